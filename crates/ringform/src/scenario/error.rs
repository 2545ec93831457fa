//! Errors that point at a place and say what to do.

use std::fmt;
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::scenario::value::Span;

/// Why a scenario cannot be run. It displays as a message, the line at fault, and a hint.
#[derive(Clone, PartialEq, Eq)]
pub struct ScenarioError(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    message: String,
    help: Option<String>,
    /// The bytes at fault, until `within` has turned them into `excerpt` and `place`.
    span: Span,
    /// The line at fault, with marks under the error.
    excerpt: Option<String>,
    place: Option<Place>,
}

/// A place in a text. Both numbers count from 1, and a column is a character.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Place {
    line: usize,
    column: usize,
}

pub(crate) type Result<T> = std::result::Result<T, ScenarioError>;

// A ring may be one very long line, so an excerpt shows only part of its line.
/// The most characters that an excerpt shows before the error's place.
const CHARS_BEFORE: usize = 50;
/// The most characters that an excerpt marks.
const CHARS_MARKED: usize = 50;
/// The most characters that an excerpt shows from the error's place on.
const CHARS_AFTER: usize = CHARS_MARKED + 20;

impl ScenarioError {
    pub(crate) fn new(message: impl Into<String>) -> ScenarioError {
        ScenarioError(Box::new(Details {
            message: message.into(),
            help: None,
            span: None,
            excerpt: None,
            place: None,
        }))
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The line and the column at fault, if it has a place in a text. Both count from 1, and a
    /// column is a character.
    pub fn place(&self) -> Option<(usize, usize)> {
        self.0.place.map(|place| (place.line, place.column))
    }

    /// Sets the hint that says what to do, in place of any earlier one.
    pub(crate) fn help(mut self, help: impl Into<String>) -> ScenarioError {
        self.0.help = Some(help.into());
        self
    }

    /// Sets the bytes at fault. They are shown once `within` has been given the text.
    pub(crate) fn at(mut self, span: Span) -> ScenarioError {
        self.0.span = span;
        self
    }

    /// Shows the error's place in `text`, the contents of the file `name`.
    pub(crate) fn within(mut self, name: &str, text: &str) -> ScenarioError {
        let Some(span) = self.0.span.take() else {
            return self;
        };
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..]
            .find(['\r', '\n'])
            .map_or(text.len(), |at| start + at);
        let end = text.ceil_char_boundary(span.end).clamp(start, line_end);
        let place = Place {
            line: text[..start].matches('\n').count() + 1,
            column: text[line_start..start].chars().count() + 1,
        };
        let line = &text[line_start..line_end];
        let at_fault = start - line_start..end - line_start;
        self.0.excerpt = Some(excerpt(name, place, line, at_fault));
        self.0.place = Some(place);
        self
    }
}

/// Shows `line` of the file `name`, with marks under its bytes `at_fault`, which start at `place`.
fn excerpt(name: &str, place: Place, line: &str, at_fault: Range<usize>) -> String {
    let Place {
        line: number,
        column,
    } = place;

    let skipped = (column - 1).saturating_sub(CHARS_BEFORE);
    let mut before = printable(line[..at_fault.start].chars().skip(skipped));
    if skipped > 0 {
        before.insert(0, '…');
    }
    let after = clip(&line[at_fault.start..], CHARS_AFTER);
    let marked = printable(line[at_fault].chars().take(CHARS_MARKED));

    let gutter = " ".repeat(number.to_string().len());
    let indent = " ".repeat(before.width());
    let marks = "^".repeat(marked.width().max(1));
    [
        format!("{gutter}--> {name}:{number}:{column}"),
        format!("{gutter} |"),
        format!("{number} | {before}{after}"),
        format!("{gutter} | {indent}{marks}"),
    ]
    .join("\n")
}

/// Keeps a file's control characters away from the terminal.
fn printable(chars: impl Iterator<Item = char>) -> String {
    chars
        .map(|c| if c.is_control() { ' ' } else { c })
        .collect()
}

/// The start of `text`, fit to be shown in a message.
pub(crate) fn clip(text: &str, most: usize) -> String {
    let shown = printable(text.chars().take(most));
    if text.chars().nth(most).is_some() {
        shown + "…"
    } else {
        shown
    }
}

/// `text` in backticks, for a message.
pub(crate) fn quote(text: &str) -> String {
    format!("`{}`", clip(text, 40))
}

impl fmt::Display for ScenarioError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)?;
        if let Some(excerpt) = &self.0.excerpt {
            write!(f, "\n{excerpt}")?;
        }
        if let Some(help) = &self.0.help {
            write!(f, "\nhelp: {help}")?;
        }
        Ok(())
    }
}

/// The same as `Display`, so that `?` in `main` and `unwrap` show the place too.
impl fmt::Debug for ScenarioError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for ScenarioError {}
