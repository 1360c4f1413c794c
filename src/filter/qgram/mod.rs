//! The filter of a Q-gram index. For each read and level it takes the cheapest sound plan:
//! disjoint seeds (`disjoint`), a count over every placement or pieces with differences
//! (`alternatives`), or a scan.

mod alternatives;
mod blocks;
mod dense;
mod disjoint;
mod grid;
mod hybrid;
mod neighbours;
mod placements;
mod rarest;
mod sampled;
mod seeder;
mod seeds;
mod uneven;
mod votes;

use std::ops::RangeInclusive;

use alternatives::Alternatives;
use blocks::Blocks;
use disjoint::Survey;
use grid::{Grid, Grids};
use placements::Prefixes;
pub(super) use seeder::QgramSeeder;

use super::{Candidates, Filter, Strategy};
use crate::dna::Metric;
use crate::index::qgram::QgramIndex;
use crate::query::Query;
use crate::record::Work;
use crate::reference::Reference;

/// Hits whose verification takes about as long as looking up all placements of a short read.
const CHEAP_HITS: u64 = 200;

/// Hits beside which looking up all placements again, at each lighter weight, costs little.
const RUINOUS_HITS: u64 = 20_000;

/// Cells of the rarest-seed table beyond which long reads make do with a grid.
const MOST_CELLS: usize = 1 << 20;

#[cfg(test)]
thread_local! {
    /// Added to every threshold, to show that the oracle tests notice.
    pub(crate) static THRESHOLD_EXCESS: std::cell::Cell<u32> = const { std::cell::Cell::new(0) };
}

/// One call of [`Filter::candidates`].
struct Request<'a> {
    slot: usize,
    query: &'a Query,
    first: u32,
    last: u32,
    most_hits: u64,
    candidates: &'a mut Candidates,
    work: &'a mut Work,
}

pub(crate) struct QgramFilter {
    index: QgramIndex,
    metric: Metric,
    strategy: Strategy,
    prefixes: Prefixes,
    grids: Grids,
    grid_of_slot: Vec<Grid>,
    /// One for even slots and one for odd, so that mates can take turns.
    surveys: [Survey; 2],
    blocks: Blocks,
    alternatives: Alternatives,
}

impl QgramFilter {
    pub(crate) fn new(index: &QgramIndex, reference: &Reference, metric: Metric, strategy: Strategy) -> Self {
        Self {
            index: index.clone(),
            metric,
            strategy,
            prefixes: Prefixes::new(index),
            grids: Grids::default(),
            grid_of_slot: Vec::new(),
            surveys: Default::default(),
            blocks: Blocks::default(),
            alternatives: Alternatives::new(index, reference, metric, strategy),
        }
    }

    /// The weight of the heaviest prefix of which `len` disjoint seeds fit the read; 0 for none.
    fn weight_for(&self, query: &Query, len: usize) -> usize {
        let span = (query.len() / len + 1).saturating_sub(self.index.step());
        self.prefixes.within(span).map_or(0, |keyer| keyer.weight())
    }

    /// The hits that chance alone gives `len` seeds of this weight, on both strands.
    fn chance_hits(&self, len: usize, weight: usize) -> u64 {
        (2 * len * self.index.step() * self.index.len()) as u64 >> self.index.rarity(weight)
    }

    /// Seeds in a read's first grid: enough for the usual 5% of differences if a prefix that
    /// short is still selective, and else as many of the whole shape as fit.
    fn grid_len(&self, query: &Query) -> usize {
        let whole = query.len() / (self.index.shape().span() + self.index.step() - 1);
        let usual = query.len() / crate::limits::USUAL_BASES_PER_DIFFERENCE + 1;
        let selective = usual > whole && self.chance_hits(1, self.weight_for(query, usual)) <= CHEAP_HITS / 2;
        if selective { usual } else { whole.max(1) }
    }

    /// The hits beyond which a scan is quicker, or their list would take too much memory.
    fn scan_hits(&self) -> u64 {
        ((self.index.len() * self.index.step()) as u64 / 4).clamp(10_000, 48 << 20)
    }
}

impl Filter for QgramFilter {
    fn prepare(&mut self, queries: &[Query], work: &mut Work) {
        self.grids.clear();
        self.grid_of_slot.clear();
        self.surveys.iter_mut().for_each(|survey| survey.of = None);
        for query in queries {
            let len = self.grid_len(query);
            self.grid_of_slot.push(self.grids.add(&self.index, &self.prefixes, query, len));
        }
        self.grids.look_up(&self.index);
        work.seeds +=
            self.grid_of_slot.iter().map(|grid| (2 * grid.len * self.index.step()) as u64).sum::<u64>();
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
        let (first, last) = levels.into_inner();
        let mut request = Request { slot, query, first, last, most_hits, candidates, work };
        let seeded = if self.strategy_is_forced() { None } else { self.by_first_grid(&mut request) };
        seeded.or_else(|| self.by_alternatives(&mut request)).or_else(|| self.by_rarest_seeds(&mut request))
    }
}
