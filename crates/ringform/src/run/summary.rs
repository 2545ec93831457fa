//! What a run came to, as data. `summary_text` puts it into words.

use std::collections::BTreeMap;

use ringform_core::faults::ACTION_TEMPLATES;
use ringform_core::{Clock, Outcome, Rejection, Round, Setup, Stuck, World, lower_bound};
use serde::{Deserialize, Serialize, Serializer};

use crate::Engine;
use crate::run::advice;
use crate::run::totals::Totals;
use crate::words::never_hit;

/// What a run came to. It serialises to what `run --json` prints, and displays as `run` does.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// How it ended.
    pub outcome: Outcome,
    /// If it formed, the first round after which the goal held and went on holding.
    pub rounds: Option<u64>,
    /// All the rounds that were played, the quiet ones too.
    pub rounds_run: u64,
    /// The proven bound on `rounds`, where one applies.
    pub bound: Option<u64>,
    /// The rounds that no algorithm can beat from this start, not even a central planner.
    pub lower_bound: u64,
    /// The round limit.
    pub max_rounds: u64,
    /// Moves that were applied.
    pub moves: u64,
    /// Intents that the collision rule refused.
    pub rejected: u64,
    /// The same, by reason. Reasons that never arose are left out.
    pub rejections: BTreeMap<&'static str, u64>,
    /// How often each kind of fault in the run hit an agent.
    pub hits: BTreeMap<&'static str, u64>,
    /// Intents, stays too, that missed their round.
    pub late: u64,
    /// Late moves that were thrown away.
    pub discarded: u64,
    /// Agents that had no task at the end.
    pub crashed: u64,
    /// The time that passed on the run's clock.
    pub simulated_seconds: f64,
    /// The first round after which the goal held.
    pub goal_first_held: Option<u64>,
    /// How many times the goal held and then did not.
    pub goal_lost: u64,
    /// The share of the rounds after which the goal held.
    pub goal_held_share: f64,
    /// How many agents the blocks lacked at the end.
    pub shortfall: u64,
    /// The same start with no faults, after [`Run::compare_without_faults`](crate::Run::compare_without_faults).
    pub without_faults: Option<Baseline>,
    /// Why it is stuck, if it is.
    pub stuck: Option<Stuck>,
    /// What to try next, if there is an obvious thing.
    pub advice: Option<&'static str>,
    /// `n`.
    pub agents: u64,
    /// `k`.
    pub blocks: u64,
    /// `p`.
    pub block_size: u64,
    /// The algorithm's name.
    pub algorithm: String,
    /// Why that one ran.
    pub algorithm_reason: String,
    /// The engine.
    pub engine: Engine,
    /// `virtual` or `real`.
    pub clock: &'static str,
    /// The seed. In JSON it is a string, so that JavaScript keeps all its digits.
    #[serde(serialize_with = "as_text")]
    pub seed: u64,
    /// What makes the result mean less than it seems to.
    pub warnings: Vec<String>,
    /// The ring at the end, with no separators.
    #[serde(rename = "final")]
    pub final_ring: String,
    /// The faults that never hit, each as `1:crash`.
    #[serde(skip)]
    pub(crate) idle_faults: Vec<String>,
    #[serde(skip)]
    pub(crate) first_rejection: Option<(Round, Rejection)>,
    /// Whether the goal held after the last round.
    #[serde(skip)]
    pub(crate) goal_holds: bool,
    /// Whether `inject`, `lift` or `revive` kept a ring that has its goal from counting as formed.
    #[serde(skip)]
    pub(crate) was_kept_from_rest: bool,
    /// Whether the run was to go on to `max_rounds`, whatever happened.
    #[serde(skip)]
    pub(crate) keep_going: bool,
    /// The advice as the command line gives it.
    #[serde(skip)]
    pub(crate) advice_with_flags: Option<&'static str>,
}

/// What the same start does without faults.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Baseline {
    /// If it forms, in how many rounds.
    pub rounds: Option<u64>,
    /// How many rounds of it were played.
    pub rounds_run: u64,
}

fn as_text<S: Serializer>(seed: &u64, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(seed)
}

/// How often each kind of fault in the run hit an agent. A kind that never hit is listed with 0.
fn hits_by_kind(setup: &Setup, totals: &Totals) -> BTreeMap<&'static str, u64> {
    let mut hits = BTreeMap::new();
    for fault in &setup.faults {
        hits.insert(fault.action.kind().name(), 0);
    }
    for (action, &count) in ACTION_TEMPLATES.iter().zip(&totals.hits_by_kind) {
        if count > 0 {
            hits.insert(action.kind().name(), count);
        }
    }
    hits
}

impl Summary {
    /// What the world and the totals tell. [`Run::summary`](crate::Run::summary) adds the rest.
    pub(crate) fn of(world: &World, totals: &Totals, outcome: Outcome, engine: Engine) -> Summary {
        let setup = world.setup();
        let shape = setup.problem.shape();
        let rounds_run = world.round().0;
        let is_real = setup.timing.clock == Clock::Real;

        let idle_faults = totals.idle_faults(setup);
        let mut warnings = setup.warnings();
        if let Some(warning) = never_hit(&idle_faults, "", "this run says") {
            warnings.push(warning);
        }

        let stuck = match outcome {
            Outcome::Stuck => world.stuck(),
            _ => None,
        };
        let rounds = match outcome {
            Outcome::Formed => world.held_since().map(|round| round.0),
            _ => None,
        };
        // The proofs assume that nothing goes wrong.
        let is_undisturbed = setup.faults.is_empty() && !world.was_steered() && totals.late == 0;
        let bound = if is_undisturbed {
            setup.algorithm.bound
        } else {
            None
        };
        let lower_bound = *totals
            .lower_bound
            .get_or_init(|| lower_bound(&setup.problem, &setup.start));

        Summary {
            outcome,
            rounds,
            rounds_run,
            bound,
            lower_bound,
            max_rounds: setup.max_rounds.0,
            moves: totals.moves,
            rejected: totals.rejections.values().sum(),
            rejections: totals
                .rejections
                .iter()
                .map(|(why, &count)| (why.name(), count))
                .collect(),
            hits: hits_by_kind(setup, totals),
            late: totals.late,
            discarded: totals.discarded,
            crashed: world.crashed().len() as u64,
            simulated_seconds: totals.time.as_nanos() as f64 / 1e9,
            goal_first_held: totals.goal_first_held.map(|round| round.0),
            goal_lost: totals.goal_lost,
            goal_held_share: totals.goal_held_rounds as f64 / rounds_run.max(1) as f64,
            shortfall: world.record().shortfall.into(),
            without_faults: None,
            advice: None,
            advice_with_flags: None,
            stuck,
            agents: shape.nodes().into(),
            blocks: shape.blocks().into(),
            block_size: shape.block_size().into(),
            algorithm: setup.algorithm.name.clone(),
            algorithm_reason: setup.algorithm.why.clone(),
            engine,
            clock: if is_real { "real" } else { "virtual" },
            seed: setup.seed,
            warnings,
            final_ring: setup.problem.palette().spell(world.ring()),
            idle_faults,
            first_rejection: totals.first_rejection,
            goal_holds: world.record().goal_holds,
            was_kept_from_rest: false,
            keep_going: false,
        }
    }

    /// Sets the advice from the rest of the summary.
    pub(crate) fn advise(&mut self, setup: &Setup) {
        let advice = advice::for_run(self, setup);
        self.advice = advice.map(|advice| advice.in_words);
        self.advice_with_flags = advice.map(|advice| advice.with_flags);
    }
}
