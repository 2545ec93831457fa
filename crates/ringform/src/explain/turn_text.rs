//! The story of one turn, in words and with the view drawn.

use std::fmt;

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::cause::Link;
use super::status::{TurnResult, TurnStatus};
use super::turn::{LateIntent, TurnStory, View};
use crate::words::{count, table};

/// The most nodes of a block that are drawn.
const MAX_NODES_DRAWN: usize = 24;
/// The most links of a chain that are told in full.
const MAX_LINKS_SHOWN: usize = 6;

/// The index of the agent's own block among the three of its view.
const OWN_BLOCK: usize = 1;

/// Which of its two neighbours the agent's block shares a window with.
#[derive(Clone, Copy, PartialEq, Eq)]
enum WindowSide {
    Left,
    Right,
}

impl TurnStory {
    /// Who, when and where.
    pub fn heading(&self) -> String {
        format!(
            "Agent {} ({}) in round {}, {}",
            self.agent,
            self.colour,
            self.round,
            self.place()
        )
    }

    /// Where the agent stood.
    pub fn place(&self) -> String {
        format!("on node {} in block {}", self.node, self.block)
    }

    /// The story without its heading, as labels and texts.
    pub fn rows(&self) -> Vec<(&'static str, String)> {
        let mut rows = Vec::new();
        if let Some(state) = self.state_text() {
            rows.push(("state", state));
        }
        if let Some(view) = &self.saw {
            rows.push(("saw", self.draw(view)));
            if view.clock != self.round {
                rows.push(("clock", format!("it read round {}", view.clock)));
            }
        }
        if let Some(rule) = &self.rule {
            // The part about the agent itself goes on a line of its own.
            let text = rule.text.replacen("; it", ";\nit", 1);
            rows.push(("rule", format!("{text}\n({})", rule.source)));
            let decision = match self.decided_to {
                Some(to) => format!("to move to node {to}"),
                None => "to stay".to_owned(),
            };
            rows.push(("decided", decision));
        }
        for fault in &self.faults {
            rows.push(("hit by", fault.text.clone()));
        }
        if let Some(earlier) = &self.waiting.kept_move {
            rows.push(("kept move", earlier.text()));
        }
        rows.push(("result", self.result_text()));
        if let Some((root, links)) = self.chain.split_last() {
            if !links.is_empty() {
                rows.push(("because", links_text(links)));
            }
            rows.push(("root cause", root.text.clone()));
        }
        if let Some(waits) = self.waits_text() {
            rows.push(("then", format!("the move is kept, and {waits}")));
        }
        if let Some(outdated) = &self.waiting.outdated {
            rows.push(("outdated", outdated.text()));
        }
        rows
    }

    /// Why the agent made no decision, if it made none.
    fn state_text(&self) -> Option<String> {
        let since = self.since.unwrap_or(self.round);
        let text = match self.status {
            TurnStatus::Crashed => {
                format!("crashed in round {since}, so it does not look")
            }
            TurnStatus::Busy => {
                format!("busy with its late intent from round {since}, so it does not look")
            }
            TurnStatus::Asleep => "asleep, so it does not look".to_owned(),
            TurnStatus::Undecided => "it had not decided when the round closed".to_owned(),
            TurnStatus::Decided => return None,
        };
        Some(text)
    }

    /// Whom the agent waits for, if its rejected move is kept.
    pub(super) fn waits_text(&self) -> Option<String> {
        if !self.waiting.is_waiting {
            return None;
        }
        let root = self.root_cause.as_ref()?;
        Some(if root.agent == self.agent {
            "is judged again in the next round".to_owned()
        } else {
            format!("waits for agent {}", root.agent)
        })
    }

    /// What came of the turn.
    pub(super) fn result_text(&self) -> String {
        let node = self.waiting.carried_to().unwrap_or(self.node);
        let to = self.asked_for.unwrap_or(node);
        let result = match self.result {
            TurnResult::Moved if self.is_about_a_kept_move => {
                format!("its kept move carried it to node {to}")
            }
            TurnResult::Moved => format!("moved to node {to}"),
            TurnResult::Rejected => {
                let cause = self.chain.first().map_or("", |link| link.cause);
                format!("rejected as {cause}, so it stayed on node {node}")
            }
            TurnResult::Dropped => {
                format!("its intent for node {to} was dropped, so it stayed on node {node}")
            }
            TurnResult::Discarded if self.waiting.outdated.is_some() => format!(
                "its intent for node {to} was discarded as outdated, so it stayed on node {node}"
            ),
            TurnResult::Discarded => format!(
                "its intent for node {to} was discarded as late, so it stayed on node {node}"
            ),
            TurnResult::Halted => {
                format!("a collision elsewhere halted the round, so it stayed on node {node}")
            }
            TurnResult::Pending => "its intent is late, and has not arrived".to_owned(),
            TurnResult::Stayed => format!("stayed on node {node}"),
        };
        match self.late {
            Some(LateIntent { sent, arrived }) => {
                format!("{result} (sent in round {sent}, arrived in round {arrived})")
            }
            None => result,
        }
    }

    /// The three blocks side by side, with the window in brackets and a mark under the agent.
    fn draw(&self, view: &View) -> String {
        let window_side = view.window.map(|window| {
            if window.left == self.block {
                WindowSide::Right
            } else {
                WindowSide::Left
            }
        });

        // The line of labels stands above the line of cells, and the two are padded to line up.
        let mut labels = String::new();
        let mut cells = String::new();
        let mut agent_column = 0;
        for (index, seen) in view.blocks.iter().enumerate() {
            cells += separator_before(index, window_side);
            pad_to(&mut labels, cells.width());
            labels += &format!("block {}", seen.block);
            let agent_offset = (index == OWN_BLOCK).then_some(view.offset);
            if let Some(column) = draw_block(&mut cells, &seen.colours, agent_offset) {
                agent_column = column;
            }
            pad_to(&mut cells, labels.width());
        }
        if window_side == Some(WindowSide::Right) {
            cells += " ]";
        }

        let indent = " ".repeat(agent_column);
        let window = match view.window {
            Some(window) => format!(", in the window {window}"),
            None => String::new(),
        };
        format!("{labels}\n{cells}\n{indent}^ itself{window}")
    }
}

/// The first links of a chain, one on each line, and then how many more there are.
fn links_text(links: &[Link]) -> String {
    let mut lines: Vec<String> = links
        .iter()
        .take(MAX_LINKS_SHOWN)
        .map(|link| link.text.clone())
        .collect();
    let hidden = links.len() - lines.len();
    if hidden > 0 {
        let more = count(hidden as u64, "more agent");
        lines.push(format!("… and so on, through {more}"));
    }
    lines.join("\n")
}

/// What is drawn before the block at `index` of a view, so that the whole reads `[ a | b ] c` or
/// `a [ b | c ]`.
fn separator_before(index: usize, window_side: Option<WindowSide>) -> &'static str {
    let separators = match window_side {
        Some(WindowSide::Left) => ["[ ", " | ", " ] "],
        Some(WindowSide::Right) => ["", " [ ", " | "],
        None => ["", "   ", "   "],
    };
    separators[index]
}

/// Adds the colours of a block to `line`. Of a long block it draws only a part: that around the
/// agent if the agent is in it, and otherwise the beginning. It gives the agent's column, if any.
fn draw_block(line: &mut String, colours: &str, agent_offset: Option<usize>) -> Option<usize> {
    let names: Vec<&str> = colours.graphemes(true).collect();
    let first = match agent_offset {
        Some(offset) => {
            let centred = offset.saturating_sub(MAX_NODES_DRAWN / 2);
            let latest = names.len().saturating_sub(MAX_NODES_DRAWN);
            centred.min(latest)
        }
        None => 0,
    };

    if first > 0 {
        line.push('…');
    }
    let mut agent_column = None;
    for (offset, name) in names.iter().enumerate().skip(first).take(MAX_NODES_DRAWN) {
        if agent_offset == Some(offset) {
            agent_column = Some(line.width());
        }
        line.push_str(name);
    }
    if first + MAX_NODES_DRAWN < names.len() {
        line.push('…');
    }
    agent_column
}

/// Adds spaces to `line` until it is at least `width` columns wide.
fn pad_to(line: &mut String, width: usize) {
    let missing = width.saturating_sub(line.width());
    line.push_str(&" ".repeat(missing));
}

impl fmt::Display for TurnStory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n\n{}", self.heading(), table(&self.rows()))
    }
}
