//! Carrying a change into the text that the user wrote, with its comments and its layout.

use std::collections::HashSet;

use crate::Scenario;
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, TableLike};

/// The scenario's keys in their proper spelling.
fn canonical(scenario: &Scenario) -> DocumentMut {
    scenario.to_toml().parse().unwrap_or_default()
}

/// The same for the scenario in `text`, if that is one.
fn parse_canonical(text: &str) -> Option<DocumentMut> {
    let scenario = Scenario::parse(text).ok()?;
    Some(canonical(&scenario))
}

fn count_faults(document: &DocumentMut) -> usize {
    let faults = document.get("faults").and_then(Item::as_array_of_tables);
    faults.map_or(0, |faults| faults.iter().count())
}

/// `text`, changed to say what `new` says. If its spelling is in the way, as with JSON, the scenario
/// is written anew under the text's comments.
pub fn rewrite(text: &str, new: &Scenario) -> String {
    let old = parse_canonical(text);
    let wanted = canonical(new);
    let edited = old
        .as_ref()
        .and_then(|old| edit_in_place(text, old, &wanted))
        .unwrap_or_else(|| new.to_toml());

    // A comment whose key is gone moves to the top, unless it went with its fault.
    let lost_a_fault = old.is_some_and(|old| count_faults(&old) > count_faults(&wanted));
    if lost_a_fault {
        return edited;
    }
    lost_comments(text, &edited) + &edited
}

/// `text` with the changes from `old` to `new` made in it. `None` if it is not TOML, or if the
/// result does not say what `new` says.
fn edit_in_place(text: &str, old: &DocumentMut, new: &DocumentMut) -> Option<String> {
    let mut own: DocumentMut = text.parse().ok()?;
    update(own.as_table_mut(), old.as_table(), new.as_table());
    let edited = own.to_string();
    let result = parse_canonical(&edited)?;
    is_same(result.as_item(), new.as_item()).then_some(edited)
}

/// The lines of `text` that are comments, and that `edited` lacks.
fn lost_comments(text: &str, edited: &str) -> String {
    let remaining: HashSet<&str> = edited.lines().collect();
    let mut lost = String::new();
    for line in text.lines() {
        if line.trim_start().starts_with('#') && !remaining.contains(line) {
            lost.push_str(line);
            lost.push('\n');
        }
    }
    lost
}

/// Whether two items of [`canonical`] documents say the same, in whatever order.
fn is_same(one: &Item, other: &Item) -> bool {
    if let (Some(one), Some(other)) = (one.as_table_like(), other.as_table_like()) {
        return is_same_table(one, other);
    }
    if let (Some(one), Some(other)) = (one.as_array_of_tables(), other.as_array_of_tables()) {
        return one.len() == other.len() && one.iter().zip(other).all(|(a, b)| is_same_table(a, b));
    }
    one.to_string().trim() == other.to_string().trim()
}

fn is_same_table(one: &dyn TableLike, other: &dyn TableLike) -> bool {
    one.len() == other.len()
        && one
            .iter()
            .all(|(key, item)| other.get(key).is_some_and(|other| is_same(item, other)))
}

/// Makes in `own`, a table as the user wrote it, the changes that lead from `old` to `new`.
fn update(own: &mut dyn TableLike, old: &dyn TableLike, new: &dyn TableLike) {
    for (key, _) in old.iter() {
        if !new.contains_key(key) {
            own.remove(key);
        }
    }
    for (key, new_item) in new.iter() {
        let old_item = old.get(key);
        if old_item.is_some_and(|old_item| is_same(old_item, new_item)) {
            continue;
        }
        let own_item = own.entry(key).or_insert(Item::None);
        update_item(own_item, old_item, new_item);
    }
}

/// The same for the value of one key, which `old` may lack.
fn update_item(own: &mut Item, old: Option<&Item>, new: &Item) {
    if let Some(new) = new.as_array_of_tables() {
        let empty = ArrayOfTables::new();
        let old = old.and_then(Item::as_array_of_tables).unwrap_or(&empty);
        let mut list = std::mem::take(own)
            .into_array_of_tables()
            .unwrap_or_default();
        update_list(&mut list, old, new);
        *own = list.into();
    } else if let Some(own) = own.as_table_like_mut()
        && let Some(old) = old.and_then(Item::as_table_like)
        && let Some(new) = new.as_table_like()
    {
        update(own, old, new);
    } else {
        // A comment at the end of the line stays.
        let decor = own.as_value().map(|value| value.decor().clone());
        *own = new.clone();
        if let Some(value) = own.as_value_mut()
            && let Some(decor) = decor
        {
            *value.decor_mut() = decor;
        }
    }
}

/// The same for a list of tables, such as the faults.
fn update_list(own: &mut ArrayOfTables, old: &ArrayOfTables, new: &ArrayOfTables) {
    // A list that is shorter has lost one table: the first at which the two differ.
    if new.len() < old.len() {
        let place = old
            .iter()
            .zip(new)
            .take_while(|(old, new)| is_same_table(*old, *new))
            .count();
        if place < own.len() {
            own.remove(place);
        }
        return;
    }
    for ((own, old), new) in own.iter_mut().zip(old).zip(new) {
        update(own, old, new);
    }
    for added in new.iter().skip(old.len()) {
        // Made afresh, a table has no position, and so follows the one before it.
        let items = added.iter().map(|(key, item)| (key, item.clone()));
        own.push(Table::from_iter(items));
    }
}
