//! Where the rounds go along an axis: a slot for each frame, and a gap for each fold.

use super::svg::tick_step;
use crate::view::history::History;

/// The part of the axis that a frame takes.
pub(super) struct Slot {
    round: u64,
    pub start: f64,
}

/// The part of the axis that stands for a fold.
pub(super) struct Gap {
    pub folded_rounds: u64,
    pub start: f64,
}

pub(super) struct Timeline {
    pub slots: Vec<Slot>,
    pub gaps: Vec<Gap>,
    pub slot_length: f64,
    pub gap_length: f64,
    stride: u64,
}

impl Timeline {
    /// Lays the frames out from `start`. Each fold gets `wanted_gap`, unless together they would
    /// take more than a third of the `length`.
    pub fn new(history: &History, start: f64, length: f64, wanted_gap: f64) -> Timeline {
        let frames = &history.frames;
        let fold_count = frames.fold_count() as f64;
        let gap_length = wanted_gap.min(length / 3.0 / fold_count.max(1.0));
        let slot_length = (length - gap_length * fold_count) / frames.samples.len() as f64;
        let position_after = |slots: usize, gaps: usize| {
            start + slots as f64 * slot_length + gaps as f64 * gap_length
        };

        let mut slots = Vec::new();
        let mut gaps = Vec::new();
        for (index, sample) in frames.samples.iter().enumerate() {
            let folded_rounds = frames.folded_before(index);
            if folded_rounds > 0 {
                gaps.push(Gap {
                    folded_rounds,
                    start: position_after(index, gaps.len()),
                });
            }
            slots.push(Slot {
                round: sample.round,
                start: position_after(index, gaps.len()),
            });
        }
        Timeline {
            slots,
            gaps,
            slot_length,
            gap_length,
            stride: frames.stride,
        }
    }

    /// The middle of a round's slot. A round that has none lies between its neighbours.
    pub fn middle(&self, round: u64) -> f64 {
        let index = self
            .slots
            .partition_point(|slot| slot.round <= round)
            .saturating_sub(1);
        let slot = &self.slots[index];
        let offset = match self.slots.get(index + 1) {
            Some(next) => {
                let rounds_past = round.saturating_sub(slot.round) as f64;
                let rounds_between = (next.round - slot.round) as f64;
                (next.start - slot.start) * rounds_past / rounds_between
            }
            None => 0.0,
        };
        slot.start + offset + self.slot_length / 2.0
    }

    /// The rounds to label, about `spacing` or more apart. Each stretch between folds gets some.
    pub fn ticks(&self, spacing: f64) -> Vec<u64> {
        let step = tick_step(self.stride as f64 * spacing / self.slot_length, 1.0) as u64;
        let have_no_gap = |one: &Slot, next: &Slot| {
            next.start - one.start < self.slot_length + self.gap_length / 2.0
        };
        let mut ticks: Vec<u64> = Vec::new();
        for stretch in self.slots.chunk_by(have_no_gap) {
            let last = stretch[stretch.len() - 1].round;
            let first_tick = stretch[0].round.next_multiple_of(step).min(last);
            for round in (first_tick..=last).step_by(step as usize) {
                let has_room = ticks.last().is_none_or(|&before| {
                    self.middle(round) - self.middle(before) >= spacing * 0.8
                });
                if has_room {
                    ticks.push(round);
                }
            }
        }
        ticks
    }
}
