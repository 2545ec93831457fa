//! Making the runs of a sweep.
//!
//! A sweep's rows are numbered from 0, cell by cell, and within a cell seed by seed.

use std::collections::BTreeSet;

use ringform_core::Setup;

use super::layout::{MOST_ROWS, RowId};
use super::{Row, Sweep};
use crate::lab::batch::Batch;
use crate::lab::parallel::{play, with_thread_limit};
use crate::lab::shard::job_hash;
use crate::words::grouped;
use crate::{Error, ErrorKind, Options, Run, Summary};

/// A sweep that is ready to run: it is within the limits, and at least one of its cells can start.
pub(super) struct Plan<'a> {
    pub sweep: &'a Sweep,
    pub batch: Batch,
    first_seed: u64,
    /// Tells this sweep's rows from any other's.
    pub id: String,
}

impl<'a> Plan<'a> {
    pub fn new(sweep: &'a Sweep, options: &Options) -> Result<Plan<'a>, Error> {
        if sweep.listed_seeds.is_some() && sweep.seeds != 1 {
            return ErrorKind::InvalidArgument
                .refuse("`seed` is varied, so the number of seeds cannot be given too");
        }
        if !(1..=MOST_ROWS).contains(&sweep.rows()) {
            return ErrorKind::OverLimit.refuse(format!(
                "a sweep has from 1 run up to the limit of {}",
                grouped(MOST_ROWS)
            ));
        }
        let run = start_any_cell(sweep, options)?;
        let setup = run.world().setup();
        let id = sweep_id(sweep, setup, options);
        Ok(Plan {
            sweep,
            batch: Batch::new(&with_thread_limit(options, setup)),
            first_seed: setup.seed,
            id,
        })
    }

    /// The numbers of this shard's rows, but for the first `done` of them. The rows are dealt out
    /// to the shards in turn, so that the shards share the slow cells.
    pub fn row_numbers(&self, done: u64) -> impl Iterator<Item = u64> + use<> {
        let shard = self.sweep.shard;
        (done..self.sweep.runs()).map(move |turn| turn * shard.count + shard.place)
    }

    /// Makes the rows that have these numbers, and hands them to `take` in order.
    pub fn run(
        &self,
        numbers: impl Iterator<Item = u64>,
        take: impl FnMut(Row) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let work = |number, options: &Options| self.make_row(number, options);
        self.batch.run_counted(numbers, work, take)
    }

    /// A row's value on each axis.
    pub fn values_of_row(&self, number: u64) -> Vec<String> {
        let cell = number / self.sweep.seeds_per_cell();
        self.sweep.values_of_cell(cell)
    }

    pub fn seed_of_row(&self, number: u64) -> u64 {
        let place_in_cell = number % self.sweep.seeds_per_cell();
        match &self.sweep.listed_seeds {
            Some(seeds) => seeds[place_in_cell as usize],
            None => self.first_seed.wrapping_add(place_in_cell),
        }
    }

    /// Makes the run of one row. This fails only if it is interrupted, and any other error becomes
    /// the row's result.
    fn make_row(&self, number: u64, options: &Options) -> Result<Row, Error> {
        let values = self.values_of_row(number);
        let seed = self.seed_of_row(number);
        let mut varied_faults = Vec::new();
        let result = match self.setup_of(&values, seed) {
            Ok(setup) => {
                varied_faults = self.varied_faults(&setup);
                run_to_the_end(setup, options)
            }
            Err(error) => Err(error),
        };
        if matches!(result, Err(Error::Interrupted)) {
            return Err(Error::Interrupted);
        }

        let id = RowId {
            number,
            total: self.sweep.rows(),
            sweep: self.id.clone(),
        };
        Ok(Row::new(values, seed, result, id, varied_faults))
    }

    fn setup_of(&self, values: &[String], seed: u64) -> Result<Setup, Error> {
        let mut scenario = self.sweep.scenario_of(values)?;
        scenario.set("seed", seed)?;
        let setup = scenario.setup()?;
        Ok(setup)
    }

    /// The faults of `setup` that an axis changes, each written like `1:crash`.
    fn varied_faults(&self, setup: &Setup) -> Vec<String> {
        let axes = self.sweep.axes.iter();
        let places: BTreeSet<usize> = axes.filter_map(|axis| axis.fault_place()).collect();
        let mut faults = Vec::new();
        for place in places {
            if let Some(fault) = setup.faults.get(place) {
                faults.push(format!("{place}:{}", fault.action.kind().name()));
            }
        }
        faults
    }
}

fn run_to_the_end(setup: Setup, options: &Options) -> Result<Summary, Error> {
    let mut run = Run::from_setup(setup, options)?;
    play(&mut run)?;
    run.stop()
}

/// Starts a run of the first cell that can start. If none can, this gives the first cell's error.
fn start_any_cell(sweep: &Sweep, options: &Options) -> Result<Run, Error> {
    let start = |cell: u64| {
        let scenario = sweep.scenario_of(&sweep.values_of_cell(cell))?;
        Run::start(&scenario, &options.for_one_of_many())
    };
    let first_error = match start(0) {
        Ok(run) => return Ok(run),
        Err(error) => error,
    };
    for cell in 1..sweep.cells() {
        if let Ok(run) = start(cell) {
            return Ok(run);
        }
    }
    Err(first_error)
}

/// A hash of all that decides the sweep's rows. `setup` is that of a cell that can start.
fn sweep_id(sweep: &Sweep, setup: &Setup, options: &Options) -> String {
    let mut description = Vec::new();
    for axis in &sweep.axes {
        description.push(axis.key.clone());
        description.extend_from_slice(&axis.values);
    }
    if let Some(seeds) = &sweep.listed_seeds {
        description.extend(seeds.iter().map(u64::to_string));
    }
    description.push(sweep.seeds.to_string());
    description.push(sweep.scenario.to_toml());
    // Its name is all that can be known of an algorithm written in Rust.
    description.push(setup.algorithm.name.clone());
    description.push(options.keeps_going().to_string());
    format!("s{:016x}", job_hash(description, sweep.files()))
}
