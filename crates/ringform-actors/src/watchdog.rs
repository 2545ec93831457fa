//! Noticing an algorithm that never returns.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use ringform_core::{AgentId, Round};

use crate::{Failure, Trouble};

/// A longer gap between two checks means that the run was paused or the process suspended.
const LONGEST_GAP: Duration = Duration::from_millis(500);

pub(crate) struct Watchdog {
    patience: Duration,
    /// The agents that were computing at the last check.
    computing: BTreeMap<AgentId, Computation>,
    last_check: Instant,
}

/// One agent's compute step, as far as the checks have seen it.
struct Computation {
    first_seen_in: Round,
    duration: Duration,
}

impl Watchdog {
    pub fn new(patience: Duration) -> Watchdog {
        Watchdog {
            patience,
            computing: BTreeMap::new(),
            last_check: Instant::now(),
        }
    }

    /// Fails if one of the agents that are `computing` has been at it for longer than the patience.
    ///
    /// An agent that decides must be missing from at least one check before it looks again.
    /// Otherwise its two compute steps are taken for one.
    pub fn check(
        &mut self,
        round: Round,
        computing: impl Iterator<Item = AgentId>,
    ) -> Result<(), Failure> {
        let previous_check = self.last_check;
        self.last_check = Instant::now();
        // One gap counts for about a quarter of the patience at most, so no pause looks like a hang.
        let longest_gap = LONGEST_GAP.min(self.patience / 4 + Duration::from_nanos(1));
        let gap = previous_check.elapsed().min(longest_gap);

        self.computing = computing
            .map(|agent| (agent, self.computation_after(gap, agent, round)))
            .collect();
        for (&agent, computation) in &self.computing {
            if computation.duration >= self.patience {
                let trouble = Trouble::Hung(self.patience);
                return Err(Failure::new(agent, computation.first_seen_in, trouble));
            }
        }
        Ok(())
    }

    /// The computation that the last check saw, `gap` later, or else one that begins in `round`.
    fn computation_after(&self, gap: Duration, agent: AgentId, round: Round) -> Computation {
        match self.computing.get(&agent) {
            Some(earlier) => Computation {
                first_seen_in: earlier.first_seen_in,
                duration: earlier.duration + gap,
            },
            None => Computation {
                first_seen_in: round,
                duration: Duration::ZERO,
            },
        }
    }
}
