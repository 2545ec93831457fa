//! The same scenario on a ring of another size: its goal and its start are stretched to fit.

use crate::{Block, Colour, Error, GoalKind, Palette, Problem, Scenario};
use serde_json::{Map, Value};

use super::limits;
use super::start::{spelled, start_of, write_start};
use crate::cli::phrases::refuse;

/// Changes the scenario to a ring of `blocks` blocks, each of `size` nodes.
pub fn resize(scenario: &mut Scenario, blocks: u32, size: u32) -> Result<(), Error> {
    if blocks < 2 || size < 1 {
        return Err(refuse(
            "that ring is too small",
            "a ring has at least 2 blocks of at least 1 node",
        ));
    }
    limits::check_agents(u64::from(blocks) * u64::from(size))?;
    let problem = limits::problem_of(scenario)?;
    let ring = start_of(scenario)?;
    let goal = ResizedGoal::new(&problem, blocks, size);
    let counts = new_counts(&problem, &goal, blocks * size);

    scenario.set("block_size", size)?;
    let is_generated = scenario.get("start.generate")?.is_some();
    if is_generated || scenario.get("blocks")?.is_some() {
        scenario.set("blocks", blocks)?;
    }

    // A goal in shares, or one for all blocks, may fit as it is written.
    let goal_value = goal.to_value(&problem, size);
    let is_listed = is_listed_by_block(&goal_value) || scenario.lists_goal_by_block();
    if size != problem.shape().block_size() || is_listed {
        let key = format!("goal.{}", problem.kind().name());
        scenario.set(&key, as_toml(&goal_value))?;
    }

    let counts_key = if scenario.get("counts")?.is_some() {
        "counts"
    } else {
        "start.counts"
    };
    if !is_generated {
        let start = stretch(&problem, &ring, &counts);
        write_start(scenario, &problem, &start, size)?;
    } else if limits::problem_of(scenario).is_err() {
        // A generated start gets new counts only if those that it has do not fit.
        let value = counts_value(problem.palette(), &counts);
        scenario.set(counts_key, as_toml(&value))?;
    }
    Ok(())
}

/// What each block of the new ring asks for.
struct ResizedGoal {
    /// The pattern of each block. There are none unless the goal is a pattern.
    patterns: Vec<Vec<Colour>>,
    /// For each block, its need of each colour.
    needs: Vec<Vec<u32>>,
}

impl ResizedGoal {
    fn new(problem: &Problem, blocks: u32, size: u32) -> ResizedGoal {
        let mut patterns = Vec::new();
        let mut needs = Vec::new();
        for block in 0..blocks {
            // The old blocks' goals repeat around the new ring.
            let old_block = Block(block % problem.shape().blocks());
            if let Some(old_pattern) = problem.pattern(old_block) {
                let pattern = resample(old_pattern, size as usize);
                needs.push(totals(problem, &pattern));
                patterns.push(pattern);
            } else {
                needs.push(scaled_needs(problem, old_block, size));
            }
        }
        ResizedGoal { patterns, needs }
    }

    /// Each block's need of `colour`.
    fn needs_of(&self, colour: Colour) -> impl Iterator<Item = u32> {
        self.needs.iter().map(move |needs| needs[colour.index()])
    }

    /// The goal as the value of its key in the scenario.
    fn to_value(&self, problem: &Problem, size: u32) -> Value {
        let palette = problem.palette();
        if problem.kind() == GoalKind::Pattern {
            let patterns = self.patterns.iter();
            return one_or_each(patterns.map(|pattern| spelled(palette, pattern, size)));
        }
        let mut table = Map::new();
        for colour in palette.colours() {
            let is_needed = self.needs_of(colour).any(|need| need > 0);
            if is_needed || problem.kind() == GoalKind::Exactly {
                let needs = one_or_each(self.needs_of(colour).map(Value::from));
                table.insert(palette.name(colour).to_owned(), needs);
            }
        }
        Value::Object(table)
    }
}

/// How many agents of each colour the new ring has: those that its goal asks for, and spare ones on
/// the nodes that are left. The spare ones are shared out among the colours as on the old ring.
fn new_counts(problem: &Problem, goal: &ResizedGoal, nodes: u32) -> Vec<u32> {
    let mut asked: Vec<u32> = Vec::new();
    let mut old_spare = Vec::new();
    for colour in problem.palette().colours() {
        asked.push(goal.needs_of(colour).sum());
        let old_asked: u32 = (0..problem.shape().blocks())
            .map(|block| problem.need(colour, Block(block)))
            .sum();
        old_spare.push(problem.total(colour) - old_asked);
    }
    let free_nodes = nodes - asked.iter().sum::<u32>();
    let spare = share_out(free_nodes, &old_spare);
    asked
        .iter()
        .zip(spare)
        .map(|(asked, spare)| asked + spare)
        .collect()
}

/// A count for each colour, as a table by the colours' names.
fn counts_value(palette: &Palette, counts: &[u32]) -> Value {
    let mut table = Map::new();
    for colour in palette.colours() {
        let name = palette.name(colour).to_owned();
        table.insert(name, counts[colour.index()].into());
    }
    Value::Object(table)
}

/// Whether the goal has a list with an entry for each block.
fn is_listed_by_block(goal: &Value) -> bool {
    match goal {
        Value::Array(_) => true,
        Value::Object(needs) => needs.values().any(Value::is_array),
        _ => false,
    }
}

/// The value in TOML, which differs from JSON here only in how it writes a table.
fn as_toml(value: &Value) -> String {
    let Some(table) = value.as_object() else {
        return value.to_string();
    };
    let pairs: Vec<String> = table
        .iter()
        .map(|(key, value)| format!("{} = {value}", Value::from(key.as_str())))
        .collect();
    format!("{{ {} }}", pairs.join(", "))
}

/// One value if all blocks have the same, and otherwise the list of them.
fn one_or_each(values: impl Iterator<Item = Value>) -> Value {
    let mut values: Vec<Value> = values.collect();
    if values.iter().all(|value| *value == values[0]) {
        values.swap_remove(0)
    } else {
        values.into()
    }
}

/// The needs of `old_block`, scaled to a block of `size` nodes.
fn scaled_needs(problem: &Problem, old_block: Block, size: u32) -> Vec<u32> {
    let colours = problem.palette().colours();
    let mut weights: Vec<u32> = colours
        .map(|colour| problem.need(colour, old_block))
        .collect();
    // The nodes that the goal leaves free get a share too, which is no need.
    let free_nodes = problem.shape().block_size() - weights.iter().sum::<u32>();
    weights.push(free_nodes);
    let mut needs = share_out(size, &weights);
    needs.pop();
    needs
}

/// How many there are of each colour.
fn totals(problem: &Problem, colours: &[Colour]) -> Vec<u32> {
    let mut totals = vec![0; problem.palette().colours().len()];
    for colour in colours {
        totals[colour.index()] += 1;
    }
    totals
}

/// The colours stretched or squeezed to `length`, by repeating or skipping some at even steps.
fn resample(colours: &[Colour], length: usize) -> Vec<Colour> {
    (0..length)
        .map(|place| colours[place * colours.len() / length])
        .collect()
}

/// Whole parts of `total` that are in proportion to `weights`, or equal if those are all 0.
fn share_out(total: u32, weights: &[u32]) -> Vec<u32> {
    let weights: Vec<u64> = if weights.iter().all(|&weight| weight == 0) {
        vec![1; weights.len()]
    } else {
        weights.iter().map(|&weight| u64::from(weight)).collect()
    };
    let sum: u64 = weights.iter().sum();

    // It is the running total that is rounded, so that the parts add up to `total`.
    let mut parts = Vec::new();
    let mut weight_so_far = 0;
    let mut given = 0;
    for weight in weights {
        weight_so_far += weight;
        let due = (weight_so_far * u64::from(total) + sum / 2) / sum;
        parts.push((due - given) as u32);
        given = due;
    }
    parts
}

/// The ring at its new length, with as few agents recoloured as it takes to have `counts`.
fn stretch(problem: &Problem, ring: &[Colour], counts: &[u32]) -> Vec<Colour> {
    let mut new = resample(ring, counts.iter().sum::<u32>() as usize);
    let mut has = totals(problem, &new);
    for colour in new.iter_mut().rev() {
        if has[colour.index()] <= counts[colour.index()] {
            continue;
        }
        let lacking = problem
            .palette()
            .colours()
            .find(|other| has[other.index()] < counts[other.index()]);
        if let Some(lacking) = lacking {
            has[colour.index()] -= 1;
            has[lacking.index()] += 1;
            *colour = lacking;
        }
    }
    new
}
