//! A sweep's CSV that has been through pandas or a spreadsheet gives what the clean one does.

use crate::support::Folder;

const SWEEP: &str = "sweep halves.toml --fault drop --vary faults.0.probability=0..0.6:0.3 \
    --vary algorithm=two-colour,many-colour --max-rounds 40 --seeds 3";

fn as_saved(clean: &str) -> Vec<(&'static str, Vec<u8>)> {
    let rows: Vec<Vec<&str>> = clean
        .lines()
        .map(|line| line.split(',').collect())
        .collect();
    let each = |row: &dyn Fn(usize, &[&str]) -> String| {
        rows.iter()
            .enumerate()
            .map(|(at, cells)| row(at, cells) + "\n")
            .collect::<String>()
    };
    let as_float = |cell: &&str| {
        if cell.parse::<u64>().is_ok() {
            format!("{cell}.0")
        } else {
            cell.to_string()
        }
    };
    let (header, body) = clean.split_once('\n').unwrap();
    let texts = [
        (
            "an index",
            each(&|at, cells| {
                format!(
                    "{},{}",
                    if at == 0 {
                        String::new()
                    } else {
                        (at - 1).to_string()
                    },
                    cells.join(",")
                )
            }),
        ),
        (
            "columns reversed",
            each(&|_, cells| cells.iter().rev().copied().collect::<Vec<_>>().join(",")),
        ),
        (
            "floats",
            each(&|_, cells| cells.iter().map(as_float).collect::<Vec<_>>().join(",")),
        ),
        (
            "quotes",
            each(&|_, cells| format!("\"{}\"", cells.join("\",\""))),
        ),
        (
            "semicolons and decimal commas",
            format!(
                "{}\n{}",
                header.replace(',', ";"),
                body.replace(',', ";").replace('.', ",")
            ),
        ),
        ("tabs", clean.replace(',', "\t")),
        ("a sep line", format!("sep=;\n{}", clean.replace(',', ";"))),
        ("a title", format!("My sweep\n\n{clean}")),
        ("capitals", format!("{}\n{body}", header.to_uppercase())),
        ("empty rows", clean.replace('\n', "\r\n,,,\r\n\r\n")),
        ("no last newline", clean.trim_end().to_owned()),
        (
            "rows reversed",
            format!(
                "{header}\n{}\n",
                body.lines().rev().collect::<Vec<_>>().join("\n")
            ),
        ),
    ];
    let utf16 = format!("\u{feff}{clean}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    texts
        .into_iter()
        .map(|(name, text)| (name, text.into_bytes()))
        .chain([("UTF-16", utf16)])
        .collect()
}

#[test]
fn report_merge_and_resume_give_the_clean_result() {
    let folder = Folder::new();
    folder
        .run(&format!("{SWEEP} -o clean.csv --plot clean.svg"))
        .exits(0);
    let clean = folder.read("clean.csv");
    let begun: String = clean.split_inclusive('\n').take(9).collect();
    for ((name, whole), (_, part)) in as_saved(&clean).into_iter().zip(as_saved(&begun)) {
        folder.write("a.csv", whole);
        folder.run("report a.csv -o a.svg").exits(0);
        assert!(folder.read("a.svg") == folder.read("clean.svg"), "{name}");
        folder.run("merge a.csv -o b.csv --force").exits(0);
        assert_eq!(folder.read("b.csv"), clean, "{name}");
        folder.write("a.csv", part);
        folder.run(&format!("{SWEEP} -o a.csv --resume")).exits(0);
        assert_eq!(folder.read("a.csv"), clean, "{name}");
    }
}

#[test]
fn what_cannot_be_told_is_named_and_nothing_is_lost() {
    let (folder, sweep) = (
        Folder::new(),
        format!("{SWEEP} --seed 18446744073709551000"),
    );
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
    folder.write(
        "a.csv",
        clean
            .replace("18446744073709551001", "1.84467E+19")
            .replace('\n', "\r\n"),
    );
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
        assert!(!folder.path("b.svg").exists() && !folder.path("c.csv").exists());

        folder.write("b.csv", rest[..3].concat());
        folder.run("report b.csv -o b.svg").exits(0);
    }
}
