//! The lines of JSON between ringform and a program. `docs/own-algorithm.md` describes them.

use ringform_core::{Block, Colour, Decision, Node, Problem, Snapshot};
use serde::Deserialize;
use serde_json::{Value, json};

fn names<'a>(problem: &'a Problem, colours: &[Colour]) -> Vec<&'a str> {
    colours.iter().map(|&colour| problem.palette().name(colour)).collect()
}

pub(super) fn setup_line(problem: &Problem) -> String {
    let (palette, shape) = (problem.palette(), problem.shape());
    let blocks = || (0..shape.blocks()).map(Block);
    let by_colour = |value: &dyn Fn(Colour) -> Value| {
        Value::from_iter(palette.colours().map(|c| (palette.name(c), value(c))))
    };
    let patterns: Option<Vec<_>> =
        blocks().map(|block| Some(names(problem, problem.pattern(block)?))).collect();
    let setup = json!({
        "type": "setup",
        "protocol": 1,
        "blocks": shape.blocks(),
        "block_size": shape.block_size(),
        "colours": names(problem, &Vec::from_iter(palette.colours())),
        "goal": problem.kind().name(),
        "needs": by_colour(&|colour| blocks().map(|block| problem.need(colour, block)).collect()),
        "patterns": patterns,
        "reach": problem.reach(),
        "totals": by_colour(&|colour| problem.total(colour).into()),
    });
    format!("{setup}\n")
}

pub(super) fn snapshot_line(problem: &Problem, snapshot: &Snapshot<'_>) -> String {
    let snapshot = json!({
        "type": "snapshot",
        "round": snapshot.round(),
        "node": snapshot.node(),
        "block": snapshot.own().block(),
        "offset": snapshot.offset(),
        "colour": problem.palette().name(snapshot.colour()),
        "left": names(problem, snapshot.left().colours()),
        "own": names(problem, snapshot.own().colours()),
        "right": names(problem, snapshot.right().colours()),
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
