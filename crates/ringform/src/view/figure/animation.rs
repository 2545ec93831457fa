//! Which pictures of the ring make a film, and how long each is shown.

use crate::view::history::History;

/// A film is short if it has no more than this many frames after the first.
const SHORT_FILM: usize = 40;
/// The largest ring on which agents glide to their new nodes, and do not jump.
const GLIDING_AGENTS: usize = 256;
/// The number of pictures in which a gliding move is made.
const GLIDE_STEPS: u32 = 10;

// How long pictures are shown, in hundredths of a second.
const GLIDE_DELAY: u16 = 5;
const LONG_FILM_DELAY: u16 = 15;
const SHORT_FILM_DELAY: u16 = 70;
/// For the first frame, and for one that follows a fold.
const OPENING_DELAY: u16 = 120;
const FINAL_DELAY: u16 = 250;

/// One picture of a film.
pub(crate) struct AnimationStep {
    pub frame_index: usize,
    /// How far the frame's moves are made, from 0 to 1.
    pub share: f64,
    /// How long it is shown, in hundredths of a second.
    pub delay: u16,
}

/// A step for each frame. In a short film of a small ring, more come before it, in which the agents
/// glide.
pub(crate) fn steps(history: &History) -> Vec<AnimationStep> {
    let last = history.frames.samples.len() - 1;
    let is_short = last <= SHORT_FILM;
    let can_glide = is_short && history.places() <= GLIDING_AGENTS;
    let mut steps = Vec::new();
    for (frame_index, frame) in history.frames.items().enumerate() {
        if can_glide && !frame.applied_moves.is_empty() {
            for step in 1..GLIDE_STEPS {
                steps.push(AnimationStep {
                    frame_index,
                    share: ease(f64::from(step) / f64::from(GLIDE_STEPS)),
                    delay: GLIDE_DELAY,
                });
            }
        }
        let delay = if frame_index == last {
            FINAL_DELAY
        } else if frame_index == 0 || history.frames.folded_before(frame_index) > 0 {
            OPENING_DELAY
        } else if is_short {
            SHORT_FILM_DELAY
        } else {
            LONG_FILM_DELAY
        };
        steps.push(AnimationStep {
            frame_index,
            share: 1.0,
            delay,
        });
    }
    steps
}

/// Turns a share of the time into a share of the way, so that a move starts and ends slowly.
fn ease(time: f64) -> f64 {
    time * time * (3.0 - 2.0 * time)
}
