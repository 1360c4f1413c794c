//! Covers the matches on one strand and contig with local alignments.
//!
//! The longest stretch of matches that is not yet covered seeds an alignment. That grows while its
//! score does, and then over every matching window that overlaps its ends.

use std::cmp::Reverse;

use super::extend::{Arm, Extender, Target};
use super::paths::{self, Paths};
use super::text::padded_codes;
use super::verify::Stretch;
use super::{Options, SCORING};
use crate::cigar::{self, Kind, Op};
use crate::dna::{N, Strand};
use crate::query::Query;
use crate::record::{Alignment, Mapping, Role};
use crate::reference::Reference;
use crate::verify::window::left_align;

/// The longest gap that an alignment bridges, unless k is larger: its band fills one AVX-512 vector.
const LONGEST_GAP: usize = 31;
/// SAM's and PAF's value for a mapping quality that is not given.
const NO_MAPQ: u8 = 255;

pub(super) struct Merger<'a> {
    reference: &'a Reference,
    options: Options,
    extender: Extender,
    paths: Paths,
    longest_first: Vec<Stretch>,
    /// The left and the right half of the alignment in hand.
    arms: [Arm; 2],
    /// The whole of it, and the reference under it.
    ops: Vec<Op>,
    text: Vec<u8>,
}

impl<'a> Merger<'a> {
    pub(super) fn new(reference: &'a Reference, options: Options) -> Self {
        let (longest_first, arms, ops, text) = Default::default();
        let (extender, paths) = (Extender::new(), Paths::new(&options));
        Self { reference, options, extender, paths, longest_first, arms, ops, text }
    }

    /// Appends alignments that cover `stretches`, which are in order and share a strand and a contig.
    pub(super) fn cover(&mut self, query: &Query, stretches: &[Stretch], mapping: &mut Mapping) {
        let (strand, contig) = stretches[0].strand_and_contig();
        let target =
            Target { reference: self.reference, contig: contig as usize, query: &query.on(strand).codes };
        self.paths.clear();
        self.longest_first.clear();
        self.longest_first.extend_from_slice(stretches);
        self.longest_first.sort_by_key(|stretch| Reverse(stretch.last - stretch.first));
        for number in 0..stretches.len() {
            let Stretch { diagonal, first, last, .. } = self.longest_first[number];
            let mut next = first.into();
            while let Some(window) = self.paths.first_uncovered(diagonal, next, last.into()) {
                self.align(target, stretches, window, diagonal);
                let [left, right] = &self.arms;
                self.paths.add(left.tip..right.tip + 1, left.diagonal, &self.ops);
                self.write(target, strand, mapping);
                next = window + 1;
            }
        }
    }

    /// Makes an alignment that covers the match of one window.
    fn align(&mut self, target: Target, stretches: &[Stretch], window: i64, diagonal: i64) {
        let ends = [window, window + self.options.window as i64 - 1];
        let (offset, seed_diagonal) = self.seed(target, window, diagonal);
        let reach = LONGEST_GAP.max(self.options.differences);
        for (side, direction) in [-1, 1].into_iter().enumerate() {
            let arm = &mut self.arms[side];
            arm.begin(direction, offset, seed_diagonal);
            self.extender.freely(target, arm, reach, |diagonal, offsets| self.paths.meets(diagonal, offsets));
            self.extender.up_to(target, arm, self.paths.tolerance as usize, ends[side]);
            while let Some(end) = self.overlapping_end(stretches, side) {
                self.extender.up_to(target, &mut self.arms[side], self.paths.tolerance as usize, end);
            }
        }
        self.join_arms(target);
        let mut runs = paths::runs(self.arms[0].tip, self.arms[0].diagonal, &self.ops);
        if runs.any(|(on, offsets)| {
            offsets.start <= ends[1] && window < offsets.end && (on - diagonal).abs() <= self.paths.tolerance
        }) {
            return;
        }
        drop(runs);
        // A better score drew it away, as in tandem repeats. This one cannot stray: the seed is
        // within k diagonals of the match, and the path within k of the seed.
        for (side, direction) in [-1, 1].into_iter().enumerate() {
            self.arms[side].begin(direction, offset, seed_diagonal);
            self.extender.up_to(target, &mut self.arms[side], self.options.differences, ends[side]);
        }
        self.join_arms(target);
    }

    /// The offset and diagonal of the middle of the longest exact run that a match can pass through.
    fn seed(&mut self, target: Target, window: i64, diagonal: i64) -> (i64, i64) {
        let (len, k) = (self.options.window, self.options.differences as i64);
        let start = window + diagonal;
        padded_codes(self.reference, target.contig, start - k..start + len as i64 + k, &mut self.text);
        let query = &target.query[window as usize..][..len];
        let (mut longest, mut seed) = (0, (window, diagonal));
        // The nearest diagonals come first, and win ties.
        for shift in (1..=2 * k + 1).map(|turn| if turn % 2 == 0 { turn / 2 } else { -(turn / 2) }) {
            let mut run = 0;
            for (end, (&ours, &theirs)) in
                (window..).zip(query.iter().zip(&self.text[(k + shift) as usize..]))
            {
                run = (run + 1) * i64::from((ours == theirs) & (ours != N));
                if run > longest {
                    (longest, seed) = (run, (end - run / 2, diagonal + shift));
                }
            }
        }
        seed
    }

    /// The far end of the outermost window that holds an arm's tip, matches near it and is uncovered.
    fn overlapping_end(&self, stretches: &[Stretch], side: usize) -> Option<i64> {
        let (Arm { tip, diagonal, .. }, len) = (&self.arms[side], self.options.window as i64);
        let overhanging = [tip + 1 - len..=tip - 1, tip + 2 - len..=*tip];
        // The stretches of one diagonal are disjoint, so they are in order by their last window too.
        let before = |stretches: &[Stretch], diagonal: i64| {
            stretches.partition_point(|stretch| {
                (stretch.diagonal, i64::from(stretch.last)) < (diagonal, tip + 1 - len)
            })
        };
        let lowest = diagonal - self.paths.tolerance;
        let mut rest = &stretches[before(stretches, lowest)..];
        let near = std::iter::from_fn(|| {
            loop {
                let next = rest.first().filter(|next| next.diagonal <= diagonal + self.paths.tolerance)?;
                if i64::from(next.first) > *tip {
                    rest = &rest[before(rest, next.diagonal + 1)..];
                } else if i64::from(next.last) < tip + 1 - len {
                    rest = &rest[before(rest, next.diagonal)..];
                } else {
                    rest = &rest[1..];
                    return Some(next);
                }
            }
        });
        let windows = near.filter_map(|stretch| {
            let first = i64::from(stretch.first).max(*overhanging[side].start());
            let last = i64::from(stretch.last).min(*overhanging[side].end());
            let uncovered = |first: i64, last: i64| self.paths.first_uncovered(stretch.diagonal, first, last);
            let first = uncovered(first, last)?;
            if side == 0 {
                Some(first)
            } else {
                (first..=last).rev().find_map(|window| uncovered(window, window))
            }
        });
        if side == 0 { windows.min() } else { windows.max().map(|window| window + len - 1) }
    }

    fn join_arms(&mut self, target: Target) {
        let [left, right] = &self.arms;
        self.ops.clear();
        self.ops.extend(left.ops.iter().rev());
        for op in std::iter::once(&Op::new(Kind::Match, 1)).chain(&right.ops) {
            cigar::push(&mut self.ops, op.kind(), op.len());
        }
        let positions = left.tip + left.diagonal..right.tip + right.diagonal + 1;
        padded_codes(self.reference, target.contig, positions, &mut self.text);
        left_align(&mut self.ops, &target.query[left.tip as usize..], &self.text);
    }

    /// Appends the alignment in hand, without what hangs over the contig's ends.
    fn write(&self, target: Target, strand: Strand, mapping: &mut Mapping) {
        let bounds = self.reference.contig_range(target.contig);
        let (bounds, origin) =
            (bounds.start as i64..bounds.end as i64, self.arms[0].tip + self.arms[0].diagonal);
        let (mut offset, mut position) = (self.arms[0].tip, origin);
        let (from, mut start, mut end) = (mapping.cigars.len(), None, 0);
        let mut gap = None;
        for &op in &self.ops {
            let len = op.len() as i64;
            let inside = bounds.start.max(position)..bounds.end.min(position + len);
            if op.kind() != Kind::Match {
                gap = Some(op);
            } else if !inside.is_empty() {
                let (first, len) =
                    ((offset + inside.start - position) as usize, (inside.end - inside.start) as usize);
                if let Some(gap) = gap.filter(|_| start.is_some()) {
                    mapping.cigars.push(gap);
                } else {
                    mapping.cigars.extend((first > 0).then_some(Op::new(Kind::SoftClip, first)));
                    start = Some(inside.start);
                }
                mapping.cigars.push(Op::new(Kind::Match, len));
                end = first + len;
            }
            offset += if op.kind() == Kind::Deletion { 0 } else { len };
            position += if op.kind() == Kind::Insertion { 0 } else { len };
        }
        let unaligned = target.query.len() - end;
        mapping.cigars.extend((unaligned > 0).then_some(Op::new(Kind::SoftClip, unaligned)));
        let start = start.expect("the seed is a pair of equal bases");
        let score =
            SCORING.score(&mapping.cigars[from..], target.query, &self.text[(start - origin) as usize..]);
        mapping.alignments.push(Alignment {
            role: Role::Secondary,
            contig: target.contig,
            start: (start - bounds.start) as u32,
            strand,
            cigar: from..mapping.cigars.len(),
            mapq: NO_MAPQ,
            score,
            rival_score: None,
        });
    }
}
