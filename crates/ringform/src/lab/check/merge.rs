//! Joining the reports of a check's shards into the report of the whole check.

use std::io::Write;
use std::path::Path;

use super::CheckReport;
use super::report::Part;
use crate::lab::Existing;
use crate::lab::shard::RollCall;
use crate::lab::sweep::file::{claim, cut};
use crate::scenario::{decode, read_bytes};
use crate::{Error, ErrorKind};

fn read(path: &Path) -> Result<(Part, CheckReport), Error> {
    let name = path.display().to_string();
    let file = std::fs::File::open(path).map_err(Error::io(format!("read {name}")))?;
    let report =
        serde_json::from_str::<CheckReport>(&decode(&name, &read_bytes(&name, file)?)?).ok();
    let shard = report.and_then(|mut report| {
        Some((
            report.shard.take().filter(|part| part.place < part.of)?,
            report,
        ))
    });
    shard.ok_or_else(|| {
        let help = "each file is the JSON report of a finished shard";
        ErrorKind::DamagedFile.error(format!(
            "{name} does not say which shard of which check it is\nhelp: {help}"
        ))
    })
}

impl CheckReport {
    /// Joins the JSON files of a check's shards into `output`. Missing or doubled ones are an error
    /// or, if `is_partial`, a warning.
    pub fn merge(
        inputs: &[&Path],
        output: &Path,
        existing: Existing,
        is_partial: bool,
    ) -> Result<CheckReport, Error> {
        let mut shards: Vec<(Part, CheckReport)> = inputs
            .iter()
            .map(|path| read(path))
            .collect::<Result<_, _>>()?;
        let (first, like) = shards.first().cloned().ok_or_else(|| {
            ErrorKind::InvalidArgument.error("there is no file to merge".to_owned())
        })?;
        if let Some(place) = shards
            .iter()
            .position(|(part, _)| (&part.check, part.of) != (&first.check, first.of))
        {
            return Err(ErrorKind::ForeignFile.error(format!(
                "{} is from a different check than the other files",
                inputs[place].display()
            )));
        }
        shards.sort_by_key(|(part, _)| part.place);
        let mut roll = RollCall::default();
        shards.iter().for_each(|(part, _)| roll.hear(part.place));
        let flaws = roll.finish(first.of, "shard", is_partial)?;
        shards.dedup_by_key(|(part, _)| part.place);

        let mut whole = CheckReport {
            algorithm: like.algorithm,
            exhaustive: !first.is_sampled && shards.len() as u64 == first.of,
            bound: like.bound,
            drawn_from: like.drawn_from,
            ..CheckReport::default()
        };
        for (part, report) in shards {
            whole.absorb(CheckReport {
                doubts: part.doubts,
                ..report
            });
        }
        whole.warn(flaws.into_iter().chain(first.warnings).collect());
        let mut file = claim(output, existing)?;
        cut(&file, 0, output)?;
        let json = serde_json::to_string(&whole).expect("a report is plain data");
        writeln!(file, "{json}").map_err(Error::io(format!("write {}", output.display())))?;
        Ok(whole)
    }
}
