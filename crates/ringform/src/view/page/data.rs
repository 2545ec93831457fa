//! The run as the page's script gets it. `web/run.js` has the same fields, as types.

use std::path::Path;

use ringform_core::{Block, Clock, Palette, Problem};
use serde_json::{Value, json};

use super::stories::StoryTable;
use crate::explain::outcome_text;
use crate::view::columns::leading_colours;
use crate::view::geometry::Geometry;
use crate::view::goal;
use crate::view::history::{Frame, History, Route};
use crate::view::hue::hues;
use crate::view::mark::{FaultMark, REJECTED, Sign, WAITING};
use crate::{Run, Summary};

/// The longest scenario that goes into a page.
const SCENARIO_BYTES: usize = 2_000_000;

/// The most agents in the way of a stuck run that get a button.
const OBSTACLES_OFFERED: usize = 8;

/// Everything that the script draws.
pub(super) fn describe(
    run: &Run,
    history: &History,
    stories: StoryTable,
    title: Option<&str>,
) -> Value {
    let summary = run.summary();
    let problem = run.problem();
    let shape = problem.shape();
    let setup = run.world().setup();
    let name = file_name(run);

    // What concerns single nodes and blocks is left out for a ring that is drawn as columns.
    let is_detailed = history.columns.is_none();
    let detailed_blocks = if is_detailed { shape.blocks() } else { 0 };
    let wanted = if is_detailed {
        as_characters(goal::wanted(problem).map(|colour| colour.0))
    } else {
        String::new()
    };
    let leading = if is_detailed {
        leading_colours(run, usize::MAX)
    } else {
        history.leading.clone()
    };

    json!({
        "title": title.unwrap_or(&name),
        "goal": goal::in_words(problem),
        "wanted": wanted,
        "roundSeconds": setup.timing.round.as_secs_f64(),
        "headline": summary.headline(),
        "formed": summary.rounds.is_some(),
        "summary": summary.rows(),
        "ending": describe_ending(run, &summary),
        "warnings": summary.warnings,
        "caveat": history.caveat(true),
        "blocks": shape.blocks(),
        "blockSize": shape.block_size(),
        "blocksPerColumn": history.columns.map(|columns| columns.blocks_each),
        "geometry": Geometry::of(history, shape),
        "greatestShortfall": history.greatest_shortfall(),
        "colours": describe_colours(problem.palette()),
        "leading": leading,
        "needs": describe_needs(problem, detailed_blocks),
        "troubles": FaultMark::ALL.map(|fault| describe_sign(fault.sign())),
        "rejected": describe_sign(REJECTED),
        "waiting": describe_sign(WAITING),
        "bound": setup.algorithm.bound,
        "lowerBound": summary.lower_bound,
        "baseline": describe_baseline(history),
        "frames": describe_frames(history),
        "stories": stories,
        "source": describe_source(run, &name),
    })
}

/// Why the run ended as it did.
fn describe_ending(run: &Run, summary: &Summary) -> Value {
    let in_the_way = summary.stuck.iter().flat_map(|stuck| &stuck.in_the_way);
    json!({
        "why": outcome_text(run, summary),
        "rows": summary.rows_on_being_stuck(),
        "inTheWay": in_the_way.take(OBSTACLES_OFFERED).collect::<Vec<_>>(),
    })
}

/// The name of the run's recording or scenario, without its folders.
fn file_name(run: &Run) -> String {
    let path = run
        .recording_name()
        .or(run.scenario().map(|scenario| scenario.name()))
        .unwrap_or_default();
    match Path::new(path).file_name() {
        Some(name) => name.to_string_lossy().into_owned(),
        None => "ringform".to_owned(),
    }
}

/// Packs numbers under 64 into a string, with a character for each, from `?` up in code order.
fn as_characters(numbers: impl Iterator<Item = u8>) -> String {
    // These are 64 characters, up to `~`, of which JSON escapes only the backslash.
    numbers.map(|number| char::from(b'?' + number)).collect()
}

fn describe_colours(palette: &Palette) -> Value {
    palette
        .colours()
        .zip(hues(palette))
        .map(|(colour, hue)| {
            json!({ "name": palette.name(colour), "fill": hue.hex(), "ink": hue.ink().hex() })
        })
        .collect()
}

/// For each colour, its need in each of the first `blocks` blocks.
fn describe_needs(problem: &Problem, blocks: u32) -> Value {
    let needs_of = |colour| -> Value {
        (0..blocks)
            .map(|block| problem.need(colour, Block(block)))
            .collect()
    };
    problem.palette().colours().map(needs_of).collect()
}

fn describe_sign(sign: Sign) -> Value {
    json!([sign.symbol, sign.meaning])
}

fn describe_baseline(history: &History) -> Value {
    history
        .baseline
        .iter()
        .map(|point| json!([point.round, point.distance.shortfall]))
        .collect()
}

fn describe_frames(history: &History) -> Value {
    let frames = &history.frames;
    frames
        .samples
        .iter()
        .enumerate()
        .map(|(index, sample)| {
            describe_frame(sample.round, frames.folded_before(index), &sample.item)
        })
        .collect()
}

fn describe_frame(round: u64, folded: u64, frame: &Frame) -> Value {
    let windows: Value = frame.windows.iter().map(|window| window.left.0).collect();
    json!({
        "round": round,
        "folded": folded,
        "shortfall": frame.distance.shortfall,
        "misplaced": frame.distance.misplaced,
        "crashed": frame.crashed,
        "moves": frame.move_count,
        "rejected": frame.rejection_count,
        "waiting": frame.waiting_count,
        "colours": as_characters(frame.colours.iter().map(|colour| colour.0)),
        "agents": frame.agents,
        "marks": describe_marks(frame),
        "refused": describe_routes(&frame.rejected_moves),
        "stillWaiting": describe_routes(&frame.waiting_moves),
        "windows": windows,
        "shortfalls": frame.shortfalls,
        "surplus": frame.surplus,
        "troubled": frame.hit_or_rejected,
    })
}

fn describe_routes(routes: &[Route]) -> Value {
    routes
        .iter()
        .map(|route| json!([route.from, route.to]))
        .collect()
}

/// A character for the mark on each node, or nothing if there are no marks. The lowest two bits
/// give the index of its `MoveMark`, and the others that of its [`FaultMark`].
fn describe_marks(frame: &Frame) -> String {
    if frame.marks.is_empty() {
        return String::new();
    }
    as_characters(frame.agents.iter().map(|agent| {
        let mark = frame.marks.get(agent).copied().unwrap_or_default();
        ((mark.fault as u8) << 2) | mark.own_move as u8
    }))
}

/// What it takes to run this again: the commands, a note on them, and the scenario.
fn describe_source(run: &Run, file_name: &str) -> Value {
    let setup = run.world().setup();
    let recording = run.recording_name().map(|_| as_shell_argument(file_name));
    let allow = if needs_program(run) {
        " --allow-command"
    } else {
        ""
    };
    let keep_going = if run.keeps_going() {
        " --keep-going"
    } else {
        ""
    };
    let command = match &recording {
        Some(file) => format!("ringform replay {file}{allow}"),
        None => format!(
            "ringform run scenario.toml --seed {}{keep_going}{allow}",
            setup.seed
        ),
    };
    let explain = match &recording {
        Some(file) => format!("ringform explain {file}"),
        None => format!("ringform explain scenario.toml{keep_going}{allow}"),
    };

    let resolved = run
        .scenario()
        .map(|scenario| scenario.resolved(setup).to_toml());
    let written = match recording {
        Some(_) => None,
        None => run.scenario().map(|scenario| scenario.source_text()),
    };
    json!({
        "command": command,
        "explain": explain,
        "note": note_on_repeating(run, recording.is_some()),
        "resolved": resolved.filter(|text| text.len() <= SCENARIO_BYTES),
        "written": written.filter(|text| text.len() <= SCENARIO_BYTES),
    })
}

/// A file's name, quoted for a shell, and written so that it is not taken for an option.
fn as_shell_argument(file_name: &str) -> String {
    if file_name.starts_with('-') {
        crate::words::shell_word(&format!("./{file_name}"))
    } else {
        crate::words::shell_word(file_name)
    }
}

/// Whether the algorithm is a program that the scenario names.
fn needs_program(run: &Run) -> bool {
    run.scenario()
        .is_some_and(|scenario| scenario.names_a_command())
}

/// What a reader should know before running the page's command.
fn note_on_repeating(run: &Run, is_recording: bool) -> &'static str {
    let setup = run.world().setup();
    if is_recording {
        "This page was made from a recording, which also holds any lateness and any fault injected on the spot."
    } else if setup.timing.clock == Clock::Real {
        "On the real clock each run differs. To keep one, add --record FILE."
    } else if setup.algorithm.builtin.is_some() {
        "Save the scenario as scenario.toml. It gives this very run on any machine."
    } else if needs_program(run) {
        "It needs the program that the scenario names, which could do whatever you can."
    } else {
        "The algorithm is its author's own, and is not in this page."
    }
}
