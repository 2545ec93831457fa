//! `flow` against the paper's algorithms, the lower bound, and what cannot be done.

use ringform::{Options, Run, Scenario, Sweep};

use crate::support::{FAULTS, Pages, Result, median, random};

const SEEDS: u64 = 200;

/// Each seed's rounds, if it formed.
fn rounds_by_seed(scenario: &Scenario, algorithm: &str) -> Result<Vec<Option<f64>>> {
    let (mut scenario, mut all) = (scenario.clone(), Vec::new());
    scenario.set("algorithm", algorithm)?;
    Sweep::new(scenario)
        .seeds(SEEDS)
        .run(&Options::default(), |row| {
            all.push(
                row.result
                    .as_ref()
                    .ok()
                    .and_then(|run| run.rounds)
                    .map(|rounds| rounds as f64),
            );
        })?;
    Ok(all)
}

fn median_and_share(rounds: &[Option<f64>]) -> String {
    let formed: Vec<f64> = rounds.iter().flatten().copied().collect();
    match 100 * formed.len() / rounds.len() {
        _ if formed.is_empty() => "none".to_owned(),
        100 => median(formed).to_string(),
        share => format!("{} ({share}%)", median(formed)),
    }
}

pub fn flow(_: &mut Pages) -> Result<Vec<String>> {
    let goals = [
        (2, "B = 6, R = 6"),
        (3, "B = 4, G = 4, R = 4"),
        (4, "B = 3, G = 3, R = 3, Y = 3"),
    ];
    let heads = goals.map(|(colours, _)| format!("{colours} colours"));
    let mut rows = vec![format!("fault | {}", Vec::from_iter(heads).join(" | "))];
    let mut paired = vec!["none: `flow` ÷ `many-colour`; slower in".to_owned()];
    for (name, fault) in FAULTS {
        let mut cells = vec![name.to_owned()];
        for (colours, goal) in &goals {
            let mut scenario = random(12, 8, &format!("exactly = {{ {goal} }}"))?;
            scenario
                .set("max_rounds", 1000)?
                .add_fault(format!("{{kind={fault}}}").parse()?);
            let algorithms =
                &["flow", "many-colour", "two-colour"][..if *colours == 2 { 3 } else { 2 }];
            let all: Vec<_> = algorithms
                .iter()
                .map(|name| rounds_by_seed(&scenario, name))
                .collect::<Result<_>>()?;
            cells.push(
                Vec::from_iter(all.iter().map(|rounds| median_and_share(rounds))).join(" / "),
            );
            if name == "none" {
                let ratios: Vec<f64> = all[0]
                    .iter()
                    .zip(&all[1])
                    .filter_map(|(flow, many)| Some((*flow)? / (*many)?))
                    .collect();
                let slower = ratios.iter().filter(|&&ratio| ratio > 1.0).count();
                paired.push(format!("{:.2}; {slower} of {SEEDS}", median(ratios)));
            }
        }
        rows.push(cells.join(" | "));
    }
    rows.insert(2, paired.join(" | "));
    Ok(rows)
}

pub fn gap(_: &mut Pages) -> Result<Vec<String>> {
    let algorithms = [
        "two-colour",
        "many-colour",
        "resilient",
        "sort-unsort",
        "flow",
        "creep",
    ];
    let halves = "exactly = { B = 4, R = 4 }";
    let mut segregated = random(8, 32, halves)?;
    segregated.set("start.generate", "segregated")?;
    let uneven = Scenario::parse(
        "block_size = 6\nstart = 'RRRRRR RRRRRR BBBBBB BBBBBB'\ngoal.exactly.B = [5, 5, 1, 1]",
    )?;
    let mut rows = vec![format!(
        "start | lower bound | `{}` | `take-turns`",
        algorithms.join("` | `")
    )];
    for (name, scenario, needs) in [
        ("random, `k` = 8", random(8, 8, halves)?, "{B=4,R=4}"),
        ("random, `k` = 128", random(8, 128, halves)?, "{B=4,R=4}"),
        ("segregated, `k` = 32", segregated, "{B=4,R=4}"),
        (
            "segregated, `p` = 6, needs [5, 5, 1, 1]",
            uneven,
            "{B=[5,5,1,1],R=[1,1,5,5]}",
        ),
    ] {
        let mut by_turns = scenario.clone();
        by_turns
            .set("goal.at_least", needs)?
            .set("algorithm", "take-turns")?;
        let sweeps = [
            Sweep::new(scenario).vary("algorithm", algorithms)?,
            Sweep::new(by_turns),
        ];
        let mut cells = Vec::new();
        for sweep in sweeps {
            cells.extend(sweep.seeds(50).run(&Options::default(), |_| {})?.cells);
        }
        let rounds = cells
            .iter()
            .map(|cell| cell.rounds.map_or(f64::NAN, |rounds| rounds[2]).to_string());
        let least = cells[0].lower_bound.ok_or("no run formed")?;
        rows.push(format!(
            "{name} | {least} | {}",
            Vec::from_iter(rounds).join(" | ")
        ));
    }
    Ok(rows)
}

pub fn impossible(_: &mut Pages) -> Result<Vec<String>> {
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
        let summary =
            Run::start(scenario.set("algorithm", algorithm)?, &Options::default())?.finish()?;
        outcomes.push(
            summary
                .rounds
                .map_or(summary.outcome.to_string(), |rounds| {
                    format!("formed in {rounds}")
                }),
        );
    }
    Ok(vec![
        format!("`{}`", algorithms.join("` | `")),
        outcomes.join(" | "),
    ])
}
