//! TOML and JSON, parsed into one kind of tree.

use std::fmt;
use std::ops::Range;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::scenario::error::{Result, ScenarioError};
use crate::scenario::syntax_help::syntax_error;
use crate::scenario::value::{Entry, Item, Value};
use crate::scenario::{keys, names};

/// How deep tables and lists may nest. A scenario needs five levels.
const MAX_NESTING: usize = 16;
/// How many values a file may list, since a parsed value takes far more room than its text.
pub(crate) const MAX_VALUES: usize = 2_000_000;

/// Parses a whole TOML file.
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

/// Parses a whole JSON file.
pub(crate) fn json(text: &str) -> Result<Item> {
    let raw: &RawValue =
        serde_json::from_str(text).map_err(|error| json_syntax_error(&error, text))?;
    from_json(raw, text, 0)
}

/// The parser gives a line and a column, both from 1. This turns them into a span.
fn json_syntax_error(error: &serde_json::Error, text: &str) -> ScenarioError {
    let lines_before = text
        .split_inclusive('\n')
        .take(error.line().saturating_sub(1));
    let line_start: usize = lines_before.map(str::len).sum();
    let at = line_start + error.column().saturating_sub(1);

    // The message ends with the position, which the excerpt shows already.
    let message = error.to_string();
    let without_position = message.split(" at line").next().unwrap_or_default();
    syntax_error("JSON", without_position, text, at..at + 1)
}

/// Replaces the unusual spaces that word processors and web pages put in with plain ones. It gives
/// `None` if `text` has no such spaces.
pub(crate) fn with_plain_spaces(text: &str) -> Option<String> {
    let is_unusual =
        |c: char| !c.is_ascii() && (c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    text.contains(is_unusual)
        .then(|| text.replace(is_unusual, " "))
}

/// Refuses text that lists more than about `most` values, without parsing it. It counts the marks
/// that come with a value. TOML's lexer serves for JSON too, which has the same strings and marks.
pub(crate) fn check_size(text: &str, most: usize) -> Result<()> {
    use toml_parser::lexer::TokenKind::{Comma, Dot, Equals, LeftCurlyBracket, LeftSquareBracket};
    // Each mark takes a byte, so short text cannot have too many.
    if text.len() <= most {
        return Ok(());
    }
    let mut marks = toml_parser::Source::new(text)
        .lex()
        .map(|token| token.kind())
        .filter(|kind| {
            matches!(
                kind,
                Comma | Dot | Equals | LeftCurlyBracket | LeftSquareBracket
            )
        });
    let first_excess_mark = marks.nth(most);
    if first_excess_mark.is_some() {
        let message = format!("the scenario lists more than the limit of {most} values");
        let help = "put a long ring in a file of its own, with `start = { file = \"ring.txt\" }`";
        return Err(ScenarioError::new(message).help(help));
    }
    Ok(())
}

fn too_deep(span: Range<usize>) -> ScenarioError {
    let message = format!("tables and lists nest deeper than the limit of {MAX_NESTING}");
    ScenarioError::new(message).at(Some(span))
}

fn from_toml_table(table: DeTable<'_>, depth: usize) -> Result<Value> {
    let mut entries = Vec::new();
    for (key, value) in table {
        entries.push(Entry {
            key_span: Some(key.span()),
            key: key.into_inner().into_owned(),
            item: from_toml(value, depth + 1)?,
        });
    }
    Ok(Value::Table(entries))
}

fn from_toml(spanned: Spanned<DeValue<'_>>, depth: usize) -> Result<Item> {
    let span = spanned.span();
    if depth > MAX_NESTING {
        return Err(too_deep(span));
    }
    let too_large = || ScenarioError::new("this number is too large").at(Some(span.clone()));
    let value = match spanned.into_inner() {
        DeValue::String(text) => Value::Text(text.into_owned()),
        DeValue::Integer(integer) => {
            let number = i128::from_str_radix(integer.as_str(), integer.radix());
            Value::Whole(number.map_err(|_| too_large())?)
        }
        DeValue::Float(float) => Value::Float(decimal(float.as_str()).ok_or_else(too_large)?),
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

/// Converts `raw`, which must be a slice of `file`.
fn from_json(raw: &RawValue, file: &str, depth: usize) -> Result<Item> {
    let text = raw.get();
    let span = span_in(file, raw);
    if depth > MAX_NESTING {
        return Err(too_deep(span));
    }
    let invalid = |error| invalid_json(&error, span.clone());
    let value = match text.as_bytes()[0] {
        b'{' => from_json_object(raw, file, depth)?,
        b'[' => {
            let raw_items: Vec<&RawValue> = serde_json::from_str(text).map_err(invalid)?;
            let items = raw_items
                .into_iter()
                .map(|item| from_json(item, file, depth + 1))
                .collect::<Result<_>>()?;
            Value::List(items)
        }
        b'"' => Value::Text(serde_json::from_str(text).map_err(invalid)?),
        b't' | b'f' => Value::Bool(text == "true"),
        _ => match text.parse() {
            Ok(whole) => Value::Whole(whole),
            Err(_) => {
                let number = serde_json::from_str(text).map_err(invalid)?;
                Value::Float(decimal(text).unwrap_or(number))
            }
        },
    };
    Ok(Item {
        value,
        span: Some(span),
    })
}

/// A key whose value is null is left out, unless a null for that key gets a warning.
fn from_json_object(object: &RawValue, file: &str, depth: usize) -> Result<Value> {
    let invalid = |error| invalid_json(&error, span_in(file, object));
    let Pairs(pairs) = serde_json::from_str(object.get()).map_err(invalid)?;
    let mut entries = Vec::new();
    for (key, value) in pairs {
        let item = if value.get() != "null" {
            from_json(value, file, depth + 1)?
        } else if is_narrowing_key(key) {
            Value::Null.into()
        } else {
            continue;
        };
        entries.push(Entry {
            key: serde_json::from_str(key.get()).map_err(invalid)?,
            key_span: Some(span_in(file, key)),
            item,
        });
    }
    Ok(Value::Table(entries))
}

fn is_narrowing_key(key: &RawValue) -> bool {
    let name = key.get().trim_matches('"');
    names::position(name, keys::NARROWING).is_some()
}

/// A raw value borrows from the file's text, so its address says where in the file it is.
fn span_in(file: &str, raw: &RawValue) -> Range<usize> {
    let start = raw.get().as_ptr().addr() - file.as_ptr().addr();
    start..start + raw.get().len()
}

fn invalid_json(error: &serde_json::Error, span: Range<usize>) -> ScenarioError {
    ScenarioError::new(format!("this is not valid JSON: {error}")).at(Some(span))
}

/// An object's keys and values, in order. Unlike a map it holds both copies of a key that is given
/// twice, so that this can be reported.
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

/// The float that is nearest to `text`, except that it is never rounded down to 0, or up to 1.
/// Those would turn a chance into a certainty, which changes a verdict.
pub(super) fn decimal(text: &str) -> Option<f64> {
    let number: f64 = text.parse().ok()?;
    let digits = text.split(['e', 'E']).next().unwrap_or(text);
    let first_digit = digits.chars().find(|digit| ('1'..='9').contains(digit));
    if number == 0.0 && first_digit.is_some() {
        Some(f64::MIN_POSITIVE.copysign(number))
    } else if number == 1.0 && first_digit == Some('9') {
        Some(number.next_down())
    } else {
        Some(number)
    }
}
