//! A quick bound on how long a window around an anchor can match, straight from packed bases.
//!
//! After each difference, take the longest exact run on any diagonal within reach, as SneakySnake
//! does (Alser et al. 2020). No alignment gets further with as many differences. Packed bases hide
//! N's and the ends of contigs, which can only make runs longer.

use crate::packed::{self, WINDOW_BASES};

/// With more, a word holds too little of the outermost diagonals.
pub(super) const MOST_DIFFERENCES: usize = 10;

/// A base of the query and one of the reference. Both have a window, k more bases and
/// `WINDOW_BASES` before them.
#[derive(Clone, Copy)]
pub(super) struct BasePair<'a> {
    pub query: &'a [u8],
    pub offset: usize,
    pub reference: &'a [u8],
    pub position: usize,
}

impl BasePair<'_> {
    /// How many bases are equal from here on, up to `limit`.
    #[inline(always)]
    pub(super) fn run(&self, limit: usize) -> usize {
        self.hop::<false>(0, 0, limit).min(limit)
    }

    /// False if no `window` that holds this pair can match within `k`, up to [`MOST_DIFFERENCES`].
    #[inline(always)]
    pub(super) fn may_match(&self, window: usize, k: usize) -> bool {
        let mut reaches = [[0; 2]; MOST_DIFFERENCES + 1];
        let mut from = [0, 0];
        for (spent, reach) in reaches[..=k].iter_mut().enumerate() {
            *reach = [self.hop::<true>(from[0], spent, window), self.hop::<false>(from[1], spent, window)];
            from = reach.map(|reach| (reach + 1).min(window));
        }
        (0..=k).fold(0, |most, spent| most.max(reaches[spent][0] + reaches[k - spent][1])) >= window
    }

    /// Crosses the longest run that begins `reach` bases out, on the diagonals within `drift`.
    #[inline(always)]
    fn hop<const LEFTWARDS: bool>(&self, mut reach: usize, drift: usize, limit: usize) -> usize {
        const SPARE_BITS: usize = 64 - 2 * WINDOW_BASES;
        let compared = WINDOW_BASES - 2 * drift;
        loop {
            let run = if LEFTWARDS {
                let ours = packed::window(self.query, self.offset - reach - WINDOW_BASES) << SPARE_BITS;
                let theirs = packed::window(self.reference, self.position + drift - reach - WINDOW_BASES)
                    << SPARE_BITS;
                (0..2 * drift + 1)
                    .fold(u64::MAX, |least, shift| least.min(ours ^ theirs << (2 * shift)))
                    .leading_zeros()
            } else {
                let ours = packed::window(self.query, self.offset + reach);
                let theirs = packed::window(self.reference, self.position + reach - drift);
                // Each word sets the bits from its first difference up.
                let unequal = |shift: usize| ours ^ theirs >> (2 * shift);
                (0..2 * drift + 1)
                    .map(unequal)
                    .fold(u64::MAX, |all, bits| all & (bits | bits.wrapping_neg()))
                    .trailing_zeros()
            } as usize
                / 2;
            reach += run.min(compared);
            if run < compared || reach >= limit {
                return reach;
            }
        }
    }
}
