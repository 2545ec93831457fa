//! The JSON Schema of scenarios, made from the table of keys.

use ringform_core::faults::ACTION_TEMPLATES;
use serde_json::{Map, Value, json};

use crate::scenario::keys::{Form, Key, SCENARIO};
use crate::scenario::read::algorithm_names;

/// A schema with which editors complete and check scenarios. It has the proper spellings only.
pub fn schema() -> Value {
    let mut schema = json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "ringform scenario",
    });
    if let Value::Object(head) = &mut schema
        && let Value::Object(body) = describe(&SCENARIO)
    {
        head.extend(body);
    }
    schema["required"] = json!(["start", "goal"]);
    schema["properties"]["$schema"] = json!({ "type": "string" });
    schema["properties"]["faults"]["items"]["required"] = json!(["kind"]);
    schema
}

/// The schema of the values that have this form.
fn describe(form: &Form) -> Value {
    let share = text_matching(r"^\s*[0-9.]+\s*(%|/\s*[0-9]+)?\s*$");
    let whole = json!({ "type": "integer", "minimum": 0 });
    match form {
        Form::Flag => json!({ "type": "boolean" }),
        Form::Whole => json!({ "anyOf": [whole, text_matching("^[0-9]+$")] }),
        Form::Signed => json!({ "type": "integer" }),
        Form::Text => json!({ "type": "string" }),
        Form::Chance => {
            json!({ "anyOf": [{ "type": "number", "minimum": 0, "maximum": 1 }, share] })
        }
        Form::Amount => json!({ "anyOf": [whole, share] }),
        Form::Duration => text_matching(r"^\s*(0|([0-9.]+\s*[a-zµ]+\s*)+)$"),
        Form::Ids => {
            let ids = json!({ "anyOf": [whole, text_matching(r"^[0-9,.\s-]+$")] });
            json!({ "anyOf": [ids, { "type": "array", "items": ids }] })
        }
        Form::Name(names) => json!({ "enum": names }),
        Form::AlgorithmName => json!({ "enum": algorithm_names() }),
        Form::FaultName => json!({ "enum": ACTION_TEMPLATES.map(|action| action.kind().name()) }),
        Form::Table(keys) => describe_table(keys),
        Form::ByColour(each) => json!({ "type": "object", "additionalProperties": describe(each) }),
        Form::List(each) => json!({ "type": "array", "items": describe(each) }),
        Form::Either(first, second) => json!({ "anyOf": [describe(first), describe(second)] }),
    }
}

/// The schema of a table that can have these keys, and no others.
fn describe_table(keys: &[Key]) -> Value {
    let mut properties = Map::new();
    for key in keys {
        let mut property = describe(&key.form);
        property["description"] = key.about.into();
        properties.insert(key.name.to_owned(), property);
    }
    json!({ "type": "object", "additionalProperties": false, "properties": properties })
}

/// The schema of text that matches a regular expression.
fn text_matching(pattern: &str) -> Value {
    json!({ "type": "string", "pattern": pattern })
}
