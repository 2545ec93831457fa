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

pub struct Traces {
    /// Whether readable lines go to standard error.
    pub is_logging: bool,
    json_lines: Option<Sink>,
    perfetto: Option<Sink>,
}

/// Whether `RUST_LOG` lets any of our events through. It may be set for some other program.
fn enables_our_events(directives: &str) -> bool {
    let names_a_span = || directives.contains("[round") || directives.contains("[agent");
    let is_ours = |directive: &str| {
        directive
            .parse::<Targets>()
            .is_ok_and(|it| it.would_enable(TARGET, &Level::INFO))
    };
    directives
        .split(',')
        .filter(|directive| !directive.is_empty())
        .any(is_ours)
        || names_a_span()
}

impl Traces {
    /// Installs a subscriber if anything is wanted. Its files are connected later.
    pub fn install(verbosity: u8, wants_json_lines: bool, wants_perfetto: bool) -> Traces {
        let directives = match verbosity {
            0 => std::env::var("RUST_LOG").unwrap_or_default(),
            1 => "ringform=debug".to_owned(),
            _ => "ringform=trace".to_owned(),
        };
        let filter = Some(&directives)
            .filter(|directives| enables_our_events(directives))
            .map(EnvFilter::new);
        let is_logging = filter.is_some();
        let traces = Traces {
            is_logging,
            json_lines: wants_json_lines.then(Sink::default),
            perfetto: wants_perfetto.then(Sink::default),
        };
        if traces.is_wanted() {
            let in_colour = anstream::stderr().current_choice() != anstream::ColorChoice::Never;
            let lines = tracing_subscriber::fmt::layer()
                .with_writer(std::io::stderr)
                .log_internal_errors(false);
            let lines = filter.map(|filter| {
                lines
                    .with_ansi(in_colour)
                    .with_target(false)
                    .without_time()
                    .with_filter(filter)
            });
            let ours = || Targets::new().with_target(TARGET, Level::TRACE);
            tracing_subscriber::registry()
                .with(lines)
                .with(
                    traces
                        .json_lines
                        .clone()
                        .map(|sink| JsonLines(sink).with_filter(ours())),
                )
                .with(
                    traces
                        .perfetto
                        .clone()
                        .map(|sink| Perfetto::new(sink).with_filter(ours())),
                )
                .init();
        }
        traces
    }

    pub fn is_wanted(&self) -> bool {
        self.is_logging || self.sinks().next().is_some()
    }

    fn sinks(&self) -> impl Iterator<Item = &Sink> {
        self.json_lines.iter().chain(&self.perfetto)
    }

    pub fn connect(&self, json_lines: Option<Output>, perfetto: Option<Output>) {
        self.sinks()
            .zip(json_lines.into_iter().chain(perfetto))
            .for_each(|(sink, output)| sink.connect(output));
        self.perfetto.iter().for_each(perfetto::open);
    }

    /// Brings the files up to date, and reports a failed write.
    pub fn check(&self) -> Result<(), Error> {
        self.sinks().try_for_each(Sink::flush)
    }

    pub fn close(self) -> Result<(), Error> {
        self.perfetto.iter().for_each(perfetto::close);
        self.check()
    }
}
