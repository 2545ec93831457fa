//! Reading one value as the type that its key wants, with errors that name the key.

use std::ops::RangeInclusive;
use std::time::Duration;

use ringform_core::Ranges;

use crate::scenario::error::{Result, ScenarioError, clip, quote};
use crate::scenario::value::{Item, Value};
use crate::scenario::{names, write};

/// What `1year` is read as.
const MAX_DURATION: Duration = Duration::from_secs(31_557_600);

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

    pub fn error(&self, message: impl Into<String>) -> ScenarioError {
        ScenarioError::new(message).at(self.item.span.clone())
    }

    pub fn expected(&self, what: impl std::fmt::Display) -> ScenarioError {
        self.error(format!(
            "`{}` must be {what}, not {}",
            self.path,
            clip(&write::inline(self.item), 40)
        ))
    }

    pub fn is_table(&self) -> bool {
        matches!(self.item.value, Value::Table(_))
    }

    /// This field, if it is a table. `example` shows one.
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

    pub fn require(&self, key: &str, example: &str) -> Result<Field<'a>> {
        let missing = || self.error(format!("`{}` is missing", names::join(&self.path, key)));
        self.get(key)
            .ok_or_else(|| missing().help(format!("add, for instance, {example}")))
    }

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
        self.list()
            .map_or_else(|| vec![self.clone()], Iterator::collect)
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

    fn integer(&self) -> Option<i128> {
        let exact =
            |number: f64| (number.fract() == 0.0 && number.abs() < 9e15).then_some(number as i128);
        match &self.item.value {
            Value::Whole(number) => Some(*number),
            Value::Float(number) => exact(*number),
            Value::Text(text) => text.trim().replace('_', "").replace('−', "-").parse().ok(),
            _ => None,
        }
    }

    pub fn whole<T>(&self, range: RangeInclusive<T>) -> Result<T>
    where
        T: TryFrom<i128> + PartialOrd + std::fmt::Display,
    {
        let number = self.integer().and_then(|number| T::try_from(number).ok());
        let expected = || {
            self.expected(format!(
                "a whole number from {} to {}",
                range.start(),
                range.end()
            ))
        };
        number
            .filter(|number| range.contains(number))
            .ok_or_else(expected)
    }

    /// The place among `names` of the one given.
    pub fn index_among(&self, names: &[&str]) -> Result<usize> {
        let typed = self
            .text()
            .map_err(|_| self.expected(format!("one of {}", names.join(", "))))?;
        names::position(&typed, names.iter().copied()).ok_or_else(|| {
            self.error(format!(
                "{} is not a choice for `{}`",
                quote(&typed),
                self.path
            ))
            .help(names::suggest(&typed, names))
        })
    }

    /// One of `values`, by the name at the same place in `names`.
    pub fn choice<T: Copy, const N: usize>(&self, names: [&str; N], values: [T; N]) -> Result<T> {
        Ok(values[self.index_among(&names)?])
    }

    /// A number, or text that is one, a percentage or a fraction.
    fn ratio(&self) -> Result<Option<f64>> {
        Ok(match &self.item.value {
            Value::Whole(number) => Some(*number as f64),
            Value::Float(number) => Some(*number),
            Value::Text(text) => {
                self.refuse_decimal_comma(text)?;
                let number = |text: &str| text.trim().parse::<f64>().ok();
                match (text.trim().strip_suffix('%'), text.split_once('/')) {
                    // Shifting the point, where dividing would round, makes 7% exactly 0.07.
                    (Some(percent), _) => number(&format!("{}e-2", percent.trim())),
                    (_, Some((above, below))) => {
                        number(above).zip(number(below)).map(|(a, b)| a / b)
                    }
                    _ => number(text),
                }
            }
            _ => None,
        })
    }

    fn refuse_decimal_comma(&self, text: &str) -> Result<()> {
        if text
            .as_bytes()
            .windows(3)
            .any(|at| at[0].is_ascii_digit() && at[1] == b',' && at[2].is_ascii_digit())
        {
            let error = self.error(format!(
                "`{}` has a decimal comma or a thousands separator",
                self.path
            ));
            return Err(error.help(format!(
                "for a decimal, write {}",
                quote(&text.replace(',', "."))
            )));
        }
        Ok(())
    }

    pub fn chance(&self) -> Result<f64> {
        let chance = self.ratio()?.filter(|chance| (0.0..=1.0).contains(chance));
        chance.ok_or_else(|| {
            self.expected("from 0 to 1")
                .help("write 0.05 or \"5%\" for one in twenty")
        })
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
        let share = self.ratio()?.filter(|share| (0.0..=1.0).contains(share));
        let agents =
            share.ok_or_else(|| self.expected("a share from 0% to 100%"))? * f64::from(size);
        if (agents - agents.round()).abs() > 1e-6 {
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

    pub fn duration(&self) -> Result<Duration> {
        let text = match &self.item.value {
            Value::Text(text) => text
                .split_whitespace()
                .collect::<String>()
                .to_lowercase()
                .replace('μ', "µ"),
            _ => write::inline(self.item),
        };
        self.refuse_decimal_comma(if self.is_table() || self.list().is_some() {
            ""
        } else {
            &text
        })?;
        if text
            .parse::<f64>()
            .is_ok_and(|number| number > 0.0 && number.is_finite())
        {
            let text = clip(&text, 20);
            let error = self.error(format!("`{}` has no unit", self.path));
            return Err(error.help(format!("write \"{text}ms\" or \"{text}s\"")));
        }
        let text = if text.starts_with('.') {
            format!("0{text}")
        } else {
            text
        };
        let duration = humantime::parse_duration(&text)
            .ok()
            .filter(|&duration| duration <= MAX_DURATION);
        duration.ok_or_else(|| {
            self.expected("a duration such as \"100ms\" or \"0.1s\", of at most a year")
        })
    }

    /// Some of the `count` agents or blocks that the ring has.
    pub fn ids(&self, count: u32, what: &str) -> Result<Ranges> {
        let mut all = Vec::new();
        for field in self.one_or_more() {
            let ranges: Option<Ranges> = field.text().ok().and_then(|text| text.parse().ok());
            let ranges =
                ranges.ok_or_else(|| field.expected("numbers, such as [3, 8] or \"3,8-11\""))?;
            if let Some(last) = ranges.last().filter(|&last| last >= count.into()) {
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
