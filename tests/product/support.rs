//! What the tests share: scenarios, ways to play them, and a folder in which to run the binary.

use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::time::{Duration, Instant};

use ringform::{
    AsyncRun, Decision, Engine, Options, RoundRecord, Run, Scenario, Snapshot, Summary,
};
use serde_json::Value;

/// The ring `RRRR RRRR BBBB BBBB`, in which every block needs two agents of each colour.
/// Without faults it forms in 5 rounds.
pub const HALVES: &str = include_str!("../../examples/halves.toml");

/// A fault that drops agent 8's intent in round 2. In `HALVES`, that is its swap with agent 4.
pub const DROP_8: &str = "{kind=drop,agents=[8],from_round=2,to_round=2}";

/// The path of the binary that is being tested.
pub const BINARY: &str = env!("CARGO_BIN_EXE_ringform");

pub fn repository_root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Reads a text file, given its path from the root of the repository.
pub fn read_repository_file(path: &str) -> String {
    std::fs::read_to_string(repository_root().join(path)).unwrap()
}

/// Options for the lockstep engine.
pub fn lockstep() -> Options {
    Options::default().engine(Engine::Lockstep)
}

/// Options for the actor engine.
pub fn actors(threads: usize) -> Options {
    Options::default().engine(Engine::Actors).threads(threads)
}

/// Options for each of the two engines, lockstep first.
pub fn engines() -> [Options; 2] {
    [lockstep(), actors(2)]
}

/// Parses `text`, sets each key to its value as `--set` does, and adds faults as `--fault` does.
pub fn scenario_from(text: &str, keys: &[(&str, &str)], faults: &[&str]) -> Scenario {
    let mut scenario = Scenario::parse(text).unwrap();
    for (key, value) in keys {
        scenario.set(key, value).unwrap();
    }
    for fault in faults {
        scenario.add_fault(fault.parse().unwrap());
    }
    scenario
}

/// The scenario `HALVES`, with some keys set and some faults added.
pub fn halves(keys: &[(&str, &str)], faults: &[&str]) -> Scenario {
    scenario_from(HALVES, keys, faults)
}

/// A random start with blocks of 16, half blue, with some keys set and some faults added.
pub fn random_ring(blocks: u32, keys: &[(&str, &str)], faults: &[&str]) -> Scenario {
    let text = format!(
        "block_size = 16\nblocks = {blocks}\nstart.generate = 'random'\ngoal.exactly = {{ B = 8, R = 8 }}"
    );
    scenario_from(&text, keys, faults)
}

/// The scenario, with the built-in algorithm of this name.
pub fn with_algorithm(algorithm: &str, mut scenario: Scenario) -> Scenario {
    scenario.set("algorithm", algorithm).unwrap();
    scenario
}

/// The scenario, with every agent deciding by `decide`.
pub fn decided_by(
    mut scenario: Scenario,
    decide: impl Fn(&Snapshot<'_>) -> Decision + Clone + Send + Sync + 'static,
) -> Scenario {
    scenario.set_algorithm(move |_| decide.clone());
    scenario
}

/// Runs a scenario to its end, for a test that needs only the summary.
pub fn finish(scenario: &Scenario, options: &Options) -> Summary {
    Run::start(scenario, options).unwrap().finish().unwrap()
}

/// Plays this many more rounds, whether or not the run has an outcome.
pub fn step_rounds(run: &mut Run, rounds: usize) {
    for _ in 0..rounds {
        run.step().unwrap();
    }
}

/// The ring as it stands, with one letter for each agent and no spaces.
pub fn ring_text(run: &Run) -> String {
    run.problem().palette().spell(run.ring())
}

/// A whole run: its rings from round 0, its records from round 1, and its summary.
pub struct Played {
    pub rings: Vec<String>,
    pub records: Vec<RoundRecord>,
    pub summary: Summary,
}

/// Runs a scenario to its end, and collects every ring and record on the way.
pub fn play(scenario: &Scenario, options: &Options) -> Played {
    play_to_end(Run::start(scenario, options).unwrap())
}

/// Like `play`, for a run that has started. The rounds that it has already played are left out.
pub fn play_to_end(mut run: Run) -> Played {
    let mut rings = vec![ring_text(&run)];
    let mut records = Vec::new();
    while let Some(record) = run.advance().unwrap() {
        records.push(record.clone());
        rings.push(ring_text(&run));
    }
    Played {
        rings,
        records,
        summary: run.stop().unwrap(),
    }
}

/// Plays a run on a paused clock, which moves on only when every task is waiting. The real clock's
/// deadlines and delays then fall exactly where they should, however busy the machine is.
pub fn play_in_paused_time(scenario: &Scenario) -> Played {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .start_paused(true)
        .build()
        .unwrap();
    runtime.block_on(async {
        let mut run = AsyncRun::start(scenario, &Options::default())
            .await
            .unwrap();
        let mut rings = vec![ring_text(&run)];
        let mut records = Vec::new();
        while let Some(record) = run.advance().await.unwrap() {
            records.push(record.clone());
            rings.push(ring_text(&run));
        }
        Played {
            rings,
            records,
            summary: run.stop().await.unwrap(),
        }
    })
}

/// Waits for `condition` to come true, and returns whether it did. The time limit only keeps a
/// failing test from hanging.
pub fn eventually(mut condition: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !condition() {
        if start.elapsed() > Duration::from_secs(30) {
            return false;
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    true
}

/// A temporary folder in which the binary runs. It is deleted when it is dropped.
pub struct Folder(tempfile::TempDir);

impl Folder {
    /// Makes a folder that holds only `halves.toml`.
    pub fn new() -> Folder {
        #[cfg(unix)]
        let_children_receive_ctrl_c();
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("halves.toml", HALVES);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and makes the folders that lead to it.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The size of a file in bytes, or 0 if it does not exist yet.
    #[cfg(unix)]
    pub fn file_size(&self, name: &str) -> u64 {
        self.path(name).metadata().map_or(0, |file| file.len())
    }

    /// The command `ringform LINE`, not yet started. `line` is split into words as a shell would
    /// split it.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(self.0.path());
        command.args(shlex::split(line).unwrap());
        for variable in ["RUST_LOG", "NO_COLOR", "CLICOLOR_FORCE", "CI"] {
            command.env_remove(variable);
        }
        command
    }

    /// Starts `ringform LINE` with its output piped, and does not wait for it.
    pub fn spawn(&self, line: &str) -> Child {
        self.command(line)
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap()
    }

    /// Runs `script` in bash, with the binary on its `PATH`.
    pub fn shell(&self, script: &str) -> CommandOutput {
        let binaries = Path::new(BINARY).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("bash");
        shell
            .args(["-c", script])
            .env("PATH", path)
            .current_dir(self.path(""));
        CommandOutput::of(&mut shell)
    }

    /// Runs `ringform LINE` to its end, with an empty standard input.
    pub fn run(&self, line: &str) -> CommandOutput {
        self.run_with_stdin(line, "")
    }

    pub fn run_with_stdin(&self, line: &str, input: impl Into<Vec<u8>>) -> CommandOutput {
        let mut command = assert_cmd::Command::from_std(self.command(line));
        command.write_stdin(input).timeout(Duration::from_secs(300));
        CommandOutput::from(command.output().unwrap())
    }
}

/// What a command printed, and how it ended. Its assertions can be chained:
/// `folder.run("run halves.toml").exits(0).prints(&["formed"])`.
pub struct CommandOutput {
    /// The exit status, as a shell reports it.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for CommandOutput {
    fn from(output: Output) -> CommandOutput {
        CommandOutput {
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
            status: shell_status(output.status),
        }
    }
}

/// The exit code, or 128 plus the number of the signal that ended the process.
fn shell_status(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal;
    }
    status.code().unwrap()
}

impl CommandOutput {
    /// Runs a command to its end.
    pub fn of(command: &mut Command) -> CommandOutput {
        CommandOutput::from(command.output().unwrap())
    }

    /// Waits for a command that `Folder::spawn` has started.
    pub fn wait_for(child: Child) -> CommandOutput {
        CommandOutput::from(child.wait_with_output().unwrap())
    }

    /// Asserts the exit status.
    #[track_caller]
    pub fn exits(self, status: i32) -> CommandOutput {
        assert_eq!(self.status, status, "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard output contains each of `parts`.
    #[track_caller]
    pub fn prints(self, parts: &[&str]) -> CommandOutput {
        assert_contains_all(&self.stdout, parts);
        self
    }

    /// Asserts that standard error contains each of `parts`.
    #[track_caller]
    pub fn prints_to_stderr(self, parts: &[&str]) -> CommandOutput {
        assert_contains_all(&self.stderr, parts);
        self
    }

    /// Asserts status 2, a message that contains each of `parts`, and nothing on standard output.
    #[track_caller]
    pub fn refuses(self, parts: &[&str]) {
        let output = self.exits(2).prints_to_stderr(parts);
        assert_eq!(output.stdout, "");
    }

    /// Parses standard output.
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

#[track_caller]
pub fn assert_contains_all(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is missing from:\n{text}");
    }
}

/// Tests that were started with a script's `&` ignore SIGINT, and so would every command that they
/// start. Installing a handler prevents that, because a handler is not inherited. This one ends the
/// process as Ctrl-C would.
#[cfg(unix)]
fn let_children_receive_ctrl_c() {
    use std::sync::atomic::AtomicBool;
    use std::sync::{Arc, Once};

    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let always = Arc::new(AtomicBool::new(true));
        signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, always)
            .unwrap();
    });
}

/// Sends a signal, named as `kill` names it: `INT`, `TERM` and so on.
#[cfg(unix)]
pub fn send_signal(child: &Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    let status = Command::new("sh").args(["-c", &kill]).status().unwrap();
    assert!(status.success());
}
