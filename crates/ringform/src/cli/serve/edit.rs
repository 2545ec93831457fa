//! The changes that the controls make to a scenario.

use crate::{Colour, Engine, Error, Options, Palette, Problem, Run, Scenario};
use serde::Deserialize;
use toml_edit::{DocumentMut, Item};

use super::admit;
use super::text::{plain, rewrite};
use crate::cli::phrases::refuse;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
pub enum Edit {
    /// A key and a value, as `--set` takes them.
    Set(String, String),
    /// A fault, as `--fault` takes it.
    AddFault(String),
    RemoveFault(usize),
    /// Two nodes of the start.
    Swap(usize, usize),
    /// The blocks, and their size.
    Resize(u32, u32),
}

impl Edit {
    pub fn apply(&self, text: &str) -> Result<String, Error> {
        let mut scenario = admit::parse(text)?;
        match self {
            Edit::Set(key, value) => drop(scenario.set(key, value)?),
            Edit::AddFault(fault) => drop(scenario.add_fault(fault.parse()?)),
            Edit::RemoveFault(place) => {
                let mut keys: DocumentMut = plain(&scenario);
                let faults = keys.get_mut("faults").and_then(Item::as_array_of_tables_mut);
                let missing = || refuse(&format!("there is no fault {place}"), "faults count from 0");
                faults.filter(|faults| *place < faults.len()).ok_or_else(missing)?.remove(*place);
                scenario = admit::parse(&keys.to_string())?;
            }
            Edit::Swap(one, other) => {
                let (problem, mut ring) = (admit::ring_of(&scenario)?, start_of(&scenario)?);
                if one.max(other) >= &ring.len() {
                    return Err(refuse(
                        &format!("there is no node {}", one.max(other)),
                        "nodes count from 0",
                    ));
                }
                ring.swap(*one, *other);
                write_start(&mut scenario, &problem, &ring, problem.shape().block_size())?;
            }
            Edit::Resize(blocks, size) => super::resize::resize(&mut scenario, *blocks, *size)?,
        }
        Ok(rewrite(text, &admit::sealed(scenario)?))
    }
}

pub fn start_of(scenario: &Scenario) -> Result<Vec<Colour>, Error> {
    let mut bare = scenario.clone();
    bare.set("faults", "[]")?.set("timing", "{}")?;
    Ok(Run::start(&bare, &Options::default().engine(Engine::Lockstep))?.ring().to_vec())
}

/// `colours` as a value for [`Scenario::set`], in groups of `size`.
pub fn spelled(palette: &Palette, colours: &[Colour], size: u32) -> serde_json::Value {
    Vec::from_iter(colours.chunks(size as usize).map(|block| palette.spell(block))).join(" ").into()
}

/// Writes the start out. The colours are listed only if they would otherwise change.
pub fn write_start(
    scenario: &mut Scenario,
    problem: &Problem,
    ring: &[Colour],
    size: u32,
) -> Result<(), Error> {
    let palette = problem.palette();
    let names = |palette: &Palette| palette.spell(&Vec::from_iter(palette.colours()));
    scenario.set("start", spelled(palette, ring, size))?;
    if !admit::ring_of(scenario).is_ok_and(|new| names(new.palette()) == names(palette)) {
        scenario.set("colours", spelled(palette, &Vec::from_iter(palette.colours()), 1))?;
    }
    Ok(())
}
