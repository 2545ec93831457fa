//! What random faults cost.

use std::collections::BTreeMap;

use ringform::{Cell, Options, Sweep};

use crate::support::{FAULTS, Pages, Result, SWAPPERS, median, random};

pub fn faults(_: &mut Pages) -> Result<Vec<String>> {
    let algorithms = [&SWAPPERS[..], &["take-turns", "sort-unsort"]].concat();
    let mut rows = vec![format!("fault | `{}`", algorithms.join("` | `"))];
    let mut plain = BTreeMap::new();
    for (name, fault) in FAULTS {
        let mut cells = vec![name.to_owned()];
        for algorithm in &algorithms {
            let kind = if *algorithm == "take-turns" {
                "at_least"
            } else {
                "exactly"
            };
            let mut scenario = random(8, 8, &format!("{kind} = {{ B = 4, R = 4 }}"))?;
            scenario
                .set("algorithm", algorithm)?
                .set("max_rounds", 2000)?
                .add_fault(format!("{{kind={fault}}}").parse()?);
            let cell = Sweep::new(scenario)
                .seeds(400)
                .run(&Options::default(), |_| {})?
                .cells
                .remove(0);
            let median = cell.rounds.map(|rounds| rounds[2]);
            let slower = median.map(|median| {
                format!(
                    ", {median} (×{:.1})",
                    median / *plain.entry(algorithm).or_insert(median)
                )
            });
            cells.push(format!(
                "{:.0}%{}",
                100.0 * cell.formed_share().unwrap_or(0.0),
                slower.unwrap_or_default()
            ));
        }
        rows.push(cells.join(" | "));
    }
    Ok(rows)
}

/// A cell's median rounds, and how many runs that leaves out.
fn rounds(cell: &Cell) -> String {
    let left_out =
        (cell.formed < cell.runs).then(|| format!(" ({} hit the limit)", cell.round_limit));
    format!(
        "{}{}",
        cell.rounds.map_or(f64::NAN, |rounds| rounds[2]),
        left_out.unwrap_or_default()
    )
}

pub fn late(pages: &mut Pages) -> Result<Vec<String>> {
    let mut scenario = random(8, 8, "exactly = { B = 4, R = 4 }")?;
    scenario.add_fault("delay".parse()?);
    let means = [20, 40, 60, 80].map(|mean| format!("{mean}ms"));
    let sweep = Sweep::new(scenario)
        .vary("faults.0.by.exponential", &means)?
        .vary("timing.late", ["discard", "apply", "wait"])?;
    let mut seconds = BTreeMap::<_, Vec<f64>>::new();
    let table = pages.plotted("late", sweep.seeds(400), |row| {
        let formed = row.result.iter().filter(|run| run.rounds.is_some());
        seconds
            .entry(row.values.clone())
            .or_default()
            .extend(formed.map(|run| run.simulated_seconds));
    })?;
    let mut rows = vec!["mean delay | `discard` | `apply` | `wait`".to_owned()];
    for cells in table.cells.chunks(3) {
        let figures = cells.iter().map(|cell| {
            format!(
                "{}, {:.1} s",
                rounds(cell),
                median(seconds[&cell.values].clone())
            )
        });
        rows.push(format!(
            "{} | {}",
            cells[0].values[0],
            figures.collect::<Vec<_>>().join(" | ")
        ));
    }
    Ok(rows)
}

pub fn loss(pages: &mut Pages) -> Result<Vec<String>> {
    let mut scenario = random(16, 16, "exactly = { B = 8, R = 8 }")?;
    scenario.add_fault("drop".parse()?);
    let sweep =
        Sweep::new(scenario).vary("faults.0.probability", [0.0, 0.05, 0.1, 0.15, 0.2, 0.25])?;
    let mut intents = BTreeMap::<_, (u64, u64)>::new();
    let table = pages.plotted(
        "loss",
        sweep.vary("algorithm", &SWAPPERS[..2])?.seeds(200),
        |row| {
            let (moves, rejected) = intents.entry(row.values.clone()).or_default();
            row.result.iter().for_each(|run| {
                (*moves, *rejected) = (*moves + run.moves, *rejected + run.rejected)
            });
        },
    )?;
    let mut rows = vec!["intents lost | `two-colour`: rounds | rejections per move | `many-colour`: rounds | rejections per move".to_owned()];
    for cells in table.cells.chunks(2) {
        let figures = cells.iter().map(|cell| {
            let (moves, rejected) = intents[&cell.values];
            format!("{} | {:.2}", rounds(cell), rejected as f64 / moves as f64)
        });
        rows.push(format!(
            "{} | {}",
            cells[0].values[0],
            figures.collect::<Vec<_>>().join(" | ")
        ));
    }
    Ok(rows)
}
