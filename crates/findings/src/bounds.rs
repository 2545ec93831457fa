//! The paper's bounds, and the claims of the algorithms beyond it.

use ringform::{Check, Each, Options, Scenario, Sweep};

use crate::support::{Pages, Result, SWAPPERS, grouped, lists, random, worst_by_counts};

pub fn bounds(pages: &mut Pages) -> Result<Vec<String>> {
    let mut rows =
        vec!["`p` | blue needs | worst rounds | `N/n* + k + 4` | `2N/n* + k + 4`".to_owned()];
    let equal = [4, 6, 8].map(|blocks| (4, vec![2; blocks]));
    let uneven = [6, 12, 24].map(|size| (size, vec![size - 1, size - 1, 1, 1]));
    let odd = [12, 24].map(|size| (size, vec![size - 1, size - 1, 1]));
    for (size, needs) in equal.into_iter().chain(uneven).chain(odd) {
        let (blocks, worst) = (
            needs.len() as u32,
            worst_by_counts(Scenario::default(), size, &needs)?,
        );
        let ratio = |needs: Vec<u32>| {
            f64::from(needs.iter().sum::<u32>()) / f64::from(needs.into_iter().min().unwrap_or(1))
        };
        let least = ratio(needs.clone()).min(ratio(needs.iter().map(|need| size - need).collect()));
        let [once, twice] = [1.0, 2.0]
            .map(|times| (times * least) as u64 + u64::from(blocks) + 4)
            .map(|bound| match worst > bound {
                true => format!("**{bound}: broken**"),
                false => bound.to_string(),
            });
        rows.push(format!("{size} | {needs:?} | {worst} | {once} | {twice}"));
    }
    let mut halves = random(8, 4, "exactly = { B = 4, R = 4 }")?;
    halves.set("start.generate", "segregated")?;
    let sweep = Sweep::new(halves)
        .vary("blocks", (4..=40).step_by(4))?
        .vary("algorithm", ["two-colour", "sort-unsort"])?;
    pages.plotted("size", sweep, |_| {})?;
    Ok(rows)
}

pub fn new_algorithms(_: &mut Pages) -> Result<Vec<String>> {
    let mut rows = vec!["algorithm | every start of | runs | failures".to_owned()];
    let mut add =
        |algorithm: &str, what: &str, scenarios: Vec<Scenario>, each: Option<Each>| -> Result<()> {
            let (mut runs, mut failures) = (0, 0);
            for mut scenario in scenarios {
                let check = each.into_iter().fold(
                    Check::new(scenario.set("algorithm", algorithm)?)?,
                    Check::each,
                );
                let report = check.run(&Options::default(), |_| {})?;
                runs += if each.is_some() {
                    report.faulted_runs
                } else {
                    report.runs
                };
                failures += report.failures;
            }
            rows.push(format!(
                "`{algorithm}` | {what} | {} | {}",
                grouped(runs),
                grouped(failures)
            ));
            Ok(())
        };
    for algorithm in SWAPPERS {
        let scenario = random(4, 3, "exactly = { B = 2, R = 2 }")?;
        add(
            algorithm,
            "`k` = 3, two of two colours, each agent crashed",
            vec![scenario],
            Some(Each::Crash),
        )?;
    }
    let (three, thin) = (
        random(6, 2, "exactly = { B = 2, G = 2, R = 2 }")?,
        random(2, 3, "exactly = { B = 1, R = 1 }")?,
    );
    add(
        "resilient",
        "`k` = 2, two of three colours, each agent crashed",
        vec![three],
        Some(Each::Crash),
    )?;
    add(
        "resilient",
        "`k` = 3, *one* of two colours, each agent crashed: outside its claim",
        vec![thin],
        Some(Each::Crash),
    )?;

    let mut bounds = Vec::new();
    for (needs, blues) in
        lists(6, 1, 3).flat_map(|needs| (3..=9).map(move |blues| (needs.clone(), blues)))
    {
        let mut scenario = random(
            4,
            3,
            &format!(
                "at_least = {{ B = {:?}, R = {:?} }}",
                &needs[..3],
                &needs[3..]
            ),
        )?;
        bounds.extend(
            scenario
                .set("start.counts.B", blues)?
                .validate()
                .is_ok()
                .then_some(scenario),
        );
    }
    add(
        "take-turns",
        "`k` = 3, `p` = 4, all positive bounds on two colours and all totals",
        bounds,
        None,
    )?;
    let mut uneven = Vec::new();
    for needs in lists(3, 1, 3) {
        uneven.push(random(
            4,
            3,
            &format!(
                "exactly = {{ B = {needs:?}, R = {:?} }}",
                Vec::from_iter(needs.iter().map(|need| 4 - need))
            ),
        )?);
    }
    add(
        "flow",
        "`k` = 3, `p` = 4, all positive needs of two colours",
        uneven.clone(),
        None,
    )?;
    add(
        "flow",
        "`k` = 3, the pattern `BGR`, each move lost",
        vec![random(3, 3, "pattern = 'BGR'")?],
        Some(Each::Drop),
    )?;
    uneven
        .iter_mut()
        .try_for_each(|scenario| scenario.set("reach", 1).map(drop))?;
    add(
        "creep",
        "`k` = 3, `p` = 4, all positive needs of two colours, a reach of 1",
        uneven,
        None,
    )?;
    let spell = |cells: &[u32]| {
        cells
            .iter()
            .map(|&colour| ["B", "G", "R"][colour as usize])
            .collect::<String>()
    };
    let patterns = |cells: Vec<u32>| {
        random(
            2,
            3,
            &format!(
                "pattern = {:?}",
                cells.chunks(2).map(spell).collect::<Vec<_>>()
            ),
        )
    };
    add(
        "sort-unsort",
        "`k` = 3, `p` = 2, all patterns of up to three colours",
        lists(6, 0, 2).map(patterns).collect::<Result<_>>()?,
        None,
    )?;
    add(
        "sort-unsort",
        "`k` = 3, two of two colours, each move lost",
        vec![random(4, 3, "exactly = { B = 2, R = 2 }")?],
        Some(Each::Drop),
    )?;
    Ok(rows)
}
