//! Lines on standard error, and the way numbers are written in them.

use std::fmt::Display;
use std::io::Write;
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, WeakProgressBar};

/// How much is said; each level includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verbosity {
    Errors,
    Warnings,
    Notes,
}

static VERBOSITY: AtomicU8 = AtomicU8::new(Verbosity::Notes as u8);

impl Verbosity {
    pub(super) fn set(self) {
        VERBOSITY.store(self as u8, Ordering::Relaxed);
    }

    pub(super) fn is_shown(self) -> bool {
        self as u8 <= VERBOSITY.load(Ordering::Relaxed)
    }
}

pub(super) fn note(text: impl Display) {
    say(Verbosity::Notes, "", text);
}

pub(super) fn warn(text: impl Display) {
    say(Verbosity::Warnings, "warning: ", text);
}

pub(super) fn error(text: impl Display) {
    say(Verbosity::Errors, "error: ", text);
}

fn say(level: Verbosity, label: &str, text: impl Display) {
    if level.is_shown() {
        // One write keeps the line whole in a shared log. A message that cannot be written is
        // no reason to lose the run, as it would be with `eprintln`.
        let line = format!("qmap: {label}{text}\n");
        hide_progress_during(|| drop(std::io::stderr().write_all(line.as_bytes())));
    }
}

/// The line of progress on show.
static PROGRESS: Mutex<Option<WeakProgressBar>> = Mutex::new(None);

/// While `bar` lasts, it is taken off the screen for each message.
pub(super) fn step_around(bar: &ProgressBar) {
    *PROGRESS.lock().unwrap_or_else(PoisonError::into_inner) = Some(bar.downgrade());
}

fn hide_progress_during(print: impl FnOnce()) {
    let shown =
        PROGRESS.lock().unwrap_or_else(PoisonError::into_inner).as_ref().and_then(WeakProgressBar::upgrade);
    match shown {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

/// `1,234,567`.
pub(super) fn count(number: u64) -> impl Display {
    indicatif::HumanCount(number)
}

/// `1.5 GiB`.
pub(super) fn size(bytes: u64) -> impl Display {
    indicatif::HumanBytes(bytes)
}
