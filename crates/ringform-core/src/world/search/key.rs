//! A state packed into a few words: its *key*. A key tells of nodes and not of ids, so like agents
//! are not told apart.
//!
//! A key has these parts, in this order:
//!
//! 1. a tag, which tells the two ends of a run from all other states;
//! 2. the phase, the count of quiet rounds, and what the adversary has spent;
//! 3. for each node, the class of its agent;
//! 4. the colour on each node, and the same for each earlier ring that a stale view can show;
//! 5. for each node, its agent's kept move;
//! 6. for each node, its agent's crash and its intent in flight.
//!
//! Each field has only as many bits as the scenario needs.

use std::sync::Arc;
use std::time::Duration;

use super::adversary::{Limits, Spent};
use super::bits::{BitReader, BitWriter, bits_for};
use super::classes::Classes;
use super::ways::ExponentialDelay;
use crate::faults::{FaultAction, Spread, Together};
use crate::world::fingerprint::Fingerprint;
use crate::world::history::{Change, History};
use crate::world::inbox::Intent;
use crate::world::roster::{Crash, InFlight};
use crate::world::uncompared::Uncompared;
use crate::world::{State, World};
use crate::{AgentId, Colour, Fate, FaultId, KeptMove, Late, Node, Outcome, Round, Setup};

/// The width of the tag, and its three values.
const TAG_BITS: u32 = 2;
const RUNNING: u64 = 0;
const FORMED: u64 = 1;
const HALTED: u64 = 2;

/// What the crash field holds for an agent that never recovers. The value is free, since an agent
/// that recovers in 1 round is back before it misses a look, and is written as not crashed.
const FOR_GOOD: u64 = 1;

/// How many bits each field has. Most have none in most scenarios.
#[derive(Debug, Clone, Copy, Default)]
struct Widths {
    phase: u32,
    quiet: u32,
    hits: u32,
    streak: u32,

    // Each node has these. From `kept` on, a field holds 0 where there is nothing to say.
    class: u32,
    colour: u32,
    /// The node that its agent's kept move asks for, counted from 1.
    kept: u32,
    /// In how many rounds the agent recovers, or [`FOR_GOOD`].
    crash: u32,
    /// In how many rounds its late intent arrives.
    wait: u32,
    /// What that intent asks for: see [`encode_intent`].
    intent: u32,
    /// Whether that intent is a stay that will replace the kept move.
    withdraws: u32,
    /// The fault whose exponential delay holds that intent, counted from 1.
    delay_fault: u32,
    /// The cohort with which it arrives, counted from 1.
    cohort: u32,
}

impl Widths {
    /// `None` if the phases of the run cannot be counted.
    fn of(world: &World, limits: Limits, classes: &Classes) -> Option<Widths> {
        let phases = world.calendar.settled.checked_add(world.calendar.period?)?;
        let colours = world.setup.problem.palette().colours().len();
        let mut widths = Widths {
            phase: bits_for(phases - 1),
            quiet: bits_for(world.quiet_needed()),
            hits: bits_for(limits.budget.unwrap_or(0).into()),
            streak: bits_for(limits.clean_every.unwrap_or(0).into()),
            class: bits_for(classes.count() as u64 - 1),
            colour: bits_for(colours as u64 - 1),
            ..Widths::default()
        };
        widths.make_room_for_faults(&world.setup);
        Some(widths)
    }

    /// Sets the widths of the fields for crashes and for intents in flight.
    fn make_room_for_faults(&mut self, setup: &Setup) {
        let nodes = setup.start.len() as u64;
        // The delays on one agent add up.
        let mut longest_delay = Duration::ZERO;
        for fault in &setup.faults {
            match fault.action {
                FaultAction::Crash { recover_after } => {
                    let last_round = fault.to.map(|to| to.0);
                    let longest_timer = recover_after.or(last_round).unwrap_or(FOR_GOOD);
                    self.crash = self.crash.max(bits_for(longest_timer));
                }
                FaultAction::Delay {
                    by: Spread::Fixed(most) | Spread::Uniform(_, most),
                } => longest_delay = longest_delay.saturating_add(most),
                FaultAction::Delay {
                    by: Spread::Exponential(_),
                } => {
                    // It is drawn one round at a time, so its timer never shows more than 1.
                    longest_delay = longest_delay.saturating_add(setup.timing.round);
                    self.delay_fault = bits_for(setup.faults.len() as u64);
                    if fault.together != Together::Agent {
                        self.cohort = bits_for(nodes);
                    }
                }
                _ => {}
            }
        }
        self.wait = bits_for(setup.timing.lag(longest_delay));
        if self.wait > 0 && setup.timing.late.judges_late_moves() {
            self.intent = bits_for(2 * (nodes + 1) + 1);
        }
        if setup.timing.late == Late::Keep {
            self.kept = bits_for(nodes);
            self.withdraws = self.wait.min(1);
        }
    }

    /// The bits of a whole key, with so many `nodes` and `rings`.
    fn total(self, nodes: usize, rings: usize) -> usize {
        let head = TAG_BITS + self.phase + self.quiet + self.hits + self.streak;
        let in_flight = self.wait + self.intent + self.withdraws + self.delay_fault + self.cohort;
        let agent = self.class + self.kept + self.crash + in_flight;
        let node = agent as usize + rings * self.colour as usize;
        head as usize + nodes * node
    }
}

/// Where the fields lie in the keys of one scenario. It writes those keys, and reads them.
#[derive(Debug, Clone)]
pub(super) struct Layout {
    /// The length of a key.
    pub words: usize,
    widths: Widths,
    /// How many earlier rings a stale view can show.
    depth: usize,
    classes: Classes,
    /// Room for the colours that are being written or read.
    colours: Vec<Colour>,
}

impl Layout {
    /// `None` if the phases of the run cannot be counted.
    pub fn of(world: &World, limits: Limits) -> Option<Layout> {
        let classes = Classes::new(world);
        let widths = Widths::of(world, limits, &classes)?;
        let depth = world.state.history.shown().count();
        let bits = widths.total(world.setup.start.len(), 1 + depth);
        Some(Layout {
            words: bits.div_ceil(64),
            widths,
            depth,
            classes,
            colours: Vec::new(),
        })
    }

    pub fn has_exponential_delays(&self) -> bool {
        self.widths.delay_fault > 0
    }

    /// Writes the key of a run that has formed, or else has been halted by a collision.
    pub fn write_end(end: Outcome, key: &mut [u64]) {
        let tag = if end == Outcome::Formed {
            FORMED
        } else {
            HALTED
        };
        BitWriter::new(key).put(tag, TAG_BITS);
    }

    /// Writes the key of round 0 with this `ring`.
    pub fn write_start(&self, ring: &[Colour], key: &mut [u64]) {
        let mut writer = BitWriter::new(key);
        self.write_head(Round(0), 0, Spent::default(), &mut writer);
        for agent in (0..ring.len() as u32).map(AgentId) {
            writer.put(self.classes.of(agent), self.widths.class);
        }
        // However far a stale view looks back, it shows the start.
        for _ in 0..=self.depth {
            self.write_ring(ring, &mut writer);
        }
    }

    /// Writes the key of a `world` whose run has not ended.
    pub fn write(
        &mut self,
        world: &World,
        exponential_delays: &[Option<ExponentialDelay>],
        spent: Spent,
        key: &mut [u64],
    ) {
        let state = &world.state;
        let mut writer = BitWriter::new(key);
        self.write_head(state.phase, state.quiet, spent, &mut writer);
        if self.widths.class > 0 {
            for &agent in &state.agents {
                writer.put(self.classes.of(agent), self.widths.class);
            }
        }

        self.write_ring(world.ring(), &mut writer);
        // Each earlier ring is the one after it, with one round's changes undone.
        if self.depth > 0 {
            self.colours.clear();
            self.colours.extend_from_slice(world.ring());
        }
        for changes in state.history.shown() {
            for change in changes {
                self.colours[change.node.index()] = change.old;
            }
            self.write_ring(&self.colours, &mut writer);
        }

        if self.widths.kept > 0 {
            for node in (0..state.agents.len() as u32).map(Node) {
                let target = world.kept_target_in_range(node);
                writer.put(target.map_or(0, |to| u64::from(to.0) + 1), self.widths.kept);
            }
        }
        if !state.roster.is_empty() {
            self.write_roster(world, exponential_delays, &mut writer);
        }
    }

    #[inline]
    fn write_head(&self, phase: Round, quiet: u64, spent: Spent, writer: &mut BitWriter<'_>) {
        writer.put(RUNNING, TAG_BITS);
        writer.put(phase.0, self.widths.phase);
        writer.put(quiet, self.widths.quiet);
        writer.put(spent.hits.into(), self.widths.hits);
        writer.put(spent.streak.into(), self.widths.streak);
    }

    #[inline]
    fn write_ring(&self, ring: &[Colour], writer: &mut BitWriter<'_>) {
        writer.put_colours(ring, self.widths.colour);
    }

    /// Writes the crash and the intent in flight of each node's agent.
    fn write_roster(
        &self,
        world: &World,
        exponential_delays: &[Option<ExponentialDelay>],
        writer: &mut BitWriter<'_>,
    ) {
        let state = &world.state;
        let widths = self.widths;
        let mut cohorts = Vec::new();
        for agent in &state.agents {
            let crash = state.roster.crashed.get(agent);
            writer.put(crash.map_or(0, encode_crash), widths.crash);

            let mut wait = 0;
            let mut intent = 0;
            let mut withdraws = false;
            let mut delay_fault = 0;
            let mut cohort = 0;
            if let Some(in_flight) = state.roster.busy.get(agent) {
                wait = in_flight.arrives_in.unwrap_or(0);
                // An intent that is neither judged nor withdraws a kept move only keeps its agent
                // busy, whatever it asks for.
                match (in_flight.fate(world.setup.timing.late), in_flight.intent) {
                    (Fate::Judged, Some(sent)) => intent = encode_intent(sent, state.agents.len()),
                    (Fate::Stay, _) => {
                        withdraws = world.kept_target_in_range(world.node_of(*agent)).is_some();
                    }
                    _ => {}
                }
                if let Some(delay) = exponential_delays[agent.index()] {
                    delay_fault = u64::from(delay.fault.0) + 1;
                    cohort = number_cohort(delay, &mut cohorts);
                }
            }
            writer.put(wait, widths.wait);
            writer.put(intent, widths.intent);
            writer.put(withdraws.into(), widths.withdraws);
            writer.put(delay_fault, widths.delay_fault);
            writer.put(cohort, widths.cohort);
        }
    }

    /// Puts `world` and `exponential_delays` into the state of `key`, and returns what the
    /// adversary has spent there.
    pub fn restore(
        &mut self,
        key: &[u64],
        world: &mut World,
        exponential_delays: &mut [Option<ExponentialDelay>],
    ) -> Spent {
        let widths = self.widths;
        let state = &mut world.state;
        let briefing = Arc::make_mut(&mut world.briefing);
        briefing.clear_marks();
        world.ending.forget();

        let mut reader = BitReader::new(key);
        let _tag = reader.take(TAG_BITS);
        state.phase = Round(reader.take(widths.phase));
        state.quiet = reader.take(widths.quiet);
        let spent = Spent {
            hits: reader.take(widths.hits) as u32,
            streak: reader.take(widths.streak) as u32,
        };
        // All rounds of one phase have the same future, so the earliest stands for them.
        world.round = state.phase;

        self.read_agents(&mut reader, &mut state.agents);
        self.read_colours(&mut reader, state.agents.len());
        for (node, (agent, &colour)) in state.agents.iter().zip(&self.colours).enumerate() {
            briefing.nodes[agent.index()] = Node(node as u32);
            // The world looks an agent's colour up in the start.
            world.setup.start[agent.index()] = colour;
            if briefing.ring.cells()[node] != colour {
                briefing.ring.set(node as u32, colour);
            }
        }
        briefing
            .ring
            .refresh(|ring, block| world.progress.update(&world.setup.problem, ring, block));

        if self.depth > 0 {
            briefing.earlier.clear();
            self.restore_history(&mut state.history, state.agents.len());
        }
        if widths.kept > 0 {
            self.read_kept_moves(&mut reader, state);
        }
        if widths.crash > 0 || widths.wait > 0 {
            self.read_roster(&mut reader, state, exponential_delays);
        }
        spent
    }

    /// Puts an id of the right class on each node.
    #[inline]
    fn read_agents(&mut self, reader: &mut BitReader<'_>, agents: &mut [AgentId]) {
        self.classes.rewind();
        for (node, agent) in agents.iter_mut().enumerate() {
            *agent = if self.widths.class == 0 {
                AgentId(node as u32)
            } else {
                let class = reader.take(self.widths.class);
                self.classes.next_member(class as usize)
            };
        }
    }

    /// Reads the present ring and then the earlier ones into `self.colours`, end to end.
    #[inline]
    fn read_colours(&mut self, reader: &mut BitReader<'_>, nodes: usize) {
        self.colours.resize(nodes * (1 + self.depth), Colour(0));
        reader.take_colours(&mut self.colours, self.widths.colour);
    }

    /// Enters the changes between the rings in `self.colours`, the earliest round first.
    fn restore_history(&self, history: &mut History, nodes: usize) {
        let ring = |rounds_back: usize| &self.colours[rounds_back * nodes..][..nodes];
        history.clear();
        for rounds_back in (0..self.depth).rev() {
            let before = ring(rounds_back + 1);
            let after = ring(rounds_back);
            let changes = history.begin(Fingerprint::default());
            for (node, (&old, &new)) in before.iter().zip(after).enumerate() {
                if old != new {
                    changes.push(Change {
                        node: Node(node as u32),
                        old,
                        new,
                    });
                }
            }
        }
    }

    fn read_kept_moves(&self, reader: &mut BitReader<'_>, state: &mut State) {
        state.kept.0.clear();
        for (node, &agent) in state.agents.iter().enumerate() {
            let field = reader.take(self.widths.kept);
            if field > 0 {
                state.kept.0.push(KeptMove {
                    agent,
                    from: Node(node as u32),
                    to: Node(field as u32 - 1),
                    sent: Round(0),
                    since: Round(0),
                });
            }
        }
    }

    /// Reads the crash and the intent in flight of each node's agent.
    fn read_roster(
        &self,
        reader: &mut BitReader<'_>,
        state: &mut State,
        exponential_delays: &mut [Option<ExponentialDelay>],
    ) {
        state.roster.crashed.clear();
        state.roster.busy.clear();
        for &agent in &state.agents {
            let crash = reader.take(self.widths.crash);
            let wait = reader.take(self.widths.wait);
            let intent = reader.take(self.widths.intent);
            let withdraws = reader.take(self.widths.withdraws) == 1;
            let delay_fault = reader.take(self.widths.delay_fault);
            let cohort = reader.take(self.widths.cohort);

            if crash > 0 {
                state.roster.crashed.insert(agent, decode_crash(crash));
            }
            let exponential_delay = (delay_fault > 0).then(|| ExponentialDelay {
                fault: FaultId(delay_fault as u32 - 1),
                cohort: (cohort > 0).then_some(cohort),
            });
            exponential_delays[agent.index()] = exponential_delay;
            if wait > 0 {
                // An exponential delay is set to outlast the next round. A way in which it ends
                // brings the arrival forward.
                let arrives_in = if exponential_delay.is_some() { 2 } else { wait };
                let in_flight = InFlight {
                    arrives_in: Some(arrives_in),
                    intent: (intent > 0).then(|| decode_intent(agent, intent)),
                    sent: Uncompared(Round(0)),
                    is_lost: intent == 0 && !withdraws,
                    is_outdated: false,
                };
                state.roster.busy.insert(agent, in_flight);
            }
        }
    }
}

fn encode_crash(crash: &Crash) -> u64 {
    match crash.recovers_in {
        None => FOR_GOOD,
        Some(1) => 0,
        Some(rounds) => rounds,
    }
}

fn decode_crash(field: u64) -> Crash {
    Crash {
        recovers_in: (field != FOR_GOOD).then_some(field),
        since: Uncompared(Round(0)),
        fault: Uncompared(FaultId(0)),
    }
}

/// The node that is asked for, counted from 1, and below it one bit for `is_misread_or_byzantine`.
/// All nodes that the ring does not have are written as the first of them.
fn encode_intent(intent: Intent, nodes: usize) -> u64 {
    let node = u64::from(intent.to.0).min(nodes as u64) + 1;
    node << 1 | u64::from(intent.is_misread_or_byzantine)
}

fn decode_intent(agent: AgentId, field: u64) -> Intent {
    let node = (field >> 1) - 1;
    Intent {
        agent,
        to: Node(node as u32),
        is_dropped: false,
        is_misread_or_byzantine: field & 1 == 1,
    }
}

/// The number of a delay's cohort in a key, or 0 if it has none. Cohorts are numbered from 1 in the
/// order in which they are `met`, so that a key does not depend on the numbers that they had
/// before.
fn number_cohort(delay: ExponentialDelay, met: &mut Vec<ExponentialDelay>) -> u64 {
    if delay.cohort.is_none() {
        return 0;
    }
    if let Some(place) = met.iter().position(|&other| other == delay) {
        return place as u64 + 1;
    }
    met.push(delay);
    met.len() as u64
}
