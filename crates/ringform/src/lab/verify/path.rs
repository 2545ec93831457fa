//! Choosing the schedule that shows a verdict, with few hits and then few rounds.

use super::Verdict;
use super::chain::{Chain, FORMED, HALTED};
use super::judge::Judgement;
use super::nearest::Nearest;
use crate::Options;

/// How many states are tried as the start of a loop, and about how many steps that may take.
const LOOPS_TRIED: usize = 200;
const LOOP_STEPS: usize = 2_000_000;
/// A loop's hits come again in every lap, so a lap counts this many times as much as the way to it.
const LAP_WEIGHT: u64 = 2;

/// The states that a schedule goes through.
pub(super) struct Path {
    /// The state after each round, from round 0.
    pub states: Vec<usize>,
    /// If the schedule loops, the earlier round that has the last state too.
    pub loop_start: Option<usize>,
}

/// A slowest schedule under `always`, and otherwise one that never forms. There is none only if the
/// search for it is interrupted, or needs more than `room` bytes.
pub(super) fn choose(
    chain: &Chain,
    judgement: &Judgement,
    room: usize,
    options: &Options,
) -> Option<Path> {
    if judgement.verdict == Verdict::Always {
        slowest(chain, judgement, room, options)
    } else {
        endless(chain, judgement, room, options)
    }
}

fn slowest(chain: &Chain, judgement: &Judgement, room: usize, options: &Options) -> Option<Path> {
    let worst = &judgement.worst;
    // Reversed, so that the first of equally slow starts is taken.
    let start = chain.starts().rev().max_by_key(|&start| worst[start])?;
    let stays_slowest = |from: usize, to: usize| worst[to] == worst[from].saturating_sub(1);
    let mut search = Nearest::new(chain, start..start + 1, stays_slowest, room, options);
    search.find(|reached| reached.state == FORMED)?;
    Some(Path {
        states: search.way_to(FORMED),
        loop_start: None,
    })
}

/// A schedule that never forms: it halts on a collision, or comes to a loop and stays on it.
///
/// If some states cannot form, the schedule ends among those. If it can loop with the goal unmet,
/// it does.
fn endless(chain: &Chain, judgement: &Judgement, room: usize, options: &Options) -> Option<Path> {
    let can_halt = chain.to.iter().any(|&to| to as usize == HALTED);
    let shows_the_verdict = |state: usize| {
        let never_ends_formed = if state == HALTED {
            can_halt
        } else {
            judgement.loops[state] > 0
        };
        let should_be_able_to_form = judgement.verdict == Verdict::AlmostSurely;
        never_ends_formed && judgement.can_form[state] == should_be_able_to_form
    };
    let any_unmet = (0..chain.states()).any(|state| shows_the_verdict(state) && !chain.goal[state]);
    let is_candidate = |state: usize| shows_the_verdict(state) && !(any_unmet && chain.goal[state]);

    let is_no_start = |_, to: usize| !chain.starts().contains(&to);
    let mut search = Nearest::new(chain, chain.starts(), is_no_start, room / 2, options);
    let mut best = None;
    let mut least_distance = u64::MAX;
    let mut steps = 0;
    for _ in 0..LOOPS_TRIED {
        let Some(entry) = search.find(|reached| is_candidate(reached.state)) else {
            break;
        };
        if entry.distance >= least_distance || steps >= LOOP_STEPS {
            break;
        }
        let mut states = search.way_to(entry.state);
        if entry.state == HALTED {
            return Some(Path {
                states,
                loop_start: None,
            });
        }

        let limit = (least_distance - entry.distance).div_ceil(LAP_WEIGHT);
        let lap = shortest_lap(
            chain,
            judgement,
            entry.state,
            limit,
            room / 2,
            options,
            &mut steps,
        );
        if let Some(lap) = lap {
            let loop_start = Some(states.len() - 1);
            states.extend(lap.states);
            best = Some(Path { states, loop_start });
            least_distance = entry.distance + LAP_WEIGHT * lap.distance;
        }
    }
    best
}

/// A way from a state back to itself.
struct Lap {
    /// The states after the first. The last of them is the first again.
    states: Vec<usize>,
    distance: u64,
}

/// The shortest lap from `entry`, if its distance is under `limit`. Each state that is looked at is
/// counted in `steps`.
fn shortest_lap(
    chain: &Chain,
    judgement: &Judgement,
    entry: usize,
    limit: u64,
    room: usize,
    options: &Options,
    steps: &mut usize,
) -> Option<Lap> {
    let stays_on_loop = |_, to: usize| judgement.loops[to] == judgement.loops[entry];
    let mut search = Nearest::new(chain, entry..entry + 1, stays_on_loop, room, options);
    // The first state that it gives is the entry itself.
    search.next();
    loop {
        let reached = search.next()?;
        *steps += 1;
        if reached.distance >= limit {
            return None;
        }
        if reached.state == entry {
            let mut states = search.way_to(search.before(entry));
            states.remove(0);
            states.push(entry);
            return Some(Lap {
                states,
                distance: reached.distance,
            });
        }
    }
}
