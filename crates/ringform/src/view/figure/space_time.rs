//! The space-time figure: nodes across, rounds down.

use std::collections::BTreeMap;
use std::fmt::Write;

use super::layout::{Area, Picture};
use super::svg::{Anchor, INK, MUTED, Svg, WHITE, solid, text_width, tick_step};
use super::timeline::{Timeline, folds};
use super::{Subject, badges};
use crate::view::hue::Hue;
use crate::view::mark::FaultMark;
use crate::words::{count, grouped};

/// Room for the blocks' labels.
const ABOVE: f64 = 38.0;
const FOLD: f64 = 24.0;
const LARGEST_CELL: f64 = 30.0;
const GREATEST_SIZE: (f64, f64) = (720.0, 600.0);
/// The smallest cells that have room for a letter, and for a mark.
const LETTERED_CELL: f64 = 11.0;
const MARKED_CELL: f64 = 5.0;

struct Diagram<'a> {
    subject: &'a Subject<'a>,
    area: Area,
    cell: f64,
    time: Timeline,
}

pub(crate) fn draw(subject: &Subject<'_>) -> Picture {
    let history = subject.history;
    let (across, down) = (history.places() as f64, history.frames.samples.len() as f64);
    let left = text_width(
        &grouped(history.frames.samples[down as usize - 1].round),
        12.0,
    ) + 28.0;
    let width = if history.columns.is_some() {
        GREATEST_SIZE.0
    } else {
        GREATEST_SIZE.0.min(LARGEST_CELL * across)
    };
    let height_for = |width: f64| {
        let rows = ((width - left) / across).clamp(14.0, LARGEST_CELL) * down;
        ABOVE + (rows + FOLD * folds(history) as f64).min(GREATEST_SIZE.1.min(1.2 * width))
    };
    let draw = |used: &[&str], is_marked: &mut bool| {
        let legend = subject
            .swatches()
            .into_iter()
            .chain(badges(|sign| used.contains(&sign)))
            .collect();
        subject
            .layout(legend, history.caveat(true))
            .draw(left + width, height_for, |svg, area| {
                let area = area.inset([ABOVE, 0.0, 0.0, left]);
                let time = Timeline::new(history, area.top, area.height, FOLD);
                let diagram = Diagram {
                    subject,
                    area,
                    cell: area.width / across,
                    time,
                };
                *is_marked = history.columns.is_none() && diagram.room() >= MARKED_CELL;
                diagram.cells(svg);
                if *is_marked {
                    diagram.signs(svg)
                } else {
                    diagram.crashes(svg)
                }
                diagram.axes(svg, left);
            })
    };
    // The legend takes room from the cells, and lists only the marks that they have room for.
    let crashed = history
        .frames
        .items()
        .any(|frame| !frame.crashed.is_empty())
        .then_some(FaultMark::Crashed.sign().symbol);
    let mut used: Vec<&str> = history
        .frames
        .items()
        .flat_map(|frame| frame.marks.values().map(|it| it.symbol()))
        .collect();
    used.sort_unstable();
    used.dedup();
    let mut is_marked = false;
    let picture = draw(&used, &mut is_marked);
    if is_marked {
        picture
    } else {
        draw(crashed.as_slice(), &mut is_marked)
    }
}

impl Diagram<'_> {
    fn room(&self) -> f64 {
        self.cell.min(self.time.slot)
    }

    fn centre(&self, place: usize, row: usize) -> (f64, f64) {
        (
            self.area.left + (place as f64 + 0.5) * self.cell,
            self.time.frames[row].1 + self.time.slot / 2.0,
        )
    }

    /// One path for each fill, in units of cells, with equal neighbours merged.
    fn cells(&self, svg: &mut Svg) {
        let (history, area, slot) = (self.subject.history, self.area, self.time.slot);
        let mut paths = BTreeMap::<String, String>::new();
        for (frame, (_, top)) in history.frames.items().zip(&self.time.frames) {
            let fills: Vec<Hue> = (0..history.places())
                .map(|place| self.subject.fill(frame, place))
                .collect();
            let (mut x, y) = (0, ((top - area.top) / slot * 100.0).round() / 100.0);
            for alike in fills.chunk_by(|a, b| a == b) {
                let length = alike.len();
                write!(
                    paths.entry(alike[0].hex()).or_default(),
                    "M{x} {y}h{length}v1h-{length}z"
                )
                .expect("writing to a string");
                x += length;
            }
        }
        svg.group(
            format_args!(
                "translate({:.1} {:.1}) scale({:.5} {slot:.5})",
                area.left, area.top, self.cell
            ),
            |svg| {
                for (fill, path) in paths {
                    svg.raw(format_args!(
                        r#"<path fill="{fill}" d="{path}" shape-rendering="crispEdges"/>"#
                    ));
                }
            },
        );

        let every = self.subject.run.problem().shape().block_size() as usize;
        if history.columns.is_none() && self.cell * every as f64 >= 12.0 {
            for x in (every..history.places())
                .step_by(every)
                .map(|node| area.left + node as f64 * self.cell)
            {
                svg.line(
                    [(x, area.top), (x, area.bottom())],
                    solid(WHITE, if self.cell > 8.0 { 3.0 } else { 1.0 }),
                );
            }
        }
        for &(_, y) in self
            .time
            .frames
            .iter()
            .skip(1)
            .filter(|_| slot >= LETTERED_CELL)
        {
            svg.line([(area.left, y), (area.right(), y)], solid(WHITE, 1.0));
        }
        for &(rounds, top) in &self.time.folds {
            let words = format!("⋮  {} with no move", count(rounds, "more round"));
            let middle = (area.left + area.width / 2.0, top + self.time.gap / 2.0);
            let size = (self.time.gap - 1.0)
                .min(11.0)
                .min(area.width / text_width(&words, 1.0));
            svg.text(middle, Anchor::Middle, size, MUTED, &words);
        }
    }

    /// Letters and marks.
    fn signs(&self, svg: &mut Svg) {
        let (subject, room) = (self.subject, self.room().min(LARGEST_CELL));
        for (row, frame) in subject.history.frames.items().enumerate() {
            for (node, (agent, colour)) in frame.agents.iter().zip(&frame.colours).enumerate() {
                if let Some(mark) = frame.marks.get(agent) {
                    svg.badge(self.centre(node, row), room * 0.36, mark.symbol());
                } else if let Some(letter) =
                    subject.letters[colour.index()].filter(|_| room >= LETTERED_CELL)
                {
                    let ink = subject.hues[colour.index()].ink().hex();
                    svg.text(
                        self.centre(node, row),
                        Anchor::Middle,
                        (room * 0.45).max(8.0),
                        &ink,
                        letter,
                    );
                }
            }
        }
    }

    /// Where cells are too small for marks, a crash is a line down its column, under one mark.
    /// Marks that would overlap are left out.
    fn crashes(&self, svg: &mut Svg) {
        let frames: Vec<_> = self.subject.history.frames.items().collect();
        let is_down = |row: usize, place: &u32| frames[row].crashed.binary_search(place).is_ok();
        let mut marked: Vec<(f64, f64)> = Vec::new();
        for (row, frame) in frames.iter().enumerate() {
            for place in frame
                .crashed
                .iter()
                .filter(|place| row == 0 || !is_down(row - 1, place))
            {
                let last = (row..frames.len())
                    .take_while(|&row| is_down(row, place))
                    .last()
                    .unwrap_or(row);
                let ((x, from), (_, to)) =
                    (self.centre(*place as usize, row), self.centre(0, last));
                let half = self.time.slot / 2.0;
                svg.line(
                    [(x, from - half), (x, to + half)],
                    solid(INK, self.cell.clamp(1.0, 2.0)),
                );
                if marked.len() < 24 && marked.iter().all(|at| (at.0 - x).hypot(at.1 - from) > 14.0)
                {
                    marked.push((x, from));
                }
            }
        }
        marked
            .into_iter()
            .for_each(|at| svg.badge(at, 6.5, FaultMark::Crashed.sign().symbol));
    }

    fn axes(&self, svg: &mut Svg, left: f64) {
        let (shape, area) = (self.subject.run.problem().shape(), self.area);
        let block_width = match self.subject.history.columns {
            Some(columns) => self.cell / f64::from(columns.blocks_each),
            None => self.cell * f64::from(shape.block_size()),
        };
        let label_width = text_width(&grouped(shape.blocks()), 12.0) + 20.0;
        let step = tick_step(shape.blocks().into(), area.width / label_width) as usize;
        for block in (0..shape.blocks()).step_by(step) {
            let x = area.left + (f64::from(block) + 0.5) * block_width;
            if x + label_width / 2.0 < area.right() + 20.0 {
                svg.line([(x, area.top - 4.0), (x, area.top)], solid(MUTED, 1.0));
                svg.text(
                    (x, area.top - 13.0),
                    Anchor::Middle,
                    12.0,
                    INK,
                    &grouped(block),
                );
            }
        }
        svg.text(
            (area.left + area.width / 2.0, area.top - 30.0),
            Anchor::Middle,
            12.0,
            INK,
            "block",
        );

        for round in self.time.ticks(20.0) {
            let y = self.time.middle(round);
            svg.line([(area.left - 4.0, y), (area.left, y)], solid(MUTED, 1.0));
            svg.text(
                (area.left - 7.0, y),
                Anchor::End,
                12.0,
                INK,
                &grouped(round),
            );
        }
        svg.upright_text(
            (area.left - left + 6.0, area.top + area.height / 2.0),
            "round",
        );
        svg.rect(
            (area.left, area.top),
            (area.width, area.height),
            "none",
            MUTED,
        );
    }
}
