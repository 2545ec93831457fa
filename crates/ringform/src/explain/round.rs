//! One round, window by window.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use ringform_core::{Act, AgentId, Block, Round, RoundRecord, Turn, Window};
use serde::Serialize;

use super::cause::Facts;
use crate::Run;
use crate::words::{count, first_few, table};

/// The most windows that the text goes through.
const MAX_WINDOWS_SHOWN: usize = 200;
/// The most actions that the text gives for one window.
const MAX_ACTIONS_SHOWN: usize = 4;
/// The most root causes that the text gives for one window.
const MAX_CAUSES_SHOWN: usize = 4;
/// The most agents that the text names in one list.
const MAX_AGENTS_SHOWN: usize = 8;

#[derive(Debug, Serialize)]
pub(super) struct RoundStory {
    round: Round,
    moves: usize,
    rejected: usize,
    shortfall: u32,
    goal_holds: bool,
    windows: Vec<WindowStory>,
}

#[derive(Debug, Default, Serialize)]
struct WindowStory {
    /// The window's two blocks, or one block that is in none.
    blocks: Vec<Block>,
    /// What its agents took the window to be doing. Under faults they may disagree.
    actions: Vec<Action>,
    /// The index of each text in `actions`.
    #[serde(skip)]
    action_indices: BTreeMap<String, usize>,
    moved: Vec<AgentId>,
    rejected: Vec<AgentId>,
    root_causes: Vec<String>,
    /// The agents that `root_causes` is about, so that each is told once.
    #[serde(skip)]
    roots: BTreeSet<AgentId>,
    /// The agents that each kind of fault hit, those that were crashed, busy or late, and
    /// those whose moves are left waiting or were outdated.
    troubles: BTreeMap<&'static str, BTreeSet<AgentId>>,
}

/// One thing that a window was taken to be doing, and how many agents took it so.
#[derive(Debug, Serialize)]
struct Action {
    text: String,
    agents: usize,
}

/// The windows of a round, as named by the followed agents that read the true round number.
pub fn windows(record: &RoundRecord) -> BTreeSet<Window> {
    let named = record.turns.iter().filter_map(|turn| match &turn.act {
        Act::Decided {
            clock, decision, ..
        } if *clock == record.round => decision.reason.window(),
        _ => None,
    });
    named.collect()
}

/// Tells the round just played.
pub(super) fn tell(run: &Run) -> RoundStory {
    let facts = Facts::of(run);
    let shape = run.problem().shape();
    let record = facts.record;

    let mut window_of = BTreeMap::new();
    for window in windows(record) {
        window_of.insert(window.left, window);
        window_of.insert(window.right, window);
    }

    // Each story is filed under the first of its blocks.
    let mut stories = BTreeMap::new();
    for turn in record
        .turns
        .iter()
        .filter(|turn| turn.round == record.round)
    {
        let block = shape.block_of(turn.node);
        let blocks = match window_of.get(&block) {
            Some(window) => vec![window.left, window.right],
            None => vec![block],
        };
        let story = stories.entry(blocks[0]).or_insert_with(|| WindowStory {
            blocks,
            ..WindowStory::default()
        });
        story.add_turn(turn, &facts);
    }
    RoundStory {
        round: record.round,
        moves: record.moves.len(),
        rejected: record.rejections.len(),
        shortfall: record.shortfall,
        goal_holds: record.goal_holds,
        windows: stories.into_values().collect(),
    }
}

impl WindowStory {
    /// Adds what one agent of the window did, and what came of it.
    fn add_turn(&mut self, turn: &Turn, facts: &Facts<'_>) {
        let agent = turn.agent;
        match &turn.act {
            Act::Decided { decision, .. } => {
                self.add_action(decision.reason.window_action(facts.palette));
                if facts.is_late(agent) {
                    self.add_trouble("late", agent);
                }
            }
            Act::Crashed { .. } => self.add_trouble("crash", agent),
            Act::Busy { .. } => self.add_trouble("busy", agent),
            Act::Undecided => self.add_trouble("late", agent),
            _ => {}
        }
        for hit in facts.hits(agent) {
            self.add_trouble(hit.effect.kind().name(), agent);
        }

        if facts.kept.contains_key(&agent) {
            self.add_trouble("waiting", agent);
        }
        if facts.outdated.contains_key(&agent) {
            self.add_trouble("outdated", agent);
        }

        if facts.moves.contains_key(&agent) {
            self.moved.push(agent);
        }
        if let Some(rejection) = facts.rejections.get(&agent) {
            self.rejected.push(agent);
            let is_new_root = self.roots.insert(rejection.root);
            if is_new_root && let Some(root_cause) = facts.chain(rejection).last() {
                self.root_causes.push(root_cause.text.clone());
            }
        }
    }

    /// Counts one more agent that took the window to be doing what `text` says.
    fn add_action(&mut self, text: String) {
        if let Some(&index) = self.action_indices.get(&text) {
            self.actions[index].agents += 1;
        } else {
            self.action_indices.insert(text.clone(), self.actions.len());
            self.actions.push(Action { text, agents: 1 });
        }
    }

    fn add_trouble(&mut self, name: &'static str, agent: AgentId) {
        self.troubles.entry(name).or_default().insert(agent);
    }

    /// The label of the window's row in the text.
    fn label(&self) -> String {
        match self.blocks[..] {
            [left, right] => format!("window {}", Window { left, right }),
            _ => format!("block {}", self.blocks[0]),
        }
    }

    /// The lines of the window's row in the text.
    fn text(&self) -> String {
        let mut lines = Vec::new();
        let actions = self.actions.iter().map(|action| self.action_text(action));
        let actions = first_few(actions, MAX_ACTIONS_SHOWN, "\n");
        if !actions.is_empty() {
            lines.push(actions);
        }
        for (name, agents) in &self.troubles {
            lines.push(format!("{name}: {}", agent_list(agents)));
        }
        if !self.moved.is_empty() {
            lines.push(format!("moved: {}", agent_list(&self.moved)));
        }
        if !self.rejected.is_empty() {
            lines.push(format!("rejected: {}", agent_list(&self.rejected)));
        }
        for cause in self.root_causes.iter().take(MAX_CAUSES_SHOWN) {
            lines.push(format!("root cause: {cause}"));
        }
        lines.join("\n")
    }

    /// An action, with the number of its agents unless all the agents agree.
    fn action_text(&self, action: &Action) -> String {
        if self.actions.len() == 1 {
            action.text.clone()
        } else {
            let agents = count(action.agents as u64, "agent");
            format!("for {agents}, {}", action.text)
        }
    }
}

fn agent_list<'a>(agents: impl IntoIterator<Item = &'a AgentId>) -> String {
    let agents: Vec<&AgentId> = agents.into_iter().collect();
    let noun = if agents.len() == 1 { "agent" } else { "agents" };
    format!("{noun} {}", first_few(agents, MAX_AGENTS_SHOWN, ", "))
}

impl fmt::Display for RoundStory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let after = if self.goal_holds {
            "the goal holds".to_owned()
        } else {
            format!("the shortfall is {}", self.shortfall)
        };
        let moves = count(self.moves as u64, "move");
        writeln!(
            f,
            "Round {}: {moves}, {} rejected; afterwards {after}\n",
            self.round, self.rejected
        )?;

        let rows: Vec<_> = self
            .windows
            .iter()
            .take(MAX_WINDOWS_SHOWN)
            .map(|window| (window.label(), window.text()))
            .collect();
        writeln!(f, "{}", table(&rows))?;

        let hidden = self.windows.len() - rows.len();
        if hidden > 0 {
            let more = count(hidden as u64, "more window");
            writeln!(f, "… and {more}; the JSON has them all")?;
        }
        Ok(())
    }
}
