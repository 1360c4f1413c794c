//! Seeds from a Q-gram index. A seed is looked up by the heaviest prefix of the shape that fits it.
//! On an index of step H that is done at H neighbouring offsets, of which one is listed.

use super::placements::Prefixes;
use crate::dna::Strand;
use crate::filter::seeder::{Hit, Sample, Seed, Seeder};
use crate::index::qgram::{Hits, Key, Keyer, QgramIndex};
use crate::query::Query;
use crate::record::Work;

pub(crate) struct QgramSeeder {
    index: QgramIndex,
    prefixes: Prefixes,
    /// Keys that wait to be looked up, all of one weight.
    keys: Vec<Key>,
    weight: usize,
    /// For each seed, the look-ups of the forward strand and then those of the reverse.
    found: Vec<Hits>,
    counted: usize,
}

impl QgramSeeder {
    pub(crate) fn new(index: &QgramIndex) -> Self {
        let (keys, found) = Default::default();
        Self { index: index.clone(), prefixes: Prefixes::new(index), keys, weight: 0, found, counted: 0 }
    }

    fn flush(&mut self) {
        self.index.find_all(&self.keys, self.weight, &mut self.found);
        self.keys.clear();
    }

    #[inline(always)]
    fn found(&self, seed: &Seed) -> &[Hits] {
        &self.found[seed.handle as usize..][..2 * self.index.step()]
    }
}

fn keyer(prefixes: &Prefixes, step: usize, len: usize) -> Option<&Keyer> {
    prefixes.within((len + 1).saturating_sub(step))
}

impl Seeder for QgramSeeder {
    fn full_len(&self) -> usize {
        self.index.shape().span() + self.index.step() - 1
    }

    fn step(&self) -> usize {
        self.index.step()
    }

    fn chance_hits(&self, len: usize) -> Option<u64> {
        let weight = keyer(&self.prefixes, self.index.step(), len)?.weight();
        Some((2 * self.index.step() * self.index.len()) as u64 >> self.index.rarity(weight))
    }

    fn clear(&mut self) {
        self.keys.clear();
        self.found.clear();
        self.counted = 0;
    }

    fn add(&mut self, query: &Query, seeds: &mut [Seed]) {
        let (step, Some(first)) = (self.index.step(), seeds.first()) else { return };
        let len = first.len as usize;
        let weight = keyer(&self.prefixes, step, len).expect("the seeds' length has chance hits").weight();
        if weight != self.weight {
            self.flush();
            self.weight = weight;
        }
        let keyer = self.prefixes.of_weight(weight);
        for seed in seeds {
            seed.handle = (self.found.len() + self.keys.len()) as u32;
            for strand in Strand::BOTH {
                let (read, start) = (query.on(strand), seed.start(strand, query.len()));
                self.keys.extend((start..start + step).map(|offset| keyer.key_of(read, offset)));
            }
        }
    }

    fn look_up(&mut self, work: &mut Work) {
        self.flush();
        work.seeds += (self.found.len() - std::mem::replace(&mut self.counted, self.found.len())) as u64;
    }

    fn count(&self, seeds: &mut [Seed]) {
        seeds.iter_mut().for_each(|seed| seed.hits = super::seeds::count(self.found(seed)));
    }

    fn prefetch(&self, seeds: &[Seed]) {
        for seed in seeds {
            self.found(seed).iter().for_each(|&found| self.index.prefetch_positions(found));
        }
    }

    fn hits(&mut self, query: &Query, seeds: &[Seed], mut sample: Sample, hits: &mut Vec<Hit>) -> bool {
        let step = self.index.step();
        for (number, seed) in seeds.iter().enumerate().filter(|(_, seed)| seed.hits > 0) {
            for (strand, phases) in Strand::BOTH.into_iter().zip(self.found(seed).chunks_exact(step)) {
                let start = seed.start(strand, query.len());
                for (offset, &found) in (start..).zip(phases) {
                    let origin = Hit::new(
                        strand,
                        -(offset as i64),
                        offset + (seed.len as usize + 1 - step) / 2,
                        number,
                    );
                    let entries = self.index.positions(found);
                    let hit = |entry: u32| origin.shifted(self.index.position(entry));
                    match sample.every {
                        1 => hits.extend(entries.iter().copied().map(hit)),
                        _ => hits.extend(sample.take(entries.len()).map(|at| hit(entries[at]))),
                    }
                }
            }
        }
        true
    }
}
