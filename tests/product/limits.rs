//! Past a limit, the refusal comes before the allocation.

use crate::support::{Folder, HALVES, Said};

/// Runs with the address space capped at 1 GB, where the shell can do that.
fn capped(folder: &Folder, line: &str) -> Said {
    if !cfg!(target_os = "linux") {
        return folder.run(line);
    }
    let script = format!("ulimit -v 1000000 && exec \"$0\" {line}");
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", &script, env!("CARGO_BIN_EXE_ringform")])
        .current_dir(folder.path(""))
        .output()
        .unwrap()
        .into()
}

#[test]
fn sizes_past_a_limit_are_refused() {
    let folder = Folder::new();
    let colours: String = ('一'..).take(65).collect();
    let generated = "--set start.generate=random";
    for (options, limit) in [
        (format!("{generated} --set blocks=1000000000000"), "16777216"),
        (format!("{generated} --set blocks=16777216"), "limit of 16777216"),
        (format!("{generated} --set blocks=2 --block-size 99999999"), "1048576"),
        (format!("{generated} --set blocks=4000000 --set colours=BRCDEFGHIJ"), "limit of 33554432"),
        (format!("--start {colours}"), "limit of 64"),
        ("--fault '{kind=stale-view,rounds=10001}'".to_owned(), "to 10000"),
        (format!("{generated} --set blocks=1048576 --fault '{{kind=stale-view,rounds=300}}'"), "to 256"),
        ("--fault '{kind=drop,agents=0-99999999999999}'".to_owned(), "0 to 15"),
        ("--fault '{kind=delay,by=2years}'".to_owned(), "at most a year"),
    ] {
        capped(&folder, &format!("run halves.toml {options}")).refuses(&[limit]);
    }
}

#[test]
fn files_past_a_limit_are_refused() {
    let folder = Folder::new();
    for (contents, limit) in [
        (" ".repeat(65 << 20), "limit of 64 MiB"),
        (format!("a = {}{}", "[".repeat(50), "]".repeat(50)), "limit of 16"),
        (format!("a = {}", "[".repeat(100_000)), "not valid TOML"),
        (format!("{{\"a\": {}{}}}", "[".repeat(100_000), "]".repeat(100_000)), "limit of 16"),
        (format!("a = [{}]", "1,".repeat(20_000_000)), "values"),
        (HALVES.to_owned() + &"[[faults]]\nkind = 'drop'\n".repeat(10_001), "limit of 10000"),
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
    let ring =
        "halves.toml --start random --blocks 2 --block-size 32768 --exactly B=50%,R=50% --engine lockstep";
    capped(&folder, &format!("explain {ring} --fault '{{kind=stale-view,rounds=1}}' --agent 0 --round 1"))
        .exits(0)
        .prints(&["saw", "stale-view"]);
}
