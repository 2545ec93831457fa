//! Just enough SVG for the figures.

use std::fmt::{self, Display, Write};

use unicode_width::UnicodeWidthStr;

pub(crate) const INK: &str = "#1c1f24";
pub(crate) const MUTED: &str = "#5b6470";
pub(crate) const GRID: &str = "#e1e4e8";
pub(crate) const WHITE: &str = "#ffffff";

/// An `x` and a `y`, which grows downwards.
pub(crate) type Point = (f64, f64);

/// `text` as the content of an XML or HTML element or attribute.
pub(crate) fn escape(text: &str) -> String {
    let text = text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    );
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// About how wide `text` is. No font is consulted, so the layout is the same everywhere.
pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    // Capitals and digits are broader than other characters.
    let broad = text
        .chars()
        .filter(|c| c.is_uppercase() || c.is_ascii_digit())
        .count();
    (text.width() as f64 * 0.55 + broad as f64 * 0.12) * size
}

/// The least of 1, 2, 5, 10, 20 … that cuts `span` into at most `most` parts.
pub(crate) fn tick_step(span: f64, most: f64) -> f64 {
    let least = (span / most.max(1.0)).max(1.0);
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|step| step * power)
        .find(|&step| step >= least)
        .unwrap_or(10.0 * power)
}

/// Which part of a text lies at its `x`.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

/// How a line is drawn.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stroke<C = &'static str> {
    pub colour: C,
    pub width: f64,
    /// The lengths of the dashes and the gaps. It is empty for a solid line.
    pub dashes: &'static str,
}

pub(crate) const fn solid<C>(colour: C, width: f64) -> Stroke<C> {
    Stroke {
        colour,
        width,
        dashes: "",
    }
}

pub(crate) const NO_STROKE: Stroke = solid("none", 0.0);

/// SVG elements, one on each line.
#[derive(Debug, Default)]
pub(crate) struct Svg(String);

impl Display for Svg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.trim_end())
    }
}

impl Svg {
    pub fn raw(&mut self, markup: impl Display) {
        writeln!(self.0, "{markup}").expect("writing to a string");
    }

    /// Applies `transform` to all that `draw` adds.
    pub fn group(&mut self, transform: impl Display, draw: impl FnOnce(&mut Svg)) {
        self.raw(format_args!(r#"<g transform="{transform}">"#));
        draw(self);
        self.raw("</g>");
    }

    /// Text whose middle is at height `y`.
    pub fn text(&mut self, (x, y): Point, anchor: Anchor, size: f64, fill: &str, text: &str) {
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        // SVG places a text by its baseline, which lies below its middle.
        let y = y + 0.36 * size;
        let text = escape(text);
        self.raw(format_args!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" font-size="{size:.1}" fill="{fill}">{text}</text>"#));
    }

    /// The title of a vertical axis.
    pub fn upright_text(&mut self, (x, y): Point, text: &str) {
        self.group(
            format_args!("translate({x:.1} {y:.1}) rotate(-90)"),
            |svg| {
                svg.text((0.0, 0.0), Anchor::Middle, 12.0, INK, text);
            },
        );
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, stroke: Stroke<impl Display>) {
        let Stroke {
            colour,
            width,
            dashes,
        } = stroke;
        let dashes = if dashes.is_empty() {
            String::new()
        } else {
            format!(r#" stroke-dasharray="{dashes}""#)
        };
        let path = path(points);
        self.raw(format_args!(
            r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width:.1}" stroke-linejoin="round"{dashes}/>"#
        ));
    }

    /// A line through at least two `points`, with a head of this length whose tip is the last of them.
    pub fn arrow(&mut self, points: &[Point], stroke: Stroke<&str>, head_length: f64) {
        let (x, y) = points[points.len() - 1];
        let distance = |&(other_x, other_y): &Point| (x - other_x).hypot(y - other_y);
        // The head points away from the last point that it does not cover.
        let behind = points
            .iter()
            .rposition(|point| distance(point) >= head_length)
            .unwrap_or(0);
        let share = head_length / distance(&points[behind]).max(f64::EPSILON);
        let dx = (points[behind].0 - x) * share;
        let dy = (points[behind].1 - y) * share;

        let base = (x + dx, y + dy);
        self.line(points[..=behind].iter().copied().chain([base]), stroke);
        let corner = |side: f64| (base.0 + side * dy, base.1 - side * dx);
        self.polygon([(x, y), corner(0.42), corner(-0.42)], stroke.colour);
    }

    pub fn polygon(&mut self, points: impl IntoIterator<Item = Point>, fill: &str) {
        self.raw(format_args!(
            r#"<path d="{}z" fill="{fill}"/>"#,
            path(points)
        ));
    }

    /// Draws at a point the shape that `path` gives around the origin.
    pub fn marker(&mut self, (x, y): Point, path: &str, fill: &str) {
        self.raw(format_args!(
            r#"<path transform="translate({x:.1} {y:.1})" d="{path}" fill="{fill}"/>"#
        ));
    }

    pub fn rect(&mut self, (x, y): Point, (width, height): (f64, f64), fill: &str, stroke: &str) {
        self.raw(format_args!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}" stroke="{stroke}"/>"#));
    }

    pub fn circle(&mut self, (x, y): Point, radius: f64, fill: &str, stroke: Stroke<&str>) {
        let Stroke { colour, width, .. } = stroke;
        self.raw(format_args!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" fill="{fill}" stroke="{colour}" stroke-width="{width:.1}"/>"#
        ));
    }

    /// The symbol of an agent's mark, on a white disc.
    pub fn badge(&mut self, (x, y): Point, radius: f64, symbol: &str) {
        self.circle((x, y), radius, WHITE, solid(INK, 0.5));
        self.text(
            (x, y - radius * 0.1),
            Anchor::Middle,
            radius * 1.6,
            INK,
            symbol,
        );
    }
}

/// The path data for straight lines through `points`.
fn path(points: impl IntoIterator<Item = Point>) -> String {
    let points: Vec<String> = points
        .into_iter()
        .map(|(x, y)| format!("{x:.1} {y:.1}"))
        .collect();
    format!("M{}", points.join("L"))
}
