//! For every q-gram, its least edit distance to any piece of a pattern: Chang and Marr's table.

use super::grams;

/// Greater distances are stored as this one, which only makes a filter more careful.
pub(super) const CAP: usize = 4;

/// The longest q-gram that [`index`] takes.
pub(super) const LONGEST: usize = 8;

/// What the tables of all patterns may take together, unless even the shortest q-grams need more.
const BUDGET_BYTES: usize = 64 << 20;

/// The longest q up to `wanted` at which so many tables fit the budget.
pub(super) fn affordable(wanted: usize, tables: usize) -> usize {
    ((BUDGET_BYTES / tables).max(1).ilog2() as usize / 2).max(grams::SHORTEST).min(wanted)
}

/// The place in a table of the q-gram at the front of `text`. N counts as A, which lowers distances.
#[inline(always)]
pub(super) fn index(text: &[u8], q: usize) -> usize {
    let bits = grams::front(text) as u64 & 0x0303_0303_0303_0303;
    let bits = (bits | bits >> 6) & 0x000f_000f_000f_000f;
    (bits.wrapping_mul(0x0001_0010_0100_1000) >> 48) as usize & ((1 << (2 * q)) - 1)
}

pub(super) fn table(sets: &[u8], q: usize) -> Vec<u8> {
    let mut table = vec![CAP.min(q) as u8; 1 << (2 * q)];
    // Segments fit a word, and overlap by the longest piece that is nearer than the cap.
    for start in (0..sets.len().saturating_sub(q + CAP).max(1)).step_by(63 - q - CAP) {
        let segment = &sets[start..sets.len().min(start + 63)];
        let mask =
            |code: u8| segment.iter().rev().fold(0, |mask, set| mask << 1 | u64::from(set >> code & 1));
        let places = u64::MAX >> (63 - segment.len());
        Walk { masks: [0, 1, 2, 3].map(mask), places, q, table: &mut table }.descend(0, 0, [places; CAP]);
    }
    table
}

/// A walk of the tree of q-grams with Wu and Manber's automaton over one segment.
struct Walk<'a> {
    masks: [u64; 4],
    /// A bit for each place between or beside the segment's positions.
    places: u64,
    q: usize,
    table: &'a mut [u8],
}

impl Walk<'_> {
    /// `reached[d]` has the places at which the q-gram's first `depth` bases end with up to d edits.
    fn descend(&mut self, depth: usize, index: usize, reached: [u64; CAP]) {
        for (code, mask) in self.masks.into_iter().enumerate() {
            let mut next = reached.map(|places| (places & mask) << 1);
            for edits in 1..CAP {
                next[edits] |=
                    (reached[edits - 1] | (reached[edits - 1] | next[edits - 1]) << 1) & self.places;
            }
            let index = index | code << (2 * depth);
            if depth + 1 == self.q {
                let distance = next.iter().filter(|&&places| places == 0).count() as u8;
                self.table[index] = self.table[index].min(distance);
            } else if next[CAP - 1] != 0 {
                self.descend(depth + 1, index, next);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dna::Metric;
    use crate::testing::{distances_by_end, random_codes};

    #[test]
    fn tables_hold_the_least_distance_to_any_piece() {
        let mut random = fastrand::Rng::with_seed(1);
        for (len, q) in [(3, 4), (20, 5), (63, 8), (64, 7), (170, 8)] {
            let pattern = random_codes(&mut random, len);
            let table = table(&pattern.iter().map(|code| 1 << code).collect::<Vec<u8>>(), q);
            for _ in 0..2000 {
                let gram = random_codes(&mut random, q);
                let least = distances_by_end(&gram, &pattern, Metric::Edit).into_iter().min().unwrap();
                assert_eq!(u32::from(table[index(&gram, q)]), least.min(CAP as u32));
            }
        }
    }
}
