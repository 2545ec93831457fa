//! A scenario as a tree, whether it came from TOML, JSON or `--set`.

use std::ops::Range;

/// Where something stands in the scenario's text. What was set later has no place.
pub(crate) type Span = Option<Range<usize>>;

#[derive(Debug, Clone)]
pub(crate) struct Item {
    pub value: Value,
    pub span: Span,
}

#[derive(Debug, Clone)]
pub(crate) enum Value {
    /// JSON's `null`, which counts as a key that is left out.
    Null,
    Bool(bool),
    Whole(i128),
    Float(f64),
    Text(String),
    List(Vec<Item>),
    Table(Vec<Entry>),
}

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub key: String,
    pub key_span: Span,
    pub item: Item,
}

impl From<Value> for Item {
    fn from(value: Value) -> Item {
        Item { value, span: None }
    }
}

impl Item {
    pub fn table() -> Item {
        Value::Table(Vec::new()).into()
    }

    pub fn text(text: impl Into<String>) -> Item {
        Value::Text(text.into()).into()
    }

    pub fn texts(texts: impl IntoIterator<Item = impl ToString>) -> Item {
        Value::List(
            texts
                .into_iter()
                .map(|text| Item::text(text.to_string()))
                .collect(),
        )
        .into()
    }

    pub fn duration(duration: std::time::Duration) -> Item {
        Item::text(humantime::format_duration(duration).to_string())
    }

    /// TOML's integers end at 2⁶³, so a larger number is kept as text, which readers take too.
    pub fn whole(number: impl Into<i128>) -> Item {
        let number = number.into();
        if i64::try_from(number).is_ok() {
            Value::Whole(number).into()
        } else {
            Item::text(number.to_string())
        }
    }

    fn all_entries(&self) -> &[Entry] {
        if let Value::Table(entries) = &self.value {
            entries
        } else {
            &[]
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.all_entries()
            .iter()
            .filter(|entry| !matches!(entry.item.value, Value::Null))
    }

    pub fn null_keys(&self) -> impl Iterator<Item = &str> {
        self.all_entries()
            .iter()
            .filter(|entry| matches!(entry.item.value, Value::Null))
            .map(|entry| &*entry.key)
    }

    pub fn get(&self, key: &str) -> Option<&Item> {
        self.entries()
            .find(|entry| entry.key == key)
            .map(|entry| &entry.item)
    }

    /// Whether this is a list, or a table with a list somewhere in it.
    #[cfg(feature = "cli")]
    pub fn has_list(&self) -> bool {
        matches!(self.value, Value::List(_)) || self.entries().any(|entry| entry.item.has_list())
    }

    /// The item under `key`. If need be, this becomes a table and the item an empty one.
    pub fn get_or_insert(&mut self, key: &str) -> &mut Item {
        if !matches!(self.value, Value::Table(_)) {
            *self = Item::table();
        }
        let Value::Table(entries) = &mut self.value else {
            unreachable!("it was just made a table")
        };
        let place = entries
            .iter()
            .position(|entry| entry.key == key)
            .unwrap_or_else(|| {
                entries.push(Entry {
                    key: key.to_owned(),
                    key_span: None,
                    item: Item::table(),
                });
                entries.len() - 1
            });
        &mut entries[place].item
    }

    /// The items of this list. If need be, this becomes an empty one.
    pub fn list_mut(&mut self) -> &mut Vec<Item> {
        if !matches!(self.value, Value::List(_)) {
            *self = Value::List(Vec::new()).into();
        }
        let Value::List(items) = &mut self.value else {
            unreachable!("it was just made a list")
        };
        items
    }

    pub fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        if let Value::Table(entries) = &mut self.value {
            entries.retain(|entry| keep(&entry.key));
        }
    }

    /// Makes this fit to go into a tree from another text.
    pub fn clear_spans(&mut self) {
        self.span = None;
        match &mut self.value {
            Value::List(items) => items.iter_mut().for_each(Item::clear_spans),
            Value::Table(entries) => entries.iter_mut().for_each(|entry| {
                entry.key_span = None;
                entry.item.clear_spans();
            }),
            _ => {}
        }
    }
}
