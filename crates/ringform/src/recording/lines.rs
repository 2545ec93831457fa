//! Reading a recording's file line by line.

use std::io::{BufRead, BufReader, Read};

use crate::Error;
use crate::words::count;

/// The longest line: a round in which every agent of the largest ring moves fits well within it.
const LINE_BYTES: u64 = 512 << 20;

/// Some editors put this at the start of a UTF-8 file.
pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

pub(super) struct Lines {
    name: String,
    reader: Box<dyn BufRead + Send>,
    /// The number of the line that was read last, counted from 1.
    number: u64,
}

impl Lines {
    pub fn new(name: &str, reader: impl Read + Send + 'static) -> Lines {
        Lines {
            name: name.to_owned(),
            reader: Box::new(BufReader::new(reader)),
            number: 0,
        }
    }

    /// What the file is called in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Some of the bytes that come next. They are left to be read.
    pub fn peek(&mut self) -> Result<&[u8], Error> {
        self.reader
            .fill_buf()
            .map_err(Error::io(format!("read {}", self.name)))
    }

    /// The next line that is not blank.
    pub fn next(&mut self) -> Result<Option<Vec<u8>>, Error> {
        loop {
            self.number += 1;
            let mut line = Vec::new();
            let length = (&mut self.reader)
                .take(LINE_BYTES)
                .read_until(b'\n', &mut line)
                .map_err(Error::io(format_args!("read {}", self.name)))?;
            if length == 0 {
                return Ok(None);
            }
            if length as u64 == LINE_BYTES {
                return Err(self.damaged());
            }
            if line.trim_ascii().is_empty() {
                continue;
            }
            if line.starts_with(BYTE_ORDER_MARK) {
                line = line.split_off(BYTE_ORDER_MARK.len());
            }
            return Ok(Some(line));
        }
    }

    /// The error for damage in the line that was read last.
    pub fn damaged(&self) -> Error {
        let mut message = format!("{} is damaged at line {}", self.name, self.number);
        if self.number > 1 {
            let sound = count(self.number - 1, "line");
            message += &format!("\nhelp: the rounds before it still open: keep the first {sound}");
        }
        Error::Recording(message)
    }
}
