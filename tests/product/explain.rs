//! `ringform explain`.

use proptest::prelude::*;
use ringform::{AgentId, Run};
use serde_json::json;

use crate::instances::{any_scenario, seeded, with_faults};
use crate::support::{CommandOutput, DROP_8, Folder, lockstep, play};

fn explain(line: &str) -> CommandOutput {
    Folder::new().run(&format!("explain halves.toml {line}"))
}

#[test]
fn a_rejection_leads_to_the_dropped_intent() {
    let line = format!("--fault {DROP_8} --agent 4 --round 2");
    let drawing = [
        "RRRR    [ RRRR    | BBBB    ]",
        "short of B by 2, and 2 swaps are due",
        "1st in line",
        "Algorithm 1",
        "to move to node 8",
    ];
    explain(&line).exits(0).prints(&drawing).prints(&[
        "rejected as occupied",
        "root cause  agent 8",
        "dropped",
    ]);
    let explanation = explain(&format!("{line} --json")).json();
    assert_eq!(explanation["rule"]["t"], json!(2));
    assert_eq!(explanation["asked_for"], json!(8));
    assert_eq!(explanation["result"], json!("rejected"));
    assert_eq!(explanation["root_cause"]["agent"], json!(8));
    assert_eq!(explanation["root_cause"]["cause"], json!("drop"));
}

#[test]
fn every_root_cause_is_told_apart() {
    for (fault, cause) in [
        ("crash", "crash"),
        ("sleep", "sleep"),
        ("delay,by=250ms", "busy"),
        ("delay,by=250ms,from_round=2", "late"),
        ("clock-skew,offset=1", "stayed"),
        ("byzantine,to=8", "byzantine"),
        ("byzantine,to=0", "out-of-range"),
        ("byzantine,to=5", "contested"),
    ] {
        let line = format!("--fault {{kind={fault},agents=[8]}} --agent 4 --round 2 --json");
        let explanation = explain(&line).json();
        assert_eq!(explanation["root_cause"]["agent"], json!(8), "{fault}");
        assert_eq!(explanation["root_cause"]["cause"], json!(cause), "{fault}");
    }
}

#[test]
fn an_agent_is_shown_what_it_saw_and_not_what_was_true() {
    explain("--fault {kind=misread,node=4,as=B,agents=[5]} --agent 5 --round 2").prints(&[
        "[ BRRR",
        "by 1",
        "misread node 4 as B",
    ]);
}

#[test]
fn a_late_intent_is_followed_to_its_arrival() {
    let late =
        "--fault {kind=delay,by=250ms,agents=[8],from_round=2,to_round=2} --agent 8 --round 2";
    explain(late).prints(&["discarded as late", "sent in round 2, arrived in round 4"]);
    explain(&format!("{late} --set timing.late=apply"))
        .prints(&["moved to node 4", "arrived in round 4"]);
}

#[test]
fn a_journey_folds_idle_stretches() {
    explain("--agent 8").exits(0).prints(&[
        "from node 8 to node 0 in 2 moves",
        "round 2     moved to node 4",
        "rounds 4-8  stayed on node 0",
    ]);
}

#[test]
fn a_round_is_told_window_by_window() {
    explain(&format!("--fault {DROP_8} --round 2"))
        .exits(0)
        .prints(&[
            "window [1 | 2]",
            "window [3 | 0]",
            "rests",
            "moved: agents 5, 9",
            "root cause: agent 8",
        ]);
}

#[test]
fn an_ending_is_explained() {
    explain("")
        .exits(0)
        .prints(&["formed in 5 rounds", "were quiet"]);
    explain("--fault {kind=crash,agents=[8]}")
        .exits(0)
        .prints(&[
            "stuck",
            "agent 8 on node 8 (crashed)",
            "has repeated",
            "ask about agent 1 in round 8",
        ]);
}

#[test]
fn a_question_with_no_answer_is_refused() {
    explain("--agent 16").refuses(&["no agent 16"]);
    explain("--round 0").refuses(&["count from 1"]);
    explain("--agent 1 --round 9").refuses(&["ended after 8 rounds"]);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn explanations_agree_with_the_run(
        scenario in with_faults(any_scenario()),
        agent in 0..2u32,
        pick: usize,
    ) {
        let agent = AgentId(agent);
        let records = play(&scenario, &lockstep()).records;
        let record = &records[pick % records.len()];
        let ask = |agent, round| {
            let run = Run::start(&scenario, &lockstep()).unwrap();
            serde_json::to_value(ringform::explain(run, agent, round).unwrap()).unwrap()
        };

        // One agent in one round.
        if !record.late.contains(&agent) {
            let explanation = ask(Some(agent), Some(record.round));
            let has_moved = record.moves.iter().any(|step| step.agent == agent);
            prop_assert_eq!(explanation["result"] == "moved", has_moved);
            let rejection = record.rejections.iter().find(|rejection| rejection.agent == agent);
            let root = rejection.map(|rejection| rejection.root);
            prop_assert_eq!(&explanation["root_cause"]["agent"], &json!(root));
        }

        // One agent in all rounds.
        let all_moves = records.iter().flat_map(|record| &record.moves);
        let moves = all_moves.filter(|step| step.agent == agent).count();
        let explanation = ask(Some(agent), None);
        prop_assert_eq!(&explanation["moves"], &json!(moves));

        // All agents in one round.
        let explanation = ask(None, Some(record.round));
        prop_assert_eq!(&explanation["rejected"], &json!(record.rejections.len()));
    }
}
