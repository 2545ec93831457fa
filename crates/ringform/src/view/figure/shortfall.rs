//! How far the ring is from its goal, round by round.

use std::ops::RangeInclusive;

use super::Subject;
use super::layout::{Area, LegendEntry, LegendSymbol, Margins, Picture};
use super::svg::{
    Anchor, GRID, INK, MUTED, NO_STROKE, Point, Stroke, Svg, solid, text_width, tick_step,
};
use super::timeline::Timeline;
use crate::view::history::{Distance, History, RoundDistance};
use crate::words::grouped;

const NATURAL_WIDTH: f64 = 560.0;
/// The triangle that points at the lower bound.
const LOWER_BOUND_MARKER: &str = "M0-5L4.5 4h-9z";
const FOLD_FILL: &str = "#ecece8";
const FOLD_WIDTH: f64 = 22.0;

/// One way to count how far the ring is from its goal.
struct Measure {
    name: &'static str,
    colour: &'static str,
    value: fn(Distance) -> Option<u32>,
}

const MEASURES: [Measure; 2] = [
    Measure {
        name: "shortfall",
        colour: INK,
        value: |distance| Some(distance.shortfall),
    },
    Measure {
        name: "misplaced",
        colour: "#0072b2",
        value: |distance| distance.misplaced,
    },
];

/// One measure of the run, or of its *baseline*: the same start without faults.
struct Curve {
    name: String,
    stroke: Stroke,
    points: Vec<CurvePoint>,
}

struct CurvePoint {
    round: u64,
    value: u32,
}

impl Measure {
    fn points(&self, distances: &[RoundDistance]) -> Vec<CurvePoint> {
        distances
            .iter()
            .filter_map(|&RoundDistance { round, distance }| {
                let value = (self.value)(distance)?;
                Some(CurvePoint { round, value })
            })
            .collect()
    }
}

pub(crate) fn draw(subject: &Subject<'_>) -> Picture {
    let history = subject.history;
    let samples = &history.frames.samples;
    let rounds = samples[0].round..=samples[samples.len() - 1].round;
    let curves = curves(history, &rounds);
    let lower_bound = subject.run.summary().lower_bound;
    let shows_lower_bound = lower_bound > 1 && rounds.contains(&lower_bound);

    let mut legend: Vec<LegendEntry> = curves
        .iter()
        .map(|curve| LegendSymbol::Line(curve.stroke).labelled(&curve.name))
        .collect();
    if shows_lower_bound {
        // A line of no width leaves only the marker to be seen.
        let symbol = LegendSymbol::MarkedLine(solid(MUTED, 0.0), LOWER_BOUND_MARKER);
        legend.push(symbol.labelled(format!(
            "no algorithm forms it before round {}",
            grouped(lower_bound)
        )));
    }

    let layout = subject.layout(legend, Some(caption(history)));
    let height_for = |width: f64| (width * 0.55).max(170.0);
    layout.draw(NATURAL_WIDTH, height_for, |svg, body| {
        let chart = Chart::new(history, &curves, body);
        chart.draw_folds(svg);
        chart.draw_grid(svg);
        chart.draw_round_ticks(svg, *rounds.end());
        chart.draw_axis_titles(svg);
        // The first curve is drawn last, so that it lies on top.
        for curve in curves.iter().rev() {
            chart.draw_curve(svg, curve);
        }
        if shows_lower_bound {
            chart.draw_lower_bound(svg, lower_bound);
        }
    })
}

/// For each measure that applies, a solid curve for the run and a dashed one for its baseline.
fn curves(history: &History, rounds: &RangeInclusive<u64>) -> Vec<Curve> {
    let of_run: Vec<RoundDistance> = history
        .frames
        .samples
        .iter()
        .map(|sample| RoundDistance {
            round: sample.round,
            distance: sample.item.distance,
        })
        .collect();
    let of_baseline: Vec<RoundDistance> = history
        .baseline
        .iter()
        .copied()
        .filter(|point| rounds.contains(&point.round))
        .collect();

    let mut curves = Vec::new();
    for measure in &MEASURES {
        curves.push(Curve {
            name: measure.name.to_owned(),
            stroke: solid(measure.colour, 2.0),
            points: measure.points(&of_run),
        });
        curves.push(Curve {
            name: format!("{} without faults", measure.name),
            stroke: Stroke {
                colour: measure.colour,
                width: 1.3,
                dashes: "5 3",
            },
            points: measure.points(&of_baseline),
        });
    }
    curves.retain(|curve| !curve.points.is_empty());
    curves
}

fn caption(history: &History) -> String {
    let mut sentences = Vec::new();
    if history.frames.fold_count() > 0 {
        sentences.push("A grey band folds rounds with no move.".to_owned());
    }
    let stride = history.frames.stride;
    if stride > 1 {
        sentences.push(format!("One round in {stride} is shown."));
    }
    sentences.join(" ")
}

/// The two axes: rounds across, and agents up.
struct Chart {
    /// The area inside the axes.
    area: Area,
    left_margin: f64,
    time: Timeline,
    /// The number of agents from one grid line to the next.
    value_step: u32,
    /// The number of agents at the highest grid line.
    top_value: u32,
}

impl Chart {
    fn new(history: &History, curves: &[Curve], body: Area) -> Chart {
        let points = curves.iter().flat_map(|curve| &curve.points);
        let greatest = points.map(|point| point.value).max().unwrap_or(0).max(1);
        let left_margin = text_width(&grouped(greatest), 11.0) + 30.0;
        let area = body.inset(Margins {
            top: 8.0,
            right: 8.0,
            bottom: 36.0,
            left: left_margin,
        });
        let value_step = tick_step(greatest.into(), area.height / 32.0) as u32;
        Chart {
            area,
            left_margin,
            time: Timeline::new(history, area.left, area.width, FOLD_WIDTH),
            value_step,
            top_value: greatest.next_multiple_of(value_step),
        }
    }

    fn y(&self, value: u32) -> f64 {
        self.area.bottom() - self.area.height * f64::from(value) / f64::from(self.top_value)
    }

    fn draw_folds(&self, svg: &mut Svg) {
        let size = (self.time.gap_length, self.area.height);
        for gap in &self.time.gaps {
            svg.rect((gap.start, self.area.top), size, FOLD_FILL, "none");
        }
    }

    fn draw_grid(&self, svg: &mut Svg) {
        let area = self.area;
        for value in (0..=self.top_value).step_by(self.value_step as usize) {
            let y = self.y(value);
            svg.line([(area.left, y), (area.right(), y)], solid(GRID, 1.0));
            let label = grouped(value);
            svg.text((area.left - 6.0, y), Anchor::End, 11.0, MUTED, &label);
        }
    }

    fn draw_round_ticks(&self, svg: &mut Svg, last_round: u64) {
        let bottom = self.area.bottom();
        let spacing = text_width(&grouped(last_round), 11.0) + 14.0;
        for round in self.time.ticks(spacing) {
            let x = self.time.middle(round);
            svg.line([(x, bottom), (x, bottom + 4.0)], solid(MUTED, 1.0));
            let label = grouped(round);
            svg.text((x, bottom + 13.0), Anchor::Middle, 11.0, MUTED, &label);
        }
    }

    fn draw_axis_titles(&self, svg: &mut Svg) {
        let area = self.area;
        let below = (area.centre_x(), area.bottom() + 29.0);
        svg.text(below, Anchor::Middle, 12.0, INK, "round");
        let beside = (area.left - self.left_margin + 6.0, area.centre_y());
        svg.upright_text(beside, "agents");
    }

    fn draw_curve(&self, svg: &mut Svg, curve: &Curve) {
        let points: Vec<Point> = curve
            .points
            .iter()
            .map(|point| (self.time.middle(point.round), self.y(point.value)))
            .collect();
        // A line through one point would not show.
        if let [only] = points[..] {
            svg.circle(only, 3.0, curve.stroke.colour, NO_STROKE);
        }
        svg.line(points, curve.stroke);
    }

    fn draw_lower_bound(&self, svg: &mut Svg, round: u64) {
        let at = (self.time.middle(round), self.area.bottom() - 4.0);
        svg.marker(at, LOWER_BOUND_MARKER, MUTED);
    }
}
