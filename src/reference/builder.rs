//! Packs contigs as their letters stream in.

use std::collections::HashSet;

use super::{OVERLAP_BASES, Parts, Reference, Run};
use crate::limits::REFERENCE_BASES;
use crate::{dna, packed};

/// The most positions that a reference may have, and what to say of one with more.
pub(crate) struct Capacity {
    pub bases: u64,
    pub refusal: String,
}

impl Default for Capacity {
    fn default() -> Self {
        let refusal = format!("the reference is longer than the limit of {REFERENCE_BASES} bases");
        Self { bases: REFERENCE_BASES, refusal }
    }
}

/// Collects a [`Reference`]. The caller checks names and limits.
#[derive(Default)]
pub(crate) struct ReferenceBuilder {
    bases: Vec<u8>,
    /// Codes that do not yet fill a byte.
    pending: Vec<u8>,
    len: u64,
    contig_start: u64,
    starts: Vec<u64>,
    name_starts: Vec<u64>,
    names: Vec<u8>,
    runs: Vec<Run>,
    overlaps: Vec<u32>,
    capacity: Capacity,
    circular: HashSet<Vec<u8>>,
    /// The first letters of the current contig, if any contig is to be circular.
    head: Vec<u8>,
    /// See [`Parts::is_respelled`].
    pub is_respelled: bool,
}

impl ReferenceBuilder {
    /// Contigs with a name in `circular` will get an overlap.
    pub(crate) fn new<'a>(capacity: Capacity, circular: impl Iterator<Item = &'a [u8]>) -> Self {
        Self { capacity, circular: circular.map(<[u8]>::to_vec).collect(), ..Self::default() }
    }

    /// Why so many more letters cannot be taken, if they cannot.
    pub(crate) fn refusal(&self, letters: usize) -> Option<&str> {
        (self.len + letters as u64 > self.capacity.bases).then_some(&self.capacity.refusal)
    }

    /// Appends upper-case IUPAC letters to the current contig.
    pub(crate) fn push(&mut self, letters: &[u8]) {
        if !self.circular.is_empty() {
            self.head.extend_from_slice(&letters[..letters.len().min(OVERLAP_BASES - self.head.len())]);
        }
        let held = self.pending.len();
        self.pending.extend(letters.iter().map(|&letter| dna::code(letter)));
        for offset in memchr::memchr_iter(dna::N, &self.pending[held..]) {
            let (start, letter) = (self.len + offset as u64, u32::from(letters[offset]));
            match self.runs.last_mut() {
                Some(run)
                    if run.range().end as u64 == start
                        && run.letter == letter
                        && start != self.contig_start =>
                {
                    run.len += 1;
                }
                _ => self.runs.push(Run { start, len: 1, letter }),
            }
        }
        // Were runs packed as one base, every read rich in it would seem to match at their edges.
        for run in self.runs.iter().rev().take_while(|run| run.range().end as u64 > self.len) {
            for position in run.start.max(self.len)..run.range().end as u64 {
                self.pending[held + (position - self.len) as usize] = filler(position);
            }
        }
        self.len += letters.len() as u64;
        let whole = self.pending.len() / 4 * 4;
        packed::pack(&self.pending[..whole], 0, &mut self.bases);
        self.pending.drain(..whole);
    }

    /// Ends the current contig, which must hold a base, and names it.
    pub(crate) fn end_contig(&mut self, name: &[u8]) {
        if !self.circular.is_empty() {
            let overlap =
                if self.circular.contains(name) { std::mem::take(&mut self.head) } else { Vec::new() };
            self.push(&overlap);
            self.overlaps.push(overlap.len() as u32);
            self.head.clear();
        }
        self.starts.push(self.contig_start);
        self.name_starts.push(self.names.len() as u64);
        self.names.extend_from_slice(name);
        self.contig_start = self.len;
    }

    /// `None` if there is no contig, or one that is empty, unnamed or over a limit.
    pub(crate) fn finish(mut self) -> Option<Reference> {
        packed::pack(&self.pending, 0, &mut self.bases);
        self.bases.resize(self.bases.len() + packed::PADDING_BYTES, 0);
        self.starts.push(self.len);
        self.name_starts.push(self.names.len() as u64);
        Reference::new(Parts {
            bases: self.bases.into(),
            starts: self.starts.into(),
            name_starts: self.name_starts.into(),
            names: self.names.into(),
            runs: self.runs.into(),
            overlaps: self.overlaps.into(),
            is_respelled: self.is_respelled,
        })
    }
}

/// The base stored under a run: random to the eye, and the same in every build.
fn filler(position: u64) -> u8 {
    let mixed = position.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 62) as u8
}

#[cfg(test)]
impl Reference {
    /// A reference whose contigs are named `c0`, `c1` and so on.
    pub(crate) fn from_letters(contigs: &[impl AsRef<[u8]>]) -> Self {
        Self::with_circular(contigs, &[])
    }

    pub(crate) fn with_circular(contigs: &[impl AsRef<[u8]>], circular: &[&str]) -> Self {
        let mut builder =
            ReferenceBuilder::new(Capacity::default(), circular.iter().map(|name| name.as_bytes()));
        for (number, letters) in contigs.iter().enumerate() {
            letters.as_ref().chunks(61).for_each(|line| builder.push(line));
            builder.end_contig(format!("c{number}").as_bytes());
        }
        builder.finish().expect("contigs are not empty")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_range_reads_back_and_is_plain_only_without_runs_or_ends() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut contig = |len: usize| -> Vec<u8> {
            let mut letters: Vec<u8> = (0..len).map(|_| b"ACGT"[random.usize(..4)]).collect();
            for _ in 0..3 {
                let start = random.usize(..len);
                letters[start..len.min(start + random.usize(..150))].fill(b"NNRY"[random.usize(..4)]);
            }
            letters
        };
        let contigs = [contig(30_000), contig(1), contig(9_001), contig(70)];
        let (reference, all) = (Reference::from_letters(&contigs), contigs.concat());
        let mut letters = Vec::new();
        for _ in 0..5_000 {
            let start = random.usize(..all.len());
            let range = start..all.len().min(start + random.usize(1..300));
            reference.letters(range.clone(), &mut letters);
            assert_eq!(letters, all[range.clone()]);
            let plain = letters.iter().all(|&letter| dna::code(letter) != dna::N)
                && reference.contig_at(range.start) == reference.contig_at(range.end - 1);
            assert_eq!(reference.is_plain(range), plain);
        }
    }

    #[test]
    fn only_the_unrolled_view_shows_a_circular_contig_running_on_into_its_start() {
        let long =
            crate::testing::letters(&crate::testing::random_codes(&mut fastrand::Rng::with_seed(1), 140_000));
        let contigs = [&b"NNACGTR"[..], b"GGGG", &long];
        let reference = Reference::with_circular(&contigs, &["c0", "c2"]);
        let stored =
            [contigs[0].repeat(2), contigs[1].to_vec(), [&long[..], &long[..OVERLAP_BASES]].concat()];
        let (unrolled, mut letters) = (reference.unrolled(), Vec::new());
        for contig in 0..3 {
            assert_eq!(reference.is_circular(contig), contig != 1);
            reference.letters(reference.contig_range(contig), &mut letters);
            assert!(letters == contigs[contig]);
            unrolled.letters(unrolled.contig_range(contig), &mut letters);
            assert!(letters == stored[contig]);
        }
        let origin = reference.contig_range(2).end;
        assert!(!reference.is_plain(origin - 5..origin + 5) && unrolled.is_plain(origin - 5..origin + 5));
        assert_eq!(reference.bases(), 140_011);
    }
}
