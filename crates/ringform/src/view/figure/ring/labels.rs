//! What is written around the circle and in its centre, and the brackets of the windows.

use std::f64::consts::{PI, TAU};

use ringform_core::{Block, Colour};

use super::{Circle, WINDOW_STROKE, arc, polar};
use crate::view::columns::leading_colours;
use crate::view::figure::svg::{Anchor, INK, MUTED, Svg, text_width, tick_step};
use crate::words::{count, grouped};

/// The most blocks that have a label. If there are no more, each label gives its block's surpluses.
const MOST_LABELS: u32 = 12;
const GREATEST_LABEL_WIDTH: f64 = 230.0;
/// The share of its block's arc that a label may fill.
const LABEL_SHARE: f64 = 0.9;
/// A label further round the circle than this would touch that of block 0.
const LAST_LABEL_AT: f64 = 0.97;

impl Circle<'_> {
    fn label_size(&self) -> f64 {
        self.at_least(17.0, 10.7)
    }

    /// With few blocks, each has a label that gives its surpluses. With many, some have their number.
    pub(super) fn draw_block_labels(&self, svg: &mut Svg) {
        let run = self.subject.run;
        let blocks = run.problem().shape().blocks();
        let radius = self.geometry.radii.block_labels;
        let room = (TAU * radius / f64::from(blocks) * LABEL_SHARE).min(GREATEST_LABEL_WIDTH);
        let shows_surpluses = blocks <= MOST_LABELS && self.subject.history.columns.is_none();
        let colours = if shows_surpluses {
            leading_colours(run, usize::MAX)
        } else {
            Vec::new()
        };

        let step = tick_step(blocks.into(), MOST_LABELS.into()) as usize;
        for block in (0..blocks).step_by(step) {
            let would_touch_first_label = f64::from(block) >= f64::from(blocks) * LAST_LABEL_AT;
            if would_touch_first_label {
                break;
            }
            let label = if shows_surpluses {
                self.surplus_label(block, &colours, room)
            } else {
                grouped(block)
            };
            let angle = TAU * (f64::from(block) + 0.5) / f64::from(blocks);
            // In the lower half a label is turned over, so that it stays upright.
            let turn = if angle.cos() < 0.0 { PI } else { 0.0 };
            let degrees = (angle - turn).to_degrees();
            // It is written at the top or the bottom, and then rotated to its place.
            let at = polar(turn, radius);
            svg.group(format_args!("rotate({degrees:.1})"), |svg| {
                svg.text(at, Anchor::Middle, self.label_size(), MUTED, &label);
            });
        }
    }

    /// The block's surplus of each of `colours` or, failing the room for that, how many agents it lacks.
    fn surplus_label(&self, block: u32, colours: &[Colour], room: f64) -> String {
        let mut surpluses = Vec::new();
        for &colour in colours {
            let surplus = self.surplus(block, colour);
            if surplus != 0 {
                let sign = if surplus > 0 { '+' } else { '−' };
                let name = self.subject.name(colour);
                surpluses.push(format!("{sign}{} {name}", surplus.abs()));
            }
        }
        if surpluses.is_empty() {
            return format!("block {block}");
        }

        let surpluses = surpluses.join(" ");
        for label in [
            format!("block {block}: {surpluses}"),
            format!("{block}: {surpluses}"),
        ] {
            if text_width(&label, self.label_size()) <= room {
                return label;
            }
        }
        let palette = self.subject.run.problem().palette();
        let shortfall: i64 = palette
            .colours()
            .map(|colour| (-self.surplus(block, colour)).max(0))
            .sum();
        format!("{block}: lacks {shortfall}")
    }

    /// How many agents of `colour` the block has beyond its need. It is negative if there are too few.
    fn surplus(&self, block: u32, colour: Colour) -> i64 {
        let problem = self.subject.run.problem();
        let size = problem.shape().block_size() as usize;
        let first = block as usize * size;
        let colours = &self.frame.colours[first..first + size];
        let has = colours.iter().filter(|&&other| other == colour).count();
        has as i64 - i64::from(problem.need(colour, Block(block)))
    }

    /// A bracket around the two blocks of each window.
    pub(super) fn draw_windows(&self, svg: &mut Svg) {
        let geometry = &self.geometry;
        let block_size = self.subject.run.problem().shape().block_size();
        let [end_radius, arc_radius] = geometry.radii.brackets;
        for window in &self.frame.windows {
            let first_node = window.left.0 * block_size;
            let last_node = first_node + 2 * block_size - 1;
            let from = geometry.angle(first_node) - geometry.step / 2.0;
            let to = geometry.angle(last_node) + geometry.step / 2.0;

            let mut bracket = vec![polar(from, end_radius)];
            bracket.extend(arc(from, to, arc_radius));
            bracket.push(polar(to, end_radius));
            svg.line(bracket, WINDOW_STROKE);
        }
    }

    /// The round's number, and its figures under it.
    pub(super) fn draw_centre(&self, svg: &mut Svg, round: u64, skipped_rounds: u64) {
        let heading = if round == 0 {
            "start".to_owned()
        } else {
            format!("round {}", grouped(round))
        };
        svg.text((0.0, -28.0), Anchor::Middle, 30.0, INK, &heading);

        let frame = self.frame;
        let mut lines = vec![format!("shortfall {}", grouped(frame.distance.shortfall))];
        if let Some(misplaced) = frame.distance.misplaced {
            lines.push(format!("{} misplaced", grouped(misplaced)));
        }
        if round > 0 {
            let mut moves = count(frame.move_count as u64, "move");
            if frame.rejection_count > 0 {
                moves += &format!(", {} rejected", grouped(frame.rejection_count as u64));
            }
            lines.push(moves);
            if frame.waiting_count > 0 {
                lines.push(format!(
                    "{} still waiting",
                    grouped(frame.waiting_count as u64)
                ));
            }
        }
        if skipped_rounds > 0 {
            lines.push(format!("{} skipped", count(skipped_rounds, "still round")));
        }
        for (number, line) in lines.iter().enumerate() {
            let y = 4.0 + 1.3 * self.label_size() * number as f64;
            svg.text((0.0, y), Anchor::Middle, self.label_size(), MUTED, line);
        }
    }

    /// The numbers of as many nodes as there is room for, inside the circle.
    pub(super) fn draw_node_numbers(&self, svg: &mut Svg) {
        let nodes = self.frame.colours.len() as u32;
        let radius = self.geometry.radii.node_numbers;
        let size = self.at_least(13.0, 9.4);
        let label_width = text_width(&nodes.to_string(), size) + 4.0;
        let nodes_per_label = label_width / (radius * self.geometry.step);
        for node in (0..nodes).step_by(tick_step(nodes_per_label, 1.0) as usize) {
            let is_clear_of_node_0 = f64::from(nodes - node) >= nodes_per_label;
            if is_clear_of_node_0 {
                let at = polar(self.geometry.angle(node), radius);
                svg.text(at, Anchor::Middle, size, MUTED, &node.to_string());
            }
        }
    }
}
