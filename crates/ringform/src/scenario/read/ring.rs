//! The palette and the shape, which the start and the goal settle together.

use ringform_core::{Colour, Palette, Problem, Shape, limits};

use super::Origin;
use super::colours::{colour_list, row};
use super::goal::GoalText;
use super::start::StartText;
use crate::scenario::error::Result;
use crate::scenario::field::Field;
use crate::scenario::ring_text::{self, RingText};

/// A checked ring with its goal.
pub(super) struct Ring {
    pub problem: Problem,
    /// The colour on each node in round 0.
    pub start: Vec<Colour>,
    /// Warnings about how the start was read.
    pub likely_mistakes: Vec<String>,
}

/// The `colours` key as written.
struct ColoursText<'a> {
    field: Field<'a>,
    row: RingText,
}

pub(super) fn read(root: &Field<'_>, origin: &Origin, seed: u64) -> Result<Ring> {
    let colours = root.read("colours", |field| {
        Ok(ColoursText {
            field: field.clone(),
            row: row(field)?,
        })
    })?;
    let goal = GoalText::read(root)?;

    // The colours that are named outside the start help to tell its agents from stray text.
    let mut known = goal.names();
    if let Some(colours) = &colours {
        known.extend_from_slice(&colours.row.names);
    }
    let start = StartText::read(root, origin, &known)?;
    if !origin.is_recorded {
        refuse_colour_words(&start, &goal, colours.as_ref())?;
    }

    let listed = match colours {
        Some(colours) => Some(colour_list(&colours.field, colours.row)?),
        None => None,
    };
    let palette = palette(listed, &start, &goal)?;
    let shape = shape(root, &start, &goal, &palette)?;
    let needs = goal.check(shape, &palette)?;
    let built = start.build(shape, &palette, &needs, goal.kind, seed)?;
    let reach = root.read("reach", |field| field.whole(1..=limits::AGENTS as u32))?;
    Ok(Ring {
        problem: Problem::new(shape, palette, needs, built.totals, reach),
        start: built.ring,
        likely_mistakes: start.likely_mistakes(shape, &known),
    })
}

/// Refuses a word such as `red` in the start, a pattern or `colours`, unless the scenario uses
/// each of its letters as a colour elsewhere.
fn refuse_colour_words(
    start: &StartText<'_>,
    goal: &GoalText<'_>,
    colours: Option<&ColoursText<'_>>,
) -> Result<()> {
    let mut rows = Vec::new();
    if let Some(row) = start.written() {
        rows.push((&start.field, row));
    }
    rows.push((&goal.field, &goal.patterns));
    if let Some(colours) = colours {
        rows.push((&colours.field, &colours.row));
    }

    let letters: Vec<&str> = rows
        .iter()
        .flat_map(|(_, row)| row.letters())
        .chain(goal.colours_with_needs())
        .collect();
    for (field, row) in rows {
        row.refuse_names(&letters)
            .map_err(|error| error.at(field.item.span.clone()))?;
    }
    Ok(())
}

/// The colours that are `listed` in `colours`, in that order. Without that key, they are those
/// that the start and the goal use, in the order of their character codes.
fn palette(
    listed: Option<Vec<String>>,
    start: &StartText<'_>,
    goal: &GoalText<'_>,
) -> Result<Palette> {
    let is_listed = listed.is_some();
    let mut names = listed.unwrap_or_default();
    for (field, used) in [(&start.field, start.names()), (&goal.field, goal.names())] {
        for name in used {
            if !names.contains(&name) {
                check_new_colour(field, &name, &names, is_listed)?;
                names.push(name);
            }
        }
    }
    if !is_listed {
        names.sort();
    }
    if names.is_empty() {
        let error = goal.field.error("the scenario names no colour");
        return Err(error.help("ask for some, as in `exactly = { B = 2, R = 2 }`"));
    }
    ring_text::refuse_merging(&names)?;
    Ok(Palette::new(names))
}

/// Checks that the colour `name`, which `field` uses, can be added to `names`. It never can if
/// those were listed in `colours`.
fn check_new_colour(
    field: &Field<'_>,
    name: &str,
    names: &[String],
    is_listed: bool,
) -> Result<()> {
    let in_other_case = names
        .iter()
        .find(|known| known.to_lowercase() == name.to_lowercase());
    if let Some(other) = in_other_case {
        let message = format!("both `{other}` and `{name}` appear as colours");
        let help = "if they are one colour, write it in one letter case; \
                    if they are two, list both in `colours`";
        return Err(field.error(message).help(help));
    }
    if is_listed {
        let message = format!(
            "`{}` has the colour `{name}`, which `colours` does not list",
            field.path
        );
        return Err(field
            .error(message)
            .help("add it to `colours`, or remove it here"));
    }
    if names.len() == limits::COLOURS {
        return Err(ring_text::too_many_colours().at(field.item.span.clone()));
    }
    Ok(())
}

fn shape(
    root: &Field<'_>,
    start: &StartText<'_>,
    goal: &GoalText<'_>,
    palette: &Palette,
) -> Result<Shape> {
    let size = block_size(root, goal)?;
    let stated_blocks = root.read("blocks", |field| field.whole(2..=limits::AGENTS))?;
    let blocks = match start.length() {
        Some(length) => blocks_of_written_start(&start.field, length, size, stated_blocks)?,
        None => blocks_of_generated_start(&start.field, goal, stated_blocks)?,
    };

    let blocks_field = root.get("blocks");
    let blamed = blocks_field.as_ref().unwrap_or(&start.field);
    let agents = blocks * size;
    if agents > limits::AGENTS {
        return Err(blamed.error(format!(
            "{blocks} blocks of {size} are {agents} agents, more than the limit of {}",
            limits::AGENTS
        )));
    }
    let colours = palette.colours().len() as u64;
    if blocks * colours > limits::BLOCK_COLOURS {
        return Err(blamed.error(format!(
            "{blocks} blocks times {colours} colours is more than the limit of {}",
            limits::BLOCK_COLOURS
        )));
    }
    Ok(Shape::new(blocks as u32, size as u32))
}

/// The `block_size` key or, without it, the length of the goal's pattern.
fn block_size(root: &Field<'_>, goal: &GoalText<'_>) -> Result<u64> {
    let allowed = 1..=limits::BLOCK_SIZE;
    if root.get("block_size").is_none()
        && let Some(length) = goal.pattern_length()
        && allowed.contains(&length)
    {
        return Ok(length);
    }
    root.require("block_size", "`block_size = 4`")?
        .whole(allowed)
}

/// The `stated` number of blocks or, without one, as many as the goal lists.
fn blocks_of_generated_start(
    start: &Field<'_>,
    goal: &GoalText<'_>,
    stated: Option<u64>,
) -> Result<u64> {
    if let Some(blocks) = stated {
        return Ok(blocks);
    }
    if let Some(blocks) = goal.listed_blocks()
        && blocks >= 2
    {
        return Ok(blocks);
    }
    let error = start.error("a generated start needs the number of blocks");
    Err(error.help("add `blocks = 8`, or list the goal block by block"))
}

/// The number of blocks of `size` in a start of `length` agents. It must be the `stated` one.
fn blocks_of_written_start(
    start: &Field<'_>,
    length: u64,
    size: u64,
    stated: Option<u64>,
) -> Result<u64> {
    let blocks = length / size;
    let extra = length % size;
    if extra != 0 {
        let missing = size - extra;
        let message =
            format!("the start has {length} agents, which is no multiple of the block size {size}");
        let help = format!("remove {extra} or add {missing}, or change `block_size`");
        return Err(start.error(message).help(help));
    }
    if blocks < 2 {
        let message =
            format!("the start has {length} agents, and a ring needs at least 2 blocks of {size}");
        let help = if length == 0 {
            "the ring, or its file, is empty"
        } else {
            "add agents, or lower `block_size`"
        };
        return Err(start.error(message).help(help));
    }
    if let Some(stated) = stated
        && stated != blocks
    {
        let message = format!("`blocks` is {stated}, but the start has {blocks} blocks of {size}");
        let help = "leave `blocks` out, or use `start = { generate = \"random\" }`";
        return Err(start.error(message).help(help));
    }
    Ok(blocks)
}
