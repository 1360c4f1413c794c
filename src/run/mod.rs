//! A whole run: reads in, records out, on every thread.

mod ordered;

pub(crate) use ordered::{Turn, in_order};
