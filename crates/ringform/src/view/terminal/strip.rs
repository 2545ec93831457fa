//! The part of the ring that fits across the screen, in the present round and in past ones.
//!
//! Widths are counted in characters of the terminal.

use std::ops::Range;

use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span};
use ringform_core::{Block, Colour, Node, Shape};
use unicode_width::UnicodeWidthStr;

use super::app::{App, PastColumn, PastNode, PastRound};
use crate::explain::windows;
use crate::view::columns::{self, strength};
use crate::view::hue::{Hue, hues};

/// Room for the labels on the left, and for the shortfall on the right.
const LEFT_MARGIN: usize = 8;
const RIGHT_MARGIN: usize = 8;
/// The width of a node if the whole ring then fits.
const WIDE_CELL: usize = 3;
/// The most colours that get a line of surpluses.
const MOST_SURPLUS_LINES: usize = 4;
/// From this strength of shortfall on, a column of the overview has a coloured background.
const STRONG_SHORTFALL: f64 = 0.7;

pub(super) struct Strip {
    shape: Shape,
    /// The nodes in sight.
    nodes: Range<u32>,
    /// The width between the margins.
    width: usize,
    /// The width of one node.
    cell_width: usize,
    /// The width of the widest colour's letter.
    letter_width: usize,
    hues: Vec<Hue>,
    has_colour: bool,
}

impl Strip {
    /// As many nodes as fit, around the selected agent.
    pub fn new(app: &App, screen_width: u16) -> Strip {
        let shape = app.run.problem().shape();
        let palette = app.run.problem().palette();
        let width = usize::from(screen_width) - LEFT_MARGIN - RIGHT_MARGIN;
        let letter_width = palette
            .colours()
            .map(|colour| palette.name(colour).width())
            .max()
            .unwrap_or(1);
        let cell_width = if nodes_that_fit(shape, width, WIDE_CELL) >= shape.nodes() {
            WIDE_CELL.max(letter_width)
        } else {
            letter_width
        };
        let shown = nodes_that_fit(shape, width, cell_width).clamp(1, shape.nodes());

        // The strip moves by half a screen at a time, so that it stands still under a moving agent.
        let half_screen = (shown / 2).max(1);
        let selected = app.run.node_of(app.selected).0;
        let half_screens_before = selected.saturating_sub(shown / 4) / half_screen;
        let first = (half_screens_before * half_screen).min(shape.nodes() - shown);
        Strip {
            shape,
            nodes: first..first + shown,
            width,
            cell_width,
            letter_width,
            hues: hues(palette),
            has_colour: std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()),
        }
    }

    pub fn shows_whole_ring(&self) -> bool {
        self.nodes.len() == self.shape.nodes() as usize
    }

    /// The present round: the windows, the blocks' numbers, the ring, the marks, and the surpluses.
    pub fn ring(&self, app: &App) -> Vec<Line<'static>> {
        let mut lines = Vec::new();
        let builtin = app.run.world().setup().algorithm.builtin;
        if builtin.is_some_and(|builtin| builtin.has_windows) {
            lines.push(self.window_line(app));
        }
        lines.push(self.block_number_line());
        lines.push(self.colour_line(app));
        lines.push(self.mark_line(app));
        for &colour in app.leading.iter().take(MOST_SURPLUS_LINES) {
            lines.push(self.surplus_line(app, colour));
        }
        lines
    }

    /// A bracket over the two blocks of each window.
    fn window_line(&self, app: &App) -> Line<'static> {
        let windows = windows(app.run.record());
        self.line_by_block("window", |block, width| {
            let window = windows
                .iter()
                .find(|window| window.left == block || window.right == block);
            match window {
                Some(window) if window.left == block => format!("┌{}", "─".repeat(width - 1)),
                Some(_) => format!("{}┐", "─".repeat(width - 2)),
                None => String::new(),
            }
        })
    }

    /// A number is left out unless there is room for a space after it.
    fn block_number_line(&self) -> Line<'static> {
        self.line_by_block("block", |block, width| {
            let number = block.to_string();
            if number.len() < width {
                number
            } else {
                String::new()
            }
        })
    }

    fn colour_line(&self, app: &App) -> Line<'static> {
        let run = &app.run;
        let selected = run.node_of(app.selected);
        self.line_by_node("ring", |node| {
            let colour = run.ring()[node.index()];
            let mut style = self.style_of(colour);
            if node == selected {
                style = style.bold().underlined();
            }
            Span::styled(run.problem().palette().name(colour).to_owned(), style)
        })
    }

    /// The agents' marks, and a pointer to the selected agent, which hides its mark in a narrow cell.
    fn mark_line(&self, app: &App) -> Line<'static> {
        let selected = app.run.node_of(app.selected);
        self.line_by_node("", |node| {
            let agent = app.run.agents()[node.index()];
            let symbol = app.marks.get(&agent).map_or("", |mark| mark.symbol());
            let text = if node != selected {
                symbol.to_owned()
            } else if self.cell_width > 1 {
                format!("▲{symbol}")
            } else {
                "▲".to_owned()
            };
            Span::styled(text, Style::new().bold())
        })
    }

    fn surplus_line(&self, app: &App, colour: Colour) -> Line<'static> {
        let label = format!("± {}", app.run.problem().palette().name(colour));
        self.line_by_block(&label, |Block(block), _| {
            let column = columns::read(&app.run, block..block + 1);
            match column.surplus[colour.index()] {
                0 => "·".to_owned(),
                surplus => format!("{surplus:+}"),
            }
        })
    }

    /// The rounds that fit in `height` lines, the oldest first.
    pub fn history(&self, app: &App, height: usize) -> Vec<Line<'static>> {
        let shown = || app.history.iter().skip(app.scroll).take(height).rev();
        // If the overview has room for fewer columns than are stored, they are merged in groups.
        let columns_that_fit = (self.width / self.letter_width).max(1);
        let group_size = app.history[0].columns.len().div_ceil(columns_that_fit);
        let greatest_shortfall = shown()
            .flat_map(|past| merged_columns(past, group_size))
            .map(|column| column.shortfall)
            .max()
            .unwrap_or(0);

        let mut lines = Vec::new();
        for past in shown() {
            let mut line = if app.shows_overview {
                self.overview_line(app, past, group_size, greatest_shortfall)
            } else {
                self.detailed_line(app, past)
            };
            line.push_span(past.shortfall.to_string().dim());
            lines.push(line);
        }
        lines
    }

    /// A past round, node by node. In a narrow cell, a mark takes the place of the letter.
    fn detailed_line(&self, app: &App, past: &PastRound) -> Line<'static> {
        let palette = app.run.problem().palette();
        self.line_by_node(&past.round.to_string(), |node| {
            let PastNode { colour, mark } = past.nodes[node.index()];
            let symbol = mark.symbol();
            let has_room_for_letter = symbol.is_empty() || self.cell_width > 1;
            let letter = if has_room_for_letter {
                palette.name(colour)
            } else {
                ""
            };
            Span::styled(format!("{letter}{symbol}"), self.style_of(colour))
        })
    }

    /// A past round of the whole ring, column by column.
    fn overview_line(
        &self,
        app: &App,
        past: &PastRound,
        group_size: usize,
        greatest_shortfall: u32,
    ) -> Line<'static> {
        let mut line = Line::from(margin_label(&past.round.to_string()));
        for column in merged_columns(past, group_size) {
            let strength = strength(column.shortfall, greatest_shortfall);
            line.push_span(self.overview_cell(app, column.colour, strength));
        }
        line.push_span(" ");
        line
    }

    /// A dot for a column that lacks nothing. Any other shows the letter of its surplus colour: in
    /// that colour if it lacks little, and on that colour if it lacks much.
    fn overview_cell(&self, app: &App, colour: Colour, strength: f64) -> Span<'static> {
        if strength == 0.0 {
            return pad("·", self.letter_width).dim();
        }
        let text = pad(app.run.problem().palette().name(colour), self.letter_width);
        if strength < STRONG_SHORTFALL && self.has_colour {
            text.fg(Color::Indexed(self.hues[colour.index()].ansi()))
        } else {
            Span::styled(text, self.style_of(colour))
        }
    }

    /// The blocks of which any node is in sight.
    fn blocks(&self) -> impl Iterator<Item = Block> {
        let size = self.shape.block_size();
        (self.nodes.start / size..self.nodes.end.div_ceil(size)).map(Block)
    }

    /// The nodes of a block that are in sight.
    fn nodes_of(&self, Block(block): Block) -> Range<u32> {
        let size = self.shape.block_size();
        let start = (block * size).max(self.nodes.start);
        let end = ((block + 1) * size).min(self.nodes.end);
        start..end
    }

    /// A line with a text for each block. `text_of` is given the block's width, with the space that
    /// follows it. A text that is wider than that is left out.
    fn line_by_block(
        &self,
        label: &str,
        text_of: impl Fn(Block, usize) -> String,
    ) -> Line<'static> {
        let mut line = Line::from(margin_label(label));
        for block in self.blocks() {
            let width = self.nodes_of(block).len() * self.cell_width + 1;
            let mut text = text_of(block, width);
            if text.width() > width {
                text.clear();
            }
            line.push_span(pad(&text, width));
        }
        line
    }

    /// A line with a text in the middle of each node's cell, and a space after each block.
    fn line_by_node(&self, label: &str, text_of: impl Fn(Node) -> Span<'static>) -> Line<'static> {
        let mut line = Line::from(margin_label(label));
        for block in self.blocks() {
            for node in self.nodes_of(block) {
                let Span { content, style } = text_of(Node(node));
                let spare = self.cell_width.saturating_sub(content.width());
                let before = " ".repeat(spare.div_ceil(2));
                let after = " ".repeat(spare / 2);
                line.push_span(Span::styled(format!("{before}{content}{after}"), style));
            }
            line.push_span(" ");
        }
        line
    }

    /// The style for text on a background of `colour`.
    fn style_of(&self, colour: Colour) -> Style {
        if !self.has_colour {
            return Style::new();
        }
        let hue = self.hues[colour.index()];
        Style::new()
            .bg(Color::Indexed(hue.ansi()))
            .fg(Color::Indexed(hue.ink().ansi()))
    }
}

/// How many nodes fit in `width`, with a space after each block.
fn nodes_that_fit(shape: Shape, width: usize, cell_width: usize) -> u32 {
    let block_size = shape.block_size() as usize;
    let block_width = cell_width * block_size + 1;
    (width * block_size / block_width) as u32
}

/// The columns merged in groups. Each group has the colour of the column that lacks most, and the
/// shortfall of them all.
fn merged_columns(past: &PastRound, group_size: usize) -> impl Iterator<Item = PastColumn> {
    past.columns.chunks(group_size).map(|group| {
        let worst = group.iter().max_by_key(|column| column.shortfall);
        PastColumn {
            colour: worst.map_or(Colour(0), |column| column.colour),
            shortfall: group.iter().map(|column| column.shortfall).sum(),
        }
    })
}

/// `text`, with spaces after it up to `width`.
fn pad(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width - text.width()))
}

/// A line's label, at the right of the left margin.
fn margin_label(label: &str) -> Span<'static> {
    let indent = " ".repeat((LEFT_MARGIN - 1).saturating_sub(label.width()));
    format!("{indent}{label} ").dim()
}
