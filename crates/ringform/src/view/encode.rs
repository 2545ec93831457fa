//! A figure as a PNG, a PDF or a GIF, drawn with a font that is part of the program.

use std::collections::HashMap;
use std::fmt::Display;
use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg;

use crate::Error;
use crate::view::figure::Picture;
use crate::view::hue::Hue;

/// Pixels for each unit of a figure with no size: about 300 to the inch at the width of a page.
const FINE: f32 = 2.5;
const UNITS_TO_THE_INCH: f32 = 96.0;
/// The longest side of an image.
const PIXELS: f32 = 8192.0;

fn failed(why: impl Display) -> Error {
    Error::io("draw the figure")(std::io::Error::other(why.to_string()))
}

/// Whether the font can show `text`.
pub(crate) fn has_glyphs(text: &str) -> bool {
    ttf_parser::Face::parse(dejavu::sans::regular(), 0)
        .is_ok_and(|font| text.chars().all(|c| font.glyph_index(c).is_some()))
}

fn tree(picture: &Picture) -> Result<usvg::Tree, Error> {
    static FONTS: LazyLock<Arc<usvg::fontdb::Database>> = LazyLock::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        Arc::new(fonts)
    });
    let options = usvg::Options { fontdb: Arc::clone(&FONTS), ..usvg::Options::default() };
    usvg::Tree::from_str(&picture.svg, &options).map_err(failed)
}

fn pixels(picture: &Picture, scale: f32) -> Result<Pixmap, Error> {
    let tree = tree(picture)?;
    let sides = [tree.size().width(), tree.size().height()];
    let scale = scale.min(PIXELS / sides[0].max(sides[1]));
    let [width, height] = sides.map(|side| (side * scale).round() as u32);
    let mut pixels = Pixmap::new(width, height).ok_or_else(|| failed("it is too large"))?;
    pixels.fill(Color::WHITE);
    resvg::render(&tree, Transform::from_scale(scale, scale), &mut pixels.as_mut());
    Ok(pixels)
}

pub(crate) fn png(picture: &Picture) -> Result<Vec<u8>, Error> {
    let scale =
        picture.size.map_or(FINE, |size| if size.is_printed { 300.0 / UNITS_TO_THE_INCH } else { 1.0 });
    pixels(picture, scale)?.encode_png().map_err(failed)
}

pub(crate) fn pdf(picture: &Picture) -> Result<Vec<u8>, Error> {
    svg2pdf::to_pdf(&tree(picture)?, Default::default(), svg2pdf::PageOptions { dpi: UNITS_TO_THE_INCH })
        .map_err(failed)
}

/// A film of pictures of one size, each shown for so many hundredths of a second. They are painted
/// in `hues` and greys, and each frame holds only what differs from the one before.
pub(crate) fn gif(
    pictures: impl Iterator<Item = Result<(Picture, u16), Error>>,
    hues: &[Hue],
) -> Result<Vec<u8>, Error> {
    const SAME: u8 = 255;
    let (palette, mut places) = (palette(hues, SAME.into()), HashMap::new());
    let (mut encoder, mut shown) = (None, Vec::new());
    for picture in pictures {
        let (picture, delay) = picture?;
        let image = pixels(&picture, 1.0)?;
        let (width, height) = (image.width() as u16, image.height() as u16);
        let mut buffer = Vec::with_capacity(image.pixels().len());
        for alike in image.pixels().chunk_by(|a, b| a == b) {
            let pixel = [alike[0].red(), alike[0].green(), alike[0].blue()];
            let place = *places.entry(pixel).or_insert_with(|| nearest(&palette, pixel));
            buffer.resize(buffer.len() + alike.len(), place);
        }
        shown.resize(buffer.len(), SAME);
        for (new, old) in buffer.iter_mut().zip(&mut shown) {
            *new = if std::mem::replace(old, *new) == *new { SAME } else { *new };
        }
        let encoder = match &mut encoder {
            Some(encoder) => encoder,
            none => {
                let mut new =
                    gif::Encoder::new(Vec::new(), width, height, palette.as_flattened()).map_err(failed)?;
                new.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
                none.insert(new)
            }
        };
        let frame =
            gif::Frame { delay, ..gif::Frame::from_indexed_pixels(width, height, buffer, Some(SAME)) };
        encoder.write_frame(&frame).map_err(failed)?;
    }
    encoder.ok_or_else(|| failed("it has no frame"))?.into_inner().map_err(failed)
}

/// The blends that edges and letters make: of white with black and with each hue, and of each hue
/// with black. It has `most` entries, and one more.
fn palette(hues: &[Hue], most: usize) -> Vec<[u8; 3]> {
    let (white, black) = (Hue(255, 255, 255), Hue(0, 0, 0));
    let ramp =
        |from: Hue, to, steps: usize| (0..steps).map(move |step| from.blend(to, step as f64 / steps as f64));
    let steps = ((most - 24) / (2 * hues.len())).min(12);
    let tints = hues.iter().flat_map(|&hue| ramp(hue, white, steps).chain(ramp(hue, black, steps)));
    let mut palette: Vec<_> = ramp(white, black, 24).chain(tints).map(|Hue(r, g, b)| [r, g, b]).collect();
    palette.resize(most + 1, [255; 3]);
    palette
}

fn nearest(palette: &[[u8; 3]], pixel: [u8; 3]) -> u8 {
    let distance =
        |entry: &[u8; 3]| entry.iter().zip(pixel).map(|(a, b)| u32::from(a.abs_diff(b)).pow(2)).sum::<u32>();
    palette.iter().zip(0..=u8::MAX).min_by_key(|(entry, _)| distance(entry)).map_or(0, |(_, place)| place)
}
