//! The columns of a sweep's CSV, and what is read from a line of it. Stored files must keep opening,
//! so columns are found by name, and only ever added.

use ringform_core::Outcome;

/// The most runs.
pub(super) const ROWS: u64 = 1_000_000_000;
/// The outcome of a run that could not be made, and the column that says why.
pub(super) const ERROR: &str = "error";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Whole,
    Decimal,
    Text,
}

/// The columns after the varied keys. `sweep` stays last, so that its length tells a torn line.
pub(super) const COLUMNS: [(&str, Kind); 20] = [
    ("seed", Kind::Text),
    ("outcome", Kind::Text),
    ("rounds", Kind::Whole),
    ("moves", Kind::Whole),
    ("rejected", Kind::Whole),
    ("rounds_run", Kind::Whole),
    ("bound", Kind::Whole),
    ("shortfall", Kind::Whole),
    ("late", Kind::Whole),
    ("hits", Kind::Whole),
    ("simulated_seconds", Kind::Decimal),
    ("goal_held_share", Kind::Decimal),
    ("algorithm_used", Kind::Text),
    (ERROR, Kind::Text),
    ("idle_faults", Kind::Text),
    ("lower_bound", Kind::Whole),
    ("varied_faults", Kind::Text),
    ("row", Kind::Whole),
    ("rows", Kind::Whole),
    ("sweep", Kind::Text),
];
/// Those without which a file cannot be read.
pub(super) const NEEDED: [&str; 6] = ["seed", "outcome", "rounds", "row", "rows", "sweep"];

/// Which row of which sweep.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Place {
    pub number: u64,
    pub of: u64,
    pub sweep: String,
}

/// A row's cells, and what the table, a resume and a merge need of them.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Line {
    pub cells: Vec<String>,
    pub outcome: Result<Outcome, String>,
    pub rounds: Option<u64>,
    pub hits: Option<u64>,
    pub lower_bound: Option<u64>,
    pub idle_faults: Vec<String>,
    pub varied_faults: Vec<String>,
    pub place: Place,
}

/// The columns of one file: its keys, and then some of [`COLUMNS`], in their order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Layout {
    pub keys: Vec<String>,
    pub columns: Vec<(&'static str, Kind)>,
}

/// A spreadsheet takes a cell for a formula by its first character. In quotes it is text, and
/// `--set` still reads it as the same value.
pub(super) fn defused(cell: &str) -> String {
    let is_number = cell
        .strip_prefix('-')
        .is_some_and(|digits| digits.parse::<f64>().is_ok_and(f64::is_finite));
    if cell.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) && !is_number {
        format!("\"{}\"", cell.replace('\\', "\\\\").replace('"', "\\\""))
    } else {
        cell.to_owned()
    }
}

/// A row is one line of the file, so that a torn one can be told by its missing end.
pub(super) fn one_line(text: &str) -> String {
    text.trim().replace(char::is_control, " ")
}

pub(super) fn encode(cells: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new()
        .buffer_capacity(256)
        .from_writer(Vec::new());
    writer
        .write_record(cells.into_iter().map(|cell| defused(cell.as_ref())))
        .expect("writing to memory");
    writer.into_inner().expect("writing to memory")
}

pub(super) fn decode(line: &[u8], delimiter: u8) -> Option<Vec<String>> {
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder
        .has_headers(false)
        .delimiter(delimiter)
        .buffer_capacity(256)
        .from_reader(line);
    Some(
        reader
            .records()
            .next()?
            .ok()?
            .iter()
            .map(str::to_owned)
            .collect(),
    )
}

impl Layout {
    /// The layout of a new file.
    pub fn new(keys: Vec<String>) -> Layout {
        Layout {
            keys,
            columns: COLUMNS.to_vec(),
        }
    }

    /// `keys`, and the columns for which `has` is true.
    pub fn with(keys: Vec<String>, has: impl Fn(&str) -> bool) -> Layout {
        Layout {
            keys,
            columns: COLUMNS.into_iter().filter(|(name, _)| has(name)).collect(),
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.keys
            .iter()
            .map(String::as_str)
            .chain(self.columns.iter().map(|(name, _)| *name))
    }

    pub fn header(&self) -> Vec<u8> {
        encode(self.names())
    }

    pub fn has_the_keys_of(&self, other: &Layout) -> bool {
        self.keys.len() == other.keys.len() && self.keys.iter().all(|key| other.keys.contains(key))
    }

    /// The cell under `name`, which is empty if there is no such column.
    pub fn cell<'a>(&self, cells: &'a [String], name: &str) -> &'a str {
        self.names()
            .position(|column| column == name)
            .map_or("", |place| &cells[place])
    }

    /// A line of another layout, in this one.
    pub fn adopt(&self, line: Line, from: &Layout) -> Line {
        if self == from {
            return line;
        }
        Line {
            cells: self
                .names()
                .map(|name| from.cell(&line.cells, name).to_owned())
                .collect(),
            ..line
        }
    }

    /// Reads a cell for each column. The error names one whose cell makes no sense.
    pub fn read(&self, cells: Vec<String>) -> Result<Line, &'static str> {
        let cell = |name| self.cell(&cells, name);
        let number = |name| cell(name).parse::<u64>().map_err(|_| name);
        let outcome = match cell("outcome") {
            ERROR => Err(cell(ERROR).to_owned()),
            name => Ok(Outcome::named(name).ok_or("outcome")?),
        };
        let rounds = (outcome == Ok(Outcome::Formed))
            .then(|| number("rounds"))
            .transpose()?;
        let of = number("rows").ok().filter(|&of| of <= ROWS).ok_or("rows")?;
        let place = Place {
            number: number("row")?
                .checked_sub(1)
                .filter(|&number| number < of)
                .ok_or("row")?,
            of,
            sweep: Some(cell("sweep"))
                .filter(|id| id.len() == 17)
                .ok_or("sweep")?
                .to_owned(),
        };
        let faults = |name| cell(name).split_whitespace().map(str::to_owned).collect();
        Ok(Line {
            outcome,
            rounds,
            hits: number("hits").ok(),
            lower_bound: number("lower_bound").ok(),
            idle_faults: faults("idle_faults"),
            varied_faults: faults("varied_faults"),
            place,
            cells,
        })
    }
}
