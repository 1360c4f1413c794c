//! The promise about distances: what the seeds prove, and a lossless search where that is too little.

use super::parts::{Support, Walk};
use super::path::{self, Point};
use super::{LongMapper, MOST_RIVALS, shuffle};
use crate::cigar::Kind;
use crate::dna::Metric;
use crate::map::MapOptions;
use crate::record::Work;
use crate::reference::OVERLAP_BASES;

impl LongMapper {
    /// Returns the level for `XK`, after a lossless search if the seeds fall short of the promise.
    pub(super) fn prove(&mut self, hash: u64, work: &mut Work) -> i32 {
        let (read_len, budget) = (self.query.len(), self.options.budget.differences(self.query.len()));
        let is_mapped = !self.parts.list.is_empty();
        // No locus of least distance is further away than a part with the rest of the read inserted.
        let parts =
            self.parts.list.iter().filter(|part| self.options.metric == Metric::Edit || part.ops.len() == 1);
        let distances = parts.map(|part| part.tally.differences + read_len - part.on_read(read_len).len());
        let least = distances.min().filter(|&least| least <= budget as usize);
        let wish = least.map_or(budget, |least| least as u32);
        work.loci += u64::from(least.is_some());

        let mut proved = self.prover.level(&self.seeds, &self.is_aligned, &self.reference, budget);
        if proved < wish as i32 && wish < budget {
            proved = proved.max(self.prover.level(&self.seeds, &self.is_aligned, &self.reference, wish));
        }
        let has_named_budget = self.options.budget != MapOptions::default().budget;
        let has_preset = self.options.preset.is_some();
        let is_required = has_named_budget || !is_mapped && (!has_preset || self.seeds.are_too_common());
        let is_wanted = is_required || !is_mapped || !has_preset;
        if proved >= wish as i32 || !is_wanted || !self.lossless.search(&self.query, wish, is_required, work)
        {
            return proved;
        }
        self.align_loci(wish, hash);
        // The index holds too little of a circle's second turn for so long a read.
        let may_cross_unseen = self.reference.has_circles() && read_len + 2 * wish as usize > OVERLAP_BASES;
        if may_cross_unseen { proved } else { wish as i32 }
    }

    /// Adds the parts of the nearest loci of a lossless search within `level`.
    fn align_loci(&mut self, level: u32, hash: u64) {
        let mut loci = std::mem::take(&mut self.lossless.loci);
        loci.sort_unstable_by_key(|locus| {
            (locus.distance, shuffle(hash, locus.strand, locus.end as i64), *locus)
        });
        for &locus in loci.iter().take(MOST_RIVALS + 1) {
            self.lossless.trace(&self.query, locus, &mut self.traced);
            self.points.clear();
            let mut point = self.traced.start;
            for op in &self.traced.ops {
                let middles = (op.len() / 2 % path::LEAST_PIECE..op.len()).step_by(path::LEAST_PIECE);
                self.points.extend(
                    middles.filter(|_| op.kind() == Kind::Match).map(|along| Point {
                        offset: point.offset + along,
                        position: point.position + along,
                    }),
                );
                point.advance(op.kind(), op.len());
            }
            let known = self.parts.list.len();
            self.align_points(locus.strand);
            if self.parts.list.len() == known && !self.options.strict_min_score {
                let read = &self.query.on(locus.strand).codes;
                self.parts.keep_whole(Walk {
                    scores: &self.scores,
                    strand: locus.strand,
                    read,
                    path: &self.traced,
                });
            }
            // An unseen rival has more differences than the level, each of which tells as much as three seeds.
            let seeds = 3 * (level + 1 - locus.distance) as usize;
            for number in known..self.parts.list.len() {
                let (earlier, part) = (&self.parts.list[..known], &self.parts.list[number]);
                let same = earlier
                    .iter()
                    .find(|earlier| self.parts.meet(earlier, part, &self.reference))
                    .map(|same| same.support);
                let chain =
                    same.map_or(self.leaders.first().map_or(0, |leader| leader.score), |same| same.chain);
                self.parts.list[number].support =
                    Support { chain, seeds: seeds.max(same.map_or(0, |same| same.seeds)) };
            }
        }
        self.lossless.loci = loci;
    }
}
