//! A figure as pixels, drawn with a font that is part of the program.

use resvg::{tiny_skia, usvg};
use skrifa::{FontRef, MetadataProvider};

use crate::Error;

/// Pixels for each unit of the figure: about 300 to the inch at the width of a page.
const SCALE: f32 = 2.5;

/// Whether the font can show `text`.
pub(crate) fn has_glyphs(text: &str) -> bool {
    FontRef::new(dejavu::sans::regular())
        .is_ok_and(|font| text.chars().all(|c| font.charmap().map(c).is_some()))
}

pub(crate) fn render(svg: &str) -> Result<Vec<u8>, Error> {
    let failed = |why: String| Error::io("draw the figure")(std::io::Error::other(why));
    let font = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts
    });
    let resolvers = usvg::Resolvers { font: &font, ..usvg::Resolvers::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers)
        .map_err(|error| failed(error.to_string()))?;
    let [width, height] =
        [tree.size().width(), tree.size().height()].map(|length| (length * SCALE).ceil() as u32);
    let mut pixels =
        tiny_skia::Pixmap::new(width, height).ok_or_else(|| failed("it is too large".to_owned()))?;
    pixels.fill(tiny_skia::Color::WHITE);
    resvg::render(&tree, tiny_skia::Transform::from_scale(SCALE, SCALE), &mut pixels.as_mut());
    pixels.encode_png().map_err(|error| failed(error.to_string()))
}
