//! Numbers and lists in running text.

use std::fmt::Display;

/// A number with its noun, as in "1 round" or "12,870 starts".
pub fn count(number: impl Into<u64>, noun: &str) -> String {
    let number = number.into();
    let plural = if number == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", grouped(number))
}

/// A number with its digits in groups of three, as in "1,048,576".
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
pub fn first_few<T: Display>(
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
    let shown = shown.join(separator);
    let more = items.count();
    if more == 0 {
        return shown;
    }
    let gap = if separator == "\n" { "\n" } else { " " };
    format!("{shown}{gap}and {} more", grouped(more as u64))
}

/// Lines of a label and a text, with the texts lined up. A text may have several lines.
pub fn table<L: AsRef<str>>(rows: &[(L, String)]) -> String {
    let width = rows
        .iter()
        .map(|(label, _)| label.as_ref().chars().count())
        .max()
        .unwrap_or(0);
    let mut lines = Vec::new();
    for (label, text) in rows {
        let mut label = label.as_ref();
        for line in text.lines() {
            lines.push(format!("{label:width$}  {line}").trim_end().to_owned());
            // Only the first line of a text has the label.
            label = "";
        }
    }
    lines.join("\n")
}

/// An algorithm's bound, to follow a number of rounds. Only the paper's has a refereed proof.
pub(crate) fn bound_in_brackets(algorithm: &str, bound: u64) -> String {
    let status = if algorithm == "two-colour" {
        "proven"
    } else {
        "argued"
    };
    format!(" ({status} bound: {})", grouped(bound))
}

/// Someone else's text, without the control characters that a terminal would act on.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', " ")
}

/// The warning for faults that never hit, if there are any. Each is given as `1:crash`.
///
/// It reads "fault 1 (crash) never hit anyone`place`, so `who_says` nothing about it".
pub fn never_hit(faults: &[String], place: &str, who_says: &str) -> Option<String> {
    const FAULTS_NAMED: usize = 5;

    if faults.is_empty() {
        return None;
    }
    // This turns "1:crash" into "fault 1 (crash)".
    let names = faults
        .iter()
        .map(|fault| format!("fault {})", fault.replacen(':', " (", 1)));
    let names = first_few(names, FAULTS_NAMED, ", ");
    let them = if faults.len() == 1 { "it" } else { "them" };
    Some(format!(
        "{names} never hit anyone{place}, so {who_says} nothing about {them}"
    ))
}

/// `text` as one word of a command line. It gets double quotes where they do, because those mean
/// the same in every shell, while Windows's `cmd.exe` does not know single ones.
pub fn shell_word(text: &str) -> String {
    let posix = shlex::try_quote(text).unwrap_or(text.into());
    let needs_quotes = posix != text;
    let double_quotes_do = !text.contains(['"', '$', '`', '\\', '!']);
    if needs_quotes && double_quotes_do {
        format!("\"{text}\"")
    } else {
        posix.into_owned()
    }
}

/// How advice writes an option: as its reader would type it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Wording {
    /// For a shell.
    #[default]
    Flags,
    /// For a call in Python.
    Keywords,
}

impl Wording {
    /// Such as `--max-rounds 9` or `max_rounds="9"`.
    pub fn option(self, keyword: &str, value: &str) -> String {
        match self {
            Wording::Flags => {
                let flag = keyword.replace('_', "-");
                format!("--{flag} {}", shell_word(value))
            }
            Wording::Keywords => format!("{keyword}={}", serde_json::Value::from(value)),
        }
    }

    /// What stands between two options.
    pub(crate) fn separator(self) -> &'static str {
        match self {
            Wording::Flags => " ",
            Wording::Keywords => ", ",
        }
    }
}
