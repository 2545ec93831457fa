//! This build beside an older `ringform` command, whose path is in `OLDER_RINGFORM`.

use std::path::Path;

use crate::measure::{Bench, Finished, median};
use crate::{Result, THREADS, schedules};

const RING: &str = "--start random --block-size 16 --blocks 8192 --exactly B=8,R=8";
const ROUNDS: usize = 150;

pub fn compare(bench: &Bench) -> Result<()> {
    let Some(older) = std::env::var_os("OLDER_RINGFORM") else {
        eprintln!("no older release is compared, since OLDER_RINGFORM names none");
        return Ok(());
    };
    let older = std::fs::canonicalize(older)?;
    println!("\n| this build ÷ the older one | seconds | ratio |");
    println!("|---|--:|--:|");

    let run = format!("run --json {RING} --keep-going --max-rounds {ROUNDS} --threads {THREADS}");
    let faults = [
        ("no faults", ""),
        ("`drop`", "--fault drop:0.01"),
        ("`delay`", "--fault {kind=delay,by=150ms,probability=0.1}"),
    ];
    for engine in ["actors", "lockstep"] {
        for (name, flags) in faults {
            let words = format!("{run} --engine {engine} {flags}");
            let name = format!("131,072 {engine}, {name}");
            print_row(bench, &older, &name, &words, "moves")?;
        }
    }
    let words = schedules::verify_words(schedules::MORE_BLOCKS, "many-colour");
    print_row(
        bench,
        &older,
        "`verify`, all starts of 24 agents",
        &words,
        "transitions",
    )
}

/// The two must agree on one `field` of what they print, so that they have done the same work.
fn print_row(bench: &Bench, older: &Path, name: &str, words: &str, field: &str) -> Result<()> {
    let programs = [bench.ringform.as_path(), older];
    let results = bench.alternate(&programs, |program| bench.run_process(program, words))?;
    if results[0][0].json[field] != results[1][0].json[field] {
        return Err(format!("`{words}` gives other {field} than it did").into());
    }
    let seconds = |runs: &[Finished]| median(runs.iter().map(|run| run.seconds));
    let ours = seconds(&results[0]);
    let theirs = seconds(&results[1]);
    println!(
        "| {name} | {ours:.2} ÷ {theirs:.2} | {:.2} |",
        ours / theirs
    );
    Ok(())
}
