//! State that solves on several threads may share.

use std::sync::{Mutex, PoisonError};

/// A value that is locked only to copy or change it. A lock that was held across parallel work
/// could deadlock, since a waiting thread of the pool may start another solve.
#[derive(Default)]
pub(crate) struct Locked<T>(Mutex<T>);

impl<T> Locked<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    /// `change` must be brief and serial.
    pub(crate) fn update<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        change(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn set(&self, value: T) {
        self.update(|own| *own = value);
    }

    pub(crate) fn get(&self) -> T
    where
        T: Clone,
    {
        self.update(|own| own.clone())
    }

    pub(crate) fn take(&self) -> T
    where
        T: Default,
    {
        self.update(std::mem::take)
    }
}
