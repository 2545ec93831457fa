//! Bad input gets status 2, and a message that names the place and the fix.

use crate::support::{Folder, HALVES};

#[test]
fn an_error_points_at_its_place() {
    let folder = Folder::new();
    folder.write("s.toml", "# a comment\nblock_sise = 4\n");
    folder.run("run s.toml").refuses(&[
        "unknown key `block_sise`",
        "s.toml:2:1",
        "2 | block_sise = 4\n  | ^^^^^^^^^^\n",
        "did you mean `block_size`?",
    ]);
    folder.write("s.json", "{\n \"goal\": {\"exactyl\": 1}}");
    folder
        .run("run s.json")
        .refuses(&["`goal.exactyl`", "s.json:2:11", "did you mean `exactly`?"]);
}

/// The text of `HALVES` with a mistake put in.
#[track_caller]
fn halves_replacing(old: &str, new: &str) -> String {
    assert!(HALVES.contains(old));
    HALVES.replace(old, new)
}

#[test]
fn mistakes_in_a_file_are_explained() {
    let assert_refused = |scenario: String, message: &[&str]| {
        Folder::new()
            .run_with_stdin("run -", scenario)
            .refuses(message);
    };
    assert_refused(
        halves_replacing("BBBB BBBB", "BBBB BBB"),
        &[
            "15 agents",
            "no multiple of the block size 4",
            "add 1",
            ":3:9",
        ],
    );
    assert_refused(
        halves_replacing("BBBB BBBB", "BBBB BBRR"),
        &["2 too few B", "2 too many R"],
    );
    assert_refused(
        halves_replacing("RRRR RRRR BBBB BBBB", "RRBB"),
        &["at least 2 blocks"],
    );
    assert_refused(
        halves_replacing("block_size = 4", "block_size = 0"),
        &["`block_size` must be a whole number from 1"],
    );
    assert_refused(
        halves_replacing("block_size = 4", "block_size = 4\nblock-size = 4"),
        &["given twice"],
    );
    assert_refused(
        halves_replacing("block_size = 4", "block_size = 4\nblocks = 5"),
        &["`blocks` is 5", "has 4 blocks"],
    );
    assert_refused(
        halves_replacing("block_size = 4", ""),
        &["`block_size` is missing"],
    );
    assert_refused(
        halves_replacing("B = 2, R = 2", "B = 3, R = 2"),
        &["add up to 5"],
    );
    assert_refused(
        halves_replacing("B = 2, R = 2", "B = [2, 2]"),
        &["lists 2 blocks", "has 4"],
    );
    assert_refused(
        halves_replacing("B = 2, R = 2", "B = \"30%\""),
        &["1.20 of the 4"],
    );
    assert_refused(
        halves_replacing("B = 2, R = 2", "blue = 2"),
        &["`blue`", "one character"],
    );
    assert_refused(
        halves_replacing("B = 2, R = 2 }", "B = 2 }\npattern = \"BBRR\""),
        &["just one of"],
    );
    assert_refused(
        halves_replacing("exactly = { B = 2, R = 2 }", "pattern = \"BR\""),
        &["has 2 agents, but a block has 4"],
    );
    assert_refused(
        halves_replacing("\"auto\"", "\"two-colur\""),
        &["did you mean `two-colour`?"],
    );
    assert_refused(
        halves_replacing("seed = 0", "seed = -1"),
        &["`seed` must be"],
    );
    assert_refused(
        halves_replacing("seed = 0", "colours = \"B\""),
        &["`R`", "does not list"],
    );
    assert_refused(
        halves_replacing("late = \"discard\"", "seed = 3"),
        &["belongs at the top"],
    );
    assert_refused(
        halves_replacing("\"100ms\"", "\"0ms\""),
        &["more than zero"],
    );
    assert_refused(halves_replacing("[goal]", "[goal"), &["not valid TOML"]);
}

#[test]
fn mistakes_in_a_fault_are_explained() {
    let cases: &[(&str, &[&str])] = &[
        ("dorp:0.1", &["did you mean `drop`?"]),
        (
            "drop:1.5",
            &["probability` must be from 0 to 1", "agents=[8]"],
        ),
        ("drop:nan", &["from 0 to 1"]),
        ("delay:0.1", &["`faults.0.by` is missing"]),
        ("{kind=drop,agents=[16]}", &["agent 16", "0 to 15"]),
        ("{kind=drop,blocks=[4]}", &["block 4", "0 to 3"]),
        ("{kind=drop,colours=G}", &["`G`", "B, R"]),
        (
            "{kind=drop,offset=1}",
            &["`offset` is a key of clock-skew faults"],
        ),
        (
            "{kind=drop,from_round=5,to_round=4}",
            &["to_round", "from 5"],
        ),
        ("{kind=crash,recover_after=0}", &["recover_after"]),
        ("{kind=misread,node=99}", &["0 to 15"]),
        ("{kind=delay,by={uniform=[2s,1s]}}", &["the shorter first"]),
    ];
    for (fault, parts) in cases {
        Folder::new()
            .run(&format!("run halves.toml --fault {fault}"))
            .refuses(parts);
    }
}

#[test]
fn mistakes_on_the_command_line_are_explained() {
    let cases: &[(&str, &[&str])] = &[
        ("", &["nothing to run"]),
        ("missing.toml", &["cannot read missing.toml"]),
        (".", &["cannot read ."]),
        ("--start RRBB", &["no goal"]),
        ("--start RRBB --exactly B=1", &["--block-size"]),
        ("halves.toml --set sead=1", &["did you mean `seed`?"]),
        ("halves.toml --set seed", &["KEY=VALUE"]),
        ("halves.toml --set faults.3.kind=drop", &["has 0 items"]),
        ("halves.toml --threads 0", &["--threads"]),
        (
            "halves.toml --pattern BBRR --algorithm two-colour",
            &["does not take this goal"],
        ),
        (
            "halves.toml --set start.generate=random",
            &["number of blocks"],
        ),
        (
            "halves.toml --set start.generate=random --set blocks=4 --at-least B=1",
            &["counts"],
        ),
        ("halves.toml --trace t --trace-agents 5-2", &["backwards"]),
        ("halves.toml --trace t --trace-agents 16", &["agent 16"]),
    ];
    for (line, parts) in cases {
        Folder::new().run(&format!("run {line}")).refuses(parts);
    }
}
