//! The `ringform` binary. The command line itself is in `cli/`.

use std::process::ExitCode;

/// This allocator packs the agents' tasks side by side. The system's leaves a gap after each.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    ExitCode::from(ringform::cli::execute(std::env::args_os()))
}
