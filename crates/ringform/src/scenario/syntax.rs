//! TOML and JSON, parsed into one kind of tree.

use std::fmt;

use ringform_core::Ranges;
use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::scenario::error::{Result, ScenarioError};
use crate::scenario::value::{Entry, Item, Value};
use crate::scenario::{keys, names};

/// How deep tables and lists may nest. A scenario needs five levels.
const MAX_NESTING: usize = 16;
/// How many values a file may list, since a parsed value takes far more room than its text.
pub(crate) const MAX_VALUES: usize = 2_000_000;

pub(crate) const SMART_QUOTES: [char; 10] = ['“', '”', '„', '‟', '‘', '’', '‚', '‛', '«', '»'];

pub(crate) fn toml(text: &str) -> Result<Item> {
    let table = DeTable::parse(text).map_err(|error| {
        syntax_error("TOML", error.message(), text, error.span().unwrap_or(0..0))
    })?;
    Ok(from_toml_table(table.into_inner(), 0)?.into())
}

/// One TOML value, such as `[1, 2]`.
pub(crate) fn toml_value(text: &str) -> Option<Item> {
    let mut item = from_toml(DeValue::parse(text).ok()?, 0).ok()?;
    item.clear_spans();
    Some(item)
}

pub(crate) fn json(text: &str) -> Result<Item> {
    let raw: &RawValue = serde_json::from_str(text).map_err(|error| {
        let line: usize = text
            .split_inclusive('\n')
            .take(error.line().saturating_sub(1))
            .map(str::len)
            .sum();
        let at = line + error.column().saturating_sub(1);
        let message = error.to_string();
        syntax_error(
            "JSON",
            message.split(" at line").next().unwrap_or_default(),
            text,
            at..at + 1,
        )
    })?;
    from_json(raw, text, 0)
}

/// `text` with the spaces that word processors and web pages put in made plain, if it has any.
pub(crate) fn with_plain_spaces(text: &str) -> Option<String> {
    let is_odd =
        |c: char| !c.is_ascii() && (c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    text.contains(is_odd).then(|| text.replace(is_odd, " "))
}

/// Refuses text that lists more than about `most` values. JSON's strings and marks are TOML's too.
pub(crate) fn check_size(text: &str, most: usize) -> Result<()> {
    use toml_parser::lexer::TokenKind::{Comma, Dot, Equals, LeftCurlyBracket, LeftSquareBracket};
    let tokens = toml_parser::Source::new(text)
        .lex()
        .map(|token| token.kind());
    let mut values = tokens.filter(|kind| {
        matches!(
            kind,
            Comma | Dot | Equals | LeftCurlyBracket | LeftSquareBracket
        )
    });
    if text.len() > most && values.nth(most).is_some() {
        return Err(ScenarioError::new(format!(
            "the scenario lists more than the limit of {MAX_VALUES} values"
        ))
        .help("put a long ring in a file of its own, with `start = { file = \"ring.txt\" }`"));
    }
    Ok(())
}

/// Adds the likely cause, judged from the line, to what the parser said.
fn syntax_error(
    format: &str,
    message: &str,
    text: &str,
    span: std::ops::Range<usize>,
) -> ScenarioError {
    let at = text.floor_char_boundary(span.start);
    let line = text[text[..at].rfind('\n').map_or(0, |at| at + 1)..]
        .lines()
        .next()
        .unwrap_or_default();
    let value = line
        .split_once(['=', ':'])
        .map(|(_, value)| value.split('#').next().unwrap_or_default().trim());
    let is_edge = |c: char| c.is_whitespace() || ",=:[]{}".contains(c);
    let word = text[..at].trim_end_matches(|c| !is_edge(c)).len();
    let word = text[word..]
        .split(is_edge)
        .next()
        .filter(|word| word.len() < 40)
        .unwrap_or_default();
    let error = ScenarioError::new(format!("this is not valid {format}: {message}")).at(Some(span));
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    match value {
        _ if line.contains(SMART_QUOTES) => {
            error.help("the line has smart quotes; type straight ones (\")")
        }
        _ if word.starts_with('.') && word.parse::<f64>().is_ok() => error.help(format!(
            "a number needs a digit before its point: write 0{word}"
        )),
        _ if word.ends_with('.') && word.parse::<f64>().is_ok() => error.help(format!(
            "a number needs a digit after its point: write {word}0"
        )),
        _ if word.parse::<Ranges>().is_ok() && !is_number(word) => {
            error.help(format!("a range goes in quotes: \"{word}\""))
        }
        Some(value)
            if value
                .split_once(',')
                .is_some_and(|(whole, part)| is_number(whole) && is_number(part)) =>
        {
            error.help(format!(
                "if that is a decimal comma, write {}",
                value.replace(',', ".")
            ))
        }
        Some(value)
            if value.len() < 60
                && value.starts_with(char::is_alphanumeric)
                && !message.contains("duplicate") =>
        {
            error.help(format!(
                "text, shares and durations go in quotes: \"{value}\""
            ))
        }
        Some(_) if line.contains('%') => error.help("a share goes in quotes: \"50%\""),
        None if format == "TOML" && !line.trim_start().starts_with('[') => error.help(
            "a scenario has lines like `key = value`, and a title or note needs a `#` before it; \
             a file that holds only a ring is named by `start = { file = \"ring.txt\" }`",
        ),
        _ => error,
    }
}

fn too_deep(span: std::ops::Range<usize>) -> ScenarioError {
    ScenarioError::new(format!(
        "tables and lists nest deeper than the limit of {MAX_NESTING}"
    ))
    .at(Some(span))
}

fn from_toml_table(table: DeTable<'_>, depth: usize) -> Result<Value> {
    let entries = table.into_iter().map(|(key, value)| {
        Ok(Entry {
            key_span: Some(key.span()),
            key: key.into_inner().into_owned(),
            item: from_toml(value, depth + 1)?,
        })
    });
    entries.collect::<Result<_>>().map(Value::Table)
}

fn from_toml(spanned: Spanned<DeValue<'_>>, depth: usize) -> Result<Item> {
    let span = spanned.span();
    let too_large = || ScenarioError::new("this number is too large").at(Some(span.clone()));
    let value = match spanned.into_inner() {
        _ if depth > MAX_NESTING => return Err(too_deep(span)),
        DeValue::String(text) => Value::Text(text.into_owned()),
        DeValue::Integer(n) => {
            Value::Whole(i128::from_str_radix(n.as_str(), n.radix()).map_err(|_| too_large())?)
        }
        DeValue::Float(x) => Value::Float(x.as_str().parse().map_err(|_| too_large())?),
        DeValue::Boolean(flag) => Value::Bool(flag),
        DeValue::Datetime(date) => Value::Text(date.to_string()),
        DeValue::Array(items) => Value::List(
            items
                .into_iter()
                .map(|item| from_toml(item, depth + 1))
                .collect::<Result<_>>()?,
        ),
        DeValue::Table(table) => from_toml_table(table, depth)?,
    };
    Ok(Item {
        value,
        span: Some(span),
    })
}

/// A raw value borrows from the file's text, and so tells its own place.
fn from_json(raw: &RawValue, file: &str, depth: usize) -> Result<Item> {
    let place = |raw: &RawValue| {
        let start = raw.get().as_ptr().addr() - file.as_ptr().addr();
        start..start + raw.get().len()
    };
    let (text, span) = (raw.get(), place(raw));
    let invalid = |error| {
        ScenarioError::new(format!("this is not valid JSON: {error}")).at(Some(span.clone()))
    };
    let value = match text.as_bytes()[0] {
        _ if depth > MAX_NESTING => return Err(too_deep(span)),
        b'{' => {
            let Pairs(pairs) = serde_json::from_str(text).map_err(invalid)?;
            let is_telling = |key: &RawValue| {
                names::position(key.get().trim_matches('"'), keys::NARROWING).is_some()
            };
            let pairs = pairs
                .into_iter()
                .filter(|(key, value)| value.get() != "null" || is_telling(key));
            let entries = pairs.map(|(key, value)| {
                let item = match value.get() {
                    "null" => Value::Null.into(),
                    _ => from_json(value, file, depth + 1)?,
                };
                Ok(Entry {
                    key: serde_json::from_str(key.get()).map_err(invalid)?,
                    key_span: Some(place(key)),
                    item,
                })
            });
            Value::Table(entries.collect::<Result<_>>()?)
        }
        b'[' => {
            let items: Vec<&RawValue> = serde_json::from_str(text).map_err(invalid)?;
            Value::List(
                items
                    .into_iter()
                    .map(|item| from_json(item, file, depth + 1))
                    .collect::<Result<_>>()?,
            )
        }
        b'"' => Value::Text(serde_json::from_str(text).map_err(invalid)?),
        b't' | b'f' => Value::Bool(text == "true"),
        _ => match text.parse() {
            Ok(whole) => Value::Whole(whole),
            Err(_) => Value::Float(serde_json::from_str(text).map_err(invalid)?),
        },
    };
    Ok(Item {
        value,
        span: Some(span),
    })
}

/// An object's members in order, with any doubled key kept so that it can be reported.
struct Pairs<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'de> Deserialize<'de> for Pairs<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Pairs(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Pairs<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> std::result::Result<Self, A::Error> {
        while let Some(pair) = map.next_entry()? {
            self.0.push(pair);
        }
        Ok(self)
    }
}
