//! Work on many threads, with the results taken in order, so that nothing depends on timing.

use std::collections::BTreeMap;
use std::sync::{Mutex, mpsc};

use ringform_core::{Implementation, Setup, lock};

use crate::{Error, Options};

/// How many results may wait for an earlier one.
const WINDOW: usize = 4096;

/// Does `work` for each job, with options for one run among many, and hands the results to
/// `take` in the jobs' order until it returns false. Unfinished runs are then cancelled.
pub(crate) fn in_order<J: Send, T: Send>(
    options: &Options,
    mut jobs: impl Iterator<Item = J>,
    work: impl Fn(J, &Options) -> Result<T, Error> + Sync,
    mut take: impl FnMut(T) -> Result<bool, Error>,
) -> Result<(), Error> {
    let batch = options.for_one_of_many();
    let ((order, orders), (deliver, deliveries)) = (mpsc::channel::<(usize, J)>(), mpsc::channel());
    let orders = Mutex::new(orders);
    let next_order = || lock(&orders).recv().ok().filter(|_| !batch.is_cancelled());
    std::thread::scope(|scope| {
        let (order, _cancel) = (order, batch.token().drop_guard());
        for deliver in std::iter::repeat_n(deliver, options.thread_count()) {
            let (work, next_order, own) = (&work, &next_order, batch.for_one_of_many());
            scope.spawn(move || {
                // If `work` panics, the others stop too, and the scope passes the panic on.
                let mut results =
                    std::iter::from_fn(next_order).map(|(place, job)| (place, work(job, &own)));
                let sent = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                    results.try_for_each(|it| deliver.send(Some(it)).ok())
                }));
                deliver.send(None).ok();
                sent.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            });
        }
        let (mut ordered, mut taken, mut early) = (0, 0, BTreeMap::new());
        loop {
            for job in jobs.by_ref().take(taken + WINDOW - ordered) {
                order.send((ordered, job)).ok();
                ordered += 1;
            }
            if taken == ordered {
                return Ok(());
            }
            let (place, result) = deliveries.recv().ok().flatten().ok_or(Error::Interrupted)?;
            early.insert(place, result);
            while let Some(result) = early.remove(&taken) {
                taken += 1;
                if !take(result?)? {
                    return Ok(());
                }
            }
        }
    })
}

/// A run with a process for each agent takes most of the files that may be open, so it runs alone.
pub(crate) fn fitted(options: &Options, setup: &Setup) -> Options {
    match &setup.algorithm.implementation {
        Implementation::Command(command) if command.process_per_agent => options.clone().threads(1),
        _ => options.clone(),
    }
}

/// Plays a run to its end. An interrupted run has no result.
pub(crate) fn play(run: &mut crate::Run) -> Result<(), Error> {
    while run.advance()?.is_some() {}
    if run.is_cancelled() {
        Err(Error::Interrupted)
    } else {
        Ok(())
    }
}
