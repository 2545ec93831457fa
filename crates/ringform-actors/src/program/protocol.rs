//! The lines of JSON between ringform and a program. `docs/own-algorithm.md` describes them.

use ringform_core::{Block, Colour, Decision, Node, Problem, Snapshot};
use serde::Deserialize;
use serde_json::{Map, Value, json};

/// How many characters of a bad answer, and of the reason why it is bad, an error shows.
const SHOWN_CHARACTERS: usize = 120;

/// The names of `colours`.
pub fn colour_names<'a>(problem: &'a Problem, colours: &[Colour]) -> Vec<&'a str> {
    colours
        .iter()
        .map(|&colour| problem.palette().name(colour))
        .collect()
}

/// What every agent knows of the problem. A program and a Python function are both told this.
pub fn problem_fields(problem: &Problem) -> Map<String, Value> {
    let palette = problem.palette();
    let shape = problem.shape();
    let blocks = || (0..shape.blocks()).map(Block);
    let mut needs = Map::new();
    let mut totals = Map::new();
    for colour in palette.colours() {
        let name = palette.name(colour);
        let by_block = blocks().map(|block| problem.need(colour, block)).collect();
        needs.insert(name.to_owned(), by_block);
        totals.insert(name.to_owned(), problem.total(colour).into());
    }
    let colours: Vec<Colour> = palette.colours().collect();
    // It is `None` unless the goal is a pattern.
    let patterns: Option<Vec<Vec<&str>>> = blocks()
        .map(|block| {
            let pattern = problem.pattern(block)?;
            Some(colour_names(problem, pattern))
        })
        .collect();
    let fields = [
        ("blocks", json!(shape.blocks())),
        ("block_size", json!(shape.block_size())),
        ("colours", json!(colour_names(problem, &colours))),
        ("goal", json!(problem.kind().name())),
        ("needs", json!(needs)),
        ("patterns", json!(patterns)),
        ("reach", json!(problem.reach())),
        ("totals", json!(totals)),
    ];
    fields
        .into_iter()
        .map(|(name, value)| (name.to_owned(), value))
        .collect()
}

/// The first line that a process gets. It takes no answer.
pub(super) fn setup_line(problem: &Problem) -> String {
    let mut setup = Map::new();
    setup.insert("type".to_owned(), json!("setup"));
    setup.insert("protocol".to_owned(), json!(1));
    setup.extend(problem_fields(problem));
    format!("{}\n", Value::Object(setup))
}

/// The line that asks for one decision.
pub(super) fn snapshot_line(problem: &Problem, snapshot: &Snapshot<'_>) -> String {
    let snapshot = json!({
        "type": "snapshot",
        "round": snapshot.round(),
        "node": snapshot.node(),
        "block": snapshot.own().block(),
        "offset": snapshot.offset(),
        "colour": problem.palette().name(snapshot.colour()),
        "left": colour_names(problem, snapshot.left().colours()),
        "own": colour_names(problem, snapshot.own().colours()),
        "right": colour_names(problem, snapshot.right().colours()),
    });
    format!("{snapshot}\n")
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Reply {
    /// With `deserialize_with`, serde requires the key, though its value may be null.
    #[serde(deserialize_with = "Option::deserialize")]
    to: Option<u32>,
    #[serde(default)]
    reason: Option<String>,
}

/// The decision in a program's line. The error says what is wrong with it.
pub fn read_reply(line: &[u8]) -> Result<Decision, String> {
    let reply = parse_reply(line).map_err(|why| describe_bad_reply(line, &why))?;
    let mut decision = match reply.to {
        Some(node) => Decision::move_to(Node(node)),
        None => Decision::stay(),
    };
    if let Some(reason) = reply.reason {
        decision = decision.because(reason);
    }
    Ok(decision)
}

fn parse_reply(line: &[u8]) -> Result<Reply, String> {
    // serde would also read a struct from an array.
    if !line.trim_ascii_start().starts_with(b"{") {
        return Err("it is no JSON object".to_owned());
    }
    serde_json::from_slice(line).map_err(|error| error.to_string())
}

/// What is wrong with `line`, in words that follow "the program".
fn describe_bad_reply(line: &[u8], why: &str) -> String {
    let shown = shortened(&String::from_utf8_lossy(line.trim_ascii()));
    let why = shortened(why);
    let form = r#"{"to": NODE} or {"to": null}, with an optional "reason""#;
    format!("answered `{shown}` ({why}), and an answer is {form}")
}

fn shortened(text: &str) -> String {
    text.chars().take(SHOWN_CHARACTERS).collect()
}
