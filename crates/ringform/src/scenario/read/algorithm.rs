//! The `algorithm` and `max_swaps` keys.

use std::path::Path;
use std::sync::Arc;

use ringform_core::algorithms::{BUILTINS, Builtin, algorithms, choose};
use ringform_core::{ChosenAlgorithm, Command, Implementation, Problem, limits};

use crate::scenario::error::{Result, ScenarioError};
use crate::scenario::field::Field;

/// Sets up a user's algorithm in Rust.
pub(crate) type Factory = dyn Fn(&Problem) -> ChosenAlgorithm + Send + Sync;

/// `auto`, then the built-in algorithms.
pub(crate) fn algorithm_names() -> Vec<&'static str> {
    std::iter::once("auto")
        .chain(algorithms().map(|about| about.name))
        .collect()
}

/// Sets up the algorithm. `custom` is used if the scenario names none, and a program starts in
/// `folder`.
pub(super) fn read(
    root: &Field<'_>,
    problem: &Arc<Problem>,
    folder: &Path,
    custom: Option<&Factory>,
) -> Result<ChosenAlgorithm> {
    let max_swaps = root.read("max_swaps", |field| field.whole(1..=u32::MAX))?;
    let choice = match root.get("algorithm") {
        Some(field) if field.is_table() => program(&field, problem, folder)?,
        Some(field) => builtin(root, Some(&field), problem, max_swaps)?,
        None => match custom {
            Some(set_up) => set_up(problem),
            None => builtin(root, None, problem, max_swaps)?,
        },
    };

    let takes_max_swaps = choice
        .builtin
        .is_some_and(|builtin| builtin.takes_max_swaps);
    if !takes_max_swaps && let Some(field) = root.get("max_swaps") {
        return Err(cannot_cap_swaps(&field, &choice));
    }
    Ok(choice)
}

/// Sets up the built-in algorithm that `name` gives. Without a name, `auto` chooses one.
fn builtin(
    root: &Field<'_>,
    name: Option<&Field<'_>>,
    problem: &Arc<Problem>,
    max_swaps: Option<u32>,
) -> Result<ChosenAlgorithm> {
    let named = match name {
        Some(field) => builtin_named(field)?,
        None => None,
    };
    choose(problem, named, max_swaps).map_err(|unsuitable| {
        // Only too short a reach leaves `auto` with nothing to choose.
        let reach = root.get("reach");
        let blamed = if named.is_some() {
            name
        } else {
            reach.as_ref()
        };
        blamed
            .unwrap_or(root)
            .error(unsuitable.message)
            .help(unsuitable.help)
    })
}

/// The built-in algorithm that `field` names, or `None` for `auto`.
fn builtin_named(field: &Field<'_>) -> Result<Option<&'static Builtin>> {
    match field.index_among(&algorithm_names()) {
        // `auto` is the first name, and the built-in algorithms follow in their order.
        Ok(0) => Ok(None),
        Ok(index) => Ok(Some(BUILTINS[index - 1])),
        Err(error) if looks_like_path(field) => {
            let help = "a program is named by its command: \
                        `algorithm = { command = [\"python3\", \"agent.py\"] }`";
            Err(error.help(help))
        }
        Err(error) => Err(error),
    }
}

fn looks_like_path(field: &Field<'_>) -> bool {
    field
        .text()
        .is_ok_and(|text| text.contains(['.', '/', '\\']))
}

/// The error for `max_swaps` with an algorithm that does not take it.
fn cannot_cap_swaps(max_swaps: &Field<'_>, choice: &ChosenAlgorithm) -> ScenarioError {
    let names: Vec<&str> = BUILTINS
        .iter()
        .filter(|builtin| builtin.takes_max_swaps)
        .map(|builtin| builtin.about.name)
        .collect();
    let message = format!("`max_swaps` cannot cap {}", choice.name);
    let help = format!("it is for {}; name one, or remove it", names.join(", "));
    max_swaps.error(message).help(help)
}

/// An algorithm that is another program, from a table with its `command`.
fn program(table: &Field<'_>, problem: &Problem, folder: &Path) -> Result<ChosenAlgorithm> {
    let field = table.require("command", r#"`command = ["python3", "agent.py"]`"#)?;
    let words = command_words(&field)?;
    let process_per_agent = table
        .read("process_per_agent", Field::flag)?
        .unwrap_or(false);
    let agents = u64::from(problem.shape().nodes());
    if process_per_agent && agents > limits::PROCESSES {
        let message = format!(
            "{agents} agents are more than the limit of {} for `process_per_agent`",
            limits::PROCESSES
        );
        return Err(table
            .error(message)
            .help("leave it out, and a few processes serve them all"));
    }
    let period = table.read("period", |field| field.whole(1..=limits::ROUNDS))?;
    let why = if process_per_agent {
        "your program, a process for each agent"
    } else {
        "your program"
    };
    let show_stderr = table.read("show_stderr", Field::flag)?.unwrap_or(false);
    let name = table
        .read("name", program_name)?
        .unwrap_or_else(|| words.join(" "));
    let command = Command {
        words,
        folder: folder.to_owned(),
        process_per_agent,
        show_stderr,
    };
    Ok(ChosenAlgorithm::custom(
        name,
        why,
        period,
        Implementation::Command(command),
    ))
}

/// The program and its arguments.
fn command_words(field: &Field<'_>) -> Result<Vec<String>> {
    match field.list() {
        Some(words) if words.len() > 0 => words.map(|word| Ok(word.text()?.into_owned())).collect(),
        _ => {
            let error = field.expected(r#"a list of words, such as ["python3", "agent.py"]"#);
            Err(error.help("no shell is involved, so each argument is an item of its own"))
        }
    }
}

/// The name that a program is given. It may not be that of a built-in algorithm, so that the
/// program's results cannot be cited as that algorithm's.
fn program_name(field: &Field<'_>) -> Result<String> {
    let text = field.text()?;
    let name = text.trim();
    if name.is_empty() {
        return Err(field.expected("a name"));
    }
    if algorithm_names().contains(&name) {
        let error = field.error(format!("`{name}` is the name of a built-in algorithm"));
        return Err(error.help(format!("try `my-{name}`")));
    }
    Ok(name.to_owned())
}
