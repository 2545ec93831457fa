//! The live view. `app` holds what the user has chosen and acts on keys; `screen` lays out the
//! panels, of which `strip` draws the ring and its history, and `story` fits in an agent's turn.

mod app;
mod screen;
mod story;
mod strip;

use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use crossterm::event::{self, Event, KeyCode, KeyEvent, KeyModifiers};
use ratatui::DefaultTerminal;

use self::app::App;
use crate::{CancellationToken, Error, ErrorKind, Run, Summary};

/// The longest wait between two looks at the run's token.
const TICK: Duration = Duration::from_millis(50);

/// Shows a run live in the terminal until the user quits, and then stops it. Ctrl-C cancels the
/// run's token.
pub fn watch(run: Run) -> Result<Summary, Error> {
    watch_paused(run, false)
}

/// [`watch`], starting paused if asked.
pub fn watch_paused(run: Run, is_paused: bool) -> Result<Summary, Error> {
    if !std::io::stdout().is_terminal() {
        return Err(ErrorKind::NoTerminal.error("`watch` needs a terminal".to_owned()));
    }
    let mut app = App::new(run, is_paused);
    // This also has a panic restore the terminal before its message is printed.
    let mut terminal = ratatui::try_init().map_err(Error::io("use the terminal"))?;
    let keys = Keys::read(app.run.token());
    let shown = show(&mut terminal, &mut app, &keys.events);
    drop(keys);
    // After a hang-up there is no terminal to restore, and dropping this would try to say so.
    let restored = terminal.show_cursor().and(ratatui::try_restore());
    if restored.is_err() {
        std::mem::forget(terminal);
    }
    let summary = shown.and_then(|()| app.run.stop())?;
    restored
        .map_err(Error::io("restore the terminal"))
        .map(|()| summary)
}

/// The thread that reads the keyboard, until this is dropped.
struct Keys {
    events: mpsc::Receiver<Option<KeyEvent>>,
    is_done: Arc<AtomicBool>,
}

impl Keys {
    fn read(token: CancellationToken) -> Keys {
        let ((sender, events), is_done) = (mpsc::channel(), Arc::new(AtomicBool::new(false)));
        let flag = Arc::clone(&is_done);
        std::thread::spawn(move || read_keys(sender, &token, &flag));
        Keys { events, is_done }
    }
}

/// The wait is bounded, because a read from a terminal that has hung up may never return.
impl Drop for Keys {
    fn drop(&mut self) {
        self.is_done.store(true, Ordering::Relaxed);
        while self.events.recv_timeout(4 * TICK).is_ok() {}
    }
}

/// Runs on its own thread, so that Ctrl-C gets through in the middle of a long round. It sends
/// `None` for an event that only calls for drawing again.
fn read_keys(
    sender: mpsc::Sender<Option<KeyEvent>>,
    token: &CancellationToken,
    is_done: &AtomicBool,
) {
    while !is_done.load(Ordering::Relaxed) {
        match event::poll(TICK).and_then(|is_ready| is_ready.then(event::read).transpose()) {
            Ok(None) => {}
            // A terminal reports Ctrl-\ as Ctrl-4.
            Ok(Some(Event::Key(KeyEvent {
                code: KeyCode::Char('c' | '\\' | '4'),
                modifiers: KeyModifiers::CONTROL,
                ..
            }))) => token.cancel(),
            Ok(Some(event)) => drop(sender.send(event.as_key_press_event())),
            Err(_) => return token.cancel(),
        }
    }
}

fn is_letter(code: KeyCode) -> bool {
    code.as_char().is_some_and(char::is_alphabetic)
}

/// Hands the terminal back and stops, as Ctrl-Z would have it. This returns after `fg`.
#[cfg(unix)]
fn suspend(terminal: &mut DefaultTerminal) -> std::io::Result<()> {
    use rustix::process::{Signal, getpgrp, getpid, kill_current_process_group, kill_process};
    terminal.show_cursor().and(ratatui::try_restore())?;
    match rustix::termios::tcgetpgrp(std::io::stdout()) == Ok(getpgrp()) {
        true => kill_current_process_group(Signal::TSTP)?,
        false => kill_process(getpid(), Signal::TSTP)?,
    }
    // The signal may stop another thread first.
    std::thread::sleep(TICK);
    crossterm::terminal::enable_raw_mode()?;
    crossterm::execute!(std::io::stdout(), crossterm::terminal::EnterAlternateScreen)?;
    let area = terminal.size()?.into();
    terminal.resize(area)
}

#[cfg(not(unix))]
fn suspend(_: &mut DefaultTerminal) -> std::io::Result<()> {
    Ok(())
}

fn show(
    terminal: &mut DefaultTerminal,
    app: &mut App,
    keys: &mpsc::Receiver<Option<KeyEvent>>,
) -> Result<(), Error> {
    let (mut stepped, mut drawn, mut is_stale) = (Instant::now(), Instant::now(), true);
    while !app.is_quitting && !app.run.is_cancelled() {
        let wait = if app.is_paused {
            TICK
        } else {
            app.interval().saturating_sub(stepped.elapsed()).min(TICK)
        };
        // At full speed, drawing every round would take longer than playing it.
        if is_stale && (!wait.is_zero() || drawn.elapsed() > TICK) {
            terminal
                .draw(|frame| screen::draw(frame, app))
                .map_err(Error::io("draw on the terminal"))?;
            (drawn, is_stale) = (Instant::now(), false);
        }
        let acted = match keys.recv_timeout(wait) {
            Ok(Some(key)) => match (key.modifiers.difference(KeyModifiers::SHIFT), key.code) {
                (KeyModifiers::NONE, code) => app.press(code),
                (KeyModifiers::CONTROL, KeyCode::Char('z')) => {
                    suspend(terminal).map_err(Error::io("use the terminal"))
                }
                // Some keyboards type brackets with AltGr, which counts as both.
                (both, code)
                    if both == KeyModifiers::CONTROL | KeyModifiers::ALT && !is_letter(code) =>
                {
                    app.press(code)
                }
                _ => Ok(()),
            },
            Ok(None) => Ok(()),
            Err(_) if !app.is_paused && stepped.elapsed() >= app.interval() => {
                stepped = Instant::now();
                app.step()
            }
            Err(_) => continue,
        };
        acted.or_else(|error| {
            if matches!(error, Error::Interrupted) {
                Ok(())
            } else {
                Err(error)
            }
        })?;
        is_stale = true;
    }
    Ok(())
}
