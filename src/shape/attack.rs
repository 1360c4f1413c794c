//! The most harmful mismatches in a short window, by branch and bound.
//!
//! Each position breaks a set of placements, so this is maximum coverage. Positions are tried in
//! order of what they would newly break. A position never breaks more later than it would now, so
//! the sum of the best few bounds a branch. The first descent is the greedy answer, which makes the
//! search quick to refute a poor shape, and its time does not grow with the span.

use super::mask::{Shape, low_bits};
use crate::simd::Simd;

/// Placements are the bits of a word.
const MOST_PLACEMENTS: usize = 64;

const MOST_POSITIONS: usize = 128;

/// What is asked of an [`Attack`].
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// Placings that leave this many survivors or more are of no interest.
    pub below: usize,
    /// A placing that leaves fewer than this ends the search.
    pub enough: usize,
    pub most_branches: usize,
}

pub(super) struct Outcome {
    /// The fewest survivors found, or the goal's `below`.
    pub survivors: usize,
    /// A bit for each mismatch of that placing.
    pub mismatches: u128,
    /// The search did not run out of branches.
    pub finished: bool,
}

/// The choices for one mismatch.
#[derive(Clone)]
struct Level {
    alive: u64,
    mismatches: u128,
    /// Placements newly broken in the high byte and the position in the low, descending.
    choices: [u16; MOST_POSITIONS],
    len: usize,
    tried: usize,
}

/// Scratch space for the search.
pub(super) struct Attack {
    levels: Vec<Level>,
    #[cfg_attr(not(target_arch = "x86_64"), expect(dead_code))]
    simd: Simd,
}

impl Attack {
    pub(super) fn new() -> Self {
        Self { levels: Vec::new(), simd: Simd::best() }
    }

    pub(super) fn takes(shape: Shape, window: usize) -> bool {
        (shape.span()..shape.span() + MOST_PLACEMENTS).contains(&window)
    }

    /// The shape and window must be such as it [`takes`](Self::takes).
    pub(super) fn run(&mut self, shape: Shape, window: usize, errors: usize, goal: Goal) -> Outcome {
        #[cfg(target_arch = "x86_64")]
        if self.simd != Simd::Portable {
            #[target_feature(enable = "popcnt")]
            fn counting(
                attack: &mut Attack,
                shape: Shape,
                window: usize,
                errors: usize,
                goal: Goal,
            ) -> Outcome {
                attack.search(shape, window, errors, goal)
            }
            // SAFETY: every processor with AVX2 has POPCNT.
            return unsafe { counting(self, shape, window, errors, goal) };
        }
        self.search(shape, window, errors, goal)
    }

    #[inline(always)]
    fn search(&mut self, shape: Shape, window: usize, errors: usize, goal: Goal) -> Outcome {
        let placements = window + 1 - shape.span();
        let errors = errors.min(placements);
        let mut outcome = Outcome { survivors: goal.below.min(placements), mismatches: 0, finished: true };
        if errors == 0 || outcome.survivors < goal.enough.max(1) {
            return outcome;
        }
        if self.levels.len() <= errors {
            let level = Level { alive: 0, mismatches: 0, choices: [0; MOST_POSITIONS], len: 0, tried: 0 };
            self.levels.resize(errors + 1, level);
        }
        let mut breaks = [0u64; MOST_POSITIONS];
        let root = &mut self.levels[0];
        (root.alive, root.len, root.tried) = (low_bits(placements), window, 0);
        for (position, breaks) in breaks[..window].iter_mut().enumerate() {
            let reversed = u128::from(shape.mask().reverse_bits());
            let placed =
                if position < 64 { reversed >> (63 - position) } else { reversed << (position - 63) };
            *breaks = placed as u64 & root.alive;
            root.choices[position] = (breaks.count_ones() as u16) << 8 | position as u16;
        }
        root.choices[..window].sort_unstable_by(|left, right| right.cmp(left));

        let (mut depth, mut branches) = (0, 0);
        loop {
            let (above, below) = self.levels.split_at_mut(depth + 1);
            let (level, child) = (&mut above[depth], &mut below[0]);
            let left = errors - depth;
            let untried = &level.choices[level.tried..level.len];
            let reach: usize = untried.iter().take(left).map(|&choice| usize::from(choice >> 8)).sum();
            if untried.is_empty() || level.alive.count_ones() as usize >= outcome.survivors + reach {
                if depth == 0 {
                    return outcome;
                }
                depth -= 1;
                continue;
            }
            level.tried += 1;
            let position = usize::from(untried[0]) % MOST_POSITIONS;
            child.alive = level.alive & !breaks[position];
            child.mismatches = level.mismatches | 1 << position;
            let survivors = child.alive.count_ones() as usize;
            if survivors < outcome.survivors {
                (outcome.survivors, outcome.mismatches) = (survivors, child.mismatches);
                if survivors < goal.enough.max(1) {
                    return outcome;
                }
            }
            if left == 1 {
                continue;
            }
            branches += 1;
            if branches > goal.most_branches {
                return Outcome { finished: false, ..outcome };
            }
            // A position is of use only if it, with the best of the others, would beat the record.
            let others: usize =
                untried[1..].iter().take(left - 2).map(|&choice| usize::from(choice >> 8)).sum();
            let least = (survivors + 1).saturating_sub(outcome.survivors + others).max(1) as u16;
            let mut len = 0;
            for &choice in untried[1..].iter().take_while(|&&choice| choice >> 8 >= least) {
                let broken = (child.alive & breaks[usize::from(choice) % MOST_POSITIONS]).count_ones() as u16;
                child.choices[len % MOST_POSITIONS] = broken << 8 | choice & 0xff;
                len += usize::from(broken >= least);
            }
            child.choices[..len].sort_unstable_by(|left, right| right.cmp(left));
            (child.len, child.tried) = (len, 0);
            depth += 1;
        }
    }
}
