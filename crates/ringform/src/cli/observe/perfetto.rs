//! `--perfetto`: the Chrome trace format, with a track for the world and one for each agent.
//!
//! A slice on an agent's track is one cycle, from its look until its intent arrives, in real time.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::time::Instant;

use tracing::span::{Attributes, Id};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::registry::LookupSpan;

use super::fields::Fields;
use super::sink::Sink;
use crate::internal::lock;

/// The entries that name the process and the track of the world.
const PROCESS: &str = r#"[{"ph":"M","pid":1,"name":"process_name","args":{"name":"ringform"}}"#;
const WORLD_TRACK: &str =
    r#"{"ph":"M","pid":1,"tid":1,"name":"thread_name","args":{"name":"world"}}"#;
/// What comes before the array in the format's object form.
const OBJECT: &str = r#"{"displayTimeUnit":"ms","traceEvents":"#;

/// Starts the format's array form, which loads even if the run is killed before it ends.
pub fn open(sink: &Sink) {
    // These spaces leave room for `close` to put `OBJECT` in front.
    let room = " ".repeat(OBJECT.len());
    sink.write(format!("{PROCESS}{room},\n{WORLD_TRACK}").as_bytes());
}

/// Ends the array. In a file, it becomes the `traceEvents` of the format's object form.
pub fn close(sink: &Sink) {
    let is_object = sink.overwrite_start(format!("{OBJECT}{PROCESS}").as_bytes());
    sink.write(if is_object { b"\n]}\n" } else { b"\n]\n" });
}

/// The ids of the tracks: the world's, and that of agent 0, which the others follow.
const WORLD: u64 = 1;
const FIRST_AGENT: u64 = 2;

pub struct Perfetto {
    sink: Sink,
    began: Instant,
    /// The agents whose tracks have been given a name.
    named_tracks: Mutex<BTreeSet<u64>>,
}

/// What is stored with a span while it is open.
struct OpenSpan {
    /// When it opened, in microseconds.
    start: f64,
    fields: Fields,
}

impl Perfetto {
    pub fn new(sink: Sink) -> Perfetto {
        Perfetto {
            sink,
            began: Instant::now(),
            named_tracks: Mutex::default(),
        }
    }

    /// The microseconds since the trace began.
    fn now(&self) -> f64 {
        self.began.elapsed().as_secs_f64() * 1e6
    }

    /// Writes one entry on the track that `fields` belong to. `head` has its kind and times.
    fn write(&self, head: &str, name: &str, fields: &Fields) {
        let track = fields.agent.map_or(WORLD, |agent| FIRST_AGENT + agent);
        if let Some(agent) = fields.agent {
            self.name_track(track, agent);
        }
        let start =
            format!(",\n{{{head},\"pid\":1,\"tid\":{track},\"name\":\"{name}\",\"args\":{{");
        self.sink
            .write(&[start.as_bytes(), &fields.json, b"}}"].concat());
    }

    /// Writes the entry that names an agent's track, unless that has been done.
    fn name_track(&self, track: u64, agent: u64) {
        let is_new = lock(&self.named_tracks).insert(agent);
        if is_new {
            let entry = format!(
                r#"{{"ph":"M","pid":1,"tid":{track},"name":"thread_name","args":{{"name":"agent {agent}"}}}}"#
            );
            self.sink.write(format!(",\n{entry}").as_bytes());
        }
    }

    /// Writes an event that takes no time.
    fn instant(&self, fields: &Fields) {
        let head = format!(r#""ph":"i","s":"t","ts":{:.3}"#, self.now());
        self.write(&head, &fields.event, fields);
    }

    /// Writes a slice that lasts from `start` until now.
    fn slice(&self, start: f64, fields: &Fields) {
        let head = format!(
            r#""ph":"X","ts":{start:.3},"dur":{:.3}"#,
            self.now() - start
        );
        self.write(&head, &format!("round {}", fields.round), fields);
    }
}

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Perfetto {
    fn on_new_span(&self, attributes: &Attributes<'_>, id: &Id, context: Context<'_, S>) {
        let mut fields = Fields::default();
        attributes.record(&mut fields);
        fields.add("thread", format!("{:?}", std::thread::current().id()));
        if let Some(span) = context.span(id) {
            let start = self.now();
            span.extensions_mut().insert(OpenSpan { start, fields });
        }
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let mut fields = Fields::default();
        event.record(&mut fields);
        // A late agent keeps its round's span open, so the world's slice ends with this event.
        if fields.event == "round"
            && let Some(start) = start_of_span(event, &context)
        {
            self.slice(start, &fields);
        } else {
            self.instant(&fields);
        }
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        let open = context
            .span(&id)
            .and_then(|span| span.extensions_mut().remove::<OpenSpan>());
        if let Some(open) = open
            && open.fields.agent.is_some()
        {
            self.slice(open.start, &open.fields);
        }
    }
}

/// When the span around `event` opened.
fn start_of_span<S>(event: &Event<'_>, context: &Context<'_, S>) -> Option<f64>
where
    S: Subscriber + for<'a> LookupSpan<'a>,
{
    let span = context.event_span(event)?;
    let extensions = span.extensions();
    extensions.get::<OpenSpan>().map(|open| open.start)
}
