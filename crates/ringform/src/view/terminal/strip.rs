//! The part of the ring that fits across the screen, now and in past rounds.

use std::ops::Range;

use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span};
use ringform_core::{Block, Colour, Node, Shape};
use unicode_width::UnicodeWidthStr;

use super::app::{App, PastRound};
use crate::explain::windows;
use crate::view::columns::{self, strength};
use crate::view::hue::{Hue, hues};

/// Columns for the labels on the left and the shortfall on the right.
const LEFT: usize = 8;
const RIGHT: usize = 8;

pub(super) struct Strip {
    shape: Shape,
    nodes: Range<u32>,
    /// Columns for each node, and for all of them.
    cell: usize,
    room: usize,
    /// Columns for the widest letter.
    narrowest: usize,
    hues: Vec<Hue>,
    has_colour: bool,
}

impl Strip {
    /// As many nodes as fit, around the selected agent.
    pub fn new(app: &App, width: u16) -> Strip {
        let (shape, palette) = (app.run.problem().shape(), app.run.problem().palette());
        let room = usize::from(width) - LEFT - RIGHT;
        let fitting = |cell: usize| {
            (room * shape.block_size() as usize / (cell * shape.block_size() as usize + 1)) as u32
        };
        let narrowest = palette
            .colours()
            .map(|colour| palette.name(colour).width())
            .max()
            .unwrap_or(1);
        let cell = if fitting(3) >= shape.nodes() {
            3.max(narrowest)
        } else {
            narrowest
        };
        let shown = fitting(cell).clamp(1, shape.nodes());
        // It moves by half a screen at a time, so that it stands still under a moving agent.
        let leap = (shown / 2).max(1);
        let first = (app.run.node_of(app.selected).0.saturating_sub(shown / 4) / leap * leap)
            .min(shape.nodes() - shown);
        let has_colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Strip {
            shape,
            nodes: first..first + shown,
            cell,
            room,
            narrowest,
            hues: hues(palette),
            has_colour,
        }
    }

    pub fn shows_whole_ring(&self) -> bool {
        self.nodes.len() == self.shape.nodes() as usize
    }

    /// The blocks in sight, each with its nodes in sight.
    fn blocks(&self) -> impl Iterator<Item = (Block, Range<u32>)> {
        let size = self.shape.block_size();
        (self.nodes.start / size..self.nodes.end.div_ceil(size)).map(move |block| {
            (
                Block(block),
                (block * size).max(self.nodes.start)..((block + 1) * size).min(self.nodes.end),
            )
        })
    }

    fn by_block(&self, label: &str, text: impl Fn(Block, usize) -> String) -> Line<'static> {
        let texts = self.blocks().map(|(block, nodes)| {
            let width = nodes.len() * self.cell;
            let text = Some(text(block, width + 1))
                .filter(|text| text.width() <= width + 1)
                .unwrap_or_default();
            format!("{text}{}", " ".repeat(width + 1 - text.width())).into()
        });
        Line::from_iter(std::iter::once(gutter(label)).chain(texts))
    }

    fn by_node(&self, label: &str, cell: impl Fn(Node) -> (String, Style)) -> Line<'static> {
        let mut line = Line::from(gutter(label));
        for (_, nodes) in self.blocks() {
            line.extend(nodes.map(|node| {
                let (text, style) = cell(Node(node));
                let spare = self.cell.saturating_sub(text.width());
                Span::styled(
                    format!(
                        "{}{text}{}",
                        " ".repeat(spare.div_ceil(2)),
                        " ".repeat(spare / 2)
                    ),
                    style,
                )
            }));
            line.push_span(" ");
        }
        line
    }

    fn paint(&self, colour: Colour) -> Style {
        let hue = self.hues[colour.index()];
        if self.has_colour {
            Style::new()
                .bg(Color::Indexed(hue.ansi()))
                .fg(Color::Indexed(hue.ink().ansi()))
        } else {
            Style::new()
        }
    }

    /// The windows, the blocks' numbers, the ring, the marks, and the surpluses.
    pub fn ring(&self, app: &App) -> Vec<Line<'static>> {
        let (run, palette, selected) = (
            &app.run,
            app.run.problem().palette(),
            app.run.node_of(app.selected),
        );
        let windows = windows(run.record());
        let bracket = |block, width: usize| match windows
            .iter()
            .find(|it| it.left == block || it.right == block)
        {
            Some(window) if window.left == block => format!("┌{}", "─".repeat(width - 1)),
            Some(_) => format!("{}┐", "─".repeat(width - 2)),
            None => String::new(),
        };
        let number = |block: Block, width| {
            Some(block.to_string())
                .filter(|number| number.len() < width)
                .unwrap_or_default()
        };
        let mut lines = vec![
            self.by_block("window", bracket),
            self.by_block("block", number),
            self.by_node("ring", |node| {
                let colour = run.ring()[node.index()];
                let style = if node == selected {
                    self.paint(colour).bold().underlined()
                } else {
                    self.paint(colour)
                };
                (palette.name(colour).to_owned(), style)
            }),
            self.by_node("", |node| {
                let sign = app
                    .marks
                    .get(&run.agents()[node.index()])
                    .map_or("", |mark| mark.symbol());
                let pointer = if node == selected { "▲" } else { "" };
                (
                    if pointer.is_empty() || self.cell > 1 {
                        format!("{pointer}{sign}")
                    } else {
                        pointer.to_owned()
                    },
                    Style::new().bold(),
                )
            }),
        ];
        if run
            .world()
            .setup()
            .algorithm
            .builtin
            .is_none_or(|builtin| !builtin.has_windows)
        {
            lines.remove(0);
        }
        lines.extend(app.leading.iter().take(4).map(|&colour| {
            self.by_block(
                &format!("± {}", palette.name(colour)),
                |block, _| match columns::read(run, block.0..block.0 + 1).surplus[colour.index()] {
                    0 => "·".to_owned(),
                    surplus => format!("{surplus:+}"),
                },
            )
        }));
        lines
    }

    /// The rounds that fit in `height` lines, the oldest first.
    pub fn history(&self, app: &App, height: usize) -> Vec<Line<'static>> {
        let palette = app.run.problem().palette();
        let shown = || app.history.iter().skip(app.scroll).take(height).rev();
        let each = app.history[0]
            .columns
            .len()
            .div_ceil((self.room / self.narrowest).max(1));
        let greatest = shown()
            .flat_map(|past| merged(past, each))
            .map(|column| column.1)
            .max()
            .unwrap_or(0);
        let line = |past: &PastRound| {
            let mut line = if app.shows_overview {
                let cells = merged(past, each).map(|(colour, distance)| {
                    self.shade(app, colour, strength(distance, greatest))
                });
                Line::from_iter(
                    std::iter::once(gutter(&past.round.to_string()))
                        .chain(cells)
                        .chain([" ".into()]),
                )
            } else {
                self.by_node(&past.round.to_string(), |node| {
                    let (colour, mark) = past.nodes[node.index()];
                    let name = if mark.symbol().is_empty() || self.cell > 1 {
                        palette.name(colour)
                    } else {
                        ""
                    };
                    (format!("{name}{}", mark.symbol()), self.paint(colour))
                })
            };
            line.push_span(past.shortfall.to_string().dim());
            line
        };
        shown().map(line).collect()
    }

    /// A column of the overview: its colour's letter, on that colour if it is far off.
    fn shade(&self, app: &App, colour: Colour, strength: f64) -> Span<'static> {
        let name = if strength == 0.0 {
            "·"
        } else {
            app.run.problem().palette().name(colour)
        };
        let text = format!("{name}{}", " ".repeat(self.narrowest - name.width()));
        match strength {
            0.0 => text.dim(),
            ..0.7 if self.has_colour => text.fg(Color::Indexed(self.hues[colour.index()].ansi())),
            _ => Span::styled(text, self.paint(colour)),
        }
    }
}

/// Columns taken `each` at a time: the colour of the worst, and their shortfall in all.
fn merged(past: &PastRound, each: usize) -> impl Iterator<Item = (Colour, u32)> {
    past.columns.chunks(each).map(|columns| {
        let worst = columns
            .iter()
            .max_by_key(|column| column.1)
            .map_or(Colour(0), |column| column.0);
        (worst, columns.iter().map(|column| column.1).sum())
    })
}

fn gutter(label: &str) -> Span<'static> {
    format!(
        "{}{label} ",
        " ".repeat((LEFT - 1).saturating_sub(label.width()))
    )
    .dim()
}
