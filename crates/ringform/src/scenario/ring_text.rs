//! Text with a character per agent: a start, a pattern, or a list of colours.

use std::collections::BTreeSet;
use std::ops::Range;

use ringform_core::{Colour, Palette, limits};
use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::scenario::colour_names;
use crate::scenario::error::{Result, ScenarioError, quote};
use crate::scenario::syntax::SMART_QUOTES;

/// A row of colours, before the palette is known.
#[derive(Debug, Clone, Default)]
pub(crate) struct RingText {
    /// The colours' names, in the order in which they first appear.
    pub names: Vec<String>,
    /// Places in `names`.
    pub cells: Vec<u8>,
    /// The different lengths of its words, and of its lines.
    pub lengths: [BTreeSet<usize>; 2],
    /// The first word that is the name of a colour.
    named: Option<String>,
    /// For each of `names`, a bit that says whether some other word has it.
    lettered: u64,
}

fn is_separator(c: char) -> bool {
    c.is_whitespace()
        || matches!(
            c,
            '|' | ',' | ';' | '"' | '\'' | '\u{200b}' | '\u{2060}' | '\u{feff}'
        )
}

impl RingText {
    /// Adds the agents of `text`. An error's place is in `text`.
    pub fn extend(&mut self, text: &str) -> Result<()> {
        for line in lines(text) {
            let line_start = self.cells.len();
            for word in line.split(is_separator).filter(|word| !word.is_empty()) {
                let word_start = self.cells.len();
                let start = word.as_ptr().addr() - text.as_ptr().addr();
                if word.is_ascii() {
                    (0..word.len())
                        .try_for_each(|at| self.push(&word[at..=at], start + at..start + at + 1))?;
                } else {
                    word.grapheme_indices(true).try_for_each(|(at, name)| {
                        self.push(
                            &name.nfc().collect::<String>(),
                            start + at..start + at + name.len(),
                        )
                    })?;
                }
                self.lengths[0].insert(self.cells.len() - word_start);
                self.note_word(word, word_start);
            }
            self.lengths[1].insert(self.cells.len() - line_start);
        }
        Ok(())
    }

    fn note_word(&mut self, word: &str, first_cell: usize) {
        let letters = self.cells[first_cell..]
            .iter()
            .fold(0, |letters, cell| letters | 1 << cell);
        if letters & !self.lettered == 0 {
            return;
        }
        match colour_names::first_name_in(word) {
            Some(_) => drop(self.named.get_or_insert_with(|| word.to_owned())),
            None => self.lettered |= letters,
        }
    }

    /// The colours that are written as letters, and not only within the name of a colour.
    pub fn letters(&self) -> impl Iterator<Item = &str> {
        let is_lettered = |(place, _): &(usize, &String)| self.lettered >> place & 1 == 1;
        self.names
            .iter()
            .enumerate()
            .filter(is_lettered)
            .map(|(_, name)| name.as_str())
    }

    /// Refuses the name of a colour, unless all its characters are known as colours of their own.
    pub fn refuse_names(&self, letters: &[&str]) -> Result<()> {
        let is_known = |name: &String| letters.contains(&name.as_str());
        let Some(word) = self
            .named
            .as_ref()
            .filter(|_| !self.names.iter().all(is_known))
        else {
            return Ok(());
        };
        let name = colour_names::first_name_in(word).unwrap_or(word);
        let initial: String = name.chars().take(1).flat_map(char::to_uppercase).collect();
        let error = ScenarioError::new(format!(
            "{} names a colour, but a colour is one character",
            quote(word)
        ));
        Err(error.help(format!(
            "write `{initial}` for {name}; if each of these letters is an agent, list them apart in `colours`"
        )))
    }

    fn push(&mut self, name: &str, span: Range<usize>) -> Result<()> {
        let known = self.names.iter().position(|known| known == name);
        let place = known.map_or_else(
            || self.add_name(name).map_err(|error| error.at(Some(span))),
            Ok,
        )?;
        self.cells.push(place as u8);
        if self.cells.len() as u64 > limits::AGENTS {
            return Err(ScenarioError::new(format!(
                "the ring has more than the limit of {} agents",
                limits::AGENTS
            )));
        }
        Ok(())
    }

    fn add_name(&mut self, name: &str) -> Result<usize> {
        if name.contains(SMART_QUOTES) {
            let error = ScenarioError::new(format!(
                "{name} is a smart quote, and quotes are never colours"
            ));
            return Err(error.help("remove it, or type a straight one (\")"));
        }
        if name.width() == 0 || name.contains(|c: char| c.is_control() || c == '\u{fffd}') {
            let error =
                ScenarioError::new(format!("`{}` cannot be a colour", name.escape_unicode()));
            return Err(error.help("a colour is one visible character; remove this one"));
        }
        if self.names.len() == limits::COLOURS {
            return Err(too_many_colours());
        }
        self.names.push(name.to_owned());
        Ok(self.names.len() - 1)
    }

    /// The row in the colours of `palette`, which must have them all.
    pub fn colours(&self, palette: &Palette) -> Vec<Colour> {
        let colours: Vec<Colour> = self
            .names
            .iter()
            .filter_map(|name| palette.find(name))
            .collect();
        self.cells
            .iter()
            .map(|&cell| colours[cell as usize])
            .collect()
    }
}

pub(crate) fn too_many_colours() -> ScenarioError {
    ScenarioError::new(format!(
        "there are more colours than the limit of {}",
        limits::COLOURS
    ))
}

/// The lines that hold agents, without comments or a spreadsheet's `sep=;` line.
fn lines(text: &str) -> impl DoubleEndedIterator<Item = &str> + Clone {
    let is_hint = |line: &str| {
        matches!(
            line.trim_matches('"').strip_prefix("sep="),
            Some("," | ";" | "\t" | "|")
        )
    };
    let content = text
        .lines()
        .filter(move |line| !is_hint(line))
        .map(|line| line.split('#').next().unwrap_or(""));
    content.filter(|line| !line.chars().all(is_separator))
}

/// Refuses a ring file whose first or last line is words rather than agents: one with several
/// characters that appear nowhere else, and that the scenario does not know as colours.
pub(crate) fn refuse_title(text: &str, known: &[String]) -> Result<()> {
    let (mut below, mut above) = (lines(text), lines(text));
    let (first, last) = (below.next(), above.next_back());
    for (line, rest, role) in [
        (first, below, "a title or header"),
        (last, above, "a note or total"),
    ] {
        let Some(line) = line.filter(|line| line.len() < 1000 && rest.clone().next().is_some())
        else {
            continue;
        };
        if line
            .split(is_separator)
            .all(|word| word.is_empty() || colour_names::first_name_in(word).is_some())
        {
            continue;
        }
        let mut strange: BTreeSet<char> = line.nfc().filter(|&c| !is_separator(c)).collect();
        strange.retain(|&c| !known.iter().any(|name| name.contains(c)));
        for c in rest.flat_map(|line| line.nfc()) {
            if strange.len() < 2 {
                break;
            }
            strange.remove(&c);
        }
        if strange.len() >= 2 {
            let start = line.as_ptr().addr() - text.as_ptr().addr();
            return Err(ScenarioError::new(format!(
                "{} looks like {role}, not part of the ring",
                quote(line.trim())
            ))
            .at(Some(start..start + line.len()))
            .help(
                "put a `#` before it, or remove it; if these are agents, each is one character, and `colours` must list them",
            ));
        }
    }
    Ok(())
}

/// Refuses colours that would read as one character when a ring is written without separators.
pub(crate) fn refuse_merging(names: &[String]) -> Result<()> {
    let odd = || names.iter().filter(|name| !name.is_ascii());
    let mut pairs = odd().flat_map(|a| names.iter().flat_map(move |b| [(a, b), (b, a)]));
    match pairs.find(|(a, b)| {
        !format!("{a}{b}")
            .graphemes(true)
            .eq([a.as_str(), b.as_str()])
    }) {
        Some((a, b)) => Err(ScenarioError::new(format!(
            "the colours `{a}` and `{b}` merge when written side by side"
        ))
        .help("use characters that stand alone")),
        None => Ok(()),
    }
}
