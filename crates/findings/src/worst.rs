//! The worst rounds over all starts, as the ring grows and as the agents may do less in a round.

use std::ops::RangeInclusive;

use ringform::{Check, Options, Scenario};

use crate::support::{DocFiles, Result, random_scenario, worst_by_counts};

/// The worst rounds over all starts, every one of which must form.
fn worst(mut scenario: Scenario, algorithm: &str) -> Result<u64> {
    scenario.set("algorithm", algorithm)?;
    let report = Check::new(&scenario)?.run(&Options::default(), |_| {})?;
    match report.worst_rounds {
        Some(rounds) if report.failures == 0 => Ok(rounds),
        _ => Err("a run failed".into()),
    }
}

/// A guess at how the figures of a row follow from their columns.
struct Formula {
    text: String,
    value: Box<dyn Fn(u32) -> u32>,
}

impl Formula {
    fn new(text: &str, value: impl Fn(u32) -> u32 + 'static) -> Formula {
        Formula {
            text: text.to_owned(),
            value: Box::new(value),
        }
    }

    fn fits(&self, columns: RangeInclusive<u32>, figures: &[u64]) -> bool {
        let predicted = columns.map(|column| u64::from((self.value)(column)));
        predicted.eq(figures.iter().copied())
    }
}

/// A table with a column for each value of one parameter, and a last one for a formula.
struct FormulaTable {
    columns: RangeInclusive<u32>,
    rows: Vec<String>,
}

impl FormulaTable {
    /// A table that has only its head, whose first cell is `name`.
    fn new(name: &str, columns: RangeInclusive<u32>) -> FormulaTable {
        let labels: Vec<String> = columns.clone().map(|column| column.to_string()).collect();
        let head = format!("{name} | {} | measured formula", labels.join(" | "));
        FormulaTable {
            columns,
            rows: vec![head],
        }
    }

    /// Measures the columns up to `last_column`, and leaves the others empty. The formula is shown
    /// only if it fits every figure.
    fn add_row(
        &mut self,
        name: &str,
        last_column: u32,
        formula: Option<Formula>,
        measure: impl Fn(u32) -> Result<u64>,
    ) -> Result<()> {
        let measured = *self.columns.start()..=last_column;
        let figures: Vec<u64> = measured.clone().map(measure).collect::<Result<_>>()?;
        let formula = match formula {
            Some(formula) if formula.fits(measured, &figures) => format!("`{}`", formula.text),
            _ => "none found".to_owned(),
        };
        let mut cells: Vec<String> = figures.iter().map(u64::to_string).collect();
        cells.resize(self.columns.clone().count(), String::new());
        let cells = cells.join(" | ");
        self.rows.push(format!("{name} | {cells} | {formula}"));
        Ok(())
    }
}

/// One agent of each of so many colours in every block.
fn one_of_each(colours: u32, blocks: u32) -> Result<Scenario> {
    const NEEDS: [&str; 5] = ["B = 1", "G = 1", "K = 1", "R = 1", "Y = 1"];
    let needs = NEEDS[..colours as usize].join(", ");
    random_scenario(colours, blocks, &format!("exactly = {{ {needs} }}"))
}

/// The worst rounds by the number of blocks, `k`.
pub fn blocks(_: &mut DocFiles) -> Result<Vec<String>> {
    let for_paper = || Formula::new("⌊(3k − 1)/2⌋", |k| (3 * k - 1) / 2);
    let formulas = [
        ("two-colour", for_paper()),
        ("many-colour", for_paper()),
        ("flow", Formula::new("⌊3k/2⌋ − 2", |k| 3 * k / 2 - 2)),
    ];
    let mut table = FormulaTable::new("`k` =", 2..=9);
    for (algorithm, formula) in formulas {
        let name = format!("`{algorithm}`, 2 colours");
        let measure = |k| worst(one_of_each(2, k)?, algorithm);
        table.add_row(&name, 9, Some(formula), measure)?;
    }
    for algorithm in ["many-colour", "flow"] {
        let name = format!("`{algorithm}`, 3 colours");
        let measure = |k| worst(one_of_each(3, k)?, algorithm);
        table.add_row(&name, 5, None, measure)?;
    }
    Ok(table.rows)
}

/// The worst rounds by the number of colours, `q`.
pub fn colours(_: &mut DocFiles) -> Result<Vec<String>> {
    let many_colour_on_2 = Formula::new("2q − 2", |q| 2 * q - 2);
    let many_colour_on_3 = Formula::new("6q − 8", |q| 6 * q - 8);
    let flow_on_2 = Formula::new("⌊q/2⌋", |q| q / 2);
    let mut table = FormulaTable::new("colours `q` =", 2..=5);
    for (algorithm, k, most_colours, formula) in [
        ("many-colour", 2, 5, Some(many_colour_on_2)),
        ("many-colour", 3, 4, Some(many_colour_on_3)),
        ("flow", 2, 5, Some(flow_on_2)),
        ("flow", 3, 4, None),
    ] {
        let name = format!("`{algorithm}`, `k` = {k}");
        let measure = |q| worst(one_of_each(q, k)?, algorithm);
        table.add_row(&name, most_colours, formula, measure)?;
    }
    Ok(table.rows)
}

/// The worst rounds by `max_swaps`, `m`, in blocks that need four blues and four reds.
pub fn swaps(_: &mut DocFiles) -> Result<Vec<String>> {
    let two_colour_on_3 = Formula::new("3⌈4/m⌉ + 1", |m| 3 * 4u32.div_ceil(m) + 1);
    let two_colour_on_4 = Formula::new("2⌈8/m⌉ + 1", |m| 2 * 8u32.div_ceil(m) + 1);
    let two_colour_on_5 = Formula::new("⌈5⌈8/m⌉/2⌉ + 2", |m| {
        (5 * 8u32.div_ceil(m)).div_ceil(2) + 2
    });
    let flow_on_3 = Formula::new("⌈4/m⌉ + 1", |m| 4u32.div_ceil(m) + 1);
    let mut table = FormulaTable::new("`max_swaps` `m` =", 1..=4);
    for (algorithm, k, formula) in [
        ("two-colour", 3, Some(two_colour_on_3)),
        ("two-colour", 4, Some(two_colour_on_4)),
        ("two-colour", 5, Some(two_colour_on_5)),
        ("flow", 3, Some(flow_on_3)),
        ("flow", 4, None),
        ("flow", 5, None),
    ] {
        let name = format!("`{algorithm}`, `k` = {k}");
        let blue_needs = vec![4; k];
        let measure = |m| {
            let text = format!("algorithm = '{algorithm}'\nmax_swaps = {m}");
            worst_by_counts(Scenario::parse(&text)?, 8, &blue_needs)
        };
        table.add_row(&name, 4, formula, measure)?;
    }
    Ok(table.rows)
}

/// The worst rounds of `creep` by the number of blocks, `k`, for some block sizes and reaches.
pub fn reach(_: &mut DocFiles) -> Result<Vec<String>> {
    let mut table = FormulaTable::new("`creep`, `k` =", 2..=5);
    let cases = [
        (2, 5, 1),
        (4, 5, 1),
        (4, 5, 2),
        (4, 5, 4),
        (6, 3, 1),
        (6, 3, 2),
        (6, 3, 6),
    ];
    for (p, most_blocks, reach) in cases {
        let name = format!("`p` = {p}, `reach` = {reach}");
        let less = if reach == 1 { 3 } else { 4 };
        let text = format!("(p/2 + 1)k − {less}");
        let formula = Formula::new(&text, move |k| (p / 2 + 1) * k - less);
        let measure = |k| {
            let mut scenario = random_scenario(p, k, "exactly = { B = '50%', R = '50%' }")?;
            scenario.set("reach", reach)?;
            worst(scenario, "creep")
        };
        table.add_row(&name, most_blocks, Some(formula), measure)?;
    }
    Ok(table.rows)
}
