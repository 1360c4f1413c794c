//! What a worker remembers in order not to verify it again. Forgetting costs only time.

use std::collections::HashMap;

use crate::dna::Strand;
use crate::query::Query;

const SLOTS: usize = 1 << 12;

/// A slot holds a strand and a diagonal in these low bits, and its read's serial above them.
const PLACE_BITS: u32 = 40;

/// The diagonals that a read has been verified on.
pub(super) struct Seen {
    slots: Box<[u64; SLOTS]>,
    serial: u64,
}

impl Default for Seen {
    fn default() -> Self {
        Self { slots: Box::new([0; SLOTS]), serial: 0 }
    }
}

impl Seen {
    /// A number under which nothing has been seen.
    pub(super) fn next_serial(&mut self) -> u64 {
        self.serial = self.serial % (u64::MAX >> PLACE_BITS) + 1;
        if self.serial == 1 {
            self.slots.fill(0);
        }
        self.serial
    }

    /// Drops the diagonals that it remembers under `serial`, and remembers the others.
    pub(super) fn drop_from(&mut self, diagonals: &mut Vec<i64>, strand: Strand, serial: u64) {
        let mut kept = 0;
        for next in 0..diagonals.len() {
            let diagonal = diagonals[next];
            let place = (diagonal as u64) << 1 & ((1 << PLACE_BITS) - 1) | strand as u64;
            let slot = (place.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - SLOTS.ilog2())) as usize;
            let entry = serial << PLACE_BITS | place;
            diagonals[kept] = diagonal;
            kept += usize::from(std::mem::replace(&mut self.slots[slot], entry) != entry);
        }
        diagonals.truncate(kept);
    }
}

/// Reads whose search took long and found nothing, with the level proved and the candidates
/// verified. Such reads are poly-A and the like, and a run has the same few again and again.
#[derive(Default)]
pub(super) struct Futile(HashMap<Vec<u8>, (i32, usize)>);

impl Futile {
    /// About a millisecond of verifying.
    const LONG_SEARCH: usize = 50_000;
    const MOST_READS: usize = 1 << 10;

    #[inline]
    pub(super) fn get(&self, query: &Query) -> Option<&(i32, usize)> {
        self.0.get(&query.on(Strand::Forward).codes)
    }

    pub(super) fn note(&mut self, query: &Query, proved: i32, verified: usize) {
        if verified >= Self::LONG_SEARCH {
            if self.0.len() >= Self::MOST_READS {
                self.0.clear();
            }
            self.0.insert(query.on(Strand::Forward).codes.clone(), (proved, verified));
        }
    }
}
