//! Draws that fall in every possible way, one after another.
//!
//! A run takes each draw from its seed. A search instead follows an agent through the round again
//! and again, and [`Dice`] answers the faults' draws differently each time. The first time, every
//! die shows its first face. [`Dice::advance`] then turns the last die that has a face left, and
//! forgets those after it, since which draws are made can depend on how earlier ones fell. That is
//! a depth-first walk over all outcomes.
//!
//! The chances of an agent's own draws are simply multiplied. A draw that a block or a window
//! shares must fall alike for all its agents, so it is noted as a [`Constraint`] for the merge.

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use super::chance::{Odds, UniformSum};
use crate::faults::{EffectDraws, Spread};
use crate::{FaultId, Timing};

/// One of a round's draws that several agents share.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct SharedDraw {
    fault: FaultId,
    /// The block, window or cohort that shares it.
    unit: u64,
    kind: DrawKind,
}

/// What a draw settles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum DrawKind {
    /// Whether the fault hits.
    Hit,
    /// The detail of a hit that has this number, such as the node that is misread.
    Detail(u64),
    /// Whether an exponentially delayed intent of an earlier round arrives in this one.
    Arrival,
}

/// A shared draw is a number from 0 to 1. This says where it must fall for a way to come about.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Constraint {
    /// A place in [`Dice::shared`].
    pub draw: usize,
    pub from: f64,
    pub to: f64,
    /// The length of that interval, with the digits that its ends may have lost.
    pub chance: f64,
    /// Whether falling there is a hit, which counts against the limits.
    pub is_hit: bool,
}

/// Whose draw it is.
#[derive(Debug, Clone, Copy)]
pub(super) struct DrawOwner {
    pub fault: FaultId,
    /// The block, window or cohort that shares the draw, or `None` if it is the agent's own.
    pub shared_by: Option<u64>,
}

impl DrawOwner {
    fn is_shared(self) -> bool {
        self.shared_by.is_some()
    }
}

/// A delay that has hit the agent, and whose length is still to be drawn.
#[derive(Debug, Clone, Copy)]
pub(super) struct PendingDelay {
    pub spread: Spread,
    pub owner: DrawOwner,
}

/// How late an intent is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Lag {
    pub rounds: u64,
    /// The owner of the exponential delay that holds it, if one does. Then `rounds` is only the
    /// least that it will be late.
    pub exponential: Option<DrawOwner>,
}

impl Lag {
    fn exactly(rounds: u64) -> Lag {
        Lag {
            rounds,
            exponential: None,
        }
    }
}

/// One draw, and how it falls this time.
#[derive(Debug, Clone, Copy)]
struct Die {
    /// The outcome that it shows, counted from 0.
    face: u64,
    /// How many outcomes it has.
    faces: u64,
}

/// One agent's draws in one round.
#[derive(Debug, Clone, Default)]
pub(super) struct Dice {
    /// A die for each draw, in the order in which the draws are made.
    dice: Vec<Die>,
    /// How many of them have been read this time.
    read: usize,
    /// Whose draws are being made.
    pub owner: Option<DrawOwner>,

    /// The chance that the agent's own draws fall as they have this time.
    pub chance: f64,
    /// How many of its own draws are hits.
    pub hits: u32,
    /// Where the draws that it shares have fallen.
    pub constraints: Vec<Constraint>,
    /// The delays that have hit, whose lengths are drawn together at the end.
    pub delays: Vec<PendingDelay>,

    /// The round's shared draws, of all agents.
    pub shared: Vec<SharedDraw>,
    /// The faults whose uniform delay has reached a later round with only its very last nanosecond.
    pub barely_late: BTreeSet<FaultId>,
}

impl Dice {
    /// Makes ready for the first outcome of an agent's draws.
    pub fn start(&mut self) {
        self.dice.clear();
        self.rewind();
    }

    /// Makes ready for the next outcome. Returns whether there is one.
    pub fn advance(&mut self) -> bool {
        self.rewind();
        while let Some(last) = self.dice.last_mut() {
            if last.face + 1 < last.faces {
                last.face += 1;
                return true;
            }
            self.dice.pop();
        }
        false
    }

    /// Goes back to the first die, and forgets what the dice came to.
    fn rewind(&mut self) {
        self.read = 0;
        self.chance = 1.0;
        self.hits = 0;
        self.constraints.clear();
        self.delays.clear();
    }

    /// Reads the next die, which has so many `faces`. A new one shows its first.
    fn next_face(&mut self, faces: u64) -> u64 {
        if self.read == self.dice.len() {
            self.dice.push(Die { face: 0, faces });
        }
        let face = self.dice[self.read].face;
        self.read += 1;
        face
    }

    /// Notes that a draw has fallen in this `interval`, as it does with this `chance`.
    fn note(&mut self, kind: DrawKind, interval: Range<f64>, chance: f64, is_hit: bool) {
        if let Some(owner) = self.owner
            && let Some(unit) = owner.shared_by
        {
            let draw = self.place_of(SharedDraw {
                fault: owner.fault,
                unit,
                kind,
            });
            self.constraints.push(Constraint {
                draw,
                from: interval.start,
                to: interval.end,
                chance,
                is_hit,
            });
        } else {
            self.chance *= chance;
            if is_hit {
                self.hits += 1;
            }
        }
    }

    /// The place of `draw` among the shared draws, to which it is added if it is new.
    fn place_of(&mut self, draw: SharedDraw) -> usize {
        if let Some(place) = self.shared.iter().position(|&known| known == draw) {
            return place;
        }
        self.shared.push(draw);
        self.shared.len() - 1
    }

    /// Draws whether something comes true that is neither certain nor impossible. The first time,
    /// it does not.
    pub fn comes_true(&mut self, kind: DrawKind, odds: Odds) -> bool {
        let is_true = self.next_face(2) == 1;
        // Neither interval may be empty, even where a float cannot tell its ends apart.
        let boundary = odds.yes.clamp(f64::MIN_POSITIVE, 1.0f64.next_down());
        if is_true {
            self.note(kind, 0.0..boundary, odds.yes, kind == DrawKind::Hit);
        } else {
            self.note(kind, boundary..1.0, odds.no, false);
        }
        is_true
    }

    /// Draws whether an exponential delay that has lasted so far lasts another round.
    pub fn outlasts_a_round(&mut self, kind: DrawKind, mean: Duration, timing: Timing) -> bool {
        self.comes_true(kind, Odds::of_outlasting(timing.round, mean))
    }

    /// Draws how late the delays that have hit make the intent. The error names delays that cannot
    /// be added up.
    pub fn lag(&mut self, timing: Timing) -> Result<Lag, &'static str> {
        if let [only] = self.delays[..]
            && let Spread::Exponential(mean) = only.spread
        {
            return Ok(self.exponential_lag(mean, only.owner, timing));
        }

        // The sum of the delays is `least`, plus a uniform draw from 0 to each of the `widths`.
        let mut least = Duration::ZERO;
        let mut widths = Vec::new();
        for &PendingDelay { spread, owner } in &self.delays {
            match spread {
                Spread::Exponential(_) => {
                    return Err("an exponential delay added to another delay");
                }
                Spread::Uniform(from, to) if from < to => {
                    let any_is_shared =
                        owner.is_shared() || self.owner.is_some_and(DrawOwner::is_shared);
                    if !widths.is_empty() && any_is_shared {
                        return Err(
                            "a uniform delay that is shared, added to another uniform delay",
                        );
                    }
                    self.owner = Some(owner);
                    least += from;
                    widths.push(to - from);
                }
                Spread::Fixed(by) | Spread::Uniform(by, _) => least += by,
            }
        }
        self.uniform_lag(least, &widths, timing)
    }

    /// Draws only whether an exponential delay outlasts this round. It has the same chance of
    /// ending in each later round, so the rest is drawn when those come.
    fn exponential_lag(&mut self, mean: Duration, owner: DrawOwner, timing: Timing) -> Lag {
        self.owner = Some(owner);
        let is_late = self.outlasts_a_round(DrawKind::Detail(0), mean, timing);
        if is_late {
            Lag {
                rounds: 1,
                exponential: Some(owner),
            }
        } else {
            Lag::exactly(0)
        }
    }

    /// Draws the round in which a sum of fixed and uniform delays ends.
    fn uniform_lag(
        &mut self,
        least: Duration,
        widths: &[Duration],
        timing: Timing,
    ) -> Result<Lag, &'static str> {
        let most = least + widths.iter().sum();
        let least_lag = timing.lag(least);
        let most_lag = timing.lag(most);
        if least_lag == most_lag {
            return Ok(Lag::exactly(least_lag));
        }
        if widths.len() > UniformSum::MOST {
            return Err("more than four uniform delays added up");
        }
        let lag = least_lag + self.next_face(most_lag - least_lag + 1);
        let needs_the_last_nanosecond = lag > timing.lag(most - Duration::from_nanos(1));
        if needs_the_last_nanosecond && let Some(owner) = self.owner {
            self.barely_late.insert(owner.fault);
        }

        // What the drawn parts must add up to, for the intent to be so many rounds late.
        let threshold =
            |lag: u64| (timing.round.as_nanos() * u128::from(lag)).saturating_sub(least.as_nanos());
        let sum = UniformSum { widths };
        let to = if lag == most_lag {
            1.0
        } else {
            sum.chance_between(0, threshold(lag + 1))
        };
        // The interval may not be empty, even where a float cannot tell its ends apart.
        let from = sum.chance_between(0, threshold(lag)).min(to.next_down());
        let chance = sum.chance_between(threshold(lag), threshold(lag + 1));
        self.note(DrawKind::Detail(0), from..to, chance, false);
        Ok(Lag::exactly(lag))
    }
}

impl EffectDraws for Dice {
    fn below(&mut self, place: u64, bound: u64) -> u64 {
        if bound <= 1 {
            return 0;
        }
        let face = self.next_face(bound);
        let from = face as f64 / bound as f64;
        let to = (face + 1) as f64 / bound as f64;
        self.note(DrawKind::Detail(place), from..to, 1.0 / bound as f64, false);
        face
    }

    /// Saves the delay for [`Dice::lag`] to draw, and gives the least that it can be.
    fn delay(&mut self, spread: Spread) -> Duration {
        let (least, is_always_zero) = match spread {
            Spread::Fixed(by) => (by, by.is_zero()),
            Spread::Uniform(least, most) => (least, most.is_zero()),
            Spread::Exponential(mean) => (Duration::ZERO, mean.is_zero()),
        };
        if !is_always_zero && let Some(owner) = self.owner {
            self.delays.push(PendingDelay { spread, owner });
        }
        least
    }
}
