//! A value that is left out when states are compared.

use std::hash::{Hash, Hasher};

/// A note for observers that travels with a state, and is no part of it.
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
