//! What the user of the live view has chosen, and what each key does.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use crossterm::event::KeyCode;
use ringform_core::faults::FaultKind;
use ringform_core::{AgentId, Colour, FaultId, Node, Round, Status};

use crate::scenario::Fault;
use crate::view::columns::{Columns, leading_colours};
use crate::view::goal;
use crate::view::mark::{Mark, marks};
use crate::{Error, Run};

/// Rounds a second. The last is as fast as it goes.
const SPEEDS: [f64; 8] = [0.5, 1.0, 2.0, 4.0, 10.0, 30.0, 100.0, f64::INFINITY];
const HISTORY_ROUNDS: usize = 2000;
/// The largest ring whose history is kept node by node, and the most agents that are followed.
const DETAILED_AGENTS: usize = 4096;

/// The most agents whose stale or misread views are kept, times the block size.
const VIEWED_NODES: usize = 1 << 22;

/// A line of the history.
pub(super) struct PastRound {
    pub round: Round,
    pub shortfall: u32,
    /// Empty for a large ring.
    pub nodes: Vec<(Colour, Mark)>,
    /// Each column's most surplus colour and its shortfall.
    pub columns: Vec<(Colour, u32)>,
}

pub(super) struct App {
    pub run: Run,
    pub is_paused: bool,
    pub is_quitting: bool,
    pub selected: AgentId,
    /// The latest round first.
    pub history: VecDeque<PastRound>,
    /// How many rounds the history is scrolled back.
    pub scroll: usize,
    /// Whether the history shows the whole ring in columns. By default it does if it must.
    pub wants_overview: Option<bool>,
    pub shows_overview: bool,
    pub marks: BTreeMap<AgentId, Mark>,
    pub leading: Vec<Colour>,
    pub goal: String,
    pub misplaced: Option<u32>,
    /// The answer to the last key.
    pub message: String,
    speed: usize,
    /// The lasting faults that the user has put on agents.
    injected: BTreeMap<(AgentId, FaultKind), FaultId>,
}

impl App {
    pub fn new(run: Run, is_paused: bool) -> App {
        let mut app = App {
            leading: leading_colours(&run, 8),
            goal: goal::in_words(run.problem()),
            misplaced: None,
            run,
            is_paused,
            is_quitting: false,
            selected: AgentId(0),
            history: VecDeque::new(),
            scroll: 0,
            wants_overview: None,
            shows_overview: false,
            marks: BTreeMap::new(),
            message: String::new(),
            speed: 2,
            injected: BTreeMap::new(),
        };
        app.remember();
        app
    }

    pub fn speed(&self) -> f64 {
        SPEEDS[self.speed]
    }

    pub fn interval(&self) -> Duration {
        Duration::from_secs_f64(1.0 / self.speed())
    }

    /// A recording is only played back.
    pub fn is_live(&self) -> bool {
        self.run.recording_name().is_none()
    }

    pub fn step(&mut self) -> Result<(), Error> {
        if !self.is_live() && self.run.is_over() {
            (self.is_paused, self.message) = (true, "The recording ends here.".to_owned());
            return Ok(());
        }
        let (agents, before) = (self.run.agents(), self.run.outcome());
        let nearby = |count: usize| {
            let first = (self.run.node_of(self.selected).index() + agents.len()
                - count.min(agents.len()) / 2)
                % agents.len();
            agents[first..]
                .iter()
                .chain(&agents[..first])
                .take(count)
                .map(|agent| u64::from(agent.0))
                .collect()
        };
        let viewed =
            DETAILED_AGENTS.min(VIEWED_NODES / self.run.problem().shape().block_size() as usize);
        self.run
            .follow_some(nearby(DETAILED_AGENTS), nearby(viewed));
        self.run.step()?;
        self.remember();
        if !self.is_live() && self.run.is_over() {
            return self.step();
        }
        if self.run.outcome().is_some() && self.run.outcome() != before {
            self.is_paused = true;
            let meddling = if self.is_live() {
                " You can still meddle with the ring."
            } else {
                ""
            };
            self.message = format!("Space goes on.{meddling}");
        }
        Ok(())
    }

    fn remember(&mut self) {
        let run = &self.run;
        self.marks = marks(run.record());
        self.misplaced = run.misplaced();
        let nodes = run
            .ring()
            .iter()
            .zip(run.agents())
            .filter(|_| run.ring().len() <= DETAILED_AGENTS);
        self.history.push_front(PastRound {
            round: run.round(),
            shortfall: run.record().shortfall,
            nodes: nodes
                .map(|(&colour, agent)| {
                    (colour, self.marks.get(agent).copied().unwrap_or_default())
                })
                .collect(),
            columns: Columns::new(run.problem().shape(), 512)
                .read(run)
                .map(|it| (it.colour, it.shortfall))
                .collect(),
        });
        self.history.truncate(HISTORY_ROUNDS);
        // A reader who has scrolled back stays on the same rounds.
        self.scroll_by(isize::from(self.scroll > 0));
    }

    pub fn press(&mut self, key: KeyCode) -> Result<(), Error> {
        let shape = self.run.problem().shape();
        let (nodes, block) = (i64::from(shape.nodes()), i64::from(shape.block_size()));
        self.message.clear();
        match key {
            KeyCode::Char('q') | KeyCode::Esc => self.is_quitting = true,
            KeyCode::Char(' ') => self.is_paused = !self.is_paused,
            KeyCode::Char('n' | '.') | KeyCode::Enter => {
                self.is_paused = true;
                self.step()?;
            }
            KeyCode::Char('+' | '=') => self.speed = (self.speed + 1).min(SPEEDS.len() - 1),
            KeyCode::Char('-') => self.speed = self.speed.saturating_sub(1),
            KeyCode::Left => self.select_by(-1),
            KeyCode::Right => self.select_by(1),
            KeyCode::Char('[') => self.select_by(-block),
            KeyCode::Char(']') => self.select_by(block),
            KeyCode::Char('{') => self.select_by(-(nodes / 16).max(block)),
            KeyCode::Char('}') => self.select_by((nodes / 16).max(block)),
            KeyCode::Up => self.scroll_by(1),
            KeyCode::Down => self.scroll_by(-1),
            KeyCode::PageUp => self.scroll_by(20),
            KeyCode::PageDown => self.scroll_by(-20),
            KeyCode::End => self.scroll = 0,
            KeyCode::Char('z') => self.wants_overview = Some(!self.shows_overview),
            KeyCode::Char(key) => {
                self.message = self.meddle(key).unwrap_or_else(|error| error.to_string())
            }
            _ => {}
        }
        Ok(())
    }

    fn select_by(&mut self, nodes: i64) {
        let node = (i64::from(self.run.node_of(self.selected).0) + nodes)
            .rem_euclid(self.run.ring().len() as i64);
        self.selected = self.run.agents()[node as usize];
    }

    fn scroll_by(&mut self, rounds: isize) {
        self.scroll = self
            .scroll
            .saturating_add_signed(rounds)
            .min(self.history.len() - 1);
    }

    /// Acts on the selected agent, and says what was done.
    fn meddle(&mut self, key: char) -> Result<String, Error> {
        let (agent, next) = (self.selected, self.run.round().0 + 1);
        let delay = self.run.world().setup().timing.round * 5 / 2;
        let (kind, fault, words) = match key {
            'c' | 'd' | 's' | 'r' | 'x' if !self.is_live() => {
                return Ok(
                    "A recording cannot be changed. To meddle, watch its scenario.".to_owned(),
                );
            }
            'c' if self.run.status(agent) == Status::Crashed => {
                return Ok(format!("Agent {agent} has crashed already; r revives it."));
            }
            'c' => (FaultKind::Crash, Fault::crash(), "crashes".to_owned()),
            'd' => (
                FaultKind::Drop,
                Fault::drop(),
                "loses its intents".to_owned(),
            ),
            's' => (
                FaultKind::Delay,
                Fault::delay(delay),
                format!("sends its intents {delay:?} late"),
            ),
            'r' => return self.restore(agent),
            'x' => return self.swap_away(agent),
            _ => return Ok(String::new()),
        };
        if kind == FaultKind::Crash || !self.injected.contains_key(&(agent, kind)) {
            self.injected
                .insert((agent, kind), self.run.inject(&fault.agents([agent.0]))?);
        }
        Ok(format!(
            "Agent {agent} {words} from round {next}, until you press r."
        ))
    }

    fn restore(&mut self, agent: AgentId) -> Result<String, Error> {
        let faults: Vec<FaultId> = self
            .injected
            .extract_if(.., |key, _| key.0 == agent)
            .map(|(_, fault)| fault)
            .collect();
        faults.iter().try_for_each(|&fault| self.run.lift(fault))?;
        if self.run.status(agent) == Status::Crashed {
            self.run.revive(agent)?;
        } else if faults.is_empty() {
            return Ok(format!(
                "Agent {agent} has not crashed, and has no fault of yours."
            ));
        }
        Ok(format!(
            "Agent {agent} is back from round {}.",
            self.run.round().0 + 1
        ))
    }

    /// Has the agent and one of another colour in the next block ask for each other's nodes.
    fn swap_away(&mut self, agent: AgentId) -> Result<String, Error> {
        let (shape, ring, from) = (
            self.run.problem().shape(),
            self.run.ring(),
            self.run.node_of(agent),
        );
        let mut next_block = (0..shape.block_size())
            .map(|offset| shape.node(shape.after(shape.block_of(from)), offset));
        let Some(to) = next_block.find(|node| ring[node.index()] != ring[from.index()]) else {
            return Ok("The next block has no agent of another colour.".to_owned());
        };
        let (other, next) = (self.run.agents()[to.index()], self.run.round().0 + 1);
        for (agent, Node(node)) in [(agent, to), (other, from)] {
            self.run
                .inject(&Fault::byzantine().agents([agent.0]).to_round(next).to(node))?;
        }
        Ok(format!(
            "Agents {agent} and {other} ask for each other's nodes in round {next}."
        ))
    }
}
