//! From anchors to the exact set of matches.
//!
//! A *match* is a window of the query and a start in the reference from which it aligns within k.
//! One anchor serves all the windows around it at once. Ukkonen's furthest-reaching paths tell how
//! far 0 to k differences get to its left and to its right; a window matches through the anchor
//! just if some split of the k differences reaches both of its ends.

use std::ops::Range;

use super::screen::{self, BasePair};
use super::text::padded_codes;
use super::{Options, Totals};
use crate::dna::{self, N, Strand};
use crate::reference::Reference;
use crate::verify::window::{Fronts, Slide};
use crate::{memory, packed};

/// Bases compared at once. Paths may read this many beyond their limit.
const WORD: usize = 8;
/// Stands for N in the query, and lies beyond its ends. It equals nothing in the reference.
const UNMATCHED: u8 = N + 1;
/// An anchor takes in the equal bases after it, up to this many, and stands for their anchors too.
const MOST_RUN: usize = 3 * WORD;
/// Anchors whose reference bases are fetched from memory together.
const QUEUE: usize = 128;
/// Enough for the diagonals of the Alu repeats that one query meets in a few chromosomes.
const RECENT_SHIFT: u32 = 15;

/// The matches of consecutive windows that start on one diagonal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stretch {
    pub strand: Strand,
    pub contig: u32,
    /// A start's position in the reference, less its offset in the query.
    pub diagonal: i64,
    /// The offsets of the first and last window, on that strand of the query.
    pub first: u32,
    pub last: u32,
}

impl Stretch {
    pub(super) fn strand_and_contig(&self) -> (Strand, u32) {
        (self.strand, self.contig)
    }

    /// Takes in the other's windows if they overlap or adjoin its own.
    fn absorb(&mut self, other: &Self) -> bool {
        let touches = (self.diagonal, self.strand_and_contig())
            == (other.diagonal, other.strand_and_contig())
            && other.first <= self.last + 1
            && self.first <= other.last + 1;
        if touches {
            (self.first, self.last) = (self.first.min(other.first), self.last.max(other.last));
        }
        touches
    }
}

pub(super) fn join_sorted(stretches: &mut Vec<Stretch>) {
    stretches.dedup_by(|later, earlier| earlier.absorb(later));
}

#[derive(Clone, Copy)]
struct Anchor {
    strand: Strand,
    offset: usize,
    position: usize,
}

/// The run of equal bases that was last verified on a diagonal.
#[derive(Clone, Copy, Default)]
struct Recent {
    key: u64,
    start: u32,
    end: u32,
}

/// The query and the text on one side of a pair of bases, up to `limit` bases of the query.
#[derive(Clone, Copy)]
struct Outwards<'a, const LEFTWARDS: bool> {
    query: &'a [u8],
    text: &'a [u8],
    from: usize,
    limit: usize,
}

impl<const LEFTWARDS: bool> Slide for Outwards<'_, LEFTWARDS> {
    #[inline(always)]
    fn slide(self, reach: i32, diagonal: i32) -> i32 {
        let word = |codes: &[u8], crossed: usize| {
            let start = if LEFTWARDS { self.from - crossed - WORD } else { self.from + crossed };
            u64::from_le_bytes(bytemuck::pod_read_unaligned(&codes[start..start + WORD]))
        };
        let mut reach = (reach as usize).min(self.limit);
        loop {
            let unequal =
                word(self.query, reach) ^ word(self.text, reach.wrapping_add_signed(diagonal as isize));
            reach += if LEFTWARDS { unequal.leading_zeros() } else { unequal.trailing_zeros() } as usize / 8;
            if unequal != 0 || reach >= self.limit {
                return reach.min(self.limit) as i32;
            }
        }
    }
}

/// Verifies the anchors of one part of a query after another.
pub(super) struct MatchFinder<'a> {
    reference: &'a Reference,
    options: Options,
    /// An anchor that begins a shorter run is not needed.
    least_run: usize,
    /// By strand, the part's codes between two margins, those packed, and its offset in the query.
    codes: [Vec<u8>; 2],
    packed: [Vec<u8>; 2],
    origins: [usize; 2],
    /// Sets this part's entries in `recent` apart from those of the last 2^28 parts.
    serial: u64,
    recent: Vec<Recent>,
    queue: Vec<Anchor>,
    text: Vec<u8>,
    /// To the left and to the right, and the furthest reach of each front in the latter.
    fronts: [Fronts; 2],
    furthest: Vec<i32>,
    stretches: Vec<Stretch>,
    /// The number of stretches at which they are next joined.
    crowd: usize,
    totals: Totals,
}

impl<'a> MatchFinder<'a> {
    pub(super) fn new(reference: &'a Reference, options: Options, seed_len: usize) -> Self {
        Self {
            reference,
            options,
            least_run: seed_len.min(MOST_RUN),
            codes: Default::default(),
            packed: Default::default(),
            origins: [0; 2],
            serial: 0,
            recent: vec![Recent::default(); 1 << RECENT_SHIFT],
            queue: Vec::new(),
            text: Vec::new(),
            fronts: Default::default(),
            furthest: vec![0; options.differences + 1],
            stretches: Vec::new(),
            crowd: 0,
            totals: Totals::default(),
        }
    }

    /// How far from a run the fronts may read.
    fn margin(&self) -> usize {
        self.options.window + self.options.differences + WORD
    }

    /// Anchors' offsets will count from the start of `part`, on their strand.
    pub(super) fn begin(&mut self, letters: &[u8], part: Range<usize>) {
        let margin = self.margin() + MOST_RUN;
        let [forward, reverse] = &mut self.codes;
        let or_unmatched = |code: u8| if code < N { code } else { UNMATCHED };
        forward.clear();
        forward.resize(margin, UNMATCHED);
        forward.extend(letters[part.clone()].iter().map(|&letter| or_unmatched(dna::code(letter))));
        forward.resize(part.len() + 2 * margin, UNMATCHED);
        reverse.clear();
        reverse.extend(forward.iter().rev().map(|&code| or_unmatched(dna::complement(code))));
        for (codes, packed) in self.codes.iter().zip(&mut self.packed) {
            packed.clear();
            packed::pack(codes, 0, packed);
            packed.extend([0; 8]);
        }
        self.origins = [part.start, letters.len() - part.end];
        self.serial = (self.serial + 1) % (1 << 24);
        if self.serial == 0 {
            self.recent.fill(Recent::default());
        }
        self.crowd = 1 << 20;
    }

    /// Takes an anchor: a base of the part, and a position that may hold the same base.
    #[inline]
    pub(super) fn add(&mut self, strand: Strand, offset: usize, position: usize) {
        self.queue.push(Anchor { strand, offset, position });
        if self.queue.len() == QUEUE {
            self.flush();
        }
    }

    /// The part's matches, in order.
    pub(super) fn finish(&mut self, totals: &mut Totals) -> Vec<Stretch> {
        self.flush();
        self.join();
        *totals += std::mem::take(&mut self.totals);
        std::mem::take(&mut self.stretches)
    }

    #[inline(always)]
    fn slot_and_key(&self, anchor: Anchor) -> (usize, u64) {
        let diagonal = (anchor.position + u32::MAX as usize - anchor.offset) as u64;
        let key = self.serial << 40 | diagonal << 1 | anchor.strand as u64;
        ((key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - RECENT_SHIFT)) as usize, key)
    }

    /// How far the anchor is past the start of its diagonal's last run; `None` if it is inside it.
    #[inline(always)]
    fn advance(&self, anchor: Anchor) -> Option<usize> {
        let (slot, key) = self.slot_and_key(anchor);
        let (recent, offset) = (self.recent[slot], anchor.offset as u32);
        let advance = if recent.key == key { offset.wrapping_sub(recent.start) } else { u32::MAX };
        (advance >= recent.end - recent.start).then_some(advance as usize)
    }

    fn remember(&mut self, anchor: Anchor, run: usize) {
        let (slot, key) = self.slot_and_key(anchor);
        self.recent[slot] = Recent { key, start: anchor.offset as u32, end: (anchor.offset + run) as u32 };
    }

    fn flush(&mut self) {
        let (packed, margin) = (self.reference.packed(), self.margin());
        for &anchor in &self.queue {
            memory::prefetch(&self.recent, self.slot_and_key(anchor).0);
            memory::prefetch(packed, anchor.position.saturating_sub(margin) / 4);
            memory::prefetch(packed, (anchor.position + margin) / 4);
        }
        for number in 0..self.queue.len() {
            let anchor = self.queue[number];
            if let Some(advance) = self.advance(anchor) {
                self.consider(anchor, advance);
            }
        }
        self.queue.clear();
        if self.stretches.len() >= self.crowd {
            self.join();
            self.crowd = self.crowd.max(2 * self.stretches.len());
        }
    }

    fn join(&mut self) {
        self.stretches.sort_unstable();
        join_sorted(&mut self.stretches);
    }

    /// Verifies an anchor unless the screen rules out every window around its run.
    #[inline(always)]
    fn consider(&mut self, anchor: Anchor, advance: usize) {
        let (window, k, margin) = (self.options.window, self.options.differences, self.margin() + MOST_RUN);
        let pair = BasePair {
            query: &self.packed[anchor.strand as usize],
            offset: anchor.offset + margin,
            reference: self.reference.packed(),
            position: anchor.position,
        };
        let run = pair.run(MOST_RUN);
        if run < self.least_run {
            return;
        }
        let bases = advance.min(run + 2 * (window + k)) as u64;
        self.totals.candidate_bases += bases;
        // A window that begins later in the run does no better than one that begins at the anchor.
        if k <= screen::MOST_DIFFERENCES && anchor.position >= margin && !pair.may_match(window, k) {
            return self.remember(anchor, run);
        }
        self.totals.verified_bases += bases;
        self.verify(anchor);
    }

    #[inline(never)]
    fn verify(&mut self, anchor: Anchor) {
        let Anchor { strand, offset, position } = anchor;
        let (window, k, margin) = (self.options.window, self.options.differences, self.margin());
        let contig = self.reference.contig_at(position);
        let around = position as i64 - margin as i64..(position + MOST_RUN + margin) as i64;
        padded_codes(self.reference, contig, around, &mut self.text);
        let codes = &self.codes[strand as usize];
        // Both hold the anchor at `margin`.
        let (query, text) = (&codes[offset + MOST_RUN..][..self.text.len()], &self.text[..]);
        let run = Outwards::<false> { query, text, from: margin, limit: MOST_RUN }.slide(0, 0) as usize;

        // Each side's paths begin by crossing the run, so they serve every pair in it.
        let [left, right] = &mut self.fronts;
        let limit = run + window;
        left.spread(Outwards::<true> { query, text, from: margin + run, limit }, &mut self.furthest);
        right.spread(Outwards::<false> { query, text, from: margin, limit }, &mut self.furthest);

        let last_window = (codes.len() - 2 * (margin + MOST_RUN) - window) as i32;
        let (start, end, origin) = (offset as i32, (offset + run) as i32, self.origins[strand as usize]);
        for shift in -(k as i32)..=k as i32 {
            let diagonal = position as i64 - (origin + offset) as i64 - i64::from(shift);
            for spent in shift.unsigned_abs() as usize..=k {
                let first = (end - left.reach(spent as i32, shift)).max(0);
                // The start may not lie beyond the run's end, in either sequence.
                let last = (start + self.furthest[k - spent] - window as i32)
                    .min(end + shift.min(0))
                    .min(last_window);
                if first <= last {
                    let [first, last] = [first, last].map(|offset| origin as u32 + offset as u32);
                    let stretch = Stretch { strand, contig: contig as u32, diagonal, first, last };
                    if !self.stretches.last_mut().is_some_and(|previous| previous.absorb(&stretch)) {
                        self.stretches.push(stretch);
                    }
                }
            }
        }
        self.remember(anchor, run);
    }
}
