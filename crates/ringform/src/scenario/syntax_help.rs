//! The likely cause of a syntax error, guessed from the line that the parser stopped in.

use std::ops::Range;

use ringform_core::Ranges;

use crate::scenario::error::ScenarioError;

/// The curly quotes that word processors put in place of straight ones.
pub(crate) const SMART_QUOTES: [char; 10] = ['“', '”', '„', '‟', '‘', '’', '‚', '‛', '«', '»'];

/// A word is repeated in the help only if it has fewer bytes than this.
const WORD_LIMIT: usize = 40;
/// The same for a value that lacks its quotes.
const VALUE_LIMIT: usize = 60;

/// The error for what the parser of `format` said about `span` in `text`, with the likely cause.
pub(crate) fn syntax_error(
    format: &str,
    message: &str,
    text: &str,
    span: Range<usize>,
) -> ScenarioError {
    let at = text.floor_char_boundary(span.start);
    let line = line_at(text, at);
    let word = word_at(text, at);
    let error = ScenarioError::new(format!("this is not valid {format}: {message}")).at(Some(span));

    if line.contains(SMART_QUOTES) {
        return error.help("the line has smart quotes; type straight ones (\")");
    }
    if let Some(help) = help_for_word(word) {
        return error.help(help);
    }
    let help = match value_in(line) {
        Some(value) => help_for_value(value, line, message),
        None => help_for_line_without_value(line, format),
    };
    match help {
        Some(help) => error.help(help),
        None => error,
    }
}

/// The line of `text` that has the byte `at`.
fn line_at(text: &str, at: usize) -> &str {
    let start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
    text[start..].lines().next().unwrap_or_default()
}

/// The word of `text` that has the byte `at`, or nothing if it is too long to show.
fn word_at(text: &str, at: usize) -> &str {
    let is_boundary = |c: char| c.is_whitespace() || ",=:[]{}".contains(c);
    let start = text[..at].trim_end_matches(|c| !is_boundary(c)).len();
    let word = text[start..].split(is_boundary).next().unwrap_or_default();
    if word.len() < WORD_LIMIT { word } else { "" }
}

/// What follows the key in `line`, without any comment.
fn value_in(line: &str) -> Option<&str> {
    let (_key, rest) = line.split_once(['=', ':'])?;
    let value = rest.split('#').next().unwrap_or_default();
    Some(value.trim())
}

/// Help for a word such as `.5`, `5.` or `3-8`.
fn help_for_word(word: &str) -> Option<String> {
    let is_float = word.parse::<f64>().is_ok();
    if is_float && word.starts_with('.') {
        Some(format!(
            "a number needs a digit before its point: write 0{word}"
        ))
    } else if is_float && word.ends_with('.') {
        Some(format!(
            "a number needs a digit after its point: write {word}0"
        ))
    } else if word.parse::<Ranges>().is_ok() && !is_digits(word) {
        Some(format!("a range goes in quotes: \"{word}\""))
    } else {
        None
    }
}

/// Help for a value such as `0,5`, `100ms` or `[50%]`. `message` is what the parser said.
fn help_for_value(value: &str, line: &str, message: &str) -> Option<String> {
    let has_decimal_comma = value
        .split_once(',')
        .is_some_and(|(whole, decimals)| is_digits(whole) && is_digits(decimals));
    let lacks_quotes = value.len() < VALUE_LIMIT
        && value.starts_with(char::is_alphanumeric)
        && !message.contains("duplicate");
    if has_decimal_comma {
        let with_point = value.replace(',', ".");
        Some(format!("if that is a decimal comma, write {with_point}"))
    } else if lacks_quotes {
        Some(format!(
            "text, shares and durations go in quotes: \"{value}\""
        ))
    } else if line.contains('%') {
        Some("a share goes in quotes: \"50%\"".to_owned())
    } else {
        None
    }
}

/// Help for a line of TOML that is neither `key = value` nor a `[table]`.
fn help_for_line_without_value(line: &str, format: &str) -> Option<String> {
    if format != "TOML" || line.trim_start().starts_with('[') {
        return None;
    }
    let help = "a scenario has lines like `key = value`, and a title or note needs a `#` before it; \
                a file that holds only a ring is named by `start = { file = \"ring.txt\" }`";
    Some(help.to_owned())
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
