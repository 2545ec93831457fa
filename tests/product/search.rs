//! `verify --search`: its witnesses, its limits, and what it says.

use ringform::{
    CancellationToken, Error, Options, Outcome, Run, Scenario, SearchReport, SearchVerdict, Verify,
    VerifyStage,
};

use crate::support::{Folder, finish, halves, lockstep, random_ring, scenario_from};

const SMALL: &str = "verify --start RRRRBBBB --block-size 4 --exactly B=2 --search";

fn search(verify: Verify) -> SearchReport {
    verify.effort(2).search(&lockstep(), |_| {}).unwrap()
}

/// How many agents are hit in each round of a witness.
fn hits_by_round(witness: &Scenario) -> Vec<usize> {
    let mut run = Run::start(witness, &lockstep()).unwrap();
    let mut hits = Vec::new();
    while let Some(record) = run.advance().unwrap() {
        hits.push(record.hits.len());
    }
    hits
}

#[test]
fn one_hit_a_round_holds_off_a_ring_too_large_to_list_with_a_short_witness() {
    for fault in [
        "sleep:0.1",
        "drop:0.1",
        "{kind=delay,by=150ms,probability=0.1}",
        "{kind=crash,recover_after=2,probability=0.1}",
        "{kind=clock-skew,offset=1,probability=0.1}",
        "byzantine:0.1",
    ] {
        let scenario = random_ring(32, &[("algorithm", "two-colour")], &[fault]);
        let answer = search(Verify::new(&scenario).unwrap().per_round(1));
        assert_eq!(answer.verdict, SearchVerdict::Refuted, "{fault}");
        assert_eq!(answer.slowest_rounds, None);
        let witness = answer.witness.unwrap();
        assert_eq!(finish(&witness, &lockstep()).outcome, Outcome::Stuck);
        assert!(witness.faults().len() <= 8, "{}", witness.to_toml());
        assert_eq!(hits_by_round(&witness).into_iter().max(), Some(1));
    }
}

#[test]
fn a_witness_keeps_to_the_budget_and_to_the_clean_rounds() {
    let scenario = halves(&[("algorithm", "flow")], &["drop:0.1"]);
    let verify = Verify::new(&scenario).unwrap();

    let answer = search(verify.clone().budget(3));
    assert_eq!(answer.verdict, SearchVerdict::Unknown);
    let witness = answer.witness.unwrap();
    assert_eq!(finish(&witness, &lockstep()).rounds, answer.slowest_rounds);
    assert_eq!(hits_by_round(&witness).into_iter().sum::<usize>(), 3);

    let hits = hits_by_round(&search(verify.clean_every(3)).witness.unwrap());
    assert!(hits.windows(2).any(|rounds| !rounds.contains(&0)));
    assert!(hits.windows(3).all(|rounds| rounds.contains(&0)));
}

#[test]
fn a_fair_sleeper_stops_flow_unless_moves_are_kept() {
    let answer_under = |late| {
        let keys = [("algorithm", "flow"), ("timing.late", late)];
        let scenario = random_ring(32, &keys, &["sleep:0.5"]);
        search(Verify::new(&scenario).unwrap().fair())
    };
    let kept = answer_under("keep");
    assert_eq!(kept.verdict, SearchVerdict::Unknown);
    assert!(kept.to_string().contains("gave up striking"), "{kept}");

    // In the last two rounds of a fair witness, nobody sleeps twice.
    let witness = answer_under("apply").witness.unwrap();
    let mut run = Run::start(&witness, &lockstep()).unwrap();
    let mut sleepers = Vec::new();
    while let Some(record) = run.advance().unwrap() {
        sleepers.push(record.hits.iter().map(|hit| hit.agent).collect::<Vec<_>>());
    }
    assert_eq!(run.outcome(), Some(Outcome::Stuck));
    let [.., first, second] = &sleepers[..] else {
        panic!("the witness is too short");
    };
    assert!(!first.is_empty());
    assert!(first.iter().all(|agent| !second.contains(agent)));
}

#[test]
fn the_answer_is_the_same_on_any_number_of_threads() {
    let scenario = random_ring(8, &[], &["drop:0.1", "misread:0.1"]);
    let verify = Verify::new(&scenario).unwrap().budget(4).effort(10);
    let answers = [1, 2, 5].map(|threads| {
        let options = Options::default().threads(threads);
        let answer = verify.search(&options, |_| {}).unwrap();
        (answer.to_string(), answer.witness.unwrap().to_toml())
    });
    assert_eq!(answers[0], answers[1]);
    assert_eq!(answers[0], answers[2]);
}

#[test]
fn an_algorithm_without_a_period_is_held_to_max_rounds_and_never_refuted() {
    let keys = [("algorithm", "resilient"), ("max_rounds", "300")];
    let answer = search(Verify::new(&halves(&keys, &["sleep:0.1"])).unwrap());
    assert_eq!(answer.verdict, SearchVerdict::Unknown);
    assert_eq!(answer.slowest_rounds, None);
    let summary = finish(&answer.witness.unwrap(), &lockstep());
    assert_eq!(summary.outcome, Outcome::RoundLimit);
    assert_eq!(summary.rounds_run, 300);
}

#[test]
fn a_collision_that_halts_the_run_refutes_it() {
    let scenario = halves(&[("on_collision", "halt")], &["drop:0.1"]);
    let answer = search(Verify::new(&scenario).unwrap().budget(1));
    assert_eq!(answer.verdict, SearchVerdict::Refuted);
    assert_eq!(answer.outcome, Some(Outcome::Collision));
}

#[test]
fn max_rounds_does_not_cut_short_a_search_with_a_period() {
    let text = "start = 'RRRRBBBB'\nblock_size = 2\nmax_rounds = 1\ngoal.exactly = { B = 1 }";
    let verify = Verify::new(&scenario_from(text, &[], &["drop:0.1"])).unwrap();
    let truth = verify.clone().budget(2).run(&lockstep(), |_| {}).unwrap();
    assert_eq!(search(verify.budget(2)).slowest_rounds, truth.worst_rounds);
}

#[test]
fn it_puts_two_delays_on_one_agent_where_that_is_slowest() {
    let text = "start = 'BR RR BB'\nblock_size = 2\ngoal.exactly = { B = 1, R = 1 }";
    let keys = [("algorithm", "flow"), ("timing.late", "keep")];
    let delays = [
        "{kind=delay,by=150ms,probability=0.3}",
        "{kind=delay,by=150ms,probability=0.3,agents=[2],every=2}",
    ];
    let scenario = scenario_from(text, &keys, &delays);
    let verify = Verify::new(&scenario).unwrap().budget(2);
    let truth = verify.run(&lockstep(), |_| {}).unwrap();
    assert_eq!(truth.worst_rounds, Some(4));
    assert_eq!(search(verify).slowest_rounds, Some(4));
}

#[test]
fn an_interruption_gives_the_worst_so_far_once_there_is_one() {
    let verify = Verify::new(&halves(&[], &["drop:0.1"])).unwrap().budget(2);
    let stopped_at = |enough: u64| {
        let token = CancellationToken::new();
        let options = lockstep().cancel_on(token.clone());
        verify.search(&options, |stage| {
            if matches!(stage, VerifyStage::Searching { looks, .. } if looks >= enough) {
                token.cancel();
            }
        })
    };
    assert!(matches!(stopped_at(0), Err(Error::Interrupted)));
    let answer = stopped_at(200_000).unwrap();
    assert!(answer.interrupted && answer.looks < 20_000_000);
    let summary = finish(&answer.witness.unwrap(), &lockstep());
    assert_eq!(summary.rounds, answer.slowest_rounds);
}

#[test]
fn the_command_claims_no_more_than_it_has_shown() {
    let folder = Folder::new();
    folder
        .run(&format!(
            "{SMALL} --fault drop:0.1 --effort 1 --witness w.toml"
        ))
        .exits(1)
        .prints(&[
            "refuted: a schedule can hold it off for ever",
            "again, for ever",
        ]);
    folder.run("run w.toml").prints(&["stuck"]);
    folder
        .run(&format!("{SMALL} --fault drop:0.1 --effort 1 --budget 1"))
        .exits(1)
        .prints(&[
            "unknown: with at most 1 hit",
            "proves nothing",
            "`--effort N`",
        ]);
    let alone = folder
        .run(&format!("{SMALL} --json"))
        .exits(1)
        .prints_to_stderr(&["only one schedule"])
        .json();
    assert_eq!(alone["verdict"], "unknown");
    assert_eq!(alone["schedules"], 1);
    folder
        .run(SMALL)
        .prints(&["unknown: the only schedule forms in 1 round,"]);
}

#[test]
fn it_refuses_what_it_cannot_do_and_the_full_search_points_to_it() {
    let folder = Folder::new();
    folder
        .run(&format!("{SMALL} --set timing.clock=real"))
        .refuses(&["virtual clock"]);
    for options in ["--export c.drn", "--max-states 9", "--effort 0"] {
        folder.run(&format!("{SMALL} {options}")).exits(2);
    }
    for options in [
        "--effort 5",
        "--fault drop:0.1 --max-states 9",
        "--algorithm resilient",
        "--start random --blocks 2000",
    ] {
        folder
            .run(&format!("verify halves.toml {options}"))
            .exits(2)
            .prints_to_stderr(&["--search"]);
    }
}

#[test]
fn it_calls_a_loop_fair_only_if_it_is() {
    let flow = [("algorithm", "flow"), ("timing.late", "keep")];
    let delayed = halves(&flow, &["{kind=delay,by={exponential=100ms}}"]);
    let text = search(Verify::new(&delayed).unwrap()).to_string();
    assert!(
        text.contains("not fair, since a delayed intent never arrives"),
        "{text}"
    );

    // No schedule can serve nodes 0 and 9, so a fair one need not.
    let faults = [
        "{kind=crash,nodes=[9],recover_after=2,every=1}",
        "{kind=delay,by=150ms,nodes=[0]}",
        "{kind=drop,nodes=[5],probability=0.1}",
    ];
    let answer = search(Verify::new(&halves(&[], &faults)).unwrap().fair());
    assert_eq!(answer.verdict, SearchVerdict::Refuted);
}

#[test]
fn both_searches_say_when_only_the_rest_is_put_off_or_one_nanosecond_decides() {
    let folder = Folder::new();
    for search in ["", "--search --effort 1"] {
        let formed = "--start RBRB --block-size 2 --exactly B=1,R=1 --algorithm creep";
        folder
            .run(&format!("verify {formed} --fault sleep:0.5 {search}"))
            .prints(&["the goal holds, but the ring never comes to rest"]);
        let delay = "--fault {kind=delay,by={uniform=[0ms,100ms]}}";
        folder
            .run(&format!("verify {formed} {delay} {search}"))
            .prints_to_stderr(&["that single nanosecond"]);
    }
}
