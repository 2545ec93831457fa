//! One running copy of a program. It gets its words as they are, with no shell.

use std::path::Path;
use std::process::{Child, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use ringform_core::{AgentId, Command, Decision, Round};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{ChildStderr, ChildStdin, ChildStdout};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use super::protocol::read_reply;

/// The longest answer.
const LINE_BYTES: u64 = 64 << 10;
/// How much of the end of standard error is kept.
const STDERR_BYTES: usize = 2000;
/// How long a program that has failed gets to finish exiting.
const LAST_WORDS: Duration = Duration::from_millis(500);

pub(super) struct Process {
    /// It is there until the drop.
    child: Option<Child>,
    /// Whether a drop must not block.
    must_not_block: bool,
    /// Its process group, until that has been killed.
    group: Option<u32>,
    input: Option<ChildStdin>,
    output: BufReader<ChildStdout>,
    /// The end of its standard error, unless that is shown as it comes.
    stderr: JoinHandle<Vec<u8>>,
    /// Whom it last answered, and in which round.
    pub last_turn: (AgentId, Round),
}

/// Why a process gave no decision.
pub(super) struct AnswerError {
    /// What it did, in words that follow "the program".
    pub problem: String,
    /// Whether it has printed more lines than it was asked for.
    pub said_too_much: bool,
}

impl From<String> for AnswerError {
    fn from(problem: String) -> AnswerError {
        AnswerError {
            problem,
            said_too_much: false,
        }
    }
}

/// Raises the limit on open files as far as it goes, since each process takes three.
pub(super) fn allow_many() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        let limit = getrlimit(Resource::Nofile);
        let wanted = limit.maximum.unwrap_or(u64::MAX).min(8192);
        if limit.current.is_some_and(|current| current < wanted) {
            setrlimit(
                Resource::Nofile,
                Rlimit {
                    current: Some(wanted),
                    ..limit
                },
            )
            .ok();
        }
    }
}

/// Waits for `work` in short slices, each of which counts as no more than its length. So time in
/// which ringform itself is suspended or blocked is not charged to the program.
async fn within<T>(patience: Duration, work: impl Future<Output = T>) -> Option<T> {
    let slice = (patience / 8).clamp(Duration::from_millis(1), Duration::from_millis(50));
    let (mut work, mut left) = (std::pin::pin!(work), patience);
    while !left.is_zero() {
        if let Ok(result) = timeout(slice, &mut work).await {
            return Some(result);
        }
        left = left.saturating_sub(slice);
    }
    None
}

impl Process {
    /// The error says why it could not be started.
    pub fn start(command: &Command, must_not_block: bool) -> Result<Process, String> {
        let (name, folder) = (&command.words[0], Path::new(".").join(&command.folder));
        let failed = |error| format!("`{name}` could not be started: {error}");
        let is_path = Path::new(name).components().count() > 1;
        let program = if is_path {
            std::path::absolute(folder.join(name)).map_err(failed)?
        } else {
            name.into()
        };
        // tokio's own child would hold a fourth file open.
        let mut builder = std::process::Command::new(program);
        builder.args(&command.words[1..]).current_dir(folder);
        builder.stdin(Stdio::piped()).stdout(Stdio::piped());
        builder.stderr(if command.show_stderr {
            Stdio::inherit()
        } else {
            Stdio::piped()
        });
        // In a group of its own, its children can be killed with it, and Ctrl-C reaches only us.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut builder, 0);
        let mut child = builder.spawn().map_err(failed)?;
        let (Some(input), Some(output)) = (child.stdin.take(), child.stdout.take()) else {
            unreachable!("both are piped")
        };
        Ok(Process {
            input: Some(ChildStdin::from_std(input).map_err(failed)?),
            output: BufReader::new(ChildStdout::from_std(output).map_err(failed)?),
            stderr: tokio::spawn(tail(
                child
                    .stderr
                    .take()
                    .map(ChildStderr::from_std)
                    .transpose()
                    .map_err(failed)?,
            )),
            group: Some(child.id()),
            child: Some(child),
            must_not_block,
            last_turn: Default::default(),
        })
    }

    /// Sends `lines` and reads one decision.
    pub async fn ask(&mut self, lines: &str, patience: Duration) -> Result<Decision, AnswerError> {
        within(patience, self.exchange(lines))
            .await
            .unwrap_or_else(|| {
                let hint = "does it flush each line? `timing.patience` sets the wait";
                Err(format!("gave no answer within {patience:?} ({hint})").into())
            })
    }

    /// Kills it, and gives the end of its standard error.
    pub async fn kill_and_read_stderr(mut self) -> String {
        self.kill();
        match timeout(LAST_WORDS, &mut self.stderr).await {
            Ok(Ok(tail)) => String::from_utf8_lossy(&tail).trim().to_owned(),
            _ => String::new(),
        }
    }

    /// Sends lines that take no answer.
    pub async fn tell(&mut self, lines: &str, patience: Duration) {
        within(patience, self.write(lines)).await;
    }

    pub fn end_input(&mut self) {
        self.input = None;
    }

    /// Whether the next line that it prints, within `wait`, is an answer.
    pub async fn answers_unasked(&mut self, wait: Duration) -> bool {
        let (mut line, mut output) = (Vec::new(), (&mut self.output).take(LINE_BYTES));
        within(wait, output.read_until(b'\n', &mut line)).await;
        read_reply(&line).is_ok()
    }

    /// If the program has gone, reading says so, and may find its last line first.
    async fn write(&mut self, lines: &str) {
        if let Some(input) = &mut self.input {
            input.write_all(lines.as_bytes()).await.ok();
        }
    }

    async fn exit_status(&mut self) -> std::io::Result<ExitStatus> {
        loop {
            match self.child.as_mut().map_or(Ok(None), Child::try_wait)? {
                Some(status) => return Ok(status),
                None => sleep(Duration::from_millis(1)).await,
            }
        }
    }

    async fn exchange(&mut self, lines: &str) -> Result<Decision, AnswerError> {
        self.write(lines).await;
        let mut line = Vec::new();
        let read = (&mut self.output)
            .take(LINE_BYTES + 1)
            .read_until(b'\n', &mut line)
            .await;
        let length = read.map_err(|error| format!("could not be read from: {error}"))?;
        if length == 0 {
            let problem = match timeout(LAST_WORDS, self.exit_status()).await {
                Ok(Ok(status)) => format!("ended before it answered ({status})"),
                _ => "closed its output before it answered".to_owned(),
            };
            return Err(problem.into());
        }
        if length as u64 > LINE_BYTES {
            return Err(format!(
                "flooded its output with a line of over {} KiB",
                LINE_BYTES >> 10
            )
            .into());
        }
        let decision = read_reply(&line)?;
        if !self.output.buffer().is_empty() {
            let problem = "flooded its output with more than one line for one snapshot (the setup line takes no answer)";
            return Err(AnswerError {
                problem: problem.to_owned(),
                said_too_much: true,
            });
        }
        Ok(decision)
    }

    fn kill(&mut self) {
        #[cfg(unix)]
        if let Some(group) = self
            .group
            .take()
            .and_then(|id| rustix::process::Pid::from_raw(id as i32))
        {
            rustix::process::kill_process_group(group, rustix::process::Signal::KILL).ok();
        }
        self.child.as_mut().map(Child::kill);
    }
}

/// Waits for the killed process here, since the runtime that would reap it may be ending too.
impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        let Some(mut child) = self.child.take() else {
            return;
        };
        let mut reap = move || {
            let killed = Instant::now();
            while matches!(child.try_wait(), Ok(None)) && killed.elapsed() < LAST_WORDS {
                std::thread::sleep(Duration::from_micros(200));
            }
        };
        if self.must_not_block {
            drop(std::thread::Builder::new().spawn(reap))
        } else {
            reap()
        }
    }
}

/// Reads to the end, so that the program never blocks on it, and keeps the last part.
async fn tail(stderr: Option<ChildStderr>) -> Vec<u8> {
    let Some(mut stderr) = stderr else {
        return Vec::new();
    };
    let (mut tail, mut chunk) = (Vec::new(), [0; 4096]);
    while let Ok(length @ 1..) = stderr.read(&mut chunk).await {
        tail.extend_from_slice(&chunk[..length]);
        tail.drain(..tail.len().saturating_sub(STDERR_BYTES));
    }
    tail
}
