//! Writing a sweep's CSV file so that it can be resumed.
//!
//! Rows are written whole and in order, so a broken-off file is a prefix of the unbroken one.

use std::collections::BTreeMap;
use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use super::layout::{Layout, encode};
use super::plan::Plan;
use super::reader::{Rows, cannot};
use super::resume::{Output, is_blank};
use super::tabulator::Tabulator;
use super::{Row, Sweep, Table};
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

impl Sweep {
    /// Makes the runs and streams them to a CSV file. `progress` is told how many are done.
    ///
    /// If an algorithm is [found out](crate::Failure::voids_earlier_answers), this fails, and all
    /// the rows of that algorithm in the file are turned into errors.
    pub fn write_csv(
        &self,
        path: impl AsRef<Path>,
        existing: Existing,
        options: &Options,
        progress: impl FnMut(u64),
    ) -> Result<Table, Error> {
        let path = path.as_ref();
        let plan = Plan::new(self, options)?;
        let written = plan.write(path, existing, progress);
        let untrusted = plan.batch.untrusted();
        if !untrusted.is_empty() && path.is_file() {
            plan.void_rows(path, &untrusted)?;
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
        let mut table = Tabulator::new(self.sweep.keys());
        let Output { mut file, layout } = self.open(path, existing, &mut table, &mut progress)?;
        progress(table.rows());
        self.run(self.row_numbers(table.rows()), |row| {
            let line = row.line(&layout);
            file.write_all(&encode(&line.cells))
                .map_err(cannot("write", path))?;
            table.add_row(&row, line);
            progress(table.rows());
            Ok(())
        })?;
        Ok(table.finish())
    }

    /// Resumes the file, which adds its rows to `table`, or else begins it with a header.
    fn open(
        &self,
        path: &Path,
        existing: Existing,
        table: &mut Tabulator,
        progress: &mut impl FnMut(u64),
    ) -> Result<Output, Error> {
        let mut file = open_locked(path, existing)?;
        let layout = Layout::new(self.sweep.keys());
        if existing == Existing::Resume && !is_blank(&file, &layout) {
            return self.resume(file, path, table, progress);
        }
        truncate(&file, 0, path)?;
        file.write_all(&layout.header())
            .map_err(cannot("write", path))?;
        Ok(Output { file, layout })
    }

    /// Turns each row of an algorithm that has been found out into that algorithm's error.
    fn void_rows(&self, path: &Path, untrusted: &BTreeMap<String, Failure>) -> Result<(), Error> {
        let file = open_locked(path, Existing::Resume)?;
        let rows = Rows::open(path, Some(&file))?;
        match self.copy_with_voided_rows(rows, untrusted) {
            Ok(copy) => replace(file, path, copy),
            // It is better to lose true rows than to leave false ones.
            Err(_) => truncate(&file, 0, path),
        }
    }

    fn copy_with_voided_rows(
        &self,
        rows: Rows<'_>,
        untrusted: &BTreeMap<String, Failure>,
    ) -> Result<TempPath, Error> {
        let layout = rows.layout.clone();
        let mut copy = NewCopy::beside(rows.path)?;
        copy.write(&layout.header())?;

        // A cell's algorithm is looked up once, and not for each of its rows.
        let mut failure_of_cell = BTreeMap::new();
        for line in rows {
            let mut line = line?;
            let values = self.values_of_row(line.id.number);
            let failure = failure_of_cell.entry(values.clone()).or_insert_with(|| {
                let algorithm = self.algorithm_of_cell(&values)?;
                untrusted.get(&algorithm)
            });
            if let Some(failure) = *failure {
                let seed = self.seed_of_row(line.id.number);
                let error = Error::from(failure.clone());
                let row = Row::new(values, seed, Err(error), line.id, line.varied_faults);
                line = row.line(&layout);
            }
            copy.write(&encode(&line.cells))?;
        }
        copy.finish()
    }

    /// The name of the algorithm of the cell that has these values, if that cell can be set up.
    fn algorithm_of_cell(&self, values: &[String]) -> Option<String> {
        let scenario = self.sweep.scenario_of(values).ok()?;
        let setup = scenario.setup().ok()?;
        Some(setup.algorithm.name.clone())
    }
}

/// Opens a file for writing, without changing it, and locks it against other sweeps.
pub(crate) fn open_locked(path: &Path, existing: Existing) -> Result<File, Error> {
    let is_device = path.metadata().is_ok_and(|metadata| !metadata.is_file());
    let opened = OpenOptions::new()
        .read(!is_device)
        .write(true)
        .create(true)
        .truncate(false)
        .create_new(existing == Existing::Refuse && !is_device)
        .open(path);
    let file = match opened {
        Ok(file) => file,
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            return ErrorKind::FileExists.refuse(format!("{} is already there", path.display()));
        }
        Err(error) => return Err(cannot("write", path)(error)),
    };
    if is_device {
        return Ok(file);
    }
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => {
            ErrorKind::FileBusy.refuse(format!("another sweep is writing {}", path.display()))
        }
        // Some cluster file systems have no locks, which is no reason to stop.
        Ok(()) | Err(TryLockError::Error(_)) => Ok(file),
    }
}

/// Ends the file at `length`, so that the next write goes there. A device is left as it is.
pub(crate) fn truncate(mut file: &File, length: u64, path: &Path) -> Result<(), Error> {
    if !file.metadata().is_ok_and(|metadata| metadata.is_file()) {
        return Ok(());
    }
    file.set_len(length).map_err(cannot("write", path))?;
    file.seek(SeekFrom::Start(length))
        .map_err(cannot("write", path))?;
    Ok(())
}

/// A temporary file that is written beside another, and can then take its place in one step. So no
/// row is lost if the process is killed while a file is being rewritten.
pub(super) struct NewCopy<'a> {
    out: BufWriter<File>,
    temporary: TempPath,
    /// The file to be replaced, as the user named it.
    path: &'a Path,
    /// The same file, with all links followed.
    real_path: PathBuf,
}

impl<'a> NewCopy<'a> {
    pub fn beside(path: &'a Path) -> Result<NewCopy<'a>, Error> {
        let real_path = path.canonicalize().map_err(cannot("write", path))?;
        let folder = real_path.parent().unwrap_or(&real_path);
        let (file, temporary) = NamedTempFile::new_in(folder)
            .map_err(cannot("write", path))?
            .into_parts();
        Ok(NewCopy {
            out: BufWriter::new(file),
            temporary,
            path,
            real_path,
        })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.out
            .write_all(bytes)
            .map_err(cannot("write", self.path))
    }

    /// Makes sure that the copy is on the disk, and closes it. It is then ready for [`replace`].
    pub fn finish(mut self) -> Result<TempPath, Error> {
        self.out.flush().map_err(cannot("write", self.path))?;
        let file = self.out.get_ref();
        file.sync_all().map_err(cannot("write", self.path))?;
        if let Ok(metadata) = self.real_path.metadata() {
            file.set_permissions(metadata.permissions()).ok();
        }
        Ok(self.temporary)
    }
}

/// Puts `copy` in the place of `path`, which is open as `file`.
pub(super) fn replace(file: File, path: &Path, copy: TempPath) -> Result<(), Error> {
    drop(file);
    let real_path = path.canonicalize().map_err(cannot("write", path))?;
    copy.persist(real_path)
        .map_err(|failed| cannot("write", path)(failed.error))
}
