//! What to try after a run that failed or was slow.

use ringform_core::algorithms::can_flow;
use ringform_core::faults::{FaultAction, FaultKind, FaultRule};
use ringform_core::{Clock, GoalKind, Late, OnCollision, Outcome, Setup};

use crate::Summary;

/// The largest ring for which `verify` is suggested.
const AGENTS_TO_VERIFY: u64 = 24;

/// One suggestion, in two wordings.
#[derive(Debug, Clone, Copy)]
pub(super) struct Advice {
    /// For programs and pages, which have no flags.
    pub in_words: &'static str,
    /// For the command line.
    pub with_flags: &'static str,
}

/// A run is badly slowed if it takes over so many times its rounds without faults.
const BADLY_SLOWED: u64 = 5;

/// Advice that names an algorithm between two pieces of text. It is a macro because
/// [`Summary::advice`] is a `&'static str`, which only `concat!` can join.
macro_rules! advice {
    ($before:literal, $algorithm:literal, $after:literal) => {
        Advice {
            in_words: concat!($before, "the algorithm `", $algorithm, "`", $after),
            with_flags: concat!($before, "`--algorithm ", $algorithm, "`", $after),
        }
    };
}

/// The first piece of advice that applies to the run, if any does.
pub(super) fn for_run(summary: &Summary, setup: &Setup) -> Option<Advice> {
    // Such a run has its goal, and its summary says what keeps it from ending.
    if summary.was_kept_from_rest {
        return None;
    }
    past_crashes(summary, setup)
        .or_else(|| without_synchrony(summary, setup))
        .or_else(|| without_windows(summary, setup))
        .or_else(|| to_verify(summary, setup))
}

/// Suggests `resilient` if the run is stuck with a crashed agent in the way.
fn past_crashes(summary: &Summary, setup: &Setup) -> Option<Advice> {
    let stuck = summary.stuck.as_ref()?;
    if !stuck.in_the_way.iter().any(|obstacle| obstacle.crashed) {
        return None;
    }
    Some(match setup.problem.kind() {
        GoalKind::Exactly => advice!("", "resilient", ", which gets round crashed agents"),
        GoalKind::Pattern => {
            advice!(
                "",
                "resilient",
                ", which gets round crashed agents whose nodes want their colour"
            )
        }
        _ => advice!(
            "an `exactly` goal with ",
            "resilient",
            ", which gets round crashed agents"
        ),
    })
}

/// Sleep and delays part the two halves of a swap, and a kept move waits for the other half.
fn without_synchrony(summary: &Summary, setup: &Setup) -> Option<Advice> {
    let has_slept = summary
        .hits
        .get(FaultKind::Sleep.name())
        .is_some_and(|&hits| hits > 0);
    let was_out_of_step = has_slept || summary.late > 0;
    let slow = BADLY_SLOWED * summary.without_faults?.rounds?.max(1);
    let is_slow = summary.rounds_run > slow && took_more_than(summary, slow);
    let has_suffered = was_out_of_step && (is_slow || summary.outcome == Outcome::Stuck);

    let name = setup.algorithm.builtin?.about.name;
    let has_it_already = setup.timing.late == Late::Keep && ["flow", "creep"].contains(&name);
    let can_help = !has_it_already
        && setup.on_collision == OnCollision::Reject
        && setup.faults.iter().all(lets_intents_through)
        && can_flow(&setup.problem);
    (has_suffered && can_help).then_some(Advice {
        in_words: "the algorithm `flow` with `timing.late = \"keep\"`, under which a move waits for its partner",
        with_flags: "`--algorithm flow --set timing.late=keep`, under which a move waits for its partner",
    })
}

/// Whether `fault` leaves its agents' views and requests true, and does not silence them for good.
fn lets_intents_through(fault: &FaultRule) -> bool {
    let has_gaps = fault.to.is_some()
        || fault.every.is_some_and(|every| every > 1)
        || fault.probability.is_some_and(|chance| chance < 1.0);
    match fault.action {
        FaultAction::Delay { .. } | FaultAction::ClockSkew { .. } => true,
        FaultAction::Sleep | FaultAction::Drop => has_gaps,
        FaultAction::Crash { recover_after } => recover_after.is_some() || fault.to.is_some(),
        _ => false,
    }
}

/// Suggests `flow` if windows may have slowed the run. They go by the round number, so a skewed
/// clock upsets them, and they leave a block out if the blocks are odd in number.
fn without_windows(summary: &Summary, setup: &Setup) -> Option<Advice> {
    let is_skewed = summary
        .hits
        .get(FaultKind::ClockSkew.name())
        .is_some_and(|&hits| hits > 0);
    let without_faults = summary.without_faults.and_then(|baseline| baseline.rounds);
    let expected_rounds = without_faults.unwrap_or(summary.lower_bound);
    let has_odd_blocks = summary.blocks % 2 == 1;
    let formed_slowly = summary.rounds.is_some() && took_more_than(summary, summary.lower_bound);
    let advice = if is_skewed && took_more_than(summary, expected_rounds) {
        advice!(
            "",
            "flow",
            ", which reads no clock, so that no skew can slow it"
        )
    } else if has_odd_blocks && formed_slowly {
        advice!(
            "",
            "flow",
            ", under which no block sits out; with an odd number of blocks it is often faster"
        )
    } else {
        return None;
    };
    let has_windows = setup.algorithm.builtin?.has_windows;
    (has_windows && can_flow(&setup.problem)).then_some(advice)
}

/// Whether the run ended by itself, and had not formed within `rounds`.
fn took_more_than(summary: &Summary, rounds: u64) -> bool {
    summary.outcome != Outcome::Interrupted && summary.rounds.is_none_or(|own| own > rounds)
}

/// Suggests `verify` if a small ring met the round limit, and chance may be the reason.
fn to_verify(summary: &Summary, setup: &Setup) -> Option<Advice> {
    const VERIFY: &str = "`verify`, which says whether it can form at all, and how likely that is";
    let can_be_verified = summary.agents <= AGENTS_TO_VERIFY
        && setup.algorithm.period.is_some()
        && setup.timing.clock == Clock::Virtual;
    let is_undecided =
        summary.outcome == Outcome::RoundLimit && !summary.keep_going && setup.leaves_to_chance();
    (can_be_verified && is_undecided).then_some(Advice {
        in_words: VERIFY,
        with_flags: VERIFY,
    })
}
