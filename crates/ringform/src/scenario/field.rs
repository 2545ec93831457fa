//! Reading one value as the type that its key wants, with errors that name the key.

use std::ops::RangeInclusive;
use std::time::Duration;

use ringform_core::Ranges;

use crate::scenario::error::{Result, ScenarioError, clip, quote};
use crate::scenario::value::{Item, Value};
use crate::scenario::{names, write};

/// The longest duration that a scenario may give. It is what `1year` is read as.
const MAX_DURATION: Duration = Duration::from_secs(31_557_600);

/// Below this, an `f64` holds every whole number exactly. It is a little under 2⁵³.
const EXACT_FLOAT_LIMIT: f64 = 9e15;

/// How far a share may come out from a whole number of agents, and still count as that number.
const SHARE_TOLERANCE: f64 = 1e-6;

/// A value and its dotted path.
#[derive(Debug, Clone)]
pub(crate) struct Field<'a> {
    pub item: &'a Item,
    pub path: String,
}

impl<'a> Field<'a> {
    pub fn root(item: &'a Item) -> Field<'a> {
        Field {
            item,
            path: String::new(),
        }
    }

    /// An error that points at this value.
    pub fn error(&self, message: impl Into<String>) -> ScenarioError {
        ScenarioError::new(message).at(self.item.span.clone())
    }

    /// An error that says what this value must be, and what it is instead.
    pub fn expected(&self, what: impl std::fmt::Display) -> ScenarioError {
        let found = clip(&write::inline(self.item), 40);
        self.error(format!("`{}` must be {what}, not {found}", self.path))
    }

    pub fn is_table(&self) -> bool {
        matches!(self.item.value, Value::Table(_))
    }

    /// This field, if it is a table. Otherwise the error shows `example`.
    pub fn table(self, example: &str) -> Result<Field<'a>> {
        if self.is_table() {
            Ok(self)
        } else {
            Err(self.expected(format!("a table, such as {example}")))
        }
    }

    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        Some(Field {
            item: self.item.get(key)?,
            path: names::join(&self.path, key),
        })
    }

    /// Reads `key`, if it is there.
    pub fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Field<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// The value of `key`. If the key is missing, the error suggests `example`.
    pub fn require(&self, key: &str, example: &str) -> Result<Field<'a>> {
        self.get(key).ok_or_else(|| {
            let path = names::join(&self.path, key);
            self.error(format!("`{path}` is missing"))
                .help(format!("add, for instance, {example}"))
        })
    }

    /// The items of this value, if it is a list.
    pub fn list(&self) -> Option<impl ExactSizeIterator<Item = Field<'a>> + use<'a, '_>> {
        let Value::List(items) = &self.item.value else {
            return None;
        };
        Some(items.iter().enumerate().map(|(i, item)| Field {
            item,
            path: names::join(&self.path, i),
        }))
    }

    /// The items of a list, or else this value alone.
    pub fn one_or_more(&self) -> Vec<Field<'a>> {
        match self.list() {
            Some(items) => items.collect(),
            None => vec![self.clone()],
        }
    }

    /// Text. Digits count as text too, since they can be colours.
    pub fn text(&self) -> Result<std::borrow::Cow<'a, str>> {
        match &self.item.value {
            Value::Text(text) => Ok(text.into()),
            Value::Whole(number) => Ok(number.to_string().into()),
            _ => Err(self.expected("text in quotes")),
        }
    }

    pub fn flag(&self) -> Result<bool> {
        match &self.item.value {
            Value::Bool(flag) => Ok(*flag),
            Value::Text(text) => text
                .trim()
                .to_lowercase()
                .parse()
                .map_err(|_| self.expected("true or false")),
            _ => Err(self.expected("true or false")),
        }
    }

    /// The whole number that this is, whether it is written as `3`, `3.0` or `"3"`.
    fn integer(&self) -> Option<i128> {
        match &self.item.value {
            Value::Whole(number) => Some(*number),
            Value::Float(number) => {
                let is_whole = number.fract() == 0.0 && number.abs() < EXACT_FLOAT_LIMIT;
                is_whole.then_some(*number as i128)
            }
            Value::Text(text) => text.trim().replace('_', "").replace('−', "-").parse().ok(),
            _ => None,
        }
    }

    /// A whole number within `range`.
    pub fn whole<T>(&self, range: RangeInclusive<T>) -> Result<T>
    where
        T: TryFrom<i128> + PartialOrd + std::fmt::Display,
    {
        let number = self.integer().and_then(|number| T::try_from(number).ok());
        match number {
            Some(number) if range.contains(&number) => Ok(number),
            _ => Err(self.expected(format!(
                "a whole number from {} to {}",
                range.start(),
                range.end()
            ))),
        }
    }

    /// The index in `names` of the name that this value means.
    pub fn index_among(&self, names: &[&str]) -> Result<usize> {
        let typed = self
            .text()
            .map_err(|_| self.expected(format!("one of {}", names.join(", "))))?;
        names::position(&typed, names.iter().copied()).ok_or_else(|| {
            let message = format!("{} is not a choice for `{}`", quote(&typed), self.path);
            self.error(message).help(names::suggest(&typed, names))
        })
    }

    /// One of `values`, by the name at the same index in `names`.
    pub fn choice<T: Copy, const N: usize>(&self, names: [&str; N], values: [T; N]) -> Result<T> {
        Ok(values[self.index_among(&names)?])
    }

    /// A number, which may be written as text, as a percentage or as a fraction. It is `None` if
    /// the value is none of these.
    fn ratio(&self) -> Result<Option<f64>> {
        Ok(match &self.item.value {
            Value::Whole(number) => Some(*number as f64),
            Value::Float(number) => Some(*number),
            Value::Text(text) => {
                self.refuse_decimal_comma(text)?;
                parse_ratio(text)
            }
            _ => None,
        })
    }

    fn refuse_decimal_comma(&self, text: &str) -> Result<()> {
        if !has_comma_between_digits(text) {
            return Ok(());
        }
        let message = format!(
            "`{}` has a decimal comma or a thousands separator",
            self.path
        );
        let help = format!("for a decimal, write {}", quote(&text.replace(',', ".")));
        Err(self.error(message).help(help))
    }

    /// A number from 0 to 1.
    pub fn chance(&self) -> Result<f64> {
        match self.ratio()? {
            Some(chance) if (0.0..=1.0).contains(&chance) => Ok(chance),
            _ => Err(self
                .expected("from 0 to 1")
                .help("write 0.05 or \"5%\" for one in twenty")),
        }
    }

    /// A number of agents, or a share of the `size` agents in a block or ring (the `unit`).
    pub fn amount(&self, size: u32, unit: &str) -> Result<u32> {
        let is_share =
            matches!(&self.item.value, Value::Text(text) if text.contains(['%', '/', ',']));
        if !is_share {
            let help =
                format!("the {unit} has {size} agents; a share of them is written like \"50%\"");
            return self.whole(0..=size).map_err(|error| error.help(help));
        }
        let share = match self.ratio()? {
            Some(share) if (0.0..=1.0).contains(&share) => share,
            _ => return Err(self.expected("a share from 0% to 100%")),
        };
        let agents = share * f64::from(size);
        if (agents - agents.round()).abs() > SHARE_TOLERANCE {
            let message = format!(
                "`{}` comes to {agents:.2} of the {size} agents in the {unit}",
                self.path
            );
            return Err(self
                .error(message)
                .help("choose a share that gives whole agents; \"1/3\" is exact"));
        }
        Ok(agents.round() as u32)
    }

    /// A duration with its unit, such as `"100ms"`.
    pub fn duration(&self) -> Result<Duration> {
        let text = match &self.item.value {
            // The Greek letter mu looks like the micro sign, which is what the parser takes.
            Value::Text(text) => text
                .split_whitespace()
                .collect::<String>()
                .to_lowercase()
                .replace('μ', "µ"),
            _ => write::inline(self.item),
        };
        // The commas in a table or a list only separate its items.
        if !self.is_table() && self.list().is_none() {
            self.refuse_decimal_comma(&text)?;
        }
        let lacks_unit = text
            .parse::<f64>()
            .is_ok_and(|number| number > 0.0 && number.is_finite());
        if lacks_unit {
            let text = clip(&text, 20);
            let error = self.error(format!("`{}` has no unit", self.path));
            return Err(error.help(format!("write \"{text}ms\" or \"{text}s\"")));
        }
        let text = if text.starts_with('.') {
            format!("0{text}")
        } else {
            text
        };
        match humantime::parse_duration(&text) {
            Ok(duration) if duration <= MAX_DURATION => Ok(duration),
            _ => Err(self.expected("a duration such as \"100ms\" or \"0.1s\", of at most a year")),
        }
    }

    /// The numbers of some agents, nodes or blocks. `what` says which of these they are, and
    /// `count` how many of them the ring has.
    pub fn ids(&self, count: u32, what: &str) -> Result<Ranges> {
        let mut all = Vec::new();
        for field in self.one_or_more() {
            let ranges: Option<Ranges> = field.text().ok().and_then(|text| text.parse().ok());
            let ranges =
                ranges.ok_or_else(|| field.expected("numbers, such as [3, 8] or \"3,8-11\""))?;
            if let Some(last) = ranges.last()
                && last >= u64::from(count)
            {
                let error = field.error(format!(
                    "`{}` names {what} {last}, which the ring does not have",
                    self.path
                ));
                return Err(error.help(format!("its {what}s are 0 to {}", count - 1)));
            }
            all.extend_from_slice(ranges.ranges());
        }
        Ok(all.into_iter().collect())
    }
}

/// Parses a number such as `0.25`, a percentage such as `25%`, or a fraction such as `1/4`.
fn parse_ratio(text: &str) -> Option<f64> {
    let parse = |number: &str| super::syntax::decimal(number.trim());
    if let Some(percent) = text.trim().strip_suffix('%') {
        // Dividing by 100 would round. Shifting the point makes 7% exactly 0.07.
        parse(&format!("{}e-2", percent.trim()))
    } else if let Some((numerator, denominator)) = text.split_once('/') {
        Some(parse(numerator)? / parse(denominator)?)
    } else {
        parse(text)
    }
}

fn has_comma_between_digits(text: &str) -> bool {
    text.as_bytes()
        .windows(3)
        .any(|bytes| bytes[0].is_ascii_digit() && bytes[1] == b',' && bytes[2].is_ascii_digit())
}
