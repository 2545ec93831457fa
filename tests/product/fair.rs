//! `verify --fair`: its vectors, a second opinion, and the fairness of its witnesses.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use ringform::{Act, AgentId, FaultKind, Outcome, Run, Scenario, Verdict, Verify};
use serde_json::Value;

use crate::plain_model::{Graph, Kind, Model, PlainFault};
use crate::support::{Folder, lockstep, read_repository_file, ring_text, scenario_from};
use crate::verify::{assert_matches_vector, replay};

const FLOW: &str = "block_size = 2\nalgorithm = 'flow'\ngoal.exactly = { B = 1, R = 1 }";

#[test]
fn the_vectors_hold_and_their_witnesses_replay() {
    let text = read_repository_file("tests/vectors/fair.json");
    let cases: Vec<Value> = serde_json::from_str(&text).unwrap();
    assert_eq!(cases.len(), 26);
    for case in &cases {
        let folder = Folder::new();
        folder.write("s.toml", case["scenario"].as_str().unwrap());
        let args: Vec<String> = serde_json::from_value(case["args"].clone()).unwrap();
        let line = format!("verify s.toml --json --witness w.toml {}", args.join(" "));
        let is_always = case["verdict"] == "always";
        let answer = folder
            .run(&line)
            .exits(if is_always { 0 } else { 1 })
            .json();
        assert_matches_vector(&answer, case);
        if is_always && case["worst_rounds"].is_null() {
            assert!(!folder.path("w.toml").exists());
            assert_eq!(answer["warnings"], Value::Array(Vec::new()));
        } else {
            replay(&folder.read("w.toml"), case["worst_rounds"].as_u64());
        }
    }
}

#[test]
fn a_node_that_could_be_served_is_owed_it_however_the_delays_fall() {
    let faults = [
        "{kind=drop,nodes=[0],every=2}",
        "{kind=delay,probability=0.5,by=150ms,nodes=[0]}",
    ];
    let scenario = scenario_from(FLOW, &[("start", "RRBB"), ("timing.late", "keep")], &faults);
    let verify = Verify::new(&scenario).unwrap();
    let any = verify.run(&lockstep(), |_| {}).unwrap();
    assert_eq!(any.verdict, Verdict::AlmostSurely);
    assert_eq!(any.schedule_is_fair, Some(false));
    let fair = verify.fair().run(&lockstep(), |_| {}).unwrap();
    assert_eq!(fair.verdict, Verdict::Always);
}

#[test]
fn it_says_in_words_whether_a_schedule_is_fair() {
    let folder = Folder::new();
    let sleep =
        "verify --start RRBB --block-size 2 --exactly B=1 --algorithm flow --fault sleep:0.5";
    folder
        .run(sleep)
        .exits(1)
        .prints(&["is not fair, since its loop never serves node", "`--fair`"]);
    folder
        .run(&format!("{sleep} --fair"))
        .exits(1)
        .prints(&["a fair schedule that never forms"]);
    folder
        .run(&format!(
            "{sleep} --fair --set timing.late=keep --witness w.toml"
        ))
        .exits(0)
        .prints(&["every fair schedule forms"])
        .prints_to_stderr(&["w.toml was not written"]);
    // A node whose agent has crashed for good is excused.
    let crash = sleep.replace("sleep:0.5", "crash:0.1");
    folder
        .run(&crash)
        .exits(1)
        .prints(&["this schedule is fair"]);
}

/// Two or three faults on a few nodes, of which a crash may be for good.
fn models() -> impl Strategy<Value = Model> {
    let kinds = vec![
        Kind::Crash,
        Kind::CrashForGood,
        Kind::Sleep,
        Kind::Sleep,
        Kind::Drop,
        Kind::Drop,
        Kind::Delay,
        Kind::Delay,
        Kind::ExponentialDelay,
    ];
    let starts = prop::sample::select(vec!["RRBB", "RRRBBB", "RRBBRRBB", "RRBRBBRB"]);
    starts.prop_flat_map(move |start| {
        let nodes = prop::sample::subsequence((0..start.len()).collect::<Vec<_>>(), 1..=3);
        let timing = (1..=2u64, prop::sample::select(vec![1, 1, 2, 3]));
        let fault = (
            prop::sample::select(kinds.clone()),
            nodes,
            prop::bool::weighted(0.7),
            any::<bool>(),
            timing,
        );
        let fault =
            fault.prop_map(
                |(kind, nodes, is_drawn, by_block, (from_round, every))| PlainFault {
                    kind,
                    nodes,
                    is_drawn,
                    by_block: by_block && kind != Kind::ExponentialDelay,
                    from_round,
                    every,
                },
            );
        let late = prop::sample::select(vec!["discard", "apply", "keep", "keep"]);
        let limit = prop::option::weighted(0.25, Just(1));
        (prop::collection::vec(fault, 2..=3), late, limit).prop_map(
            move |(mut faults, late, hits_per_round)| {
                // An exponential delay cannot be added to another.
                if let Some(place) = faults
                    .iter()
                    .position(|it| it.kind == Kind::ExponentialDelay)
                {
                    let exponential = faults.remove(place);
                    faults.retain(|it| !matches!(it.kind, Kind::Delay | Kind::ExponentialDelay));
                    faults.push(exponential);
                }
                faults.sort_by_key(|fault| fault.kind as u8);
                Model {
                    start,
                    late,
                    faults,
                    hits_per_round,
                }
            },
        )
    })
}

fn scenario_of(model: &Model) -> Scenario {
    let mut scenario = scenario_from(
        FLOW,
        &[("start", model.start), ("timing.late", model.late)],
        &[],
    );
    for fault in &model.faults {
        let kind = match fault.kind {
            Kind::Crash => "crash,recover_after=2",
            Kind::CrashForGood => "crash",
            Kind::Sleep => "sleep",
            Kind::Drop => "drop",
            Kind::Delay => "delay,by=100ms",
            Kind::ExponentialDelay => "delay,by={exponential=100ms}",
        };
        let PlainFault {
            nodes,
            from_round,
            every,
            ..
        } = fault;
        let probability = if fault.is_drawn {
            ",probability=0.5"
        } else {
            ""
        };
        let together = if fault.by_block { "block" } else { "agent" };
        let text = format!(
            "{{kind={kind},nodes={nodes:?},from_round={from_round},every={every},together={together}{probability}}}"
        );
        scenario.add_fault(text.parse().unwrap());
    }
    scenario
}

/// The nodes that the last round of `run` served, as bits.
fn served_nodes(run: &Run, discards: bool) -> u32 {
    let record = run.record();
    let mut nodes = 0;
    for turn in &record.turns {
        let mut hits = record.hits.iter().filter(|hit| hit.agent == turn.agent);
        let is_dropped = hits.any(|hit| hit.effect.kind() == FaultKind::Drop);
        let is_discarded = discards && record.late.contains(&turn.agent);
        if matches!(turn.act, Act::Decided { .. }) && !is_dropped && !is_discarded {
            nodes |= 1 << turn.node.0;
        }
    }
    nodes
}

/// Runs a witness, and follows its trace through the graph of the scenario that was verified. It must be
/// one of that scenario's schedules, and its loop must serve every node that can still be served.
fn assert_is_fair(witness: &Scenario, model: &Model, graph: &Graph) {
    let mut run = Run::start(witness, &lockstep()).unwrap();
    run.follow((0..model.start.len() as u32).map(AgentId));
    let mut states = BTreeSet::from([0]);
    let mut served = Vec::new();
    while !run.is_over() {
        run.step().unwrap();
        let nodes = served_nodes(&run, model.late == "discard");
        let ring = ring_text(&run);
        let onward = states.iter().flat_map(|&state| &graph.0[state]);
        let alike = onward.filter(|it| it.ring == ring && it.served == nodes);
        states = alike.filter_map(|it| it.to).collect();
        served.push(nodes);
    }
    let summary = run.summary();
    assert_eq!(summary.outcome, Outcome::Stuck);
    let mut in_loop = 0;
    for nodes in &served[summary.stuck.unwrap().since.0 as usize..] {
        in_loop |= nodes;
    }
    let is_fair = states
        .iter()
        .any(|&state| graph.can_be_served(state) == in_loop);
    assert!(is_fair, "{model:?}\n{}", witness.to_toml());
}

#[test]
fn a_plain_enumeration_agrees_and_finds_each_fair_witness_fair() {
    let mut runner = TestRunner::deterministic();
    let mut verdicts = BTreeMap::new();
    let mut fair_witnesses = 0;
    for _ in 0..500 {
        let model = models().new_tree(&mut runner).unwrap().current();
        let Some(graph) = model.graph(300) else {
            continue;
        };
        let mut verify = Verify::new(&scenario_of(&model)).unwrap();
        if let Some(hits) = model.hits_per_round {
            verify = verify.per_round(hits);
        }
        let options = lockstep().threads(1);
        let any = verify.run(&options, |_| {}).unwrap();
        let fair = verify.fair().run(&options, |_| {}).unwrap();
        assert_eq!(any.verdict.name(), graph.verdict(false), "{model:?}");
        assert_eq!(fair.verdict.name(), graph.verdict(true), "{model:?}");
        *verdicts.entry((any.verdict, fair.verdict)).or_insert(0) += 1;

        if fair.verdict != Verdict::Always {
            assert_eq!(fair.schedule_is_fair, Some(true));
            assert!(fair.witness.is_some(), "{model:?}: {fair}");
        }
        for answer in [any, fair] {
            if answer.schedule_is_fair == Some(true) {
                assert_is_fair(&answer.witness.unwrap(), &model, &graph);
                fair_witnesses += 1;
            }
        }
    }
    // Each verdict came up, and fairness both changed `almost-surely` and left it alone.
    assert_eq!(verdicts.len(), 5, "{verdicts:?}");
    assert!(verdicts.values().all(|&count| count >= 10), "{verdicts:?}");
    assert!(fair_witnesses >= 100, "{fair_witnesses}");
}
