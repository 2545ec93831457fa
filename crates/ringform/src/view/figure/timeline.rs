//! Where the rounds go along an axis: a slot for each frame, and a gap for each fold.

use super::svg::tick_step;
use crate::view::history::History;

pub(super) struct Timeline {
    /// Each frame's round, and where its slot begins.
    pub frames: Vec<(u64, f64)>,
    /// Each fold's rounds, and where its gap begins.
    pub folds: Vec<(u64, f64)>,
    pub slot: f64,
    pub gap: f64,
    stride: u64,
}

/// How many folds the film has.
pub(super) fn folds(history: &History) -> usize {
    (0..history.frames.samples.len())
        .filter(|&place| history.frames.folded(place) > 0)
        .count()
}

impl Timeline {
    /// A fold gets `gap`, unless the folds would take more than a third of the `length`.
    pub fn new(history: &History, start: f64, length: f64, gap: f64) -> Timeline {
        let (sampler, count) = (&history.frames, folds(history) as f64);
        let gap = gap.min(length / 3.0 / count.max(1.0));
        let slot = (length - gap * count) / sampler.samples.len() as f64;
        let (mut frames, mut folds) = (Vec::new(), Vec::new());
        for (place, sample) in sampler.samples.iter().enumerate() {
            let at = |folds: usize| start + place as f64 * slot + folds as f64 * gap;
            if let rounds @ 1.. = sampler.folded(place) {
                folds.push((rounds, at(folds.len())));
            }
            frames.push((sample.round, at(folds.len())));
        }
        Timeline {
            frames,
            folds,
            slot,
            gap,
            stride: sampler.stride,
        }
    }

    /// The middle of a round's slot. A round that has none lies between its neighbours.
    pub fn middle(&self, round: u64) -> f64 {
        let place = self
            .frames
            .partition_point(|frame| frame.0 <= round)
            .saturating_sub(1);
        let (before, at) = self.frames[place];
        let onward = self.frames.get(place + 1).map_or(0.0, |&(after, next)| {
            (next - at) * round.saturating_sub(before) as f64 / (after - before) as f64
        });
        at + onward + self.slot / 2.0
    }

    /// The rounds to label, at least `apart` from one another. Each stretch between folds gets some.
    pub fn ticks(&self, apart: f64) -> Vec<u64> {
        let step = tick_step(self.stride as f64 * apart / self.slot, 1.0) as u64;
        let stretches = self
            .frames
            .chunk_by(|a, b| b.1 - a.1 < self.slot + self.gap / 2.0);
        let mut ticks: Vec<u64> = Vec::new();
        for (first, last) in stretches.map(|frames| (frames[0].0, frames[frames.len() - 1].0)) {
            for round in (first.next_multiple_of(step).min(last)..=last).step_by(step as usize) {
                if ticks
                    .last()
                    .is_none_or(|&before| self.middle(round) - self.middle(before) >= apart * 0.8)
                {
                    ticks.push(round);
                }
            }
        }
        ticks
    }
}
