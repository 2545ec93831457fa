//! Names as people type them: in any letter case, with `-` or `_`, in either spelling of colour.

use std::collections::BTreeSet;

use unicode_normalization::UnicodeNormalization;

use crate::scenario::error::{Result, ScenarioError, quote};
use crate::scenario::keys::{Form, Key, SCENARIO};
use crate::scenario::value::{Entry, Item, Value};

/// The most characters of a wrong name that are compared with the right ones.
const MAX_CHARS_COMPARED: usize = 40;

/// A name is suggested only if its similarity to what was typed, from 0 to 1, is above this.
const MIN_SIMILARITY: f64 = 0.7;

/// The form that all accepted spellings of a name have in common.
fn normalise(name: &str) -> String {
    let is_ignored = |c: char| matches!(c, '-' | '_' | '–' | '‑') || c.is_whitespace();
    name.to_lowercase()
        .replace(is_ignored, "")
        .replace("color", "colour")
}

/// The index in `names` of the one that `typed` means.
pub(crate) fn position<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> Option<usize> {
    let typed = normalise(typed);
    names.into_iter().position(|name| normalise(name) == typed)
}

/// Help for a name that is not among `names`. It lists them all, after the nearest if one is near.
pub(crate) fn suggest(typed: &str, names: &[&str]) -> String {
    let typed: String = typed.chars().take(MAX_CHARS_COMPARED).collect();
    let typed = normalise(&typed);
    let similarity = |name: &str| strsim::jaro_winkler(&typed, &normalise(name));
    let nearest = names
        .iter()
        .max_by(|a, b| similarity(a).total_cmp(&similarity(b)));
    let all = names.join(", ");
    match nearest {
        Some(name) if similarity(name) > MIN_SIMILARITY => {
            format!("did you mean `{name}`? The choices are {all}")
        }
        _ => format!("the choices are {all}"),
    }
}

/// The dotted path of `key` within the table or list at `path`.
pub(crate) fn join(path: &str, key: impl std::fmt::Display) -> String {
    if path.is_empty() {
        key.to_string()
    } else {
        format!("{path}.{key}")
    }
}

/// The key that `typed` means among `keys`, which are those of the table at `path`.
pub(crate) fn find_key(typed: &str, keys: &'static [Key], path: &str) -> Result<&'static Key> {
    key_named(typed, keys).ok_or_else(|| {
        let message = format!("unknown key {}", quote(&join(path, typed)));
        ScenarioError::new(message).help(help_for_unknown_key(typed, keys, path))
    })
}

fn key_named(typed: &str, keys: &'static [Key]) -> Option<&'static Key> {
    let index = position(typed, keys.iter().map(|key| key.name))?;
    Some(&keys[index])
}

/// Says where the key belongs if another table has it, and otherwise which `keys` this table has.
fn help_for_unknown_key(typed: &str, keys: &[Key], path: &str) -> String {
    if let Some(proper_path) = path_of_key(typed, &SCENARIO, "") {
        let is_top_level = !proper_path.contains('.');
        if is_top_level {
            return format!(
                "`{proper_path}` belongs at the top of the scenario, above the first [table]"
            );
        }
        // A fault's keys have nothing to do with those of other tables: `round` in a fault is a
        // misspelling, and does not mean `timing.round`.
        if !path.starts_with("faults") {
            return format!("did you mean `{proper_path}`?");
        }
    }
    let names: Vec<&str> = keys.iter().map(|key| key.name).collect();
    suggest(typed, &names)
}

/// The path of a key that `typed` could mean, within the value of this `form` at `path`. A table's
/// own keys are tried before those of the tables in it.
fn path_of_key(typed: &str, form: &'static Form, path: &str) -> Option<String> {
    let Some(keys) = form.keys() else {
        let item_form = form.listed()?;
        return path_of_key(typed, item_form, &join(path, 0));
    };
    if let Some(key) = key_named(typed, keys) {
        return Some(join(path, key.name));
    }
    keys.iter()
        .find_map(|key| path_of_key(typed, &key.form, &join(path, key.name)))
}

/// Gives every key under `item` its proper spelling, and refuses unknown and doubled ones.
pub(crate) fn respell(item: &mut Item, form: &'static Form, path: &str) -> Result<()> {
    match &mut item.value {
        Value::Table(entries) => respell_table(entries, form, path),
        Value::List(items) => respell_list(items, form, path),
        _ => Ok(()),
    }
}

fn respell_list(items: &mut [Item], form: &'static Form, path: &str) -> Result<()> {
    // Only a list of tables has keys to check.
    if let Some(item_form) = form.listed()
        && item_form.keys().is_some()
    {
        for (index, item) in items.iter_mut().enumerate() {
            respell(item, item_form, &join(path, index))?;
        }
    }
    Ok(())
}

fn respell_table(entries: &mut [Entry], form: &'static Form, path: &str) -> Result<()> {
    let mut seen = BTreeSet::new();
    for entry in entries {
        if let Some(keys) = form.keys() {
            let key = find_key(&entry.key, keys, path)
                .map_err(|error| error.at(entry.key_span.clone()))?;
            entry.key = key.name.to_owned();
            respell(&mut entry.item, &key.form, &join(path, key.name))?;
        } else {
            // The keys are colours, which are compared in Unicode's composed form.
            entry.key = entry.key.trim().nfc().collect();
        }
        let is_new = seen.insert(entry.key.clone());
        if !is_new {
            let message = format!("{} is given twice", quote(&join(path, &entry.key)));
            return Err(ScenarioError::new(message)
                .at(entry.key_span.clone())
                .help("keep one of them"));
        }
    }
    Ok(())
}
