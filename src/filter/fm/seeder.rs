//! Seeds from an FM-index, by backward search.

use crate::dna::Strand;
use crate::filter::pieces;
use crate::filter::seeder::{Hit, Sample, Seed, Seeder};
use crate::index::fm::{FmIndex, Locator, Rows, Search, Searcher};
use crate::query::Query;
use crate::record::Work;

pub(crate) struct FmSeeder {
    index: FmIndex,
    /// The strands of the queued reads, end to end.
    codes: Vec<u8>,
    /// For each seed, the search of the forward strand and then that of the reverse.
    searches: Vec<Search>,
    searched: usize,
    searcher: Searcher,
    locator: Locator,
}

impl FmSeeder {
    pub(crate) fn new(index: &FmIndex) -> Self {
        let (codes, searches, searcher, locator) = Default::default();
        Self { index: index.clone(), codes, searches, searched: 0, searcher, locator }
    }
}

impl Seeder for FmSeeder {
    fn full_len(&self) -> usize {
        pieces::sure_len(self.index.len())
    }

    fn chance_hits(&self, len: usize) -> Option<u64> {
        pieces::chance_hits(self.index.len(), len)
    }

    fn clear(&mut self) {
        self.codes.clear();
        self.searches.clear();
        self.searched = 0;
    }

    fn add(&mut self, query: &Query, seeds: &mut [Seed]) {
        let origin = self.codes.len();
        Strand::BOTH.iter().for_each(|&strand| self.codes.extend_from_slice(&query.on(strand).codes));
        for seed in seeds {
            seed.handle = self.searches.len() as u32;
            self.searches.extend(Strand::BOTH.map(|strand| {
                let start = origin + strand as usize * query.len() + seed.start(strand, query.len());
                Search::new(start, start + seed.len as usize)
            }));
        }
    }

    fn look_up(&mut self, work: &mut Work) {
        let queued = &mut self.searches[self.searched..];
        work.seeds += queued.len() as u64;
        self.searcher.run(&self.index, &self.codes, u32::MAX, queued);
        self.searched = self.searches.len();
    }

    fn count(&self, seeds: &mut [Seed]) {
        for seed in seeds {
            let [forward, reverse] =
                [0, 1].map(|strand| self.searches[seed.handle as usize + strand].rows.len);
            seed.hits = forward.saturating_add(reverse);
        }
    }

    fn hits(&mut self, query: &Query, seeds: &[Seed], mut sample: Sample, hits: &mut Vec<Hit>) -> bool {
        for (number, seed) in seeds.iter().enumerate() {
            for strand in 0..2 {
                let (rows, tag) =
                    (self.searches[seed.handle as usize + strand].rows, (2 * number + strand) as i64);
                match sample.every {
                    1 => self.locator.push(rows, tag),
                    _ => (sample.take(rows.len as usize)).for_each(|row| {
                        self.locator.push(Rows { start: rows.start + row as u32, len: 1 }, tag)
                    }),
                }
            }
        }
        self.locator.run(&self.index, |tag, position| {
            let (number, strand) = (tag as usize / 2, Strand::BOTH[tag as usize % 2]);
            let diagonal = position as i64 - seeds[number].start(strand, query.len()) as i64;
            hits.push(seeds[number].origin(strand, query.len(), number).shifted(diagonal));
        })
    }
}
