//! The space-time figure: nodes across, rounds down.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::layout::{Area, LegendEntry, LegendSymbol, Margins, Picture};
use super::svg::{Anchor, INK, MUTED, Point, Svg, WHITE, solid, text_width, tick_step};
use super::timeline::Timeline;
use super::{Subject, badges};
use crate::view::history::Frame;
use crate::view::hue::Hue;
use crate::view::mark::FaultMark;
use crate::words::{count, grouped};

/// Room for the blocks' labels.
const TOP_MARGIN: f64 = 38.0;
const FOLD_HEIGHT: f64 = 24.0;
const LARGEST_CELL: f64 = 30.0;
/// The most room that the cells take, unless a size is asked for.
const GREATEST_WIDTH: f64 = 720.0;
const GREATEST_HEIGHT: f64 = 600.0;
/// The smallest cells that have room for a letter or a symbol, and for a dot.
const LETTERED_CELL: f64 = 11.0;
const MARKED_CELL: f64 = 5.0;
/// Where cells are too small for marks, the most crashes that get a badge, and how far apart.
const MOST_CRASH_BADGES: usize = 24;
const CRASH_BADGE_SPACING: f64 = 14.0;

/// How much of its agents' marks a diagram shows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Marks {
    OnlyCrashes,
    /// A dot for any mark, since a symbol would be too small to read.
    Dots,
    Symbols,
}

/// The legend takes room from the cells, and lists only the marks that they have room for. So the
/// figure is drawn with its longest legend first, and again if the cells came out too small.
pub(crate) fn draw(subject: &Subject<'_>) -> Picture {
    let mut marks = Marks::Symbols;
    loop {
        let attempt = draw_with(subject, marks);
        if attempt.has_room_for >= marks {
            return attempt.picture;
        }
        marks = attempt.has_room_for;
    }
}

struct Attempt {
    picture: Picture,
    has_room_for: Marks,
}

fn legend(subject: &Subject<'_>, marks: Marks) -> Vec<LegendEntry> {
    let frames = &subject.history.frames;
    let symbols: BTreeSet<&str> = frames
        .items()
        .flat_map(|frame| frame.marks.values())
        .map(|mark| mark.symbol())
        .collect();
    let mut legend = subject.swatches();
    match marks {
        Marks::Symbols => legend.extend(badges(|symbol| symbols.contains(symbol))),
        Marks::Dots if !symbols.is_empty() => {
            legend.push(LegendSymbol::Badge("").labelled("a fault or a rejection"));
        }
        Marks::OnlyCrashes if frames.items().any(|frame| !frame.crashed.is_empty()) => {
            legend.extend(badges(|symbol| symbol == FaultMark::Crashed.sign().symbol));
        }
        Marks::Dots | Marks::OnlyCrashes => {}
    }
    if subject.history.frames.fold_count() > 0 {
        legend.push(LegendSymbol::Nothing.labelled("gap: rounds with no move, left out"));
    }
    legend
}

fn draw_with(subject: &Subject<'_>, marks: Marks) -> Attempt {
    let history = subject.history;
    let samples = &history.frames.samples;
    let places = history.places() as f64;
    let last_round = samples[samples.len() - 1].round;
    let left_margin = text_width(&grouped(last_round), 12.0) + 28.0;
    let cells_width = if history.columns.is_some() {
        GREATEST_WIDTH
    } else {
        GREATEST_WIDTH.min(LARGEST_CELL * places)
    };
    let height_for = |width: f64| {
        let row_height = ((width - left_margin) / places).clamp(14.0, LARGEST_CELL);
        let rows_height = row_height * samples.len() as f64;
        let folds_height = FOLD_HEIGHT * history.frames.fold_count() as f64;
        let greatest = GREATEST_HEIGHT.min(1.2 * width);
        TOP_MARGIN + (rows_height + folds_height).min(greatest)
    };

    let layout = subject.layout(legend(subject, marks), history.caveat(true));
    let mut has_room_for = marks;
    let picture = layout.draw(left_margin + cells_width, height_for, |svg, body| {
        let diagram = Diagram::new(subject, body, left_margin);
        has_room_for = diagram.room_for_marks();
        diagram.draw(svg, marks);
    });
    Attempt {
        picture,
        has_room_for,
    }
}

/// The body of the figure: a row of cells for each frame, with a cell for each place.
struct Diagram<'a> {
    subject: &'a Subject<'a>,
    /// The area of the cells.
    area: Area,
    left_margin: f64,
    cell_width: f64,
    time: Timeline,
}

impl<'a> Diagram<'a> {
    fn new(subject: &'a Subject<'a>, body: Area, left_margin: f64) -> Diagram<'a> {
        let area = body.inset(Margins {
            top: TOP_MARGIN,
            right: 0.0,
            bottom: 0.0,
            left: left_margin,
        });
        Diagram {
            subject,
            area,
            left_margin,
            cell_width: area.width / subject.history.places() as f64,
            time: Timeline::new(subject.history, area.top, area.height, FOLD_HEIGHT),
        }
    }

    /// The shorter side of a cell.
    fn cell_size(&self) -> f64 {
        self.cell_width.min(self.time.slot_length)
    }

    fn room_for_marks(&self) -> Marks {
        if self.subject.history.columns.is_some() || self.cell_size() < MARKED_CELL {
            Marks::OnlyCrashes
        } else if self.cell_size() < LETTERED_CELL {
            Marks::Dots
        } else {
            Marks::Symbols
        }
    }

    fn cell_centre(&self, place: usize, row: usize) -> Point {
        let x = self.area.left + (place as f64 + 0.5) * self.cell_width;
        let y = self.time.slots[row].start + self.time.slot_length / 2.0;
        (x, y)
    }

    fn draw(&self, svg: &mut Svg, marks: Marks) {
        self.draw_cells(svg);
        self.draw_dividers(svg);
        self.draw_folds(svg);
        if marks == Marks::OnlyCrashes {
            self.draw_crash_lines(svg);
        } else {
            self.draw_letters_and_marks(svg, marks);
        }
        self.draw_block_axis(svg);
        self.draw_round_axis(svg);
        let area = self.area;
        svg.rect(
            (area.left, area.top),
            (area.width, area.height),
            "none",
            MUTED,
        );
    }

    fn draw_cells(&self, svg: &mut Svg) {
        let transform = format!(
            "translate({:.1} {:.1}) scale({:.5} {:.5})",
            self.area.left, self.area.top, self.cell_width, self.time.slot_length
        );
        svg.group(transform, |svg| {
            for (fill, path) in self.paths_by_fill() {
                svg.raw(format_args!(
                    r#"<path fill="{fill}" d="{path}" shape-rendering="crispEdges"/>"#
                ));
            }
        });
    }

    /// One path for each fill, in units of cells, with equal neighbours merged.
    fn paths_by_fill(&self) -> BTreeMap<String, String> {
        let history = self.subject.history;
        let mut paths = BTreeMap::<String, String>::new();
        for (frame, slot) in history.frames.items().zip(&self.time.slots) {
            let fills: Vec<Hue> = (0..history.places())
                .map(|place| self.subject.fill(frame, place))
                .collect();
            let rows_above = (slot.start - self.area.top) / self.time.slot_length;
            let y = (rows_above * 100.0).round() / 100.0;
            let mut x = 0;
            for alike in fills.chunk_by(|a, b| a == b) {
                let length = alike.len();
                let path = paths.entry(alike[0].hex()).or_default();
                write!(path, "M{x} {y}h{length}v1h-{length}z").expect("writing to a string");
                x += length;
            }
        }
        paths
    }

    /// White lines between the blocks and between the rows, where there is room for them.
    fn draw_dividers(&self, svg: &mut Svg) {
        let history = self.subject.history;
        let area = self.area;
        let block_size = self.subject.run.problem().shape().block_size() as usize;
        if history.columns.is_none() && self.cell_width * block_size as f64 >= 12.0 {
            let width = if self.cell_width > 8.0 { 3.0 } else { 1.0 };
            for node in (block_size..history.places()).step_by(block_size) {
                let x = area.left + node as f64 * self.cell_width;
                svg.line([(x, area.top), (x, area.bottom())], solid(WHITE, width));
            }
        }
        if self.time.slot_length >= LETTERED_CELL {
            for slot in self.time.slots.iter().skip(1) {
                let y = slot.start;
                svg.line([(area.left, y), (area.right(), y)], solid(WHITE, 1.0));
            }
        }
    }

    /// Says in each gap how many rounds it stands for, if there is room. The legend explains them all.
    fn draw_folds(&self, svg: &mut Svg) {
        const SMALLEST_TEXT: f64 = 7.0;

        let gap_length = self.time.gap_length;
        for gap in &self.time.gaps {
            let label = format!("⋮  {} with no move", count(gap.folded_rounds, "more round"));
            let middle = (self.area.centre_x(), gap.start + gap_length / 2.0);
            let size_that_fits = self.area.width / text_width(&label, 1.0);
            let size = (gap_length - 1.0).min(11.0).min(size_that_fits);
            if size >= SMALLEST_TEXT {
                svg.text(middle, Anchor::Middle, size, MUTED, &label);
            }
        }
    }

    /// Each cell shows its agent's mark or, if it has none and there is room, its colour's letter.
    fn draw_letters_and_marks(&self, svg: &mut Svg, marks: Marks) {
        let subject = self.subject;
        let cell_size = self.cell_size().min(LARGEST_CELL);
        let letter_size = (cell_size * 0.45).max(8.0);
        for (row, frame) in subject.history.frames.items().enumerate() {
            for (node, (agent, colour)) in frame.agents.iter().zip(&frame.colours).enumerate() {
                let centre = self.cell_centre(node, row);
                if let Some(mark) = frame.marks.get(agent) {
                    let symbol = if marks == Marks::Symbols {
                        mark.symbol()
                    } else {
                        ""
                    };
                    svg.badge(centre, cell_size * 0.36, symbol);
                } else if cell_size >= LETTERED_CELL
                    && let Some(letter) = subject.letters[colour.index()]
                {
                    let ink = subject.hues[colour.index()].ink().hex();
                    svg.text(centre, Anchor::Middle, letter_size, &ink, letter);
                }
            }
        }
    }

    /// Where cells are too small for marks, a crash is a line down its column, with a badge at the
    /// top. Badges that would overlap are left out.
    fn draw_crash_lines(&self, svg: &mut Svg) {
        let frames: Vec<&Frame> = self.subject.history.frames.items().collect();
        let is_crashed = |row: usize, place: u32| frames[row].crashed.binary_search(&place).is_ok();
        let half_row = self.time.slot_length / 2.0;
        let stroke = solid(INK, self.cell_width.clamp(1.0, 2.0));
        let mut badge_centres: Vec<Point> = Vec::new();
        for (first_row, frame) in frames.iter().enumerate() {
            for &place in &frame.crashed {
                let is_drawn_already = first_row > 0 && is_crashed(first_row - 1, place);
                if is_drawn_already {
                    continue;
                }
                let mut last_row = first_row;
                while last_row + 1 < frames.len() && is_crashed(last_row + 1, place) {
                    last_row += 1;
                }
                let (x, top) = self.cell_centre(place as usize, first_row);
                let (_, bottom) = self.cell_centre(place as usize, last_row);
                svg.line([(x, top - half_row), (x, bottom + half_row)], stroke);

                let is_clear_of = |&(other_x, other_y): &Point| {
                    (other_x - x).hypot(other_y - top) > CRASH_BADGE_SPACING
                };
                if badge_centres.len() < MOST_CRASH_BADGES && badge_centres.iter().all(is_clear_of)
                {
                    badge_centres.push((x, top));
                }
            }
        }
        for centre in badge_centres {
            svg.badge(centre, 6.5, FaultMark::Crashed.sign().symbol);
        }
    }

    fn draw_block_axis(&self, svg: &mut Svg) {
        let shape = self.subject.run.problem().shape();
        let area = self.area;
        let block_width = match self.subject.history.columns {
            Some(columns) => self.cell_width / f64::from(columns.blocks_each),
            None => self.cell_width * f64::from(shape.block_size()),
        };
        let label_width = text_width(&grouped(shape.blocks()), 12.0) + 20.0;
        let step = tick_step(shape.blocks().into(), area.width / label_width) as usize;
        for block in (0..shape.blocks()).step_by(step) {
            let x = area.left + (f64::from(block) + 0.5) * block_width;
            let label_fits = x + label_width / 2.0 < area.right() + 20.0;
            if label_fits {
                svg.line([(x, area.top - 4.0), (x, area.top)], solid(MUTED, 1.0));
                let label = grouped(block);
                svg.text((x, area.top - 13.0), Anchor::Middle, 12.0, INK, &label);
            }
        }
        let above = (area.centre_x(), area.top - 30.0);
        svg.text(above, Anchor::Middle, 12.0, INK, "block");
    }

    fn draw_round_axis(&self, svg: &mut Svg) {
        let area = self.area;
        for round in self.time.ticks(20.0) {
            let y = self.time.middle(round);
            svg.line([(area.left - 4.0, y), (area.left, y)], solid(MUTED, 1.0));
            let label = grouped(round);
            svg.text((area.left - 7.0, y), Anchor::End, 12.0, INK, &label);
        }
        let beside = (area.left - self.left_margin + 6.0, area.centre_y());
        svg.upright_text(beside, "round");
    }
}
