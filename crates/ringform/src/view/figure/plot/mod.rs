//! A sweep as a figure: the share that formed, and the rounds that it took.
//!
//! This file chooses the key that runs across and the lines, and writes the title, the legend and
//! the caption. `measure` has what a panel shows and its scale, `axis` places the values across, and
//! `panel` draws.

mod axis;
mod measure;
mod panel;

use std::collections::BTreeSet;

use self::measure::Measure;
use self::panel::Panel;
use super::layout::{Area, FigureLayout, FigureOptions, LegendEntry, LegendSymbol, Picture};
use super::svg::{Stroke, escape, solid};
use crate::lab::{Cell, Table};
use crate::words::{count, grouped};

/// Okabe and Ito's colours, less the yellow.
const LINE_COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000",
];
/// Markers around the origin, so that lines differ by more than their colour.
const MARKERS: [&str; 5] = [
    "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "M-3.2-3.2h6.4v6.4h-6.4z",
    "M0-4.4L4.2 3.2h-8.4z",
    "M0-4.5L4.5 0 0 4.5-4.5 0z",
    "M0 4.4L4.2-3.2h-8.4z",
];
const MOST_LINES: usize = 14;

/// The least width at which two panels stand side by side.
const SIDE_BY_SIDE_WIDTH: f64 = 600.0;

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

/// Draws the plot, with a panel for each measure.
pub(crate) fn draw(table: &Table, options: &FigureOptions) -> Picture {
    let plot = Plot::new(table);
    let measures = plot.measures();
    let layout = FigureLayout {
        options,
        title: plot.title(),
        subtitle: String::new(),
        legend: plot.legend(),
        caption: plot.caption(),
    };
    let panels = measures.len();
    let natural_width = if panels > 1 { 826.0 } else { 540.0 };
    let height_for = |width: f64| {
        if panels > 1 && width >= SIDE_BY_SIDE_WIDTH {
            270.0
        } else {
            panels as f64 * (0.55 * width).clamp(190.0, 400.0)
        }
    };
    layout.draw(natural_width, height_for, |svg, body| {
        for (index, measure) in measures.iter().enumerate() {
            let area = panel_area(body, index, panels);
            Panel::new(&plot, measure, area).draw(svg);
        }
    })
}

/// One panel's share of the body. Panels stand side by side if there is room, and are stacked if not.
fn panel_area(body: Area, index: usize, panels: usize) -> Area {
    let index = index as f64;
    let panels = panels as f64;
    if body.width >= SIDE_BY_SIDE_WIDTH {
        Area {
            left: body.left + index * body.width / panels,
            width: body.width / panels,
            ..body
        }
    } else {
        Area {
            top: body.top + index * body.height / panels,
            height: body.height / panels,
            ..body
        }
    }
}

/// How one line is drawn.
struct LineStyle {
    stroke: Stroke,
    marker: &'static str,
}

impl LineStyle {
    fn of_line(index: usize) -> LineStyle {
        LineStyle {
            stroke: solid(LINE_COLOURS[index % LINE_COLOURS.len()], 1.6),
            marker: MARKERS[index % MARKERS.len()],
        }
    }
}

/// Which key of a sweep runs across, and the lines that the other keys make.
struct Plot<'a> {
    table: &'a Table,
    /// The index of the key that runs across. It is `None` if the sweep varies only the seed.
    across: Option<usize>,
    /// The values of that key.
    labels: Vec<&'a str>,
    /// The name of each line: the values that the other keys have along it.
    lines: Vec<String>,
}

impl<'a> Plot<'a> {
    fn new(table: &'a Table) -> Plot<'a> {
        let across = key_across(table);
        let labels = match across {
            Some(key) => values_of(table, key),
            None => vec!["all runs"],
        };
        let mut plot = Plot {
            table,
            across,
            labels,
            lines: Vec::new(),
        };
        plot.lines = distinct(table.cells.iter().map(|cell| plot.line_of(cell)));
        plot
    }

    /// The name of the key that runs across.
    fn across_name(&self) -> Option<&str> {
        self.across.map(|key| self.table.labels[key].as_str())
    }

    /// The keys that do not run across.
    fn other_keys(&self) -> impl Iterator<Item = usize> {
        (0..self.table.keys.len()).filter(|&key| Some(key) != self.across)
    }

    /// The name of the line that a cell lies on.
    fn line_of(&self, cell: &Cell) -> String {
        let values: Vec<&str> = self
            .other_keys()
            .map(|key| cell.values[key].as_str())
            .collect();
        values.join(", ")
    }

    /// The index of the label that a cell lies above.
    fn label_index(&self, cell: &Cell) -> usize {
        let Some(key) = self.across else {
            return 0;
        };
        let value = &cell.values[key];
        self.labels
            .iter()
            .position(|label| label == value)
            .unwrap_or(0)
    }

    fn drawn_lines(&self) -> &[String] {
        &self.lines[..self.lines.len().min(MOST_LINES)]
    }

    fn has_formed(&self) -> bool {
        self.table.cells.iter().any(|cell| cell.formed > 0)
    }

    /// What is worth a panel. If every run formed, the caption is enough to say so.
    fn measures(&self) -> Vec<Measure> {
        let cells = &self.table.cells;
        let has_failed = cells
            .iter()
            .any(|cell| cell.formed + cell.errors < cell.runs);
        let mut measures = Vec::new();
        if has_failed || !self.has_formed() {
            measures.push(Measure::formed_share());
        }
        if self.has_formed() {
            measures.push(Measure::median_rounds(cells));
        }
        measures
    }

    fn title(&self) -> String {
        match self.across_name() {
            Some(key) if self.has_formed() => format!("Rounds to form, by {key}"),
            Some(key) => format!("Runs that formed, by {key}"),
            None => "A sweep over seeds".to_owned(),
        }
    }

    fn legend(&self) -> Vec<LegendEntry> {
        let keys: Vec<&str> = self
            .other_keys()
            .map(|key| self.table.labels[key].as_str())
            .collect();
        if keys.is_empty() {
            return Vec::new();
        }
        let mut legend = vec![LegendSymbol::Nothing.labelled(keys.join(", ") + ":")];
        for (index, line) in self.drawn_lines().iter().enumerate() {
            let style = LineStyle::of_line(index);
            legend.push(LegendSymbol::MarkedLine(style.stroke, style.marker).labelled(line));
        }
        legend
    }

    /// How many runs formed, what became of the others, and how to read the panels.
    fn caption(&self) -> String {
        let cells = &self.table.cells;
        let total = |of_cell: fn(&Cell) -> u64| cells.iter().map(of_cell).sum::<u64>();
        let runs = total(|cell| cell.runs);
        let formed = total(|cell| cell.formed);
        let lines_left_out = self.lines.len().saturating_sub(MOST_LINES) as u64;

        let mut caption = format!("{} of {} formed", grouped(formed), count(runs, "run"));
        let notes = [
            (total(|cell| cell.round_limit), "hit the round limit"),
            (total(|cell| cell.stuck + cell.collision), "stuck or halted"),
            (total(|cell| cell.errors), "could not be run"),
            (self.table.rows_missing, "more are missing"),
            (lines_left_out, "of the lines left out"),
        ];
        for (number, what) in notes {
            if number > 0 {
                caption += &format!("; {} {what}", grouped(number));
            }
        }
        caption += ".";

        if formed > 0 && formed < runs {
            caption += " Rounds are those of the runs that formed.";
        }
        caption += " Bars are 95% confidence intervals";
        let lacks_interval = |cell: &Cell| cell.formed > 0 && cell.rounds_median_interval.is_none();
        if cells.iter().any(lacks_interval) {
            caption += "; a median of fewer than 6 runs has none";
        }
        caption + "."
    }
}

/// The key that runs across. One that takes several numbers is preferred, then the one with the most
/// values, and then the first.
fn key_across(table: &Table) -> Option<usize> {
    // `max_by_key` takes the last of equals, so the keys go backwards.
    (0..table.keys.len()).rev().max_by_key(|&key| {
        let values = values_of(table, key);
        let takes_several_numbers = values.len() > 1 && axis::as_numbers(&values).is_some();
        (takes_several_numbers, values.len())
    })
}

/// The different values that a key takes.
fn values_of(table: &Table, key: usize) -> Vec<&str> {
    distinct(table.cells.iter().map(|cell| cell.values[key].as_str()))
}

/// The distinct items, in the order in which they first come.
fn distinct<T: Ord + Clone>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut seen = BTreeSet::new();
    let mut distinct = Vec::new();
    for item in items {
        let is_new = seen.insert(item.clone());
        if is_new {
            distinct.push(item);
        }
    }
    distinct
}
