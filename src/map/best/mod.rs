//! `--report best`: one primary by affine score and pairing, with clipping and splitting.
//!
//! The lossless search supplies every locus at the least distance. The heuristic stage adds
//! places for reads that have no good locus, and pairing adds those beside a mate.

mod chain;
mod extend;
mod pair;
mod place;
mod records;
mod rescue;
mod triage;

use chain::{Chainer, LEAST_MATCHES};
use extend::Extender;
pub(super) use place::Places;
use place::{Place, State};

use super::found::Found;
use super::insert::Site;
use super::mapq;
use super::options::MapOptions;
use crate::filter::Filter;
use crate::query::Query;
use crate::record::{Mapping, Work};
use crate::reference::Reference;

/// A locus that loses as much as this many mismatches may have a rival with a long gap or a
/// clipped end, which only the heuristic stage would find.
const POOR_MISMATCHES: i32 = 5;

/// The anchors followed for a read: so many, and one more for each base.
const ANCHORS: usize = 250;

/// One read with all that is known of it.
pub(super) struct Mate<'a> {
    pub query: &'a Query,
    pub found: &'a Found,
    pub places: &'a mut Places,
    /// False for a read below the least length.
    pub searched: bool,
}

/// Turns the objectives of one read's places into likelihoods, against its best place.
struct Odds {
    best: i32,
    nats_per_point: f32,
    /// The likelihood of the places that were not found, together.
    unseen: f32,
    /// The log-likelihood that one of them has at the most.
    unseen_ceiling: f32,
}

impl Odds {
    fn nats(&self, place: &Place) -> f32 {
        // Keeps likelihoods, and their products, within the range of a float.
        ((place.objective - self.best) as f32 * self.nats_per_point).max(-40.0)
    }
}

impl Mate<'_> {
    fn rivals(&self, number: usize) -> impl Iterator<Item = &Place> {
        let (before, after) = self.places.list.split_at(number);
        before.iter().chain(&after[1..]).filter(|place| after[0].competes_with(place, self.query.len()))
    }

    /// The odds that this part of the read comes from elsewhere, going by the read alone.
    fn error(&self, number: usize, odds: &Odds) -> f32 {
        let objective = self.places.list[number].objective;
        let against =
            |rival: &Place| ((rival.objective - objective) as f32 * odds.nats_per_point).min(10.0).exp();
        self.rivals(number).map(against).sum::<f32>() + odds.unseen
    }
}

/// A number drawn for a place, by which ties are broken evenly and the same way in every run.
fn lot(hash: u64, place: &Place) -> u64 {
    let drawn = (hash ^ (place.site.positions.start as u64) << 1 ^ place.site.strand as u64)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (drawn ^ drawn >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

pub(super) struct Best {
    options: MapOptions,
    extender: Extender,
    chainer: Chainer,
    words: rescue::Words,
    pairing: pair::Pairing,
    /// The places of the current read that have been written.
    parts: Vec<usize>,
    alternatives: Vec<usize>,
}

impl Best {
    pub(super) fn new(reference: &Reference, options: &MapOptions) -> Self {
        let (chainer, words, pairing, parts, alternatives) = Default::default();
        let extender = Extender::new(reference, options.scoring);
        Self { options: options.clone(), extender, chainer, words, pairing, parts, alternatives }
    }

    /// Makes places of a read's hits.
    pub(super) fn gather(&mut self, mate: &mut Mate, work: &mut Work) {
        mate.places.clear();
        self.extender.place_hits(mate.query, mate.found, mate.places, work);
        self.extender.settle_leaders(mate.query, mate.places, work);
    }

    /// Whether the heuristic stage has yet to run, and could find a better place or a close rival.
    fn is_doubtful(&self, mate: &Mate) -> bool {
        let (found, scoring) = (mate.found, &self.options.scoring);
        let good = scoring.perfect(mate.query.len()) - POOR_MISMATCHES * scoring.mismatch_loss();
        let certain = found.tied
            || found.least.is_some_and(|least| least < found.budget || found.proved > least as i32);
        let is_good = || mate.places.best_objective().is_some_and(|best| best > good);
        mate.searched && mate.places.left_out.is_none() && !(certain && is_good())
    }

    /// The heuristic stage.
    fn explore(&mut self, filter: &mut dyn Filter, mate: &mut Mate, work: &mut Work) {
        work.heuristic_reads += 1;
        let most = ANCHORS + mate.query.len();
        mate.places.left_out = Some(filter.anchors(mate.query, most, &mut self.chainer.anchors, work));
        self.chainer.chain(&self.extender.reference, &self.options.scoring, mate.query, mate.places);
        self.extender.settle_leaders(mate.query, mate.places, work);
    }

    /// Writes the mapping of a read that has no mate.
    pub(super) fn single(
        &mut self,
        filter: &mut dyn Filter,
        mate: &mut Mate,
        mapping: &mut Mapping,
        work: &mut Work,
    ) {
        if self.is_doubtful(mate) {
            self.explore(filter, mate, work);
        }
        if let Some(number) = self.pick(mate, work) {
            let error = mate.error(number, &self.odds(mate));
            self.write(mate, number, error, mapping, work);
        }
    }

    /// Where the read lies, if there is little doubt of it.
    pub(super) fn certain_site(
        &mut self,
        filter: &mut dyn Filter,
        mate: &mut Mate,
        work: &mut Work,
    ) -> Option<Site> {
        const CERTAIN_MAPQ: u8 = 20;
        if mate.found.least.is_none() && self.is_doubtful(mate) {
            self.explore(filter, mate, work);
        }
        let number = self.pick(mate, work)?;
        (mapq::from_odds(mate.error(number, &self.odds(mate))) >= CERTAIN_MAPQ)
            .then(|| mate.places.list[number].site.clone())
    }

    /// Whether a place is good enough to be written without a mate's support.
    fn stands(&self, place: &Place) -> bool {
        place.score >= self.options.min_score || place.guaranteed && !self.options.strict_min_score
    }

    /// The best place that stands.
    fn pick(&mut self, mate: &mut Mate, work: &mut Work) -> Option<usize> {
        loop {
            let standing = mate.places.list.iter().enumerate().filter(|(_, place)| self.stands(place));
            let (number, _) =
                standing.max_by_key(|(_, place)| (place.objective, lot(mate.found.hash, place)))?;
            let place = &mut mate.places.list[number];
            if place.state != State::Rough {
                return Some(number);
            }
            self.extender.settle(mate.query, place, &mut mate.places.cigars, work);
            if place.state == State::Rough {
                mate.places.list.remove(number);
            }
            mate.places.tidy(mate.query.len());
        }
    }

    fn odds(&self, mate: &Mate) -> Odds {
        let (len, found, scoring) = (mate.query.len(), mate.found, &self.options.scoring);
        let mismatch = scoring.mismatch_loss() as f32;
        let leader = mate.places.list.iter().max_by_key(|place| place.objective);
        let (best, score, aligned) =
            leader.map_or((0, 0, 0), |place| (place.objective, place.score, place.read.len()));
        let nats_per_point =
            mapq::nats_per_difference(aligned, (scoring.perfect(aligned) - score) as f32 / mismatch)
                / mismatch;
        let behind = |loss: i32| (scoring.perfect(len) - loss - best) as f32 * nats_per_point;

        // Whatever was not found has at least this many differences.
        let differences = found.proved.min(found.bound() as i32) + 1;
        let mismatches = differences * scoring.mismatch_loss();
        let mut unseen =
            mapq::unseen_loci(found, len, self.extender.reference.len()) * behind(mismatches).min(0.0).exp();
        if let Some(left_out) = mate.places.left_out {
            // Short matches abound in a genome, and far more than chance would have it.
            let short = ((LEAST_MATCHES * scoring.matched - score) as f32 * nats_per_point * 0.6).exp();
            unseen = unseen.min(mapq::missed_by_heuristic(left_out) + short);
        }
        let unseen_ceiling = behind(mismatches.min(scoring.gap_loss(differences)));
        Odds { best, nats_per_point, unseen, unseen_ceiling }
    }
}
