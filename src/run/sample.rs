//! A chunk's part in learning the insert size: a few of its pairs, placed mate by mate.

use std::collections::HashMap;

use crate::input::Batch;
use crate::map::{InsertSample, Mapper};
use crate::record::Read;

/// All of a lane's first pairs are sampled, so that a small file has enough.
const WHOLLY_SAMPLED_PAIRS: usize = 512;

/// Later, one pair in so many. A change of library then shows after 3,000 pairs.
const SPARSEST: usize = 128;

/// Where a chunk's read group changes at most so often, the groups follow each other in the file,
/// and each gives enough pairs for a first fit.
const FEW_CHANGES: usize = 3;
const NEW_GROUP_PAIRS: usize = 64;

/// Where groups are mixed, they share so many of a chunk's pairs: twice its sparsest sample.
const SHARED_PAIRS: usize = 16;

/// The read groups of a chunk's pairs, with a sample of each.
#[derive(Default)]
pub(super) struct ChunkSample {
    /// In the order in which they appear. Pairs without a group share the empty ID.
    pub groups: Vec<(Vec<u8>, InsertSample)>,
    /// For each paired read, its number among those; empty while there is only one.
    pub group_of: Vec<u16>,
    pub reads: usize,
    pub bases: usize,
}

impl ChunkSample {
    /// Which pairs are taken depends only on their groups and their places in the lane, where `reads_before` precede them.
    pub(super) fn take(batch: &Batch, reads_before: usize, mapper: &mut Mapper) -> Self {
        let bases = batch.reads().map(|read| read.bases.len()).sum();
        let mut sample = Self { reads: batch.len(), bases, ..Self::default() };
        let first_mates = || (0..batch.len()).filter(|&read| batch.is_paired(read)).step_by(2);
        let changes = sample.sort_into_groups(batch, first_mates());
        // A group that is rare, or new, would have next to no pairs in the lane's sparse sample.
        let least_reads = 2 * match changes {
            0 => 0,
            1..=FEW_CHANGES => NEW_GROUP_PAIRS,
            _ => SHARED_PAIRS / sample.groups.len(),
        };
        let mut chosen = vec![Vec::<Read>::new(); sample.groups.len()];
        let share = share_sampled(reads_before / 2);
        for first in first_mates() {
            let reads = &mut chosen[sample.group_of.get(first).map_or(0, |&group| group.into())];
            if spread((reads_before + first) / 2) <= share || reads.len() < least_reads {
                reads.extend([batch.read(first), batch.read(first + 1)]);
            }
        }
        for (reads, (_, inserts)) in chosen.iter().zip(&mut sample.groups) {
            mapper.sample_pairs(reads, inserts);
        }
        sample
    }

    /// Returns how often the group changes from one pair to the next.
    fn sort_into_groups(&mut self, batch: &Batch, first_mates: impl Iterator<Item = usize>) -> usize {
        let (mut numbers, mut last, mut changes) = (HashMap::new(), None, 0);
        for first in first_mates {
            let id = batch.read_group(first);
            let group = match last {
                Some((same, group)) if same == id => group,
                _ => {
                    changes += usize::from(last.is_some());
                    *numbers.entry(id).or_insert_with(|| {
                        self.groups.push((id.to_vec(), InsertSample::default()));
                        self.groups.len() - 1
                    })
                }
            };
            last = Some((id, group));
            if group > 0 {
                self.group_of.resize(batch.len(), 0);
                self.group_of[first..first + 2].fill(group as u16);
            }
        }
        changes
    }
}

/// In parts of `u64::MAX`. It falls with the root of the number of pairs, so that of the first
/// 10,000 a tenth is sampled, and of the first million a hundredth.
fn share_sampled(pairs_before: usize) -> u64 {
    let one_in = if pairs_before < WHOLLY_SAMPLED_PAIRS { 1 } else { SPARSEST.min(pairs_before.isqrt() / 4) };
    u64::MAX / one_in as u64
}

/// Multiples of the golden ratio lie evenly, yet keep step with no pattern in the file.
fn spread(pair: usize) -> u64 {
    (pair as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
