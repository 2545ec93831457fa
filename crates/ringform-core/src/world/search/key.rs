//! A state as a few words. It tells of nodes and not of ids, so like agents are not told apart.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Limits;
use super::ways::ExponentialDelay;
use crate::faults::{FaultAction, Spread, Together};
use crate::world::World;
use crate::world::fingerprint::Fingerprint;
use crate::world::history::Change;
use crate::world::inbox::Intent;
use crate::world::roster::{Crash, InFlight};
use crate::world::uncompared::Uncompared;
use crate::{AgentId, Colour, FaultId, Late, Node, Outcome, Round};

/// What the adversary has used up.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Spent {
    pub hits: u32,
    /// Rounds running that had a hit.
    pub streak: u32,
}

/// The first bits are 0, except in the keys of the two ends.
const TAG: u32 = 2;
/// In place of a crash's timer. One that shows 1 is as good as none, so the value is free.
const FOR_GOOD: u64 = 1;

/// A place in a key. Fields are written in the order in which they are read.
struct Cursor<K>(K, usize);

impl Cursor<&mut [u64]> {
    #[inline]
    fn put(&mut self, value: u64, bits: u32) {
        debug_assert!(bits_for(value) <= bits);
        let (word, shift) = (self.1 / 64, self.1 as u32 % 64);
        self.1 += bits as usize;
        if value != 0 {
            self.0[word] |= value << shift;
            if shift + bits > 64 {
                self.0[word + 1] |= value >> (64 - shift);
            }
        }
    }
}

impl Cursor<&[u64]> {
    #[inline]
    fn take(&mut self, bits: u32) -> u64 {
        if bits == 0 {
            return 0;
        }
        let (word, shift) = (self.1 / 64, self.1 as u32 % 64);
        self.1 += bits as usize;
        let high = if shift + bits > 64 {
            self.0[word + 1] << (64 - shift)
        } else {
            0
        };
        (self.0[word] >> shift | high) & (u64::MAX >> (64 - bits))
    }
}

fn bits_for(most: u64) -> u32 {
    u64::BITS - most.leading_zeros()
}

/// How many bits each field has. Most have none in most scenarios.
#[derive(Debug, Clone, Copy, Default)]
struct Widths {
    phase: u32,
    quiet: u32,
    hits: u32,
    streak: u32,
    colour: u32,
    kind: u32,
    crash: u32,
    wait: u32,
    target: u32,
    exponential_delay: u32,
    cohort: u32,
}

#[derive(Debug, Clone)]
pub(super) struct Layout {
    pub words: usize,
    widths: Widths,
    /// How many earlier rings a stale view can show.
    depth: usize,
    /// Ids are of one kind if the same faults can hit them.
    kind_of: Vec<u32>,
    members: Vec<Vec<AgentId>>,
    dealt: Vec<usize>,
    ring: Vec<Colour>,
}

impl Layout {
    pub fn of(world: &World, limits: Limits) -> Option<Layout> {
        let (setup, nodes) = (&world.setup, world.setup.start.len());
        let mut kinds = BTreeMap::<Vec<bool>, Vec<AgentId>>::new();
        for id in 0..nodes as u32 {
            let faults = world
                .faults
                .iter()
                .map(|prepared| prepared.targets.contains(id.into()));
            kinds.entry(faults.collect()).or_default().push(AgentId(id));
        }
        let (members, mut kind_of) = (Vec::from_iter(kinds.into_values()), vec![0; nodes]);
        for (kind, ids) in members.iter().enumerate() {
            ids.iter().for_each(|id| kind_of[id.index()] = kind as u32);
        }

        let mut widths = Widths {
            phase: bits_for(world.calendar.settled.checked_add(world.calendar.period?)? - 1),
            quiet: bits_for(world.quiet_needed()),
            hits: bits_for(limits.budget.unwrap_or(0).into()),
            streak: bits_for(limits.clean_every.unwrap_or(0).into()),
            colour: bits_for(setup.problem.palette().colours().len() as u64 - 1),
            kind: bits_for(members.len() as u64 - 1),
            ..Widths::default()
        };
        let mut longest = std::time::Duration::ZERO;
        for fault in &setup.faults {
            let mut lasts = |delay| longest = longest.saturating_add(delay);
            match fault.action {
                FaultAction::Crash { recover_after } => {
                    let timer = recover_after
                        .or(fault.to.map(|to| to.0))
                        .unwrap_or(FOR_GOOD);
                    widths.crash = widths.crash.max(bits_for(timer));
                }
                FaultAction::Delay {
                    by: Spread::Fixed(most) | Spread::Uniform(_, most),
                } => lasts(most),
                FaultAction::Delay {
                    by: Spread::Exponential(_),
                } => {
                    lasts(setup.timing.round);
                    widths.exponential_delay = bits_for(setup.faults.len() as u64);
                    if fault.together != Together::Agent {
                        widths.cohort = bits_for(nodes as u64);
                    }
                }
                _ => {}
            }
        }
        widths.wait = bits_for(setup.timing.lag(longest));
        if widths.wait > 0 && setup.timing.late == Late::Apply {
            widths.target = bits_for(2 * nodes as u64 + 1);
        }
        let depth = world.state.history.shown().count();
        let Widths {
            phase,
            quiet,
            hits,
            streak,
            colour,
            kind,
            crash,
            wait,
            target,
            exponential_delay,
            cohort,
        } = widths;
        let node = colour as usize * (1 + depth)
            + (kind + crash + wait + target + exponential_delay + cohort) as usize;
        let words = ((TAG + phase + quiet + hits + streak) as usize + nodes * node).div_ceil(64);
        Some(Layout {
            words,
            widths,
            depth,
            kind_of,
            dealt: vec![0; members.len()],
            members,
            ring: Vec::new(),
        })
    }

    pub fn write_end(end: Outcome, key: &mut [u64]) {
        key.fill(0);
        key[0] = if end == Outcome::Formed { 1 } else { 2 };
    }

    pub fn write_start(&self, ring: &[Colour], key: &mut [u64]) {
        let mut cursor = self.write_head(Round(0), 0, Spent::default(), key);
        self.kind_of
            .iter()
            .for_each(|&kind| cursor.put(kind.into(), self.widths.kind));
        for colour in (0..=self.depth).flat_map(|_| ring) {
            cursor.put(colour.0.into(), self.widths.colour);
        }
    }

    fn write_head<'a>(
        &self,
        phase: Round,
        quiet: u64,
        spent: Spent,
        key: &'a mut [u64],
    ) -> Cursor<&'a mut [u64]> {
        key.fill(0);
        let mut cursor = Cursor(key, TAG as usize);
        cursor.put(phase.0, self.widths.phase);
        cursor.put(quiet, self.widths.quiet);
        cursor.put(spent.hits.into(), self.widths.hits);
        cursor.put(spent.streak.into(), self.widths.streak);
        cursor
    }

    pub fn write(
        &mut self,
        world: &World,
        exponential_delays: &[Option<ExponentialDelay>],
        spent: Spent,
        key: &mut [u64],
    ) {
        let (state, widths) = (&world.state, self.widths);
        let mut cursor = self.write_head(state.phase, state.quiet, spent, key);
        if widths.kind > 0 {
            state
                .agents
                .iter()
                .for_each(|agent| cursor.put(self.kind_of[agent.index()].into(), widths.kind));
        }
        self.ring.clear();
        self.ring.extend_from_slice(world.ring());
        for changes in std::iter::once(&[][..]).chain(state.history.shown()) {
            changes
                .iter()
                .for_each(|change| self.ring[change.node.index()] = change.old);
            self.ring
                .iter()
                .for_each(|colour| cursor.put(colour.0.into(), widths.colour));
        }
        if state.roster.crashed.is_empty() && state.roster.busy.is_empty() {
            return;
        }
        let mut cohorts = Vec::new();
        for agent in &state.agents {
            let timer =
                state
                    .roster
                    .crashed
                    .get(agent)
                    .map_or(0, |crash| match crash.recovers_in {
                        None => FOR_GOOD,
                        Some(1) => 0,
                        Some(rounds) => rounds,
                    });
            cursor.put(timer, widths.crash);
            let in_flight = state.roster.busy.get(agent);
            cursor.put(
                in_flight
                    .and_then(|in_flight| in_flight.arrives_in)
                    .unwrap_or(0),
                widths.wait,
            );
            // An intent that will not be judged is as good as a stay.
            let intent = in_flight
                .and_then(|in_flight| in_flight.intent)
                .filter(|it| widths.target > 0 && !it.is_dropped);
            cursor.put(
                intent.map_or(0, |it| {
                    2 * (u64::from(it.to.0) + 1) + u64::from(it.is_misread_or_byzantine)
                }),
                widths.target,
            );
            let exponential_delay = in_flight.and(exponential_delays[agent.index()]);
            cursor.put(
                exponential_delay.map_or(0, |exponential_delay| {
                    u64::from(exponential_delay.fault.0) + 1
                }),
                widths.exponential_delay,
            );
            let cohort = exponential_delay
                .filter(|exponential_delay| exponential_delay.cohort.is_some())
                .map_or(0, |exponential_delay| {
                    cohorts.extend(
                        (!cohorts.contains(&exponential_delay)).then_some(exponential_delay),
                    );
                    cohorts
                        .iter()
                        .take_while(|&&other| other != exponential_delay)
                        .count()
                        + 1
                });
            cursor.put(cohort as u64, widths.cohort);
        }
    }

    /// Puts `world` into the state. An intent in exponential flight is set not to arrive.
    pub fn restore(
        &mut self,
        key: &[u64],
        world: &mut World,
        exponential_delays: &mut [Option<ExponentialDelay>],
    ) -> Spent {
        let (mut cursor, widths, nodes) =
            (Cursor(key, TAG as usize), self.widths, self.kind_of.len());
        let (state, briefing) = (&mut world.state, Arc::make_mut(&mut world.briefing));
        briefing.clear_marks();
        world.ending.forget();
        world.round = Round(cursor.take(widths.phase));
        (state.phase, state.quiet) = (world.round, cursor.take(widths.quiet));
        let spent = Spent {
            hits: cursor.take(widths.hits) as u32,
            streak: cursor.take(widths.streak) as u32,
        };

        self.dealt.fill(0);
        for (node, agent) in state.agents.iter_mut().enumerate() {
            *agent = if widths.kind == 0 {
                AgentId(node as u32)
            } else {
                let kind = cursor.take(widths.kind) as usize;
                self.dealt[kind] += 1;
                self.members[kind][self.dealt[kind] - 1]
            };
            briefing.nodes[agent.index()] = Node(node as u32);
        }
        self.ring.clear();
        self.ring.extend(
            (0..nodes * (1 + self.depth)).map(|_| Colour(cursor.take(widths.colour) as u8)),
        );
        for (node, (agent, &colour)) in state.agents.iter().zip(&self.ring).enumerate() {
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
            state.history.clear();
        }
        for later in (0..self.depth).rev().map(|back| &self.ring[back * nodes..]) {
            let changes = (0..nodes).map(|at| Change {
                node: Node(at as u32),
                old: later[nodes + at],
                new: later[at],
            });
            state
                .history
                .begin(Fingerprint::default())
                .extend(changes.filter(|it| it.old != it.new));
        }

        if widths.crash + widths.wait == 0 {
            return spent;
        }
        state.roster.crashed.clear();
        state.roster.busy.clear();
        for &agent in &state.agents {
            let [timer, wait, target, exponential_delay, cohort] = [
                widths.crash,
                widths.wait,
                widths.target,
                widths.exponential_delay,
                widths.cohort,
            ]
            .map(|bits| cursor.take(bits));
            if timer > 0 {
                let recovers_in = Some(timer).filter(|&timer| timer != FOR_GOOD);
                state.roster.crashed.insert(
                    agent,
                    Crash {
                        recovers_in,
                        since: Uncompared(Round(0)),
                        fault: Uncompared(FaultId(0)),
                    },
                );
            }
            exponential_delays[agent.index()] = (exponential_delay > 0).then(|| ExponentialDelay {
                fault: FaultId(exponential_delay as u32 - 1),
                cohort: (cohort > 0).then_some(cohort),
            });
            if wait > 0 {
                let to = (target > 0).then(|| Node(target as u32 / 2 - 1));
                let intent = to.map(|to| Intent {
                    agent,
                    to,
                    is_dropped: false,
                    is_misread_or_byzantine: target % 2 == 1,
                });
                let arrives_in = Some(if exponential_delay > 0 { 2 } else { wait });
                state.roster.busy.insert(
                    agent,
                    InFlight {
                        arrives_in,
                        intent,
                        sent: Uncompared(Round(0)),
                    },
                );
            }
        }
        spent
    }
}
