//! A scenario's tree as TOML, laid out as a person would write it.

use crate::scenario::value::{Entry, Item, Value};

pub(crate) fn document(root: &Item) -> String {
    let is_section = |entry: &&Entry| matches!(entry.key.as_str(), "goal" | "timing" | "faults");
    let mut text = lines(root.entries().filter(|entry| !is_section(entry)));
    for Entry { key, item, .. } in root.entries().filter(is_section) {
        match &item.value {
            Value::List(tables) => {
                text.extend(
                    tables
                        .iter()
                        .map(|table| format!("\n[[{key}]]\n{}", lines(table.entries()))),
                );
            }
            _ => text += &format!("\n[{key}]\n{}", lines(item.entries())),
        }
    }
    text
}

fn lines<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> String {
    entries
        .into_iter()
        .map(|entry| pair(entry) + "\n")
        .collect()
}

fn pair(Entry { key, item, .. }: &Entry) -> String {
    let is_bare = !key.is_empty()
        && key
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    format!(
        "{} = {}",
        if is_bare { key.clone() } else { string(key) },
        inline(item)
    )
}

/// A value as a person would type it: text without its quotes, and anything else as in TOML.
pub(crate) fn bare(item: &Item) -> String {
    match &item.value {
        Value::Text(text) => text.clone(),
        _ => inline(item),
    }
}

pub(crate) fn inline(item: &Item) -> String {
    match &item.value {
        Value::Null => "null".to_owned(),
        Value::Bool(flag) => flag.to_string(),
        Value::Whole(number) if i64::try_from(*number).is_ok() => number.to_string(),
        Value::Whole(number) => format!("\"{number}\""),
        Value::Float(number) => toml::Value::Float(*number).to_string(),
        Value::Text(text) => string(text),
        Value::List(items) => format!(
            "[{}]",
            items.iter().map(inline).collect::<Vec<_>>().join(", ")
        ),
        Value::Table(_) => format!(
            "{{ {} }}",
            item.entries().map(pair).collect::<Vec<_>>().join(", ")
        ),
    }
}

/// A JSON string is a one-line TOML string, but for the delete character.
fn string(text: &str) -> String {
    serde_json::Value::from(text)
        .to_string()
        .replace('\u{7f}', "\\u007f")
}
