//! The `ringform` binary. The command line itself is in `cli/`.

use std::process::ExitCode;

/// It packs the agents' tasks side by side, where the system's leaves a gap after each.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    ExitCode::from(ringform::cli::execute(std::env::args_os()))
}
