//! Fits an agent's story into the room that there is. What came of its turn is never left out.

use unicode_width::UnicodeWidthStr;

use crate::words::table;

/// A label and its text.
type StoryRow = (&'static str, String);

/// The labels of the rows to leave out, in this order, until the rest fit.
const OPTIONAL_ROWS: [&str; 8] = [
    "because",
    "saw",
    "clock",
    "decided",
    "hit by",
    "rule",
    "state",
    "root cause",
];

/// The rows as text of this `width`, shortened to `height` lines if that can be done.
pub(super) fn fit(mut rows: Vec<StoryRow>, width: usize, height: usize) -> String {
    let whole = lay_out(&rows, width);
    if whole.lines().count() <= height {
        return whole;
    }
    for (label, text) in &mut rows {
        if *label == "rule" {
            *text = shorten_rule(text);
        }
    }
    for optional in OPTIONAL_ROWS {
        if lay_out(&rows, width).lines().count() > height {
            rows.retain(|(label, _)| *label != optional);
        }
    }
    lay_out(&rows, width)
}

/// A rule on one line. Its last line, which says where the rule comes from, is left out.
fn shorten_rule(rule: &str) -> String {
    let statement = match rule.rsplit_once('\n') {
        Some((statement, _origin)) => statement,
        None => rule,
    };
    statement.replace('\n', " ")
}

/// Wraps each text beside its label. The drawing of what the agent saw is cut instead.
fn lay_out(rows: &[StoryRow], width: usize) -> String {
    let label_width = rows
        .iter()
        .map(|(label, _)| label.len() + 2)
        .max()
        .unwrap_or(0);
    let room = width.saturating_sub(label_width);
    let mut fitted = Vec::new();
    for (label, text) in rows {
        let fit_line = if *label == "saw" { cut } else { wrap };
        let lines: Vec<String> = text.lines().map(|line| fit_line(line, room)).collect();
        fitted.push((*label, lines.join("\n")));
    }
    table(&fitted)
}

/// As much of the start of `line` as fits in `room` columns.
fn cut(line: &str, room: usize) -> String {
    let boundaries = line.char_indices().map(|(at, _)| at).chain([line.len()]);
    let end = boundaries
        .take_while(|&end| line[..end].width() <= room)
        .last()
        .unwrap_or(0);
    line[..end].to_owned()
}

/// Breaks `line` between words wherever it would pass `room` columns.
fn wrap(line: &str, room: usize) -> String {
    let mut text = String::new();
    let mut used = 0;
    for word in line.split(' ') {
        if used > 0 {
            if used + 1 + word.width() <= room {
                text.push(' ');
                used += 1;
            } else {
                text.push('\n');
                used = 0;
            }
        }
        text += word;
        used += word.width();
    }
    text
}
