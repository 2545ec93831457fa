//! From a file's bytes to text, in the encodings that editors and spreadsheets save.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::scenario::error::{Result, ScenarioError};

/// The size of the largest scenario or ring file.
const MAX_FILE_BYTES: u64 = 64 << 20;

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
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess_encoding(bytes), 0));
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) if !text.contains('\0') => {
            let text = text
                .trim_start_matches('\u{feff}')
                .trim_end_matches('\u{1a}');
            Ok(text
                .replace("\r\r\n", "\n")
                .replace("\r\n", "\n")
                .replace('\r', "\n"))
        }
        _ => Err(ScenarioError::new(format!(
            "{name} is not text in UTF-8, UTF-16 or Windows-1252"
        ))
        .help("save it as UTF-8 text; from a spreadsheet, save it as CSV")),
    }
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // Text has no NUL, but in UTF-16 each space, digit and line break has one.
    let zeros = |from: usize| {
        bytes
            .iter()
            .skip(from)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (0, 0) if str::from_utf8(bytes).is_ok() => UTF_8,
        (0, 0) => WINDOWS_1252,
        (even, odd) if (even + odd) * 16 < bytes.len() => UTF_8,
        (even, odd) if even > odd => UTF_16BE,
        _ => UTF_16LE,
    }
}
