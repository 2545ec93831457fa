//! Which pictures of the ring make a film, and how long each is shown.

use crate::view::history::History;

/// A film is short if it has no more than this many frames after the first.
const SHORT_FILM: usize = 40;
/// The largest ring on which agents glide to their new nodes, and do not jump.
const GLIDING_AGENTS: usize = 256;
/// The number of pictures in which a gliding move is made.
const GLIDE_STEPS: u32 = 14;

// How long pictures are shown, in hundredths of a second.
/// Browsers slow down any film whose pictures are briefer than this.
const LEAST_DELAY: u16 = 2;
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
/// glide. At a `speed` of 2, the film takes half as long.
pub(crate) fn steps(history: &History, speed: f64) -> Vec<AnimationStep> {
    let last = history.frames.samples.len() - 1;
    let is_short = last <= SHORT_FILM;
    let can_glide = is_short && history.places() <= GLIDING_AGENTS;
    let mut steps = Vec::new();
    let at_speed = |delay: u16| ((f64::from(delay) / speed).round() as u16).max(LEAST_DELAY);
    // A glide has fewer pictures if they cannot be shown briefly enough.
    let glide_time = f64::from(GLIDE_STEPS * u32::from(GLIDE_DELAY)) / speed;
    let glide_steps = GLIDE_STEPS.min(glide_time as u32 / u32::from(LEAST_DELAY));
    for (frame_index, frame) in history.frames.items().enumerate() {
        if can_glide && !frame.applied_moves.is_empty() {
            for step in 1..glide_steps {
                steps.push(AnimationStep {
                    frame_index,
                    share: ease(f64::from(step) / f64::from(glide_steps)),
                    delay: at_speed(GLIDE_DELAY),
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
            delay: at_speed(delay),
        });
    }
    steps
}

/// Turns a share of the time into a share of the way, so that a move starts and ends slowly.
fn ease(time: f64) -> f64 {
    time * time * (3.0 - 2.0 * time)
}
