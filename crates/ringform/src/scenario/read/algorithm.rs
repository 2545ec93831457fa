//! The `algorithm` and `max_swaps` keys.

use std::path::Path;
use std::sync::Arc;

use ringform_core::algorithms::{BUILTINS, algorithms, choose};
use ringform_core::{Choice, Command, Implementation, Problem, limits};

use crate::scenario::error::Result;
use crate::scenario::field::Field;

/// Sets up a user's algorithm in Rust.
pub(crate) type Factory = dyn Fn(&Problem) -> Choice + Send + Sync;

/// `auto`, then the built-in algorithms.
pub(crate) fn algorithm_names() -> Vec<&'static str> {
    std::iter::once("auto")
        .chain(algorithms().map(|about| about.name))
        .collect()
}

pub(super) fn read(
    root: &Field<'_>,
    problem: &Arc<Problem>,
    folder: &Path,
    custom: Option<&Factory>,
) -> Result<Choice> {
    let max_swaps = root.read("max_swaps", |field| field.whole(1..=u32::MAX))?;
    let choice = match (root.get("algorithm"), custom) {
        (None, Some(set_up)) => set_up(problem),
        (Some(field), _) if field.is_table() => program(&field, problem, folder)?,
        (field, _) => {
            let place = field.as_ref().map(index_of_name).transpose()?;
            let named = place.and_then(|place| Some(BUILTINS[place.checked_sub(1)?]));
            choose(problem, named, max_swaps).map_err(|unsuitable| {
                let blamed = if named.is_some() {
                    field
                } else {
                    root.get("reach")
                };
                blamed
                    .as_ref()
                    .unwrap_or(root)
                    .error(unsuitable.message)
                    .help(unsuitable.help)
            })?
        }
    };
    match root.get("max_swaps") {
        Some(field)
            if choice
                .builtin
                .is_none_or(|builtin| !builtin.takes_max_swaps) =>
        {
            let capped = BUILTINS
                .iter()
                .filter(|builtin| builtin.takes_max_swaps)
                .map(|builtin| builtin.about.name);
            let help = format!(
                "it is for {}; name one, or remove it",
                Vec::from_iter(capped).join(", ")
            );
            Err(field
                .error(format!("`max_swaps` cannot cap {}", choice.name))
                .help(help))
        }
        _ => Ok(choice),
    }
}

fn index_of_name(field: &Field<'_>) -> Result<usize> {
    field.index_among(&algorithm_names()).map_err(|error| match field.text() {
        Ok(text) if text.contains(['.', '/', '\\']) => error.help(
            r#"a program is named by its command: `algorithm = { command = ["python3", "agent.py"] }`"#,
        ),
        _ => error,
    })
}

fn program(table: &Field<'_>, problem: &Problem, folder: &Path) -> Result<Choice> {
    let field = table.require("command", r#"`command = ["python3", "agent.py"]`"#)?;
    let Some(words) = field.list().filter(|words| words.len() > 0) else {
        let error = field.expected(r#"a list of words, such as ["python3", "agent.py"]"#);
        return Err(error.help("no shell is involved, so each argument is an item of its own"));
    };
    let words = words
        .map(|word| Ok(word.text()?.into_owned()))
        .collect::<Result<Vec<_>>>()?;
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
    Ok(Choice::custom(
        name,
        why,
        period,
        Implementation::Command(Command {
            words,
            folder: folder.to_owned(),
            process_per_agent,
            show_stderr,
        }),
    ))
}

/// A program may not pass for a built-in algorithm in what is cited.
fn program_name(field: &Field<'_>) -> Result<String> {
    match field.text()?.trim() {
        "" => Err(field.expected("a name")),
        name if algorithm_names().contains(&name) => Err(field
            .error(format!("`{name}` is the name of a built-in algorithm"))
            .help(format!("try `my-{name}`"))),
        name => Ok(name.to_owned()),
    }
}
