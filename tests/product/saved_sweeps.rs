//! A sweep's CSV that has been through pandas or a spreadsheet gives what the clean one does.

use crate::support::Folder;

const SWEEP: &str = "sweep halves.toml --fault drop --vary faults.0.probability=0..0.6:0.3 \
    --vary algorithm=two-colour,many-colour --max-rounds 40 --seeds 3";

/// A sweep's file as another program has saved it.
struct SavedFile {
    /// What that program did to it.
    change: &'static str,
    bytes: Vec<u8>,
}

/// Rewrites each line of a CSV, given its cells.
fn map_rows(csv: &str, rewrite: impl Fn(Vec<&str>) -> String) -> String {
    csv.lines()
        .map(|line| rewrite(line.split(',').collect()) + "\n")
        .collect()
}

/// Adds a first column with no name that numbers the rows from 0, as pandas does.
fn with_index(header: &str, body: &str) -> String {
    let mut text = format!(",{header}\n");
    for (index, line) in body.lines().enumerate() {
        text += &format!("{index},{line}\n");
    }
    text
}

/// Writes a whole number as a float, and leaves any other cell as it is.
fn as_float(cell: &str) -> String {
    if cell.parse::<u64>().is_ok() {
        format!("{cell}.0")
    } else {
        cell.to_owned()
    }
}

/// The ways in which other programs save the file `clean`.
fn as_saved(clean: &str) -> Vec<SavedFile> {
    let (header, body) = clean.split_once('\n').unwrap();
    let columns_reversed = map_rows(clean, |mut cells| {
        cells.reverse();
        cells.join(",")
    });
    let floats = map_rows(clean, |cells| {
        let cells: Vec<String> = cells.into_iter().map(as_float).collect();
        cells.join(",")
    });
    let quotes = map_rows(clean, |cells| format!("\"{}\"", cells.join("\",\"")));
    let decimal_commas = format!(
        "{}\n{}",
        header.replace(',', ";"),
        body.replace(',', ";").replace('.', ",")
    );
    let last_row_first: Vec<&str> = body.lines().rev().collect();
    let rows_reversed = format!("{header}\n{}\n", last_row_first.join("\n"));
    let texts = [
        ("an index", with_index(header, body)),
        ("columns reversed", columns_reversed),
        ("floats", floats),
        ("quotes", quotes),
        ("semicolons and decimal commas", decimal_commas),
        ("tabs", clean.replace(',', "\t")),
        ("a sep line", format!("sep=;\n{}", clean.replace(',', ";"))),
        ("a title", format!("My sweep\n\n{clean}")),
        ("capitals", format!("{}\n{body}", header.to_uppercase())),
        ("empty rows", clean.replace('\n', "\r\n,,,\r\n\r\n")),
        ("no last newline", clean.trim_end().to_owned()),
        ("rows reversed", rows_reversed),
    ];

    let mut files = Vec::new();
    for (change, text) in texts {
        files.push(SavedFile {
            change,
            bytes: text.into_bytes(),
        });
    }
    let utf16 = format!("\u{feff}{clean}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    files.push(SavedFile {
        change: "UTF-16",
        bytes: utf16,
    });
    files
}

#[test]
fn report_merge_and_resume_give_the_clean_result() {
    let folder = Folder::new();
    folder
        .run(&format!("{SWEEP} -o clean.csv --plot clean.svg"))
        .exits(0);
    let clean = folder.read("clean.csv");
    let begun: String = clean.split_inclusive('\n').take(9).collect();
    for (whole, part) in as_saved(&clean).into_iter().zip(as_saved(&begun)) {
        let name = whole.change;
        folder.write("a.csv", whole.bytes);
        folder.run("report a.csv -o a.svg").exits(0);
        assert!(folder.read("a.svg") == folder.read("clean.svg"), "{name}");
        folder.run("merge a.csv -o b.csv --force").exits(0);
        assert_eq!(folder.read("b.csv"), clean, "{name}");
        folder.write("a.csv", part.bytes);
        folder.run(&format!("{SWEEP} -o a.csv --resume")).exits(0);
        assert_eq!(folder.read("a.csv"), clean, "{name}");
    }
}

#[test]
fn what_cannot_be_told_is_named_and_nothing_is_lost() {
    let folder = Folder::new();
    let sweep = format!("{SWEEP} --seed 18446744073709551000");
    folder.run(&format!("{sweep} -o clean.csv")).exits(0);
    let clean = folder.read("clean.csv");
    for (text, cause) in [
        (
            clean.replacen(",formed,5,", ",formed,5.000,", 1),
            "in line 2, `rounds` cannot be `5.000`",
        ),
        (
            clean.replacen(",row,", ",number,", 1),
            "lacks the column `row`",
        ),
        (format!("{clean}Total,,,,99\n"), "line 20"),
        (
            format!("{clean}{}\n", clean.lines().nth(3).unwrap()),
            "row 3 twice",
        ),
    ] {
        folder.write("a.csv", text);
        folder.run("report a.csv -o a.svg").refuses(&[cause]);
    }
    folder.write("a.csv", clean.replace('\n', ",notes\n"));
    folder
        .run(&format!("{sweep} -o a.csv --resume"))
        .refuses(&["`notes`", "would lose"]);
    let with_a_rounded_seed = clean
        .replace("18446744073709551001", "1.84467E+19")
        .replace('\n', "\r\n");
    folder.write("a.csv", with_a_rounded_seed);
    folder
        .run("merge a.csv -o b.csv")
        .refuses(&["lost digits", "resuming"]);
    folder.run(&format!("{sweep} -o a.csv --resume")).exits(0);
    assert_eq!(folder.read("a.csv"), clean);
}

#[test]
fn a_file_that_has_lost_a_varied_key_is_not_pooled() {
    for (axis, sign) in [
        ("algorithm=flow,creep", "`flow` and by `creep`"),
        ("max_rounds=3,30", "the same seed"),
    ] {
        let folder = Folder::new();
        folder
            .run(&format!(
                "sweep halves.toml --vary {axis} --seeds 2 -o a.csv"
            ))
            .exits(0);
        let whole = folder.read("a.csv");
        // Each line without its first column, which is the varied key.
        let rest: Vec<&str> = whole
            .split_inclusive('\n')
            .map(|line| line.split_once(',').unwrap().1)
            .collect();
        folder.write("b.csv", rest.concat());
        folder
            .run("report b.csv -o b.svg")
            .refuses(&["lacks the column", sign]);
        folder
            .run("merge b.csv -o c.csv")
            .refuses(&["lacks the column", sign]);
        assert!(!folder.path("b.svg").exists());
        assert!(!folder.path("c.csv").exists());

        folder.write("b.csv", rest[..3].concat());
        folder.run("report b.csv -o b.svg").exits(0);
    }
}
