//! What is around any figure: its title above, and its legend and caption below.
//!
//! A figure is laid out for the size that is asked for, so that a narrow one still has text of
//! 9 points. Only past a page's width does everything grow alike.

use super::svg::{Anchor, INK, MUTED, Stroke, Svg, escape, text_width};
use crate::view::Size;
use crate::view::hue::Hue;

const MARGIN: f64 = 12.0;
/// A figure is laid out at a width between these two. Any other is one of them, scaled.
const LEAST_WIDTH: f64 = 300.0;
const GREATEST_WIDTH: f64 = 900.0;
/// A slide is read from afar, so it is laid out narrow, and its text comes out large.
const SLIDE_WIDTH: f64 = 680.0;
/// The narrowest body of a figure for which no size is asked.
const LEAST_NATURAL_WIDTH: f64 = 420.0;
const LEAST_BODY_HEIGHT: f64 = 130.0;
/// The height of a line of text, as a multiple of its size.
const LINE_HEIGHT: f64 = 1.4;

/// What the user has asked of a figure.
#[derive(Debug, Clone, Default)]
pub(crate) struct FigureOptions {
    pub size: Option<Size>,
    /// An empty title leaves out the subtitle too.
    pub title: Option<String>,
}

/// A finished figure.
pub(crate) struct Picture {
    pub svg: String,
    /// The size that was asked for.
    pub size: Option<Size>,
}

pub(super) struct LegendEntry {
    symbol: LegendSymbol,
    label: String,
}

/// What stands before a label in the legend.
pub(super) enum LegendSymbol {
    Nothing,
    Swatch(Hue),
    /// The symbol of an agent's mark.
    Badge(&'static str),
    Line(Stroke),
    Arrow(Stroke),
    /// A line, and the path of the marker on it.
    MarkedLine(Stroke, &'static str),
}

impl LegendSymbol {
    pub fn labelled(self, label: impl Into<String>) -> LegendEntry {
        LegendEntry {
            symbol: self,
            label: label.into(),
        }
    }

    /// The room that it takes before its label.
    fn width(&self) -> f64 {
        match self {
            LegendSymbol::Nothing => 0.0,
            LegendSymbol::Swatch(_) | LegendSymbol::Badge(_) => 20.0,
            LegendSymbol::Line(_) | LegendSymbol::Arrow(_) | LegendSymbol::MarkedLine(..) => 28.0,
        }
    }

    /// Draws it with its left end at `x` and its middle at `y`.
    fn draw(&self, svg: &mut Svg, x: f64, y: f64) {
        let line = [(x, y), (x + 22.0, y)];
        match *self {
            LegendSymbol::Nothing => {}
            LegendSymbol::Swatch(hue) => svg.rect((x, y - 7.0), (14.0, 14.0), &hue.hex(), MUTED),
            LegendSymbol::Badge(symbol) => svg.badge((x + 7.0, y), 7.5, symbol),
            LegendSymbol::Line(stroke) => svg.line(line, stroke),
            LegendSymbol::Arrow(stroke) => svg.arrow(&line, stroke, 7.0),
            LegendSymbol::MarkedLine(stroke, marker) => {
                svg.line(line, stroke);
                svg.marker((x + 11.0, y), marker, stroke.colour);
            }
        }
    }
}

/// A rectangle to draw in.
#[derive(Debug, Clone, Copy)]
pub(super) struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

/// The room to leave free on each side of an area.
pub(super) struct Margins {
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
    pub left: f64,
}

impl Area {
    /// What is left of this area inside the margins.
    pub fn inset(self, margins: Margins) -> Area {
        Area {
            left: self.left + margins.left,
            top: self.top + margins.top,
            width: self.width - margins.left - margins.right,
            height: self.height - margins.top - margins.bottom,
        }
    }

    pub fn right(self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(self) -> f64 {
        self.top + self.height
    }

    pub fn centre_x(self) -> f64 {
        self.left + self.width / 2.0
    }

    pub fn centre_y(self) -> f64 {
        self.top + self.height / 2.0
    }
}

/// All of a figure but its body.
pub(super) struct FigureLayout<'a> {
    pub options: &'a FigureOptions,
    /// The title, unless the options give another.
    pub title: String,
    pub subtitle: String,
    pub legend: Vec<LegendEntry>,
    pub caption: String,
}

impl FigureLayout<'_> {
    /// Draws the figure, and has `draw_body` fill the area between its heading and its legend.
    /// Unless the user asks for a size, that area is `natural_width` wide, and `height_for` gives
    /// its height from its width.
    pub fn draw(
        self,
        natural_width: f64,
        height_for: impl FnOnce(f64) -> f64,
        draw_body: impl FnOnce(&mut Svg, Area),
    ) -> Picture {
        // The outer width and height are those of the finished picture. All other lengths are in
        // the units of the layout, which `scale` turns into the picture's.
        let size = self.options.size;
        let outer_width = match size {
            Some(size) => size.width.round(),
            None => (natural_width.max(LEAST_NATURAL_WIDTH) + 2.0 * MARGIN).round(),
        };
        let asked_height = size.and_then(|size| size.height).map(f64::round);
        let width = if size.is_some_and(is_a_slide) {
            SLIDE_WIDTH
        } else {
            outer_width.clamp(LEAST_WIDTH, GREATEST_WIDTH)
        };
        let scale = outer_width / width;
        let body_width = width - 2.0 * MARGIN;

        let mut svg = Svg::default();
        let heading_height = self.draw_heading(&mut svg, body_width);
        // The footer is drawn on its own first, because the body gets the height that it leaves.
        let mut footer = Svg::default();
        let footer_height = self.draw_footer(&mut footer, body_width);
        let body_height = match asked_height {
            Some(asked) => (asked / scale - heading_height - footer_height).max(LEAST_BODY_HEIGHT),
            None => height_for(body_width),
        };
        let body = Area {
            left: MARGIN,
            top: heading_height,
            width: body_width,
            height: body_height,
        };
        draw_body(&mut svg, body);
        svg.group(format_args!("translate(0 {:.1})", body.bottom()), |svg| {
            svg.raw(footer)
        });

        let height = body.bottom() + footer_height;
        let outer_height = asked_height.unwrap_or((height * scale).ceil());
        // A figure with no heading still has a name, for screen readers.
        let name = match self.shown_title() {
            "" => escape(&self.title),
            title => escape(title),
        };
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{outer_width}\" height=\"{outer_height}\" \
             viewBox=\"0 0 {width} {height:.1}\" font-family=\"'DejaVu Sans', Verdana, sans-serif\" role=\"img\">\n\
             <title>{name}</title>\n<rect x=\"-2000%\" y=\"-100%\" width=\"4100%\" height=\"300%\" fill=\"#ffffff\"/>\n{svg}</svg>\n",
        );
        Picture { svg, size }
    }

    fn shown_title(&self) -> &str {
        self.options.title.as_ref().unwrap_or(&self.title)
    }

    /// Draws the title and the subtitle, and returns the height that they take.
    fn draw_heading(&self, svg: &mut Svg, width: f64) -> f64 {
        let top = MARGIN - 4.0;
        let title = self.shown_title();
        if title.is_empty() {
            return top;
        }
        let title_end = draw_paragraph(svg, top, width, 15.0, INK, title);
        let subtitle_end = draw_paragraph(svg, title_end, width, 12.0, MUTED, &self.subtitle);
        subtitle_end + 8.0
    }

    /// Draws the legend and the caption, and returns the height that they take.
    fn draw_footer(&self, svg: &mut Svg, width: f64) -> f64 {
        let legend_end = draw_legend(svg, width, &self.legend);
        let caption_end = draw_paragraph(svg, legend_end, width, 11.0, MUTED, &self.caption);
        caption_end + MARGIN - 4.0
    }
}

/// Whether a size is that of a screen: in pixels, large, and wider than it is high.
fn is_a_slide(size: Size) -> bool {
    let is_landscape = size
        .height
        .is_some_and(|height| (1.25..2.0).contains(&(size.width / height)));
    !size.is_printed && size.width >= 1024.0 && is_landscape
}

/// Writes `text` in as many lines as it takes, and returns the `y` at which it ends.
fn draw_paragraph(svg: &mut Svg, top: f64, width: f64, size: f64, fill: &str, text: &str) -> f64 {
    let lines = wrap(text, width, size);
    for (number, line) in lines.iter().enumerate() {
        let y = top + (number as f64 + 0.5) * LINE_HEIGHT * size;
        svg.text((MARGIN, y), Anchor::Start, size, fill, line);
    }
    top + lines.len() as f64 * LINE_HEIGHT * size
}

/// Breaks `text` between words into lines that fit in `width`.
fn wrap(text: &str, width: f64, size: f64) -> Vec<String> {
    const SPACE: f64 = 4.0;
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        if let Some(line) = lines.last_mut()
            && text_width(line, size) + text_width(word, size) + SPACE <= width
        {
            line.push(' ');
            line.push_str(word);
        } else {
            lines.push(word.to_owned());
        }
    }
    lines
}

/// Draws the entries in as many rows as they take, and returns the `y` at which they end.
fn draw_legend(svg: &mut Svg, width: f64, entries: &[LegendEntry]) -> f64 {
    if entries.is_empty() {
        return 4.0;
    }
    let mut x = MARGIN;
    let mut y = 16.0;
    for LegendEntry { symbol, label } in entries {
        let entry_width = symbol.width() + text_width(label, 12.0);
        let needs_new_row = x > MARGIN && x + entry_width > MARGIN + width;
        if needs_new_row {
            x = MARGIN;
            y += 20.0;
        }
        symbol.draw(svg, x, y);
        svg.text((x + symbol.width(), y), Anchor::Start, 12.0, INK, label);
        x += entry_width + 16.0;
    }
    y + 12.0
}
