//! Just enough SVG for the figures.

use std::fmt::{Display, Write};

use unicode_width::UnicodeWidthStr;

pub(crate) const INK: &str = "#1c1f24";
pub(crate) const MUTED: &str = "#5b6470";

/// `text` as the content of an XML or HTML element or attribute.
pub(crate) fn escape(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// About how wide `text` is. No font is consulted, so the layout is the same everywhere.
pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    text.width() as f64 * size * 0.58
}

/// The least of 1, 2, 5, 10, 20 … times a power of ten that cuts `span` into at most `most` parts.
pub(crate) fn tick_step(span: f64, most: f64) -> f64 {
    let least = span / most;
    let power = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0].into_iter().map(|step| step * power).find(|&step| step >= least).unwrap_or(10.0 * power)
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Debug, Default)]
pub(crate) struct Svg(String);

impl Svg {
    pub fn raw(&mut self, markup: impl Display) {
        writeln!(self.0, "{markup}").expect("writing to a string");
    }

    /// Text whose middle is at height `y`.
    pub fn text(&mut self, (x, y): (f64, f64), anchor: Anchor, size: f64, fill: &str, text: &str) {
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        let (y, text) = (y + 0.36 * size, escape(text));
        self.raw(format_args!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" font-size="{size:.1}" fill="{fill}">{text}</text>"#));
    }

    /// The title of a vertical axis.
    pub fn upright_text(&mut self, (x, y): (f64, f64), text: &str) {
        self.raw(format_args!(r#"<g transform="translate({x:.1} {y:.1}) rotate(-90)">"#));
        self.text((0.0, 0.0), Anchor::Middle, 13.0, INK, text);
        self.raw("</g>");
    }

    pub fn line(&mut self, (x1, y1): (f64, f64), (x2, y2): (f64, f64), stroke: &str, width: f64) {
        self.raw(format_args!(
            r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{stroke}" stroke-width="{width}"/>"#
        ));
    }

    pub fn rect(&mut self, (x, y): (f64, f64), (width, height): (f64, f64), fill: &str, stroke: &str) {
        self.raw(format_args!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}" stroke="{stroke}"/>"#));
    }

    pub fn finish(self, (width, height): (f64, f64), title: &str) -> String {
        let (width, height, title) = (width.ceil(), height.ceil(), escape(title));
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             font-family=\"'DejaVu Sans', Verdana, sans-serif\" role=\"img\">\n<title>{title}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n{}</svg>\n",
            self.0
        )
    }
}
