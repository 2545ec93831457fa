//! Every combination of some keys' values, for many seeds.
//!
//! Each varied key is an *axis*, each combination of values is a *cell*, and each run is a *row*.
//!
//! | step | modules |
//! |---|---|
//! | read the values to vary | `axis` |
//! | make the runs | `plan`, `row` |
//! | write them as CSV | `layout`, `file`, `resume` |
//! | read the CSV | `reader`, `tidy`, `pooling` |
//! | join the files of shards, or the rows of several sweeps | `merge`, `pooled` |
//! | sum up | `tabulator`, with `statistics` and `labels`, into a `table` |

mod axis;
pub(crate) mod file;
mod labels;
mod layout;
mod merge;
mod plan;
mod pooled;
mod pooling;
mod reader;
mod resume;
mod row;
mod statistics;
mod table;
mod tabulator;
mod tidy;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

pub use file::Existing;
pub use pooled::read_pooled;
pub use row::Row;
pub use table::{Cell, Table};

use self::axis::Axis;
use self::layout::{Layout, one_line};
use self::plan::Plan;
use self::tabulator::Tabulator;
use crate::lab::Shard;
use crate::scenario::{Scenario, check_key};
use crate::words::grouped;
use crate::{Algorithm, Error, ErrorKind, Options, Problem};

/// The most combinations of values.
const MOST_CELLS: u64 = 100_000;

/// The value of an axis that leaves its key out of the scenario.
pub const UNSET: &str = "(unset)";

/// A scenario run for every combination of some keys' values, and for the same seeds in each.
#[derive(Debug, Clone)]
#[must_use]
pub struct Sweep {
    scenario: Scenario,
    /// The axes other than `seed`.
    axes: Vec<Axis>,
    /// The values of an axis named `seed`. Without one, seeds count up from the scenario's.
    listed_seeds: Option<Vec<u64>>,
    /// How many seeds each cell has, unless they are listed.
    seeds: u64,
    shard: Shard,
    /// The user's own algorithms by name, each in a copy of the scenario.
    own_algorithms: BTreeMap<String, Scenario>,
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
            own_algorithms: BTreeMap::new(),
        }
    }

    /// Adds an axis. The key and the values are written as for [`Scenario::set`], and the value
    /// `(unset)` leaves the key out.
    pub fn vary(
        mut self,
        key: &str,
        values: impl IntoIterator<Item = impl ToString>,
    ) -> Result<Sweep, Error> {
        let key = check_key(key)?;
        let values: Vec<String> = values
            .into_iter()
            .take(MOST_CELLS as usize + 1)
            .map(|value| one_line(&value.to_string()))
            .collect();
        let axis = Axis::new(key, values)?;
        if self.varies(&axis.key) {
            return ErrorKind::InvalidArgument.refuse(format!(
                "`{}` is varied twice\nhelp: put all its values in one list",
                axis.key
            ));
        }
        if axis.key == "seed" {
            self.listed_seeds = Some(axis.seeds()?);
        } else {
            self.axes.push(axis);
        }
        if self.cells() > MOST_CELLS {
            return ErrorKind::OverLimit.refuse(format!(
                "the sweep has more combinations than the limit of {}",
                grouped(MOST_CELLS)
            ));
        }
        Ok(self)
    }

    /// Adds an axis whose values are a list or a range that includes its ends: `a,b,c`, `1..8`,
    /// `0..0.5:0.1` or `4..256:x2`.
    pub fn vary_over(self, key: &str, values: &str) -> Result<Sweep, Error> {
        self.vary(key, axis::axis_values(values)?)
    }

    /// Lets `name` stand for an algorithm of your own among the values of the axis `algorithm`, so
    /// that it can be swept beside others. `set_up` is as for [`Scenario::set_algorithm`].
    pub fn with_algorithm<A: Algorithm>(
        mut self,
        name: &str,
        set_up: impl Fn(&Problem) -> A + Send + Sync + 'static,
    ) -> Sweep {
        let mut scenario = self.scenario.clone();
        scenario.set_algorithm(set_up);
        self.own_algorithms.insert(one_line(name), scenario);
        self
    }

    /// Whether `key`, in its proper spelling, is one of the axes.
    pub fn varies(&self, key: &str) -> bool {
        self.axes.iter().any(|axis| axis.key == key)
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
    /// If this fails because an algorithm is [found out](crate::Failure::voids_earlier_answers),
    /// the rows of that algorithm that were shown cannot be trusted.
    pub fn run(&self, options: &Options, mut on_row: impl FnMut(&Row)) -> Result<Table, Error> {
        let mut table = Tabulator::new(self.keys());
        let plan = Plan::new(self, options)?;
        let layout = Layout::new(self.keys());
        plan.run(plan.row_numbers(0), |row| {
            on_row(&row);
            table.add_row(&row, row.line(&layout));
            Ok(())
        })?;
        Ok(table.finish())
    }

    /// The files that its cells depend on.
    pub fn files(&self) -> BTreeSet<PathBuf> {
        let mut files = BTreeSet::new();
        for Axis { key, values } in &self.axes {
            let can_name_a_file = key.starts_with("start") || key.starts_with("algorithm");
            if !can_name_a_file {
                continue;
            }
            for value in values {
                let mut scenario = self.scenario.clone();
                if let Ok(varied) = scenario.set(key, value) {
                    files.extend(varied.files());
                }
            }
        }
        files.extend(self.scenario.files());
        files
    }

    fn keys(&self) -> Vec<String> {
        self.axes.iter().map(|axis| axis.key.clone()).collect()
    }

    fn cells(&self) -> u64 {
        self.axes
            .iter()
            .map(|axis| axis.values.len() as u64)
            .product()
    }

    fn seeds_per_cell(&self) -> u64 {
        match &self.listed_seeds {
            Some(seeds) => seeds.len() as u64,
            None => self.seeds,
        }
    }

    /// How many rows all the shards have together.
    fn rows(&self) -> u64 {
        self.cells().saturating_mul(self.seeds_per_cell())
    }

    /// A cell's value on each axis. The last axis changes fastest.
    fn values_of_cell(&self, mut cell: u64) -> Vec<String> {
        let mut values = Vec::new();
        for axis in self.axes.iter().rev() {
            let length = axis.values.len() as u64;
            values.push(axis.values[(cell % length) as usize].clone());
            cell /= length;
        }
        values.reverse();
        values
    }

    /// The scenario of the cell that has these values.
    fn scenario_of(&self, values: &[String]) -> Result<Scenario, Error> {
        let mut base = &self.scenario;
        let mut changes = Vec::new();
        for (axis, value) in self.axes.iter().zip(values) {
            match self.own_algorithms.get(value) {
                Some(own) if axis.key == "algorithm" => base = own,
                _ => changes.push((&axis.key, value)),
            }
        }
        let mut scenario = base.clone();
        for (key, value) in changes {
            if value == UNSET {
                scenario.unset(key)?;
            } else {
                scenario.set(key, value)?;
            }
        }
        Ok(scenario)
    }
}
