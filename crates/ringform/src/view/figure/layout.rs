//! What is around any figure. It is laid out for the size that is asked for, so that a narrow one
//! keeps text of 9 points, and only past a page's width does everything grow alike.

use super::svg::{Anchor, INK, MUTED, Stroke, Svg, escape, text_width};
use crate::view::Size;
use crate::view::hue::Hue;

const MARGIN: f64 = 12.0;
/// The widths at which a figure is laid out. Any other is one of these, scaled.
const WIDTHS: (f64, f64) = (300.0, 900.0);
const LEAST_BODY: f64 = 130.0;

/// What the user has asked of a figure.
#[derive(Debug, Clone, Default)]
pub(crate) struct FigureOptions {
    pub size: Option<Size>,
    /// An empty one leaves out the line under it too.
    pub title: Option<String>,
}

/// A finished figure.
pub(crate) struct Picture {
    pub svg: String,
    pub size: Option<Size>,
}

/// What stands before a legend's entry.
pub(super) enum LegendSymbol {
    Nothing,
    Swatch(Hue),
    Badge(&'static str),
    /// A line, with a marker's path on it if that is not empty.
    Line(Stroke, &'static str),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    /// Less these margins, clockwise from the top.
    pub fn inset(self, [top, right, bottom, left]: [f64; 4]) -> Area {
        let (width, height) = (self.width - left - right, self.height - top - bottom);
        Area {
            left: self.left + left,
            top: self.top + top,
            width,
            height,
        }
    }

    pub fn right(self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(self) -> f64 {
        self.top + self.height
    }
}

pub(super) struct FigureLayout<'a> {
    pub options: &'a FigureOptions,
    pub title: String,
    pub subtitle: String,
    pub legend: Vec<(LegendSymbol, String)>,
    pub caption: String,
}

impl FigureLayout<'_> {
    /// Unless the user says otherwise, the body is `natural_width` wide, and as high as it likes
    /// for its width.
    pub fn draw(
        self,
        natural_width: f64,
        height_for: impl FnOnce(f64) -> f64,
        body: impl FnOnce(&mut Svg, Area),
    ) -> Picture {
        let size = self.options.size;
        let outer = size
            .map_or(natural_width.max(420.0) + 2.0 * MARGIN, |size| size.width)
            .round();
        let width = outer.clamp(WIDTHS.0, WIDTHS.1);
        let (room, scale) = (width - 2.0 * MARGIN, outer / width);
        let title = self.options.title.as_ref().unwrap_or(&self.title);

        let (mut svg, mut foot) = (Svg::default(), Svg::default());
        let mut top = MARGIN - 4.0;
        if !title.is_empty() {
            top = paragraph(&mut svg, top, room, (15.0, INK), title);
            top = paragraph(&mut svg, top, room, (12.0, MUTED), &self.subtitle) + 8.0;
        }
        let below = legend(&mut foot, room, &self.legend);
        let below = paragraph(&mut foot, below, room, (11.0, MUTED), &self.caption) + MARGIN - 4.0;
        let asked = size.and_then(|size| size.height).map(f64::round);
        let height = asked.map_or_else(
            || height_for(room),
            |asked| (asked / scale - top - below).max(LEAST_BODY),
        );
        body(
            &mut svg,
            Area {
                left: MARGIN,
                top,
                width: room,
                height,
            },
        );
        svg.group(format_args!("translate(0 {:.1})", top + height), |svg| {
            svg.raw(foot)
        });

        let height = top + height + below;
        let outer_height = asked.unwrap_or((height * scale).ceil());
        let name = escape(if title.is_empty() { &self.title } else { title });
        let svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{outer}\" height=\"{outer_height}\" \
             viewBox=\"0 0 {width} {height:.1}\" font-family=\"'DejaVu Sans', Verdana, sans-serif\" role=\"img\">\n\
             <title>{name}</title>\n<rect x=\"-2000%\" y=\"-100%\" width=\"4100%\" height=\"300%\" fill=\"#ffffff\"/>\n{svg}</svg>\n",
        );
        Picture { svg, size }
    }
}

/// Writes `text` in as many lines as it takes, and returns where it ends.
fn paragraph(svg: &mut Svg, top: f64, room: f64, (size, fill): (f64, &str), text: &str) -> f64 {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines
            .last_mut()
            .filter(|line| text_width(line, size) + text_width(word, size) + 4.0 <= room)
        {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.to_owned()),
        }
    }
    for (line, number) in lines.iter().zip(0..) {
        svg.text(
            (MARGIN, top + (f64::from(number) + 0.5) * 1.4 * size),
            Anchor::Start,
            size,
            fill,
            line,
        );
    }
    top + lines.len() as f64 * 1.4 * size
}

/// Returns its height.
fn legend(svg: &mut Svg, room: f64, entries: &[(LegendSymbol, String)]) -> f64 {
    let (mut x, mut y) = (MARGIN, 16.0);
    for (key, label) in entries {
        let indent = match key {
            LegendSymbol::Nothing => 0.0,
            LegendSymbol::Swatch(_) | LegendSymbol::Badge(_) => 20.0,
            LegendSymbol::Line(..) => 28.0,
        };
        let width = indent + text_width(label, 12.0);
        if x > MARGIN && x + width > MARGIN + room {
            (x, y) = (MARGIN, y + 20.0);
        }
        match *key {
            LegendSymbol::Nothing => {}
            LegendSymbol::Swatch(hue) => svg.rect((x, y - 7.0), (14.0, 14.0), &hue.hex(), MUTED),
            LegendSymbol::Badge(sign) => svg.badge((x + 7.0, y), 7.5, sign),
            LegendSymbol::Line(stroke, marker) => {
                svg.line([(x, y), (x + 22.0, y)], stroke);
                svg.marker((x + 11.0, y), marker, stroke.colour);
            }
        }
        svg.text((x + indent, y), Anchor::Start, 12.0, INK, label);
        x += width + 16.0;
    }
    if entries.is_empty() { 4.0 } else { y + 12.0 }
}
