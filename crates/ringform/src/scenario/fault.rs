//! A fault built in code or on the command line.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use ringform_core::faults::{Effect, FaultAction, FaultKind, FaultRule, Spread, Together};
use ringform_core::{Palette, Round, Setup};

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
    fn of_kind(kind: FaultKind) -> Fault {
        Fault(Item::table()).with("kind", Item::text(kind.name()))
    }

    /// A fault out of a scenario. Its spans are removed, since it may go into another scenario.
    pub(super) fn from_table(mut table: Item) -> Fault {
        table.clear_spans();
        Fault(table)
    }

    /// The keys that it sets, each with its value as [`Scenario::get`](crate::Scenario::get)
    /// would give it.
    pub fn settings(&self) -> impl Iterator<Item = (&str, String)> {
        self.0
            .entries()
            .map(|entry| (entry.key.as_str(), write::bare(&entry.item)))
    }

    fn with(mut self, key: &str, item: impl Into<Item>) -> Fault {
        *self.0.get_or_insert(key) = item.into();
        self
    }

    /// The agent does not look.
    pub fn sleep() -> Fault {
        Fault::of_kind(FaultKind::Sleep)
    }

    /// The agent sends its intent late.
    pub fn delay(by: Duration) -> Fault {
        Fault::of_kind(FaultKind::Delay).with("by", Item::duration(by))
    }

    /// The agent sends its intent late, by a time drawn evenly between these two.
    pub fn delay_between(least: Duration, most: Duration) -> Fault {
        let ends = Item::list([Item::duration(least), Item::duration(most)]);
        Fault::drawn_delay("uniform", ends)
    }

    /// The agent sends its intent late, by a time drawn exponentially with this mean.
    pub fn delay_exponential(mean: Duration) -> Fault {
        Fault::drawn_delay("exponential", Item::duration(mean))
    }

    /// A delay with `by = { spread = item }`.
    fn drawn_delay(spread: &str, item: Item) -> Fault {
        let mut fault = Fault::of_kind(FaultKind::Delay);
        *fault.0.get_or_insert("by").get_or_insert(spread) = item;
        fault
    }

    /// The agent's intent is lost.
    pub fn drop() -> Fault {
        Fault::of_kind(FaultKind::Drop)
    }

    /// The agent's task ends.
    pub fn crash() -> Fault {
        Fault::of_kind(FaultKind::Crash)
    }

    /// The agent sees the ring as it was `rounds` rounds earlier.
    pub fn stale_view(rounds: u32) -> Fault {
        Fault::of_kind(FaultKind::StaleView).with("rounds", Item::whole(rounds))
    }

    /// The agent reads the round number plus `offset`.
    pub fn clock_skew(offset: i64) -> Fault {
        Fault::of_kind(FaultKind::ClockSkew).with("offset", Item::whole(offset))
    }

    /// The agent sees one node in a wrong colour.
    pub fn misread() -> Fault {
        Fault::of_kind(FaultKind::Misread)
    }

    /// The agent asks for a random node.
    pub fn byzantine() -> Fault {
        Fault::of_kind(FaultKind::Byzantine)
    }

    /// Hits only the agents with these ids.
    #[must_use]
    pub fn agents(self, ids: impl IntoIterator<Item = u32>) -> Fault {
        self.with("agents", Item::wholes(ids))
    }

    /// Hits only the agents that stand on these nodes.
    #[must_use]
    pub fn nodes(self, nodes: impl IntoIterator<Item = u32>) -> Fault {
        self.with("nodes", Item::wholes(nodes))
    }

    /// Hits only the agents that stand in these blocks.
    #[must_use]
    pub fn blocks(self, blocks: impl IntoIterator<Item = u32>) -> Fault {
        self.with("blocks", Item::wholes(blocks))
    }

    /// Hits only the agents of these colours.
    #[must_use]
    pub fn colours(self, colours: impl IntoIterator<Item = impl ToString>) -> Fault {
        self.with("colours", Item::texts(colours))
    }

    /// Hits only this share of all ids, which the seed picks once.
    #[must_use]
    pub fn fraction(self, share: f64) -> Fault {
        self.with("fraction", Value::Float(share))
    }

    /// Says who shares one draw.
    #[must_use]
    pub fn together(self, who: Together) -> Fault {
        self.with("together", Item::text(keys::TOGETHER[who as usize]))
    }

    /// For a crash: the agent has a new task this many rounds later.
    #[must_use]
    pub fn recover_after(self, rounds: u64) -> Fault {
        self.with("recover_after", Item::whole(rounds))
    }

    /// For a misread: the node that is seen wrongly.
    #[must_use]
    pub fn node(self, node: u32) -> Fault {
        self.with("node", Item::whole(node))
    }

    /// For a misread: the colour that is seen.
    #[must_use]
    pub fn seen_as(self, colour: impl ToString) -> Fault {
        self.with("as", Item::text(colour.to_string()))
    }

    /// For a byzantine agent: the node that it asks for.
    #[must_use]
    pub fn to(self, node: u32) -> Fault {
        self.with("to", Item::whole(node))
    }

    /// For a byzantine agent: whether the node is drawn from the whole ring.
    #[must_use]
    pub fn beyond_range(self, is_allowed: bool) -> Fault {
        self.with("beyond_range", Value::Bool(is_allowed))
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

    /// Hits only in its first round, and then once in so many `rounds`.
    #[must_use]
    pub fn every(self, rounds: u64) -> Fault {
        self.with("every", Item::whole(rounds))
    }

    /// Sets any key of a fault, with the value written as for [`Scenario::set`](crate::Scenario::set).
    pub fn set(mut self, key: &str, value: &str) -> Result<Fault> {
        edit::set(&mut self.0, &keys::FAULT, key, value)?;
        Ok(self)
    }

    /// A fault that has this effect, with nothing drawn. A crash is permanent.
    pub(crate) fn causing(effect: Effect, palette: &Palette) -> Fault {
        match FaultAction::causing(effect) {
            FaultAction::Crash { .. } => Fault::crash(),
            FaultAction::Sleep => Fault::sleep(),
            FaultAction::StaleView { rounds } => Fault::stale_view(rounds),
            FaultAction::Misread { node, colour } => {
                let mut fault = Fault::misread();
                if let Some(node) = node {
                    fault = fault.node(node.0);
                }
                if let Some(colour) = colour {
                    fault = fault.seen_as(palette.name(colour));
                }
                fault
            }
            FaultAction::ClockSkew { offset } => Fault::clock_skew(offset),
            FaultAction::Byzantine { to, .. } => match to {
                Some(node) => Fault::byzantine().to(node.0),
                None => Fault::byzantine(),
            },
            FaultAction::Drop => Fault::drop(),
            FaultAction::Delay {
                by: Spread::Fixed(by) | Spread::Uniform(by, _) | Spread::Exponential(by),
            } => Fault::delay(by),
        }
    }

    /// The same fault on these ids, with no `fraction` for the seed to pick.
    pub(crate) fn only_agents(mut self, ids: impl IntoIterator<Item = u32>) -> Fault {
        self.0.retain(|key| key != "fraction");
        self.agents(ids)
    }

    /// Checks the fault as the next one of a run whose next round is `next`.
    pub(crate) fn check(&self, setup: &Setup, next: Round) -> Result<FaultRule> {
        read::fault(&self.as_field(), &setup.problem, &setup.faults, next)
    }

    /// Checks the fault as one that is for `round` alone, after the `others` of that round.
    pub(crate) fn check_for_one_round(
        &self,
        setup: &Setup,
        others: &[FaultRule],
        round: Round,
    ) -> Result<FaultRule> {
        let table = self.as_field();
        for key in ["from_round", "to_round", "every"] {
            if let Some(field) = table.get(key) {
                let error = field.error(format!("a fault for one round has no `{key}`"));
                return Err(error.help("leave it out, or inject the fault"));
            }
        }
        read::fault(&table, &setup.problem, others, round)
    }

    /// Its table, which errors call `fault` since it has no path in a scenario.
    fn as_field(&self) -> Field<'_> {
        Field {
            item: &self.0,
            path: "fault".to_owned(),
        }
    }

    /// Parses an inline table, such as `{kind=crash,agents=[8]}`.
    fn parse_table(text: &str) -> Result<Fault> {
        // It is parsed as the first fault of an empty scenario, which checks its keys.
        let mut root = Item::table();
        edit::set(&mut root, &keys::SCENARIO, "faults.0", text)?;
        let table = root.get_or_insert("faults").list_mut().remove(0);
        Ok(Fault(table))
    }

    /// Parses `KIND` or `KIND:PROBABILITY`.
    fn parse_short_form(text: &str) -> Result<Fault> {
        let empty = Fault(Item::table());
        let Some((kind, probability)) = text.split_once(':') else {
            return empty.set("kind", text);
        };
        let fault = empty.set("kind", kind)?.set("probability", probability)?;
        if let Err(error) = fault.as_field().read("probability", Field::chance) {
            let help = "what follows the colon is a probability; \
                        for other keys write \"{kind=crash,agents=[8]}\"";
            return Err(error.help(help));
        }
        Ok(fault)
    }
}

impl FromStr for Fault {
    type Err = ScenarioError;

    fn from_str(text: &str) -> Result<Fault> {
        if text.trim_start().starts_with('{') {
            Fault::parse_table(text)
        } else {
            Fault::parse_short_form(text)
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&write::inline(&self.0))
    }
}
