//! `flow` against the paper's algorithms, the lower bound, and what cannot be done.

use ringform::{Options, Run, Scenario, Sweep};

use crate::support::{DocFiles, FAULTS, Result, add_fault, median, median_rounds, random_scenario};

const SEEDS: u64 = 200;

/// Each seed's rounds, if it formed.
fn rounds_by_seed(scenario: &Scenario, algorithm: &str) -> Result<Vec<Option<f64>>> {
    let mut scenario = scenario.clone();
    scenario.set("algorithm", algorithm)?;
    let sweep = Sweep::new(scenario).seeds(SEEDS);
    let mut by_seed = Vec::new();
    sweep.run(&Options::default(), |row| {
        let rounds = row.result.as_ref().ok().and_then(|summary| summary.rounds);
        by_seed.push(rounds.map(|rounds| rounds as f64));
    })?;
    Ok(by_seed)
}

/// The median of the runs that formed, and their share unless that is all of them.
fn median_and_share(rounds: &[Option<f64>]) -> String {
    let formed: Vec<f64> = rounds.iter().flatten().copied().collect();
    let percent = 100 * formed.len() / rounds.len();
    if formed.is_empty() {
        "none".to_owned()
    } else if percent == 100 {
        median(formed).to_string()
    } else {
        format!("{} ({percent}%)", median(formed))
    }
}

/// Compares two algorithms seed by seed: the median ratio, and how often `flow` is the slower.
fn paired_cell(flow: &[Option<f64>], many_colour: &[Option<f64>]) -> String {
    let mut ratios = Vec::new();
    for pair in flow.iter().zip(many_colour) {
        if let (Some(flow), Some(many_colour)) = pair {
            ratios.push(flow / many_colour);
        }
    }
    let slower = ratios.iter().filter(|&&ratio| ratio > 1.0).count();
    format!("{:.2}; {slower} of {SEEDS}", median(ratios))
}

/// `flow` beside the paper's algorithms, under each fault and with two to four colours.
pub fn flow(_: &mut DocFiles) -> Result<Vec<String>> {
    let goals = [
        (2, "B = 6, R = 6"),
        (3, "B = 4, G = 4, R = 4"),
        (4, "B = 3, G = 3, R = 3, Y = 3"),
    ];
    let heads = goals.map(|(colours, _)| format!("{colours} colours"));
    let mut rows = vec![format!("fault | {}", heads.join(" | "))];
    let mut paired = vec!["none: `flow` ÷ `many-colour`; slower in".to_owned()];
    for (name, fault) in FAULTS {
        let mut cells = vec![name.to_owned()];
        for (colours, goal) in goals {
            let mut scenario = random_scenario(12, 8, &format!("exactly = {{ {goal} }}"))?;
            scenario.set("max_rounds", 1000)?;
            add_fault(&mut scenario, fault)?;

            let flow = rounds_by_seed(&scenario, "flow")?;
            let many_colour = rounds_by_seed(&scenario, "many-colour")?;
            let mut figures = vec![median_and_share(&flow), median_and_share(&many_colour)];
            if colours == 2 {
                let two_colour = rounds_by_seed(&scenario, "two-colour")?;
                figures.push(median_and_share(&two_colour));
            }
            cells.push(figures.join(" / "));
            if name == "none" {
                paired.push(paired_cell(&flow, &many_colour));
            }
        }
        rows.push(cells.join(" | "));
    }
    // It goes after the head and the row without faults.
    rows.insert(2, paired.join(" | "));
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

/// What becomes of each algorithm on a goal that no periodic one can form.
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
