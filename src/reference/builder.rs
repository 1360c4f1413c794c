//! Packs contigs as their letters stream in.

use super::{Parts, Reference, Run};
use crate::{dna, packed};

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
}

impl ReferenceBuilder {
    /// Appends upper-case IUPAC letters to the current contig.
    pub(crate) fn push(&mut self, letters: &[u8]) {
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
        let mut builder = ReferenceBuilder::default();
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
}
