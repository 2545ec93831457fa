//! Commands work at each limit, and are refused one unit past it.

use crate::limits::capped_at;
use crate::support::{Folder, HALVES};

/// A limit of the product, to be tried from both sides.
struct Limit {
    /// The largest value that is accepted.
    most: u64,
    /// A part of the message that refuses one more.
    refusal: &'static str,
    /// The address space that the command is given.
    gigabytes: u32,
}

/// Asserts that a command works at the limit, and is refused just past it. `command` writes the
/// files that a value needs, and returns the command line for it.
#[track_caller]
fn assert_both_sides(limit: Limit, command: impl Fn(&Folder, u64) -> String) {
    let folder = Folder::new();
    let at_limit = command(&folder, limit.most);
    let output = capped_at(limit.gigabytes, &folder, &at_limit);
    let has_worked = matches!(output.status, 0 | 1) && !output.stdout.is_empty();
    assert!(
        has_worked,
        "{at_limit}: {} {}",
        output.status, output.stderr
    );

    let past_limit = command(&folder, limit.most + 1);
    capped_at(limit.gigabytes, &folder, &past_limit).refuses(&[limit.refusal]);
}

/// Writes a scenario to the folder, and returns a command line that runs it for two rounds.
fn two_rounds_of(folder: &Folder, scenario: &str) -> String {
    folder.write("s.toml", scenario);
    "run s.toml -q --engine lockstep --threads 1 --max-rounds 2".to_owned()
}

/// The text of a scenario with one blue agent to a block, and with `more_keys` at its top level.
fn generated(blocks: u64, size: u64, more_keys: &str) -> String {
    format!(
        "blocks = {blocks}\nblock_size = {size}\nstart.generate = 'segregated'\n{more_keys}\n[goal]\nexactly = {{ B = 1, R = {} }}",
        size - 1
    )
}

/// The text of `HALVES` with one fault, whose keys are separated by commas.
fn halves_with_fault(keys: &str) -> String {
    format!("{HALVES}[[faults]]\n{}\n", keys.replace(", ", "\n"))
}

/// So many different characters, each of which can stand for a colour.
fn distinct_colours(count: u64) -> String {
    ('一'..).take(count as usize).collect()
}

#[test]
fn small_limits_hold_to_the_last_unit() {
    small_limits_of_a_scenario_hold();
    small_limits_of_time_hold();
    small_limits_of_the_commands_hold();
}

fn small_limits_of_a_scenario_hold() {
    let limit = Limit {
        most: 64,
        refusal: "limit of 64",
        gigabytes: 1,
    };
    assert_both_sides(limit, |folder, colours| {
        let ring = distinct_colours(colours);
        let scenario = format!("start = '{ring}{ring}'\ngoal.pattern = '{ring}'");
        two_rounds_of(folder, &scenario)
    });

    let limit = Limit {
        most: 10_000,
        refusal: "limit of 10000",
        gigabytes: 1,
    };
    assert_both_sides(limit, |folder, faults| {
        let faults = "[[faults]]\nkind = 'drop'\n".repeat(faults as usize);
        two_rounds_of(folder, &format!("{HALVES}{faults}"))
    });

    let limit = Limit {
        most: 10_000,
        refusal: "to 10000",
        gigabytes: 1,
    };
    assert_both_sides(limit, |folder, depth| {
        let scenario = halves_with_fault(&format!("kind = 'stale-view', rounds = {depth}"));
        two_rounds_of(folder, &scenario)
    });

    let limit = Limit {
        most: 64,
        refusal: "64",
        gigabytes: 1,
    };
    assert_both_sides(limit, |folder, distinct_depths| {
        let faults: String = (1..=distinct_depths)
            .map(|depth| format!("[[faults]]\nkind = 'stale-view'\nrounds = {depth}\n"))
            .collect();
        two_rounds_of(folder, &format!("{HALVES}{faults}"))
    });
}

fn small_limits_of_time_hold() {
    const ROUNDS: Limit = Limit {
        most: 10u64.pow(15),
        refusal: "1000000000000000",
        gigabytes: 1,
    };
    for keys in [
        "'drop', from_round = ",
        "'drop', to_round = ",
        "'drop', every = ",
        "'crash', recover_after = ",
        "'clock-skew', offset = -",
    ] {
        assert_both_sides(ROUNDS, |folder, rounds| {
            let scenario = halves_with_fault(&format!("kind = {keys}{rounds}"));
            two_rounds_of(folder, &scenario)
        });
    }
    assert_both_sides(ROUNDS, |_, rounds| {
        format!("run halves.toml --engine lockstep --max-rounds {rounds}")
    });

    let limit = Limit {
        most: 31_557_600,
        refusal: "at most a year",
        gigabytes: 1,
    };
    assert_both_sides(limit, |folder, seconds| {
        let scenario = halves_with_fault(&format!("kind = 'delay', by = '{seconds}s'"));
        two_rounds_of(folder, &scenario)
    });
}

fn small_limits_of_the_commands_hold() {
    let limit = Limit {
        most: 1_000_000_000,
        refusal: "1,000,000,000",
        gigabytes: 1,
    };
    assert_both_sides(limit, |_, seeds| {
        format!(
            "sweep halves.toml --seeds {seeds} --shard 1/1000000000 --threads 1 -o s.csv --force"
        )
    });

    let limit = Limit {
        most: 100_000,
        refusal: "limit of 100000",
        gigabytes: 1,
    };
    assert_both_sides(limit, |_, cells| {
        format!(
            "sweep halves.toml --vary max_rounds=1..{cells} --shard 1/100000 --threads 1 -o s.csv --force"
        )
    });

    let limit = Limit {
        most: 4096,
        refusal: "to 4096 pixels",
        gigabytes: 1,
    };
    assert_both_sides(limit, |_, side| {
        format!("report halves.toml --engine lockstep --size {side}x{side} -o a.png")
    });

    let limit = Limit {
        most: 4096,
        refusal: "4,096",
        gigabytes: 1,
    };
    assert_both_sides(limit, |folder, agents| {
        let ring = "B".repeat(agents as usize);
        let scenario = format!("block_size = 1\nstart = '{ring}'\ngoal.at_least.B = 1");
        folder.write("s.toml", scenario);
        "verify s.toml --threads 1".to_owned()
    });
}

#[test]
#[ignore = "takes a minute and 2 GB"]
fn large_limits_hold_to_the_last_unit() {
    large_limits_of_the_ring_hold();
    large_limits_of_files_hold();
}

fn large_limits_of_the_ring_hold() {
    // The limit is on the agents, of which each block has two.
    let limit = Limit {
        most: 1 << 23,
        refusal: "limit of 16777216",
        gigabytes: 3,
    };
    assert_both_sides(limit, |folder, blocks| {
        two_rounds_of(folder, &generated(blocks, 2, ""))
    });

    let limit = Limit {
        most: 1 << 20,
        refusal: "1048576",
        gigabytes: 1,
    };
    assert_both_sides(limit, |folder, block_size| {
        two_rounds_of(folder, &generated(2, block_size, ""))
    });

    // The limit is on the blocks times the colours, of which there are 64.
    let limit = Limit {
        most: (1 << 25) / 64,
        refusal: "limit of 33554432",
        gigabytes: 2,
    };
    assert_both_sides(limit, |folder, blocks| {
        let colours = format!("colours = 'BR{}'", distinct_colours(62));
        let scenario = generated(blocks, 2, &colours).replace("exactly", "at_least");
        two_rounds_of(folder, &scenario)
    });

    let limit = Limit {
        most: 1024,
        refusal: "to 1024",
        gigabytes: 2,
    };
    assert_both_sides(limit, |folder, depth| {
        let faults = format!("faults = [{{ kind = 'stale-view', rounds = {depth} }}]");
        two_rounds_of(folder, &generated(1 << 19, 2, &faults))
    });
}

fn large_limits_of_files_hold() {
    const FILE_SIZE: Limit = Limit {
        most: 64 << 20,
        refusal: "limit of 64 MiB",
        gigabytes: 1,
    };
    assert_both_sides(FILE_SIZE, |folder, bytes| {
        let comment = "x".repeat(bytes as usize - HALVES.len() - 1);
        two_rounds_of(folder, &format!("{HALVES}#{comment}"))
    });
    assert_both_sides(FILE_SIZE, |folder, bytes| {
        let blank_lines = "\n".repeat(bytes as usize - 4);
        folder.write("ring.txt", format!("RRBB{blank_lines}"));
        two_rounds_of(folder, "start.file = 'ring.txt'\ngoal.pattern = 'RB'")
    });

    // Beside its needs, this scenario has ten marks that count as values.
    let limit = Limit {
        most: 2_000_000 - 10,
        refusal: "2000000 values",
        gigabytes: 2,
    };
    assert_both_sides(limit, |folder, blocks| {
        let needs = vec!["1"; blocks as usize].join(",");
        let scenario = format!(
            "block_size = 2\ncolours = 'BR'\nstart = {{ generate = 'random' }}\ngoal = {{ exactly = {{ B = [{needs}] }} }}"
        );
        two_rounds_of(folder, &scenario)
    });

    let limit = Limit {
        most: 128 << 20,
        refusal: "limit of 128 MiB",
        gigabytes: 3,
    };
    assert_both_sides(limit, |folder, bytes| {
        folder.write("s.csv", saved_sweep_of_size(bytes as usize));
        "report s.csv -o s.svg".to_owned()
    });
}

/// A sweep's file as a spreadsheet saves it, with rows up to nearly `bytes` and blank lines after.
fn saved_sweep_of_size(bytes: usize) -> String {
    let mut text = "Seed;Outcome;Rounds;Row;Rows;Sweep;error\n".to_owned();
    let error = "x".repeat(40);
    let mut row = 1;
    while text.len() + 200 < bytes {
        text += &format!("{row};formed;5;{row};1000000000;s0123456789abcdef;{error}\n");
        row += 1;
    }
    let blank_lines = "\n".repeat(bytes - text.len());
    text + &blank_lines
}

/// A scenario whose algorithm is a program that always stays.
#[cfg(unix)]
struct StayingProgram {
    agents: u64,
    /// How many spaces follow each answer.
    padding: u64,
    process_per_agent: bool,
}

#[cfg(unix)]
impl StayingProgram {
    /// Writes the program and the scenario, and returns a command line that runs them.
    fn write_to(self, folder: &Folder) -> String {
        let spaces = " ".repeat(self.padding as usize);
        let script =
            format!("read setup; while read line; do echo '{{\"to\":null}}{spaces}'; done");
        folder.write("stay.sh", script);

        let ring = "B".repeat(self.agents as usize);
        let algorithm = format!(
            "algorithm = {{ command = ['sh', 'stay.sh'], process_per_agent = {} }}",
            self.process_per_agent
        );
        let scenario =
            format!("block_size = 1\nstart = '{ring}'\ngoal.at_least.B = 1\n{algorithm}");
        folder.write("s.toml", scenario);
        "run s.toml -q --allow-command --threads 1".to_owned()
    }
}

#[cfg(unix)]
#[test]
fn programs_have_their_limits_to_the_last_unit() {
    let limit = Limit {
        most: 256,
        refusal: "limit of 256",
        gigabytes: 2,
    };
    assert_both_sides(limit, |folder, agents| {
        let program = StayingProgram {
            agents,
            padding: 0,
            process_per_agent: true,
        };
        program.write_to(folder)
    });

    let limit = Limit {
        most: 64 << 10,
        refusal: "64 KiB",
        gigabytes: 2,
    };
    assert_both_sides(limit, |folder, line_bytes| {
        let unpadded_bytes = "{\"to\":null}\n".len() as u64;
        let program = StayingProgram {
            agents: 2,
            padding: line_bytes - unpadded_bytes,
            process_per_agent: false,
        };
        program.write_to(folder)
    });
}
