//! Which contigs a search is for.

use std::sync::Arc;

/// The contigs that are searched: the primary assembly, or the ALT contigs.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Assembly {
    /// For each contig; empty if there is no ALT contig.
    is_alt: Arc<[bool]>,
    pub(super) is_of_alts: bool,
}

impl Assembly {
    /// All but the contigs with these numbers.
    pub(crate) fn primary(alt_contigs: &std::collections::BTreeSet<usize>) -> Self {
        let is_alt = (0..alt_contigs.last().map_or(0, |last| last + 1)).map(|at| alt_contigs.contains(&at));
        Self { is_alt: is_alt.collect(), is_of_alts: false }
    }

    #[inline]
    pub(super) fn has_alts(&self) -> bool {
        !self.is_alt.is_empty()
    }

    #[inline]
    pub(super) fn is_alt(&self, contig: usize) -> bool {
        self.is_alt.get(contig) == Some(&true)
    }

    #[inline]
    pub(super) fn holds(&self, contig: usize) -> bool {
        self.is_alt(contig) == self.is_of_alts
    }
}
