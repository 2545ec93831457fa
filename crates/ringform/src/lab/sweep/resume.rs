//! Going on with a CSV file that a sweep began and did not finish.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use super::Existing;
use super::file::{NewCopy, open_locked, replace, truncate};
use super::layout::{Layout, Line, encode, escape_formula};
use super::plan::Plan;
use super::reader::{Rows, cannot};
use super::tabulator::Tabulator;
use crate::{Error, ErrorKind};

/// A file that is ready for more rows to be added at its end.
pub(super) struct Output {
    pub file: File,
    pub layout: Layout,
}

/// What a file holds before it is resumed.
#[derive(Default)]
struct StoredRows {
    count: u64,
    /// The error of each row that has one, by the row's number.
    errors: BTreeMap<u64, String>,
}

/// Whether the file has at most the beginning of a header, so that there is nothing to resume.
pub(super) fn is_blank(file: &File, layout: &Layout) -> bool {
    let header = layout.header();
    let mut start = Vec::new();
    file.take(header.len() as u64).read_to_end(&mut start).ok();
    if start.len() >= header.len() || start.contains(&b'\n') {
        return false;
    }
    // Only the keys and `seed` are compared, since the later columns differ between releases.
    let mut expected = encode(layout.keys.iter().map(String::as_str).chain(["seed"]));
    expected.pop(); // The end of the line.
    let length = start.len().min(expected.len());
    start[..length] == expected[..length]
}

impl Plan<'_> {
    /// Adds the file's rows to `table`, and leaves the file ready for the rest. The file keeps its
    /// own columns.
    pub fn resume(
        &self,
        file: File,
        path: &Path,
        table: &mut Tabulator,
        progress: &mut impl FnMut(u64),
    ) -> Result<Output, Error> {
        let rows = Rows::open(path, Some(&file))?;
        let old_layout = rows.layout.clone();
        let layout = Layout {
            keys: self.sweep.keys(),
            columns: old_layout.columns.clone(),
        };
        let stored = self.check_rows(rows.clone(), &layout)?;
        progress(stored.count);

        // An error may have come of the job being killed, so those rows are run again. The rows
        // that come out differently are saved even if that is broken off.
        let mut changed = BTreeMap::new();
        let retried = self.run(stored.errors.keys().copied(), |row| {
            let number = row.id.number;
            let line = row.line(&layout);
            let has_same_error =
                matches!(&line.outcome, Err(error) if *error == stored.errors[&number]);
            if !has_same_error {
                changed.insert(number, line);
            }
            table.note_error(&row);
            Ok(())
        });

        let is_unchanged = changed.is_empty() && layout == old_layout;
        let mut updated = |line: Line| match changed.remove(&line.id.number) {
            Some(new_line) => new_line,
            None => self.with_exact_values(layout.convert(line, &old_layout)),
        };
        let file = if is_unchanged && let Some(length) = rows.length {
            for line in rows {
                table.add(updated(line?));
            }
            // This cuts off a torn last line, if there is one.
            truncate(&file, length, path)?;
            file
        } else {
            let mut copy = NewCopy::beside(path)?;
            copy.write(&layout.header())?;
            for line in rows {
                let line = updated(line?);
                copy.write(&encode(&line.cells))?;
                table.add(line);
            }
            replace(file, path, copy.finish()?)?;
            open_at_end(path)?
        };
        retried?;
        Ok(Output { file, layout })
    }

    /// Makes sure that `rows` are the first rows of this shard of this sweep.
    fn check_rows(&self, rows: Rows<'_>, layout: &Layout) -> Result<StoredRows, Error> {
        let name = rows.path.display();
        let foreign = |why: &str| {
            let help =
                "resume with the very scenario and options that began it, or name another file";
            ErrorKind::ForeignFile.error(format!(
                "{name} is from a different sweep: {why}\nhelp: {help}"
            ))
        };
        if !rows.layout.has_the_keys_of(layout) {
            return Err(foreign("its columns differ"));
        }
        if let Some(column) = rows.added_columns.first() {
            return ErrorKind::DamagedFile.refuse(format!(
                "{name} has a column `{column}` that resuming would lose\n\
                 help: resume a copy without it"
            ));
        }

        let mut expected_numbers = self.row_numbers(0);
        let mut stored = StoredRows::default();
        for line in rows {
            let Line { id, outcome, .. } = line?;
            if id.sweep != self.id {
                return Err(foreign("its scenario, axes or seeds differ"));
            }
            let expected = expected_numbers.next();
            if expected != Some(id.number) {
                return Err(foreign(
                    "it is another shard, or rows were removed or doubled",
                ));
            }
            if let Err(error) = outcome {
                stored.errors.insert(id.number, error);
            }
            stored.count += 1;
        }
        Ok(stored)
    }

    /// Puts back a line's exact values and seed, since a spreadsheet may have rounded them.
    fn with_exact_values(&self, mut line: Line) -> Line {
        let values = self.values_of_row(line.id.number);
        let mut exact: Vec<String> = values.iter().map(|value| escape_formula(value)).collect();
        exact.push(self.seed_of_row(line.id.number).to_string());
        for (cell, exact) in line.cells.iter_mut().zip(exact) {
            *cell = exact;
        }
        line
    }
}

fn open_at_end(path: &Path) -> Result<File, Error> {
    let mut file = open_locked(path, Existing::Resume)?;
    file.seek(SeekFrom::End(0)).map_err(cannot("write", path))?;
    Ok(file)
}
