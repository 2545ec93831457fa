//! A figure as a PNG, a PDF or a GIF, drawn with a font that is part of the program.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Display;
use std::sync::{Arc, LazyLock};

use resvg::tiny_skia::{Color, Pixmap, Transform};
use resvg::usvg;

use crate::Error;
use crate::view::figure::Picture;
use crate::view::hue::Hue;
use crate::words::{first_few, grouped};

/// Pixels for each SVG unit when no size is asked for, which makes 240 to the inch.
const DEFAULT_SCALE: f32 = 2.5;
const UNITS_TO_THE_INCH: f32 = 96.0;
const PRINTED_PIXELS_TO_THE_INCH: f32 = 300.0;
const INCHES_TO_THE_METRE: f32 = 1.0 / 0.0254;
/// The longest side of an image, in pixels.
const LONGEST_SIDE: f32 = 8192.0;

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
        first_few(missing, 8, " ")
    )]
}

fn parse_svg(picture: &Picture) -> Result<usvg::Tree, Error> {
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

/// A picture as pixels.
struct Raster {
    pixels: Pixmap,
    /// Pixels for each SVG unit.
    scale: f32,
}

/// Renders the picture at `wanted_scale`, or smaller if a side would pass [`LONGEST_SIDE`].
fn rasterise(picture: &Picture, wanted_scale: f32) -> Result<Raster, Error> {
    let tree = parse_svg(picture)?;
    let size = tree.size();
    let scale = wanted_scale.min(LONGEST_SIDE / size.width().max(size.height()));
    let width = (size.width() * scale).round() as u32;
    let height = (size.height() * scale).round() as u32;
    let mut pixels = Pixmap::new(width, height).ok_or_else(|| failed("it is too large"))?;
    pixels.fill(Color::WHITE);
    resvg::render(
        &tree,
        Transform::from_scale(scale, scale),
        &mut pixels.as_mut(),
    );
    Ok(Raster { pixels, scale })
}

/// The file has its resolution in it, so that a word processor places it at the size that was asked for.
pub(crate) fn png(picture: &Picture) -> Result<Image, Error> {
    let wanted_scale = match picture.size {
        None => DEFAULT_SCALE,
        Some(size) if size.is_printed => PRINTED_PIXELS_TO_THE_INCH / UNITS_TO_THE_INCH,
        Some(_) => 1.0,
    };
    let Raster { pixels, scale } = rasterise(picture, wanted_scale)?;
    let to_the_inch = scale * UNITS_TO_THE_INCH;
    let to_the_metre = (to_the_inch * INCHES_TO_THE_METRE).round() as u32;

    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, pixels.width(), pixels.height());
    // The background is opaque, so the premultiplied pixels are plain ones.
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: to_the_metre,
        yppu: to_the_metre,
        unit: png::Unit::Meter,
    }));
    let mut writer = encoder.write_header().map_err(failed)?;
    writer.write_image_data(pixels.data()).map_err(failed)?;
    writer.finish().map_err(failed)?;

    let mut warnings = glyph_warnings(picture);
    if scale < wanted_scale && picture.size.is_some() {
        warnings.push(format!(
            "a side of a .png has at most {} pixels, so this one has {to_the_inch:.0} to the inch and not {:.0}; \
             a .pdf or an .svg is sharp at any size",
            grouped(LONGEST_SIDE as u32),
            wanted_scale * UNITS_TO_THE_INCH
        ));
    }
    Ok(Image { bytes, warnings })
}

pub(crate) fn pdf(picture: &Picture) -> Result<Image, Error> {
    let page = svg2pdf::PageOptions {
        dpi: UNITS_TO_THE_INCH,
    };
    let tree = parse_svg(picture)?;
    let bytes = svg2pdf::to_pdf(&tree, Default::default(), page).map_err(failed)?;
    Ok(Image {
        bytes,
        warnings: glyph_warnings(picture),
    })
}

/// One picture of a film.
pub(crate) struct TimedPicture {
    pub picture: Picture,
    /// How long it is shown, in hundredths of a second.
    pub delay: u16,
}

/// The last entry of a GIF's palette. A pixel that has it shows the frame before.
const TRANSPARENT: u8 = 255;

/// A film of pictures of one size. They are painted in `hues` and greys, and each frame holds only
/// what differs from the one before.
pub(crate) fn gif(
    pictures: impl Iterator<Item = Result<TimedPicture, Error>>,
    hues: &[Hue],
) -> Result<Image, Error> {
    let mut palette = GifPalette::new(hues);
    // The encoder needs the size, so it is made with the first picture.
    let mut encoder = None;
    let mut on_screen = Vec::new();
    let mut warnings = Vec::new();
    for timed in pictures {
        let TimedPicture { picture, delay } = timed?;
        let pixels = rasterise(&picture, 1.0)?.pixels;
        let width = pixels.width() as u16;
        let height = pixels.height() as u16;
        let encoder = match &mut encoder {
            Some(encoder) => encoder,
            None => {
                warnings = glyph_warnings(&picture);
                encoder.insert(looping_encoder(width, height, &palette)?)
            }
        };

        let mut indices = palette.indices_of(&pixels);
        clear_unchanged(&mut indices, &mut on_screen);
        let frame = gif::Frame {
            delay,
            ..gif::Frame::from_indexed_pixels(width, height, indices, Some(TRANSPARENT))
        };
        encoder.write_frame(&frame).map_err(failed)?;
    }
    let encoder = encoder.ok_or_else(|| failed("it has no frame"))?;
    let bytes = encoder.into_inner().map_err(failed)?;
    Ok(Image { bytes, warnings })
}

fn looping_encoder(
    width: u16,
    height: u16,
    palette: &GifPalette,
) -> Result<gif::Encoder<Vec<u8>>, Error> {
    let entries = palette.entries.as_flattened();
    let mut encoder = gif::Encoder::new(Vec::new(), width, height, entries).map_err(failed)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
    Ok(encoder)
}

/// Makes transparent the pixels of `frame` that are on the screen already, and puts the others there.
fn clear_unchanged(frame: &mut [u8], on_screen: &mut Vec<u8>) {
    on_screen.resize(frame.len(), TRANSPARENT);
    for (new, old) in frame.iter_mut().zip(on_screen) {
        if new == old {
            *new = TRANSPARENT;
        } else {
            *old = *new;
        }
    }
}

type Rgb = [u8; 3];

/// The 256 colours that a GIF can use.
struct GifPalette {
    entries: Vec<Rgb>,
    /// The nearest entry to each colour that has been looked up.
    cache: HashMap<Rgb, u8>,
}

impl GifPalette {
    /// The palette holds the blends that smoothed edges and letters make: of white with black, and of
    /// each hue with white and with black.
    fn new(hues: &[Hue]) -> GifPalette {
        const GREYS: usize = 24;
        const MOST_STEPS: usize = 12;
        let opaque_entries = usize::from(TRANSPARENT);
        let steps = ((opaque_entries - GREYS) / (2 * hues.len())).min(MOST_STEPS);

        let mut entries: Vec<Rgb> = blends(Hue::WHITE, Hue::BLACK, GREYS).collect();
        for &hue in hues {
            entries.extend(blends(hue, Hue::WHITE, steps));
            entries.extend(blends(hue, Hue::BLACK, steps));
        }
        entries.resize(opaque_entries + 1, [255; 3]);
        GifPalette {
            entries,
            cache: HashMap::new(),
        }
    }

    /// For each pixel, the index of the nearest entry.
    fn indices_of(&mut self, image: &Pixmap) -> Vec<u8> {
        let mut indices = Vec::with_capacity(image.pixels().len());
        for alike in image.pixels().chunk_by(|a, b| a == b) {
            let rgb = [alike[0].red(), alike[0].green(), alike[0].blue()];
            let index = *self
                .cache
                .entry(rgb)
                .or_insert_with(|| nearest(&self.entries, rgb));
            indices.resize(indices.len() + alike.len(), index);
        }
        indices
    }
}

/// Even steps from one hue towards another, which is itself left out.
fn blends(from: Hue, to: Hue, steps: usize) -> impl Iterator<Item = Rgb> {
    (0..steps).map(move |step| {
        let Hue(red, green, blue) = from.blend(to, step as f64 / steps as f64);
        [red, green, blue]
    })
}

/// The index of the entry that is most like `rgb`.
fn nearest(entries: &[Rgb], rgb: Rgb) -> u8 {
    let distance = |entry: &Rgb| {
        entry
            .iter()
            .zip(rgb)
            .map(|(a, b)| u32::from(a.abs_diff(b)).pow(2))
            .sum::<u32>()
    };
    entries
        .iter()
        .zip(0..=u8::MAX)
        .min_by_key(|(entry, _)| distance(entry))
        .map_or(0, |(_, index)| index)
}
