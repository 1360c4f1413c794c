//! The filter and the exact verifier, for the reads whose seeds prove too little.

use super::path::{Path, Point};
use crate::cigar::{Kind, Op};
use crate::dna::Strand;
use crate::error::Result;
use crate::filter::{self, Candidates, Filter};
use crate::index::Index;
use crate::map::MapOptions;
use crate::map::windows::{Locus, Windows};
use crate::query::Query;
use crate::record::Work;

/// A search that is not required may take so many hits a base, and verify so many diagonals. Each
/// comes to about a microsecond a base, which keeps the time in proportion to the read's length.
const MOST_HITS_PER_BASE: u64 = 32;
const MOST_DIAGONALS: i64 = 1 << 16;
/// A shorter read may take as long as one of this length.
const LEAST_BASES: usize = 1 << 14;

pub(super) struct Lossless {
    filter: Box<dyn Filter + Send>,
    reference_len: usize,
    candidates: Candidates,
    windows: Windows,
    /// Those of the last search, the nearest first.
    pub loci: Vec<Locus>,
}

impl Lossless {
    pub(super) fn new(index: &Index, options: &MapOptions) -> Result<Self> {
        Ok(Self {
            filter: filter::for_index(index, options.metric, options.strategy)?,
            reference_len: index.reference().len(),
            candidates: Candidates::default(),
            windows: Windows::new(&index.reference().unrolled(), options.metric),
            loci: Vec::new(),
        })
    }

    /// Finds every locus within `level`. Unless it `is_required` to, it gives up where that is dear.
    pub(super) fn search(&mut self, query: &Query, level: u32, is_required: bool, work: &mut Work) -> bool {
        self.loci.clear();
        if query.unknown_bases() > level as usize {
            return true;
        }
        let band = 2 * i64::from(level) + 1;
        let bases = query.len().max(LEAST_BASES);
        let most_diagonals = MOST_DIAGONALS * bases as i64 / query.len() as i64;
        let is_required = is_required || 2 * self.reference_len as i64 <= most_diagonals;
        if !is_required && band > most_diagonals {
            return false;
        }
        let most_hits = if is_required { u64::MAX } else { MOST_HITS_PER_BASE * bases as u64 };
        self.candidates.clear();
        self.filter.prepare(std::slice::from_ref(query), work);
        if self.filter.candidates(0, query, level..=level, most_hits, &mut self.candidates, work).is_none() {
            return false;
        }
        let mut diagonals = 0;
        for strand in &mut self.candidates.diagonals {
            strand.sort_unstable();
            strand.dedup();
            let groups = strand.chunk_by(|left, right| right - left <= query.len() as i64 + band);
            diagonals += groups.map(|group| group[group.len() - 1] - group[0] + band).sum::<i64>();
        }
        if !is_required && (self.candidates.everywhere || diagonals > most_diagonals) {
            return false;
        }
        if self.candidates.everywhere {
            work.scanned_reads += 1;
            self.windows.everywhere(query, level, &mut self.loci);
        }
        for (strand, diagonals) in Strand::BOTH.into_iter().zip(&mut self.candidates.diagonals) {
            work.candidates += diagonals.len() as u64;
            self.windows.near(query, strand, diagonals, level, &mut self.loci);
        }
        true
    }

    /// Sets `path` to an alignment of least distance at a locus, without what hangs over a contig's end.
    pub(super) fn trace(&mut self, query: &Query, locus: Locus, path: &mut Path) {
        let (positions, text) = self.windows.trace(query, locus, &mut path.ops);
        text.clone_into(&mut path.text);
        let is_overhang = |op: &mut Op| op.kind() == Kind::Insertion;
        path.ops.pop_if(is_overhang);
        let offset = if path.ops.first_mut().is_some_and(is_overhang) { path.ops.remove(0).len() } else { 0 };
        (path.contig, path.start) = (locus.contig, Point { offset, position: positions.start });
    }
}
