//! Which group a notifier wakes next, and the bell that tells it of a round.
//!
//! Each notifier has a lane of neighbouring groups, so that their tasks stay in one core's cache. It
//! goes up the lane in one round and down it in the next, to begin with those that ran last.

use std::ops::Range;
use std::task::{Poll, Waker};

use super::lock;
use crate::sync::{AtomicU64, Mutex, Ordering};

/// What the count of rounds becomes when the run is over.
const ENDED: u64 = u64::MAX;

pub(crate) struct Lanes {
    lanes: Vec<Lane>,
    /// How many rounds have been rung in.
    rounds: AtomicU64,
    /// A notifier holds this from its last check until its waker is here, so it cannot miss the bell.
    waiting: Mutex<Vec<Waker>>,
}

#[repr(align(128))]
struct Lane {
    groups: Range<usize>,
    /// How many turns its groups have had, in all rounds.
    taken: AtomicU64,
}

impl Lanes {
    pub fn new(groups: usize, notifiers: usize) -> Lanes {
        let edge = |lane: usize| (lane * groups).div_ceil(notifiers);
        let lane = |lane| Lane {
            groups: edge(lane)..edge(lane + 1),
            taken: AtomicU64::new(0),
        };
        Lanes {
            lanes: (0..notifiers).map(lane).collect(),
            rounds: AtomicU64::new(0),
            waiting: Mutex::new(Vec::new()),
        }
    }

    pub fn groups(&self, lane: usize) -> Range<usize> {
        self.lanes[lane].groups.clone()
    }

    /// Gives every group one more turn.
    pub fn ring(&self) {
        self.rounds.fetch_add(1, Ordering::AcqRel);
        self.wake_notifiers();
    }

    /// There will be no more turns, and no more ringing.
    pub fn end(&self) {
        self.rounds.store(ENDED, Ordering::Release);
        self.wake_notifiers();
    }

    fn wake_notifiers(&self) {
        let waiting = std::mem::take(&mut *lock(&self.waiting));
        waiting.into_iter().for_each(Waker::wake);
    }

    /// How many rounds there have been once that is more than `heard`, or `None` at the end.
    pub fn news(&self, heard: u64) -> Poll<Option<u64>> {
        match self.rounds.load(Ordering::Acquire) {
            rounds if rounds == heard => Poll::Pending,
            rounds => Poll::Ready(Some(rounds).filter(|&rounds| rounds != ENDED)),
        }
    }

    pub fn poll_news(&self, heard: u64, waker: &Waker) -> Poll<Option<u64>> {
        let mut waiting = lock(&self.waiting);
        let news = self.news(heard);
        waiting.extend(news.is_pending().then(|| waker.clone()));
        news
    }

    /// Takes a turn of the notifier's own lane or else of another, whose last is left to its notifier.
    pub fn next_group(&self, own: usize) -> Option<usize> {
        let rounds = Some(self.rounds.load(Ordering::Acquire)).filter(|&rounds| rounds != ENDED)?;
        (own..self.lanes.len()).chain(0..own).find_map(|place| {
            let Lane { groups, taken } = &self.lanes[place];
            let (length, left) = (groups.len() as u64, u64::from(place != own));
            let take = |turn| (turn + left < rounds * length).then_some(turn + 1);
            let turn = taken
                .fetch_update(Ordering::AcqRel, Ordering::Acquire, take)
                .ok()?;
            let step = (turn % length) as usize;
            Some(if (turn / length).is_multiple_of(2) {
                groups.start + step
            } else {
                groups.end - 1 - step
            })
        })
    }
}
