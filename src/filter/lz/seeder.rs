//! Seeds from a Lempel-Ziv index. It cannot count, so the hits of a light seed are listed at once
//! and those of a heavy one are estimated.

use std::ops::Range;
use std::sync::Arc;

use super::WEIGHT_IN_HIT;
use super::exact::{Finder, Piece};
use crate::dna::Strand;
use crate::filter::pieces;
use crate::filter::seeder::{Hit, Sample, Seed, Seeder};
use crate::index::lz::LzIndex;
use crate::query::Query;
use crate::record::Work;

/// Up to so many phrases are listed. A unique seed of a 133 Mb genome often weighs several hundred, and to
/// take it for a repeat costs dozens of look-ups for rarer seeds, and lowers MAPQ.
const LIGHT: u64 = 3_000;

enum Found {
    /// A range of [`LzSeeder::positions`].
    Listed(Range<usize>),
    Heavy(Piece),
}

pub(crate) struct LzSeeder {
    index: Arc<LzIndex>,
    finder: Finder,
    /// For each seed, the forward strand and then the reverse.
    found: Vec<Found>,
    counted: usize,
    positions: Vec<usize>,
}

impl LzSeeder {
    pub(crate) fn new(index: &Arc<LzIndex>) -> Self {
        let (finder, found, positions) = Default::default();
        Self { index: index.clone(), finder, found, counted: 0, positions }
    }

    fn list(&mut self, query: &Query, strand: Strand, piece: &Piece) -> Range<usize> {
        let first = self.positions.len();
        self.finder.hits(&self.index, query.on(strand), piece, None, |at| self.positions.push(at));
        first..self.positions.len()
    }
}

impl Seeder for LzSeeder {
    fn full_len(&self) -> usize {
        pieces::sure_len(self.index.reference().len())
    }

    fn chance_hits(&self, len: usize) -> Option<u64> {
        pieces::chance_hits(self.index.reference().len(), len)
    }

    fn clear(&mut self) {
        self.finder.clear();
        self.found.clear();
        self.positions.clear();
        self.counted = 0;
    }

    fn add(&mut self, query: &Query, seeds: &mut [Seed]) {
        for seed in seeds {
            seed.handle = self.found.len() as u32;
            for strand in Strand::BOTH {
                let start = seed.start(strand, query.len());
                let piece =
                    self.finder.look_up(&self.index, query.on(strand), start..start + seed.len as usize);
                let found = match piece.weight {
                    ..=LIGHT => Found::Listed(self.list(query, strand, &piece)),
                    _ => Found::Heavy(piece),
                };
                self.found.push(found);
            }
        }
    }

    fn look_up(&mut self, work: &mut Work) {
        work.seeds += (self.found.len() - std::mem::replace(&mut self.counted, self.found.len())) as u64;
    }

    fn count(&self, seeds: &mut [Seed]) {
        let hits = |found: &Found| match found {
            Found::Listed(positions) => positions.len() as u64,
            Found::Heavy(piece) => piece.weight / WEIGHT_IN_HIT,
        };
        for seed in seeds {
            let both: u64 = self.found[seed.handle as usize..][..2].iter().map(hits).sum();
            seed.hits = both.try_into().unwrap_or(u32::MAX);
        }
    }

    fn hits(&mut self, query: &Query, seeds: &[Seed], mut sample: Sample, hits: &mut Vec<Hit>) -> bool {
        let kept = self.positions.len();
        for (number, seed) in seeds.iter().enumerate() {
            for strand in Strand::BOTH {
                let listed = match &self.found[seed.handle as usize + strand as usize] {
                    Found::Listed(positions) => positions.clone(),
                    Found::Heavy(piece) => self.list(query, strand, &piece.clone()),
                };
                let start = seed.start(strand, query.len()) as i64;
                let (origin, positions) = (seed.origin(strand, query.len(), number), &self.positions[listed]);
                hits.extend(
                    sample.take(positions.len()).map(|at| origin.shifted(positions[at] as i64 - start)),
                );
                self.positions.truncate(kept);
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::{Body, BuildOptions, Index, Kind};
    use crate::reference::Reference;
    use crate::testing::letters;

    #[test]
    fn a_rare_seed_counts_as_rare_though_it_weighs_hundreds_of_phrases() {
        // In two letters, a small reference has phrases as long as a genome's.
        let mut random = fastrand::Rng::with_seed(1);
        let codes: Vec<u8> = (0..2_000_000).map(|_| random.u8(..2)).collect();
        let options = BuildOptions { kind: Some(Kind::Lz), ..BuildOptions::default() };
        let index = Index::for_test(&Reference::from_letters(&[letters(&codes)]), &options);
        let Body::Lz(index) = index.body() else { unreachable!() };
        let (mut seeder, mut query, mut heavy) = (LzSeeder::new(index), Query::default(), 0);
        for start in (0..codes.len() - 22).step_by(20_000) {
            let bases = &codes[start..start + 22];
            query.set(&letters(bases));
            seeder.clear();
            let weight = seeder.finder.look_up(index, query.on(Strand::Forward), 0..bases.len()).weight;
            let mut seeds = [Seed { len: bases.len() as u32, ..Seed::default() }];
            seeder.add(&query, &mut seeds);
            seeder.count(&mut seeds);
            assert!(seeds[0].hits < 10, "{} hits at weight {weight}", seeds[0].hits);
            heavy += usize::from(weight > 100);
        }
        assert!(heavy > 0);
    }
}
