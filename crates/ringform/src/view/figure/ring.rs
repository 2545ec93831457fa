//! The ring as a circle.

use std::f64::consts::{PI, TAU};

use ringform_core::{Block, Colour, Node};

use super::layout::{LegendSymbol, Picture};
use super::svg::{Anchor, INK, MUTED, Point, Stroke, Svg, WHITE, solid, text_width, tick_step};
use super::{Subject, badges};
use crate::view::columns::{leading_colours, strength};
use crate::view::geometry::{Geometry, Polar};
use crate::view::goal::wanted;
use crate::view::history::{Frame, History};
use crate::view::mark::FaultMark;
use crate::words::{count, grouped};

const SIDE: f64 = 600.0;
const LABEL: f64 = 17.0;
const REFUSED: Stroke = Stroke {
    colour: INK,
    width: 1.3,
    dashes: "4 4",
};

struct Circle<'a> {
    subject: &'a Subject<'a>,
    frame: &'a Frame,
    geometry: Geometry,
}

/// Draws one of the film's frames, with its moves `share` of the way made. The legend is that of the
/// frames that are `shown` with it.
pub(crate) fn draw(
    subject: &Subject<'_>,
    place: usize,
    share: f64,
    shown: std::ops::Range<usize>,
) -> Picture {
    let (history, shape) = (subject.history, subject.run.problem().shape());
    let is_moving = shown.len() > 1;
    let frames = || {
        history.frames.samples[shown.clone()]
            .iter()
            .map(|sample| &sample.item)
    };
    let mut legend = subject.swatches();
    if history.columns.is_none() {
        if frames().any(|frame| frame.distance.misplaced > Some(0)) {
            legend.push((
                LegendSymbol::Nothing,
                "rim: the colour wanted there".to_owned(),
            ));
        }
        if frames().any(|frame| !frame.windows.is_empty()) {
            legend.push((
                LegendSymbol::Line(solid(MUTED, 2.0), ""),
                "window".to_owned(),
            ));
        }
    }
    let is_crash = |sign: &str| sign == FaultMark::Crashed.sign().symbol;
    legend.extend(badges(|sign| {
        frames().any(|it| {
            it.marks.values().any(|mark| mark.symbol() == sign)
                || (is_crash(sign) && !it.crashed.is_empty())
        })
    }));

    let sample = &history.frames.samples[place];
    let circle = Circle {
        subject,
        frame: &sample.item,
        geometry: Geometry::of(history, shape),
    };
    subject.layout(legend, history.caveat(is_moving)).draw(
        456.0,
        |width| width.min(620.0),
        |svg, area| {
            let (x, y) = (area.left + area.width / 2.0, area.top + area.height / 2.0);
            svg.group(
                format_args!(
                    "translate({x:.1} {y:.1}) scale({:.4})",
                    area.width.min(area.height) / SIDE
                ),
                |svg| {
                    circle.blocks(svg);
                    circle.centre(
                        svg,
                        sample.round,
                        history.frames.folded(place) * u64::from(is_moving),
                    );
                    if history.columns.is_some() {
                        circle.columns(svg)
                    } else {
                        circle.agents(svg, share)
                    }
                },
            );
        },
    )
}

/// The pictures of a film: a frame, how far its moves are made, and the hundredths of a second for
/// which that is shown. In a short film of a small ring, the agents glide.
pub(crate) fn animation_steps(history: &History) -> impl Iterator<Item = (usize, f64, u16)> {
    const GLIDE: u32 = 10;
    let last = history.frames.samples.len() - 1;
    let is_short = last <= 40;
    history
        .frames
        .items()
        .enumerate()
        .flat_map(move |(place, frame)| {
            let glides = is_short && !frame.applied_moves.is_empty() && history.places() <= 256;
            let shares =
                (1..if glides { GLIDE } else { 1 }).map(|step| f64::from(step) / f64::from(GLIDE));
            let hold = match place {
                _ if place == last => 250,
                _ if place == 0 || history.frames.folded(place) > 0 => 120,
                _ if is_short => 70,
                _ => 15,
            };
            shares
                .map(move |it| (place, it * it * (3.0 - 2.0 * it), 5))
                .chain([(place, 1.0, hold)])
        })
}

fn polar(angle: f64, radius: f64) -> Point {
    (radius * angle.sin(), -radius * angle.cos())
}

/// Points from one angle to another.
fn arc(from: f64, to: f64, radius: f64) -> impl Iterator<Item = Point> {
    let steps = ((to - from).abs() / 0.04).ceil().max(1.0);
    (0..=steps as u32).map(move |step| polar(from + (to - from) * f64::from(step) / steps, radius))
}

impl Circle<'_> {
    fn block_size(&self) -> u32 {
        self.subject.run.problem().shape().block_size()
    }

    fn trail(&self, (from, to): (Node, Node)) -> Vec<Point> {
        let radius = self.geometry.radii.trails;
        let along = |step| {
            self.geometry
                .on_the_way(from.0, to.0, f64::from(step) / 24.0, radius)
        };
        (0..=24)
            .map(along)
            .map(|point| polar(point.angle, point.radius))
            .collect()
    }

    /// What a block has beyond its needs, or failing the room for that, how many agents it lacks.
    fn block_label(&self, block: u32, colours: &[Colour], room: f64) -> String {
        let (problem, size) = (self.subject.run.problem(), self.block_size() as usize);
        let has = &self.frame.colours[block as usize * size..][..size];
        let surplus = |colour| {
            has.iter().filter(|&&it| it == colour).count() as i64
                - i64::from(problem.need(colour, Block(block)))
        };
        let off = colours.iter().filter(|&&colour| surplus(colour) != 0);
        let each = off.map(|&colour| {
            format!("{:+} {}", surplus(colour), self.subject.name(colour)).replace('-', "−")
        });
        let each = Vec::from_iter(each).join(" ");
        let lacks = -problem
            .palette()
            .colours()
            .map(|colour| surplus(colour).min(0))
            .sum::<i64>();
        let labels = [format!("block {block}: {each}"), format!("{block}: {each}")];
        match labels
            .into_iter()
            .find(|label| text_width(label, LABEL) <= room)
        {
            _ if each.is_empty() => format!("block {block}"),
            label => label.unwrap_or(format!("{block}: lacks {lacks}")),
        }
    }

    fn blocks(&self, svg: &mut Svg) {
        let (blocks, radius) = (
            self.subject.run.problem().shape().blocks(),
            self.geometry.radii.block_labels,
        );
        let shows_surpluses = blocks <= 12 && self.subject.history.columns.is_none();
        let colours = if shows_surpluses {
            leading_colours(self.subject.run, usize::MAX)
        } else {
            Vec::new()
        };
        let labelled = (0..blocks).step_by(tick_step(blocks.into(), 12.0) as usize);
        for block in labelled.filter(|&block| f64::from(block) < f64::from(blocks) * 0.97) {
            let room = (TAU * radius / f64::from(blocks) * 0.9).min(230.0);
            let label = if shows_surpluses {
                self.block_label(block, &colours, room)
            } else {
                grouped(block)
            };
            let angle = TAU * (f64::from(block) + 0.5) / f64::from(blocks);
            // In the lower half a label is turned over, so that it stays upright.
            let turn = if angle.cos() < 0.0 { PI } else { 0.0 };
            svg.group(
                format_args!("rotate({:.1})", (angle - turn).to_degrees()),
                |svg| {
                    svg.text(polar(turn, radius), Anchor::Middle, LABEL, MUTED, &label);
                },
            );
        }
        for window in &self.frame.windows {
            let first = window.left.0 * self.block_size();
            let [ends, radius] = self.geometry.radii.brackets;
            let from = self.geometry.angle(first) - self.geometry.step / 2.0;
            let to =
                self.geometry.angle(first + 2 * self.block_size() - 1) + self.geometry.step / 2.0;
            let bracket = [polar(from, ends)].into_iter().chain(arc(from, to, radius));
            svg.line(bracket.chain([polar(to, ends)]), solid(MUTED, 2.0));
        }
    }

    fn centre(&self, svg: &mut Svg, round: u64, folded: u64) {
        let frame = self.frame;
        let heading = if round == 0 {
            "start".to_owned()
        } else {
            format!("round {}", grouped(round))
        };
        svg.text((0.0, -28.0), Anchor::Middle, 30.0, INK, &heading);
        let rejected =
            (frame.rejected > 0).then(|| format!(", {} rejected", grouped(frame.rejected as u64)));
        let lines = [
            Some(format!("shortfall {}", grouped(frame.distance.shortfall))),
            frame
                .distance
                .misplaced
                .map(|agents| format!("{} misplaced", grouped(agents))),
            (round > 0).then(|| count(frame.moves as u64, "move") + &rejected.unwrap_or_default()),
            (folded > 0).then(|| format!("{} skipped", count(folded, "still round"))),
        ];
        for (line, number) in lines.iter().flatten().zip(0..) {
            svg.text(
                (0.0, 4.0 + 22.0 * f64::from(number)),
                Anchor::Middle,
                LABEL,
                MUTED,
                line,
            );
        }
    }

    fn wedge(&self, svg: &mut Svg, angle: f64, radii: (f64, f64), fill: &str) {
        let (from, to) = (
            angle - self.geometry.step / 2.0 - 0.001,
            angle + self.geometry.step / 2.0 + 0.001,
        );
        svg.polygon(arc(from, to, radii.0).chain(arc(to, from, radii.1)), fill);
    }

    fn columns(&self, svg: &mut Svg) {
        for (column, &distance) in (0..).zip(&self.frame.shortfalls) {
            let inner = self
                .geometry
                .column_inside(strength(distance, self.subject.greatest_shortfall));
            let fill = self.subject.fill(self.frame, column as usize).hex();
            self.wedge(
                svg,
                self.geometry.angle(column),
                (inner, self.geometry.radii.column_outside),
                &fill,
            );
        }
        for &column in &self.frame.crashed {
            svg.badge(
                polar(
                    self.geometry.angle(column),
                    self.geometry.radii.column_signs,
                ),
                9.0,
                FaultMark::Crashed.sign().symbol,
            );
        }
    }

    fn agents(&self, svg: &mut Svg, share: f64) {
        let (subject, frame) = (self.subject, self.frame);
        let (nodes, hue) = (frame.colours.len() as u32, |node: u32| {
            subject.hues[frame.colours[node as usize].index()]
        });
        let inner = self.geometry.radii.node_numbers;
        let apart = (text_width(&nodes.to_string(), 12.0) + 4.0) / (inner * self.geometry.step);
        for node in (0..nodes)
            .step_by(tick_step(apart, 1.0) as usize)
            .filter(|node| f64::from(nodes - node) >= apart)
        {
            svg.text(
                polar(self.geometry.angle(node), inner),
                Anchor::Middle,
                12.0,
                MUTED,
                &node.to_string(),
            );
        }
        for &way in &frame.applied_moves {
            let (trail, colour) = (self.trail(way), hue(way.1.0).hex());
            let ((x, y), (dx, dy)) = (
                trail[24],
                (trail[24].0 - trail[22].0, trail[24].1 - trail[22].1),
            );
            let (dx, dy) = (dx / dx.hypot(dy) * 4.0, dy / dx.hypot(dy) * 4.0);
            svg.line(
                trail,
                solid(&colour, if self.geometry.has_letters { 2.0 } else { 0.8 }),
            );
            if self.geometry.has_letters {
                svg.polygon(
                    [
                        (x + dx, y + dy),
                        (x - dx - dy, y - dy + dx),
                        (x - dx + dy, y - dy - dx),
                    ],
                    &colour,
                );
            }
        }
        frame
            .rejected_moves
            .iter()
            .filter(|way| way.1.0 < nodes)
            .for_each(|&way| svg.line(self.trail(way), REFUSED));

        let rims: Vec<Colour> = wanted(subject.run.problem()).collect();
        for (node, colour) in (0..nodes).zip(&frame.colours) {
            let way = frame.applied_moves.iter().find(|way| way.1.0 == node);
            let at_rest = self.geometry.radii.agents;
            let Polar { angle, radius } = match way {
                Some((from, to)) => self.geometry.on_the_way(from.0, to.0, share, at_rest),
                None => Polar {
                    angle: self.geometry.angle(node),
                    radius: at_rest,
                },
            };
            let rim = rims
                .get(node as usize)
                .filter(|&rim| rim != colour && (way.is_none() || share == 1.0));
            let (at, rim) = (
                polar(angle, radius),
                rim.map(|rim| subject.hues[rim.index()].hex()),
            );
            if self.geometry.has_letters {
                rim.iter().for_each(|rim| {
                    svg.circle(
                        at,
                        self.geometry.bead * 0.92,
                        WHITE,
                        solid(rim, self.geometry.bead * 0.16),
                    )
                });
                let bead = self.geometry.bead * if rim.is_some() { 0.7 } else { 1.0 };
                svg.circle(at, bead, &hue(node).hex(), solid("none", 0.0));
                let letter = subject.letters[colour.index()].unwrap_or_default();
                svg.text(
                    at,
                    Anchor::Middle,
                    bead * 1.1,
                    &hue(node).ink().hex(),
                    letter,
                );
            } else {
                self.wedge(
                    svg,
                    angle,
                    (radius - self.geometry.reach, radius + self.geometry.reach),
                    &hue(node).hex(),
                );
                rim.iter()
                    .for_each(|rim| self.wedge(svg, angle, self.geometry.radii.rims.into(), rim));
            }
            if let Some(mark) = frame.marks.get(&frame.agents[node as usize]) {
                let at = polar(self.geometry.angle(node), self.geometry.radii.signs);
                svg.badge(at, self.geometry.bead.clamp(6.0, 11.0), mark.symbol());
            }
        }
    }
}
