//! All that decides the future of a run, and nothing else. Its times count from the present round,
//! so a state that comes round again is equal to what it was.

use super::history::History;
use super::kept::KeptMoves;
use super::roster::Roster;
use crate::faults::FaultRule;
use crate::{AgentId, Round, Setup};

/// The *whole state* of the model, between two rounds.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct State {
    /// The agent on each node.
    pub(crate) agents: Vec<AgentId>,
    /// The crash timers, and the intents in flight.
    pub(crate) roster: Roster,
    /// The rejected moves that wait, under `late = "keep"`.
    pub(crate) kept: KeptMoves,
    /// The rings that a stale view can still show.
    pub(crate) history: History,
    /// How many rounds in a row have been quiet.
    pub(crate) quiet: u64,
    /// The earliest round after which all clocks and schedules stood as they do now.
    pub(crate) phase: Round,
}

/// How much of the round number matters to a run. Up to round `settled` every round is different.
/// From then on only the round's place in the `period` matters.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Calendar {
    /// The round after which no fault starts or ends, and every clock is past the warm-up.
    pub settled: u64,
    /// After how many rounds the algorithm and the faults repeat from then on, if they do.
    pub period: Option<u64>,
}

impl Calendar {
    pub fn of<'a>(setup: &Setup, faults: impl Iterator<Item = &'a FaultRule>) -> Calendar {
        let mut last_change = 0;
        let mut warm_up = setup.algorithm.warm_up;
        let mut period = setup.algorithm.period.map(|period| period.max(1));
        for fault in faults {
            let settles_after = match fault.last_round() {
                Some(last) => last.0,
                None => fault.from.0.saturating_sub(1),
            };
            last_change = last_change.max(settles_after);

            // A clock that is behind leaves the warm-up so many rounds later.
            let rounds_behind = fault.action.offset().min(0).unsigned_abs();
            warm_up = warm_up.saturating_add(rounds_behind);

            for fault_period in fault.periods(setup) {
                period = period.and_then(|period| lcm(period, fault_period));
            }
        }
        Calendar {
            settled: last_change.max(warm_up),
            period,
        }
    }

    /// The earliest round whose future looks like that of `round`.
    pub fn phase(self, round: Round) -> Round {
        if let Some(period) = self.period
            && let Some(since_settled) = round.0.checked_sub(self.settled)
            && since_settled >= period
        {
            Round(self.settled + since_settled % period)
        } else {
            round
        }
    }
}

/// The least common multiple, if it fits.
pub(super) fn lcm(a: u64, b: u64) -> Option<u64> {
    (a / gcd(a, b)).checked_mul(b)
}

/// The greatest common divisor, by Euclid's algorithm.
fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b > 0 {
        (a, b) = (b, a % b);
    }
    a
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::sync::Arc;

    use crate::faults::{Effect, hit};
    use crate::lockstep::Stepper;
    use crate::{
        AgentId, Choices, Colour, Decision, FaultId, Goal, Palette, Problem, Setup, Shape, World,
        algorithms,
    };

    #[test]
    fn a_state_that_comes_round_again_is_equal() {
        let palette = Palette::new(vec!["B".into(), "R".into()]);
        let ring = [0, 0, 1, 1].map(Colour);
        let problem = Arc::new(Problem::new(
            Shape::new(2, 2),
            palette,
            Goal::patterns(2, 2, ring[1..3].into()),
            vec![2, 2],
            None,
        ));
        let algorithm = algorithms::choose(&problem, None, None).unwrap();
        let mut world = World::new(Setup::new(problem, ring.into(), algorithm));
        let mut states = HashSet::new();
        let mut twin = world.clone();
        for round in 1..=60 {
            // Agent 1 crashes again as soon as it has recovered.
            let mut hits = Vec::new();
            if round % 3 == 1 {
                let recovers = Some(crate::Round(round + 3));
                hits.push(hit(AgentId(1), FaultId(0), Effect::Crash { recovers }));
            }
            world.open_with(Choices::Given(&hits));
            world.close(None);
            states.insert(world.state().clone());
        }
        // Three readings of the timer, in each of the windows' two phases.
        assert_eq!(states.len(), 6);
        Stepper::default()
            .play(&mut twin, None, |_, _| Ok::<_, ()>(Decision::stay()))
            .unwrap();
        assert!(!states.contains(twin.state()));
    }
}
