//! Colours as a key's value: a row of them, a list of them, or the keys of a table.

use crate::scenario::error::{Result, ScenarioError, quote};
use crate::scenario::field::Field;
use crate::scenario::ring_text::RingText;

/// A row of colours, given as text or as a list of texts.
pub(super) fn row(field: &Field<'_>) -> Result<RingText> {
    let mut row = RingText::default();
    for part in field.one_or_more() {
        let text = part.text()?;
        if text.contains('#') && !text.contains('\n') {
            return Err(part
                .error(format!(
                    "`{}` has a `#`, which is never a colour",
                    part.path
                ))
                .help("remove it"));
        }
        row.extend(&text)
            .map_err(|error| error.at(part.item.span.clone()))?;
    }
    Ok(row)
}

/// Colours, each named once.
pub(super) fn colour_list(field: &Field<'_>, row: RingText) -> Result<Vec<String>> {
    if row.names.is_empty() || row.names.len() != row.cells.len() {
        return Err(field.expected("colours of one character each, named once, such as \"BR\""));
    }
    Ok(row.names)
}

/// The colours that are the keys of a table, each with its value.
pub(super) fn by_colour<'a>(field: &Field<'a>) -> Result<Vec<(String, Field<'a>)>> {
    let table = field.clone().table("{ B = 2, R = 2 }")?;
    let entries = table.item.entries().map(|entry| {
        let mut row = RingText::default();
        if row.extend(&entry.key).is_err() || row.names != [entry.key.as_str()] {
            return Err(ScenarioError::new(format!(
                "{} in `{}` is not a colour",
                quote(&entry.key),
                table.path
            ))
            .at(entry.key_span.clone())
            .help(
                "a colour is one character, as in the start; `#`, quotes and separators are never colours",
            ));
        }
        Ok((entry.key.clone(), Field { item: &entry.item, path: format!("{}.{}", table.path, entry.key) }))
    });
    entries.collect()
}
