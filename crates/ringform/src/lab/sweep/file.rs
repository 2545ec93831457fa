//! Writing a sweep's CSV file so that it can be resumed.
//!
//! Rows are written whole and in order, so a broken-off file is a prefix of the unbroken one.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::layout::{Layout, Line, defused, encode};
use super::reader::{Rows, cannot};
use super::table::Tabulator;
use super::{Plan, Row, Sweep, Table};
use crate::{Error, ErrorKind, Failure, Options};

/// What to do if the file is already there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Stop with an error.
    Refuse,
    /// Start it afresh.
    Replace,
    /// Keep its rows, if it is of this sweep, try those with an error again, and add the rest.
    Resume,
}

/// Opens a file for writing, without changing it, and keeps other sweeps from it.
pub(crate) fn claim(path: &Path, existing: Existing) -> Result<File, Error> {
    let is_device = path.metadata().is_ok_and(|about| !about.is_file());
    let mut opener = OpenOptions::new();
    opener
        .read(!is_device)
        .write(true)
        .create(true)
        .truncate(false);
    let file = match opener
        .create_new(existing == Existing::Refuse && !is_device)
        .open(path)
    {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            return ErrorKind::FileExists.refuse(format!("{} is already there", path.display()));
        }
        opened => opened.map_err(cannot("write", path))?,
    };
    // Some cluster file systems have no locks, which is no reason to stop.
    if !is_device && matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
        return ErrorKind::FileBusy.refuse(format!("another sweep is writing {}", path.display()));
    }
    Ok(file)
}

/// Ends the file at `length`, and goes there.
pub(crate) fn cut(mut file: &File, length: u64, path: &Path) -> Result<(), Error> {
    if !file.metadata().is_ok_and(|about| about.is_file()) {
        return Ok(());
    }
    file.set_len(length)
        .and_then(|()| file.seek(SeekFrom::Start(length)))
        .map(drop)
        .map_err(cannot("write", path))
}

/// Whether the file has at most the beginning of a header.
fn is_blank(file: &File, layout: &Layout) -> bool {
    let (header, mut start) = (layout.header(), Vec::new());
    let keys = encode(layout.keys.iter().map(String::as_str).chain(["seed"]));
    file.take(header.len() as u64).read_to_end(&mut start).ok();
    let length = start.len().min(keys.len() - 1);
    start.len() < header.len() && !start.contains(&b'\n') && start[..length] == keys[..length]
}

impl Sweep {
    /// Makes the runs and streams them to a CSV file. `progress` is told how many are done.
    ///
    /// If an algorithm is [found out](crate::Failure::voids_earlier_answers), this fails, and all the
    /// rows of that algorithm in the file are turned into errors.
    pub fn write_csv(
        &self,
        path: impl AsRef<Path>,
        existing: Existing,
        options: &Options,
        progress: impl FnMut(u64),
    ) -> Result<Table, Error> {
        let path = path.as_ref();
        let plan = self.plan(options)?;
        let written = plan.write(path, existing, progress);
        let found_out = plan.batch.found_out();
        if !found_out.is_empty() && path.is_file() {
            plan.withdraw(path, &found_out)?;
        }
        written
    }
}

impl Plan<'_> {
    fn write(
        &self,
        path: &Path,
        existing: Existing,
        mut progress: impl FnMut(u64),
    ) -> Result<Table, Error> {
        let mut file = claim(path, existing)?;
        let mut layout = Layout::new(self.sweep.keys());
        let mut table = Tabulator::new(self.sweep.keys());
        if existing == Existing::Resume && !is_blank(&file, &layout) {
            (file, layout) = self.resume(file, path, &mut table, &mut progress)?;
        } else {
            cut(&file, 0, path)?;
            file.write_all(&layout.header())
                .map_err(cannot("write", path))?;
        }
        progress(table.rows());
        self.run(self.numbers(table.rows()), |row| {
            let line = row.line(&layout);
            file.write_all(&encode(&line.cells))
                .map_err(cannot("write", path))?;
            table.add_row(&row, line);
            progress(table.rows());
            Ok(())
        })?;
        Ok(table.finish())
    }

    /// Turns each row of an algorithm that has been found out into that algorithm's error.
    fn withdraw(&self, path: &Path, found_out: &BTreeMap<String, Failure>) -> Result<(), Error> {
        let file = claim(path, Existing::Resume)?;
        let rows = Rows::open(path, Some(&file))?;
        let layout = rows.layout.clone();
        let mut failure_of_cell = BTreeMap::new();
        let lines = rows.map(|line| {
            let line = line?;
            let (values, seed) = self.values_and_seed(line.place.number);
            let failure = failure_of_cell.entry(values.clone()).or_insert_with(|| {
                let setup = self.sweep.scenario_of(&values).ok()?.setup().ok()?;
                found_out.get(&setup.algorithm.name)
            });
            let Some(failure) = *failure else {
                return Ok(encode(&line.cells));
            };
            let row = Row::new(values, seed, Err(failure.clone().into()), line.place);
            let row = Row {
                varied_faults: line.varied_faults,
                ..row
            };
            Ok(encode(&row.line(&layout).cells))
        });
        match write_beside(path, std::iter::once(Ok(layout.header())).chain(lines)) {
            Ok(copy) => replace(file, path, copy),
            // It is better to lose true rows than to leave false ones.
            Err(_) => cut(&file, 0, path),
        }
    }

    /// Adds the file's rows to `table`, and leaves the file ready for the rest. It keeps its columns.
    fn resume(
        &self,
        file: File,
        path: &Path,
        table: &mut Tabulator,
        progress: &mut impl FnMut(u64),
    ) -> Result<(File, Layout), Error> {
        let rows = Rows::open(path, Some(&file))?;
        let layout = Layout {
            keys: self.sweep.keys(),
            ..rows.layout.clone()
        };
        let (count, mut failed) = self.check_rows(rows.clone(), &layout)?;
        progress(count);

        // An error may have come of the job being killed. What was mended is saved in any case.
        let mut mended = BTreeMap::new();
        let retried = self.run(Vec::from_iter(failed.keys().copied()).into_iter(), |row| {
            let (number, line) = (row.place.number, row.line(&layout));
            if failed.remove(&number) != Some(line.outcome.clone()) {
                mended.insert(number, line);
            }
            table.note_error(&row);
            Ok(())
        });

        let length = rows
            .length
            .filter(|_| mended.is_empty() && layout == rows.layout);
        let old = rows.layout.clone();
        let mut lines = rows.map(|line| {
            let line = layout.adopt(line?, &old);
            let line = mended
                .remove(&line.place.number)
                .unwrap_or_else(|| self.restored(line));
            let bytes = encode(&line.cells);
            table.add(line);
            Ok(bytes)
        });
        let file = match length {
            Some(length) => lines
                .try_for_each(|line| line.map(drop))
                .and_then(|()| cut(&file, length, path))
                .map(|()| file)?,
            None => {
                let copy = write_beside(path, std::iter::once(Ok(layout.header())).chain(lines))?;
                replace(file, path, copy)?;
                let mut file = claim(path, Existing::Resume)?;
                file.seek(SeekFrom::End(0)).map_err(cannot("write", path))?;
                file
            }
        };
        retried.map(|()| (file, layout))
    }

    /// Makes sure that the rows are this shard's first. Gives how many there are, and the errors.
    fn check_rows(&self, rows: Rows<'_>, layout: &Layout) -> Result<(u64, Failed), Error> {
        let name = rows.path.display();
        let foreign = |why: &str| {
            let help =
                "resume with the very scenario and options that began it, or name another file";
            ErrorKind::ForeignFile.refuse(format!(
                "{name} is from a different sweep: {why}\nhelp: {help}"
            ))
        };
        if !rows.layout.has_the_keys_of(layout) {
            return foreign("its columns differ");
        }
        if let Some(column) = rows.strangers.first() {
            return ErrorKind::DamagedFile.refuse(format!(
                "{name} has a column `{column}` that resuming would lose\nhelp: resume a copy without it"
            ));
        }
        let (mut expected, mut count, mut failed) = (self.numbers(0), 0, Failed::new());
        for line in rows {
            let Line { place, outcome, .. } = line?;
            if place.sweep != self.id {
                return foreign("its scenario, axes or seeds differ");
            }
            if Some(place.number) != expected.next() {
                return foreign("it is another shard, or rows were removed or doubled");
            }
            failed.extend(outcome.is_err().then_some((place.number, outcome)));
            count += 1;
        }
        Ok((count, failed))
    }

    /// A line with its values and seed as they were, since a spreadsheet may have rounded them.
    fn restored(&self, mut line: Line) -> Line {
        let (values, seed) = self.values_and_seed(line.place.number);
        let exact = values
            .iter()
            .map(|value| defused(value))
            .chain([seed.to_string()]);
        line.cells
            .iter_mut()
            .zip(exact)
            .for_each(|(cell, exact)| *cell = exact);
        line
    }
}

/// The outcomes of rows with an error, by their numbers.
type Failed = BTreeMap<u64, Result<ringform_core::Outcome, String>>;

/// A new file that can take the place of `path` at one stroke, so that no kill loses a row.
fn write_beside(
    path: &Path,
    lines: impl Iterator<Item = Result<Vec<u8>, Error>>,
) -> Result<tempfile::TempPath, Error> {
    let failed = || cannot("write", path);
    let real = path.canonicalize().map_err(failed())?;
    let copy = tempfile::NamedTempFile::new_in(real.parent().unwrap_or(&real)).map_err(failed())?;
    let mut out = BufWriter::new(copy.as_file());
    for line in lines {
        out.write_all(&line?).map_err(failed())?;
    }
    out.flush()
        .and_then(|()| copy.as_file().sync_all())
        .map_err(failed())?;
    drop(out);
    real.metadata()
        .and_then(|about| copy.as_file().set_permissions(about.permissions()))
        .ok();
    Ok(copy.into_temp_path())
}

/// Puts `copy` in the place of `path`, which is open as `file`.
fn replace(file: File, path: &Path, copy: tempfile::TempPath) -> Result<(), Error> {
    drop(file);
    let real = path.canonicalize().map_err(cannot("write", path))?;
    copy.persist(real)
        .map_err(|error| cannot("write", path)(error.error))
}
