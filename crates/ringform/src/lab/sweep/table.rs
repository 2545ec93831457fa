//! A sweep summed up, cell by cell.

use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::pooling::PoolingCheck;
use super::reader::Rows;
use super::tabulator::Tabulator;
use crate::words::{count, grouped, printable};
use crate::{Error, ErrorKind, Failure};

/// The headings of the printed table, after those of the varied keys.
const HEADINGS: [&str; 9] = [
    "runs",
    "formed",
    "95% CI",
    "median",
    "95% CI",
    "quartiles",
    "range",
    "lower bound",
    "not formed",
];
/// The greatest width to which a column is padded, in characters.
const WIDEST_COLUMN: usize = 200;

/// A sweep summed up. It displays as the table that `sweep` prints.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Table {
    /// The varied keys.
    pub keys: Vec<String>,
    /// The same in words, for a plot.
    #[serde(skip)]
    pub(crate) labels: Vec<String>,
    /// One for each combination of values that has a row.
    pub cells: Vec<Cell>,
    /// How many rows of the whole sweep are not in it, as with one shard or a broken-off file.
    pub rows_missing: u64,
    /// What makes it mean less than it seems to.
    pub warnings: Vec<String>,
    /// The first failure of an algorithm in the runs that were just made. A file has only its text.
    #[serde(skip)]
    pub failure: Option<Failure>,
}

/// The runs of one combination of values.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cell {
    /// Its value for each key.
    pub values: Vec<String>,
    /// All its runs.
    pub runs: u64,
    /// Those that formed.
    pub formed: u64,
    /// Those that were proved stuck.
    pub stuck: u64,
    /// Those that hit the round limit.
    pub round_limit: u64,
    /// Those that were halted by a collision.
    pub collision: u64,
    /// Those that could not be run.
    pub errors: u64,
    /// The first such error.
    pub error: Option<String>,
    /// How often faults hit in all its runs, if they have faults.
    pub hits: Option<u64>,
    /// The 95% Wilson interval of the share that formed, among those that could be run.
    pub formed_interval: Option<[f64; 2]>,
    /// Of the formed runs' rounds: the least, the three quartiles, and the greatest.
    pub rounds: Option<[f64; 5]>,
    /// The least of them.
    pub rounds_min: Option<f64>,
    /// Their lower quartile.
    pub rounds_q1: Option<f64>,
    /// Their median.
    pub rounds_median: Option<f64>,
    /// Their upper quartile.
    pub rounds_q3: Option<f64>,
    /// The greatest of them.
    pub rounds_max: Option<f64>,
    /// A 95% confidence interval of that median, from order statistics. It takes six formed runs.
    pub rounds_median_interval: Option<[f64; 2]>,
    /// The median of the formed runs' lower bounds, unless the file is too old to have them all.
    pub lower_bound: Option<f64>,
}

impl Cell {
    /// The share that formed, among the runs that could be run.
    pub fn formed_share(&self) -> Option<f64> {
        if self.runs <= self.errors {
            return None;
        }
        let runs_made = self.runs - self.errors;
        Some(self.formed as f64 / runs_made as f64)
    }

    /// Its line of the printed table: its values, and then a text for each of the [`HEADINGS`].
    fn texts(&self) -> Vec<String> {
        let formed = self
            .formed_share()
            .map(|share| format!("{}%", percent(share)));
        let formed_interval = self
            .formed_interval
            .map(|[low, high]| format!("{}-{}%", percent(low), percent(high)));
        let median = self.rounds.map(|[_, _, median, _, _]| median.to_string());
        let median_interval = self
            .rounds_median_interval
            .map(|[low, high]| format!("{low}-{high}"));
        let quartiles = self.rounds.map(|[_, q1, _, q3, _]| format!("{q1}-{q3}"));
        let range = self.rounds.map(|[min, .., max]| format!("{min}-{max}"));
        let lower_bound = self.lower_bound.map(|bound| bound.to_string());

        let mut texts = self.values.clone();
        texts.push(grouped(self.runs));
        for figure in [
            formed,
            formed_interval,
            median,
            median_interval,
            quartiles,
            range,
            lower_bound,
        ] {
            texts.push(figure.unwrap_or_else(|| "-".to_owned()));
        }
        texts.push(self.not_formed());
        texts
    }

    /// How many runs did not form, for each reason, and the first error.
    fn not_formed(&self) -> String {
        let mut reasons = Vec::new();
        for (runs, reason) in [
            (self.round_limit, "round-limit"),
            (self.stuck, "stuck"),
            (self.collision, "collision"),
            (self.errors, "error"),
        ] {
            if runs > 0 {
                reasons.push(format!("{runs} {reason}"));
            }
        }
        let reasons = reasons.join(", ");
        match &self.error {
            Some(error) => format!("{reasons}: {error}"),
            None => reasons,
        }
    }
}

/// A share in per cent. One that would wrongly be rounded to 100 gets two decimals.
fn percent(share: f64) -> String {
    let is_just_under_one = share > 0.995 && share < 1.0 - 1e-9;
    if is_just_under_one {
        format!("{:.2}", 100.0 * share)
    } else {
        format!("{:.0}", 100.0 * share)
    }
}

impl Table {
    /// Sums up a sweep's CSV file.
    pub fn read(path: impl AsRef<Path>) -> Result<Table, Error> {
        let path = path.as_ref();
        let name = path.display();
        let rows = Rows::open(path, None)?;
        let layout = rows.layout.clone();

        let mut table = Tabulator::new(layout.keys.clone());
        let mut pooling = PoolingCheck::default();
        let mut first_sweep = None;
        let mut previous_number = None;
        for line in rows {
            let line = line?;
            let sweep = first_sweep.get_or_insert_with(|| line.id.sweep.clone());
            if line.id.sweep != *sweep {
                return ErrorKind::ForeignFile
                    .refuse(format!("{name} has rows of more than one sweep"));
            }
            if previous_number == Some(line.id.number) {
                let help = "a partial merge keeps each row once";
                return ErrorKind::DamagedFile.refuse(format!(
                    "{name} has row {} twice\nhelp: {help}",
                    line.id.number + 1
                ));
            }
            previous_number = Some(line.id.number);
            pooling.check(&line, &layout, path)?;
            table.add(line);
        }
        Ok(table.finish())
    }

    /// Writes the headings and a line for each cell. The keys are aligned to the left and the
    /// figures to the right. The last column is free text, and is not padded.
    fn write_columns(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut headings = self.keys.clone();
        headings.extend(HEADINGS.map(str::to_owned));
        let last_column = headings.len() - 1;
        let mut lines = vec![headings];
        lines.extend(self.cells.iter().map(Cell::texts));

        let widths: Vec<usize> = (0..last_column)
            .map(|column| column_width(&lines, column))
            .collect();
        for line in &lines {
            let mut padded = String::new();
            for (column, &width) in widths.iter().enumerate() {
                let text = &line[column];
                if column < self.keys.len() {
                    padded += &format!("{text:<width$}  ");
                } else {
                    padded += &format!("{text:>width$}  ");
                }
            }
            padded += &line[last_column];
            writeln!(f, "{}", printable(padded.trim_end()))?;
        }
        Ok(())
    }
}

fn column_width(lines: &[Vec<String>], column: usize) -> usize {
    let widths = lines.iter().map(|line| line[column].chars().count());
    widths.max().unwrap_or(0).min(WIDEST_COLUMN)
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_columns(f)?;
        f.write_str(
            "The median, quartiles and range are of the rounds of the runs that formed, \
             as is the median lower bound.",
        )?;
        let without_hits = self
            .cells
            .iter()
            .filter(|cell| cell.hits == Some(0))
            .count();
        if without_hits > 0 {
            let cells = count(without_hits as u64, "cell");
            write!(f, "\nIn {cells} no fault ever hit anyone.")?;
        }
        if self.rows_missing > 0 {
            let rows = count(self.rows_missing, "row");
            write!(f, "\nThis is part of a sweep: it lacks {rows}.")?;
        }
        Ok(())
    }
}
