//! The columns of a sweep's CSV, and what is read from a line of it. Stored files must keep
//! opening, so columns are found by name, and only ever added.

use ringform_core::Outcome;

/// The most rows that a sweep may have.
pub(super) const MOST_ROWS: u64 = 1_000_000_000;
/// The outcome of a run that could not be made, and the column that says why.
pub(super) const ERROR: &str = "error";
/// The length of a sweep's id, which is `s` and 16 hexadecimal digits.
const SWEEP_ID_LENGTH: usize = 17;
/// The size of the CSV buffers. They are made anew for each line, so they are small.
const BUFFER_BYTES: usize = 256;

/// What the cells of a column hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum ColumnKind {
    Whole,
    Decimal,
    Text,
}

/// A column that is not a varied key.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Column {
    pub name: &'static str,
    pub kind: ColumnKind,
}

impl Column {
    const fn new(name: &'static str, kind: ColumnKind) -> Column {
        Column { name, kind }
    }
}

/// The columns after the varied keys. `sweep` stays last: its cell has a fixed length, so a line
/// that was cut off can be recognised.
pub(super) const COLUMNS: [Column; 20] = [
    Column::new("seed", ColumnKind::Text),
    Column::new("outcome", ColumnKind::Text),
    Column::new("rounds", ColumnKind::Whole),
    Column::new("moves", ColumnKind::Whole),
    Column::new("rejected", ColumnKind::Whole),
    Column::new("rounds_run", ColumnKind::Whole),
    Column::new("bound", ColumnKind::Whole),
    Column::new("shortfall", ColumnKind::Whole),
    Column::new("late", ColumnKind::Whole),
    Column::new("hits", ColumnKind::Whole),
    Column::new("simulated_seconds", ColumnKind::Decimal),
    Column::new("goal_held_share", ColumnKind::Decimal),
    Column::new("algorithm_used", ColumnKind::Text),
    Column::new(ERROR, ColumnKind::Text),
    Column::new("idle_faults", ColumnKind::Text),
    Column::new("lower_bound", ColumnKind::Whole),
    Column::new("varied_faults", ColumnKind::Text),
    Column::new("row", ColumnKind::Whole),
    Column::new("rows", ColumnKind::Whole),
    Column::new("sweep", ColumnKind::Text),
];
/// The columns without which a file cannot be read.
pub(super) const REQUIRED_COLUMNS: [&str; 6] =
    ["seed", "outcome", "rounds", "row", "rows", "sweep"];

/// Which row of which sweep.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct RowId {
    /// The row's number, counted from 0. The file counts from 1.
    pub number: u64,
    /// How many rows the sweep has.
    pub total: u64,
    /// The sweep's id.
    pub sweep: String,
}

/// A row's cells, and what the table, a resume and a merge need of them.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Line {
    pub cells: Vec<String>,
    /// How the run ended, or why it could not be made.
    pub outcome: Result<Outcome, String>,
    pub rounds: Option<u64>,
    pub hits: Option<u64>,
    pub lower_bound: Option<u64>,
    pub idle_faults: Vec<String>,
    pub varied_faults: Vec<String>,
    pub id: RowId,
}

/// The columns of one file: its keys, and then some of [`COLUMNS`], in their order.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Layout {
    pub keys: Vec<String>,
    pub columns: Vec<Column>,
}

/// Puts a cell in quotes if a spreadsheet would take it for a formula, which goes by its first
/// character. In quotes it is text, and `--set` still reads it as the same value.
pub(super) fn escape_formula(cell: &str) -> String {
    let is_negative_number = cell
        .strip_prefix('-')
        .is_some_and(|digits| digits.parse::<f64>().is_ok_and(f64::is_finite));
    if cell.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']) && !is_negative_number {
        format!("\"{}\"", cell.replace('\\', "\\\\").replace('"', "\\\""))
    } else {
        cell.to_owned()
    }
}

/// `text` without line breaks or other control characters. A row must be one line of the file, so
/// that a torn one can be told by its missing end.
pub(super) fn one_line(text: &str) -> String {
    text.trim().replace(char::is_control, " ")
}

/// One line of CSV, with its end.
pub(super) fn encode(cells: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new()
        .buffer_capacity(BUFFER_BYTES)
        .from_writer(Vec::new());
    writer
        .write_record(cells.into_iter().map(|cell| escape_formula(cell.as_ref())))
        .expect("writing to memory");
    writer.into_inner().expect("writing to memory")
}

/// The cells of one line of CSV.
pub(super) fn decode(line: &[u8], delimiter: u8) -> Option<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(delimiter)
        .buffer_capacity(BUFFER_BYTES)
        .from_reader(line);
    let record = reader.records().next()?.ok()?;
    Some(record.iter().map(str::to_owned).collect())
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
            columns: COLUMNS
                .into_iter()
                .filter(|column| has(column.name))
                .collect(),
        }
    }

    /// The names of all its columns, with the keys first.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let keys = self.keys.iter().map(String::as_str);
        let others = self.columns.iter().map(|column| column.name);
        keys.chain(others)
    }

    pub fn header(&self) -> Vec<u8> {
        encode(self.names())
    }

    /// Whether both have the same keys, in any order.
    pub fn has_the_keys_of(&self, other: &Layout) -> bool {
        self.keys.len() == other.keys.len() && self.keys.iter().all(|key| other.keys.contains(key))
    }

    /// The cell under `name`, which is empty if there is no such column.
    pub fn cell<'a>(&self, cells: &'a [String], name: &str) -> &'a str {
        self.names()
            .position(|column| column == name)
            .map_or("", |place| &cells[place])
    }

    /// Rearranges a line of the layout `from` into this one.
    pub fn convert(&self, line: Line, from: &Layout) -> Line {
        if self == from {
            return line;
        }
        let cells = self
            .names()
            .map(|name| from.cell(&line.cells, name).to_owned())
            .collect();
        Line { cells, ..line }
    }

    /// Reads a line, which has a cell for each column. An error is the name of a column whose cell
    /// makes no sense.
    pub fn read(&self, cells: Vec<String>) -> Result<Line, &'static str> {
        let cell = |name| self.cell(&cells, name);
        let outcome = match cell("outcome") {
            ERROR => Err(cell(ERROR).to_owned()),
            name => Ok(Outcome::named(name).ok_or("outcome")?),
        };
        let rounds = if outcome == Ok(Outcome::Formed) {
            Some(self.read_number(&cells, "rounds")?)
        } else {
            None
        };
        let id = self.read_id(&cells)?;
        let faults = |name| cell(name).split_whitespace().map(str::to_owned).collect();
        Ok(Line {
            outcome,
            rounds,
            hits: self.read_number(&cells, "hits").ok(),
            lower_bound: self.read_number(&cells, "lower_bound").ok(),
            idle_faults: faults("idle_faults"),
            varied_faults: faults("varied_faults"),
            id,
            cells,
        })
    }

    fn read_id(&self, cells: &[String]) -> Result<RowId, &'static str> {
        let total = self.read_number(cells, "rows")?;
        if total > MOST_ROWS {
            return Err("rows");
        }
        let row = self.read_number(cells, "row")?;
        if !(1..=total).contains(&row) {
            return Err("row");
        }
        let sweep = self.cell(cells, "sweep");
        if sweep.len() != SWEEP_ID_LENGTH {
            return Err("sweep");
        }
        Ok(RowId {
            number: row - 1,
            total,
            sweep: sweep.to_owned(),
        })
    }

    fn read_number(&self, cells: &[String], column: &'static str) -> Result<u64, &'static str> {
        self.cell(cells, column).parse().map_err(|_| column)
    }
}
