//! `flow` against the paper's algorithms, the lower bound, and what cannot be done.

use ringform::{Cell, Options, Run, Scenario, Sweep};

use crate::support::{
    DocFiles, FAULTS, Result, add_fault, median, median_rounds, random_scenario, rounds_text,
};

const SEEDS: u64 = 200;

/// An even and an odd number of blocks.
const BLOCKS: [u32; 2] = [8, 9];

/// A random start whose blocks of 12 need as many agents of each of `colours` colours.
fn equal_needs(colours: usize, blocks: u32) -> Result<Scenario> {
    let needs = match colours {
        2 => "B = 6, R = 6",
        3 => "B = 4, G = 4, R = 4",
        _ => "B = 3, G = 3, R = 3, Y = 3",
    };
    let mut scenario = random_scenario(12, blocks, &format!("exactly = {{ {needs} }}"))?;
    scenario.set("max_rounds", 1000)?;
    Ok(scenario)
}

/// The runs of one algorithm on one scenario.
struct Runs {
    cell: Cell,
    /// Each seed's rounds, if it formed.
    by_seed: Vec<Option<u64>>,
}

fn runs_of(scenario: &Scenario, algorithm: &str) -> Result<Runs> {
    let mut scenario = scenario.clone();
    scenario.set("algorithm", algorithm)?;
    let sweep = Sweep::new(scenario).seeds(SEEDS);
    let mut by_seed = Vec::new();
    let mut table = sweep.run(&Options::default(), |row| {
        let rounds = row.result.as_ref().ok().and_then(|summary| summary.rounds);
        by_seed.push(rounds);
    })?;
    let cell = table.cells.remove(0);
    Ok(Runs { cell, by_seed })
}

/// Compares `flow` with `many-colour` start by start, without faults.
pub fn flow_by_start(_: &mut DocFiles) -> Result<Vec<String>> {
    let head =
        "colours | `k` | median of `flow` ÷ `many-colour` | starts on which `flow` is slower";
    let mut rows = vec![head.to_owned()];
    for colours in 2..=4 {
        for blocks in BLOCKS {
            let scenario = equal_needs(colours, blocks)?;
            let flow = runs_of(&scenario, "flow")?;
            let many_colour = runs_of(&scenario, "many-colour")?;
            let mut ratios = Vec::new();
            for pair in flow.by_seed.into_iter().zip(many_colour.by_seed) {
                if let (Some(flow), Some(many_colour)) = pair {
                    ratios.push(flow as f64 / many_colour as f64);
                }
            }
            let slower = ratios.iter().filter(|&&ratio| ratio > 1.0).count();
            let ratio = median(ratios);
            rows.push(format!(
                "{colours} | {blocks} | {ratio:.2} | {slower} of {SEEDS}"
            ));
        }
    }
    Ok(rows)
}

/// `flow` beside the paper's algorithms under each fault, with this many colours.
pub fn flow_under_faults(colours: usize) -> Result<Vec<String>> {
    let mut algorithms = vec!["flow", "many-colour"];
    if colours == 2 {
        algorithms.push("two-colour");
    }
    let mut heads = vec!["fault".to_owned()];
    for blocks in BLOCKS {
        for algorithm in &algorithms {
            heads.push(format!("`{algorithm}`, `k` = {blocks}"));
        }
    }
    let mut rows = vec![heads.join(" | ")];
    for (name, fault) in FAULTS {
        let mut texts = vec![name.to_owned()];
        for blocks in BLOCKS {
            let mut scenario = equal_needs(colours, blocks)?;
            add_fault(&mut scenario, fault)?;
            for algorithm in &algorithms {
                let runs = runs_of(&scenario, algorithm)?;
                texts.push(rounds_text(&runs.cell));
            }
        }
        rows.push(texts.join(" | "));
    }
    Ok(rows)
}

/// The algorithms of the table [`gap`] that take an `exactly` goal.
const GAP_ALGORITHMS: [&str; 6] = [
    "two-colour",
    "many-colour",
    "resilient",
    "sort-unsort",
    "flow",
    "creep",
];

/// Each algorithm's median rounds, beside the lower bound.
pub fn gap(_: &mut DocFiles) -> Result<Vec<String>> {
    let halves = "exactly = { B = 4, R = 4 }";
    let mut segregated = random_scenario(8, 32, halves)?;
    segregated.set("start.generate", "segregated")?;
    let uneven = Scenario::parse(
        "block_size = 6\nstart = 'RRRRRR RRRRRR BBBBBB BBBBBB'\ngoal.exactly.B = [5, 5, 1, 1]",
    )?;
    let small = random_scenario(8, 8, halves)?;
    let large = random_scenario(8, 128, halves)?;
    let head = format!(
        "start | lower bound | `{}` | `take-turns`",
        GAP_ALGORITHMS.join("` | `")
    );
    Ok(vec![
        head,
        gap_row("random, `k` = 8", small, "{B=4,R=4}")?,
        gap_row("random, `k` = 128", large, "{B=4,R=4}")?,
        gap_row("segregated, `k` = 32", segregated, "{B=4,R=4}")?,
        gap_row(
            "segregated, `p` = 6, needs [5, 5, 1, 1]",
            uneven,
            "{B=[5,5,1,1],R=[1,1,5,5]}",
        )?,
    ])
}

/// `at_least` is the scenario's goal in the form that `take-turns` takes.
fn gap_row(name: &str, scenario: Scenario, at_least: &str) -> Result<String> {
    let mut by_turns = scenario.clone();
    by_turns.set("goal.at_least", at_least)?;
    by_turns.set("algorithm", "take-turns")?;
    let sweeps = [
        Sweep::new(scenario).vary("algorithm", GAP_ALGORITHMS)?,
        Sweep::new(by_turns),
    ];
    let mut cells = Vec::new();
    for sweep in sweeps {
        let table = sweep.seeds(50).run(&Options::default(), |_| {})?;
        cells.extend(table.cells);
    }
    let rounds: Vec<String> = cells
        .iter()
        .map(|cell| median_rounds(cell).unwrap_or(f64::NAN).to_string())
        .collect();
    let lower_bound = cells[0].lower_bound.ok_or("no run formed")?;
    Ok(format!("{name} | {lower_bound} | {}", rounds.join(" | ")))
}

/// What becomes of each algorithm on a goal whose differences from the start are out of sight.
pub fn impossible(_: &mut DocFiles) -> Result<Vec<String>> {
    let algorithms = [
        "two-colour",
        "many-colour",
        "take-turns",
        "flow",
        "creep",
        "sort-unsort",
    ];
    let mut outcomes = Vec::new();
    for algorithm in algorithms {
        let mut scenario = Scenario::parse(include_str!("../../../examples/out-of-sight.toml"))?;
        if algorithm == "take-turns" {
            scenario.set(
                "goal.at_least",
                "{B=[2,2,1,2,2,0,0,1,0,0],R=[0,0,1,0,0,2,2,1,2,2]}",
            )?;
        }
        scenario.set("algorithm", algorithm)?;
        let summary = Run::start(&scenario, &Options::default())?.finish()?;
        let outcome = match summary.rounds {
            Some(rounds) => format!("formed in {rounds}"),
            None => summary.outcome.to_string(),
        };
        outcomes.push(outcome);
    }
    let head = format!("`{}`", algorithms.join("` | `"));
    Ok(vec![head, outcomes.join(" | ")])
}
