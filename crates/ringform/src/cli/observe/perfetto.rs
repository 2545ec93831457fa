//! `--perfetto`: the Chrome trace format, with a track for the world and one for each agent.
//!
//! A slice on an agent's track is one cycle, from its look until its intent arrives, in real time.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use tracing::span::{Attributes, Id};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer};
use tracing_subscriber::registry::LookupSpan;

use super::fields::Fields;
use super::sink::Sink;

const PROCESS: &str = r#"[{"ph":"M","pid":1,"name":"process_name","args":{"name":"ringform"}}"#;
const WORLD_TRACK: &str =
    r#"{"ph":"M","pid":1,"tid":1,"name":"thread_name","args":{"name":"world"}}"#;
const OBJECT: &str = r#"{"displayTimeUnit":"ms","traceEvents":"#;

/// Starts the format's array form, which loads even if the run is killed before it ends.
pub fn open(sink: &Sink) {
    sink.write(format!("{PROCESS}{:room$},\n{WORLD_TRACK}", "", room = OBJECT.len()).as_bytes());
}

/// Ends the array. In a file, it becomes the `traceEvents` of the format's object form.
pub fn close(sink: &Sink) {
    let is_object = sink.overwrite_start(format!("{OBJECT}{PROCESS}").as_bytes());
    sink.write(if is_object { b"\n]}\n" } else { b"\n]\n" });
}

const WORLD: u64 = 1;
const FIRST_AGENT: u64 = 2;

pub struct Perfetto {
    sink: Sink,
    began: Instant,
    named_tracks: Mutex<BTreeSet<u64>>,
}

/// When a span opened, in microseconds, and its fields.
struct Opened(f64, Fields);

impl Perfetto {
    pub fn new(sink: Sink) -> Perfetto {
        Perfetto {
            sink,
            began: Instant::now(),
            named_tracks: Mutex::default(),
        }
    }

    fn now(&self) -> f64 {
        self.began.elapsed().as_secs_f64() * 1e6
    }

    /// Writes one entry on the track that `fields` belong to. `head` has its kind and times.
    fn write(&self, head: &str, name: &str, fields: &Fields) {
        let track = fields.agent.map_or(WORLD, |agent| FIRST_AGENT + agent);
        let is_new = |&agent: &u64| {
            self.named_tracks
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .insert(agent)
        };
        if let Some(agent) = fields.agent.filter(is_new) {
            let entry = format!(
                r#"{{"ph":"M","pid":1,"tid":{track},"name":"thread_name","args":{{"name":"agent {agent}"}}}}"#
            );
            self.sink.write(format!(",\n{entry}").as_bytes());
        }
        let start =
            format!(",\n{{{head},\"pid\":1,\"tid\":{track},\"name\":\"{name}\",\"args\":{{");
        self.sink
            .write(&[start.as_bytes(), &fields.json, b"}}"].concat());
    }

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
        context.span(id).into_iter().for_each(|span| {
            span.extensions_mut()
                .insert(Opened(self.now(), std::mem::take(&mut fields)))
        });
    }

    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        let mut fields = Fields::default();
        event.record(&mut fields);
        // A late agent keeps its round's span open, so the world's slice ends with this event.
        let round = context
            .event_span(event)
            .filter(|_| fields.event == "round");
        match round.and_then(|span| span.extensions().get::<Opened>().map(|opened| opened.0)) {
            Some(start) => self.slice(start, &fields),
            None => self.write(
                &format!(r#""ph":"i","s":"t","ts":{:.3}"#, self.now()),
                &fields.event,
                &fields,
            ),
        }
    }

    fn on_close(&self, id: Id, context: Context<'_, S>) {
        let opened = context
            .span(&id)
            .and_then(|span| span.extensions_mut().remove::<Opened>());
        if let Some(Opened(start, fields)) = opened.filter(|opened| opened.1.agent.is_some()) {
            self.slice(start, &fields);
        }
    }
}
