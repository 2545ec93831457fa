//! The process's `tracing` subscriber: readable lines, JSON Lines and Perfetto, in any mix.

use crate::Error;
use tracing::Level;
use tracing_subscriber::filter::{EnvFilter, Targets};
use tracing_subscriber::prelude::*;

use super::json_lines::JsonLines;
use super::perfetto::{self, Perfetto};
use super::sink::Sink;
use crate::cli::files::Output;

/// The target of the library's events.
const TARGET: &str = "ringform";

/// The traces that are being written.
pub struct Traces {
    /// Whether readable lines go to standard error.
    pub is_logging: bool,
    json_lines: Option<Sink>,
    perfetto: Option<Sink>,
}

/// Whether `RUST_LOG` lets any of our events through. It may be set for some other program.
fn enables_our_events(directives: &str) -> bool {
    let names_a_span = directives.contains("[round") || directives.contains("[agent");
    let enables_our_target = |directive: &str| {
        directive
            .parse::<Targets>()
            .is_ok_and(|targets| targets.would_enable(TARGET, &Level::INFO))
    };
    let mut directives = directives
        .split(',')
        .filter(|directive| !directive.is_empty());
    names_a_span || directives.any(enables_our_target)
}

/// The filter for the readable lines, if any are wanted. `-v` wins over `RUST_LOG`.
fn log_filter(verbosity: u8) -> Option<EnvFilter> {
    let directives = match verbosity {
        0 => std::env::var("RUST_LOG").unwrap_or_default(),
        1 => "ringform=debug".to_owned(),
        _ => "ringform=trace".to_owned(),
    };
    enables_our_events(&directives).then(|| EnvFilter::new(&directives))
}

impl Traces {
    /// Installs a subscriber if anything is wanted. Its files are connected later.
    pub fn install(verbosity: u8, wants_json_lines: bool, wants_perfetto: bool) -> Traces {
        let filter = log_filter(verbosity);
        let traces = Traces {
            is_logging: filter.is_some(),
            json_lines: wants_json_lines.then(Sink::default),
            perfetto: wants_perfetto.then(Sink::default),
        };
        if traces.is_wanted() {
            traces.install_subscriber(filter);
        }
        traces
    }

    /// Installs a subscriber with a layer for each trace that is wanted.
    fn install_subscriber(&self, log_filter: Option<EnvFilter>) {
        let in_colour = anstream::stderr().current_choice() != anstream::ColorChoice::Never;
        let log_layer = log_filter.map(|filter| {
            tracing_subscriber::fmt::layer()
                .with_writer(std::io::stderr)
                .log_internal_errors(false)
                .with_ansi(in_colour)
                .with_target(false)
                .without_time()
                .with_filter(filter)
        });
        let ours = || Targets::new().with_target(TARGET, Level::TRACE);
        let json_layer = self
            .json_lines
            .clone()
            .map(|sink| JsonLines(sink).with_filter(ours()));
        let perfetto_layer = self
            .perfetto
            .clone()
            .map(|sink| Perfetto::new(sink).with_filter(ours()));
        tracing_subscriber::registry()
            .with(log_layer)
            .with(json_layer)
            .with(perfetto_layer)
            .init();
    }

    /// Whether anything is traced at all.
    pub fn is_wanted(&self) -> bool {
        self.is_logging || self.json_lines.is_some() || self.perfetto.is_some()
    }

    /// Gives each trace its file.
    pub fn connect(&self, json_lines: Option<Output>, perfetto: Option<Output>) {
        if let Some(sink) = &self.json_lines
            && let Some(output) = json_lines
        {
            sink.connect(output);
        }
        if let Some(sink) = &self.perfetto
            && let Some(output) = perfetto
        {
            sink.connect(output);
            perfetto::open(sink);
        }
    }

    /// Brings the files up to date, and reports a failed write.
    pub fn flush(&self) -> Result<(), Error> {
        if let Some(sink) = &self.json_lines {
            sink.flush()?;
        }
        if let Some(sink) = &self.perfetto {
            sink.flush()?;
        }
        Ok(())
    }

    pub fn close(self) -> Result<(), Error> {
        if let Some(sink) = &self.perfetto {
            perfetto::close(sink);
        }
        self.flush()
    }
}
