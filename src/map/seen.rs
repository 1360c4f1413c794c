//! What the search of one read remembers in order not to verify it again. Forgetting costs only time.

use crate::dna::Strand;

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
