//! The algorithms that are not in the paper, and `max_swaps`.

use proptest::prelude::*;
use ringform::{Fault, Outcome, Run};

use crate::instances::{COLOURS, instances, seeded, with_algorithm};
use crate::support::{DROP_8, Folder, finish, halves, lockstep, play, random_ring};

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn sort_unsort_forms_any_goal_within_2k_rounds(instance in instances(1..=5, |_| 0), asked in 0..6usize) {
        for scenario in [instance.exactly(), instance.pattern(), instance.at_least(asked.min(instance.colours))] {
            let summary = finish(&with_algorithm("sort-unsort", scenario), &lockstep());
            prop_assert_eq!((summary.bound, summary.rejected), (Some(2 * summary.blocks), 0));
            prop_assert!(summary.rounds.is_some() && summary.rounds <= summary.bound);
        }
    }

    #[test]
    fn under_take_turns_each_turn_of_a_short_colour_lowers_the_shortfall(instance in instances(2..=4, |colours| colours)) {
        let run = play(&with_algorithm("take-turns", instance.at_least(instance.colours)), &lockstep());
        let needs = |colour| instance.needs(colour).into_iter().map(|need| need - need / 3);
        let lack = |ring: &str, colour: char| -> usize {
            let blocks = ring.as_bytes().chunks(instance.target[0].len()).zip(needs(colour));
            blocks.map(|(block, need)| need.saturating_sub(block.iter().filter(|&&c| c == colour as u8).count())).sum()
        };
        let colours = &COLOURS[..instance.colours];
        let totals: Vec<usize> = run.rings.iter().map(|ring| colours.iter().map(|&colour| lack(ring, colour)).sum()).collect();
        prop_assert!(totals.is_sorted_by(|a, b| a >= b) && totals.last() == Some(&0));
        let turn = 2 * instance.target.len() + 2;
        for (start, &colour) in (0..totals.len()).step_by(turn).zip(colours.iter().cycle()) {
            prop_assert!(lack(&run.rings[start], colour) == 0 || totals[(start + turn).min(totals.len() - 1)] < totals[start]);
        }
    }

    #[test]
    fn resilient_forms_with_as_many_crashes_as_it_allows(instance in instances(2..=4, |colours| colours - 1), skip in 0..3usize) {
        let size = instance.target[0].len();
        prop_assume!(size < 60);
        let mut crashed = Vec::new();
        for (block, colour) in (0..instance.target.len()).flat_map(|block| COLOURS.map(|colour| (block, colour))) {
            let alike = (block * size..(block + 1) * size).filter(|&node| instance.start[node] == colour);
            crashed.extend(alike.skip(skip).take(instance.needs(colour)[block].saturating_sub(1)).map(|node| node as u32));
        }
        let mut scenario = with_algorithm("resilient", instance.exactly());
        prop_assert_eq!(finish(scenario.add_fault(Fault::crash().agents(crashed)), &lockstep()).outcome, Outcome::Formed);
    }

    #[test]
    fn max_swaps_caps_what_crosses_each_window(instance in instances(2..=2, |_| 2), cap in 1..4usize) {
        let scenarios = ["two-colour", "many-colour", "resilient"].map(|name| with_algorithm(name, instance.exactly()));
        for mut scenario in scenarios.into_iter().chain([with_algorithm("take-turns", instance.at_least(2))]) {
            let run = play(scenario.set("max_swaps", cap).unwrap(), &lockstep());
            prop_assert_eq!((run.summary.outcome, run.summary.bound, run.summary.rejected), (Outcome::Formed, None, 0));
            let block = |node: ringform::Node| node.index() / instance.target[0].len();
            for record in &run.records {
                let leaving: Vec<usize> = record.moves.iter().filter(|it| block(it.from) != block(it.to)).map(|it| block(it.from)).collect();
                prop_assert!(leaving.chunk_by(|a, b| a == b).all(|from_one_block| from_one_block.len() <= cap));
            }
        }
    }
}

#[test]
fn one_lost_intent_can_ruin_sort_unsort() {
    let scenario = halves(&[("algorithm", "sort-unsort")], &[]);
    let last = play(&scenario, &lockstep())
        .records
        .into_iter()
        .rfind(|record| !record.moves.is_empty())
        .unwrap();
    let (mut scenario, round) = (scenario, last.round.0);
    scenario.add_fault(
        Fault::drop()
            .agents([last.moves[0].agent.0])
            .from_round(round)
            .to_round(round),
    );
    assert_eq!(finish(&scenario, &lockstep()).outcome, Outcome::Stuck);
}

#[test]
fn sort_unsort_starts_on_a_million_agents() {
    let mut run = Run::start(
        &random_ring(
            65_536,
            &[("algorithm", "sort-unsort")],
            &["{kind=clock-skew,offset=99999,fraction=0.1}"],
        ),
        &lockstep(),
    )
    .unwrap();
    assert!(!run.step().unwrap().moves.is_empty());
}

#[test]
fn a_run_stuck_behind_a_crash_suggests_resilient_and_that_helps() {
    let (folder, crash) = (
        Folder::new(),
        "run halves.toml --fault {kind=crash,agents=[8]}",
    );
    folder
        .run(crash)
        .exits(1)
        .prints(&["--algorithm resilient"]);
    folder
        .run(&format!("{crash} --algorithm resilient"))
        .exits(0);
    assert!(
        !folder
            .run("run halves.toml --fault drop")
            .exits(1)
            .stdout
            .contains("resilient")
    );
}

#[test]
fn their_reasons_are_explained() {
    for (line, reason) in [
        ("--algorithm resilient --round 2", "rotated"),
        ("--at-least B=2,R=1 --round 2", "short of B by 2"),
        (
            "--algorithm sort-unsort --round 2",
            "sorts itself by colour (step 2)",
        ),
        (
            "--algorithm sort-unsort --round 8",
            "step 1 of the target's sort",
        ),
    ] {
        Folder::new()
            .run(&format!(
                "explain halves.toml --fault {DROP_8} --agent 5 {line}"
            ))
            .exits(0)
            .prints(&[reason]);
    }
}

#[test]
fn the_algorithms_are_listed_and_max_swaps_is_refused_where_it_would_do_nothing() {
    let folder = Folder::new();
    folder.run("algorithms").exits(0).prints(&[
        "two-colour",
        "resilient",
        "take-turns",
        "within 2k rounds",
        "must know",
        "the paper",
    ]);
    folder
        .run("run halves.toml --algorithm sort-unsort --set max_swaps=1")
        .refuses(&["cannot cap sort-unsort"]);
}
