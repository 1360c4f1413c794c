//! Furthest-reaching diagonals (Ukkonen 1985), grown outwards from one point.
//!
//! A cell is named by the pattern bases crossed, and its diagonal: the text bases crossed,
//! less that number. The front of a distance holds, for each diagonal, the most pattern bases that
//! can be aligned within it. Reaching distance d takes O(m + d²) time on ordinary text.

use super::Pattern;

/// Only so many fronts are held, and the first of each earlier batch, from which it can be grown
/// again. At a distance of 50,000 that takes 0.2 GB, where all fronts would take 10.
pub(super) const BATCH: i32 = 512;

const UNREACHED: i32 = i32::MIN / 2;

/// Two sequences, seen from the point where the fronts start.
pub(crate) trait Slide: Copy {
    /// Carries a path that would have crossed `reach` pattern bases on this diagonal over the equal
    /// pairs that follow, and returns its reach then. Negative if there is no such path.
    fn slide(self, reach: i32, diagonal: i32) -> i32;
}

/// The first `len` positions of a pattern, to be aligned to a suffix of a text.
#[derive(Clone, Copy)]
pub(super) struct Suffixes<'a> {
    pub pattern: &'a Pattern,
    pub len: usize,
    pub text: &'a [u8],
}

impl Slide for Suffixes<'_> {
    #[inline(always)]
    fn slide(self, reach: i32, diagonal: i32) -> i32 {
        let Self { pattern, len, text } = self;
        let reach = reach.min(len as i32).min(text.len() as i32 - diagonal);
        if reach < 0 || reach + diagonal < 0 {
            return UNREACHED;
        }
        let text = &text[..text.len() - (reach + diagonal) as usize];
        reach + pattern.common_suffix(len - reach as usize, text) as i32
    }
}

#[derive(Default)]
pub(crate) struct Fronts {
    /// The fronts from distance `first` on. That of distance d has 2d + 1 entries.
    reach: Vec<i32>,
    first: i32,
    /// The first front of each batch but the first.
    saved: Vec<Vec<i32>>,
}

impl Fronts {
    fn clear(&mut self) {
        self.reach.clear();
        self.saved.clear();
        self.first = 0;
    }

    /// Grows a front for each of `furthest`, which takes its furthest reach, and keeps them all.
    #[inline]
    pub(crate) fn spread(&mut self, task: impl Slide, furthest: &mut [i32]) {
        self.clear();
        for (furthest, distance) in furthest.iter_mut().zip(0..) {
            *furthest = self.push(task, distance);
        }
    }

    /// The least distance of the task, if it is within `limit`.
    pub(super) fn grow(&mut self, task: Suffixes, limit: i32) -> Option<i32> {
        self.clear();
        (0..=limit).find(|&distance| {
            let furthest = self.push(task, distance);
            if distance == self.first + BATCH {
                self.reach.drain(..self.place(distance, -distance));
                self.saved.push(self.reach.clone());
                self.first = distance;
            }
            furthest == task.len as i32
        })
    }

    /// Makes the front of a distance that was grown readable again.
    #[inline]
    pub(super) fn recall(&mut self, task: Suffixes, distance: i32) {
        if distance < 0 || distance >= self.first && self.place(distance, distance) < self.reach.len() {
            return;
        }
        self.first = distance / BATCH * BATCH;
        self.reach.clear();
        if self.first > 0 {
            self.reach.extend_from_slice(&self.saved[(self.first / BATCH - 1) as usize]);
        }
        for next in self.first + i32::from(self.first > 0)..=distance {
            self.push(task, next);
        }
    }

    #[inline]
    fn place(&self, distance: i32, diagonal: i32) -> usize {
        (distance - self.first) as usize * (distance + self.first) as usize + (distance + diagonal) as usize
    }

    /// Negative for a diagonal that is out of reach.
    #[inline]
    pub(crate) fn reach(&self, distance: i32, diagonal: i32) -> i32 {
        if diagonal.abs() > distance { UNREACHED } else { self.reach[self.place(distance, diagonal)] }
    }

    /// Adds the next front, and returns its furthest reach.
    #[inline]
    fn push(&mut self, task: impl Slide, distance: i32) -> i32 {
        let start = self.reach.len();
        self.reach.resize(start + 2 * distance as usize + 1, UNREACHED);
        let (earlier, front) = self.reach.split_at_mut(start);
        let mut earlier = earlier[start - front.len().saturating_sub(2)..].iter().copied();
        // The front before, on the diagonal to the left and on this one. The first front starts from 0.
        let (mut left, mut same) = (if distance == 0 { 0 } else { UNREACHED }, UNREACHED);
        let mut furthest = UNREACHED;
        for (reach, diagonal) in front.iter_mut().zip(-distance..) {
            let right = earlier.next().unwrap_or(UNREACHED);
            *reach = task.slide(left.max(same.max(right) + 1), diagonal);
            furthest = furthest.max(*reach);
            (left, same) = (same, right);
        }
        furthest
    }
}
