//! `ringform watch`, in a real pseudo-terminal.

use std::io::{Read, Write};
use std::sync::{Arc, Mutex};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use ringform::{Decision, Run};

use crate::support::{BINARY, Folder, actors, decided_by, eventually, halves, random_ring};

// What a terminal sends for these keys.
const RIGHT: &str = "\x1b[C";
const PAGE_UP: &str = "\x1b[5~";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const CTRL_R: &str = "\x12";
const CTRL_S: &str = "\x13";
const CTRL_X: &str = "\x18";
const CTRL_Z: &str = "\x1a";

/// A program in a pseudo-terminal, and the screen that it has drawn. Dropping this kills the
/// program.
struct Terminal {
    child: Box<dyn Child + Send + Sync>,
    master: Box<dyn MasterPty + Send>,
    keys: Box<dyn Write + Send>,
    screen: Arc<Mutex<vt100::Parser>>,
    /// The terminal's modes before the program started.
    modes: String,
}

fn size(rows: u16, cols: u16) -> PtySize {
    PtySize {
        rows,
        cols,
        ..PtySize::default()
    }
}

impl Terminal {
    /// Starts `ringform LINE` in the folder. See `spawn` for `variables`.
    fn run(folder: &Folder, line: &str, variables: &[&str]) -> Terminal {
        let mut command = CommandBuilder::new(BINARY);
        command.args(shlex::split(line).unwrap());
        command.cwd(folder.path(""));
        Terminal::spawn(command, variables)
    }

    /// Starts a command with an environment of only `TERM` and `variables`, which are set to 1.
    fn spawn(mut command: CommandBuilder, variables: &[&str]) -> Terminal {
        command.env_clear();
        command.env("TERM", "xterm-256color");
        for variable in variables {
            command.env(variable, "1");
        }
        let pair = native_pty_system().openpty(size(36, 100)).unwrap();
        let modes = format!("{:?}", pair.master.get_termios().unwrap().local_flags);
        let screen = Arc::new(Mutex::new(vt100::Parser::new(36, 100, 0)));
        let mut reader = pair.master.try_clone_reader().unwrap();
        let parser = Arc::clone(&screen);
        let child = pair.slave.spawn_command(command).unwrap();
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(length @ 1..) = reader.read(&mut bytes) {
                parser.lock().unwrap().process(&bytes[..length]);
            }
        });
        Terminal {
            child,
            keys: pair.master.take_writer().unwrap(),
            master: pair.master,
            screen,
            modes,
        }
    }

    fn press(&mut self, keys: &str) -> &mut Terminal {
        self.keys.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// Waits until the screen shows each of `parts`.
    #[track_caller]
    fn shows(&mut self, parts: &[&str]) -> &mut Terminal {
        let text = || self.screen.lock().unwrap().screen().contents();
        assert!(
            eventually(|| parts.iter().all(|part| text().contains(part))),
            "{parts:?} is not on:\n{}",
            text()
        );
        self
    }

    fn resize(&mut self, rows: u16, cols: u16) -> &mut Terminal {
        self.screen
            .lock()
            .unwrap()
            .screen_mut()
            .set_size(rows, cols);
        self.master.resize(size(rows, cols)).unwrap();
        self
    }

    /// Waits for the program to end. Asserts its status, as a shell reports it, and that it has
    /// left the terminal as it found it.
    #[track_caller]
    fn exits_restored(&mut self, status: u32) -> &mut Terminal {
        let ended = self.child.wait().unwrap();
        // The tests send only two signals that end the program: SIGQUIT and SIGINT.
        let shell_status = match ended.signal() {
            Some(name) if name.contains("Quit") => 131,
            Some(_) => 130,
            None => ended.exit_code(),
        };
        assert_eq!(shell_status, status, "{ended}");
        let modes = format!("{:?}", self.master.get_termios().unwrap().local_flags);
        assert_eq!(modes, self.modes);
        let is_restored = || {
            let parser = self.screen.lock().unwrap();
            !parser.screen().alternate_screen() && !parser.screen().hide_cursor()
        };
        assert!(eventually(is_restored));
        self
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.child.kill().ok();
    }
}

#[test]
fn a_user_steps_selects_breaks_rescues_and_disturbs_the_ring() {
    let folder = Folder::new();
    let mut terminal = Terminal::run(&folder, "watch halves.toml --paused --record r.rec", &[]);
    terminal.shows(&[
        "round 0",
        "paused",
        "R  R  R  R   R  R  R  R   B",
        "-2",
        "+2",
    ]);
    terminal.shows(&["space play"]);
    terminal
        .press("?")
        .shows(&["select the agent a block away"]);
    terminal.press("c").shows(&["round 0"]);
    // `[` and `]` move the selection by a block, and `n` plays one round. The selected agent is
    // crashed by `c`, revived by `r`, displaced by `x`, loses its intents by `d` and is delayed by
    // `s`. `+` speeds the run up, and a space starts or pauses it.
    terminal
        .press("]]c")
        .shows(&["Agent 8 crashes from round 1"]);
    terminal.press("nn[").shows(&[
        "round 2",
        "Agent 4 (R) in round 2",
        "short of B by 2",
        "agent 8 crashed in round 1",
        "┌──",
    ]);
    terminal
        .press("]+++++ ")
        .shows(&["stuck", "paused", "† crashed"]);
    terminal
        .press("r")
        .shows(&["Agent 8 is back"])
        .press(" ")
        .shows(&["formed in 11 rounds", "paused"]);
    terminal.press("xn").shows(&["shortfall 2"]);
    terminal
        .press(&format!("{RIGHT}d"))
        .shows(&["loses its intents"])
        .press("s")
        .shows(&["250ms late"]);
    terminal
        .press("nnnnr ")
        .shows(&["formed in", "shortfall 0"]);
    terminal
        .press(PAGE_UP)
        .shows(&["back (End returns)", "    0  R  R  R  R "]);
    terminal.press("q").exits_restored(0).shows(&["fault hits"]);
    folder.run("replay r.rec").exits(0).prints(&[
        "crash: agent 8",
        "recovered: agent 8",
        "drop: agent",
        "matches",
    ]);
}

#[test]
fn it_copes_with_any_size_of_terminal_and_ring() {
    let folder = Folder::new();
    folder.write("s.toml", random_ring(2000, &[], &[]).to_toml());
    for (file, history) in [
        ("halves.toml", "History"),
        ("s.toml", "History of the whole ring"),
    ] {
        let mut terminal = Terminal::run(&folder, &format!("watch {file} --paused"), &[]);
        terminal.shows(&[history]);
        let sizes = [(2, 12), (9, 30), (12, 31), (8, 200), (24, 80), (60, 220)];
        for (round, (rows, cols)) in sizes.into_iter().enumerate() {
            terminal
                .resize(rows, cols)
                .press("}zn")
                .shows(&[&format!("round {}", round + 1)]);
        }
        terminal
            .shows(&["saw", "decided"])
            .press(CTRL_C)
            .exits_restored(130);
    }
}

#[test]
fn ctrl_c_gets_through_in_the_middle_of_a_long_round() {
    let mut terminal = Terminal::run(
        &Folder::new(),
        "watch --start RRBB --pattern RB --paused --set timing.clock=real --set timing.round=1h",
        &[],
    );
    terminal
        .shows(&["round 0"])
        .press(&format!("n{CTRL_C}"))
        .exits_restored(130)
        .shows(&["interrupted after 0 rounds"]);
}

#[test]
fn control_keys_inject_nothing_and_sigquit_restores_the_terminal() {
    let folder = Folder::new();
    let mut terminal = Terminal::run(&folder, "watch halves.toml --paused --record r.rec", &[]);
    terminal
        .shows(&["round 0"])
        .press(&format!("{CTRL_D}{CTRL_S}{CTRL_R}{CTRL_X}n"))
        .shows(&["round 1"]);
    let pid = terminal.child.process_id().unwrap();
    folder.shell(&format!("kill -QUIT {pid}")).exits(0);
    terminal.exits_restored(131);
    assert!(!folder.read("r.rec").contains("inject"));
}

#[test]
fn in_a_shell_ctrl_z_suspends_it_and_ctrl_c_ends_the_loop() {
    let folder = Folder::new();
    let mut shell = CommandBuilder::new("/bin/sh");
    shell.arg("-i");
    shell.cwd(folder.path(""));
    let mut terminal = Terminal::spawn(shell, &[]);
    let watch = format!("{BINARY} watch halves.toml --paused");
    terminal
        .press(&format!("sh -c 'for i in 1 2; do {watch}; done'\n"))
        .shows(&["round 0", "History"]);
    terminal
        .press(CTRL_Z)
        .shows(&["Stopped"])
        .press("fg\n")
        .shows(&["round 0", "History"]);
    terminal
        .press("n")
        .shows(&["round 1"])
        .press(CTRL_C)
        .shows(&["interrupted after 1 round"]);
    terminal.press("echo status $?\n").shows(&["status 130"]);
}

#[test]
fn a_panic_restores_the_terminal() {
    // The test starts itself again in a terminal, where it takes this branch and panics.
    if std::env::var_os("IN_THE_TERMINAL").is_some() {
        let scenario = decided_by(halves(&[], &[]), |look| {
            if look.round().0 == 2 {
                panic!("no way");
            }
            Decision::stay()
        });
        ringform::watch(Run::start(&scenario, &actors(1)).unwrap()).unwrap();
    }
    let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
    command.args(["watch::a_panic_restores_the_terminal", "--nocapture"]);
    Terminal::spawn(command, &["IN_THE_TERMINAL"])
        .shows(&["round 1"])
        .exits_restored(101)
        .shows(&["in round 2: the algorithm panicked"]);
}

#[test]
fn it_ends_when_the_terminal_hangs_up() {
    let folder = Folder::new();
    let pair = native_pty_system().openpty(size(24, 80)).unwrap();
    let mut command = CommandBuilder::new(BINARY);
    command.args([
        "watch",
        folder.path("halves.toml").to_str().unwrap(),
        "--paused",
    ]);
    let mut child = pair.slave.spawn_command(command).unwrap();
    pair.master
        .try_clone_reader()
        .unwrap()
        .read_exact(&mut [0; 500])
        .unwrap();
    drop(pair);
    let has_ended = eventually(|| child.try_wait().unwrap().is_some());
    child.kill().ok();
    assert!(has_ended);
}

#[test]
fn with_no_terminal_it_points_to_run() {
    Folder::new()
        .run("watch halves.toml")
        .refuses(&["needs a terminal", "ringform run"]);
}

#[test]
fn run_uses_colour_on_a_terminal_unless_told_not_to() {
    let folder = Folder::new();
    for (variables, is_coloured) in [(&[][..], true), (&["NO_COLOR"], false)] {
        let mut terminal = Terminal::run(&folder, "run halves.toml", variables);
        terminal.shows(&["RRRR RRRR", "formed"]);
        let parser = terminal.screen.lock().unwrap();
        let cell = parser.screen().cell(1, 7).unwrap().clone();
        drop(parser);
        assert_eq!(cell.contents(), "R");
        assert_eq!(cell.bgcolor() != vt100::Color::Default, is_coloured);
    }
}

#[test]
fn run_shows_a_progress_bar_for_a_large_ring() {
    let folder = Folder::new();
    let scenario = random_ring(64, &[("max_rounds", "1000000000")], &[]);
    folder.write("s.toml", scenario.to_toml());
    Terminal::run(&folder, "run s.toml --keep-going", &[])
        .shows(&["] round ", "shortfall"])
        .press(CTRL_C)
        .exits_restored(130);
}

#[test]
fn at_80_by_24_it_shows_the_result_the_goal_and_six_rounds() {
    let folder = Folder::new();
    let mut terminal = Terminal::run(
        &folder,
        "watch halves.toml --paused --fault '{kind=crash,agents=[8]}'",
        &[],
    );
    terminal.shows(&["round 0"]).resize(24, 80).press("]nn");
    terminal.shows(&[
        "round 2",
        "result      rejected as occupied",
        "root cause",
        "Goal: every block has exactly 2 B, 2 R",
    ]);
    terminal
        .press("nnn")
        .shows(&["round 5", "result", "      0  R", "      5  B"]);
}

#[test]
fn it_plays_a_recording_to_its_end_and_cannot_change_it() {
    let folder = Folder::new();
    folder
        .run("run halves.toml --fault drop:0.1 --record r.rec")
        .exits(0);
    let mut terminal = Terminal::run(&folder, "watch r.rec --paused", &[]);
    terminal
        .shows(&["round 0"])
        .press("c")
        .shows(&["cannot be changed"]);
    terminal
        .press("+++++ ")
        .shows(&["formed in", "The recording ends here"])
        .press("nq")
        .exits_restored(0);
    folder
        .run("watch r.rec --record s.rec")
        .refuses(&["a recording already"]);
}
