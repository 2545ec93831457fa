//! The interactive page: one file with the run's data, the styles and the script in it.
//!
//! `data` describes what the script gets, `stories` collects the explanations, and `shell` puts
//! the file together. The script only draws.

mod data;
pub(crate) mod shell;
mod stories;

use self::stories::Stories;
use crate::Run;
use crate::view::figure::svg::escape;
use crate::view::history::History;

/// A page in the making, while its run is played.
pub(crate) struct Page {
    stories: Stories,
}

impl Page {
    pub fn new() -> Page {
        Page {
            stories: Stories::default(),
        }
    }

    /// Collects the stories of the round that was just played. A large ring has none.
    pub fn observe(&mut self, run: &Run, history: &History) {
        if history.columns.is_none() {
            self.stories.observe(run);
        }
    }

    /// The page's HTML.
    pub fn finish(self, run: &Run, history: &History, title: Option<&str>) -> String {
        let stories = self.stories.finish(history);
        let data = data::describe(run, history, stories, title);
        let title = escape(data["title"].as_str().unwrap_or_default());
        shell::assemble(&title, &data.to_string(), &shell::Extras::default())
    }
}
