//! One thread's share of a search: a few changes to the slowest plan so far.
//!
//! A job plays that plan up to some round, and tries several tactics from there. Whenever one of
//! them is as slow, it goes on from that. Most changes are near the end, where few moves are left,
//! so that one strike can hold up the whole ring.

use std::sync::Arc;

use ringform_core::{Colour, Round};

use super::play::{Plan, Play, Score};
use super::tactic::{Order, Tactic};
use super::{Guesses, Searcher, Tally};
use crate::lab::verify::schedule::Ending;
use crate::{Error, Options};

/// A job takes about so many looks, or more if one schedule does.
const JOB_LOOKS: u64 = 100_000;
/// How many tactics are tried from one round.
const TRIES: usize = 4;
/// How many variants of a tactic are compared by their first round.
const VARIANTS: usize = 16;

/// The plan that changes are made to.
#[derive(Clone)]
pub(super) struct Base {
    pub plan: Plan,
    /// How many rounds it has.
    pub length: u64,
    /// Its score, if it forms.
    pub score: Option<Score>,
    /// The round since which its goal holds, or its length.
    pub rounds_to_form: u64,
}

impl Base {
    pub fn of(play: &Play, searcher: &Searcher<'_>) -> Base {
        let length = play.round().0;
        let rounds_to_form = play.ending.and_then(Ending::rounds_to_form);
        Base {
            plan: play.plan.clone(),
            length,
            score: play.score(searcher).filter(|score| !score.never_forms()),
            rounds_to_form: rounds_to_form.unwrap_or(length),
        }
    }
}

pub(super) struct Job<'a> {
    searcher: &'a Searcher<'a>,
    options: &'a Options,
    guesses: Guesses,
    base: Base,
    result: JobResult,
}

#[derive(Default)]
pub(super) struct JobResult {
    /// The schedule with the highest score.
    pub worst: Option<(Score, Play)>,
    pub tally: Tally,
}

impl<'a> Job<'a> {
    pub fn new(
        searcher: &'a Searcher<'a>,
        base: Base,
        guesses: Guesses,
        options: &'a Options,
    ) -> Job<'a> {
        Job {
            searcher,
            options,
            guesses,
            base,
            result: JobResult::default(),
        }
    }

    /// Tries to stop the last moves of the base, with the plainest tactics.
    pub fn hold_the_last_moves(mut self) -> Result<JobResult, Error> {
        let last_calm_round = self.base.rounds_to_form.saturating_sub(1);
        let trunk = self.replay(self.base.plan.clone(), last_calm_round)?;
        for strikes in [1, usize::MAX] {
            for order in [Order::InTurn, Order::Crossing] {
                let from = trunk.next_round();
                let faults = self.searcher.drawn_faults.clone();
                let tactic = Tactic::plain(from, faults, strikes, order, &mut self.guesses);
                self.try_tactic(&trunk, tactic)?;
                if self.has_one_that_never_forms() {
                    return Ok(self.result);
                }
            }
        }
        Ok(self.result)
    }

    /// Tries tactics that are guessed, from rounds that are guessed.
    pub fn guess(mut self) -> Result<JobResult, Error> {
        let searcher = self.searcher;
        while self.result.tally.looks < JOB_LOOKS {
            let looks_before = self.result.tally.looks;
            let trunk = self.guess_a_trunk()?;
            let trunk_looks = self.result.tally.looks - looks_before;

            // A long trunk is worth more tries, for as long as they cost less than it did.
            for tried in 1.. {
                let mut tactic = Tactic::guess(
                    trunk.next_round(),
                    &searcher.drawn_faults,
                    searcher.verify.setup.problem.shape(),
                    searcher.has_a_period() && !searcher.verify.fair,
                    &mut self.guesses,
                );
                if searcher.can_misdirect && self.guesses.one_in(2) {
                    tactic = self.most_harmful(&trunk, tactic)?;
                }
                self.try_tactic(&trunk, tactic)?;
                let tried_looks = self.result.tally.looks - looks_before - trunk_looks;
                let has_tried_enough = tried >= TRIES || tried_looks >= JOB_LOOKS;
                if trunk.is_over() || (has_tried_enough && tried_looks >= trunk_looks) {
                    break;
                }
            }
        }
        Ok(self.result)
    }

    /// The beginning of a schedule: mostly that of the base, and sometimes one with no strikes.
    fn guess_a_trunk(&mut self) -> Result<Play, Error> {
        let mut plan = self.base.plan.clone();
        let mut length = self.base.length;
        if self.guesses.one_in(3) {
            plan.tactics.clear();
            if self.searcher.verify.all_starts {
                plan.start = self.guess_a_start();
            }
            length = self.replay(plan.clone(), u64::MAX)?.round().0;
        }

        let mut rounds = self.guesses.below(length);
        if self.guesses.one_in(2) {
            // Each order of magnitude of the distance from the end is as likely.
            let magnitudes = u64::from(length.max(1).ilog2()) + 1;
            let most = 1 << self.guesses.below(magnitudes);
            rounds = length.saturating_sub(1 + self.guesses.below(most));
        }
        self.replay(plan, rounds)
    }

    /// Of a few variants of `tactic`, the one whose first round leaves the ring furthest from its
    /// goal. This finds the rare misreads and byzantine requests that undo the agents' work.
    fn most_harmful(&mut self, trunk: &Play, mut tactic: Tactic) -> Result<Tactic, Error> {
        let mut best = tactic.clone();
        let mut greatest_shortfall = 0;
        for _ in 0..VARIANTS {
            tactic.guess_other_details(&mut self.guesses);
            let mut play = trunk.clone();
            play.switch_to(tactic.clone());
            play.play_to(trunk.next_round(), self.searcher, self.options)?;
            self.result.tally.looks += self.searcher.looks_in(1);
            if play.shortfall() > greatest_shortfall {
                greatest_shortfall = play.shortfall();
                best = tactic.clone();
            }
        }
        Ok(best)
    }

    /// A shuffled ring, a sorted one, or that of the base with two agents exchanged.
    fn guess_a_start(&mut self) -> Arc<[Colour]> {
        let mut ring = self.base.plan.start.to_vec();
        let nodes = ring.len() as u64;
        let first = self.guesses.below(nodes) as usize;
        let second = self.guesses.below(nodes) as usize;
        if self.guesses.one_in(2) {
            self.guesses.stream().shuffle(&mut ring);
        } else if self.guesses.one_in(3) {
            ring.sort_unstable();
            ring.rotate_left(first);
        } else {
            ring.swap(first, second);
        }
        ring.into()
    }

    fn replay(&mut self, plan: Plan, rounds: u64) -> Result<Play, Error> {
        let mut play = Play::new(self.searcher, plan);
        play.play_to(Round(rounds), self.searcher, self.options)?;
        self.result.tally.looks += self.searcher.looks_in(play.round().0);
        Ok(play)
    }

    /// Plays on from `trunk` to an end.
    fn try_tactic(&mut self, trunk: &Play, tactic: Tactic) -> Result<(), Error> {
        let mut play = trunk.clone();
        play.switch_to(tactic);
        play.play_to(Round(u64::MAX), self.searcher, self.options)?;
        let rounds = play.round().0 - trunk.round().0;
        self.result.tally.count(&play, rounds, self.searcher);

        let Some(score) = play.score(self.searcher) else {
            return Ok(());
        };
        let base_score = self.base.score;
        let is_faster = base_score.is_some_and(|base| base.is_slower_than(Some(score)));
        if !is_faster && !score.never_forms() {
            self.base = Base::of(&play, self.searcher);
        }
        let worst = self.result.worst.as_ref();
        if worst.is_none_or(|(worst, _)| score > *worst) {
            self.result.worst = Some((score, play));
        }
        Ok(())
    }

    fn has_one_that_never_forms(&self) -> bool {
        let worst = self.result.worst.as_ref();
        worst.is_some_and(|(score, _)| score.never_forms())
    }
}
