//! Reading and writing the start of a scenario that is being edited.

use super::limits;
use crate::{Colour, Error, Palette, Problem, Scenario};

/// The start, which can be edited even while a fault is wrong.
pub fn start_of(scenario: &Scenario) -> Result<Vec<Colour>, Error> {
    Ok(scenario.without_faults().start()?)
}

/// `colours` as a value for [`Scenario::set`], in groups of `size`.
pub fn spelled(palette: &Palette, colours: &[Colour], size: u32) -> serde_json::Value {
    let groups: Vec<String> = colours
        .chunks(size as usize)
        .map(|group| palette.spell(group))
        .collect();
    groups.join(" ").into()
}

/// Writes the start out. The colours are listed only if they would otherwise change.
pub fn write_start(
    scenario: &mut Scenario,
    problem: &Problem,
    ring: &[Colour],
    size: u32,
) -> Result<(), Error> {
    let palette = problem.palette();
    scenario.set("start", spelled(palette, ring, size))?;
    let has_same_colours = limits::problem_of(scenario)
        .is_ok_and(|new| colour_list(new.palette()) == colour_list(palette));
    if !has_same_colours {
        scenario.set("colours", colour_list(palette))?;
    }
    Ok(())
}

/// The value of the key `colours`.
fn colour_list(palette: &Palette) -> serde_json::Value {
    let colours: Vec<Colour> = palette.colours().collect();
    spelled(palette, &colours, 1)
}
