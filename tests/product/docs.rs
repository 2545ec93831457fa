//! What the docs and the help show really happens.

use std::collections::BTreeSet;

use ringform::Scenario;
use serde_json::Value;

use crate::support::{
    CommandOutput, Folder, assert_contains_all, halves, lockstep, play, read_repository_file,
    repository_root,
};

/// A fenced block of a Markdown page.
struct CodeBlock<'a> {
    language: &'a str,
    text: &'a str,
}

fn code_blocks(page: &str) -> impl Iterator<Item = CodeBlock<'_>> {
    let between_fences = page.split("```").skip(1).step_by(2);
    between_fences.map(|block| {
        let (language, text) = block.split_once('\n').unwrap();
        CodeBlock { language, text }
    })
}

/// Runs the commands of a `console` block in a shell, and returns how many it ran. The lines under
/// each command must be printed.
fn run_console_block(folder: &Folder, block: &str) -> usize {
    // A backslash at the end of a line continues the command.
    let block = format!("\n{}", block.replace("\\\n", ""));
    let mut commands = 0;
    for step in block.split("\n$ ").skip(1) {
        // `watch` needs a terminal, and its own tests give it one.
        if step.starts_with("ringform watch") {
            continue;
        }
        let mut lines = step.lines();
        let command = lines.next().unwrap();
        let expected: Vec<&str> = lines.map(str::trim).filter(|line| *line != "…").collect();

        let output = folder.shell(command);
        assert!(matches!(output.status, 0 | 1), "{step}\n{}", output.stderr);
        let printed = output.stderr + &output.stdout;
        assert_contains_all(&printed, &expected);
        commands += 1;
    }
    commands
}

#[test]
fn the_readme_and_the_guides_show_what_the_commands_print() {
    for (name, fewest_commands) in [
        ("README.md", 3),
        ("docs/tutorial.md", 9),
        ("docs/algorithms.md", 1),
        ("docs/faults.md", 2),
        ("docs/findings.md", 1),
        ("docs/model.md", 1),
        ("docs/scenarios.md", 1),
        ("docs/tracing.md", 5),
        ("docs/experiments.md", 4),
        ("docs/synchrony.md", 5),
        ("docs/verify.md", 4),
        ("docs/views.md", 5),
    ] {
        let folder = Folder::new();
        let page = read_repository_file(name);
        let mut commands = 0;
        for block in code_blocks(&page) {
            if name == "docs/synchrony.md" && block.language == "toml" {
                folder.write("six.toml", block.text);
            }
            if block.language == "console" {
                commands += run_console_block(&folder, block.text);
            }
        }
        assert!(
            commands >= fewest_commands,
            "{name} has {commands} commands"
        );
    }

    // The README's first command is meant to be run in a clone.
    let readme = read_repository_file("README.md");
    let (_, arguments) = readme
        .lines()
        .find_map(|line| line.split_once("cargo run --release -- "))
        .unwrap();
    let folder = Folder::new();
    let mut command = folder.command(arguments);
    command.current_dir(repository_root());
    CommandOutput::of(&mut command).exits(0).prints(&["formed"]);
}

#[test]
fn the_run_that_is_worked_by_hand_is_the_real_one() {
    let page = read_repository_file("docs/introduction.md");
    let last_cells = page.lines().filter_map(|row| row.strip_suffix("` |"));
    let rings: Vec<String> = last_cells
        .filter_map(|row| row.rsplit('`').next())
        .map(|ring| ring.replace(' ', ""))
        .filter(|ring| ring.len() == 16)
        .collect();
    let played = play(&halves(&[], &[]), &lockstep());
    assert_eq!(rings, played.rings[..=5]);
}

/// The names by which a link can point to the headings of a page.
fn anchors(page: &str) -> Vec<String> {
    let mut anchors = Vec::new();
    for heading in page.lines().filter(|line| line.starts_with('#')) {
        let mut words = heading.trim_start_matches(['#', ' ']).to_lowercase();
        words.retain(|c| c.is_alphanumeric() || c == ' ' || c == '-');
        anchors.push(words.replace(' ', "-"));
    }
    anchors
}

#[test]
fn every_link_within_the_manual_leads_somewhere() {
    let mut pages = vec![repository_root().join("README.md")];
    for entry in repository_root().join("docs").read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "md") {
            pages.push(path);
        }
    }

    let mut links = 0;
    for page in pages {
        let text = std::fs::read_to_string(&page).unwrap();
        for after_bracket in text.split("](").skip(1) {
            let (link, _) = after_bracket.split_once(')').unwrap();
            if link.starts_with("https://") {
                continue;
            }
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            assert!(target.exists(), "{link} in {page:?}");
            if !anchor.is_empty() {
                let anchors = anchors(&std::fs::read_to_string(target).unwrap());
                assert!(anchors.iter().any(|a| a == anchor), "{link} in {page:?}");
            }
            links += 1;
        }
    }
    assert!(links > 100);
}

#[test]
fn the_scenarios_in_the_docs_are_valid() {
    for name in [
        "docs/tutorial.md",
        "docs/scenarios.md",
        "docs/own-algorithm.md",
    ] {
        let page = read_repository_file(name);
        let scenarios: Vec<_> = code_blocks(&page)
            .filter(|block| block.language == "toml" && block.text.contains("[goal]"))
            .collect();
        assert!(!scenarios.is_empty(), "{name}");
        for block in scenarios {
            Scenario::parse(block.text).unwrap().validate().unwrap();
        }
    }
}

#[test]
#[ignore = "needs python3"]
fn the_program_in_the_guide_collides_and_is_repaired() {
    let folder = Folder::new();
    let page = read_repository_file("docs/own-algorithm.md");
    let mut commands = 0;
    for CodeBlock { language, text } in code_blocks(&page) {
        match language {
            "python" if text.starts_with("import") => folder.write("agent.py", text),
            // Any other Python block is the repair of one line of the program.
            "python" => {
                let program = folder.read("agent.py");
                let flaw = program
                    .lines()
                    .find(|line| line.contains(r#"seen["colour"]"#))
                    .unwrap();
                folder.write("agent.py", program.replace(flaw, text.trim_end()));
            }
            "toml" => folder.write("mine.toml", text),
            "console" => commands += run_console_block(&folder, text),
            _ => {}
        }
    }
    assert_eq!(commands, 3);
}

/// Adds to `keys` the names under every `properties` of a JSON schema, at any depth.
fn collect_keys(schema: &Value, keys: &mut Vec<String>) {
    if let Some(properties) = schema["properties"].as_object() {
        keys.extend(properties.keys().cloned());
    }
    match schema {
        Value::Object(fields) => {
            for field in fields.values() {
                collect_keys(field, keys);
            }
        }
        Value::Array(items) => {
            for item in items {
                collect_keys(item, keys);
            }
        }
        _ => {}
    }
}

#[test]
fn every_key_of_the_schema_is_documented() {
    let schema = Folder::new().run("schema").exits(0).json();
    let mut keys = Vec::new();
    collect_keys(&schema, &mut keys);
    assert!(keys.len() > 40);

    let reference = ["scenarios", "faults", "own-algorithm"]
        .map(|name| read_repository_file(&format!("docs/{name}.md")))
        .concat();
    for key in keys {
        let forms = [
            format!("`{key}`"),
            format!(".{key}`"),
            format!("[{key}]"),
            format!("{key} ="),
        ];
        assert!(forms.iter().any(|form| reference.contains(form)), "{key}");
    }
}

/// The commands that the help lists: the first word of each indented line above the options.
fn commands_in_help(help: &str) -> BTreeSet<&str> {
    help.lines()
        .take_while(|line| *line != "Options:")
        .filter_map(|line| line.strip_prefix("  "))
        .filter_map(|line| line.split_whitespace().next())
        .collect()
}

/// The commands that a completion script for fish offers, apart from `help`.
fn commands_in_fish_script(script: &str) -> BTreeSet<&str> {
    script
        .lines()
        .filter_map(|line| line.split_once("needs_command\" -f -a \""))
        .filter_map(|(_, rest)| rest.split('"').next())
        .filter(|name| *name != "help")
        .collect()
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
    let commands = commands_in_help(&help);
    let script = folder.run("completions fish").stdout;
    assert_eq!(commands, commands_in_fish_script(&script));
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
    assert_eq!(names.len(), 20);
    for name in names {
        assert_eq!(
            folder.run(&format!("examples {name}")).stdout,
            read_repository_file(&format!("examples/{name}.toml"))
        );
    }
    folder.run("examples halfs").refuses(&["halves"]);
}
