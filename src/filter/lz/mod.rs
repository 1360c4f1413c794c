//! Filters over a Lempel-Ziv index: exact pieces (`partition`), or phrases matched with
//! differences (`hybrid`).

mod allowance;
mod exact;
mod hybrid;
mod seeder;

use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use allowance::Allowance;
use exact::{Finder, Limit, Piece};
use hybrid::{Hybrid, PATTERN_BASES, ROWS};
pub(super) use seeder::LzSeeder;

use super::pieces;
use super::{Candidates, Filter, Strategy};
use crate::dna::{Metric, Strand};
use crate::index::lz::LzIndex;

use crate::query::Query;
use crate::record::Work;

// These were tuned on human reads of 100 and 150 bases.

/// Each piece costs some 150 steps in the tries, so a first call looks no higher than this
/// level, which settles most reads.
const FIRST_LEVEL: u32 = 2;

/// The weight that takes as long to list as a piece does to look up.
const PIECE_WEIGHT: u64 = 100;

/// About one phrase in this many of a piece's weight turns out to be a hit.
const WEIGHT_IN_HIT: u64 = 2;

/// A longer piece is cut short: it would take more steps and hardly have fewer hits.
const LONGEST_PIECE: usize = 28;

struct LzFilter {
    index: Arc<LzIndex>,
    metric: Metric,
    strategy: Strategy,
    finder: Finder,
    /// The pieces in hand, for each strand.
    cuts: [Vec<Piece>; 2],
    hybrid: Hybrid,
    /// The cheapest allowance for each length and number of differences met so far.
    allowances: BTreeMap<(usize, usize), Option<Allowance>>,
}

pub(crate) fn new(index: &Arc<LzIndex>, metric: Metric, strategy: Strategy) -> impl Filter + use<> {
    LzFilter {
        index: index.clone(),
        metric,
        strategy,
        finder: Finder::default(),
        cuts: Default::default(),
        hybrid: Hybrid::default(),
        allowances: BTreeMap::new(),
    }
}

impl LzFilter {
    /// Looks up `count` pieces on each strand, and sorts them by weight.
    fn cut(&mut self, query: &Query, count: usize, work: &mut Work) {
        self.finder.clear();
        work.seeds += 2 * count as u64;
        for (strand, cut) in Strand::BOTH.into_iter().zip(&mut self.cuts) {
            let look_up = |range: Range<usize>| {
                self.finder.look_up(
                    &self.index,
                    query.on(strand),
                    range.start..range.end.min(range.start + LONGEST_PIECE),
                )
            };
            cut.clear();
            cut.extend(pieces::even_cut(query.len(), count).map(look_up));
            cut.sort_unstable_by_key(|piece| (piece.weight, piece.range.start));
        }
    }

    fn weight(&self, pieces: Range<usize>) -> u64 {
        self.cuts.iter().flat_map(|cut| &cut[pieces.clone()]).map(|piece| piece.weight).sum()
    }

    /// The index cannot count hits, so no cut is the cheapest for sure. But in a repeat it pays
    /// to look up every piece that the read has room for and take the lightest.
    fn partition(
        &mut self,
        query: &Query,
        levels: RangeInclusive<u32>,
        most_hits: u64,
        diagonals: &mut [Vec<i64>; 2],
        work: &mut Work,
    ) -> Option<u32> {
        let (first, last) = levels.into_inner();
        let (needed, room) =
            (first as usize + 1, query.len() / pieces::sure_len(self.index.reference().len()));
        let wanted = if first == 0 { last.min(FIRST_LEVEL) } else { last } as usize + 1;
        self.cut(query, wanted.min(room).max(needed), work);
        let more = room.min(4 * wanted);
        if more > self.cuts[0].len() && self.weight(0..needed) > 2 * more as u64 * PIECE_WEIGHT {
            self.cut(query, more, work);
        }
        if self.weight(0..needed) / WEIGHT_IN_HIT > most_hits {
            return None;
        }
        let last = last.min(self.cuts[0].len() as u32 - 1);
        let slack = 2 * needed.max(wanted) as u64 * PIECE_WEIGHT;
        let level = pieces::affordable_pieces(first..=last, slack, |pieces| self.weight(pieces));
        let limit = Some(Limit { metric: self.metric, level });
        for (strand, diagonals) in Strand::BOTH.into_iter().zip(diagonals) {
            for piece in &self.cuts[strand as usize][..=level as usize] {
                let found = |position| diagonals.push(position as i64 - piece.range.start as i64);
                self.finder.hits(&self.index, query.on(strand), piece, limit, found);
            }
        }
        Some(level)
    }

    /// A read too long for one pattern is cut into several whose differences, each plus one,
    /// add up to `level + 1`. One of them is then within its own.
    fn hybrid(
        &mut self,
        query: &Query,
        level: u32,
        most_hits: u64,
        diagonals: &mut [Vec<i64>; 2],
        work: &mut Work,
    ) -> Option<u32> {
        // A node of a trie costs about a quarter of a hit, and any pattern takes some thousands.
        let mut budget = most_hits.saturating_mul(4).saturating_add(1_000 * query.len() as u64);
        let (index, metric, shares) = (&*self.index, self.metric, level as usize + 1);
        let count = query.len().div_ceil(PATTERN_BASES).max(shares.div_ceil(ROWS)).min(shares);
        for (range, share) in pieces::even_cut(query.len(), count).zip(pieces::even_cut(shares, count)) {
            let (len, differences) = (range.len().min(PATTERN_BASES), share.len() - 1);
            let allowance = (*self.allowances.entry((len, differences)).or_insert_with(|| {
                let cost = |allowance: &Allowance| {
                    allowance.cost(len, metric, index.reference().len(), index.forward().len())
                };
                Allowance::all(len, differences, metric)
                    .min_by(|left, right| cost(left).total_cmp(&cost(right)))
            }))?;
            for (strand, diagonals) in Strand::BOTH.into_iter().zip(&mut *diagonals) {
                let (pattern, from) = (&query.on(strand).codes[range.start..][..len], diagonals.len());
                work.seeds += 1;
                self.hybrid.search(index, pattern, metric, allowance, &mut budget, diagonals).then_some(())?;
                diagonals[from..].iter_mut().for_each(|diagonal| *diagonal -= range.start as i64);
            }
        }
        Some(level)
    }
}

impl Filter for LzFilter {
    fn candidates(
        &mut self,
        _slot: usize,
        query: &Query,
        levels: RangeInclusive<u32>,
        most_hits: u64,
        candidates: &mut Candidates,
        work: &mut Work,
    ) -> Option<u32> {
        let (first, last) = (*levels.start(), *levels.end());
        let scan_hits = pieces::scan_hits(self.index.reference().len());
        let (most, diagonals) = (most_hits.min(scan_hits), &mut candidates.diagonals);
        let level = match self.strategy {
            _ if first as usize >= query.len() => None,
            Strategy::Hybrid => self.hybrid(query, first, most, diagonals, work),
            _ => self.partition(query, levels, most, diagonals, work),
        };
        work.hits += diagonals.iter().map(|found| found.len() as u64).sum::<u64>();
        level.or_else(|| pieces::give_up(candidates, most_hits >= scan_hits, last))
    }
}
