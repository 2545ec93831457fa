//! What the user of the live view has chosen, and what each key does.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use crossterm::event::KeyCode;
use ringform_core::faults::FaultKind;
use ringform_core::{AgentId, Colour, FaultId, Round, Status};

use crate::scenario::Fault;
use crate::view::columns::{Columns, leading_colours};
use crate::view::goal;
use crate::view::mark::{Mark, marks};
use crate::{Error, Run};

/// Rounds a second. The last is as fast as it goes.
const SPEEDS: [f64; 8] = [0.5, 1.0, 2.0, 4.0, 10.0, 30.0, 100.0, f64::INFINITY];
const HISTORY_ROUNDS: usize = 2000;
/// How many rounds Page Up and Page Down scroll.
const PAGE_ROUNDS: isize = 20;
/// The largest ring whose history is stored node by node, and the most agents that are followed.
const DETAILED_AGENTS: usize = 4096;
/// The most agents whose stale or misread views are stored, times the block size.
const VIEWED_NODES: usize = 1 << 22;
const MOST_COLUMNS: u32 = 512;
const MOST_LEADING_COLOURS: usize = 8;

/// A line of the history.
pub(super) struct PastRound {
    pub round: Round,
    pub shortfall: u32,
    /// Empty for a large ring.
    pub nodes: Vec<PastNode>,
    pub columns: Vec<PastColumn>,
}

#[derive(Clone, Copy)]
pub(super) struct PastNode {
    pub colour: Colour,
    pub mark: Mark,
}

pub(super) struct PastColumn {
    /// The colour with the greatest surplus.
    pub colour: Colour,
    pub shortfall: u32,
}

/// The run, and the state of its view.
pub(super) struct App {
    pub run: Run,
    pub is_paused: bool,
    pub is_quitting: bool,
    pub selected: AgentId,
    /// The latest round first.
    pub history: VecDeque<PastRound>,
    /// How many rounds the history is scrolled back.
    pub scroll: usize,
    /// Whether the user has asked for the history to show the whole ring, in columns. Until they
    /// choose, it does so if the ring does not fit node by node.
    pub wants_overview: Option<bool>,
    /// Whether it did so when it was last drawn.
    pub shows_overview: bool,
    /// Whether the list of all keys covers the screen.
    pub shows_help: bool,
    pub marks: BTreeMap<AgentId, Mark>,
    /// The colours whose surplus is shown.
    pub leading: Vec<Colour>,
    pub goal: String,
    pub misplaced: Option<u32>,
    /// The answer to the last key.
    pub message: String,
    /// An index into [`SPEEDS`].
    speed_index: usize,
    /// The lasting faults that the user has put on agents.
    injected: BTreeMap<(AgentId, FaultKind), FaultId>,
}

impl App {
    pub fn new(run: Run, is_paused: bool) -> App {
        let mut app = App {
            leading: leading_colours(&run, MOST_LEADING_COLOURS),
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
            shows_help: false,
            marks: BTreeMap::new(),
            message: String::new(),
            speed_index: 2,
            injected: BTreeMap::new(),
        };
        app.add_to_history();
        app
    }

    /// Rounds a second.
    pub fn speed(&self) -> f64 {
        SPEEDS[self.speed_index]
    }

    /// The time from one round to the next.
    pub fn interval(&self) -> Duration {
        Duration::from_secs_f64(1.0 / self.speed())
    }

    /// Whether faults can be injected. A recording is only played back.
    pub fn is_live(&self) -> bool {
        self.run.recording_name().is_none()
    }

    /// Plays one round, and pauses if that gives the run a new outcome or ends its recording.
    pub fn step(&mut self) -> Result<(), Error> {
        let outcome_before = self.run.outcome();
        if !self.is_at_end_of_recording() {
            self.follow_around_selected();
            self.run.step()?;
            self.add_to_history();
        }

        let outcome = self.run.outcome();
        if self.is_at_end_of_recording() {
            self.is_paused = true;
            self.message = "The recording ends here.".to_owned();
        } else if outcome.is_some() && outcome != outcome_before {
            self.is_paused = true;
            self.message = "Space goes on.".to_owned();
            if self.is_live() {
                self.message += " You can still meddle with the ring.";
            }
        }
        Ok(())
    }

    fn is_at_end_of_recording(&self) -> bool {
        !self.is_live() && self.run.is_over()
    }

    /// Has the run note the turns of the agents nearest to the selected one, as far as memory allows.
    fn follow_around_selected(&mut self) {
        let block_size = self.run.problem().shape().block_size() as usize;
        let most_viewed = DETAILED_AGENTS.min(VIEWED_NODES / block_size);
        let followed = self.ids_around_selected(DETAILED_AGENTS).collect();
        let viewed = self.ids_around_selected(most_viewed).collect();
        self.run.follow_with_views(followed, viewed);
    }

    /// The ids of up to `count` neighbouring agents, with the selected one in their middle.
    fn ids_around_selected(&self, count: usize) -> impl Iterator<Item = u64> {
        let agents = self.run.agents();
        let middle = self.run.node_of(self.selected).index();
        let half = count.min(agents.len()) / 2;
        let first = (middle + agents.len() - half) % agents.len();
        let round_the_ring = agents[first..].iter().chain(&agents[..first]);
        round_the_ring.take(count).map(|agent| u64::from(agent.0))
    }

    /// Takes in the round that was just played.
    fn add_to_history(&mut self) {
        let run = &self.run;
        self.marks = marks(run.record());
        self.misplaced = run.misplaced();

        let nodes = if run.ring().len() <= DETAILED_AGENTS {
            self.present_nodes()
        } else {
            Vec::new()
        };
        let columns = Columns::new(run.problem().shape(), MOST_COLUMNS)
            .read(run)
            .map(|column| PastColumn {
                colour: column.colour,
                shortfall: column.shortfall,
            })
            .collect();
        self.history.push_front(PastRound {
            round: run.round(),
            shortfall: run.record().shortfall,
            nodes,
            columns,
        });
        self.history.truncate(HISTORY_ROUNDS);
        // A reader who has scrolled back stays on the same rounds.
        if self.scroll > 0 {
            self.scroll_by(1);
        }
    }

    fn present_nodes(&self) -> Vec<PastNode> {
        let nodes = self.run.ring().iter().zip(self.run.agents());
        nodes
            .map(|(&colour, agent)| PastNode {
                colour,
                mark: self.marks.get(agent).copied().unwrap_or_default(),
            })
            .collect()
    }

    /// Acts on a key.
    pub fn press(&mut self, key: KeyCode) -> Result<(), Error> {
        let shape = self.run.problem().shape();
        let block_size = i64::from(shape.block_size());
        let long_jump = (i64::from(shape.nodes()) / 16).max(block_size);
        self.message.clear();
        if self.shows_help && key != KeyCode::Char('q') {
            self.shows_help = false;
            return Ok(());
        }
        match key {
            KeyCode::Char('?') => {
                self.shows_help = true;
                self.is_paused = true;
            }
            KeyCode::Char('q') | KeyCode::Esc => self.is_quitting = true,
            KeyCode::Char(' ') => self.is_paused = !self.is_paused,
            KeyCode::Char('n' | '.') | KeyCode::Enter => {
                self.is_paused = true;
                self.step()?;
            }
            KeyCode::Char('+' | '=') => {
                self.speed_index = (self.speed_index + 1).min(SPEEDS.len() - 1)
            }
            KeyCode::Char('-') => self.speed_index = self.speed_index.saturating_sub(1),
            KeyCode::Left => self.select_by(-1),
            KeyCode::Right => self.select_by(1),
            KeyCode::Char('[') => self.select_by(-block_size),
            KeyCode::Char(']') => self.select_by(block_size),
            KeyCode::Char('{') => self.select_by(-long_jump),
            KeyCode::Char('}') => self.select_by(long_jump),
            KeyCode::Up => self.scroll_by(1),
            KeyCode::Down => self.scroll_by(-1),
            KeyCode::PageUp => self.scroll_by(PAGE_ROUNDS),
            KeyCode::PageDown => self.scroll_by(-PAGE_ROUNDS),
            KeyCode::End => self.scroll = 0,
            KeyCode::Char('z') => self.wants_overview = Some(!self.shows_overview),
            KeyCode::Char(key) => {
                self.message = self
                    .press_fault_key(key)
                    .unwrap_or_else(|error| error.to_string());
            }
            _ => {}
        }
        Ok(())
    }

    /// Moves the selection this many nodes to the right.
    fn select_by(&mut self, nodes: i64) {
        let from = i64::from(self.run.node_of(self.selected).0);
        let to = (from + nodes).rem_euclid(self.run.ring().len() as i64);
        self.selected = self.run.agents()[to as usize];
    }

    /// Scrolls the history this many rounds back.
    fn scroll_by(&mut self, rounds: isize) {
        let oldest = self.history.len() - 1;
        self.scroll = self.scroll.saturating_add_signed(rounds).min(oldest);
    }

    fn next_round(&self) -> u64 {
        self.run.round().0 + 1
    }

    /// Acts on the selected agent, and says what was done.
    fn press_fault_key(&mut self, key: char) -> Result<String, Error> {
        let agent = self.selected;
        let delay = self.run.world().setup().timing.round * 5 / 2;
        match key {
            'c' | 'd' | 's' | 'r' | 'x' if !self.is_live() => {
                Ok("A recording cannot be changed. To meddle, watch its scenario.".to_owned())
            }
            'c' if self.run.status(agent) == Status::Crashed => {
                Ok(format!("Agent {agent} has crashed already; r revives it."))
            }
            'c' => self.inject(agent, FaultKind::Crash, Fault::crash(), "crashes"),
            'd' => self.inject(agent, FaultKind::Drop, Fault::drop(), "loses its intents"),
            's' => {
                let effect = format!("sends its intents {delay:?} late");
                self.inject(agent, FaultKind::Delay, Fault::delay(delay), &effect)
            }
            'r' => self.restore(agent),
            'x' => self.swap_into_next_block(agent),
            _ => Ok(String::new()),
        }
    }

    /// Puts a lasting fault on an agent. `effect` says in words what the agent then does.
    fn inject(
        &mut self,
        agent: AgentId,
        kind: FaultKind,
        fault: Fault,
        effect: &str,
    ) -> Result<String, Error> {
        let next = self.next_round();
        // A crash strikes only once, so it is injected anew. The other faults go on by themselves.
        if kind == FaultKind::Crash || !self.injected.contains_key(&(agent, kind)) {
            let id = self.run.inject(&fault.agents([agent.0]))?;
            self.injected.insert((agent, kind), id);
        }
        Ok(format!(
            "Agent {agent} {effect} from round {next}, until you press r."
        ))
    }

    /// Lifts the user's faults from an agent, and revives it if it has crashed.
    fn restore(&mut self, agent: AgentId) -> Result<String, Error> {
        let faults: Vec<FaultId> = self
            .injected
            .extract_if(.., |&(target, _), _| target == agent)
            .map(|(_, fault)| fault)
            .collect();
        for &fault in &faults {
            self.run.lift(fault)?;
        }
        if self.run.status(agent) == Status::Crashed {
            self.run.revive(agent)?;
        } else if faults.is_empty() {
            return Ok(format!(
                "Agent {agent} has not crashed, and has no fault of yours."
            ));
        }
        Ok(format!(
            "Agent {agent} is back from round {}.",
            self.next_round()
        ))
    }

    /// Has the agent and one of another colour in the next block ask for each other's nodes.
    fn swap_into_next_block(&mut self, agent: AgentId) -> Result<String, Error> {
        let shape = self.run.problem().shape();
        let ring = self.run.ring();
        let from = self.run.node_of(agent);
        let next_block = shape.after(shape.block_of(from));
        let of_another_colour = (0..shape.block_size())
            .map(|offset| shape.node(next_block, offset))
            .find(|node| ring[node.index()] != ring[from.index()]);
        let Some(to) = of_another_colour else {
            return Ok("The next block has no agent of another colour.".to_owned());
        };
        let other = self.run.agents()[to.index()];
        let next = self.next_round();
        for (mover, node) in [(agent, to), (other, from)] {
            let fault = Fault::byzantine()
                .agents([mover.0])
                .to_round(next)
                .to(node.0);
            self.run.inject(&fault)?;
        }
        Ok(format!(
            "Agents {agent} and {other} ask for each other's nodes in round {next}."
        ))
    }
}
