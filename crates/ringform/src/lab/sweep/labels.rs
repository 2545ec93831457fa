//! The varied keys in words, for the axes and the legend of a plot.

use std::collections::BTreeSet;

/// A varied key in words. `faults` holds the faults whose kind is known, each written like
/// `1:crash`.
pub(super) fn label(key: &str, faults: &BTreeSet<String>) -> String {
    match key.strip_prefix("faults.") {
        Some(rest) => {
            let (place, key) = rest.split_once('.').unwrap_or((rest, "kind"));
            label_of_fault_key(key, &name_of_fault(place, faults))
        }
        None => label_of_scenario_key(key),
    }
}

fn label_of_scenario_key(key: &str) -> String {
    if let Some((table, inner_key)) = key.split_once('.') {
        return match (table, inner_key) {
            ("goal", "pattern") => "pattern".to_owned(),
            ("goal", _) => format!("goal: {}", with_spaces(inner_key)),
            ("timing", "late") => "late intents".to_owned(),
            ("timing", "round") => "length of a round".to_owned(),
            ("timing", _) => with_spaces(inner_key),
            ("start", "generate") => "start".to_owned(),
            _ => with_spaces(key),
        };
    }
    match key {
        "blocks" => "number of blocks".to_owned(),
        "max_swaps" => "most swaps in a window".to_owned(),
        "max_rounds" => "round limit".to_owned(),
        _ => with_spaces(key),
    }
}

/// The label for a key of the fault whose name is `fault`.
fn label_of_fault_key(key: &str, fault: &str) -> String {
    match key {
        "kind" => "fault".to_owned(),
        "by" => format!("length of {fault}"),
        "by.exponential" => format!("mean length of {fault}"),
        "by.uniform" => format!("range of {fault}"),
        "by.uniform.0" => format!("least length of {fault}"),
        "by.uniform.1" => format!("greatest length of {fault}"),
        "fraction" => format!("share of agents exposed to {fault}"),
        "recover_after" => format!("rounds to recover from {fault}"),
        "from_round" => format!("first round of {fault}"),
        "to_round" => format!("last round of {fault}"),
        "every" => format!("period of {fault}"),
        "agents" | "nodes" | "blocks" | "colours" => format!("{key} exposed to {fault}"),
        _ => format!("{} of {fault}", with_spaces(key)),
    }
}

/// What to call the fault at `place` in the scenario's list: its kind if that is enough to tell
/// which fault is meant, and otherwise its place too.
fn name_of_fault(place: &str, faults: &BTreeSet<String>) -> String {
    let kinds_at_place: Vec<&str> = faults
        .iter()
        .filter_map(|fault| fault.strip_prefix(place)?.strip_prefix(':'))
        .collect();
    let [kind] = kinds_at_place[..] else {
        return format!("fault {place}");
    };
    let faults_of_this_kind = faults
        .iter()
        .filter(|fault| fault.split(':').nth(1) == Some(kind))
        .count();
    if faults_of_this_kind == 1 {
        kind.to_owned()
    } else {
        format!("{kind} (fault {place})")
    }
}

fn with_spaces(key: &str) -> String {
    key.replace(['_', '.'], " ")
}
