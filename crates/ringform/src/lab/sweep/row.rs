//! One run of a sweep, and its line of CSV.

use super::layout::{ERROR, Layout, Line, Place, defused, one_line};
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
    pub(super) place: Place,
    /// The faults that an axis changes, each as `1:crash`.
    pub(super) varied_faults: Vec<String>,
    /// All that its error said.
    pub(super) whole_error: Option<String>,
    /// Its error, if that was the algorithm's.
    pub(super) failure: Option<Failure>,
}

/// The first line of an error, and the last one that a failed program wrote.
fn brief(error: &Error) -> String {
    let mut text = error
        .to_string()
        .lines()
        .next()
        .unwrap_or_default()
        .to_owned();
    if let Error::Algorithm(failure) = error
        && let Trouble::Program { stderr, .. } = &failure.trouble
    {
        text.extend(
            stderr
                .lines()
                .next_back()
                .map(|last| format!("; it said: {last}")),
        );
    }
    one_line(&text)
}

impl Row {
    pub(super) fn new(
        values: Vec<String>,
        seed: u64,
        result: Result<Summary, Error>,
        place: Place,
    ) -> Row {
        let whole_error = result.as_ref().err().map(Error::to_string);
        let failure = match &result {
            Err(Error::Algorithm(failure)) => Some(failure.clone()),
            _ => None,
        };
        Row {
            values,
            seed,
            result: result.map_err(|error| brief(&error)),
            place,
            varied_faults: Vec::new(),
            whole_error,
            failure,
        }
    }

    pub(super) fn line(&self, layout: &Layout) -> Line {
        let cells = self
            .values
            .iter()
            .cloned()
            .chain(layout.columns.iter().map(|(name, _)| self.cell(name)));
        let mut line = layout
            .read(cells.map(|cell| defused(&cell)).collect())
            .expect("our own cells make sense");
        line.idle_faults = self
            .result
            .as_ref()
            .map(|run| run.idle_faults.clone())
            .unwrap_or_default();
        line.varied_faults.clone_from(&self.varied_faults);
        line
    }

    fn cell(&self, column: &str) -> String {
        let or_blank =
            |number: Option<u64>| number.map(|number| number.to_string()).unwrap_or_default();
        match (column, &self.result) {
            ("seed", _) => self.seed.to_string(),
            ("row", _) => (self.place.number + 1).to_string(),
            ("rows", _) => self.place.of.to_string(),
            ("sweep", _) => self.place.sweep.clone(),
            ("varied_faults", _) => self.varied_faults.join(" "),
            ("outcome", Err(_)) => ERROR.to_owned(),
            (ERROR, Err(error)) => error.clone(),
            ("outcome", Ok(run)) => run.outcome.to_string(),
            ("rounds", Ok(run)) => or_blank(run.rounds),
            ("moves", Ok(run)) => run.moves.to_string(),
            ("rejected", Ok(run)) => run.rejected.to_string(),
            ("rounds_run", Ok(run)) => run.rounds_run.to_string(),
            ("bound", Ok(run)) => or_blank(run.bound),
            ("lower_bound", Ok(run)) => run.lower_bound.to_string(),
            ("shortfall", Ok(run)) => run.shortfall.to_string(),
            ("late", Ok(run)) => run.late.to_string(),
            ("hits", Ok(run)) => or_blank((!run.hits.is_empty()).then(|| run.hits.values().sum())),
            ("simulated_seconds", Ok(run)) => run.simulated_seconds.to_string(),
            ("goal_held_share", Ok(run)) => run.goal_held_share.to_string(),
            ("algorithm_used", Ok(run)) => one_line(&run.algorithm),
            ("idle_faults", Ok(run)) => run.idle_faults.join(" "),
            _ => String::new(),
        }
    }
}
