//! Compares the search with a slow twin, which plays every combination of the draws, each in a
//! world that was never restored from a key.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use super::chance::Odds;
use super::dice::{Dice, DrawKind};
use super::*;
use crate::faults::{Effect, EffectDraws, FaultAction, FaultRule, PreparedFault, Spread, Together};
use crate::world::opening::can_hit;
use crate::{
    Goal, Implementation, Late, OnCollision, Palette, Problem, RowSet, Shape, Status, algorithms,
};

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

/// What tells one draw of a round from another.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct DrawName {
    fault: u32,
    unit: u64,
    /// Which of the hit's details it settles, or `None` if it says whether the fault hits.
    detail: Option<u64>,
}

/// Draws once for each name, so that a shared draw is the same for all who share it.
struct PlainDraws<'a> {
    dice: &'a mut Dice,
    known: BTreeMap<DrawName, u64>,
    /// The fault and the unit whose draws are being made.
    fault: u32,
    unit: u64,
}

impl PlainDraws<'_> {
    /// The value of a draw. If the round has not made that draw yet, `draw` makes it.
    fn once(&mut self, detail: Option<u64>, draw: impl FnOnce(&mut Dice) -> u64) -> u64 {
        let name = DrawName {
            fault: self.fault,
            unit: self.unit,
            detail,
        };
        *self.known.entry(name).or_insert_with(|| draw(self.dice))
    }

    /// Whether the fault hits `unit`. The draws that follow are the details of that hit.
    fn hits(&mut self, prepared: &PreparedFault, unit: u64) -> bool {
        self.fault = prepared.id.0;
        self.unit = unit;
        let Some(chance) = prepared.rule.probability else {
            return true;
        };
        let odds = Odds::of(chance);
        self.once(None, |dice| dice.comes_true(DrawKind::Hit, odds).into()) == 1
    }
}

impl EffectDraws for PlainDraws<'_> {
    fn below(&mut self, place: u64, bound: u64) -> u64 {
        self.once(Some(place), |dice| dice.below(place, bound))
    }

    /// The uniform delay of [`ACTIONS`] is as likely to end in each of three rounds of 100 ms.
    fn delay(&mut self, spread: Spread) -> Duration {
        if let Spread::Fixed(by) = spread {
            by
        } else {
            Duration::from_millis(100 * self.below(0, 3))
        }
    }
}

/// The hits of the next round, as the dice stand.
fn draw_plainly(world: &World, dice: &mut Dice) -> Vec<Hit> {
    let mut draws = PlainDraws {
        dice,
        known: BTreeMap::new(),
        fault: 0,
        unit: 0,
    };
    // The hits are applied to a copy as they are drawn, since each can change what later ones do.
    let mut trial = world.clone();
    trial.open_with(Choices::Given(&[]));
    let briefing = Arc::make_mut(&mut trial.briefing);

    let mut hits: Vec<Hit> = Vec::new();
    for prepared in &world.faults {
        if !prepared.is_active(briefing.round) {
            continue;
        }
        for agent in prepared
            .targets
            .below(world.agents().len() as u32)
            .map(AgentId)
        {
            let has_crashed = hits
                .iter()
                .any(|hit| hit.agent == agent && matches!(hit.effect, Effect::Crash { .. }));
            if has_crashed
                || !prepared.selects(briefing, agent)
                || !can_hit(prepared, &trial.state.roster, briefing, agent)
            {
                continue;
            }
            let is_hit = draws.hits(prepared, prepared.unit(briefing, agent));
            if !is_hit {
                continue;
            }
            if let Some(effect) = prepared.effect(briefing, agent, &mut draws) {
                hits.push(Hit {
                    agent,
                    fault: prepared.id,
                    effect,
                });
                briefing.apply_effect(agent, effect);
            }
        }
    }
    hits
}

/// Plays one round as the dice stand.
fn play_plainly(mut world: World, dice: &mut Dice) -> World {
    let hits = draw_plainly(&world, dice);
    world.open_with(Choices::Given(&hits));
    let briefing = Arc::clone(world.briefing());
    for agent in (0..briefing.shape().nodes()).map(AgentId) {
        if !briefing.invites(agent) {
            continue;
        }
        let sight = briefing.look(agent);
        let decider = &world.setup.algorithm.implementation;
        let decision = decider
            .decide(&briefing.snapshot(&sight), agent, Round(0))
            .unwrap();
        world.inbox().post(briefing.answer(&sight, decision));
    }
    drop(briefing);
    world.close(None);
    world
}

/// The key of a world that has no exponential delays.
fn key_of(explorer: &mut Explorer, world: &World, spent: Spent) -> Vec<u64> {
    let mut key = vec![0; explorer.words()];
    let no_delays = vec![None; world.agents().len()];
    match world.outcome() {
        Some(end) => Layout::write_end(end, &mut key),
        None => explorer.layout.write(world, &no_delays, spent, &mut key),
    }
    key
}

/// Compares the successors of the first `most` states, and gives how many it compared.
fn compare(setup: &Setup, limits: Limits, most: usize) -> usize {
    let mut explorer = Explorer::new(setup, limits).unwrap();
    let mut first = World::new(setup.clone());
    first.is_searched = true;

    // The states that have been found: their keys, and in the same order a world in each.
    let mut seen = RowSet::default();
    seen.reset(explorer.words());
    seen.find_or_insert(explorer.start(&setup.start));
    let mut worlds = vec![(first, Spent::default())];

    let mut dice = Dice::default();
    for place in 0..most {
        let Some((world, spent)) = worlds.get(place).cloned() else {
            return place;
        };
        let mut expected = BTreeMap::<Vec<u64>, f64>::new();
        dice.start();
        loop {
            let next = play_plainly(world.clone(), &mut dice);
            if limits.allowance(spent).is_none_or(|most| dice.hits <= most) {
                let spent = limits.after(spent, dice.hits);
                let key = key_of(&mut explorer, &next, spent);
                if next.outcome().is_none() {
                    let next_place = seen.find_or_insert(&key);
                    if next_place == worlds.len() {
                        worlds.push((next, spent));
                    }
                }
                *expected.entry(key).or_default() += dice.chance;
            }
            let has_more = dice.advance();
            if !has_more {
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
            let ratio = edge.chance / expected[found.keys.row(at)];
            assert!((ratio - 1.0).abs() < 1e-9, "{:?}", setup.faults);
        }
    }
    most
}

/// A fault that hits `agents` with a chance of 0.3 in every round.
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

/// Two blocks that each want all `colours` in order. The ring starts with the colours in pairs,
/// the last colour first.
fn setup(colours: u8, faults: Vec<FaultRule>) -> Setup {
    let size = u32::from(colours);
    let palette = Palette::new((0..colours).map(|it| it.to_string()).collect());
    let goal = Goal::patterns(colours.into(), size, (0..colours).map(Colour).collect());
    let problem = Arc::new(Problem::new(
        Shape::new(2, size),
        palette,
        goal,
        vec![2; colours.into()],
        None,
    ));
    let algorithm = algorithms::choose(&problem, None, None).unwrap();
    let start = (0..2 * colours)
        .rev()
        .map(|node| Colour(node / 2))
        .collect();
    let mut setup = Setup::new(problem, start, algorithm);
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

/// The example in the documentation of the search.
#[test]
fn a_cycle_of_three_under_sleep_and_a_crash_has_three_successors() {
    let [a, b, c] = [0, 1, 2].map(Colour);
    let start = [b, c, a, a, b, c];
    let arranged = [a, b, c, a, b, c];
    let sleep = FaultRule {
        probability: Some(0.25),
        ..fault(FaultAction::Sleep, Together::Agent, "0-5")
    };
    let for_good = FaultAction::Crash {
        recover_after: None,
    };
    let crash = FaultRule {
        probability: Some(0.5),
        ..fault(for_good, Together::Agent, "2")
    };
    let mut setup = setup(3, vec![sleep, crash]);
    setup.start = start.to_vec();
    assert_eq!(setup.algorithm.name, "many-colour");

    let mut explorer = Explorer::new(&setup, Limits::default()).unwrap();
    let key = explorer.start(&start).to_vec();
    explorer
        .expand(&key, usize::MAX, &setup.algorithm.implementation)
        .unwrap();

    // All these chances are exact in a float.
    let ways: Vec<_> = explorer
        .ways
        .all
        .iter()
        .map(|way| {
            let target = way.consequences.target.map(|to| to.0);
            (way.node.0, target, way.chance)
        })
        .collect();
    let expected_ways = [
        (0, Some(1), 3.0 / 4.0),
        (0, None, 1.0 / 4.0),
        (1, Some(2), 3.0 / 4.0),
        (1, None, 1.0 / 4.0),
        (2, Some(0), 3.0 / 8.0),
        (2, None, 1.0 / 8.0),
        (2, None, 1.0 / 2.0),
        (3, None, 1.0),
        (4, None, 1.0),
        (5, None, 1.0),
    ];
    assert_eq!(ways, expected_ways);
    assert_eq!(explorer.merger.count(), 3);

    let successors = explorer.successors().clone();
    let expected_successors = [
        (arranged, Status::Active, 27.0 / 128.0),
        (start, Status::Active, 37.0 / 128.0),
        (start, Status::Crashed, 64.0 / 128.0),
    ];
    assert_eq!(successors.edges.len(), expected_successors.len());
    for (place, (ring, status, chance)) in expected_successors.into_iter().enumerate() {
        assert_eq!(explorer.ring(successors.keys.row(place)), ring);
        assert_eq!(explorer.world.status(AgentId(2)), status);
        assert_eq!(successors.edges[place].chance, chance);
    }
}

#[test]
fn each_kind_of_fault_has_the_successors_of_all_subsets() {
    for action in ACTIONS {
        for together in [Together::Agent, Together::Block, Together::Window] {
            let mut small = setup(2, vec![fault(action, together, "0-3")]);
            assert!(compare(&small, Limits::default(), 25) > 3);
            small.timing.late = Late::Keep;
            assert!(compare(&small, Limits::default(), 25) > 3);
            small.on_collision = OnCollision::Halt;
            small.timing.late = Late::Discard;
            compare(&small, Limits::default(), 10);

            // A fault that draws details has too many combinations on six agents.
            let agents = match action {
                FaultAction::Delay {
                    by: Spread::Uniform(..),
                }
                | FaultAction::Misread { .. }
                | FaultAction::Byzantine { .. } => "1,4",
                _ => "0-5",
            };
            let larger = setup(3, vec![fault(action, together, agents)]);
            assert!(compare(&larger, Limits::default(), 40) > 3);
        }
    }
}

/// Whether both are delays, and one of them is uniform. The plain draws cannot add those up: they
/// have no parts of a round, which would add up to whole ones.
fn adds_to_a_uniform_delay(first: FaultAction, second: FaultAction) -> bool {
    let (FaultAction::Delay { by: first }, FaultAction::Delay { by: second }) = (first, second)
    else {
        return false;
    };
    matches!(first, Spread::Uniform(..)) || matches!(second, Spread::Uniform(..))
}

#[test]
fn two_faults_at_once_and_under_limits_have_the_successors_of_all_subsets() {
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
    let pairs = ACTIONS
        .into_iter()
        .flat_map(|first| ACTIONS.map(|second| (first, second)));
    for (place, (first, second)) in pairs.enumerate() {
        if adds_to_a_uniform_delay(first, second) {
            continue;
        }
        let first = fault(first, Together::Block, "0-2");
        let mut second = fault(second, Together::Agent, "1,2");
        second.from = Round(2);
        if place % 3 == 0 {
            second.every = Some(3);
        }
        let mut setup = setup(2, vec![first, second]);
        for late in [Late::Apply, Late::Keep] {
            setup.timing.late = late;
            assert!(compare(&setup, limits[place % limits.len()], 15) > 3);
        }
    }
}
