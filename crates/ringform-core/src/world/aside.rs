//! A value that is left out when states are compared.

use std::hash::{Hash, Hasher};

/// A note for observers that travels with a state, and is no part of it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Aside<T>(pub T);

impl<T> PartialEq for Aside<T> {
    fn eq(&self, _: &Aside<T>) -> bool {
        true
    }
}

impl<T> Eq for Aside<T> {}

impl<T> Hash for Aside<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}
