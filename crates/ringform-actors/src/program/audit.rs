//! Counting a program's answers. They carry no mark of their question, so one too many gives every
//! later answer to the wrong agent. However slow the program is, that shows at the end of its input.

use std::sync::Arc;
use std::time::Duration;

use super::Plan;
use super::process::Process;
use crate::{Failure, Trouble};

/// How long a program gets for an answer that it should not give, beyond three times its slowest.
const MARGIN: Duration = Duration::from_millis(500);

pub(super) async fn audit(plan: Arc<Plan>, mut processes: Vec<Process>) -> Result<(), Failure> {
    let slowest = processes.iter().map(|process| process.slowest).max().unwrap_or_default();
    let wait = MARGIN + 3 * slowest;
    processes.iter_mut().for_each(Process::end_input);
    let mut left = wait;
    for mut process in processes {
        let began = std::time::Instant::now();
        if process.answers_unasked(left.max(Duration::from_millis(2))).await {
            let (agent, round) = process.last_turn;
            return diagnose(&plan, wait).await.map_err(|trouble| Failure::new(agent, round, trouble));
        }
        left = left.saturating_sub(began.elapsed());
    }
    Ok(())
}

/// Finds out from a new process what the extra answer was for.
async fn diagnose(plan: &Plan, wait: Duration) -> Result<(), Trouble> {
    let mut process = Process::start(&plan.command, plan.is_guest)?;
    process.tell(&plan.setup_line, wait).await;
    let slip = if process.answers_unasked(wait).await {
        "answered the setup line, which takes no answer"
    } else {
        process.end_input();
        // One that takes the end of its input for a snapshot has done no harm.
        if process.answers_unasked(wait).await {
            return Ok(());
        }
        "gave more than one answer to some snapshot"
    };
    let problem = format!("{slip}; its answers up to this one went to the wrong agents");
    Err(Trouble::Program { problem, stderr: String::new() })
}
