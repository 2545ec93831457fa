//! A sweep as a figure: the share that formed, and the rounds that it took.

use crate::lab::{Cell, Table};
use crate::view::svg::{Anchor, INK, MUTED, Svg, escape, text_width, tick_step};
use crate::view::{Format, png};
use crate::words::grouped;
use crate::{Error, ErrorKind};

const PANEL: (f64, f64) = (340.0, 220.0);
const LEFTS: [f64; 2] = [62.0, 486.0];
const TOP: f64 = 34.0;
const WIDTH: f64 = 850.0;
/// Okabe and Ito's colours, less the yellow.
const STROKES: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/// Markers around the origin, so that no line is told by its colour alone.
const MARKERS: [&str; 5] = [
    "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "M-3.2-3.2h6.4v6.4h-6.4z",
    "M0-4.4L4.2 3.2h-8.4z",
    "M0-4.5L4.5 0 0 4.5-4.5 0z",
    "M0 4.4L4.2-3.2h-8.4z",
];
const MOST_LINES: usize = 14;

/// Draws a sweep. The numeric key with the most values runs across, and each combination of the
/// others is a line.
pub fn plot(table: &Table, format: Format) -> Result<Vec<u8>, Error> {
    if table.cells.is_empty() {
        return Err(ErrorKind::InvalidArgument.error("the sweep has no rows to draw".to_owned()));
    }
    let svg = draw(table);
    Ok(match format {
        Format::Png => png::render(&svg)?,
        Format::Svg => svg.into_bytes(),
        Format::Html => {
            let lines: Vec<String> = table.to_string().lines().map(escape).collect();
            let style = "body{max-width:900px;margin:1em auto;padding:0 1em;background:#fff;color:#1c1f24}svg{max-width:100%;height:auto}pre{overflow:auto}";
            let head = r#"<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">"#;
            format!("<!doctype html>\n<html lang=\"en\">{head}<title>A sweep · ringform</title><style>{style}</style>\n{svg}<pre>{}</pre></html>\n", lines.join("\n")).into_bytes()
        }
    })
}

/// The distinct items, in the order in which they first come.
fn distinct<T: Ord + Clone>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = std::collections::BTreeSet::new();
    items.filter(|item| seen.insert(item.clone())).collect()
}

/// The values as numbers, if they all are, and in one unit.
fn numbers(values: &[&str]) -> Option<Vec<f64>> {
    let split = |value: &'_ str| {
        value
            .split_at(value.trim_end_matches(|c: char| c.is_alphabetic() || c == '%').len())
            .0
            .trim()
            .parse::<f64>()
            .ok()
    };
    let units = values.iter().map(|value| value.trim_start_matches(|c: char| !c.is_alphabetic() && c != '%'));
    let is_alike = distinct(units.filter(|unit| !unit.is_empty())).len() <= 1;
    values.iter().map(|value| split(value).filter(|number| is_alike && number.is_finite())).collect()
}

/// Where each value goes across a panel, from 0 to 1.
fn positions(values: &[&str]) -> Vec<f64> {
    let Some(mut numbers) =
        numbers(values).filter(|numbers| numbers.iter().any(|&number| number != numbers[0]))
    else {
        return (0..values.len()).map(|place| (place as f64 + 0.5) / values.len() as f64).collect();
    };
    let (low, high) = extent(numbers.iter().copied());
    if low > 0.0 && high / low >= 16.0 && numbers.windows(2).all(|pair| pair[1] >= 1.5 * pair[0]) {
        numbers.iter_mut().for_each(|number| *number = number.ln());
    }
    let (low, high) = extent(numbers.iter().copied());
    numbers.iter().map(|number| 0.04 + 0.92 * (number - low) / (high - low)).collect()
}

fn extent(numbers: impl Iterator<Item = f64>) -> (f64, f64) {
    numbers.fold((f64::MAX, f64::MIN), |(low, high), number| (low.min(number), high.max(number)))
}

/// A vertical scale, and the values that are marked on it.
struct Scale {
    low: f64,
    high: f64,
    is_log: bool,
    ticks: Vec<f64>,
}

impl Scale {
    fn of_rounds(low: f64, high: f64) -> Scale {
        if low >= 1.0 && high / low >= 20.0 {
            let (first, last) = (low.log10().floor() as i32, high.log10().ceil() as i32);
            let ticks: Vec<f64> = (first..=last).map(|power| 10f64.powi(power)).collect();
            return Scale { low: ticks[0], high: ticks[ticks.len() - 1], is_log: true, ticks };
        }
        let step = tick_step(high.max(1.0), 6.0).max(1.0);
        let ticks: Vec<f64> =
            (0..=(high.max(1.0) / step).ceil() as u32).map(|times| f64::from(times) * step).collect();
        Scale { low: 0.0, high: ticks[ticks.len() - 1], is_log: false, ticks }
    }

    fn y(&self, value: f64) -> f64 {
        let [low, high, value] =
            [self.low, self.high, value].map(|number| if self.is_log { number.ln() } else { number });
        TOP + PANEL.1 * (1.0 - (value - low) / (high - low))
    }
}

/// A cell's whisker and its point: low, middle, high.
type Measure = fn(&Cell) -> Option<[f64; 3]>;

fn draw(table: &Table) -> String {
    let values_of = |key: usize| distinct(table.cells.iter().map(|cell| cell.values[key].as_str()));
    let across = (0..table.keys.len()).rev().max_by_key(|&key| {
        (values_of(key).len() > 1 && numbers(&values_of(key)).is_some(), values_of(key).len())
    });
    let labels = across.map_or(vec!["all runs"], values_of);
    let places = positions(&labels);
    let others = || (0..table.keys.len()).filter(|&key| Some(key) != across);
    let line_of = |cell: &Cell| others().map(|key| cell.values[key].as_str()).collect::<Vec<_>>().join(", ");
    let lines = distinct(table.cells.iter().map(line_of));

    let share: Measure = |cell| {
        cell.formed_share()
            .zip(cell.formed_interval)
            .map(|(share, [low, high])| [low, share, high].map(|it| 100.0 * it))
    };
    let rounds: Measure = |cell| cell.rounds.map(|[_, low, median, high, _]| [low, median, high]);
    let (low, high) = extent(table.cells.iter().filter_map(rounds).flatten());
    let panels = [
        (
            "Runs that formed, with 95% interval",
            "%",
            share,
            Scale { low: 0.0, high: 100.0, is_log: false, ticks: vec![0.0, 25.0, 50.0, 75.0, 100.0] },
        ),
        ("Their rounds: median and quartiles", "", rounds, Scale::of_rounds(low, high)),
    ];

    let mut svg = Svg::default();
    for (left, (title, unit, measure, scale)) in LEFTS.into_iter().zip(panels) {
        svg.text((left, 14.0), Anchor::Start, 13.0, INK, title);
        for &tick in &scale.ticks {
            svg.line((left, scale.y(tick)), (left + PANEL.0, scale.y(tick)), "#e1e4e8", 1.0);
            svg.text(
                (left - 7.0, scale.y(tick)),
                Anchor::End,
                11.0,
                MUTED,
                &format!("{}{unit}", grouped(tick as u64)),
            );
        }
        label_across(&mut svg, left, &labels, &places, across.map_or("", |key| &table.keys[key]));
        for (number, line) in lines.iter().enumerate().take(MOST_LINES) {
            // Lines are set a little apart, so that equal points do not hide one another.
            let nudge = (number as f64 - (lines.len().min(MOST_LINES) - 1) as f64 / 2.0) * 2.5;
            let points = table.cells.iter().filter(|cell| line_of(cell) == *line).filter_map(|cell| {
                let place = across
                    .and_then(|key| labels.iter().position(|label| *label == cell.values[key]))
                    .unwrap_or(0);
                Some((left + PANEL.0 * places[place] + nudge, measure(cell)?.map(|value| scale.y(value))))
            });
            let mut points: Vec<_> = points.collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            draw_line(&mut svg, number, &points, numbers(&labels).is_some());
        }
    }
    let title = others().map(|key| table.keys[key].as_str()).collect::<Vec<_>>().join(", ");
    let bottom = legend(&mut svg, &title, &lines, table);
    svg.finish((WIDTH, bottom + 16.0), "A sweep: the share of runs that formed, and their rounds")
}

fn label_across(svg: &mut Svg, left: f64, labels: &[&str], places: &[f64], key: &str) {
    let mut labelled: Vec<(f64, String)> = places
        .iter()
        .zip(labels)
        .map(|(place, label)| (left + PANEL.0 * place, label.chars().take(24).collect()))
        .collect();
    labelled.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut free = [f64::MIN; 2];
    // Numbers can be read off a scale that skips some. Names cannot, so they get a second row.
    let rows = if numbers(labels).is_some() { 1 } else { 2 };
    for (x, label) in labelled {
        let half = text_width(&label, 11.0) / 2.0 + 3.0;
        if let Some(row) = (0..rows).find(|&row| x - half >= free[row]) {
            svg.line((x, TOP + PANEL.1), (x, TOP + PANEL.1 + 4.0), MUTED, 1.0);
            svg.text((x, TOP + PANEL.1 + 13.0 * (row + 1) as f64), Anchor::Middle, 11.0, MUTED, &label);
            free[row] = x + half;
        }
    }
    svg.text(
        (left + PANEL.0 / 2.0, TOP + PANEL.1 + 20.0 + 13.0 * rows as f64),
        Anchor::Middle,
        12.0,
        INK,
        key,
    );
}

fn draw_line(svg: &mut Svg, number: usize, points: &[(f64, [f64; 3])], is_joined: bool) {
    let (stroke, marker) = (STROKES[number % STROKES.len()], MARKERS[number % MARKERS.len()]);
    for pair in points.windows(2).filter(|_| is_joined) {
        svg.line((pair[0].0, pair[0].1[1]), (pair[1].0, pair[1].1[1]), stroke, 1.6);
    }
    for &(x, [low, y, high]) in points {
        svg.line((x, low), (x, high), stroke, 1.0);
        svg.raw(format_args!(r#"<path transform="translate({x:.1} {y:.1})" d="{marker}" fill="{stroke}"/>"#));
    }
}

/// Returns the height of its last line.
fn legend(svg: &mut Svg, title: &str, lines: &[String], table: &Table) -> f64 {
    let (mut x, mut y) = (LEFTS[0], TOP + PANEL.1 + 48.0);
    if !title.is_empty() {
        y += 22.0;
        svg.text((x, y), Anchor::Start, 12.0, MUTED, &format!("{title}:"));
        x += text_width(title, 12.0) + 24.0;
        for (number, line) in lines.iter().enumerate().take(MOST_LINES) {
            let room = text_width(line, 12.0) + 32.0;
            if x + room > WIDTH {
                (x, y) = (LEFTS[0] + 6.0, y + 19.0);
            }
            draw_line(svg, number, &[(x, [y; 3])], false);
            svg.text((x + 10.0, y), Anchor::Start, 12.0, INK, line);
            x += room;
        }
    }
    let total = |count: fn(&Cell) -> u64| table.cells.iter().map(count).sum::<u64>();
    let notes = [
        (total(|cell| cell.round_limit), "hit the round limit"),
        (total(|cell| cell.stuck + cell.collision), "stuck or halted"),
        (total(|cell| cell.errors), "could not be run"),
        (table.rows_missing, "more are missing"),
        (lines.len().saturating_sub(MOST_LINES) as u64, "lines are not drawn"),
    ];
    let notes =
        notes.iter().filter(|note| note.0 > 0).map(|(number, what)| format!("; {} {what}", grouped(*number)));
    svg.text(
        (LEFTS[0], y + 21.0),
        Anchor::Start,
        11.0,
        MUTED,
        &format!("{} runs{}.", grouped(total(|cell| cell.runs)), notes.collect::<String>()),
    );
    y + 21.0
}
