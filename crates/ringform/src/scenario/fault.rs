//! A fault built in code or on the command line.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use ringform_core::faults::{Effect, FaultKind, FaultRule, Harm, Spread};
use ringform_core::{Node, Palette, Round, Setup};

use crate::scenario::error::{Result, ScenarioError};
use crate::scenario::field::Field;
use crate::scenario::value::{Item, Value};
use crate::scenario::{edit, keys, read, write};

/// A fault, as a `[[faults]]` table describes one. It is checked when it meets a ring.
///
/// By default it hits every agent in every round from the next on, except that a crash strikes
/// once. It parses from `KIND`, `KIND:PROBABILITY` or an inline table, and displays as the last.
#[derive(Debug, Clone)]
pub struct Fault(pub(crate) Item);

impl Fault {
    fn of(kind: FaultKind) -> Fault {
        Fault(Item::table()).with("kind", Item::text(kind.name()))
    }

    fn with(mut self, key: &str, item: impl Into<Item>) -> Fault {
        *self.0.slot(key) = item.into();
        self
    }

    /// The agent does not look.
    pub fn sleep() -> Fault {
        Fault::of(FaultKind::Sleep)
    }

    /// The agent sends its intent late.
    pub fn delay(by: Duration) -> Fault {
        Fault::of(FaultKind::Delay).with("by", Item::text(humantime::format_duration(by).to_string()))
    }

    /// The agent's intent is lost.
    pub fn drop() -> Fault {
        Fault::of(FaultKind::Drop)
    }

    /// The agent's task ends.
    pub fn crash() -> Fault {
        Fault::of(FaultKind::Crash)
    }

    /// The agent sees the ring as it was `rounds` rounds earlier.
    pub fn stale_view(rounds: u32) -> Fault {
        Fault::of(FaultKind::StaleView).with("rounds", Item::whole(rounds))
    }

    /// The agent reads the round number plus `offset`.
    pub fn clock_skew(offset: i64) -> Fault {
        Fault::of(FaultKind::ClockSkew).with("offset", Item::whole(offset))
    }

    /// The agent sees one node in a wrong colour.
    pub fn misread() -> Fault {
        Fault::of(FaultKind::Misread)
    }

    /// The agent asks for a random node.
    pub fn byzantine() -> Fault {
        Fault::of(FaultKind::Byzantine)
    }

    /// Hits only the agents with these ids.
    #[must_use]
    pub fn agents(self, ids: impl IntoIterator<Item = u32>) -> Fault {
        self.with("agents", Value::List(ids.into_iter().map(Item::whole).collect()))
    }

    /// Hits with this chance, for each agent and round.
    #[must_use]
    pub fn probability(self, probability: f64) -> Fault {
        self.with("probability", Value::Float(probability))
    }

    /// Hits no earlier than `round`.
    #[must_use]
    pub fn from_round(self, round: u64) -> Fault {
        self.with("from_round", Item::whole(round))
    }

    /// Hits no later than `round`.
    #[must_use]
    pub fn to_round(self, round: u64) -> Fault {
        self.with("to_round", Item::whole(round))
    }

    /// Sets any key of a fault, with the value written as for [`Scenario::set`](crate::Scenario::set).
    pub fn set(mut self, key: &str, value: &str) -> Result<Fault> {
        edit::set(&mut self.0, &keys::FAULT, key, value)?;
        Ok(self)
    }

    /// A fault that has this effect, with nothing drawn. A crash is for good.
    pub(crate) fn causing(effect: Effect, palette: &Palette) -> Fault {
        let some = |fault: Fault, key, item: Option<Item>| {
            item.into_iter().fold(fault, |fault, item| fault.with(key, item))
        };
        let node = |node: Option<Node>| node.map(|node| Item::whole(node.0));
        match Harm::causing(effect) {
            Harm::Crash { .. } => Fault::crash(),
            Harm::Sleep => Fault::sleep(),
            Harm::StaleView { rounds } => Fault::stale_view(rounds),
            Harm::Misread { node: at, colour } => some(
                some(Fault::misread(), "node", node(at)),
                "as",
                colour.map(|colour| Item::text(palette.name(colour))),
            ),
            Harm::ClockSkew { offset } => Fault::clock_skew(offset),
            Harm::Byzantine { to, .. } => some(Fault::byzantine(), "to", node(to)),
            Harm::Drop => Fault::drop(),
            Harm::Delay { by: Spread::Fixed(by) | Spread::Uniform(by, _) | Spread::Exponential(by) } => {
                Fault::delay(by)
            }
        }
    }

    /// Checks the fault as the next one of a run whose next round is `next`.
    pub(crate) fn check(&self, setup: &Setup, next: Round) -> Result<FaultRule> {
        let field = Field { item: &self.0, path: "fault".to_owned() };
        read::fault(&field, &setup.problem, &setup.faults, next)
    }
}

impl FromStr for Fault {
    type Err = ScenarioError;

    fn from_str(text: &str) -> Result<Fault> {
        if text.trim_start().starts_with('{') {
            let mut root = Item::table();
            edit::set(&mut root, &keys::SCENARIO, "faults.0", text)?;
            return Ok(Fault(root.slot("faults").list_mut().remove(0)));
        }
        let (kind, probability) =
            text.split_once(':').map_or((text, None), |(kind, rest)| (kind, Some(rest)));
        let fault = Fault(Item::table()).set("kind", kind)?;
        let fault = probability
            .into_iter()
            .try_fold(fault, |fault, probability| fault.set("probability", probability))?;
        let field = Field { item: &fault.0, path: "fault".to_owned() };
        let whole = "what follows the colon is a probability; for other keys write '{kind=crash,agents=[8]}'";
        field.read("probability", Field::chance).map_err(|error| error.help(whole))?;
        Ok(fault)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&write::inline(&self.0))
    }
}
