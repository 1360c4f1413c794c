//! From loci to records: the primary, pairs, split reads and MAPQ.

mod options;

pub(crate) use options::{Budget, MapOptions, Report};
