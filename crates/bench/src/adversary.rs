//! How soon `verify --search` refutes an algorithm on a large ring.

use crate::measure::{Bench, Finished, median};
use crate::{Result, THREADS, missed_mark};

const BLOCK_SIZE: usize = 16;
const AGENTS: usize = 1024;
const MANY_AGENTS: usize = 65_536;
const MOST_SECONDS: f64 = 10.0;

const PAPERS_ALGORITHMS: [&str; 2] = ["two-colour", "many-colour"];
const FAULTS: [(&str, &str); 6] = [
    ("sleep", ""),
    ("drop", ""),
    ("delay", ",by=150ms"),
    ("crash", ",recover_after=2"),
    ("clock-skew", ",offset=1"),
    ("byzantine", ""),
];

pub fn compare(bench: &Bench) -> Result<()> {
    println!("\n| refuted, with one hit a round | seconds | target |");
    println!("|---|--:|---|");
    for algorithm in PAPERS_ALGORITHMS {
        for (kind, keys) in FAULTS {
            let flags =
                format!("--algorithm {algorithm} --fault {{kind={kind},probability=0.1{keys}}}");
            let name = format!("`{algorithm}` under `{kind}`");
            print_row(&name, seconds_to_refute(bench, AGENTS, &flags)?);
        }
    }
    let fair = "--algorithm flow --fault sleep:0.1 --fair";
    print_row(
        "`flow` under fair `sleep`",
        seconds_to_refute(bench, AGENTS, fair)?,
    );

    let flags = "--algorithm two-colour --fault sleep:0.1";
    let seconds = seconds_to_refute(bench, MANY_AGENTS, flags)?;
    println!("| `two-colour` under `sleep`, {MANY_AGENTS} agents | {seconds:.2} | an answer |");
    Ok(())
}

fn seconds_to_refute(bench: &Bench, agents: usize, flags: &str) -> Result<f64> {
    let blocks = agents / BLOCK_SIZE;
    let half = BLOCK_SIZE / 2;
    let ring = format!(
        "--start random --block-size {BLOCK_SIZE} --blocks {blocks} --exactly B={half},R={half}"
    );
    let words = format!("verify --search --per-round 1 --json --threads {THREADS} {ring} {flags}");
    let results = bench.alternate(&[&words], |words| bench.run_process(&bench.ringform, words))?;
    let runs = &results[0];
    let is_refuted = |run: &Finished| run.json["verdict"] == "refuted";
    if !runs.iter().all(is_refuted) {
        return Err(format!("`{words}` did not refute it").into());
    }
    Ok(median(runs.iter().map(|run| run.seconds)))
}

fn print_row(name: &str, seconds: f64) {
    let missed = missed_mark(seconds, MOST_SECONDS);
    println!("| {name} | {seconds:.2} | at most {MOST_SECONDS}{missed} |");
}
