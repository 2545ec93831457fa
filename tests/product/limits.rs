//! Both sides of each limit, with memory and time capped. Past a limit, the refusal comes before
//! the allocation.

use ringform::{CancellationToken, Check, ErrorKind, Scenario, Sweep};

use crate::serve::Server;
use crate::support::{CommandOutput, Folder, HALVES, assert_contains_all, lockstep};

/// Runs with so many gigabytes of address space and a minute of processor time, where the shell
/// can see to that.
fn capped_at(gigabytes: u32, folder: &Folder, line: &str) -> CommandOutput {
    if !cfg!(target_os = "linux") {
        return folder.run(line);
    }
    folder.shell(&format!(
        "ulimit -v {gigabytes}000000 && ulimit -t 60 && exec ringform {line}"
    ))
}

fn capped(folder: &Folder, line: &str) -> CommandOutput {
    capped_at(1, folder, line)
}

/// `command` works for `most`, and for one more it is refused in these words.
#[track_caller]
fn both_sides(gigabytes: u32, most: u64, refusal: &str, command: impl Fn(&Folder, u64) -> String) {
    let folder = Folder::new();
    let line = command(&folder, most);
    let output = capped_at(gigabytes, &folder, &line);
    assert!(
        matches!(output.status, 0 | 1) && !output.stdout.is_empty(),
        "{line}: {} {}",
        output.status,
        output.stderr
    );
    capped_at(gigabytes, &folder, &command(&folder, most + 1)).refuses(&[refusal]);
}

/// A command for two rounds of a scenario.
fn briefly(folder: &Folder, scenario: &str) -> String {
    folder.write("s.toml", scenario);
    "run s.toml -q --engine lockstep --threads 1 --max-rounds 2".to_owned()
}

fn generated(blocks: u64, size: u64, more: &str) -> String {
    format!(
        "blocks = {blocks}\nblock_size = {size}\nstart.generate = 'segregated'\n{more}\n[goal]\nexactly = {{ B = 1, R = {} }}",
        size - 1
    )
}

#[test]
fn small_limits_hold_to_the_last_unit() {
    let with = |fault: String| format!("{HALVES}[[faults]]\n{}\n", fault.replace(", ", "\n"));
    both_sides(1, 64, "limit of 64", |folder, colours| {
        let ring = String::from_iter(('一'..).take(colours as usize));
        briefly(
            folder,
            &format!("start = '{ring}{ring}'\ngoal.pattern = '{ring}'"),
        )
    });
    both_sides(1, 10_000, "limit of 10000", |folder, faults| {
        briefly(
            folder,
            &(HALVES.to_owned() + &"[[faults]]\nkind = 'drop'\n".repeat(faults as usize)),
        )
    });
    both_sides(1, 10_000, "to 10000", |folder, depth| {
        briefly(
            folder,
            &with(format!("kind = 'stale-view', rounds = {depth}")),
        )
    });
    both_sides(1, 64, "64", |folder, depths| {
        let faults = (1..=depths)
            .map(|depth| format!("[[faults]]\nkind = 'stale-view'\nrounds = {depth}\n"));
        briefly(folder, &(HALVES.to_owned() + &String::from_iter(faults)))
    });
    for keys in [
        "'drop', from_round = ",
        "'drop', to_round = ",
        "'drop', every = ",
        "'crash', recover_after = ",
        "'clock-skew', offset = -",
    ] {
        both_sides(1, 10u64.pow(15), "1000000000000000", |folder, far| {
            briefly(folder, &with(format!("kind = {keys}{far}")))
        });
    }
    both_sides(1, 10u64.pow(15), "1000000000000000", |_, far| {
        format!("run halves.toml --engine lockstep --max-rounds {far}")
    });
    both_sides(1, 31_557_600, "at most a year", |folder, seconds| {
        briefly(folder, &with(format!("kind = 'delay', by = '{seconds}s'")))
    });
    both_sides(1, 1_000_000_000, "1,000,000,000", |_, seeds| {
        format!(
            "sweep halves.toml --seeds {seeds} --shard 1/1000000000 --threads 1 -o s.csv --force"
        )
    });
    both_sides(1, 100_000, "limit of 100000", |_, cells| {
        format!(
            "sweep halves.toml --vary max_rounds=1..{cells} --shard 1/100000 --threads 1 -o s.csv --force"
        )
    });
    both_sides(1, 4096, "to 4096 pixels", |_, side| {
        format!("report halves.toml --engine lockstep --size {side}x{side} -o a.png")
    });
    both_sides(1, 4096, "4096", |folder, agents| {
        folder.write(
            "s.toml",
            format!(
                "block_size = 1\nstart = '{}'\ngoal.at_least.B = 1",
                "B".repeat(agents as usize)
            ),
        );
        "verify s.toml --threads 1".to_owned()
    });
}

#[test]
#[ignore = "takes a minute and 2 GB"]
fn large_limits_hold_to_the_last_unit() {
    both_sides(3, 1 << 23, "limit of 16777216", |folder, blocks| {
        briefly(folder, &generated(blocks, 2, ""))
    });
    both_sides(1, 1 << 20, "1048576", |folder, size| {
        briefly(folder, &generated(2, size, ""))
    });
    both_sides(2, (1 << 25) / 64, "limit of 33554432", |folder, blocks| {
        briefly(
            folder,
            &generated(
                blocks,
                2,
                &format!("colours = 'BR{}'", String::from_iter(('一'..).take(62))),
            )
            .replace("exactly", "at_least"),
        )
    });
    both_sides(2, 1024, "to 1024", |folder, depth| {
        briefly(
            folder,
            &generated(
                1 << 19,
                2,
                &format!("faults = [{{ kind = 'stale-view', rounds = {depth} }}]"),
            ),
        )
    });
    both_sides(1, 64 << 20, "limit of 64 MiB", |folder, bytes| {
        briefly(
            folder,
            &format!("{HALVES}#{}", "x".repeat(bytes as usize - HALVES.len() - 1)),
        )
    });
    both_sides(1, 64 << 20, "limit of 64 MiB", |folder, bytes| {
        folder.write(
            "ring.txt",
            format!("RRBB{}", "\n".repeat(bytes as usize - 4)),
        );
        briefly(folder, "start.file = 'ring.txt'\ngoal.pattern = 'RB'")
    });
    // Beside its needs, this has ten marks that count as values.
    both_sides(2, 2_000_000 - 10, "2000000 values", |folder, blocks| {
        let needs = vec!["1"; blocks as usize].join(",");
        briefly(
            folder,
            &format!(
                "block_size = 2\ncolours = 'BR'\nstart = {{ generate = 'random' }}\ngoal = {{ exactly = {{ B = [{needs}] }} }}"
            ),
        )
    });
    both_sides(3, 128 << 20, "limit of 128 MiB", |folder, bytes| {
        let mut text = "Seed;Outcome;Rounds;Row;Rows;Sweep;error\n".to_owned();
        let row = |row| {
            format!(
                "{row};formed;5;{row};1000000000;s0123456789abcdef;{}\n",
                "x".repeat(40)
            )
        };
        (1..)
            .take_while(|&number| (text += &row(number), text.len() + 200 < bytes as usize).1)
            .for_each(drop);
        folder.write(
            "s.csv",
            format!("{text}{}", "\n".repeat(bytes as usize - text.len())),
        );
        "report s.csv -o s.svg".to_owned()
    });
}

#[cfg(unix)]
#[test]
fn programs_have_their_limits_to_the_last_unit() {
    let staying = |folder: &Folder, agents: u64, padding: u64, each: bool| {
        folder.write(
            "stay.sh",
            format!(
                "read setup; while read line; do echo '{{\"to\":null}}{}'; done",
                " ".repeat(padding as usize)
            ),
        );
        let algorithm =
            format!("algorithm = {{ command = ['sh', 'stay.sh'], process_per_agent = {each} }}");
        folder.write(
            "s.toml",
            format!(
                "block_size = 1\nstart = '{}'\ngoal.at_least.B = 1\n{algorithm}",
                "B".repeat(agents as usize)
            ),
        );
        "run s.toml -q --allow-command --threads 1".to_owned()
    };
    both_sides(2, 256, "limit of 256", |folder, agents| {
        staying(folder, agents, 0, true)
    });
    both_sides(2, 64 << 10, "64 KiB", |folder, bytes| {
        staying(folder, 2, bytes - r#"{"to":null}"#.len() as u64 - 1, false)
    });
}

#[test]
fn limits_that_take_too_long_to_reach_let_the_work_begin() {
    let token = CancellationToken::new();
    token.cancel();
    // Two reds among 14,142 agents stand in 99,991,011 ways, and among one more in 100,005,153.
    for (agents, kind) in [
        (14_142, ErrorKind::Interrupted),
        (14_143, ErrorKind::TooManyStarts),
    ] {
        let text = format!(
            "block_size = 1\nstart = 'RR{}'\ngoal.at_least = {{}}",
            "B".repeat(agents - 2)
        );
        let check = Check::new(&Scenario::parse(&text).unwrap()).unwrap();
        assert_eq!(
            check
                .run(&lockstep().cancel_on(token.clone()), |_| {})
                .unwrap_err()
                .kind(),
            kind
        );
    }
    let nested = |depth: usize| {
        Scenario::parse(&format!(
            "start = {}1{}",
            "[".repeat(depth - 1),
            "]".repeat(depth - 1)
        ))
    };
    assert!(nested(16).is_ok());
    assert_contains_all(nested(17).unwrap_err().message(), &["limit of 16"]);
    let sweep = Sweep::new(Scenario::default())
        .vary_over("blocks", "1..1000")
        .unwrap();
    assert_eq!(
        sweep.clone().vary_over("reach", "1..100").unwrap().runs(),
        100_000
    );
    assert_eq!(
        sweep.vary_over("reach", "1..101").unwrap_err().kind(),
        ErrorKind::OverLimit
    );
}

#[test]
fn a_search_stops_at_its_states_to_the_last_one() {
    let (folder, search) = (
        Folder::new(),
        "verify halves.toml --fault drop:0.2 --threads 1 --json",
    );
    let states = capped(&folder, search).json()["states"].as_u64().unwrap();
    capped(&folder, &format!("{search} --max-states {states}")).exits(1);
    capped(&folder, &format!("{search} --max-states {}", states - 1)).refuses(&["--max-states"]);
}

#[test]
fn the_workbench_has_its_limits_to_the_last_unit() {
    let server = Server::start(&Folder::new(), "--threads 1");
    let blue = |agents: usize| {
        format!(
            "max_rounds = 1\nblock_size = 1\nstart = '{}'\ngoal.at_least.B = 1\n",
            "B".repeat(agents)
        )
    };
    let faulty = |faults: usize| blue(2) + &"[[faults]]\nkind = 'drop'\n".repeat(faults);
    let padded = |bytes: usize| {
        blue(2) + &"#".repeat(bytes - serde_json::json!({ "scenario": blue(2) }).to_string().len())
    };
    for (job, most, scenario, refusal) in [
        (
            "run",
            131_072,
            &blue as &dyn Fn(usize) -> String,
            "at most 131,072 agents",
        ),
        ("run", 1000, &faulty, "at most 1,000 faults"),
        ("run", 256 << 10, &padded, "256 KiB"),
        ("verify", 32, &blue, "at most 32 agents"),
    ] {
        assert_eq!(server.ask(job, &scenario(most)).0, 200, "{refusal}");
        assert_contains_all(&server.ask(job, &scenario(most + 1)).1, &[refusal]);
    }
}

#[test]
fn sizes_past_a_limit_are_refused() {
    let folder = Folder::new();
    let generated = "--set start.generate=random";
    for (options, limit) in [
        (
            format!("{generated} --set blocks=1000000000000"),
            "16777216",
        ),
        (
            format!("{generated} --set blocks=16777216"),
            "limit of 16777216",
        ),
        (
            format!("{generated} --set blocks=2 --block-size 99999999"),
            "1048576",
        ),
        (
            format!("{generated} --set blocks=4000000 --set colours=BRCDEFGHIJ"),
            "limit of 33554432",
        ),
        (
            format!("{generated} --set blocks=1048576 --fault '{{kind=stale-view,rounds=300}}'"),
            "to 256",
        ),
        (
            "--fault '{kind=drop,agents=0-99999999999999}'".to_owned(),
            "0 to 15",
        ),
    ] {
        capped(&folder, &format!("run halves.toml {options}")).refuses(&[limit]);
    }
}

#[test]
fn files_past_a_limit_are_refused() {
    let folder = Folder::new();
    for (contents, limit) in [
        (
            format!("a = {}{}", "[".repeat(50), "]".repeat(50)),
            "limit of 16",
        ),
        (format!("a = {}", "[".repeat(100_000)), "not valid TOML"),
        (
            format!("{{\"a\": {}{}}}", "[".repeat(100_000), "]".repeat(100_000)),
            "limit of 16",
        ),
        (format!("a = [{}]", "1,".repeat(20_000_000)), "values"),
    ] {
        folder.write("s.toml", contents);
        capped(&folder, "run s.toml").refuses(&[limit]);
    }
    if cfg!(unix) {
        capped(&folder, "run halves.toml --set start.file=/dev/zero").refuses(&["limit of 64 MiB"]);
    }
}

#[test]
fn explaining_a_stale_view_copies_only_that_agents_blocks() {
    let folder = Folder::new();
    let ring = "halves.toml --start random --blocks 2 --block-size 32768 --exactly B=50%,R=50% --engine lockstep";
    capped(
        &folder,
        &format!("explain {ring} --fault '{{kind=stale-view,rounds=1}}' --agent 0 --round 1"),
    )
    .exits(0)
    .prints(&["saw", "stale-view"]);
}
