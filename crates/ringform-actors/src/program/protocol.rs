//! The lines of JSON between ringform and a program. `docs/own-algorithm.md` describes them.

use ringform_core::{Block, Colour, Decision, Node, Problem, Snapshot};
use serde::Deserialize;
use serde_json::{Map, Value, json};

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
        needs.insert(
            name.to_owned(),
            blocks().map(|block| problem.need(colour, block)).collect(),
        );
        totals.insert(name.to_owned(), problem.total(colour).into());
    }
    let colours: Vec<Colour> = palette.colours().collect();
    let patterns: Option<Vec<_>> = blocks()
        .map(|block| Some(colour_names(problem, problem.pattern(block)?)))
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

pub(super) fn setup_line(problem: &Problem) -> String {
    let mut setup = Map::new();
    setup.insert("type".to_owned(), json!("setup"));
    setup.insert("protocol".to_owned(), json!(1));
    setup.extend(problem_fields(problem));
    format!("{}\n", Value::Object(setup))
}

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
    /// Naming a reader makes the key required, though its value may be null.
    #[serde(deserialize_with = "Option::deserialize")]
    to: Option<u32>,
    #[serde(default)]
    reason: Option<String>,
}

/// The decision in a program's line. The error says what is wrong with it.
pub fn read_reply(line: &[u8]) -> Result<Decision, String> {
    let reply = match line.trim_ascii_start().first() {
        Some(b'{') => serde_json::from_slice::<Reply>(line).map_err(|error| error.to_string()),
        _ => Err("it is no JSON object".to_owned()),
    };
    let Reply { to, reason } = reply.map_err(|why| {
        let [shown, why] = [&String::from_utf8_lossy(line.trim_ascii())[..], &why].map(|text| text.chars().take(120).collect::<String>());
        format!(r#"answered `{shown}` ({why}), and an answer is {{"to": NODE}} or {{"to": null}}, with an optional "reason""#)
    })?;
    let decision = to.map_or_else(Decision::stay, |to| Decision::move_to(Node(to)));
    Ok(reason.into_iter().fold(decision, Decision::because))
}
