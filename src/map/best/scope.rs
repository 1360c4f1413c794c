//! Which hits the search follows: those of one assembly, and on a circle those of one turn.

use std::ops::Range;

use super::mate::Mate;
use super::place::Source;
use super::proof::{Prices, SHORTEST_SEED};
use crate::filter::seeder::Hit;
use crate::map::assembly::Assembly;
use crate::map::circle;
use crate::map::found::Verified;
use crate::reference::Reference;

pub(super) struct Scope {
    pub assembly: Assembly,
    /// From the first position of an ALT contig to the last, and the same for circles.
    alts: Range<usize>,
    circles: Range<usize>,
    reference: Reference,
    prices: Prices,
}

impl Scope {
    pub(super) fn new(reference: &Reference, assembly: &Assembly, prices: Prices) -> Self {
        let hull = |is_in: &dyn Fn(usize) -> bool| {
            let mut ranges =
                (0..reference.contig_count()).filter(|&at| is_in(at)).map(|at| reference.contig_range(at));
            ranges
                .next()
                .map_or(0..0, |first| first.start..ranges.next_back().map_or(first.end, |last| last.end))
        };
        Self {
            assembly: assembly.clone(),
            alts: hull(&|contig| assembly.is_alt(contig)),
            circles: hull(&|contig| reference.is_circular(contig)),
            reference: reference.clone(),
            prices,
        }
    }

    /// Whether every hit is followed.
    #[inline(always)]
    pub(super) fn is_whole(&self) -> bool {
        self.alts.end | self.circles.end == 0
    }

    /// The diagonals of a circle on which a read is sought. No proof speaks of an alignment that
    /// strays further than they allow for.
    fn home(&self, contig: usize, read_len: usize) -> Option<Range<i64>> {
        let highest_floor = self.prices.of_seeds((read_len / SHORTEST_SEED).min(Hit::MOST_SEEDS), 0);
        circle::home(&self.reference, contig, read_len, self.prices.drift(highest_floor))
    }

    /// Leaves the hits that are in scope. Those on ALT contigs wait in the mate.
    pub(super) fn admit(&self, mate: &mut Mate, hits: &mut Vec<Hit>, source: Source) {
        let (Self { assembly, alts, circles, .. }, len) = (self, mate.query.len());
        if assembly.has_alts() {
            hits.retain(|&hit| {
                let at = position(hit);
                let is_alt = alts.contains(&at) && assembly.is_alt(self.reference.contig_at(at));
                mate.alt_hits.extend((is_alt && !assembly.is_of_alts).then_some(hit));
                is_alt == assembly.is_of_alts
            });
        }
        if circles.is_empty() {
            return;
        }
        let circle_of = |hit: Hit| {
            let contig = self.reference.contig_at(Some(position(hit)).filter(|at| circles.contains(at))?);
            Some((contig, self.home(contig, len)?))
        };
        // An index gives a hit in each turn, but a window lies in one contig and may be in any turn.
        let window = hits.first().filter(|_| source == Source::Window).and_then(|&hit| circle_of(hit));
        let Some((contig, home)) = window else {
            return hits.retain(|&hit| circle_of(hit).is_none_or(|(_, home)| home.contains(&hit.diagonal())));
        };
        for number in 0..hits.len() {
            let hit = hits[number];
            hits.extend(circle::turns(&self.reference, contig).skip(1).map(|turn| hit.shifted(turn)));
        }
        hits.retain(|hit| home.contains(&hit.diagonal()));
    }

    /// The same for the loci of a search by distance.
    pub(super) fn keep_at_home(&self, loci: &mut Vec<Verified>, read_len: usize) {
        let is_home = |locus: &Verified| {
            self.home(locus.contig, read_len).is_none_or(|home| home.contains(&locus.diagonal))
        };
        // With a very high K, the only loci may lie where the read fits all the way round.
        if !self.circles.is_empty() && loci.iter().any(is_home) {
            loci.retain(is_home);
        }
    }

    /// Lets one place stand for its twin a turn away. They arise where a circle's home begins and ends.
    pub(super) fn merge_twins(&self, mate: &mut Mate) {
        for number in 0..mate.places.list.len() {
            let contig = mate.places.list[number].site.contig;
            for turn in circle::turns(&self.reference, contig).skip(1) {
                let twin = &mate.places.list[number];
                let owner = mate.places.owner(contig, twin.site.strand, twin.diagonal + turn);
                let Some([twin, place]) =
                    owner.and_then(|owner| mate.places.list.get_disjoint_mut([number, owner]).ok())
                else {
                    continue;
                };
                if twin.is_merged || place.is_merged || twin.loss < place.loss {
                    continue;
                }
                let [first, last] = [twin.diagonals.start() + turn, twin.diagonals.end() + turn];
                if !place.diagonals.contains(&first) || !place.diagonals.contains(&last) {
                    place.bound = place.bound.min(twin.bound);
                    place.diagonals = first.min(*place.diagonals.start())..=last.max(*place.diagonals.end());
                }
                (place.distance, twin.is_merged) = (place.distance.min(twin.distance), true);
            }
        }
    }

    /// Whether a read has a place on a circle that is too short for a proof.
    pub(super) fn is_cramped(&self, mate: &Mate) -> bool {
        let mut contigs = mate.places.list.iter().map(|place| place.site.contig);
        !self.circles.is_empty()
            && contigs.any(|at| self.reference.is_circular(at) && self.home(at, mate.query.len()).is_none())
    }
}

fn position(hit: Hit) -> usize {
    (hit.diagonal() + hit.offset() as i64).max(0) as usize
}
