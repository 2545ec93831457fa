//! The space-time figure: nodes across, rounds down.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use ringform_core::Colour;

use crate::Run;
use crate::view::columns::strength;
use crate::view::film::{Film, Frame};
use crate::view::hue::{Hue, hues};
use crate::view::mark::{REJECTED, Trouble};
use crate::view::svg::{Anchor, INK, MUTED, Svg, text_width, tick_step};
use crate::words::{count, grouped};

const LEFT: f64 = 76.0;
const TOP: f64 = 96.0;
const LARGEST_CELL: f64 = 30.0;
const GREATEST_SIZE: (f64, f64) = (720.0, 600.0);
/// The smallest cell that has room for a letter.
const LETTERED_CELL: f64 = 11.0;
const AT_REST: Hue = Hue(0xF4, 0xF4, 0xF2);

struct Figure<'a> {
    run: &'a Run,
    film: &'a Film,
    hues: Vec<Hue>,
    /// Each colour's name, if it can be drawn.
    letters: Vec<Option<&'a str>>,
    cell: (f64, f64),
    size: (f64, f64),
    svg: Svg,
}

/// `can_draw` tells whether there are glyphs for a text.
pub(crate) fn space_time(run: &Run, film: &Film, can_draw: fn(&str) -> bool) -> String {
    let palette = run.problem().palette();
    let (across, down) = (film.frames.items[0].1.colours.len() as f64, film.frames.items.len() as f64);
    let width = if film.columns.is_some() {
        GREATEST_SIZE.0 / across
    } else {
        LARGEST_CELL.min(GREATEST_SIZE.0 / across)
    };
    let cell = (width, width.clamp(14.0, LARGEST_CELL).min(GREATEST_SIZE.1 / down));
    let letters =
        palette.colours().map(|colour| Some(palette.name(colour)).filter(|name| can_draw(name))).collect();
    let size = (cell.0 * across, cell.1 * down);
    let mut figure = Figure { run, film, hues: hues(palette), letters, cell, size, svg: Svg::default() };

    let summary = run.summary();
    let shape = format!("{} of {}", count(summary.blocks, "block"), grouped(summary.block_size));
    let faults: Vec<&str> = summary.hits.keys().copied().collect();
    let faults = if faults.is_empty() { String::new() } else { format!("; faults: {}", faults.join(", ")) };
    let (title, subtitle) =
        (summary.headline(), format!("{}; {shape}{faults}; seed {}", summary.algorithm, summary.seed));
    figure.svg.text((LEFT, 20.0), Anchor::Start, 15.0, INK, &title);
    figure.svg.text((LEFT, 40.0), Anchor::Start, 12.0, MUTED, &subtitle);
    let caveat = film.caveat().unwrap_or_default();
    let width =
        size.0.max(text_width(&title, 15.0)).max(text_width(&subtitle, 12.0)).max(text_width(&caveat, 12.0));

    figure.cells();
    let signs = figure.signs();
    figure.axes();
    let mut bottom = figure.legend(signs, width);
    if !caveat.is_empty() {
        bottom += 20.0;
        figure.svg.text((LEFT, bottom), Anchor::Start, 12.0, MUTED, &caveat);
    }
    figure.svg.finish((LEFT + width + 28.0, bottom + 20.0), &title)
}

impl Figure<'_> {
    fn fill(&self, frame: &Frame, place: usize, greatest: u32) -> Hue {
        let hue = self.hues[frame.colours[place].index()];
        // Eight shades are enough for the eye, and let neighbours merge.
        frame
            .shortfalls
            .get(place)
            .map_or(hue, |&lack| AT_REST.blend(hue, (strength(lack, greatest) * 8.0).round() / 8.0))
    }

    /// One path for each fill, in units of cells, with equal neighbours merged.
    fn cells(&mut self) {
        let (mut paths, greatest) = (BTreeMap::<String, String>::new(), self.film.greatest_shortfall());
        for (y, (_, frame)) in self.film.frames.items.iter().enumerate() {
            let fills: Vec<Hue> = (0..frame.colours.len()).map(|x| self.fill(frame, x, greatest)).collect();
            let mut x = 0;
            for alike in fills.chunk_by(|a, b| a == b) {
                let length = alike.len();
                write!(paths.entry(alike[0].hex()).or_default(), "M{x} {y}h{length}v1h-{length}z")
                    .expect("writing to a string");
                x += length;
            }
        }
        let (width, height) = self.cell;
        self.svg.raw(format_args!(r#"<g transform="translate({LEFT} {TOP}) scale({width:.5} {height:.5})" shape-rendering="crispEdges">"#));
        paths
            .iter()
            .for_each(|(fill, path)| self.svg.raw(format_args!(r#"<path fill="{fill}" d="{path}"/>"#)));
        self.svg.raw("</g>");

        let every = self.run.problem().shape().block_size() as usize;
        let across = self.film.frames.items[0].1.colours.len();
        if self.film.columns.is_none() && width * every as f64 >= 12.0 {
            for x in (every..across).step_by(every).map(|node| LEFT + node as f64 * width) {
                self.svg.line(
                    (x, TOP),
                    (x, TOP + self.size.1),
                    "#ffffff",
                    if width > 8.0 { 3.0 } else { 1.0 },
                );
            }
        }
        if height >= LETTERED_CELL {
            for y in (1..self.film.frames.items.len()).map(|row| TOP + row as f64 * height) {
                self.svg.line((LEFT, y), (LEFT + self.size.0, y), "#ffffff", 1.0);
            }
        }
    }

    /// Letters and marks, where there is room. Returns the legend's entries for the marks.
    fn signs(&mut self) -> BTreeSet<(&'static str, &'static str)> {
        let (room, mut used) = (self.cell.0.min(self.cell.1), BTreeSet::new());
        if room < 5.0 || self.film.columns.is_some() {
            return used;
        }
        for (y, (_, frame)) in self.film.frames.items.iter().enumerate() {
            for (x, (agent, colour)) in frame.agents.iter().zip(&frame.colours).enumerate() {
                let centre = (LEFT + (x as f64 + 0.5) * self.cell.0, TOP + (y as f64 + 0.5) * self.cell.1);
                if let Some(mark) = frame.marks.get(agent) {
                    used.insert(if mark.is_rejected { REJECTED } else { Trouble::legend(mark.trouble) });
                    self.badge(centre, room * 0.36, mark.sign());
                } else if let Some(letter) = self.letters[colour.index()].filter(|_| room >= LETTERED_CELL) {
                    self.svg.text(
                        centre,
                        Anchor::Middle,
                        (room * 0.45).max(8.0),
                        &self.hues[colour.index()].ink().hex(),
                        letter,
                    );
                }
            }
        }
        used
    }

    fn badge(&mut self, (x, y): (f64, f64), radius: f64, sign: &str) {
        self.svg.raw(format_args!(r##"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="#ffffff" stroke="{INK}" stroke-width="0.5"/>"##));
        self.svg.text((x, y - radius * 0.1), Anchor::Middle, radius * 1.6, INK, sign);
    }

    fn axes(&mut self) {
        let (shape, (width, height)) = (self.run.problem().shape(), self.size);
        let block_width = match self.film.columns {
            Some(columns) => self.cell.0 / f64::from(columns.blocks_each),
            None => self.cell.0 * f64::from(shape.block_size()),
        };
        let label_width = text_width(&grouped(shape.blocks()), 12.0) + 26.0;
        let step = tick_step(shape.blocks().into(), width / label_width).max(1.0) as usize;
        for block in (0..shape.blocks()).step_by(step) {
            let x = LEFT + (f64::from(block) + 0.5) * block_width;
            self.svg.line((x, TOP - 4.0), (x, TOP), MUTED, 1.0);
            self.svg.text((x, TOP - 13.0), Anchor::Middle, 12.0, INK, &grouped(block));
        }
        self.svg.text((LEFT + width / 2.0, TOP - 32.0), Anchor::Middle, 13.0, INK, "block");

        let frames = &self.film.frames;
        let step = tick_step(frames.items.len() as f64 * frames.stride as f64, (height / 22.0).max(1.0))
            .max(1.0) as usize;
        for round in (0..=self.run.round().0).step_by(step) {
            let y = TOP + (round as f64 / frames.stride as f64 + 0.5) * self.cell.1;
            self.svg.line((LEFT - 4.0, y), (LEFT, y), MUTED, 1.0);
            self.svg.text((LEFT - 7.0, y), Anchor::End, 12.0, INK, &grouped(round));
        }
        let labels = text_width(&grouped(self.run.round().0), 12.0);
        self.svg.upright_text(((LEFT - labels - 26.0).max(9.0), TOP + height / 2.0), "round");
        self.svg.rect((LEFT, TOP), self.size, "none", MUTED);
    }

    /// Returns the height of its last line.
    fn legend(&mut self, signs: BTreeSet<(&str, &str)>, width: f64) -> f64 {
        let mut at = (LEFT, TOP + self.size.1 + 22.0);
        let mut place = |label: &str| {
            let room = 38.0 + text_width(label, 12.0);
            if at.0 > LEFT && at.0 + room > LEFT + width {
                at = (LEFT, at.1 + 22.0);
            }
            at.0 += room;
            (at.0 - room, at.1)
        };
        let is_summarised = self.film.columns.is_some();
        let name = |colour: Colour| {
            let code = |c: char| format!("U+{:04X}", u32::from(c));
            let spelled =
                || self.run.problem().palette().name(colour).chars().map(code).collect::<Vec<_>>().join(" ");
            let name = self.letters[colour.index()].map_or_else(spelled, str::to_owned);
            (self.hues[colour.index()], if is_summarised { format!("too many {name}") } else { name })
        };
        let mut swatches: Vec<(Hue, String)> = self.run.problem().palette().colours().map(name).collect();
        swatches.extend(
            is_summarised.then(|| (AT_REST, "needs met; a stronger shade is further off".to_owned())),
        );
        for (hue, label) in swatches {
            let (x, y) = place(&label);
            self.svg.rect((x, y - 7.0), (14.0, 14.0), &hue.hex(), MUTED);
            self.svg.text((x + 20.0, y), Anchor::Start, 12.0, INK, &label);
        }
        for (sign, label) in signs {
            let (x, y) = place(label);
            self.badge((x + 7.0, y), 7.5, sign);
            self.svg.text((x + 20.0, y), Anchor::Start, 12.0, INK, label);
        }
        at.1
    }
}
