//! A line of progress, drawn only on a terminal.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::messages::{self, Verbosity, count};

/// It leaves the screen when dropped.
pub(super) struct Progress {
    bar: ProgressBar,
    reads: AtomicU64,
}

impl Progress {
    /// For work that cannot be counted.
    pub(super) fn activity(text: &str) -> Self {
        let progress = Self::new(None, "{spinner} {msg} [{elapsed}]");
        progress.bar.set_message(text.to_owned());
        progress
    }

    /// For an unknown number of things, such as "reads".
    pub(super) fn counter(unit: &str) -> Self {
        Self::new(None, &format!("{{spinner}} {{human_pos}} {unit} [{{elapsed}}]"))
    }

    /// For a known number of things.
    pub(super) fn bar(total: u64, unit: &str) -> Self {
        Self::new(Some(total), &format!("{{bar:30}} {{human_pos}} of {{human_len}} {unit} [{{eta}} left]"))
    }

    /// For reads from files of `bytes` in all, or from pipes.
    pub(super) fn reads(bytes: Option<u64>) -> Self {
        match bytes {
            Some(_) => Self::new(bytes, "{bar:30} {percent}% {msg} [{eta} left]"),
            None => Self::new(None, "{spinner} {msg} [{elapsed}]"),
        }
    }

    fn new(total: Option<u64>, template: &str) -> Self {
        const REDRAW: Duration = Duration::from_millis(200);
        if !std::io::stderr().is_terminal() || !Verbosity::Notes.is_shown() {
            return Self { bar: ProgressBar::hidden(), reads: AtomicU64::new(0) };
        }
        let style = ProgressStyle::with_template(template).expect("the templates above are well formed");
        let bar = total.map_or_else(ProgressBar::no_length, ProgressBar::new).with_style(style);
        bar.enable_steady_tick(REDRAW);
        messages::step_around(&bar);
        Self { bar, reads: AtomicU64::new(0) }
    }

    pub(super) fn advance(&self, steps: u64) {
        self.bar.inc(steps);
    }

    pub(super) fn reach(&self, position: u64) {
        self.bar.set_position(position);
    }

    pub(super) fn count_reads(&self, more: u64) {
        if !self.bar.is_hidden() {
            let reads = self.reads.fetch_add(more, Ordering::Relaxed) + more;
            self.bar.set_message(format!("{} reads", count(reads)));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
