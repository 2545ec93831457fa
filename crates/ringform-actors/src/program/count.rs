//! Counting a program's answers. They carry no mark of their question, so one too many gives every
//! later answer to the wrong agent. However slow the program is, that shows at the end of its input.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use tokio::time::timeout;

use super::pool::{Plan, Pool};
use super::process::Process;
use crate::Failure;

/// How long a program gets for an answer that it should not give, beyond three times its slowest.
pub(super) const MARGIN: Duration = Duration::from_millis(500);

/// A count that found nothing wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Count {
    /// It covers every answer so far.
    Whole,
    /// Some process is still busy, or was cut off, so its answers are not covered.
    Partial,
}

pub(super) async fn count_answers(pool: &Pool) -> Result<Count, Failure> {
    let plan = &*pool.plan;
    let _counting = plan.counting.lock().await;
    let wait = MARGIN + 3 * plan.slowest();
    let _turns = timeout(wait, pool.take_all_turns()).await;
    plan.check_trust()?;

    let mut processes = plan.take_idle();
    for process in &mut processes {
        process.end_input();
    }
    // They all have their input ended at once, so they share one wait.
    let mut left = wait;
    for mut process in processes {
        let began = Instant::now();
        if process
            .answers_unasked(left.max(Duration::from_millis(2)))
            .await
            && let Some(slip) = diagnose(plan, wait).await
        {
            let problem = format!("{slip}; its answers up to this one went to the wrong agents");
            return Err(plan.distrust(process.last_turn, problem, String::new()));
        }
        plan.uncounted.fetch_sub(1, Ordering::AcqRel);
        left = left.saturating_sub(began.elapsed());
    }
    let is_whole = plan.uncounted.load(Ordering::Acquire) == 0;
    // A process stops being uncounted only after any fault of its own has been noted.
    plan.check_trust()?;
    Ok(if is_whole {
        Count::Whole
    } else {
        Count::Partial
    })
}

/// Finds out from a new process what an extra answer was for, unless it has done no harm.
async fn diagnose(plan: &Plan, wait: Duration) -> Option<&'static str> {
    const ANSWERED_TWICE: &str = "gave more than one answer to some snapshot";
    let Ok(mut process) = Process::start(&plan.command, plan.must_not_block) else {
        return Some(ANSWERED_TWICE);
    };
    process.tell(&plan.setup_line, wait).await;
    if process.answers_unasked(wait).await {
        return Some("answered the setup line, which takes no answer");
    }
    // It may only take the end of its input for a snapshot.
    process.end_input();
    if process.answers_unasked(wait).await {
        None
    } else {
        Some(ANSWERED_TWICE)
    }
}
