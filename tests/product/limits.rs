//! Work past a limit is refused, and the refusal comes before the allocation: the commands run with
//! their memory and time capped. `limits_exact.rs` tries most of the limits from both sides.

use ringform::{CancellationToken, Check, ErrorKind, Scenario, Sweep};

use crate::serve::Server;
use crate::support::{CommandOutput, Folder, assert_contains_all, lockstep};

/// Runs with so many gigabytes of address space, where the shell can see to that. The limit on
/// processor time only ends a command that runs away, and is far more than a slow machine needs.
pub fn capped_at(gigabytes: u32, folder: &Folder, line: &str) -> CommandOutput {
    if !cfg!(target_os = "linux") {
        return folder.run(line);
    }
    folder.shell(&format!(
        "ulimit -v {gigabytes}000000 && ulimit -t 300 && exec ringform {line}"
    ))
}

/// Runs with one gigabyte of address space.
fn capped(folder: &Folder, line: &str) -> CommandOutput {
    capped_at(1, folder, line)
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
        let cancelled = lockstep().cancel_on(token.clone());
        let error = check.run(&cancelled, |_| {}).unwrap_err();
        assert_eq!(error.kind(), kind);
    }

    let nested = |depth: usize| {
        let open = "[".repeat(depth - 1);
        let close = "]".repeat(depth - 1);
        Scenario::parse(&format!("start = {open}1{close}"))
    };
    assert!(nested(16).is_ok());
    assert_contains_all(nested(17).unwrap_err().message(), &["limit of 16"]);

    let sweep = Sweep::new(Scenario::default())
        .vary_over("blocks", "1..1000")
        .unwrap();
    let at_limit = sweep.clone().vary_over("reach", "1..100").unwrap();
    assert_eq!(at_limit.runs(), 100_000);
    let error = sweep.vary_over("reach", "1..101").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OverLimit);
}

#[test]
fn a_search_stops_at_its_states_to_the_last_one() {
    let folder = Folder::new();
    let search = "verify halves.toml --fault drop:0.2 --threads 1 --json";
    let states = capped(&folder, search).json()["states"].as_u64().unwrap();
    capped(&folder, &format!("{search} --max-states {states}")).exits(1);
    capped(&folder, &format!("{search} --max-states {}", states - 1)).refuses(&["--max-states"]);
}

/// A limit on what the workbench takes for one kind of job.
struct JobLimit<'a> {
    job: &'a str,
    /// Makes the text of a scenario of a given size.
    scenario: &'a dyn Fn(usize) -> String,
    /// The largest size that is accepted.
    most: usize,
    /// A part of the message that refuses one more.
    refusal: &'a str,
}

#[test]
fn the_workbench_has_its_limits_to_the_last_unit() {
    let server = Server::start(&Folder::new(), "--threads 1");
    let with_agents = |agents: usize| {
        let ring = "B".repeat(agents);
        format!("max_rounds = 1\nblock_size = 1\nstart = '{ring}'\ngoal.at_least.B = 1\n")
    };
    let with_faults =
        |faults: usize| with_agents(2) + &"[[faults]]\nkind = 'drop'\n".repeat(faults);
    let with_request_size = |bytes: usize| {
        let request = serde_json::json!({ "scenario": with_agents(2) }).to_string();
        with_agents(2) + &"#".repeat(bytes - request.len())
    };

    for limit in [
        JobLimit {
            job: "run",
            scenario: &with_agents,
            most: 131_072,
            refusal: "at most 131,072 agents",
        },
        JobLimit {
            job: "run",
            scenario: &with_faults,
            most: 1000,
            refusal: "at most 1,000 faults",
        },
        JobLimit {
            job: "run",
            scenario: &with_request_size,
            most: 256 << 10,
            refusal: "256 KiB",
        },
    ] {
        let JobLimit {
            job,
            scenario,
            most,
            refusal,
        } = limit;
        let at_limit = server.ask(job, &scenario(most));
        assert_eq!(at_limit.status, 200, "{refusal}");
        let past_limit = server.ask(job, &scenario(most + 1));
        assert_contains_all(&past_limit.body, &[refusal]);
    }
    for (agents, verdict) in [(32, "always"), (33, "unknown")] {
        let answer = server.ask("verify", &with_agents(agents));
        assert_contains_all(&answer.body, &[&format!("\"headline\":\"{verdict}")]);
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
    let line = format!("explain {ring} --fault '{{kind=stale-view,rounds=1}}' --agent 0 --round 1");
    capped(&folder, &line)
        .exits(0)
        .prints(&["saw", "stale-view"]);
}
