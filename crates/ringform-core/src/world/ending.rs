//! The end of a run: quiet rounds, `formed`, and the proof that a run is `stuck`.

use std::fmt;

use serde::{Serialize, Serializer};

use super::World;
use super::repeats::Repeats;
use super::state::lcm;
use super::stuck::{Evidence, Stuck};
use crate::{Clock, Round};

/// How a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// The goal holds, and the agents have come to rest.
    Formed,
    /// It is certain that the run will never form.
    Stuck,
    /// `max_rounds` passed. Nothing is claimed.
    RoundLimit,
    /// An intent was rejected under `on_collision = "halt"`.
    Collision,
    /// The user stopped it.
    Interrupted,
}

impl Outcome {
    const ALL: [Outcome; 5] = [
        Outcome::Formed,
        Outcome::Stuck,
        Outcome::RoundLimit,
        Outcome::Collision,
        Outcome::Interrupted,
    ];

    /// The name in summaries.
    pub fn name(self) -> &'static str {
        match self {
            Outcome::Formed => "formed",
            Outcome::Stuck => "stuck",
            Outcome::RoundLimit => "round-limit",
            Outcome::Collision => "collision",
            Outcome::Interrupted => "interrupted",
        }
    }

    /// The outcome that has this name.
    pub fn named(name: &str) -> Option<Outcome> {
        Outcome::ALL
            .into_iter()
            .find(|outcome| outcome.name() == name)
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// What the world remembers in order to end the run.
#[derive(Debug, Clone, Default)]
pub(super) struct Ending {
    /// The round since which the goal has held without a break.
    held_since: Option<Round>,
    /// `formed`, `stuck` or `collision`.
    verdict: Option<Outcome>,
    repeats: Repeats,
    /// The two rounds that had the same state.
    cycle: Option<(Round, Round)>,
    evidence: Evidence,
}

impl Ending {
    pub fn new(goal_holds: bool) -> Ending {
        Ending {
            held_since: goal_holds.then_some(Round(0)),
            ..Ending::default()
        }
    }

    pub fn forget(&mut self) {
        *self = Ending {
            held_since: self.held_since,
            ..Ending::default()
        };
    }
}

impl World {
    /// How the run stands, if it has come to an end. It can be stepped on all the same.
    pub fn outcome(&self) -> Option<Outcome> {
        self.ending
            .verdict
            .or((self.round >= self.setup.max_rounds).then_some(Outcome::RoundLimit))
    }

    /// The first round after which the goal held and went on holding.
    pub fn held_since(&self) -> Option<Round> {
        self.ending.held_since
    }

    /// How many quiet rounds running make the ring formed.
    pub fn quiet_needed(&self) -> u64 {
        let harms = || self.faults.iter().map(|prepared| prepared.rule.action);
        let staleness = harms().map(|action| action.staleness()).max().unwrap_or(0);
        3 + u64::from(staleness)
            + harms()
                .map(|action| action.offset().unsigned_abs())
                .max()
                .unwrap_or(0)
    }

    /// `oldest_look` is the round of the oldest look that has not led to a decision yet.
    pub(super) fn conclude(&mut self, spoils_quiet: bool, halts: bool, oldest_look: Option<Round>) {
        let round = self.round;
        let is_early = round.0 <= self.setup.algorithm.warm_up
            || self
                .faults
                .iter()
                .any(|prepared| round < prepared.rule.from);
        let (goal_holds, needed) = (self.record.goal_holds, self.quiet_needed());
        self.record.quiet =
            goal_holds && !spoils_quiet && !is_early && self.record.moves.is_empty();

        let ending = &mut self.ending;
        let quiet = if self.record.quiet {
            self.state.quiet + 1
        } else {
            0
        };
        (self.state.quiet, self.state.phase) = (quiet, self.calendar.phase(round));
        ending.held_since = goal_holds.then(|| ending.held_since.unwrap_or(round));
        // A decision that is still to come from a ring older than the quiet could be any move.
        let is_formed = quiet >= needed && oldest_look.is_none_or(|look| round.0 - look.0 < quiet);
        ending.verdict = match ending.verdict {
            _ if halts => Some(Outcome::Collision),
            lasting @ Some(Outcome::Collision | Outcome::Stuck) => lasting,
            _ if is_formed => Some(Outcome::Formed),
            _ => None,
        };
        match ending.verdict {
            None if !self.is_searched => self.look_for_a_repeat(),
            // A run that is stepped on may lose the goal again, but a cycle through here does form.
            Some(Outcome::Formed) => ending.repeats = Repeats::default(),
            _ => {}
        }
    }

    fn look_for_a_repeat(&mut self) {
        let Some(period) = self.period_from_now_on() else {
            return;
        };
        let round = self.round;
        let ring_before = || self.state.history.rewind(&self.briefing.ring, 1);
        self.ending
            .evidence
            .note(&self.record, self.state.agents.len(), ring_before);

        let lasting = self
            .faults
            .iter()
            .filter(|prepared| !prepared.is_over(round.plus(1)));
        let staleness = lasting
            .map(|prepared| prepared.rule.action.staleness())
            .max()
            .unwrap_or(0);
        let state = (self.places.then(round.0 % period).then(self.state.quiet))
            .then_all(self.state.roster.fingerprint())
            .then_all(self.state.history.fingerprint(staleness));
        if let Some(earlier) = self.ending.repeats.note(state, round) {
            self.ending.cycle = Some((earlier, round));
            self.ending.verdict = Some(Outcome::Stuck);
        }
    }

    /// The period of the algorithm and the faults, once the future is a function of the state and the phase alone.
    fn period_from_now_on(&mut self) -> Option<u64> {
        let (setup, roster) = (&self.setup, &self.state.roster);
        let mut period = setup
            .algorithm
            .period
            .filter(|_| setup.timing.clock == Clock::Virtual)?
            .max(1);
        let next = self.round.plus(1);
        let mut slowest_clock = next.0;
        for prepared in &mut self.faults {
            if !prepared.is_settled(next, setup, |agent| !roster.is_gone_for_good(agent)) {
                return None;
            }
            if !prepared.is_over(next) {
                period = lcm(period, prepared.rule.every.unwrap_or(1))?;
                slowest_clock =
                    slowest_clock.saturating_add_signed(prepared.rule.action.offset().min(0));
            }
        }
        (slowest_clock > setup.algorithm.warm_up).then_some(period)
    }

    /// Why the run is stuck, if it is.
    pub fn stuck(&self) -> Option<Stuck> {
        let (since, again) = self
            .ending
            .cycle
            .filter(|_| self.ending.verdict == Some(Outcome::Stuck))?;
        Some(self.ending.evidence.report(self, since, again))
    }
}
