//! Which hits the search follows: those of one assembly, and on a circle those of one turn.

use std::ops::Range;

use super::Best;
use super::effort::{MARGIN_HITS, PAIR_HITS};
use super::examine::Round;
use super::mate::Mate;
use super::place::Source;
use super::proof::{Coverage, HOPELESS, Proof, SHORTEST_SEED};
use super::settle::Verifier;
use crate::filter::seeder::Hit;
use crate::map::circle;
use crate::map::insert::InsertSize;
use crate::map::search::Searcher;
use crate::map::{alt, assembly::Assembly};
use crate::record::{Mapping, Work};
use crate::reference::Reference;

#[derive(Default)]
pub(super) struct Scope {
    assembly: Assembly,
    /// From the first position of an ALT contig to the last, and the same for circles.
    alts: Range<usize>,
    circles: Range<usize>,
    on_alt: [Mapping; 2],
    /// How a converted read's search of the primary assembly ended, since that of the ALT contigs replaces it.
    pub outcome: Option<(Proof, [u32; 2])>,
}

impl Scope {
    pub(super) fn new(reference: &Reference, assembly: &Assembly) -> Self {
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
            ..Self::default()
        }
    }

    /// Whether every hit is followed.
    #[inline(always)]
    pub(super) fn is_whole(&self) -> bool {
        self.alts.end | self.circles.end == 0
    }
}

fn position(hit: Hit) -> usize {
    (hit.diagonal() + hit.offset() as i64).max(0) as usize
}

impl Verifier {
    /// The diagonals of a circle on which a read is sought. No proof speaks of an alignment that
    /// strays further than they allow for.
    fn home(&self, contig: usize, read_len: usize) -> Option<Range<i64>> {
        let highest_floor = self.prices.of_seeds((read_len / SHORTEST_SEED).min(Hit::MOST_SEEDS), 0);
        circle::home(&self.reference, contig, read_len, self.prices.drift(highest_floor))
    }

    /// Leaves the hits that are in scope. Those on ALT contigs wait in the mate.
    pub(super) fn admit(&self, mate: &mut Mate, hits: &mut Vec<Hit>, source: Source) {
        let (Scope { assembly, alts, circles, .. }, len) = (&self.scope, mate.query.len());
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
        contigs.any(|at| self.reference.is_circular(at) && self.home(at, mate.query.len()).is_none())
    }
}

impl Best {
    /// [`Searcher::find_least`], for the loci that are in scope.
    pub(super) fn find_loci(
        &mut self,
        searcher: &mut Searcher,
        mate: &Mate,
        proved: i32,
        budget: u32,
        work: &mut Work,
    ) {
        let verifier = &self.verifier;
        self.found.assembly.clone_from(&verifier.scope.assembly);
        searcher.find_least(&mate.query, proved, budget, &mut self.found, work);
        let home = |contig| verifier.home(contig, mate.query.len());
        let is_home = |locus: &crate::map::found::Verified| {
            home(locus.contig).is_none_or(|home| home.contains(&locus.diagonal))
        };
        // With a very high K, the only loci may lie where the read fits all the way round.
        if !verifier.scope.circles.is_empty() && self.found.diagonals.iter().any(is_home) {
            self.found.diagonals.retain(is_home);
        }
    }

    /// Completes the mappings to the primary assembly of a reference with ALT contigs or circles.
    pub(super) fn widen_scope(
        &mut self,
        searcher: &mut Searcher,
        mates: &mut [Mate],
        insert: Option<&InsertSize>,
        mappings: &mut [Mapping],
        work: &mut Work,
    ) {
        if !self.verifier.scope.circles.is_empty() && mates.iter().any(|mate| self.verifier.is_cramped(mate))
        {
            mappings.iter_mut().for_each(|mapping| mapping.optimal = false);
        }
        if !self.options.assembly.has_alts() {
            return;
        }
        if self.options.library.is_some() {
            self.verifier.scope.outcome = Some(self.outcome_of(mates, insert));
        }
        self.verifier.scope.assembly.is_of_alts = true;
        let is_lost = |(mate, mapping): (&Mate, &Mapping)| mate.is_searched && mapping.alignments.is_empty();
        let is_any_lost = mates.iter().zip(&*mappings).any(is_lost);
        let mut is_wanted = is_any_lost;
        for (mate, mapping) in mates.iter_mut().zip(&*mappings) {
            is_wanted |= self.begin_on_alts(mate, mapping, work);
        }
        if is_wanted {
            // A read that has a place needs no promise here, and gets a short search.
            self.spent = Default::default();
            self.is_sampling = !is_any_lost;
            self.spent.hits = if is_any_lost { 0 } else { PAIR_HITS.saturating_sub(MARGIN_HITS) };
            let mut on_alt = std::mem::take(&mut self.verifier.scope.on_alt);
            self.resolve(searcher, mates, insert, &mut on_alt[..mates.len()], work);
            let are_all_lost = mates.iter().zip(&*mappings).all(is_lost);
            for ((mate, mapping), on_alt) in mates.iter().zip(&mut *mappings).zip(&on_alt) {
                alt::join(mapping, on_alt, mate.query.len(), &self.options);
                mapping.proper |= are_all_lost && on_alt.proper;
            }
            (self.verifier.scope.on_alt, self.is_sampling) = (on_alt, false);
        }
        self.verifier.scope.assembly.is_of_alts = false;
        mappings.iter_mut().for_each(|mapping| alt::drop_long_lists(mapping, &self.options));
    }

    /// Starts a read's search anew, from the hits that waited. False if none gives a place that
    /// could be written or listed beside `mapping`.
    fn begin_on_alts(&mut self, mate: &mut Mate, mapping: &Mapping, work: &mut Work) -> bool {
        let (mut hits, before) = (std::mem::take(&mut mate.alt_hits), std::mem::take(&mut mate.progress));
        let (scoring, unknown) = (&self.options.scoring, mate.query.unknown_bases());
        let (floor, level) = (self.verifier.prices.of_seeds(0, unknown), unknown as i32 - 1);
        mate.reset(Coverage { floor, reach: floor, level, judged: level });
        (mate.progress.survey, mate.progress.grid, mate.progress.copies) =
            (before.survey, before.grid, before.copies);
        let (mut bar, mut margin) = (HOPELESS, self.margin);
        if let Some(primary) = mapping.alignments.first() {
            mate.progress.searched_level = Some(level);
            let (left, right) = crate::cigar::clips(mapping.cigar(primary));
            let has_room = scoring.perfect(2 * left.max(right)) >= mate.min_score;
            let least = if has_room { primary.score.min(mate.min_score) } else { primary.score };
            bar = scoring.perfect(mate.query.len()) - least + scoring.clip[0] + scoring.clip[1];
            margin =
                if self.options.all_rivals { least - self.options.least_alternative(least) + 1 } else { 1 };
        }
        let round =
            Round { seeds: 0, bar, slack: HOPELESS, margin, ceiling: HOPELESS, source: Source::Seeds };
        if !hits.is_empty() {
            self.verifier.examine(mate, &mut hits, round, work);
        }
        hits.clear();
        mate.alt_hits = hits;
        mate.places.iter().any(|(_, place)| place.estimate < bar + margin)
    }
}
