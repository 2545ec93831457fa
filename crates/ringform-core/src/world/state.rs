//! All that decides the future of a run, and nothing else. Its times count from the present round,
//! so a state that comes round again is equal to what it was.

use super::history::History;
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
    /// The rings that a stale view can still show.
    pub(crate) history: History,
    /// Quiet rounds running.
    pub(crate) quiet: u64,
    /// The earliest round after which all clocks and schedules stood as they do now.
    pub(crate) phase: Round,
}

/// How much of the round number matters to a run.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Calendar {
    /// The round after which no fault starts or ends, and every clock is past the warm-up.
    pub settled: u64,
    /// After how many rounds all repeats from then on, if it does.
    pub period: Option<u64>,
}

impl Calendar {
    pub fn of<'a>(setup: &Setup, faults: impl Iterator<Item = &'a FaultRule>) -> Calendar {
        let mut calendar = Calendar {
            settled: 0,
            period: setup.algorithm.period.map(|period| period.max(1)),
        };
        let mut slowest = setup.algorithm.warm_up;
        for fault in faults {
            calendar.settled = calendar.settled.max(
                fault
                    .last_round()
                    .map_or(fault.from.0.saturating_sub(1), |last| last.0),
            );
            slowest = slowest.saturating_add(fault.action.offset().min(0).unsigned_abs());
            calendar.period = calendar
                .period
                .and_then(|period| fault.periods(setup).into_iter().try_fold(period, lcm));
        }
        Calendar {
            settled: calendar.settled.max(slowest),
            ..calendar
        }
    }

    /// The earliest round whose future looks like that of `round`.
    pub fn phase(self, round: Round) -> Round {
        match (round.0.checked_sub(self.settled), self.period) {
            (Some(beyond), Some(period)) if beyond >= period => {
                Round(self.settled + beyond % period)
            }
            _ => round,
        }
    }
}

/// The least common multiple, if it fits.
pub(super) fn lcm(a: u64, b: u64) -> Option<u64> {
    let (mut divisor, mut rest) = (a, b);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (a / divisor).checked_mul(b)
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
        let (palette, ring) = (
            Palette::new(vec!["B".into(), "R".into()]),
            [0, 0, 1, 1].map(Colour),
        );
        let problem = Arc::new(Problem::new(
            Shape::new(2, 2),
            palette,
            Goal::patterns(2, 2, ring[1..3].into()),
            vec![2, 2],
            None,
        ));
        let algorithm = algorithms::choose(&problem, None, None).unwrap();
        let (mut world, mut states) = (
            World::new(Setup::new(problem, ring.into(), algorithm)),
            HashSet::new(),
        );
        let mut twin = world.clone();
        for round in 1..=60 {
            let crash = hit(
                AgentId(1),
                FaultId(0),
                Effect::Crash {
                    recovers: Some(crate::Round(round + 3)),
                },
            );
            world.open_with(Choices::Given(&[crash][..usize::from(round % 3 == 1)]));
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
