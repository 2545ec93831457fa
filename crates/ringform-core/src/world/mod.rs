//! The world as a state machine. Both engines drive this one, so neither has a rule of its own.
//!
//! A round begins with [`World::open`]. The engine then gets an answer from each agent that looks,
//! and ends the round with [`World::close`], which also decides whether the run is over.
//!
//! | step | modules |
//! |---|---|
//! | opening a round | `opening`, `steering` |
//! | the agents' looks and answers | `briefing`, `inbox` |
//! | closing the round | `closing`, `kept`, `progress` |
//! | ending the run | `ending`, `repeats`, `fingerprint`, `stuck` |
//! | what lasts from one round to the next | `state`, `roster`, `history`, `uncompared` |
//! | every way that a round can go | [`search`] |

mod briefing;
mod closing;
mod ending;
mod fingerprint;
mod history;
mod inbox;
mod kept;
mod opening;
mod progress;
mod repeats;
mod roster;
pub mod search;
mod state;
mod steering;
mod stuck;
mod uncompared;

use std::sync::Arc;

pub use briefing::{Briefing, Sight};
pub use ending::Outcome;
pub use inbox::{Answer, Inbox, Lateness};
pub use roster::Status;
pub use state::State;
pub use steering::is_for_one_round;
pub use stuck::{Obstacle, Short, Stuck};

use self::ending::Ending;
use self::fingerprint::Fingerprint;
use self::history::History;
use self::kept::{KeptMoves, MovesByBlock};
use self::progress::Progress;
use self::roster::Roster;
use self::state::Calendar;
use crate::collision::Judge;
use crate::faults::{FaultRule, PreparedFault};
use crate::trace::Tracer;
use crate::{AgentId, Block, Colour, FaultId, Node, Ranges, Round, RoundRecord, Setup};

/// A run between its rounds: its setup, its state, what is derived from those, and its observers.
#[derive(Debug, Clone)]
pub struct World {
    setup: Setup,
    /// In the order in which they apply: by kind, then by id.
    faults: Vec<PreparedFault>,
    calendar: Calendar,

    state: State,
    /// The last round that was closed.
    round: Round,

    /// The ring, indexed. It is shared with the links while a round is open. One that is still held
    /// when the round closes, by a slow agent on the real clock, is left to it, and the world takes
    /// a copy.
    briefing: Arc<Briefing>,
    /// Stands for which agent is on which node.
    places: Fingerprint,
    progress: Progress,
    judge: Judge,
    moves_by_block: MovesByBlock,
    inbox: Inbox,

    ending: Ending,
    /// Whether a search plays this world. A search finds repeated states itself, so the world
    /// then does not look for them.
    is_searched: bool,
    /// The last round that was given faults of its own.
    last_steered: Option<Round>,
    record: RoundRecord,
    observers: Observers,
}

/// Who wants to know more than a round's record says by itself.
#[derive(Debug, Clone, Default)]
struct Observers {
    /// The agents whose turns are recorded.
    followed: Ranges,
    /// The agents whose recorded turns also have a copy of what they saw.
    viewed: Ranges,
    tracer: Option<Tracer>,
}

impl World {
    /// The world at round 0.
    pub fn new(mut setup: Setup) -> World {
        let problem = &setup.problem;
        let shape = problem.shape();
        let briefing = Briefing::new(Arc::clone(problem), setup.start.clone());
        let progress = Progress::new(problem, &briefing.ring);
        // `add_fault` puts each of them back into the setup.
        let faults = std::mem::take(&mut setup.faults);
        let mut world = World {
            briefing: Arc::new(briefing),
            state: State {
                agents: (0..shape.nodes()).map(AgentId).collect(),
                roster: Roster::default(),
                kept: KeptMoves::default(),
                history: History::new(),
                quiet: 0,
                phase: Round(0),
            },
            places: Fingerprint::default(),
            faults: Vec::new(),
            calendar: Calendar::of(&setup, faults.iter()),
            judge: Judge::new(shape, problem.reach()),
            ending: Ending::new(progress.goal_holds()),
            record: RoundRecord {
                shortfall: progress.shortfall(),
                goal_holds: progress.goal_holds(),
                ..RoundRecord::default()
            },
            moves_by_block: MovesByBlock::default(),
            is_searched: false,
            last_steered: None,
            progress,
            inbox: Inbox::default(),
            round: Round(0),
            observers: Observers::default(),
            setup,
        };
        for fault in faults {
            world
                .add_fault(fault)
                .expect("nothing is forgotten before round 1");
        }
        world
    }

    /// Adds a fault at the end of the list. A stale view that looks back further than the
    /// world remembers is refused, with the number of rounds that it does remember.
    pub fn inject(&mut self, fault: FaultRule) -> Result<FaultId, u32> {
        let id = self.add_fault(fault)?;
        self.forget_conclusions();
        Ok(id)
    }

    /// Starts the count of quiet rounds and the search for a repeat afresh. After a change to the
    /// faults, nothing that was concluded holds any more.
    fn forget_conclusions(&mut self) {
        let rules = self.faults.iter().map(|prepared| &prepared.rule);
        self.calendar = Calendar::of(&self.setup, rules);
        self.state.quiet = 0;
        self.state.phase = self.calendar.phase(self.round);
        self.ending.forget();
    }

    /// The error is the number of rounds that the world remembers, if a stale view needs more.
    fn add_fault(&mut self, fault: FaultRule) -> Result<FaultId, u32> {
        // The rounds that pass before a stale view begins need not be remembered yet.
        let rounds_to_wait = fault.from.0.saturating_sub(self.round.0 + 1);
        let staleness = fault.action.staleness();
        let past_rounds = u64::from(staleness).saturating_sub(rounds_to_wait) as u32;
        self.state.history.deepen(past_rounds, staleness)?;

        let id = FaultId(self.setup.faults.len() as u32);
        self.setup.faults.push(fault.clone());
        self.prepare_fault(id, fault);
        Ok(id)
    }

    /// Puts a fault into its place among those that apply.
    fn prepare_fault(&mut self, id: FaultId, fault: FaultRule) {
        let place = self
            .faults
            .partition_point(|prepared| prepared.rule.action.kind() <= fault.action.kind());
        self.faults
            .insert(place, PreparedFault::new(id, fault, &self.setup));
    }

    /// Ends a fault. The agents that it crashed recover in the next round.
    /// Returns whether there is such a fault.
    pub fn lift(&mut self, id: FaultId) -> bool {
        let Some(prepared) = self.faults.iter_mut().find(|prepared| prepared.id == id) else {
            return false;
        };
        prepared.rule.from = prepared.rule.from.min(self.round);
        prepared.rule.to = Some(self.round);
        for crash in self.state.roster.crashed.values_mut() {
            if crash.fault.0 == id {
                crash.recovers_in = Some(1);
            }
        }
        self.forget_conclusions();
        true
    }

    /// Gives a crashed agent a new task in the next round. Returns whether it had crashed.
    pub fn revive(&mut self, agent: AgentId) -> bool {
        let Some(crash) = self.state.roster.crashed.get_mut(&agent) else {
            return false;
        };
        crash.recovers_in = Some(1);
        self.forget_conclusions();
        true
    }

    /// Puts a [`Turn`](crate::Turn) for each of these agents in the records from now on.
    /// Only those in `viewed` have what they saw copied, since that takes three blocks each.
    pub fn follow(&mut self, agents: Ranges, viewed: Ranges) {
        self.observers.followed = agents;
        self.observers.viewed = viewed;
    }

    /// Emits trace events from now on.
    pub fn trace(&mut self, tracer: Tracer) {
        self.observers.tracer = Some(tracer);
    }

    /// What the world was set up from, with the faults injected since.
    pub fn setup(&self) -> &Setup {
        &self.setup
    }

    /// All that decides the run's future.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The last round that was closed.
    pub fn round(&self) -> Round {
        self.round
    }

    /// What happened in that round.
    pub fn record(&self) -> &RoundRecord {
        &self.record
    }

    /// The colour on each node.
    pub fn ring(&self) -> &[Colour] {
        self.briefing.ring()
    }

    /// How many agents of `colour` stand in `block`.
    pub fn count(&self, colour: Colour, block: Block) -> u32 {
        self.briefing.ring.count(block.index(), colour)
    }

    /// The agent on each node.
    pub fn agents(&self) -> &[AgentId] {
        &self.state.agents
    }

    /// Where `agent` stands.
    pub fn node_of(&self, agent: AgentId) -> Node {
        self.briefing.node_of(agent)
    }

    /// Whether `agent` can look.
    pub fn status(&self, agent: AgentId) -> Status {
        self.state.roster.status(agent)
    }

    /// The agents that have no task, by id.
    pub fn crashed(&self) -> impl ExactSizeIterator<Item = AgentId> {
        self.state.roster.crashed.keys().copied()
    }

    /// The open round, for the links.
    pub fn briefing(&self) -> &Arc<Briefing> {
        &self.briefing
    }

    /// Where the open round's answers go.
    pub fn inbox(&mut self) -> &mut Inbox {
        &mut self.inbox
    }

    /// Borrows the briefing, the agent on each node and the inbox all at once, for an engine that
    /// posts answers while it reads the other two.
    pub(crate) fn split_for_answers(&mut self) -> (&Briefing, &[AgentId], &mut Inbox) {
        (&self.briefing, &self.state.agents, &mut self.inbox)
    }
}
