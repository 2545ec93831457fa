//! Where things lie when the ring is drawn as a circle, clockwise from the top, in a square of
//! 600 around the origin. The figures and the page's script both draw by these measures.

use std::f64::consts::{PI, TAU};

use ringform_core::Shape;
use serde::Serialize;

use crate::view::history::History;

/// The measures of one ring. Angles are in radians. `web/run.js` has the same fields, as a type.
#[derive(Debug, Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Geometry {
    /// The angle of one place: a node or, on a large ring, a column of blocks.
    pub step: f64,
    /// The angle of the gap between two blocks.
    pub gap: f64,
    #[serde(skip)]
    block_size: u32,
    /// The radius of the disc that stands for an agent.
    pub bead: f64,
    /// Whether discs are large enough to bear a letter. If not, agents are drawn as spokes.
    pub has_letters: bool,
    /// How far an agent's disc or spoke reaches inwards and outwards.
    pub reach: f64,
    pub radii: Radii,
    pub dip: Dip,
    /// The share of a move in which the agent steps onto its arrow, and that in which it steps off.
    step_share: f64,
    /// On its arrow an agent has this share of its size, so that it can pass its partner.
    gliding_size: f64,
}

/// How far each thing is from the centre.
#[derive(Debug, Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Radii {
    /// The arrows of moves.
    pub trails: f64,
    pub node_numbers: f64,
    pub agents: f64,
    /// The signs of faults and rejections.
    pub signs: f64,
    /// The brackets of windows, from their ends to their arc.
    pub brackets: [f64; 2],
    pub block_labels: f64,
    /// The band outside a spoke that shows which colour is wanted there.
    pub rims: [f64; 2],
    /// A column's inner edge when it lacks nothing, and when it lacks the most.
    pub column_inside: [f64; 2],
    pub column_outside: f64,
    /// The marks of columns with a fault or a rejection.
    pub column_signs: f64,
}

/// How far a move swings inwards on its way. Moves to the left dip deeper than those to the
/// right, so that the two halves of a swap pass one another.
#[derive(Debug, Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Dip {
    least: f64,
    per_radian: f64,
    most: f64,
    leftward: f64,
    rightward: f64,
}

/// An `x` and a `y`, which grows downwards.
type Point = (f64, f64);

/// The point at an angle clockwise from the top, and a distance from the centre.
pub(crate) fn polar(angle: f64, radius: f64) -> Point {
    (radius * angle.sin(), -radius * angle.cos())
}

fn between(from: Point, to: Point, share: f64) -> Point {
    (
        from.0 + (to.0 - from.0) * share,
        from.1 + (to.1 - from.1) * share,
    )
}

/// A moving agent, at one moment.
pub(crate) struct Glide {
    pub at: Point,
    /// Its size, as a share of the usual one.
    pub size: f64,
}

/// The radius of the circle on which the agents stand.
const RADIUS: f64 = 208.0;

impl Geometry {
    /// The measures for a ring of this `shape`, with as many places as its `history` has.
    pub fn of(history: &History, shape: Shape) -> Geometry {
        let gap_in_places = match history.columns {
            Some(_) => 0.0,
            None => (f64::from(shape.block_size()) / 12.0).max(0.45),
        };
        let places_in_a_turn = history.places() as f64 + gap_in_places * f64::from(shape.blocks());
        let step = TAU / places_in_a_turn;
        let bead = (RADIUS * step * 0.47).min(23.0);
        let reach = bead.max(13.0);
        Geometry {
            step,
            gap: gap_in_places * step,
            block_size: shape.block_size(),
            bead,
            has_letters: bead >= 6.0,
            reach,
            radii: Radii {
                trails: RADIUS - reach - 34.0,
                node_numbers: RADIUS - reach - 16.5,
                agents: RADIUS,
                signs: RADIUS + reach + 16.0,
                brackets: [RADIUS + reach + 28.0, RADIUS + reach + 35.0],
                block_labels: RADIUS + reach + 52.0,
                rims: [RADIUS + 15.0, RADIUS + 20.0],
                column_inside: [RADIUS - 6.0, RADIUS - 50.0],
                column_outside: RADIUS + 14.0,
                column_signs: RADIUS + 28.0,
            },
            dip: Dip {
                least: 14.0,
                per_radian: 30.0,
                most: 56.0,
                leftward: 1.2,
                rightward: 0.5,
            },
            step_share: 0.2,
            gliding_size: 0.6,
        }
    }

    /// The angle of the middle of a place.
    pub fn angle(&self, place: u32) -> f64 {
        let block = place / self.block_size;
        self.step * (f64::from(place) + 0.5) + self.gap * (f64::from(block) + 0.5)
    }

    /// The point that lies `share` of the way along the arrow of a move. The arrow is a parabola,
    /// which bends one way throughout.
    pub fn on_the_arrow(&self, from: u32, to: u32, share: f64) -> Point {
        // The angle to go by the shorter way round. It is negative for a move to the left.
        let sweep = (self.angle(to) - self.angle(from) + 3.0 * PI) % TAU - PI;
        let depth = (self.dip.least + sweep.abs() * self.dip.per_radian).min(self.dip.most);
        let side_factor = if sweep < 0.0 {
            self.dip.leftward
        } else {
            self.dip.rightward
        };
        let radius = self.radii.trails;
        let start = polar(self.angle(from), radius);
        let end = polar(self.angle(to), radius);
        let middle = polar(self.angle(from) + sweep / 2.0, radius - depth * side_factor);
        // A parabola goes half way from its chord to its control point.
        let control = between(between(start, end, 0.5), middle, 2.0);
        between(
            between(start, control, share),
            between(control, end, share),
            share,
        )
    }

    /// Where an agent is when `share` of its move is made. It steps onto its arrow, goes along that,
    /// and steps out onto its new node.
    pub fn glide(&self, from: u32, to: u32, share: f64) -> Glide {
        let along = ((share - self.step_share) / (1.0 - 2.0 * self.step_share)).clamp(0.0, 1.0);
        let nearer_node = if share < 0.5 { from } else { to };
        let stepped_in = (share.min(1.0 - share) / self.step_share).min(1.0);
        let on_the_node = polar(self.angle(nearer_node), self.radii.agents);
        Glide {
            at: between(on_the_node, self.on_the_arrow(from, to, along), stepped_in),
            size: 1.0 - (1.0 - self.gliding_size) * stepped_in,
        }
    }

    /// The inner edge of a column, for a strength of shortfall from 0 to 1.
    pub fn column_inside(&self, strength: f64) -> f64 {
        let [none, most] = self.radii.column_inside;
        none + (most - none) * strength
    }
}
