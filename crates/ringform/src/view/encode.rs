//! A figure as a PNG, a PDF or a GIF, drawn with a font that is part of the program.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Display;
use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg;

use crate::Error;
use crate::view::figure::Picture;
use crate::view::hue::Hue;
use crate::words::{grouped, some};

/// Pixels for each unit of a figure with no size, which makes 240 to the inch.
const FINE: f32 = 2.5;
const UNITS_TO_THE_INCH: f32 = 96.0;
const PRINTED_PIXELS_TO_THE_INCH: f32 = 300.0;
const INCHES_TO_THE_METRE: f32 = 1.0 / 0.0254;
/// The longest side of an image.
const PIXELS: f32 = 8192.0;

/// A finished plot, as [`Drawing::plot_with_warnings`](crate::Drawing::plot_with_warnings) gives it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Image {
    /// The file's contents.
    pub bytes: Vec<u8>,
    /// Where the picture is not as it was asked for.
    pub warnings: Vec<String>,
}

impl Image {
    /// For a format whose reader draws the text, with fonts of its own.
    pub(crate) fn markup(text: String) -> Image {
        Image {
            bytes: text.into_bytes(),
            warnings: Vec::new(),
        }
    }
}

fn failed(why: impl Display) -> Error {
    Error::io("draw the figure")(std::io::Error::other(why.to_string()))
}

/// The characters of `text` that the font cannot show.
fn missing_glyphs(text: &str) -> BTreeSet<char> {
    let font =
        ttf_parser::Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is whole");
    text.chars()
        .filter(|&c| !c.is_ascii() && font.glyph_index(c).is_none())
        .collect()
}

/// Whether the font can show `text`.
pub(crate) fn has_glyphs(text: &str) -> bool {
    missing_glyphs(text).is_empty()
}

/// The markup itself is ASCII, so any other character is in a title, a name or a value.
fn glyph_warnings(picture: &Picture) -> Vec<String> {
    let missing = missing_glyphs(&picture.svg);
    if missing.is_empty() {
        return Vec::new();
    }
    vec![format!(
        "the font, DejaVu Sans, lacks {}, so the figure has boxes in their place; \
         an .svg leaves the text to the fonts of its viewer",
        some(missing, 8, " ")
    )]
}

fn tree(picture: &Picture) -> Result<usvg::Tree, Error> {
    static FONTS: LazyLock<Arc<usvg::fontdb::Database>> = LazyLock::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        Arc::new(fonts)
    });
    let options = usvg::Options {
        fontdb: Arc::clone(&FONTS),
        ..usvg::Options::default()
    };
    usvg::Tree::from_str(&picture.svg, &options).map_err(failed)
}

/// The picture at this `scale`, or at the greatest that an image can have, with the scale that it got.
fn pixels(picture: &Picture, scale: f32) -> Result<(Pixmap, f32), Error> {
    let tree = tree(picture)?;
    let sides = [tree.size().width(), tree.size().height()];
    let scale = scale.min(PIXELS / sides[0].max(sides[1]));
    let [width, height] = sides.map(|side| (side * scale).round() as u32);
    let mut pixels = Pixmap::new(width, height).ok_or_else(|| failed("it is too large"))?;
    pixels.fill(Color::WHITE);
    resvg::render(
        &tree,
        Transform::from_scale(scale, scale),
        &mut pixels.as_mut(),
    );
    Ok((pixels, scale))
}

/// The file has its resolution in it, so that a word processor places it at the size that was asked for.
pub(crate) fn png(picture: &Picture) -> Result<Image, Error> {
    let wanted_scale = match picture.size {
        None => FINE,
        Some(size) if size.is_printed => PRINTED_PIXELS_TO_THE_INCH / UNITS_TO_THE_INCH,
        Some(_) => 1.0,
    };
    let (image, scale) = pixels(picture, wanted_scale)?;
    let to_the_inch = scale * UNITS_TO_THE_INCH;
    let to_the_metre = (to_the_inch * INCHES_TO_THE_METRE).round() as u32;

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, image.width(), image.height());
    // The background is opaque, so the premultiplied pixels are plain ones.
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: to_the_metre,
        yppu: to_the_metre,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header().map_err(failed)?;
    writer.write_image_data(image.data()).map_err(failed)?;
    writer.finish().map_err(failed)?;

    let mut warnings = glyph_warnings(picture);
    if scale < wanted_scale && picture.size.is_some() {
        warnings.push(format!(
            "a side of a .png has at most {} pixels, so this one has {to_the_inch:.0} to the inch and not {:.0}; \
             a .pdf or an .svg is sharp at any size",
            grouped(PIXELS as u32),
            wanted_scale * UNITS_TO_THE_INCH
        ));
    }
    Ok(Image { bytes, warnings })
}

pub(crate) fn pdf(picture: &Picture) -> Result<Image, Error> {
    let page = svg2pdf::PageOptions {
        dpi: UNITS_TO_THE_INCH,
    };
    let bytes = svg2pdf::to_pdf(&tree(picture)?, Default::default(), page).map_err(failed)?;
    Ok(Image {
        bytes,
        warnings: glyph_warnings(picture),
    })
}

/// A film of pictures of one size, each shown for so many hundredths of a second. They are painted
/// in `hues` and greys, and each frame holds only what differs from the one before.
pub(crate) fn gif(
    pictures: impl Iterator<Item = Result<(Picture, u16), Error>>,
    hues: &[Hue],
) -> Result<Image, Error> {
    const SAME: u8 = 255;
    let (palette, mut places) = (palette(hues, SAME.into()), HashMap::new());
    let (mut encoder, mut shown) = (None, Vec::new());
    let mut warnings = Vec::new();
    for picture in pictures {
        let (picture, delay) = picture?;
        if encoder.is_none() {
            warnings = glyph_warnings(&picture);
        }
        let (image, _) = pixels(&picture, 1.0)?;
        let (width, height) = (image.width() as u16, image.height() as u16);
        let mut buffer = Vec::with_capacity(image.pixels().len());
        for alike in image.pixels().chunk_by(|a, b| a == b) {
            let pixel = [alike[0].red(), alike[0].green(), alike[0].blue()];
            let place = *places
                .entry(pixel)
                .or_insert_with(|| nearest(&palette, pixel));
            buffer.resize(buffer.len() + alike.len(), place);
        }
        shown.resize(buffer.len(), SAME);
        for (new, old) in buffer.iter_mut().zip(&mut shown) {
            *new = if std::mem::replace(old, *new) == *new {
                SAME
            } else {
                *new
            };
        }
        let encoder = match &mut encoder {
            Some(encoder) => encoder,
            none => {
                let mut new = gif::Encoder::new(Vec::new(), width, height, palette.as_flattened())
                    .map_err(failed)?;
                new.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
                none.insert(new)
            }
        };
        let frame = gif::Frame {
            delay,
            ..gif::Frame::from_indexed_pixels(width, height, buffer, Some(SAME))
        };
        encoder.write_frame(&frame).map_err(failed)?;
    }
    let encoder = encoder.ok_or_else(|| failed("it has no frame"))?;
    let bytes = encoder.into_inner().map_err(failed)?;
    Ok(Image { bytes, warnings })
}

/// The blends that edges and letters make: of white with black and with each hue, and of each hue
/// with black. It has `most` entries, and one more.
fn palette(hues: &[Hue], most: usize) -> Vec<[u8; 3]> {
    let (white, black) = (Hue(255, 255, 255), Hue(0, 0, 0));
    let ramp = |from: Hue, to, steps: usize| {
        (0..steps).map(move |step| from.blend(to, step as f64 / steps as f64))
    };
    let steps = ((most - 24) / (2 * hues.len())).min(12);
    let tints = hues
        .iter()
        .flat_map(|&hue| ramp(hue, white, steps).chain(ramp(hue, black, steps)));
    let mut palette: Vec<_> = ramp(white, black, 24)
        .chain(tints)
        .map(|Hue(r, g, b)| [r, g, b])
        .collect();
    palette.resize(most + 1, [255; 3]);
    palette
}

fn nearest(palette: &[[u8; 3]], pixel: [u8; 3]) -> u8 {
    let distance = |entry: &[u8; 3]| {
        entry
            .iter()
            .zip(pixel)
            .map(|(a, b)| u32::from(a.abs_diff(b)).pow(2))
            .sum::<u32>()
    };
    palette
        .iter()
        .zip(0..=u8::MAX)
        .min_by_key(|(entry, _)| distance(entry))
        .map_or(0, |(_, place)| place)
}
