//! Carrying a change into the text that the user wrote, with its comments and its layout.

use std::collections::HashSet;

use crate::Scenario;
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table, TableLike};

/// The scenario's keys in their proper spelling.
fn plain(scenario: &Scenario) -> DocumentMut {
    scenario.to_toml().parse().unwrap_or_default()
}

fn faults(keys: &DocumentMut) -> impl Iterator<Item = &Table> {
    keys.get("faults")
        .and_then(Item::as_array_of_tables)
        .into_iter()
        .flatten()
}

/// `text`, changed to say what `new` says. If its spelling is in the way, as with JSON, the scenario
/// is written anew under the text's comments.
pub fn rewrite(text: &str, new: &Scenario) -> String {
    let keys_of = |text: &str| Scenario::parse(text).ok().map(|scenario| plain(&scenario));
    let (old, wanted) = (keys_of(text), plain(new));
    let edited = text
        .parse::<DocumentMut>()
        .ok()
        .zip(old.as_ref())
        .map(|(mut own, old)| {
            update(own.as_table_mut(), old.as_table(), wanted.as_table());
            own.to_string()
        });
    let is_right =
        |text: &String| keys_of(text).is_some_and(|keys| is_same(keys.as_item(), wanted.as_item()));
    let edited = edited.filter(is_right).unwrap_or_else(|| new.to_toml());
    // A comment whose key is gone moves to the top, unless it went with its fault.
    let lost_a_fault = old.is_some_and(|old| faults(&old).count() > faults(&wanted).count());
    let kept: HashSet<&str> = edited.lines().collect();
    let lost = text
        .lines()
        .filter(|line| line.trim_start().starts_with('#') && !kept.contains(line) && !lost_a_fault);
    String::from_iter(lost.flat_map(|line| [line, "\n"])) + &edited
}

/// Whether two items of [`plain`] documents say the same, in whatever order.
fn is_same(one: &Item, other: &Item) -> bool {
    match (
        one.as_table_like(),
        other.as_table_like(),
        one.as_array_of_tables(),
        other.as_array_of_tables(),
    ) {
        (Some(one), Some(other), ..) => is_same_table(one, other),
        (.., Some(one), Some(other)) => {
            one.len() == other.len() && one.iter().zip(other).all(|(a, b)| is_same_table(a, b))
        }
        _ => one.to_string().trim() == other.to_string().trim(),
    }
}

fn is_same_table(one: &dyn TableLike, other: &dyn TableLike) -> bool {
    one.len() == other.len()
        && one
            .iter()
            .all(|(key, item)| other.get(key).is_some_and(|other| is_same(item, other)))
}

fn update(own: &mut dyn TableLike, old: &dyn TableLike, new: &dyn TableLike) {
    old.iter()
        .filter(|(key, _)| !new.contains_key(key))
        .for_each(|(key, _)| drop(own.remove(key)));
    for (key, item) in new
        .iter()
        .filter(|(key, item)| !old.get(key).is_some_and(|old| is_same(old, item)))
    {
        let (mine, was) = (own.entry(key).or_insert(Item::None), old.get(key));
        if let Some(new) = item.as_array_of_tables() {
            let mut list = std::mem::take(mine)
                .into_array_of_tables()
                .unwrap_or_default();
            update_list(
                &mut list,
                was.and_then(Item::as_array_of_tables)
                    .unwrap_or(&ArrayOfTables::new()),
                new,
            );
            *mine = list.into();
        } else if let (Some(mine), Some(old), Some(new)) = (
            mine.as_table_like_mut(),
            was.and_then(Item::as_table_like),
            item.as_table_like(),
        ) {
            update(mine, old, new);
        } else {
            // A comment at the end of the line stays.
            let decor = mine.as_value().map(|value| value.decor().clone());
            *mine = item.clone();
            mine.as_value_mut()
                .zip(decor)
                .into_iter()
                .for_each(|(value, decor)| *value.decor_mut() = decor);
        }
    }
}

fn update_list(own: &mut ArrayOfTables, old: &ArrayOfTables, new: &ArrayOfTables) {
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
    own.iter_mut()
        .zip(old)
        .zip(new)
        .for_each(|((own, old), new)| update(own, old, new));
    // Made afresh, a table has no position, and so follows the one before it.
    own.extend(
        new.iter()
            .skip(old.len())
            .map(|new| Table::from_iter(new.iter().map(|(key, item)| (key, item.clone())))),
    );
}
