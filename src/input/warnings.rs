//! Warnings that any thread may raise, each kind once.

use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Phred64,
    ReadName,
    EndMarker,
    LoneMate,
}

#[derive(Clone, Default)]
pub(crate) struct Warnings(Arc<Mutex<Raised>>);

#[derive(Default)]
struct Raised {
    kinds: Vec<Kind>,
    untaken: Vec<String>,
}

impl Warnings {
    /// Warnings name the file and record as errors do, so they are built as errors.
    pub(super) fn raise(&self, kind: Kind, warning: impl FnOnce() -> crate::error::Error) {
        let mut raised = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if !raised.kinds.contains(&kind) {
            raised.kinds.push(kind);
            raised.untaken.push(warning().to_string());
        }
    }

    /// Drops all later warnings of a kind.
    pub(super) fn silence(&self, kind: Kind) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).kinds.push(kind);
    }

    pub(crate) fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner).untaken)
    }
}
