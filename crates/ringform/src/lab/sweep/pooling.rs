//! Noticing that a file has lost the column of a key that was varied.
//!
//! The rows of different cells then look like rows of one. Summed up together they would make a
//! curve that no scenario has, so such a file is refused.

use std::collections::HashMap;
use std::path::Path;

use super::layout::{Layout, Line};
use crate::{Error, ErrorKind};

/// A spreadsheet rounds the seeds from this one on, which may make two of them equal.
const LEAST_ROUNDED_SEED: u64 = 1_000_000_000_000_000;

/// What has been seen of each cell, by its values.
#[derive(Default)]
pub(super) struct PoolingCheck {
    cells: HashMap<Vec<String>, FirstRow>,
}

/// The first row that was seen of a cell.
struct FirstRow {
    number: u64,
    /// Its seed, unless that may have been rounded.
    seed: Option<u64>,
    /// The algorithm of the cell's first row that names one. It is empty until then.
    algorithm: String,
}

impl PoolingCheck {
    /// Fails if `line`, which is from the file at `path`, cannot be of the cell that its values
    /// name.
    pub fn check(&mut self, line: &Line, layout: &Layout, path: &Path) -> Result<(), Error> {
        let number = line.id.number;
        let seed = layout
            .cell(&line.cells, "seed")
            .parse()
            .ok()
            .filter(|&seed| seed < LEAST_ROUNDED_SEED);
        let algorithm = layout.cell(&line.cells, "algorithm_used");
        let values = line.cells[..layout.keys.len()].to_vec();
        let first = self.cells.entry(values).or_insert(FirstRow {
            number,
            seed,
            algorithm: String::new(),
        });
        if first.algorithm.is_empty() {
            algorithm.clone_into(&mut first.algorithm);
        }

        let evidence = if !algorithm.is_empty() && algorithm != first.algorithm {
            format!("were run by `{}` and by `{algorithm}`", first.algorithm)
        } else if seed.is_some() && seed == first.seed && number != first.number {
            "have the same seed".to_owned()
        } else {
            return Ok(());
        };
        ErrorKind::DamagedFile.refuse(format!(
            "{} lacks the column of a key that was varied, such as `algorithm`: \
             rows with the same values {evidence}\n\
             help: keep all the columns that the sweep wrote, or only the rows for one value of that key",
            path.display()
        ))
    }
}
