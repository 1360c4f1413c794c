//! Look-ups that overlap, of which a threshold must agree on a candidate.

use super::blocks::Blocks;
use super::seeds::{self, Seed, SeedSet};
use crate::index::qgram::{Hits, QgramIndex};

/// The voters of one strand.
#[derive(Default)]
pub(super) struct Votes {
    voters: Vec<Seed>,
    hits: Vec<Hits>,
    /// So many voters may have no hit on an alignment.
    spared: usize,
}

impl Votes {
    pub(super) fn clear(&mut self) {
        self.voters.clear();
        self.hits.clear();
    }

    /// Adds a voter for every `step` placements, given the hits of all from offset 0 on.
    pub(super) fn add(&mut self, placements: &[Hits], step: usize) {
        for (number, group) in placements.chunks(step).enumerate() {
            let first = self.hits.len();
            self.voters.push(Seed {
                count: seeds::count(group),
                offset: (number * step) as u32,
                first: first as u32,
            });
            self.hits.extend_from_slice(group);
            self.hits.resize(first + step, Hits::default());
        }
    }

    pub(super) fn look_ups(&self) -> u64 {
        self.hits.len() as u64
    }

    /// Given that `threshold` voters hit every alignment, leaves out the frequent ones that are not
    /// worth counting, each at the price of one vote. Returns the hits that cannot be left out.
    pub(super) fn trim(&mut self, threshold: usize) -> u64 {
        self.voters.sort_unstable();
        self.spared = self.voters.len() - threshold;
        let least = seeds::cost(&self.voters[..=self.spared]);
        let mut cost = least;
        let affordable = |voter: &&Seed| {
            cost += u64::from(voter.count);
            seeds::counting_pays(least, cost)
        };
        let more = self.voters[self.spared + 1..].iter().take_while(affordable).count();
        self.voters.truncate(self.spared + 1 + more);
        least
    }

    /// Appends the diagonals with enough votes, and returns the hits read.
    pub(super) fn gather(
        &self,
        index: &QgramIndex,
        drift: u32,
        blocks: &mut Blocks,
        out: &mut Vec<i64>,
    ) -> u64 {
        self.hits.iter().for_each(|&hits| index.prefetch_positions(hits));
        SeedSet { seeds: &self.voters, hits: &self.hits }.gather(
            index,
            self.spared as u32,
            drift,
            blocks,
            out,
        );
        seeds::cost(&self.voters)
    }
}
