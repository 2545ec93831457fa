//! A scenario's tree as TOML, laid out as a person would write it.

use crate::scenario::value::{Entry, Item, Value};

/// A whole scenario. The plain keys come first, since in TOML they would otherwise belong to the
/// section above them.
pub(crate) fn document(root: &Item) -> String {
    let mut text = lines(root.entries().filter(|entry| !is_section(entry)));
    for section in root.entries().filter(|entry| is_section(entry)) {
        let key = &section.key;
        if let Value::List(tables) = &section.item.value {
            for table in tables {
                text += &format!("\n[[{key}]]\n{}", lines(table.entries()));
            }
        } else {
            text += &format!("\n[{key}]\n{}", lines(section.item.entries()));
        }
    }
    text
}

/// Whether the entry is written under a heading of its own, such as `[goal]`.
fn is_section(entry: &Entry) -> bool {
    matches!(entry.key.as_str(), "goal" | "timing" | "faults")
}

fn lines<'a>(entries: impl Iterator<Item = &'a Entry>) -> String {
    entries.map(|entry| pair(entry) + "\n").collect()
}

/// `key = value`, with the key in quotes if it needs them.
fn pair(entry: &Entry) -> String {
    let key = &entry.key;
    let value = inline(&entry.item);
    let is_bare = !key.is_empty()
        && key
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if is_bare {
        format!("{key} = {value}")
    } else {
        format!("{} = {value}", quoted(key))
    }
}

/// A value as a person would type it: text without its quotes, and anything else as in TOML.
pub(crate) fn bare(item: &Item) -> String {
    match &item.value {
        Value::Text(text) => text.clone(),
        _ => inline(item),
    }
}

/// A value as TOML, on one line.
pub(crate) fn inline(item: &Item) -> String {
    match &item.value {
        Value::Null => "null".to_owned(),
        Value::Bool(flag) => flag.to_string(),
        Value::Whole(number) if i64::try_from(*number).is_ok() => number.to_string(),
        Value::Whole(number) => format!("\"{number}\""),
        Value::Float(number) => toml::Value::Float(*number).to_string(),
        Value::Text(text) => quoted(text),
        Value::List(items) => {
            let items: Vec<String> = items.iter().map(inline).collect();
            format!("[{}]", items.join(", "))
        }
        Value::Table(_) => {
            let pairs: Vec<String> = item.entries().map(pair).collect();
            format!("{{ {} }}", pairs.join(", "))
        }
    }
}

/// `text` as a one-line TOML string. That is the same as a JSON string, except that TOML wants the
/// delete character escaped too.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text)
        .to_string()
        .replace('\u{7f}', "\\u007f")
}
