//! The search against a plain product of all draws, played by a world that was never restored.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use super::chance::Odds;
use super::dice::{Dice, DrawKind};
use super::key::Spent;
use super::*;
use crate::faults::{Details, FaultAction, FaultRule, Spread, Together};
use crate::world::opening::can_hit;
use crate::{Goal, Implementation, Late, OnCollision, Palette, Problem, Shape, algorithms};

impl Decide for Implementation {
    type Error = ();

    fn decide(&self, snapshot: &Snapshot<'_>, _: AgentId, _: Round) -> Result<Decision, ()> {
        if let Implementation::Rule(rule) = self {
            Ok(rule.decide(snapshot))
        } else {
            Err(())
        }
    }

    fn is_cancelled(&self) -> bool {
        false
    }
}

/// Draws once for each name, so that a shared draw is the same for all who share it.
struct Plain<'a> {
    dice: &'a mut Dice,
    known: BTreeMap<(u32, u64, u64), u64>,
    name: (u32, u64),
}

impl Details for Plain<'_> {
    fn below(&mut self, place: u64, bound: u64) -> u64 {
        *self
            .known
            .entry((self.name.0, self.name.1, place))
            .or_insert_with(|| self.dice.below(place, bound))
    }

    /// The uniform delay below has one part in each of three rounds.
    fn delay(&mut self, spread: Spread) -> Duration {
        if let Spread::Fixed(by) = spread {
            by
        } else {
            Duration::from_millis(100 * self.below(0, 3))
        }
    }
}

/// Plays one round as the dice stand.
fn play_plainly(mut world: World, dice: &mut Dice) -> World {
    let (mut trial, mut hits) = (world.clone(), Vec::new());
    let mut plain = Plain {
        dice,
        known: BTreeMap::new(),
        name: (0, 0),
    };
    trial.open_with(Choices::Given(&[]));
    for prepared in world
        .faults
        .iter()
        .filter(|prepared| prepared.is_active(world.round.plus(1)))
    {
        for agent in prepared
            .targets
            .below(world.agents().len() as u32)
            .map(AgentId)
        {
            let briefing = Arc::make_mut(&mut trial.briefing);
            let is_down = hits
                .iter()
                .any(|hit: &Hit| hit.agent == agent && matches!(hit.effect, Effect::Crash { .. }));
            if is_down
                || !prepared.selects(briefing, agent)
                || !can_hit(prepared, &trial.state.roster, briefing, agent)
            {
                continue;
            }
            plain.name = (prepared.id.0, prepared.unit(briefing, agent));
            let draw = || {
                prepared
                    .rule
                    .probability
                    .is_none_or(|chance| plain.dice.comes_true(DrawKind::Hit, Odds::of(chance)))
                    .into()
            };
            if *plain
                .known
                .entry((plain.name.0, plain.name.1, 9))
                .or_insert_with(draw)
                == 1
                && let Some(effect) = prepared.effect(
                    briefing,
                    agent,
                    |node| briefing.shown_to(agent, node),
                    &mut plain,
                )
            {
                hits.push(Hit {
                    agent,
                    fault: prepared.id,
                    effect,
                });
                briefing.apply_effect(agent, effect);
            }
        }
    }
    world.open_with(Choices::Given(&hits));
    let briefing = Arc::clone(world.briefing());
    for agent in (0..briefing.shape().nodes())
        .map(AgentId)
        .filter(|&agent| briefing.invites(agent))
    {
        let sight = briefing.look(agent);
        let decision = world
            .setup
            .algorithm
            .implementation
            .decide(&briefing.snapshot(&sight), agent, Round(0))
            .unwrap();
        world.inbox().post(briefing.answer(&sight, decision));
    }
    drop(briefing);
    world.close(None);
    world
}

/// Compares the successors of the first `most` states, and gives how many it compared.
fn compare(setup: &Setup, limits: Limits, most: usize) -> usize {
    let (mut explorer, mut seen) = (Explorer::new(setup, limits).unwrap(), RowSet::default());
    let mut first = World::new(setup.clone());
    first.is_searched = true;
    seen.reset(explorer.words());
    seen.place(explorer.start(&setup.start));
    let (mut worlds, mut dice, exponential_delays) = (
        vec![(first, Spent::default())],
        Dice::default(),
        explorer.exponential_delays.clone(),
    );
    for place in 0..most {
        let Some((world, spent)) = worlds.get(place).cloned() else {
            return place;
        };
        let mut expected = BTreeMap::<Vec<u64>, f64>::new();
        dice.start();
        loop {
            let (next, mut key) = (
                play_plainly(world.clone(), &mut dice),
                vec![0; explorer.words()],
            );
            if limits.allowance(spent).is_none_or(|most| dice.hits <= most) {
                let spent = limits.after(spent, dice.hits);
                match next.outcome() {
                    Some(end) => Layout::write_end(end, &mut key),
                    None => explorer
                        .layout
                        .write(&next, &exponential_delays, spent, &mut key),
                }
                if next.outcome().is_none() && seen.place(&key) == worlds.len() {
                    worlds.push((next, spent));
                }
                *expected.entry(key).or_default() += dice.chance;
            }
            if !dice.advance() {
                break;
            }
        }
        explorer
            .expand(seen.row(place), usize::MAX, &setup.algorithm.implementation)
            .unwrap();
        let found = explorer.successors();
        assert_eq!(
            found.edges.len(),
            expected.len(),
            "state {place} of {:?}",
            setup.faults
        );
        for (at, edge) in found.edges.iter().enumerate() {
            assert!(
                (edge.chance / expected[found.keys.row(at)] - 1.0).abs() < 1e-9,
                "{:?}",
                setup.faults
            );
        }
    }
    most
}

fn fault(action: FaultAction, together: Together, agents: &str) -> FaultRule {
    FaultRule {
        action,
        agents: agents.parse().unwrap(),
        nodes: None,
        blocks: None,
        colours: None,
        fraction: None,
        from: Round(1),
        to: None,
        every: None,
        probability: Some(0.3),
        together,
    }
}

/// Two blocks that each want all `colours` in order.
fn setup(colours: u8, faults: Vec<FaultRule>) -> Setup {
    let (size, palette) = (
        u32::from(colours),
        Palette::new((0..colours).map(|it| it.to_string()).collect()),
    );
    let goal = Goal::patterns(colours.into(), size, (0..colours).map(Colour).collect());
    let problem = Arc::new(Problem::new(
        Shape::new(2, size),
        palette,
        goal,
        vec![2; colours.into()],
        None,
    ));
    let algorithm = algorithms::choose(&problem, None, None).unwrap();
    let mut setup = Setup::new(
        problem,
        (0..2 * colours)
            .rev()
            .map(|node| Colour(node / 2))
            .collect(),
        algorithm,
    );
    setup.timing.late = Late::Apply;
    Setup { faults, ..setup }
}

const ACTIONS: [FaultAction; 11] = [
    FaultAction::Crash {
        recover_after: None,
    },
    FaultAction::Crash {
        recover_after: Some(1),
    },
    FaultAction::Crash {
        recover_after: Some(3),
    },
    FaultAction::Sleep,
    FaultAction::StaleView { rounds: 2 },
    FaultAction::ClockSkew { offset: -1 },
    FaultAction::Drop,
    FaultAction::Delay {
        by: Spread::Fixed(Duration::from_millis(250)),
    },
    FaultAction::Delay {
        by: Spread::Uniform(Duration::ZERO, Duration::from_nanos(299_999_999)),
    },
    FaultAction::Misread {
        node: None,
        colour: None,
    },
    FaultAction::Byzantine {
        beyond_range: false,
        to: None,
    },
];

#[test]
fn each_kind_of_fault_has_the_successors_of_all_subsets() {
    for (place, action) in ACTIONS.into_iter().enumerate() {
        for together in [Together::Agent, Together::Block, Together::Window] {
            let mut small = setup(2, vec![fault(action, together, "0-3")]);
            assert!(compare(&small, Limits::default(), 25) > 3);
            (small.on_collision, small.timing.late) = (OnCollision::Halt, Late::Discard);
            compare(&small, Limits::default(), 10);
            let agents = if place < 8 { "0-5" } else { "1,4" };
            assert!(
                compare(
                    &setup(3, vec![fault(action, together, agents)]),
                    Limits::default(),
                    40
                ) > 3
            );
        }
    }
}

#[test]
fn so_have_two_faults_at_once_and_under_limits() {
    let none = Limits::default();
    let limits = [
        none,
        Limits {
            budget: Some(2),
            ..none
        },
        Limits {
            per_round: Some(1),
            ..none
        },
        Limits {
            clean_every: Some(2),
            ..none
        },
    ];
    for (place, (first, second)) in ACTIONS
        .iter()
        .flat_map(|first| ACTIONS.map(|second| (*first, second)))
        .enumerate()
    {
        let mut second = fault(second, Together::Agent, "1,2");
        (second.from, second.every) = (Round(2), (place % 3 == 0).then_some(3));
        let is_uniform = matches!(
            first,
            FaultAction::Delay {
                by: Spread::Uniform(..)
            }
        );
        // The plain draws have no parts of a round, which would add up to whole ones.
        let is_delay = matches!(second.action, FaultAction::Delay { .. })
            && matches!(first, FaultAction::Delay { .. });
        if !is_delay
            || (!is_uniform
                && matches!(
                    second.action,
                    FaultAction::Delay {
                        by: Spread::Fixed(_)
                    }
                ))
        {
            assert!(
                compare(
                    &setup(2, vec![fault(first, Together::Block, "0-2"), second]),
                    limits[place % 4],
                    15
                ) > 3
            );
        }
    }
}
