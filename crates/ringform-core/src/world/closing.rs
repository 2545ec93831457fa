//! Closing a round: which intents are in, the collision rule, and the moves.

use std::sync::Arc;

use super::history::Change;
use super::roster::InFlight;
use super::uncompared::Uncompared;
use super::{Lateness, World};
use crate::{Act, AgentId, Arrival, Fate, Late, OnCollision, Round, Turn};

impl World {
    /// Closes the open round. On the real clock, `lateness` says who missed it. On the virtual
    /// clock every invited agent has answered, and lateness follows from the delays.
    pub fn close(&mut self, lateness: Option<&Lateness>) {
        self.round = self.briefing.round;
        match lateness {
            None => self.account_for_delays(),
            Some(lateness) => self.note_overdue(lateness),
        }
        let decided_to_move = self.hear_intents();
        let had_move_in_flight = self.has_move_in_flight();
        self.hear_arrivals(lateness);
        self.hear_kept_moves();

        let record = &mut self.record;
        self.judge.judge(
            &self.state.agents,
            &mut record.moves,
            &mut record.rejections,
        );
        let halts = self.setup.on_collision == OnCollision::Halt && !record.rejections.is_empty();
        if halts {
            record.moves.clear();
        }
        record.turns.append(&mut self.inbox.turns);
        record.turns.sort_by_key(|turn| (turn.agent, turn.round));
        self.apply_moves();
        if self.setup.timing.late == Late::Keep {
            self.keep_or_outdate();
        }

        if self.is_steered() {
            self.drop_the_rounds_faults();
        }
        self.state.phase = self.calendar.phase(self.round);
        self.count_quiet(decided_to_move || had_move_in_flight);
        let oldest_look = lateness.and_then(|lateness| self.oldest_undecided_look(lateness));
        self.conclude(halts, oldest_look);

        let briefing = Arc::make_mut(&mut self.briefing);
        briefing.clear_marks();
        if let Some(trace) = briefing.trace.take() {
            trace.closed(&self.record);
        }
    }

    /// On the virtual clock, makes the agents busy whose delay is a round or more. Under
    /// `late = "wait"` it makes the round longer instead.
    fn account_for_delays(&mut self) {
        let timing = self.setup.timing;
        self.record.duration = timing.round;
        for (agent, conditions) in &self.briefing.conditions {
            let delay = conditions.delay;
            if delay < timing.round {
                continue;
            }
            if timing.late == Late::Wait {
                self.record.duration = self.record.duration.max(delay);
            } else {
                let in_flight = self.sent_now(*agent, Some(timing.lag(delay)));
                self.state.roster.busy.insert(*agent, in_flight);
                self.record.late.push(*agent);
            }
        }
        self.record.late.sort_unstable();
    }

    /// On the real clock, makes the agents busy that were invited to this round and missed it.
    fn note_overdue(&mut self, lateness: &Lateness) {
        let round = self.round;
        self.record.duration = lateness.duration;
        for &agent in &lateness.overdue {
            if !self.briefing.invites(agent) {
                continue;
            }
            let in_flight = self.sent_now(agent, None);
            self.state.roster.busy.insert(agent, in_flight);
            self.record.late.push(agent);

            let is_followed = self.observers.followed.contains(agent.0.into());
            if is_followed && lateness.undecided.binary_search(&agent).is_ok() {
                self.record.turns.push(Turn {
                    agent,
                    round,
                    node: self.briefing.node_of(agent),
                    act: Act::Undecided,
                });
            }
        }
    }

    /// The late intent that `agent` sends in this round, before it is known what that asks for.
    fn sent_now(&self, agent: AgentId, arrives_in: Option<u64>) -> InFlight {
        InFlight {
            arrives_in,
            intent: None,
            sent: Uncompared(self.round),
            is_lost: self.setup.timing.late == Late::Keep && self.briefing.is_dropped(agent),
            is_outdated: false,
        }
    }

    /// The round of the oldest look that has not led to a decision yet.
    fn oldest_undecided_look(&self, lateness: &Lateness) -> Option<Round> {
        lateness
            .undecided
            .iter()
            .filter_map(|agent| self.state.roster.busy.get(agent))
            .map(|in_flight| in_flight.sent.0)
            .min()
    }

    /// Passes the intents that are in time to the judge, and holds the rest. Returns whether
    /// anyone decided to move, other than under `misread` or `byzantine`.
    fn hear_intents(&mut self) -> bool {
        let mut decided_to_move = false;
        for intent in self.inbox.intents.drain(..) {
            if !intent.is_misread_or_byzantine {
                decided_to_move = true;
            }
            if let Some(in_flight) = self.state.roster.busy.get_mut(&intent.agent) {
                in_flight.intent = Some(intent);
            } else if !intent.is_dropped {
                self.judge
                    .add_intent(self.briefing.node_of(intent.agent), intent.to);
            }
        }
        decided_to_move
    }

    /// Whether a late move is on its way that will be judged, other than one that was asked for
    /// under `misread` or `byzantine`.
    fn has_move_in_flight(&self) -> bool {
        self.state.roster.busy.values().any(|in_flight| {
            in_flight.fate(self.setup.timing.late) == Fate::Judged
                && in_flight
                    .intent
                    .is_some_and(|intent| !intent.is_misread_or_byzantine)
        })
    }

    /// Records the late intents that arrive in this round, and passes those that count to the
    /// judge.
    fn hear_arrivals(&mut self, lateness: Option<&Lateness>) {
        let busy = &mut self.state.roster.busy;
        if busy.is_empty() {
            return;
        }
        let arrivals = busy.extract_if(.., |agent, in_flight| match lateness {
            None => in_flight.arrives_in == Some(0),
            Some(lateness) => lateness.overdue.binary_search(agent).is_err(),
        });
        for (agent, in_flight) in arrivals {
            let to = in_flight.intent.map(|intent| intent.to);
            let fate = in_flight.fate(self.setup.timing.late);
            if fate == Fate::Judged
                && let Some(to) = to
            {
                self.judge.add_intent(self.briefing.node_of(agent), to);
            }
            self.record.arrivals.push(Arrival {
                agent,
                sent: in_flight.sent.0,
                to,
                fate,
            });
        }
    }

    /// Moves the agents, and brings all that is derived from the ring up to date.
    fn apply_moves(&mut self) {
        let briefing = Arc::make_mut(&mut self.briefing);
        let changes = self.state.history.begin(self.places);
        for step in &self.record.moves {
            let old = briefing.ring.cells()[step.to.index()];
            // An agent's id is the node that it started on, so the start has its colour there.
            let new = self.setup.start[step.agent.index()];
            if old != new {
                changes.push(Change {
                    node: step.to,
                    old,
                    new,
                });
                briefing.ring.set(step.to.0, new);
            }
            briefing.nodes[step.agent.index()] = step.to;
            self.state.agents[step.to.index()] = step.agent;
            self.places.toggle(step.agent, step.from);
            self.places.toggle(step.agent, step.to);
        }
        briefing
            .ring
            .refresh(|ring, block| self.progress.update(&self.setup.problem, ring, block));
        for earlier in &mut briefing.earlier {
            self.state
                .history
                .advance(&mut earlier.ring, earlier.staleness);
        }
        self.record.shortfall = self.progress.shortfall();
        self.record.goal_holds = self.progress.goal_holds();
    }
}
