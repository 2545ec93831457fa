//! Reading and changing one key by its dotted path, as `--set` and `--vary` do.

use unicode_normalization::UnicodeNormalization;

use crate::scenario::error::{Result, ScenarioError, quote};
use crate::scenario::keys::{Form, SCENARIO};
use crate::scenario::names::{find_key, join, respell};
use crate::scenario::syntax;
use crate::scenario::value::{Entry, Item, Value};

/// Groups of keys that rule one another out. Setting one removes the others of its group.
const EXCLUSIVE_KEYS: [&[&str]; 3] = [
    &["exactly", "at_least", "pattern"],
    &["generate", "file"],
    &["uniform", "exponential"],
];

/// How deep lists and tables may nest in a value that is typed on the command line.
const MAX_VALUE_NESTING: usize = 8;

/// One part of a dotted path: a key of a table, or an index into a list.
enum Step {
    Key(String),
    Index(usize),
}

/// A checked path: its steps, its proper spelling, and the form of its value.
struct Path {
    steps: Vec<Step>,
    spelled: String,
    form: &'static Form,
}

impl Path {
    /// Adds a step that leads to a value of the given form.
    fn push(&mut self, step: Step, form: &'static Form) {
        self.spelled = match &step {
            Step::Key(key) => join(&self.spelled, key),
            Step::Index(index) => join(&self.spelled, index),
        };
        self.steps.push(step);
        self.form = form;
    }
}

/// The proper spelling of a dotted path, or an error if no scenario can have it.
pub fn check_key(path: &str) -> Result<String> {
    Ok(parse_path(path, &SCENARIO)?.spelled)
}

/// Checks a dotted path, as it was typed, against a table of the given form.
fn parse_path(typed: &str, form: &'static Form) -> Result<Path> {
    let mut path = Path {
        steps: Vec::new(),
        spelled: String::new(),
        form,
    };
    for word in typed.split('.').map(str::trim) {
        if let Some(item_form) = path.form.listed()
            && let Ok(index) = word.parse()
        {
            path.push(Step::Index(index), item_form);
        } else if let Some(value_form) = path.form.by_colour()
            && !word.is_empty()
        {
            let colour = word.nfc().collect();
            path.push(Step::Key(colour), value_form);
        } else if let Some(keys) = path.form.keys() {
            let key = find_key(word, keys, &path.spelled)?;
            path.push(Step::Key(key.name.to_owned()), &key.form);
        } else {
            return Err(unknown_key(typed, &path));
        }
    }
    Ok(path)
}

/// The error for a path that is right only as far as `known`.
fn unknown_key(typed: &str, known: &Path) -> ScenarioError {
    let spelled = &known.spelled;
    let help = if known.form.listed().is_some() {
        format!("`{spelled}` is a list, so a number comes next, as in `{spelled}.0`")
    } else {
        format!("`{spelled}` has no such part")
    };
    ScenarioError::new(format!("unknown key {}", quote(typed))).help(help)
}

/// The item at `path` under `root`, a table of the given form, if it is set.
pub(crate) fn get<'a>(root: &'a Item, form: &'static Form, path: &str) -> Result<Option<&'a Item>> {
    let mut item = root;
    for step in parse_path(path, form)?.steps {
        let next = match (step, &item.value) {
            (Step::Key(key), _) => item.get(&key),
            (Step::Index(index), Value::List(items)) => items.get(index),
            (Step::Index(_), _) => None,
        };
        match next {
            Some(next) => item = next,
            None => return Ok(None),
        }
    }
    Ok(Some(item))
}

/// Sets the key at `path` under `root`, a table of the given form. On an error nothing changes.
pub(crate) fn set(root: &mut Item, form: &'static Form, path: &str, text: &str) -> Result<()> {
    let spelled = parse_path(path, form)?.spelled;
    let value = parse_value(text, 0).ok_or_else(|| {
        ScenarioError::new(format!("{} is not a value for `{spelled}`", quote(text)))
            .help("write a number, a word, a list like [1, 2] or a table like { B = 2 }")
    })?;
    put(root, form, path, value)
}

/// Like [`set`], but for a value that is already parsed.
pub(crate) fn put(root: &mut Item, form: &'static Form, path: &str, mut value: Item) -> Result<()> {
    let path = parse_path(path, form)?;
    respell(&mut value, path.form, &path.spelled)?;
    check_indices(root, &path)?;

    // Counts belong to a generated start, so a start that is written out removes them.
    if path.spelled == "start" && matches!(value.value, Value::Text(_)) {
        root.retain(|key| key != "counts");
    }
    let mut item = root;
    for step in &path.steps {
        item = match step {
            Step::Key(key) => {
                remove_keys_excluded_by(item, key);
                item.get_or_insert(key)
            }
            Step::Index(index) => {
                let items = item.list_mut();
                if *index == items.len() {
                    items.push(Item::table());
                }
                &mut items[*index]
            }
        };
    }
    *item = value;
    Ok(())
}

/// Takes the key at `path` out of `root`, a table of the given form, if it is set.
pub(crate) fn unset(root: &mut Item, form: &'static Form, path: &str) -> Result<()> {
    if get(root, form, path)?.is_none() {
        return Ok(());
    }
    let mut path = parse_path(path, form)?;
    let Some(Step::Key(last)) = path.steps.pop() else {
        let message = format!(
            "`{}` is an item of a list, and cannot be unset",
            path.spelled
        );
        return Err(
            ScenarioError::new(message).help("to switch a fault off, give it a probability of 0")
        );
    };
    let mut table = root;
    for step in &path.steps {
        table = match step {
            Step::Key(key) => table.get_or_insert(key),
            Step::Index(index) => &mut table.list_mut()[*index],
        };
    }
    table.retain(|key| key != last);
    Ok(())
}

/// Removes the keys of `table` that `key` rules out.
fn remove_keys_excluded_by(table: &mut Item, key: &str) {
    if let Some(group) = EXCLUSIVE_KEYS.iter().find(|group| group.contains(&key)) {
        table.retain(|other| other == key || !group.contains(&other));
    }
}

/// Checks the indices in `path`. A list can grow by one item at its end, but cannot have gaps.
fn check_indices(root: &Item, path: &Path) -> Result<()> {
    let mut item = Some(root);
    for step in &path.steps {
        item = match step {
            Step::Key(key) => item.and_then(|item| item.get(key)),
            Step::Index(index) => {
                let items = match item.map(|item| &item.value) {
                    Some(Value::List(items)) => items.as_slice(),
                    _ => &[],
                };
                if *index > items.len() {
                    let message = format!(
                        "cannot set `{}`: that list has {} items",
                        path.spelled,
                        items.len()
                    );
                    return Err(ScenarioError::new(message)
                        .help("items count from 0, and the next number adds one"));
                }
                items.get(*index)
            }
        };
    }
    Ok(())
}

/// A value as typed in a shell: TOML, except that words need no quotes.
fn parse_value(text: &str, depth: usize) -> Option<Item> {
    if depth > MAX_VALUE_NESTING {
        return None;
    }
    let text = text.trim();
    if let Some(inside) = between(text, '[', ']') {
        let items = split_list(inside)
            .into_iter()
            .map(|item| parse_value(item, depth + 1))
            .collect::<Option<_>>()?;
        Some(Value::List(items).into())
    } else if let Some(inside) = between(text, '{', '}') {
        let entries = split_list(inside)
            .into_iter()
            .map(|entry| parse_entry(entry, depth + 1))
            .collect::<Option<_>>()?;
        Some(Value::Table(entries).into())
    } else if text.is_empty() || text.starts_with(['[', '{']) {
        None
    } else if text.starts_with(['"', '\'']) {
        syntax::toml_value(text)
    } else {
        Some(parse_word(text))
    }
}

/// The inside of `text`, if it starts with `open` and ends with `close`.
fn between(text: &str, open: char, close: char) -> Option<&str> {
    text.strip_prefix(open)?.strip_suffix(close)
}

/// One entry of a table, written as `key = value` or `key: value`.
fn parse_entry(text: &str, depth: usize) -> Option<Entry> {
    let (key, value) = text.split_once(['=', ':'])?;
    Some(Entry {
        key: key.trim().trim_matches(['"', '\'']).to_owned(),
        key_span: None,
        item: parse_value(value, depth)?,
    })
}

/// A word without quotes: a number, `true`, `false`, or else text.
///
/// `0011` may be a ring, so a word is a number only if it would be written back the same.
fn parse_word(word: &str) -> Item {
    if let Ok(number) = word.parse::<i64>()
        && number.to_string() == word
    {
        Item::whole(number)
    } else if let Ok(number) = word.parse::<f64>()
        && word.contains('.')
        && number.to_string() == word
    {
        Value::Float(number).into()
    } else if let Ok(flag) = word.parse::<bool>() {
        Value::Bool(flag).into()
    } else {
        Item::text(word)
    }
}

/// Splits at the commas that are outside brackets and quotes. A trailing comma is ignored.
pub fn split_list(text: &str) -> Vec<&str> {
    let mut items = Vec::new();
    let mut item_start = 0;
    let mut depth = 0usize;
    let mut open_quote = None;
    let mut is_escaped = false;
    for (at, c) in text.char_indices() {
        if is_escaped {
            is_escaped = false;
        } else if let Some(quote) = open_quote {
            // As in TOML, a backslash escapes only within double quotes.
            if quote == '"' && c == '\\' {
                is_escaped = true;
            } else if c == quote {
                open_quote = None;
            }
        } else {
            match c {
                '"' | '\'' => open_quote = Some(c),
                '[' | '{' => depth += 1,
                ']' | '}' => depth = depth.saturating_sub(1),
                ',' if depth == 0 => {
                    items.push(text[item_start..at].trim());
                    item_start = at + 1;
                }
                _ => {}
            }
        }
    }
    let last = text[item_start..].trim();
    if !last.is_empty() {
        items.push(last);
    }
    items
}
