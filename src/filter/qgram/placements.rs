//! The look-ups of a read's placements, for the shape or a prefix of it.

use crate::index::qgram::{Hits, Key, Keyer, QgramIndex};
use crate::query::Sequence;

/// The keyers of every prefix of the index's shape.
pub(super) struct Prefixes(Vec<Keyer>);

impl Prefixes {
    pub(super) fn new(index: &QgramIndex) -> Self {
        let shape = index.shape();
        Self((1..=shape.weight()).map(|weight| Keyer::new(shape.prefix(weight))).collect())
    }

    pub(super) fn of_weight(&self, weight: usize) -> &Keyer {
        &self.0[weight - 1]
    }

    /// The heaviest prefix whose span is at most `span`.
    pub(super) fn within(&self, span: usize) -> Option<&Keyer> {
        self.0.iter().rev().find(|keyer| keyer.span() <= span)
    }
}

/// Whether an N of the read lies under a weighted offset. Such a placement matches nowhere;
/// an N under a gap does no harm.
#[inline]
pub(super) fn is_broken(keyer: &Keyer, read: &Sequence, offset: usize) -> bool {
    !read.unknown.is_empty() && keyer.key(&read.unknown, offset) != 0
}

/// The hits of the placements at every `stride`-th offset of one strand.
#[derive(Default)]
pub(super) struct Placements {
    keys: Vec<Key>,
    pub hits: Vec<Hits>,
}

impl Placements {
    pub(super) fn look_up(&mut self, index: &QgramIndex, keyer: &Keyer, read: &Sequence, stride: usize) {
        self.keys.resize((read.codes.len() + 1).saturating_sub(keyer.span()).div_ceil(stride), 0);
        keyer.keys_of(read, stride, &mut self.keys);
        self.hits.clear();
        index.find_all(&self.keys, keyer.weight(), &mut self.hits);
        if !read.unknown.is_empty() {
            keyer.keys(&read.unknown, 0, stride, &mut self.keys);
            let broken = self.hits.iter_mut().zip(&self.keys).filter(|(_, unknown)| **unknown != 0);
            broken.for_each(|(hits, _)| *hits = Hits::default());
        }
    }
}
