//! Noticing an algorithm that never returns.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use ringform_core::{AgentId, Round};

use crate::{Failure, Trouble};

/// A longer gap between two checks means that the run was paused or the process suspended.
const LONGEST_GAP: Duration = Duration::from_millis(500);

pub(crate) struct Watchdog {
    patience: Duration,
    /// The agents that were computing at the last check: since which round, and for how long.
    suspects: BTreeMap<AgentId, (Round, Duration)>,
    last_check: Instant,
}

impl Watchdog {
    pub fn new(patience: Duration) -> Watchdog {
        Watchdog {
            patience,
            suspects: BTreeMap::new(),
            last_check: Instant::now(),
        }
    }

    /// An agent that decides must be missing from at least one check before it looks again.
    pub fn check(
        &mut self,
        round: Round,
        computing: impl Iterator<Item = AgentId>,
    ) -> Result<(), Failure> {
        let gap = std::mem::replace(&mut self.last_check, Instant::now()).elapsed();
        let gap = gap
            .min(LONGEST_GAP)
            .min(self.patience / 4 + Duration::from_nanos(1));
        let aged = |agent| {
            self.suspects
                .get(&agent)
                .map(|&(since, time)| (since, time + gap))
        };
        self.suspects = computing
            .map(|agent| (agent, aged(agent).unwrap_or((round, Duration::ZERO))))
            .collect();
        match self
            .suspects
            .iter()
            .find(|(_, (_, time))| *time >= self.patience)
        {
            Some((&agent, &(since, _))) => {
                Err(Failure::new(agent, since, Trouble::Hung(self.patience)))
            }
            None => Ok(()),
        }
    }
}
