//! Making a page, a figure or a film of a run or a sweep.

use std::ops::RangeInclusive;
use std::path::Path;

use ringform_core::RoundRecord;

use crate::view::encode::TimedPicture;
use crate::view::figure::{
    FigureOptions, Picture, Subject, animation, plot, ring, shortfall, space_time,
};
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
        let path = path.as_ref();
        let extension = path
            .extension()
            .map(|extension| extension.to_string_lossy().to_lowercase());
        match extension.as_deref() {
            Some("html" | "htm") => Ok(Format::Html),
            Some("svg") => Ok(Format::Svg),
            Some("png") => Ok(Format::Png),
            Some("pdf") => Ok(Format::Pdf),
            Some("gif") => Ok(Format::Gif),
            _ => refuse(
                &format!("cannot tell what to make of {}", path.display()),
                "end the name in .html, .svg, .png, .pdf or .gif",
            ),
        }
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
    speed: Option<f64>,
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
            speed: None,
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

    /// How many times as fast as usual a film plays, from 0.05 to 20.
    pub fn speed(mut self, speed: f64) -> Drawing {
        self.speed = Some(speed);
        self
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
        self.check_choices()?;
        let mut history = History::new(&mut run, self.rounds_to_show(), self.limits());
        let mut page = (self.format == Format::Html).then(Page::new);
        history.observe(&run);
        while let Some(record) = run.advance()? {
            progress(record);
            history.observe(&run);
            if let Some(page) = &mut page {
                page.observe(&run, &history);
            }
        }
        history.add_baseline(&mut run)?;
        if run.is_cancelled() {
            return Err(Error::Interrupted);
        }
        if let Some(rounds) = &self.rounds
            && history.frames.samples.is_empty()
        {
            let first = grouped(*rounds.start());
            let played = count(run.round().0, "round");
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
        if self.view.is_some()
            || self.rounds.is_some()
            || self.speed.is_some()
            || self.format == Format::Gif
        {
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

    fn rounds_to_show(&self) -> RangeInclusive<u64> {
        self.rounds.clone().unwrap_or(0..=u64::MAX)
    }

    /// Refuses choices for a run that do not go together.
    fn check_choices(&self) -> Result<(), Error> {
        let rounds = self.rounds_to_show();
        if rounds.is_empty() {
            return refuse(
                "the rounds to show end before they begin",
                "put the earlier first",
            );
        }
        if let Some(speed) = self.speed {
            if self.format != Format::Gif {
                return refuse("only a film has a speed", "leave it out, or make a .gif");
            }
            if !(0.05..=20.0).contains(&speed) {
                return refuse(
                    "a film's speed is from 0.05 to 20",
                    "write 0.5 for half the usual speed, or 2 for twice",
                );
            }
        }
        match self.format {
            Format::Html => {
                if self.view.is_some() || self.rounds.is_some() || self.options.size.is_some() {
                    return refuse(
                        "a page has every view and round, at any size",
                        "leave those choices out, or make a figure",
                    );
                }
            }
            Format::Gif => {
                if self.view.is_some_and(|view| view != View::Ring) {
                    return refuse(
                        "a film shows the ring",
                        "for another view, make an .svg, .png or .pdf",
                    );
                }
            }
            Format::Svg | Format::Png | Format::Pdf => {
                let has_chosen_several = self.rounds.is_some() && rounds.start() != rounds.end();
                if self.view == Some(View::Ring) && has_chosen_several {
                    return refuse(
                        "a figure of the ring shows one round",
                        "choose one, or make a .gif of them all",
                    );
                }
            }
        }
        Ok(())
    }

    /// How much of the run this drawing has room to show.
    fn limits(&self) -> HistoryLimits {
        match (self.format, self.view) {
            (Format::Html, _) => HistoryLimits {
                fold_from: 150,
                frames: 4096,
                columns: 512,
            },
            (Format::Gif, _) => HistoryLimits {
                fold_from: 30,
                frames: 121,
                columns: 300,
            },
            (_, Some(View::Shortfall)) => HistoryLimits {
                fold_from: 150,
                frames: 2001,
                columns: 1,
            },
            _ => HistoryLimits {
                fold_from: 40,
                frames: 301,
                columns: 300,
            },
        }
    }

    fn figure(&self, run: &Run, history: &History) -> Result<Image, Error> {
        // An SVG leaves its text to the viewer's fonts. The other formats have only the embedded one.
        let can_draw = |text: &str| self.format == Format::Svg || encode::has_glyphs(text);
        let subject = Subject::new(run, history, &self.options, can_draw);
        if self.format == Format::Gif {
            let pictures = animation::steps(history, self.speed.unwrap_or(1.0))
                .into_iter()
                .map(|step| {
                    if run.is_cancelled() {
                        return Err(Error::Interrupted);
                    }
                    Ok(TimedPicture {
                        picture: ring::draw_in_film(&subject, step.frame_index, step.share),
                        delay: step.delay,
                    })
                });
            return encode::gif(pictures, &subject.hues);
        }
        let picture = match self.view.unwrap_or(View::SpaceTime) {
            View::SpaceTime => space_time::draw(&subject),
            View::Ring => ring::draw_last(&subject),
            View::Shortfall => shortfall::draw(&subject),
        };
        self.encode(picture)
    }

    fn encode(&self, picture: Picture) -> Result<Image, Error> {
        match self.format {
            Format::Png => encode::png(&picture),
            Format::Pdf => encode::pdf(&picture),
            _ => Ok(Image::markup(picture.svg)),
        }
    }
}
