//! Looking for hidden costs: the time for an agent and round should not grow with the ring, nor
//! with its blocks.

use crate::measure::{Bench, Case};
use crate::{Result, THREADS};

/// Stands for the flag of a pattern that is as long as the block.
const PATTERN: &str = "PATTERN";

/// Compares a ring with one that is eight times as large. A quadratic cost would show as a ratio
/// near 8.
pub fn by_agents(bench: &Bench) -> Result<()> {
    const BLOCK_SIZE: usize = 16;
    const ROUNDS: usize = 60;

    println!("\n| lockstep, ns per agent and round | 16,384 | 131,072 | ratio |");
    println!("|---|--:|--:|--:|");
    // `flags` gives the flags for a ring of so many agents.
    let row = |name: &str, flags: fn(usize) -> String| {
        let cases = [1 << 14, 1 << 17].map(|agents| {
            let flags = format!("--engine lockstep {}", flags(agents));
            Case::random_ring(agents, BLOCK_SIZE, ROUNDS, THREADS, &flags)
        });
        print_ratio(bench, name, &cases)
    };
    row("`many-colour`", |_| "--algorithm many-colour".into())?;
    row("`many-colour`, a pattern", |_| {
        "--pattern BGRYBGRYBBGGRRYY".into()
    })?;
    row("`resilient`", |_| "--algorithm resilient".into())?;
    row("`take-turns`", |_| "--at-least B=8,R=8".into())?;
    row("`sort-unsort`, sorting", |_| {
        "--algorithm sort-unsort".into()
    })?;
    row("`sort-unsort`, unsorting", |agents| {
        // It unsorts in rounds `k + 1` to `2k`, so the clocks are put on to the middle of those.
        let offset = agents / BLOCK_SIZE * 3 / 2;
        format!("--algorithm sort-unsort --fault {{kind=clock-skew,offset={offset}}}")
    })?;
    row("`stale-view` for all, 20 rounds old", |_| {
        "--fault {kind=stale-view,rounds=20}".into()
    })?;
    row("looking for `stuck`, a tenth crashed", |_| {
        "--fault {kind=crash,fraction=0.1}".into()
    })?;
    row("finding `stuck`", |_| "--fault drop".into())?;
    row("chains of rejections in two huge blocks", |agents| {
        let block_size = agents / 2;
        format!("--set blocks=2 --set block_size={block_size} --fault drop:0.001")
    })
}

/// Compares small blocks with huge ones, on rings of one size. A cost that grows with the block
/// would show as a ratio of hundreds.
pub fn by_block_size(bench: &Bench) -> Result<()> {
    const AGENTS: usize = 1 << 18;
    const ROUNDS: usize = 8;

    // The scenario's own goal is `exactly`, so that needs no flag.
    let exactly = "";
    let at_least = "--at-least B=50%,R=50%";
    let one_colour = "--at-least B=50% --set start.counts={B=50%,R=50%}";
    let rows = [
        ("two-colour", "`exactly`", exactly),
        ("two-colour", "`at_least`", one_colour),
        ("two-colour", "`exactly`, all misread", "--fault misread"),
        ("many-colour", "`exactly`", exactly),
        ("many-colour", "`pattern`", PATTERN),
        ("resilient", "`exactly`", exactly),
        ("resilient", "`pattern`", PATTERN),
        ("take-turns", "`at_least`", at_least),
        ("sort-unsort", "`exactly`", exactly),
        ("sort-unsort", "`at_least`", at_least),
        ("sort-unsort", "`pattern`", PATTERN),
        ("flow", "`exactly`", exactly),
        ("flow", "`at_least`", one_colour),
        ("flow", "`pattern`", PATTERN),
        ("creep", "`exactly`", exactly),
        ("creep", "`at_least`", one_colour),
    ];
    println!("\n| lockstep, ns per agent and round | `p` = 16 | `p` = 65,536 | ratio |");
    println!("|---|--:|--:|--:|");
    for (algorithm, goal, goal_flags) in rows {
        let cases = [16, 1 << 16].map(|block_size| {
            let goal_flags = goal_flags.replace(PATTERN, &pattern_flag(block_size));
            let flags = format!("--engine lockstep --algorithm {algorithm} {goal_flags}");
            Case::random_ring(AGENTS, block_size, ROUNDS, THREADS, &flags)
        });
        print_ratio(bench, &format!("`{algorithm}`, {goal}"), &cases)?;
    }
    Ok(())
}

fn pattern_flag(block_size: usize) -> String {
    const PIECE: &str = "BBRBRRBR";
    format!("--pattern {}", PIECE.repeat(block_size / PIECE.len()))
}

/// Measures a small case and a large one, and prints their row.
fn print_ratio(bench: &Bench, name: &str, cases: &[Case; 2]) -> Result<()> {
    let measures = bench.medians(cases)?;
    let small = measures[0].nanoseconds;
    let large = measures[1].nanoseconds;
    let ratio = large / small;
    println!("| {name} | {small:.0} | {large:.0} | {ratio:.2} |");
    Ok(())
}
