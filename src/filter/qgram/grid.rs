//! Seeds at fixed, evenly spread offsets. They are all that most reads need, and those of many
//! reads can be looked up together.

use super::placements::{self, Prefixes};
use super::seeds::{self, Seed, SeedSet};
use crate::dna::Strand;
use crate::index::qgram::{Hits, Key, QgramIndex};
use crate::query::Query;

/// The seeds of one read.
#[derive(Clone, Copy, Default)]
pub(super) struct Grid {
    /// Seeds on each strand.
    pub len: usize,
    pub weight: usize,
    first_seed: usize,
}

/// The grids of a batch of reads.
#[derive(Default)]
pub(super) struct Grids {
    seeds: Vec<Seed>,
    /// Keys that wait to be looked up, all of one weight.
    keys: Vec<Key>,
    weight: usize,
    /// The look-ups of placements that an N breaks.
    broken: Vec<usize>,
    hits: Vec<Hits>,
    looked_up: usize,
}

impl Grids {
    pub(super) fn clear(&mut self) {
        self.seeds.clear();

        self.hits.clear();
        self.looked_up = 0;
    }

    /// Lays `len` seeds of the heaviest prefix that fits over each strand; none if none fits.
    pub(super) fn add(&mut self, index: &QgramIndex, prefixes: &Prefixes, query: &Query, len: usize) -> Grid {
        let step = index.step();
        let piece = query.len().checked_div(len).unwrap_or(0);
        let Some(keyer) = prefixes.within((piece + 1).saturating_sub(step)) else {
            return Grid::default();
        };
        let grid = Grid { len, weight: keyer.weight(), first_seed: self.seeds.len() };
        if grid.weight != self.weight {
            self.look_up(index);
            self.weight = grid.weight;
        }
        // In 1/2^20 of a base, rounded up so that no two seeds come closer than a piece.
        let pitch = (query.len() << 20).div_ceil(len);
        for read in Strand::BOTH.map(|strand| query.on(strand)) {
            for start in (0..len).map(|seed| (seed * pitch) >> 20) {
                let first = self.hits.len() + self.keys.len();
                self.seeds.push(Seed { count: 0, offset: start as u32, first: first as u32 });
                for (number, offset) in (first..).zip(start..start + step) {
                    self.keys.push(keyer.key_of(read, offset));
                    if placements::is_broken(keyer, read, offset) {
                        self.broken.push(number);
                    }
                }
            }
        }
        grid
    }

    /// Looks up what was added since the last call, and starts fetching its positions.
    pub(super) fn look_up(&mut self, index: &QgramIndex) {
        let from = self.hits.len();
        index.find_all(&self.keys, self.weight, &mut self.hits);
        self.keys.clear();
        self.broken.drain(..).for_each(|number| self.hits[number] = Hits::default());
        self.hits[from..].iter().for_each(|&hits| index.prefetch_positions(hits));
        for seed in &mut self.seeds[self.looked_up..] {
            seed.count = seeds::count(&self.hits[seed.first as usize..][..index.step()]);
        }
        self.looked_up = self.seeds.len();
    }

    fn range(grid: Grid, strand: Strand) -> std::ops::Range<usize> {
        let first = grid.first_seed + strand as usize * grid.len;
        first..first + grid.len
    }

    /// The hits of all its seeds.
    pub(super) fn cost(&self, grid: Grid) -> u64 {
        seeds::cost(&self.seeds[grid.first_seed..][..2 * grid.len])
    }

    pub(super) fn sort(&mut self, grid: Grid) {
        for strand in Strand::BOTH {
            self.seeds[Self::range(grid, strand)]
                .sort_unstable_by_key(|seed| u64::from(seed.count) << 32 | u64::from(seed.offset));
        }
    }

    pub(super) fn seeds(&self, grid: Grid, strand: Strand) -> SeedSet<'_> {
        SeedSet { seeds: &self.seeds[Self::range(grid, strand)], hits: &self.hits }
    }
}
