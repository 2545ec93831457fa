//! What the paper proves, as properties of random instances.

use proptest::prelude::*;
use ringform::{Act, AgentId, Block, Colour, Fault, Outcome, Run, Scenario};

use crate::instances::{Instance, any_scenario, instances, seeded};
use crate::support::{finish, lockstep, ring_text};

/// The colour that `two-colour` takes for blue: the one with the least N/n*.
fn blue(run: &Run) -> Colour {
    let problem = run.problem();
    let ratio = |colour| {
        let least = (0..problem.shape().blocks())
            .map(|block| problem.need(colour, Block(block)))
            .min()
            .unwrap();
        if least == 0 {
            f64::INFINITY
        } else {
            f64::from(problem.total(colour)) / f64::from(least)
        }
    };
    if ratio(Colour(1)) < ratio(Colour(0)) {
        Colour(1)
    } else {
        Colour(0)
    }
}

/// The paper's distance: how many blocks the blues still have to travel, in all.
fn distance(run: &Run) -> i64 {
    let problem = run.problem();
    let blue = blue(run);
    let blocks = run.ring().chunks(problem.shape().block_size() as usize);

    // For each block, the surplus of blues in it and in all the blocks before it.
    let mut running_surpluses = Vec::new();
    let mut surplus = 0;
    for (cells, block) in blocks.zip(0..) {
        let present = cells.iter().filter(|&&colour| colour == blue).count() as i64;
        let needed = i64::from(problem.need(blue, Block(block)));
        surplus += present - needed;
        running_surpluses.push(surplus);
    }
    let peak = running_surpluses.iter().max().unwrap();
    running_surpluses.iter().map(|surplus| peak - surplus).sum()
}

/// The blues clockwise, from the one with the lowest id.
fn blues(run: &Run) -> Vec<AgentId> {
    let blue = blue(run);
    let mut blues: Vec<_> = run
        .agents()
        .iter()
        .zip(run.ring())
        .filter(|(_, c)| **c == blue)
        .map(|(id, _)| *id)
        .collect();
    let first = (0..blues.len()).min_by_key(|&place| blues[place]).unwrap();
    blues.rotate_left(first);
    blues
}

/// Asserts that every agent is on exactly one node, and has the colour that it had in `start`.
pub fn assert_conserved(run: &Run, start: &[Colour]) {
    let mut ids = run.agents().to_vec();
    ids.sort();
    assert!(ids.into_iter().eq((0..start.len() as u32).map(AgentId)));
    for (node, &agent) in run.agents().iter().enumerate() {
        assert_eq!(run.node_of(agent).index(), node);
        assert_eq!(run.ring()[node], start[agent.index()]);
    }
}

/// The bound of the paper's theorem, for the colour that makes it least. The theorem needs an even
/// number of blocks, and a colour that every block needs.
fn proven_bound(instance: &Instance) -> Option<u64> {
    if !instance.blocks().is_multiple_of(2) {
        return None;
    }
    let bound_for = |colour| {
        let needs = instance.needs(colour);
        let total: usize = needs.iter().sum();
        let least_need = *needs.iter().min().unwrap();
        let twice_the_ratio = (2 * total).checked_div(least_need)?;
        Some((twice_the_ratio + instance.blocks() + 4) as u64)
    };
    ['A', 'B'].into_iter().filter_map(bound_for).min()
}

/// What one agent does in each of the first `rounds` rounds. Every intent is dropped, so the ring
/// stays as it starts.
fn decisions(scenario: &Scenario, rounds: u64, agent: AgentId) -> Vec<Act> {
    let mut scenario = scenario.clone();
    scenario.add_fault(Fault::drop());
    let mut run = Run::start(&scenario, &lockstep()).unwrap();
    run.follow([agent]);
    (0..rounds)
        .map(|_| run.step().unwrap().turns[0].act.clone())
        .collect()
}

/// The ring, with the agents that `agent` cannot see rotated among their nodes by `shift` places.
fn rotate_what_is_hidden(run: &Run, agent: AgentId, shift: usize) -> String {
    let ring = ring_text(run).into_bytes();
    let shape = run.problem().shape();
    let own = shape.block_of(run.node_of(agent));
    let visible = [shape.before(own), own, shape.after(own)];
    let hidden: Vec<usize> = (0..ring.len())
        .filter(|&node| !visible.contains(&Block(node as u32 / shape.block_size())))
        .collect();

    let mut rotated = ring.clone();
    for (place, &node) in hidden.iter().enumerate() {
        let from_node = hidden[(place + shift) % hidden.len()];
        rotated[node] = ring[from_node];
    }
    String::from_utf8(rotated).unwrap()
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn without_faults_the_ring_forms_with_no_collision_and_then_rests(scenario in any_scenario()) {
        let mut run = Run::start(&scenario, &lockstep()).unwrap();
        let start = run.ring().to_vec();
        while let Some(record) = run.advance().unwrap() {
            prop_assert_eq!(&record.rejections, &[]);
            assert_conserved(&run, &start);
        }
        prop_assert_eq!(run.outcome(), Some(Outcome::Formed));

        let problem = run.problem().clone();
        let blocks = run.ring().chunks(problem.shape().block_size() as usize);
        for (cells, block) in blocks.zip((0..).map(Block)) {
            if let Some(pattern) = problem.pattern(block) {
                prop_assert_eq!(pattern, cells);
            }
            for colour in problem.palette().colours() {
                let present = cells.iter().filter(|&&c| c == colour).count() as u32;
                prop_assert!(present >= problem.need(colour, block));
            }
        }

        for _ in 0..2 * problem.shape().blocks() {
            prop_assert!(run.step().unwrap().quiet);
        }
    }

    #[test]
    fn blues_keep_their_order_and_the_distance_falls(instance in instances(2..=2, |_| 1)) {
        let mut run = Run::start(&instance.exactly(), &lockstep()).unwrap();
        let order = blues(&run);
        let mut distances = vec![distance(&run)];
        while run.advance().unwrap().is_some() {
            prop_assert_eq!(&blues(&run), &order);
            distances.push(distance(&run));
        }
        prop_assert!(distances.is_sorted_by(|a, b| a >= b));

        let rounds_to_fall = if instance.blocks().is_multiple_of(2) { 2 } else { 3 };
        for stretch in distances.windows(rounds_to_fall + 1) {
            let before = stretch[0];
            let after = stretch[rounds_to_fall];
            prop_assert!(before == 0 || after < before, "{distances:?}");
        }
    }

    #[test]
    fn the_bound_holds_for_even_k_and_is_not_claimed_for_odd(instance in instances(2..=2, |_| 1)) {
        let summary = finish(&instance.exactly(), &lockstep());
        let expected = proven_bound(&instance);
        prop_assert_eq!(summary.bound, expected);
        if let Some(bound) = expected {
            prop_assert!(summary.rounds.unwrap() <= bound);
        }
    }

    #[test]
    fn what_is_out_of_sight_changes_no_decision(
        scenario in any_scenario(),
        pick: usize,
        shift in 1..50usize,
    ) {
        let run = Run::start(&scenario, &lockstep()).unwrap();
        let agent = AgentId((pick % run.ring().len()) as u32);
        let mut changed = scenario.clone();
        changed.set("start", rotate_what_is_hidden(&run, agent, shift)).unwrap();

        let rounds = 2 * u64::from(run.problem().shape().blocks());
        prop_assert_eq!(decisions(&scenario, rounds, agent), decisions(&changed, rounds, agent));
    }
}
