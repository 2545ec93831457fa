//! What stands on the circle: the agents with their moves or, on a large ring, the columns.

use ringform_core::Colour;

use super::{Circle, arc, polar};
use crate::view::columns::strength;
use crate::view::figure::svg::{Anchor, INK, MUTED, NO_STROKE, Point, Stroke, Svg, WHITE, solid};
use crate::view::geometry::Glide;
use crate::view::goal::wanted;
use crate::view::history::Route;
use crate::view::hue::Hue;
use crate::view::mark::FaultMark;

pub(super) const REJECTED_STROKE: Stroke = Stroke {
    colour: INK,
    width: 1.3,
    dashes: "4 4",
};
pub(super) const WAITING_STROKE: Stroke = Stroke {
    colour: MUTED,
    width: 2.0,
    dashes: "2 4",
};
/// The number of straight pieces in the trail of a move.
const TRAIL_STEPS: usize = 48;
/// The angle by which a wedge overlaps its neighbours, so that no seam shows between them.
const OVERLAP: f64 = 0.001;

impl Circle<'_> {
    /// A wedge for each column, which reaches further inwards the more it lacks.
    pub(super) fn draw_columns(&self, svg: &mut Svg) {
        let geometry = &self.geometry;
        for (column, &shortfall) in self.frame.shortfalls.iter().enumerate() {
            let inside =
                geometry.column_inside(strength(shortfall, self.subject.greatest_shortfall));
            let radii = [inside, geometry.radii.column_outside];
            let fill = self.subject.fill(self.frame, column);
            self.draw_wedge(svg, geometry.angle(column as u32), radii, fill);
        }
        for &column in &self.frame.crashed {
            let at = polar(geometry.angle(column), geometry.radii.column_signs);
            svg.badge(at, 9.0, FaultMark::Crashed.sign().symbol);
        }
    }

    /// An arrow in the agent's colour for each move, a dashed one for each that was rejected, and a
    /// dotted one for each that is still waiting.
    pub(super) fn draw_moves(&self, svg: &mut Svg) {
        for &route in &self.frame.applied_moves {
            let colour = self.hue_of(self.frame.colours[route.to.index()]).hex();
            self.draw_arrow(svg, route, solid(&colour, 3.0));
        }
        for &route in &self.frame.rejected_moves {
            self.draw_arrow(svg, route, REJECTED_STROKE);
        }
        for &route in &self.frame.waiting_moves {
            self.draw_arrow(svg, route, WAITING_STROKE);
        }
    }

    /// On a ring that has no room for discs, an arrow is a thin line with no head.
    fn draw_arrow(&self, svg: &mut Svg, Route { from, to }: Route, mut stroke: Stroke<&str>) {
        // An agent can ask for a node that the ring does not have.
        if to.index() >= self.frame.colours.len() {
            return;
        }
        let points: Vec<Point> = (0..=TRAIL_STEPS)
            .map(|step| step as f64 / TRAIL_STEPS as f64)
            .map(|share| self.geometry.on_the_arrow(from.0, to.0, share))
            .collect();
        if self.geometry.has_letters {
            stroke.width = self.at_least(stroke.width, 1.0);
            let head_length = self.at_least(14.0, 8.5).min(1.2 * self.geometry.bead);
            svg.arrow(&points, stroke, head_length);
        } else {
            stroke.width = 0.8;
            svg.line(points, stroke);
        }
    }

    /// Each agent with its mark. Those that moved are `share` of the way to their nodes.
    pub(super) fn draw_agents(&self, svg: &mut Svg, share: f64) {
        let frame = self.frame;
        let geometry = &self.geometry;
        let wanted: Vec<Colour> = wanted(self.subject.run.problem()).collect();
        for (node, &colour) in frame.colours.iter().enumerate() {
            let angle = geometry.angle(node as u32);
            let radius = geometry.radii.agents;
            let route = frame
                .applied_moves
                .iter()
                .find(|route| route.to.index() == node);
            let position = match route {
                Some(Route { from, to }) => geometry.glide(from.0, to.0, share),
                None => Glide {
                    at: polar(angle, radius),
                    size: 1.0,
                },
            };

            // An agent that stands where the pattern wants another colour gets a rim of that one.
            let has_arrived = route.is_none() || share == 1.0;
            let rim = match wanted.get(node) {
                Some(&wanted) if has_arrived && wanted != colour => Some(self.hue_of(wanted)),
                _ => None,
            };
            if geometry.has_letters {
                self.draw_disc(svg, position, colour, rim);
            } else {
                self.draw_spoke(svg, position, colour, rim);
            }

            if let Some(mark) = frame.marks.get(&frame.agents[node]) {
                let at = polar(angle, geometry.radii.signs);
                let radius = geometry.bead.clamp(6.0, self.at_least(11.0, 6.5));
                svg.badge(at, radius, mark.symbol());
            }
        }
    }

    /// An agent as a disc with its colour's letter. The disc shrinks to make room for a rim.
    fn draw_disc(&self, svg: &mut Svg, position: Glide, colour: Colour, rim: Option<Hue>) {
        let at = position.at;
        let mut radius = self.geometry.bead * position.size;
        if let Some(rim) = rim {
            svg.circle(at, radius * 0.92, WHITE, solid(&rim.hex(), radius * 0.16));
            radius *= 0.7;
        }
        let hue = self.hue_of(colour);
        svg.circle(at, radius, &hue.hex(), NO_STROKE);
        let letter = self.subject.letters[colour.index()].unwrap_or_default();
        let size = self.at_least(radius * 1.1, 9.4).min(radius * 1.7);
        svg.text(at, Anchor::Middle, size, &hue.ink().hex(), letter);
    }

    /// An agent as a thin wedge, on a ring that has no room for discs.
    fn draw_spoke(&self, svg: &mut Svg, position: Glide, colour: Colour, rim: Option<Hue>) {
        let (x, y) = position.at;
        let angle = x.atan2(-y);
        let radius = x.hypot(y);
        let reach = self.geometry.reach;
        let radii = [radius - reach, radius + reach];
        self.draw_wedge(svg, angle, radii, self.hue_of(colour));
        if let Some(rim) = rim {
            self.draw_wedge(svg, angle, self.geometry.radii.rims, rim);
        }
    }

    /// Fills the width of one place around `angle`, between two radii.
    fn draw_wedge(&self, svg: &mut Svg, angle: f64, [inner, outer]: [f64; 2], fill: Hue) {
        let from = angle - self.geometry.step / 2.0 - OVERLAP;
        let to = angle + self.geometry.step / 2.0 + OVERLAP;
        let outline = arc(from, to, inner).chain(arc(to, from, outer));
        svg.polygon(outline, &fill.hex());
    }

    fn hue_of(&self, colour: Colour) -> Hue {
        self.subject.hues[colour.index()]
    }
}
