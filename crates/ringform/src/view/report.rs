//! Playing a run to make a page or a figure of it.

use ringform_core::RoundRecord;

use crate::view::film::Film;
use crate::view::page::Page;
use crate::view::{figure, png};
use crate::{Error, ErrorKind, Run, Summary};

/// What [`report`] makes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An interactive page that needs no network.
    Html,
    /// The space-time figure, as vectors.
    Svg,
    /// The space-time figure, as pixels.
    Png,
}

/// A finished report.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// The file's contents.
    pub bytes: Vec<u8>,
    /// What the run came to.
    pub summary: Summary,
}

/// Plays a run that has not been stepped yet to its end, and draws it.
pub fn report(run: Run, format: Format) -> Result<Report, Error> {
    report_with_progress(run, format, |_| {})
}

/// [`report`], showing `progress` each round.
pub fn report_with_progress(
    mut run: Run,
    format: Format,
    mut progress: impl FnMut(&RoundRecord),
) -> Result<Report, Error> {
    if run.round().0 > 0 {
        return Err(ErrorKind::WrongState.error(
            "a report needs the run from its start\nhelp: record the run, and play the recording".to_owned(),
        ));
    }
    let mut page = (format == Format::Html).then(Page::new);
    let mut film =
        if page.is_some() { Film::new(&mut run, 4096, 512) } else { Film::new(&mut run, 301, 300) };
    film.shoot(&run);
    while let Some(record) = run.advance()? {
        progress(record);
        film.shoot(&run);
        page.iter_mut().for_each(|page| page.listen(&run, &film));
    }
    if page.is_none() {
        run.compare_without_faults()?;
    }
    let bytes = match page {
        Some(page) => page.finish(&mut run, &film)?.into_bytes(),
        None if format == Format::Png => png::render(&figure::space_time(&run, &film, png::has_glyphs))?,
        None => figure::space_time(&run, &film, |_| true).into_bytes(),
    };
    if run.is_cancelled() {
        return Err(Error::Interrupted);
    }
    Ok(Report { bytes, summary: run.stop()? })
}
