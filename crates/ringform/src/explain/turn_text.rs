//! The story of one turn, in words and with the view drawn.

use std::fmt;

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::status::{TurnResult, TurnStatus};
use super::turn::{TurnStory, View};
use crate::words::{count, table};

/// The most nodes of a block that are drawn.
const MAX_NODES_DRAWN: usize = 24;
/// The most links of a chain that are told in full.
const MAX_LINKS_SHOWN: usize = 6;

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
        let since = self.since.unwrap_or(self.round);
        rows.extend(match self.status {
            TurnStatus::Crashed => Some((
                "state",
                format!("crashed in round {since}: it has no task, and does not look"),
            )),
            TurnStatus::Busy => Some((
                "state",
                format!("busy with its late intent from round {since}, so it does not look"),
            )),
            TurnStatus::Asleep => Some(("state", "asleep, so it does not look".to_owned())),
            TurnStatus::Undecided => Some((
                "state",
                "it had not decided when the round closed".to_owned(),
            )),
            TurnStatus::Decided => None,
        });
        if let Some(view) = &self.saw {
            rows.push(("saw", self.draw(view)));
            rows.extend(
                (view.clock != self.round)
                    .then(|| ("clock", format!("it read round {}", view.clock))),
            );
        }
        if let Some(rule) = &self.rule {
            rows.push((
                "rule",
                format!(
                    "{}\n({})",
                    rule.text.replacen("; it", ";\nit", 1),
                    rule.source
                ),
            ));
            rows.push((
                "decided",
                self.decided_to
                    .map_or("to stay".to_owned(), |to| format!("to move to node {to}")),
            ));
        }
        rows.extend(
            self.faults
                .iter()
                .map(|fault| ("hit by", fault.text.clone())),
        );
        rows.push(("result", self.result_text()));
        if let Some((root, links)) = self.chain.split_last() {
            let mut lines: Vec<String> = links
                .iter()
                .take(MAX_LINKS_SHOWN)
                .map(|link| link.text.clone())
                .collect();
            lines.extend((links.len() > MAX_LINKS_SHOWN).then(|| {
                format!(
                    "… and so on, through {}",
                    count((links.len() - MAX_LINKS_SHOWN) as u64, "more agent")
                )
            }));
            rows.extend((!lines.is_empty()).then(|| ("because", lines.join("\n"))));
            rows.push(("root cause", root.text.clone()));
        }
        rows
    }

    pub(super) fn result_text(&self) -> String {
        let to = self.asked_for.unwrap_or(self.node);
        let result = match self.result {
            TurnResult::Moved => format!("moved to node {to}"),
            TurnResult::Rejected => {
                format!(
                    "rejected as {}, so it stayed on node {}",
                    self.chain.first().map_or("", |link| link.cause),
                    self.node
                )
            }
            TurnResult::Dropped => {
                format!(
                    "its intent for node {to} was dropped, so it stayed on node {}",
                    self.node
                )
            }
            TurnResult::Discarded => {
                format!(
                    "its intent for node {to} was discarded as late, so it stayed on node {}",
                    self.node
                )
            }
            TurnResult::Halted => {
                format!(
                    "a collision elsewhere halted the round, so it stayed on node {}",
                    self.node
                )
            }
            TurnResult::Pending => "its intent is late, and has not arrived".to_owned(),
            TurnResult::Stayed => format!("stayed on node {}", self.node),
        };
        match self.late {
            Some((sent, arrived)) => {
                format!("{result} (sent in round {sent}, arrived in round {arrived})")
            }
            None => result,
        }
    }

    /// The three blocks side by side, with the window in brackets and a mark under the agent.
    fn draw(&self, view: &View) -> String {
        let window_starts = view
            .window
            .map(|window| usize::from(window.left == self.block));
        let (mut labels, mut cells, mut mark) = (String::new(), String::new(), 0);
        for (place, seen) in view.blocks.iter().enumerate() {
            let names: Vec<&str> = seen.colours.graphemes(true).collect();
            let skipped = if place == 1 {
                view.offset
                    .saturating_sub(MAX_NODES_DRAWN / 2)
                    .min(names.len().saturating_sub(MAX_NODES_DRAWN))
            } else {
                0
            };
            cells += match (place, window_starts) {
                (0, Some(0)) => "[ ",
                (0, _) => "",
                (1, Some(1)) => " [ ",
                (2, Some(0)) => " ] ",
                (_, Some(_)) => " | ",
                _ => "   ",
            };
            labels += &" ".repeat(cells.width().saturating_sub(labels.width()));
            labels += &format!("block {}", seen.block);
            cells += if skipped > 0 { "…" } else { "" };
            for (offset, name) in names.iter().enumerate().skip(skipped).take(MAX_NODES_DRAWN) {
                if (place, offset) == (1, view.offset) {
                    mark = cells.width();
                }
                cells += name;
            }
            cells += if skipped + MAX_NODES_DRAWN < names.len() {
                "…"
            } else {
                ""
            };
            cells += &" ".repeat(labels.width().saturating_sub(cells.width()));
        }
        cells += if window_starts == Some(1) { " ]" } else { "" };
        let window = view
            .window
            .map(|window| format!(", in the window {window}"))
            .unwrap_or_default();
        format!("{labels}\n{cells}\n{}^ itself{window}", " ".repeat(mark))
    }
}

impl fmt::Display for TurnStory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n\n{}", self.heading(), table(&self.rows()))
    }
}
