//! Staying at hand for a moment. To wake a thread takes longer than a small ring's whole round, so
//! the world and the notifiers look out for each other before they go to sleep.

use std::time::{Duration, Instant};

/// A thread that gave way and got the core back only after this long has rivals for it. Then it is
/// better to sleep, since a sleeper goes first when it wakes.
const CROWDED: Duration = Duration::from_millis(1);
/// Once may be chance. After twice in this many waits, it rests for `REST` times as long as it lost.
const SOON: u32 = 16;
const REST: u32 = 20;

#[derive(Debug, Clone, Copy)]
pub(crate) enum SpinWait {
    Never,
    /// Gives way to other threads for up to `longest`, unless it is resting from that.
    Watch {
        longest: Duration,
        rests_until: Option<Instant>,
        calm_waits: u32,
    },
    /// Keeps a worker that has no group to wake. tokio would otherwise rouse it in every round, to
    /// take agents from one that does them sooner alone. In a round that outlasts a nap, it does help.
    Nap(Duration),
}

impl SpinWait {
    pub const WORLD: SpinWait = SpinWait::watch(Duration::from_micros(300));
    pub const NOTIFIER: SpinWait = SpinWait::watch(Duration::from_micros(50));
    pub const SPARE_NOTIFIER: SpinWait = SpinWait::Nap(Duration::from_micros(100));

    const fn watch(longest: Duration) -> SpinWait {
        SpinWait::Watch {
            longest,
            rests_until: None,
            calm_waits: SOON,
        }
    }

    /// Returns when `is_ready`, or when it is no longer worth waiting in this way.
    pub fn until(&mut self, is_ready: impl Fn() -> bool) {
        match self {
            SpinWait::Never => {}
            SpinWait::Nap(length) => std::thread::sleep(*length),
            SpinWait::Watch {
                longest,
                rests_until,
                calm_waits,
            } => {
                let began = Instant::now();
                let mut is_worth_it = rests_until.is_none_or(|end| end <= began);
                *calm_waits = calm_waits.saturating_add(is_worth_it.into());
                while is_worth_it && !is_ready() {
                    std::thread::yield_now();
                    let waited = began.elapsed();
                    if waited > CROWDED && std::mem::take(calm_waits) < SOON {
                        *rests_until = Some(began + REST * waited.min(10 * CROWDED));
                    }
                    is_worth_it = waited < *longest;
                }
            }
        }
    }
}
