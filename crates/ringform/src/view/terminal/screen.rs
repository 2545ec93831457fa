//! The panels of the live view, and how they share the screen.

use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Borders, Paragraph, Wrap};
use ringform_core::Outcome;

use super::app::App;
use super::story::fit;
use super::strip::Strip;
use crate::explain::Narrator;
use crate::view::mark::all_signs;
use crate::words::{count, grouped, printable};

const LEAST_WIDTH: u16 = 30;
const LEAST_HEIGHT: u16 = 9;
/// The history's legend lists the signs that appear in this many of the latest rounds.
const LEGEND_ROUNDS: usize = 100;

/// A key, and what it does.
type KeyHelp = (&'static str, &'static str);

/// What `?` shows.
const ALL_KEYS: [KeyHelp; 15] = [
    ("space", "pause, or play on"),
    ("n", "play one round"),
    ("+ -", "play faster or slower"),
    ("← →", "select the agent on the next node"),
    ("[ ]", "select the agent a block away"),
    (
        "{ }",
        "select the agent a sixteenth of the ring away, or a block if that is more",
    ),
    (
        "↑ ↓",
        "scroll the history; PageUp and PageDown go faster, and End returns",
    ),
    ("z", "show the history by node or by block"),
    ("c", "crash the selected agent"),
    ("d", "drop its intents from now on"),
    ("s", "delay its intents by 2½ rounds from now on"),
    ("r", "revive it, and lift those faults"),
    ("x", "swap it into the next block"),
    ("?", "close this help, as any other key does"),
    ("q", "quit"),
];
const FAULT_KEYS: [KeyHelp; 5] = [
    ("c", "crash"),
    ("d", "drop"),
    ("s", "delay"),
    ("r", "revive"),
    ("x", "swap into the next block"),
];

/// The parts of the screen, from top to bottom.
struct Areas {
    status: Rect,
    ring: Rect,
    history: Rect,
    story: Rect,
    footer: Rect,
}

impl Areas {
    fn new(screen: Rect, ring_height: u16, footer_height: u16) -> Areas {
        // The story gets half of what is left, and says less in less room.
        let spare = screen
            .height
            .saturating_sub(ring_height + 1 + footer_height);
        let story_height = spare.div_ceil(2).max(spare.min(5)).min(14);
        let heights = [1, ring_height, spare - story_height, story_height];

        let [top, footer] =
            Layout::vertical([Constraint::Fill(1), Constraint::Length(footer_height)])
                .areas(screen);
        let [status, ring, history, story] =
            Layout::vertical(heights.map(Constraint::Length)).areas(top);
        Areas {
            status,
            ring,
            history,
            story,
            footer,
        }
    }
}

pub(super) fn draw(frame: &mut Frame<'_>, app: &mut App) {
    let screen = frame.area();
    if screen.width < LEAST_WIDTH || screen.height < LEAST_HEIGHT {
        let text = format!("round {}: too small; q quits", app.run.round());
        frame.render_widget(Paragraph::new(text).wrap(Wrap { trim: true }), screen);
        return;
    }
    if app.shows_help {
        draw_help(frame);
        return;
    }
    let strip = Strip::new(app, screen.width);
    let has_only_columns = app.history[0].nodes.is_empty();
    app.shows_overview =
        has_only_columns || app.wants_overview.unwrap_or(!strip.shows_whole_ring());

    let ring = strip.ring(app);
    let footer = footer(app);
    let areas = Areas::new(screen, ring.len() as u16, footer.len() as u16);
    frame.render_widget(status(app), areas.status);
    frame.render_widget(Paragraph::new(ring), areas.ring);
    let inner = draw_panel(frame, areas.history, history_title(app));
    let history = strip.history(app, inner.height.into());
    frame.render_widget(Paragraph::new(history), inner);
    draw_story(frame, areas.story, app);
    frame.render_widget(Paragraph::new(footer), areas.footer);
}

fn draw_help(frame: &mut Frame<'_>) {
    let inner = draw_panel(frame, frame.area(), "Keys".to_owned());
    let lines =
        ALL_KEYS.map(|(key, action)| Line::from(vec![format!("{key:<7}").bold(), action.into()]));
    frame.render_widget(Paragraph::new(lines.to_vec()), inner);
}

/// Draws a panel's top border with its title, and returns the area under it.
fn draw_panel(frame: &mut Frame<'_>, area: Rect, title: String) -> Rect {
    let block = Block::new()
        .borders(Borders::TOP)
        .border_style(Color::DarkGray)
        .title(format!("{title} ").bold().fg(Color::Reset));
    frame.render_widget(&block, area);
    block.inner(area)
}

/// The top line: the round, how far the ring is from its goal, the speed, and any outcome.
fn status(app: &App) -> Line<'static> {
    let pace = if app.is_paused {
        "paused".to_owned()
    } else if app.speed().is_finite() {
        format!("{} rounds/s", app.speed())
    } else {
        "full speed".to_owned()
    };
    let outcome = match (app.run.outcome(), app.run.rounds()) {
        (Some(Outcome::Formed), Some(rounds)) => format!(" formed in {} ", count(rounds, "round"))
            .black()
            .on_green(),
        (Some(outcome), _) => format!(" {outcome} ").black().on_yellow(),
        (None, _) => Span::default(),
    };
    let shortfall = grouped(app.run.record().shortfall);
    let misplaced = match app.misplaced {
        Some(agents) => format!(", {} misplaced", grouped(agents)),
        None => String::new(),
    };
    let setup = app.run.world().setup();
    let facts = printable(&format!("  {}, seed {}", setup.algorithm.name, setup.seed));
    Line::from(vec![
        format!("round {}", grouped(app.run.round().0)).bold(),
        format!("  shortfall {shortfall}{misplaced}  {pace}  ").into(),
        outcome,
        facts.dim(),
    ])
}

/// The answer to the last key or else the goal, and then the keys that can be pressed.
fn footer(app: &App) -> Vec<Line<'static>> {
    let message = if app.message.is_empty() {
        Line::from(printable(&format!("Goal: {}.", app.goal)))
    } else {
        Line::from(printable(&app.message).replace('\n', "; ")).fg(Color::Yellow)
    };
    let view_keys = [
        ("q", "quit"),
        ("?", "all keys"),
        ("space", if app.is_paused { "play" } else { "pause" }),
        ("n", "step"),
        ("+-", "speed"),
        ("←→", "select"),
        ("↑↓", "history"),
    ];
    let mut lines = vec![message, help_line(&view_keys)];
    if app.is_live() {
        lines.push(help_line(&FAULT_KEYS));
    }
    lines
}

fn help_line(keys: &[KeyHelp]) -> Line<'static> {
    let mut line = Line::default();
    for &(key, action) in keys {
        line.push_span(key.bold());
        line.push_span(format!(" {action}  ").dim());
    }
    line
}

/// The title of the history, with its legend.
fn history_title(app: &App) -> String {
    let back = if app.scroll > 0 {
        format!(", {} back (End returns)", app.scroll)
    } else {
        String::new()
    };
    if app.shows_overview {
        return format!("History of the whole ring{back}: surplus colour by block; · needs met");
    }
    let is_used = |symbol: &str| {
        app.history
            .iter()
            .take(LEGEND_ROUNDS)
            .flat_map(|past| &past.nodes)
            .any(|node| node.mark.symbol() == symbol)
    };
    let legend: String = all_signs()
        .filter(|sign| is_used(sign.symbol))
        .map(|sign| format!("  {} {}", sign.symbol, sign.meaning))
        .collect();
    format!("History{back}{legend}")
}

/// The panel that explains the selected agent's last turn.
fn draw_story(frame: &mut Frame<'_>, area: Rect, app: &App) {
    let mut narrator = Narrator::default();
    let mut complete = narrator.stories_after_round(&app.run, [app.selected]);
    // If the agent's intent is still on its way, its story is shown as far as it goes.
    let story = complete.pop().or_else(|| narrator.finish().next());
    let title = match &story {
        Some(story) => story.heading(),
        None => format!(
            "Agent {} on node {}",
            app.selected,
            app.run.node_of(app.selected)
        ),
    };
    let text = match &story {
        Some(story) => {
            let height = area.height.saturating_sub(1);
            printable(&fit(story.rows(), area.width.into(), height.into()))
        }
        None => "Its view, decision and reason appear after the next round.".to_owned(),
    };
    let inner = draw_panel(frame, area, title);
    frame.render_widget(Paragraph::new(text).wrap(Wrap { trim: false }), inner);
}
