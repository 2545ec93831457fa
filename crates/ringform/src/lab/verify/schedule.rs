//! The schedule that shows a verdict, told in a line for each round.

use ringform_core::{Colour, Outcome, Problem, Ranges};

use super::effects::EffectGroup;
use crate::words::{count, printable};

/// The most effects that a line lists, and the most ranges of nodes for each.
const MOST_LISTED: usize = 24;

/// How a schedule ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// It forms, and the goal has held since round `rounds`.
    Forms { rounds: u64 },
    /// A collision halts it.
    Halts,
    /// Its last round leads to the state that it was in `after` an earlier one.
    Loops { after: usize },
    /// It comes to `max_rounds`.
    RunsOut,
}

impl Ending {
    /// How a run ends that follows such a schedule.
    pub fn outcome(self) -> Outcome {
        match self {
            Ending::Forms { .. } => Outcome::Formed,
            Ending::Halts => Outcome::Collision,
            Ending::Loops { .. } => Outcome::Stuck,
            Ending::RunsOut => Outcome::RoundLimit,
        }
    }

    /// The `rounds` of that run.
    pub fn rounds_to_form(self) -> Option<u64> {
        match self {
            Ending::Forms { rounds } => Some(rounds),
            _ => None,
        }
    }
}

/// One way for the draws to fall, from the start to an end or round a loop.
pub(super) struct Schedule {
    pub start: Vec<Colour>,
    /// How many rounds it has, with one lap of its loop if it has one.
    pub rounds: usize,
    pub ending: Ending,
    /// The ring after each round, from round 0. The last round may have none, and a large ring has
    /// none at all.
    pub rings: Vec<Vec<Colour>>,
    /// What the faults do, round by round.
    pub effects: Vec<EffectGroup>,
    /// The round after which no schedule forms any more, if that is known.
    pub cannot_form_from: Option<usize>,
    /// The round after which the goal holds to the end, if it does.
    pub goal_holds_from: Option<usize>,
}

impl Schedule {
    /// The round after which its loop begins, if it has one.
    pub fn loop_start(&self) -> Option<usize> {
        match self.ending {
            Ending::Loops { after } => Some(after),
            _ => None,
        }
    }

    /// A line for each round, up to where nothing more happens. Without rings, the rounds of
    /// which there is nothing to say are left out.
    pub fn lines(&self, problem: &Problem) -> Vec<String> {
        let last_round = match self.ending {
            Ending::Forms { rounds } => {
                let last_effect = self.effects.last().map_or(0, |group| group.round);
                last_effect.max(rounds as usize)
            }
            _ => self.rounds,
        };

        let mut lines = Vec::new();
        for round in 0..=last_round {
            let mut notes = self.effects_in_words(round);
            if self.cannot_form_from == Some(round) {
                notes.push("from here no schedule forms".to_owned());
            }
            if round == last_round {
                notes.extend(self.ending_in_words());
            }
            let mark = self.loop_mark(round, last_round);
            let notes = notes.join("; ");
            let begins_the_loop = self.loop_start().is_some_and(|after| round == after + 1);
            let line = if !self.rings.is_empty() {
                let ring = spell(problem, self.ring_after(round));
                format!("{mark} {round:>3}  {ring}  {notes}")
            } else if !notes.is_empty() || begins_the_loop {
                format!("{mark} {round:>5}  {notes}")
            } else {
                continue;
            };
            lines.push(line.trim_end().to_owned());
        }
        lines
    }

    fn ending_in_words(&self) -> Option<String> {
        match self.ending {
            Ending::Forms { .. } => None,
            Ending::Halts => Some("a collision halts the run".to_owned()),
            Ending::RunsOut => Some("the run stops at `max_rounds`".to_owned()),
            Ending::Loops { after } if self.goal_holds_from.is_some_and(|from| from <= after) => {
                Some(format!(
                    "then round {} again, for ever; the goal holds, but the ring never comes to rest",
                    after + 1
                ))
            }
            Ending::Loops { after } => Some(format!("then round {} again, for ever", after + 1)),
        }
    }

    fn ring_after(&self, round: usize) -> &[Colour] {
        if let Some(ring) = self.rings.get(round) {
            ring
        } else if let Some(loop_start) = self.loop_start() {
            &self.rings[loop_start]
        } else {
            // The round that ends a run moves nobody.
            &self.rings[round - 1]
        }
    }

    /// The part of the bracket around the loop that stands beside `round`.
    fn loop_mark(&self, round: usize, last_round: usize) -> char {
        let Some(loop_start) = self.loop_start() else {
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
        let first = self.effects.partition_point(|group| group.round < round);
        let groups = self.effects[first..].iter();
        let mut notes = Vec::new();
        for group in groups.take_while(|group| group.round == round) {
            let nodes = nodes_in_words(group.nodes.iter().copied());
            notes.push(printable(&format!("{} on {nodes}", group.action.words)));
        }
        if notes.len() > MOST_LISTED {
            let more = notes.len() - MOST_LISTED;
            notes.truncate(MOST_LISTED);
            notes.push(format!("and {more} more"));
        }
        notes
    }
}

/// Such as "node 3" or "nodes 0-2,7". Nodes that are too many to list are counted.
pub(super) fn nodes_in_words(nodes: impl IntoIterator<Item = u32>) -> String {
    let nodes: Vec<u64> = nodes.into_iter().map(u64::from).collect();
    let ranges: Ranges = nodes.iter().copied().collect();
    if nodes.len() == 1 {
        format!("node {ranges}")
    } else if ranges.ranges().len() <= MOST_LISTED {
        format!("nodes {ranges}")
    } else {
        count(nodes.len() as u64, "node")
    }
}

/// The ring, with a space between its blocks.
pub(super) fn spell(problem: &Problem, ring: &[Colour]) -> String {
    let blocks = ring.chunks(problem.shape().block_size() as usize);
    let blocks: Vec<String> = blocks.map(|block| problem.palette().spell(block)).collect();
    printable(&blocks.join(" "))
}
