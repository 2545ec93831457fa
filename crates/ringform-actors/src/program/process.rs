//! One running copy of a program. It gets its words as they are, with no shell.

use std::io;
use std::path::Path;
use std::process::{Child, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use ringform_core::{Command, Decision};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{ChildStderr, ChildStdin, ChildStdout};
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};

use super::Asker;
use super::protocol::read_reply;
use super::python;

/// The longest answer.
const LINE_BYTES: u64 = 64 * 1024;
/// How much of the end of standard error is reported.
const STDERR_BYTES: usize = 2000;
/// How long a program that has failed gets to finish exiting.
const EXIT_WAIT: Duration = Duration::from_millis(500);

pub(super) struct Process {
    /// It is there until the drop.
    child: Option<Child>,
    /// Whether a drop must not block.
    must_not_block: bool,
    /// Its process group, until that has been killed.
    #[cfg(unix)]
    group: Option<u32>,
    input: Option<ChildStdin>,
    output: BufReader<ChildStdout>,
    /// The end of its standard error, unless that is shown as it comes.
    stderr: JoinHandle<Vec<u8>>,
    /// Who asked it last.
    pub last_asker: Asker,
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

/// Raises the limit on open files, since each process takes three.
pub(super) fn raise_open_file_limit() {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

        const ENOUGH_FILES: u64 = 8192;
        let limit = getrlimit(Resource::Nofile);
        let wanted = limit.maximum.unwrap_or(u64::MAX).min(ENOUGH_FILES);
        if limit.current.is_some_and(|current| current < wanted) {
            let raised = Rlimit {
                current: Some(wanted),
                ..limit
            };
            setrlimit(Resource::Nofile, raised).ok();
        }
    }
}

/// Waits for `work` in short slices, each of which counts as no more than its length. So time in
/// which ringform itself is suspended or blocked is not charged to the program.
async fn within<T>(patience: Duration, work: impl Future<Output = T>) -> Option<T> {
    let slice = (patience / 8).clamp(Duration::from_millis(1), Duration::from_millis(50));
    let mut work = std::pin::pin!(work);
    let mut left = patience;
    while !left.is_zero() {
        if let Ok(result) = timeout(slice, &mut work).await {
            return Some(result);
        }
        left = left.saturating_sub(slice);
    }
    None
}

/// Starts `command` in its folder, with pipes for its input and output.
fn spawn(command: &Command) -> io::Result<Child> {
    let name = &command.words[0];
    let folder = Path::new(".").join(&command.folder);
    // A bare name is looked for in `PATH`, and a path is taken from the command's folder.
    let is_path = Path::new(name).components().count() > 1;
    let program = if is_path {
        std::path::absolute(folder.join(name))?
    } else {
        python::program_for(name)
    };
    let stderr = if command.show_stderr {
        Stdio::inherit()
    } else {
        Stdio::piped()
    };
    // tokio's own child would hold a fourth file open.
    let mut builder = std::process::Command::new(program);
    builder
        .args(&command.words[1..])
        .current_dir(folder)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(stderr);
    // In a group of its own, its children can be killed with it, and Ctrl-C reaches only us.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut builder, 0);
    builder.spawn()
}

impl Process {
    /// The error says why it could not be started.
    pub fn start(command: &Command, must_not_block: bool) -> Result<Process, String> {
        let name = &command.words[0];
        let failed = |error| format!("`{name}` could not be started: {error}");
        let child = spawn(command).map_err(failed)?;
        Process::from_child(child, must_not_block).map_err(failed)
    }

    /// Hands the child's pipes to the runtime.
    fn from_child(mut child: Child, must_not_block: bool) -> io::Result<Process> {
        let input = child.stdin.take().expect("it is piped");
        let output = child.stdout.take().expect("it is piped");
        let input = ChildStdin::from_std(input)?;
        let output = ChildStdout::from_std(output)?;
        let stderr = child.stderr.take().map(ChildStderr::from_std).transpose()?;
        Ok(Process {
            input: Some(input),
            output: BufReader::new(output),
            stderr: tokio::spawn(read_tail(stderr)),
            #[cfg(unix)]
            group: Some(child.id()),
            child: Some(child),
            must_not_block,
            last_asker: Asker::default(),
        })
    }

    /// Sends `lines` and reads one decision.
    pub async fn ask(&mut self, lines: &str, patience: Duration) -> Result<Decision, AnswerError> {
        match within(patience, self.exchange(lines)).await {
            Some(answer) => answer,
            None => {
                let hint = "does it flush each line? `timing.patience` sets the wait";
                Err(format!("gave no answer within {patience:?} ({hint})").into())
            }
        }
    }

    /// Kills it, and gives the end of its standard error.
    pub async fn kill_and_read_stderr(mut self) -> String {
        self.kill();
        match timeout(EXIT_WAIT, &mut self.stderr).await {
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
        let mut line = Vec::new();
        let mut output = (&mut self.output).take(LINE_BYTES);
        within(wait, output.read_until(b'\n', &mut line)).await;
        read_reply(&line).is_ok()
    }

    /// An error is ignored. If the program has gone, the next read says so, and may find the
    /// program's last line first.
    async fn write(&mut self, lines: &str) {
        if let Some(input) = &mut self.input {
            input.write_all(lines.as_bytes()).await.ok();
        }
    }

    async fn exit_status(&mut self) -> io::Result<ExitStatus> {
        loop {
            if let Some(child) = &mut self.child
                && let Some(status) = child.try_wait()?
            {
                return Ok(status);
            }
            sleep(Duration::from_millis(1)).await;
        }
    }

    async fn exchange(&mut self, lines: &str) -> Result<Decision, AnswerError> {
        self.write(lines).await;
        let mut line = Vec::new();
        // One byte more than is allowed is read, to tell whether the line is too long.
        let read = (&mut self.output)
            .take(LINE_BYTES + 1)
            .read_until(b'\n', &mut line)
            .await;
        let length = read.map_err(|error| format!("could not be read from: {error}"))?;
        if length == 0 {
            let problem = match timeout(EXIT_WAIT, self.exit_status()).await {
                Ok(Ok(status)) => format!("ended before it answered ({status})"),
                _ => "closed its output before it answered".to_owned(),
            };
            return Err(problem.into());
        }
        if length as u64 > LINE_BYTES {
            let kibibytes = LINE_BYTES / 1024;
            return Err(format!("flooded its output with a line of over {kibibytes} KiB").into());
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

    /// Kills the process and, on Unix, its children too.
    fn kill(&mut self) {
        #[cfg(unix)]
        if let Some(group) = self.group.take() {
            kill_group(group);
        }
        if let Some(child) = &mut self.child {
            child.kill().ok();
        }
    }
}

/// Waits for the killed process here, since the runtime that would reap it may be ending too.
impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        let Some(child) = self.child.take() else {
            return;
        };
        if self.must_not_block {
            std::thread::Builder::new().spawn(move || reap(child)).ok();
        } else {
            reap(child);
        }
    }
}

#[cfg(unix)]
fn kill_group(id: u32) {
    use rustix::process::{Pid, Signal, kill_process_group};

    if let Some(group) = Pid::from_raw(id as i32) {
        kill_process_group(group, Signal::KILL).ok();
    }
}

/// Blocks until a child that has been killed is gone, but no longer than [`EXIT_WAIT`].
fn reap(mut child: Child) {
    let killed_at = Instant::now();
    loop {
        let is_running = matches!(child.try_wait(), Ok(None));
        if !is_running || killed_at.elapsed() >= EXIT_WAIT {
            return;
        }
        std::thread::sleep(Duration::from_micros(200));
    }
}

/// Reads standard error to its end, so that the program never blocks on it, and gives the last part.
async fn read_tail(stderr: Option<ChildStderr>) -> Vec<u8> {
    let Some(mut stderr) = stderr else {
        return Vec::new();
    };
    let mut tail = Vec::new();
    let mut chunk = [0; 4096];
    while let Ok(length) = stderr.read(&mut chunk).await {
        if length == 0 {
            break;
        }
        tail.extend_from_slice(&chunk[..length]);
        let excess = tail.len().saturating_sub(STDERR_BYTES);
        tail.drain(..excess);
    }
    tail
}
