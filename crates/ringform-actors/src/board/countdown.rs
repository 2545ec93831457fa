//! The one place at which the world waits.

use std::sync::PoisonError;
use std::task::Waker;
use std::time::Duration;

use super::lock;
use crate::Failure;
use crate::sync::{AtomicU64, Condvar, Mutex, MutexGuard, Ordering};

pub(super) struct Countdown {
    /// Groups that still owe an intent.
    owing: AtomicU64,
    /// The world holds this from its check until it waits, so it cannot miss a change.
    news: Mutex<News>,
    changed: Condvar,
}

#[derive(Default)]
struct News {
    failure: Option<Failure>,
    /// The world, if it is a task.
    waker: Option<Waker>,
    /// Whether it is a thread that is blocked.
    is_waiting: bool,
}

impl Countdown {
    pub fn new() -> Countdown {
        Countdown {
            owing: AtomicU64::new(0),
            news: Mutex::new(News::default()),
            changed: Condvar::new(),
        }
    }

    pub fn owe(&self) {
        self.owing.fetch_add(1, Ordering::AcqRel);
    }

    pub fn settle(&self) {
        if self.owing.fetch_sub(1, Ordering::AcqRel) == 1 {
            self.tell(lock(&self.news));
        }
    }

    pub fn fail(&self, failure: Failure) {
        let mut news = lock(&self.news);
        news.failure = Some(match news.failure.take() {
            Some(earlier) => earlier.or(failure),
            None => failure,
        });
    }

    pub fn failure(&self) -> Option<Failure> {
        lock(&self.news).failure.clone()
    }

    fn tell(&self, mut news: MutexGuard<'_, News>) {
        let (waker, is_waiting) = (news.waker.take(), news.is_waiting);
        drop(news);
        waker.into_iter().for_each(Waker::wake);
        if is_waiting {
            self.changed.notify_one();
        }
    }

    pub fn all_in(&self) -> bool {
        self.owing.load(Ordering::Acquire) == 0
    }

    pub fn wait(&self, timeout: Duration, for_intents: bool) -> bool {
        let mut news = lock(&self.news);
        if !(for_intents && self.all_in()) {
            news.is_waiting = true;
            news = self
                .changed
                .wait_timeout(news, timeout)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
            news.is_waiting = false;
        }
        self.all_in()
    }

    pub fn poll(&self, waker: &Waker, for_intents: bool) -> bool {
        let mut news = lock(&self.news);
        let all_in = self.all_in();
        news.waker = (!(for_intents && all_in)).then(|| waker.clone());
        all_in
    }
}
