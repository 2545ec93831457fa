//! The designs that ringform is measured against. Their rounds are empty.

use std::time::{Duration, Instant};

use nexosim::model::Model;
use nexosim::ports::EventSource;
use nexosim::simulation::{Mailbox, SimInit};
use nexosim::time::MonotonicTime;
use serde::{Deserialize, Serialize};
use tokio::runtime::Builder;
use tokio::sync::{mpsc, oneshot};

use crate::{Result, THREADS};

/// Plays the rounds, and says how long they took. Starting up is left out where it can be.
pub fn play(rival: &str, agents: usize, rounds: usize) -> Result<Duration> {
    let runtime = || Builder::new_multi_thread().worker_threads(THREADS).build();
    match rival {
        "floor" => runtime()?.block_on(floor(agents, rounds)),
        "channels" => {
            runtime()?.block_on(async { Ok(tokio::spawn(channels(agents, rounds)).await?) })
        }
        _ => models(agents, rounds),
    }
}

/// Bare tasks that yield once a round, and wait for nobody.
async fn floor(agents: usize, rounds: usize) -> Result<Duration> {
    let start = Instant::now();
    let task = |_| {
        tokio::spawn(async move {
            for _ in 0..rounds {
                tokio::task::yield_now().await;
            }
        })
    };
    for task in (0..agents).map(task).collect::<Vec<_>>() {
        task.await?;
    }
    Ok(start.elapsed())
}

/// Each agent sends the world a request, and waits for the reply that opens the next round.
async fn channels(agents: usize, rounds: usize) -> Duration {
    let (world, mut requests) = mpsc::unbounded_channel::<oneshot::Sender<()>>();
    for world in std::iter::repeat_n(world, agents) {
        tokio::spawn(async move {
            loop {
                let (reply, answer) = oneshot::channel();
                if world.send(reply).is_err() || answer.await.is_err() {
                    return;
                }
            }
        });
    }
    let (mut start, mut waiting) = (Instant::now(), Vec::new());
    for round in 0..=rounds {
        waiting
            .drain(..)
            .for_each(|reply: oneshot::Sender<()>| reply.send(()).unwrap_or_default());
        while waiting.len() < agents {
            requests.recv_many(&mut waiting, 4096).await;
        }
        if round == 0 {
            start = Instant::now();
        }
    }
    start.elapsed()
}

#[derive(Serialize, Deserialize)]
struct Agent;

#[Model]
impl Agent {
    async fn round(&mut self) {}
}

/// NeXosim, with a model for each agent, the smallest mailboxes, and one broadcast a round.
fn models(agents: usize, rounds: usize) -> Result<Duration> {
    let (mut bench, mut source) = (SimInit::with_num_threads(THREADS), EventSource::new());
    for _ in 0..agents {
        let mailbox = Mailbox::with_capacity(1);
        source = source.connect(Agent::round, &mailbox);
        bench = bench.add_model(Agent, mailbox, "agent");
    }
    let round = source.register(&mut bench);
    let mut simulation = bench.init(MonotonicTime::EPOCH)?;
    simulation.process_event(&round, ())?;
    let start = Instant::now();
    (0..rounds).try_for_each(|_| simulation.process_event(&round, ()))?;
    Ok(start.elapsed())
}
