//! `ringform sweep` and `merge`.

use std::collections::BTreeMap;

use ringform::{Decision, Sweep, Table};

use crate::support::{
    CommandOutput, Folder, assert_contains_all, decided_by, eventually, halves, lockstep,
    repository_root,
};

const SWEEP: &str = "sweep halves.toml --fault drop --vary faults.0.probability=0..0.6:0.3 \
    --vary algorithm=two-colour,many-colour --max-rounds 60 --seed 7 --seeds 10";

fn rows(folder: &Folder, name: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_path(folder.path(name))
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

#[test]
fn each_row_can_be_rerun_alone_and_cells_share_seeds() {
    let folder = Folder::new();
    let output = folder
        .run(&format!("{SWEEP} -o a.csv --plot a.svg"))
        .exits(0)
        .prints(&["95% CI", "median", "round-limit"]);
    assert!(
        folder
            .read("a.csv")
            .starts_with("faults.0.probability,algorithm,seed,outcome,rounds,moves,rejected,")
    );
    let rows = rows(&folder, "a.csv");
    assert!(
        rows.iter()
            .map(|row| row["seed"].parse::<u64>().unwrap())
            .eq((7..17).cycle().take(60))
    );
    for row in rows.iter().step_by(7) {
        let keys = format!(
            "--set faults.0.probability={} --set algorithm={}",
            row["faults.0.probability"], row["algorithm"]
        );
        let run = folder
            .run(&format!(
                "run halves.toml --fault drop --max-rounds 60 {keys} --seed {} --json",
                row["seed"]
            ))
            .json();
        for key in ["outcome", "rounds", "moves", "rejected"] {
            assert_eq!(
                run[key].to_string().trim_matches('"').replace("null", ""),
                row[key]
            );
        }
    }

    let table = Table::read(folder.path("a.csv")).unwrap();
    assert_eq!(output.stdout.trim_end(), table.to_string());
    let cell = &table.cells[4];
    let mut formed: Vec<f64> = rows[40..50]
        .iter()
        .filter_map(|row| row["rounds"].parse().ok())
        .collect();
    formed.sort_by(f64::total_cmp);
    assert!(cell.round_limit > 0 && cell.round_limit + formed.len() as u64 == 10);
    assert_eq!(cell.rounds.map(|rounds| rounds[4]), formed.last().copied());

    folder.run("report a.csv -o b.svg").exits(0);
    assert_eq!(folder.read("a.svg"), folder.read("b.svg"));
    assert_contains_all(
        &folder.read("a.svg"),
        &["many-colour", "probability of drop", "hit the round limit"],
    );
    folder
        .run(&format!("{SWEEP} -o b.csv --engine actors --threads 3"))
        .exits(0);
    assert_eq!(folder.read("a.csv"), folder.read("b.csv"));
}

#[test]
fn a_file_cut_anywhere_resumes_to_the_unbroken_one() {
    let folder = Folder::new();
    let table = folder
        .run(&format!("{SWEEP} -o whole.csv --resume"))
        .exits(0)
        .stdout;
    let whole = folder.read("whole.csv");
    for length in [
        0,
        9,
        whole.find('\n').unwrap() + 1,
        1000,
        whole.len() - 1,
        whole.len(),
    ] {
        folder.write("a.csv", &whole[..length]);
        assert_eq!(
            folder
                .run(&format!("{SWEEP} -o a.csv --resume"))
                .exits(0)
                .stdout,
            table
        );
        assert_eq!(folder.read("a.csv"), whole);
    }
}

#[cfg(unix)]
#[test]
fn it_resumes_after_ctrl_c_and_after_a_kill() {
    let (folder, sweep) = (Folder::new(), SWEEP.replace("--seeds 10", "--seeds 3000"));
    let size = || std::fs::metadata(folder.path("a.csv")).map_or(0, |file| file.len());
    for (signal, status) in [("INT", 130), ("KILL", 137)] {
        let (before, child) = (
            size(),
            folder.spawn(&format!("{sweep} -o a.csv --resume --engine actors")),
        );
        assert!(eventually(|| size() > before + 2000));
        crate::support::send_signal(&child, signal);
        let output = CommandOutput::from(child.wait_with_output().unwrap()).exits(status);
        if signal == "INT" {
            output.prints_to_stderr(&[&format!(
                "{} of 18000 rows are saved",
                rows(&folder, "a.csv").len()
            )]);
        }
    }
    folder.run(&format!("{sweep} -o a.csv --resume")).exits(0);
    folder.run(&format!("{sweep} -o whole.csv")).exits(0);
    assert!(folder.read("a.csv") == folder.read("whole.csv"));
}

#[test]
fn no_file_is_lost_to_another_sweep() {
    let folder = Folder::new();
    folder.run(&format!("{SWEEP} -o a.csv")).exits(0);
    folder.write("notes.csv", "mine");
    let before = folder.read("a.csv");
    folder
        .run(&format!("{SWEEP} -o a.csv"))
        .refuses(&["already there", "--resume", "--force"]);
    for (old, new) in [
        ("--seed 7", "--seed 8"),
        ("--seeds 10", "--seeds 11"),
        ("0.6:", "0.9:"),
        ("60", "61"),
        ("--seed 7", "--seed 7 --shard 1/2"),
    ] {
        folder
            .run(&format!("{} -o a.csv --resume", SWEEP.replace(old, new)))
            .refuses(&["different sweep"]);
    }
    folder
        .run(&format!("{SWEEP} -o notes.csv --resume"))
        .refuses(&["not the CSV of a sweep"]);
    folder
        .run(&format!("{SWEEP} -o halves.toml --force"))
        .refuses(&["is an input"]);
    assert_eq!(
        (folder.read("a.csv"), folder.read("notes.csv")),
        (before, "mine".to_owned())
    );
    folder
        .run(&format!("{SWEEP} -o notes.csv --force"))
        .exits(0);
    assert_eq!(folder.read("notes.csv"), folder.read("a.csv"));
}

#[test]
fn a_bad_axis_is_refused_before_anything_runs() {
    let folder = Folder::new();
    for (axes, part) in [
        ("seed=", "is empty"),
        ("blocks", "is empty"),
        ("algoritm=auto", "did you mean `algorithm`?"),
        ("blocks=4,4", "twice"),
        ("blocks=4 --vary Blocks=5", "twice"),
        ("faults.2.probability=0.1", "has 0 items"),
        ("blocks=9..2", "does not rise"),
        (
            "blocks=1..1000 --vary block_size=1..1000",
            "limit of 100,000",
        ),
        ("blocks=4 --seeds 99999999999", "limit of"),
    ] {
        folder
            .run(&format!("sweep halves.toml -o a.csv --vary {axes}"))
            .refuses(&[part]);
    }
    assert!(!folder.path("a.csv").exists());
}

#[test]
fn an_invalid_cell_gets_a_row_and_no_cell_is_a_formula() {
    let folder = Folder::new();
    let line = "sweep --start '++-- --++' --pattern=+-+- --fault clock-skew --vary faults.0.offset=-1 --vary 'start==1+1,++----++,@a' -o a.csv";
    folder.run(line).exits(0).prints(&["1 error: the start"]);
    let rows = rows(&folder, "a.csv");
    assert_eq!(
        rows.iter().map(|row| &row["outcome"]).collect::<Vec<_>>(),
        ["error", "formed", "error"]
    );
    assert!(
        rows.iter()
            .flat_map(BTreeMap::values)
            .all(|cell| cell == "-1" || !cell.starts_with(['=', '+', '-', '@']))
    );
    let again = format!(
        "run --pattern=+-+- --fault {{kind=clock-skew,offset=-1}} --set 'start={}' --json",
        rows[1]["start"]
    );
    assert_eq!(
        folder.run(&again).json()["moves"].to_string(),
        rows[1]["moves"]
    );
}

#[test]
fn shards_merge_into_the_whole_and_flaws_are_reported() {
    let folder = Folder::new();
    let table = folder.run(&format!("{SWEEP} -o whole.csv")).stdout;
    for shard in 0..=3 {
        folder
            .run(&format!("{SWEEP} --shard {shard}/3 -o {shard}.csv"))
            .exits(0)
            .prints(&["lacks 40 rows"]);
    }
    assert_eq!(
        folder
            .run("merge 3.csv 1.csv 2.csv -o all.csv")
            .exits(0)
            .stdout,
        table
    );
    assert_eq!(
        (folder.read("all.csv"), folder.read("0.csv")),
        (folder.read("whole.csv"), folder.read("3.csv"))
    );
    folder
        .run("merge 1.csv 2.csv 2.csv -o b.csv")
        .refuses(&["20 rows missing (3, 6, ", "20 rows doubled (2, 5, "]);
    folder
        .run("merge 1.csv 2.csv 2.csv -o b.csv --partial")
        .exits(0)
        .prints_to_stderr(&["20 rows missing"]);
    assert_eq!(rows(&folder, "b.csv").len(), 40);
    folder.run(&format!(
        "{} --shard 3/3 -o other.csv",
        SWEEP.replace("--seed 7", "--seed 8")
    ));
    folder
        .run("merge 1.csv 2.csv other.csv -o c.csv")
        .refuses(&["other.csv is from a different sweep"]);
    folder
        .run(&format!("{SWEEP} --shard 4/3 -o d.csv"))
        .refuses(&["no shard 4 of 3"]);
}

#[test]
fn the_library_sweeps_a_users_algorithm_and_survives_its_panic() {
    let scenario = decided_by(halves(&[], &[]), |look| {
        if look.round().0 == 3 {
            panic!("too far")
        } else {
            Decision::stay()
        }
    });
    let mut seeds = Vec::new();
    let sweep = Sweep::new(scenario)
        .vary("max_rounds", [2, 3])
        .unwrap()
        .vary("seed", [9, 4])
        .unwrap();
    let table = sweep.run(&lockstep(), |row| seeds.push(row.seed)).unwrap();
    assert_eq!(
        (seeds, table.cells[0].round_limit, table.cells[1].errors),
        (vec![9, 4, 9, 4], 2, 2)
    );
}

/// This file was written by the first release, and must never be made again.
#[test]
fn a_stored_sweep_still_resumes() {
    let (folder, stored) = (
        Folder::new(),
        std::fs::read_to_string(repository_root().join("tests/fixtures/sweep-1.csv")).unwrap(),
    );
    folder.write("a.csv", &stored[..stored.len() / 2]);
    folder.run("sweep --start 'RRRR BBBB' --exactly B=2 --fault drop --vary faults.0.probability=0.1,0.5,2 --seeds 3 -o a.csv --resume").exits(0);
    assert_eq!(folder.read("a.csv"), stored);
}

#[test]
fn ring_files_on_an_axis_are_inputs_and_part_of_the_sweep() {
    let (folder, sweep) = (
        Folder::new(),
        "sweep halves.toml --vary start.file=a.txt,b.txt",
    );
    ["a.txt", "b.txt"]
        .iter()
        .for_each(|name| folder.write(name, "RRRR BBBB"));
    folder
        .run(&format!("{sweep} -o b.txt --force"))
        .refuses(&["is an input"]);
    folder.run(&format!("{sweep} -o a.csv")).exits(0);
    folder.write("b.txt", "RRBB RRBB");
    folder
        .run(&format!("{sweep} -o a.csv --resume"))
        .refuses(&["different sweep"]);
}

#[test]
fn what_would_mislead_is_pointed_out() {
    let folder = Folder::new();
    folder
        .run("sweep halves.toml --vary algorithm=auto,resilient --algorithm auto -o a.csv")
        .refuses(&["both varied and fixed"]);
    let harmless = "halves.toml --fault {kind=crash,fraction=0.01}";
    folder
        .run(&format!("sweep {harmless} -o a.csv"))
        .exits(0)
        .prints(&["no fault ever hit"]);
    folder
        .run(&format!("check {harmless} --sample 5"))
        .exits(0)
        .prints_to_stderr(&["never hit"]);
    let mixed = format!("{harmless} --fault drop:0.2");
    let idle = ["fault 0 (crash) never hit anyone"];
    folder
        .run(&format!("sweep {mixed} --seeds 5 -o b.csv"))
        .exits(0)
        .prints_to_stderr(&idle);
    folder
        .run("report b.csv -o b.svg")
        .exits(0)
        .prints_to_stderr(&idle);
    folder
        .run("merge b.csv -o c.csv")
        .exits(0)
        .prints_to_stderr(&idle);
    folder
        .run(&format!("check {mixed} --sample 5"))
        .exits(0)
        .prints_to_stderr(&idle);
    folder
        .run(&format!("{SWEEP} -o d.csv"))
        .exits(0)
        .prints_to_stderr(&["fault 0 (drop) never hit anyone in 2 of 6 cells"]);
    folder
        .run("check halves.toml --max-rounds 5")
        .exits(1)
        .prints_to_stderr(&["quiet rounds"]);
    folder
        .run("run halves.toml --max-rounds 5")
        .exits(1)
        .prints(&["quiet rounds"]);
}

#[cfg(unix)]
#[test]
fn a_sweep_of_errors_fails_and_resuming_tries_them_again() {
    let folder = Folder::new();
    let sweep = "sweep halves.toml --set algorithm.command=[sh,a.sh] --allow-command --max-rounds 1 --seeds 3";
    folder.write(
        "a.sh",
        r#". ./helper; read -r s; while read -r l; do echo '{"to": null}'; done"#,
    );
    folder.run(&format!("{sweep} -o a.csv")).refuses(&[
        "3 of 3 runs",
        "its standard error ends",
        "helper",
    ]);
    assert_contains_all(&rows(&folder, "a.csv")[0]["error"], &["it said", "helper"]);
    folder.write("helper", "");
    folder
        .run(&format!("{sweep} -o a.csv --resume"))
        .exits(0)
        .prints(&["3 round-limit"]);
    folder.run(&format!("{sweep} -o b.csv")).exits(0);
    assert_eq!(folder.read("a.csv"), folder.read("b.csv"));
}

#[cfg(unix)]
#[test]
fn the_slurm_script_keeps_its_shards_when_some_are_submitted_again() {
    let folder = Folder::new();
    folder.write("job.sh", include_str!("../../examples/slurm-sweep.sh"));
    let task = |id, count| {
        format!(
            "SLURM_ARRAY_TASK_ID={id} SLURM_ARRAY_TASK_COUNT={count} sh job.sh halves.toml --seeds 9"
        )
    };
    folder
        .shell(&[task(1, 3), task(3, 3), task(2, 1)].join(" && "))
        .exits(0);
    folder
        .shell("ringform merge part-*.csv -o all.csv")
        .exits(0);
    assert_eq!(rows(&folder, "all.csv").len(), 9);
}

#[test]
fn shards_of_the_first_release_merge_with_new_ones() {
    let (folder, stored) = (Folder::new(), include_str!("../fixtures/sweep-1.csv"));
    folder.write(
        "old.csv",
        stored
            .lines()
            .take(1)
            .chain(stored.lines().skip(1).step_by(2))
            .map(|line| format!("{line}\n"))
            .collect::<String>(),
    );
    folder.run("sweep --start 'RRRR BBBB' --exactly B=2 --fault drop --vary faults.0.probability=0.1,0.5,2 --seeds 3 --shard 2/2 -o new.csv").exits(0);
    folder.run("merge old.csv new.csv -o all.csv").exits(0);
    folder.write("stored.csv", stored);
    for (merged, stored) in rows(&folder, "all.csv")
        .iter()
        .zip(rows(&folder, "stored.csv"))
    {
        assert!(stored.iter().all(|(column, cell)| merged[column] == *cell));
    }
}
