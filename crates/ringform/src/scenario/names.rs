//! Names as people type them: in any letter case, with `-` or `_`, in either spelling of colour.

use unicode_normalization::UnicodeNormalization;

use crate::scenario::error::{Result, ScenarioError, quote};
use crate::scenario::keys::{Form, Key, SCENARIO};
use crate::scenario::value::{Item, Value};

fn normalise(name: &str) -> String {
    name.to_lowercase()
        .replace(
            |c: char| matches!(c, '-' | '_' | '–' | '‑') || c.is_whitespace(),
            "",
        )
        .replace("color", "colour")
}

/// The place in `names` of the one that `typed` means.
pub(crate) fn position<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> Option<usize> {
    let typed = normalise(typed);
    names.into_iter().position(|name| normalise(name) == typed)
}

/// The nearest of `names` if one is near, and all of them.
pub(crate) fn suggest(typed: &str, names: &[&str]) -> String {
    let typed = normalise(&typed.chars().take(40).collect::<String>());
    let likeness = |name: &str| strsim::jaro_winkler(&typed, &normalise(name));
    let nearest = names
        .iter()
        .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let all = names.join(", ");
    match nearest.filter(|name| likeness(name) > 0.7) {
        Some(name) => format!("did you mean `{name}`? The choices are {all}"),
        None => format!("the choices are {all}"),
    }
}

pub(crate) fn join(path: &str, key: impl std::fmt::Display) -> String {
    if path.is_empty() {
        key.to_string()
    } else {
        format!("{path}.{key}")
    }
}

/// The key among `keys`, those of the table at `path`, that `typed` means.
pub(crate) fn find_key(typed: &str, keys: &'static [Key], path: &str) -> Result<&'static Key> {
    if let Some(place) = position(typed, keys.iter().map(|key| key.name)) {
        return Ok(&keys[place]);
    }
    let error = ScenarioError::new(format!("unknown key {}", quote(&join(path, typed))));
    // A fault's keys are a world of their own: `round` there is a slip, not `timing.round`.
    let home = path_of_key(typed, &SCENARIO, "")
        .filter(|home| !path.starts_with("faults") || !home.contains('.'));
    Err(match home {
        Some(home) if !home.contains('.') => error.help(format!(
            "`{home}` belongs at the top of the scenario, above the first [table]"
        )),
        Some(home) => error.help(format!("did you mean `{home}`?")),
        None => error.help(suggest(
            typed,
            &keys.iter().map(|key| key.name).collect::<Vec<_>>(),
        )),
    })
}

/// The path of the shallowest key that `typed` could mean.
fn path_of_key(typed: &str, form: &'static Form, path: &str) -> Option<String> {
    let Some(keys) = form.keys() else {
        return path_of_key(typed, form.listed()?, &join(path, 0));
    };
    let here =
        position(typed, keys.iter().map(|key| key.name)).map(|place| join(path, keys[place].name));
    here.or_else(|| {
        keys.iter()
            .find_map(|key| path_of_key(typed, &key.form, &join(path, key.name)))
    })
}

/// Gives every key under `item` its proper spelling, and refuses unknown and doubled ones.
pub(crate) fn respell(item: &mut Item, form: &'static Form, path: &str) -> Result<()> {
    let entries = match (&mut item.value, form.listed()) {
        (Value::Table(entries), _) => entries,
        (Value::List(items), Some(each)) if each.keys().is_some() => {
            return items
                .iter_mut()
                .enumerate()
                .try_for_each(|(i, item)| respell(item, each, &join(path, i)));
        }
        _ => return Ok(()),
    };
    let mut seen = std::collections::BTreeSet::new();
    for entry in entries {
        if let Some(keys) = form.keys() {
            let key = find_key(&entry.key, keys, path)
                .map_err(|error| error.at(entry.key_span.clone()))?;
            entry.key = key.name.to_owned();
            respell(&mut entry.item, &key.form, &join(path, key.name))?;
        } else {
            entry.key = entry.key.trim().nfc().collect();
        }
        if !seen.insert(entry.key.clone()) {
            let message = format!("{} is given twice", quote(&join(path, &entry.key)));
            return Err(ScenarioError::new(message)
                .at(entry.key_span.clone())
                .help("keep one of them"));
        }
    }
    Ok(())
}
