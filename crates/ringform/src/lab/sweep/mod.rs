//! Every combination of some keys' values, for many seeds.
//!
//! `axis` reads the values, `row` is a run, and `layout` its line of CSV. `file` writes and resumes
//! the lines, `reader`, `tidy` and `pooling` read them, `merge` joins shards, and `table` sums up, with `statistics`.

mod axis;
pub(crate) mod file;
mod layout;
mod merge;
mod pooling;
mod reader;
mod row;
mod statistics;
mod table;
mod tidy;

use std::collections::BTreeSet;
use std::path::PathBuf;

pub use file::Existing;
pub use row::Row;
pub use table::{Cell, Table};

use self::layout::{Layout, Place, ROWS, one_line};
use self::table::Tabulator;
use crate::lab::Shard;
use crate::lab::batch::Batch;
use crate::lab::parallel::{with_thread_limit, play};
use crate::lab::shard::job_hash;
use crate::scenario::{Scenario, check_key};
use crate::words::grouped;
use crate::{Error, ErrorKind, Options, Run};

/// The most combinations of values.
const CELLS: u64 = 100_000;

/// A scenario run for every combination of some keys' values, and for the same seeds in each.
#[derive(Debug, Clone)]
#[must_use]
pub struct Sweep {
    scenario: Scenario,
    axes: Vec<(String, Vec<String>)>,
    /// The values of an axis named `seed`. Without one, seeds count up from the scenario's.
    listed_seeds: Option<Vec<u64>>,
    seeds: u64,
    shard: Shard,
}

/// A sweep that is known to have a cell that runs.
struct Plan<'a> {
    sweep: &'a Sweep,
    batch: Batch,
    first_seed: u64,
    /// Tells this sweep's rows from any other's.
    id: String,
}

impl Sweep {
    /// One cell, and one seed.
    pub fn new(scenario: Scenario) -> Sweep {
        Sweep {
            scenario,
            axes: Vec::new(),
            listed_seeds: None,
            seeds: 1,
            shard: Shard::WHOLE,
        }
    }

    /// Adds an axis. The key and the values are written as for [`Scenario::set`].
    pub fn vary(
        mut self,
        key: &str,
        values: impl IntoIterator<Item = impl ToString>,
    ) -> Result<Sweep, Error> {
        let key = check_key(key)?;
        let values: Vec<String> = values
            .into_iter()
            .take(CELLS as usize + 1)
            .map(|value| one_line(&value.to_string()))
            .collect();
        if values.is_empty() || values.iter().any(String::is_empty) {
            return ErrorKind::InvalidArgument.refuse(format!(
                "the axis `{key}` is empty, or has an empty value\nhelp: list values, such as {key}=1,2,3"
            ));
        }
        let mut seen = BTreeSet::new();
        if let Some(value) = values.iter().find(|&value| !seen.insert(value)) {
            return ErrorKind::InvalidArgument
                .refuse(format!("the axis `{key}` has the value `{value}` twice"));
        }
        if self.varies(&key) {
            return ErrorKind::InvalidArgument.refuse(format!(
                "`{key}` is varied twice\nhelp: put all its values in one list"
            ));
        }
        if key == "seed" {
            let seeds = values.iter().map(|value| {
                value.parse().or_else(|_| {
                    ErrorKind::InvalidArgument.refuse(format!("`{value}` is not a seed"))
                })
            });
            self.listed_seeds = Some(seeds.collect::<Result<_, _>>()?);
        } else {
            self.axes.push((key, values));
        }
        if self.cells() > CELLS {
            return ErrorKind::OverLimit.refuse(format!(
                "the sweep has more combinations than the limit of {}",
                grouped(CELLS)
            ));
        }
        Ok(self)
    }

    /// Adds an axis whose values are a list or a range that includes its ends: `a,b,c`, `1..8`,
    /// `0..0.5:0.1` or `4..256:x2`.
    pub fn vary_over(self, key: &str, values: &str) -> Result<Sweep, Error> {
        self.vary(key, axis::axis_values(values)?)
    }

    /// Whether `key`, in its proper spelling, is one of the axes.
    pub fn varies(&self, key: &str) -> bool {
        self.axes.iter().any(|(varied, _)| varied == key)
            || (key == "seed" && self.listed_seeds.is_some())
    }

    /// Runs each cell with this many seeds, counting up from the scenario's.
    pub fn seeds(self, seeds: u64) -> Sweep {
        Sweep { seeds, ..self }
    }

    /// Runs only this part of the rows.
    pub fn shard(self, shard: Shard) -> Sweep {
        Sweep { shard, ..self }
    }

    /// How many runs this makes.
    pub fn runs(&self) -> u64 {
        self.rows()
            .saturating_sub(self.shard.place)
            .div_ceil(self.shard.count)
    }

    /// Makes the runs, shows `on_row` each result in order, and sums them up.
    ///
    /// If this fails because an algorithm is [found out](crate::Failure::voids_earlier_answers), the
    /// rows of that algorithm that were shown cannot be trusted.
    pub fn run(&self, options: &Options, mut on_row: impl FnMut(&Row)) -> Result<Table, Error> {
        let mut table = Tabulator::new(self.keys());
        let (plan, layout) = (self.plan(options)?, Layout::new(self.keys()));
        plan.run(plan.numbers(0), |row| {
            on_row(&row);
            table.add_row(&row, row.line(&layout));
            Ok(())
        })?;
        Ok(table.finish())
    }

    /// The files that its cells depend on.
    pub fn files(&self) -> BTreeSet<PathBuf> {
        let axes = self
            .axes
            .iter()
            .filter(|(key, _)| key.starts_with("start") || key.starts_with("algorithm"));
        let pairs = axes.flat_map(|(key, values)| values.iter().map(move |value| (key, value)));
        let varied = pairs
            .filter_map(|(key, value)| Some(self.scenario.clone().set(key, value).ok()?.files()));
        varied.flatten().chain(self.scenario.files()).collect()
    }

    fn keys(&self) -> Vec<String> {
        self.axes.iter().map(|(key, _)| key.clone()).collect()
    }

    fn cells(&self) -> u64 {
        self.axes
            .iter()
            .map(|(_, values)| values.len() as u64)
            .product()
    }

    fn seeds_per_cell(&self) -> u64 {
        self.listed_seeds
            .as_ref()
            .map_or(self.seeds, |seeds| seeds.len() as u64)
    }

    fn rows(&self) -> u64 {
        self.cells().saturating_mul(self.seeds_per_cell())
    }

    /// A cell's value on each axis. The last axis changes fastest.
    fn values(&self, mut cell: u64) -> Vec<String> {
        let mut values = Vec::new();
        for (_, axis) in self.axes.iter().rev() {
            values.insert(0, axis[(cell % axis.len() as u64) as usize].clone());
            cell /= axis.len() as u64;
        }
        values
    }

    fn scenario_of(&self, values: &[String]) -> Result<Scenario, Error> {
        let mut scenario = self.scenario.clone();
        for ((key, _), value) in self.axes.iter().zip(values) {
            scenario.set(key, value)?;
        }
        Ok(scenario)
    }

    fn plan(&self, options: &Options) -> Result<Plan<'_>, Error> {
        if self.listed_seeds.is_some() && self.seeds != 1 {
            return ErrorKind::InvalidArgument
                .refuse("`seed` is varied, so the number of seeds cannot be given too".to_owned());
        }
        if !(1..=ROWS).contains(&self.rows()) {
            return ErrorKind::OverLimit.refuse(format!(
                "a sweep has from 1 run up to the limit of {}",
                grouped(ROWS)
            ));
        }
        let start = |cell| {
            Run::start(
                &self.scenario_of(&self.values(cell))?,
                &options.for_one_of_many(),
            )
        };
        let run = start(0).or_else(|error| {
            (1..self.cells())
                .find_map(|cell| start(cell).ok())
                .ok_or(error)
        })?;
        let setup = run.world().setup();

        // Its name is all that can be known of an algorithm written in Rust.
        let axes = self
            .axes
            .iter()
            .flat_map(|(key, values)| std::iter::once(key).chain(values))
            .cloned();
        let seeds = self
            .listed_seeds
            .iter()
            .flatten()
            .chain([&self.seeds])
            .map(u64::to_string);
        let rest = [
            self.scenario.to_toml(),
            setup.algorithm.name.clone(),
            options.keeps_going().to_string(),
        ];
        let id = format!(
            "s{:016x}",
            job_hash(axes.chain(seeds).chain(rest), self.files())
        );
        Ok(Plan {
            sweep: self,
            batch: Batch::new(&with_thread_limit(options, setup)),
            first_seed: setup.seed,
            id,
        })
    }
}

impl Plan<'_> {
    /// The numbers of this shard's rows. Dealing them out in turn shares the slow cells.
    fn numbers(&self, done: u64) -> impl Iterator<Item = u64> + use<> {
        let Shard { place, count } = self.sweep.shard;
        (done..self.sweep.runs()).map(move |own| own * count + place)
    }

    fn run(
        &self,
        numbers: impl Iterator<Item = u64>,
        take: impl FnMut(Row) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.batch
            .run_counted(numbers, |number, options| self.row(number, options), take)
    }

    fn values_and_seed(&self, number: u64) -> (Vec<String>, u64) {
        let (sweep, seeds) = (self.sweep, self.sweep.seeds_per_cell());
        let listed = sweep
            .listed_seeds
            .as_ref()
            .map(|listed| listed[(number % seeds) as usize]);
        (
            sweep.values(number / seeds),
            listed.unwrap_or(self.first_seed.wrapping_add(number % seeds)),
        )
    }

    fn row(&self, number: u64, options: &Options) -> Result<Row, Error> {
        let (sweep, (values, seed)) = (self.sweep, self.values_and_seed(number));
        let mut varied_faults = Vec::new();
        let summary = sweep.scenario_of(&values).and_then(|mut scenario| {
            let setup = scenario.set("seed", seed)?.setup()?;
            let places = sweep.axes.iter().filter_map(|(key, _)| {
                key.strip_prefix("faults.")?.split('.').next()?.parse().ok()
            });
            let name = |place: usize| {
                Some(format!(
                    "{place}:{}",
                    setup.faults.get(place)?.action.kind().name()
                ))
            };
            varied_faults = BTreeSet::from_iter(places)
                .into_iter()
                .filter_map(name)
                .collect();
            let mut run = Run::from_setup(setup, options)?;
            play(&mut run).and_then(|()| run.stop())
        });
        match summary {
            Err(Error::Interrupted) => Err(Error::Interrupted),
            summary => {
                let place = Place {
                    number,
                    of: sweep.rows(),
                    sweep: self.id.clone(),
                };
                Ok(Row {
                    varied_faults,
                    ..Row::new(values, seed, summary, place)
                })
            }
        }
    }
}
