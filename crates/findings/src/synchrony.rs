//! How much synchrony each algorithm needs, over every start and schedule of a small ring.

use ringform::{Options, Scenario, Sweep, Verdict, Verification, Verify};

use crate::support::{
    DocFiles, FAULTS, Result, add_fault, goal_kind_for, median_rounds, random_scenario, with_commas,
};

const ALGORITHMS: [&str; 6] = [
    "two-colour",
    "many-colour",
    "take-turns",
    "sort-unsort",
    "flow",
    "creep",
];

/// The nodes of the ring that [`small_ring`] verifies.
const NODES: u32 = 8;

/// The names and keys of the crashes that this table has in place of those in `FAULTS`.
const CRASHES: [(&str, &str); 2] = [
    (
        "`crash` for 2 rounds",
        "crash,recover_after=2,probability=0.1",
    ),
    ("`crash` for good", "crash,probability=0.1"),
];

/// The worst rounds if the ring always forms, and otherwise a short word for the verdict.
fn verdict_text(answer: &Verification) -> String {
    match (answer.worst_rounds, answer.verdict) {
        (Some(rounds), _) => format!("**{rounds}**"),
        (None, Verdict::AlmostSurely) => "held".to_owned(),
        (None, Verdict::Sometimes) => "ruined".to_owned(),
        (None, verdict) => verdict.to_string(),
    }
}

/// Prepares to verify all starts of four blocks, each of which needs one blue and one red.
fn small_ring(algorithm: &str, faults: &[String]) -> Result<Verify> {
    let scenario = pairs("RR RR BB BB", algorithm, faults)?;
    Ok(Verify::new(&scenario)?.all_starts())
}

/// A scenario with blocks of two, each of which needs one blue and one red.
fn pairs(start: &str, algorithm: &str, faults: &[impl AsRef<str>]) -> Result<Scenario> {
    let kind = goal_kind_for(algorithm);
    let mut scenario = Scenario::parse(&format!(
        "start = '{start}'\nblock_size = 2\ngoal.{kind} = {{ B = 1, R = 1 }}"
    ))?;
    scenario.set("algorithm", algorithm)?;
    for fault in faults {
        add_fault(&mut scenario, fault.as_ref())?;
    }
    Ok(scenario)
}

/// A row with each algorithm's verdict on its `question`.
fn row(name: &str, question: impl Fn(&str) -> Result<Verify>) -> Result<String> {
    let mut cells = vec![name.to_owned()];
    for algorithm in ALGORITHMS {
        let answer = question(algorithm)?.run(&Options::default(), |_| {})?;
        cells.push(verdict_text(&answer));
    }
    Ok(cells.join(" | "))
}

/// The faults that leave one node awake in each round, each node in its turn.
fn sleeps_in_turn() -> Vec<String> {
    let mut faults = Vec::new();
    for awake in 0..NODES {
        let asleep: Vec<u32> = (0..NODES).filter(|&node| node != awake).collect();
        let first_round = awake + 1;
        faults.push(format!(
            "sleep,nodes={asleep:?},from_round={first_round},every={NODES}"
        ));
    }
    faults
}

/// Each algorithm's verdict under each fault, against an adversary that has this `limit`.
fn under_each_fault(limit: fn(Verify) -> Verify) -> Result<Vec<String>> {
    let mut rows = vec![format!("fault | `{}`", ALGORITHMS.join("` | `"))];
    let faults = FAULTS
        .into_iter()
        .filter(|&(name, keys)| name != "none" && !keys.starts_with("crash"))
        .chain(CRASHES);
    for (name, keys) in faults {
        rows.push(row(name, |algorithm| {
            Ok(limit(small_ring(algorithm, &[keys.to_owned()])?))
        })?);
    }
    Ok(rows)
}

pub fn no_limit(_: &mut DocFiles) -> Result<Vec<String>> {
    let mut rows = under_each_fault(|verify| verify)?;
    rows.insert(1, row("none", |algorithm| small_ring(algorithm, &[]))?);
    let sleeps = sleeps_in_turn();
    rows.push(row("one node awake at a time, in turn", |algorithm| {
        small_ring(algorithm, &sleeps)
    })?);
    Ok(rows)
}

pub fn two_hits(_: &mut DocFiles) -> Result<Vec<String>> {
    under_each_fault(|verify| verify.budget(2))
}

pub fn one_hit_a_round(_: &mut DocFiles) -> Result<Vec<String>> {
    under_each_fault(|verify| verify.per_round(1))
}

pub fn clean_rounds(_: &mut DocFiles) -> Result<Vec<String>> {
    under_each_fault(|verify| verify.clean_every(2))
}

/// A model of time, as the faults and the rule for late intents that make it.
struct Model {
    name: &'static str,
    faults: &'static [&'static str],
    late: &'static str,
}

const SSYNC: &[&str] = &["sleep,probability=0.5"];
const ASYNC: &[&str] = &["sleep,probability=0.5", "delay,by={exponential=100ms}"];

const MODELS: [Model; 5] = [
    Model {
        name: "FSYNC",
        faults: &[],
        late: "apply",
    },
    Model {
        name: "fair SSYNC",
        faults: SSYNC,
        late: "apply",
    },
    Model {
        name: "fair ASYNC",
        faults: ASYNC,
        late: "apply",
    },
    Model {
        name: "fair SSYNC, moves kept",
        faults: SSYNC,
        late: "keep",
    },
    Model {
        name: "fair ASYNC, moves kept",
        faults: ASYNC,
        late: "keep",
    },
];

/// Whether each algorithm forms under every fair schedule of each model.
pub fn models(_: &mut DocFiles) -> Result<Vec<String>> {
    let names = MODELS.map(|model| model.name);
    let mut rows = vec![format!("algorithm | {}", names.join(" | "))];
    for algorithm in ["two-colour", "many-colour", "flow", "creep"] {
        let mut cells = vec![format!("`{algorithm}`")];
        for model in MODELS {
            let mut scenario = pairs("RR RB BB", algorithm, model.faults)?;
            scenario.set("timing.late", model.late)?;
            let verify = Verify::new(&scenario)?.all_starts().fair();
            let answer = verify.run(&Options::default(), |_| {})?;
            let cell = if answer.verdict == Verdict::Always {
                "**yes**"
            } else {
                "no"
            };
            cells.push(cell.to_owned());
        }
        rows.push(cells.join(" | "));
    }
    Ok(rows)
}

/// The rounds of `flow` as the mean delay grows, with and without kept moves.
pub fn delays(files: &mut DocFiles) -> Result<Vec<String>> {
    let mut scenario = random_scenario(8, 8, "exactly = { B = 4, R = 4 }")?;
    scenario.set("algorithm", "flow")?;
    scenario.set("max_rounds", 100_000)?;
    add_fault(&mut scenario, "delay")?;
    let means = [25, 50, 100, 200, 500, 1000, 2000].map(|mean| format!("{mean}ms"));
    let rules = ["apply", "keep"];
    let sweep = Sweep::new(scenario)
        .vary("faults.0.by.exponential", &means)?
        .vary("timing.late", rules)?
        .seeds(200);
    let table = files.run_and_plot("delays", sweep, |_| {})?;

    let mut rows = vec!["mean delay | `apply` | `keep`".to_owned()];
    for cells in table.cells.chunks(rules.len()) {
        let mut texts = vec![cells[0].values[0].clone()];
        for cell in cells {
            if cell.formed < cell.runs {
                return Err("a delayed run did not form".into());
            }
            let median = median_rounds(cell).ok_or("a cell has no runs")?;
            texts.push(with_commas(median.round() as u64));
        }
        rows.push(texts.join(" | "));
    }
    Ok(rows)
}
