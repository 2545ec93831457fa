//! The views of a run. Each is an observer of the real run, and holds no rule of its own.
//!
//! | module | job |
//! |---|---|
//! | `terminal` | the live view |
//! | `report` | plays a run for a page or a figure |
//! | `film`, `columns`, `mark` | what is kept of a run, in bounded memory |
//! | `page` | the interactive page |
//! | `figure`, `plot`, with `svg` and `png` | the space-time figure, and a sweep's |
//! | `hue` | the colours |

mod columns;
mod figure;
mod film;
mod hue;
mod mark;
mod page;
mod plot;
mod png;
mod report;
mod svg;
mod terminal;

pub use hue::Hue;
pub use plot::plot;
pub use report::{Format, Report, report, report_with_progress};
pub use terminal::{watch, watch_paused};
