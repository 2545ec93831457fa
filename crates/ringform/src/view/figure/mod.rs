//! Figures, drawn as SVG.
//!
//! | module | job |
//! |---|---|
//! | `space_time`, `ring`, `shortfall` | the three views of a run |
//! | `animation` | which pictures of the ring make a film, and how long each is shown |
//! | `plot` | a sweep |
//! | `layout` | what is around any figure: its size, title, legend and caption |
//! | `timeline` | where the rounds go along an axis that has folds |
//! | `svg` | the markup |

pub(super) mod animation;
mod layout;
pub(super) mod plot;
pub(super) mod ring;
pub(super) mod shortfall;
pub(super) mod space_time;
pub(super) mod svg;
mod timeline;

use ringform_core::Colour;

use self::layout::{FigureLayout, LegendEntry, LegendSymbol};
pub(super) use self::layout::{FigureOptions, Picture};
use crate::view::columns::strength;
use crate::view::goal;
use crate::view::history::{Frame, History};
use crate::view::hue::{Hue, hues};
use crate::view::mark::all_signs;
use crate::words::{count, grouped};
use crate::{Run, Summary};

/// The fill of a column that has no shortfall.
const NEEDS_MET: Hue = Hue(0xEC, 0xEC, 0xE8);
/// The shades of a column that has one. Eight are enough for the eye, and let neighbours merge.
const SHADES: f64 = 8.0;

/// What a figure shows: a run that has been played, with what all its views have in common.
pub(super) struct Subject<'a> {
    run: &'a Run,
    history: &'a History,
    options: &'a FigureOptions,
    pub hues: Vec<Hue>,
    /// Each colour's name, if it can be drawn.
    letters: Vec<Option<&'a str>>,
    greatest_shortfall: u32,
    headline: String,
    subtitle: String,
}

impl<'a> Subject<'a> {
    /// `can_draw` tells whether there are glyphs for a text.
    pub fn new(
        run: &'a Run,
        history: &'a History,
        options: &'a FigureOptions,
        can_draw: impl Fn(&str) -> bool,
    ) -> Subject<'a> {
        let palette = run.problem().palette();
        let summary = run.summary();
        let letters = palette
            .colours()
            .map(|colour| palette.name(colour))
            .map(|name| can_draw(name).then_some(name))
            .collect();
        Subject {
            run,
            history,
            options,
            hues: hues(palette),
            letters,
            greatest_shortfall: history.greatest_shortfall(),
            headline: summary.headline(),
            subtitle: subtitle(run, &summary, can_draw),
        }
    }

    fn layout(&self, legend: Vec<LegendEntry>, caption: Option<String>) -> FigureLayout<'_> {
        FigureLayout {
            options: self.options,
            title: self.headline.clone(),
            subtitle: self.subtitle.clone(),
            legend,
            caption: caption.unwrap_or_default(),
        }
    }

    /// A colour's letter or, if that cannot be drawn, its code points.
    fn name(&self, colour: Colour) -> String {
        if let Some(letter) = self.letters[colour.index()] {
            return letter.to_owned();
        }
        let name = self.run.problem().palette().name(colour);
        let code_points: Vec<String> = name
            .chars()
            .map(|c| format!("U+{:04X}", u32::from(c)))
            .collect();
        code_points.join(" ")
    }

    /// How a place is painted. A node has its colour's hue, and a column has a shade of it that
    /// grows with its shortfall.
    fn fill(&self, frame: &Frame, place: usize) -> Hue {
        let hue = self.hues[frame.colours[place].index()];
        let Some(&shortfall) = frame.shortfalls.get(place) else {
            return hue;
        };
        let shade = (strength(shortfall, self.greatest_shortfall) * SHADES).round() / SHADES;
        NEEDS_MET.blend(hue, shade)
    }

    /// The legend's entries for the fills.
    fn swatches(&self) -> Vec<LegendEntry> {
        let has_columns = self.history.columns.is_some();
        let mut entries = Vec::new();
        for colour in self.run.problem().palette().colours() {
            let name = self.name(colour);
            let label = if has_columns {
                format!("too many {name}")
            } else {
                name
            };
            entries.push(LegendSymbol::Swatch(self.hues[colour.index()]).labelled(label));
        }
        if has_columns {
            let label = "needs met; the stronger the shade, the more is lacking";
            entries.push(LegendSymbol::Swatch(NEEDS_MET).labelled(label));
        }
        entries
    }
}

/// The line under the title, which says what was run.
fn subtitle(run: &Run, summary: &Summary, can_draw: impl Fn(&str) -> bool) -> String {
    let blocks = count(summary.blocks, "block");
    let mut facts = vec![
        summary.algorithm.clone(),
        format!("{blocks} of {}", grouped(summary.block_size)),
    ];
    let goal = format!("goal: {}", goal::in_words(run.problem()));
    if can_draw(&goal) {
        facts.push(goal);
    }
    let faults: Vec<&str> = summary.hits.keys().copied().collect();
    if !faults.is_empty() {
        facts.push(format!("faults: {}", faults.join(", ")));
    }
    facts.push(format!("seed {}", summary.seed));
    facts.join("; ")
}

/// The legend's entries for the marks whose symbol `is_used`.
fn badges(is_used: impl Fn(&str) -> bool) -> impl Iterator<Item = LegendEntry> {
    all_signs()
        .filter(move |sign| is_used(sign.symbol))
        .map(|sign| LegendSymbol::Badge(sign.symbol).labelled(sign.meaning))
}
