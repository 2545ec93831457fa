//! What the measurements share.

use std::collections::BTreeMap;

use ringform::{Engine, Format, Options, Row, Run, Scenario, Sweep, Table};

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

pub const SWAPPERS: [&str; 3] = ["two-colour", "many-colour", "resilient"];

/// Each fault's name in a table, and its keys.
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
    ("`crash` of 3 agents for good", "crash,fraction=0.05"),
];

/// The files under `docs` that have been made, by name.
#[derive(Default)]
pub struct Pages(pub BTreeMap<String, Vec<u8>>);

impl Pages {
    pub fn plotted(&mut self, name: &str, sweep: Sweep, on_row: impl FnMut(&Row)) -> Result<Table> {
        let table = sweep.run(&Options::default(), on_row)?;
        self.0.insert(
            format!("images/{name}.svg"),
            ringform::plot(&table, Format::Svg)?,
        );
        Ok(table)
    }
}

pub fn grouped(number: u64) -> String {
    if number < 1000 {
        number.to_string()
    } else {
        format!("{},{:03}", grouped(number / 1000), number % 1000)
    }
}

pub fn random(size: u32, blocks: u32, goal: &str) -> Result<Scenario> {
    Ok(Scenario::parse(&format!(
        "block_size = {size}\nblocks = {blocks}\nstart.generate = 'random'\ngoal.{goal}"
    ))?)
}

/// Every list of `length` numbers from `least` to `most`.
pub fn lists(length: u32, least: u32, most: u32) -> impl Iterator<Item = Vec<u32>> {
    let base = most - least + 1;
    (0..base.pow(length)).map(move |code| {
        (0..length)
            .map(|place| least + code / base.pow(place) % base)
            .collect()
    })
}

pub fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    (figures[(figures.len() - 1) / 2] + figures[figures.len() / 2]) / 2.0
}

/// The worst rounds over all starts, for an algorithm whose rounds depend only on how many blues
/// each block has. One start for each list of counts then covers them all.
pub fn worst_by_counts(mut scenario: Scenario, size: u32, needs: &[u32]) -> Result<u64> {
    let (blues, mut worst) = (needs.iter().sum::<u32>(), 0);
    scenario
        .set("block_size", size)?
        .set("goal.exactly.B", format!("{needs:?}"))?;
    for counts in
        lists(needs.len() as u32, 0, size).filter(|counts| counts.iter().sum::<u32>() == blues)
    {
        let start = counts
            .iter()
            .map(|&count| "B".repeat(count as usize) + &"R".repeat((size - count) as usize));
        let run = Run::start(
            scenario.set("start", start.collect::<String>())?,
            &Options::default().engine(Engine::Lockstep),
        )?;
        worst = worst.max(run.finish()?.rounds.ok_or("a run did not form")?);
    }
    Ok(worst)
}
