//! Joining the reports of a check's shards into the report of the whole check.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use super::CheckReport;
use super::report::ShardInfo;
use crate::lab::Existing;
use crate::lab::shard::Coverage;
use crate::lab::sweep::file::{open_locked, truncate};
use crate::scenario::{decode, read_bytes};
use crate::{Error, ErrorKind};

/// The contents of one shard's JSON file.
struct ShardFile {
    info: ShardInfo,
    report: CheckReport,
}

impl ShardFile {
    fn read(path: &Path) -> Result<ShardFile, Error> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(Error::io(format!("read {name}")))?;
        let bytes = read_bytes(&name, file)?;
        let text = decode(&name, &bytes)?;
        ShardFile::parse(&text).ok_or_else(|| {
            let help = "each file is the JSON report of a finished shard";
            ErrorKind::DamagedFile.error(format!(
                "{name} does not say which shard of which check it is\nhelp: {help}"
            ))
        })
    }

    fn parse(json: &str) -> Option<ShardFile> {
        let mut report: CheckReport = serde_json::from_str(json).ok()?;
        let info = report.shard.take()?;
        if info.place >= info.of {
            return None;
        }
        Some(ShardFile { info, report })
    }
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
        let mut shards = Vec::new();
        for path in inputs {
            shards.push(ShardFile::read(path)?);
        }
        let Some(first) = shards.first() else {
            return ErrorKind::InvalidArgument.refuse("there is no file to merge");
        };
        for (shard, path) in shards.iter().zip(inputs) {
            if shard.info.check != first.info.check || shard.info.of != first.info.of {
                return ErrorKind::ForeignFile.refuse(format!(
                    "{} is from a different check than the other files",
                    path.display()
                ));
            }
        }

        let whole = join(shards, is_partial)?;

        let mut file = open_locked(output, existing)?;
        truncate(&file, 0, output)?;
        let json = serde_json::to_string(&whole).expect("a report is plain data");
        writeln!(file, "{json}").map_err(Error::io(format!("write {}", output.display())))?;
        Ok(whole)
    }
}

/// Sums up `shards`, of which there is at least one. They are all of the same check.
fn join(mut shards: Vec<ShardFile>, is_partial: bool) -> Result<CheckReport, Error> {
    // What all the shards have in common is taken from the first.
    let first = &shards[0];
    let common = first.info.clone();
    let mut whole = CheckReport {
        algorithm: first.report.algorithm.clone(),
        bound: first.report.bound,
        drawn_from: first.report.drawn_from.clone(),
        ..CheckReport::default()
    };

    shards.sort_by_key(|shard| shard.info.place);
    let mut coverage = Coverage::default();
    for shard in &shards {
        coverage.add(shard.info.place);
    }
    let mut warnings = Vec::new();
    if let Some(warning) = coverage.finish(common.of, "shard", is_partial)? {
        warnings.push(warning);
    }
    warnings.extend(common.warnings);

    shards.dedup_by_key(|shard| shard.info.place);
    whole.exhaustive = !common.is_sampled && shards.len() as u64 == common.of;
    for ShardFile { info, mut report } in shards {
        report.caveats = info.doubts;
        whole.append(report);
    }
    whole.set_warnings(warnings);
    Ok(whole)
}
