//! One run of a sweep, and its line of CSV.

use super::layout::{ERROR, Layout, Line, RowId, escape_formula, one_line};
use crate::{Error, Failure, Summary, Trouble};

/// One run of a sweep.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// Its value on each axis.
    pub values: Vec<String>,
    /// Its seed.
    pub seed: u64,
    /// What it came to, or why it could not be run.
    pub result: Result<Summary, String>,
    pub(super) id: RowId,
    /// The faults that an axis changes, each written like `1:crash`.
    pub(super) varied_faults: Vec<String>,
    /// The full text of its error, of which `result` has only a summary.
    pub(super) whole_error: Option<String>,
    /// Its error, if that was the algorithm's.
    pub(super) failure: Option<Failure>,
}

/// The first line of an error, and the last one that a failed program wrote.
fn error_summary(error: &Error) -> String {
    let whole = error.to_string();
    let mut summary = whole.lines().next().unwrap_or_default().to_owned();
    if let Error::Algorithm(failure) = error
        && let Trouble::Program { stderr, .. } = &failure.trouble
        && let Some(last_line) = stderr.lines().next_back()
    {
        summary.push_str("; it said: ");
        summary.push_str(last_line);
    }
    one_line(&summary)
}

impl Row {
    pub(super) fn new(
        values: Vec<String>,
        seed: u64,
        result: Result<Summary, Error>,
        id: RowId,
        varied_faults: Vec<String>,
    ) -> Row {
        let whole_error = result.as_ref().err().map(Error::to_string);
        let failure = match &result {
            Err(Error::Algorithm(failure)) => Some(failure.clone()),
            _ => None,
        };
        Row {
            values,
            seed,
            result: result.map_err(|error| error_summary(&error)),
            id,
            varied_faults,
            whole_error,
            failure,
        }
    }

    /// The row as a line of a file that has this layout.
    pub(super) fn line(&self, layout: &Layout) -> Line {
        let mut cells = Vec::with_capacity(self.values.len() + layout.columns.len());
        for value in &self.values {
            cells.push(escape_formula(value));
        }
        for column in &layout.columns {
            cells.push(escape_formula(&self.cell(column.name)));
        }
        let mut line = layout.read(cells).expect("our own cells make sense");

        // The table needs these even if the layout has no columns for them.
        line.idle_faults = match &self.result {
            Ok(summary) => summary.idle_faults.clone(),
            Err(_) => Vec::new(),
        };
        line.varied_faults.clone_from(&self.varied_faults);
        line
    }

    fn cell(&self, column: &str) -> String {
        match column {
            "seed" => self.seed.to_string(),
            "row" => (self.id.number + 1).to_string(),
            "rows" => self.id.total.to_string(),
            "sweep" => self.id.sweep.clone(),
            "varied_faults" => self.varied_faults.join(" "),
            _ => match &self.result {
                Ok(summary) => cell_of_summary(summary, column),
                Err(error) => cell_of_error(error, column),
            },
        }
    }
}

fn cell_of_summary(summary: &Summary, column: &str) -> String {
    match column {
        "outcome" => summary.outcome.to_string(),
        "rounds" => number_or_blank(summary.rounds),
        "moves" => summary.moves.to_string(),
        "rejected" => summary.rejected.to_string(),
        "rounds_run" => summary.rounds_run.to_string(),
        "bound" => number_or_blank(summary.bound),
        "lower_bound" => summary.lower_bound.to_string(),
        "shortfall" => summary.shortfall.to_string(),
        "late" => summary.late.to_string(),
        "hits" if summary.hits.is_empty() => String::new(),
        "hits" => summary.hits.values().sum::<u64>().to_string(),
        "simulated_seconds" => summary.simulated_seconds.to_string(),
        "goal_held_share" => summary.goal_held_share.to_string(),
        "algorithm_used" => one_line(&summary.algorithm),
        "idle_faults" => summary.idle_faults.join(" "),
        _ => String::new(),
    }
}

fn cell_of_error(error: &str, column: &str) -> String {
    match column {
        "outcome" => ERROR.to_owned(),
        ERROR => error.to_owned(),
        _ => String::new(),
    }
}

fn number_or_blank(number: Option<u64>) -> String {
    match number {
        Some(number) => number.to_string(),
        None => String::new(),
    }
}
