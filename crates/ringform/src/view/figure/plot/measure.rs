//! What a panel shows of each cell, and the vertical scale on which it shows it.

use super::axis::Extent;
use crate::lab::Cell;
use crate::view::figure::layout::Area;
use crate::view::figure::svg::tick_step;
use crate::words::grouped;

/// A value, and its confidence interval if it has one.
pub(super) struct Estimate {
    pub value: f64,
    pub interval: Option<[f64; 2]>,
}

/// One measure of the cells, with its scale.
pub(super) struct Measure {
    pub title: &'static str,
    unit: &'static str,
    pub estimate: fn(&Cell) -> Option<Estimate>,
    /// The values that are marked on the scale, from end to end.
    pub ticks: Vec<f64>,
    is_log: bool,
}

impl Measure {
    pub fn formed_share() -> Measure {
        Measure {
            title: "runs that formed",
            unit: "%",
            estimate: estimate_formed_percent,
            ticks: vec![0.0, 25.0, 50.0, 75.0, 100.0],
            is_log: false,
        }
    }

    /// Its scale holds the intervals of all `cells`, and is logarithmic if they span a wide range.
    pub fn median_rounds(cells: &[Cell]) -> Measure {
        let ends = cells
            .iter()
            .filter_map(estimate_median_rounds)
            .flat_map(|estimate| estimate.interval.unwrap_or([estimate.value; 2]));
        let Extent { low, high } = Extent::of(ends);
        let is_log = low >= 1.0 && high / low >= 20.0;
        let ticks = if is_log {
            log_ticks(low, high)
        } else {
            linear_ticks(high)
        };
        Measure {
            title: "median rounds",
            unit: "",
            estimate: estimate_median_rounds,
            ticks,
            is_log,
        }
    }

    pub fn highest_tick(&self) -> f64 {
        self.ticks[self.ticks.len() - 1]
    }

    pub fn tick_label(&self, tick: f64) -> String {
        format!("{}{}", grouped(tick as u64), self.unit)
    }

    /// Where `value` lies if the scale takes the whole height of `area`.
    pub fn y(&self, area: Area, value: f64) -> f64 {
        let scaled = |number: f64| if self.is_log { number.ln() } else { number };
        let low = scaled(self.ticks[0]);
        let high = scaled(self.highest_tick());
        area.bottom() - area.height * (scaled(value) - low) / (high - low)
    }
}

fn estimate_formed_percent(cell: &Cell) -> Option<Estimate> {
    let percent = |share: f64| 100.0 * share;
    Some(Estimate {
        value: percent(cell.formed_share()?),
        interval: cell.formed_interval.map(|ends| ends.map(percent)),
    })
}

fn estimate_median_rounds(cell: &Cell) -> Option<Estimate> {
    Some(Estimate {
        value: cell.rounds_median?,
        interval: cell.rounds_median_interval,
    })
}

/// The powers of ten that reach from `low` to `high`.
fn log_ticks(low: f64, high: f64) -> Vec<f64> {
    let first = low.log10().floor() as i32;
    let last = high.log10().ceil() as i32;
    (first..=last).map(|power| 10f64.powi(power)).collect()
}

/// Even steps that reach from 0 to `high`.
fn linear_ticks(high: f64) -> Vec<f64> {
    let step = tick_step(high, 6.0);
    let steps = (high.max(1.0) / step).ceil() as u32;
    (0..=steps).map(|times| f64::from(times) * step).collect()
}
