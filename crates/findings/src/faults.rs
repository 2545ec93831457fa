//! What random faults cost.

use std::collections::BTreeMap;

use ringform::{Cell, Options, Sweep};

use crate::support::{
    DocFiles, FAULTS, PAPER_AND_RESILIENT, Result, add_fault, goal_kind_for, median,
    random_scenario, rounds_text,
};

/// The median rounds for each fault and algorithm.
pub fn faults(_: &mut DocFiles) -> Result<Vec<String>> {
    let mut algorithms = PAPER_AND_RESILIENT.to_vec();
    algorithms.extend(["take-turns", "sort-unsort"]);
    let mut rows = vec![format!("fault | `{}`", algorithms.join("` | `"))];
    for (name, fault) in FAULTS {
        let mut texts = vec![name.to_owned()];
        for algorithm in &algorithms {
            let cell = runs_under(fault, algorithm)?;
            texts.push(rounds_text(&cell));
        }
        rows.push(texts.join(" | "));
    }
    Ok(rows)
}

/// The results of many seeds, for one fault and one algorithm.
fn runs_under(fault: &str, algorithm: &str) -> Result<Cell> {
    let kind = goal_kind_for(algorithm);
    let mut scenario = random_scenario(8, 8, &format!("{kind} = {{ B = 4, R = 4 }}"))?;
    scenario.set("algorithm", algorithm)?;
    scenario.set("max_rounds", 2000)?;
    add_fault(&mut scenario, fault)?;
    let sweep = Sweep::new(scenario).seeds(400);
    let mut table = sweep.run(&Options::default(), |_| {})?;
    Ok(table.cells.remove(0))
}

/// The rounds and the simulated time that delays cost, under each rule for late intents.
pub fn late(files: &mut DocFiles) -> Result<Vec<String>> {
    let mut scenario = random_scenario(8, 8, "exactly = { B = 4, R = 4 }")?;
    scenario.add_fault("delay".parse()?);
    let means = [20, 40, 60, 80].map(|mean| format!("{mean}ms"));
    let rules = ["discard", "apply", "wait"];
    let sweep = Sweep::new(scenario)
        .vary("faults.0.by.exponential", &means)?
        .vary("timing.late", rules)?
        .seeds(400);

    // The simulated seconds of the runs that formed, by the values of their cell.
    let mut seconds = BTreeMap::<Vec<String>, Vec<f64>>::new();
    let table = files.run_and_plot("late", sweep, |row| {
        let of_cell = seconds.entry(row.values.clone()).or_default();
        if let Ok(summary) = &row.result
            && summary.rounds.is_some()
        {
            of_cell.push(summary.simulated_seconds);
        }
    })?;

    let mut rows = vec!["mean delay | late intents | rounds | simulated seconds".to_owned()];
    for cell in &table.cells {
        let mean_delay = &cell.values[0];
        let rule = &cell.values[1];
        let rounds = rounds_text(cell);
        let median_seconds = median(seconds[&cell.values].clone());
        rows.push(format!(
            "{mean_delay} | `{rule}` | {rounds} | {median_seconds:.1}"
        ));
    }
    Ok(rows)
}

/// What became of the intents, over all the runs of one cell.
#[derive(Default)]
struct IntentTotals {
    moves: u64,
    rejected: u64,
}

/// The rounds and the rejections that lost intents cost the paper's two algorithms.
pub fn loss(files: &mut DocFiles) -> Result<Vec<String>> {
    let mut scenario = random_scenario(16, 16, "exactly = { B = 8, R = 8 }")?;
    scenario.add_fault("drop".parse()?);
    let algorithms = ["two-colour", "many-colour"];
    let sweep = Sweep::new(scenario)
        .vary("faults.0.probability", [0.0, 0.05, 0.1, 0.15, 0.2, 0.25])?
        .vary("algorithm", algorithms)?
        .seeds(200);

    let mut totals = BTreeMap::<Vec<String>, IntentTotals>::new();
    let table = files.run_and_plot("loss", sweep, |row| {
        let of_cell = totals.entry(row.values.clone()).or_default();
        if let Ok(summary) = &row.result {
            of_cell.moves += summary.moves;
            of_cell.rejected += summary.rejected;
        }
    })?;

    let head = "intents lost | rounds of `two-colour` | its rejections per move \
                | rounds of `many-colour` | its rejections per move";
    let mut rows = vec![head.to_owned()];
    for cells in table.cells.chunks(algorithms.len()) {
        let probability = &cells[0].values[0];
        let mut texts = vec![probability.clone()];
        for cell in cells {
            let of_cell = &totals[&cell.values];
            let rejections_per_move = of_cell.rejected as f64 / of_cell.moves as f64;
            texts.push(rounds_text(cell));
            texts.push(format!("{rejections_per_move:.2}"));
        }
        rows.push(texts.join(" | "));
    }
    Ok(rows)
}
