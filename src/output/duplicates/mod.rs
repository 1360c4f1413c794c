//! Duplicates, by the rules of Picard's MarkDuplicates on name-grouped input.
//!
//! A worker sees both mates at once, and writes down where they end: their *signatures*. These are
//! sorted apart from the records, which brings each set of duplicates together. One pass leaves a
//! bit for each template, and records take their flag from it on their way out of the sort.

mod metrics;
mod optical;
mod rules;
mod sets;
mod signature;

pub(super) use metrics::{Counts, Metrics};
pub(super) use rules::Rules;
pub(super) use sets::{Marks, find};
pub(super) use signature::{Provenance, Signature, quality_sum, sign};
