//! Counting a program's answers. They carry no mark of their question, so one too many gives every
//! later answer to the wrong agent. However slow the program is, that shows once its input is closed:
//! it then still has an answer to give.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use tokio::time::timeout;

use super::pool::Pool;
use super::process::Process;
use super::state::ProgramState;
use crate::Failure;

/// How long a program gets for an answer that it should not give, beyond three times its slowest.
pub(super) const MARGIN: Duration = Duration::from_millis(500);
/// The least that a process gets for it, when others have used up the wait.
const LEAST_WAIT: Duration = Duration::from_millis(2);

/// A count that found nothing wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Count {
    /// It covers every answer so far.
    Complete,
    /// Some process is still busy, or was cut off, so its answers are not covered.
    Partial,
}

/// Ends the idle processes, and fails if one of them gives an answer that nobody asked for.
pub(super) async fn count_answers(pool: &Pool) -> Result<Count, Failure> {
    let state = &*pool.state;
    let _counting = state.counting.lock().await;
    let wait = MARGIN + 3 * state.slowest();
    // The questions that are under way get a moment to finish. A process that is still busy after
    // that stays uncounted.
    let _permits = timeout(wait, pool.acquire_all_permits()).await;
    state.check_trust()?;

    let mut processes = state.take_idle();
    for process in &mut processes {
        process.end_input();
    }
    // They all have their input ended at once, so they share one wait.
    let mut time_left = wait;
    let mut known_habit = None;
    for mut process in processes {
        let began = Instant::now();
        let has_extra_answer = process.answers_unasked(time_left.max(LEAST_WAIT)).await;
        if has_extra_answer {
            let habit = match known_habit {
                Some(habit) => habit,
                None => diagnose(state, wait).await,
            };
            known_habit = Some(habit);
            let mistake = mistake_of(&mut process, habit, wait).await;
            if let Some(mistake) = mistake {
                let problem =
                    format!("{mistake}; its answers up to this one went to the wrong agents");
                return Err(state.distrust(process.last_asker, problem, String::new()));
            }
        }
        state.uncounted.fetch_sub(1, Ordering::AcqRel);
        time_left = time_left.saturating_sub(began.elapsed());
    }
    let is_whole = state.uncounted.load(Ordering::Acquire) == 0;
    // A process stops being uncounted only after any mistake of its own has been noted. So trust is
    // checked last.
    state.check_trust()?;
    if is_whole {
        Ok(Count::Complete)
    } else {
        Ok(Count::Partial)
    }
}

/// The mistake of a process that has given an extra answer, in words that follow "the program", or
/// `None` if that has done no harm.
async fn mistake_of(process: &mut Process, habit: Habit, wait: Duration) -> Option<&'static str> {
    const ANSWERED_TWICE: &str = "gave more than one answer to some snapshot";
    match habit {
        Habit::Silent => Some(ANSWERED_TWICE),
        Habit::AnswersTheSetup => Some("answered the setup line, which takes no answer"),
        Habit::NeverStops => None,
        Habit::AnswersTheEnd => {
            // That accounts for one answer, and no more.
            let has_another = process.answers_unasked(wait).await;
            has_another.then_some(ANSWERED_TWICE)
        }
    }
}

/// What a program answers when it is asked no question at all.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Habit {
    Silent,
    AnswersTheSetup,
    /// It mistakes the end of its input for a snapshot. That answer shifts no other.
    AnswersTheEnd,
    /// It does that again and again, so its answers cannot be counted.
    NeverStops,
}

/// Finds out from a new process what an extra answer may have been for.
async fn diagnose(state: &ProgramState, wait: Duration) -> Habit {
    let Ok(mut process) = Process::start(&state.command, state.must_not_block) else {
        return Habit::Silent;
    };
    process.tell(&state.setup_line, wait).await;
    let answers_the_setup = process.answers_unasked(wait).await;
    if answers_the_setup {
        return Habit::AnswersTheSetup;
    }
    process.end_input();
    let answers_the_end = process.answers_unasked(wait).await;
    if !answers_the_end {
        return Habit::Silent;
    }
    let answers_again = process.answers_unasked(wait).await;
    if answers_again {
        Habit::NeverStops
    } else {
        Habit::AnswersTheEnd
    }
}
