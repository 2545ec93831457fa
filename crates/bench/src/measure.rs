//! Timing one process, and taking medians over alternated runs.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::Result;

/// The scenario that [`Case::random_ring`] starts from, and its file in the benchmark's folder.
const SCENARIO: &str = "start.generate = 'random'\ngoal.exactly = { B = '50%', R = '50%' }";
const SCENARIO_FILE: &str = "s.toml";

/// One thing to measure.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Case {
    /// One of the designs in `rivals`.
    Rival {
        name: &'static str,
        agents: usize,
        rounds: usize,
    },
    /// The whole `ringform` process, with these words after `run`.
    Ringform(String),
}

impl Case {
    /// `two-colour` from a random start, unless `flags` say otherwise.
    pub fn random_ring(
        agents: usize,
        block_size: usize,
        rounds: usize,
        threads: usize,
        flags: &str,
    ) -> Case {
        let blocks = agents / block_size;
        let ring = format!("--block-size {block_size} --set blocks={blocks}");
        Case::Ringform(format!(
            "{SCENARIO_FILE} {ring} --keep-going --max-rounds {rounds} --threads {threads} {flags}"
        ))
    }
}

/// What a case costs.
#[derive(Debug, Clone, Copy)]
pub struct Measure {
    pub seconds: f64,
    /// The time for each agent and round.
    pub nanoseconds: f64,
    /// The process's peak memory.
    pub bytes: f64,
}

impl Measure {
    fn new(seconds: f64, agent_rounds: f64, bytes: f64) -> Measure {
        Measure {
            seconds,
            nanoseconds: seconds * 1e9 / agent_rounds,
            bytes,
        }
    }

    /// The median of each figure by itself.
    fn median_of(measures: &[Measure]) -> Measure {
        Measure {
            seconds: median(measures.iter().map(|measure| measure.seconds)),
            nanoseconds: median(measures.iter().map(|measure| measure.nanoseconds)),
            bytes: median(measures.iter().map(|measure| measure.bytes)),
        }
    }
}

/// A process that has ended.
pub struct Finished {
    /// What it printed.
    pub json: serde_json::Value,
    pub seconds: f64,
    pub peak_bytes: f64,
}

pub struct Bench {
    /// The path of the `ringform` command.
    pub ringform: PathBuf,
    /// The folder in which the processes run.
    pub folder: tempfile::TempDir,
    repeats: usize,
}

impl Bench {
    pub fn new(ringform: PathBuf, repeats: usize) -> Result<Bench> {
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join(SCENARIO_FILE), SCENARIO)?;
        Ok(Bench {
            ringform,
            folder,
            repeats,
        })
    }

    /// Runs the cases in turn, again and again, so that a noisy minute hits them all alike. It
    /// gives a list of results for each case.
    pub fn alternate<C, T>(
        &self,
        cases: &[C],
        run: impl Fn(&C) -> Result<T>,
    ) -> Result<Vec<Vec<T>>> {
        let mut results: Vec<Vec<T>> = cases.iter().map(|_| Vec::new()).collect();
        for _ in 0..self.repeats {
            for (case, of_case) in cases.iter().zip(&mut results) {
                of_case.push(run(case)?);
            }
        }
        Ok(results)
    }

    /// Each case's medians over alternated runs.
    pub fn medians(&self, cases: &[Case]) -> Result<Vec<Measure>> {
        let results = self.alternate(cases, |case| self.measure_once(case))?;
        let medians = results.iter().map(|of_case| Measure::median_of(of_case));
        Ok(medians.collect())
    }

    /// Runs a process, which must print JSON.
    pub fn run_process(&self, program: &Path, words: &str) -> Result<Finished> {
        let mut command = Command::new(program);
        command
            .args(words.split_whitespace())
            .current_dir(&self.folder)
            .env_remove("RUST_LOG")
            .stdout(Stdio::piped())
            .stderr(Stdio::null());

        let start = Instant::now();
        let mut child = command.spawn()?;
        let mut stdout = child.stdout.take().ok_or("no output")?;
        let mut output = String::new();
        stdout.read_to_string(&mut output)?;
        let peak_bytes = child.wait4()?.rusage.maxrss as f64;
        let seconds = start.elapsed().as_secs_f64();

        let json = serde_json::from_str(&output).map_err(|_| format!("`{words}` failed"))?;
        Ok(Finished {
            json,
            seconds,
            peak_bytes,
        })
    }

    fn measure_once(&self, case: &Case) -> Result<Measure> {
        match case {
            Case::Rival {
                name,
                agents,
                rounds,
            } => {
                let words = format!("rival {name} {agents} {rounds}");
                let finished = self.run_process(&std::env::current_exe()?, &words)?;
                // A rival times itself, and prints only its seconds.
                let seconds = figure(&finished.json)?;
                let agent_rounds = (agents * rounds) as f64;
                Ok(Measure::new(seconds, agent_rounds, finished.peak_bytes))
            }
            Case::Ringform(words) => {
                let finished = self.run_process(&self.ringform, &format!("run --json {words}"))?;
                let agents = figure(&finished.json["agents"])?;
                let rounds = figure(&finished.json["rounds_run"])?;
                Ok(Measure::new(
                    finished.seconds,
                    agents * rounds,
                    finished.peak_bytes,
                ))
            }
        }
    }
}

fn figure(value: &serde_json::Value) -> Result<f64> {
    Ok(value.as_f64().ok_or("the output lacks a figure")?)
}

/// The middle figure, or the greater of the two in the middle.
pub fn median(figures: impl Iterator<Item = f64>) -> f64 {
    let mut figures: Vec<f64> = figures.collect();
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}
