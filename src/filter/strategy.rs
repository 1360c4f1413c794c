//! The choices of `--strategy`.

/// How an index is searched. The loci found are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Strategy {
    /// The fastest for the index and the read
    #[default]
    Auto,
    /// Exact pieces, one more than the differences (any index)
    Partition,
    /// Every placement of the shape, counted against its threshold (--kind qgram)
    Dense,
    /// Pieces extended with differences inside the index (--kind fm)
    Hierarchical,
    /// Samples or phrases matched with differences (--step, --kind lz)
    Hybrid,
}
