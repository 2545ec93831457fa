//! The fields of an event or span, as the members of a JSON object.

use std::fmt::Debug;

use tracing::field::{Field, Visit};

/// Collects all fields as JSON. The three that say where an entry belongs are also held as values.
#[derive(Default)]
pub struct Fields {
    /// Members with commas between them, and no braces.
    pub json: Vec<u8>,
    pub event: String,
    pub agent: Option<u64>,
    pub round: u64,
}

impl Fields {
    /// Adds a member. Its name must need no escaping.
    pub fn add(&mut self, name: &str, value: impl serde::Serialize) {
        if !self.json.is_empty() {
            self.json.push(b',');
        }
        self.json.push(b'"');
        self.json.extend_from_slice(name.as_bytes());
        self.json.extend_from_slice(b"\":");
        serde_json::to_writer(&mut self.json, &value)
            .expect("a number or a string goes into memory");
    }
}

impl Visit for Fields {
    fn record_u64(&mut self, field: &Field, value: u64) {
        match field.name() {
            "agent" => self.agent = Some(value),
            "round" => self.round = value,
            _ => {}
        }
        self.add(field.name(), value);
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.add(field.name(), value);
    }

    fn record_bool(&mut self, field: &Field, value: bool) {
        self.add(field.name(), value);
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        if field.name() == "event" {
            value.clone_into(&mut self.event);
        }
        self.add(field.name(), value);
    }

    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        self.add(field.name(), format!("{value:?}"));
    }
}
