//! `verify` beside `check`, beside Stateright's search, and beside Storm.

use crate::measure::{Bench, Finished, median};
use crate::{Result, THREADS, in_repository, missed_mark, python_interpreter};

/// The blocks of the instance that the rivals get, which has about a million states.
pub const BLOCKS: u32 = 5;
/// The blocks of the instance on which `verify` is compared with `check`.
pub const MORE_BLOCKS: u32 = 6;
/// How far Storm's mean may be from that of `verify`, as a share of it.
const TOLERANCE: f64 = 1e-5;

/// The flags for a ring in which each block needs two blues and two reds.
fn instance(blocks: u32, algorithm: &str) -> String {
    let of_each_colour = 2 * blocks as usize;
    let start = "B".repeat(of_each_colour) + &"R".repeat(of_each_colour);
    format!(
        "--json --threads {THREADS} --start {start} --block-size 4 --exactly B=2,R=2 --algorithm {algorithm}"
    )
}

pub fn verify_words(blocks: u32, algorithm: &str) -> String {
    let instance = instance(blocks, algorithm);
    format!("verify {instance} --all-starts --fault drop:0.1")
}

pub fn compare(bench: &Bench) -> Result<()> {
    let python = python_interpreter();
    let this_program = std::env::current_exe()?;
    let check_24 = format!("check {}", instance(MORE_BLOCKS, "many-colour"));
    let verify_24 = verify_words(MORE_BLOCKS, "many-colour");
    let verify_20 = verify_words(BLOCKS, "two-colour");
    let mut commands = vec![
        (&bench.ringform, check_24.as_str()),
        (&bench.ringform, verify_24.as_str()),
        (&bench.ringform, verify_20.as_str()),
        (&this_program, "stateright"),
    ];
    if python.exists() {
        let script = bench.folder.path().join("storm.py");
        std::fs::copy(in_repository(".ci/storm.py"), script)?;
        bench.run_process(&bench.ringform, &format!("{verify_20} --export chain.drn"))?;
        commands.push((&python, "storm.py chain.drn"));
    }

    let results = bench.alternate(&commands, |(program, words)| {
        bench.run_process(program, words)
    })?;
    let [check_24, verify_24, verify_20, stateright, storm @ ..] = &results[..] else {
        unreachable!("there are at least four commands")
    };
    if printed(verify_20, "states") != printed(stateright, "states") {
        return Err("Stateright found another number of states".into());
    }

    println!("\n| all starts under `drop` | states | seconds | ratio | target |");
    println!("|---|--:|--:|--:|---|");
    let name = "24 agents: `verify` ÷ a fault-free `check`";
    print_row(name, verify_24, check_24, Some(8.0));
    let name = "20 agents: `verify` ÷ Stateright's search";
    print_row(name, verify_20, stateright, None);
    if let [storm] = storm {
        compare_with_storm(verify_20, storm)?;
    } else {
        eprintln!("Storm is left out; `.ci/run` installs it");
    }
    let gigabytes = verify_24[0].peak_bytes / 1e9;
    println!("\nThe 24 agents take {gigabytes:.2} GB, against a target of 2.");
    Ok(())
}

fn compare_with_storm(verify: &[Finished], storm: &[Finished]) -> Result<()> {
    let ratio_of_means = printed(storm, "expected_rounds") / printed(verify, "expected_rounds");
    let means_agree = (ratio_of_means - 1.0).abs() < TOLERANCE;
    if !means_agree {
        return Err("Storm found another mean".into());
    }
    let name = "20 agents: `verify` ÷ Storm's loading and solving";
    print_row(name, verify, storm, Some(1.0));
    Ok(())
}

/// A figure that the first of a command's runs printed, or NaN if it is missing.
fn printed(runs: &[Finished], field: &str) -> f64 {
    runs[0].json[field].as_f64().unwrap_or(f64::NAN)
}

/// Storm times itself, so that starting Python does not count.
fn median_seconds(runs: &[Finished]) -> f64 {
    let seconds = |run: &Finished| run.json["seconds"].as_f64().unwrap_or(run.seconds);
    median(runs.iter().map(seconds))
}

/// `most` is the target for the ratio of the two times, if it has one.
fn print_row(name: &str, verify: &[Finished], other: &[Finished], most: Option<f64>) {
    let states = printed(verify, "states");
    let ours = median_seconds(verify);
    let theirs = median_seconds(other);
    let ratio = ours / theirs;
    let target = match most {
        Some(most) => format!("at most {most}{}", missed_mark(ratio, most)),
        None => "none".to_owned(),
    };
    println!("| {name} | {states} | {ours:.1} ÷ {theirs:.1} | {ratio:.2} | {target} |");
}
