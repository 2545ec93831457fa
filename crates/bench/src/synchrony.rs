//! What kept moves and fair schedules cost.

use crate::measure::{Bench, Case, Finished, median};
use crate::{Result, THREADS, missed_mark};

const AGENTS: usize = 1 << 17;
const BLOCK_SIZE: usize = 16;
const ROUNDS: usize = 100;

const SSYNC: &str = "--fault sleep:0.5";
const ASYNC: &str = "--fault sleep:0.5 --fault {kind=delay,by={exponential=100ms}}";

pub fn compare(bench: &Bench) -> Result<()> {
    println!("\n| kept moves and fairness | measured | target |");
    println!("|---|--:|---|");
    keep_beside_apply(bench)?;
    fair_beside_any(bench)
}

fn keep_beside_apply(bench: &Bench) -> Result<()> {
    for (model, faults) in [("SSYNC", SSYNC), ("ASYNC", ASYNC)] {
        for engine in ["actors", "lockstep"] {
            let cases = ["keep", "apply"].map(|late| {
                let flags =
                    format!("--algorithm flow --engine {engine} --set timing.late={late} {faults}");
                Case::random_ring(AGENTS, BLOCK_SIZE, ROUNDS, THREADS, &flags)
            });
            let measures = bench.medians(&cases)?;
            let ratio = measures[0].nanoseconds / measures[1].nanoseconds;
            print_row(&format!("`keep` ÷ `apply`, {model}, {engine}"), ratio, 1.3);
        }
    }
    Ok(())
}

fn fair_beside_any(bench: &Bench) -> Result<()> {
    let verify = format!("verify --json --threads {THREADS} --algorithm flow --start segregated");
    let sixteen = "--block-size 4 --blocks 4 --exactly B=2,R=2 --all-starts";
    let eight = "--block-size 2 --blocks 4 --exactly B=1,R=1 --set timing.late=keep";
    let questions = [
        (
            "SSYNC, all starts of 16 agents",
            format!("{verify} {sixteen} {SSYNC}"),
        ),
        (
            "ASYNC with `keep`, 8 agents",
            format!("{verify} {eight} {ASYNC}"),
        ),
    ];
    for (name, words) in questions {
        let commands = [format!("{words} --fair"), words];
        let results =
            bench.alternate(&commands, |words| bench.run_process(&bench.ringform, words))?;
        let seconds = |runs: &[Finished]| median(runs.iter().map(|run| run.seconds));
        let bytes = |runs: &[Finished]| median(runs.iter().map(|run| run.peak_bytes));
        let fair = &results[0];
        let any = &results[1];
        print_row(
            &format!("{name}: seconds with `--fair`"),
            seconds(fair),
            60.0,
        );
        print_row(
            &format!("{name}: time with ÷ without"),
            seconds(fair) / seconds(any),
            2.0,
        );
        print_row(
            &format!("{name}: memory with ÷ without"),
            bytes(fair) / bytes(any),
            2.0,
        );
    }
    Ok(())
}

fn print_row(name: &str, measured: f64, most: f64) {
    let missed = missed_mark(measured, most);
    println!("| {name} | {measured:.2} | at most {most}{missed} |");
}
