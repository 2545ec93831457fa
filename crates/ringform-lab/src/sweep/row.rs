//! One run of a sweep, and its line of CSV. Stored files must keep opening, so columns are found
//! by name, and only ever added.

use std::path::Path;

use ringform_core::Outcome;
use ringform_run::{Error, Summary};

/// The columns after the varied keys.
const COLUMNS: [&str; 17] = [
    "seed",
    "outcome",
    "rounds",
    "moves",
    "rejected",
    "rounds_run",
    "bound",
    "shortfall",
    "late",
    "hits",
    "simulated_seconds",
    "goal_held_share",
    "algorithm_used",
    "error",
    "row",
    "rows",
    "sweep",
];
const ERROR: &str = "error";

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
}

/// Which row of which sweep.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Place {
    pub number: u64,
    pub of: u64,
    pub sweep: String,
}

/// What the table, a resume and a merge need of a row.
#[derive(Debug, Clone)]
pub(super) struct Digest {
    pub values: Vec<String>,
    pub outcome: Result<Outcome, String>,
    pub rounds: Option<u64>,
    pub hits: Option<u64>,
    pub place: Place,
}

/// A row is one line of the file, so that a torn one can be told by its missing end.
pub(super) fn one_line(text: &str) -> String {
    text.trim().replace(char::is_control, " ")
}

/// A spreadsheet takes a cell for a formula by its first character. In quotes it is text, and
/// `--set` still reads it as the same value.
fn defused(cell: &str) -> String {
    let is_number =
        cell.strip_prefix('-').is_some_and(|digits| digits.parse::<f64>().is_ok_and(f64::is_finite));
    if cell.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) && !is_number {
        format!("\"{}\"", cell.replace('\\', "\\\\").replace('"', "\\\""))
    } else {
        cell.to_owned()
    }
}

fn line(cells: impl IntoIterator<Item = String>) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new().buffer_capacity(256).from_writer(Vec::new());
    writer.write_record(cells.into_iter().map(|cell| defused(&cell))).expect("writing to memory");
    writer.into_inner().expect("writing to memory")
}

/// How often faults hit, if the run has any.
fn hits(run: &Summary) -> Option<u64> {
    (!run.hits.is_empty()).then(|| run.hits.values().sum())
}

pub(super) fn header(keys: &[String]) -> Vec<u8> {
    line(keys.iter().cloned().chain(COLUMNS.map(str::to_owned)))
}

impl Row {
    pub(super) fn new(
        values: Vec<String>,
        seed: u64,
        result: Result<Summary, Error>,
        number: u64,
        of: u64,
        sweep: &str,
    ) -> Row {
        let result = result.map_err(|error| one_line(error.to_string().lines().next().unwrap_or_default()));
        Row { values, seed, result, place: Place { number, of, sweep: sweep.to_owned() } }
    }

    pub(super) fn line(&self) -> Vec<u8> {
        let or_blank = |number: Option<u64>| number.map(|number| number.to_string()).unwrap_or_default();
        let middle: [String; 13] = match &self.result {
            Ok(run) => [
                run.outcome.to_string(),
                or_blank(run.rounds),
                run.moves.to_string(),
                run.rejected.to_string(),
                run.rounds_run.to_string(),
                or_blank(run.bound),
                run.shortfall.to_string(),
                run.late.to_string(),
                or_blank(hits(run)),
                run.simulated_seconds.to_string(),
                run.goal_held_share.to_string(),
                one_line(&run.algorithm),
                String::new(),
            ],
            Err(error) => {
                let mut cells: [String; 13] = Default::default();
                (cells[0], cells[12]) = (ERROR.to_owned(), error.clone());
                cells
            }
        };
        let Place { number, of, sweep } = &self.place;
        let end = [(number + 1).to_string(), of.to_string(), sweep.clone()];
        line(self.values.iter().cloned().chain([self.seed.to_string()]).chain(middle).chain(end))
    }

    pub(super) fn digest(&self) -> Digest {
        Digest {
            values: self.values.iter().map(|value| defused(value)).collect(),
            outcome: self.result.as_ref().map(|run| run.outcome).map_err(String::clone),
            rounds: self.result.as_ref().ok().and_then(|run| run.rounds),
            hits: self.result.as_ref().ok().and_then(hits),
            place: self.place.clone(),
        }
    }
}

/// Where a file's header puts the columns.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Layout {
    names: Vec<String>,
    keys: usize,
}

fn cells(line: &[u8]) -> Option<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).buffer_capacity(256).from_reader(line);
    Some(reader.records().next()?.ok()?.iter().map(str::to_owned).collect())
}

impl Layout {
    pub fn read(header: &[u8], path: &Path) -> Result<Layout, Error> {
        let names =
            cells(header).filter(|names| names.iter().any(|name| name == "sweep")).unwrap_or_default();
        match names.iter().position(|name| name == COLUMNS[0]) {
            Some(keys) => Ok(Layout { names, keys }),
            None => Err(Error::Refused(format!(
                "{} is not the CSV of a sweep, as `ringform sweep` writes it",
                path.display()
            ))),
        }
    }

    pub fn keys(&self) -> Vec<String> {
        self.names[..self.keys].to_vec()
    }

    pub fn digest(&self, line: &[u8]) -> Option<Digest> {
        let cells = cells(line).filter(|cells| cells.len() == self.names.len())?;
        let cell = |name: &str| Some(cells[self.names.iter().position(|column| column == name)?].as_str());
        let outcome = match cell("outcome")? {
            ERROR => Err(cell(ERROR)?.to_owned()),
            name => Ok(Outcome::named(name)?),
        };
        let rounds = if outcome == Ok(Outcome::Formed) { Some(cell("rounds")?.parse().ok()?) } else { None };
        let of = cell("rows")?.parse().ok().filter(|&of| of <= super::ROWS)?;
        let number = cell("row")?.parse::<u64>().ok()?.checked_sub(1).filter(|&number| number < of)?;
        let place = Place { number, of, sweep: cell("sweep")?.to_owned() };
        Some(Digest {
            values: cells[..self.keys].to_vec(),
            outcome,
            rounds,
            hits: cell("hits")?.parse().ok(),
            place,
        })
    }
}
