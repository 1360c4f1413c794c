//! Choosing the places of two mates together.

use super::chain::LEAST_MATCHES;
use super::place::{Place, State};
use super::{Best, Mate, Odds};
use crate::filter::Filter;
use crate::map::insert::InsertSize;
use crate::map::mapq;
use crate::record::{Mapping, Work};

/// Windows searched for each mate of a pair. Where more places tie, the pair is ambiguous anyway.
const MOST_RESCUES: usize = 16;

/// What a place's proper partners add up to.
#[derive(Clone, Copy)]
pub(super) struct Support {
    /// Its likeliest partner.
    partner: Option<usize>,
    /// The log-likelihood of that partner and its insert, against the mate's best place alone.
    best: f32,
    /// The likelihood of all its partners, on the same scale.
    sum: f32,
    /// The window beside it has been searched for the mate.
    searched: bool,
}

const NO_SUPPORT: Support = Support { partner: None, best: f32::NEG_INFINITY, sum: 0.0, searched: false };

/// Scratch space for one pair.
#[derive(Default)]
pub(super) struct Pairing {
    supports: [Vec<Support>; 2],
    /// Where the places start whose windows have been searched.
    searched: [Vec<usize>; 2],
    order: Vec<(i32, u64, usize)>,
}

impl Best {
    /// Writes both mappings.
    pub(in crate::map) fn pair(
        &mut self,
        filter: &mut dyn Filter,
        mates: &mut [Mate; 2],
        insert: &InsertSize,
        mappings: [&mut Mapping; 2],
        work: &mut Work,
    ) {
        self.pairing.searched.iter_mut().for_each(Vec::clear);
        // A well-placed mate shows where its partner is, at less cost than the heuristic stage.
        let (chosen, odds) = loop {
            let (chosen, odds) = self.pair_up(mates, insert, work);
            let doubtful = [0, 1].into_iter().filter(|&side| self.is_doubtful(&mates[side]));
            let lacking =
                |&side: &usize| chosen.is_none_or(|pair| !self.is_convincing(mates, side, pair, &odds));
            match doubtful.filter(lacking).min_by_key(|&side| mates[side].found.verified) {
                Some(side) => self.explore(filter, &mut mates[side], work),
                None => break (chosen, odds),
            }
        };

        let [first, second] = mappings;
        for (side, mapping) in [&mut *first, &mut *second].into_iter().enumerate() {
            let Some(number) = chosen.map(|pair| pair[side]).or_else(|| self.pick(&mut mates[side], work))
            else {
                continue;
            };
            let error = match chosen {
                Some(pair) => self.paired_error(mates, side, pair, &odds),
                None => mates[side].error(number, &self.odds(&mates[side])),
            };
            if chosen.is_some()
                && !mates[side].places.list[number].guaranteed
                && mates[side].places.list[number].rescued
            {
                work.rescued_reads += 1;
            }
            self.write(&mut mates[side], number, error, mapping, work);
        }
        let proper = chosen.is_some() && !first.alignments.is_empty() && !second.alignments.is_empty();
        (first.proper, second.proper) = (proper, proper);
    }

    /// Rescues what is worth it, and chooses a pair among the places known.
    fn pair_up(
        &mut self,
        mates: &mut [Mate; 2],
        insert: &InsertSize,
        work: &mut Work,
    ) -> (Option<[usize; 2]>, [Odds; 2]) {
        let mut odds = self.join(mates, insert);
        for side in [0, 1] {
            if self.rescue(mates, side, &odds, insert, work) {
                odds = self.join(mates, insert);
            }
        }
        // Estimates must not decide: settle the winners, and look again if they were rough.
        const MOST_ROUNDS: usize = 4;
        for _ in 0..MOST_ROUNDS {
            let chosen = self.choose(mates, &odds);
            let mut changed = false;
            for (mate, number) in mates.iter_mut().zip(chosen.into_iter().flatten()) {
                let place = &mut mate.places.list[number];
                if place.state == State::Rough {
                    self.extender.settle(mate.query, place, &mut mate.places.cigars, work);
                    mate.places.tidy(mate.query.len());
                    changed = true;
                }
            }
            if !changed {
                return (chosen, odds);
            }
            odds = self.join(mates, insert);
        }
        (self.choose(mates, &odds), odds)
    }

    /// Whether a mate's place in the chosen pair leaves no doubt, and no part that could lie elsewhere.
    fn is_convincing(&self, mates: &[Mate; 2], side: usize, pair: [usize; 2], odds: &[Odds; 2]) -> bool {
        let (place, len) = (&mates[side].places.list[pair[side]], mates[side].query.len());
        self.options.scoring.perfect(len - place.read.len()) < self.options.min_score
            && 2 * place.score > self.options.scoring.perfect(len)
            && mapq::from_odds(self.paired_error(mates, side, pair, odds)) == mapq::MOST
    }

    /// Finds every place's support, and returns the scale of each mate.
    fn join(&mut self, mates: &[Mate; 2], insert: &InsertSize) -> [Odds; 2] {
        let odds = mates.each_ref().map(|mate| self.odds(mate));
        let [ours, theirs] = &mut self.pairing.supports;
        for ((supports, mate), searched) in
            [&mut *ours, &mut *theirs].into_iter().zip(mates).zip(&self.pairing.searched)
        {
            supports.clear();
            let support = |place: &Place| Support {
                searched: searched.contains(&place.site.positions.start),
                ..NO_SUPPORT
            };
            supports.extend(mate.places.list.iter().map(support));
        }
        let (others, reach) = (&mates[1].places.list, insert.most() + mates[1].query.len());
        let mut first = 0;
        for (number, place) in mates[0].places.list.iter().enumerate() {
            let positions = &place.site.positions;
            first += others[first..]
                .iter()
                .take_while(|other| other.site.positions.start + reach < positions.start)
                .count();
            let near =
                others[first..].iter().take_while(|other| other.site.positions.start < positions.end + reach);
            for (other_number, other) in (first..).zip(near) {
                if let Some(surprise) = insert.surprise(&place.site, &other.site) {
                    ours[number].add(other_number, odds[1].nats(other) - surprise);
                    theirs[other_number].add(number, odds[0].nats(place) - surprise);
                }
            }
        }
        odds
    }

    /// The log-likelihood of leaving the mates at their best places, unpaired.
    fn unpaired(&self, odds: &[Odds; 2]) -> f32 {
        -(self.options.unpaired_penalty as f32) * odds[0].nats_per_point.min(odds[1].nats_per_point)
    }

    /// The likeliest proper pair, if it beats leaving the mates unpaired.
    fn choose(&self, mates: &[Mate; 2], odds: &[Odds; 2]) -> Option<[usize; 2]> {
        let hash = mates[0].found.hash ^ mates[1].found.hash.rotate_left(21);
        let floor = LEAST_MATCHES * self.options.scoring.matched;
        let pairs = mates[0].places.list.iter().zip(&self.pairing.supports[0]).enumerate().filter_map(
            |(number, (place, support))| {
                let partner = support.partner?;
                let both = [place, &mates[1].places.list[partner]];
                // One mate that could stand alone vouches for a weaker one.
                let credible = |place: &&Place| {
                    self.stands(place) || place.score >= floor && !self.options.strict_min_score
                };
                (both.iter().any(|place| self.stands(place)) && both.iter().all(credible))
                    .then(|| (odds[0].nats(place) + support.best, super::lot(hash, place), [number, partner]))
            },
        );
        let (likelihood, _, pair) =
            pairs.max_by(|left, right| left.0.total_cmp(&right.0).then(left.1.cmp(&right.1)))?;
        (likelihood >= self.unpaired(odds)).then_some(pair)
    }

    /// Searches for the other mate beside this side's promising places that lack a partner.
    /// Says whether that added a place.
    fn rescue(
        &mut self,
        mates: &mut [Mate; 2],
        side: usize,
        odds: &[Odds; 2],
        insert: &InsertSize,
        work: &mut Work,
    ) -> bool {
        // A pair this much less likely than the best hardly moves its MAPQ.
        const NEGLIGIBLE_NATS: f32 = 9.0;
        let [first, second] = mates;
        let (anchor, lost) = if side == 0 { (&*first, second) } else { (&*second, first) };
        let supported = || anchor.places.list.iter().zip(&self.pairing.supports[side]);
        if supported().all(|(_, support)| support.partner.is_some()) || !lost.searched {
            return false;
        }
        let best = supported()
            .map(|(place, support)| odds[side].nats(place) + support.best)
            .fold(self.unpaired(odds), f32::max);
        let mut order = std::mem::take(&mut self.pairing.order);
        let promising = |(_, (place, support)): &(usize, (&Place, &Support))| {
            let hope = odds[side].nats(place) + odds[1 - side].unseen_ceiling;
            support.partner.is_none()
                && !support.searched
                && self.stands(place)
                && hope > best - NEGLIGIBLE_NATS
        };
        order.clear();
        let rank = |(number, (place, _)): (usize, (&Place, _))| {
            (-place.objective, super::lot(anchor.found.hash, place), number)
        };
        order.extend(supported().enumerate().filter(promising).map(rank));
        order.sort_unstable();

        let before = lost.places.list.len();
        let reference = &self.extender.reference;
        for &(_, _, number) in order.iter().take(MOST_RESCUES) {
            let site = &anchor.places.list[number].site;
            let whole = reference.contig_range(site.contig);
            for (strand, window) in insert.mate_windows(site) {
                let window = window.start.max(whole.start)..window.end.min(whole.end);
                self.words.anchors(reference, lost.query, strand, window, &mut self.chainer.anchors);
            }
            self.pairing.searched[side].push(site.positions.start);
            self.pairing.supports[side][number].searched = true;
        }
        self.pairing.order = order;
        self.chainer.chain(reference, &self.options.scoring, lost.query, lost.places);
        lost.places.list[before..].iter_mut().for_each(|place| place.rescued = true);
        let added = lost.places.list.len() > before;
        if added {
            self.extender.settle_leaders(lost.query, lost.places, work);
        }
        added
    }

    /// The odds that one mate of the chosen pair comes from elsewhere.
    fn paired_error(&self, mates: &[Mate; 2], side: usize, pair: [usize; 2], odds: &[Odds; 2]) -> f32 {
        let (mate, ours, theirs) = (&mates[side], &odds[side], &odds[1 - side]);
        let alone = self.unpaired(odds).exp();
        let weight = |place: &Place, support: &Support| {
            let unseen_partner =
                if support.partner.is_some() || support.searched { 0.0 } else { theirs.unseen };
            ours.nats(place).exp() * (support.sum + alone + unseen_partner)
        };
        let mut supported = mate.places.list.iter().zip(&self.pairing.supports[side]).enumerate();
        let chosen = &mate.places.list[pair[side]];
        let rivals = (supported.by_ref())
            .filter(|(number, (place, _))| {
                *number != pair[side] && chosen.competes_with(place, mate.query.len())
            })
            .map(|(_, (place, support))| weight(place, support));
        // A place that was not found may be beside one of the partner's, or beside none found.
        let partners = mates[1 - side].places.list.iter().zip(&self.pairing.supports[1 - side]);
        let lonely = partners.filter(|(_, support)| support.partner.is_none() && !support.searched);
        let unseen = ours.unseen
            * (alone
                + theirs.unseen
                + lonely.map(|(place, _)| theirs.nats(place).exp()).sum::<f32>().min(1.0));
        (rivals.sum::<f32>() + unseen) / weight(chosen, &self.pairing.supports[side][pair[side]])
    }
}

impl Support {
    fn add(&mut self, partner: usize, likelihood: f32) {
        if likelihood > self.best {
            (self.partner, self.best) = (Some(partner), likelihood);
        }
        self.sum += likelihood.exp();
    }
}
