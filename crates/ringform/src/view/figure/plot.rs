//! A sweep as a figure: the share that formed, and the rounds that it took.

use super::layout::{Area, FigureLayout, FigureOptions, LegendSymbol, Picture};
use super::svg::{Anchor, GRID, INK, MUTED, Svg, escape, solid, text_width, tick_step};
use crate::lab::{Cell, Table};
use crate::words::{count, grouped};

/// Okabe and Ito's colours, less the yellow.
const STROKES: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
];
/// Markers around the origin, so that no line is told by its colour alone.
const MARKERS: [&str; 5] = [
    "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "M-3.2-3.2h6.4v6.4h-6.4z",
    "M0-4.4L4.2 3.2h-8.4z",
    "M0-4.5L4.5 0 0 4.5-4.5 0z",
    "M0 4.4L4.2-3.2h-8.4z",
];
const MOST_LINES: usize = 14;

/// The least width at which two panels stand side by side.
const TWO_PANELS: f64 = 600.0;

/// The plot and the table, as a page.
pub(crate) fn page(picture: &Picture, table: &Table) -> String {
    let lines: Vec<String> = table.to_string().lines().map(escape).collect();
    let style = "body{max-width:900px;margin:1em auto;padding:0 1em;background:#fff;color:#1c1f24}svg{max-width:100%;height:auto}pre{overflow:auto}";
    let head = r#"<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">"#;
    format!(
        "<!doctype html>\n<html lang=\"en\">{head}<title>A sweep · ringform</title><style>{style}</style>\n{}<pre>{}</pre></html>\n",
        picture.svg,
        lines.join("\n")
    )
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
            .split_at(
                value
                    .trim_end_matches(|c: char| c.is_alphabetic() || c == '%')
                    .len(),
            )
            .0
            .trim()
            .parse::<f64>()
            .ok()
    };
    let units = values
        .iter()
        .map(|value| value.trim_start_matches(|c: char| !c.is_alphabetic() && c != '%'));
    let is_alike = distinct(units.filter(|unit| !unit.is_empty())).len() <= 1;
    values
        .iter()
        .map(|value| split(value).filter(|number| is_alike && number.is_finite()))
        .collect()
}

/// Where each value goes across a panel, from 0 to 1.
fn positions(values: &[&str]) -> Vec<f64> {
    let Some(mut numbers) =
        numbers(values).filter(|numbers| numbers.iter().any(|&number| number != numbers[0]))
    else {
        return (0..values.len())
            .map(|place| (place as f64 + 0.5) / values.len() as f64)
            .collect();
    };
    let (low, high) = extent(numbers.iter().copied());
    if low > 0.0 && high / low >= 16.0 && numbers.windows(2).all(|pair| pair[1] >= 1.5 * pair[0]) {
        numbers.iter_mut().for_each(|number| *number = number.ln());
    }
    let (low, high) = extent(numbers.iter().copied());
    numbers
        .iter()
        .map(|number| 0.04 + 0.92 * (number - low) / (high - low))
        .collect()
}

fn extent(numbers: impl Iterator<Item = f64>) -> (f64, f64) {
    numbers.fold((f64::MAX, f64::MIN), |(low, high), number| {
        (low.min(number), high.max(number))
    })
}

/// A point, and its interval if it has one.
type Estimate = (f64, Option<[f64; 2]>);

/// One measure of the cells.
struct Panel {
    title: &'static str,
    unit: &'static str,
    measure: fn(&Cell) -> Option<Estimate>,
    /// The values that are marked on its scale, from end to end.
    ticks: Vec<f64>,
    is_log: bool,
}

impl Panel {
    fn of_shares() -> Panel {
        Panel {
            title: "runs that formed",
            unit: "%",
            measure: |cell| {
                Some((
                    100.0 * cell.formed_share()?,
                    cell.formed_interval.map(|it| it.map(|end| 100.0 * end)),
                ))
            },
            ticks: vec![0.0, 25.0, 50.0, 75.0, 100.0],
            is_log: false,
        }
    }

    fn of_rounds(cells: &[Cell]) -> Panel {
        let measure = |cell: &Cell| Some((cell.rounds_median?, cell.rounds_median_interval));
        let values = cells
            .iter()
            .filter_map(measure)
            .flat_map(|(median, ends)| ends.unwrap_or([median; 2]));
        let (low, high) = extent(values);
        let is_log = low >= 1.0 && high / low >= 20.0;
        let ticks = if is_log {
            (low.log10().floor() as i32..=high.log10().ceil() as i32)
                .map(|power| 10f64.powi(power))
                .collect()
        } else {
            let step = tick_step(high, 6.0);
            (0..=(high.max(1.0) / step).ceil() as u32)
                .map(|times| f64::from(times) * step)
                .collect()
        };
        Panel {
            title: "median rounds",
            unit: "",
            measure,
            ticks,
            is_log,
        }
    }

    fn y(&self, area: Area, value: f64) -> f64 {
        let ends = [self.ticks[0], self.ticks[self.ticks.len() - 1], value];
        let [low, high, value] = ends.map(|number| if self.is_log { number.ln() } else { number });
        area.bottom() - area.height * (value - low) / (high - low)
    }
}

/// Which key runs across, and the lines that the others make.
struct Plot<'a> {
    table: &'a Table,
    across: Option<usize>,
    labels: Vec<&'a str>,
    lines: Vec<String>,
}

pub(crate) fn draw(table: &Table, options: &FigureOptions) -> Picture {
    let values_of = |key: usize| distinct(table.cells.iter().map(|cell| cell.values[key].as_str()));
    let across = (0..table.keys.len()).rev().max_by_key(|&key| {
        (
            values_of(key).len() > 1 && numbers(&values_of(key)).is_some(),
            values_of(key).len(),
        )
    });
    let mut plot = Plot {
        table,
        across,
        labels: across.map_or(vec!["all runs"], values_of),
        lines: Vec::new(),
    };
    plot.lines = distinct(table.cells.iter().map(|cell| plot.line_of(cell)));

    // A measure that is the same everywhere is left to the caption.
    let has_formed = table.cells.iter().any(|cell| cell.formed > 0);
    let has_failed = table
        .cells
        .iter()
        .any(|cell| cell.formed + cell.errors < cell.runs);
    let panels = [
        (has_failed || !has_formed).then(Panel::of_shares),
        has_formed.then(|| Panel::of_rounds(&table.cells)),
    ];
    let panels: Vec<Panel> = panels.into_iter().flatten().collect();
    let title = match (across.map(|key| &table.labels[key]), has_formed) {
        (Some(key), true) => format!("Rounds to form, by {key}"),
        (Some(key), false) => format!("Runs that formed, by {key}"),
        (None, _) => "A sweep over seeds".to_owned(),
    };
    let layout = FigureLayout {
        options,
        title,
        subtitle: String::new(),
        legend: plot.legend(),
        caption: plot.caption(),
    };
    let count = panels.len() as f64;
    let height_for = |width: f64| match width >= TWO_PANELS && count > 1.0 {
        true => 270.0,
        false => count * (0.55 * width).clamp(190.0, 400.0),
    };
    layout.draw(
        if count > 1.0 { 826.0 } else { 540.0 },
        height_for,
        |svg, area| {
            for (panel, place) in panels.iter().zip([0.0, 1.0]) {
                let part = match area.width >= TWO_PANELS {
                    true => Area {
                        left: area.left + place * area.width / count,
                        width: area.width / count,
                        ..area
                    },
                    false => Area {
                        top: area.top + place * area.height / count,
                        height: area.height / count,
                        ..area
                    },
                };
                plot.panel(svg, part, panel);
            }
        },
    )
}

impl Plot<'_> {
    fn others(&self) -> impl Iterator<Item = usize> {
        (0..self.table.keys.len()).filter(|&key| Some(key) != self.across)
    }

    fn line_of(&self, cell: &Cell) -> String {
        self.others()
            .map(|key| cell.values[key].as_str())
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn panel(&self, svg: &mut Svg, part: Area, panel: &Panel) {
        let tick_label = |tick: f64| format!("{}{}", grouped(tick as u64), panel.unit);
        let left = text_width(&tick_label(panel.ticks[panel.ticks.len() - 1]), 11.0) + 28.0;
        // Numbers can be read off a scale that skips some. Names cannot, so they get a second row.
        let is_numeric = numbers(&self.labels).is_some();
        let rows = if is_numeric { 1 } else { 2 };
        let area = part.inset([10.0, 14.0, 27.0 + 13.0 * rows as f64, left]);
        for &tick in &panel.ticks {
            let y = panel.y(area, tick);
            svg.line([(area.left, y), (area.right(), y)], solid(GRID, 1.0));
            svg.text(
                (area.left - 6.0, y),
                Anchor::End,
                11.0,
                MUTED,
                &tick_label(tick),
            );
        }
        svg.upright_text((part.left + 6.0, area.top + area.height / 2.0), panel.title);
        let places: Vec<f64> = positions(&self.labels)
            .iter()
            .map(|place| area.left + area.width * place)
            .collect();
        self.label_across(svg, area, &places, rows);

        for (number, line) in self.lines.iter().enumerate().take(MOST_LINES) {
            // Lines are set a little apart, so that equal points do not hide one another.
            let nudge = (number as f64 - (self.lines.len().min(MOST_LINES) - 1) as f64 / 2.0) * 2.5;
            let cells = self
                .table
                .cells
                .iter()
                .filter(|cell| self.line_of(cell) == *line);
            let points = cells.filter_map(|cell| {
                let place = self.across.and_then(|key| {
                    self.labels
                        .iter()
                        .position(|label| *label == cell.values[key])
                });
                Some((places[place.unwrap_or(0)] + nudge, (panel.measure)(cell)?))
            });
            let mut points: Vec<_> = points.collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (colour, marker) = (
                STROKES[number % STROKES.len()],
                MARKERS[number % MARKERS.len()],
            );
            if is_numeric && !points.is_empty() {
                svg.line(
                    points
                        .iter()
                        .map(|&(x, (value, _))| (x, panel.y(area, value))),
                    solid(colour, 1.6),
                );
            }
            for (x, (value, ends)) in points {
                if let Some([low, high]) = ends.map(|ends| ends.map(|end| panel.y(area, end))) {
                    let whisker = [
                        (-3.0, low),
                        (3.0, low),
                        (0.0, low),
                        (0.0, high),
                        (-3.0, high),
                        (3.0, high),
                    ];
                    svg.line(
                        whisker.map(|(uncompared, y)| (x + uncompared, y)),
                        solid(colour, 1.0),
                    );
                }
                svg.marker((x, panel.y(area, value)), marker, colour);
            }
        }
    }

    fn label_across(&self, svg: &mut Svg, area: Area, places: &[f64], rows: usize) {
        let clipped = self
            .labels
            .iter()
            .map(|label| label.chars().take(24).collect::<String>());
        let mut labelled: Vec<(f64, String)> = places.iter().copied().zip(clipped).collect();
        labelled.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut free = [f64::MIN; 2];
        for (x, label) in labelled {
            let half = text_width(&label, 11.0) / 2.0 + 3.0;
            if let Some(row) = (0..rows).find(|&row| x - half >= free[row]) {
                svg.line(
                    [(x, area.bottom()), (x, area.bottom() + 4.0)],
                    solid(MUTED, 1.0),
                );
                svg.text(
                    (x, area.bottom() + 13.0 * (row + 1) as f64),
                    Anchor::Middle,
                    11.0,
                    MUTED,
                    &label,
                );
                free[row] = x + half;
            }
        }
        let middle = (
            area.left + area.width / 2.0,
            area.bottom() + 18.0 + 13.0 * rows as f64,
        );
        svg.text(
            middle,
            Anchor::Middle,
            12.0,
            INK,
            self.across.map_or("", |key| &self.table.labels[key]),
        );
    }

    fn legend(&self) -> Vec<(LegendSymbol, String)> {
        let keys: Vec<&str> = self
            .others()
            .map(|key| self.table.labels[key].as_str())
            .collect();
        if keys.is_empty() {
            return Vec::new();
        }
        let lines = self
            .lines
            .iter()
            .enumerate()
            .take(MOST_LINES)
            .map(|(number, line)| {
                (
                    LegendSymbol::Line(
                        solid(STROKES[number % STROKES.len()], 1.6),
                        MARKERS[number % MARKERS.len()],
                    ),
                    line.clone(),
                )
            });
        std::iter::once((LegendSymbol::Nothing, keys.join(", ") + ":"))
            .chain(lines)
            .collect()
    }

    fn caption(&self) -> String {
        let cells = &self.table.cells;
        let total = |count: fn(&Cell) -> u64| cells.iter().map(count).sum::<u64>();
        let (runs, formed) = (total(|cell| cell.runs), total(|cell| cell.formed));
        let notes = [
            (total(|cell| cell.round_limit), "hit the round limit"),
            (total(|cell| cell.stuck + cell.collision), "stuck or halted"),
            (total(|cell| cell.errors), "could not be run"),
            (self.table.rows_missing, "more are missing"),
            (
                self.lines.len().saturating_sub(MOST_LINES) as u64,
                "lines are not drawn",
            ),
        ];
        let notes = notes
            .iter()
            .filter(|note| note.0 > 0)
            .map(|(number, what)| format!("; {} {what}", grouped(*number)));
        let of_formed = if formed > 0 && formed < runs {
            " Rounds are those of the runs that formed."
        } else {
            ""
        };
        let lacks_one = cells
            .iter()
            .any(|cell| cell.formed > 0 && cell.rounds_median_interval.is_none());
        let too_few = if lacks_one {
            "; a median of fewer than 6 runs has none"
        } else {
            ""
        };
        format!(
            "{} of {} formed{}.{of_formed} Bars are 95% confidence intervals{too_few}.",
            grouped(formed),
            count(runs, "run"),
            notes.collect::<String>()
        )
    }
}
