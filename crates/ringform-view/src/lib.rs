//! The views of a run. Each is an observer of the real run, and holds no rule of its own.
//!
//! This crate is a part of [`ringform`](https://docs.rs/ringform). Only what `ringform`
//! re-exports is a stable interface.

pub mod hue;
