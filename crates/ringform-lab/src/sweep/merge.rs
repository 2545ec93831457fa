//! Joining the files of a sweep's shards into the file of the whole sweep.

use std::collections::{BTreeMap, VecDeque};
use std::io::{BufWriter, Write};
use std::path::Path;

use ringform_run::Error;
use ringform_run::words::{count, some};

use super::file::{Rows, cannot, claim, cut};
use super::row::Digest;
use super::table::Tabulator;
use super::{Existing, Table, refuse};

/// Rows read from a file at a time. No file stays open, since a cluster may make thousands.
const BATCH: usize = 128;

struct Shard<'a> {
    path: &'a Path,
    length: Option<u64>,
    rows: VecDeque<(Digest, Vec<u8>)>,
}

impl Shard<'_> {
    /// The number of its next row.
    fn peek(&mut self) -> Result<Option<u64>, Error> {
        if self.rows.is_empty() {
            let mut file = Rows::open(self.path)?;
            self.length.into_iter().try_for_each(|length| file.skip_to(length))?;
            self.rows =
                std::iter::from_fn(|| file.next().transpose()).take(BATCH).collect::<Result<_, _>>()?;
            self.length = Some(file.length);
        }
        Ok(self.rows.front().map(|(row, _)| row.place.number))
    }
}

/// Goes through the rows of all `paths` in order.
fn in_order(
    paths: &[&Path],
    mut take: impl FnMut(Digest, &[u8], &Path) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut heads = BTreeMap::new();
    for (place, path) in paths.iter().enumerate() {
        let mut shard = Shard { path, length: None, rows: VecDeque::new() };
        heads.extend(shard.peek()?.map(|number| ((number, place), shard)));
    }
    while let Some(((number, place), mut shard)) = heads.pop_first() {
        let (row, line) = shard.rows.pop_front().expect("it was peeked at");
        take(row, &line, shard.path)?;
        match shard.peek()? {
            Some(next) if next < number => {
                return refuse(format!(
                    "the rows of {} are out of order\nhelp: sort it by its `row` column",
                    shard.path.display()
                ));
            }
            next => heads.extend(next.map(|next| ((next, place), shard))),
        }
    }
    Ok(())
}

/// The first few row numbers of some kind, counted from 1, and how many there are.
#[derive(Default)]
struct Listed(Vec<u64>, u64);

impl Listed {
    fn add(&mut self, numbers: std::ops::Range<u64>) {
        self.1 += numbers.end.saturating_sub(numbers.start);
        self.0.extend(numbers.take(8usize.saturating_sub(self.0.len())).map(|number| number + 1));
    }

    fn tell(&self, what: &str) -> Option<String> {
        let more = if self.1 > self.0.len() as u64 { ", …" } else { "" };
        (self.1 > 0)
            .then(|| format!("{} {what} ({}{more})", count(self.1, "row"), some(&self.0, usize::MAX, ", ")))
    }
}

/// Joins shards into `output`, and sums them up. Missing or doubled rows are an error or, if
/// `is_partial`, a warning that is returned; each row is then written once.
pub fn merge(
    inputs: &[&Path],
    output: &Path,
    existing: Existing,
    is_partial: bool,
) -> Result<(Table, Option<String>), Error> {
    let first =
        Rows::open(inputs.first().ok_or_else(|| Error::Refused("there is no file to merge".to_owned()))?)?;
    let foreign =
        |path: &Path| refuse(format!("{} is from a different sweep than the other files", path.display()));
    for path in inputs {
        if Rows::open(path)?.layout != first.layout {
            return foreign(path);
        }
    }

    let (mut missing, mut doubled, mut next, mut sweep) = (Listed::default(), Listed::default(), 0, None);
    in_order(inputs, |Digest { place, .. }, _, path| {
        if *sweep.get_or_insert_with(|| (place.sweep.clone(), place.of)) != (place.sweep, place.of) {
            return foreign(path).map(drop);
        }
        missing.add(next..place.number);
        doubled.add(place.number..next);
        next = place.number + 1;
        Ok(())
    })?;
    missing.add(next..sweep.ok_or_else(|| Error::Refused("the files have no rows".to_owned()))?.1);
    let flaws: Vec<String> = missing.tell("missing").into_iter().chain(doubled.tell("doubled")).collect();
    let flaws = (!flaws.is_empty()).then(|| format!("the files have {}", flaws.join(" and ")));
    if let Some(flaws) = flaws.as_ref().filter(|_| !is_partial) {
        return refuse(format!(
            "{flaws}\nhelp: finish each shard with `--resume` and name it once, or add `--partial`"
        ));
    }

    let file = claim(output, existing, "add `--force` to replace it")?;
    cut(&file, 0, output)?;
    let (mut file, mut table, mut last) = (BufWriter::new(file), Tabulator::new(first.layout.keys()), None);
    file.write_all(&first.header).map_err(cannot("write", output))?;
    in_order(inputs, |row, line, _| {
        if last.replace(row.place.number) != last {
            file.write_all(line).map_err(cannot("write", output))?;
            table.add_digest(row);
        }
        Ok(())
    })?;
    file.flush().map_err(cannot("write", output))?;
    Ok((table.finish(), flaws))
}
