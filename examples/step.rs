//! Steps a run, crashes an agent on the way, and rescues the ring.
//!
//! `cargo run --example step`

use ringform::{Error, Fault, Options, Run, Scenario};

fn main() -> Result<(), Error> {
    let scenario = Scenario::parse(include_str!("halves.toml"))?;
    let mut run = Run::start(&scenario, &Options::default())?;

    // Play one round, crash agent 8, and play on until the run has an outcome.
    run.step()?;
    let crash = run.inject(&Fault::crash().agents([8]))?;
    while let Some(record) = run.advance()? {
        println!(
            "round {}: {} moves, {} rejected",
            record.round,
            record.moves.len(),
            record.rejections.len()
        );
    }
    println!("\n{}\n", run.summary());

    // Lifting the fault brings the agent back, and the run goes on.
    run.lift(crash)?;
    let summary = run.finish()?;
    println!("{summary}");
    Ok(())
}
