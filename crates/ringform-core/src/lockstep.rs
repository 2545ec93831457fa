//! The lockstep engine: the same rules as the actors', in a plain loop.

use std::cell::Cell;
use std::sync::Arc;

use crate::{
    AgentId, Algorithm, Answer, Block, Briefing, Decision, Inbox, Lateness, Panic, Snapshot, World,
    catch_panic,
};

/// Why a round was not finished.
#[derive(Debug)]
pub enum Unfinished {
    /// The caller asked for that.
    Cancelled,
    /// The algorithm panicked while it decided for this agent, and for none with a lower id.
    Panicked(AgentId, Panic),
}

/// An algorithm together with a lockstep loop that was compiled for it.
pub trait Rule: Algorithm {
    /// Plays one round, asking now and then whether it `is_cancelled`.
    fn play(&self, world: &mut World, is_cancelled: &dyn Fn() -> bool) -> Result<(), Unfinished>;
}

impl<A: Algorithm> Rule for A {
    fn play(&self, world: &mut World, is_cancelled: &dyn Fn() -> bool) -> Result<(), Unfinished> {
        world.open();
        let deciding = Cell::new(AgentId(0));
        match catch_panic(|| ask_everyone(self, world, &deciding, is_cancelled)) {
            Ok(asked) => asked?,
            Err(panic) => return Err(lowest_panic(self, world.briefing(), deciding.get(), panic)),
        }
        world.close(None);
        Ok(())
    }
}

/// The agents are asked node by node, and `first` was the first to panic. This asks those that were
/// still to come and have a lower id, so that both engines name the same agent.
#[cold]
fn lowest_panic(
    algorithm: &impl Algorithm,
    briefing: &Briefing,
    first: AgentId,
    panic: Panic,
) -> Unfinished {
    for agent in (0..first.0).map(AgentId) {
        let was_asked = briefing.node_of(agent) < briefing.node_of(first);
        if was_asked || !briefing.invites(agent) || panic.voids_earlier_answers {
            continue;
        }
        let sight = briefing.look(agent);
        if let Err(panic) = catch_panic(|| algorithm.decide(&briefing.snapshot(&sight))) {
            return Unfinished::Panicked(agent, panic);
        }
    }
    Unfinished::Panicked(first, panic)
}

/// Gives each active agent its snapshot, node by node, and posts its answer.
fn ask_everyone(
    algorithm: &impl Algorithm,
    world: &mut World,
    deciding: &Cell<AgentId>,
    is_cancelled: &dyn Fn() -> bool,
) -> Result<(), Unfinished> {
    // Asking costs more than a decision of ours, but a user's may take any time.
    let stride_mask = if world.setup().algorithm.builtin.is_some() {
        1023
    } else {
        0
    };
    let (briefing, agents, inbox) = world.desk();
    let mut asked = 0u32;
    let all_plain = briefing.all_plain();
    for (block, agents) in agents
        .chunks(briefing.shape().block_size() as usize)
        .enumerate()
    {
        for (offset, &agent) in agents.iter().enumerate() {
            deciding.set(agent);
            asked += 1;
            if asked & stride_mask == 0 && is_cancelled() {
                return Err(Unfinished::Cancelled);
            }
            if all_plain || briefing.is_plain(agent) {
                let snapshot = briefing.plain_snapshot(Block(block as u32), offset as u32);
                inbox.post(Answer::plain(
                    agent,
                    snapshot.node(),
                    algorithm.decide(&snapshot).to,
                ));
            } else if briefing.invites(agent) {
                ask_specially(algorithm, briefing, agent, inbox);
            }
        }
    }
    Ok(())
}

/// Kept apart, so that the loop above stays small.
#[inline(never)]
fn ask_specially(
    algorithm: &impl Algorithm,
    briefing: &Briefing,
    agent: AgentId,
    inbox: &mut Inbox,
) {
    let sight = briefing.look(agent);
    inbox.post(briefing.answer(&sight, algorithm.decide(&briefing.snapshot(&sight))));
}

/// A slower lockstep loop for decisions that can fail, and for rounds whose lateness on the
/// real clock is already known.
#[derive(Debug, Default)]
pub struct Stepper {
    /// Agents that have been invited to look, but decide in a later round.
    undecided: Vec<(AgentId, Arc<Briefing>)>,
}

impl Stepper {
    /// Plays one round. `decide` is told the agent only so that it can look up a recording.
    pub fn play<E>(
        &mut self,
        world: &mut World,
        lateness: Option<&Lateness>,
        mut decide: impl FnMut(AgentId, &Snapshot<'_>) -> Result<Decision, E>,
    ) -> Result<(), E> {
        world.open();
        let open = Arc::clone(world.briefing());
        let earlier = std::mem::take(&mut self.undecided);
        let invited = (0..open.shape().nodes())
            .map(AgentId)
            .filter(|&agent| open.invites(agent));
        let turns = earlier.iter().map(|(agent, briefing)| (*agent, briefing));
        for (agent, briefing) in turns.chain(invited.map(|agent| (agent, &open))) {
            if lateness.is_some_and(|lateness| lateness.undecided.binary_search(&agent).is_ok()) {
                self.undecided.push((agent, Arc::clone(briefing)));
            } else {
                let sight = briefing.look(agent);
                let decision = decide(agent, &briefing.snapshot(&sight))?;
                world.inbox().post(briefing.answer(&sight, decision));
            }
        }
        drop(open);
        world.close(lateness);
        Ok(())
    }
}
