//! One round, window by window.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use ringform_core::{Act, AgentId, Block, Round, RoundRecord, Window};
use serde::Serialize;

use super::cause::Facts;
use crate::Run;
use crate::words::{count, some, table};

/// The most windows that the text goes through.
const MAX_WINDOWS_SHOWN: usize = 200;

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
    /// The place of each text in `actions`.
    #[serde(skip)]
    places: BTreeMap<String, usize>,
    moved: Vec<AgentId>,
    rejected: Vec<AgentId>,
    root_causes: Vec<String>,
    /// The agents that each kind of fault hit, and those that were down or busy.
    troubles: BTreeMap<&'static str, BTreeSet<AgentId>>,
}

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

pub(super) fn tell(run: &Run) -> RoundStory {
    let (facts, shape) = (Facts::of(run), run.problem().shape());
    let record = facts.record;
    let turns = || {
        record
            .turns
            .iter()
            .filter(|turn| turn.round == record.round)
    };

    let window_of: BTreeMap<Block, Window> = windows(record)
        .into_iter()
        .flat_map(|window| [(window.left, window), (window.right, window)])
        .collect();
    let (mut stories, mut roots) = (BTreeMap::<Block, WindowStory>::new(), BTreeSet::new());
    for turn in turns() {
        let (agent, block) = (turn.agent, shape.block_of(turn.node));
        let blocks = window_of
            .get(&block)
            .map_or(vec![block], |window| vec![window.left, window.right]);
        let story = stories.entry(blocks[0]).or_insert_with(|| WindowStory {
            blocks,
            ..WindowStory::default()
        });
        let state = match &turn.act {
            Act::Decided { decision, .. } => {
                story.add_action(decision.reason.window_action(facts.palette));
                facts.is_late(agent).then_some("late")
            }
            Act::Crashed { .. } => Some("crash"),
            Act::Busy { .. } => Some("busy"),
            Act::Undecided => Some("late"),
            _ => None,
        };
        for trouble in facts
            .hits(agent)
            .iter()
            .map(|hit| hit.effect.kind().name())
            .chain(state)
        {
            story.troubles.entry(trouble).or_default().insert(agent);
        }
        story
            .moved
            .extend(facts.moves.get(&agent).map(|step| step.agent));
        if let Some(rejection) = facts.rejections.get(&agent) {
            story.rejected.push(agent);
            if roots.insert((story.blocks[0], rejection.root)) {
                story
                    .root_causes
                    .extend(facts.chain(rejection).pop().map(|link| link.text));
            }
        }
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
    fn add_action(&mut self, text: String) {
        let place = *self.places.entry(text).or_insert_with_key(|text| {
            self.actions.push(Action {
                text: text.clone(),
                agents: 0,
            });
            self.actions.len() - 1
        });
        self.actions[place].agents += 1;
    }

    fn row(&self) -> (String, String) {
        let agents = |ids: &mut dyn Iterator<Item = &AgentId>| some(ids, 8, ", ");
        let action = |action: &Action| match self.actions.len() {
            1 => action.text.clone(),
            _ => format!(
                "for {}, {}",
                count(action.agents as u64, "agent"),
                action.text
            ),
        };
        let mut lines = vec![some(self.actions.iter().map(action), 4, "\n")];
        lines.extend(
            self.troubles
                .iter()
                .map(|(trouble, ids)| format!("{trouble}: {}", agents(&mut ids.iter()))),
        );
        lines.extend(
            (!self.moved.is_empty()).then(|| format!("moved: {}", agents(&mut self.moved.iter()))),
        );
        lines.extend(
            (!self.rejected.is_empty())
                .then(|| format!("rejected: {}", agents(&mut self.rejected.iter()))),
        );
        lines.extend(
            self.root_causes
                .iter()
                .take(4)
                .map(|cause| format!("root cause: {cause}")),
        );
        lines.retain(|line| !line.is_empty());
        let label = match self.blocks[..] {
            [left, right] => format!("window {}", Window { left, right }),
            _ => format!("block {}", self.blocks[0]),
        };
        (label, lines.join("\n"))
    }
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
        writeln!(
            f,
            "{}",
            table(
                &self
                    .windows
                    .iter()
                    .take(MAX_WINDOWS_SHOWN)
                    .map(WindowStory::row)
                    .collect::<Vec<_>>()
            )
        )?;
        if self.windows.len() > MAX_WINDOWS_SHOWN {
            writeln!(
                f,
                "… and {}; `--json` has them all",
                count(
                    (self.windows.len() - MAX_WINDOWS_SHOWN) as u64,
                    "more window"
                )
            )?;
        }
        Ok(())
    }
}
