//! The names of a ring's colours.

use crate::Colour;

/// The colours of a ring, in order. Each is named by one character.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Palette {
    names: Vec<String>,
}

impl Palette {
    #[doc(hidden)]
    pub fn new(names: Vec<String>) -> Palette {
        assert!((1..=crate::limits::COLOURS).contains(&names.len()));
        Palette { names }
    }

    /// Every colour, in order.
    pub fn colours(&self) -> impl DoubleEndedIterator<Item = Colour> + ExactSizeIterator + use<> {
        (0..self.names.len() as u8).map(Colour)
    }

    /// The character that stands for `colour`.
    pub fn name(&self, colour: Colour) -> &str {
        &self.names[colour.index()]
    }

    /// The colour that `name` stands for.
    pub fn find(&self, name: &str) -> Option<Colour> {
        self.colours().find(|&colour| self.name(colour) == name)
    }

    /// `colours` as text, with no separators.
    pub fn spell(&self, colours: &[Colour]) -> String {
        colours.iter().map(|&colour| self.name(colour)).collect()
    }
}
