//! A value that tasks wait on.
//!
//! tokio's `watch` wakes its waiters in a random order. These wake in the order in which they began
//! to wait, so that a seed decides a whole run on a paused clock.

use std::sync::{PoisonError, RwLock, RwLockReadGuard};
use tokio::sync::{Notify, futures::Notified};

#[derive(Default)]
pub struct Watched<T> {
    value: RwLock<T>,
    changed: Notify,
}

impl<T> Watched<T> {
    pub fn new(value: T) -> Watched<T> {
        Watched { value: value.into(), changed: Notify::new() }
    }

    pub fn get(&self) -> RwLockReadGuard<'_, T> {
        self.value.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn change<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let result = change(&mut self.value.write().unwrap_or_else(PoisonError::into_inner));
        self.changed.notify_waiters();
        result
    }

    /// It ends at the first change after this call, however late it is awaited.
    pub fn next_change(&self) -> Notified<'_> {
        self.changed.notified()
    }

    pub async fn until(&self, mut is_so: impl FnMut(&T) -> bool) {
        self.until_so(|| is_so(&self.get())).await;
    }

    /// For a condition that reads the value itself.
    pub async fn until_so(&self, mut is_so: impl FnMut() -> bool) {
        loop {
            let change = self.next_change();
            if is_so() {
                return;
            }
            change.await;
        }
    }
}
