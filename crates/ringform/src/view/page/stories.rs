//! What `explain` says of each turn, for as many rounds as fit in a page.

use std::collections::{BTreeMap, HashMap};

use ringform_core::AgentId;
use serde::Serialize;

use crate::Run;
use crate::explain::{Narrator, TurnStory};
use crate::view::history::History;

/// About how many bytes of the page the stories may take.
const BUDGET: usize = 9_000_000;

#[derive(Default)]
pub(super) struct Stories {
    narrator: Narrator,
    /// Each different row is kept once, under its place in `told.rows`.
    places: HashMap<(&'static str, String), usize>,
    bytes: usize,
    told: StoryTable,
}

#[derive(Default, Serialize)]
pub(super) struct StoryTable {
    rows: Vec<(&'static str, String)>,
    /// For each round and agent, the places of its story's rows. The first says where it stood.
    rounds: BTreeMap<u64, Vec<Vec<usize>>>,
}

impl Stories {
    pub fn observe(&mut self, run: &Run) {
        let (agents, round) = (run.ring().len(), run.round().0);
        if self.bytes < BUDGET {
            self.told.rounds.insert(round, vec![Vec::new(); agents]);
        }
        // Past the budget, only the late intents of rounds within it are still of interest.
        let is_owed = |&agent: &AgentId| {
            self.narrator
                .pending(agent)
                .is_some_and(|story| self.told.rounds.contains_key(&story.round.0))
        };
        let heard: Vec<AgentId> = (0..agents as u32)
            .map(AgentId)
            .filter(|agent| self.bytes < BUDGET || is_owed(agent))
            .collect();
        if !heard.is_empty() {
            self.narrator
                .hear(run, heard)
                .into_iter()
                .for_each(|story| self.keep(&story));
        }
    }

    fn keep(&mut self, story: &TurnStory) {
        let Some(round) = self.told.rounds.get_mut(&story.round.0) else {
            return;
        };
        for row in std::iter::once(("", story.place())).chain(story.rows()) {
            let place = *self.places.entry(row).or_insert_with_key(|row| {
                self.bytes += row.1.len() + 24;
                self.told.rows.push(row.clone());
                self.told.rows.len() - 1
            });
            self.bytes += 6;
            round[story.agent.index()].push(place);
        }
    }

    /// The stories of the rounds that the film has kept.
    pub fn finish(mut self, history: &History) -> StoryTable {
        std::mem::take(&mut self.narrator)
            .finish()
            .for_each(|story| self.keep(&story));
        let StoryTable { rows, mut rounds } = self.told;
        rounds.retain(|round, _| {
            history
                .frames
                .samples
                .binary_search_by_key(round, |sample| sample.round)
                .is_ok()
        });
        let (mut used, mut places) = (Vec::new(), HashMap::new());
        for place in rounds.values_mut().flatten().flatten() {
            *place = *places.entry(*place).or_insert_with(|| {
                used.push(rows[*place].clone());
                used.len() - 1
            });
        }
        StoryTable { rows: used, rounds }
    }
}
