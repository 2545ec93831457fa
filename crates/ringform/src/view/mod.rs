//! The views of a run. Each is an observer of the real run, and holds no rule of its own.
//!
//! | module | job |
//! |---|---|
//! | `terminal` | the live view |
//! | `report`, `size` | plays a run and makes the page or the figure that was asked for |
//! | `history` | what is stored of a run to draw it, in bounded memory |
//! | `sampler`, `columns` | how a long run and a large ring are cut down to fit |
//! | `mark`, `waiting` | the signs for faults, rejections and moves that wait |
//! | `page` | the interactive page |
//! | `figure`, `encode` | figures as SVG, and in the other formats |
//! | `hue`, `goal`, `geometry` | the colours, the goal and the circle, alike in every view |

mod columns;
mod encode;
mod figure;
mod geometry;
pub(crate) mod goal;
mod history;
mod hue;
mod mark;
mod page;
mod report;
mod sampler;
mod size;
mod terminal;
mod waiting;

pub use encode::Image;
pub use hue::Hue;
pub(crate) use page::shell;
pub use report::{Drawing, Format, Report, View, plot, report, report_with_progress};
pub use size::Size;
pub use terminal::{watch, watch_paused};
#[cfg(feature = "cli")]
pub(crate) use waiting::still_waiting;
