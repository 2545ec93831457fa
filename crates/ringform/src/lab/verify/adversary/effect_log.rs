//! The effects of a schedule that is being played, and how long a script of them would be.

use ringform_core::Round;
use ringform_core::search::{DrawnEffect, Step};

/// The drawn effects of a schedule.
#[derive(Clone, Default)]
pub(super) struct EffectLog {
    /// Each effect, with its round.
    effects: Vec<(Round, DrawnEffect)>,
    /// About how many faults a witness needs for them. It may need fewer.
    pub script_length: usize,
    /// The last round that had effects.
    last: Option<RoundOfEffects>,
}

#[derive(Clone)]
struct RoundOfEffects {
    round: Round,
    /// How many rounds after the one before it that was.
    gap: u64,
    effects: Vec<DrawnEffect>,
}

impl EffectLog {
    pub fn add(&mut self, round: Round, effects: Vec<DrawnEffect>) {
        if effects.is_empty() {
            return;
        }
        let last = self.last.as_ref();
        let gap = round.0 - last.map_or(0, |last| last.round.0);
        // One fault can strike many nodes alike, and do so again at even intervals.
        let is_a_repeat = last.is_some_and(|last| last.gap == gap && last.effects == effects);
        if !is_a_repeat {
            self.script_length += effects.chunk_by(|a, b| a.effect == b.effect).count();
        }
        self.effects
            .extend(effects.iter().map(|&effect| (round, effect)));
        self.last = Some(RoundOfEffects {
            round,
            gap,
            effects,
        });
    }

    pub fn count(&self) -> usize {
        self.effects.len()
    }

    pub fn has_an_endless_delay(&self) -> bool {
        self.effects.iter().any(|(_, effect)| effect.awaits_arrival)
    }

    /// A step for each of so many `rounds`.
    pub fn steps(&self, rounds: usize) -> Vec<Step> {
        let mut steps = vec![Step::default(); rounds];
        for &(round, effect) in &self.effects {
            steps[round.0 as usize - 1].effects.push(effect);
        }
        steps
    }
}
