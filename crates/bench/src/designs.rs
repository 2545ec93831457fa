//! ringform beside other designs, and beside its own targets.

use std::collections::BTreeMap;

use crate::measure::{Bench, Case, Measure};
use crate::{Result, THREADS, missed_mark};

const ROUNDS: usize = 150;
const BLOCK_SIZE: usize = 16;
/// The most agent-rounds that a slow rival plays.
const SLOW_AGENT_ROUNDS: usize = 4 << 20;

/// A ring so small that its memory is all the process's own, and not the agents' doing.
const BASELINE: usize = 32;
const TINY: usize = 64;
const SMALL: usize = 1 << 10;
/// The number of agents at which most targets are set.
const LARGE: usize = 1 << 17;
const HUGE: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Design {
    Floor,
    Channels,
    Nexosim,
    Actors,
    Lockstep,
}

impl Design {
    const ALL: [Design; 5] = [
        Design::Floor,
        Design::Channels,
        Design::Nexosim,
        Design::Actors,
        Design::Lockstep,
    ];

    fn label(self) -> &'static str {
        match self {
            Design::Floor => "the floor: bare tasks that yield",
            Design::Channels => "`mpsc` request, `oneshot` reply",
            Design::Nexosim => "NeXosim, empty rounds",
            Design::Actors => "ringform, actors",
            Design::Lockstep => "ringform, lockstep",
        }
    }

    fn case(self, agents: usize) -> Case {
        let rounds = rounds_for(agents);
        // The slow rivals play fewer rounds: theirs are all alike, and their start is not timed.
        let fewer_rounds = rounds.min(SLOW_AGENT_ROUNDS / agents);
        let rival = |name, rounds| Case::Rival {
            name,
            agents,
            rounds,
        };
        let ringform = |flags| Case::random_ring(agents, BLOCK_SIZE, rounds, THREADS, flags);
        match self {
            Design::Floor => rival("floor", rounds),
            Design::Channels => rival("channels", fewer_rounds),
            Design::Nexosim => rival("nexosim", fewer_rounds),
            Design::Actors => ringform(""),
            Design::Lockstep => ringform("--engine lockstep"),
        }
    }
}

/// A small ring plays more rounds, so that starting a process is not what is measured.
fn rounds_for(agents: usize) -> usize {
    if agents == BASELINE {
        ROUNDS
    } else {
        ROUNDS * (LARGE / agents).max(1)
    }
}

/// All that is measured here.
struct Results {
    /// By design and number of agents.
    designs: BTreeMap<(Design, usize), Measure>,
    // Each of the next five is the actors on a large ring, with one thing changed.
    wide_blocks: Measure,
    one_thread: Measure,
    with_drops: Measure,
    traced: Measure,
    more_rounds: Measure,
    /// A whole run of 16 agents.
    short_run: Measure,
}

impl Results {
    fn measure(bench: &Bench) -> Result<Results> {
        let mut keys = Vec::new();
        let mut cases = Vec::new();
        for agents in [BASELINE, TINY, SMALL, LARGE, HUGE] {
            for design in Design::ALL {
                keys.push((design, agents));
                cases.push(design.case(agents));
            }
        }
        let trace = "--trace t.jsonl --trace-agents 3,70000,131000";
        cases.extend([
            Case::random_ring(LARGE, 1024, ROUNDS, THREADS, ""),
            Case::random_ring(LARGE, BLOCK_SIZE, ROUNDS, 1, ""),
            Case::random_ring(LARGE, BLOCK_SIZE, ROUNDS, THREADS, "--fault drop:0.01"),
            Case::random_ring(LARGE, BLOCK_SIZE, ROUNDS, THREADS, trace),
            Case::random_ring(LARGE, BLOCK_SIZE, 4 * ROUNDS, THREADS, ""),
            Case::Ringform("--start RRRRRRRRBBBBBBBB --block-size 4 --exactly B=2".to_owned()),
        ]);

        let mut measures = bench.medians(&cases)?;
        let others = measures.split_off(keys.len());
        let [
            wide_blocks,
            one_thread,
            with_drops,
            traced,
            more_rounds,
            short_run,
        ] = others[..]
        else {
            unreachable!("six were added")
        };
        Ok(Results {
            designs: keys.into_iter().zip(measures).collect(),
            wide_blocks,
            one_thread,
            with_drops,
            traced,
            more_rounds,
            short_run,
        })
    }

    fn of(&self, design: Design, agents: usize) -> Measure {
        self.designs[&(design, agents)]
    }

    fn bytes_per_agent(&self, design: Design, agents: usize) -> f64 {
        let above_baseline = self.of(design, agents).bytes - self.of(design, BASELINE).bytes;
        above_baseline.max(0.0) / agents as f64
    }

    /// How many times as long as the floor `design` takes.
    fn over_floor(&self, design: Design, agents: usize) -> f64 {
        time_ratio(self.of(design, agents), self.of(Design::Floor, agents))
    }
}

fn time_ratio(measure: Measure, other: Measure) -> f64 {
    measure.nanoseconds / other.nanoseconds
}

pub fn compare(bench: &Bench) -> Result<()> {
    let results = Results::measure(bench)?;
    print_designs(&results);
    print_targets(&results);
    Ok(())
}

fn print_designs(results: &Results) {
    println!("| ns per agent and round; bytes per agent | 64 | 1,024 | 131,072 | 1,048,576 |");
    println!("|---|--:|--:|--:|--:|");
    for design in Design::ALL {
        let cells = [TINY, SMALL, LARGE, HUGE].map(|agents| {
            let nanoseconds = results.of(design, agents).nanoseconds;
            if agents < LARGE {
                // The agents take too little memory to show above what the process starts with.
                format!("{nanoseconds:.0} ns")
            } else {
                let bytes = results.bytes_per_agent(design, agents);
                format!("{nanoseconds:.0} ns; {bytes:.0} B")
            }
        });
        println!("| {} | {} |", design.label(), cells.join(" | "));
    }
}

fn print_targets(results: &Results) {
    println!("\n| at 131,072 agents, unless stated | measured | target |");
    println!("|---|--:|---|");
    let actors = results.of(Design::Actors, LARGE);
    let huge = results.of(Design::Actors, HUGE);

    for (what, agents, most) in [
        ("actors ÷ the floor, 64 agents", TINY, 4.0),
        ("actors ÷ the floor, 1,024 agents", SMALL, 3.0),
        ("actors ÷ the floor", LARGE, 2.5),
        ("actors ÷ the floor, 1,048,576 agents", HUGE, 2.5),
    ] {
        print_target(what, results.over_floor(Design::Actors, agents), most);
    }
    let nexosim = results.of(Design::Nexosim, LARGE);
    print_target("actors ÷ NeXosim", time_ratio(actors, nexosim), 0.4);

    let bytes_per_agent = results.bytes_per_agent(Design::Actors, LARGE);
    let memory_growth = results.more_rounds.bytes / actors.bytes;
    print_target("bytes per agent", bytes_per_agent, 700.0);
    print_target("GB for 1,048,576 agents", huge.bytes / 1e9, 1.0);
    print_target("memory after 600 rounds ÷ after 150", memory_growth, 1.05);

    for (what, measure, other, most) in [
        ("1,048,576 agents ÷ 131,072", huge, actors, 1.5),
        ("`p` = 1,024 ÷ `p` = 16", results.wide_blocks, actors, 1.5),
        ("two threads ÷ one", actors, results.one_thread, 1.0),
        ("a 1% drop fault ÷ none", results.with_drops, actors, 1.3),
        ("tracing three agents ÷ none", results.traced, actors, 1.3),
    ] {
        print_target(what, time_ratio(measure, other), most);
    }

    let lockstep = results.over_floor(Design::Lockstep, LARGE);
    print_target("lockstep ÷ the floor", lockstep, 1.0 / 3.0);
    let milliseconds = results.short_run.seconds * 1e3;
    print_target("ms for a whole 16-agent run", milliseconds, 20.0);
}

fn print_target(what: &str, measured: f64, most: f64) {
    println!(
        "| {what} | {} | at most {}{} |",
        rounded(measured),
        rounded(most),
        missed_mark(measured, most)
    );
}

fn rounded(figure: f64) -> String {
    if figure < 10.0 {
        format!("{figure:.2}")
    } else {
        format!("{figure:.0}")
    }
}
