//! A scenario as a tree, whether it came from TOML, JSON or `--set`.

use std::ops::Range;

/// The bytes of the scenario's text that something was parsed from. What was set after parsing
/// has no span.
pub(crate) type Span = Option<Range<usize>>;

/// A value, and where it was written.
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

/// One key of a table, with its value.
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

    pub fn list(items: impl IntoIterator<Item = Item>) -> Item {
        Value::List(items.into_iter().collect()).into()
    }

    /// A list of texts.
    pub fn texts(texts: impl IntoIterator<Item = impl ToString>) -> Item {
        Item::list(texts.into_iter().map(|text| Item::text(text.to_string())))
    }

    /// A list of whole numbers.
    pub fn wholes(numbers: impl IntoIterator<Item = u32>) -> Item {
        Item::list(numbers.into_iter().map(Item::whole))
    }

    pub fn duration(duration: std::time::Duration) -> Item {
        Item::text(humantime::format_duration(duration).to_string())
    }

    /// A whole number. TOML's integers end at 2⁶³, so a larger one is stored as text, which is
    /// read as a number too.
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

    /// The entries of this table, without those that are null. Any other value has none.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.all_entries()
            .iter()
            .filter(|entry| !matches!(entry.item.value, Value::Null))
    }

    /// The keys of this table whose value is null.
    pub fn null_keys(&self) -> impl Iterator<Item = &str> {
        self.all_entries()
            .iter()
            .filter(|entry| matches!(entry.item.value, Value::Null))
            .map(|entry| entry.key.as_str())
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

    /// The item under `key`. A missing key is added, with an empty table as its value. If `self`
    /// is not a table, it is first replaced by an empty one.
    pub fn get_or_insert(&mut self, key: &str) -> &mut Item {
        if !matches!(self.value, Value::Table(_)) {
            *self = Item::table();
        }
        let Value::Table(entries) = &mut self.value else {
            unreachable!("it was just made a table")
        };
        let index = match entries.iter().position(|entry| entry.key == key) {
            Some(index) => index,
            None => {
                entries.push(Entry {
                    key: key.to_owned(),
                    key_span: None,
                    item: Item::table(),
                });
                entries.len() - 1
            }
        };
        &mut entries[index].item
    }

    /// The items of this list. If `self` is not a list, it is first replaced by an empty one.
    pub fn list_mut(&mut self) -> &mut Vec<Item> {
        if !matches!(self.value, Value::List(_)) {
            *self = Value::List(Vec::new()).into();
        }
        let Value::List(items) = &mut self.value else {
            unreachable!("it was just made a list")
        };
        items
    }

    /// Removes the keys of this table for which `keep` is false.
    pub fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        if let Value::Table(entries) = &mut self.value {
            entries.retain(|entry| keep(&entry.key));
        }
    }

    /// Removes all spans, so that this can go into a tree that was parsed from another text.
    pub fn clear_spans(&mut self) {
        self.span = None;
        match &mut self.value {
            Value::List(items) => {
                for item in items {
                    item.clear_spans();
                }
            }
            Value::Table(entries) => {
                for entry in entries {
                    entry.key_span = None;
                    entry.item.clear_spans();
                }
            }
            _ => {}
        }
    }
}
