//! The palette and the shape, which the start and the goal settle together.

use ringform_core::{Colour, Palette, Problem, Shape, limits};

use super::Origin;
use super::colours::{colour_list, row};
use super::goal::GoalText;
use super::start::StartText;
use crate::scenario::error::Result;
use crate::scenario::field::Field;
use crate::scenario::ring_text;

/// The problem, the start, and any doubts about how the start was read.
pub(super) fn read(
    root: &Field<'_>,
    origin: &Origin,
    seed: u64,
) -> Result<(Problem, Vec<Colour>, Vec<String>)> {
    let list = root.read("colours", |field| Ok((field.clone(), row(field)?)))?;
    let goal = GoalText::read(root)?;
    let known = [
        goal.names(),
        list.iter().flat_map(|(_, row)| row.names.clone()).collect(),
    ]
    .concat();
    let start = StartText::read(root, origin, &known)?;
    if !origin.is_recorded {
        let written = [
            start.written().map(|row| (&start.field, row)),
            Some((&goal.field, &goal.patterns)),
        ];
        let rows: Vec<_> = written
            .into_iter()
            .flatten()
            .chain(list.iter().map(|(field, row)| (field, row)))
            .collect();
        let letters: Vec<&str> = rows
            .iter()
            .flat_map(|(_, row)| row.letters())
            .chain(goal.counted())
            .collect();
        for (field, row) in rows {
            row.refuse_names(&letters)
                .map_err(|error| error.at(field.item.span.clone()))?;
        }
    }
    let listed = list
        .map(|(field, row)| colour_list(&field, row))
        .transpose()?;
    let palette = palette(
        listed,
        [(&start.field, start.names()), (&goal.field, goal.names())],
    )?;
    let shape = shape(root, &start, &goal, &palette)?;
    let needs = goal.check(shape, &palette)?;
    let (ring, totals) = start.build(shape, &palette, &needs, goal.kind, seed)?;
    let reach = root.read("reach", |field| field.whole(1..=limits::AGENTS as u32))?;
    Ok((
        Problem::new(shape, palette, needs, totals, reach),
        ring,
        start.likely_mistakes(shape, &known),
    ))
}

fn palette(listed: Option<Vec<String>>, uses: [(&Field<'_>, Vec<String>); 2]) -> Result<Palette> {
    let mut names = listed.clone().unwrap_or_default();
    for (field, name) in uses
        .iter()
        .flat_map(|(field, names)| names.iter().map(move |name| (field, name)))
    {
        if names.contains(name) {
            continue;
        }
        if let Some(twin) = names
            .iter()
            .find(|known| known.to_lowercase() == name.to_lowercase())
        {
            return Err(field.error(format!("both `{twin}` and `{name}` appear as colours")).help(
                "if they are one colour, write it in one letter case; if they are two, list both in `colours`",
            ));
        }
        if listed.is_some() {
            let error = field.error(format!(
                "`{}` has the colour `{name}`, which `colours` does not list",
                field.path
            ));
            return Err(error.help("add it to `colours`, or remove it here"));
        }
        if names.len() == limits::COLOURS {
            return Err(ring_text::too_many_colours().at(field.item.span.clone()));
        }
        names.push(name.clone());
    }
    if listed.is_none() {
        names.sort();
    }
    if names.is_empty() {
        return Err(uses[1]
            .0
            .error("the scenario names no colour")
            .help("ask for some, as in `exactly = { B = 2, R = 2 }`"));
    }
    ring_text::refuse_merging(&names)?;
    Ok(Palette::new(names))
}

fn shape(
    root: &Field<'_>,
    start: &StartText<'_>,
    goal: &GoalText<'_>,
    palette: &Palette,
) -> Result<Shape> {
    let size = match (root.get("block_size"), goal.pattern_length()) {
        (None, Some(length)) if (1..=limits::BLOCK_SIZE).contains(&length) => length,
        _ => root
            .require("block_size", "`block_size = 4`")?
            .whole(1..=limits::BLOCK_SIZE)?,
    };
    let stated = root.get("blocks");
    let blocks = match (
        stated
            .as_ref()
            .map(|field| field.whole(2..=limits::AGENTS))
            .transpose()?,
        start.length(),
    ) {
        (blocks, Some(length)) => blocks_of_start(&start.field, length, size, blocks)?,
        (blocks, None) => blocks
            .or(goal.listed_blocks().filter(|&blocks| blocks >= 2))
            .ok_or_else(|| {
                let error = start
                    .field
                    .error("a generated start needs the number of blocks");
                error.help("add `blocks = 8`, or list the goal block by block")
            })?,
    };
    let field = stated.as_ref().unwrap_or(&start.field);
    let colours = palette.colours().len() as u64;
    if blocks * size > limits::AGENTS {
        let agents = format!("{blocks} blocks of {size} are {} agents", blocks * size);
        return Err(field.error(format!(
            "{agents}, more than the limit of {}",
            limits::AGENTS
        )));
    }
    if blocks * colours > limits::BLOCK_COLOURS {
        let pairs = format!("{blocks} blocks times {colours} colours");
        return Err(field.error(format!(
            "{pairs} is more than the limit of {}",
            limits::BLOCK_COLOURS
        )));
    }
    Ok(Shape::new(blocks as u32, size as u32))
}

fn blocks_of_start(start: &Field<'_>, length: u64, size: u64, stated: Option<u64>) -> Result<u64> {
    let (blocks, extra) = (length / size, length % size);
    if extra != 0 {
        let error = start.error(format!(
            "the start has {length} agents, which is no multiple of the block size {size}"
        ));
        return Err(error.help(format!(
            "remove {extra} or add {}, or change `block_size`",
            size - extra
        )));
    }
    if blocks < 2 {
        let error = start.error(format!(
            "the start has {length} agents, and a ring needs at least 2 blocks of {size}"
        ));
        return Err(error.help(if length == 0 {
            "the ring, or its file, is empty"
        } else {
            "add agents, or lower `block_size`"
        }));
    }
    match stated {
        Some(stated) if stated != blocks => Err(start
            .error(format!(
                "`blocks` is {stated}, but the start has {blocks} blocks of {size}"
            ))
            .help("leave `blocks` out, or use `start = { generate = \"random\" }`")),
        _ => Ok(blocks),
    }
}
