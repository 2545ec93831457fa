//! A second opinion on `verify`: the rules written out again, for `flow` on blocks of two that each
//! need one blue. It shares no code with the product, tries every combination of draws, and merges
//! nothing.

use std::collections::{BTreeSet, HashMap};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// For two rounds.
    Crash,
    CrashForGood,
    Sleep,
    Drop,
    /// By one round.
    Delay,
    ExponentialDelay,
}

#[derive(Debug, Clone)]
pub struct PlainFault {
    pub kind: Kind,
    pub nodes: Vec<usize>,
    /// Whether it has a probability. Otherwise it hits in each of its rounds.
    pub is_drawn: bool,
    pub by_block: bool,
    /// 1 or 2.
    pub from_round: u64,
    /// 1, 2 or 3.
    pub every: u64,
}

#[derive(Debug, Clone)]
pub struct Model {
    pub start: &'static str,
    pub late: &'static str,
    /// In the order in which they apply.
    pub faults: Vec<PlainFault>,
    pub hits_per_round: Option<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Flight {
    /// `None` under an exponential delay.
    rounds_left: Option<u8>,
    to: Option<usize>,
    is_dropped: bool,
    is_outdated: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Agent {
    is_blue: bool,
    /// The coming rounds that it misses. 255 stands for all.
    crashed_for: u8,
    flight: Option<Flight>,
    kept: Option<usize>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
struct State {
    /// By node.
    agents: Vec<Agent>,
    /// The next round. After round 7 comes round 2 again.
    round: u64,
    quiet: u8,
}

/// One way in which one round can go.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    /// `None` if the run has formed.
    pub to: Option<usize>,
    pub ring: String,
    /// A bit for each node that is served.
    pub served: u32,
    /// A bit for each node whose intent is still on its way afterwards, under an exponential delay.
    pub undelivered: u32,
}

/// Gives the draws of one round, each once by its name, and then goes on to the next combination.
#[derive(Default)]
struct Draws {
    script: Vec<bool>,
    names: Vec<(usize, usize)>,
}

impl Draws {
    fn draw(&mut self, name: (usize, usize)) -> bool {
        if !self.names.contains(&name) {
            self.names.push(name);
        }
        let place = self.names.iter().position(|&it| it == name).unwrap();
        if place == self.script.len() {
            self.script.push(false);
        }
        self.script[place]
    }

    /// The draws of a fault's probability that came true.
    fn hits(&self) -> u32 {
        let draws = self.names.iter().zip(&self.script);
        draws
            .filter(|&(name, &is_true)| is_true && name.0 != LATENESS)
            .count() as u32
    }

    fn advance(&mut self) -> bool {
        self.names.clear();
        while let Some(last) = self.script.pop() {
            if !last {
                self.script.push(true);
                return true;
            }
        }
        false
    }
}

/// In place of a fault in the name of a draw: whether an exponential delay lasts another round.
const LATENESS: usize = usize::MAX;

/// A block of two reds gives its first to the next block, for that block's first blue.
fn flow(agents: &[Agent], node: usize) -> Option<usize> {
    let nodes = agents.len();
    let is_red_pair = |first: usize| !agents[first].is_blue && !agents[first + 1].is_blue;
    let first_blue = |first: usize| (first..first + 2).find(|&it| agents[it].is_blue);
    let own = node - node % 2;
    let left = (own + nodes - 2) % nodes;
    if node == own && is_red_pair(own) {
        first_blue((own + 2) % nodes)
    } else if first_blue(own) == Some(node) && is_red_pair(left) {
        Some(left)
    } else {
        None
    }
}

/// The collision rule, word for word. It takes the rejected intents out.
fn judge(intents: &[Option<usize>]) -> Vec<Option<usize>> {
    let is_contested = |to| intents.iter().filter(|&&other| other == Some(to)).count() > 1;
    let mut moves: Vec<_> = intents
        .iter()
        .map(|to| to.filter(|&to| !is_contested(to)))
        .collect();
    while let Some(node) = moves
        .iter()
        .position(|to| to.is_some_and(|to| moves[to].is_none()))
    {
        moves[node] = None;
    }
    moves
}

impl Model {
    /// The kinds of fault that hit the agent on `node`. One that crashes is marked so.
    fn hits(&self, agent: &mut Agent, node: usize, round: u64, draws: &mut Draws) -> Vec<Kind> {
        let mut hits = Vec::new();
        for (place, fault) in self.faults.iter().enumerate() {
            let is_crash = matches!(fault.kind, Kind::Crash | Kind::CrashForGood);
            let looks = agent.flight.is_none() && !hits.contains(&Kind::Sleep);
            let is_its_round =
                round >= fault.from_round && (round - fault.from_round).is_multiple_of(fault.every);
            if agent.crashed_for > 0
                || !(is_crash || looks)
                || !is_its_round
                || !fault.nodes.contains(&node)
            {
                continue;
            }
            let unit = if fault.by_block { node / 2 } else { node };
            if fault.is_drawn && !draws.draw((place, unit)) {
                continue;
            }
            hits.push(fault.kind);
            if is_crash {
                agent.crashed_for = if fault.kind == Kind::Crash { 2 } else { 255 };
            }
        }
        hits
    }

    /// Plays one round. It gives the next state, and the nodes that were served.
    fn play(&self, state: &State, draws: &mut Draws) -> (State, u32) {
        let nodes = state.agents.len();
        let judges_late_moves = self.late != "discard";
        let mut agents = state.agents.clone();
        let mut intents = vec![None; nodes];
        let mut served = 0;
        let mut is_quiet = self
            .faults
            .iter()
            .all(|fault| state.round >= fault.from_round);

        for (node, agent) in agents.iter_mut().enumerate() {
            let hits = self.hits(agent, node, state.round, draws);
            // `Some(None)` is a stay that has arrived.
            let mut arrived = None;
            if let Some(flight) = &mut agent.flight {
                let counts = judges_late_moves && !flight.is_dropped && !flight.is_outdated;
                is_quiet &= !(counts && flight.to.is_some());
                flight.rounds_left = flight.rounds_left.map(|rounds| rounds - 1);
                let arrives = match flight.rounds_left {
                    Some(rounds) => rounds == 0,
                    None => !draws.draw((LATENESS, node)),
                };
                if arrives {
                    arrived = counts.then_some(flight.to);
                    agent.flight = None;
                }
            } else if agent.crashed_for == 0 && !hits.contains(&Kind::Sleep) {
                let to = flow(&state.agents, node);
                is_quiet &= to.is_none();
                let is_dropped = hits.contains(&Kind::Drop);
                let lag = hits.iter().filter(|&&kind| kind == Kind::Delay).count() as u8;
                let is_endless =
                    hits.contains(&Kind::ExponentialDelay) && draws.draw((LATENESS, node));
                if lag > 0 || is_endless {
                    let rounds_left = (!is_endless).then_some(lag);
                    agent.flight = Some(Flight {
                        rounds_left,
                        to,
                        is_dropped,
                        is_outdated: false,
                    });
                } else if !is_dropped {
                    arrived = Some(to);
                }
                if !is_dropped && (agent.flight.is_none() || judges_late_moves) {
                    served |= 1 << node;
                }
            }
            intents[node] = arrived.unwrap_or(agent.kept);
            if agent.crashed_for != 255 {
                agent.crashed_for = agent.crashed_for.saturating_sub(1);
            }
        }

        let moves = judge(&intents);
        let mut after = agents.clone();
        for (node, mut agent) in agents.into_iter().enumerate() {
            if self.late == "keep" {
                let blocks = nodes / 2;
                let is_near = |other: usize| {
                    [0, 1, blocks - 1].contains(&((other / 2 + blocks - node / 2) % blocks))
                };
                let is_outdated = (0..nodes).any(|other| moves[other].is_some() && is_near(other));
                agent.kept = intents[node].filter(|_| !is_outdated);
                if let Some(flight) = &mut agent.flight {
                    flight.is_outdated |= is_outdated;
                }
            }
            after[moves[node].unwrap_or(node)] = agent;
        }
        is_quiet &= moves.iter().all(Option::is_none);
        is_quiet &= after
            .chunks(2)
            .all(|block| block[0].is_blue != block[1].is_blue);
        let next = State {
            agents: after,
            round: if state.round == 7 { 2 } else { state.round + 1 },
            quiet: if is_quiet { state.quiet + 1 } else { 0 },
        };
        (next, served)
    }

    /// The transitions of every state, of which the start is the first, unless there are more than
    /// `most` states.
    pub fn graph(&self, most: usize) -> Option<Graph> {
        let agents = self.start.chars().map(|colour| Agent {
            is_blue: colour == 'B',
            ..Agent::default()
        });
        let mut states = vec![State {
            agents: agents.collect(),
            round: 1,
            quiet: 0,
        }];
        let mut numbers = HashMap::from([(states[0].clone(), 0)]);
        let mut graph = Vec::new();
        while let Some(state) = states.get(graph.len()).cloned() {
            if states.len() > most {
                return None;
            }
            let mut transitions = BTreeSet::new();
            let mut draws = Draws::default();
            loop {
                let (next, served) = self.play(&state, &mut draws);
                if self.hits_per_round.is_none_or(|most| draws.hits() <= most) {
                    let mut transition = Transition {
                        to: None,
                        ring: String::new(),
                        served,
                        undelivered: 0,
                    };
                    for (node, agent) in next.agents.iter().enumerate() {
                        transition.ring.push(if agent.is_blue { 'B' } else { 'R' });
                        if agent
                            .flight
                            .is_some_and(|flight| flight.rounds_left.is_none())
                        {
                            transition.undelivered |= 1 << node;
                        }
                    }
                    if next.quiet < 3 {
                        let number = *numbers.entry(next.clone()).or_insert(states.len());
                        if number == states.len() {
                            states.push(next);
                        }
                        transition.to = Some(number);
                    }
                    transitions.insert(transition);
                }
                if !draws.advance() {
                    break;
                }
            }
            graph.push(transitions);
        }
        Some(Graph(graph))
    }
}

/// For each state, the ways in which its round can go.
pub struct Graph(pub Vec<BTreeSet<Transition>>);

impl Graph {
    /// The states that `from` can come to, itself too.
    fn reachable(&self, from: usize) -> BTreeSet<usize> {
        let mut found = BTreeSet::from([from]);
        let mut waiting = vec![from];
        while let Some(state) = waiting.pop() {
            for next in self.0[state].iter().filter_map(|transition| transition.to) {
                let is_new = found.insert(next);
                if is_new {
                    waiting.push(next);
                }
            }
        }
        found
    }

    /// The nodes that some schedule from `state` serves.
    pub fn can_be_served(&self, state: usize) -> u32 {
        let mut nodes = 0;
        for state in self.reachable(state) {
            for transition in &self.0[state] {
                nodes |= transition.served;
            }
        }
        nodes
    }

    /// The verdict on all schedules, or with `fair` on the fair ones.
    pub fn verdict(&self, fair: bool) -> &'static str {
        let states = 0..self.0.len();
        let reachable: Vec<_> = states.clone().map(|state| self.reachable(state)).collect();
        let forms_at_once = |&state: &usize| self.0[state].iter().any(|it| it.to.is_none());
        let can_form = |state: usize| reachable[state].iter().any(forms_at_once);
        let can_stay = |state: usize| {
            // The transitions of all the loops through this state.
            let leads_back =
                |it: &&Transition| it.to.is_some_and(|to| reachable[to].contains(&state));
            let onward = reachable[state].iter().flat_map(|&other| &self.0[other]);
            let mut has_loop = false;
            let mut served = 0;
            let mut never_delivered = u32::MAX;
            for transition in onward.filter(leads_back) {
                has_loop = true;
                served |= transition.served;
                never_delivered &= transition.undelivered;
            }
            has_loop && (!fair || (never_delivered == 0 && served == self.can_be_served(state)))
        };
        if !can_form(0) {
            "never"
        } else if !states.clone().all(can_form) {
            "sometimes"
        } else if states.clone().any(can_stay) {
            "almost-surely"
        } else {
            "always"
        }
    }
}
