//! Filters over an FM-index: exact pieces, whose hits are located at once (`partition`) or
//! first thinned inside the index (`hierarchical`).
//!
//! Locating a hit takes some 17 steps and counting all of a piece's hits about as many, so the
//! more hits a read has, the more is spent on avoiding them.

mod batch;
mod cut;
mod hierarchy;
mod seeder;

use std::ops::{Range, RangeInclusive};

use cut::Cutter;
use hierarchy::{Found, Hierarchy};
pub(super) use seeder::FmSeeder;

use super::pieces;
use super::{Candidates, Filter, Strategy};
use crate::dna::{Metric, Strand};
use crate::index::fm::{FmIndex, Locator, Rows, Search, Searcher};
use crate::query::Query;
use crate::record::Work;

// These were tuned on 150-base human reads, in the default mode and with `--report all`.

/// Up to this many hits cost less to locate than a better cut does to find.
const CHEAP_HITS: u64 = 48;

/// Further hits worth locating for a higher level, after an even cut and after the best one:
/// what a second call would cost.
const EVEN_SLACK: u64 = 12;
const BEST_SLACK: u64 = 48;

/// A piece with fewer hits is not worth a search up the hierarchy.
const CLIMB_HITS: u32 = 32;

/// A string with at most this many hits is cheaper to locate than to follow.
const FEW_HITS: u32 = 4;

/// How many times fewer hits the hierarchy may be hoped to leave.
const THINNING: u64 = 8;

/// A piece with this many hits at most is located with those of the whole batch.
const EARLY_HITS: usize = 2;

/// Bases beyond the length of a chance hit at which a search trusts its one hit.
const SURE_BASES: u32 = 3;

/// A match this long with one hit is hardly ever chance, so a search can stop.
fn enough(index: &FmIndex) -> u32 {
    pieces::chance_len(index.len()) as u32 + SURE_BASES
}

/// Part of one strand of a read, and its hits.
#[derive(Clone, Copy)]
struct Piece {
    start: u32,
    end: u32,
    rows: Rows,
    /// How many of `positions` are known: those of all the rows, or none.
    located: usize,
    positions: [u32; EARLY_HITS],
}

impl Piece {
    fn is_located(&self) -> bool {
        self.located == self.rows.len as usize
    }

    /// From a search in codes where the strand starts at `origin`.
    fn new(search: &Search, origin: usize) -> Self {
        let (start, end) = (search.start - origin as u32, search.end - origin as u32);
        Self { start, end, rows: search.rows, located: 0, positions: [0; EARLY_HITS] }
    }
}

struct FmFilter {
    index: FmIndex,
    metric: Metric,
    hierarchical: bool,
    /// The first cuts of the batch, and where those of each read and strand lie.
    first_pieces: Vec<Piece>,
    first_cuts: Vec<[Range<usize>; 2]>,
    /// The pieces in hand, for each strand.
    cuts: [Vec<Piece>; 2],
    /// The strands being searched for, end to end.
    codes: Vec<u8>,
    searches: Vec<Search>,
    searcher: Searcher,
    locator: Locator,
    cutter: Cutter,
    hierarchy: Hierarchy,
}

pub(crate) fn new(index: &FmIndex, metric: Metric, strategy: Strategy) -> impl Filter + use<> {
    FmFilter {
        index: index.clone(),
        metric,
        hierarchical: strategy != Strategy::Partition,
        first_pieces: Vec::new(),
        first_cuts: Vec::new(),
        cuts: Default::default(),
        codes: Vec::new(),
        searches: Vec::new(),
        searcher: Searcher::default(),
        locator: Locator::default(),
        cutter: Cutter::default(),
        hierarchy: Hierarchy::default(),
    }
}

impl FmFilter {
    fn clear(&mut self) {
        self.codes.clear();
        self.searches.clear();
    }

    /// Adds both strands of a read, and a search for each of `pieces` on each.
    fn add(&mut self, query: &Query, pieces: impl Iterator<Item = Range<usize>> + Clone) {
        for strand in Strand::BOTH {
            let origin = self.codes.len();
            self.codes.extend_from_slice(&query.on(strand).codes);
            self.searches
                .extend(pieces.clone().map(|piece| Search::new(origin + piece.start, origin + piece.end)));
        }
    }

    fn search(&mut self, work: &mut Work) {
        work.seeds += self.searches.len() as u64;
        self.searcher.run(&self.index, &self.codes, enough(&self.index), &mut self.searches);
    }

    /// Puts pieces with few hits in `cuts`, and returns the level that they prove.
    fn choose(&mut self, slot: usize, query: &Query, first: u32, last: u32, work: &mut Work) -> u32 {
        if let Some(prepared) = self.first_cuts.get(slot).filter(|cuts| (first as usize) < cuts[0].len()) {
            for (cut, pieces) in self.cuts.iter_mut().zip(prepared) {
                cut.clear();
                cut.extend_from_slice(&self.first_pieces[pieces.clone()]);
            }
        } else {
            self.clear();
            self.add(query, pieces::even_cut(query.len(), last as usize + 1));
            self.search(work);
            for (strand, searches) in self.searches.chunks(last as usize + 1).enumerate() {
                self.cuts[strand].clear();
                self.cuts[strand]
                    .extend(searches.iter().map(|search| Piece::new(search, strand * query.len())));
            }
        }
        self.cuts.iter_mut().for_each(|cut| cut.sort_unstable_by_key(|piece| (piece.rows.len, piece.end)));
        let hits = |pieces| hits_of(&self.cuts, pieces);
        let even_hits = hits(0..first as usize + 1);
        let level =
            pieces::affordable_pieces(first..=last.min(self.cuts[0].len() as u32 - 1), EVEN_SLACK, hits);
        self.cuts.iter_mut().for_each(|cut| cut.truncate(level as usize + 1));
        if even_hits <= CHEAP_HITS {
            return level;
        }
        self.clear();
        self.add(query, std::iter::empty());
        let Some(searches) =
            self.cutter.plan(&self.index, &mut self.searcher, &self.codes, first..=last, even_hits)
        else {
            return level;
        };
        work.seeds += searches as u64;
        if self.cutter.hits(first) >= even_hits {
            return level;
        }
        let level = pieces::affordable(first..=last, BEST_SLACK, |level| self.cutter.hits(level));
        for (strand, cut) in self.cuts.iter_mut().enumerate() {
            self.cutter.pieces(level, strand, query.len(), cut);
        }
        level
    }

    /// Queues the rows to locate and returns their number, or `None` if finding them took
    /// more work than `most_hits` hits.
    fn gather(&mut self, query: &Query, most_hits: u64, diagonals: &mut [Vec<i64>; 2]) -> Option<u64> {
        // A string in the hierarchy costs about a quarter of a hit.
        const NODES_IN_HIT: u64 = 4;
        let mut hits = 0;
        for (strand, cut) in Strand::BOTH.into_iter().zip(&mut self.cuts) {
            cut.sort_unstable_by_key(|piece| piece.end);
            for (number, piece) in cut.iter().enumerate() {
                if self.hierarchical && piece.rows.len >= CLIMB_HITS {
                    self.hierarchy.add(strand, cut, number, query.len());
                    continue;
                }
                hits += u64::from(piece.rows.len);
                if piece.is_located() {
                    let positions = piece.positions[..piece.located].iter();
                    diagonals[strand as usize]
                        .extend(positions.map(|&at| i64::from(at) - i64::from(piece.start)));
                } else {
                    self.locator.push(piece.rows, tag(strand, piece.start.into()));
                }
            }
        }
        let most_nodes = most_hits.saturating_mul(NODES_IN_HIT).max(4 * query.len() as u64);
        let found = |strand, found| match found {
            Found::Rows(rows, offset) => {
                hits += u64::from(rows.len);
                self.locator.push(rows, tag(strand, offset));
            }
            Found::Diagonal(diagonal) => diagonals[strand as usize].push(diagonal),
        };
        let finished = self.hierarchy.run(&self.index, query, self.metric, FEW_HITS, most_nodes, found);
        finished.then_some(hits)
    }
}

/// The hits of some of the pieces of each strand.
fn hits_of(cuts: &[Vec<Piece>; 2], pieces: Range<usize>) -> u64 {
    cuts.iter().flat_map(|cut| &cut[pieces.clone()]).map(|piece| u64::from(piece.rows.len)).sum()
}

/// The strand and the offset in the read at which some rows' string starts, in one number.
fn tag(strand: Strand, offset: i64) -> i64 {
    offset << 1 | strand as i64
}

impl Filter for FmFilter {
    fn prepare(&mut self, queries: &[Query], work: &mut Work) {
        self.cut_batch(queries, work);
    }

    fn candidates(
        &mut self,
        slot: usize,
        query: &Query,
        levels: RangeInclusive<u32>,
        most_hits: u64,
        candidates: &mut Candidates,
        work: &mut Work,
    ) -> Option<u32> {
        let (first, last) = (*levels.start(), *levels.end());
        let scan_hits = pieces::scan_hits(self.index.len());
        if (first as usize) < query.len() {
            let level = self.choose(slot, query, first, last.min(query.len() as u32 - 1), work);
            // The level may have been raised at twice the hits of the first.
            let most = most_hits.saturating_mul(if level > first { 2 } else { 1 }).saturating_add(BEST_SLACK);
            let hope = if self.hierarchical { most.saturating_mul(THINNING) } else { most };
            if hits_of(&self.cuts, 0..level as usize + 1) > hope {
                return None;
            }
            let most = most.min(scan_hits);
            if let Some(hits) =
                self.gather(query, most, &mut candidates.diagonals).filter(|&hits| hits <= most)
            {
                work.hits += hits;
                let found =
                    |tag: i64, at: usize| candidates.diagonals[tag as usize & 1].push(at as i64 - (tag >> 1));
                if self.locator.run(&self.index, found) {
                    return Some(level);
                }
            }
            self.locator.clear();
        }
        pieces::give_up(candidates, most_hits >= scan_hits, last)
    }
}
