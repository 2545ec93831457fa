//! A sweep's CSV as pandas, R or a spreadsheet saved it, made again into what the sweep wrote.

use super::layout::{COLUMNS, Kind, Layout, Line, NEEDED, decode, defused, one_line};
use crate::scenario::check_key;
use crate::{Error, ErrorKind};

pub(super) struct Tidied {
    pub layout: Layout,
    /// By their numbers.
    pub lines: Vec<Line>,
    /// The columns that someone added, other than an index.
    pub strangers: Vec<String>,
}

/// What pandas and R call a column of row numbers.
fn is_index(name: &str) -> bool {
    let stem = name
        .trim_end_matches(|c: char| !c.is_alphabetic())
        .to_lowercase();
    ["", "unnamed", "index", "level", "x"].contains(&stem.as_str())
}

/// The proper spelling of a column or a key.
fn spelled(name: &str) -> Option<String> {
    let fold = |name: &str| {
        name.to_lowercase()
            .replace(|c: char| !c.is_alphanumeric(), "")
    };
    let column = COLUMNS
        .iter()
        .find(|(column, _)| fold(column) == fold(name));
    column
        .map(|(column, _)| (*column).to_owned())
        .or_else(|| check_key(name).ok())
}

/// The first line that has most of the needed columns: where it starts, its delimiter and its cells.
fn find_header(text: &str) -> Option<(usize, u8, Vec<String>)> {
    let lines = text
        .lines()
        .take(50)
        .flat_map(|line| b",;\t|".map(|delimiter| (line, delimiter)));
    lines.into_iter().find_map(|(line, delimiter)| {
        let names = decode(line.as_bytes(), delimiter)?;
        let needed = names
            .iter()
            .filter_map(|name| spelled(name))
            .filter(|name| NEEDED.contains(&name.as_str()));
        (needed.count() >= 3).then(|| {
            (
                line.as_ptr().addr() - text.as_ptr().addr(),
                delimiter,
                names,
            )
        })
    })
}

/// A key's value, however a number or a flag was spelled. Digits alone may be a ring, and stay.
pub(super) fn plain_value(text: &str) -> String {
    match text.parse::<f64>() {
        Ok(number) if number.is_finite() && text.contains(['.', '+', '-']) => number.to_string(),
        _ if ["true", "false"].contains(&&*text.to_lowercase()) => text.to_lowercase(),
        _ => text.to_owned(),
    }
}

/// A cell as the sweep would write it, unless it cannot be told what that is.
pub(super) fn plain_cell(text: &str, kind: Kind) -> Option<String> {
    let fraction = text.rsplit_once('.').map_or("", |(_, fraction)| fraction);
    match kind {
        _ if ["", "na", "nan", "null", "none", "n/a", "#n/a", "<na>"]
            .contains(&&*text.to_lowercase()) =>
        {
            Some(String::new())
        }
        Kind::Text => Some(text.to_owned()),
        Kind::Decimal => text.parse::<f64>().ok().map(|number| number.to_string()),
        // `1.000` may be a thousand.
        Kind::Whole if fraction.len() == 3 => None,
        Kind::Whole => {
            let exact = || {
                text.parse::<f64>()
                    .ok()
                    .filter(|it| it.fract() == 0.0 && (0.0..9e15).contains(it))
            };
            text.parse::<u64>()
                .ok()
                .or_else(|| exact().map(|number| number as u64))
                .map(|number| number.to_string())
        }
    }
}

/// `name` is the file's, for messages.
pub(super) fn tidy(name: &str, bytes: &[u8]) -> Result<Tidied, Error> {
    let refuse = |why: String| ErrorKind::DamagedFile.error(format!("{name} {why}"));
    let text = crate::scenario::decode(name, bytes)?;
    let (start, delimiter, header) = find_header(&text).ok_or_else(|| {
        refuse("is not the CSV of a sweep: it has no header with `seed` and `outcome`".into())
    })?;
    let names: Vec<Option<String>> = header.iter().map(|name| spelled(name.trim())).collect();
    let place_of = |column: &str| {
        names
            .iter()
            .position(|name| name.as_deref() == Some(column))
    };
    if let Some(column) = NEEDED.iter().find(|column| place_of(column).is_none()) {
        return Err(refuse(format!(
            "lacks the column `{column}`\nhelp: keep all the columns that the sweep wrote"
        )));
    }
    if let Some(twice) = names
        .iter()
        .enumerate()
        .find_map(|(at, name)| name.as_ref().filter(|name| place_of(name) != Some(at)))
    {
        return Err(refuse(format!(
            "has the column `{twice}` twice\nhelp: remove one"
        )));
    }
    let keys = names
        .iter()
        .flatten()
        .filter(|name| COLUMNS.iter().all(|(column, _)| column != name));
    let layout = Layout::with(keys.cloned().collect(), |column| place_of(column).is_some());
    let places: Vec<usize> = layout.names().filter_map(place_of).collect();

    let mut builder = csv::ReaderBuilder::new();
    let body = &text[start..];
    let mut reader = builder
        .delimiter(delimiter)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(body.as_bytes());
    let (mut lines, mut records) = (Vec::new(), reader.records().flatten().peekable());
    while let Some(record) = records.next() {
        if record.iter().all(str::is_empty)
            || record.iter().eq(header.iter().map(|name| name.trim()))
        {
            continue;
        }
        let cells = places
            .iter()
            .map(|&place| record.get(place).unwrap_or_default());
        match read_line(&layout, cells, delimiter != b',') {
            Ok(line) => lines.push(line),
            // A kill can tear the last line.
            Err(_)
                if records.peek().is_none()
                    && !body.ends_with('\n')
                    && record.len() <= header.len() => {}
            Err(column) => {
                let number = text[..start].lines().count() as u64
                    + record.position().map_or(0, csv::Position::line);
                let cell: String = place_of(column)
                    .and_then(|at| record.get(at))
                    .unwrap_or_default()
                    .chars()
                    .take(40)
                    .collect();
                return Err(refuse(format!(
                    "has a damaged row: in line {number}, `{column}` cannot be `{cell}`\n\
                     help: remove totals and notes, and write numbers with no thousands separator"
                )));
            }
        }
    }
    lines.sort_by_key(|line| line.place.number);
    let strangers = header
        .iter()
        .zip(&names)
        .filter(|(name, known)| known.is_none() && !is_index(name));
    let tidied = Tidied {
        strangers: strangers.map(|(name, _)| name.clone()).collect(),
        layout,
        lines,
    };
    Ok(if places.is_sorted() {
        tidied
    } else {
        with_keys_in_order(tidied)
    })
}

fn read_line<'a>(
    layout: &Layout,
    mut cells: impl Iterator<Item = &'a str>,
    has_decimal_commas: bool,
) -> Result<Line, &'static str> {
    let mut next = || {
        let cell = one_line(cells.next().unwrap_or_default());
        let pointed = cell.replacen(',', ".", 1);
        defused(if has_decimal_commas && pointed.parse::<f64>().is_ok() {
            &pointed
        } else {
            &cell
        })
    };
    let mut plain: Vec<String> = layout.keys.iter().map(|_| plain_value(&next())).collect();
    for &(column, kind) in &layout.columns {
        let cell = plain_cell(&next(), kind).ok_or(column)?;
        plain.push(match column {
            "outcome" | "sweep" => cell.to_lowercase(),
            "seed" => plain_cell(&cell, Kind::Whole).unwrap_or(cell),
            _ => cell,
        });
    }
    layout.read(plain)
}

/// Puts shuffled keys back in the order of their axes, of which the last changes fastest.
fn with_keys_in_order(tidied: Tidied) -> Tidied {
    let Tidied {
        layout: old,
        lines,
        strangers,
    } = tidied;
    let changes = |key: usize| {
        lines
            .windows(2)
            .filter(|pair| pair[0].cells[key] != pair[1].cells[key])
            .count()
    };
    let mut order: Vec<usize> = (0..old.keys.len()).collect();
    order.sort_by_cached_key(|&key| changes(key));
    let layout = Layout {
        keys: order.iter().map(|&key| old.keys[key].clone()).collect(),
        ..old.clone()
    };
    Tidied {
        lines: lines
            .into_iter()
            .map(|line| layout.adopt(line, &old))
            .collect(),
        layout,
        strangers,
    }
}
