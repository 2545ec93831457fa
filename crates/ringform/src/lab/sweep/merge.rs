//! Joining the files of a sweep's shards into the file of the whole sweep.

use std::collections::BTreeMap;
use std::io::{BufWriter, Write};
use std::path::Path;

use super::file::{claim, cut};
use super::layout::{Layout, Line, encode};
use super::pooling::PoolingCheck;
use super::reader::{Rows, cannot};
use super::table::Tabulator;
use super::{Existing, Table};
use crate::lab::shard::RollCall;
use crate::{Error, ErrorKind};

/// Goes through the rows of all `shards` in order, each in the given layout.
fn in_order(
    mut shards: Vec<Rows<'_>>,
    layout: &Layout,
    mut take: impl FnMut(Line, &Path) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut heads = BTreeMap::new();
    let head = |place: usize, shard: &mut Rows<'_>| {
        Ok::<_, Error>(
            shard
                .next()
                .transpose()?
                .map(|line| ((line.place.number, place), line)),
        )
    };
    for (place, shard) in shards.iter_mut().enumerate() {
        heads.extend(head(place, shard)?);
    }
    while let Some(((_, place), line)) = heads.pop_first() {
        take(
            layout.adopt(line, &shards[place].layout),
            shards[place].path,
        )?;
        heads.extend(head(place, &mut shards[place])?);
    }
    Ok(())
}

impl Table {
    /// Joins the files of a sweep's shards into `output`, and sums them up. Missing or doubled rows
    /// are an error or, if `is_partial`, a warning; each row is then written once.
    pub fn merge(
        inputs: &[&Path],
        output: &Path,
        existing: Existing,
        is_partial: bool,
    ) -> Result<Table, Error> {
        let shards: Vec<Rows<'_>> = inputs
            .iter()
            .map(|path| Rows::open(path, None))
            .collect::<Result<_, _>>()?;
        let Some(first) = shards
            .iter()
            .find(|shard| shard.length.is_some())
            .or(shards.first())
        else {
            return ErrorKind::InvalidArgument.refuse("there is no file to merge".to_owned());
        };
        let has = |column: &str| {
            shards
                .iter()
                .any(|shard| shard.layout.names().any(|name| name == column))
        };
        let layout = Layout::with(first.layout.keys.clone(), has);
        let foreign = |path: &Path| {
            ErrorKind::ForeignFile.error(format!(
                "{} is from a different sweep than the other files",
                path.display()
            ))
        };
        if let Some(shard) = shards
            .iter()
            .find(|shard| !shard.layout.has_the_keys_of(&layout))
        {
            return Err(foreign(shard.path));
        }

        let (mut roll, mut sweep) = (RollCall::default(), None);
        let mut pooling = PoolingCheck::default();
        in_order(shards.clone(), &layout, |line, path| {
            let Line { place, cells, .. } = &line;
            let own_sweep = (place.sweep.clone(), place.of);
            if *sweep.get_or_insert_with(|| own_sweep.clone()) != own_sweep {
                return Err(foreign(path));
            }
            if layout.cell(cells, "seed").parse::<u64>().is_err() {
                let help = "resuming that file's sweep puts them back";
                return ErrorKind::DamagedFile.refuse(format!(
                    "the seeds in {} have lost digits\nhelp: {help}",
                    path.display()
                ));
            }
            roll.hear(place.number);
            pooling.check(&line, &layout, path)
        })?;
        let (_, rows) = sweep
            .ok_or_else(|| ErrorKind::PartsMissing.error("the files have no rows".to_owned()))?;
        let mut warnings = Vec::from_iter(roll.finish(rows, "row", is_partial)?);
        let added = shards
            .iter()
            .find_map(|shard| Some((shard.strangers.first()?, shard.path.display())));
        warnings.extend(added.map(|(column, name)| {
            format!("added columns, such as `{column}` in {name}, are left out")
        }));

        let file = claim(output, existing)?;
        cut(&file, 0, output)?;
        let (mut file, mut table, mut last) = (
            BufWriter::new(file),
            Tabulator::new(layout.keys.clone()),
            None,
        );
        file.write_all(&layout.header())
            .map_err(cannot("write", output))?;
        in_order(shards, &layout, |line, _| {
            if last.replace(line.place.number) != last {
                file.write_all(&encode(&line.cells))
                    .map_err(cannot("write", output))?;
                table.add(line);
            }
            Ok(())
        })?;
        file.flush().map_err(cannot("write", output))?;
        let mut table = table.finish();
        table.warnings.splice(..0, warnings);
        Ok(table)
    }
}
