//! QUASAR's counters: two arrays of blocks over the reference, one shifted by half a block.
//!
//! The hits of a match lie within half a block of each other, so one block holds them all. While
//! the window slides over the match, that block's counter reaches the threshold, at the latest with
//! the match's own threshold-th hit. That hit is then reported, and is an anchor of the match.

/// Halves shorter than 256 bases select no better, and their counters fall out of the cache.
const LEAST_HALF_SHIFT: u32 = 8;

pub(super) struct BlockCounters {
    /// The two arrays, interleaved: counter i is for half-blocks i - 1 and i.
    counters: Vec<u8>,
    half_shift: u32,
    threshold: u8,
    /// The hits reported since the counters were last all zero, unless `is_crowded`.
    reported: Vec<u32>,
    is_crowded: bool,
}

impl BlockCounters {
    /// For matches that take up to `match_len` bases of the reference.
    pub(super) fn new(reference_len: usize, match_len: usize, threshold: u8) -> Self {
        let half_shift = match_len.next_power_of_two().ilog2().max(LEAST_HALF_SHIFT);
        let counters = vec![0; (reference_len >> half_shift) + 2];
        Self { counters, half_shift, threshold, reported: Vec::new(), is_crowded: false }
    }

    /// Counts the hits of a placement that enters the window. Returns those in a block at the threshold.
    pub(super) fn enter(&mut self, hits: &[u32]) -> &[u32] {
        // Beyond this, clearing every counter is quicker than visiting the reported hits.
        if self.reported.len() > self.counters.len() / 64 {
            self.is_crowded = true;
            self.reported.clear();
        }
        let (from, threshold) = (self.reported.len(), self.threshold);
        self.reported.resize(from + hits.len(), 0);
        let (reported, mut count) = (&mut self.reported[from..], 0);
        for (hit, half, counts) in halves(hits, self.half_shift) {
            let Some(pair) = pair(&mut self.counters, half) else { continue };
            *pair = pair.map(|counter| counter + u8::from(counts & (counter < threshold)));
            reported[count] = hit;
            count += usize::from(pair[0].max(pair[1]) == threshold);
        }
        self.reported.truncate(from + count);
        &self.reported[from..]
    }

    /// Takes back the hits of a placement that leaves. A counter at the threshold stays there.
    pub(super) fn leave(&mut self, hits: &[u32]) {
        let threshold = self.threshold;
        for (_, half, counts) in halves(hits, self.half_shift) {
            let Some(pair) = pair(&mut self.counters, half) else { continue };
            *pair = pair.map(|counter| counter - u8::from(counts & (counter < threshold)));
        }
    }

    /// Lowers the counters that stayed up. Every placement must have left.
    pub(super) fn reset(&mut self) {
        if std::mem::take(&mut self.is_crowded) {
            self.counters.fill(0);
        }
        for hit in self.reported.drain(..) {
            let Some(pair) = pair(&mut self.counters, hit >> self.half_shift) else { continue };
            *pair = [0, 0];
        }
    }
}

/// Each hit, its half-block, and whether it counts. A match has one hit of a placement at the most,
/// so the further ones that a tandem repeat puts in the same half need not.
#[inline(always)]
fn halves(hits: &[u32], shift: u32) -> impl Iterator<Item = (u32, u32, bool)> {
    let mut previous = u32::MAX;
    hits.iter()
        .map(move |&hit| (hit, hit >> shift, std::mem::replace(&mut previous, hit >> shift) != hit >> shift))
}

/// The counters of the two blocks that hold a half-block.
#[inline(always)]
fn pair(counters: &mut [u8], half: u32) -> Option<&mut [u8; 2]> {
    counters.get_mut(half as usize..)?.first_chunk_mut()
}
