//! The ring as a circle.
//!
//! This file puts the figure together. `labels` draws the blocks' labels, the windows and the text
//! in the centre, and `places` draws the agents with their moves, or the columns of a large ring.

mod labels;
mod places;

use self::places::{REJECTED_STROKE, WAITING_STROKE};
use super::layout::{LegendEntry, LegendSymbol, Picture};
use super::svg::{INK, MUTED, Point, Stroke, solid};
use super::{Subject, badges};
use crate::view::geometry::{Geometry, polar};
use crate::view::history::Frame;
use crate::view::mark::FaultMark;
use crate::view::sampler::Sample;

/// The side of the square in which [`Geometry`] measures.
const SIDE: f64 = 600.0;
const NATURAL_WIDTH: f64 = 456.0;
const GREATEST_HEIGHT: f64 = 620.0;
/// In a figure that is smaller than this, text would not fit if it kept its size.
const LEAST_SCALE: f64 = 0.45;
const WINDOW_STROKE: Stroke = solid(MUTED, 2.0);

/// One frame, to be drawn around the origin.
struct Circle<'a> {
    subject: &'a Subject<'a>,
    frame: &'a Frame,
    geometry: Geometry,
    /// How many units of the layout one unit of the geometry takes.
    scale: f64,
}

impl Circle<'_> {
    /// A length that is `usual` in the geometry's units, but at least `least` in the layout's, so that
    /// it can still be seen in a small figure.
    fn at_least(&self, usual: f64, least: f64) -> f64 {
        usual.max(least / self.scale.max(LEAST_SCALE))
    }
}

/// Draws the last frame, as a figure on its own.
pub(crate) fn draw_last(subject: &Subject<'_>) -> Picture {
    let samples = &subject.history.frames.samples;
    let last = samples.len() - 1;
    draw(subject, last, 1.0, &samples[last..])
}

/// Draws a frame as a picture of a film, with its moves `share` of the way made.
pub(crate) fn draw_in_film(subject: &Subject<'_>, index: usize, share: f64) -> Picture {
    draw(subject, index, share, &subject.history.frames.samples)
}

/// The legend is that of all the frames that are `shown`, so that it stays the same throughout a film.
fn draw(subject: &Subject<'_>, index: usize, share: f64, shown: &[Sample<Frame>]) -> Picture {
    let history = subject.history;
    let is_animated = shown.len() > 1;
    let sample = &history.frames.samples[index];
    let skipped_rounds = if is_animated {
        history.frames.folded_before(index)
    } else {
        0
    };

    let layout = subject.layout(legend(subject, shown), history.caveat(is_animated));
    let height_for = |width: f64| width.min(GREATEST_HEIGHT);
    layout.draw(NATURAL_WIDTH, height_for, |svg, body| {
        let circle = Circle {
            subject,
            frame: &sample.item,
            geometry: Geometry::of(history, subject.run.problem().shape()),
            scale: body.width.min(body.height) / SIDE,
        };
        let transform = format!(
            "translate({:.1} {:.1}) scale({:.4})",
            body.centre_x(),
            body.centre_y(),
            circle.scale
        );
        svg.group(transform, |svg| {
            circle.draw_block_labels(svg);
            circle.draw_windows(svg);
            circle.draw_centre(svg, sample.round, skipped_rounds);
            if history.columns.is_some() {
                circle.draw_columns(svg);
            } else {
                circle.draw_node_numbers(svg);
                circle.draw_moves(svg);
                circle.draw_agents(svg, share);
            }
        });
    })
}

/// The colours, and whatever else appears in any of the frames that are `shown`.
fn legend(subject: &Subject<'_>, shown: &[Sample<Frame>]) -> Vec<LegendEntry> {
    let frames = || shown.iter().map(|sample| &sample.item);
    let mut legend = subject.swatches();
    if subject.history.columns.is_none() {
        if frames().any(|frame| frame.distance.misplaced.unwrap_or(0) > 0) {
            legend.push(LegendSymbol::Nothing.labelled("rim: the colour wanted there"));
        }
        if frames().any(|frame| !frame.windows.is_empty()) {
            legend.push(LegendSymbol::Line(WINDOW_STROKE).labelled("window"));
        }
        if frames().any(|frame| !frame.applied_moves.is_empty()) {
            legend.push(LegendSymbol::Arrow(solid(INK, 1.5)).labelled("move"));
        }
        if frames().any(|frame| !frame.rejected_moves.is_empty()) {
            legend.push(LegendSymbol::Arrow(REJECTED_STROKE).labelled("rejected move"));
        }
        if frames().any(|frame| !frame.waiting_moves.is_empty()) {
            legend.push(LegendSymbol::Arrow(WAITING_STROKE).labelled("waiting move"));
        }
    }
    legend.extend(badges(|symbol| {
        frames().any(|frame| uses_symbol(frame, symbol))
    }));
    legend
}

fn uses_symbol(frame: &Frame, symbol: &str) -> bool {
    // A frame of columns has no marks, but it does show its crashes.
    let is_crash = symbol == FaultMark::Crashed.sign().symbol;
    frame.marks.values().any(|mark| mark.symbol() == symbol)
        || (is_crash && !frame.crashed.is_empty())
}

/// Points along a circle from one angle to another, close enough to look like a curve.
fn arc(from: f64, to: f64, radius: f64) -> impl Iterator<Item = Point> {
    const GREATEST_STEP: f64 = 0.04;
    let steps = ((to - from).abs() / GREATEST_STEP).ceil().max(1.0);
    (0..=steps as u32).map(move |step| polar(from + (to - from) * f64::from(step) / steps, radius))
}
