//! QUASAR's counting: hits vote in overlapping blocks of diagonals, and only a hit whose block
//! reaches the threshold becomes a candidate.
//!
//! The counters are a small hash table, never an array the size of the genome. Blocks that
//! collide share their votes, which can add candidates but not lose one.

/// A block's votes in the low byte, and in the high byte the seed that voted last.
type Counter = u16;

#[derive(Default)]
pub(super) struct Blocks {
    counters: Vec<Counter>,
    hash_shift: u32,
    block_shift: u32,
    drift: i64,
}

/// The highest threshold that the counters can tell.
pub(super) const MAX_THRESHOLD: u32 = 255;

impl Blocks {
    /// Readies the counters for about `hits` votes, where two hits of one alignment may lie
    /// `drift` diagonals apart.
    pub(super) fn reset(&mut self, hits: u64, drift: u32) {
        // Sixteen counters a hit let few collide; past the second cache, fewer are quicker.
        let roomy = (16 * hits).min(1 << 18).max(4 * hits).clamp(64, 1 << 25).next_power_of_two();
        self.counters.clear();
        self.counters.resize(roomy as usize, 0);
        self.hash_shift = 64 - roomy.ilog2();
        // At least as wide as a hit's reach, so that it votes in two blocks at the most.
        self.block_shift = (4 * drift + 1).next_power_of_two().ilog2();
        self.drift = drift.into();
    }

    #[inline(always)]
    fn slot(&self, diagonal: i64) -> usize {
        (((diagonal >> self.block_shift) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.hash_shift)
            as usize
    }

    /// Counts a hit of seed number `seed`, and returns how many seeds so far, this one included,
    /// have a hit within the drift of it, or more. All hits of a seed come together.
    #[inline(always)]
    pub(super) fn vote(&mut self, seed: usize, diagonal: i64) -> u32 {
        // Past 254 seeds a stamp would come round again, so their every hit counts.
        let stamp = (seed.min(254) as Counter + 1) << 8;
        let repeat = if seed < 254 { stamp } else { 1 };
        for slot in [self.slot(diagonal - self.drift), self.slot(diagonal + self.drift)] {
            let counter = &mut self.counters[slot];
            let votes = (*counter as u8).saturating_add(u8::from(*counter & 0xff00 != repeat));
            *counter = stamp | Counter::from(votes);
        }
        u32::from(self.counters[self.slot(diagonal)] as u8)
    }
}
