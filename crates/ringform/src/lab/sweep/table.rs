//! A sweep summed up, cell by cell.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::Path;

use ringform_core::Outcome;
use serde::Serialize;

use super::layout::Line;
use super::pooling::PoolingCheck;
use super::reader::Rows;
use super::statistics::{Counts, median_interval, quantile, wilson};
use super::tidy::plain_value;
use crate::words::{count, grouped, never_hit, printable};
use crate::{Error, ErrorKind, Failure, Row};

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
        (self.runs > self.errors).then(|| self.formed as f64 / (self.runs - self.errors) as f64)
    }
}

/// Builds a table. It keeps a count for each number of rounds, and not the rows.
pub(super) struct Tabulator {
    keys: Vec<String>,
    places: BTreeMap<Vec<String>, usize>,
    /// Each with the counts of its rounds and of its lower bounds.
    cells: Vec<(Cell, [Counts; 2])>,
    /// The faults whose kind some row gives, each as `1:crash`.
    faults: BTreeSet<String>,
    /// For each cell, the faults that have hit in none of its runs so far.
    idle: BTreeMap<usize, Vec<String>>,
    /// The first error, in full.
    error: Option<String>,
    failure: Option<Failure>,
    rows: u64,
    expected: u64,
}

impl Tabulator {
    pub fn new(keys: Vec<String>) -> Tabulator {
        Tabulator {
            keys,
            places: BTreeMap::new(),
            cells: Vec::new(),
            faults: BTreeSet::new(),
            idle: BTreeMap::new(),
            error: None,
            failure: None,
            rows: 0,
            expected: 0,
        }
    }

    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Keeps all of a row's error, of which its line has only a part.
    pub fn note_error(&mut self, row: &Row) {
        if self.error.is_none() {
            self.error.clone_from(&row.whole_error);
        }
        if self.failure.is_none() {
            self.failure.clone_from(&row.failure);
        }
    }

    /// Adds a run that was just made, whose line this is.
    pub fn add_row(&mut self, row: &Row, line: Line) {
        self.note_error(row);
        self.add(line);
    }

    pub fn add(&mut self, row: Line) {
        if self.error.is_none() {
            self.error = row.outcome.clone().err();
        }
        (self.rows, self.expected) = (self.rows + 1, row.place.of);
        self.faults
            .extend(row.varied_faults.iter().chain(&row.idle_faults).cloned());
        let values = &row.cells[..self.keys.len()];
        let place = *self
            .places
            .entry(values.iter().map(|value| plain_value(value)).collect())
            .or_insert_with(|| {
                self.cells.push((
                    Cell {
                        values: values.to_vec(),
                        ..Cell::default()
                    },
                    Default::default(),
                ));
                self.cells.len() - 1
            });
        if row.outcome.is_ok() {
            let is_idle = |fault: &String| row.idle_faults.contains(fault);
            self.idle
                .entry(place)
                .and_modify(|idle| idle.retain(is_idle))
                .or_insert_with(|| row.idle_faults.clone());
        }
        let (cell, [rounds, lower_bounds]) = &mut self.cells[place];
        row.rounds
            .and(row.lower_bound)
            .into_iter()
            .for_each(|least| *lower_bounds.entry(least).or_default() += 1);
        cell.runs += 1;
        cell.hits = row
            .hits
            .into_iter()
            .chain(cell.hits)
            .reduce(u64::saturating_add);
        row.rounds
            .into_iter()
            .for_each(|taken| *rounds.entry(taken).or_default() += 1);
        match row.outcome {
            Ok(Outcome::Formed) => cell.formed += 1,
            Ok(Outcome::Stuck) => cell.stuck += 1,
            Ok(Outcome::Collision) => cell.collision += 1,
            Ok(_) => cell.round_limit += 1,
            Err(error) => {
                cell.errors += 1;
                cell.error.get_or_insert(error);
            }
        }
    }

    fn warnings(&self) -> Vec<String> {
        let mut cells_of = BTreeMap::<&String, u64>::new();
        self.idle
            .values()
            .flatten()
            .for_each(|fault| *cells_of.entry(fault).or_default() += 1);
        let mut faults_of = BTreeMap::<u64, Vec<String>>::new();
        cells_of
            .into_iter()
            .for_each(|(fault, cells)| faults_of.entry(cells).or_default().push(fault.clone()));
        let idle =
            faults_of
                .iter()
                .rev()
                .filter_map(|(&cells, faults)| match self.idle.len() as u64 {
                    all if cells == all => never_hit(faults, "", "this sweep says"),
                    all => never_hit(
                        faults,
                        &format!(" in {cells} of {}", count(all, "cell")),
                        "those say",
                    ),
                });
        let errors: u64 = self.cells.iter().map(|(cell, _)| cell.errors).sum();
        let failed = self.error.iter().filter(|_| errors > 0).map(|error| {
            format!(
                "{} of {} could not be made; the first: {error}",
                grouped(errors),
                count(self.rows, "run")
            )
        });
        idle.chain(failed).collect()
    }

    pub fn finish(self) -> Table {
        let warnings = self.warnings();
        let cells = self
            .cells
            .into_iter()
            .map(|(cell, [counts, lower_bounds])| {
                let rounds = (cell.formed > 0).then(|| {
                    [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| quantile(&counts, cell.formed, share))
                });
                let nth = |place: usize| rounds.map(|rounds| rounds[place]);
                Cell {
                    lower_bound: (cell.formed > 0
                        && lower_bounds.values().sum::<u64>() == cell.formed)
                        .then(|| quantile(&lower_bounds, cell.formed, 0.5)),
                    formed_interval: cell
                        .formed_share()
                        .map(|share| wilson(share, (cell.runs - cell.errors) as f64)),
                    rounds,
                    rounds_min: nth(0),
                    rounds_q1: nth(1),
                    rounds_median: nth(2),
                    rounds_q3: nth(3),
                    rounds_max: nth(4),
                    rounds_median_interval: median_interval(&counts, cell.formed),
                    ..cell
                }
            });
        Table {
            labels: self
                .keys
                .iter()
                .map(|key| super::axis::in_words(key, &self.faults))
                .collect(),
            keys: self.keys,
            rows_missing: self.expected.saturating_sub(self.rows),
            cells: cells.collect(),
            warnings,
            failure: self.failure,
        }
    }
}

impl Table {
    /// Sums up a sweep's CSV file.
    pub fn read(path: impl AsRef<Path>) -> Result<Table, Error> {
        let (rows, name) = (Rows::open(path.as_ref(), None)?, path.as_ref().display());
        let (mut table, mut sweep, mut last) =
            (Tabulator::new(rows.layout.keys.clone()), None, None);
        let layout = rows.layout.clone();
        let mut pooling = PoolingCheck::default();
        for row in rows {
            let row = row?;
            if *sweep.get_or_insert_with(|| row.place.sweep.clone()) != row.place.sweep {
                return ErrorKind::ForeignFile
                    .refuse(format!("{name} has rows of more than one sweep"));
            }
            if last.replace(row.place.number) == last {
                let help = "a partial merge keeps each row once";
                return ErrorKind::DamagedFile.refuse(format!(
                    "{name} has row {} twice\nhelp: {help}",
                    row.place.number + 1
                ));
            }
            pooling.check(&row, &layout, path.as_ref())?;
            table.add(row);
        }
        Ok(table.finish())
    }

    fn line(&self, cell: &Cell) -> Vec<String> {
        let percent = |share: f64| {
            if share > 0.995 && share < 1.0 - 1e-9 {
                format!("{:.2}", 100.0 * share)
            } else {
                format!("{:.0}", 100.0 * share)
            }
        };
        let none = || "-".to_owned();
        let figures = [
            grouped(cell.runs),
            cell.formed_share()
                .map_or_else(none, |share| format!("{}%", percent(share))),
            cell.formed_interval.map_or_else(none, |[low, high]| {
                format!("{}-{}%", percent(low), percent(high))
            }),
            cell.rounds
                .map_or_else(none, |rounds| rounds[2].to_string()),
            cell.rounds_median_interval
                .map_or_else(none, |[low, high]| format!("{low}-{high}")),
            cell.rounds
                .map_or_else(none, |rounds| format!("{}-{}", rounds[1], rounds[3])),
            cell.rounds
                .map_or_else(none, |rounds| format!("{}-{}", rounds[0], rounds[4])),
            cell.lower_bound
                .map_or_else(none, |least| least.to_string()),
        ];
        let failures = [
            (cell.round_limit, "round-limit"),
            (cell.stuck, "stuck"),
            (cell.collision, "collision"),
            (cell.errors, "error"),
        ];
        let failures = failures
            .iter()
            .filter(|(runs, _)| *runs > 0)
            .map(|(runs, why)| format!("{runs} {why}"));
        let error = cell
            .error
            .as_ref()
            .map(|error| format!(": {error}"))
            .unwrap_or_default();
        cell.values
            .iter()
            .cloned()
            .chain(figures)
            .chain([failures.collect::<Vec<_>>().join(", ") + &error])
            .collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let heads = [
            "runs",
            "formed",
            "95% CI",
            "median",
            "95% CI",
            "quartiles",
            "range",
            "lower bound",
            "not formed",
        ]
        .map(str::to_owned);
        let head = self.keys.iter().cloned().chain(heads).collect();
        let lines: Vec<Vec<String>> = std::iter::once(head)
            .chain(self.cells.iter().map(|cell| self.line(cell)))
            .collect();
        let last = lines[0].len() - 1;
        let widths: Vec<usize> = (0..last)
            .map(|at| {
                lines
                    .iter()
                    .map(|line| line[at].chars().count())
                    .max()
                    .unwrap_or(0)
                    .min(200)
            })
            .collect();
        for line in &lines {
            let padded = line
                .iter()
                .zip(&widths)
                .enumerate()
                .map(|(at, (text, &width))| match at < self.keys.len() {
                    true => format!("{text:<width$}  "),
                    false => format!("{text:>width$}  "),
                });
            writeln!(
                f,
                "{}",
                printable((padded.collect::<String>() + &line[last]).trim_end())
            )?;
        }
        f.write_str("The median, quartiles and range are of the rounds of the runs that formed, as is the median lower bound.")?;
        let unhit = self
            .cells
            .iter()
            .filter(|cell| cell.hits == Some(0))
            .count() as u64;
        if unhit > 0 {
            write!(f, "\nIn {} no fault ever hit anyone.", count(unhit, "cell"))?;
        }
        if self.rows_missing > 0 {
            write!(
                f,
                "\nThis is part of a sweep: it lacks {}.",
                count(self.rows_missing, "row")
            )?;
        }
        Ok(())
    }
}
