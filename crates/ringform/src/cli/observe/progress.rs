//! A small ring drawn round by round, or a progress bar for a large one.

use std::collections::BTreeMap;

use crate::{AgentId, Error, Hue, RoundRecord, Run};
use anstyle::{Ansi256Color, Style};
use indicatif::ProgressBar;
use unicode_width::UnicodeWidthStr;

use crate::cli::console::{self, DIM};
use crate::words::{count, first_few, grouped};

/// The widest ring that is drawn, in columns.
const WIDEST: usize = 160;
/// How many rounds running with no move are drawn before the rest are folded.
const STILL_ROUNDS: u64 = 6;
/// The most agents that are named for one kind of event. More are only counted.
const AGENTS_NAMED: usize = 3;

/// What is shown while a run goes on.
pub enum Progress {
    Nothing,
    Rings(Rings),
    /// A bar that fills as the shortfall falls.
    Bar(ProgressBar),
}

impl Progress {
    pub fn new(run: &Run, may_draw_rings: bool, may_draw_bar: bool) -> Progress {
        let palette = run.problem().palette();
        let cell_width = palette
            .colours()
            .map(|colour| palette.name(colour).width())
            .max()
            .unwrap_or(1);
        let gaps = run.problem().shape().blocks() as usize - 1;
        let width = run.ring().len() * cell_width + gaps;
        if width > WIDEST && may_draw_bar {
            let template = "{elapsed:>4} [{bar:30}] {msg}";
            let shortfall = run.record().shortfall;
            return Progress::Bar(console::progress_bar(shortfall.into(), template));
        }
        if width > WIDEST || !may_draw_rings {
            return Progress::Nothing;
        }
        let cells = palette
            .colours()
            .zip(Hue::of(palette))
            .map(|(colour, hue)| cell(palette.name(colour), hue, cell_width));
        Progress::Rings(Rings {
            cells: cells.collect(),
            width,
            still_rounds: 0,
        })
    }

    /// Shows the round that was just played.
    pub fn round(&mut self, run: &Run) -> Result<(), Error> {
        match self {
            Progress::Nothing => {}
            Progress::Rings(rings) => rings.round(run)?,
            Progress::Bar(bar) => update_bar(bar, run.record()),
        }
        Ok(())
    }

    /// Makes way for the summary, whose printing will report a failed write.
    pub fn finish(self) {
        if let Progress::Rings(rings) = self {
            rings.finish().ok();
        }
    }
}

fn update_bar(bar: &ProgressBar, record: &RoundRecord) {
    let first_shortfall = bar.length().unwrap_or(0);
    bar.set_position(first_shortfall.saturating_sub(record.shortfall.into()));
    bar.set_message(format!(
        "round {}, shortfall {}",
        grouped(record.round.0),
        grouped(record.shortfall)
    ));
}

/// A colour's name on a background of its hue, padded to `width` columns.
fn cell(name: &str, hue: Hue, width: usize) -> String {
    let background = Ansi256Color(hue.ansi());
    let foreground = Ansi256Color(hue.ink().ansi());
    let style = Style::new()
        .bg_color(Some(background.into()))
        .fg_color(Some(foreground.into()));
    let padding = " ".repeat(width - name.width());
    format!("{style}{name}{padding}{style:#}")
}

/// A table with a line for each round, which has the ring and what happened in it.
pub struct Rings {
    /// How an agent of each colour is drawn.
    cells: Vec<String>,
    /// The ring's width, in columns.
    width: usize,
    /// How many rounds running have had no move.
    still_rounds: u64,
}

impl Rings {
    fn round(&mut self, run: &Run) -> Result<(), Error> {
        let record = run.record();
        let folded = self.folded_rounds();
        if record.moves.is_empty() {
            self.still_rounds += 1;
        } else {
            self.still_rounds = 0;
        }
        if self.still_rounds > STILL_ROUNDS {
            return Ok(());
        }

        if record.round.0 == 0 {
            let width = self.width;
            console::print(format_args!("{DIM}round  {:width$}  short{DIM:#}", "ring"))?;
        }
        print_fold(folded)?;
        let ring = self.draw(run);
        let line = format!("{:>5}  {ring}  {:>5}", record.round, record.shortfall);
        let events = events(run).join("; ");
        if events.is_empty() {
            console::print(line)
        } else {
            console::print(format_args!("{line}  {DIM}{events}{DIM:#}"))
        }
    }

    /// The ring, with a space between its blocks.
    fn draw(&self, run: &Run) -> String {
        let block_size = run.problem().shape().block_size() as usize;
        let mut blocks: Vec<String> = Vec::new();
        for block in run.ring().chunks(block_size) {
            let cells = block
                .iter()
                .map(|colour| self.cells[colour.index()].as_str());
            blocks.push(cells.collect());
        }
        blocks.join(" ")
    }

    /// How many rounds have passed since the last one that was drawn.
    fn folded_rounds(&self) -> u64 {
        self.still_rounds.saturating_sub(STILL_ROUNDS)
    }

    fn finish(self) -> Result<(), Error> {
        print_fold(self.folded_rounds())?;
        console::print("")
    }
}

/// Prints one line in place of the rounds that were not drawn, if there are any.
fn print_fold(rounds: u64) -> Result<(), Error> {
    if rounds == 0 {
        return Ok(());
    }
    console::print(format_args!(
        "{DIM}    …  {} with no move{DIM:#}",
        count(rounds, "more round")
    ))
}

/// What is worth saying of the last round, beside its ring.
fn events(run: &Run) -> Vec<String> {
    let record = run.record();
    let mut events = Vec::new();
    if !record.moves.is_empty() {
        events.push(count(record.moves.len() as u64, "move"));
    }
    let waiting = crate::view::still_waiting(record).len();
    let rejected = record.rejections.len() - waiting;
    if rejected > 0 {
        events.push(format!("{rejected} rejected"));
    }
    if waiting > 0 {
        events.push(format!("{waiting} still waiting"));
    }
    if !record.late.is_empty() {
        events.push(format!("{} late", record.late.len()));
    }
    for (kind, agents) in hits_and_recoveries(record) {
        events.push(format!("{kind}: {}", name_agents(&agents)));
    }
    if record.quiet {
        events.push("quiet".to_owned());
    }
    if let Some(misplaced) = run.misplaced()
        && misplaced > 0
    {
        events.push(format!("{misplaced} misplaced"));
    }
    events
}

/// The agents that each kind of fault hit, and under "recovered" those that came back.
fn hits_and_recoveries(record: &RoundRecord) -> BTreeMap<&'static str, Vec<AgentId>> {
    let mut agents: BTreeMap<&str, Vec<AgentId>> = BTreeMap::new();
    for hit in &record.hits {
        let kind = hit.effect.kind().name();
        agents.entry(kind).or_default().push(hit.agent);
    }
    for &agent in &record.recovered {
        agents.entry("recovered").or_default().push(agent);
    }
    agents
}

/// "agent 3", "agents 3, 8" or "12 agents".
fn name_agents(agents: &[AgentId]) -> String {
    match agents.len() {
        1 => format!("agent {}", agents[0]),
        2..=AGENTS_NAMED => format!("agents {}", first_few(agents, AGENTS_NAMED, ", ")),
        many => format!("{many} agents"),
    }
}
