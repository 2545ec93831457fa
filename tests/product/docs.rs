//! What the docs and the help show really happens.

use std::collections::BTreeSet;

use ringform::Scenario;
use serde_json::Value;

use crate::support::{CommandOutput, Folder, assert_contains_all, repository_root};

fn page(name: &str) -> String {
    std::fs::read_to_string(repository_root().join(name)).unwrap()
}

/// The fenced blocks of a page: each one's language and text.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .map(|block| block.split_once('\n').unwrap())
}

/// Runs the commands of a `console` block in a shell. The lines under each must be printed.
fn follow(folder: &Folder, block: &str) -> usize {
    let block = format!("\n{}", block.replace("\\\n", ""));
    // `watch` needs a terminal, and its own tests give it one.
    let steps = block
        .split("\n$ ")
        .skip(1)
        .filter(|step| !step.starts_with("ringform watch"));
    let run = |step: &str| {
        let mut lines = step.lines();
        let output = folder.shell(lines.next().unwrap());
        assert!(matches!(output.status, 0 | 1), "{step}\n{}", output.stderr);
        assert_contains_all(
            &(output.stderr + &output.stdout),
            &lines
                .map(str::trim)
                .filter(|line| *line != "…")
                .collect::<Vec<_>>(),
        );
    };
    steps.map(run).count()
}

#[test]
fn the_readme_and_the_guides_show_what_the_commands_print() {
    for (name, least) in [
        ("README.md", 3),
        ("docs/tutorial.md", 9),
        ("docs/experiments.md", 4),
        ("docs/verify.md", 2),
        ("docs/views.md", 4),
    ] {
        let (folder, page) = (Folder::new(), page(name));
        let commands: usize = blocks(&page)
            .filter(|block| block.0 == "console")
            .map(|block| follow(&folder, block.1))
            .sum();
        assert!(commands >= least, "{name} has {commands} commands");
    }
    let readme = page("README.md");
    let (_, main_job) = readme
        .lines()
        .find_map(|line| line.split_once("cargo run --release -- "))
        .unwrap();
    CommandOutput::from(
        Folder::new()
            .command(main_job)
            .current_dir(repository_root())
            .output()
            .unwrap(),
    )
    .exits(0)
    .prints(&["formed"]);
}

#[test]
fn the_scenarios_in_the_docs_are_valid() {
    for name in [
        "docs/tutorial.md",
        "docs/scenarios.md",
        "docs/own-algorithm.md",
    ] {
        let page = page(name);
        let scenarios: Vec<_> = blocks(&page)
            .filter(|block| block.0 == "toml" && block.1.contains("[goal]"))
            .collect();
        assert!(!scenarios.is_empty(), "{name}");
        scenarios
            .iter()
            .for_each(|block| Scenario::parse(block.1).unwrap().validate().unwrap());
    }
}

#[test]
#[ignore = "needs python3"]
fn the_program_in_the_guide_collides_and_is_repaired() {
    let (folder, page) = (Folder::new(), page("docs/own-algorithm.md"));
    let mut commands = 0;
    for (language, text) in blocks(&page) {
        match language {
            "python" if text.starts_with("import") => folder.write("agent.py", text),
            "python" => {
                let program = folder.read("agent.py");
                let flaw = program
                    .lines()
                    .find(|line| line.contains(r#"seen["colour"]"#))
                    .unwrap();
                folder.write("agent.py", program.replace(flaw, text.trim_end()));
            }
            "toml" => folder.write("mine.toml", text),
            "console" => commands += follow(&folder, text),
            _ => {}
        }
    }
    assert_eq!(commands, 3);
}

#[test]
fn every_key_of_the_schema_is_documented() {
    fn keys(schema: &Value, found: &mut Vec<String>) {
        found.extend(
            schema["properties"]
                .as_object()
                .into_iter()
                .flat_map(|keys| keys.keys().cloned()),
        );
        let parts = schema
            .as_object()
            .into_iter()
            .flat_map(|parts| parts.values())
            .chain(schema.as_array().into_iter().flatten());
        parts.for_each(|part| keys(part, found));
    }
    let mut found = Vec::new();
    keys(&Folder::new().run("schema").exits(0).json(), &mut found);
    assert!(found.len() > 40);
    let reference = ["scenarios", "faults", "own-algorithm"]
        .map(|name| page(&format!("docs/{name}.md")))
        .concat();
    for key in found {
        assert!(
            [
                format!("`{key}`"),
                format!(".{key}`"),
                format!("[{key}]"),
                format!("{key} =")
            ]
            .iter()
            .any(|form| reference.contains(form)),
            "{key}"
        );
    }
}

#[test]
fn a_newcomer_is_shown_the_way() {
    let folder = Folder::new();
    let help = folder
        .run("")
        .exits(0)
        .prints(&["Try this first", "ringform examples halves"])
        .stdout;
    assert_contains_all(
        &help,
        &[
            "See one run:\n  run ",
            "Ask why:\n  explain ",
            "Try many runs:\n  sweep ",
        ],
    );
    let listed = help
        .lines()
        .take_while(|line| *line != "Options:")
        .filter_map(|line| line.strip_prefix("  "));
    let commands: BTreeSet<&str> = listed
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    let script = folder.run("completions fish").stdout;
    let offered = script.lines().filter_map(|line| {
        line.split_once("needs_command\" -f -a \"")?
            .1
            .split('"')
            .next()
    });
    assert_eq!(commands, offered.filter(|name| *name != "help").collect());
    assert_eq!(commands.len(), 15);
    for command in commands {
        folder
            .run(&format!("{command} --help"))
            .exits(0)
            .prints(&["Example", &format!("ringform {command}")]);
    }
    folder
        .run("completions zsh")
        .exits(0)
        .prints(&["--trace-agents"]);

    let listed = folder.run("examples").exits(0).stdout;
    let names: Vec<&str> = listed
        .lines()
        .map_while(|line| line.split_whitespace().next())
        .collect();
    assert_eq!(names.len(), 18);
    for name in names {
        assert_eq!(
            folder.run(&format!("examples {name}")).stdout,
            page(&format!("examples/{name}.toml"))
        );
    }
    folder.run("examples halfs").refuses(&["halves"]);
}
