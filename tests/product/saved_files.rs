//! Files as people save and type them give the same run as clean ones, or a clear refusal.

use serde_json::Value;

use crate::support::{CommandOutput, Folder, HALVES};

const SCENARIO: &str = "# café\nblock_size = 2\nstart = \"éé RR\"\nalgorithm = \"many-colour\"\ncolours = \"éR\"\n\n\
    [goal]\nexactly = { \"é\" = 1 }\n\n[timing]\nround = \"100ms\"\n\n[[faults]]\nkind = \"stale-view\"\nrounds = 1\nprobability = 0.07\n";

/// Runs a scenario file with these contents.
fn run_scenario_file(contents: impl AsRef<[u8]>) -> CommandOutput {
    let folder = Folder::new();
    folder.write("s.toml", contents);
    folder.run("run s.toml --json")
}

/// Runs `halves.toml`, starting from a ring file with these contents.
fn run_ring_file(contents: impl AsRef<[u8]>) -> CommandOutput {
    let folder = Folder::new();
    folder.write("ring.csv", contents);
    folder.run("run halves.toml --set start.file=ring.csv --json")
}

/// The same text in each encoding and with each line ending.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    // With a byte order mark.
    let marked = format!("\u{feff}{text}");
    vec![
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        // Latin-1.
        text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.replace('\n', " \n\n").into_bytes(),
        // No-break spaces.
        text.replace(' ', "\u{a0}").into_bytes(),
        // The accent as a character of its own.
        text.replace('é', "e\u{301}").into_bytes(),
    ]
}

#[test]
fn a_scenario_reads_the_same_however_it_is_saved_or_spelled() {
    let expected = run_scenario_file(SCENARIO).exits(0).json();
    assert_eq!(expected["final"].as_str().unwrap().matches('é').count(), 2);
    let spellings = [
        ("block_size", "Block-Size"),
        ("[goal]\nexactly", "[GOAL]\nExactly"),
        ("many-colour", "Many_Color"),
        ("colours", "colors"),
        ("stale-view", "STALE_VIEW"),
        ("0.07", "\"7%\""),
        ("0.07", "\"7 %\""),
        ("100ms", "100 ms"),
        ("100ms", "0.1s"),
        ("\"é\" =", "\"e\u{301}\" ="),
    ];
    let spelled = spellings.map(|(old, new)| SCENARIO.replace(old, new).into_bytes());
    for contents in as_saved(SCENARIO).into_iter().chain(spelled) {
        assert_eq!(
            run_scenario_file(&contents).exits(0).json(),
            expected,
            "{}",
            String::from_utf8_lossy(&contents)
        );
    }
}

#[test]
fn a_ring_file_reads_the_same_in_any_layout() {
    let cells: Vec<String> = "RRRRRRRRBBBBBBBB".chars().map(String::from).collect();
    let mut layouts: Vec<Vec<u8>> = Vec::new();
    for separator in ["", ",", ";", "\t", ", ", "\r\n", ",,\n"] {
        layouts.push(cells.join(separator).into_bytes());
    }
    let quoted = format!("\"{}\"", cells.join("\",\""));
    layouts.push(quoted.into_bytes());
    let with_sep_line = format!("sep=;\n{}", cells.join(";"));
    layouts.push(with_sep_line.into_bytes());
    layouts.extend(as_saved("# café\nRRRR | RRRR # left\n\nBBBB\nBBBB\n"));
    let expected = Folder::new().run("run halves.toml --json").json();
    for contents in layouts {
        assert_eq!(
            run_ring_file(&contents).exits(0).json(),
            expected,
            "{}",
            String::from_utf8_lossy(&contents)
        );
    }
}

#[test]
fn a_colour_is_any_one_visible_character() {
    for [a, b] in [["青", "赤"], ["Ж", "λ"], ["👍🏽", "🇨🇦"], ["कि", "ש"]] {
        let line = format!("run --start {a}{a}{b}{b} --pattern {a}{b} --json");
        let summary = Folder::new().run(&line).exits(0).json();
        assert_eq!(summary["agents"], Value::from(4));
        assert_eq!(summary["final"], Value::from([a, b, a, b].concat()));
    }
}

#[test]
fn what_is_ambiguous_is_refused_with_its_cause_and_its_fix() {
    run_ring_file("RRRR RRRR BBBB BBBb").refuses(&["both `B` and `b`", "one letter case"]);
    run_ring_file("My ring\nRRRR RRRR BBBB BBBB").refuses(&[
        "looks like a title",
        "ring.csv:1:1",
        "`#`",
    ]);
    run_ring_file("RRRR RRRR BBBB BBBB\nTotal: 16").refuses(&["a note or total", "ring.csv:2:1"]);
    run_ring_file("“RRRR RRRR BBBB BBBB”").refuses(&["smart quote"]);
    run_ring_file(b"PK\x03\x04\x00\x00 an archive, such as a spreadsheet's own format")
        .refuses(&["is not text", "CSV"]);
    for (old, new, parts) in [
        ("\"éé RR\"", "“éé RR”", ["smart quotes", "straight"]),
        ("0.07", "0,07", ["decimal comma", "0.07"]),
        ("0.07", "\"0,07\"", ["decimal comma", "0.07"]),
        ("0.07", "7%", ["in quotes", "\"7%\""]),
        ("\"100ms\"", "100", ["no unit", "\"100ms\""]),
        ("100ms", "0,1s", ["decimal comma", "0.1s"]),
        ("# café", "My scenario", ["title", "`#`"]),
    ] {
        run_scenario_file(SCENARIO.replace(old, new)).refuses(&parts);
    }
    Folder::new()
        .run("run --start bbBB --pattern bB --set colours=bB")
        .exits(0);
}

#[test]
fn a_start_that_looks_like_a_slip_gets_a_warning() {
    let folder = Folder::new();
    folder.write("rows.csv", "1,R,R,R,R\n2,R,R,R,R\n3,B,B,B,B\n4,B,B,B,B\n");
    let numbered = "run --set start.file=rows.csv --block-size 4 --at-least B=1";
    folder
        .run(numbered)
        .prints_to_stderr(&["`1 2 3 4` are read as agents", "groups of 5"]);
    folder
        .run("run halves.toml --start 'RRR RRR BBB BBB'")
        .prints_to_stderr(&["groups of 3", "blocks of 4"]);
    folder
        .run("run halves.toml --pattern BBRR,RRBB")
        .refuses(&["--pattern \"[BBRR,RRBB]\""]);
    folder
        .run("run halves.toml --start rows.csv")
        .refuses(&["start.file"]);
    for fine in [
        "--start 0011 --block-size 2 --at-least 1=1",
        "halves.toml --block-size 8 --exactly B=4",
    ] {
        assert_eq!(folder.run(&format!("run {fine}")).exits(0).stderr, "");
    }
}

#[test]
fn the_name_of_a_colour_is_never_read_as_letters() {
    let folder = Folder::new();
    folder.write("names.csv", "Red\nRed\nRed\nBlue\n");
    for line in [
        "--start 'red red blue blue' --pattern 'red blue'",
        "--start redredblueblue --pattern red-blue",
        "--start '[red,red,blue,blue]' --block-size 7 --at-least e=1",
        "--set start.file=names.csv --block-size 2 --at-least R=1",
        "--set start.generate=random --blocks 2 --pattern 'RED BLUE'",
        "halves.toml --set colours=[red,pink]",
        "halves.toml --fault {kind=drop,colours=red}",
        "halves.toml --fault {kind=misread,as=red}",
    ] {
        folder
            .run(&format!("run {line}"))
            .refuses(&["names a colour", "`R` for red"]);
    }
    folder
        .run("run --start 'RED RED' --pattern RED --set 'colours=R E D'")
        .exits(0);
    folder.run("run --start 'RED DER' --pattern RED").exits(0);
}

#[test]
fn what_people_type_is_taken_or_gets_its_real_cause() {
    let folder = Folder::new();
    for (fault, fix) in [
        ("probability=.05", "write 0.05"),
        ("probability = 1.", "write 1.0"),
        ("agents=[8-11]", "in quotes: \"8-11\""),
        ("agents = [1, 8..11]", "in quotes: \"8..11\""),
    ] {
        let scenario = format!("{HALVES}[[faults]]\nkind = 'drop'\n{fault}\n");
        folder.run_with_stdin("run -", scenario).refuses(&[fix]);
    }
    folder
        .run("run halves.toml --fault {kind=drop,probability=.05,agents=[8-11]}")
        .exits(0);
    let generated = folder
        .run("run halves.toml --set start.generate=random --blocks 4 --json")
        .json();
    let shorthand = folder.run("run halves.toml --start random --json").exits(0);
    assert_eq!(shorthand.json(), generated);
    folder
        .run("run halves.toml --algorithm agent.py")
        .refuses(&["algorithm.command=[python3,agent.py]"]);
    folder
        .run("run halves.toml --fault crash:1")
        .exits(1)
        .prints_to_stderr(&["hits every agent", "{kind=crash,agents=[1]}"]);
    let null = r#"{"start": "RRBB", "goal": {"pattern": "RB"}, "faults": [{"kind": "drop", "probability": null}]}"#;
    folder
        .run_with_stdin("run - --record r.rec", null)
        .exits(1)
        .prints_to_stderr(&["`faults.0.probability` is null", "for certain"]);
    folder.run("replay r.rec").exits(0);
    let output = folder.run_with_stdin("run - --set faults.0.probability=0.1", null);
    assert_eq!(output.exits(0).stderr, "");
}
