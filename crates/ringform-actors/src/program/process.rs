//! One running copy of a program. It gets its words as they are, with no shell.

use std::path::Path;
use std::process::Stdio;
use std::time::{Duration, Instant};

use ringform_core::{Command, Decision};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, ChildStderr, ChildStdin, ChildStdout};
use tokio::task::JoinHandle;
use tokio::time::timeout;

use super::protocol::read_reply;
use crate::Trouble;

/// The longest answer.
const LINE_BYTES: u64 = 64 << 10;
/// How much of the end of standard error is kept.
const STDERR_BYTES: usize = 2000;
/// How long a program that has failed gets to finish exiting.
const LAST_WORDS: Duration = Duration::from_millis(500);

pub(super) struct Process {
    child: Child,
    /// Its process group, until that has been killed.
    group: Option<u32>,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    stderr: JoinHandle<Vec<u8>>,
}

impl Process {
    pub fn start(command: &Command) -> Result<Process, Trouble> {
        let (name, folder) = (&command.words[0], Path::new(".").join(&command.folder));
        let failed = |error| Trouble::Program {
            problem: format!("`{name}` could not be started: {error}"),
            stderr: String::new(),
        };
        let is_path = Path::new(name).components().count() > 1;
        let program =
            if is_path { std::path::absolute(folder.join(name)).map_err(failed)? } else { name.into() };
        let mut builder = tokio::process::Command::new(program);
        builder.args(&command.words[1..]).current_dir(folder);
        builder.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // In a group of its own, its children can be killed with it, and Ctrl-C reaches only us.
        #[cfg(unix)]
        builder.process_group(0);
        let mut child = builder.spawn().map_err(failed)?;
        let (Some(input), Some(output), Some(stderr)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            unreachable!("all three are piped")
        };
        Ok(Process {
            group: child.id(),
            child,
            input,
            output: BufReader::new(output),
            stderr: tokio::spawn(tail(stderr)),
        })
    }

    /// Sends `lines` and reads one decision. After an error the process is dead.
    pub async fn ask(&mut self, lines: &str, patience: Duration) -> Result<Decision, Trouble> {
        let problem = match timeout(patience, self.exchange(lines)).await {
            Ok(Ok(decision)) => return Ok(decision),
            Ok(Err(problem)) => problem,
            Err(_) => format!(
                "gave no answer within {patience:?} (does it flush each line? `timing.patience` sets the wait)"
            ),
        };
        self.kill();
        let stderr =
            timeout(LAST_WORDS, &mut self.stderr).await.ok().and_then(Result::ok).unwrap_or_default();
        Err(Trouble::Program { problem, stderr: String::from_utf8_lossy(&stderr).trim().to_owned() })
    }

    async fn exchange(&mut self, lines: &str) -> Result<Decision, String> {
        // If the program has gone, reading says so, and may find its last line first.
        self.input.write_all(lines.as_bytes()).await.ok();
        let mut line = Vec::new();
        let read = (&mut self.output).take(LINE_BYTES).read_until(b'\n', &mut line).await;
        match read.map_err(|error| format!("could not be read from: {error}"))? as u64 {
            0 => match timeout(LAST_WORDS, self.child.wait()).await {
                Ok(Ok(status)) => Err(format!("ended before it answered ({status})")),
                _ => Err("closed its output before it answered".to_owned()),
            },
            LINE_BYTES => Err(format!("flooded its output with a line of over {} KiB", LINE_BYTES >> 10)),
            _ => read_reply(&line).and_then(|decision| match self.output.buffer() {
                [] => Ok(decision),
                _ => Err("flooded its output with more than one line for one snapshot".to_owned()),
            }),
        }
    }

    fn kill(&mut self) {
        #[cfg(unix)]
        if let Some(group) = self.group.take().and_then(|id| rustix::process::Pid::from_raw(id as i32)) {
            rustix::process::kill_process_group(group, rustix::process::Signal::KILL).ok();
        }
        self.child.start_kill().ok();
    }
}

/// Waits for the killed process here, since the runtime that would reap it may be ending too.
impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        let killed = Instant::now();
        while matches!(self.child.try_wait(), Ok(None)) && killed.elapsed() < LAST_WORDS {
            std::thread::sleep(Duration::from_micros(200));
        }
    }
}

/// Reads to the end, so that the program never blocks on it, and keeps the last part.
async fn tail(mut stderr: ChildStderr) -> Vec<u8> {
    let (mut tail, mut chunk) = (Vec::new(), [0; 4096]);
    while let Ok(length @ 1..) = stderr.read(&mut chunk).await {
        tail.extend_from_slice(&chunk[..length]);
        tail.drain(..tail.len().saturating_sub(STDERR_BYTES));
    }
    tail
}
