//! Playing one schedule, until it ends or comes round again.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::sync::Arc;

use ringform_core::draw::Stream;
use ringform_core::search::{Details, SteeredWorld};
use ringform_core::{Colour, Node, Outcome, Round, Setup, limits};

use super::Searcher;
use super::effect_log::EffectLog;
use super::tactic::Tactic;
use crate::lab::verify::effects::group_effects;
use crate::lab::verify::schedule::{Ending, Schedule};
use crate::{Error, Options};

/// The largest ring that the lines of a schedule show.
const MOST_SHOWN_NODES: usize = 64;
/// A schedule with more effects than this is given up, since no witness could hold them.
const MOST_EFFECTS: usize = 1_000_000;

/// The adversary stops striking when its witness would have so many faults. That leaves room below
/// the most that a scenario can have.
const LONGEST_SCRIPT: usize = limits::FAULTS / 2;

/// An unfair loop that the adversary no longer strikes in is given up after so many rounds.
const MOST_UNFAIR_ROUNDS: u64 = 50;

/// What the adversary means to do. Each tactic rules until the next one begins.
#[derive(Debug, Clone)]
pub(super) struct Plan {
    pub start: Arc<[Colour]>,
    pub tactics: Vec<Tactic>,
}

/// A schedule, as far as it has been played.
#[derive(Clone)]
pub(super) struct Play {
    pub plan: Plan,
    pub ending: Option<Ending>,
    /// If it ends in a loop, the nodes which that does not serve, though some schedule might.
    pub neglected: Vec<Node>,
    world: SteeredWorld,
    effects: EffectLog,
    /// The ring that each round began with, end to end, if it is small enough to show.
    rings: Vec<Colour>,
    /// For each state that it has been in, the first round that led there, and the last.
    seen: HashMap<u128, Visits>,
    /// How many rounds have had a strike.
    struck_rounds: u64,
    /// For how many rounds running it has gone round an unfair loop, with no strike.
    unfair_rounds: u64,
    /// Whether it has been given up before its end.
    is_abandoned: bool,
}

#[derive(Clone, Copy)]
struct Visits {
    first: Round,
    last: Round,
}

/// How bad a schedule is for the algorithm. The search keeps the greatest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score {
    pace: Pace,
    /// Of two that are as bad, the shorter is easier to read.
    effects: Reverse<usize>,
    rounds: Reverse<Round>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Pace {
    FormsIn(u64),
    NeverForms,
}

impl Score {
    pub fn never_forms(self) -> bool {
        self.pace == Pace::NeverForms
    }

    /// Whether it forms later than `other`, or never where that does. It is so if there is no other.
    pub fn is_slower_than(self, other: Option<Score>) -> bool {
        other.is_none_or(|other| self.pace > other.pace)
    }
}

impl Play {
    pub fn new(searcher: &Searcher<'_>, plan: Plan) -> Play {
        let setup = Setup {
            start: plan.start.to_vec(),
            ..searcher.verify.setup.clone()
        };
        let mut play = Play {
            world: SteeredWorld::new(setup, searcher.verify.limits),
            plan,
            ending: None,
            neglected: Vec::new(),
            effects: EffectLog::default(),
            rings: Vec::new(),
            seen: HashMap::new(),
            struck_rounds: 0,
            unfair_rounds: 0,
            is_abandoned: false,
        };
        play.note_the_state(searcher);
        play
    }

    /// The last round that has been played.
    pub fn round(&self) -> Round {
        self.world.round()
    }

    pub fn next_round(&self) -> Round {
        Round(self.round().0 + 1)
    }

    pub fn shortfall(&self) -> u32 {
        self.world.shortfall()
    }

    pub fn is_over(&self) -> bool {
        self.ending.is_some() || self.is_abandoned
    }

    /// Drops the tactics that have not begun, and has this one begin with the next round.
    pub fn switch_to(&mut self, tactic: Tactic) {
        self.plan.tactics.retain(|old| old.from < tactic.from);
        self.plan.tactics.push(tactic);
    }

    /// Plays on to round `last`, unless it is over sooner.
    pub fn play_to(
        &mut self,
        last: Round,
        searcher: &Searcher<'_>,
        options: &Options,
    ) -> Result<(), Error> {
        while self.round() < last && !self.is_over() {
            if options.is_cancelled() {
                return Err(Error::Interrupted);
            }
            self.play_round(searcher)?;
            self.note_the_state(searcher);
        }
        Ok(())
    }

    /// Goes once more round the loop that it ends in, if it does. A remembered answer is checked when
    /// it is next needed, so this fails if the loop rests on a period that the algorithm lacks.
    pub fn check_the_period(mut self, searcher: &Searcher<'_>) -> Result<(), Error> {
        if let Some(Ending::Loops { after }) = self.ending {
            for _ in after as u64..self.round().0 {
                self.play_round(searcher)?;
            }
        }
        Ok(())
    }

    /// Whether the adversary has had to stop, though its limits may allow more.
    pub fn has_struck_enough(&self, searcher: &Searcher<'_>) -> bool {
        self.struck_rounds >= searcher.patience || self.effects.script_length >= LONGEST_SCRIPT
    }

    fn play_round(&mut self, searcher: &Searcher<'_>) -> Result<(), Error> {
        let round = self.next_round();
        if self.world.ring().len() <= MOST_SHOWN_NODES {
            self.rings.extend_from_slice(self.world.ring());
        }
        let refusal = |error| searcher.verify.refusal(error);
        self.world.open(&searcher.decider).map_err(refusal)?;

        let mut details = Details {
            stream: Stream::new(0),
            lag: 0,
            never_arrives: false,
        };
        let mut tactics = self.plan.tactics.iter();
        if !self.has_struck_enough(searcher)
            && let Some(tactic) = tactics.rfind(|tactic| tactic.from <= round)
        {
            details = tactic.strike(&mut self.world, round);
        }
        if self.world.has_strikes() {
            self.struck_rounds += 1;
            self.unfair_rounds = 0;
        }

        let effects = self.world.close(details, &searcher.decider);
        self.effects.add(round, effects.map_err(refusal)?);
        Ok(())
    }

    /// Sees whether the schedule ends with the present state.
    fn note_the_state(&mut self, searcher: &Searcher<'_>) {
        self.ending = match self.world.outcome() {
            Some(Outcome::Formed) => {
                let held_since = self.world.held_since();
                held_since.map(|since| Ending::Forms { rounds: since.0 })
            }
            Some(_) => Some(Ending::Halts),
            None => self.look_for_a_loop(searcher.verify.fair),
        };
        if self.ending.is_some() {
            return;
        }
        let is_out_of_rounds = self.round() >= searcher.last_round;
        if is_out_of_rounds && !searcher.has_a_period() {
            self.ending = Some(Ending::RunsOut);
        } else if is_out_of_rounds
            || self.effects.count() > MOST_EFFECTS
            || self.is_on_an_unfair_loop()
        {
            self.is_abandoned = true;
        }
    }

    /// The loop that the present state closes, if it has been here before. If the loop must be fair,
    /// it has to reach back far enough to serve every node.
    fn look_for_a_loop(&mut self, must_be_fair: bool) -> Option<Ending> {
        let now = self.round();
        let state = self.world.fingerprint()?;
        let visits = self.seen.entry(state).or_insert(Visits {
            first: now,
            last: now,
        });
        let earlier = *visits;
        visits.last = now;
        if earlier.first == now {
            return None;
        }

        let to_serve = self.world.nodes_to_serve();
        for after in [earlier.last, earlier.first] {
            let is_neglected = |&node: &Node| self.world.last_served(node) <= after;
            self.neglected = to_serve.iter().copied().filter(is_neglected).collect();
            if self.neglected.is_empty() || !must_be_fair {
                let after = after.0 as usize;
                return Some(Ending::Loops { after });
            }
        }
        self.unfair_rounds += 1;
        None
    }

    pub fn is_on_an_unfair_loop(&self) -> bool {
        self.unfair_rounds >= MOST_UNFAIR_ROUNDS
    }

    pub fn has_an_endless_delay(&self) -> bool {
        self.effects.has_an_endless_delay()
    }

    /// Its score, if it has come to an end that can be shown.
    pub fn score(&self, searcher: &Searcher<'_>) -> Option<Score> {
        let ending = self.ending?;
        let rounds_to_form = ending.rounds_to_form();
        // The world takes an intent that never arrives for a crash, which lets the ring come to rest.
        // The intent itself may not, so such a run says nothing about how soon the ring forms.
        if rounds_to_form.is_some() && self.effects.has_an_endless_delay() {
            return None;
        }
        if ending == Ending::Halts && !searcher.has_a_period() {
            return None;
        }
        Some(Score {
            pace: rounds_to_form.map_or(Pace::NeverForms, Pace::FormsIn),
            effects: Reverse(self.effects.count()),
            rounds: Reverse(self.round()),
        })
    }

    /// The schedule that it has followed, if it has come to an end.
    pub fn schedule(&self) -> Option<Schedule> {
        let ending = self.ending?;
        let rounds = self.round().0 as usize;
        let steps = self.effects.steps(rounds);
        let nodes = self.plan.start.len();
        let mut rings: Vec<_> = self.rings.chunks(nodes).map(<[_]>::to_vec).collect();
        if nodes <= MOST_SHOWN_NODES {
            rings.push(self.world.ring().to_vec());
        }
        let mut schedule = Schedule {
            start: self.plan.start.to_vec(),
            rounds,
            ending,
            rings,
            effects: Vec::new(),
            cannot_form_from: None,
            goal_holds_from: self.world.held_since().map(|since| since.0 as usize),
        };
        schedule.effects = group_effects(self.world.setup(), &steps, schedule.loop_start());
        Some(schedule)
    }
}
