//! Choosing a round's hits, apart from applying them.

use std::time::Duration;

use super::{Effect, Hit, PreparedFault, Spread};
use crate::draw::Stream;
use crate::{AgentId, Briefing};

/// Where a round's hits come from. A recording holds its seed, so it gives the seed's choices.
#[derive(Debug, Clone, Copy)]
pub enum Choices<'a> {
    /// They are drawn from the seed.
    Seeded,
    /// They are these, in the order in which they apply, as a search has chosen them.
    Given(&'a [Hit]),
}

/// All the draws of one round: the seed's, or those that an adversary wants.
pub(crate) trait RoundDraws {
    /// Lists the agents that a fault picks, by id.
    fn pick(&mut self, fault: &PreparedFault, briefing: &Briefing, picked: &mut Vec<AgentId>);

    /// What it does to one of those.
    fn effect(
        &mut self,
        fault: &PreparedFault,
        briefing: &Briefing,
        agent: AgentId,
    ) -> Option<Effect>;
}

/// The draws of the scenario's seed.
pub(crate) struct SeededDraws;

impl RoundDraws for SeededDraws {
    fn pick(&mut self, fault: &PreparedFault, briefing: &Briefing, picked: &mut Vec<AgentId>) {
        fault.pick(briefing, picked);
    }

    fn effect(
        &mut self,
        fault: &PreparedFault,
        briefing: &Briefing,
        agent: AgentId,
    ) -> Option<Effect> {
        fault.effect(briefing, agent, &mut fault.details(briefing, agent))
    }
}

/// The draws that settle what a hit does. A seeded run takes one value for each, and a search
/// goes through all the values.
pub(crate) trait EffectDraws {
    /// The `place`-th draw of the hit, scaled to `0..bound`.
    fn below(&mut self, place: u64, bound: u64) -> u64;

    /// How long a delay with this `spread` lasts.
    fn delay(&mut self, spread: Spread) -> Duration;
}

impl EffectDraws for Stream {
    fn below(&mut self, place: u64, bound: u64) -> u64 {
        Stream::below(*self, place, bound)
    }

    fn delay(&mut self, spread: Spread) -> Duration {
        match spread {
            Spread::Fixed(by) => by,
            Spread::Uniform(least, most) => {
                let width = (most - least).as_nanos() as u64;
                let extra = Stream::below(*self, 0, width + 1);
                least + Duration::from_nanos(extra)
            }
            Spread::Exponential(mean) => {
                // libm gives the same bits on every platform, which the standard library does not
                // promise.
                let times_the_mean = -libm::log(1.0 - self.unit(0));
                let nanos = times_the_mean * mean.as_nanos() as f64;
                Duration::from_nanos(nanos as u64)
            }
        }
    }
}
