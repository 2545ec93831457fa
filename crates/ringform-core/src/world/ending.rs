//! The end of a run: quiet rounds, `formed`, and the proof that a run is `stuck`.

use std::fmt;

use serde::{Serialize, Serializer};

use super::World;
use super::fingerprint::Fingerprint;
use super::repeats::Repeats;
use super::state::lcm;
use super::stuck::{Cycle, Evidence, Stuck};
use crate::{Clock, Round};

/// How many quiet rounds in a row make a ring formed, if no view is stale and no clock is skewed.
const QUIET_ROUNDS: u64 = 3;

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
    /// `formed`, `stuck` or `collision`, if the run has come to one of those.
    outcome: Option<Outcome>,
    repeats: Repeats,
    /// The repeat that proves the run stuck.
    cycle: Option<Cycle>,
    evidence: Evidence,
}

impl Ending {
    pub fn new(goal_holds: bool) -> Ending {
        Ending {
            held_since: goal_holds.then_some(Round(0)),
            ..Ending::default()
        }
    }

    /// Forgets all but how long the goal has held.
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
        let is_out_of_rounds = self.round >= self.setup.max_rounds;
        match self.ending.outcome {
            None if is_out_of_rounds => Some(Outcome::RoundLimit),
            outcome => outcome,
        }
    }

    /// The first round after which the goal held and went on holding.
    pub fn held_since(&self) -> Option<Round> {
        self.ending.held_since
    }

    /// How many quiet rounds running make the ring formed.
    pub fn quiet_needed(&self) -> u64 {
        let mut staleness = 0;
        let mut clock_offset = 0;
        for prepared in &self.faults {
            let action = prepared.rule.action;
            staleness = staleness.max(action.staleness());
            clock_offset = clock_offset.max(action.offset().unsigned_abs());
        }
        QUIET_ROUNDS + u64::from(staleness) + clock_offset
    }

    /// Notes whether the round that is closing was quiet, and whether the goal still holds.
    /// `spoils_quiet` says that an agent decided to move in it, or that a move was in flight.
    pub(super) fn count_quiet(&mut self, spoils_quiet: bool) {
        let round = self.round;
        let is_warming_up = round.0 <= self.setup.algorithm.warm_up;
        let awaits_a_fault = self
            .faults
            .iter()
            .any(|prepared| round < prepared.rule.from);
        let is_too_early = is_warming_up || awaits_a_fault;

        let record = &mut self.record;
        record.quiet =
            record.goal_holds && !spoils_quiet && !is_too_early && record.moves.is_empty();
        if record.quiet {
            self.state.quiet += 1;
        } else {
            self.state.quiet = 0;
        }

        if !record.goal_holds {
            self.ending.held_since = None;
        } else if self.ending.held_since.is_none() {
            self.ending.held_since = Some(round);
        }
    }

    /// Decides whether the run ends with the round that is closing. `halts` says that a collision
    /// ends it. `oldest_look` is the round of the oldest look that has not led to a decision yet.
    pub(super) fn conclude(&mut self, halts: bool, oldest_look: Option<Round>) {
        if halts {
            self.ending.outcome = Some(Outcome::Collision);
        }
        // These two outcomes last, even if the run is stepped on.
        if let Some(Outcome::Collision | Outcome::Stuck) = self.ending.outcome {
            return;
        }

        let quiet = self.state.quiet;
        // A decision that is still to come from a ring older than the quiet could be any move.
        let is_formed = quiet >= self.quiet_needed()
            && oldest_look.is_none_or(|look| self.round.0 - look.0 < quiet);
        if is_formed {
            self.ending.outcome = Some(Outcome::Formed);
            // A run that is stepped on may lose the goal again, but a cycle through here does form.
            self.ending.repeats = Repeats::default();
        } else {
            self.ending.outcome = None;
            if !self.is_searched && !self.is_steered() {
                self.look_for_a_repeat();
            }
        }
    }

    /// Ends the run as stuck if nothing is left to chance, and it has been in this state before.
    fn look_for_a_repeat(&mut self) {
        let Some(period) = self.period_from_now_on() else {
            return;
        };
        let ring_before = || self.state.history.rewind(&self.briefing.ring, 1);
        self.ending
            .evidence
            .note(&self.record, self.state.agents.len(), ring_before);

        let state = self.fingerprint(period);
        if let Some(since) = self.ending.repeats.note(state, self.round) {
            self.ending.cycle = Some(Cycle {
                since,
                again: self.round,
            });
            self.ending.outcome = Some(Outcome::Stuck);
        }
    }

    /// Stands for the whole state of a run whose algorithm and faults repeat with this `period`.
    pub(super) fn fingerprint(&self, period: u64) -> Fingerprint {
        // Only the earlier rings that a stale view can still show are a part of the state.
        let staleness = self
            .faults
            .iter()
            .filter(|prepared| !prepared.is_over(self.round.plus(1)))
            .map(|prepared| prepared.rule.action.staleness())
            .max()
            .unwrap_or(0);
        self.places
            .then(self.round.0 % period)
            .then(self.state.quiet)
            .then_all(self.state.roster.fingerprint())
            .then_all(self.state.kept.fingerprint())
            .then_all(self.state.history.fingerprint(staleness))
    }

    /// The period of the algorithm and the faults together. It is `None` as long as the future
    /// depends on more than the state and the round's place in that period.
    fn period_from_now_on(&mut self) -> Option<u64> {
        let setup = &self.setup;
        if setup.timing.clock != Clock::Virtual {
            return None;
        }
        let mut period = setup.algorithm.period?.max(1);
        let next = self.round.plus(1);
        let mut slowest_clock = next.0;
        let can_be_hit = |agent| !self.state.roster.is_gone_for_good(agent);
        for prepared in &mut self.faults {
            if !prepared.is_settled(next, setup, can_be_hit) {
                return None;
            }
            if !prepared.is_over(next) {
                period = lcm(period, prepared.rule.every.unwrap_or(1))?;
                let backward_offset = prepared.rule.action.offset().min(0);
                slowest_clock = slowest_clock.saturating_add_signed(backward_offset);
            }
        }
        if slowest_clock <= setup.algorithm.warm_up {
            return None;
        }
        Some(period)
    }

    /// Why the run is stuck, if it is.
    pub fn stuck(&self) -> Option<Stuck> {
        if self.ending.outcome != Some(Outcome::Stuck) {
            return None;
        }
        let cycle = self.ending.cycle?;
        Some(self.ending.evidence.report(self, cycle))
    }
}
