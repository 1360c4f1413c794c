//! `--report best`: the alignment or pair of least loss, with the proof that nothing loses less.
//!
//! | File | Job |
//! |---|---|
//! | `proof` | What is ruled out and what is needed; the tags |
//! | `effort` | What each kind of search may spend |
//! | `search`, `rescue`, `plan` | The next step: align, search a window, or take seeds; which windows; which seeds |
//! | `explore` | The rarest seeds, where no proof is within reach |
//! | `screen`, `examine`, `settle` | Turning hits away by their words; from hits to places; gapped alignment |
//! | `window` | The search beside a mate |
//! | `pair`, `odds` | The choice, and its MAPQ |
//! | `promise` | The search by distance, where it is promised |
//! | `records`, `parts` | The primary, its alternatives and the other parts of a split read |
//! | `weak` | A last look for weak alignments and distant rivals |
//! | `scope`, `alts` | Which hits count on ALT contigs and circles; the search of the former |
//! | `either` | A read that may be converted either way |

mod alts;
mod effort;
mod either;
mod examine;
mod explore;
mod mate;
mod odds;
mod pair;
mod parts;
mod place;
mod plan;
mod promise;
mod proof;
mod records;
mod rescue;
mod scope;
mod screen;
mod search;
mod seeds;
mod settle;
#[cfg(test)]
mod tests;
mod weak;
mod window;

use std::sync::Arc;

pub(super) use effort::{BATCH, Errand};
use examine::Round;
use mate::Mate;
use place::Source;
use proof::{Goal, HOPELESS, Prices, Proof};
use seeds::{Lengths, Seeds};
use settle::Verifier;

use super::found::Found;
use super::insert::{InsertSize, Site};
use super::options::{LEAST_MATCH, MapOptions};
use super::search::Searcher;
use crate::conversion::Conversion;
use crate::filter::{
    self,
    seeder::{Hit, Seed, Seeder},
};
use crate::index::Index;
use crate::index::near_unknown::NearUnknown;
use crate::query::Query;
use crate::record::{Mapping, Read, Work};

/// What would be written for a read or a pair, and how far that is proved.
#[derive(Clone, Copy)]
struct Choice {
    places: [Option<usize>; 2],
    is_proper: bool,
    proof: Proof,
}

/// A read of the batch, with its first seeds and their hits.
#[derive(Default)]
struct Slot {
    query: Query,
    hash: u64,
    seeds: Seeds,
    /// How many of the seeds, which are disjoint, have all their hits in `hits`.
    taken: usize,
    hits: Vec<Hit>,
}

pub(super) struct Best {
    options: MapOptions,
    /// Rivals this far behind hardly touch MAPQ: two mismatches.
    margin: i32,
    lengths: Lengths,
    seeder: Box<dyn Seeder + Send>,
    near_unknown: Option<Arc<NearUnknown>>,
    verifier: Verifier,
    slots: Vec<Slot>,
    /// Taken out while a template is in hand.
    mates: Option<Box<[Mate; 2]>>,
    /// That of the reads in hand.
    pub(super) errand: Errand,
    earlier: either::Earlier,
    /// How a converted read's search of the primary assembly ended, since that of the ALT contigs replaces it.
    primary_outcome: Option<(Proof, [u32; 2])>,
    on_alt: [Mapping; 2],
    spent: search::Spent,
    pairing: pair::Pairing,
    windows: window::Windows,
    wanted: Vec<rescue::Window>,
    parts: parts::Parts,
    found: Found,
    set: Vec<Seed>,
    hits: Vec<Hit>,
    /// Places in the order of their turn: rank, ticket, side, number, bar.
    queue: Vec<(i32, u32, usize, usize, i32)>,
}

impl Best {
    pub(super) fn new(index: &Index, options: &MapOptions) -> Self {
        let (seeder, scoring) = (filter::seeder_for(index), options.scoring);
        let least_match =
            options.as_rare_as(options.least_match).min((options.min_score / scoring.matched) as usize);
        let lengths = Lengths::new(&*seeder, least_match);
        let near_unknown = index.near_unknown(lengths.full);
        let prices = Prices::new(scoring, near_unknown.is_some());
        let least_score = scoring.perfect(options.as_rare_as(LEAST_MATCH)).min(options.min_score);
        let (spent, pairing, windows, parts, found, set, hits, queue) = Default::default();
        Self {
            options: options.clone(),
            margin: 2 * scoring.mismatch_loss(),
            lengths,
            seeder,
            near_unknown: near_unknown.filter(|table| !table.is_empty()),
            verifier: Verifier::new(&index.reference().unrolled(), options, prices, least_score),
            slots: std::iter::repeat_with(Slot::default).take(BATCH).collect(),
            mates: None,
            errand: Errand::Single,
            earlier: either::Earlier::NOTHING,
            primary_outcome: None,
            on_alt: Default::default(),
            spent,
            pairing,
            windows,
            wanted: Vec::new(),
            parts,
            found,
            set,
            hits,
            queue,
        }
    }

    /// Takes in a batch of reads. Each stage runs for all of them, so that their cache misses overlap.
    /// `conversions` has one for each read, or none.
    pub(super) fn prepare(&mut self, reads: &[Read], conversions: &[Conversion], work: &mut Work) {
        let mut slots = std::mem::take(&mut self.slots);
        self.seeder.clear();
        for (number, (slot, read)) in slots.iter_mut().zip(reads).enumerate() {
            slot.query.set_converted(read.bases, conversions.get(number).copied());
            slot.hash = super::tie_hash(&slot.query, read);
            slot.seeds.clear();
            if self.options.is_searched(&slot.query) {
                let count = self.lengths.first_seeds(slot.query.len());
                slot.seeds.add_grid(&mut *self.seeder, &slot.query, count, self.lengths.full);
            }
        }
        self.seeder.look_up(work);
        for slot in &mut slots[..reads.len()] {
            let seeds = &mut slot.seeds.list;
            self.seeder.count(seeds);
            let mut room = effort::FIRST_HITS + seeds.len() as u32;
            if seeds.iter().map(|seed| u64::from(seed.hits)).sum::<u64>() > room.into() {
                seeds.sort_unstable_by_key(|seed| u64::from(seed.hits) << 32 | u64::from(seed.offset));
            }
            slot.taken = seeds
                .iter()
                .take_while(|seed| room.checked_sub(seed.hits).map(|left| room = left).is_some())
                .count();
        }
        slots[..reads.len()].iter().for_each(|slot| self.seeder.prefetch(&slot.seeds.list[..slot.taken]));
        for slot in &mut slots[..reads.len()] {
            self.set.clear();
            self.set.extend_from_slice(&slot.seeds.list[..slot.taken]);
            slot.hits.clear();
            if !self.list_hits(&slot.query, &mut slot.hits) {
                slot.taken = 0;
            }
            slot.hits.sort_unstable();
        }
        for Slot { hits, query, .. } in &slots[..reads.len()] {
            // Where two seeds agree, the read most likely lies. Lone hits are seldom looked at.
            let lines = hits.chunk_by(|left, right| left.line() == right.line());
            for line in lines.filter(|line| line.len() > 1 || hits.len() <= 2) {
                self.verifier.prefetch(line[0].diagonal(), query.len());
            }
        }
        self.slots = slots;
    }

    /// Makes a slot's read the mate in hand, and examines its first hits.
    fn begin(&mut self, slot: usize, mate: &mut Mate, slack: i32, work: &mut Work) {
        let slot = &mut self.slots[slot];
        std::mem::swap(&mut slot.query, &mut mate.query);
        std::mem::swap(&mut slot.seeds, &mut mate.seeds);
        mate.reset(&self.verifier.prices);
        (mate.hash, mate.budget) = (slot.hash, self.options.budget.differences(mate.query.len()));
        (mate.min_score, mate.waives_min_score) = (self.options.min_score, !self.options.strict_min_score);
        mate.is_searched = self.options.is_searched(&mate.query);
        mate.progress.hits = slot.hits.len().saturating_sub(slot.taken);
        work.short_reads += u64::from(!mate.is_searched);
        let round = Round {
            seeds: slot.taken,
            bar: HOPELESS,
            slack,
            margin: self.margin,
            ceiling: HOPELESS,
            source: Source::Seeds,
        };
        let examined = self.verifier.examine(mate, &mut slot.hits, round, work);
        mate.progress.coverage.raise(examined.coverage);
        mate.progress.witness = examined.most_voted;
        mate.progress.grid = self.lengths.first_seeds(mate.query.len());
        mate.progress.copies = mate.seeds.list.get(slot.taken).map_or(0, |seed| seed.hits);
    }

    /// Maps the read in a slot, or with an insert size the two mates from there on.
    pub(super) fn map(
        &mut self,
        searcher: &mut Searcher,
        slot: usize,
        insert: Option<&InsertSize>,
        mappings: &mut [Mapping],
        work: &mut Work,
    ) {
        let mut both = self.mates.take().unwrap_or_default();
        let mates = &mut both[..mappings.len()];
        // Most inserts cost less than a mismatch. For the others, the hits are examined again.
        let slack = if insert.is_some() { self.options.scoring.mismatch_loss() - 1 } else { 1 };
        (slot..).zip(&mut *mates).for_each(|(slot, mate)| self.begin(slot, mate, slack, work));
        self.spent = Default::default();
        self.resolve(searcher, mates, insert, mappings, work);
        if mates.iter().any(|mate| self.verifier.scope.is_cramped(mate)) {
            mappings.iter_mut().for_each(|mapping| mapping.optimal = false);
        }
        if self.options.assembly.has_alts() {
            self.search_alts(searcher, mates, insert, mappings, work);
        }
        self.mates = Some(both);
    }

    /// Takes the reads in hand from their first places to their mappings.
    #[inline]
    fn resolve(
        &mut self,
        searcher: &mut Searcher,
        mates: &mut [Mate],
        insert: Option<&InsertSize>,
        mappings: &mut [Mapping],
        work: &mut Work,
    ) {
        let mut choice = self.search(mates, insert, work);
        if self.options.all_rivals {
            for (mate, number) in mates.iter_mut().zip(choice.places) {
                number.into_iter().for_each(|number| self.find_rivals(mate, number, work));
            }
            choice = self.search(mates, insert, work);
        }
        while self.keep_promise(searcher, mates, &choice, work) {
            choice = self.search(mates, insert, work);
        }
        if self.options.all_rivals || choice.places[..mates.len()].contains(&None) {
            choice = self.look_again(mates, insert, choice, work);
        }
        mappings
            .iter_mut()
            .enumerate()
            .for_each(|(side, mapping)| self.write(mates, side, &choice, mapping, work));
    }

    /// Where the read in a slot lies, if a short search leaves little doubt of it.
    pub(super) fn certain_site(&mut self, slot: usize, work: &mut Work) -> Option<Site> {
        const CERTAIN_MAPQ: u8 = 20;
        let mut both = self.mates.take().unwrap_or_default();
        let mates = &mut both[..1];
        self.begin(slot, &mut mates[0], 0, work);
        self.spent = search::Spent::default();
        (self.errand, self.spent.hits) = (Errand::Glance, effort::PAIR_HITS);
        // A read whose seeds are all frequent would not be certain.
        let is_hopeful =
            mates[0].seeds.list.iter().all(|seed| seed.hits == 0) || !mates[0].places.list.is_empty();
        let choice = is_hopeful.then(|| self.search(mates, None, work));
        let certain = choice.and_then(|choice| {
            choice.places[0].filter(|&number| self.mapq(mates, 0, number, &choice) >= CERTAIN_MAPQ)
        });
        let site = certain.map(|number| mates[0].places.list[number].site.clone());
        self.mates = Some(both);
        site
    }
}
