//! Figures, drawn as SVG.
//!
//! | module | job |
//! |---|---|
//! | `space_time`, `ring`, `shortfall` | the three views of a run |
//! | `plot` | a sweep |
//! | `layout` | what is around any figure: its size, title, legend and caption |
//! | `timeline` | where the rounds go along an axis that has folds |
//! | `svg` | the markup |

mod layout;
pub(super) mod plot;
pub(super) mod ring;
pub(super) mod shortfall;
pub(super) mod space_time;
pub(super) mod svg;
mod timeline;

use ringform_core::Colour;

use self::layout::{FigureLayout, LegendSymbol};
pub(super) use self::layout::{FigureOptions, Picture};
use crate::Run;
use crate::view::columns::strength;
use crate::view::goal;
use crate::view::history::{Frame, History};
use crate::view::hue::{Hue, hues};
use crate::view::mark::all_signs;
use crate::words::{count, grouped};

const AT_REST: Hue = Hue(0xEC, 0xEC, 0xE8);

/// A run that has been played, and what all its views say of it.
pub(super) struct Subject<'a> {
    run: &'a Run,
    history: &'a History,
    options: &'a FigureOptions,
    pub hues: Vec<Hue>,
    /// Each colour's name, if it can be drawn.
    letters: Vec<Option<&'a str>>,
    greatest_shortfall: u32,
    headline: String,
    facts: String,
}

impl<'a> Subject<'a> {
    /// `can_draw` tells whether there are glyphs for a text.
    pub fn new(
        run: &'a Run,
        history: &'a History,
        options: &'a FigureOptions,
        can_draw: fn(&str) -> bool,
    ) -> Subject<'a> {
        let (palette, summary) = (run.problem().palette(), run.summary());
        let letters = palette
            .colours()
            .map(|colour| Some(palette.name(colour)).filter(|name| can_draw(name)))
            .collect();
        let faults = Vec::from_iter(summary.hits.keys().copied()).join(", ");
        let facts = [
            Some(summary.algorithm.clone()),
            Some(format!(
                "{} of {}",
                count(summary.blocks, "block"),
                grouped(summary.block_size)
            )),
            Some(format!("goal: {}", goal::in_words(run.problem()))).filter(|goal| can_draw(goal)),
            (!faults.is_empty()).then(|| format!("faults: {faults}")),
            Some(format!("seed {}", summary.seed)),
        ];
        Subject {
            run,
            history,
            options,
            hues: hues(palette),
            letters,
            greatest_shortfall: history.greatest_shortfall(),
            headline: summary.headline(),
            facts: Vec::from_iter(facts.into_iter().flatten()).join("; "),
        }
    }

    fn layout(
        &self,
        legend: Vec<(LegendSymbol, String)>,
        caption: Option<String>,
    ) -> FigureLayout<'_> {
        let (title, subtitle) = (self.headline.clone(), self.facts.clone());
        FigureLayout {
            options: self.options,
            title,
            subtitle,
            legend,
            caption: caption.unwrap_or_default(),
        }
    }

    /// A colour's letter, or else its code points.
    fn name(&self, colour: Colour) -> String {
        let codes = self
            .run
            .problem()
            .palette()
            .name(colour)
            .chars()
            .map(|c| format!("U+{:04X}", u32::from(c)));
        self.letters[colour.index()].map_or_else(|| Vec::from_iter(codes).join(" "), str::to_owned)
    }

    /// How a node or a column is painted. Eight shades are enough for the eye, and let neighbours merge.
    fn fill(&self, frame: &Frame, place: usize) -> Hue {
        let hue = self.hues[frame.colours[place].index()];
        let shade = |&distance| (strength(distance, self.greatest_shortfall) * 8.0).round() / 8.0;
        frame
            .shortfalls
            .get(place)
            .map_or(hue, |distance| AT_REST.blend(hue, shade(distance)))
    }

    fn swatches(&self) -> Vec<(LegendSymbol, String)> {
        let is_summarised = self.history.columns.is_some();
        let swatch = |colour: Colour| {
            let name = self.name(colour);
            (
                LegendSymbol::Swatch(self.hues[colour.index()]),
                if is_summarised {
                    format!("too many {name}")
                } else {
                    name
                },
            )
        };
        let at_rest = (
            LegendSymbol::Swatch(AT_REST),
            "needs met; a stronger shade is further off".to_owned(),
        );
        self.run
            .problem()
            .palette()
            .colours()
            .map(swatch)
            .chain(is_summarised.then_some(at_rest))
            .collect()
    }
}

/// The legend's entries for the signs that `is_used`.
fn badges(is_used: impl Fn(&str) -> bool) -> impl Iterator<Item = (LegendSymbol, String)> {
    let signs = all_signs();
    signs
        .filter(move |sign| is_used(sign.symbol))
        .map(|sign| (LegendSymbol::Badge(sign.symbol), sign.meaning.to_owned()))
}
