//! Furthest-reaching paths (Ukkonen 1985): edit distances from one point, in time that goes with
//! the square of the differences rather than with the length.

/// Bases compared at once. Paths may read this many beyond their limit.
pub(super) const WORD: usize = 8;

/// How many bases of the query each number of differences can cross from one point.
pub(super) struct Waves {
    k: usize,
    /// By differences, then by *shift*: the reference bases crossed less the query bases crossed.
    /// An unreachable shift lies at either end.
    reaches: Vec<i32>,
    /// By differences, the most of any shift.
    pub furthest: Vec<i32>,
}

impl Waves {
    pub(super) fn new(k: usize) -> Self {
        Self { k, reaches: vec![i32::MIN; (k + 1) * (2 * k + 3)], furthest: vec![0; k + 1] }
    }

    pub(super) fn reach(&self, differences: usize, shift: i32) -> i32 {
        self.reaches[(differences * (2 * self.k + 3) + self.k + 1).wrapping_add_signed(shift as isize)]
    }

    #[inline(always)]
    pub(super) fn spread<const LEFTWARDS: bool>(
        &mut self,
        query: &[u8],
        text: &[u8],
        from: usize,
        limit: usize,
    ) {
        let (k, row) = (self.k, 2 * self.k + 3);
        self.furthest[0] = slide::<LEFTWARDS>(query, text, from, 0, 0, limit) as i32;
        self.reaches[k + 1] = self.furthest[0];
        for differences in 1..=k {
            let (earlier, current) = self.reaches[(differences - 1) * row..][..2 * row].split_at_mut(row);
            let mut furthest = 0;
            for place in k + 1 - differences..=k + 1 + differences {
                let reach = earlier[place - 1].max(earlier[place].max(earlier[place + 1]) + 1) as usize;
                let shift = place as isize - (k + 1) as isize;
                current[place] = slide::<LEFTWARDS>(query, text, from, shift, reach.min(limit), limit) as i32;
                furthest = furthest.max(current[place]);
            }
            self.furthest[differences] = furthest;
        }
    }
}

/// Carries a path that has crossed `reach` bases of the query over equal bases, up to `limit`.
#[inline(always)]
pub(super) fn slide<const LEFTWARDS: bool>(
    query: &[u8],
    text: &[u8],
    from: usize,
    shift: isize,
    mut reach: usize,
    limit: usize,
) -> usize {
    let word = |codes: &[u8], crossed: usize| {
        let start = if LEFTWARDS { from - crossed - WORD } else { from + crossed };
        u64::from_le_bytes(bytemuck::pod_read_unaligned(&codes[start..start + WORD]))
    };
    loop {
        let unequal = word(query, reach) ^ word(text, reach.wrapping_add_signed(shift));
        reach += if LEFTWARDS { unequal.leading_zeros() } else { unequal.trailing_zeros() } as usize / 8;
        if unequal != 0 || reach >= limit {
            return reach.min(limit);
        }
    }
}
