//! The interactive page: one file with the run's data, the styles and the script in it.
//!
//! `data` describes what the script gets, and `stories` collects the explanations. The script
//! only draws.

mod data;
mod stories;

use self::stories::Stories;
use crate::view::film::{Film, Thinned};
use crate::view::svg::escape;
use crate::{Error, Run};

/// The script's modules, each after those that it imports.
const MODULES: [&str; 7] = [
    include_str!("web/run.js"),
    include_str!("web/dom.js"),
    include_str!("web/circle.js"),
    include_str!("web/spacetime.js"),
    include_str!("web/charts.js"),
    include_str!("web/panels.js"),
    include_str!("web/main.js"),
];

pub(crate) struct Page {
    stories: Stories,
}

impl Page {
    pub fn new() -> Page {
        Page { stories: Stories::default() }
    }

    /// Hears the round that was just played.
    pub fn listen(&mut self, run: &Run, film: &Film) {
        if film.columns.is_none() {
            self.stories.listen(run);
        }
    }

    pub fn finish(self, run: &mut Run, film: &Film) -> Result<String, Error> {
        let (mut baseline, mut last) = (Thinned::new(1024), None);
        run.observe_without_faults(|record| {
            baseline.offer(record.round.0, false, || record.shortfall);
            last = Some((record.round.0, record.shortfall));
        })?;
        baseline.items.extend(last);
        baseline.items.dedup();

        let data = data::describe(run, film, self.stories.finish(), baseline.items);
        let title = escape(data["title"].as_str().unwrap_or_default());
        // With no `<` in it, nothing in the data can end its element or start another.
        let data = data.to_string().replace('<', "\\u003c");
        Ok(format!(
            include_str!("web/page.html"),
            title = title,
            style = include_str!("web/page.css"),
            data = data,
            script = script()
        ))
    }
}

/// The modules as one, which they can be because no two use the same name.
fn script() -> String {
    let lines = MODULES.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import "));
    lines.flat_map(|line| [line.strip_prefix("export ").unwrap_or(line), "\n"]).collect()
}
