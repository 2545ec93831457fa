//! What the paper proves, as properties of random instances.

use proptest::prelude::*;
use ringform::{Act, AgentId, Block, Colour, Outcome, Run, Scenario};

use crate::instances::{any_scenario, instances, seeded};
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
    Colour((ratio(Colour(1)) < ratio(Colour(0))).into())
}

/// The paper's distance: how many blocks the blues still have to travel, in all.
fn distance(run: &Run) -> i64 {
    let (problem, blue) = (run.problem(), blue(run));
    let blocks = run
        .ring()
        .chunks(problem.shape().block_size() as usize)
        .zip(0..);
    let surplus = blocks.map(|(cells, block)| {
        cells.iter().filter(|&&colour| colour == blue).count() as i64
            - i64::from(problem.need(blue, Block(block)))
    });
    let sums: Vec<i64> = surplus
        .scan(0, |sum, surplus| {
            Some(*sum + surplus).inspect(|next| *sum = *next)
        })
        .collect();
    let peak = sums.iter().max().unwrap();
    sums.iter().map(|sum| peak - sum).sum()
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

pub fn assert_conserved(run: &Run, start: &[Colour]) {
    let mut ids = run.agents().to_vec();
    ids.sort();
    assert!(ids.into_iter().eq((0..start.len() as u32).map(AgentId)));
    for (node, &agent) in run.agents().iter().enumerate() {
        assert_eq!(
            (run.node_of(agent).index(), run.ring()[node]),
            (node, start[agent.index()])
        );
    }
}

fn decisions(scenario: &Scenario, rounds: u64, agent: AgentId) -> Vec<Act> {
    let mut scenario = scenario.clone();
    scenario.add_fault(ringform::Fault::drop());
    let mut run = Run::start(&scenario, &lockstep()).unwrap();
    run.follow([agent]);
    (0..rounds)
        .map(|_| run.step().unwrap().turns[0].act.clone())
        .collect()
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
        for (cells, block) in run.ring().chunks(problem.shape().block_size() as usize).zip((0..).map(Block)) {
            prop_assert!(problem.pattern(block).is_none_or(|pattern| pattern == cells));
            for colour in problem.palette().colours() {
                prop_assert!(cells.iter().filter(|&&c| c == colour).count() as u32 >= problem.need(colour, block));
            }
        }
        for _ in 0..2 * problem.shape().blocks() {
            prop_assert!(run.step().unwrap().quiet);
        }
    }

    #[test]
    fn blues_keep_their_order_and_the_distance_falls(instance in instances(2..=2, |_| 1)) {
        let mut run = Run::start(&instance.exactly(), &lockstep()).unwrap();
        let (order, mut distances) = (blues(&run), vec![distance(&run)]);
        while run.advance().unwrap().is_some() {
            prop_assert_eq!(&blues(&run), &order);
            distances.push(distance(&run));
        }
        let within = 2 + instance.target.len() % 2;
        prop_assert!(distances.is_sorted_by(|a, b| a >= b));
        prop_assert!(distances.windows(within + 1).all(|d| d[0] == 0 || d[within] < d[0]), "{distances:?}");
    }

    #[test]
    fn the_bound_holds_for_even_k_and_is_not_claimed_for_odd(instance in instances(2..=2, |_| 1)) {
        let summary = finish(&instance.exactly(), &lockstep());
        let bounds = ['A', 'B'].map(|colour| instance.needs(colour)).map(|needs| {
            let twice = (2 * needs.iter().sum::<usize>()).checked_div(*needs.iter().min().unwrap());
            twice.map(|twice| (twice + needs.len() + 4) as u64)
        });
        let expected = bounds.into_iter().flatten().min().filter(|_| instance.target.len().is_multiple_of(2));
        prop_assert_eq!(summary.bound, expected);
        prop_assert!(expected.is_none_or(|bound| summary.rounds.unwrap() <= bound));
    }

    #[test]
    fn what_is_out_of_sight_changes_no_decision(scenario in any_scenario(), pick: usize, turn in 1..50usize) {
        let run = Run::start(&scenario, &lockstep()).unwrap();
        let (ring, shape) = (ring_text(&run).into_bytes(), run.problem().shape());
        let agent = AgentId((pick % ring.len()) as u32);
        let own = shape.block_of(run.node_of(agent));
        let is_hidden = |node: &usize| ![shape.before(own), own, shape.after(own)].contains(&Block(*node as u32 / shape.block_size()));
        let hidden: Vec<usize> = (0..ring.len()).filter(is_hidden).collect();
        let mut other = ring.clone();
        for (place, &node) in hidden.iter().enumerate() {
            other[node] = ring[hidden[(place + turn) % hidden.len()]];
        }
        let mut changed = scenario.clone();
        changed.set("start", String::from_utf8(other).unwrap()).unwrap();
        let rounds = 2 * u64::from(shape.blocks());
        prop_assert_eq!(decisions(&scenario, rounds, agent), decisions(&changed, rounds, agent));
    }
}
