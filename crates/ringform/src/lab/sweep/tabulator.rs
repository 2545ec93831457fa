//! Summing a sweep's rows up into a table, one row at a time.

use std::collections::{BTreeMap, BTreeSet};

use ringform_core::Outcome;

use super::labels::label;
use super::layout::Line;
use super::statistics::{Counts, median_interval, quantile, wilson};
use super::tidy::plain_value;
use super::{Cell, Row, Table};
use crate::Failure;
use crate::words::{count, grouped, never_hit};

/// Builds a table. It stores a count for each number of rounds, and not the rows themselves.
pub(super) struct Tabulator {
    keys: Vec<String>,
    /// For each combination of values, its place in `cells`.
    places: BTreeMap<Vec<String>, usize>,
    cells: Vec<CellTotals>,
    /// The faults whose kind some row gives, each written like `1:crash`.
    faults: BTreeSet<String>,
    /// The first error, in full.
    error: Option<String>,
    /// The first failure of an algorithm.
    failure: Option<Failure>,
    /// How many rows have been added.
    rows: u64,
    /// How many rows the whole sweep has.
    expected_rows: u64,
}

impl Tabulator {
    pub fn new(keys: Vec<String>) -> Tabulator {
        Tabulator {
            keys,
            places: BTreeMap::new(),
            cells: Vec::new(),
            faults: BTreeSet::new(),
            error: None,
            failure: None,
            rows: 0,
            expected_rows: 0,
        }
    }

    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Stores the whole of a row's error, if it is the first. The row's line has only a part of it.
    pub fn note_error(&mut self, row: &Row) {
        if self.error.is_none() {
            self.error.clone_from(&row.whole_error);
        }
        if self.failure.is_none() {
            self.failure.clone_from(&row.failure);
        }
    }

    /// Adds a run that was just made, with its line.
    pub fn add_row(&mut self, row: &Row, line: Line) {
        self.note_error(row);
        self.add(line);
    }

    /// Adds a run of which only the line is known.
    pub fn add(&mut self, line: Line) {
        if self.error.is_none()
            && let Err(error) = &line.outcome
        {
            self.error = Some(error.clone());
        }
        self.rows += 1;
        self.expected_rows = line.id.total;
        self.faults.extend(line.varied_faults.iter().cloned());
        self.faults.extend(line.idle_faults.iter().cloned());

        let place = self.find_or_add_cell(&line.cells[..self.keys.len()]);
        self.cells[place].add(line);
    }

    /// The place of the cell that has these values, however they are spelled.
    fn find_or_add_cell(&mut self, values: &[String]) -> usize {
        let plain_values: Vec<String> = values.iter().map(|value| plain_value(value)).collect();
        if let Some(&place) = self.places.get(&plain_values) {
            return place;
        }
        let place = self.cells.len();
        self.cells.push(CellTotals::new(values.to_vec()));
        self.places.insert(plain_values, place);
        place
    }

    pub fn finish(self) -> Table {
        let mut warnings = self.warnings_on_idle_faults();
        if let Some(warning) = self.warning_on_errors() {
            warnings.push(warning);
        }
        let labels = self.keys.iter().map(|key| label(key, &self.faults));
        Table {
            labels: labels.collect(),
            keys: self.keys,
            rows_missing: self.expected_rows.saturating_sub(self.rows),
            cells: self.cells.into_iter().map(CellTotals::finish).collect(),
            warnings,
            failure: self.failure,
        }
    }

    /// Faults that were idle in equally many cells share a warning. The most idle come first.
    fn warnings_on_idle_faults(&self) -> Vec<String> {
        let mut cells_that_ran: u64 = 0;
        let mut idle_cells_by_fault = BTreeMap::<&String, u64>::new();
        for totals in &self.cells {
            let Some(idle_faults) = &totals.idle_faults else {
                continue;
            };
            cells_that_ran += 1;
            for fault in idle_faults {
                *idle_cells_by_fault.entry(fault).or_default() += 1;
            }
        }

        let mut faults_by_idle_cells = BTreeMap::<u64, Vec<String>>::new();
        for (fault, cells) in idle_cells_by_fault {
            let faults = faults_by_idle_cells.entry(cells).or_default();
            faults.push(fault.clone());
        }

        let mut warnings = Vec::new();
        for (&cells, faults) in faults_by_idle_cells.iter().rev() {
            let warning = if cells == cells_that_ran {
                never_hit(faults, "", "this sweep says")
            } else {
                let place = format!(" in {cells} of {}", count(cells_that_ran, "cell"));
                never_hit(faults, &place, "those say")
            };
            if let Some(warning) = warning {
                warnings.push(warning);
            }
        }
        warnings
    }

    fn warning_on_errors(&self) -> Option<String> {
        let errors: u64 = self.cells.iter().map(|totals| totals.cell.errors).sum();
        if errors == 0 {
            return None;
        }
        let first = self.error.as_ref()?;
        Some(format!(
            "{} of {} could not be made; the first: {first}",
            grouped(errors),
            count(self.rows, "run")
        ))
    }
}

/// A cell to which rows are still being added.
struct CellTotals {
    /// Its counts are up to date. Its statistics are filled in by `finish`.
    cell: Cell,
    /// The rounds of the runs that formed.
    rounds: Counts,
    /// The lower bounds of the runs that formed.
    lower_bounds: Counts,
    /// The faults that have hit in none of its runs. It is `None` until a run has had an outcome.
    idle_faults: Option<Vec<String>>,
}

impl CellTotals {
    fn new(values: Vec<String>) -> CellTotals {
        CellTotals {
            cell: Cell {
                values,
                ..Cell::default()
            },
            rounds: Counts::new(),
            lower_bounds: Counts::new(),
            idle_faults: None,
        }
    }

    fn add(&mut self, line: Line) {
        if line.outcome.is_ok() {
            match &mut self.idle_faults {
                Some(idle) => idle.retain(|fault| line.idle_faults.contains(fault)),
                None => self.idle_faults = Some(line.idle_faults),
            }
        }
        if let Some(rounds) = line.rounds {
            *self.rounds.entry(rounds).or_default() += 1;
            if let Some(lower_bound) = line.lower_bound {
                *self.lower_bounds.entry(lower_bound).or_default() += 1;
            }
        }

        let cell = &mut self.cell;
        cell.runs += 1;
        if let Some(hits) = line.hits {
            let so_far = cell.hits.unwrap_or(0);
            cell.hits = Some(so_far.saturating_add(hits));
        }
        match line.outcome {
            Ok(Outcome::Formed) => cell.formed += 1,
            Ok(Outcome::Stuck) => cell.stuck += 1,
            Ok(Outcome::Collision) => cell.collision += 1,
            Ok(_) => cell.round_limit += 1,
            Err(error) => {
                cell.errors += 1;
                if cell.error.is_none() {
                    cell.error = Some(error);
                }
            }
        }
    }

    fn finish(self) -> Cell {
        let mut cell = self.cell;
        if let Some(share) = cell.formed_share() {
            let runs_made = cell.runs - cell.errors;
            cell.formed_interval = Some(wilson(share, runs_made as f64));
        }
        cell.rounds_median_interval = median_interval(&self.rounds, cell.formed);
        if cell.formed == 0 {
            return cell;
        }

        let quantiles =
            [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| quantile(&self.rounds, cell.formed, share));
        let [min, q1, median, q3, max] = quantiles;
        cell.rounds = Some(quantiles);
        cell.rounds_min = Some(min);
        cell.rounds_q1 = Some(q1);
        cell.rounds_median = Some(median);
        cell.rounds_q3 = Some(q3);
        cell.rounds_max = Some(max);

        let runs_with_lower_bound: u64 = self.lower_bounds.values().sum();
        if runs_with_lower_bound == cell.formed {
            cell.lower_bound = Some(quantile(&self.lower_bounds, cell.formed, 0.5));
        }
        cell
    }
}
