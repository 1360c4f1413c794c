//! The largest inputs that qmap takes. `docs/inputs.md` states them for users.

/// Bases in a read.
pub(crate) const READ_BASES: usize = 4_194_304;

/// Bases in a read of a converted library that is searched for.
pub(crate) const CONVERTED_READ_BASES: usize = 100_000;

/// Bases in a pattern of `search`, and in the read or window that a shape is designed for.
pub(crate) const PATTERN_BASES: usize = 100_000;

/// Bytes in a read's or contig's name: what BAM can hold.
pub(crate) const NAME_BYTES: usize = 254;

/// Bases in a contig: what SAM's POS can hold.
pub(crate) const CONTIG_BASES: u64 = i32::MAX as u64;

/// Contigs in a reference.
pub(crate) const CONTIGS: usize = 100_000_000;

/// Bases in a reference. Past 2^32, only a sampled Q-gram index can hold them.
pub(crate) const REFERENCE_BASES: u64 = 1 << 37;

/// The default budget is one difference in so many bases: 5%.
pub(crate) const USUAL_BASES_PER_DIFFERENCE: usize = 20;
