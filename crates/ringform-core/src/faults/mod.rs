//! Faults: whom they hit, when, how often, and what they do.
//!
//! This file has the vocabulary. `prepared` says whom a fault can hit and how, and `choosing` where
//! the choices come from.

mod choosing;
mod prepared;

use std::time::Duration;

pub use choosing::Choices;
pub(crate) use choosing::{EffectDraws, RoundDraws, SeededDraws};
pub(crate) use prepared::PreparedFault;

use crate::{AgentId, Colour, FaultId, Late, Node, Ranges, Round, Setup};

/// The kinds of fault, in the order in which they apply to one agent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum FaultKind {
    /// The agent has no task, and keeps its node.
    Crash,
    /// The agent does not look.
    Sleep,
    /// The agent sees an earlier ring.
    StaleView,
    /// The agent sees one node in a wrong colour.
    Misread,
    /// The agent reads a wrong round number.
    ClockSkew,
    /// The agent asks for some other node than it decided on.
    Byzantine,
    /// The agent's intent is lost.
    Drop,
    /// The agent's intent is sent late.
    Delay,
}

/// An action of each kind, whose settings are still to be read. Other crates match on these rather
/// than on [`FaultKind`]: such a match must be exhaustive, so the compiler points out a new kind.
pub const ACTION_TEMPLATES: [FaultAction; FaultKind::Delay as usize + 1] = [
    FaultAction::Crash {
        recover_after: None,
    },
    FaultAction::Sleep,
    FaultAction::StaleView { rounds: 0 },
    FaultAction::Misread {
        node: None,
        colour: None,
    },
    FaultAction::ClockSkew { offset: 0 },
    FaultAction::Byzantine {
        beyond_range: false,
        to: None,
    },
    FaultAction::Drop,
    FaultAction::Delay {
        by: Spread::Fixed(Duration::ZERO),
    },
];

impl FaultKind {
    /// The kind's name in scenarios.
    pub const fn name(self) -> &'static str {
        match self {
            FaultKind::Crash => "crash",
            FaultKind::Sleep => "sleep",
            FaultKind::StaleView => "stale-view",
            FaultKind::Misread => "misread",
            FaultKind::ClockSkew => "clock-skew",
            FaultKind::Byzantine => "byzantine",
            FaultKind::Drop => "drop",
            FaultKind::Delay => "delay",
        }
    }
}

/// A fault, checked against its ring.
#[derive(Debug, Clone, PartialEq)]
pub struct FaultRule {
    /// What it does.
    pub action: FaultAction,
    /// The ids that it can hit.
    pub agents: Ranges,
    /// The nodes on which it can hit.
    pub nodes: Option<Ranges>,
    /// The blocks in which it can hit.
    pub blocks: Option<Ranges>,
    /// The colours that it can hit.
    pub colours: Option<Vec<Colour>>,
    /// The share of all ids, picked once, that it can hit.
    pub fraction: Option<f64>,
    /// Its first round.
    pub from: Round,
    /// Its last round.
    pub to: Option<Round>,
    /// How many rounds apart its rounds are, from the first.
    pub every: Option<u64>,
    /// Its chance in each round. Without one it always hits, except that a crash strikes once.
    pub probability: Option<f64>,
    /// Who shares a draw.
    pub together: Together,
}

impl FaultRule {
    /// The last round in which it can hit.
    pub fn last_round(&self) -> Option<Round> {
        let strikes_once = self.action.kind() == FaultKind::Crash
            && self.probability.is_none()
            && self.every.is_none();
        if strikes_once {
            Some(self.from)
        } else {
            self.to
        }
    }

    /// Its two periods: that of its `every`, and that of the windows that share its draws. Each is
    /// 1 if it does not apply, and both are for a fault that ends.
    pub(crate) fn periods(&self, setup: &Setup) -> [u64; 2] {
        if self.last_round().is_some() {
            return [1, 1];
        }
        let own_period = self.every.unwrap_or(1);
        let shares_windows = self.together == Together::Window && self.draws(setup);
        let window_period = if shares_windows {
            setup.problem.shape().period()
        } else {
            1
        };
        [own_period, window_period]
    }

    /// Whether it is a delay that the world waits for, which changes no round.
    pub fn only_costs_time(&self, setup: &Setup) -> bool {
        matches!(self.action, FaultAction::Delay { .. }) && setup.timing.late == Late::Wait
    }

    /// Whether the seed has a say in which ids it can hit.
    pub fn picks_ids(&self) -> bool {
        self.fraction
            .is_some_and(|share| share > 0.0 && share < 1.0)
    }

    /// Whether whom it hits in a round, or what it does to them, can fall more than one way.
    pub fn draws(&self, setup: &Setup) -> bool {
        if self.only_costs_time(setup) {
            return false;
        }
        let draws_its_effect = self.action.draws_its_effect(setup);
        match self.probability {
            None => draws_its_effect,
            Some(chance) => chance > 0.0 && (chance < 1.0 || draws_its_effect),
        }
    }
}

/// The ids that a fault of `setup` can hit: its `agents`, narrowed by its `fraction`.
pub fn targets(setup: &Setup, fault: FaultId) -> Ranges {
    let rule = setup.faults[fault.0 as usize].clone();
    PreparedFault::new(fault, rule, setup).targets
}

/// The most colours that a misread can choose from: those of the ring, less the one that is shown.
/// Another misread may show one that the ring does not have, and then none is left out.
fn most_wrong_colours(setup: &Setup) -> usize {
    let is_present = |colour| setup.problem.total(colour) > 0;
    let shows_an_absent_colour = |fault: &FaultRule| match fault.action {
        FaultAction::Misread {
            colour: Some(colour),
            ..
        } => !is_present(colour),
        _ => false,
    };
    let colours = setup.problem.palette().colours();
    let present = colours.filter(|&colour| is_present(colour)).count();
    if setup.faults.iter().any(shows_an_absent_colour) {
        present
    } else {
        present - 1
    }
}

/// A kind of fault with its own settings.
#[derive(Debug, Clone, Copy, PartialEq)]
#[allow(missing_docs, reason = "the fields are the scenario's keys")]
pub enum FaultAction {
    Crash {
        recover_after: Option<u64>,
    },
    Sleep,
    StaleView {
        rounds: u32,
    },
    Misread {
        node: Option<Node>,
        colour: Option<Colour>,
    },
    ClockSkew {
        offset: i64,
    },
    Byzantine {
        beyond_range: bool,
        to: Option<Node>,
    },
    Drop,
    Delay {
        by: Spread,
    },
}

impl FaultAction {
    /// The action that has this effect, with nothing left to draw. A crash never recovers.
    pub fn causing(effect: Effect) -> FaultAction {
        match effect {
            Effect::Crash { .. } => FaultAction::Crash {
                recover_after: None,
            },
            Effect::Sleep => FaultAction::Sleep,
            Effect::StaleView { rounds } => FaultAction::StaleView { rounds },
            Effect::Misread { node, colour } => FaultAction::Misread {
                node: Some(node),
                colour: Some(colour),
            },
            Effect::ClockSkew { offset } => FaultAction::ClockSkew { offset },
            Effect::Byzantine { to } => FaultAction::Byzantine {
                beyond_range: false,
                to: Some(to),
            },
            Effect::Drop => FaultAction::Drop,
            Effect::Delay { by } => FaultAction::Delay {
                by: Spread::Fixed(by),
            },
        }
    }

    /// Its kind.
    pub fn kind(self) -> FaultKind {
        match self {
            FaultAction::Crash { .. } => FaultKind::Crash,
            FaultAction::Sleep => FaultKind::Sleep,
            FaultAction::StaleView { .. } => FaultKind::StaleView,
            FaultAction::Misread { .. } => FaultKind::Misread,
            FaultAction::ClockSkew { .. } => FaultKind::ClockSkew,
            FaultAction::Byzantine { .. } => FaultKind::Byzantine,
            FaultAction::Drop => FaultKind::Drop,
            FaultAction::Delay { .. } => FaultKind::Delay,
        }
    }

    /// How many rounds back it makes an agent see.
    pub fn staleness(self) -> u32 {
        match self {
            FaultAction::StaleView { rounds } => rounds,
            _ => 0,
        }
    }

    /// What it adds to the round number.
    pub fn offset(self) -> i64 {
        match self {
            FaultAction::ClockSkew { offset } => offset,
            _ => 0,
        }
    }

    /// Whether what it does to an agent that it hits can fall more than one way.
    fn draws_its_effect(self, setup: &Setup) -> bool {
        match self {
            FaultAction::Delay { by } => match by {
                Spread::Fixed(_) => false,
                Spread::Uniform(least, most) => least != most,
                Spread::Exponential(mean) => !mean.is_zero(),
            },
            FaultAction::Misread { node: None, .. } => true,
            FaultAction::Misread { colour: None, .. } => most_wrong_colours(setup) > 1,
            FaultAction::Byzantine { to: None, .. } => true,
            _ => false,
        }
    }
}

/// The distribution of a delay.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spread {
    /// Always the same.
    Fixed(Duration),
    /// Drawn evenly between two ends.
    Uniform(Duration, Duration),
    /// Drawn exponentially, with this mean.
    Exponential(Duration),
}

/// Who shares one draw.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Together {
    /// Nobody.
    Agent,
    /// The agents that stand in one block.
    Block,
    /// The agents that stand in one of the paper's windows.
    Window,
}

/// One fault hitting one agent in one round.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Hit {
    /// Whom it hit.
    pub agent: AgentId,
    /// Which fault it was.
    pub fault: FaultId,
    /// What it did.
    pub effect: Effect,
}

/// A hit that was not drawn.
pub fn hit(agent: AgentId, fault: FaultId, effect: Effect) -> Hit {
    Hit {
        agent,
        fault,
        effect,
    }
}

/// What a fault did to an agent, with nothing left to chance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Effect {
    /// Its task ended.
    #[non_exhaustive]
    Crash {
        /// The round from which it has a new task, if any.
        recovers: Option<Round>,
    },
    /// It did not look.
    Sleep,
    /// It saw an earlier ring.
    #[non_exhaustive]
    StaleView {
        /// How much earlier.
        rounds: u32,
    },
    /// It saw a node in a wrong colour.
    #[non_exhaustive]
    Misread {
        /// The node.
        node: Node,
        /// The colour that it saw there.
        colour: Colour,
    },
    /// It read a wrong round number.
    #[non_exhaustive]
    ClockSkew {
        /// What was added to the round.
        offset: i64,
    },
    /// It asked for a node whatever it had decided.
    #[non_exhaustive]
    Byzantine {
        /// The node.
        to: Node,
    },
    /// Its intent was lost.
    Drop,
    /// Its intent was sent late.
    #[non_exhaustive]
    Delay {
        /// How late.
        by: Duration,
    },
}

impl Effect {
    /// The kind of fault that has this effect.
    pub fn kind(self) -> FaultKind {
        FaultAction::causing(self).kind()
    }

    /// The effect in words, with the agent as "it".
    pub fn describe(self, palette: &crate::Palette) -> String {
        match self {
            Effect::Crash { recovers: None } => "it crashed for good".to_owned(),
            Effect::Crash {
                recovers: Some(round),
            } => format!("it crashed, to recover in round {round}"),
            Effect::Sleep => "it slept".to_owned(),
            Effect::StaleView { rounds: 1 } => {
                "it saw the ring as it was 1 round earlier".to_owned()
            }
            Effect::StaleView { rounds } => {
                format!("it saw the ring as it was {rounds} rounds earlier")
            }
            Effect::Misread { node, colour } => {
                format!("it misread node {node} as {}", palette.name(colour))
            }
            Effect::ClockSkew { offset } => format!("its clock was off by {offset:+}"),
            Effect::Byzantine { to } => format!("it asked for node {to}, whatever it had decided"),
            Effect::Drop => "its intent was dropped".to_owned(),
            Effect::Delay { by } => format!("its intent was delayed by {by:.1?}"),
        }
    }
}
