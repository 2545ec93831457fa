//! Scenarios: from the text that people write to a checked [`Setup`](ringform_core::Setup).
//!
//! | step | modules |
//! |---|---|
//! | bytes to text | `decode` |
//! | TOML or JSON to a tree that remembers where each value was written, and back | `syntax`, `value`, `write` |
//! | which keys exist | `keys`, `names`, `schema` |
//! | the scenario that users hold, and changes to it by a key's path | `document`, `edit` |
//! | what is built in code | `builder`, `fault`, `scene` |
//! | the tree to a setup | `read`, with `field`, `ring_text` and `colour_names` |
//! | errors that point at a line | `error`, `syntax_help` |

mod builder;
mod colour_names;
mod decode;
mod document;
mod edit;
mod error;
mod fault;
mod field;
mod keys;
mod names;
mod read;
mod ring_text;
mod scene;
mod schema;
mod syntax;
mod syntax_help;
mod value;
mod write;

pub use builder::ScenarioBuilder;
pub use decode::{decode, read_bytes};
pub use document::Scenario;
pub use edit::{check_key, split_list};
pub use error::ScenarioError;
pub use fault::Fault;
pub use scene::Scene;
