//! Anchors from an FM-index: short seeds all along the read, lengthened where they are frequent.

use super::FmFilter;
use super::pieces::{self, SHORTEST_SEED, Seed};
use crate::dna::Strand;
use crate::filter::Anchor;
use crate::query::Query;
use crate::record::Work;

// These were tuned for accuracy on reads from a genome 5% diverged.

/// Bases in a seed beyond the length of a chance hit.
const SEED_BASES: usize = 3;

/// A seed with more hits is also tried at each of [`LONGER`] times its length.
const FREQUENT_HITS: u32 = 4;
const LONGER: [f32; 2] = [1.5, 2.25];

impl FmFilter {
    pub(super) fn find_anchors(
        &mut self,
        query: &Query,
        most: usize,
        anchors: &mut Vec<Anchor>,
        work: &mut Work,
    ) -> f32 {
        let len = query.len();
        let seed_len = (pieces::chance_len(self.index.len()) + SEED_BASES).max(SHORTEST_SEED).min(len);
        self.clear();
        self.add(query, pieces::seed_starts(len, seed_len, most).map(|start| start..start + seed_len));
        self.search(work);
        self.list_seeds(0, len);
        let mut from = 0;
        for factor in LONGER {
            let round = from..self.searches.len();
            from = round.end;
            for at in round {
                let mut search = self.searches[at];
                let origin = if search.end as usize > len { len as u32 } else { 0 };
                search.goal = search.end.saturating_sub((seed_len as f32 * factor) as u32).max(origin);
                if search.rows.len > FREQUENT_HITS && search.goal < search.start {
                    self.searches.push(search);
                }
            }
            self.searcher.run(&self.index, &self.codes, 0, &mut self.searches[from..]);
            self.list_seeds(from, len);
        }
        let left_out = self.seeds.keep_rarest(len, most);
        for (at, seed) in self.seeds.list.iter().enumerate() {
            let mut rows = self.searches[seed.number as usize].rows;
            rows.len = seed.hits;
            work.hits += u64::from(seed.hits);
            self.locator.push(rows, at as i64);
        }
        // Anchors promise nothing, so a walk that fails only leaves some out.
        let _ = self.locator.run(&self.index, |at, position| {
            anchors.push(self.seeds.list[at as usize].anchor(position));
        });
        self.seeds.list.clear();
        left_out
    }

    fn list_seeds(&mut self, from: usize, read_len: usize) {
        self.seeds.list.extend(self.searches.iter().zip(0..).skip(from).map(|(search, number)| {
            let strand = if search.end as usize > read_len { Strand::Reverse } else { Strand::Forward };
            let offset = search.start - strand as u32 * read_len as u32;
            Seed { strand, offset, len: search.end - search.start, hits: search.rows.len, number }
        }));
    }
}
