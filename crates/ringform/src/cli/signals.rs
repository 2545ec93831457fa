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

    /// The last signal that was caught, or 0 if there has been none.
    static CAUGHT: AtomicI32 = AtomicI32::new(0);

    /// From here on, signals cancel `token`. A command that has a terminal to restore catches
    /// SIGQUIT too.
    ///
    /// A signal that was ignored when the process started stays ignored, since that is how `nohup`
    /// and a script's `&` shield a job.
    pub fn catch(token: CancellationToken, holds_terminal: bool) -> std::io::Result<()> {
        let mut wanted = vec![SIGINT, SIGTERM];
        if holds_terminal {
            wanted.push(SIGQUIT);
        }
        // If the system does not tell whether SIGHUP is ignored, a job without a terminal may be
        // under `nohup`, so the signal is left alone.
        if holds_terminal || is_ignored(SIGHUP).is_some() {
            wanted.push(SIGHUP);
        }
        wanted.retain(|&signal| is_ignored(signal) != Some(true));
        let mut signals = Signals::new(wanted)?;
        std::thread::spawn(move || {
            let mut first_signal_at = None;
            for signal in &mut signals {
                CAUGHT.store(signal, Ordering::SeqCst);
                token.cancel();
                let first = *first_signal_at.get_or_insert_with(Instant::now);
                if first.elapsed() > DUPLICATE_WITHIN {
                    die_if_caught();
                }
            }
        });
        Ok(())
    }

    /// Whether the signal is ignored, on systems that tell.
    fn is_ignored(signal: i32) -> Option<bool> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let mask = status
            .lines()
            .find_map(|line| line.strip_prefix("SigIgn:"))?;
        let mask = u128::from_str_radix(mask.trim(), 16).ok()?;
        // The mask has a bit for each signal, and the lowest is for signal 1.
        let bit = 1 << (signal - 1);
        Some(mask & bit != 0)
    }

    /// A terminal in raw mode passes on Ctrl-C as a key. This does what it would do otherwise: it
    /// sends SIGINT to the whole job, if that is in the foreground.
    pub fn interrupt_the_job() {
        let is_new = CAUGHT
            .compare_exchange(0, SIGINT, Ordering::SeqCst, Ordering::SeqCst)
            .is_ok();
        if is_new && rustix::termios::tcgetpgrp(std::io::stdout()) == Ok(getpgrp()) {
            kill_current_process_group(Signal::INT).ok();
        }
    }

    /// If a signal has been caught, ends the process as that signal would have.
    pub fn die_if_caught() {
        let signal = CAUGHT.load(Ordering::SeqCst);
        if signal > 0 {
            emulate_default_handler(signal).ok();
        }
    }
}

#[cfg(not(unix))]
pub use other::*;

#[cfg(not(unix))]
mod other {
    pub fn catch(token: crate::CancellationToken, _holds_terminal: bool) -> std::io::Result<()> {
        let handler = move || {
            if token.is_cancelled() {
                std::process::exit(crate::cli::Exit::Interrupted as i32);
            }
            token.cancel();
        };
        ctrlc::set_handler(handler).map_err(std::io::Error::other)
    }

    pub fn interrupt_the_job() {}

    pub fn die_if_caught() {}
}
