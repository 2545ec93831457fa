//! Closing a round: which intents are in, the collision rule, and the moves.

use std::sync::Arc;

use super::history::Change;
use super::roster::InFlight;
use super::uncompared::Uncompared;
use super::{Lateness, World};
use crate::{Act, Arrival, Fate, Late, OnCollision, Turn};

impl World {
    /// Closes the open round. On the real clock, `lateness` says who missed it. On the virtual
    /// clock every invited agent has answered, and lateness follows from the delays.
    pub fn close(&mut self, lateness: Option<&Lateness>) {
        self.round = self.briefing.round;
        match lateness {
            None => self.account_for_delays(),
            Some(lateness) => self.note_overdue(lateness),
        }
        let spoils_quiet = self.hear_intents() | self.hear_arrivals(lateness);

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

        let undecided = lateness
            .into_iter()
            .flat_map(|lateness| &lateness.undecided);
        let oldest_look = undecided
            .filter_map(|agent| self.state.roster.busy.get(agent))
            .map(|in_flight| in_flight.sent.0)
            .min();
        self.conclude(spoils_quiet, halts, oldest_look);

        let briefing = Arc::make_mut(&mut self.briefing);
        briefing.clear_marks();
        if let Some(trace) = briefing.trace.take() {
            trace.closed(&self.record);
        }
    }

    fn account_for_delays(&mut self) {
        let (timing, since) = (self.setup.timing, self.round);
        self.record.duration = timing.round;
        for (agent, conditions) in self
            .briefing
            .conditions
            .iter()
            .filter(|(_, conditions)| conditions.delay >= timing.round)
        {
            if timing.late == Late::Wait {
                self.record.duration = self.record.duration.max(conditions.delay);
            } else {
                let arrives_in = Some(timing.lag(conditions.delay));
                self.state.roster.busy.insert(
                    *agent,
                    InFlight {
                        sent: Uncompared(since),
                        arrives_in,
                        intent: None,
                    },
                );
                self.record.late.push(*agent);
            }
        }
        self.record.late.sort_unstable();
    }

    fn note_overdue(&mut self, lateness: &Lateness) {
        let round = self.round;
        self.record.duration = lateness.duration;
        for &agent in lateness
            .overdue
            .iter()
            .filter(|&&agent| self.briefing.invites(agent))
        {
            self.state.roster.busy.insert(
                agent,
                InFlight {
                    sent: Uncompared(round),
                    arrives_in: None,
                    intent: None,
                },
            );
            self.record.late.push(agent);
            if self.observers.followed.contains(agent.0.into())
                && lateness.undecided.binary_search(&agent).is_ok()
            {
                let node = self.briefing.node_of(agent);
                self.record.turns.push(Turn {
                    agent,
                    round,
                    node,
                    act: Act::Undecided,
                });
            }
        }
    }

    /// Passes on the intents that are in time, and holds the rest. Returns whether anyone
    /// decided to move.
    fn hear_intents(&mut self) -> bool {
        let mut spoils_quiet = false;
        for intent in self.inbox.intents.drain(..) {
            spoils_quiet |= !intent.is_misread_or_byzantine;
            if let Some(in_flight) = self.state.roster.busy.get_mut(&intent.agent) {
                in_flight.intent = Some(intent);
            } else if !intent.is_dropped {
                self.judge
                    .hear(self.briefing.node_of(intent.agent), intent.to);
            }
        }
        spoils_quiet
    }

    /// Passes on the late intents that arrive now. Returns whether a move was in flight.
    fn hear_arrivals(&mut self, lateness: Option<&Lateness>) -> bool {
        if self.state.roster.busy.is_empty() {
            return false;
        }
        let applies_late = self.setup.timing.late == Late::Apply;
        let fate = |in_flight: &InFlight| match in_flight.intent {
            None => Fate::Stay,
            Some(intent) if intent.is_dropped => Fate::Dropped,
            Some(_) if applies_late => Fate::Judged,
            Some(_) => Fate::Discarded,
        };
        let in_flight = self.state.roster.busy.values().any(|in_flight| {
            fate(in_flight) == Fate::Judged
                && in_flight
                    .intent
                    .is_some_and(|intent| !intent.is_misread_or_byzantine)
        });

        let arrivals = self
            .state
            .roster
            .busy
            .extract_if(.., |agent, in_flight| match lateness {
                None => in_flight.arrives_in == Some(0),
                Some(lateness) => lateness.overdue.binary_search(agent).is_err(),
            });
        for (agent, in_flight) in arrivals {
            let (to, fate) = (in_flight.intent.map(|intent| intent.to), fate(&in_flight));
            if let (Some(to), Fate::Judged) = (to, fate) {
                self.judge.hear(self.briefing.node_of(agent), to);
            }
            self.record.arrivals.push(Arrival {
                agent,
                sent: in_flight.sent.0,
                to,
                fate,
            });
        }
        in_flight
    }

    fn apply_moves(&mut self) {
        let briefing = Arc::make_mut(&mut self.briefing);
        let changes = self.state.history.begin(self.places);
        for step in &self.record.moves {
            let (old, new) = (
                briefing.ring.cells()[step.to.index()],
                self.setup.start[step.agent.index()],
            );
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
        for (staleness, ring) in &mut briefing.earlier {
            self.state.history.advance(ring, *staleness);
        }
        self.record.shortfall = self.progress.shortfall();
        self.record.goal_holds = self.progress.goal_holds();
    }
}
