//! What the tests share.

use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use ringform::{
    AsyncRun, Decision, Engine, Options, RoundRecord, Run, Scenario, Snapshot, Summary,
};
use serde_json::Value;

pub const HALVES: &str = include_str!("../../examples/halves.toml");
pub const DROP_8: &str = "{kind=drop,agents=[8],from_round=2,to_round=2}";

pub fn repository_root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn lockstep() -> Options {
    Options::default().engine(Engine::Lockstep)
}

pub fn actors(threads: usize) -> Options {
    Options::default().engine(Engine::Actors).threads(threads)
}

pub fn engines() -> [Options; 2] {
    [lockstep(), actors(2)]
}

/// A scenario with some keys set and some faults added.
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

pub fn halves(keys: &[(&str, &str)], faults: &[&str]) -> Scenario {
    scenario_from(HALVES, keys, faults)
}

/// A random start with blocks of 16, half blue.
pub fn random_ring(blocks: u32, keys: &[(&str, &str)], faults: &[&str]) -> Scenario {
    let text = format!(
        "block_size = 16\nblocks = {blocks}\nstart.generate = 'random'\ngoal.exactly = {{ B = 8, R = 8 }}"
    );
    scenario_from(&text, keys, faults)
}

pub fn finish(scenario: &Scenario, options: &Options) -> Summary {
    Run::start(scenario, options).unwrap().finish().unwrap()
}

pub fn ring_text(run: &Run) -> String {
    run.problem().palette().spell(run.ring())
}

/// A whole run: its rings from round 0, its records from round 1, and its summary.
pub struct Played {
    pub rings: Vec<String>,
    pub records: Vec<RoundRecord>,
    pub summary: Summary,
}

pub fn play_to_end(mut run: Run) -> Played {
    let (mut rings, mut records) = (vec![ring_text(&run)], Vec::new());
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

pub fn play(scenario: &Scenario, options: &Options) -> Played {
    play_to_end(Run::start(scenario, options).unwrap())
}

/// The scenario, with every agent deciding by `decide`.
pub fn decided_by(
    mut scenario: Scenario,
    decide: impl Fn(&Snapshot<'_>) -> Decision + Clone + Send + Sync + 'static,
) -> Scenario {
    scenario.set_algorithm(move |_| decide.clone());
    scenario
}

/// Whether `condition` comes true. The limit only keeps a failing test from hanging.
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

/// A scratch folder with `halves.toml` in it, in which the binary runs.
pub struct Folder(tempfile::TempDir);

pub struct CommandOutput {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Folder {
        #[cfg(unix)]
        let_children_hear_ctrl_c();
        let folder = Folder(tempfile::tempdir().unwrap());
        folder.write("halves.toml", HALVES);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is split into words as a shell would split it.
    pub fn command(&self, line: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_ringform"));
        command
            .current_dir(self.0.path())
            .args(shlex::split(line).unwrap());
        for variable in ["RUST_LOG", "NO_COLOR", "CLICOLOR_FORCE", "CI"] {
            command.env_remove(variable);
        }
        command
    }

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
        let binaries = Path::new(env!("CARGO_BIN_EXE_ringform")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut shell = std::process::Command::new("bash");
        shell
            .args(["-c", script])
            .env("PATH", path)
            .current_dir(self.path(""))
            .output()
            .unwrap()
            .into()
    }

    pub fn run(&self, line: &str) -> CommandOutput {
        self.run_with_stdin(line, "")
    }

    pub fn run_with_stdin(&self, line: &str, input: impl Into<Vec<u8>>) -> CommandOutput {
        let mut command = assert_cmd::Command::from_std(self.command(line));
        command
            .write_stdin(input)
            .timeout(Duration::from_secs(120))
            .output()
            .unwrap()
            .into()
    }
}

impl From<std::process::Output> for CommandOutput {
    fn from(output: std::process::Output) -> CommandOutput {
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        #[cfg(unix)]
        let signal = std::os::unix::process::ExitStatusExt::signal(&output.status);
        #[cfg(not(unix))]
        let signal = None::<i32>;
        // As a shell reports it.
        CommandOutput {
            status: output
                .status
                .code()
                .unwrap_or_else(|| 128 + signal.unwrap()),
            stdout,
            stderr,
        }
    }
}

impl CommandOutput {
    #[track_caller]
    pub fn exits(self, status: i32) -> CommandOutput {
        assert_eq!(self.status, status, "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, parts: &[&str]) -> CommandOutput {
        assert_contains_all(&self.stdout, parts);
        self
    }

    #[track_caller]
    pub fn prints_to_stderr(self, parts: &[&str]) -> CommandOutput {
        assert_contains_all(&self.stderr, parts);
        self
    }

    /// Status 2, nothing on standard output, and a message with these parts.
    #[track_caller]
    pub fn refuses(self, parts: &[&str]) {
        assert_eq!(self.exits(2).prints_to_stderr(parts).stdout, "");
    }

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
/// start. A handler is not inherited, and this one ends the process as Ctrl-C would.
#[cfg(unix)]
fn let_children_hear_ctrl_c() {
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        let always = std::sync::Arc::new(true.into());
        signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, always)
            .unwrap();
    });
}

#[cfg(unix)]
pub fn send_signal(child: &Child, name: &str) {
    let kill = format!("kill -{name} {}", child.id());
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
}

pub fn step_rounds(run: &mut Run, rounds: usize) {
    for _ in 0..rounds {
        run.step().unwrap();
    }
}
