//! Reading a sweep's CSV. A file as the sweep wrote it is read a few rows at a time, however large
//! it is. Any other is read whole, and tidied.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use super::layout::{COLUMNS, Kind, Layout, Line, NEEDED, decode, encode};
use super::tidy::{plain_cell, tidy};
use crate::{Error, ErrorKind};

/// The longest line.
const LINE_BYTES: u64 = 16 << 20;
/// The largest file that is tidied. That takes about ten times its size in memory.
const UNTIDY_BYTES: u64 = 128 << 20;
/// Rows read at a time. No file stays open in between, since a cluster may make thousands.
const BATCH: usize = 128;

pub(super) fn cannot(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Error + use<> {
    Error::io(format!("{verb} {}", path.display()))
}

/// The rows of a file, by their numbers.
#[derive(Clone)]
pub(super) struct Rows<'a> {
    pub path: &'a Path,
    /// The handle that has the file locked, if any. Some systems let no other one read it.
    handle: Option<&'a File>,
    pub layout: Layout,
    /// The bytes up to the end of the last whole row, unless the file had to be tidied.
    pub length: Option<u64>,
    /// The columns that someone added.
    pub strangers: Vec<String>,
    ahead: VecDeque<Line>,
    read: u64,
}

impl<'a> Rows<'a> {
    pub fn open(path: &'a Path, handle: Option<&'a File>) -> Result<Rows<'a>, Error> {
        let mut rows = Rows {
            path,
            handle,
            layout: Layout::new(Vec::new()),
            length: None,
            strangers: Vec::new(),
            ahead: VecDeque::new(),
            read: 0,
        };
        if let Some((layout, length)) = path
            .is_file()
            .then(|| rows.with_file(0, scan))
            .transpose()?
            .flatten()
        {
            return Ok(Rows {
                read: layout.header().len() as u64,
                layout,
                length: Some(length),
                ..rows
            });
        }
        let mut bytes = Vec::new();
        if rows.with_file(0, |file| {
            file.take(UNTIDY_BYTES + 1).read_to_end(&mut bytes)
        })? as u64
            > UNTIDY_BYTES
        {
            let limit = UNTIDY_BYTES >> 20;
            return Err(ErrorKind::OverLimit.error(format!(
                "{} is not as a sweep wrote it, and past the limit of {limit} MiB for such a file",
                path.display()
            )));
        }
        let tidied = tidy(&path.display().to_string(), &bytes)?;
        (rows.layout, rows.strangers, rows.ahead) =
            (tidied.layout, tidied.strangers, tidied.lines.into());
        Ok(rows)
    }

    fn with_file<T>(
        &self,
        from: u64,
        read: impl FnOnce(&mut dyn BufRead) -> io::Result<T>,
    ) -> Result<T, Error> {
        let read_from = |mut file: &File| {
            if from > 0 || self.handle.is_some() {
                file.seek(SeekFrom::Start(from))?;
            }
            read(&mut BufReader::new(file))
        };
        let result = match self.handle {
            Some(file) => read_from(file),
            None => File::open(self.path).and_then(|file| read_from(&file)),
        };
        result.map_err(cannot("read", self.path))
    }

    fn read_ahead(&mut self) -> Result<(), Error> {
        let (mut read, mut ahead) = (self.read, VecDeque::new());
        self.with_file(read, |file| {
            while ahead.len() < BATCH && Some(read) < self.length {
                let bytes = read_line(file)?;
                read += bytes.len() as u64;
                ahead.push_back(
                    parse(&self.layout, &bytes)
                        .ok_or_else(|| io::Error::other("it changed while it was read"))?,
                );
            }
            Ok(())
        })?;
        (self.read, self.ahead) = (read, ahead);
        Ok(())
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Line, Error>;

    fn next(&mut self) -> Option<Result<Line, Error>> {
        if self.ahead.is_empty()
            && Some(self.read) < self.length
            && let Err(error) = self.read_ahead()
        {
            return Some(Err(error));
        }
        self.ahead.pop_front().map(Ok)
    }
}

fn read_line(file: &mut dyn BufRead) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    file.take(LINE_BYTES)
        .read_until(b'\n', &mut line)
        .map(|_| line)
}

fn parse(layout: &Layout, bytes: &[u8]) -> Option<Line> {
    layout
        .read(decode(bytes, b',').filter(|cells| cells.len() == layout.names().count())?)
        .ok()
}

/// The layout and the length of the whole rows, if the file is just as a sweep writes one.
fn scan(file: &mut dyn BufRead) -> io::Result<Option<(Layout, u64)>> {
    let header = read_line(file)?;
    let names = decode(&header, b',').unwrap_or_default();
    let has = |column: &str| names.iter().any(|name| name == column);
    let keys = names.iter().take_while(|name| *name != COLUMNS[0].0);
    let keys = keys.filter_map(|key| crate::scenario::check_key(key).ok());
    let layout = Layout::with(keys.collect(), has);
    if layout.header() != header || !NEEDED.into_iter().all(has) {
        return Ok(None);
    }
    let (mut length, mut last) = (header.len() as u64, None);
    loop {
        let bytes = read_line(file)?;
        let Some(line) = parse(&layout, &bytes) else {
            let is_torn = !bytes.ends_with(b"\n")
                && (bytes.len() as u64) < LINE_BYTES
                && !bytes.contains(&b'\r');
            return Ok(is_torn.then_some((layout, length)));
        };
        let mut cells = layout.columns.iter().zip(&line.cells[layout.keys.len()..]);
        let is_plain = cells.all(|(&(_, kind), cell)| {
            kind == Kind::Text || plain_cell(cell, kind).as_ref() == Some(cell)
        });
        if !is_plain || encode(&line.cells) != bytes || last.replace(line.place.number) > last {
            return Ok(None);
        }
        length += bytes.len() as u64;
    }
}
