//! How large a figure is to be.

use std::str::FromStr;

use crate::{Error, ErrorKind};

/// The least and the greatest length, in pixels at 96 to the inch.
const LENGTHS: std::ops::RangeInclusive<f64> = 96.0..=4096.0;
const UNITS: [(&str, f64); 4] = [
    ("cm", 96.0 / 2.54),
    ("mm", 96.0 / 25.4),
    ("in", 96.0),
    ("pt", 96.0 / 72.0),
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
        let unit_of = |part: &str| UNITS.into_iter().find(|(name, _)| part.ends_with(name));
        let length = |part: &str| {
            let (name, pixels) = unit_of(part).or(unit_of(&plain)).unwrap_or(("", 1.0));
            part.strip_suffix(name)
                .unwrap_or(part)
                .parse::<f64>()
                .ok()
                .map(|number| number * pixels)
        };
        let lengths: Option<Vec<f64>> = plain.split(['x', '×']).map(length).collect();
        let why = match lengths.as_deref() {
            Some(lengths @ &[width, ..])
                if lengths.len() <= 2 && lengths.iter().all(|it| LENGTHS.contains(it)) =>
            {
                return Ok(Size {
                    width,
                    height: lengths.get(1).copied(),
                    is_printed: unit_of(&plain).is_some(),
                });
            }
            Some([_] | [_, _]) => {
                "each side must be from 96 to 4096 pixels, or from 2.54 to 108 cm"
            }
            _ => "write a width, or a width and a height, such as 800, 1920x1080, 8.5cm or 6x4in",
        };
        ErrorKind::InvalidArgument.refuse(format!("`{text}` is no size for a figure: {why}"))
    }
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
