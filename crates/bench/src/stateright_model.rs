//! The states that `verify` finds, searched by Stateright.

use std::cell::RefCell;
use std::convert::Infallible;
use std::sync::Arc;

use ringform_core::faults::{FaultAction, FaultRule, Together};
use ringform_core::lockstep::Rule;
use ringform_core::search::{Decide, Explorer, Limits};
use ringform_core::{
    AgentId, Colour, Decision, Goal, GoalKind, Implementation, Palette, Problem, Ranges, Round,
    Setup, Shape, Snapshot, algorithms,
};
use stateright::{Checker, Model, Property};

use crate::schedules::BLOCKS;
use crate::{Result, THREADS};

const BLOCK_SIZE: u32 = 4;
const NODES: u32 = BLOCK_SIZE * BLOCKS;

thread_local! {
    /// Expanding a state changes the explorer, so each of Stateright's threads has its own.
    static EXPLORER: RefCell<Option<Explorer>> = const { RefCell::new(None) };
}

/// The successor function of `verify`, as a model for Stateright. A state is its key, which fits
/// in one word on so small a ring. An action is the state that it leads to.
struct RingModel {
    explorer: Explorer,
    rule: Arc<dyn Rule>,
    /// The states in which a run is over.
    ends: [u64; 2],
}

impl Decide for RingModel {
    type Error = Infallible;

    fn decide(
        &self,
        snapshot: &Snapshot<'_>,
        _: AgentId,
        _: Round,
    ) -> std::result::Result<Decision, Infallible> {
        Ok(self.rule.decide(snapshot))
    }

    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Model for RingModel {
    type State = u64;
    type Action = u64;

    /// Every ring that is half blue and half red, and the ends.
    fn init_states(&self) -> Vec<u64> {
        let mut explorer = self.explorer.clone();
        let mut states = Vec::new();
        for bits in 0u32..1 << NODES {
            if bits.count_ones() == NODES / 2 {
                let key = explorer.start(&ring_of(bits));
                states.push(key[0]);
            }
        }
        states.extend(self.ends);
        states
    }

    fn actions(&self, state: &u64, actions: &mut Vec<u64>) {
        if self.ends.contains(state) {
            return;
        }
        EXPLORER.with_borrow_mut(|explorer| {
            let explorer = explorer.get_or_insert_with(|| self.explorer.clone());
            explorer
                .expand(&[*state], usize::MAX, self)
                .expect("a small ring has few successors");
            actions.extend(explorer.successors().keys.items());
        });
    }

    fn next_state(&self, _: &u64, action: u64) -> Option<u64> {
        Some(action)
    }

    /// Stateright searches only while some property is undecided.
    fn properties(&self) -> Vec<Property<RingModel>> {
        vec![Property::always("searched", |_, _| true)]
    }
}

/// The ring in which each node has the colour of its bit.
fn ring_of(bits: u32) -> Vec<Colour> {
    (0..NODES)
        .map(|node| Colour(((bits >> node) & 1) as u8))
        .collect()
}

/// The instance that `schedules` gives to `verify`, with a tenth of the intents dropped.
fn setup() -> Result<Setup> {
    let shape = Shape::new(BLOCKS, BLOCK_SIZE);
    let palette = Palette::new(vec!["B".into(), "R".into()]);
    let goal = Goal::counts(GoalKind::Exactly, 2, vec![2, 2]);
    let totals = vec![NODES / 2; 2];
    let problem = Arc::new(Problem::new(shape, palette, goal, totals, None));
    let algorithm = algorithms::choose(&problem, None, None).map_err(|error| error.message)?;
    let start = (0..NODES).map(|node| Colour(node as u8 % 2)).collect();
    let mut setup = Setup::new(problem, start, algorithm);
    setup.faults.push(FaultRule {
        action: FaultAction::Drop,
        agents: Ranges::all(),
        nodes: None,
        blocks: None,
        colours: None,
        fraction: None,
        from: Round(1),
        to: None,
        every: None,
        probability: Some(0.1),
        together: Together::Agent,
    });
    Ok(setup)
}

/// Finds all the states, and prints their number as JSON.
pub fn search() -> Result<()> {
    let setup = setup()?;
    let explorer = Explorer::new(&setup, Limits::default()).ok_or("the run has no period")?;
    let Implementation::Rule(rule) = &setup.algorithm.implementation else {
        return Err("the algorithm is not built in".into());
    };
    let model = RingModel {
        ends: explorer.ends().map(|key| key[0]),
        explorer,
        rule: Arc::clone(rule),
    };
    let states = model
        .checker()
        .threads(THREADS)
        .spawn_bfs()
        .join()
        .unique_state_count();
    println!("{{\"states\": {states}}}");
    Ok(())
}
