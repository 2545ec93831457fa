//! The schedule that follows a path through the states.

use ringform_core::Setup;
use ringform_core::search::{Duties, ExpandError};

use super::chain::{FIRST_START, HALTED};
use super::effects::group_effects;
use super::fair_lap::Stepping;
use super::judge::Judgement;
use super::path::Path;
use super::schedule::{Ending, Schedule};
use crate::Failure;

/// The most that a round of a schedule takes beside its ring, and that a node of the ring takes.
const ROUND_BYTES: usize = 500;
const NODE_BYTES: usize = 50;

/// A path through the states, with what happens along it.
pub(super) struct PlayedPath {
    pub path: Path,
    pub schedule: Schedule,
    /// The duties of a fair schedule that its loop does.
    pub done_in_loop: Duties,
}

impl PlayedPath {
    /// Finds the draws that lead from each state of `path` to the next. On its loop they do as many
    /// of the `duties` as they can. Gives `None` only if the algorithm is no function of its
    /// snapshot.
    pub fn along(
        path: Path,
        duties: &Duties,
        setup: &Setup,
        judgement: &Judgement,
        mut stepping: Stepping<'_>,
    ) -> Result<Option<PlayedPath>, ExpandError<Failure>> {
        let bytes = path.states.len() * (ROUND_BYTES + NODE_BYTES * setup.start.len());
        stepping.room = stepping
            .room
            .checked_sub(bytes)
            .ok_or(ExpandError::OutOfMemory)?;

        let mut explorer = stepping.explorers.spare();
        let no_duties = explorer.no_duties();
        let mut missing = duties.clone();
        let mut done_in_loop = no_duties.clone();
        let mut rings = Vec::new();
        let mut steps = Vec::new();
        for (round, pair) in path.states.windows(2).enumerate() {
            let is_in_loop = path.loop_start.is_some_and(|start| round >= start);
            let wanted = if is_in_loop { &missing } else { &no_duties };
            let Some(step) = stepping.step(pair[0], pair[1], wanted)? else {
                return Ok(None);
            };
            if is_in_loop {
                missing.remove(step.duties.words());
                done_in_loop.add(step.duties.words());
            }
            rings.push(explorer.ring(stepping.explored.keys.row(pair[0])).to_vec());
            steps.push(step);
        }

        let cannot_form = |&state: &usize| state >= FIRST_START && !judgement.can_form[state];
        let misses_the_goal = |&state: &usize| !stepping.explored.chain.goal[state];
        let last_miss = path.states.iter().rposition(misses_the_goal);
        let goal_holds_from = last_miss.map_or(0, |round| round + 1);
        let schedule = Schedule {
            start: rings[0].clone(),
            rounds: steps.len(),
            ending: ending_of(&path, judgement),
            effects: group_effects(setup, &steps, path.loop_start),
            cannot_form_from: path.states.iter().position(cannot_form),
            goal_holds_from: (goal_holds_from < path.states.len()).then_some(goal_holds_from),
            rings,
        };
        Ok(Some(PlayedPath {
            path,
            schedule,
            done_in_loop,
        }))
    }
}

fn ending_of(path: &Path, judgement: &Judgement) -> Ending {
    if let Some(after) = path.loop_start {
        Ending::Loops { after }
    } else if path.states.last() == Some(&HALTED) {
        Ending::Halts
    } else {
        let rounds = judgement
            .worst_rounds
            .expect("a path that forms is a slowest one");
        Ending::Forms { rounds }
    }
}
