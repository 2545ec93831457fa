//! Reading and changing one key by its dotted path, as `--set` and `--vary` do.

use unicode_normalization::UnicodeNormalization;

use crate::scenario::error::{Result, ScenarioError, quote};
use crate::scenario::keys::{Form, SCENARIO};
use crate::scenario::names::{find_key, join, respell};
use crate::scenario::syntax;
use crate::scenario::value::{Item, Value};

/// Keys that rule one another out, so that setting one removes the others.
const EXCLUSIVE_KEYS: [&[&str]; 3] = [
    &["exactly", "at_least", "pattern"],
    &["generate", "file"],
    &["uniform", "exponential"],
];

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

/// The proper spelling of a dotted path, or an error if no scenario can have it.
pub fn check_key(path: &str) -> Result<String> {
    Ok(parse_path(path, &SCENARIO)?.spelled)
}

fn parse_path(typed: &str, form: &'static Form) -> Result<Path> {
    let mut path = Path {
        steps: Vec::new(),
        spelled: String::new(),
        form,
    };
    for word in typed.split('.').map(str::trim) {
        let (step, form) = match (
            word.parse(),
            path.form.listed(),
            path.form.by_colour(),
            path.form.keys(),
        ) {
            (Ok(index), Some(each), ..) => (Step::Index(index), each),
            (_, _, Some(each), _) if !word.is_empty() => (Step::Key(word.nfc().collect()), each),
            (.., Some(keys)) => find_key(word, keys, &path.spelled)
                .map(|key| (Step::Key(key.name.to_owned()), &key.form))?,
            (_, listed, ..) => {
                let help = match listed {
                    Some(_) => {
                        format!(
                            "`{0}` is a list, so a number comes next, as in `{0}.0`",
                            path.spelled
                        )
                    }
                    None => format!("`{}` has no such part", path.spelled),
                };
                return Err(ScenarioError::new(format!("unknown key {}", quote(typed))).help(help));
            }
        };
        path.spelled = match &step {
            Step::Key(key) => join(&path.spelled, key),
            Step::Index(index) => join(&path.spelled, index),
        };
        path.steps.push(step);
        path.form = form;
    }
    Ok(path)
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

/// The same, for a value that is not text to be parsed.
pub(crate) fn put(root: &mut Item, form: &'static Form, path: &str, mut value: Item) -> Result<()> {
    let path = parse_path(path, form)?;
    respell(&mut value, path.form, &path.spelled)?;
    check_indices(root, &path)?;

    // Counts belong to a generated start, and go with it.
    if path.spelled == "start" && matches!(value.value, Value::Text(_)) {
        root.retain(|key| key != "counts");
    }
    let mut item = root;
    for step in &path.steps {
        item = match step {
            Step::Key(key) => {
                let group = EXCLUSIVE_KEYS
                    .iter()
                    .find(|group| group.contains(&key.as_str()));
                item.retain(|other| {
                    other == key || group.is_none_or(|group| !group.contains(&other))
                });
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

/// A list can grow by one item at its end, but cannot have gaps.
fn check_indices(root: &Item, path: &Path) -> Result<()> {
    let mut item = Some(root);
    for step in &path.steps {
        item = match step {
            Step::Key(key) => item.and_then(|item| item.get(key)),
            Step::Index(index) => {
                let items = if let Some(Value::List(items)) = item.map(|item| &item.value) {
                    &items[..]
                } else {
                    &[]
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
    let text = text.trim();
    let inside = |open: char, close: char| text.strip_prefix(open)?.strip_suffix(close);
    if depth > 8 {
        None
    } else if let Some(items) = inside('[', ']') {
        let items = split_list(items)
            .into_iter()
            .map(|item| parse_value(item, depth + 1));
        Some(Value::List(items.collect::<Option<_>>()?).into())
    } else if let Some(pairs) = inside('{', '}') {
        let entries = split_list(pairs).into_iter().map(|pair| {
            let (key, value) = pair.split_once(['=', ':'])?;
            let key = key.trim().trim_matches(['"', '\'']).to_owned();
            Some(crate::scenario::value::Entry {
                key,
                key_span: None,
                item: parse_value(value, depth + 1)?,
            })
        });
        Some(Value::Table(entries.collect::<Option<_>>()?).into())
    } else if text.is_empty() || text.starts_with(['[', '{']) {
        None
    } else if text.starts_with(['"', '\'']) {
        syntax::toml_value(text)
    } else {
        // `0011` may be a ring, so a word is a number only if it would be written back the same.
        let whole = text
            .parse()
            .ok()
            .filter(|number: &i64| number.to_string() == text)
            .map(Item::whole);
        let float = text
            .parse()
            .ok()
            .filter(|number: &f64| text.contains('.') && number.to_string() == text);
        let typed = float
            .map(Value::Float)
            .or(text.parse().ok().map(Value::Bool))
            .map(Item::from);
        whole.or(typed).or_else(|| Some(Item::text(text)))
    }
}

/// Splits at the commas that are outside brackets and quotes. A last comma ends no item.
pub fn split_list(text: &str) -> Vec<&str> {
    let (mut items, mut start, mut depth) = (Vec::new(), 0, 0usize);
    let (mut quote, mut is_escaped) = (None, false);
    for (at, c) in text.char_indices() {
        match (quote, c) {
            _ if is_escaped => is_escaped = false,
            (Some('"'), '\\') => is_escaped = true,
            (Some(open), _) => quote = (c != open).then_some(open),
            (None, '"' | '\'') => quote = Some(c),
            (None, '[' | '{') => depth += 1,
            (None, ']' | '}') => depth = depth.saturating_sub(1),
            (None, ',') if depth == 0 => {
                items.push(text[start..at].trim());
                start = at + 1;
            }
            _ => {}
        }
    }
    items.extend(Some(text[start..].trim()).filter(|last| !last.is_empty()));
    items
}
