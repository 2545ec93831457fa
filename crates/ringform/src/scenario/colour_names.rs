//! Words that name colours. A colour is one character, so `red` must not pass for three agents.

use unicode_normalization::UnicodeNormalization;

/// The names, with spaces between them. Where one name begins another, the longer comes first.
const NAMES: &str = "amber aqua azure beige black blue bronze brown coral crimson cyan dark fuchsia gold gray green \
    grey indigo ivory khaki lavender light lilac lime magenta maroon navy olive orange pink purple red salmon scarlet \
    silver tan teal turquoise violet white yellow \
    blanco blanc bleu jaune noir rouge vert blau gelb grün rot schwarz weiss weiß amarillo azul negro rojo verde";

/// The most characters of a word that are read. A longer word is judged by its beginning.
const MAX_CHARS_READ: usize = 60;

/// Cutting a long word short can cut through a name, so this many bytes at the cut are ignored.
const BYTES_IGNORED_AT_CUT: usize = 10;

/// The first name in `word`, if the word is nothing but names, with or without marks between them.
pub(crate) fn first_name_in(word: &str) -> Option<&'static str> {
    // No name is shorter than `red`.
    if word.len() < 3 {
        return None;
    }
    let lower: String = word
        .nfc()
        .take(MAX_CHARS_READ)
        .flat_map(char::to_lowercase)
        .collect();
    let is_cut_short = word.chars().nth(MAX_CHARS_READ).is_some();
    let ignored_bytes = if is_cut_short {
        BYTES_IGNORED_AT_CUT
    } else {
        0
    };

    let mut rest = lower.as_str();
    let mut first = None;
    loop {
        rest = rest.trim_start_matches(|c: char| !c.is_alphabetic());
        if rest.len() <= ignored_bytes {
            return first;
        }
        let name = NAMES.split(' ').find(|name| rest.starts_with(name))?;
        if first.is_none() {
            first = Some(name);
        }
        rest = &rest[name.len()..];
        // The last name may be a plural, as in `reds`.
        if rest == "s" {
            rest = "";
        }
    }
}
