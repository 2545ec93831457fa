//! The changes that the controls make to a scenario.

use std::cmp::Ordering;

use serde::Deserialize;

use super::limits;
use super::resize::resize;
use super::start::{start_of, write_start};
use super::text::rewrite;
use crate::cli::phrases::refuse;
use crate::view::goal;
use crate::words::grouped;
use crate::{Error, Problem, Scenario};

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub enum Edit {
    /// A key and a value, as `--set` takes them.
    Set(String, String),
    /// A fault, as `--fault` takes it.
    AddFault(String),
    /// A fault's place in the list, counted from 0.
    RemoveFault(usize),
    /// Two nodes of the start.
    Swap(usize, usize),
    /// The blocks, and their size.
    Resize(u32, u32),
}

/// A scenario's text after an edit.
pub struct Edited {
    pub text: String,
    /// What had to change beside what was asked for.
    pub note: Option<String>,
}

impl Edit {
    /// The scenario's text with this change made.
    pub fn apply(&self, text: &str) -> Result<Edited, Error> {
        let mut scenario = limits::parse(text)?;
        let mut note = None;
        match self {
            Edit::Set(key, value) => {
                scenario.set(key, value)?;
            }
            Edit::AddFault(fault) => {
                scenario.add_fault(fault.parse()?);
            }
            Edit::RemoveFault(place) => {
                let removed = scenario.remove_fault(*place);
                if removed.is_none() {
                    return Err(refuse(
                        &format!("there is no fault {place}"),
                        "faults count from 0",
                    ));
                }
            }
            Edit::Swap(one, other) => swap(&mut scenario, *one, *other)?,
            Edit::Resize(blocks, size) => {
                let old = limits::problem_of(&scenario)?;
                resize(&mut scenario, *blocks, *size)?;
                note = note_on_resizing(&old, &scenario);
            }
        }
        let scenario = limits::require_self_contained(scenario)?;
        Ok(Edited {
            text: rewrite(text, &scenario),
            note,
        })
    }
}

/// Says how the goal and the agents of a `resized` scenario differ from the `old` ones.
fn note_on_resizing(old: &Problem, resized: &Scenario) -> Option<String> {
    let new = limits::problem_of(resized).ok()?;
    let agents = |problem: &Problem| {
        let palette = problem.palette();
        let counts: Vec<String> = palette
            .colours()
            .map(|colour| {
                format!(
                    "{} {}",
                    grouped(problem.total(colour)),
                    palette.name(colour)
                )
            })
            .collect();
        counts.join(", ")
    };
    let mut note = format!(
        "The start now has {}, where it had {}.",
        agents(&new),
        agents(old)
    );
    let old_goal = goal::in_words(old);
    let new_goal = goal::in_words(&new);
    if new_goal != old_goal {
        note += &format!(" The goal had to change: {new_goal}. It was: {old_goal}.");
    }
    if let Some(sentence) = note_on_goals_by_block(old, &new) {
        note += &sentence;
    }
    Some(note)
}

/// Says what another number of blocks has done to a goal that differs from block to block.
fn note_on_goals_by_block(old: &Problem, new: &Problem) -> Option<String> {
    if goal::is_the_same_for_all_blocks(old) {
        return None;
    }
    let old_blocks = old.shape().blocks();
    let new_blocks = new.shape().blocks();
    match new_blocks.cmp(&old_blocks) {
        Ordering::Less => Some(format!(
            " From block {new_blocks} on, the blocks' goals are gone."
        )),
        Ordering::Greater => Some(format!(
            " From block {old_blocks} on, the blocks repeat the goals of the first ones."
        )),
        Ordering::Equal => None,
    }
}

fn swap(scenario: &mut Scenario, one: usize, other: usize) -> Result<(), Error> {
    let problem = limits::problem_of(scenario)?;
    let mut ring = start_of(scenario)?;
    let highest = one.max(other);
    if highest >= ring.len() {
        return Err(refuse(
            &format!("there is no node {highest}"),
            "nodes count from 0",
        ));
    }
    ring.swap(one, other);
    write_start(scenario, &problem, &ring, problem.shape().block_size())
}
