//! Reads the keyboard on a thread of its own, so that Ctrl-C gets through in the middle of a long
//! round.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};

use crossterm::event::{self, Event, KeyCode, KeyEvent, KeyModifiers};

use super::TICK;
use crate::CancellationToken;

/// Something that happened at the terminal.
pub(super) enum Input {
    Key(KeyEvent),
    /// Any other event, such as a change of size. It only calls for drawing again.
    Redraw,
}

/// The thread that reads the keyboard, until this is dropped.
pub(super) struct Keyboard {
    pub inputs: mpsc::Receiver<Input>,
    is_done: Arc<AtomicBool>,
}

impl Keyboard {
    /// Starts the thread. It cancels `token` on Ctrl-C, or if the terminal cannot be read.
    pub fn start(token: CancellationToken) -> Keyboard {
        let (sender, inputs) = mpsc::channel();
        let is_done = Arc::new(AtomicBool::new(false));
        let thread_is_done = Arc::clone(&is_done);
        std::thread::spawn(move || read_inputs(sender, &token, &thread_is_done));
        Keyboard { inputs, is_done }
    }
}

/// Waits for the thread to end, which closes the channel. The wait is bounded, because a read from a
/// terminal that has hung up may never return.
impl Drop for Keyboard {
    fn drop(&mut self) {
        self.is_done.store(true, Ordering::Relaxed);
        while self.inputs.recv_timeout(4 * TICK).is_ok() {}
    }
}

fn read_inputs(sender: mpsc::Sender<Input>, token: &CancellationToken, is_done: &AtomicBool) {
    while !is_done.load(Ordering::Relaxed) {
        match next_event() {
            Ok(None) => {}
            Ok(Some(event)) if is_interrupt(&event) => token.cancel(),
            Ok(Some(event)) => {
                let input = event.as_key_press_event().map_or(Input::Redraw, Input::Key);
                // This fails only if the view has closed, and then the loop ends.
                let _ = sender.send(input);
            }
            Err(_) => {
                token.cancel();
                return;
            }
        }
    }
}

/// The next event, if one comes within a tick.
fn next_event() -> io::Result<Option<Event>> {
    if event::poll(TICK)? {
        Ok(Some(event::read()?))
    } else {
        Ok(None)
    }
}

/// Whether this is Ctrl-C or Ctrl-\, which a terminal reports as Ctrl-4.
fn is_interrupt(event: &Event) -> bool {
    matches!(
        event,
        Event::Key(KeyEvent {
            code: KeyCode::Char('c' | '\\' | '4'),
            modifiers: KeyModifiers::CONTROL,
            ..
        })
    )
}
