//! Checking every start with the Python example, against a process for each run.

use std::path::Path;

use crate::measure::{Bench, Finished, median};
use crate::{Result, THREADS, in_repository, python_interpreter};

/// The example as a function. It prints what `check --json` would.
const FUNCTION: &str = "\
import json, ringform, two_colour
def paper(seen):
    fields = {name: getattr(seen, name) for name in two_colour.Snapshot.__annotations__}
    return two_colour.decide(vars(seen.setup), 'B', fields)
print(json.dumps(ringform.check('python.toml', algorithm=paper, period=2).to_dict()))";

pub fn compare(bench: &Bench) -> Result<()> {
    let examples = in_repository("examples");
    let folder = bench.folder.path();
    for name in ["python.toml", "two_colour.py"] {
        std::fs::copy(examples.join(name), folder.join(name))?;
    }
    std::fs::write(folder.join("function.py"), FUNCTION)?;

    println!("\n| `check` with the Python example | ms per start | times faster |");
    println!("|---|--:|--:|");
    let check = format!("check python.toml --json --allow-command --threads {THREADS}");

    // On the actor engine each run has a process of its own.
    let on_actors = format!("{check} --engine actors --sample 50");
    let slowest = milliseconds_per_start(bench, &bench.ringform, &on_actors)?;
    print_row("a process for each run, over 50 starts", slowest, slowest);

    let as_program = milliseconds_per_start(bench, &bench.ringform, &check)?;
    print_row("the program, kept and remembered", as_program, slowest);

    let python = python_interpreter();
    if python.exists() {
        let as_function = milliseconds_per_start(bench, &python, "function.py")?;
        print_row("the function, remembered", as_function, slowest);
        compare_allocators(bench, &python)?;
    }
    Ok(())
}

/// The package has the system's allocator, and the command has mimalloc. It must be a release build.
fn compare_allocators(bench: &Bench, python: &Path) -> Result<()> {
    println!("\n| 131,072 agents | the package ÷ the command |");
    println!("|---|--:|");
    let ring = "--start random --block-size 16 --blocks 8192 --exactly B=8,R=8";
    for engine in ["actors", "lockstep"] {
        let run =
            format!("run --json {ring} --max-rounds 400 --threads {THREADS} --engine {engine}");
        let commands = [
            (python, format!("-m ringform {run}")),
            (&bench.ringform, run),
        ];
        let results = bench.alternate(&commands, |(program, words)| {
            bench.run_process(program, words)
        })?;
        let seconds = |runs: &[Finished]| median(runs.iter().map(|run| run.seconds));
        println!(
            "| {engine} | {:.2} |",
            seconds(&results[0]) / seconds(&results[1])
        );
    }
    Ok(())
}

/// Runs a check, which must find no failure.
fn milliseconds_per_start(bench: &Bench, program: &Path, words: &str) -> Result<f64> {
    let finished = bench.run_process(program, words)?;
    match finished.json["starts"].as_f64() {
        Some(starts) if finished.json["failures"] == 0 => Ok(1e3 * finished.seconds / starts),
        _ => Err("the check failed".into()),
    }
}

fn print_row(name: &str, milliseconds: f64, slowest: f64) {
    let times_faster = slowest / milliseconds;
    println!("| {name} | {milliseconds:.2} | {times_faster:.0} |");
}
