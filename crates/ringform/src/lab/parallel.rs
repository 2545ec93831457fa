//! Work on many threads, with the results taken in order, so that nothing depends on timing.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, Sender};

use ringform_core::{Implementation, Setup, lock};

use crate::{Error, Options, Run};

/// How many results may wait for an earlier one.
const MOST_WAITING: usize = 4096;

/// A job, with its place in the order of the jobs.
struct Numbered<J> {
    place: usize,
    job: J,
}

/// What a worker thread sends back.
enum Message<T> {
    /// The job at `place` is done.
    Done {
        place: usize,
        result: Result<T, Error>,
    },
    /// The thread has stopped. While results are still awaited, this means that it was cancelled
    /// or has panicked.
    Stopped,
}

/// Does `work` for each job, with options for one run among many, and hands the results to
/// `take` in the jobs' order until it asks to break off. Unfinished runs are then cancelled.
pub(crate) fn in_order<J: Send, T: Send>(
    options: &Options,
    jobs: impl Iterator<Item = J>,
    work: impl Fn(J, &Options) -> Result<T, Error> + Sync,
    take: impl FnMut(T) -> Result<ControlFlow<()>, Error>,
) -> Result<(), Error> {
    let shared_options = options.for_one_of_many();
    let (job_sender, job_receiver) = mpsc::channel();
    let (message_sender, message_receiver) = mpsc::channel();
    let job_receiver = Mutex::new(job_receiver);

    std::thread::scope(|scope| {
        // The scope waits for its threads, so they must be told to stop when this closure ends.
        // Dropping the guard cancels their runs, and dropping the sender ends their wait for a job.
        let job_sender = job_sender;
        let _cancel_on_drop = shared_options.token().drop_guard();

        for _ in 0..options.thread_count() {
            let worker = Worker {
                jobs: &job_receiver,
                messages: message_sender.clone(),
                shared_options: &shared_options,
                own_options: shared_options.for_one_of_many(),
            };
            let work = &work;
            scope.spawn(move || worker.run(work));
        }
        drop(message_sender);

        send_jobs_and_take_results(jobs, &job_sender, &message_receiver, take)
    })
}

/// One of the threads that do the jobs.
struct Worker<'a, J, T> {
    jobs: &'a Mutex<Receiver<Numbered<J>>>,
    messages: Sender<Message<T>>,
    /// The options whose cancellation stops all the workers.
    shared_options: &'a Options,
    /// The options for this worker's runs.
    own_options: Options,
}

impl<J, T> Worker<'_, J, T> {
    /// If `work` panics, the other workers stop too, and the scope passes the panic on.
    fn run(self, work: impl Fn(J, &Options) -> Result<T, Error>) {
        let ended = panic::catch_unwind(AssertUnwindSafe(|| self.do_jobs(work)));
        self.messages.send(Message::Stopped).ok();
        if let Err(payload) = ended {
            panic::resume_unwind(payload);
        }
    }

    fn do_jobs(&self, work: impl Fn(J, &Options) -> Result<T, Error>) {
        while let Some(Numbered { place, job }) = self.next_job() {
            let result = work(job, &self.own_options);
            let sent = self.messages.send(Message::Done { place, result });
            if sent.is_err() {
                return;
            }
        }
    }

    /// Waits for a job. Gives `None` if no more will come, or if the work has been cancelled.
    fn next_job(&self) -> Option<Numbered<J>> {
        let jobs = lock(self.jobs);
        let job = jobs.recv().ok()?;
        if self.shared_options.is_cancelled() {
            return None;
        }
        Some(job)
    }
}

/// Supplies the workers with jobs, and hands their results to `take` in the jobs' order.
fn send_jobs_and_take_results<J, T>(
    mut jobs: impl Iterator<Item = J>,
    job_sender: &Sender<Numbered<J>>,
    messages: &Receiver<Message<T>>,
    mut take: impl FnMut(T) -> Result<ControlFlow<()>, Error>,
) -> Result<(), Error> {
    let mut sent = 0;
    let mut taken = 0;
    // The results that have not been taken yet, by the places of their jobs.
    let mut waiting = BTreeMap::new();
    loop {
        let free_places = taken + MOST_WAITING - sent;
        for job in jobs.by_ref().take(free_places) {
            job_sender.send(Numbered { place: sent, job }).ok();
            sent += 1;
        }
        if taken == sent {
            return Ok(());
        }

        let Ok(Message::Done { place, result }) = messages.recv() else {
            return Err(Error::Interrupted);
        };
        waiting.insert(place, result);
        while let Some(result) = waiting.remove(&taken) {
            taken += 1;
            let flow = take(result?)?;
            if flow.is_break() {
                return Ok(());
            }
        }
    }
}

/// The options for many runs of `setup`. A run with a process for each agent takes most of the
/// files that may be open, so such runs get one thread and are made one at a time.
pub(crate) fn with_thread_limit(options: &Options, setup: &Setup) -> Options {
    match &setup.algorithm.implementation {
        Implementation::Command(command) if command.process_per_agent => options.clone().threads(1),
        _ => options.clone(),
    }
}

/// Plays a run to its end. An interrupted run has no result.
pub(crate) fn play(run: &mut Run) -> Result<(), Error> {
    while run.advance()?.is_some() {}
    if run.is_cancelled() {
        Err(Error::Interrupted)
    } else {
        Ok(())
    }
}
