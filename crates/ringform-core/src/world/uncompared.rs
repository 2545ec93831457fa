//! A value that is left out when states are compared.

use std::hash::{Hash, Hasher};

/// A value that is stored in a state but is no part of it, such as the round of a crash.
/// Any two are equal and hash alike, so states that differ only in such values are equal.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Uncompared<T>(pub T);

impl<T> PartialEq for Uncompared<T> {
    fn eq(&self, _: &Uncompared<T>) -> bool {
        true
    }
}

impl<T> Eq for Uncompared<T> {}

impl<T> Hash for Uncompared<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
