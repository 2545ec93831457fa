//! Numbers and lists in running text.

use std::fmt::Display;

/// "1 round", "12,870 starts".
pub fn count(number: impl Into<u64>, noun: &str) -> String {
    let number = number.into();
    format!(
        "{} {noun}{}",
        grouped(number),
        if number == 1 { "" } else { "s" }
    )
}

/// "1,048,576".
pub fn grouped(number: impl Into<u128>) -> String {
    let digits = number.into().to_string();
    let groups = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

/// The first `most` items, and how many more there are.
pub fn some<T: Display>(
    items: impl IntoIterator<Item = T>,
    most: usize,
    separator: &str,
) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items
        .by_ref()
        .take(most)
        .map(|item| item.to_string())
        .collect();
    match items.count() {
        0 => shown.join(separator),
        more => format!(
            "{}{}and {} more",
            shown.join(separator),
            if separator == "\n" { "\n" } else { " " },
            grouped(more as u64)
        ),
    }
}

/// Lines of a label and a text, with the texts lined up. A text may have several lines.
pub fn table<L: AsRef<str>>(rows: &[(L, String)]) -> String {
    let width = rows
        .iter()
        .map(|(label, _)| label.as_ref().chars().count())
        .max()
        .unwrap_or(0);
    let lines = rows.iter().flat_map(|(label, text)| {
        let labels = std::iter::once(label.as_ref()).chain(std::iter::repeat(""));
        labels
            .zip(text.lines())
            .map(|(label, line)| format!("{label:width$}  {line}").trim_end().to_owned())
    });
    lines.collect::<Vec<_>>().join("\n")
}

/// Someone else's text, without the control characters that a terminal would act on.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

/// The warning for faults, each given as `1:crash`, that never hit in some `place`.
pub fn never_hit(faults: &[String], place: &str, who_says: &str) -> Option<String> {
    let names = some(
        faults
            .iter()
            .map(|fault| format!("fault {})", fault.replacen(':', " (", 1))),
        5,
        ", ",
    );
    let them = if faults.len() == 1 { "it" } else { "them" };
    (!faults.is_empty())
        .then(|| format!("{names} never hit anyone{place}, so {who_says} nothing about {them}"))
}
