//! Making a page, a figure or a film of a run or a sweep.

use std::ops::RangeInclusive;
use std::path::Path;

use ringform_core::RoundRecord;

use crate::view::figure::{FigureOptions, Picture, Subject, plot, ring, shortfall, space_time};
use crate::view::history::{History, HistoryLimits};
use crate::view::page::Page;
use crate::view::{Image, Size, encode};
use crate::words::{count, grouped};
use crate::{Error, ErrorKind, Run, Summary, Table};

/// What [`report`] makes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An interactive page that needs no network.
    Html,
    /// A figure, as vectors.
    Svg,
    /// A figure, as pixels.
    Png,
    /// A figure, as vectors with its font.
    Pdf,
    /// A film of the ring.
    Gif,
}

impl Format {
    /// The format that a file's name asks for.
    pub fn of(path: impl AsRef<Path>) -> Result<Format, Error> {
        Ok(
            match path
                .as_ref()
                .extension()
                .map(|end| end.to_string_lossy().to_lowercase())
                .as_deref()
            {
                Some("html" | "htm") => Format::Html,
                Some("svg") => Format::Svg,
                Some("png") => Format::Png,
                Some("pdf") => Format::Pdf,
                Some("gif") => Format::Gif,
                _ => {
                    let help = "end the name in .html, .svg, .png, .pdf or .gif";
                    return refuse(
                        &format!("cannot tell what to make of {}", path.as_ref().display()),
                        help,
                    );
                }
            },
        )
    }
}

/// What a figure of a run shows. It parses from `space-time`, `ring` or `shortfall`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum View {
    /// Nodes across, and rounds down.
    SpaceTime,
    /// The ring as a circle, after one round.
    Ring,
    /// How far the ring is from its goal in each round.
    Shortfall,
}

impl std::str::FromStr for View {
    type Err = Error;

    fn from_str(name: &str) -> Result<View, Error> {
        match name.to_lowercase().replace(['-', '_'], "").as_str() {
            "spacetime" => Ok(View::SpaceTime),
            "ring" => Ok(View::Ring),
            "shortfall" => Ok(View::Shortfall),
            _ => refuse(
                &format!("there is no view `{name}`"),
                "choose space-time, ring or shortfall",
            ),
        }
    }
}

/// A finished report.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// The file's contents.
    pub bytes: Vec<u8>,
    /// What the run came to.
    pub summary: Summary,
    /// Where the picture is not as it was asked for. The run's own warnings are in its summary.
    pub warnings: Vec<String>,
}

/// What to draw, with more choices than [`report`] and [`plot`] give.
///
/// ```
/// use ringform::{Drawing, Format, Options, Run, Scenario, View};
///
/// let run = Run::start(&Scenario::builder().start("RRRRBBBB").pattern("BR").build()?, &Options::default())?;
/// let drawing = Drawing::new(Format::Pdf).view(View::Ring).rounds(2..=2).size("8.5cm".parse()?);
/// assert!(drawing.report(run, |_| {})?.bytes.starts_with(b"%PDF"));
/// # Ok::<(), ringform::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Drawing {
    format: Format,
    view: Option<View>,
    rounds: Option<RangeInclusive<u64>>,
    options: FigureOptions,
}

/// Plays a run that has not been stepped yet to its end, and draws it.
pub fn report(run: Run, format: Format) -> Result<Report, Error> {
    report_with_progress(run, format, |_| {})
}

/// [`report`], showing `progress` each round.
pub fn report_with_progress(
    run: Run,
    format: Format,
    progress: impl FnMut(&RoundRecord),
) -> Result<Report, Error> {
    Drawing::new(format).report(run, progress)
}

/// Draws a sweep. The numeric key with the most values runs across, and each combination of the
/// others is a line.
pub fn plot(table: &Table, format: Format) -> Result<Vec<u8>, Error> {
    Drawing::new(format).plot(table)
}

fn refuse<T>(message: &str, help: &str) -> Result<T, Error> {
    ErrorKind::InvalidArgument.refuse(format!("{message}\nhelp: {help}"))
}

impl Drawing {
    /// All the rounds, in space and time, or for a film as a ring.
    pub fn new(format: Format) -> Drawing {
        Drawing {
            format,
            view: None,
            rounds: None,
            options: FigureOptions::default(),
        }
    }

    /// What a figure of a run shows.
    pub fn view(self, view: View) -> Drawing {
        Drawing {
            view: Some(view),
            ..self
        }
    }

    /// The rounds to show, as far as the run goes. A figure of the ring takes one, by default the last.
    pub fn rounds(self, rounds: RangeInclusive<u64>) -> Drawing {
        Drawing {
            rounds: Some(rounds),
            ..self
        }
    }

    /// The size of a figure or a film.
    pub fn size(mut self, size: Size) -> Drawing {
        self.options.size = Some(size);
        self
    }

    /// The title, in place of the outcome. With an empty one, a figure has no heading at all.
    pub fn title(mut self, title: impl Into<String>) -> Drawing {
        self.options.title = Some(title.into());
        self
    }

    /// Plays a run that has not been stepped yet to its end, showing `progress` each round, and draws it.
    pub fn report(
        &self,
        mut run: Run,
        mut progress: impl FnMut(&RoundRecord),
    ) -> Result<Report, Error> {
        if run.round().0 > 0 {
            return Err(ErrorKind::WrongState.error(
                "a report needs the run from its start\nhelp: record the run, and play the recording"
                    .to_owned(),
            ));
        }
        let mut history = History::new(&mut run, self.limits()?);
        let mut page = (self.format == Format::Html).then(Page::new);
        history.observe(&run);
        while let Some(record) = run.advance()? {
            progress(record);
            history.observe(&run);
            page.iter_mut()
                .for_each(|page| page.observe(&run, &history));
        }
        history.add_baseline(&mut run)?;
        if run.is_cancelled() {
            return Err(Error::Interrupted);
        }
        if let Some(rounds) = self
            .rounds
            .as_ref()
            .filter(|_| history.frames.samples.is_empty())
        {
            let (first, played) = (grouped(*rounds.start()), count(run.round().0, "round"));
            return ErrorKind::NotFound.refuse(format!(
                "there is no round {first}: the run ended after {played}"
            ));
        }
        let Image { bytes, warnings } = match page {
            Some(page) => Image::markup(page.finish(&run, &history, self.options.title.as_deref())),
            None => self.figure(&run, &history)?,
        };
        Ok(Report {
            bytes,
            summary: run.stop()?,
            warnings,
        })
    }

    /// Draws a sweep, as [`plot`] does.
    pub fn plot(&self, table: &Table) -> Result<Vec<u8>, Error> {
        Ok(self.plot_with_warnings(table)?.bytes)
    }

    /// The same, saying where the picture is not as it was asked for.
    pub fn plot_with_warnings(&self, table: &Table) -> Result<Image, Error> {
        if table.cells.is_empty() {
            return ErrorKind::InvalidArgument.refuse("the sweep has no rows to draw");
        }
        if self.view.is_some() || self.rounds.is_some() || self.format == Format::Gif {
            let help = "those are for a run; a sweep's plot has a size and a title, in .svg, .png, .pdf or .html";
            return refuse(
                "a sweep has no views, no rounds to choose and no film",
                help,
            );
        }
        let picture = plot::draw(table, &self.options);
        if self.format == Format::Html {
            Ok(Image::markup(plot::page(&picture, table)))
        } else {
            self.encode(picture)
        }
    }

    /// What to keep of the run, unless the choices do not go together.
    fn limits(&self) -> Result<HistoryLimits, Error> {
        let rounds = self.rounds.clone().unwrap_or(0..=u64::MAX);
        let (unfolded, frames, columns) = match (self.format, self.view) {
            _ if rounds.is_empty() => {
                return refuse(
                    "the rounds to show end before they begin",
                    "put the earlier first",
                );
            }
            (Format::Html, None) if self.rounds.is_none() && self.options.size.is_none() => {
                (150, 4096, 512)
            }
            (Format::Html, _) => {
                return refuse(
                    "a page has every view and round, at any size",
                    "leave those choices out, or make a figure",
                );
            }
            (Format::Gif, None | Some(View::Ring)) => (30, 121, 300),
            (Format::Gif, _) => {
                return refuse(
                    "a film shows the ring",
                    "for another view, make an .svg, .png or .pdf",
                );
            }
            (_, Some(View::Ring)) if self.rounds.is_some() && rounds.start() != rounds.end() => {
                return refuse(
                    "a figure of the ring shows one round",
                    "choose one, or make a .gif of them all",
                );
            }
            (_, Some(View::Shortfall)) => (150, 2001, 1),
            _ => (40, 301, 300),
        };
        Ok(HistoryLimits {
            unfolded,
            frames,
            columns,
            rounds,
        })
    }

    fn figure(&self, run: &Run, history: &History) -> Result<Image, Error> {
        let can_draw = if self.format == Format::Svg {
            |_: &str| true
        } else {
            encode::has_glyphs
        };
        let (subject, frames) = (
            Subject::new(run, history, &self.options, can_draw),
            history.frames.samples.len(),
        );
        if self.format == Format::Gif {
            let pictures = ring::animation_steps(history).map(|(place, share, delay)| {
                match run.is_cancelled() {
                    true => Err(Error::Interrupted),
                    false => Ok((ring::draw(&subject, place, share, 0..frames), delay)),
                }
            });
            return encode::gif(pictures, &subject.hues);
        }
        self.encode(match self.view.unwrap_or(View::SpaceTime) {
            View::SpaceTime => space_time::draw(&subject),
            View::Ring => ring::draw(&subject, frames - 1, 1.0, frames - 1..frames),
            View::Shortfall => shortfall::draw(&subject),
        })
    }

    fn encode(&self, picture: Picture) -> Result<Image, Error> {
        match self.format {
            Format::Png => encode::png(&picture),
            Format::Pdf => encode::pdf(&picture),
            _ => Ok(Image::markup(picture.svg)),
        }
    }
}
