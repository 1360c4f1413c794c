//! From a read to anchors: the hits of the rarest seeds in each block of it.
//!
//! In a satellite nearly every seed has thousands of hits, but the few that hold a variant of one
//! copy are rare and tell the copies apart. An allowance of hits for each block finds those, and
//! keeps the anchors in proportion to the read's length.

use super::lookup::{Anchor, COUNTLESS, Choice, Lookup, SeedGrid};
use crate::dna::Strand;
use crate::map::Preset;
use crate::query::Query;
use crate::record::Work;
use crate::reference::Reference;

/// A short read has seeds closer together, up to this many.
const LEAST_SEEDS: usize = 200;
/// Longer than an Alu, so that most blocks of a genome hold unique seeds.
const BLOCK_BASES: usize = 512;
/// A seed with so few hits is always followed.
const FEW_HITS: u32 = 4;
/// A block needs no other seeds if one in so many has few hits. Errors alone give up to one in five.
const PLACED_SHARE: usize = 3;
/// The allowance of any other block: chaining it takes about as long as aligning the block twice.
const BLOCK_HITS: usize = 512;
/// The least allowance of a whole read, and the most that blocks can save up for a later one.
const READ_HITS: usize = 1 << 13;
/// Where seeds have more hits than that, a block takes a few hits of a few seeds: enough for a chain.
const SAMPLED_SEEDS: usize = 6;
const SAMPLED_HITS: u32 = 32;
/// With more chance hits a seed, a block could follow too few seeds to chain them.
const MOST_CHANCE_HITS: usize = 64;

/// The seeds of one read.
pub(super) struct Seeds {
    lookup: Box<dyn Lookup + Send>,
    preset: Option<Preset>,
    pub grid: SeedGrid,
    /// These three are by strand. Choices and anchors are in order along it.
    pub counts: [Vec<u32>; 2],
    pub choices: [Vec<Choice>; 2],
    pub anchors: [Vec<Anchor>; 2],
    /// A block's frequent seeds: their hits and their number.
    frequent: Vec<(usize, usize)>,
}

impl Seeds {
    pub(super) fn new(lookup: Box<dyn Lookup + Send>, preset: Option<Preset>) -> Self {
        let (grid, counts, choices, anchors, frequent) = Default::default();
        Self { lookup, preset, grid, counts, choices, anchors, frequent }
    }

    /// The bases that an anchor matches.
    pub(super) fn span(&self) -> usize {
        self.lookup.span()
    }

    /// `hash` picks the copies where seeds are too frequent to follow them all.
    pub(super) fn find(&mut self, query: &Query, hash: u64, work: &mut Work) {
        let (step, read_len) = (self.lookup.step(), query.len());
        let width = self.span() + step - 1;
        // A whole number of strides should come to little more than a width, for the proof.
        let per_width = if self.preset == Some(Preset::Hifi) { 1 } else { 2 };
        let per_width = (LEAST_SEEDS * width).div_ceil(read_len.max(1)).max(per_width);
        self.grid = SeedGrid { read_len, stride: width.div_ceil(per_width).max(step), width };
        self.counts.iter_mut().for_each(Vec::clear);
        self.lookup.count(query, self.grid, &mut self.counts);
        self.choose();
        for ((strand, choices), anchors) in
            Strand::BOTH.into_iter().zip(&mut self.choices).zip(&mut self.anchors)
        {
            choices.sort_unstable_by_key(|choice| choice.seed);
            if strand == Strand::Reverse {
                choices.reverse();
            }
            anchors.clear();
            self.lookup.list(self.grid, strand, choices, hash as u32, anchors);
            work.seeds += (self.grid.len() * step) as u64;
            work.hits += anchors.len() as u64;
        }
    }

    /// Drops the anchors in the second turn of a circle, which repeat those in the first.
    pub(super) fn keep_first_turn(&mut self, reference: &Reference) {
        let is_kept = |anchor: &Anchor| {
            let contig = reference.contig_at(anchor.position as usize);
            let along = anchor.position as usize - reference.contig_range(contig).start;
            // A seed that starts before the origin may be listed by a placement past it.
            reference.period(contig).is_none_or(|period| along + 1 < period + self.lookup.step())
        };
        self.anchors.iter_mut().for_each(|anchors| anchors.retain(is_kept));
    }

    /// A seed is followed on both strands or on neither, so that no strand's copies are favoured.
    fn choose(&mut self) {
        let Self { grid, counts, choices, frequent, .. } = self;
        choices.iter_mut().for_each(Vec::clear);
        let mut follow = |seed: usize, most: u32| {
            for (counts, choices) in counts.iter().zip(&mut *choices).filter(|(counts, _)| counts[seed] > 0) {
                choices.push(Choice {
                    seed: seed as u32,
                    hits: counts[seed].min(most),
                    is_whole: most == COUNTLESS,
                });
            }
        };
        let (len, per_block) = (grid.len(), BLOCK_BASES.div_ceil(grid.stride));
        let allowance = BLOCK_HITS.max(READ_HITS / len.div_ceil(per_block).max(1));
        let mut room = 0;
        for block in (0..len).step_by(per_block).map(|first| first..len.min(first + per_block)) {
            room = (room + allowance).min(READ_HITS);
            frequent.clear();
            let mut rare = 0;
            for seed in block.clone() {
                match counts[0][seed].saturating_add(counts[1][seed]) {
                    0 | COUNTLESS => {}
                    1..=FEW_HITS => {
                        follow(seed, COUNTLESS);
                        rare += 1;
                    }
                    hits => frequent.push((hits as usize, seed)),
                }
            }
            if PLACED_SHARE * rare >= block.len() {
                continue;
            }
            frequent.sort_unstable();
            for &(hits, seed) in &*frequent {
                let Some(left) = room.checked_sub(hits) else { break };
                follow(seed, COUNTLESS);
                room = left;
            }
            let hopeless = &frequent[frequent.partition_point(|&(hits, _)| hits <= READ_HITS)..];
            if PLACED_SHARE * hopeless.len() >= block.len() {
                hopeless.iter().take(SAMPLED_SEEDS).for_each(|&(_, seed)| follow(seed, SAMPLED_HITS));
            }
        }
    }

    /// Whether the shape is so light that chance alone uses up the allowance, and chains say little.
    pub(super) fn are_too_common(&self) -> bool {
        self.lookup.chance_hits() > MOST_CHANCE_HITS
    }
}
