//! The lockstep engine: the same rules as the actors', in a plain loop.

use std::cell::Cell;
use std::sync::Arc;

use crate::{
    AgentId, Algorithm, Answer, Block, Briefing, Decision, Inbox, Lateness, Panic, Snapshot, World,
    catch_panic,
};

/// Under a built-in algorithm, `is_cancelled` is asked once for so many agents. It must be a power
/// of two.
const AGENTS_PER_CANCEL_CHECK: u32 = 1024;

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
        // The agent that is being asked, so that a panic can be put down to it.
        let deciding = Cell::new(AgentId(0));
        match catch_panic(|| ask_everyone(self, world, &deciding, is_cancelled)) {
            Ok(Ok(())) => {}
            Ok(Err(unfinished)) => return Err(unfinished),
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
    if panic.voids_earlier_answers {
        return Unfinished::Panicked(first, panic);
    }
    for agent in (0..first.0).map(AgentId) {
        let was_asked = briefing.node_of(agent) < briefing.node_of(first);
        if was_asked || !briefing.invites(agent) {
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
    // A check for cancelling costs more than a built-in decision, but a user's may take any time.
    let check_mask = if world.setup().algorithm.builtin.is_some() {
        AGENTS_PER_CANCEL_CHECK - 1
    } else {
        0
    };
    let (briefing, agents, inbox) = world.split_for_answers();
    let mut asked = 0u32;
    let all_plain = briefing.all_plain();
    let block_size = briefing.shape().block_size() as usize;
    for (block, agents) in agents.chunks(block_size).enumerate() {
        for (offset, &agent) in agents.iter().enumerate() {
            deciding.set(agent);
            asked += 1;
            let is_check_due = asked & check_mask == 0;
            if is_check_due && is_cancelled() {
                return Err(Unfinished::Cancelled);
            }
            if all_plain || briefing.is_plain(agent) {
                let snapshot = briefing.plain_snapshot(Block(block as u32), offset as u32);
                let node = snapshot.node();
                let to = algorithm.decide(&snapshot).to;
                inbox.post(Answer::plain(agent, node, to));
            } else if briefing.invites(agent) {
                ask_with_conditions(algorithm, briefing, agent, inbox);
            }
        }
    }
    Ok(())
}

/// Asks an agent whose look or answer is not plain. This is never inlined, so that the loop above
/// stays small.
#[inline(never)]
fn ask_with_conditions(
    algorithm: &impl Algorithm,
    briefing: &Briefing,
    agent: AgentId,
    inbox: &mut Inbox,
) {
    let sight = briefing.look(agent);
    let decision = algorithm.decide(&briefing.snapshot(&sight));
    inbox.post(briefing.answer(&sight, decision));
}

/// A slower lockstep loop for decisions that can fail, and for rounds whose lateness on the
/// real clock is already known.
#[derive(Debug, Default)]
pub struct Stepper {
    /// Agents that have been invited to look, but decide in a later round.
    undecided: Vec<Undecided>,
}

/// An agent that has yet to decide, with the briefing of the round in which it was invited.
#[derive(Debug)]
struct Undecided {
    agent: AgentId,
    briefing: Arc<Briefing>,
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
        let current = Arc::clone(world.briefing());
        let earlier = std::mem::take(&mut self.undecided);
        let from_earlier_rounds = earlier
            .iter()
            .map(|undecided| (undecided.agent, &undecided.briefing));
        let from_this_round = (0..current.shape().nodes())
            .map(AgentId)
            .filter(|&agent| current.invites(agent))
            .map(|agent| (agent, &current));
        for (agent, briefing) in from_earlier_rounds.chain(from_this_round) {
            let decides_later =
                lateness.is_some_and(|lateness| lateness.undecided.binary_search(&agent).is_ok());
            if decides_later {
                self.undecided.push(Undecided {
                    agent,
                    briefing: Arc::clone(briefing),
                });
            } else {
                let sight = briefing.look(agent);
                let decision = decide(agent, &briefing.snapshot(&sight))?;
                world.inbox().post(briefing.answer(&sight, decision));
            }
        }
        // Closing changes the briefing, and would have to copy one that is still shared.
        drop(current);
        world.close(lateness);
        Ok(())
    }
}
