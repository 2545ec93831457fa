//! Summing up a table that a user has put together, perhaps from several sweeps.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::Table;
use super::pooling::PoolingCheck;
use super::reader::Rows;
use super::tabulator::Tabulator;
use super::tidy::plain_value;
use crate::Error;
use crate::words::count;

/// What has been read of one sweep.
#[derive(Default)]
struct SweepRows {
    numbers: BTreeSet<u64>,
    /// How many rows the whole sweep has.
    total: u64,
    pooling: PoolingCheck,
}

/// Like [`Table::read`], but rows of several sweeps, and rows that come twice, get only a warning.
pub fn read_pooled(path: &Path) -> Result<Table, Error> {
    let rows = Rows::open(path, None)?;
    let layout = rows.layout.clone();
    let mut tabulator = Tabulator::new(layout.keys.clone());
    let mut sweeps = BTreeMap::<String, SweepRows>::new();
    let mut sweeps_by_cell = BTreeMap::<Vec<String>, BTreeSet<String>>::new();
    let mut doubled = 0u64;
    for line in rows {
        let line = line?;
        let sweep = sweeps.entry(line.id.sweep.clone()).or_default();
        sweep.total = line.id.total;
        let is_new = sweep.numbers.insert(line.id.number);
        if !is_new {
            doubled += 1;
            continue;
        }
        sweep.pooling.check(&line, &layout, path)?;

        let values = line.cells[..layout.keys.len()].iter();
        let cell = values.map(|value| plain_value(value)).collect();
        sweeps_by_cell
            .entry(cell)
            .or_default()
            .insert(line.id.sweep.clone());
        tabulator.add(line);
    }

    let mut table = tabulator.finish();
    table.rows_missing = sweeps
        .values()
        .map(|sweep| sweep.total.saturating_sub(sweep.numbers.len() as u64))
        .sum();
    if doubled > 0 {
        let rows = count(doubled, "row");
        table
            .warnings
            .push(format!("the table has {rows} twice, and each counts once"));
    }
    if sweeps.len() > 1 {
        let shared = sweeps_by_cell.values().filter(|sweeps| sweeps.len() > 1);
        table.warnings.push(warning_on_sweeps(
            sweeps.len() as u64,
            shared.count() as u64,
        ));
    }
    Ok(table)
}

fn warning_on_sweeps(sweeps: u64, shared_cells: u64) -> String {
    let mut warning = format!(
        "the table has rows of {sweeps} different sweeps, whose scenarios may differ in ways that no column shows"
    );
    if shared_cells > 0 {
        let cells = count(shared_cells, "combination");
        warning += &format!("; for {cells} of values, the runs of several are pooled");
    }
    warning
}
