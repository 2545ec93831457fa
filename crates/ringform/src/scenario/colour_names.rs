//! Words that name colours. A colour is one character, so `red` must not pass for three agents.

use unicode_normalization::UnicodeNormalization;

/// Where one name begins another, the longer comes first.
const NAMES: &str = "amber aqua azure beige black blue bronze brown coral crimson cyan dark fuchsia gold gray green \
    grey indigo ivory khaki lavender light lilac lime magenta maroon navy olive orange pink purple red salmon scarlet \
    silver tan teal turquoise violet white yellow \
    blanco blanc bleu jaune noir rouge vert blau gelb grün rot schwarz weiss weiß amarillo azul negro rojo verde";

/// The longest text that is looked at. A longer word is names if its beginning is.
const MAX_CHARS_READ: usize = 60;

/// The first name in `word`, if the word is nothing but names, with or without marks between them.
pub(crate) fn first_name_in(word: &str) -> Option<&'static str> {
    if word.len() < 3 {
        return None;
    }
    let lower: String = word
        .nfc()
        .take(MAX_CHARS_READ)
        .flat_map(char::to_lowercase)
        .collect();
    let unread = if word.chars().nth(MAX_CHARS_READ).is_some() {
        10
    } else {
        0
    };
    let (mut rest, mut first) = (lower.as_str(), None);
    loop {
        rest = rest.trim_start_matches(|c: char| !c.is_alphabetic());
        if rest.len() <= unread {
            return first;
        }
        let name = NAMES.split(' ').find(|name| rest.starts_with(name))?;
        rest = rest[name.len()..]
            .strip_prefix('s')
            .filter(|after| after.is_empty())
            .unwrap_or(&rest[name.len()..]);
        first = first.or(Some(name));
    }
}
