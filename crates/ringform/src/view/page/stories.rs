//! What `explain` says of each turn, for as many rounds as fit in a page.

use std::collections::{BTreeMap, HashMap};

use ringform_core::AgentId;
use serde::Serialize;

use crate::Run;
use crate::explain::{Narrator, TurnStory};
use crate::view::history::History;

/// About how many bytes of the page the stories may take.
const BUDGET: usize = 9_000_000;
/// About how many bytes of JSON a row takes besides its text, and how many an index takes.
const ROW_OVERHEAD: usize = 24;
const INDEX_BYTES: usize = 6;

/// A label and its text, as [`TurnStory::rows`] gives them.
type StoryRow = (&'static str, String);

/// Collects the stories while a run is played.
#[derive(Default)]
pub(super) struct Stories {
    narrator: Narrator,
    table: StoryTable,
    /// The index of each row in `table.rows`.
    indices: HashMap<StoryRow, usize>,
    /// About how many bytes the table takes as JSON.
    bytes: usize,
}

/// The stories as the page's script gets them. Many have rows in common, so each different row is
/// stored once.
#[derive(Default, Serialize)]
pub(super) struct StoryTable {
    rows: Vec<StoryRow>,
    /// For each round and agent, the indices of its story's rows. The first says where it stood.
    rounds: BTreeMap<u64, Vec<Vec<usize>>>,
}

impl Stories {
    /// Adds the stories that the round just played completes.
    pub fn observe(&mut self, run: &Run) {
        let agent_count = run.ring().len();
        let is_within_budget = self.bytes < BUDGET;
        if is_within_budget {
            let no_stories = vec![Vec::new(); agent_count];
            self.table.rounds.insert(run.round().0, no_stories);
        }
        // Past the budget, only the late intents of rounds within it are still of interest.
        let agents: Vec<AgentId> = (0..agent_count as u32)
            .map(AgentId)
            .filter(|&agent| is_within_budget || self.awaits_story_of(agent))
            .collect();
        if agents.is_empty() {
            return;
        }
        for story in self.narrator.stories_after_round(run, agents) {
            self.add(&story);
        }
    }

    /// Whether the agent has an intent on its way from a round that is in the table.
    fn awaits_story_of(&self, agent: AgentId) -> bool {
        self.narrator
            .pending(agent)
            .is_some_and(|story| self.table.rounds.contains_key(&story.round.0))
    }

    /// Adds a story, unless its round is past the budget.
    fn add(&mut self, story: &TurnStory) {
        let Some(round) = self.table.rounds.get_mut(&story.round.0) else {
            return;
        };
        let first_row = ("", story.place());
        for row in std::iter::once(first_row).chain(story.rows()) {
            let index = *self.indices.entry(row).or_insert_with_key(|row| {
                let (_, text) = row;
                self.bytes += text.len() + ROW_OVERHEAD;
                self.table.rows.push(row.clone());
                self.table.rows.len() - 1
            });
            self.bytes += INDEX_BYTES;
            round[story.agent.index()].push(index);
        }
    }

    /// The stories of the rounds that `history` has frames for.
    pub fn finish(mut self, history: &History) -> StoryTable {
        let narrator = std::mem::take(&mut self.narrator);
        for story in narrator.finish() {
            self.add(&story);
        }
        let mut table = self.table;
        table
            .rounds
            .retain(|&round, _| history.frames.has_round(round));
        table.remove_unused_rows();
        table
    }
}

impl StoryTable {
    /// Removes the rows that no story refers to, and numbers the others in order of first use.
    fn remove_unused_rows(&mut self) {
        let old_rows = std::mem::take(&mut self.rows);
        let mut new_indices = HashMap::new();
        for index in self.rounds.values_mut().flatten().flatten() {
            let old_index = *index;
            *index = *new_indices.entry(old_index).or_insert_with(|| {
                self.rows.push(old_rows[old_index].clone());
                self.rows.len() - 1
            });
        }
    }
}
