//! The benchmark behind `docs/performance.md`: `cargo run --release -p ringform-bench [REPEATS [PART]]`.
//! The parts are `designs`, `scaling`, `verify` and `python`.

mod measure;
mod python;
mod rivals;
mod schedules;

use std::process::Command;

use measure::{Bench, Case, Measure};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The rivals get the same allocator as the `ringform` command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const THREADS: usize = 2;
const ROUNDS: usize = 150;
const SIZES: [usize; 4] = [64, 1 << 10, 1 << 17, 1 << 20];
/// The size at which most targets are set, by its place.
const MAIN: usize = 2;
const SCENARIO: &str = "start.generate = 'random'\ngoal.exactly = { B = '50%', R = '50%' }";

/// Stands for a pattern that is as long as the block.
const PATTERN: &str = "PATTERN";

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    if let [_, rival, agents, rounds] = &words[..] {
        println!(
            "{}",
            rivals::play(rival, agents.parse()?, rounds.parse()?)?.as_secs_f64()
        );
        return Ok(());
    }
    if words == ["stateright"] {
        return schedules::search_with_stateright();
    }
    let build = [
        "build",
        "--release",
        "--package",
        "ringform",
        "--bin",
        "ringform",
    ];
    Command::new(env!("CARGO"))
        .args(build)
        .status()?
        .success()
        .then_some(())
        .ok_or("the build failed")?;
    let bench = Bench {
        ringform: std::env::current_exe()?
            .with_file_name(format!("ringform{}", std::env::consts::EXE_SUFFIX)),
        folder: tempfile::tempdir()?,
        repeats: words.first().map_or(Ok(3), |repeats| repeats.parse())?,
    };
    std::fs::write(bench.folder.path().join("s.toml"), SCENARIO)?;
    let wants = |part: &str| words.get(1).is_none_or(|word| word == part);
    if wants("designs") {
        designs_and_targets(&bench)?;
    }
    if wants("scaling") {
        scaling(&bench)?;
        block_sizes(&bench)?;
    }
    if wants("verify") {
        schedules::compare(&bench)?;
    }
    if wants("python") {
        python::compare(&bench)
    } else {
        Ok(())
    }
}

/// `two-colour` from a random start, unless `more` says otherwise.
fn ringform(agents: usize, size: usize, rounds: usize, threads: usize, more: &str) -> Case {
    let ring = format!("--block-size {size} --set blocks={}", agents / size);
    Case::Ringform(format!(
        "s.toml {ring} --keep-going --max-rounds {rounds} --threads {threads} {more}"
    ))
}

fn designs_and_targets(bench: &Bench) -> Result<()> {
    // A small ring plays more rounds, so that starting a process is not what is measured. The slow
    // rivals play fewer: theirs are all alike, and their start is not timed.
    let rounds = |agents: usize| {
        if agents < SIZES[0] {
            ROUNDS
        } else {
            ROUNDS * (SIZES[MAIN] / agents).max(1)
        }
    };
    let slow =
        |name, agents: usize| Case::Rival(name, agents, ((4 << 20) / agents).min(rounds(agents)));
    let designs: [(&str, &dyn Fn(usize) -> Case); 5] = [
        ("the floor: bare tasks that yield", &|agents| {
            Case::Rival("floor", agents, rounds(agents))
        }),
        ("`mpsc` request, `oneshot` reply", &|agents| {
            slow("channels", agents)
        }),
        ("NeXosim, empty rounds", &|agents| slow("nexosim", agents)),
        ("ringform, actors", &|agents| {
            ringform(agents, 16, rounds(agents), THREADS, "")
        }),
        ("ringform, lockstep", &|agents| {
            ringform(agents, 16, rounds(agents), THREADS, "--engine lockstep")
        }),
    ];
    let mut cases: Vec<Case> = [32]
        .iter()
        .chain(&SIZES)
        .flat_map(|&agents| designs.map(|design| design.1(agents)))
        .collect();
    cases.extend([
        ringform(SIZES[MAIN], 1024, ROUNDS, THREADS, ""),
        ringform(SIZES[MAIN], 16, ROUNDS, 1, ""),
        ringform(SIZES[MAIN], 16, ROUNDS, THREADS, "--fault drop:0.01"),
        ringform(
            SIZES[MAIN],
            16,
            ROUNDS,
            THREADS,
            "--trace t.jsonl --trace-agents 3,70000,131000",
        ),
        ringform(SIZES[MAIN], 16, 4 * ROUNDS, THREADS, ""),
        Case::Ringform("--start RRRRRRRRBBBBBBBB --block-size 4 --exactly B=2".to_owned()),
    ]);
    let measures = bench.medians(&cases)?;
    let at = |size: usize, design: usize| measures[designs.len() * (size + 1) + design];
    // What a process of 32 agents takes is not the agents' doing.
    let bytes = |size: usize, design: usize| {
        (at(size, design).bytes - measures[design].bytes).max(0.0) / SIZES[size] as f64
    };

    println!(
        "| ns per agent and round; bytes per agent | 64 | 1,024 | 131,072 | 1,048,576 |\n|---|--:|--:|--:|--:|"
    );
    for (design, (name, _)) in designs.iter().enumerate() {
        let cells = [0, 1, 2, 3].map(|size| match size < MAIN {
            // Too little to show above what the process starts with.
            true => format!("{:.0} ns", at(size, design).nanoseconds),
            false => format!(
                "{:.0} ns; {:.0} B",
                at(size, design).nanoseconds,
                bytes(size, design)
            ),
        });
        println!("| {name} | {} |", cells.join(" | "));
    }

    let [wide, one_thread, lossy, traced, long, tiny] =
        measures[(SIZES.len() + 1) * designs.len()..]
    else {
        unreachable!("six were added")
    };
    let (floor, actors) = (at(MAIN, 0), at(MAIN, 3));
    let ratio = |a: Measure, b: Measure| a.nanoseconds / b.nanoseconds;
    println!("\n| at 131,072 agents, unless stated | measured | target |\n|---|--:|---|");
    for (what, measured, most) in [
        (
            "actors ÷ the floor, 64 agents",
            ratio(at(0, 3), at(0, 0)),
            4.0,
        ),
        (
            "actors ÷ the floor, 1,024 agents",
            ratio(at(1, 3), at(1, 0)),
            3.0,
        ),
        ("actors ÷ the floor", ratio(actors, floor), 2.5),
        (
            "actors ÷ the floor, 1,048,576 agents",
            ratio(at(3, 3), at(3, 0)),
            2.5,
        ),
        ("actors ÷ NeXosim", ratio(actors, at(MAIN, 2)), 0.4),
        ("bytes per agent", bytes(MAIN, 3), 700.0),
        ("GB for 1,048,576 agents", at(3, 3).bytes / 1e9, 1.0),
        (
            "memory after 600 rounds ÷ after 150",
            long.bytes / actors.bytes,
            1.05,
        ),
        ("1,048,576 agents ÷ 131,072", ratio(at(3, 3), actors), 1.5),
        ("`p` = 1,024 ÷ `p` = 16", ratio(wide, actors), 1.5),
        ("two threads ÷ one", ratio(actors, one_thread), 1.0),
        ("a 1% drop fault ÷ none", ratio(lossy, actors), 1.3),
        ("tracing three agents ÷ none", ratio(traced, actors), 1.3),
        ("lockstep ÷ the floor", ratio(at(MAIN, 4), floor), 1.0 / 3.0),
        ("ms for a whole 16-agent run", tiny.seconds * 1e3, 20.0),
    ] {
        let figure = |figure: f64| format!("{figure:.*}", if figure < 10.0 { 2 } else { 0 });
        println!(
            "| {what} | {} | at most {}{} |",
            figure(measured),
            figure(most),
            if measured > most { ": **missed**" } else { "" }
        );
    }
    Ok(())
}

/// A quadratic cost would show as a ratio near 8.
fn scaling(bench: &Bench) -> Result<()> {
    let cases: [(&str, &dyn Fn(usize) -> String); 10] = [
        ("`many-colour`", &|_| "--algorithm many-colour".into()),
        ("`many-colour`, a pattern", &|_| {
            "--pattern BGRYBGRYBBGGRRYY".into()
        }),
        ("`resilient`", &|_| "--algorithm resilient".into()),
        ("`take-turns`", &|_| "--at-least B=8,R=8".into()),
        ("`sort-unsort`, sorting", &|_| {
            "--algorithm sort-unsort".into()
        }),
        ("`sort-unsort`, unsorting", &|agents| {
            format!(
                "--algorithm sort-unsort --fault {{kind=clock-skew,offset={}}}",
                agents / 16 * 3 / 2
            )
        }),
        ("`stale-view` for all, 20 rounds old", &|_| {
            "--fault {kind=stale-view,rounds=20}".into()
        }),
        ("looking for `stuck`, a tenth crashed", &|_| {
            "--fault {kind=crash,fraction=0.1}".into()
        }),
        ("finding `stuck`", &|_| "--fault drop".into()),
        ("chains of rejections in two huge blocks", &|agents| {
            format!(
                "--set blocks=2 --set block_size={} --fault drop:0.001",
                agents / 2
            )
        }),
    ];
    println!(
        "\n| lockstep, ns per agent and round | 16,384 | 131,072 | ratio |\n|---|--:|--:|--:|"
    );
    for (name, words) in cases {
        let sizes = [1 << 14, 1 << 17].map(|agents| {
            ringform(
                agents,
                16,
                60,
                THREADS,
                &format!("--engine lockstep {}", words(agents)),
            )
        });
        print_ratio(name, &bench.medians(&sizes)?);
    }
    Ok(())
}

/// A cost that grows with the block would show as a ratio of hundreds.
fn block_sizes(bench: &Bench) -> Result<()> {
    const AGENTS: usize = 1 << 18;
    let (exactly, at_least) = ("", "--at-least B=50%,R=50%");
    let one_colour = "--at-least B=50% --set start.counts={B=50%,R=50%}";
    let cases = [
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
    println!(
        "\n| lockstep, ns per agent and round | `p` = 16 | `p` = 65,536 | ratio |\n|---|--:|--:|--:|"
    );
    for (algorithm, goal, words) in cases {
        let sizes = [16, 1 << 16].map(|size| {
            let words = words.replace(
                PATTERN,
                &format!("--pattern {}", "BBRBRRBR".repeat(size / 8)),
            );
            ringform(
                AGENTS,
                size,
                8,
                THREADS,
                &format!("--engine lockstep --algorithm {algorithm} {words}"),
            )
        });
        print_ratio(&format!("`{algorithm}`, {goal}"), &bench.medians(&sizes)?);
    }
    Ok(())
}

fn print_ratio(name: &str, pair: &[Measure]) {
    let (small, large) = (pair[0].nanoseconds, pair[1].nanoseconds);
    println!(
        "| {name} | {small:.0} | {large:.0} | {:.2} |",
        large / small
    );
}
