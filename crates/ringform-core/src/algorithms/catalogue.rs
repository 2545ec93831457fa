//! The built-in algorithms: what each takes, what it promises, and how `auto` chooses.

use std::sync::Arc;

use super::many_colour::ManyColour;
use super::resilient::Resilient;
use super::sort_unsort::SortUnsort;
use super::take_turns::TakeTurns;
use super::two_colour::{self, TwoColour};
use crate::lockstep::Rule;
use crate::{Choice, Colour, GoalKind, Problem, Source};

/// A built-in algorithm.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Builtin {
    /// The paper's Algorithms 1 and 2.
    TwoColour,
    /// The paper's Algorithms 3 and 4.
    ManyColour,
    /// `many-colour`, made to get round crashes.
    Resilient,
    /// Lower bounds on several colours.
    TakeTurns,
    /// Any goal in `2k` rounds.
    SortUnsort,
}

/// An algorithm's entry in the catalogue.
#[derive(Debug, Clone, Copy, serde::Serialize)]
pub struct About {
    /// Its name in scenarios.
    pub name: &'static str,
    /// The goals that it takes.
    pub goals: &'static str,
    /// What it promises.
    pub guarantee: &'static str,
    /// What an agent must know besides what it sees.
    pub knows: &'static str,
    /// Whose it is.
    pub origin: &'static str,
}

impl Builtin {
    /// Every built-in algorithm, in the order in which `auto` tries them. It never gets to
    /// `resilient`, which is sure of a goal just when `many-colour` is.
    pub const ALL: [Builtin; 5] = [
        Builtin::TwoColour,
        Builtin::ManyColour,
        Builtin::Resilient,
        Builtin::TakeTurns,
        Builtin::SortUnsort,
    ];

    /// Its entry in the catalogue.
    pub fn about(self) -> About {
        match self {
            Builtin::TwoColour => About {
                name: "two-colour",
                goals: "exactly with two colours, or at_least with one colour asked for",
                guarantee: "forms if every block needs the leading colour; \
                            for exactly and even k, within 2N/n* + k + 4 rounds",
                knows: "the needs, and the round mod 2 (mod k if k is odd)",
                origin: "the paper, Algorithms 1 and 2",
            },
            Builtin::ManyColour => About {
                name: "many-colour",
                goals: "exactly or pattern, with any number of colours",
                guarantee: "forms if at most one colour has a need of 0 somewhere",
                knows: "the needs or patterns, and the round mod 2 (mod k if k is odd)",
                origin: "the paper, Algorithms 3 and 4",
            },
            Builtin::Resilient => About {
                name: "resilient",
                goals: "exactly or pattern, with any number of colours",
                guarantee: "forms where many-colour does; for exactly, also despite crashes, \
                            if no block loses all that it needs of a colour",
                knows: "the needs or patterns, and the full round number",
                origin: "ringform",
            },
            Builtin::TakeTurns => About {
                name: "take-turns",
                goals: "at_least, on any number of colours",
                guarantee: "forms if each colour that is asked for is asked for in every block",
                knows: "the needs, k, and the round's place in the cycle of turns",
                origin: "ringform",
            },
            Builtin::SortUnsort => About {
                name: "sort-unsort",
                goals: "any goal, needs of 0 included",
                guarantee: "forms within 2k rounds; one lost intent can ruin it",
                knows: "the whole goal, the colour totals, and the full round number",
                origin: "ringform",
            },
        }
    }

    /// Sets it up, or gives `None` if it does not take the goal.
    fn prepare(self, problem: &Arc<Problem>, max_swaps: u32) -> Option<Prepared> {
        let (blocks, is_at_least) =
            (u64::from(problem.shape().blocks()), problem.kind() == GoalKind::AtLeast);
        let shared = Arc::clone(problem);
        match self {
            Builtin::TwoColour => {
                let blue = two_colour::blue(problem)?;
                let (total, least) =
                    (u64::from(problem.total(blue)), u64::from(problem.goal.least_need(blue)));
                let name = problem.palette().name(blue);
                let is_proven = !is_at_least && blocks.is_multiple_of(2) && least > 0;
                Some(Prepared {
                    rule: Arc::new(TwoColour::new(shared, blue, max_swaps)),
                    sure: match least {
                        0 => Err(format!("some block needs no {name}, so n* = 0 and nobody swaps")),
                        _ => Ok(format!(
                            "every block needs {name}, which plays blue: N = {total}, n* = {least}"
                        )),
                    },
                    bound: is_proven.then(|| 2 * total / least + blocks + 4),
                })
            }
            Builtin::ManyColour | Builtin::Resilient => (!is_at_least).then(|| Prepared {
                rule: match (self, ManyColour::new(shared, max_swaps)) {
                    (Builtin::Resilient, rule) => Arc::new(Resilient(rule)),
                    (_, rule) => Arc::new(rule),
                },
                sure: match &with_zero_need(problem, problem.palette().colours())[..] {
                    [] => Ok("every block needs every colour".to_owned()),
                    [only] => Ok(format!("only {only} has a need of 0, and it goes last")),
                    several => Err(format!("{} each have a need of 0 somewhere", several.join(", "))),
                },
                bound: None,
            }),
            Builtin::TakeTurns => is_at_least.then(|| Prepared {
                rule: Arc::new(TakeTurns::new(shared, max_swaps)),
                sure: match &with_zero_need(problem, problem.asked())[..] {
                    [] if problem.asked().is_empty() => Err("no colour is asked for".to_owned()),
                    [] => Ok("each colour that is asked for is asked for in every block".to_owned()),
                    patchy => Err(format!("only some blocks ask for {}", patchy.join(", "))),
                },
                bound: None,
            }),
            Builtin::SortUnsort => Some(Prepared {
                rule: Arc::new(SortUnsort::new(shared)),
                sure: Ok("it forms any goal, needs of 0 included".to_owned()),
                bound: Some(2 * blocks),
            }),
        }
    }
}

struct Prepared {
    rule: Arc<dyn Rule>,
    /// Why it is sure to form the goal without faults, or why not.
    sure: Result<String, String>,
    bound: Option<u64>,
}

fn with_zero_need(problem: &Problem, colours: impl IntoIterator<Item = Colour>) -> Vec<&str> {
    let zero = colours.into_iter().filter(|&colour| problem.goal.least_need(colour) == 0);
    zero.map(|colour| problem.palette().name(colour)).collect()
}

/// Sets up the `named` algorithm or, for `auto`, the first that is sure to form the goal.
/// The error says why the algorithm does not take the goal.
pub fn choose(
    problem: &Arc<Problem>,
    named: Option<Builtin>,
    max_swaps: Option<u32>,
) -> Result<Choice, String> {
    let prepare =
        |builtin: Builtin| Some((builtin, builtin.prepare(problem, max_swaps.unwrap_or(u32::MAX))?));
    let (builtin, prepared) = match named {
        Some(builtin) => prepare(builtin).ok_or_else(|| {
            let About { name, goals, .. } = builtin.about();
            format!("{name} does not take this goal: it takes {goals}")
        })?,
        None => (Builtin::ALL.into_iter().filter_map(prepare))
            .find(|(_, prepared)| prepared.sure.is_ok())
            .expect("sort-unsort is sure of every goal"),
    };
    let name = builtin.about().name;
    let how = if named.is_some() { "as named" } else { "chosen by auto" };
    Ok(Choice {
        name: name.to_owned(),
        why: prepared.sure.as_ref().map_or_else(|_| how.to_owned(), |sure| format!("{how}; {sure}")),
        builtin: Some(builtin),
        period: prepared.rule.period(),
        warm_up: if builtin == Builtin::SortUnsort { 2 * u64::from(problem.shape().blocks()) } else { 0 },
        bound: prepared.bound.filter(|_| max_swaps.is_none()),
        warning: prepared.sure.err().map(|doubt| format!("{name} is not sure to form this goal: {doubt}")),
        source: Source::Rule(prepared.rule),
    })
}
