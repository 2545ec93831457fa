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
use crate::words::{grouped, printable};

const KEYS: [&[(&str, &str)]; 2] = [
    &[
        ("q", "quit"),
        ("space", "pause"),
        ("n", "step"),
        ("+-", "speed"),
        ("←→ [] {}", "select"),
        ("↑↓", "history"),
        ("z", "zoom"),
    ],
    &[
        ("c", "crash"),
        ("d", "drop"),
        ("s", "delay"),
        ("r", "revive"),
        ("x", "swap into the next block"),
    ],
];

pub(super) fn draw(frame: &mut Frame<'_>, app: &mut App) {
    let area = frame.area();
    if area.width < 30 || area.height < 9 {
        let text = format!("round {}: too small; q quits", app.run.round());
        return frame.render_widget(Paragraph::new(text).wrap(Wrap { trim: true }), area);
    }
    let strip = Strip::new(app, area.width);
    app.shows_overview =
        app.history[0].nodes.is_empty() || app.wants_overview.unwrap_or(!strip.shows_whole_ring());
    let ring = strip.ring(app);
    let keys = &KEYS[..if app.is_live() { 2 } else { 1 }];
    let foot = 1 + keys.len() as u16;
    // The story gets half of what is left, and says less in less room.
    let spare = area.height.saturating_sub(ring.len() as u16 + 1 + foot);
    let story_height = spare.div_ceil(2).max(spare.min(5)).min(14);
    let heights =
        [1, ring.len() as u16, spare - story_height, story_height].map(Constraint::Length);
    let [top, bottom] =
        Layout::vertical([Constraint::Fill(1), Constraint::Length(foot)]).areas(area);
    let [title, ring_area, history, story] = Layout::vertical(heights).areas(top);

    frame.render_widget(status(app), title);
    frame.render_widget(Paragraph::new(ring), ring_area);
    let inner = panel(frame, history, history_title(app));
    frame.render_widget(
        Paragraph::new(strip.history(app, inner.height.into())),
        inner,
    );
    draw_story(frame, story, app);
    let keys = keys.iter().map(|keys| {
        Line::from_iter(
            keys.iter()
                .flat_map(|(key, does)| [key.bold(), format!(" {does}  ").dim()]),
        )
    });
    let message = match app.message.is_empty() {
        true => Line::from(printable(&format!("Goal: {}.", app.goal))),
        false => Line::from(printable(&app.message).replace('\n', "; ")).fg(Color::Yellow),
    };
    frame.render_widget(
        Paragraph::new(Vec::from_iter([message].into_iter().chain(keys))),
        bottom,
    );
}

fn panel(frame: &mut Frame<'_>, area: Rect, title: String) -> Rect {
    let block = Block::new()
        .borders(Borders::TOP)
        .border_style(Color::DarkGray)
        .title(format!("{title} ").bold().fg(Color::Reset));
    frame.render_widget(&block, area);
    block.inner(area)
}

fn status(app: &App) -> Line<'static> {
    let pace = match (app.is_paused, app.speed()) {
        (true, _) => "paused".to_owned(),
        (false, speed) if speed.is_finite() => format!("{speed} rounds/s"),
        _ => "full speed".to_owned(),
    };
    let outcome = match (app.run.outcome(), app.run.rounds()) {
        (Some(Outcome::Formed), Some(rounds)) => {
            format!(" formed in {} ", crate::words::count(rounds, "round"))
                .black()
                .on_green()
        }
        (Some(outcome), _) => format!(" {outcome} ").black().on_yellow(),
        _ => Span::default(),
    };
    let (setup, shortfall) = (app.run.world().setup(), grouped(app.run.record().shortfall));
    let misplaced = app
        .misplaced
        .map(|agents| format!(", {} misplaced", grouped(agents)))
        .unwrap_or_default();
    let facts = printable(&format!("  {}, seed {}", setup.algorithm.name, setup.seed));
    Line::from(vec![
        format!("round {}", grouped(app.run.round().0)).bold(),
        format!("  shortfall {shortfall}{misplaced}  {pace}  ").into(),
        outcome,
        facts.dim(),
    ])
}

fn history_title(app: &App) -> String {
    let back = if app.scroll > 0 {
        format!(", {} back (End returns)", app.scroll)
    } else {
        String::new()
    };
    if app.shows_overview {
        return format!("History of the whole ring{back}: surplus colour by block; · needs met");
    }
    let is_used = |sign: &str| {
        app.history
            .iter()
            .take(100)
            .flat_map(|past| &past.nodes)
            .any(|(_, mark)| mark.symbol() == sign)
    };
    let signs = all_signs();
    let legend: String = signs
        .filter(|sign| is_used(sign.symbol))
        .map(|sign| format!("  {} {}", sign.symbol, sign.meaning))
        .collect();
    format!("History{back}{legend}")
}

fn draw_story(frame: &mut Frame<'_>, area: Rect, app: &App) {
    let mut narrator = Narrator::default();
    let story = narrator
        .hear(&app.run, [app.selected])
        .pop()
        .or_else(|| narrator.finish().next());
    let (title, text) = match story {
        Some(story) => {
            let text = fit(
                story.rows(),
                area.width.into(),
                area.height.saturating_sub(1).into(),
            );
            (story.heading(), printable(&text))
        }
        None => {
            let place = format!(
                "Agent {} on node {}",
                app.selected,
                app.run.node_of(app.selected)
            );
            (
                place,
                "Its view, decision and reason appear after the next round.".to_owned(),
            )
        }
    };
    let inner = panel(frame, area, title);
    frame.render_widget(Paragraph::new(text).wrap(Wrap { trim: false }), inner);
}
