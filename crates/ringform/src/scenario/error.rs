//! Errors that point at a place and say what to do.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use crate::scenario::value::Span;

/// Why a scenario cannot be run. It displays as a message, the line at fault, and a hint.
#[derive(Clone, PartialEq, Eq)]
pub struct ScenarioError(Box<Details>);

#[derive(Clone, PartialEq, Eq)]
struct Details {
    message: String,
    help: Option<String>,
    /// The place in the text, until it has been turned into `excerpt`.
    span: Span,
    excerpt: Option<String>,
    place: Option<(usize, usize)>,
}

pub(crate) type Result<T> = std::result::Result<T, ScenarioError>;

/// Characters of context on each side of the place, since a ring may be one very long line.
const CONTEXT: usize = 50;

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
        self.0.place
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> ScenarioError {
        self.0.help = Some(help.into());
        self
    }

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
        let number = text[..start].matches('\n').count() + 1;
        let column = text[line_start..start].chars().count();

        self.0.place = Some((number, column + 1));

        let skipped = column.saturating_sub(CONTEXT);
        let before = printable(text[line_start..start].chars().skip(skipped));
        let before = if skipped > 0 {
            format!("…{before}")
        } else {
            before
        };
        let marks = "^".repeat(
            printable(text[start..end].chars().take(CONTEXT))
                .width()
                .max(1),
        );
        let rest = clip(&text[start..line_end], CONTEXT + 20);
        let (gutter, indent) = (
            " ".repeat(number.to_string().len()),
            " ".repeat(before.width()),
        );
        self.0.excerpt = Some(format!(
            "{gutter}--> {name}:{number}:{}\n{gutter} |\n{number} | {before}{rest}\n{gutter} | {indent}{marks}",
            column + 1
        ));
        self
    }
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
        self.0
            .help
            .iter()
            .try_for_each(|help| write!(f, "\nhelp: {help}"))
    }
}

/// The same as `Display`, so that `?` in `main` and `unwrap` show the place too.
impl fmt::Debug for ScenarioError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for ScenarioError {}
