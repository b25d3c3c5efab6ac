//! Stopping a search from outside.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

/// Stops a [`Planner`](crate::Planner)'s or a [`Session`](crate::Session)'s search from any thread.
#[derive(Clone, Debug, Default)]
pub struct Canceller(pub(crate) Arc<AtomicBool>);

impl Canceller {
    /// Ends the question that is being answered as a limit would: with the best plan so far, if there is
    /// one, and [`Limit::Cancelled`](crate::Limit::Cancelled). It has no effect on later questions.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// The flag, lowered for a new question.
    pub(crate) fn arm(&self) -> Arc<AtomicBool> {
        self.0.store(false, Ordering::Relaxed);
        self.0.clone()
    }
}
