//! The largest inputs that qmap takes. `docs/inputs.md` states them for users.

/// Bases in a read.
pub(crate) const READ_BASES: usize = 100_000;

/// Bytes in a read's or contig's name: what BAM can hold.
pub(crate) const NAME_BYTES: usize = 254;

/// Bases in a contig: what SAM's POS can hold.
pub(crate) const CONTIG_BASES: u64 = i32::MAX as u64;

/// Contigs in a reference.
pub(crate) const CONTIGS: usize = 100_000_000;

/// Bases in a reference, while indexes store positions in four bytes.
pub(crate) const REFERENCE_BASES: u64 = u32::MAX as u64;
