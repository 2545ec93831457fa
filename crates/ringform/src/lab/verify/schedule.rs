//! The schedule that shows a verdict: played along its path, and told in a line for each round.

use ringform_core::search::{Duties, ExpandError};
use ringform_core::{Colour, Outcome, Problem, Ranges, Setup};

use super::chain::{FIRST_START, HALTED};
use super::effects::{EffectGroup, group_effects};
use super::fair_lap::Stepping;
use super::judge::Judgement;
use super::path::Path;
use crate::Failure;
use crate::words::printable;

/// The most that a round of a schedule takes beside its ring, and that a node of the ring takes.
const ROUND_BYTES: usize = 500;
const NODE_BYTES: usize = 50;

/// A path through the states, with what happens along it.
pub(super) struct Schedule {
    pub path: Path,
    /// The ring after each round, from round 0. The path's last state has none: it is an end, or
    /// repeats an earlier state.
    pub rings: Vec<Vec<Colour>>,
    /// What the faults do, round by round.
    pub effects: Vec<EffectGroup>,
    /// The duties of a fair schedule that its loop does.
    pub done_in_loop: Duties,
}

impl Schedule {
    /// Finds the draws that lead from each state of `path` to the next. On its loop they do as many
    /// of the `duties` as they can. Gives `None` only if the algorithm is no function of its
    /// snapshot.
    pub fn along(
        path: Path,
        duties: &Duties,
        setup: &Setup,
        mut stepping: Stepping<'_>,
    ) -> Result<Option<Schedule>, ExpandError<Failure>> {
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
        let effects = group_effects(setup, &steps, path.loop_start);
        Ok(Some(Schedule {
            path,
            rings,
            effects,
            done_in_loop,
        }))
    }

    /// How many rounds it has, with one lap of its loop if it has one.
    pub fn rounds(&self) -> usize {
        self.rings.len()
    }

    /// How a run that follows it ends.
    pub fn outcome(&self) -> Outcome {
        if self.path.loop_start.is_some() {
            Outcome::Stuck
        } else if self.path.states.last() == Some(&HALTED) {
            Outcome::Collision
        } else {
            Outcome::Formed
        }
    }

    /// A line for each round, up to where nothing more happens.
    pub fn lines(&self, problem: &Problem, judgement: &Judgement) -> Vec<String> {
        let last_round = match judgement.worst_rounds {
            Some(rounds) => {
                let last_effect = self.effects.last().map_or(0, |group| group.round);
                last_effect.max(rounds as usize)
            }
            None => self.rounds(),
        };
        let cannot_form = |&state: &usize| state >= FIRST_START && !judgement.can_form[state];
        let first_unable_to_form = self.path.states.iter().position(cannot_form);

        let mut lines = Vec::new();
        for round in 0..=last_round {
            let mut notes = self.effects_in_words(round);
            if first_unable_to_form == Some(round) {
                notes.push("from here no schedule forms".to_owned());
            }
            if self.path.states[round] == HALTED {
                notes.push("a collision halts the run".to_owned());
            }
            if round == last_round
                && let Some(loop_start) = self.path.loop_start
            {
                notes.push(format!("then round {} again, for ever", loop_start + 1));
            }
            let mark = self.loop_mark(round, last_round);
            let ring = spell(problem, self.ring_after(round));
            let line = format!("{mark} {round:>3}  {ring}  {}", notes.join("; "));
            lines.push(line.trim_end().to_owned());
        }
        lines
    }

    fn ring_after(&self, round: usize) -> &[Colour] {
        if let Some(ring) = self.rings.get(round) {
            ring
        } else if let Some(loop_start) = self.path.loop_start {
            &self.rings[loop_start]
        } else {
            // The round that ends a run moves nobody.
            &self.rings[round - 1]
        }
    }

    /// The part of the bracket around the loop that stands beside `round`.
    fn loop_mark(&self, round: usize, last_round: usize) -> char {
        let Some(loop_start) = self.path.loop_start else {
            return ' ';
        };
        let first_round = loop_start + 1;
        if round < first_round {
            ' '
        } else if first_round == last_round {
            '↻'
        } else if round == first_round {
            '┌'
        } else if round == last_round {
            '└'
        } else {
            '│'
        }
    }

    /// What the faults do in `round`, such as "drop on node 3".
    fn effects_in_words(&self, round: usize) -> Vec<String> {
        let mut notes = Vec::new();
        for group in self.effects.iter().filter(|group| group.round == round) {
            let nodes: Ranges = group.nodes.iter().copied().map(u64::from).collect();
            let noun = if group.nodes.len() == 1 {
                "node"
            } else {
                "nodes"
            };
            let note = format!("{} on {noun} {nodes}", group.action.words);
            notes.push(printable(&note));
        }
        notes
    }
}

/// The ring, with a space between its blocks.
pub(super) fn spell(problem: &Problem, ring: &[Colour]) -> String {
    let blocks = ring.chunks(problem.shape().block_size() as usize);
    let blocks: Vec<String> = blocks.map(|block| problem.palette().spell(block)).collect();
    printable(&blocks.join(" "))
}
