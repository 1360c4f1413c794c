//! Bisulfite and EM-seq: the kinds of library, and what their reads say about methylation.

mod calls;
mod library;
mod sites;
mod tally;

pub(crate) use calls::Calls;
pub(crate) use library::{Library, likelier_conversion};
pub(crate) use sites::Sites;
pub(crate) use tally::{CONTEXTS, Counts, Tally};
