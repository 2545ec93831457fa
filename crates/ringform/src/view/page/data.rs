//! The run as the page's script gets it. `web/run.js` has the same fields, as types.

use std::path::Path;

use ringform_core::{Block, Clock};
use serde_json::{Value, json};

use super::stories::StoryTable;
use crate::Run;
use crate::view::columns::leading_colours;
use crate::view::geometry::Geometry;
use crate::view::goal;
use crate::view::history::{Frame, History};
use crate::view::hue::hues;
use crate::view::mark::{FaultMark, REJECTED};

/// The longest scenario that goes into a page.
const SCENARIO_BYTES: usize = 2_000_000;

pub(super) fn describe(
    run: &Run,
    history: &History,
    stories: StoryTable,
    title: Option<&str>,
) -> Value {
    let (summary, problem) = (run.summary(), run.problem());
    let (palette, shape) = (problem.palette(), problem.shape());
    let colours = palette.colours().zip(hues(palette));
    let colours = colours.map(
        |(colour, hue)| json!({ "name": palette.name(colour), "fill": hue.hex(), "ink": hue.ink().hex() }),
    );
    let detailed_blocks = if history.columns.is_none() {
        shape.blocks()
    } else {
        0
    };
    let needs = palette.colours().map(|colour| {
        Value::from_iter((0..detailed_blocks).map(|block| problem.need(colour, Block(block))))
    });
    let name = run
        .recording_name()
        .or(run.scenario().map(|scenario| scenario.name()))
        .unwrap_or_default();
    let name = Path::new(name)
        .file_name()
        .map_or("ringform".into(), |name| name.to_string_lossy());
    let frames = history.frames.samples.iter().enumerate();
    json!({
        "title": title.unwrap_or(&name),
        "goal": goal::in_words(problem),
        "wanted": letters(goal::wanted(problem).take_while(|_| history.columns.is_none()).map(|colour| colour.0)),
        "roundSeconds": run.world().setup().timing.round.as_secs_f64(),
        "headline": summary.headline(),
        "formed": summary.rounds.is_some(),
        "summary": summary.rows(),
        "warnings": summary.warnings,
        "caveat": history.caveat(true),
        "blocks": shape.blocks(),
        "blockSize": shape.block_size(),
        "blocksPerColumn": history.columns.map(|columns| columns.blocks_each),
        "geometry": Geometry::of(history, shape),
        "greatestShortfall": history.greatest_shortfall(),
        "colours": Value::from_iter(colours),
        "leading": if history.columns.is_none() { leading_colours(run, usize::MAX) } else { history.leading.clone() },
        "needs": Value::from_iter(needs),
        "troubles": FaultMark::ALL.map(FaultMark::sign).map(|sign| [sign.symbol, sign.meaning]),
        "rejected": [REJECTED.symbol, REJECTED.meaning],
        "bound": run.world().setup().algorithm.bound,
        "lowerBound": summary.lower_bound,
        "baseline": Value::from_iter(history.baseline.iter().map(|(round, distance)| json!([round, distance.shortfall]))),
        "frames": Value::from_iter(frames.map(|(place, sample)| describe_frame(sample.round, history.frames.folded(place), &sample.item))),
        "stories": stories,
        "source": source(run, &name),
    })
}

/// A character for each small number, from `?` up in code order.
fn letters(numbers: impl Iterator<Item = u8>) -> String {
    // These are 64 characters, up to `~`, of which JSON escapes only the backslash.
    numbers.map(|number| char::from(b'?' + number)).collect()
}

fn describe_frame(round: u64, folded: u64, frame: &Frame) -> Value {
    let marks = frame
        .agents
        .iter()
        .map(|agent| frame.marks.get(agent).copied().unwrap_or_default());
    let marks = (!frame.marks.is_empty())
        .then(|| letters(marks.map(|mark| mark.fault as u8 * 2 + u8::from(mark.is_rejected))));
    json!({
        "round": round,
        "folded": folded,
        "shortfall": frame.distance.shortfall,
        "misplaced": frame.distance.misplaced,
        "crashed": frame.crashed,
        "moves": frame.moves,
        "rejected": frame.rejected,
        "colours": letters(frame.colours.iter().map(|colour| colour.0)),
        "agents": frame.agents,
        "marks": marks.unwrap_or_default(),
        "refused": frame.rejected_moves,
        "windows": Value::from_iter(frame.windows.iter().map(|window| window.left.0)),
        "shortfalls": frame.shortfalls,
        "surplus": frame.surplus,
        "troubled": frame.hit_or_rejected,
    })
}

/// What it takes to run this again.
fn source(run: &Run, title: &str) -> Value {
    let setup = run.world().setup();
    let fitting = |text: String| Some(text).filter(|text| text.len() <= SCENARIO_BYTES);
    let recording = run
        .recording_name()
        .and_then(|_| shlex::try_quote(title).ok());
    let file = recording
        .as_deref()
        .map_or("scenario.toml".to_owned(), |name| {
            if name.starts_with('-') || name.starts_with("'-") {
                format!("./{name}")
            } else {
                name.to_owned()
            }
        });
    let note = match (&recording, setup.timing.clock, setup.algorithm.builtin) {
        (Some(_), ..) => {
            "This page was made from a recording, which also holds any lateness and any fault injected on the spot."
        }
        (None, Clock::Real, _) => {
            "On the real clock each run differs. To keep one, add --record FILE."
        }
        (None, _, None)
            if run
                .scenario()
                .is_some_and(|scenario| scenario.names_a_command()) =>
        {
            "It needs the program that the scenario names, which could do whatever you can."
        }
        (None, _, None) => "The algorithm is its author's own, and is not in this page.",
        _ => "Save the scenario as scenario.toml. It gives this very run on any machine.",
    };
    let is_program = run
        .scenario()
        .is_some_and(|scenario| scenario.names_a_command());
    let allow = if is_program { " --allow-command" } else { "" };
    let keep_going = if run.keeps_going() {
        " --keep-going"
    } else {
        ""
    };
    let [command, explain] = match recording {
        Some(_) => [format!("replay {file}{allow}"), format!("explain {file}")],
        None => [
            format!("run {file} --seed {}{keep_going}{allow}", setup.seed),
            format!("explain {file}{keep_going}{allow}"),
        ],
    };
    json!({
        "command": format!("ringform {command}"),
        "explain": format!("ringform {explain}"),
        "note": note,
        "resolved": run.scenario().and_then(|scenario| fitting(scenario.resolved(setup).to_toml())),
        "written": run.scenario().filter(|_| recording.is_none()).and_then(|scenario| fitting(scenario.source_text().to_owned())),
    })
}
