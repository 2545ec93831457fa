//! Colours as a key's value: a row of them, a list of them, or the keys of a table.

use crate::scenario::error::{Result, ScenarioError, quote};
use crate::scenario::field::Field;
use crate::scenario::ring_text::RingText;

/// One entry of a table whose keys are colours, such as `B = 2`.
pub(super) struct ColourEntry<'a> {
    pub colour: String,
    pub field: Field<'a>,
}

/// A row of colours, given as text or as a list of texts.
pub(super) fn row(field: &Field<'_>) -> Result<RingText> {
    let mut row = RingText::default();
    for part in field.one_or_more() {
        let text = part.text()?;
        // A `#` starts a comment only in text of several lines.
        if text.contains('#') && !text.contains('\n') {
            let message = format!("`{}` has a `#`, which is never a colour", part.path);
            return Err(part.error(message).help("remove it"));
        }
        row.extend(&text)
            .map_err(|error| error.at(part.item.span.clone()))?;
    }
    Ok(row)
}

/// The colours of `row`, which was read from `field` and must name each of them once.
pub(super) fn colour_list(field: &Field<'_>, row: RingText) -> Result<Vec<String>> {
    if row.names.is_empty() || row.names.len() != row.cells.len() {
        return Err(field.expected("colours of one character each, named once, such as \"BR\""));
    }
    Ok(row.names)
}

/// The colours that are the keys of a table, each with its value.
pub(super) fn by_colour<'a>(field: &Field<'a>) -> Result<Vec<ColourEntry<'a>>> {
    let table = field.clone().table("{ B = 2, R = 2 }")?;
    let mut entries = Vec::new();
    for entry in table.item.entries() {
        if !is_one_colour(&entry.key) {
            let message = format!("{} in `{}` is not a colour", quote(&entry.key), table.path);
            let help = "a colour is one character, as in the start; \
                        `#`, quotes and separators are never colours";
            return Err(ScenarioError::new(message)
                .at(entry.key_span.clone())
                .help(help));
        }
        entries.push(ColourEntry {
            colour: entry.key.clone(),
            field: Field {
                item: &entry.item,
                path: format!("{}.{}", table.path, entry.key),
            },
        });
    }
    Ok(entries)
}

/// Whether `text` would be read as just one colour, of that very name, if it stood in a ring.
fn is_one_colour(text: &str) -> bool {
    let mut row = RingText::default();
    let parsed = row.extend(text);
    parsed.is_ok() && row.names == [text]
}
