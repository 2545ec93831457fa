//! The benchmark behind `docs/performance.md`: `cargo run --release -p ringform-bench [REPEATS [PART]]`.
//! The parts are `designs`, `scaling`, `verify`, `search`, `synchrony`, `older` and `python`.
//!
//! | module | job |
//! |---|---|
//! | `measure` | timing a process, and taking medians |
//! | `designs`, `rivals` | the part `designs`, and the other designs that it measures |
//! | `scaling` | the part `scaling` |
//! | `schedules`, `stateright_model` | the part `verify`, and the search that it is compared with |
//! | `adversary` | the part `search` |
//! | `synchrony` | the part `synchrony` |
//! | `older` | the part `older` |
//! | `python` | the part `python` |

mod adversary;
mod designs;
mod measure;
mod older;
mod python;
mod rivals;
mod scaling;
mod schedules;
mod stateright_model;
mod synchrony;

use std::path::{Path, PathBuf};
use std::process::Command;

use measure::Bench;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The rivals get the same allocator as the `ringform` command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const THREADS: usize = 2;
const DEFAULT_REPEATS: usize = 3;

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();

    // The benchmark starts itself in these two ways, so that each rival has a process of its own.
    if let [_, rival, agents, rounds] = &words[..] {
        let time = rivals::play(rival, agents.parse()?, rounds.parse()?)?;
        println!("{}", time.as_secs_f64());
        return Ok(());
    }
    if words == ["stateright"] {
        return stateright_model::search();
    }

    let ringform = build_ringform()?;
    let repeats = match words.first() {
        Some(repeats) => repeats.parse()?,
        None => DEFAULT_REPEATS,
    };
    let bench = Bench::new(ringform, repeats)?;
    let wants = |part: &str| words.get(1).is_none_or(|word| word == part);
    if wants("designs") {
        designs::compare(&bench)?;
    }
    if wants("scaling") {
        scaling::by_agents(&bench)?;
        scaling::by_block_size(&bench)?;
    }
    if wants("verify") {
        schedules::compare(&bench)?;
    }
    if wants("search") {
        adversary::compare(&bench)?;
    }
    if wants("older") {
        older::compare(&bench)?;
    }
    if wants("synchrony") {
        synchrony::compare(&bench)?;
    }
    if wants("python") {
        python::compare(&bench)?;
    }
    Ok(())
}

/// Builds the `ringform` command, and gives its path.
fn build_ringform() -> Result<PathBuf> {
    let status = Command::new(env!("CARGO"))
        .args(["build", "--release"])
        .args(["--package", "ringform"])
        .args(["--bin", "ringform"])
        .status()?;
    if !status.success() {
        return Err("the build failed".into());
    }
    let name = format!("ringform{}", std::env::consts::EXE_SUFFIX);
    Ok(std::env::current_exe()?.with_file_name(name))
}

/// A path that is given from the root of the repository.
fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

/// The Python that `.ci/run` sets up, with Storm and the `ringform` package. It may be missing.
fn python_interpreter() -> PathBuf {
    in_repository("target/python/bin/python")
}

/// What follows a target in a table: a mark if `measured` is above it.
fn missed_mark(measured: f64, most: f64) -> &'static str {
    if measured > most { ": **missed**" } else { "" }
}
