//! A short wait before a thread goes to sleep. To wake a thread takes longer than a small ring's
//! whole round, so the world and the notifiers first spin for a moment, in case the other is nearly
//! done.

use std::time::{Duration, Instant};

/// If a thread yields and gets its core back only after this long, other threads are contending
/// for the core. Then it is better to sleep, since a thread that wakes from sleep goes first.
const CONTENDED: Duration = Duration::from_millis(1);
/// Contention that is met once may be chance. If it is met again within this many waits, the thread
/// backs off: it does not spin for a while.
const CONTENTION_WINDOW: u32 = 16;
/// A back-off lasts this many times as long as the thread was kept from its core.
const BACK_OFF_FACTOR: u32 = 20;
/// The most of that lost time that counts.
const MOST_TIME_LOST: Duration = Duration::from_millis(10);

/// How a thread waits before it goes to sleep until it is woken.
#[derive(Debug, Clone, Copy)]
pub(crate) enum SpinWait {
    /// It goes to sleep at once.
    Never,
    /// It checks again and again, and yields to other threads in between.
    Yield(YieldLoop),
    /// It blocks for this long. That occupies a worker that has no group to wake. tokio would
    /// otherwise wake that worker in every round, to steal agents from one that finishes them sooner
    /// alone. In a round that lasts longer than this, the worker does help.
    Block(Duration),
}

impl SpinWait {
    /// For the world, which waits for the last intent.
    pub const WORLD: SpinWait = SpinWait::yield_for(Duration::from_micros(300));
    /// For a notifier, which waits for the next round.
    pub const NOTIFIER: SpinWait = SpinWait::yield_for(Duration::from_micros(50));
    /// For a notifier whose lane has no groups.
    pub const SPARE_NOTIFIER: SpinWait = SpinWait::Block(Duration::from_micros(100));

    const fn yield_for(longest: Duration) -> SpinWait {
        SpinWait::Yield(YieldLoop {
            longest,
            backs_off_until: None,
            waits_since_contention: CONTENTION_WINDOW,
        })
    }

    /// Returns when `is_ready`, or when it is no longer worth waiting in this way.
    pub fn until(&mut self, is_ready: impl Fn() -> bool) {
        match self {
            SpinWait::Never => {}
            SpinWait::Yield(yield_loop) => yield_loop.until(is_ready),
            SpinWait::Block(length) => std::thread::sleep(*length),
        }
    }
}

/// Spinning that backs off when other threads want the core.
#[derive(Debug, Clone, Copy)]
pub(crate) struct YieldLoop {
    /// How long one wait may spin.
    longest: Duration,
    backs_off_until: Option<Instant>,
    waits_since_contention: u32,
}

impl YieldLoop {
    fn until(&mut self, is_ready: impl Fn() -> bool) {
        let began = Instant::now();
        if self.backs_off_until.is_some_and(|end| began < end) {
            return;
        }
        self.waits_since_contention = self.waits_since_contention.saturating_add(1);
        while !is_ready() {
            std::thread::yield_now();
            let waited = began.elapsed();
            if waited > CONTENDED {
                self.note_contention(began, waited);
            }
            if waited >= self.longest {
                return;
            }
        }
    }

    fn note_contention(&mut self, began: Instant, waited: Duration) {
        if self.waits_since_contention < CONTENTION_WINDOW {
            let back_off = BACK_OFF_FACTOR * waited.min(MOST_TIME_LOST);
            self.backs_off_until = Some(began + back_off);
        }
        self.waits_since_contention = 0;
    }
}
