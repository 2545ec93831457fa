//! How large a figure is to be.

use std::str::FromStr;

use crate::{Error, ErrorKind};

/// The least and the greatest length, in pixels at 96 to the inch.
const LENGTHS: std::ops::RangeInclusive<f64> = 96.0..=4096.0;

/// A unit of length on paper.
#[derive(Clone, Copy)]
struct Unit {
    name: &'static str,
    pixels: f64,
}

const UNITS: [Unit; 4] = [
    Unit {
        name: "cm",
        pixels: 96.0 / 2.54,
    },
    Unit {
        name: "mm",
        pixels: 96.0 / 25.4,
    },
    Unit {
        name: "in",
        pixels: 96.0,
    },
    Unit {
        name: "pt",
        pixels: 96.0 / 72.0,
    },
];

/// A figure's width, or its width and height: `800`, `1920x1080`, `8.5cm`, `6x4in`. A bare number
/// counts pixels. `mm` and `pt` are units too.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Size {
    pub(crate) width: f64,
    pub(crate) height: Option<f64>,
    /// Whether it was given as a length on paper.
    pub(crate) is_printed: bool,
}

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Size, Error> {
        let plain = text
            .to_lowercase()
            .replace("px", "")
            .replace(char::is_whitespace, "");
        let last_unit = unit_of(&plain);
        let lengths: Option<Vec<f64>> = plain
            .split(['x', '×'])
            .map(|side| parse_length(side, last_unit))
            .collect();

        let refuse = |why: &str| {
            ErrorKind::InvalidArgument.refuse(format!("`{text}` is no size for a figure: {why}"))
        };
        let (width, height) = match lengths.as_deref() {
            Some(&[width]) => (width, None),
            Some(&[width, height]) => (width, Some(height)),
            _ => {
                return refuse(
                    "write a width, or a width and a height, such as 800, 1920x1080, 8.5cm or 6x4in",
                );
            }
        };
        let is_in_range = |length: f64| LENGTHS.contains(&length);
        if !is_in_range(width) || !height.is_none_or(is_in_range) {
            return refuse("each side must be from 96 to 4096 pixels, or from 2.54 to 108 cm");
        }
        Ok(Size {
            width,
            height,
            is_printed: last_unit.is_some(),
        })
    }
}

/// The unit that `text` ends in.
fn unit_of(text: &str) -> Option<Unit> {
    UNITS.into_iter().find(|unit| text.ends_with(unit.name))
}

/// The length of one side, in pixels. A side with no unit of its own, like the 6 of `6x4in`, is in
/// `default_unit`.
fn parse_length(side: &str, default_unit: Option<Unit>) -> Option<f64> {
    let Some(unit) = unit_of(side).or(default_unit) else {
        return side.parse().ok();
    };
    let digits = side.strip_suffix(unit.name).unwrap_or(side);
    let number: f64 = digits.parse().ok()?;
    Some(number * unit.pixels)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_in_any_unit() {
        let read = |text: &str| {
            text.parse::<Size>()
                .ok()
                .map(|it| (it.width.round(), it.height.map(f64::round)))
        };
        assert_eq!(read("800"), Some((800.0, None)));
        assert_eq!(read("1920px X 1080px"), Some((1920.0, Some(1080.0))));
        assert_eq!(read("6x4in"), Some((576.0, Some(384.0))));
        assert_eq!(read("85mm×3in"), Some((321.0, Some(288.0))));
        assert_eq!(read("96x4096"), Some((96.0, Some(4096.0))));
        for bad in [
            "", "x", "95", "4097", "800x", "1x2x3", "nan", "8,5cm", "-800",
        ] {
            assert_eq!(read(bad), None, "{bad}");
        }
    }
}
