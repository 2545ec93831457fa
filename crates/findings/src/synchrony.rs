//! How much synchrony each algorithm needs, over every start and schedule of a small ring.

use ringform::{Options, Scenario, Verification, Verify};

use crate::support::{FAULTS, Pages, Result};

const ALGORITHMS: [&str; 6] = [
    "two-colour",
    "many-colour",
    "take-turns",
    "sort-unsort",
    "flow",
    "creep",
];

fn cell(answer: &Verification) -> String {
    match answer.worst_rounds {
        Some(rounds) => format!("**{rounds}**"),
        None => answer
            .verdict
            .name()
            .replace("almost-surely", "held")
            .replace("sometimes", "lost"),
    }
}

fn small(algorithm: &str, faults: &[String]) -> Result<Verify> {
    let kind = if algorithm == "take-turns" {
        "at_least"
    } else {
        "exactly"
    };
    let mut scenario = Scenario::parse(&format!(
        "start = 'RR RR BB BB'\nblock_size = 2\ngoal.{kind} = {{ B = 1, R = 1 }}"
    ))?;
    scenario.set("algorithm", algorithm)?;
    for fault in faults {
        scenario.add_fault(format!("{{kind={fault}}}").parse()?);
    }
    Ok(Verify::new(&scenario)?.all_starts())
}

fn row(name: &str, mut verdicts: impl FnMut(&str) -> Result<Vec<Verify>>) -> Result<String> {
    let mut cells = vec![name.to_owned()];
    for algorithm in ALGORITHMS {
        let answers = verdicts(algorithm)?
            .into_iter()
            .map(|verify| Ok(cell(&verify.run(&Options::default(), |_| {})?)));
        cells.push(answers.collect::<Result<Vec<_>>>()?.join(" / "));
    }
    Ok(cells.join(" | "))
}

pub fn synchrony(_: &mut Pages) -> Result<Vec<String>> {
    let mut rows = vec![format!("fault | `{}`", ALGORITHMS.join("` | `"))];
    rows.push(row("none", |algorithm| Ok(vec![small(algorithm, &[])?]))?);
    let crashes = [
        (
            "`crash` for 2 rounds",
            "crash,recover_after=2,probability=0.1",
        ),
        ("`crash` for good", "crash,probability=0.1"),
    ];
    for (name, fault) in FAULTS[1..]
        .iter()
        .filter(|fault| !fault.1.starts_with("crash"))
        .chain(&crashes)
    {
        rows.push(row(name, |algorithm| {
            let verify = small(algorithm, &[fault.to_string()])?;
            Ok(vec![
                verify.clone(),
                verify.clone().budget(2),
                verify.clone().per_round(1),
                verify.clean_every(2),
            ])
        })?);
    }
    let all_but = |awake| Vec::from_iter((0..8).filter(|&node| node != awake));
    let in_turn = Vec::from_iter((0..8).map(|node| {
        format!(
            "sleep,nodes={:?},from_round={},every=8",
            all_but(node),
            node + 1
        )
    }));
    rows.push(row("one node awake at a time, in turn", |algorithm| {
        Ok(vec![small(algorithm, &in_turn)?])
    })?);
    Ok(rows)
}
