//! From a file's bytes to text, in the encodings that editors and spreadsheets save.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::scenario::error::{Result, ScenarioError};

/// The size of the largest scenario or ring file.
const MAX_FILE_BYTES: u64 = 64 << 20;

/// Text counts as UTF-16 only if at least one byte in this many is zero.
const UTF_16_BYTES_PER_ZERO: usize = 16;

/// The character with which DOS programs end a file.
const END_OF_FILE: char = '\u{1a}';

/// All of `reader`, unless that is more than a scenario may be.
pub fn read_bytes(name: &str, reader: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader
        .take(MAX_FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| cannot_read(name, &error))?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        let message = format!(
            "{name} is larger than the limit of {} MiB",
            MAX_FILE_BYTES >> 20
        );
        return Err(ScenarioError::new(message)
            .help("for a large ring, use `start = { generate = \"random\" }`"));
    }
    Ok(bytes)
}

/// Reads a file and decodes it.
pub(crate) fn read_file(path: &Path) -> Result<String> {
    let name = path.display().to_string();
    let file = File::open(path).map_err(|error| cannot_read(&name, &error))?;
    decode(&name, &read_bytes(&name, file)?)
}

fn cannot_read(name: &str, error: &std::io::Error) -> ScenarioError {
    ScenarioError::new(format!("cannot read {name}: {error}"))
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252.
/// Every line then ends in a line feed alone.
pub fn decode(name: &str, bytes: &[u8]) -> Result<String> {
    let (encoding, mark_length) =
        Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    let content = &bytes[mark_length..];
    match encoding.decode_without_bom_handling_and_without_replacement(content) {
        Some(text) if !text.contains('\0') => {
            let text = text
                .trim_start_matches('\u{feff}')
                .trim_end_matches(END_OF_FILE);
            Ok(with_line_feeds(text))
        }
        _ => {
            let message = format!("{name} is not text in UTF-8, UTF-16 or Windows-1252");
            let help = "save it as UTF-8 text; from a spreadsheet, save it as CSV";
            Err(ScenarioError::new(message).help(help))
        }
    }
}

/// `text` with each kind of line ending turned into a line feed.
fn with_line_feeds(text: &str) -> String {
    text.replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

/// The likely encoding of bytes that have no byte-order mark.
///
/// Text has no NUL, but in UTF-16 each space, digit and line break has a zero byte. That is the
/// first byte of the two in big-endian order, and the second in little-endian order.
fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let count_zeros = |first: usize| {
        let every_other = bytes.iter().skip(first).step_by(2);
        every_other.filter(|&&byte| byte == 0).count()
    };
    let even_zeros = count_zeros(0);
    let odd_zeros = count_zeros(1);
    let zeros = even_zeros + odd_zeros;
    if zeros == 0 {
        if str::from_utf8(bytes).is_ok() {
            UTF_8
        } else {
            WINDOWS_1252
        }
    } else if zeros * UTF_16_BYTES_PER_ZERO < bytes.len() {
        // These are too few zeros for UTF-16. Read as UTF-8 they are NULs, which `decode` refuses.
        UTF_8
    } else if even_zeros > odd_zeros {
        UTF_16BE
    } else {
        UTF_16LE
    }
}
