//! A sweep that is run in shards, and `ringform merge`.

use crate::support::Folder;
use crate::sweep::{STORED_SWEEP, SWEEP, rows};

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
    let merged = folder.run("merge 3.csv 1.csv 2.csv -o all.csv").exits(0);
    assert_eq!(merged.stdout, table);
    assert_eq!(folder.read("all.csv"), folder.read("whole.csv"));
    assert_eq!(folder.read("0.csv"), folder.read("3.csv"));
    folder
        .run("merge 1.csv 2.csv 2.csv -o b.csv")
        .refuses(&["20 rows missing (3, 6, ", "20 rows doubled (2, 5, "]);
    folder
        .run("merge 1.csv 2.csv 2.csv -o b.csv --partial")
        .exits(0)
        .prints_to_stderr(&["20 rows missing"]);
    assert_eq!(rows(&folder, "b.csv").len(), 40);
    let other_sweep = SWEEP.replace("--seed 7", "--seed 8");
    folder.run(&format!("{other_sweep} --shard 3/3 -o other.csv"));
    folder
        .run("merge 1.csv 2.csv other.csv -o c.csv")
        .refuses(&["other.csv is from a different sweep"]);
    folder
        .run(&format!("{SWEEP} --shard 4/3 -o d.csv"))
        .refuses(&["no shard 4 of 3"]);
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
    // Task 2 is submitted later and by itself, so Slurm gives it a count of 1.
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
    let folder = Folder::new();
    let stored = include_str!("../fixtures/sweep-1.csv");
    // The first of two shards has the header and every other row.
    let (header, body) = stored.split_once('\n').unwrap();
    let mut first_shard = format!("{header}\n");
    for line in body.lines().step_by(2) {
        first_shard += &format!("{line}\n");
    }
    folder.write("old.csv", first_shard);
    folder
        .run(&format!("{STORED_SWEEP} --shard 2/2 -o new.csv"))
        .exits(0);
    folder.run("merge old.csv new.csv -o all.csv").exits(0);

    folder.write("stored.csv", stored);
    let merged_rows = rows(&folder, "all.csv");
    let stored_rows = rows(&folder, "stored.csv");
    assert_eq!(merged_rows.len(), stored_rows.len());
    for (merged_row, stored_row) in merged_rows.iter().zip(&stored_rows) {
        for (column, cell) in stored_row {
            assert_eq!(merged_row[column], *cell);
        }
    }
}
