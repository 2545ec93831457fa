//! How each colour of a ring is painted, the same in every view.
//!
//! The first eight hues follow Okabe and Ito's palette for colour-blind readers, except that the green
//! is lighter, so that the first four differ in grey too. No view relies on hue alone.

use ringform_core::Palette;

/// A colour on the screen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hue(pub u8, pub u8, pub u8);

/// The standard hues, each with the name of the colour that gets it: `B` for blue, and so on.
const HUES: [(&str, Hue); 8] = [
    ("B", Hue(0x00, 0x62, 0xA8)),
    ("R", Hue(0xEE, 0x5A, 0x36)),
    ("G", Hue(0x62, 0xD2, 0xA2)),
    ("Y", Hue(0xF0, 0xE4, 0x42)),
    ("P", Hue(0xCC, 0x79, 0xA7)),
    ("C", Hue(0x56, 0xB4, 0xE9)),
    ("O", Hue(0xE6, 0x9F, 0x00)),
    ("K", Hue(0x44, 0x44, 0x4C)),
];

/// A hue for each colour. A colour that is named after a standard hue gets that one. The others get
/// the standard hues that are left, and then generated ones.
pub(crate) fn hues(palette: &Palette) -> Vec<Hue> {
    let colour_named = |initial: &str| {
        palette
            .find(initial)
            .or_else(|| palette.find(&initial.to_lowercase()))
    };
    let mut unclaimed = HUES
        .iter()
        .filter(|(initial, _)| colour_named(initial).is_none());
    let mut hues = Vec::new();
    for colour in palette.colours() {
        let mut standard = HUES
            .iter()
            .find(|(initial, _)| colour_named(initial) == Some(colour));
        if standard.is_none() {
            standard = unclaimed.next();
        }
        hues.push(match standard {
            Some(&(_, hue)) => hue,
            None => generated_hue(colour.0),
        });
    }
    hues
}

/// Past the eighth, hues are spread around the wheel by the golden angle, light and dark in turn.
fn generated_hue(number: u8) -> Hue {
    const GOLDEN_ANGLE: f64 = 2.399_963;
    const THIRD_OF_A_TURN: f64 = 2.094_395;
    let angle = f64::from(number) * GOLDEN_ANGLE;
    let level = if number.is_multiple_of(2) {
        110.0
    } else {
        170.0
    };
    let channel = |thirds: f64| (level + 75.0 * (angle + thirds * THIRD_OF_A_TURN).cos()) as u8;
    Hue(channel(0.0), channel(1.0), channel(2.0))
}

impl Hue {
    pub(crate) const BLACK: Hue = Hue(0, 0, 0);
    pub(crate) const WHITE: Hue = Hue(255, 255, 255);

    /// A hue for each colour of `palette`, as all views paint them. `B` is blue and `R` is red.
    pub fn of(palette: &Palette) -> Vec<Hue> {
        hues(palette)
    }

    /// `#rrggbb`.
    pub fn hex(self) -> String {
        format!("#{:02x}{:02x}{:02x}", self.0, self.1, self.2)
    }

    /// This hue, taken `share` of the way to `other`.
    pub(crate) fn blend(self, other: Hue, share: f64) -> Hue {
        let channel = |from: u8, to: u8| {
            (f64::from(from) + (f64::from(to) - f64::from(from)) * share).round() as u8
        };
        Hue(
            channel(self.0, other.0),
            channel(self.1, other.1),
            channel(self.2, other.2),
        )
    }

    /// Black or white, whichever reads better on this hue.
    pub fn ink(self) -> Hue {
        let Hue(red, green, blue) = self;
        let brightness =
            0.299 * f64::from(red) + 0.587 * f64::from(green) + 0.114 * f64::from(blue);
        if brightness > 125.0 {
            Hue::BLACK
        } else {
            Hue::WHITE
        }
    }

    /// The nearest entry of a terminal's 256-colour cube.
    pub fn ansi(self) -> u8 {
        // The cube starts at entry 16, and has six levels for each channel: 0, 95, 135, 175, 215
        // and 255.
        let level = |channel: u8| {
            if channel < 48 {
                0
            } else {
                (channel.max(75) - 35) / 40
            }
        };
        16 + 36 * level(self.0) + 6 * level(self.1) + level(self.2)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_four_hues_differ_in_grey() {
        let grey = |Hue(red, green, blue): Hue| {
            0.299 * f64::from(red) + 0.587 * f64::from(green) + 0.114 * f64::from(blue)
        };
        for pair in HUES[..4].windows(2) {
            assert!(grey(pair[1].1) - grey(pair[0].1) > 35.0, "{pair:?}");
        }
    }
}
