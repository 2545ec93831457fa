//! The live view.
//!
//! | module | job |
//! |---|---|
//! | `keyboard` | reads the keys |
//! | `app` | holds what the user has chosen, and acts on the keys |
//! | `screen` | lays out the panels |
//! | `strip` | draws the ring and its history |
//! | `story` | fits an agent's turn into its panel |

mod app;
mod keyboard;
mod screen;
mod story;
mod strip;

use std::io::IsTerminal;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::DefaultTerminal;

use self::app::App;
use self::keyboard::{Input, Keyboard};
use crate::{Error, ErrorKind, Run, Summary};

/// The longest wait between two checks of whether the run is cancelled.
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
    let keyboard = Keyboard::start(app.run.token());
    let shown = event_loop(&mut terminal, &mut app, &keyboard.inputs);
    drop(keyboard);
    let restored = restore(&mut terminal);
    if restored.is_err() {
        // After a hang-up there is no terminal to restore, and dropping this would try to say so.
        std::mem::forget(terminal);
    }
    shown?;
    let summary = app.run.stop()?;
    restored.map_err(Error::io("restore the terminal"))?;
    Ok(summary)
}

/// Draws, acts on keys and plays rounds, until the user quits or the run is cancelled.
fn event_loop(
    terminal: &mut DefaultTerminal,
    app: &mut App,
    inputs: &mpsc::Receiver<Input>,
) -> Result<(), Error> {
    let mut last_step = Instant::now();
    let mut last_draw = Instant::now();
    let mut needs_drawing = true;
    while !app.is_quitting && !app.run.is_cancelled() {
        let wait = if app.is_paused {
            TICK
        } else {
            app.interval().saturating_sub(last_step.elapsed()).min(TICK)
        };
        // At full speed, drawing every round would take longer than playing it.
        if needs_drawing && (!wait.is_zero() || last_draw.elapsed() > TICK) {
            terminal
                .draw(|frame| screen::draw(frame, app))
                .map_err(Error::io("draw on the terminal"))?;
            last_draw = Instant::now();
            needs_drawing = false;
        }
        let result = match inputs.recv_timeout(wait) {
            Ok(Input::Key(key)) => handle_key(terminal, app, key),
            Ok(Input::Redraw) => Ok(()),
            Err(_) if !app.is_paused && last_step.elapsed() >= app.interval() => {
                last_step = Instant::now();
                app.step()
            }
            Err(_) => continue,
        };
        match result {
            // Ctrl-C in the middle of a round is no failure: the loop's condition ends the view.
            Ok(()) | Err(Error::Interrupted) => needs_drawing = true,
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

fn handle_key(terminal: &mut DefaultTerminal, app: &mut App, key: KeyEvent) -> Result<(), Error> {
    let modifiers = key.modifiers.difference(KeyModifiers::SHIFT);
    // Some keyboards type brackets with AltGr, which counts as both Ctrl and Alt.
    let is_alt_gr = modifiers == KeyModifiers::CONTROL | KeyModifiers::ALT;
    let is_letter = key.code.as_char().is_some_and(char::is_alphabetic);
    if modifiers == KeyModifiers::NONE || (is_alt_gr && !is_letter) {
        app.press(key.code)
    } else if modifiers == KeyModifiers::CONTROL && key.code == KeyCode::Char('z') {
        suspend(terminal).map_err(Error::io("use the terminal"))
    } else {
        Ok(())
    }
}

/// Hands the terminal back to the shell. The second step is tried even if the first fails.
fn restore(terminal: &mut DefaultTerminal) -> std::io::Result<()> {
    let cursor_shown = terminal.show_cursor();
    let modes_restored = ratatui::try_restore();
    cursor_shown.and(modes_restored)
}

/// Hands the terminal back and stops, as Ctrl-Z would have it. This returns after `fg`.
#[cfg(unix)]
fn suspend(terminal: &mut DefaultTerminal) -> std::io::Result<()> {
    use rustix::process::{Signal, getpgrp, getpid, kill_current_process_group, kill_process};
    restore(terminal)?;
    let is_in_foreground = rustix::termios::tcgetpgrp(std::io::stdout()) == Ok(getpgrp());
    if is_in_foreground {
        kill_current_process_group(Signal::TSTP)?;
    } else {
        kill_process(getpid(), Signal::TSTP)?;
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
