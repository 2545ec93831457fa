//! The same scenario on a ring of another size: its goal and its start are stretched to fit.

use crate::{Block, Colour, Error, GoalKind, Problem, Scenario};
use serde_json::{Map, Value};

use super::limits;
use super::start::{spelled, start_of, write_start};
use crate::cli::phrases::refuse;

pub fn resize(scenario: &mut Scenario, blocks: u32, size: u32) -> Result<(), Error> {
    if blocks < 2 || size < 1 {
        return Err(refuse(
            "that ring is too small",
            "a ring has at least 2 blocks of at least 1 node",
        ));
    }
    limits::check_agents(u64::from(blocks) * u64::from(size))?;
    let problem = limits::problem_of(scenario)?;
    let (ring, palette, nodes) = (start_of(scenario)?, problem.palette(), blocks * size);
    let by_colour = |each: &dyn Fn(Colour) -> Option<Value>| {
        Value::Object(Map::from_iter(
            palette
                .colours()
                .filter_map(|it| Some((palette.name(it).to_owned(), each(it)?))),
        ))
    };

    let patterns: Vec<Vec<Colour>> = (0..blocks)
        .map_while(|block| pattern(&problem, block, size))
        .collect();
    let needs: Vec<Vec<u32>> = (0..blocks)
        .map(|block| {
            patterns
                .get(block as usize)
                .map_or_else(|| needs(&problem, block, size), |it| totals(&problem, it))
        })
        .collect();
    let goal = match problem.kind() {
        GoalKind::Pattern => one_or_each(
            patterns
                .iter()
                .map(|pattern| spelled(palette, pattern, size)),
        ),
        kind => by_colour(&|colour| {
            let column = || needs.iter().map(|row| row[colour.index()]);
            (kind == GoalKind::Exactly || column().any(|need| need > 0))
                .then(|| one_or_each(column().map(Value::from)))
        }),
    };

    // What the goal leaves free is shared out as it was.
    let asked = |colour: Colour| needs.iter().map(|row| row[colour.index()]).sum::<u32>();
    let was_asked = |colour| {
        (0..problem.shape().blocks())
            .map(|block| problem.need(colour, Block(block)))
            .sum::<u32>()
    };
    let spare: Vec<u32> = palette
        .colours()
        .map(|colour| problem.total(colour) - was_asked(colour))
        .collect();
    let spare = share_out(nodes - palette.colours().map(asked).sum::<u32>(), &spare);
    let counts: Vec<u32> = palette
        .colours()
        .map(|colour| asked(colour) + spare[colour.index()])
        .collect();

    scenario.set("block_size", size)?;
    let is_generated = scenario.get("start.generate")?.is_some();
    if is_generated || scenario.get("blocks")?.is_some() {
        scenario.set("blocks", blocks)?;
    }
    // A goal in shares, or one for all blocks, may fit as it is written.
    let is_listed = goal.is_array()
        || goal
            .as_object()
            .is_some_and(|needs| needs.values().any(Value::is_array));
    let was_listed = scenario.lists_goal_by_block();
    if size != problem.shape().block_size() || is_listed || was_listed {
        scenario.set(&format!("goal.{}", problem.kind().name()), as_toml(&goal))?;
    }
    let key = if scenario.get("counts")?.is_some() {
        "counts"
    } else {
        "start.counts"
    };
    if !is_generated {
        write_start(scenario, &problem, &stretch(&problem, &ring, &counts), size)?;
    } else if limits::problem_of(scenario).is_err() {
        scenario.set(
            key,
            as_toml(&by_colour(&|colour| Some(counts[colour.index()].into()))),
        )?;
    }
    Ok(())
}

fn as_toml(value: &Value) -> String {
    let Some(table) = value.as_object() else {
        return value.to_string();
    };
    let pairs = table
        .iter()
        .map(|(key, value)| format!("{} = {value}", Value::from(key.as_str())));
    format!("{{ {} }}", Vec::from_iter(pairs).join(", "))
}

fn one_or_each(values: impl Iterator<Item = Value>) -> Value {
    let mut values = Vec::from_iter(values);
    if values.iter().all(|value| *value == values[0]) {
        values.swap_remove(0)
    } else {
        values.into()
    }
}

/// The old blocks' goals repeat around the new ring.
fn model(problem: &Problem, block: u32) -> Block {
    Block(block % problem.shape().blocks())
}

fn pattern(problem: &Problem, block: u32, size: u32) -> Option<Vec<Colour>> {
    Some(resample(
        problem.pattern(model(problem, block))?,
        size as usize,
    ))
}

fn needs(problem: &Problem, block: u32, size: u32) -> Vec<u32> {
    let mut old = Vec::from_iter(
        problem
            .palette()
            .colours()
            .map(|colour| problem.need(colour, model(problem, block))),
    );
    old.push(problem.shape().block_size() - old.iter().sum::<u32>());
    let mut new = share_out(size, &old);
    new.pop();
    new
}

fn totals(problem: &Problem, colours: &[Colour]) -> Vec<u32> {
    let mut totals = vec![0; problem.palette().colours().len()];
    colours
        .iter()
        .for_each(|colour| totals[colour.index()] += 1);
    totals
}

fn resample(colours: &[Colour], length: usize) -> Vec<Colour> {
    (0..length)
        .map(|place| colours[place * colours.len() / length])
        .collect()
}

/// Whole parts of `total` that are in proportion to `weights`, or equal if those are all 0.
fn share_out(total: u32, weights: &[u32]) -> Vec<u32> {
    let is_even = weights.iter().all(|&weight| weight == 0);
    let weights = || {
        weights
            .iter()
            .map(move |&weight| u64::from(weight) + u64::from(is_even))
    };
    let (sum, mut so_far) = (weights().sum::<u64>(), 0);
    let edge = |weight: u64| (weight * u64::from(total) + sum / 2) / sum;
    let part = |weight| {
        so_far += weight;
        (edge(so_far) - edge(so_far - weight)) as u32
    };
    weights().map(part).collect()
}

/// The ring at its new length, with as few agents recoloured as it takes to have `counts`.
fn stretch(problem: &Problem, ring: &[Colour], counts: &[u32]) -> Vec<Colour> {
    let mut new = resample(ring, counts.iter().sum::<u32>() as usize);
    let mut has = totals(problem, &new);
    for colour in new.iter_mut().rev() {
        let lacking = problem
            .palette()
            .colours()
            .find(|it| has[it.index()] < counts[it.index()]);
        if let Some(lacking) = lacking.filter(|_| has[colour.index()] > counts[colour.index()]) {
            has[std::mem::replace(colour, lacking).index()] -= 1;
            has[lacking.index()] += 1;
        }
    }
    new
}
