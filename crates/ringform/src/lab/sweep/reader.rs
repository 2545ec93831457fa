//! Reading a sweep's CSV. A file as the sweep wrote it is read a few rows at a time, however large
//! it is. Any other is read whole, and tidied.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use super::layout::{COLUMNS, ColumnKind, Layout, Line, REQUIRED_COLUMNS, decode, encode};
use super::tidy::{plain_cell, tidy};
use crate::scenario::check_key;
use crate::{Error, ErrorKind};

/// The longest line, in bytes.
const LONGEST_LINE: u64 = 16 << 20;
/// The largest file that is tidied, in bytes. Tidying takes about ten times its size in memory.
const LARGEST_UNTIDY_FILE: u64 = 128 << 20;
/// How many rows are read at a time. No file stays open in between, since a cluster may make
/// thousands of files.
const ROWS_AT_A_TIME: usize = 128;

/// Turns an I/O error into one that says what could not be done to `path`.
pub(super) fn cannot(verb: &str, path: &Path) -> impl FnOnce(io::Error) -> Error + use<> {
    Error::io(format!("{verb} {}", path.display()))
}

/// The rows of a file, in the order of their numbers.
#[derive(Clone)]
pub(super) struct Rows<'a> {
    pub path: &'a Path,
    /// The handle that has the file locked, if any. Some systems let no other one read it.
    handle: Option<&'a File>,
    pub layout: Layout,
    /// The bytes up to the end of the last whole row, unless the file had to be tidied.
    pub length: Option<u64>,
    /// The columns that someone added.
    pub added_columns: Vec<String>,
    /// The rows that have been read and not yet handed out. A tidied file is all in here.
    buffered: VecDeque<Line>,
    /// Where in the file the next row to read begins.
    offset: u64,
}

impl<'a> Rows<'a> {
    pub fn open(path: &'a Path, handle: Option<&'a File>) -> Result<Rows<'a>, Error> {
        let mut rows = Rows {
            path,
            handle,
            layout: Layout::new(Vec::new()),
            length: None,
            added_columns: Vec::new(),
            buffered: VecDeque::new(),
            offset: 0,
        };
        // A pipe can be read only once, so it is never scanned first.
        let unedited = if path.is_file() {
            rows.read_from(0, scan)?
        } else {
            None
        };
        if let Some(Unedited { layout, length }) = unedited {
            rows.offset = layout.header().len() as u64;
            rows.layout = layout;
            rows.length = Some(length);
        } else {
            let bytes = rows.read_whole_file()?;
            let tidied = tidy(&path.display().to_string(), &bytes)?;
            rows.layout = tidied.layout;
            rows.added_columns = tidied.added_columns;
            rows.buffered = tidied.lines.into();
        }
        Ok(rows)
    }

    fn read_whole_file(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        self.read_from(0, |file| {
            file.take(LARGEST_UNTIDY_FILE + 1).read_to_end(&mut bytes)
        })?;
        if bytes.len() as u64 > LARGEST_UNTIDY_FILE {
            let limit = LARGEST_UNTIDY_FILE >> 20;
            return ErrorKind::OverLimit.refuse(format!(
                "{} is not as a sweep wrote it, and past the limit of {limit} MiB for such a file",
                self.path.display()
            ));
        }
        Ok(bytes)
    }

    /// Lets `read` read the file from `offset` on. Without a handle, it is opened just for that.
    fn read_from<T>(
        &self,
        offset: u64,
        read: impl FnOnce(&mut dyn BufRead) -> io::Result<T>,
    ) -> Result<T, Error> {
        let opened;
        let mut file = match self.handle {
            Some(file) => file,
            None => {
                opened = File::open(self.path).map_err(cannot("read", self.path))?;
                &opened
            }
        };
        // A file that was just opened is at its start, and a pipe cannot seek.
        if offset > 0 || self.handle.is_some() {
            file.seek(SeekFrom::Start(offset))
                .map_err(cannot("read", self.path))?;
        }
        read(&mut BufReader::new(file)).map_err(cannot("read", self.path))
    }

    /// Whether a row that is still to be read begins at `offset`.
    fn has_row_at(&self, offset: u64) -> bool {
        self.length.is_some_and(|length| offset < length)
    }

    fn fill_buffer(&mut self) -> Result<(), Error> {
        let mut offset = self.offset;
        let mut lines = VecDeque::new();
        self.read_from(offset, |file| {
            while lines.len() < ROWS_AT_A_TIME && self.has_row_at(offset) {
                let bytes = read_line(file)?;
                offset += bytes.len() as u64;
                let Some(line) = parse(&self.layout, &bytes) else {
                    return Err(io::Error::other("it changed while it was read"));
                };
                lines.push_back(line);
            }
            Ok(())
        })?;
        self.offset = offset;
        self.buffered = lines;
        Ok(())
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Line, Error>;

    fn next(&mut self) -> Option<Result<Line, Error>> {
        if self.buffered.is_empty() && self.has_row_at(self.offset) {
            let filled = self.fill_buffer();
            if let Err(error) = filled {
                return Some(Err(error));
            }
        }
        self.buffered.pop_front().map(Ok)
    }
}

/// The next line, with its end. It is empty at the end of the file.
fn read_line(file: &mut dyn BufRead) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    file.take(LONGEST_LINE).read_until(b'\n', &mut line)?;
    Ok(line)
}

fn parse(layout: &Layout, bytes: &[u8]) -> Option<Line> {
    let cells = decode(bytes, b',')?;
    if cells.len() != layout.names().count() {
        return None;
    }
    layout.read(cells).ok()
}

/// A file that is just as a sweep writes one, though its last line may be torn.
struct Unedited {
    layout: Layout,
    /// The bytes up to the end of the last whole row.
    length: u64,
}

/// Goes through the whole file, and gives `None` at the first sign that it has been edited.
fn scan(file: &mut dyn BufRead) -> io::Result<Option<Unedited>> {
    let header = read_line(file)?;
    let Some(layout) = layout_of_unedited(&header) else {
        return Ok(None);
    };
    let mut length = header.len() as u64;
    let mut previous_number = 0;
    loop {
        let bytes = read_line(file)?;
        let Some(line) = parse(&layout, &bytes) else {
            if is_torn_or_empty(&bytes) {
                return Ok(Some(Unedited { layout, length }));
            }
            return Ok(None);
        };
        let is_as_written = has_plain_cells(&line, &layout) && encode(&line.cells) == bytes;
        if !is_as_written || line.id.number < previous_number {
            return Ok(None);
        }
        previous_number = line.id.number;
        length += bytes.len() as u64;
    }
}

/// The layout that has exactly this header, if a sweep could have written it.
fn layout_of_unedited(header: &[u8]) -> Option<Layout> {
    let names = decode(header, b',').unwrap_or_default();
    let has_column = |column: &str| names.iter().any(|name| name == column);
    let keys = names
        .iter()
        .take_while(|name| *name != COLUMNS[0].name)
        .filter_map(|key| check_key(key).ok())
        .collect();
    let layout = Layout::with(keys, has_column);
    if layout.header() == header && REQUIRED_COLUMNS.into_iter().all(has_column) {
        Some(layout)
    } else {
        None
    }
}

/// Whether these bytes are what a sweep leaves after its last whole row: nothing or, if it was
/// killed, the beginning of a line.
fn is_torn_or_empty(bytes: &[u8]) -> bool {
    !bytes.ends_with(b"\n") && (bytes.len() as u64) < LONGEST_LINE && !bytes.contains(&b'\r')
}

/// Whether each number in the line is spelled as a sweep spells it.
fn has_plain_cells(line: &Line, layout: &Layout) -> bool {
    let cells = &line.cells[layout.keys.len()..];
    layout.columns.iter().zip(cells).all(|(column, cell)| {
        column.kind == ColumnKind::Text || plain_cell(cell, column.kind).as_ref() == Some(cell)
    })
}
