//! Which disjoint seeds serve a request: those of the read's grid, the rarest of all, or those of
//! a prefix of the shape; and to what level.

use super::grid::Grid;
use super::rarest::Rarest;
use super::seeds::{self, SeedSet};
use super::{CHEAP_HITS, MOST_CELLS, QgramFilter, RUINOUS_HITS, Request};
use crate::dna::Strand;
use crate::query::Query;
use crate::record::Work;

/// Hits that a first look at a read may take, before anything says how deep to go.
const FIRST_HITS: u64 = 16;

/// A level that nine reads in ten can do without.
const DEEP_LEVEL: u32 = 4;

/// A level may be skipped for one that costs this many times as much. It bounds the work
/// wasted on the way up, and the work wasted by going too high.
const GROWTH: u64 = 4;

/// From so many hits on the grid, every placement is looked up; with a quarter as many, every
/// second, and so on. A look-up costs about two hits.
const EVERY_PLACEMENT_HITS: u64 = 16_000;

/// All placements of a read, kept while the search goes deeper.
#[derive(Default)]
pub(super) struct Survey {
    /// The slot, weight and stride that it was made for.
    pub of: Option<(usize, usize, usize)>,
    pub strands: [Rarest; 2],
}

impl QgramFilter {
    /// The highest level that is worth its cost, and that cost; `None` if the first has no plan.
    fn choose(request: &Request, cheap: u64, mut cost: impl FnMut(u32) -> Option<u64>) -> Option<(u32, u64)> {
        let mut chosen = (request.first, cost(request.first)?);
        let allowed = cheap.max(GROWTH * chosen.1).min(request.most_hits);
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
    pub(super) fn by_first_grid(&mut self, request: &mut Request) -> Option<u32> {
        let grid = self.grid_of_slot[request.slot];
        let top = (grid.len as u32).checked_sub(1).filter(|&top| top >= request.first)?;
        let first_look = request.first == 0 && request.last > 0;
        // Longer reads have more seeds, each with its true hit.
        let cheap = if first_look { FIRST_HITS } else { CHEAP_HITS } + 2 * grid.len as u64;
        let level = if top <= request.last && self.grids.cost(grid) <= cheap {
            top
        } else {
            let (level, cost) = self.choose_on_grid(grid, request, cheap)?;
            let far_enough = first_look || level == request.last.min(top);
            (far_enough && cost <= cheap.max(CHEAP_HITS).min(request.most_hits)).then_some(level)?
        };
        // Few reads need a deep first look, and a threshold of two rids it of all chance hits.
        let proved = level - u32::from(first_look && level >= DEEP_LEVEL);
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
            hits.saturating_mul((stride * stride) as u64) < EVERY_PLACEMENT_HITS && fits(stride)
        };
        (weight, [4, 3, 2].into_iter().filter(|_| self.index.step() == 1).find(worthwhile).unwrap_or(1))
    }

    /// Looks up all placements of a prefix, unless that was just done, and returns their survey.
    pub(super) fn survey(
        &mut self,
        slot: usize,
        query: &Query,
        (weight, stride): (usize, usize),
        work: &mut Work,
    ) -> &mut Survey {
        let survey = &mut self.surveys[slot % 2];
        if survey.of.replace((slot, weight, stride)) != survey.of {
            for (rarest, strand) in survey.strands.iter_mut().zip(Strand::BOTH) {
                rarest.look_up(&self.index, self.prefixes.of_weight(weight), query.on(strand), stride);
                work.seeds += rarest.placements.hits.len() as u64;
            }
        }
        survey
    }

    /// Serves the request with the cheapest disjoint seeds that the read has.
    pub(super) fn by_rarest_seeds(&mut self, request: &mut Request) -> Option<u32> {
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
        request.work.poor_fit_reads +=
            u64::from(chance > CHEAP_HITS * needed as u64 && request.most_hits == u64::MAX);

        let grid = (len * query.len() > MOST_CELLS).then(|| {
            let grid = self.grids.add(&self.index, &self.prefixes, query, len.max(query.len() / width));
            self.grids.look_up(&self.index);
            request.work.seeds += (2 * grid.len * self.index.step()) as u64;
            grid
        });
        let chosen = if let Some(grid) = grid {
            self.choose_on_grid(grid, request, CHEAP_HITS)
        } else {
            let plan = self.survey_plan(request, len);
            let survey = self.survey(request.slot, query, plan, request.work);
            let [forward, reverse] = &mut survey.strands;
            let chosen = Self::choose(request, CHEAP_HITS, |level| {
                Some(forward.cost(level as usize + 1)? + reverse.cost(level as usize + 1)?)
            });
            let Some((level, mut cost)) = chosen else { return Self::by_scan(request) };
            let uneven = self.try_uneven(request, level, cost);
            if uneven.unwrap_or(cost) >= RUINOUS_HITS {
                cost = self.try_lighter(request, level, plan, cost);
            }
            if uneven.is_some_and(|uneven| uneven < cost) {
                self.gather_uneven(request, level);
                return Some(level);
            }
            Some((level, cost))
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

    /// Where part of a read is poly-A or the like, shorter seeds may all fit in the rest of it.
    /// Leaves the cheapest survey in place, and returns its cost.
    fn try_lighter(&mut self, request: &mut Request, level: u32, plan: (usize, usize), cost: u64) -> u64 {
        let len = level as usize + 1;
        let cost_of = |filter: &mut Self, plan, work: &mut Work| {
            let [forward, reverse] = &mut filter.survey(request.slot, request.query, plan, work).strands;
            forward.cost(len).zip(reverse.cost(len)).map_or(u64::MAX, |(forward, reverse)| forward + reverse)
        };
        let mut best = (cost, plan);
        for weight in (1..plan.0).rev() {
            if 2 * self.chance_hits(len, weight) >= best.0 {
                break;
            }
            best = best.min((cost_of(self, (weight, 1), request.work), (weight, 1)));
        }
        cost_of(self, best.1, request.work)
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
