//! The designs that ringform is measured against. Their rounds are empty.

use std::time::{Duration, Instant};

use nexosim::model::Model;
use nexosim::ports::EventSource;
use nexosim::simulation::{Mailbox, SimInit};
use nexosim::time::MonotonicTime;
use serde::{Deserialize, Serialize};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::{mpsc, oneshot};

use crate::{Result, THREADS};

/// Plays the rounds, and says how long they took. Starting up is left out where it can be.
pub fn play(rival: &str, agents: usize, rounds: usize) -> Result<Duration> {
    match rival {
        "floor" => runtime()?.block_on(floor(agents, rounds)),
        "channels" => {
            let runtime = runtime()?;
            // The world is spawned, so that it runs on a worker like its agents.
            let time = runtime.block_on(async { tokio::spawn(channels(agents, rounds)).await })?;
            Ok(time)
        }
        _ => nexosim_models(agents, rounds),
    }
}

fn runtime() -> std::io::Result<Runtime> {
    Builder::new_multi_thread().worker_threads(THREADS).build()
}

/// Bare tasks that yield once a round, and wait for nobody.
async fn floor(agents: usize, rounds: usize) -> Result<Duration> {
    let start = Instant::now();
    let mut tasks = Vec::with_capacity(agents);
    for _ in 0..agents {
        tasks.push(tokio::spawn(async move {
            for _ in 0..rounds {
                tokio::task::yield_now().await;
            }
        }));
    }
    for task in tasks {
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
                let Ok(()) = world.send(reply) else {
                    return;
                };
                let Ok(()) = answer.await else {
                    return;
                };
            }
        });
    }
    let mut start = Instant::now();
    let mut waiting: Vec<oneshot::Sender<()>> = Vec::new();
    // Round 0 only waits for every agent's first request, and is not timed.
    for round in 0..=rounds {
        for reply in waiting.drain(..) {
            reply.send(()).ok();
        }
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
fn nexosim_models(agents: usize, rounds: usize) -> Result<Duration> {
    let mut bench = SimInit::with_num_threads(THREADS);
    let mut source = EventSource::new();
    for _ in 0..agents {
        let mailbox = Mailbox::with_capacity(1);
        source = source.connect(Agent::round, &mailbox);
        bench = bench.add_model(Agent, mailbox, "agent");
    }
    let round = source.register(&mut bench);
    let mut simulation = bench.init(MonotonicTime::EPOCH)?;
    // The first round is a part of starting up, and is not timed.
    simulation.process_event(&round, ())?;
    let start = Instant::now();
    for _ in 0..rounds {
        simulation.process_event(&round, ())?;
    }
    Ok(start.elapsed())
}
