//! Samples matched with differences, after section 4 of Russo, Navarro, Oliveira and Morales,
//! "Approximate String Matching with Compressed Indexes". It filters where a read holds too few
//! samples for one to be sure of surviving whole.
//!
//! **Lemma.** Take disjoint parts of an alignment with k differences, and allow part j a number e(j)
//! of them, where the e(j) + 1 add up to k + 1. Then some part keeps within its allowance, or else
//! the parts would hold k + 1 differences between them.
//!
//! With step H, span s, a read of m bases, and d = k under edit distance but 0 under Hamming
//! distance, there are two ways to cut, and neither is always the cheaper.
//!
//! - **By the read.** A piece of s + H - 1 bases, and under edit distance e(j) more, aligns to at
//!   least s + H - 1 of the reference if it keeps within e(j). So a whole sample starts within its
//!   first H offsets, or x beyond them at the price of x insertions.
//! - **By the reference.** Let P be the least multiple of H that is at least s. The first sample in
//!   the aligned reference and those P, 2P... after it are disjoint. Sample j starts jP to jP + H - 1
//!   bases in, so within d of that in the read, and has at least m - d - jP - H + 1 bases before the
//!   end. If that is fewer than s, the sample may still serve as a last part with no allowance: it
//!   then matches the read to its end, and the index finds it by a prefix.

use std::ops::Range;

use super::neighbours::{self, Neighbours};
use super::placements::{self, Prefixes};
use crate::dna::Metric;
use crate::index::qgram::{Hits, Key, Keyer, QgramIndex};
use crate::query::Sequence;
use crate::reference::Reference;
use crate::shape::Shape;

/// With more, a sample has so many neighbours that a scan is quicker.
const MOST_ERRORS: usize = 3;

/// Keys looked up at a time: enough to overlap their cache misses.
const BATCH: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cut {
    Read,
    Reference,
    /// The last part may be the start of a sample.
    ReferenceToTheEnd,
}

/// What a plan is made for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Problem {
    /// A prefix of the index's shape.
    pub shape: Shape,
    pub step: usize,
    pub metric: Metric,
    pub read_len: usize,
    pub level: u32,
}

impl Problem {
    /// The bases in a piece of the read with this allowance.
    pub(super) fn piece_len(&self, errors: usize) -> usize {
        self.shape.span() + self.step - 1 + self.metric.drift(errors as u32) as usize
    }

    /// Visits the offsets at which a sample of such a piece may start, each with the allowance left there.
    fn for_each_start(&self, start: usize, errors: usize, mut visit: impl FnMut(Range<usize>, usize)) {
        visit(start..start + self.step, errors);
        for late in 0..self.metric.drift(errors as u32) as usize {
            visit(start + self.step + late..start + self.step + late + 1, errors - late - 1);
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    problem: Problem,
    cut: Cut,
    /// Parts that hold a whole sample.
    parts: usize,
}

impl Plan {
    pub(super) const CUTS: [Cut; 3] = [Cut::Read, Cut::Reference, Cut::ReferenceToTheEnd];

    /// As many parts as fit, unless their allowance would be too high.
    pub(super) fn new(problem: Problem, cut: Cut) -> Option<Self> {
        let mut plan = Self { problem, cut, parts: 0 };
        let (width, shares) = (problem.shape.span() + problem.step - 1, plan.shares());
        let room = problem.read_len.checked_sub(plan.drift())?;
        let fitting = match cut {
            // Under edit distance the allowances, which add up to k + 1 - parts, need room too.
            Cut::Read if problem.metric == Metric::Edit => room.saturating_sub(1).checked_div(width - 1)?,
            Cut::Read => room / width,
            _ => room.checked_sub(width)? / plan.pitch() + 1,
        };
        plan.parts = fitting.min(shares);
        let most_shares = problem.shape.weight().min(MOST_ERRORS + 1);
        let ends_well = cut != Cut::ReferenceToTheEnd || plan.parts == fitting && plan.last_bases() > 0;
        (plan.parts > 0 && shares.div_ceil(plan.parts) <= most_shares && ends_well).then_some(plan)
    }

    fn drift(&self) -> usize {
        self.problem.metric.drift(self.problem.level) as usize
    }

    fn pitch(&self) -> usize {
        self.problem.shape.span().next_multiple_of(self.problem.step)
    }

    /// What the e(j) + 1 of the whole samples must add up to.
    fn shares(&self) -> usize {
        self.problem.level as usize + usize::from(self.cut != Cut::ReferenceToTheEnd)
    }

    /// The bases that the sample after the whole ones is sure to have.
    fn last_bases(&self) -> usize {
        (self.problem.read_len + 1)
            .saturating_sub(self.drift() + self.parts * self.pitch() + self.problem.step)
    }

    /// Visits disjoint ranges of the read's offsets, each with the allowance of samples there.
    fn for_each_range(&self, mut visit: impl FnMut(Range<usize>, usize)) {
        let Problem { shape, step, metric, read_len, .. } = self.problem;
        let allowance =
            |part| self.shares() / self.parts + usize::from(part < self.shares() % self.parts) - 1;
        let slack = |errors: usize| metric.drift(errors as u32) as usize;
        if self.cut == Cut::Read {
            let width = shape.span() + step - 1;
            let spare = read_len - self.parts * width - slack(self.shares() - self.parts);
            let mut start = 0;
            for errors in (0..self.parts).map(allowance) {
                self.problem.for_each_start(start, errors, &mut visit);
                start += self.problem.piece_len(errors) + spare / self.parts;
            }
            return;
        }
        // Allowances never rise along the read, so an offset in two ranges belongs to the first.
        let mut done = 0;
        for part in 0..self.parts + usize::from(self.cut == Cut::ReferenceToTheEnd) {
            let (errors, bases) =
                if part < self.parts { (allowance(part), shape.span()) } else { (0, self.last_bases()) };
            let start = (part * self.pitch()).saturating_sub(self.drift()).max(done);
            let end = (part * self.pitch() + step + self.drift()).min(read_len + slack(errors) + 1 - bases);
            done = end.max(start);
            visit(start..done, errors);
        }
    }

    /// The sum of `cost`, given the weight, over the look-ups of one strand.
    pub(super) fn estimate(&self, cost: impl Fn(usize) -> f64) -> f64 {
        let Problem { shape, metric, read_len, .. } = self.problem;
        let mut sum = 0.0;
        self.for_each_range(|offsets, errors| {
            let each = neighbours::count(shape.weight(), metric, errors) * cost(shape.weight());
            let short = |start: usize| shape.offsets().filter(|offset| start + offset < read_len).count();
            let whole = |start: usize| errors > 0 || start + shape.span() <= read_len;
            sum += offsets.map(|start| if whole(start) { each } else { cost(short(start)) }).sum::<f64>();
        });
        sum
    }
}

/// Samples that start on an N are not in the index, yet one difference pays for that base.
/// Holds those with few enough N's, each by its key without the first base, in order.
pub(super) struct Unlisted(Vec<(Key, i64)>);

impl Unlisted {
    pub(super) fn new(reference: &Reference, index: &QgramIndex) -> Self {
        let keyer = Keyer::new(index.shape());
        let ends = reference.runs().iter().flat_map(|run| run.range().rev().take(MOST_ERRORS));
        let sampled = ends.filter(|position| position % index.step() == 0);
        let mut samples: Vec<_> =
            sampled.map(|position| (keyer.key(reference.packed(), position) << 2, position as i64)).collect();
        samples.sort_unstable();
        Self(samples)
    }

    fn find(&self, key: Key, weight: usize) -> impl Iterator<Item = i64> {
        let (lowest, highest) = (key << 2, key << 2 | Key::MAX >> (2 * (weight - 1)));
        let from = self.0.partition_point(|&(key, _)| key < lowest);
        self.0[from..].iter().take_while(move |&&(key, _)| key <= highest).map(|&(_, position)| position)
    }
}

/// What samples are looked up in.
#[derive(Clone, Copy)]
pub(super) struct Tables<'a> {
    pub index: &'a QgramIndex,
    pub prefixes: &'a Prefixes,
    pub unlisted: &'a Unlisted,
}

/// The look-ups of one strand.
#[derive(Default)]
pub(super) struct Matches {
    keys: Vec<Key>,
    offsets: Vec<u32>,
    batch: Vec<Hits>,
    /// With the offset in the read.
    found: Vec<(Hits, u32)>,
    unlisted: Vec<i64>,
    pub look_ups: u64,
    pub hits: u64,
}

impl Matches {
    pub(super) fn clear(&mut self) {
        self.found.clear();
        self.unlisted.clear();
        (self.look_ups, self.hits) = (0, 0);
    }

    /// Replaces the look-ups with those of a plan. Gives up soon after `most_hits`.
    pub(super) fn look_up(&mut self, plan: &Plan, tables: Tables, read: &Sequence, most_hits: u64) {
        self.clear();
        plan.for_each_range(|offsets, errors| {
            for start in offsets {
                if self.hits <= most_hits {
                    self.add_sample(&plan.problem, tables, read, start, errors);
                }
            }
        });
        self.flush(tables.index, plan.problem.shape.weight());
    }

    /// Adds the look-ups of one piece of the read.
    pub(super) fn add_piece(
        &mut self,
        problem: &Problem,
        tables: Tables,
        read: &Sequence,
        start: usize,
        errors: usize,
    ) {
        problem.for_each_start(start, errors, |offsets, errors| {
            offsets.for_each(|start| self.add_sample(problem, tables, read, start, errors));
        });
        self.flush(tables.index, problem.shape.weight());
    }

    /// Queues the keys of all samples that may start at one offset.
    fn add_sample(
        &mut self,
        problem: &Problem,
        tables: Tables,
        read: &Sequence,
        start: usize,
        errors: usize,
    ) {
        let (Problem { shape, metric, read_len, .. }, Tables { index, prefixes, unlisted }) =
            (*problem, tables);
        if errors == 0 && start + shape.span() > read_len {
            let keyer = prefixes.within(read_len - start);
            if let Some(keyer) = keyer.filter(|keyer| !placements::is_broken(keyer, read, start)) {
                self.keep(index.find(keyer.key(&read.packed, start), keyer.weight()), start as u32);
            }
            return;
        }
        let first = self.keys.len();
        Neighbours { shape, metric, codes: &read.codes }.append(start, errors, &mut self.keys);
        self.offsets.resize(self.keys.len(), start as u32);
        let differs = |key: &&Key| read.codes.get(start) != Some(&((**key >> 62) as u8));
        for &key in self.keys[first..].iter().filter(differs) {
            let positions = unlisted.find(key, shape.weight());
            self.unlisted.extend(positions.map(|position| position - start as i64));
        }
        if self.keys.len() >= BATCH {
            self.flush(index, shape.weight());
        }
    }

    fn flush(&mut self, index: &QgramIndex, weight: usize) {
        self.batch.clear();
        index.find_all(&self.keys, weight, &mut self.batch);
        for number in 0..self.batch.len() {
            self.keep(self.batch[number], self.offsets[number]);
        }
        self.keys.clear();
        self.offsets.clear();
    }

    fn keep(&mut self, hits: Hits, offset: u32) {
        self.look_ups += 1;
        self.hits += hits.len() as u64;
        if hits.len() > 0 {
            self.found.push((hits, offset));
        }
    }

    /// Appends the diagonal of every hit, and returns their number.
    pub(super) fn gather(&self, index: &QgramIndex, out: &mut Vec<i64>) -> u64 {
        const AHEAD: usize = 8;
        for (number, &(hits, offset)) in self.found.iter().enumerate() {
            if let Some(&(later, _)) = self.found.get(number + AHEAD) {
                index.prefetch_positions(later);
            }
            out.extend(index.positions(hits).iter().map(|&entry| index.position(entry) - i64::from(offset)));
        }
        out.extend_from_slice(&self.unlisted);
        self.hits
    }
}
