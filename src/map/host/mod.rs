//! Whether a read is the host's: it lies within K of the reference, or `resemblance` says so.
//!
//! A read is cut into pieces with a seed in each. K differences leave one of K + 1 pieces whole,
//! so a read is proved foreign once the hits of so many seeds are verified. Where those are too
//! many, the search by distance decides. Any match ends the search for a read and its mate, and
//! most of the host's pairs need only their first seed.

mod pieces;
mod resemblance;
#[cfg(test)]
mod tests;

use pieces::Pieces;
use resemblance::Resemblance;

use super::found::Found;
use super::options::Budget;
use super::search::Searcher;
use crate::dna::Metric;
use crate::error::Result;
use crate::filter::seeder::{Hit, Sample, Seed, Seeder};
use crate::filter::{self, Strategy};
use crate::index::Index;
use crate::memory;
use crate::query::Query;
use crate::record::{Read, Work};
use crate::reference::Reference;

/// Reads whose look-ups overlap in memory. Even, so that mates stay together.
const BATCH: usize = 128;

/// Seeds of a read or a pair that are tried one at a time, before all the others at once.
const GLANCES: usize = 3;

/// The hits that are tried of such a seed.
const GLANCE_HITS: u32 = 3;

/// The hits of a read's seeds beyond which the search by distance, with its rarer seeds, is quicker.
const LISTED_HITS: u32 = 400;

/// The hits that are tried of each seed beyond those.
const SAMPLED_HITS: u32 = 12;

/// A read with three parts of this length is judged by its parts, as no narrow band holds its indels.
const PART_BASES: usize = 250;

/// What counts as the host's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HostOptions {
    pub budget: Budget,
    /// Shorter reads are not searched for. At least 1.
    pub min_length: usize,
}

/// A read of the batch.
#[derive(Default)]
struct Slot {
    /// Whether it is to be searched for, and its read or pair is still undecided.
    is_open: bool,
    query: Query,
    pieces: Pieces,
    /// The pieces whose seeds have been queued, or left out for an N.
    queued: usize,
    seeds: Vec<Seed>,
    /// The seeds from this one on were queued last.
    fresh: usize,
    hits: Vec<Hit>,
    /// The seeds of which `hits` has only a sample.
    sampled: usize,
}

/// One worker's search for the host's reads.
pub(crate) struct HostSearch {
    options: HostOptions,
    reference: Reference,
    seeder: Box<dyn Seeder + Send>,
    shortest_seed: usize,
    searcher: Searcher,
    resemblance: Resemblance,
    slots: Vec<Slot>,
    found: Found,
    work: Work,
}

impl HostSearch {
    pub(crate) fn new(index: &Index, options: HostOptions) -> Result<Self> {
        if index.is_converted() {
            return Err(Index::converted_refusal());
        }
        let (reference, seeder) = (&index.reference().unrolled(), filter::seeder_for(index));
        let filter = filter::for_index(index, Metric::Edit, Strategy::Auto)?;
        Ok(Self {
            options,
            reference: reference.clone(),
            shortest_seed: pieces::shortest_seed(&*seeder),
            seeder,
            searcher: Searcher::new(filter, reference, Metric::Edit),
            resemblance: Resemblance::new(reference),
            slots: std::iter::repeat_with(Slot::default).take(BATCH).collect(),
            found: Found::default(),
            work: Work::default(),
        })
    }

    /// Appends a verdict for each read. With two `mates`, neighbours are a pair and share theirs.
    pub(crate) fn judge(&mut self, reads: &[Read], mates: usize, is_host: &mut Vec<bool>) {
        let HostOptions { budget, min_length } = self.options;
        let from = is_host.len();
        self.judge_short(reads, mates, budget, min_length, is_host);
        for (reads, is_host) in reads.chunks(mates).zip(is_host[from..].chunks_mut(mates)) {
            let mut long = reads.iter().filter(|read| is_long(read) && read.bases.len() >= min_length);
            if !is_host[0] && long.any(|read| self.judge_long(read)) {
                is_host.fill(true);
            }
        }
    }

    /// A long read is the host's if most of its parts are. Were it within K, one of n parts would
    /// be within K / n, so a read with no such part needs no search as a whole.
    fn judge_long(&mut self, read: &Read) -> bool {
        let (len, count) = (read.bases.len(), read.bases.len() / PART_BASES);
        let part = |number: usize| {
            let range = number * len / count..(number + 1) * len / count;
            let qualities = read.qualities.get(range.clone()).unwrap_or_default();
            Read { bases: &read.bases[range], qualities, ..Read::default() }
        };
        let (parts, mut verdicts): (Vec<_>, _) = ((0..count).map(part).collect(), Vec::new());
        let budget = self.options.budget.differences(len);
        self.judge_short(&parts, 1, Budget::Fixed(budget / count as u32), 1, &mut verdicts);
        let matched = verdicts.into_iter().filter(|&is_host| is_host).count();
        if matched == 0 || 2 * matched > count {
            return matched > 0;
        }
        let query = &mut self.slots[0].query;
        query.set(read.bases);
        self.searcher.find_least(query, -1, budget, &mut self.found, &mut self.work);
        self.found.within_budget().is_some()
    }

    fn judge_short(
        &mut self,
        reads: &[Read],
        mates: usize,
        budget: Budget,
        min_length: usize,
        is_host: &mut Vec<bool>,
    ) {
        let from = is_host.len();
        is_host.resize(from + reads.len(), false);
        let (mut slots, mut pieces) = (std::mem::take(&mut self.slots), Pieces::default());
        for (reads, is_host) in reads.chunks(BATCH).zip(is_host[from..].chunks_mut(BATCH)) {
            let slots = &mut slots[..reads.len()];
            for (slot, read) in slots.iter_mut().zip(reads) {
                let len = read.bases.len();
                slot.is_open = len >= min_length && !is_long(read);
                if slot.is_open && len != pieces.read_len {
                    pieces = Pieces::new(&*self.seeder, self.shortest_seed, len, budget.differences(len));
                }
                (slot.pieces, slot.queued) = (pieces, 0);
                slot.seeds.clear();
            }
            self.seeder.clear();
            for glance in 0..GLANCES {
                self.glance(reads, slots, mates, glance % mates, is_host);
            }
            self.settle(reads, slots, mates, is_host);
        }
        self.slots = slots;
    }

    /// Tries the next seed of one mate of each open pair, for a match without gaps. Each stage
    /// has a loop to itself, so that its cache misses overlap.
    fn glance(
        &mut self,
        reads: &[Read],
        slots: &mut [Slot],
        mates: usize,
        side: usize,
        is_host: &mut [bool],
    ) {
        let mut open = [0; BATCH];
        let mut count = 0;
        for number in (side..slots.len()).step_by(mates) {
            open[count] = number;
            count += usize::from(slots[number].is_open);
        }
        let open = &open[..count];
        open.iter().for_each(|&number| self.queue(&mut slots[number], &reads[number], 1));
        self.seeder.look_up(&mut self.work);
        open.iter().for_each(|&number| self.count(&mut slots[number]));
        for &number in open {
            let Slot { query, seeds, fresh, hits, .. } = &mut slots[number];
            hits.clear();
            seeds[*fresh..].iter().for_each(|seed| self.sample(query, seed, GLANCE_HITS, hits));
        }
        open.iter().for_each(|&number| self.prefetch(&slots[number]));
        for &number in open {
            if self.matches_plainly(&slots[number]) {
                let pair = number - side..number - side + mates;
                slots[pair.clone()].iter_mut().for_each(|slot| slot.is_open = false);
                is_host[pair].fill(true);
            }
        }
    }

    /// Decides the open reads by all their seeds.
    fn settle(&mut self, reads: &[Read], slots: &mut [Slot], mates: usize, is_host: &mut [bool]) {
        for (slot, read) in slots.iter_mut().zip(reads).filter(|(slot, _)| slot.is_open) {
            self.queue(slot, read, slot.pieces.count);
        }
        self.seeder.look_up(&mut self.work);
        slots.iter_mut().filter(|slot| slot.is_open).for_each(|slot| self.count(slot));
        slots.iter_mut().filter(|slot| slot.is_open).for_each(|slot| self.list_hits(slot));
        slots.iter().filter(|slot| slot.is_open).for_each(|slot| self.prefetch(slot));
        for ((slots, reads), is_host) in
            slots.chunks(mates).zip(reads.chunks(mates)).zip(is_host.chunks_mut(mates))
        {
            let open = || (0..mates).filter(|&side| slots[side].is_open);
            let mut resembles = |side: usize| {
                let (Slot { query, pieces, hits, .. }, mate) = (&slots[side], slots.get(side ^ 1));
                let mate = mate.filter(|mate| mate.is_open).map(|mate| &mate.query);
                self.resemblance.holds(query, reads[side].qualities, mate, hits, pieces)
            };
            if open().any(&mut resembles) || open().any(|side| self.is_within_budget(&slots[side])) {
                is_host.fill(true);
            }
        }
    }

    /// Queues the seeds of up to `more` pieces.
    fn queue(&mut self, slot: &mut Slot, read: &Read, more: usize) {
        if slot.queued == 0 {
            slot.query.set(read.bases);
        }
        let numbers = slot.queued..slot.pieces.count.min(slot.queued + more);
        (slot.queued, slot.fresh) = (numbers.end, slot.seeds.len());
        slot.seeds.extend(numbers.filter_map(|number| slot.pieces.seed(number, &slot.query)));
        self.seeder.add(&slot.query, &mut slot.seeds[slot.fresh..]);
    }

    fn count(&self, slot: &mut Slot) {
        let fresh = &mut slot.seeds[slot.fresh..];
        self.seeder.count(fresh);
        self.seeder.prefetch(fresh);
    }

    fn sample(&mut self, query: &Query, seed: &Seed, most: u32, hits: &mut Vec<Hit>) {
        let every = seed.hits.div_ceil(most).max(1) as usize;
        // Nothing is concluded from the hits that a sample lacks.
        let _ = self.seeder.hits(query, std::slice::from_ref(seed), Sample { first: every / 2, every }, hits);
    }

    /// Lists all hits of the rarest seeds, and a sample of the others'.
    fn list_hits(&mut self, Slot { query, seeds, hits, sampled, .. }: &mut Slot) {
        let mut room = LISTED_HITS;
        if seeds.iter().map(|seed| u64::from(seed.hits)).sum::<u64>() > room.into() {
            seeds.sort_unstable_by_key(|seed| (seed.hits, seed.offset));
        }
        let fits = |seed: &&Seed| room.checked_sub(seed.hits).map(|left| room = left).is_some();
        let (rare, frequent) = seeds.split_at(seeds.iter().take_while(fits).count());
        hits.clear();
        let is_whole = self.seeder.hits(query, rare, Sample::ALL, hits);
        *sampled = if is_whole { frequent.len() } else { seeds.len() };
        frequent.iter().for_each(|seed| self.sample(query, seed, SAMPLED_HITS, hits));
    }

    fn prefetch(&self, slot: &Slot) {
        for hit in &slot.hits {
            for offset in [0, slot.query.len() as i64] {
                memory::prefetch(self.reference.packed(), ((hit.diagonal() + offset) / 4) as usize);
            }
        }
    }

    fn matches_plainly(&self, Slot { query, hits, pieces, .. }: &Slot) -> bool {
        hits.iter().any(|&hit| resemblance::matches_plainly(&self.reference, query, hit, pieces.budget))
    }

    /// The exact answer.
    fn is_within_budget(&mut self, Slot { query, hits, pieces, sampled, .. }: &Slot) -> bool {
        let (found, budget) = (&mut self.found, pieces.budget);
        if query.unknown_bases() > budget as usize {
            return false;
        }
        if pieces.count - sampled <= budget as usize {
            self.searcher.find_least(query, -1, budget, found, &mut self.work);
            return found.within_budget().is_some();
        }
        let mut whole = hits.iter().filter(|&&hit| pieces.is_whole(&self.reference, query, hit)).peekable();
        if whole.peek().is_none() {
            return false;
        }
        found.reset(0, query, budget, 0);
        found.candidates.clear();
        whole.for_each(|hit| found.candidates.diagonals[hit.strand() as usize].push(hit.diagonal()));
        found.pending = Some(budget);
        self.searcher.find_best(query, found, 0, &mut self.work);
        found.within_budget().is_some()
    }
}

fn is_long(read: &Read) -> bool {
    read.bases.len() >= 3 * PART_BASES
}
