//! What the measurements share.

use std::collections::BTreeMap;
use std::path::Path;

use ringform::{Cell, Engine, Format, Options, Row, Run, Scenario, Sweep, Table};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The algorithms of the paper, and `resilient`, which is a variant of `many-colour`.
pub const PAPER_AND_RESILIENT: [&str; 3] = ["two-colour", "many-colour", "resilient"];

/// Each fault's name in a table, and its keys as [`add_fault`] takes them.
pub const FAULTS: [(&str, &str); 10] = [
    ("none", "drop,probability=0"),
    ("`sleep`", "sleep,probability=0.1"),
    ("`drop`", "drop,probability=0.1"),
    ("`delay` by 150 ms", "delay,by=150ms,probability=0.1"),
    (
        "`stale-view` by 1 round",
        "stale-view,rounds=1,probability=0.1",
    ),
    ("`clock-skew` by 1", "clock-skew,offset=1,probability=0.1"),
    ("`misread`", "misread,probability=0.1"),
    ("`byzantine`", "byzantine,probability=0.1"),
    (
        "`crash` for 3 rounds",
        "crash,recover_after=3,probability=0.1",
    ),
    (
        "`crash` of 5% of the agents, for good",
        "crash,fraction=0.05",
    ),
];

/// The files under `docs` that have been made, by name.
#[derive(Default)]
pub struct DocFiles(BTreeMap<String, Vec<u8>>);

impl DocFiles {
    pub fn add(&mut self, name: String, bytes: Vec<u8>) {
        self.0.insert(name, bytes);
    }

    /// Runs `sweep`, and adds its plot as the image called `name`.
    pub fn run_and_plot(
        &mut self,
        name: &str,
        sweep: Sweep,
        on_row: impl FnMut(&Row),
    ) -> Result<Table> {
        let table = sweep.run(&Options::default(), on_row)?;
        let plot = ringform::plot(&table, Format::Svg)?;
        self.add(format!("images/{name}.svg"), plot);
        Ok(table)
    }

    /// The files that are missing from the folder `docs`, or have other contents there.
    pub fn differing_from(self, docs: &Path) -> BTreeMap<String, Vec<u8>> {
        let mut files = self.0;
        files.retain(|name, bytes| {
            let is_same = std::fs::read(docs.join(name)).is_ok_and(|old| old == *bytes);
            !is_same
        });
        files
    }
}

/// `number` with commas between its thousands.
pub fn with_commas(number: u64) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", with_commas(number / 1000), number % 1000)
    }
}

/// A scenario with a random start. `goal` is a line of TOML, without the `goal.` at its start.
pub fn random_scenario(block_size: u32, blocks: u32, goal: &str) -> Result<Scenario> {
    let text = format!(
        "block_size = {block_size}\nblocks = {blocks}\nstart.generate = 'random'\ngoal.{goal}"
    );
    Ok(Scenario::parse(&text)?)
}

/// Adds a fault that is given by its kind and then its other keys, as in `drop,probability=0.1`.
pub fn add_fault(scenario: &mut Scenario, keys: &str) -> Result<()> {
    let fault = format!("{{kind={keys}}}").parse()?;
    scenario.add_fault(fault);
    Ok(())
}

/// The kind of goal by which `algorithm` is asked for so many of each colour.
pub fn goal_kind_for(algorithm: &str) -> &'static str {
    if algorithm == "take-turns" {
        "at_least"
    } else {
        "exactly"
    }
}

/// Every list of `length` numbers from `least` to `most`.
pub fn all_lists(length: u32, least: u32, most: u32) -> impl Iterator<Item = Vec<u32>> {
    // Each list is read from the digits of one number, written in this base.
    let base = most - least + 1;
    (0..base.pow(length)).map(move |number| {
        let digit = |place| number / base.pow(place) % base;
        (0..length).map(|place| least + digit(place)).collect()
    })
}

pub fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    let lower_middle = figures[(figures.len() - 1) / 2];
    let upper_middle = figures[figures.len() / 2];
    (lower_middle + upper_middle) / 2.0
}

/// The median rounds of the runs that formed, if any did.
pub fn median_rounds(cell: &Cell) -> Option<f64> {
    let [_min, _q1, median, _q3, _max] = cell.rounds?;
    Some(median)
}

/// The median rounds of the runs that formed, and how many did unless that is all of them.
pub fn rounds_text(cell: &Cell) -> String {
    let Some(median) = median_rounds(cell) else {
        return "none formed".to_owned();
    };
    if cell.formed < cell.runs {
        format!("{median} ({} of {} formed)", cell.formed, cell.runs)
    } else {
        median.to_string()
    }
}

/// The worst rounds over all starts, for an algorithm whose rounds depend only on how many blues
/// each block has. One start for each list of counts then covers them all.
pub fn worst_by_counts(mut scenario: Scenario, block_size: u32, needs: &[u32]) -> Result<u64> {
    scenario.set("block_size", block_size)?;
    scenario.set("goal.exactly.B", format!("{needs:?}"))?;
    let blues: u32 = needs.iter().sum();
    let options = Options::default().engine(Engine::Lockstep);

    let mut worst = 0;
    for counts in all_lists(needs.len() as u32, 0, block_size) {
        if counts.iter().sum::<u32>() != blues {
            continue;
        }
        scenario.set("start", ring_with_blues(&counts, block_size))?;
        let summary = Run::start(&scenario, &options)?.finish()?;
        let rounds = summary.rounds.ok_or("a run did not form")?;
        worst = worst.max(rounds);
    }
    Ok(worst)
}

/// A ring in which each block has its count of blues, and then reds.
fn ring_with_blues(counts: &[u32], block_size: u32) -> String {
    let mut ring = String::new();
    for &blues in counts {
        let reds = block_size - blues;
        ring += &"B".repeat(blues as usize);
        ring += &"R".repeat(reds as usize);
    }
    ring
}
