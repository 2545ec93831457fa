//! Text with a character per agent: a start, a pattern, or a list of colours.

use std::collections::BTreeSet;
use std::ops::Range;

use ringform_core::{Colour, Palette, limits};
use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::scenario::colour_names;
use crate::scenario::error::{Result, ScenarioError, quote};
use crate::scenario::syntax_help::SMART_QUOTES;

/// Only a line with fewer bytes than this can be taken for a title or a note.
const TITLE_LIMIT: usize = 1000;

/// A line is taken for a title or a note if it has this many characters that appear nowhere else.
const STRANGE_CHARS_IN_TITLE: usize = 2;

/// A row of colours, before the palette is known.
#[derive(Debug, Clone, Default)]
pub(crate) struct RingText {
    /// The colours' names, in the order in which they first appear.
    pub names: Vec<String>,
    /// For each agent, the index of its colour in `names`.
    pub cells: Vec<u8>,
    /// The different numbers of agents that its words have.
    pub word_lengths: BTreeSet<usize>,
    /// The different numbers of agents that its lines have.
    pub line_lengths: BTreeSet<usize>,
    /// The first word that spells out the name of a colour, such as `red`.
    colour_word: Option<String>,
    /// A bit for each of `names`. It is set if that character appears in an ordinary word, which
    /// is one that does not spell out the name of a colour.
    in_ordinary_words: u64,
}

/// Whether `c` only sets agents apart, and is never a colour.
fn is_separator(c: char) -> bool {
    c.is_whitespace()
        || matches!(
            c,
            '|' | ',' | ';' | '"' | '\'' | '\u{200b}' | '\u{2060}' | '\u{feff}'
        )
}

impl RingText {
    /// Adds the agents of `text`. An error's span is in `text`.
    pub fn extend(&mut self, text: &str) -> Result<()> {
        for line in lines(text) {
            let line_start = self.cells.len();
            for word in line.split(is_separator).filter(|word| !word.is_empty()) {
                let word_start = self.cells.len();
                self.push_word(word, offset_in(text, word))?;
                self.word_lengths.insert(self.cells.len() - word_start);
                self.note_word(word, word_start);
            }
            self.line_lengths.insert(self.cells.len() - line_start);
        }
        Ok(())
    }

    /// Adds an agent for each character of `word`, which starts at the byte `offset` of its text.
    fn push_word(&mut self, word: &str, offset: usize) -> Result<()> {
        if word.is_ascii() {
            // Each byte is a character, so a long ring is spared the work of the other branch.
            for at in 0..word.len() {
                let start = offset + at;
                self.push(&word[at..=at], start..start + 1)?;
            }
        } else {
            for (at, grapheme) in word.grapheme_indices(true) {
                let start = offset + at;
                let name: String = grapheme.nfc().collect();
                self.push(&name, start..start + grapheme.len())?;
            }
        }
        Ok(())
    }

    /// Notes whether the word just added, whose agents start at `first_cell`, is an ordinary word
    /// or spells out the name of a colour.
    fn note_word(&mut self, word: &str, first_cell: usize) {
        let mut in_this_word: u64 = 0;
        for cell in &self.cells[first_cell..] {
            in_this_word |= 1 << cell;
        }
        let has_new_character = in_this_word & !self.in_ordinary_words != 0;
        if !has_new_character {
            return;
        }
        if colour_names::first_name_in(word).is_none() {
            self.in_ordinary_words |= in_this_word;
        } else if self.colour_word.is_none() {
            self.colour_word = Some(word.to_owned());
        }
    }

    /// The colours that are written as letters, and not only within the name of a colour.
    pub fn letters(&self) -> impl Iterator<Item = &str> {
        self.names
            .iter()
            .enumerate()
            .filter(|(index, _)| self.in_ordinary_words & (1 << index) != 0)
            .map(|(_, name)| name.as_str())
    }

    /// Refuses a row that spells out the name of a colour, such as `red`, unless all its
    /// characters are among `letters`, which are known to be colours of their own.
    pub fn refuse_names(&self, letters: &[&str]) -> Result<()> {
        let Some(word) = &self.colour_word else {
            return Ok(());
        };
        if self
            .names
            .iter()
            .all(|name| letters.contains(&name.as_str()))
        {
            return Ok(());
        }
        let name = colour_names::first_name_in(word).unwrap_or(word);
        let initial: String = name.chars().take(1).flat_map(char::to_uppercase).collect();
        let error = ScenarioError::new(format!(
            "{} names a colour, but a colour is one character",
            quote(word)
        ));
        Err(error.help(format!(
            "write `{initial}` for {name}; \
             if each of these letters is an agent, list them apart in `colours`"
        )))
    }

    /// Adds one agent of the colour `name`, which is written at `span`.
    fn push(&mut self, name: &str, span: Range<usize>) -> Result<()> {
        let index = match self.names.iter().position(|known| known == name) {
            Some(index) => index,
            None => self.add_name(name).map_err(|error| error.at(Some(span)))?,
        };
        self.cells.push(index as u8);
        if self.cells.len() as u64 > limits::AGENTS {
            return Err(ScenarioError::new(format!(
                "the ring has more than the limit of {} agents",
                limits::AGENTS
            )));
        }
        Ok(())
    }

    /// Adds a colour that has not appeared before, and gives its index in `names`.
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

/// The byte at which `part`, which must be a slice of `text`, starts in it.
fn offset_in(text: &str, part: &str) -> usize {
    part.as_ptr().addr() - text.as_ptr().addr()
}

/// The lines that hold agents, without comments or a spreadsheet's `sep=;` line.
fn lines(text: &str) -> impl DoubleEndedIterator<Item = &str> + Clone {
    text.lines()
        .filter(|line| !line.is_empty())
        .filter(|line| !is_separator_hint(line))
        .map(|line| line.split('#').next().unwrap_or(""))
        .filter(|line| !line.chars().all(is_separator))
}

/// Whether this is the line with which a spreadsheet says what separates its cells.
fn is_separator_hint(line: &str) -> bool {
    let separator = line.trim_matches('"').strip_prefix("sep=");
    matches!(separator, Some("," | ";" | "\t" | "|"))
}

/// Refuses a ring file whose first or last line is words rather than agents: one with several
/// characters that appear nowhere else, and that the scenario does not know as colours.
pub(crate) fn refuse_title(text: &str, known: &[String]) -> Result<()> {
    let mut below = lines(text);
    let first = below.next();
    if let Some(first) = first
        && looks_like_words(first, below, known)
    {
        return Err(not_part_of_ring(text, first, "a title or header"));
    }

    let mut above = lines(text);
    let last = above.next_back();
    if let Some(last) = last
        && looks_like_words(last, above, known)
    {
        return Err(not_part_of_ring(text, last, "a note or total"));
    }
    Ok(())
}

/// Whether `line` has several characters that are neither `known` colours nor in `other_lines`.
fn looks_like_words<'a>(
    line: &str,
    other_lines: impl Iterator<Item = &'a str> + Clone,
    known: &[String],
) -> bool {
    let is_only_line = other_lines.clone().next().is_none();
    if is_only_line || line.len() >= TITLE_LIMIT {
        return false;
    }
    // A line such as `red red blue` gets a better error from `RingText::refuse_names`.
    let is_all_colour_names = line
        .split(is_separator)
        .all(|word| word.is_empty() || colour_names::first_name_in(word).is_some());
    if is_all_colour_names {
        return false;
    }

    let mut strange: BTreeSet<char> = line.nfc().filter(|&c| !is_separator(c)).collect();
    strange.retain(|&c| !known.iter().any(|name| name.contains(c)));
    for c in other_lines.flat_map(|other| other.nfc()) {
        if strange.len() < STRANGE_CHARS_IN_TITLE {
            break;
        }
        strange.remove(&c);
    }
    strange.len() >= STRANGE_CHARS_IN_TITLE
}

/// The error for a `line` of `text` that looks like `role`.
fn not_part_of_ring(text: &str, line: &str, role: &str) -> ScenarioError {
    let start = offset_in(text, line);
    let message = format!(
        "{} looks like {role}, not part of the ring",
        quote(line.trim())
    );
    let help = "put a `#` before it, or remove it; \
                if these are agents, each is one character, and `colours` must list them";
    ScenarioError::new(message)
        .at(Some(start..start + line.len()))
        .help(help)
}

/// Refuses colours that would read as one character when a ring is written without separators.
pub(crate) fn refuse_merging(names: &[String]) -> Result<()> {
    // Two visible ASCII characters never merge.
    for name in names.iter().filter(|name| !name.is_ascii()) {
        for other in names {
            refuse_merging_pair(name, other)?;
            refuse_merging_pair(other, name)?;
        }
    }
    Ok(())
}

fn refuse_merging_pair(left: &str, right: &str) -> Result<()> {
    let side_by_side = format!("{left}{right}");
    if side_by_side.graphemes(true).eq([left, right]) {
        return Ok(());
    }
    let message = format!("the colours `{left}` and `{right}` merge when written side by side");
    Err(ScenarioError::new(message).help("use characters that stand alone"))
}
