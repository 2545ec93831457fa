//! How the notifiers learn that a round has started, and which group each wakes next.
//!
//! A *group* is 64 neighbouring agents, and a *notifier* is the task on each worker thread that wakes
//! them.
//!
//! Each notifier has a *lane*: a range of neighbouring groups, whose tasks then stay in one core's
//! cache. In every round each group gets one *turn* at being woken. A notifier goes up its lane in
//! one round and down it in the next, to begin with the groups that ran last.

use std::ops::Range;
use std::task::{Poll, Waker};

use super::lock;
use crate::sync::{AtomicU64, Mutex, Ordering};

/// What the count of rounds becomes when the run is over.
const ENDED: u64 = u64::MAX;

pub(crate) struct Lanes {
    lanes: Vec<Lane>,
    /// How many rounds have started.
    rounds: AtomicU64,
    /// The notifiers that wait for a round. Each holds this lock from its last check of `rounds`
    /// until its waker is here, so it cannot miss the start of one.
    waiting: Mutex<Vec<Waker>>,
}

/// The groups of one notifier. It is aligned so that it shares no cache line with another, which another core may be writing.
#[repr(align(128))]
struct Lane {
    groups: Range<usize>,
    /// How many turns its groups have had, in all rounds.
    turns_taken: AtomicU64,
}

impl Lane {
    /// Takes the next turn that is due once so many `rounds` have started, and gives its group.
    /// The last `reserved` of the turns that are due are not taken.
    fn take_turn(&self, rounds: u64, reserved: u64) -> Option<usize> {
        let length = self.groups.len() as u64;
        let turns_due = rounds * length;
        let one_more_if_due = |taken| (taken + reserved < turns_due).then_some(taken + 1);
        let turn = self
            .turns_taken
            .fetch_update(Ordering::AcqRel, Ordering::Acquire, one_more_if_due)
            .ok()?;

        let step = (turn % length) as usize;
        let goes_up = (turn / length).is_multiple_of(2);
        if goes_up {
            Some(self.groups.start + step)
        } else {
            Some(self.groups.end - 1 - step)
        }
    }
}

impl Lanes {
    /// Shares out so many groups as evenly as it can. Some lanes may get none.
    pub fn new(groups: usize, notifiers: usize) -> Lanes {
        let first_group = |lane: usize| (lane * groups).div_ceil(notifiers);
        let lanes = (0..notifiers)
            .map(|lane| Lane {
                groups: first_group(lane)..first_group(lane + 1),
                turns_taken: AtomicU64::new(0),
            })
            .collect();
        Lanes {
            lanes,
            rounds: AtomicU64::new(0),
            waiting: Mutex::new(Vec::new()),
        }
    }

    pub fn groups(&self, lane: usize) -> Range<usize> {
        self.lanes[lane].groups.clone()
    }

    /// Gives every group one more turn, and wakes the notifiers.
    pub fn start_round(&self) {
        self.rounds.fetch_add(1, Ordering::AcqRel);
        self.wake_notifiers();
    }

    /// Tells the notifiers that the run is over. No round may be started after this.
    pub fn end(&self) {
        self.rounds.store(ENDED, Ordering::Release);
        self.wake_notifiers();
    }

    fn wake_notifiers(&self) {
        let waiting = std::mem::take(&mut *lock(&self.waiting));
        for waker in waiting {
            waker.wake();
        }
    }

    /// The latest round, once that is later than `last_round`, or `None` when the run is over.
    pub fn round_after(&self, last_round: u64) -> Poll<Option<u64>> {
        let latest = self.rounds.load(Ordering::Acquire);
        if latest == last_round {
            Poll::Pending
        } else if latest == ENDED {
            Poll::Ready(None)
        } else {
            Poll::Ready(Some(latest))
        }
    }

    /// The same, but if it is pending, `waker` is woken when that changes.
    pub fn poll_round_after(&self, last_round: u64, waker: &Waker) -> Poll<Option<u64>> {
        let mut waiting = lock(&self.waiting);
        let round = self.round_after(last_round);
        if round.is_pending() {
            waiting.push(waker.clone());
        }
        round
    }

    /// Takes a turn from the notifier's own lane, or else from another, and gives its group.
    pub fn next_group(&self, own_lane: usize) -> Option<usize> {
        let rounds = self.rounds.load(Ordering::Acquire);
        if rounds == ENDED {
            return None;
        }
        let own_first = (own_lane..self.lanes.len()).chain(0..own_lane);
        for lane in own_first {
            // The last turn of another lane is left to that lane's notifier, which is about to take it
            // and has the group in its cache.
            let reserved = if lane == own_lane { 0 } else { 1 };
            let group = self.lanes[lane].take_turn(rounds, reserved);
            if group.is_some() {
                return group;
            }
        }
        None
    }
}
