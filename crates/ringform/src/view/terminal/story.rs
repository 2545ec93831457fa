//! An agent's story in the room that there is. What came of its turn is the last to go.

use unicode_width::UnicodeWidthStr;

use crate::words::table;

type Rows = Vec<(&'static str, String)>;

/// The rows to give up, in this order, until the rest fit.
const SPARED: [&str; 8] = [
    "because",
    "saw",
    "clock",
    "decided",
    "hit by",
    "rule",
    "state",
    "root cause",
];

pub(super) fn fit(mut rows: Rows, width: usize, height: usize) -> String {
    let whole = lay_out(&rows, width);
    if whole.lines().count() <= height {
        return whole;
    }
    for (_, rule) in rows.iter_mut().filter(|(label, _)| *label == "rule") {
        // Its last line says where the rule comes from.
        *rule = rule
            .rsplit_once('\n')
            .map_or(rule.as_str(), |(text, _)| text)
            .replace('\n', " ");
    }
    for spared in SPARED {
        if lay_out(&rows, width).lines().count() > height {
            rows.retain(|(label, _)| *label != spared);
        }
    }
    lay_out(&rows, width)
}

/// Texts wrap beside their labels. A drawn view is cut instead.
fn lay_out(rows: &Rows, width: usize) -> String {
    let room = width.saturating_sub(
        rows.iter()
            .map(|(label, _)| label.len() + 2)
            .max()
            .unwrap_or(0),
    );
    let wrapped = rows.iter().map(|(label, text)| {
        let lines = text.lines().map(|line| {
            if *label == "saw" {
                cut(line, room)
            } else {
                wrap(line, room)
            }
        });
        (*label, Vec::from_iter(lines).join("\n"))
    });
    table(&Vec::from_iter(wrapped))
}

fn cut(line: &str, room: usize) -> String {
    let ends = line.char_indices().map(|(at, _)| at).chain([line.len()]);
    line[..ends
        .take_while(|&end| line[..end].width() <= room)
        .last()
        .unwrap_or(0)]
        .to_owned()
}

fn wrap(line: &str, room: usize) -> String {
    let (mut text, mut used) = (String::new(), 0);
    for word in line.split(' ') {
        if used > 0 {
            let fits = used + 1 + word.width() <= room;
            text.push(if fits { ' ' } else { '\n' });
            used = if fits { used + 1 } else { 0 };
        }
        text += word;
        used += word.width();
    }
    text
}
