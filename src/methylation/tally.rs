//! What the reads of a run say: their calls by context, along the read and at each CpG, and which
//! way they seem to be converted.

use std::ops::Range;
use std::sync::Arc;

use super::calls::{Calls, aligned_runs};
use super::library::{Library, evident_conversion};
use super::sites::Sites;
use crate::cigar;
use crate::conversion::Conversion;
use crate::dna::Strand;
use crate::record::Mapping;

/// The contexts that are reported, in the order of [`Counts`].
pub(crate) const CONTEXTS: [&str; 3] = ["CpG", "CHG", "CHH"];

/// Later bases of a read count as this one.
const LAST_OFFSET: usize = 999;

/// Converted and kept cytosines for each of [`CONTEXTS`]; then all other bases.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts([u64; 7]);

/// Where each letter of a call is counted.
static SLOTS: [u8; 256] = {
    let (mut slots, mut slot) = ([6; 256], 0);
    while slot < 6 {
        slots[b"zZxXhH"[slot] as usize] = slot as u8;
        slot += 1;
    }
    slots
};

impl Counts {
    /// The methylated calls in a context, and all its calls.
    pub(crate) fn of(&self, context: usize) -> (u64, u64) {
        (self.0[2 * context + 1], self.0[2 * context] + self.0[2 * context + 1])
    }

    fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(count, more)| *count += more);
    }
}

/// Each worker starts with a copy of an empty one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    /// `None` if the reads are mapped as plain ones.
    pub library: Option<Library>,
    /// Reads with a lower MAPQ are not counted.
    pub least_mapq: u8,
    pub sites: Option<Arc<Sites>>,
    /// For each mate, by offset in the read as sequenced.
    along: [Vec<Counts>; 2],
    /// Single reads and first mates, and those of them that plainly have each conversion.
    templates: u64,
    evident: [u64; 2],
}

impl Tally {
    /// Looks at the letters of a single read or first mate. On a plain index converted reads are
    /// unmapped or mostly clipped, so the others cost nothing.
    #[inline(always)]
    pub(crate) fn inspect(&mut self, bases: &[u8], mapping: &Mapping) {
        self.templates += 1;
        let is_poor = mapping.alignments.first().is_none_or(|primary| 2 * primary.score < bases.len() as i32);
        if (is_poor || self.library.is_some())
            && let Some(conversion) = evident_conversion(bases)
        {
            self.evident[conversion as usize] += 1;
        }
    }

    /// Counts the primary's calls, for a single read or for one `side` of a proper pair with this mate.
    pub(crate) fn count(&mut self, calls: &Calls, mapping: &Mapping, side: usize, mate: Option<&Mapping>) {
        let Some(primary) = mapping.alignments.first() else { return };
        let is_sure =
            |mapping: &Mapping| mapping.alignments.first().is_some_and(|it| it.mapq >= self.least_mapq);
        if !is_sure(mapping) || mate.is_some_and(|mate| !mapping.proper || !is_sure(mate)) {
            return;
        }
        let skipped = mate.filter(|_| side == 1).map_or(0..0, |first| overlap(first, mapping));
        let (letters, along) = (calls.of(0), &mut self.along[side]);
        along.resize(along.len().max(letters.len().min(LAST_OFFSET + 1)), Counts::default());
        for (read, position) in aligned_runs(mapping.cigar(primary)) {
            let start = primary.start as usize + position;
            let offset = |position: usize| read.start + position.saturating_sub(start).min(read.len());
            for part in [read.start..offset(skipped.start), offset(skipped.end)..read.end] {
                for (at, &letter) in part.clone().zip(&letters[part.clone()]) {
                    let offset = if primary.strand == Strand::Forward { at } else { letters.len() - 1 - at };
                    along[offset.min(LAST_OFFSET)].0[usize::from(SLOTS[usize::from(letter)])] += 1;
                }
                let Some(sites) = &self.sites else { continue };
                let is_at_g = mapping.genome_conversion(0) == Some(Conversion::GToA);
                for at in memchr::memchr2_iter(b'z', b'Z', &letters[part.clone()]).map(|at| part.start + at) {
                    sites.add(primary.contig, start + at - read.start, is_at_g, letters[at] == b'Z');
                }
            }
        }
    }

    pub(crate) fn merge(&mut self, other: Self) {
        (self.library, self.sites) = (self.library.or(other.library), self.sites.take().or(other.sites));
        for (ours, theirs) in self.along.iter_mut().zip(&other.along) {
            ours.resize(ours.len().max(theirs.len()), Counts::default());
            ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| ours.add(theirs));
        }
        self.templates += other.templates;
        self.evident = [0, 1].map(|way| self.evident[way] + other.evident[way]);
    }

    /// For single reads and first mates, and then for second mates.
    pub(crate) fn along(&self) -> &[Vec<Counts>; 2] {
        &self.along
    }

    pub(crate) fn total(&self) -> Counts {
        let mut total = Counts::default();
        self.along.iter().flatten().for_each(|counts| total.add(counts));
        total
    }

    /// The flags that the reads call for, if those are not the ones given.
    pub(crate) fn warning(&self) -> Option<String> {
        /// Fewer reads may lack a base by chance.
        const LEAST_READS: u64 = 10;
        /// A library has both ways if the rarer is this share of the commoner. Chance and PBAT's
        /// chimeras give a few percent.
        const BOTH_WAYS_ONE_IN: u64 = 8;
        let [c_to_t, g_to_a] = self.evident;
        if c_to_t + g_to_a < LEAST_READS.max(self.templates / 3) {
            return None;
        }
        let (seen, name) = match () {
            () if g_to_a * BOTH_WAYS_ONE_IN < c_to_t => (Library::Directional, "directional"),
            () if c_to_t * BOTH_WAYS_ONE_IN < g_to_a => (Library::Pbat, "pbat"),
            () => (Library::NonDirectional, "non-directional"),
        };
        let [c_to_t, g_to_a] = self.evident.map(|reads| 100 * reads / self.templates);
        let evidence =
            format!("{c_to_t}% of the single reads or first mates show C as T, and {g_to_a}% G as A");
        match self.library {
            None => Some(format!(
                "the reads look bisulfite-converted ({evidence}): build the index with `qmap index \
                 --methylation`, and map with --library {name}"
            )),
            Some(given) if given != seen => {
                Some(format!("{evidence}: these reads call for --library {name}"))
            }
            Some(_) => None,
        }
    }
}

/// The positions at which a second mate's calls are not counted: those of the first mate, and if
/// they overlap, as in Bismark, also those behind the first mate's start, which are adapter.
fn overlap(first: &Mapping, second: &Mapping) -> Range<usize> {
    let [ours, theirs] = [first, second].map(|mapping| {
        let primary = &mapping.alignments[0];
        let start = primary.start as usize;
        (start..start + cigar::reference_len(mapping.cigar(primary)), primary.strand)
    });
    match ours {
        (span, _) if span.end <= theirs.0.start || theirs.0.end <= span.start => 0..0,
        (span, strand) if strand == theirs.1 => span,
        (span, Strand::Forward) => 0..span.end,
        (span, Strand::Reverse) => span.start..usize::MAX,
    }
}
