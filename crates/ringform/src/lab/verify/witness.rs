//! A schedule as a few lines, and as a scenario with no chance left in it.

use ringform_core::faults::{Effect, FaultAction};
use ringform_core::search::{ExpandError, Explorer, Step};
use ringform_core::{Colour, FaultId, Outcome, Problem, Ranges, RowSet, Setup};

use super::Verify;
use super::chain::{FIRST_START, HALTED};
use super::explorers::Explorers;
use super::judge::Judged;
use super::path::Path;
use crate::words::printable;
use crate::{Error, ErrorKind, Fault, Options, Run, Scenario};

/// Ids come round later than colours do, so a run may go round a loop many times before it is stuck.
const MOST_LAPS: u64 = 100_000;

/// The most that a round of a schedule takes beside its ring, and that a node of the ring takes.
const ROUND_BYTES: usize = 500;
const NODE_BYTES: usize = 50;

#[derive(Default)]
pub(super) struct Shown {
    pub lines: Vec<String>,
    /// It has been run, and ended as the schedule does.
    pub witness: Option<Scenario>,
}

/// One effect of one fault in one round, on the agents of these nodes.
struct Blow {
    round: usize,
    fault: FaultId,
    action: Fault,
    words: String,
    is_crash: bool,
    nodes: Vec<u32>,
}

/// Gives nothing if that would take more than `room` bytes.
pub(super) fn show(
    verify: &Verify,
    explorers: &Explorers,
    keys: &RowSet<u64>,
    path: &Path,
    judged: &Judged,
    room: usize,
    options: &Options,
) -> Result<Option<Shown>, Error> {
    let schedule_bytes = path.states.len() * (ROUND_BYTES + NODE_BYTES * verify.setup.start.len());
    let Some(room) = room.checked_sub(schedule_bytes) else {
        return Ok(None);
    };
    let mut rings = Vec::new();
    let mut steps = Vec::new();
    for pair in path.states.windows(2) {
        let (from, to) = (keys.row(pair[0]), keys.row(pair[1]));
        let step = explorers.lend(|explorer| {
            rings.push(explorer.ring(from).to_vec());
            explorer.step(from, to, room, explorers)
        });
        match step {
            Ok(Some(step)) => steps.push(step),
            Ok(None) => {
                return ErrorKind::NotVerifiable.refuse(
                    "the algorithm decided in two ways on the same snapshot, so no verdict would be sound",
                );
            }
            Err(ExpandError::OutOfMemory) => return Ok(None),
            Err(error) => return Err(verify.refusal(error)),
        }
    }
    let blows = blows(&verify.setup, &steps, path.again);
    let ending = match (path.again, path.states.last()) {
        (Some(_), _) => Outcome::Stuck,
        (_, Some(&HALTED)) => Outcome::Collision,
        _ => Outcome::Formed,
    };
    let mut witness = None;
    // A fault that never hits still sets how many quiet rounds are needed, which may matter.
    for keeps_drawn in [false, true] {
        if witness.is_none() {
            let script = script(
                verify,
                &explorers.spare(),
                &rings[0],
                &blows,
                path,
                keeps_drawn,
            )?;
            witness = confirmed(
                script,
                ending,
                judged.worst_rounds,
                steps.len() as u64,
                options,
            )?;
        }
    }
    Ok(Some(Shown {
        lines: lines(&verify.setup, &rings, &blows, path, judged),
        witness,
    }))
}

fn blows(setup: &Setup, steps: &[Step], again: Option<usize>) -> Vec<Blow> {
    let (mut blows, palette) = (Vec::<Blow>::new(), setup.problem.palette());
    for (step, round) in steps.iter().zip(1..) {
        let first = blows.len();
        for strike in &step.effects {
            let later = steps[round..]
                .iter()
                .chain(&steps[again.unwrap_or(steps.len())..]);
            let lag = later
                .zip(1..)
                .find(|(step, _)| step.arrivals.contains(&strike.node))
                .map(|(_, lag)| lag);
            let (action, words) = match (strike.effect, lag.map(|lag| setup.timing.round * lag)) {
                (_, Some(by)) if strike.is_open => (Fault::delay(by), format!("delay by {by:?}")),
                (_, None) if strike.is_open && again.is_some() => {
                    (Fault::crash(), "delay for ever".to_owned())
                }
                (
                    Effect::Crash {
                        recovers: Some(after),
                        ..
                    },
                    _,
                ) => (
                    Fault::crash().recover_after(after.0),
                    format!("crash for {}", crate::words::count(after.0, "round")),
                ),
                (_, None) if strike.is_open => {
                    let by = setup.timing.round * steps.len() as u32;
                    (Fault::delay(by), format!("delay by {by:?}"))
                }
                (effect, _) => (Fault::causing(effect, palette), words(effect, setup)),
            };
            let is_crash = matches!(strike.effect, Effect::Crash { .. })
                || (strike.is_open && lag.is_none() && again.is_some());
            match blows[first..]
                .iter_mut()
                .find(|blow| blow.fault == strike.fault && blow.words == words)
            {
                Some(blow) => blow.nodes.push(strike.node.0),
                None => blows.push(Blow {
                    round,
                    fault: strike.fault,
                    action,
                    words,
                    is_crash,
                    nodes: vec![strike.node.0],
                }),
            }
        }
    }
    blows.iter_mut().for_each(|blow| blow.nodes.sort_unstable());
    blows
}

fn words(effect: Effect, setup: &Setup) -> String {
    let kind = effect.kind().name();
    match FaultAction::causing(effect) {
        FaultAction::Misread {
            node: Some(node),
            colour: Some(colour),
        } => {
            format!(
                "misread of node {node} as {}",
                setup.problem.palette().name(colour)
            )
        }
        FaultAction::Byzantine { to: Some(to), .. } => format!("byzantine request for node {to}"),
        FaultAction::Delay {
            by: ringform_core::faults::Spread::Fixed(by),
        } => format!("delay by {by:?}"),
        _ => kind.to_owned(),
    }
}

/// The scenario with each drawn fault replaced, in its place, by its blows.
fn script(
    verify: &Verify,
    explorer: &Explorer,
    start: &[Colour],
    blows: &[Blow],
    path: &Path,
    keeps_drawn: bool,
) -> Result<Scenario, Error> {
    let setup = &verify.setup;
    let mut script = verify
        .scenario
        .resolved(setup)
        .with_start(&setup.problem, start)
        .without_faults();
    for ((mut written, rule), id) in verify
        .scenario
        .faults()
        .into_iter()
        .zip(&setup.faults)
        .zip((0..).map(FaultId))
    {
        if rule.fraction.is_some() {
            let targets = explorer.targets(id).cloned().unwrap_or_default();
            let ids: Vec<u32> = targets.below(start.len() as u32).collect();
            written = if ids.is_empty() {
                written.on_just([0]).probability(0.0)
            } else {
                written.on_just(ids)
            };
        }
        if !rule.draws(setup) && !rule.only_costs_time(setup) {
            script.add_fault(written);
        } else if keeps_drawn {
            script.add_fault(written.probability(0.0));
        }
        for blow in blows.iter().filter(|blow| blow.fault == id) {
            let fault = blow
                .action
                .clone()
                .nodes(blow.nodes.iter().copied())
                .from_round(blow.round as u64);
            script.add_fault(match path.again.filter(|&again| blow.round > again) {
                Some(again) => fault.every((path.states.len() - 1 - again) as u64),
                None if blow.is_crash => fault,
                None => fault.to_round(blow.round as u64),
            });
        }
    }
    Ok(script)
}

/// The script with enough `max_rounds`, if a run of it ends as it should.
fn confirmed(
    mut script: Scenario,
    ending: Outcome,
    rounds: Option<u64>,
    length: u64,
    options: &Options,
) -> Result<Option<Scenario>, Error> {
    script.set("max_rounds", length * MOST_LAPS)?;
    let Ok(setup) = script.setup() else {
        return Ok(None);
    };
    let mut run = Run::from_setup(setup, &options.for_one_of_many().keep_going(false))?;
    crate::lab::parallel::play(&mut run)?;
    script.set("max_rounds", (run.round().0 + 1).next_multiple_of(1000))?;
    Ok((run.outcome() == Some(ending) && run.rounds() == rounds).then_some(script))
}

/// A line for each round, up to where nothing more happens.
fn lines(
    setup: &Setup,
    rings: &[Vec<Colour>],
    blows: &[Blow],
    path: &Path,
    judged: &Judged,
) -> Vec<String> {
    let last_blow = blows.last().map_or(0, |blow| blow.round);
    let last = judged
        .worst_rounds
        .map_or(rings.len(), |rounds| last_blow.max(rounds as usize));
    let doom = path
        .states
        .iter()
        .position(|&state| state >= FIRST_START && !judged.can_form[state]);
    let line = |round: usize| {
        let ring = &rings[if round < rings.len() {
            round
        } else {
            path.again.unwrap_or(round - 1)
        }];
        let mark = match path.again {
            Some(again) if round > again && again + 1 == last => '↻',
            Some(again) if round == again + 1 => '┌',
            Some(_) if round == last => '└',
            Some(again) if round > again => '│',
            _ => ' ',
        };
        let told = blows.iter().filter(|blow| blow.round == round).map(|blow| {
            let nodes: Ranges = blow.nodes.iter().copied().map(u64::from).collect();
            printable(&format!(
                "{} on node{} {nodes}",
                blow.words,
                if blow.nodes.len() == 1 { "" } else { "s" }
            ))
        });
        let mut told: Vec<String> = told.collect();
        told.extend((doom == Some(round)).then(|| "from here no schedule forms".to_owned()));
        told.extend((path.states[round] == HALTED).then(|| "a collision halts the run".to_owned()));
        told.extend(
            path.again
                .filter(|_| round == last)
                .map(|again| format!("then round {} again, for ever", again + 1)),
        );
        format!(
            "{mark} {round:>3}  {}  {}",
            spell(&setup.problem, ring),
            told.join("; ")
        )
        .trim_end()
        .to_owned()
    };
    (0..=last).map(line).collect()
}

/// The ring, with a space between its blocks.
pub(super) fn spell(problem: &Problem, ring: &[Colour]) -> String {
    let blocks = ring.chunks(problem.shape().block_size() as usize);
    let blocks: Vec<String> = blocks.map(|block| problem.palette().spell(block)).collect();
    printable(&blocks.join(" "))
}
