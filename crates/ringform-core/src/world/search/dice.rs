//! Draws that fall in every way in turn, like the wheels of an odometer.

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use super::chance::{Odds, UniformSum};
use crate::faults::{Details, Spread};
use crate::{FaultId, Timing};

/// One of a round's draws that several agents share.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Draw {
    pub fault: FaultId,
    pub unit: u64,
    pub about: DrawKind,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum DrawKind {
    Hit,
    Detail(u64),
    Arrival,
}

/// A shared draw is a number from 0 to 1. This says where it must fall.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Constraint {
    /// A place in [`Dice::shared`].
    pub draw: usize,
    pub from: f64,
    pub to: f64,
    /// The length of that interval, with the digits that its ends may have lost.
    pub chance: f64,
    pub is_hit: bool,
}

/// A fault, and the unit that shares its draws if any does.
type DrawOwner = (FaultId, Option<u64>);

/// One agent's draws in one round.
#[derive(Debug, Clone, Default)]
pub(super) struct Dice {
    /// For each draw so far, the way it fell and how many it has.
    wheels: Vec<(u64, u64)>,
    turned: usize,
    /// Whose draws are being made.
    pub source: Option<DrawOwner>,
    /// The chance of the agent's own draws, and how many of them are hits.
    pub chance: f64,
    pub hits: u32,
    pub needs: Vec<Constraint>,
    /// The delays that have hit, whose lengths are drawn together at the end.
    pub delays: Vec<(Spread, DrawOwner)>,
    /// The round's shared draws, of all agents.
    pub shared: Vec<Draw>,
    /// The faults whose uniform delay has reached a later round with only its very last nanosecond.
    pub barely_late: BTreeSet<FaultId>,
}

impl Dice {
    /// Makes ready for the first way of an agent.
    pub fn start(&mut self) {
        self.wheels.clear();
        self.rewind();
    }

    /// Makes ready for the next way, if there is one.
    pub fn advance(&mut self) -> bool {
        while self
            .wheels
            .pop_if(|(way, ways)| *way + 1 == *ways)
            .is_some()
        {}
        self.rewind();
        self.wheels.last_mut().map(|(way, _)| *way += 1).is_some()
    }

    fn rewind(&mut self) {
        (self.turned, self.chance, self.hits) = (0, 1.0, 0);
        self.needs.clear();
        self.delays.clear();
    }

    fn turn(&mut self, ways: u64) -> u64 {
        if self.turned == self.wheels.len() {
            self.wheels.push((0, ways));
        }
        self.turned += 1;
        self.wheels[self.turned - 1].0
    }

    /// Notes that a draw has fallen in this `interval`, as it does with this `chance`.
    fn fall(&mut self, about: DrawKind, interval: Range<f64>, chance: f64, is_hit: bool) {
        let Some((fault, Some(unit))) = self.source else {
            self.chance *= chance;
            self.hits += u32::from(is_hit);
            return;
        };
        let wanted = Draw { fault, unit, about };
        let draw = self
            .shared
            .iter()
            .position(|&draw| draw == wanted)
            .unwrap_or_else(|| {
                self.shared.push(wanted);
                self.shared.len() - 1
            });
        self.needs.push(Constraint {
            draw,
            from: interval.start,
            to: interval.end,
            chance,
            is_hit,
        });
    }

    /// Whether something comes true that is neither certain nor impossible. It first does not.
    pub fn comes_true(&mut self, about: DrawKind, odds: Odds) -> bool {
        let is_true = self.turn(2) == 1;
        // Neither interval may be empty, even where a float cannot tell its ends apart.
        let edge = odds.yes.clamp(f64::MIN_POSITIVE, 1.0f64.next_down());
        if is_true {
            self.fall(about, 0.0..edge, odds.yes, about == DrawKind::Hit);
        } else {
            self.fall(about, edge..1.0, odds.no, false);
        }
        is_true
    }

    /// Whether an exponential delay that has lasted so far lasts another round.
    pub fn outlasts_a_round(&mut self, about: DrawKind, mean: Duration, timing: Timing) -> bool {
        self.comes_true(about, Odds::of_outlasting(timing.round, mean))
    }

    /// By how many rounds the delays make the intent late, and the source of an exponential one,
    /// for which that is only the least. The error names delays that cannot be added up.
    pub fn lag(&mut self, timing: Timing) -> Result<(u64, Option<DrawOwner>), &'static str> {
        let (mut least, mut widths) = (Duration::ZERO, Vec::new());
        for place in 0..self.delays.len() {
            match self.delays[place] {
                (Spread::Exponential(mean), source) if self.delays.len() == 1 => {
                    self.source = Some(source);
                    let is_late = self.outlasts_a_round(DrawKind::Detail(0), mean, timing);
                    return Ok((is_late.into(), is_late.then_some(source)));
                }
                (Spread::Exponential(_), _) => {
                    return Err("an exponential delay added to another delay");
                }
                (Spread::Uniform(from, to), source) if from < to => {
                    if !widths.is_empty()
                        && (source.1.is_some() || self.source.is_some_and(|it| it.1.is_some()))
                    {
                        return Err(
                            "a uniform delay that is shared, added to another uniform delay",
                        );
                    }
                    (least, self.source) = (least + from, Some(source));
                    widths.push(to - from);
                }
                (Spread::Fixed(by) | Spread::Uniform(by, _), _) => least += by,
            }
        }
        let most = least + widths.iter().sum();
        let first = timing.lag(least);
        let last = timing.lag(most);
        if first == last {
            return Ok((first, None));
        }
        if widths.len() > UniformSum::MOST {
            return Err("more than four uniform delays added up");
        }
        let lag = first + self.turn(last - first + 1);
        if lag > timing.lag(most - Duration::from_nanos(1))
            && let Some((fault, _)) = self.source
        {
            self.barely_late.insert(fault);
        }

        // What the drawn parts must add up to, for the intent to be so many rounds late.
        let threshold =
            |lag: u64| (timing.round.as_nanos() * u128::from(lag)).saturating_sub(least.as_nanos());
        let sum = UniformSum { widths: &widths };
        let to = if lag == last {
            1.0
        } else {
            sum.chance_between(0, threshold(lag + 1))
        };
        let from = sum.chance_between(0, threshold(lag)).min(to.next_down());
        let chance = sum.chance_between(threshold(lag), threshold(lag + 1));
        self.fall(DrawKind::Detail(0), from..to, chance, false);
        Ok((lag, None))
    }
}

impl Details for Dice {
    fn below(&mut self, place: u64, bound: u64) -> u64 {
        if bound <= 1 {
            return 0;
        }
        let way = self.turn(bound);
        let edge = |way: u64| way as f64 / bound as f64;
        self.fall(
            DrawKind::Detail(place),
            edge(way)..edge(way + 1),
            1.0 / bound as f64,
            false,
        );
        way
    }

    /// Gives the least that it can be.
    fn delay(&mut self, spread: Spread) -> Duration {
        let least = match spread {
            Spread::Fixed(by) | Spread::Uniform(by, _) => by,
            Spread::Exponential(_) => Duration::ZERO,
        };
        let is_nothing = matches!(spread, Spread::Fixed(by) | Spread::Uniform(_, by) | Spread::Exponential(by) if by.is_zero());
        self.delays.extend(
            self.source
                .filter(|_| !is_nothing)
                .map(|source| (spread, source)),
        );
        least
    }
}
