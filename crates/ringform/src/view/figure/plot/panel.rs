//! One panel of a plot: its axes, and its lines with their confidence intervals.

use super::measure::{Estimate, Measure};
use super::{LineStyle, Plot, axis};
use crate::view::figure::layout::{Area, Margins};
use crate::view::figure::svg::{Anchor, GRID, INK, MUTED, Svg, solid, text_width};

const LABEL_SIZE: f64 = 11.0;
const LABEL_ROW_HEIGHT: f64 = 13.0;
/// The most characters of a label that are shown.
const LONGEST_LABEL: usize = 24;
/// Lines are set this far apart sideways, so that equal points do not hide one another.
const LINE_OFFSET: f64 = 2.5;

pub(super) struct Panel<'a> {
    plot: &'a Plot<'a>,
    measure: &'a Measure,
    /// The area of the whole panel.
    outer: Area,
    /// The area inside the axes.
    area: Area,
    /// Whether the key that runs across takes numbers. Only then are points joined.
    is_numeric: bool,
    label_rows: usize,
    /// The `x` of each of the plot's labels.
    label_xs: Vec<f64>,
}

/// One cell on a line.
struct DataPoint {
    x: f64,
    estimate: Estimate,
}

impl<'a> Panel<'a> {
    pub fn new(plot: &'a Plot<'a>, measure: &'a Measure, outer: Area) -> Panel<'a> {
        // Numbers can be read off a scale that skips some. Names cannot, so they get a second row.
        let is_numeric = axis::as_numbers(&plot.labels).is_some();
        let label_rows = if is_numeric { 1 } else { 2 };
        let widest_tick = measure.tick_label(measure.highest_tick());
        let area = outer.inset(Margins {
            top: 10.0,
            right: 14.0,
            bottom: 27.0 + LABEL_ROW_HEIGHT * label_rows as f64,
            left: text_width(&widest_tick, LABEL_SIZE) + 28.0,
        });
        let label_xs = axis::positions(&plot.labels)
            .iter()
            .map(|position| area.left + area.width * position)
            .collect();
        Panel {
            plot,
            measure,
            outer,
            area,
            is_numeric,
            label_rows,
            label_xs,
        }
    }

    pub fn draw(&self, svg: &mut Svg) {
        self.draw_vertical_axis(svg);
        self.draw_horizontal_axis(svg);
        let lines = self.plot.drawn_lines();
        for (index, line) in lines.iter().enumerate() {
            let middle_index = (lines.len() - 1) as f64 / 2.0;
            let offset = (index as f64 - middle_index) * LINE_OFFSET;
            let points = self.points_of(line, offset);
            self.draw_line(svg, &points, &LineStyle::of_line(index));
        }
    }

    fn y(&self, value: f64) -> f64 {
        self.measure.y(self.area, value)
    }

    fn draw_vertical_axis(&self, svg: &mut Svg) {
        let area = self.area;
        for &tick in &self.measure.ticks {
            let y = self.y(tick);
            svg.line([(area.left, y), (area.right(), y)], solid(GRID, 1.0));
            let label = self.measure.tick_label(tick);
            svg.text((area.left - 6.0, y), Anchor::End, LABEL_SIZE, MUTED, &label);
        }
        svg.upright_text((self.outer.left + 6.0, area.centre_y()), self.measure.title);
    }

    /// From left to right, each label goes in the first row that has room for it, or is left out.
    fn draw_horizontal_axis(&self, svg: &mut Svg) {
        let bottom = self.area.bottom();
        let mut labels: Vec<_> = self.label_xs.iter().zip(&self.plot.labels).collect();
        labels.sort_by(|(x, _), (other_x, _)| x.total_cmp(other_x));

        let mut row_ends = vec![f64::MIN; self.label_rows];
        for (&x, label) in labels {
            let label: String = label.chars().take(LONGEST_LABEL).collect();
            let half_width = text_width(&label, LABEL_SIZE) / 2.0 + 3.0;
            let Some(row) = row_ends.iter().position(|&end| x - half_width >= end) else {
                continue;
            };
            row_ends[row] = x + half_width;
            svg.line([(x, bottom), (x, bottom + 4.0)], solid(MUTED, 1.0));
            let y = bottom + LABEL_ROW_HEIGHT * (row + 1) as f64;
            svg.text((x, y), Anchor::Middle, LABEL_SIZE, MUTED, &label);
        }

        let title = self.plot.across_name().unwrap_or_default();
        let y = bottom + 18.0 + LABEL_ROW_HEIGHT * self.label_rows as f64;
        svg.text((self.area.centre_x(), y), Anchor::Middle, 12.0, INK, title);
    }

    /// The points of a line from left to right, each `offset` to the right of its label.
    fn points_of(&self, line: &str, offset: f64) -> Vec<DataPoint> {
        let mut points = Vec::new();
        for cell in &self.plot.table.cells {
            if self.plot.line_of(cell) == line
                && let Some(estimate) = (self.measure.estimate)(cell)
            {
                let x = self.label_xs[self.plot.label_index(cell)] + offset;
                points.push(DataPoint { x, estimate });
            }
        }
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        points
    }

    fn draw_line(&self, svg: &mut Svg, points: &[DataPoint], style: &LineStyle) {
        let position = |point: &DataPoint| (point.x, self.y(point.estimate.value));
        if self.is_numeric && !points.is_empty() {
            svg.line(points.iter().map(position), style.stroke);
        }
        let colour = style.stroke.colour;
        for point in points {
            if let Some(interval) = point.estimate.interval {
                self.draw_interval(svg, point.x, interval, colour);
            }
            svg.marker(position(point), style.marker, colour);
        }
    }

    /// An upright bar, with a short cap at each end.
    fn draw_interval(&self, svg: &mut Svg, x: f64, [low, high]: [f64; 2], colour: &str) {
        let left = x - 3.0;
        let right = x + 3.0;
        let bottom = self.y(low);
        let top = self.y(high);
        let bar = [
            (left, bottom),
            (right, bottom),
            (x, bottom),
            (x, top),
            (left, top),
            (right, top),
        ];
        svg.line(bar, solid(colour, 1.0));
    }
}
