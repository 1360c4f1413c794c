//! The search of the ALT contigs, which follows that of the primary assembly.

use super::Best;
use super::effort::{Errand, MARGIN_HITS, PAIR_HITS};
use super::examine::Round;
use super::mate::Mate;
use super::place::Source;
use super::proof::HOPELESS;
use crate::map::alt;
use crate::map::insert::InsertSize;
use crate::map::search::Searcher;
use crate::record::{Mapping, Work};

impl Best {
    /// Adds to the mappings to the primary assembly what the ALT contigs hold.
    pub(super) fn search_alts(
        &mut self,
        searcher: &mut Searcher,
        mates: &mut [Mate],
        insert: Option<&InsertSize>,
        mappings: &mut [Mapping],
        work: &mut Work,
    ) {
        if self.options.library.is_some() {
            self.primary_outcome = Some(self.outcome_of(mates, insert));
        }
        self.verifier.scope.assembly.is_of_alts = true;
        let is_lost = |(mate, mapping): (&Mate, &Mapping)| mate.is_searched && mapping.alignments.is_empty();
        let is_any_lost = mates.iter().zip(&*mappings).any(is_lost);
        let mut is_wanted = is_any_lost;
        for (mate, mapping) in mates.iter_mut().zip(&*mappings) {
            is_wanted |= self.begin_on_alts(mate, mapping, work);
        }
        if is_wanted {
            let (errand, mut on_alt) = (self.errand, std::mem::take(&mut self.on_alt));
            self.spent = Default::default();
            if !is_any_lost {
                (self.errand, self.spent.hits) = (Errand::Glance, PAIR_HITS.saturating_sub(MARGIN_HITS));
            }
            self.resolve(searcher, mates, insert, &mut on_alt[..mates.len()], work);
            let are_all_lost = mates.iter().zip(&*mappings).all(is_lost);
            for ((mate, mapping), on_alt) in mates.iter().zip(&mut *mappings).zip(&on_alt) {
                alt::join(mapping, on_alt, mate.query.len(), &self.options);
                mapping.proper |= are_all_lost && on_alt.proper;
            }
            (self.errand, self.on_alt) = (errand, on_alt);
        }
        self.verifier.scope.assembly.is_of_alts = false;
        mappings.iter_mut().for_each(|mapping| alt::drop_long_lists(mapping, &self.options));
    }

    /// Starts a read's search anew, from the hits that waited. False if none gives a place that
    /// could be written or listed beside `mapping`.
    fn begin_on_alts(&mut self, mate: &mut Mate, mapping: &Mapping, work: &mut Work) -> bool {
        let (mut hits, before) = (std::mem::take(&mut mate.alt_hits), std::mem::take(&mut mate.progress));
        mate.reset(&self.verifier.prices);
        (mate.progress.survey, mate.progress.grid, mate.progress.copies) =
            (before.survey, before.grid, before.copies);
        let (scoring, mut bar, mut margin) = (&self.options.scoring, HOPELESS, self.margin);
        if let Some(primary) = mapping.alignments.first() {
            mate.progress.searched_level = Some(mate.progress.coverage.level);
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
