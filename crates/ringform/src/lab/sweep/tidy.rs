//! A sweep's CSV as pandas, R or a spreadsheet saved it, made again into what the sweep wrote.

use csv::StringRecord;

use super::layout::{
    COLUMNS, ColumnKind, Layout, Line, REQUIRED_COLUMNS, decode, escape_formula, one_line,
};
use crate::scenario::check_key;
use crate::{Error, ErrorKind};

/// How many lines are searched for the header.
const LINES_SEARCHED: usize = 50;
/// The delimiters that are tried on each of those lines.
const DELIMITERS: [u8; 4] = *b",;\t|";
/// A line is the header if it names at least this many of the required columns.
const LEAST_NAMES_IN_HEADER: usize = 3;
/// The ways in which other programs write an empty cell, in lower case.
const MISSING_VALUES: [&str; 8] = ["", "na", "nan", "null", "none", "n/a", "#n/a", "<na>"];
/// A float holds every whole number below this one exactly.
const EXACT_IN_A_FLOAT: f64 = 9e15;
/// The most characters of a damaged cell that a message quotes.
const LONGEST_QUOTE: usize = 40;

/// The contents of a file, as the sweep would have written them.
pub(super) struct Tidied {
    pub layout: Layout,
    /// The rows, in the order of their numbers.
    pub lines: Vec<Line>,
    /// The columns that someone added, other than an index.
    pub added_columns: Vec<String>,
}

/// Reads the `bytes` of a file. `name` is the file's name, for messages.
pub(super) fn tidy(name: &str, bytes: &[u8]) -> Result<Tidied, Error> {
    let damaged = |why: &str| ErrorKind::DamagedFile.error(format!("{name} {why}"));
    let text = crate::scenario::decode(name, bytes)?;
    let Some(header) = Header::find(&text) else {
        return Err(damaged(
            "is not the CSV of a sweep: it has no header with `seed` and `outcome`",
        ));
    };
    let layout = header.layout().map_err(|why| damaged(&why))?;
    // For each column of the layout, where the file has it.
    let places: Vec<usize> = layout
        .names()
        .filter_map(|name| header.place_of(name))
        .collect();
    let mut lines = read_lines(&text, &header, &layout, &places).map_err(|why| damaged(&why))?;
    lines.sort_by_key(|line| line.id.number);

    let tidied = Tidied {
        layout,
        lines,
        added_columns: header.added_columns(),
    };
    if places.is_sorted() {
        Ok(tidied)
    } else {
        Ok(with_keys_in_order(tidied))
    }
}

/// The line of a file that names its columns.
struct Header {
    /// Where it starts in the file's text.
    start: usize,
    delimiter: u8,
    /// The names as the file has them.
    written_names: Vec<String>,
    /// The proper spelling of each name, or `None` if a sweep writes no such column.
    proper_names: Vec<Option<String>>,
}

impl Header {
    /// The first line that has enough of the required columns, with any of the delimiters.
    fn find(text: &str) -> Option<Header> {
        for line in text.lines().take(LINES_SEARCHED) {
            for delimiter in DELIMITERS {
                let Some(written_names) = decode(line.as_bytes(), delimiter) else {
                    continue;
                };
                let required = written_names
                    .iter()
                    .filter_map(|name| proper_name(name))
                    .filter(|name| REQUIRED_COLUMNS.contains(&name.as_str()));
                if required.count() < LEAST_NAMES_IN_HEADER {
                    continue;
                }
                let proper_names = written_names
                    .iter()
                    .map(|name| proper_name(name.trim()))
                    .collect();
                return Some(Header {
                    // `line` is a slice of `text`.
                    start: line.as_ptr().addr() - text.as_ptr().addr(),
                    delimiter,
                    written_names,
                    proper_names,
                });
            }
        }
        None
    }

    /// The place of the first column that has this proper name.
    fn place_of(&self, column: &str) -> Option<usize> {
        self.proper_names
            .iter()
            .position(|name| name.as_deref() == Some(column))
    }

    /// The layout in which a sweep writes these columns. An error says what is wrong with the file,
    /// in words that follow its name.
    fn layout(&self) -> Result<Layout, String> {
        let has_column = |column: &str| self.place_of(column).is_some();
        for column in REQUIRED_COLUMNS {
            if !has_column(column) {
                return Err(format!(
                    "lacks the column `{column}`\nhelp: keep all the columns that the sweep wrote"
                ));
            }
        }
        let mut keys = Vec::new();
        for (place, name) in self.proper_names.iter().enumerate() {
            let Some(name) = name else { continue };
            if self.place_of(name) != Some(place) {
                return Err(format!("has the column `{name}` twice\nhelp: remove one"));
            }
            let is_key = COLUMNS.iter().all(|column| column.name != name);
            if is_key {
                keys.push(name.clone());
            }
        }
        Ok(Layout::with(keys, has_column))
    }

    fn added_columns(&self) -> Vec<String> {
        let mut added = Vec::new();
        for (written, proper) in self.written_names.iter().zip(&self.proper_names) {
            if proper.is_none() && !is_index(written) {
                added.push(written.clone());
            }
        }
        added
    }

    /// Whether `record` is this header again, as in files that were joined end to end.
    fn is_repeated_by(&self, record: &StringRecord) -> bool {
        let names = self.written_names.iter().map(|name| name.trim());
        record.iter().eq(names)
    }
}

/// Whether this is what pandas or R calls a column of row numbers.
fn is_index(name: &str) -> bool {
    let stem = name
        .trim_end_matches(|c: char| !c.is_alphabetic())
        .to_lowercase();
    ["", "unnamed", "index", "level", "x"].contains(&stem.as_str())
}

/// The proper spelling of a column or a key.
fn proper_name(name: &str) -> Option<String> {
    let wanted = letters_and_digits(name);
    for column in COLUMNS {
        if letters_and_digits(column.name) == wanted {
            return Some(column.name.to_owned());
        }
    }
    check_key(name).ok()
}

/// What is left of a name without its case and its punctuation.
fn letters_and_digits(name: &str) -> String {
    name.to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "")
}

/// Reads the rows under the header. `places` says where the file has each column of `layout`. An
/// error says what is wrong with the file, in words that follow its name.
fn read_lines(
    text: &str,
    header: &Header,
    layout: &Layout,
    places: &[usize],
) -> Result<Vec<Line>, String> {
    let (above_header, body) = text.split_at(header.start);
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(header.delimiter)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(body.as_bytes());
    let has_decimal_commas = header.delimiter != b',';

    let mut lines = Vec::new();
    let mut records = reader.records().flatten().peekable();
    while let Some(record) = records.next() {
        if record.iter().all(str::is_empty) || header.is_repeated_by(&record) {
            continue;
        }
        let cells: Vec<String> = places
            .iter()
            .map(|&place| clean_cell(record.get(place).unwrap_or_default(), has_decimal_commas))
            .collect();
        match read_line(layout, &cells) {
            Ok(line) => lines.push(line),
            Err(column) => {
                // A sweep that is killed can leave its last line torn, which is no damage.
                let is_last = records.peek().is_none();
                let is_torn =
                    is_last && !body.ends_with('\n') && record.len() <= header.written_names.len();
                if !is_torn {
                    return Err(describe_damage(&record, column, header, above_header));
                }
            }
        }
    }
    Ok(lines)
}

/// Says that the cell of `record` under `column` makes no sense.
fn describe_damage(
    record: &StringRecord,
    column: &str,
    header: &Header,
    above_header: &str,
) -> String {
    let lines_above = above_header.lines().count() as u64;
    let number = lines_above + record.position().map_or(0, csv::Position::line);
    let cell = header.place_of(column).and_then(|place| record.get(place));
    let quote: String = cell
        .unwrap_or_default()
        .chars()
        .take(LONGEST_QUOTE)
        .collect();
    format!(
        "has a damaged row: in line {number}, `{column}` cannot be `{quote}`\n\
         help: remove totals and notes, and write numbers with no thousands separator"
    )
}

/// A cell on one line, with a point for a decimal comma, and with a formula escaped.
fn clean_cell(text: &str, has_decimal_commas: bool) -> String {
    let cell = one_line(text);
    if has_decimal_commas {
        let with_point = cell.replacen(',', ".", 1);
        if with_point.parse::<f64>().is_ok() {
            return escape_formula(&with_point);
        }
    }
    escape_formula(&cell)
}

/// Reads a line, which has a cell for each column of `layout`. An error is the name of a column
/// whose cell makes no sense.
fn read_line(layout: &Layout, cells: &[String]) -> Result<Line, &'static str> {
    let (values, others) = cells.split_at(layout.keys.len());
    let mut plain: Vec<String> = values.iter().map(|value| plain_value(value)).collect();
    for (column, cell) in layout.columns.iter().zip(others) {
        let cell = plain_cell(cell, column.kind).ok_or(column.name)?;
        plain.push(match column.name {
            "outcome" | "sweep" => cell.to_lowercase(),
            "seed" => plain_cell(&cell, ColumnKind::Whole).unwrap_or(cell),
            _ => cell,
        });
    }
    layout.read(plain)
}

/// A key's value, with a number or a flag in one fixed spelling. A value of digits alone may be a
/// ring, so it stays as it is.
pub(super) fn plain_value(text: &str) -> String {
    if let Ok(number) = text.parse::<f64>()
        && number.is_finite()
        && text.contains(['.', '+', '-'])
    {
        return number.to_string();
    }
    let lower_case = text.to_lowercase();
    if lower_case == "true" || lower_case == "false" {
        return lower_case;
    }
    text.to_owned()
}

/// A cell as the sweep would write it, or `None` if it cannot be told what that is.
pub(super) fn plain_cell(text: &str, kind: ColumnKind) -> Option<String> {
    if MISSING_VALUES.contains(&text.to_lowercase().as_str()) {
        return Some(String::new());
    }
    match kind {
        ColumnKind::Text => Some(text.to_owned()),
        ColumnKind::Decimal => text.parse::<f64>().ok().map(|number| number.to_string()),
        ColumnKind::Whole => whole_number(text).map(|number| number.to_string()),
    }
}

/// Reads a whole number, even one that is written like `12.0` or `1e3`.
fn whole_number(text: &str) -> Option<u64> {
    // `1.000` may be one, or a thousand.
    if let Some((_, fraction)) = text.rsplit_once('.')
        && fraction.len() == 3
    {
        return None;
    }
    if let Ok(number) = text.parse::<u64>() {
        return Some(number);
    }
    let number: f64 = text.parse().ok()?;
    if number.fract() == 0.0 && (0.0..EXACT_IN_A_FLOAT).contains(&number) {
        Some(number as u64)
    } else {
        None
    }
}

/// Puts shuffled keys back in the order of their axes. The last axis changes fastest, so the keys
/// are sorted by how often their value changes from one row to the next.
fn with_keys_in_order(tidied: Tidied) -> Tidied {
    let old_layout = tidied.layout;
    let changes_of = |key: usize| {
        let neighbours = tidied.lines.windows(2);
        neighbours
            .filter(|pair| pair[0].cells[key] != pair[1].cells[key])
            .count()
    };
    let mut order: Vec<usize> = (0..old_layout.keys.len()).collect();
    order.sort_by_cached_key(|&key| changes_of(key));

    let layout = Layout {
        keys: order
            .iter()
            .map(|&key| old_layout.keys[key].clone())
            .collect(),
        columns: old_layout.columns.clone(),
    };
    let lines = tidied
        .lines
        .into_iter()
        .map(|line| layout.convert(line, &old_layout))
        .collect();
    Tidied {
        layout,
        lines,
        added_columns: tidied.added_columns,
    }
}
