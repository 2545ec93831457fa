//! Signals. The first one interrupts the work, which is then summed up, and a second one ends the
//! process at once. Either way it dies of that signal, which is how a shell knows to stop its loop.

use std::sync::LazyLock;

use crate::CancellationToken;
#[cfg(unix)]
pub use unix::*;

/// The token that signals cancel.
pub fn token() -> CancellationToken {
    static TOKEN: LazyLock<CancellationToken> = LazyLock::new(CancellationToken::new);
    TOKEN.clone()
}

#[cfg(unix)]
mod unix {
    use std::sync::atomic::{AtomicI32, Ordering};
    use std::time::{Duration, Instant};

    use crate::CancellationToken;
    use rustix::process::{Signal, getpgrp, kill_current_process_group};
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    /// A second signal this soon is the first one again: `timeout` sends its own twice.
    const DUPLICATE_WITHIN: Duration = Duration::from_secs(1);

    static CAUGHT: AtomicI32 = AtomicI32::new(0);

    /// From here on, signals cancel `token`. One who has a terminal to restore catches SIGQUIT too.
    ///
    /// A signal that came ignored is left so: that is how `nohup` and a script's `&` shield a job.
    pub fn catch(token: CancellationToken, holds_terminal: bool) -> std::io::Result<()> {
        let mut wanted = vec![SIGINT, SIGTERM];
        if holds_terminal {
            wanted.push(SIGQUIT);
        }
        // Where the system does not tell, a job without a terminal may be under `nohup`.
        if holds_terminal || is_ignored(SIGHUP).is_some() {
            wanted.push(SIGHUP);
        }
        wanted.retain(|&signal| is_ignored(signal) != Some(true));
        let mut signals = Signals::new(wanted)?;
        std::thread::spawn(move || {
            let mut first = None;
            for signal in &mut signals {
                CAUGHT.store(signal, Ordering::SeqCst);
                token.cancel();
                if first.get_or_insert_with(Instant::now).elapsed() > DUPLICATE_WITHIN {
                    die_if_caught();
                }
            }
        });
        Ok(())
    }

    /// Whether the signal came ignored, on systems that tell.
    fn is_ignored(signal: i32) -> Option<bool> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let mask = status
            .lines()
            .find_map(|line| line.strip_prefix("SigIgn:"))?;
        Some(u128::from_str_radix(mask.trim(), 16).ok()? >> (signal - 1) & 1 == 1)
    }

    /// A terminal in raw mode passed on Ctrl-C as a key. This does what it would have done.
    pub fn interrupt_the_job() {
        let is_new = CAUGHT
            .compare_exchange(0, SIGINT, Ordering::SeqCst, Ordering::SeqCst)
            .is_ok();
        if is_new && rustix::termios::tcgetpgrp(std::io::stdout()) == Ok(getpgrp()) {
            kill_current_process_group(Signal::INT).ok();
        }
    }

    pub fn die_if_caught() {
        if let signal @ 1.. = CAUGHT.load(Ordering::SeqCst) {
            emulate_default_handler(signal).ok();
        }
    }
}

#[cfg(not(unix))]
pub use other::*;

#[cfg(not(unix))]
mod other {
    pub fn catch(token: crate::CancellationToken, _holds_terminal: bool) -> std::io::Result<()> {
        let handler = move || match token.is_cancelled() {
            true => std::process::exit(crate::cli::Exit::Interrupted as i32),
            false => token.cancel(),
        };
        ctrlc::set_handler(handler).map_err(std::io::Error::other)
    }

    pub fn interrupt_the_job() {}

    pub fn die_if_caught() {}
}
