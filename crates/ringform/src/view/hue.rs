//! How each colour of a ring is painted, the same in every view.
//!
//! The first eight hues follow Okabe and Ito's palette for colour-blind readers. No view relies
//! on hue alone.

use ringform_core::Palette;

/// A colour on the screen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hue(pub u8, pub u8, pub u8);

/// Each hue, and the initial that claims it.
const HUES: [(&str, Hue); 8] = [
    ("B", Hue(0x00, 0x62, 0xA8)),
    ("R", Hue(0xEE, 0x5A, 0x36)),
    ("G", Hue(0x00, 0x9E, 0x73)),
    ("Y", Hue(0xF0, 0xE4, 0x42)),
    ("P", Hue(0xCC, 0x79, 0xA7)),
    ("C", Hue(0x56, 0xB4, 0xE9)),
    ("O", Hue(0xE6, 0x9F, 0x00)),
    ("K", Hue(0x44, 0x44, 0x4C)),
];

pub(crate) fn hues(palette: &Palette) -> Vec<Hue> {
    let claims = |initial: &str| {
        palette
            .find(initial)
            .or_else(|| palette.find(&initial.to_lowercase()))
    };
    let mut spare = HUES
        .iter()
        .filter(|(initial, _)| claims(initial).is_none())
        .map(|(_, hue)| *hue);
    let hues = palette.colours().map(|colour| {
        let claimed = HUES
            .iter()
            .find(|(initial, _)| claims(initial) == Some(colour))
            .map(|(_, hue)| *hue);
        claimed
            .or_else(|| spare.next())
            .unwrap_or_else(|| spread(colour.0))
    });
    hues.collect()
}

/// Past the eighth, hues are spread around the wheel by the golden angle, light and dark in turn.
fn spread(number: u8) -> Hue {
    let angle = f64::from(number) * 2.399_963;
    let level = if number.is_multiple_of(2) {
        110.0
    } else {
        170.0
    };
    let channel = |third: f64| (level + 75.0 * (angle + third * 2.094_395).cos()) as u8;
    Hue(channel(0.0), channel(1.0), channel(2.0))
}

impl Hue {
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
        let brightness =
            0.299 * f64::from(self.0) + 0.587 * f64::from(self.1) + 0.114 * f64::from(self.2);
        if brightness > 125.0 {
            Hue(0, 0, 0)
        } else {
            Hue(255, 255, 255)
        }
    }

    /// The nearest entry of a terminal's 256-colour cube.
    pub fn ansi(self) -> u8 {
        let step = |channel: u8| {
            if channel < 48 {
                0
            } else {
                (channel.max(75) - 35) / 40
            }
        };
        16 + 36 * step(self.0) + 6 * step(self.1) + step(self.2)
    }
}
