//! From a part of a query to anchors, in whichever way `seeding` chose.

use std::ops::Range;

use super::blocks::BlockCounters;
use super::seeding::Seeding;
use super::verify::MatchFinder;
use super::{Options, Totals, mask};
use crate::dna::{Metric, N, Strand};

use crate::filter::{self, Candidates, Filter, Strategy};
use crate::index::qgram::{Hits, Key, Keyer, QgramIndex};
use crate::index::{Body, Index};
use crate::query::{Query, Sequence};
use crate::record::Work;
use crate::reference::Reference;

/// Counters that stay up would end by marking every block, so they start afresh after this many
/// windows: about the length of query that QUASAR was made for.
const SWEEP_WINDOWS: usize = if cfg!(test) { 100 } else { 512 };
/// Placements between asking for hits and using them.
const PREFETCH_AHEAD: usize = 4;

enum Source<'a> {
    Count(BlockFilter<'a>),
    Pieces(Pieces),
    Scan,
}

/// A worker's means of finding anchors.
pub(super) struct Seeder<'a> {
    reference: &'a Reference,
    options: Options,
    source: Source<'a>,
    masked: Vec<u8>,
    /// The part, with N for what is masked.
    query: Query,
}

impl<'a> Seeder<'a> {
    pub(super) fn new(index: &'a Index, options: Options, seeding: Seeding) -> Self {
        let reference = index.reference();
        let source = match (seeding, index.body()) {
            (Seeding::Count { shape, threshold }, Body::Qgram(index)) => Source::Count(BlockFilter {
                index,
                keyer: Keyer::new(shape),
                blocks: BlockCounters::new(
                    reference.len() / index.scale(),
                    (options.window + options.differences).div_ceil(index.scale()),
                    threshold,
                ),
                keys: Vec::new(),
                hits: Vec::new(),
            }),
            (Seeding::Pieces { len, stride }, _) => {
                match filter::for_index(index, Metric::Edit, Strategy::Auto) {
                    Ok(filter) => {
                        let (piece, candidates) = Default::default();
                        Source::Pieces(Pieces { filter, len, stride, piece, candidates })
                    }
                    Err(_) => Source::Scan,
                }
            }
            _ => Source::Scan,
        };
        Self { reference, options, source, masked: Vec::new(), query: Query::default() }
    }

    /// Gives the finder an anchor of every match that the windows in `part` of `letters` have.
    pub(super) fn seed(
        &mut self,
        letters: &[u8],
        part: Range<usize>,
        finder: &mut MatchFinder,
        totals: &mut Totals,
    ) {
        let mut seeded = &letters[part.clone()];
        if self.options.masks_low_complexity {
            let context =
                part.start.saturating_sub(mask::CONTEXT)..letters.len().min(part.end + mask::CONTEXT);
            mask::low_complexity(&letters[context.clone()], &mut self.masked);
            let masked = &self.masked[part.start - context.start..][..part.len()];
            // Each part but the first begins with bases that the one before has counted.
            let counted = if part.start > 0 { self.options.window - 1 } else { 0 };
            totals.masked_bases +=
                masked.iter().zip(seeded).skip(counted).filter(|(new, old)| new != old).count() as u64;
            seeded = masked;
        }
        self.query.set(seeded);
        let is_done = match &mut self.source {
            Source::Count(filter) => {
                for strand in Strand::BOTH {
                    filter.look_up(self.query.on(strand), &self.options, totals);
                    filter.slide(strand, self.options.window, finder);
                }
                true
            }
            Source::Pieces(pieces) => pieces.look_up(seeded, self.reference, &self.options, finder, totals),
            Source::Scan => false,
        };
        if !is_done {
            super::scan::anchors(&self.query, self.reference, &self.options, finder, totals);
        }
    }
}

/// QUASAR's filter, over a Q-gram index.
struct BlockFilter<'a> {
    index: &'a QgramIndex,
    keyer: Keyer,
    blocks: BlockCounters,
    keys: Vec<Key>,
    /// For each placement.
    hits: Vec<Hits>,
}

impl BlockFilter<'_> {
    fn look_up(&mut self, sequence: &Sequence, options: &Options, totals: &mut Totals) {
        let span = self.keyer.span();
        self.keys.resize(sequence.codes.len() + 1 - span, 0);
        self.keyer.keys(&sequence.packed, 0, 1, &mut self.keys);
        self.hits.clear();
        self.index.find_all(&self.keys, self.keyer.weight(), &mut self.hits);
        // The threshold counts only placements without any difference in their span.
        for unknown in memchr::memchr_iter(N, &sequence.codes) {
            self.hits[(unknown + 1).saturating_sub(span)..self.keys.len().min(unknown + 1)]
                .fill(Hits::default());
        }
        for hits in self.hits.iter_mut().filter(|hits| options.is_too_frequent(hits.len())) {
            *hits = Hits::default();
            totals.masked_seeds += 1;
        }
    }

    fn slide(&mut self, strand: Strand, window: usize, finder: &mut MatchFinder) {
        let in_window = window + 1 - self.keyer.span();
        let positions = |placement: usize| self.index.positions(self.hits[placement]);
        for first in (0..=self.hits.len() - in_window).step_by(SWEEP_WINDOWS) {
            let end = self.hits.len().min(first + SWEEP_WINDOWS + in_window - 1);
            for placement in first..end + in_window {
                if placement >= first + in_window {
                    self.blocks.leave(positions(placement - in_window));
                }
                if let Some(&ahead) = self.hits.get(placement + PREFETCH_AHEAD) {
                    self.index.prefetch_positions(ahead);
                }
                if placement < end {
                    for &entry in self.blocks.enter(positions(placement)) {
                        finder.add(strand, placement, self.index.position(entry) as usize);
                    }
                }
            }
            self.blocks.reset();
        }
    }
}

/// Exact pieces, through the filter that any index has.
struct Pieces {
    filter: Box<dyn Filter + Send>,
    len: usize,
    stride: usize,
    piece: Query,
    candidates: Candidates,
}

impl Pieces {
    /// False if the filter is of no use, so that a scan must follow.
    fn look_up(
        &mut self,
        letters: &[u8],
        reference: &Reference,
        options: &Options,
        finder: &mut MatchFinder,
        totals: &mut Totals,
    ) -> bool {
        /// A hit in a compressed index takes about as long as scanning this many bases.
        const BASES_PER_HIT: u64 = 256;
        /// A scan is never worth starting to save fewer hits.
        const FEW_HITS: u64 = 10_000;
        let (mut hits_left, mut masked) = (reference.len() as u64 / BASES_PER_HIT + FEW_HITS, 0);
        let mut work = Work::default();
        for start in (0..=letters.len() - self.len).step_by(self.stride) {
            self.piece.set(&letters[start..start + self.len]);
            if self.piece.unknown_bases() > 0 {
                continue;
            }
            self.candidates.clear();
            self.filter.prepare(std::slice::from_ref(&self.piece), &mut work);
            let level =
                self.filter.candidates(0, &self.piece, 0..=0, hits_left, &mut self.candidates, &mut work);
            if level.is_none() || self.candidates.everywhere {
                return false;
            }
            let offsets = [start, letters.len() - self.len - start];
            for ((strand, offset), hits) in
                Strand::BOTH.into_iter().zip(offsets).zip(&self.candidates.diagonals)
            {
                hits_left = hits_left.saturating_sub(hits.len() as u64);
                if options.is_too_frequent(hits.len()) {
                    masked += 1;
                    continue;
                }
                for &position in hits.iter().filter(|&&position| position >= 0) {
                    finder.add(strand, offset, position as usize);
                }
            }
        }
        totals.masked_seeds += masked;
        true
    }
}

impl Options {
    pub(super) fn is_too_frequent(&self, hits: usize) -> bool {
        self.most_hits.is_some_and(|most| hits > most)
    }
}
