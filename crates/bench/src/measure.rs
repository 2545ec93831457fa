//! Timing one process, and taking medians over alternated runs.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::Result;

/// One thing to measure.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Case {
    /// One of `rivals`, with so many agents and rounds.
    Rival(&'static str, usize, usize),
    /// The whole `ringform` process, with these words after `run`.
    Ringform(String),
}

#[derive(Debug, Clone, Copy)]
pub struct Measure {
    pub seconds: f64,
    /// For each agent and round.
    pub nanoseconds: f64,
    /// The process's peak.
    pub bytes: f64,
}

pub struct Bench {
    pub ringform: PathBuf,
    pub folder: tempfile::TempDir,
    pub repeats: usize,
}

impl Bench {
    /// Runs the cases in turn, again and again, so that a noisy minute hits them all alike.
    pub fn medians(&self, cases: &[Case]) -> Result<Vec<Measure>> {
        let passes = (0..self.repeats).map(|_| cases.iter().map(|case| self.once(case)).collect());
        let passes: Vec<Vec<Measure>> = passes.collect::<Result<_>>()?;
        let median = |case: usize, figure: fn(&Measure) -> f64| {
            let mut figures: Vec<f64> = passes.iter().map(|pass| figure(&pass[case])).collect();
            figures.sort_by(f64::total_cmp);
            figures[figures.len() / 2]
        };
        let measure = |case| Measure {
            seconds: median(case, |it| it.seconds),
            nanoseconds: median(case, |it| it.nanoseconds),
            bytes: median(case, |it| it.bytes),
        };
        Ok((0..cases.len()).map(measure).collect())
    }

    /// Runs a process, and gives the JSON that it prints, its seconds and its peak bytes.
    pub fn process(&self, program: &Path, words: &str) -> Result<(serde_json::Value, f64, f64)> {
        let mut command = Command::new(program);
        command
            .args(words.split_whitespace())
            .current_dir(&self.folder)
            .env_remove("RUST_LOG");
        let (start, mut output) = (Instant::now(), String::new());
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        child
            .stdout
            .take()
            .ok_or("no output")?
            .read_to_string(&mut output)?;
        let bytes = child.wait4()?.rusage.maxrss as f64;
        let elapsed = start.elapsed().as_secs_f64();
        Ok((
            serde_json::from_str(&output).map_err(|_| format!("`{words}` failed"))?,
            elapsed,
            bytes,
        ))
    }

    fn once(&self, case: &Case) -> Result<Measure> {
        let (program, words) = match case {
            Case::Rival(name, agents, rounds) => (
                std::env::current_exe()?,
                format!("rival {name} {agents} {rounds}"),
            ),
            Case::Ringform(words) => (self.ringform.clone(), format!("run --json {words}")),
        };
        let (said, elapsed, bytes) = self.process(&program, &words)?;
        let (seconds, work) = match case {
            Case::Rival(_, agents, rounds) => (said.as_f64(), Some((agents * rounds) as f64)),
            Case::Ringform(_) => (
                Some(elapsed),
                said["agents"]
                    .as_f64()
                    .zip(said["rounds_run"].as_f64())
                    .map(|(a, b)| a * b),
            ),
        };
        let (seconds, work) = seconds.zip(work).ok_or("the output lacks a figure")?;
        Ok(Measure {
            seconds,
            nanoseconds: seconds * 1e9 / work,
            bytes,
        })
    }
}
