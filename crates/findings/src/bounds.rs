//! The paper's bounds, and the claims of the algorithms beyond it.

use ringform::{Check, Each, Options, Scenario, Sweep};

use crate::support::{
    DocFiles, PAPER_AND_RESILIENT, Result, all_lists, random_scenario, with_commas, worst_by_counts,
};

/// The worst rounds over all starts, beside the bounds of the paper's abstract and of its theorem.
pub fn bounds(files: &mut DocFiles) -> Result<Vec<String>> {
    let mut rows = vec![
        "`p` | blue needs | worst rounds | the abstract's bound | the theorem's bound".to_owned(),
    ];
    for blocks in [4, 6, 8] {
        let equal_needs = vec![2; blocks];
        rows.push(bounds_row(4, &equal_needs)?);
    }
    for size in [6, 12, 24] {
        let uneven_needs = [size - 1, size - 1, 1, 1];
        rows.push(bounds_row(size, &uneven_needs)?);
    }
    for size in [12, 24] {
        let needs_of_odd_ring = [1, 1, size - 1];
        rows.push(bounds_row(size, &needs_of_odd_ring)?);
    }

    let mut halves = random_scenario(8, 4, "exactly = { B = 4, R = 4 }")?;
    halves.set("start.generate", "segregated")?;
    let sweep = Sweep::new(halves)
        .vary("blocks", (4..=40).step_by(4))?
        .vary("algorithm", ["two-colour", "sort-unsort"])?;
    files.run_and_plot("size", sweep, |_| {})?;
    Ok(rows)
}

/// The needs must make blue the leading colour, since the bounds are worked out for blue.
fn bounds_row(block_size: u32, blue_needs: &[u32]) -> Result<String> {
    let blocks = blue_needs.len() as u64;
    let worst = worst_by_counts(Scenario::default(), block_size, blue_needs)?;

    let ratio = total_over_least(blue_needs);
    let in_abstract = bound_cell(ratio as u64 + blocks + 4, worst);
    let in_theorem = bound_cell((2.0 * ratio) as u64 + blocks + 4, worst);
    Ok(format!(
        "{block_size} | {blue_needs:?} | {worst} | {in_abstract} | {in_theorem}"
    ))
}

/// The paper's `N/n*` for one colour: its total, over its least need in any block.
fn total_over_least(needs: &[u32]) -> f64 {
    let total: u32 = needs.iter().sum();
    let least = needs.iter().copied().min().unwrap_or(1);
    f64::from(total) / f64::from(least)
}

fn bound_cell(bound: u64, worst: u64) -> String {
    if worst > bound {
        format!("**{bound}: broken**")
    } else {
        bound.to_string()
    }
}

/// How often each algorithm beyond the paper fails, over every start of some small rings.
pub fn new_algorithms(_: &mut DocFiles) -> Result<Vec<String>> {
    let mut rows = vec!["algorithm | every start of | runs | failures".to_owned()];
    rows.extend(crash_rows()?);
    rows.push(take_turns_row()?);
    rows.extend(flow_and_creep_rows()?);
    rows.extend(sort_unsort_rows()?);
    Ok(rows)
}

/// Checks every start of all `scenarios`, which `what` describes. With `each`, only the runs that
/// have a fault are counted.
fn check_row(
    algorithm: &str,
    what: &str,
    scenarios: Vec<Scenario>,
    each: Option<Each>,
) -> Result<String> {
    let mut runs = 0;
    let mut failures = 0;
    for mut scenario in scenarios {
        scenario.set("algorithm", algorithm)?;
        let mut check = Check::new(&scenario)?;
        if let Some(each) = each {
            check = check.each(each);
        }
        let report = check.run(&Options::default(), |_| {})?;
        runs += if each.is_some() {
            report.faulted_runs
        } else {
            report.runs
        };
        failures += report.failures;
    }
    let runs = with_commas(runs);
    let failures = with_commas(failures);
    Ok(format!("`{algorithm}` | {what} | {runs} | {failures}"))
}

fn crash_rows() -> Result<Vec<String>> {
    let mut rows = Vec::new();
    for algorithm in PAPER_AND_RESILIENT {
        rows.push(check_row(
            algorithm,
            "`k` = 3, two of two colours, each agent crashed",
            vec![random_scenario(4, 3, "exactly = { B = 2, R = 2 }")?],
            Some(Each::Crash),
        )?);
    }
    let three_colours = random_scenario(6, 2, "exactly = { B = 2, G = 2, R = 2 }")?;
    let one_of_each = random_scenario(2, 3, "exactly = { B = 1, R = 1 }")?;
    rows.push(check_row(
        "resilient",
        "`k` = 2, two of three colours, each agent crashed",
        vec![three_colours],
        Some(Each::Crash),
    )?);
    rows.push(check_row(
        "resilient",
        "`k` = 3, *one* of two colours, each agent crashed: outside its claim",
        vec![one_of_each],
        Some(Each::Crash),
    )?);
    Ok(rows)
}

fn take_turns_row() -> Result<String> {
    let mut scenarios = Vec::new();
    for needs in all_lists(6, 1, 3) {
        let (blue_needs, red_needs) = needs.split_at(3);
        let goal = format!("at_least = {{ B = {blue_needs:?}, R = {red_needs:?} }}");
        for blues in 3..=9 {
            let mut scenario = random_scenario(4, 3, &goal)?;
            scenario.set("start.counts.B", blues)?;
            if scenario.validate().is_ok() {
                scenarios.push(scenario);
            }
        }
    }
    check_row(
        "take-turns",
        "`k` = 3, `p` = 4, all positive bounds on two colours and all totals",
        scenarios,
        None,
    )
}

fn flow_and_creep_rows() -> Result<[String; 3]> {
    let mut scenarios = Vec::new();
    for blue_needs in all_lists(3, 1, 3) {
        let red_needs: Vec<u32> = blue_needs.iter().map(|need| 4 - need).collect();
        let goal = format!("exactly = {{ B = {blue_needs:?}, R = {red_needs:?} }}");
        scenarios.push(random_scenario(4, 3, &goal)?);
    }
    let flow = check_row(
        "flow",
        "`k` = 3, `p` = 4, all positive needs of two colours",
        scenarios.clone(),
        None,
    )?;
    let flow_with_drops = check_row(
        "flow",
        "`k` = 3, the pattern `BGR`, each move lost",
        vec![random_scenario(3, 3, "pattern = 'BGR'")?],
        Some(Each::Drop),
    )?;
    for scenario in &mut scenarios {
        scenario.set("reach", 1)?;
    }
    let creep = check_row(
        "creep",
        "`k` = 3, `p` = 4, all positive needs of two colours, a reach of 1",
        scenarios,
        None,
    )?;
    Ok([flow, flow_with_drops, creep])
}

fn sort_unsort_rows() -> Result<[String; 2]> {
    let mut scenarios = Vec::new();
    for colours in all_lists(6, 0, 2) {
        let patterns: Vec<String> = colours.chunks(2).map(spell).collect();
        scenarios.push(random_scenario(2, 3, &format!("pattern = {patterns:?}"))?);
    }
    let all_patterns = check_row(
        "sort-unsort",
        "`k` = 3, `p` = 2, all patterns of up to three colours",
        scenarios,
        None,
    )?;
    let with_drops = check_row(
        "sort-unsort",
        "`k` = 3, two of two colours, each move lost",
        vec![random_scenario(4, 3, "exactly = { B = 2, R = 2 }")?],
        Some(Each::Drop),
    )?;
    Ok([all_patterns, with_drops])
}

/// Writes the colours 0, 1 and 2 as letters.
fn spell(colours: &[u32]) -> String {
    const LETTERS: [&str; 3] = ["B", "G", "R"];
    colours
        .iter()
        .map(|&colour| LETTERS[colour as usize])
        .collect()
}
