//! `--trace`: each event as one flat JSON object on a line.

use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer};

use super::fields::Fields;
use super::sink::Sink;

pub struct JsonLines(pub Sink);

impl<S: Subscriber> Layer<S> for JsonLines {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut fields = Fields::default();
        event.record(&mut fields);
        self.0.write(&[b"{", &fields.json[..], b"}\n"].concat());
    }
}
