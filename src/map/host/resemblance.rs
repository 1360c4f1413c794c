//! Beyond K, a read is the host's if most of it aligns, or all but an adapter or a failed tail.
//!
//! Bases of poor quality are half forgiven. Bases that repeat earlier ones of the read are no
//! evidence, since unrelated genomes share their simple repeats.

use std::ops::Range;

use super::pieces::Pieces;
use crate::cigar::{self, Kind, Op};
use crate::dna::{self, Strand};
use crate::filter::seeder::Hit;
use crate::packed::WINDOW_BASES;
use crate::query::Query;
use crate::reference::Reference;
use crate::verify::affine::Aligner;
use crate::verify::{Scoring, ungapped};

/// bwa's least score. Chance gives it to one read in a million, against a human genome.
const LEAST_SCORE: i32 = 30;

/// The same without the repeated bases, which are a tenth of an ordinary read.
const LEAST_EVIDENCE: i32 = 26;

/// Below Phred 15, a base is wrong once in 30 times or more.
const POOR_QUALITY: u8 = b'!' + 15;

/// The bases by which an alignment may miss the read's start, for a UMI, or the start of its tail.
const SLACK: usize = 12;

/// The diagonals of a read that are aligned, the most alike first.
const ALIGNMENTS: usize = 4;

/// Diagonals on either side of a hit.
const RADIUS: i64 = 15;

/// A base is a repeat if the word that ends with it also ends within the window before it.
/// The window is that of DUST; at this length of word, chance repeats one base in 17.
const WORD_BASES: usize = 5;
const WINDOW: usize = 64;

/// How the adapters of Illumina's TruSeq, Nextera and small RNA kits begin, and MGI's two.
const ADAPTERS: [&[u8; 12]; 5] =
    [b"AGATCGGAAGAG", b"CTGTCTCTTATA", b"TGGAATTCTCGG", b"AAGTCGGAGGCC", b"AAGTCGGATCGT"];

/// Whether the read has at most `budget` mismatches on the hit's diagonal.
#[inline]
pub(super) fn matches_plainly(reference: &Reference, query: &Query, hit: Hit, budget: u32) -> bool {
    let (read, len) = (query.on(hit.strand()), query.len());
    usize::try_from(hit.diagonal()).is_ok_and(|start| {
        ungapped::mismatches(reference.packed(), read, hit.diagonal(), 0..len, budget) <= budget
            && reference.is_plain(start..start + len)
    })
}

pub(super) struct Resemblance {
    reference: Reference,
    aligner: Aligner,
    /// The hits worth aligning, each after the mismatches of its diagonal.
    promising: Vec<(u32, Hit)>,
    text: Vec<u8>,
    cigar: Vec<Op>,
    /// What each base of the read scores, with the gap before it.
    scores: Vec<i32>,
}

impl Resemblance {
    pub(super) fn new(reference: &Reference) -> Self {
        let (promising, text, cigar, scores) = Default::default();
        let aligner = Aligner::new(Scoring::default());
        Self { reference: reference.clone(), aligner, promising, text, cigar, scores }
    }

    /// Whether one of the hits shows that the read is the host's.
    pub(super) fn holds(
        &mut self,
        query: &Query,
        qualities: &[u8],
        mate: Option<&Query>,
        hits: &[Hit],
        pieces: &Pieces,
    ) -> bool {
        let (packed, len) = (self.reference.packed(), query.len());
        let span = len.min(2 * WINDOW_BASES);
        self.promising.clear();
        for &hit in hits {
            let mismatches =
                |part| ungapped::mismatches(packed, query.on(hit.strand()), hit.diagonal(), part, u32::MAX);
            // Beside a chance hit, three bases in four differ.
            let start = hit.offset().saturating_sub(span / 2).min(len - span);
            if 2 * mismatches(start..start + span) as usize <= span.saturating_sub(pieces.seed_len) {
                if matches_plainly(&self.reference, query, hit, pieces.budget) {
                    return true;
                }
                self.promising.push((mismatches(0..len), hit));
            }
        }
        self.promising.sort_unstable();
        self.promising.dedup_by_key(|(_, hit)| hit.line());
        (0..self.promising.len().min(ALIGNMENTS)).any(|number| {
            self.score_bases(query, qualities, self.promising[number].1)
                && self.convinces(query, qualities, mate)
        })
    }

    /// Aligns the read near the hit, and fills `scores` in the order of sequencing. The alignment
    /// knows nothing of qualities, so its clipped ends are scored too, without gaps.
    fn score_bases(&mut self, query: &Query, qualities: &[u8], hit: Hit) -> bool {
        let (read, len) = (&query.on(hit.strand()).codes, query.len());
        let seed = (hit.diagonal() + hit.offset() as i64).max(0);
        let contig = self.reference.contig_range(self.reference.contig_at(seed as usize));
        let [start, end] = [hit.diagonal() - RADIUS, hit.diagonal() + len as i64 + RADIUS]
            .map(|end| end.clamp(contig.start as i64, contig.end as i64));
        self.reference.codes(start as usize..end as usize, &mut self.text);
        let (diagonal, scoring) = (hit.diagonal() - start, Scoring::default());
        let band = (diagonal - RADIUS) as isize..=(diagonal + RADIUS) as isize;
        let Some(aligned) = self.aligner.align(read, &self.text, band, scoring.clip, &mut self.cigar) else {
            return false;
        };
        let is_poor = |offset: usize| {
            let base = if hit.strand() == Strand::Forward { offset } else { len - 1 - offset };
            qualities.get(base).is_some_and(|&quality| quality < POOR_QUALITY)
        };
        let mut position = aligned.text.start.wrapping_sub(cigar::clips(&self.cigar).0);
        self.scores.clear();
        let mut gap = 0;
        for op in &self.cigar {
            let offsets = self.scores.len()..self.scores.len() + op.len();
            match op.kind() {
                Kind::Deletion => {
                    gap = scoring.deletion_open + op.len() as i32 * scoring.deletion_extend;
                    position = position.wrapping_add(op.len());
                }
                Kind::Insertion => {
                    gap = scoring.insertion_open;
                    self.scores.extend(offsets.map(|_| -scoring.insertion_extend));
                }
                Kind::Match | Kind::SoftClip => self.scores.extend(offsets.map(|offset| {
                    let score = self
                        .text
                        .get(position)
                        .map_or(-scoring.mismatch, |&code| scoring.column(read[offset], code));
                    position = position.wrapping_add(1);
                    (if score < 0 && is_poor(offset) { score.max(-scoring.mismatch / 2) } else { score })
                        - std::mem::take(&mut gap)
                })),
            }
        }
        if hit.strand() == Strand::Reverse {
            self.scores.reverse();
        }
        true
    }

    fn convinces(&mut self, query: &Query, qualities: &[u8], mate: Option<&Query>) -> bool {
        let (read, len) = (&query.on(Strand::Forward).codes, query.len());
        let (score, part) = best_stretch(&self.scores);
        let is_most = 2 * part.len() > len && 4 * score >= len as i32;
        let is_insert = || part.start <= SLACK && has_tail(read, qualities, mate, part.end);
        if score < LEAST_SCORE || !(is_most || is_insert()) {
            return false;
        }
        discount_repeats(read, &mut self.scores);
        best_stretch(&self.scores[part.clone()]).0 >= LEAST_EVIDENCE.max(part.len() as i32 / 4)
    }
}

/// The highest sum of neighbouring scores, and where those lie.
fn best_stretch(scores: &[i32]) -> (i32, Range<usize>) {
    let (mut best, mut sum, mut start) = ((0, 0..0), 0, 0);
    for (end, &score) in (1..).zip(scores) {
        sum += score;
        if sum < 0 {
            (sum, start) = (0, end);
        } else if sum >= best.0 {
            best = (sum, start..end);
        }
    }
    best
}

/// Takes the point from each matching base that is a repeat.
fn discount_repeats(read: &[u8], scores: &mut [i32]) {
    const WORDS: usize = 1 << (2 * WORD_BASES);
    // For each word, the offset up to which it is a repeat. Longer reads come in parts.
    let (mut seen_until, mut word) = ([0u16; WORDS], 0);
    for (offset, (&code, score)) in (0..).zip(read.iter().zip(scores)) {
        word = (word << 2 | usize::from(code & 3)) % WORDS;
        if std::mem::replace(&mut seen_until[word], offset + WINDOW as u16) > offset {
            *score = (*score).min(0);
        }
    }
}

/// Whether what follows `end` says nothing of the read's origin.
fn has_tail(read: &[u8], qualities: &[u8], mate: Option<&Query>, end: usize) -> bool {
    let differences =
        |left: &[u8], right: &[u8]| left.iter().zip(right).filter(|(left, right)| left != right).count();
    let is_poor = |&base: &usize| {
        read[base] == dna::N || qualities.get(base).is_some_and(|&quality| quality < POOR_QUALITY)
    };
    let has_failed = 2 * (end..read.len()).filter(is_poor).count() >= read.len() - end;
    // A two-colour sequencer calls G where it sees nothing.
    let is_dark = |start: usize| {
        5 * read[start..].iter().filter(|&&code| code == dna::code(b'G')).count() >= 4 * (read.len() - start)
    };
    let starts_adapter = |start: usize| {
        let word = read.get(start..start + ADAPTERS[0].len());
        word.is_some_and(|word| {
            ADAPTERS.iter().any(|adapter| differences(word, &adapter.map(dna::code)) <= 2)
        })
    };
    // Mates that read the same insert from its two ends go on into adapters, of whatever kit.
    let ends_insert = |len: usize| {
        let mate = mate.map_or(&[][..], |mate| &mate.on(Strand::Reverse).codes);
        mate.len() >= len && 5 * differences(read, &mate[mate.len() - len..]) <= len
    };
    let mut starts = end.saturating_sub(SLACK)..read.len().min(end + SLACK);
    has_failed || is_dark(end) || starts.any(|start| starts_adapter(start) || ends_insert(start))
}
