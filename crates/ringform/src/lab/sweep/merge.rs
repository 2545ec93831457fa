//! Joining the files of a sweep's shards into the file of the whole sweep.

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};
use std::path::Path;

use super::file::{open_locked, truncate};
use super::layout::{Layout, Line, RowId, encode};
use super::pooling::PoolingCheck;
use super::reader::{Rows, cannot};
use super::tabulator::Tabulator;
use super::{Existing, Table};
use crate::lab::shard::Coverage;
use crate::{Error, ErrorKind};

impl Table {
    /// Joins the files of a sweep's shards into `output`, and sums them up. Missing or doubled rows
    /// are an error or, if `is_partial`, a warning; each row is then written once.
    pub fn merge(
        inputs: &[&Path],
        output: &Path,
        existing: Existing,
        is_partial: bool,
    ) -> Result<Table, Error> {
        let mut shards = Vec::new();
        for path in inputs {
            shards.push(Rows::open(path, None)?);
        }
        let layout = common_layout(&shards)?;

        // All the rows are checked before the output is touched.
        let mut warnings = Vec::new();
        if let Some(warning) = check_rows(shards.clone(), &layout, is_partial)? {
            warnings.push(warning);
        }
        if let Some(warning) = warning_on_added_columns(&shards) {
            warnings.push(warning);
        }

        let mut table = write_rows(shards, &layout, output, existing)?;
        warnings.append(&mut table.warnings);
        table.warnings = warnings;
        Ok(table)
    }
}

/// The layout of the merged file: the keys that all the shards must have, and every column that
/// some shard has.
fn common_layout(shards: &[Rows<'_>]) -> Result<Layout, Error> {
    // A file that has not been edited is sure to have its keys in their true order.
    let unedited = shards.iter().find(|shard| shard.length.is_some());
    let Some(model) = unedited.or(shards.first()) else {
        return ErrorKind::InvalidArgument.refuse("there is no file to merge");
    };
    let is_in_some_shard = |column: &str| {
        let mut names = shards.iter().flat_map(|shard| shard.layout.names());
        names.any(|name| name == column)
    };
    let layout = Layout::with(model.layout.keys.clone(), is_in_some_shard);
    for shard in shards {
        if !shard.layout.has_the_keys_of(&layout) {
            return Err(from_another_sweep(shard.path));
        }
    }
    Ok(layout)
}

/// Makes sure that the rows are all of one sweep, and undamaged. Missing or doubled rows are an
/// error or, if `is_partial`, the warning that this returns.
fn check_rows(
    shards: Vec<Rows<'_>>,
    layout: &Layout,
    is_partial: bool,
) -> Result<Option<String>, Error> {
    let mut coverage = Coverage::default();
    let mut pooling = PoolingCheck::default();
    let mut first_row: Option<RowId> = None;
    for_each_row(shards, layout, |line, path| {
        let first = first_row.get_or_insert_with(|| line.id.clone());
        if line.id.sweep != first.sweep || line.id.total != first.total {
            return Err(from_another_sweep(path));
        }
        if layout.cell(&line.cells, "seed").parse::<u64>().is_err() {
            let help = "resuming that file's sweep puts them back";
            return ErrorKind::DamagedFile.refuse(format!(
                "the seeds in {} have lost digits\nhelp: {help}",
                path.display()
            ));
        }
        coverage.add(line.id.number);
        pooling.check(&line, layout, path)
    })?;
    let Some(first) = first_row else {
        return ErrorKind::PartsMissing.refuse("the files have no rows");
    };
    coverage.finish(first.total, "row", is_partial)
}

fn from_another_sweep(path: &Path) -> Error {
    ErrorKind::ForeignFile.error(format!(
        "{} is from a different sweep than the other files",
        path.display()
    ))
}

fn warning_on_added_columns(shards: &[Rows<'_>]) -> Option<String> {
    for shard in shards {
        if let Some(column) = shard.added_columns.first() {
            let name = shard.path.display();
            return Some(format!(
                "added columns, such as `{column}` in {name}, are left out"
            ));
        }
    }
    None
}

/// Writes each row once to `output`, and sums them up.
fn write_rows(
    shards: Vec<Rows<'_>>,
    layout: &Layout,
    output: &Path,
    existing: Existing,
) -> Result<Table, Error> {
    let file = open_locked(output, existing)?;
    truncate(&file, 0, output)?;
    let mut out = BufWriter::new(file);
    out.write_all(&layout.header())
        .map_err(cannot("write", output))?;

    let mut table = Tabulator::new(layout.keys.clone());
    let mut previous_number = None;
    for_each_row(shards, layout, |line, _| {
        if previous_number == Some(line.id.number) {
            return Ok(());
        }
        previous_number = Some(line.id.number);
        out.write_all(&encode(&line.cells))
            .map_err(cannot("write", output))?;
        table.add(line);
        Ok(())
    })?;
    out.flush().map_err(cannot("write", output))?;
    Ok(table.finish())
}

/// Hands `take` the rows of all `shards` in the order of their numbers. Each is converted to
/// `layout`, and comes with the path of its file.
fn for_each_row(
    mut shards: Vec<Rows<'_>>,
    layout: &Layout,
    mut take: impl FnMut(Line, &Path) -> Result<(), Error>,
) -> Result<(), Error> {
    // The next row of each shard, by the row's number and then the shard's place.
    let mut next_rows = BTreeMap::new();
    for (place, shard) in shards.iter_mut().enumerate() {
        if let Some(line) = shard.next().transpose()? {
            next_rows.insert((line.id.number, place), line);
        }
    }
    while let Some(((_, place), line)) = next_rows.pop_first() {
        let shard = &mut shards[place];
        take(layout.convert(line, &shard.layout), shard.path)?;
        if let Some(line) = shard.next().transpose()? {
            next_rows.insert((line.id.number, place), line);
        }
    }
    Ok(())
}
