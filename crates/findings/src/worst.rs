//! The worst rounds over all starts, as the ring grows and as the agents' means shrink.

use std::ops::RangeInclusive;

use ringform::{Check, Options, Scenario};

use crate::support::{Pages, Result, random, worst_by_counts};

fn worst(mut scenario: Scenario, algorithm: &str) -> Result<u64> {
    let report =
        Check::new(scenario.set("algorithm", algorithm)?)?.run(&Options::default(), |_| {})?;
    Ok(report
        .worst_rounds
        .filter(|_| report.failures == 0)
        .ok_or("a run failed")?)
}

/// A formula's text, and its value for a column.
type Formula<'a> = (&'a str, &'a dyn Fn(u32) -> u32);

/// A row of measured cells. A formula is shown only if it fits every one of them.
fn row(
    name: &str,
    columns: RangeInclusive<u32>,
    width: usize,
    formula: Option<Formula<'_>>,
    measure: impl Fn(u32) -> Result<u64>,
) -> Result<String> {
    let figures: Vec<u64> = columns.clone().map(measure).collect::<Result<_>>()?;
    let fits = |(_, value): &Formula<'_>| {
        columns
            .clone()
            .map(|column| u64::from(value(column)))
            .eq(figures.iter().copied())
    };
    let mut cells: Vec<String> = figures.iter().map(u64::to_string).collect();
    cells.resize(width, String::new());
    let formula = formula
        .filter(fits)
        .map_or("none found".to_owned(), |(text, _)| format!("`{text}`"));
    Ok(format!("{name} | {} | {formula}", cells.join(" | ")))
}

fn head(name: &str, columns: RangeInclusive<u32>) -> String {
    format!(
        "{name} | {} | measured formula",
        Vec::from_iter(columns.map(|column| column.to_string())).join(" | ")
    )
}

/// One agent of each of so many colours in every block.
fn one_of_each(colours: u32, blocks: u32) -> Result<Scenario> {
    let needs = ["B = 1", "G = 1", "K = 1", "R = 1", "Y = 1"][..colours as usize].join(", ");
    random(colours, blocks, &format!("exactly = {{ {needs} }}"))
}

pub fn blocks(_: &mut Pages) -> Result<Vec<String>> {
    let paper: Formula<'_> = ("⌊(3k − 1)/2⌋", &|k| (3 * k - 1) / 2);
    let formulas = [
        ("two-colour", paper),
        ("many-colour", paper),
        ("flow", ("⌊3k/2⌋ − 2", &|k| 3 * k / 2 - 2)),
    ];
    let mut rows = vec![head("`k` =", 2..=9)];
    for (name, formula) in formulas {
        rows.push(row(
            &format!("`{name}`, 2 colours"),
            2..=9,
            8,
            Some(formula),
            |k| worst(one_of_each(2, k)?, name),
        )?);
    }
    for name in ["many-colour", "flow"] {
        rows.push(row(&format!("`{name}`, 3 colours"), 2..=5, 8, None, |k| {
            worst(one_of_each(3, k)?, name)
        })?);
    }
    Ok(rows)
}

pub fn colours(_: &mut Pages) -> Result<Vec<String>> {
    let cases: [(&str, u32, u32, Option<Formula<'_>>); 4] = [
        ("many-colour", 2, 5, Some(("2q − 2", &|q| 2 * q - 2))),
        ("many-colour", 3, 4, Some(("6q − 8", &|q| 6 * q - 8))),
        ("flow", 2, 5, Some(("⌊q/2⌋", &|q| q / 2))),
        ("flow", 3, 4, None),
    ];
    let rows = cases.into_iter().map(|(name, k, most, formula)| {
        row(&format!("`{name}`, `k` = {k}"), 2..=most, 4, formula, |q| {
            worst(one_of_each(q, k)?, name)
        })
    });
    std::iter::once(Ok(head("colours `q` =", 2..=5)))
        .chain(rows)
        .collect()
}

pub fn swaps(_: &mut Pages) -> Result<Vec<String>> {
    let cases: [(&str, usize, Option<Formula<'_>>); 6] = [
        (
            "two-colour",
            3,
            Some(("3⌈4/m⌉ + 1", &|m| 3 * 4u32.div_ceil(m) + 1)),
        ),
        (
            "two-colour",
            4,
            Some(("2⌈8/m⌉ + 1", &|m| 2 * 8u32.div_ceil(m) + 1)),
        ),
        (
            "two-colour",
            5,
            Some(("⌈5⌈8/m⌉/2⌉ + 2", &|m| {
                (5 * 8u32.div_ceil(m)).div_ceil(2) + 2
            })),
        ),
        ("flow", 3, Some(("⌈4/m⌉ + 1", &|m| 4u32.div_ceil(m) + 1))),
        ("flow", 4, None),
        ("flow", 5, None),
    ];
    let rows = cases.into_iter().map(|(name, k, formula)| {
        row(&format!("`{name}`, `k` = {k}"), 1..=4, 4, formula, |cap| {
            worst_by_counts(
                Scenario::parse(&format!("algorithm = '{name}'\nmax_swaps = {cap}"))?,
                8,
                &vec![4; k],
            )
        })
    });
    std::iter::once(Ok(head("`max_swaps` `m` =", 1..=4)))
        .chain(rows)
        .collect()
}

pub fn reach(_: &mut Pages) -> Result<Vec<String>> {
    let mut rows = vec![head("`creep`, `k` =", 2..=5)];
    for (size, most, reach) in [(2, 5, 1), (4, 5, 1), (4, 5, 2), (6, 3, 1), (6, 3, 6)] {
        let less = if reach == 1 { 3 } else { 4 };
        let formula: Formula<'_> = (&format!("(p/2 + 1)k − {less}"), &|k| {
            (size / 2 + 1) * k - less
        });
        rows.push(row(
            &format!("`p` = {size}, `reach` = {reach}"),
            2..=most,
            4,
            Some(formula),
            |k| {
                let mut scenario = random(size, k, "exactly = { B = '50%', R = '50%' }")?;
                scenario.set("reach", reach)?;
                worst(scenario, "creep")
            },
        )?);
    }
    Ok(rows)
}
