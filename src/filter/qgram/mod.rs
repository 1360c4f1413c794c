//! The filter of a Q-gram index. For each read and level it takes the cheapest sound plan:
//! a fixed grid of seeds, the rarest seeds of all, seeds of a prefix of the shape, or a scan.

mod alternatives;
mod anchors;
mod blocks;
mod dense;
mod grid;
mod hybrid;
mod neighbours;
mod placements;
mod rarest;
mod sampled;
mod seeds;
mod votes;

use std::ops::RangeInclusive;

use alternatives::Alternatives;
use blocks::Blocks;
use grid::{Grid, Grids};
use placements::{Placements, Prefixes};
use rarest::Rarest;
use seeds::SeedSet;

use super::{Anchor, Candidates, Filter, Strategy};
use crate::dna::{Metric, Strand};
use crate::index::qgram::QgramIndex;
use crate::query::Query;
use crate::record::Work;
use crate::reference::Reference;

/// Hits that a first look at a read may take, before anything says how deep to go.
const FIRST_HITS: u64 = 16;

/// Hits whose verification takes about as long as looking up all placements of a short read.
const CHEAP_HITS: u64 = 200;

/// A level that nine reads in ten can do without.
const DEEP_LEVEL: u32 = 4;

/// A level may be skipped for one that costs this many times as much. It bounds the work
/// wasted on the way up, and the work wasted by going too high.
const GROWTH: u64 = 4;

/// Cells of the rarest-seed table beyond which long reads make do with a grid.
const MOST_CELLS: usize = 1 << 20;

#[cfg(test)]
thread_local! {
    /// Added to every threshold, to show that the oracle tests notice.
    pub(crate) static THRESHOLD_EXCESS: std::cell::Cell<u32> = const { std::cell::Cell::new(0) };
}

/// All placements of a read, kept while the search goes deeper.
#[derive(Default)]
struct Survey {
    /// The slot, weight and stride that it was made for.
    of: Option<(usize, usize, usize)>,
    strands: [Rarest; 2],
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
    anchor_seeds: Vec<anchors::Choice>,
    anchor_placements: Placements,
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
            anchor_seeds: Vec::new(),
            anchor_placements: Placements::default(),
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
        (2 * len * self.index.step() * self.index.len()) as u64 >> (2 * weight)
    }

    /// Seeds in a read's first grid: enough for the usual 5% of differences if a prefix that
    /// short is still selective, and else as many of the whole shape as fit.
    fn grid_len(&self, query: &Query) -> usize {
        let whole = query.len() / (self.index.shape().span() + self.index.step() - 1);
        let usual = query.len() / 20 + 1;
        let selective = usual > whole
            && self.chance_hits(1, self.weight_for(query, usual))
                <= crate::tune!("CHEAP", CHEAP_HITS, u64) / 2;
        if selective { usual } else { whole.max(1) }
    }

    /// The hits beyond which a scan is quicker, or their list would take too much memory.
    fn scan_hits(&self) -> u64 {
        ((self.index.len() * self.index.step()) as u64 / 4).clamp(10_000, 48 << 20)
    }

    /// The highest level that is worth its cost, and that cost; `None` if the first has no plan.
    fn choose(request: &Request, cheap: u64, mut cost: impl FnMut(u32) -> Option<u64>) -> Option<(u32, u64)> {
        let mut chosen = (request.first, cost(request.first)?);
        let allowed = cheap.max(crate::tune!("GROWTH", GROWTH, u64) * chosen.1).min(request.most_hits);
        for level in request.first + 1..=request.last {
            match cost(level) {
                Some(cost) if cost <= allowed => chosen = (level, cost),
                _ => break,
            }
        }
        Some(chosen)
    }

    fn choose_on_grid(&mut self, grid: Grid, request: &Request, cheap: u64) -> Option<(u32, u64)> {
        self.grids.sort(grid);
        let [forward, reverse] = Strand::BOTH.map(|strand| self.grids.seeds(grid, strand).seeds);
        let (mut counted, mut sum) = (0, 0);
        Self::choose(request, cheap, |level| {
            let more = counted..level as usize + 1;
            sum += seeds::cost(forward.get(more.clone())?) + seeds::cost(&reverse[more.clone()]);
            counted = more.end;
            Some(sum)
        })
    }

    /// Takes at least `least_len` seeds, which are sorted unless those are all.
    fn gather_grid(&mut self, grid: Grid, level: u32, least_len: usize, request: &mut Request) {
        for strand in Strand::BOTH {
            let SeedSet { seeds, hits } = self.grids.seeds(grid, strand);
            let mut len = least_len;
            let least = seeds::cost(&seeds[..len]);
            let mut cost = least;
            while let Some(more) = seeds.get(len).map(|seed| cost + u64::from(seed.count))
                && seeds::counting_pays(least, more)
            {
                (len, cost) = (len + 1, more);
            }
            request.work.hits += cost;
            let (out, drift) = (&mut request.candidates.diagonals[strand as usize], self.metric.drift(level));
            SeedSet { seeds: &seeds[..len], hits }.gather(&self.index, level, drift, &mut self.blocks, out);
        }
    }

    /// Serves the request from the read's first grid, if that is cheap.
    fn by_first_grid(&mut self, request: &mut Request) -> Option<u32> {
        let grid = self.grid_of_slot[request.slot];
        let top = (grid.len as u32).checked_sub(1).filter(|&top| top >= request.first)?;
        let first_look = request.first == 0 && request.last > 0;
        // Longer reads have more seeds, each with its true hit.
        let cheap = if first_look {
            crate::tune!("FIRST", FIRST_HITS, u64)
        } else {
            crate::tune!("CHEAP", CHEAP_HITS, u64)
        } + 2 * grid.len as u64;
        let level = if top <= request.last && self.grids.cost(grid) <= cheap {
            top
        } else {
            let (level, cost) = self.choose_on_grid(grid, request, cheap)?;
            let far_enough = first_look || level == request.last.min(top);
            (far_enough && cost <= cheap.max(crate::tune!("CHEAP", CHEAP_HITS, u64)).min(request.most_hits))
                .then_some(level)?
        };
        // Few reads need a deep first look, and a threshold of two rids it of all chance hits.
        let proved = level - u32::from(first_look && level >= crate::tune!("DEEP", DEEP_LEVEL, u32));
        self.gather_grid(grid, proved, level as usize + 1, request);
        Some(proved)
    }

    /// The weight and the stride at which to look for `len` rare seeds. The more hits the grid
    /// has, the more there is to gain by looking at every placement.
    fn survey_plan(&self, request: &Request, len: usize) -> (usize, usize) {
        let weight = self.weight_for(request.query, len);
        let grid = self.grid_of_slot[request.slot];
        let hits = |strand| self.grids.seeds(grid, strand).seeds.get(..len).map_or(u64::MAX / 2, seeds::cost);
        let hits = hits(Strand::Forward) + hits(Strand::Reverse);
        let span = self.prefixes.of_weight(weight).span();
        let fits = |stride: usize| (len - 1) * span.next_multiple_of(stride) + span <= request.query.len();
        let worthwhile = |&stride: &usize| {
            hits.saturating_mul((stride * stride) as u64) < crate::tune!("STRIDE_HITS", 16000, u64)
                && fits(stride)
        };
        (weight, [4, 3, 2].into_iter().filter(|_| self.index.step() == 1).find(worthwhile).unwrap_or(1))
    }

    /// Looks up all placements of a prefix, unless that was just done, and returns their survey.
    fn survey(
        &mut self,
        slot: usize,
        query: &Query,
        (weight, stride): (usize, usize),
        work: &mut Work,
    ) -> &mut Survey {
        let survey = &mut self.surveys[slot % 2];
        // A finer stride that divides this one holds the same placements and more.
        if !survey.of.is_some_and(|made| (made.0, made.1) == (slot, weight) && stride % made.2 == 0) {
            survey.of = Some((slot, weight, stride));
            for (rarest, strand) in survey.strands.iter_mut().zip(Strand::BOTH) {
                rarest.look_up(&self.index, self.prefixes.of_weight(weight), query.on(strand), stride);
                work.seeds += rarest.placements.hits.len() as u64;
            }
        }
        survey
    }

    /// Serves the request with the cheapest disjoint seeds that the read has.
    fn by_rarest_seeds(&mut self, request: &mut Request) -> Option<u32> {
        let query = request.query;
        // Stay below the levels that would need a lighter prefix than the first does.
        let needed = request.first as usize + 1;
        let lightest = self.weight_for(query, needed).min(self.grid_of_slot[request.slot].weight);
        let chance = self.chance_hits(needed, lightest);
        if lightest == 0 || chance > self.scan_hits() {
            return Self::by_scan(request);
        } else if chance > request.most_hits {
            return None;
        }
        let width = self.prefixes.of_weight(lightest).span() + self.index.step() - 1;
        request.last = request.last.min((query.len() / width) as u32 - 1);
        let len = request.last as usize + 1;
        request.work.poor_fit_reads += u64::from(
            chance > crate::tune!("CHEAP", CHEAP_HITS, u64) * needed as u64 && request.most_hits == u64::MAX,
        );

        let grid = (len * query.len() > MOST_CELLS).then(|| {
            let grid = self.grids.add(&self.index, &self.prefixes, query, len.max(query.len() / width));
            self.grids.look_up(&self.index);
            request.work.seeds += (2 * grid.len * self.index.step()) as u64;
            grid
        });
        let chosen = if let Some(grid) = grid {
            self.choose_on_grid(grid, request, crate::tune!("CHEAP", CHEAP_HITS, u64))
        } else {
            let plan = self.survey_plan(request, len);
            let survey = self.survey(request.slot, query, plan, request.work);
            let [forward, reverse] = &mut survey.strands;
            Self::choose(request, crate::tune!("CHEAP", CHEAP_HITS, u64), |level| {
                Some(forward.cost(level as usize + 1)? + reverse.cost(level as usize + 1)?)
            })
        };
        let Some((level, cost)) = chosen.filter(|&(_, cost)| cost <= self.scan_hits()) else {
            return Self::by_scan(request);
        };
        if cost > request.most_hits {
            return None;
        }
        match grid {
            Some(grid) => self.gather_grid(grid, level, level as usize + 1, request),
            None => self.gather_rarest(level, request),
        }
        Some(level)
    }

    fn gather_rarest(&mut self, level: u32, request: &mut Request) {
        let strands = self.surveys[request.slot % 2].strands.iter_mut();
        for (rarest, out) in strands.zip(&mut request.candidates.diagonals) {
            let mut len = level as usize + 1;
            let least = rarest.cost(len).unwrap_or(0);
            while rarest.cost(len + 1).is_some_and(|more| seeds::counting_pays(least, more)) {
                len += 1;
            }
            let seeds = rarest.seeds(&self.index, len);
            request.work.hits += seeds::cost(seeds.seeds);
            seeds.gather(&self.index, level, self.metric.drift(level), &mut self.blocks, out);
        }
    }

    fn by_scan(request: &mut Request) -> Option<u32> {
        request.candidates.everywhere = request.most_hits == u64::MAX;
        request.candidates.everywhere.then_some(request.last)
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

    fn anchors(&mut self, query: &Query, most: usize, anchors: &mut Vec<Anchor>, work: &mut Work) -> f32 {
        self.find_anchors(query, most, anchors, work)
    }
}
