//! A sweep's CSV file: reading it, and writing it so that it can be resumed.
//!
//! Rows are written whole and in order, so a broken-off file is a prefix of the unbroken one.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use ringform_run::{Error, Options};

use super::row::{self, Digest, Layout};
use super::table::Tabulator;
use super::{Plan, Sweep, Table, refuse};

/// The longest line.
const LINE_BYTES: u64 = 16 << 20;

/// What to do if the file is already there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Existing {
    /// Stop with an error.
    Refuse,
    /// Start it afresh.
    Replace,
    /// Keep its rows, if it is of this sweep, and add the rest.
    Resume,
}

/// A sweep's file, read row by row.
pub(super) struct Rows {
    path: PathBuf,
    reader: BufReader<File>,
    pub layout: Layout,
    pub header: Vec<u8>,
    /// The bytes up to the end of the last whole row that was read.
    pub length: u64,
}

impl Rows {
    pub fn open(path: &Path) -> Result<Rows, Error> {
        let mut reader = BufReader::new(File::open(path).map_err(cannot("read", path))?);
        let header = read_line(&mut reader, path)?;
        let layout = Layout::read(&header, path)?;
        Ok(Rows { path: path.to_owned(), reader, layout, length: header.len() as u64, header })
    }

    /// Goes on from an earlier [`Rows::length`].
    pub fn skip_to(&mut self, length: u64) -> Result<(), Error> {
        self.length = self.reader.seek(SeekFrom::Start(length)).map_err(cannot("read", &self.path))?;
        Ok(())
    }

    /// The next whole row, and its line.
    pub fn next(&mut self) -> Result<Option<(Digest, Vec<u8>)>, Error> {
        let mut line = b"\n".to_vec();
        while line.ends_with(b"\n") && line.trim_ascii().is_empty() {
            line = read_line(&mut self.reader, &self.path)?;
            self.length += if line.ends_with(b"\n") { line.len() as u64 } else { 0 };
        }
        if !line.ends_with(b"\n") && (line.len() as u64) < LINE_BYTES {
            return Ok(None);
        }
        match self.layout.digest(&line) {
            Some(digest) => Ok(Some((digest, line))),
            None => {
                let shown: String = String::from_utf8_lossy(line.trim_ascii()).chars().take(60).collect();
                refuse(format!("{} has a damaged row: {shown}", self.path.display()))
            }
        }
    }
}

fn read_line(reader: &mut impl BufRead, path: &Path) -> Result<Vec<u8>, Error> {
    let mut line = Vec::new();
    reader.take(LINE_BYTES).read_until(b'\n', &mut line).map_err(cannot("read", path))?;
    Ok(line)
}

pub(super) fn cannot(verb: &str, path: &Path) -> impl FnOnce(std::io::Error) -> Error + use<> {
    Error::io(format!("{verb} {}", path.display()))
}

/// Opens a file for writing, without changing it, and keeps other sweeps from it.
pub(super) fn claim(path: &Path, existing: Existing, help: &str) -> Result<File, Error> {
    let is_device = path.metadata().is_ok_and(|about| !about.is_file());
    let mut opener = OpenOptions::new();
    let file = match opener
        .append(true)
        .create(true)
        .create_new(existing == Existing::Refuse && !is_device)
        .open(path)
    {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {
            return refuse(format!("{} is already there\nhelp: {help}", path.display()));
        }
        opened => opened.map_err(cannot("write", path))?,
    };
    // Some cluster file systems have no locks, which is no reason to stop.
    if !is_device && matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
        return refuse(format!("another sweep is writing {}", path.display()));
    }
    Ok(file)
}

pub(super) fn cut(file: &File, length: u64, path: &Path) -> Result<(), Error> {
    let is_file = file.metadata().is_ok_and(|about| about.is_file());
    if is_file { file.set_len(length).map_err(cannot("write", path)) } else { Ok(()) }
}

impl Sweep {
    /// Makes the runs and streams them to a CSV file. `progress` is told how many are done.
    pub fn write_csv(
        &self,
        path: impl AsRef<Path>,
        existing: Existing,
        options: &Options,
        mut progress: impl FnMut(u64),
    ) -> Result<Table, Error> {
        let (path, plan) = (path.as_ref(), self.plan(options)?);
        let mut file = claim(path, existing, "add `--resume` to finish it, or `--force` to replace it")?;
        let (header, mut table) = (row::header(&self.keys()), Tabulator::new(self.keys()));
        let (mut done, length) = match existing {
            Existing::Resume => plan.read_back(path, &header, &mut table)?,
            _ => (0, 0),
        };
        cut(&file, length, path)?;
        if length == 0 {
            file.write_all(&header).map_err(cannot("write", path))?;
        }
        progress(done);
        plan.run_from(done, options, |row| {
            file.write_all(&row.line()).map_err(cannot("write", path))?;
            table.add(&row);
            done += 1;
            progress(done);
            Ok(())
        })?;
        Ok(table.finish())
    }
}

impl Plan<'_> {
    /// How many rows the file has, and how many bytes they take.
    fn read_back(&self, path: &Path, header: &[u8], table: &mut Tabulator) -> Result<(u64, u64), Error> {
        let size = path.metadata().map_err(cannot("read", path))?.len();
        if size == 0
            || (size < header.len() as u64
                && header.starts_with(&std::fs::read(path).map_err(cannot("read", path))?))
        {
            return Ok((0, 0));
        }
        let foreign = |why: &str| {
            let help = "resume with the very scenario and options that began it, or name another file";
            refuse(format!("{} is from a different sweep: {why}\nhelp: {help}", path.display()))
        };
        let (mut rows, mut expected, mut done) = (Rows::open(path)?, self.numbers(0), 0);
        if rows.header != header {
            return foreign("its columns differ");
        }
        while let Some((row, _)) = rows.next()? {
            if row.place.sweep != self.id {
                return foreign("its scenario, axes or seeds differ");
            }
            if Some(row.place.number) != expected.next() {
                return foreign("it is another shard, or its rows were changed");
            }
            table.add_digest(row);
            done += 1;
        }
        Ok((done, rows.length))
    }
}
