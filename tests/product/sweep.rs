//! `ringform sweep`: its rows, its table, its refusals and its warnings.

use std::collections::BTreeMap;

use ringform::{Decision, Sweep, Table};

use crate::support::{Folder, assert_contains_all, decided_by, halves, lockstep};

/// A sweep of 60 rows: three probabilities by two algorithms, with the seeds 7 to 16 in each cell.
pub const SWEEP: &str = "sweep halves.toml --fault drop --vary faults.0.probability=0..0.6:0.3 \
    --vary algorithm=two-colour,many-colour --max-rounds 60 --seed 7 --seeds 10";

/// The sweep that made `tests/fixtures/sweep-1.csv`.
pub const STORED_SWEEP: &str = "sweep --start 'RRRR BBBB' --exactly B=2 --fault drop \
    --vary faults.0.probability=0.1,0.5,2 --seeds 3";

/// The rows of a CSV file, each as a map from a column's name to its cell.
pub fn rows(folder: &Folder, name: &str) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_path(folder.path(name))
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

/// Makes the run of one row of `SWEEP` with `ringform run`, and compares the two.
fn assert_row_can_be_rerun(folder: &Folder, row: &BTreeMap<String, String>) {
    let keys = format!(
        "--set faults.0.probability={} --set algorithm={}",
        row["faults.0.probability"], row["algorithm"]
    );
    let seed = &row["seed"];
    let line = format!("run halves.toml --fault drop --max-rounds 60 {keys} --seed {seed} --json");
    let summary = folder.run(&line).json();
    for key in ["outcome", "rounds", "moves", "rejected"] {
        // In the CSV a string has no quotes, and a null is an empty cell.
        let as_cell = summary[key]
            .to_string()
            .trim_matches('"')
            .replace("null", "");
        assert_eq!(as_cell, row[key]);
    }
}

#[test]
fn each_row_can_be_rerun_alone_and_cells_share_seeds() {
    let folder = Folder::new();
    let output = folder
        .run(&format!("{SWEEP} -o a.csv --plot a.svg"))
        .exits(0)
        .prints(&["95% CI", "median", "round-limit"]);
    let first_columns = "faults.0.probability,algorithm,seed,outcome,rounds,moves,rejected,";
    assert!(folder.read("a.csv").starts_with(first_columns));
    let rows = rows(&folder, "a.csv");
    let seeds: Vec<u64> = rows
        .iter()
        .map(|row| row["seed"].parse().unwrap())
        .collect();
    let seeds_of_a_cell: Vec<u64> = (7..17).collect();
    assert_eq!(seeds, seeds_of_a_cell.repeat(6));
    for row in rows.iter().step_by(7) {
        assert_row_can_be_rerun(&folder, row);
    }

    let table = Table::read(folder.path("a.csv")).unwrap();
    assert_eq!(output.stdout.trim_end(), table.to_string());
    // The fifth cell sums up the fifth ten rows.
    let cell = &table.cells[4];
    let mut formed: Vec<f64> = rows[40..50]
        .iter()
        .filter_map(|row| row["rounds"].parse().ok())
        .collect();
    formed.sort_by(f64::total_cmp);
    assert!(cell.round_limit > 0);
    assert_eq!(cell.round_limit + formed.len() as u64, 10);
    let most_rounds = cell.rounds.map(|[.., max]| max);
    assert_eq!(most_rounds, formed.last().copied());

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
    let outcomes: Vec<_> = rows.iter().map(|row| &row["outcome"]).collect();
    assert_eq!(outcomes, ["error", "formed", "error"]);
    for cell in rows.iter().flat_map(BTreeMap::values) {
        let is_formula = cell != "-1" && cell.starts_with(['=', '+', '-', '@']);
        assert!(!is_formula, "{cell}");
    }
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
fn the_library_sweeps_a_users_algorithm_and_survives_its_panic() {
    let scenario = decided_by(halves(&[], &[]), |look| {
        if look.round().0 == 3 {
            panic!("too far");
        }
        Decision::stay()
    });
    let mut seeds = Vec::new();
    let sweep = Sweep::new(scenario)
        .vary("max_rounds", [2, 3])
        .unwrap()
        .vary("seed", [9, 4])
        .unwrap();
    let table = sweep.run(&lockstep(), |row| seeds.push(row.seed)).unwrap();
    assert_eq!(seeds, [9, 4, 9, 4]);
    assert_eq!(table.cells[0].round_limit, 2);
    assert_eq!(table.cells[1].errors, 2);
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

#[test]
fn a_range_whose_exponent_makes_it_too_long_is_refused() {
    let huge = "123456789012345678901.123456789012e12";
    let words = format!("sweep halves.toml --vary seed={huge}..{huge}:0.000000000001 -o a.csv");
    Folder::new().run(&words).exits(2);
}
