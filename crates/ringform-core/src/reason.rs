//! Why an agent decided as it did: the rule that fired, with its numbers.

use std::borrow::Cow;

use crate::{Colour, Palette, Window};

/// The numbers of a window whose left block is short of a colour.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Exchange {
    /// The window.
    pub window: Window,
    /// The colour that the left block is short of.
    pub colour: Colour,
    /// How many it lacks.
    pub shortfall: u32,
    /// How many pairs swap: the paper's `t`.
    pub t: u32,
}

/// The rule behind a [`Decision`](crate::Decision). A `rank` counts from 0.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text explains its fields")]
pub enum Reason {
    /// The algorithm gave no reason.
    Unstated,
    /// The algorithm's own words.
    Stated(Cow<'static, str>),
    /// The agent's block is in no window this round.
    SitsOut,
    /// The left block has `count` agents of `colour` and needs only `need`.
    #[non_exhaustive]
    NotShort {
        window: Window,
        colour: Colour,
        count: u32,
        need: u32,
    },
    /// Both blocks have the right counts, and the agent has nothing to arrange.
    #[non_exhaustive]
    Balanced { window: Window },
    /// The agent is among the first `t` candidates of its side, and crosses over.
    #[non_exhaustive]
    Swap { exchange: Exchange, rank: u32 },
    /// The agent does not cross over, and lines up in its block, blues before reds.
    #[non_exhaustive]
    LineUp { exchange: Exchange, rank: u32 },
    /// Others swap. The agent is no candidate, or its `rank` among them is too high.
    #[non_exhaustive]
    PassedOver {
        exchange: Exchange,
        rank: Option<u32>,
    },
    /// The left block takes up its pattern. The agent has a `rank` among the misplaced agents
    /// of its colour, or none if it is in place.
    #[non_exhaustive]
    Arrange { window: Window, rank: Option<u32> },
    /// The window sorts itself by colour, in sorting step `step`. `rank` is as for `Arrange`.
    #[non_exhaustive]
    Sort {
        window: Window,
        step: u32,
        rank: Option<u32>,
    },
    /// The window undoes step `step` of the target's sort. `rank` is as for `Arrange`.
    #[non_exhaustive]
    Unsort {
        window: Window,
        step: u32,
        rank: Option<u32>,
    },
    /// The window's colours do not allow it to undo step `step`.
    #[non_exhaustive]
    CannotUnsort { window: Window, step: u32 },
    /// The algorithm has no steps left.
    Finished,
    /// The agent is a payer of its block, and crosses to the right if its `rank` is under `t`.
    /// The exchange's `window` is only the two blocks at that boundary.
    #[non_exhaustive]
    Pays { exchange: Exchange, rank: u32 },
    /// The block to the left pays for the agent's colour, so it crosses if its `rank` is under `t`.
    #[non_exhaustive]
    Fills { exchange: Exchange, rank: u32 },
    /// The agent is no payer, and the block to its left does not pay for its colour.
    NotAskedFor,
    /// The agent's block takes up its pattern. `rank` is as for `Arrange`.
    #[non_exhaustive]
    TakesPattern { rank: Option<u32> },
    /// Where the agent's run meets the next, `t` blues pass `t` others. Its `rank` counts from
    /// there.
    #[non_exhaustive]
    Creeps { blue: Colour, t: u32, rank: u32 },
}

impl Reason {
    /// The rule's name, as traces give it.
    pub fn name(&self) -> &'static str {
        match self {
            Reason::Unstated => "unstated",
            Reason::Stated(_) => "stated",
            Reason::SitsOut => "sits-out",
            Reason::NotShort { .. } => "not-short",
            Reason::Balanced { .. } => "balanced",
            Reason::Swap { .. } => "swap",
            Reason::LineUp { .. } => "line-up",
            Reason::PassedOver { .. } => "passed-over",
            Reason::Arrange { .. } => "arrange",
            Reason::Sort { .. } => "sort",
            Reason::Unsort { .. } => "unsort",
            Reason::CannotUnsort { .. } => "cannot-unsort",
            Reason::Finished => "finished",
            Reason::Pays { .. } => "pays",
            Reason::Fills { .. } => "fills",
            Reason::NotAskedFor => "not-asked-for",
            Reason::TakesPattern { .. } => "takes-pattern",
            Reason::Creeps { .. } => "creeps",
        }
    }

    /// The window that the agent took itself to be in.
    pub fn window(&self) -> Option<Window> {
        match self {
            Reason::NotShort { window, .. }
            | Reason::Balanced { window }
            | Reason::Arrange { window, .. }
            | Reason::Sort { window, .. }
            | Reason::Unsort { window, .. }
            | Reason::CannotUnsort { window, .. } => Some(*window),
            Reason::Pays { .. } | Reason::Fills { .. } => None,
            _ => self.exchange().map(|exchange| exchange.window),
        }
    }

    /// The swap that the agent's window, or its boundary, was making.
    pub fn exchange(&self) -> Option<Exchange> {
        match self {
            Reason::Swap { exchange, .. }
            | Reason::LineUp { exchange, .. }
            | Reason::PassedOver { exchange, .. }
            | Reason::Pays { exchange, .. }
            | Reason::Fills { exchange, .. } => Some(*exchange),
            _ => None,
        }
    }

    /// The agent's place in the list that the rule went through, counted from 0.
    pub fn rank(&self) -> Option<u32> {
        match self {
            Reason::Swap { rank, .. }
            | Reason::LineUp { rank, .. }
            | Reason::Pays { rank, .. }
            | Reason::Fills { rank, .. }
            | Reason::Creeps { rank, .. } => Some(*rank),
            Reason::PassedOver { rank, .. }
            | Reason::Arrange { rank, .. }
            | Reason::Sort { rank, .. }
            | Reason::TakesPattern { rank }
            | Reason::Unsort { rank, .. } => *rank,
            _ => None,
        }
    }

    /// The reason in words: what the window does, and the agent's part in that.
    pub fn describe(&self, palette: &Palette) -> String {
        let action = self.window_action(palette);
        match self.agent_part(palette) {
            Some(part) => format!("{action}; {part}"),
            None => action,
        }
    }

    /// The second half of [`Reason::describe`], if there is more to say about this agent.
    fn agent_part(&self, palette: &Palette) -> Option<String> {
        let part = match *self {
            Reason::Swap { rank, .. } => {
                format!("it is {} in line on its side, so it swaps", ordinal(rank))
            }
            Reason::LineUp { exchange, rank } => format!(
                "it is {} of its kind in its block and does not swap, so it only lines up, {} first",
                ordinal(rank),
                palette.name(exchange.colour)
            ),
            Reason::PassedOver { rank, .. } => match rank {
                Some(rank) => {
                    format!(
                        "it is {} in line on its side, too far back to swap",
                        ordinal(rank)
                    )
                }
                None => "it is not in line for a swap".to_owned(),
            },
            Reason::Pays { exchange, rank } => {
                describe_rank(rank, exchange.t, "among its block's payers")
            }
            Reason::Fills { exchange, rank } => {
                describe_rank(rank, exchange.t, "among the unmarked of its colour")
            }
            Reason::Creeps { t: 0, .. } => return None,
            Reason::Creeps { t, rank, .. } => describe_rank(rank, t, "from that end"),
            Reason::Arrange { rank, .. }
            | Reason::Sort { rank, .. }
            | Reason::Unsort { rank, .. }
            | Reason::TakesPattern { rank } => match rank {
                Some(rank) => {
                    format!(
                        "it is {} among the misplaced agents of its colour",
                        ordinal(rank)
                    )
                }
                None => "its node already wants its colour".to_owned(),
            },
            _ => return None,
        };
        Some(part)
    }

    /// The first half of [`Reason::describe`], which the agents of a window share.
    pub fn window_action(&self, palette: &Palette) -> String {
        match self {
            Reason::Unstated => "the algorithm gave no reason".to_owned(),
            Reason::Stated(text) => text.to_string(),
            Reason::SitsOut => "the block is in no window this round".to_owned(),
            Reason::NotShort {
                window,
                colour,
                count,
                need,
            } => format!(
                "block {} has {count} {} and needs {need}, so the window rests",
                window.left,
                palette.name(*colour)
            ),
            Reason::Balanced { .. } => "both blocks have the right counts".to_owned(),
            Reason::Swap { exchange, .. }
            | Reason::LineUp { exchange, .. }
            | Reason::Pays { exchange, .. }
            | Reason::Fills { exchange, .. }
            | Reason::PassedOver { exchange, .. } => format!(
                "block {} is short of {} by {}, and {}",
                exchange.window.left,
                palette.name(exchange.colour),
                exchange.shortfall,
                swaps_due(exchange.t)
            ),
            Reason::Arrange { window, .. } => {
                format!(
                    "both blocks have the right counts, so block {} takes up its pattern",
                    window.left
                )
            }
            Reason::Sort { step, .. } => format!("the window sorts itself by colour (step {step})"),
            Reason::Unsort { step, .. } => {
                format!("the window undoes step {step} of the target's sort")
            }
            Reason::CannotUnsort { step, .. } => {
                format!(
                    "the window lacks the colours to undo step {step} of the target's sort, \
                     so it rests"
                )
            }
            Reason::Finished => "the algorithm has no steps left".to_owned(),
            Reason::NotAskedFor => {
                "it is no payer, and the block to its left pays for none of its colour".to_owned()
            }
            Reason::TakesPattern { .. } => {
                "its block has the right counts, and the one to its left no payers, \
                 so it takes up its pattern"
                    .to_owned()
            }
            Reason::Creeps { blue, t: 0, .. } => {
                format!("no {} is to pass at its run's end", palette.name(*blue))
            }
            Reason::Creeps { blue, t, .. } => format!(
                "{t} {} pass to the left at its run's end",
                palette.name(*blue)
            ),
        }
    }
}

/// Says where an agent stands in a list of which the first `t` swap, and what follows from that.
fn describe_rank(rank: u32, t: u32, among: &str) -> String {
    let outcome = if rank < t {
        "so it swaps"
    } else {
        "too far back to swap"
    };
    format!("it is {} {among}, {outcome}", ordinal(rank))
}

fn swaps_due(swaps: u32) -> String {
    match swaps {
        0 => "no swap can be made".to_owned(),
        1 => "1 swap is due".to_owned(),
        _ => format!("{swaps} swaps are due"),
    }
}

/// "1st" for rank 0, "2nd" for rank 1, and so on.
fn ordinal(rank: u32) -> String {
    let place = u64::from(rank) + 1;
    let ending = match place % 10 {
        _ if (11..=13).contains(&(place % 100)) => "th",
        1 => "st",
        2 => "nd",
        3 => "rd",
        _ => "th",
    };
    format!("{place}{ending}")
}
