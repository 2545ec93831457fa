//! The algorithms that are not in the paper, and `max_swaps`.

use proptest::prelude::*;
use ringform::{Fault, Node, Outcome, Run};

use crate::instances::{COLOURS, Instance, instances, lowered, seeded};
use crate::support::{DROP_8, Folder, finish, halves, lockstep, play, random_ring, with_algorithm};

/// How many agents of one colour the blocks of `ring` lack, under the goal `instance.at_least`.
fn shortfall(instance: &Instance, ring: &str, colour: char) -> usize {
    let blocks = ring.as_bytes().chunks(instance.block_size());
    let mut total = 0;
    for (block, need) in blocks.zip(instance.needs(colour)) {
        let present = block.iter().filter(|&&c| c == colour as u8).count();
        total += lowered(need).saturating_sub(present);
    }
    total
}

/// Agents whose crash `resilient` must survive: of each colour in each block, at most one fewer
/// than the block needs. The first `skip` agents of that colour in the block are passed over.
fn tolerable_crashes(instance: &Instance, skip: usize) -> Vec<u32> {
    let size = instance.block_size();
    let mut crashed = Vec::new();
    for block in 0..instance.blocks() {
        for colour in COLOURS {
            let nodes = block * size..(block + 1) * size;
            let of_this_colour = nodes.filter(|&node| instance.start[node] == colour);
            let most = instance.needs(colour)[block].saturating_sub(1);
            for node in of_this_colour.skip(skip).take(most) {
                crashed.push(node as u32);
            }
        }
    }
    crashed
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn sort_unsort_forms_any_goal_within_2k_rounds(
        instance in instances(1..=5, |_| 0),
        asked in 0..6usize,
    ) {
        let asked = asked.min(instance.colours);
        for scenario in [instance.exactly(), instance.pattern(), instance.at_least(asked)] {
            let summary = finish(&with_algorithm("sort-unsort", scenario), &lockstep());
            prop_assert_eq!(summary.bound, Some(2 * summary.blocks));
            prop_assert_eq!(summary.rejected, 0);
            prop_assert!(summary.rounds.is_some());
            prop_assert!(summary.rounds <= summary.bound);
        }
    }

    #[test]
    fn under_take_turns_each_turn_of_a_short_colour_lowers_the_shortfall(
        instance in instances(2..=4, |colours| colours),
    ) {
        let scenario = with_algorithm("take-turns", instance.at_least(instance.colours));
        let run = play(&scenario, &lockstep());
        let colours = &COLOURS[..instance.colours];

        // The shortfall of all colours together, after each round.
        let mut totals = Vec::new();
        for ring in &run.rings {
            let by_colour = colours.iter().map(|&colour| shortfall(&instance, ring, colour));
            totals.push(by_colour.sum::<usize>());
        }
        prop_assert!(totals.is_sorted_by(|a, b| a >= b));
        prop_assert_eq!(totals.last(), Some(&0));

        let rounds_per_turn = 2 * instance.blocks() + 2;
        let turn_starts = (0..totals.len()).step_by(rounds_per_turn);
        for (start, &colour) in turn_starts.zip(colours.iter().cycle()) {
            if shortfall(&instance, &run.rings[start], colour) > 0 {
                let end = (start + rounds_per_turn).min(totals.len() - 1);
                prop_assert!(totals[end] < totals[start]);
            }
        }
    }

    #[test]
    fn resilient_forms_with_as_many_crashes_as_it_allows(
        instance in instances(2..=4, |colours| colours - 1),
        skip in 0..3usize,
    ) {
        prop_assume!(instance.block_size() < 60);
        let mut scenario = with_algorithm("resilient", instance.exactly());
        scenario.add_fault(Fault::crash().agents(tolerable_crashes(&instance, skip)));
        prop_assert_eq!(finish(&scenario, &lockstep()).outcome, Outcome::Formed);
    }

    #[test]
    fn max_swaps_caps_what_crosses_each_window(
        instance in instances(2..=2, |_| 2),
        cap in 1..4usize,
    ) {
        let block_of = |node: Node| node.index() / instance.block_size();
        for mut scenario in [
            with_algorithm("two-colour", instance.exactly()),
            with_algorithm("many-colour", instance.exactly()),
            with_algorithm("resilient", instance.exactly()),
            with_algorithm("take-turns", instance.at_least(2)),
        ] {
            scenario.set("max_swaps", cap).unwrap();
            let run = play(&scenario, &lockstep());
            prop_assert_eq!(run.summary.outcome, Outcome::Formed);
            prop_assert_eq!(run.summary.bound, None);
            prop_assert_eq!(run.summary.rejected, 0);
            for record in &run.records {
                // For each move that leaves a block, the block that it leaves.
                let departures: Vec<usize> = record
                    .moves
                    .iter()
                    .filter(|step| block_of(step.from) != block_of(step.to))
                    .map(|step| block_of(step.from))
                    .collect();
                for from_one_block in departures.chunk_by(|a, b| a == b) {
                    prop_assert!(from_one_block.len() <= cap);
                }
            }
        }
    }
}

#[test]
fn one_lost_intent_can_ruin_sort_unsort() {
    let mut scenario = halves(&[("algorithm", "sort-unsort")], &[]);
    let records = play(&scenario, &lockstep()).records;
    let last_with_moves = records
        .iter()
        .rfind(|record| !record.moves.is_empty())
        .unwrap();
    let round = last_with_moves.round.0;
    let agent = last_with_moves.moves[0].agent.0;
    scenario.add_fault(
        Fault::drop()
            .agents([agent])
            .from_round(round)
            .to_round(round),
    );
    assert_eq!(finish(&scenario, &lockstep()).outcome, Outcome::Stuck);
}

#[test]
fn sort_unsort_starts_on_a_million_agents() {
    let skew = "{kind=clock-skew,offset=99999,fraction=0.1}";
    let scenario = random_ring(65_536, &[("algorithm", "sort-unsort")], &[skew]);
    let mut run = Run::start(&scenario, &lockstep()).unwrap();
    assert!(!run.step().unwrap().moves.is_empty());
}

#[test]
fn a_run_stuck_behind_a_crash_suggests_resilient_and_that_helps() {
    let folder = Folder::new();
    let crash = "run halves.toml --fault {kind=crash,agents=[8]}";
    folder
        .run(crash)
        .exits(1)
        .prints(&["--algorithm resilient"]);
    folder
        .run(&format!("{crash} --algorithm resilient"))
        .exits(0);
    let without_a_crash = folder.run("run halves.toml --fault drop").exits(1);
    assert!(!without_a_crash.stdout.contains("resilient"));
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
