//! From rows to positions: each row walks left through the text until it meets a mark.

use super::marked::sample_position;
use super::transform::{Transform, with_popcount};
use super::{FmIndex, Rows};

/// Walks under way at once: enough to hide memory latency, few enough to stay in cache.
const AT_ONCE: usize = 256;

/// A walk takes 17 steps on average. To take this many it would have to pass 2,000 samples in
/// a row that were dropped at random.
const LONGEST_WALK: u32 = 1 << 16;

#[derive(Clone, Copy, Default)]
struct Walk {
    /// The row reached, or once the walk has ended the place of its sample.
    at: u32,
    steps: u32,
    tag: i64,
}

/// One worker's queue of rows to locate.
#[derive(Default)]
pub(crate) struct Locator {
    queue: Vec<(Rows, i64)>,
    walks: Vec<Walk>,
    ended: Vec<Walk>,
}

impl Locator {
    /// Queues rows; `tag` comes back with each of their positions.
    #[inline]
    pub(crate) fn push(&mut self, rows: Rows, tag: i64) {
        if rows.len > 0 {
            self.queue.push((rows, tag));
        }
    }

    pub(crate) fn clear(&mut self) {
        self.queue.clear();
    }

    /// Empties the queue into `found`, in no set order. False if a walk did not end.
    #[must_use]
    pub(crate) fn run(&mut self, index: &FmIndex, mut found: impl FnMut(i64, usize)) -> bool {
        if self.queue.is_empty() {
            return true;
        }
        self.walks.resize(AT_ONCE, Walk::default());
        self.ended.resize(2 * AT_ONCE, Walk::default());
        let complete = with_popcount(
            #[inline(always)]
            || self.walk(index, &mut found),
        );
        self.queue.clear();
        complete
    }

    #[inline(always)]
    fn walk(&mut self, index: &FmIndex, found: &mut impl FnMut(i64, usize)) -> bool {
        let forward = index.forward();
        let mut waiting = (self.queue.iter()).flat_map(|&(rows, tag)| {
            (rows.start..rows.start + rows.len).map(move |at| Walk { at, steps: 0, tag })
        });
        let (walks, ended) = (&mut self.walks[..AT_ONCE], &mut self.ended[..2 * AT_ONCE]);
        let (mut walking, mut done) = (0, 0);
        loop {
            for (slot, walk) in walks[walking..].iter_mut().zip(&mut waiting) {
                *slot = walk;
                walking += 1;
            }
            walks[..walking].iter().for_each(|walk| forward.prefetch(walk.at));
            let mut kept = 0;
            for at in 0..walking {
                let walk = walks[at];
                let place = forward.place(walk.at);
                let (is_marked, sample) = place.mark();
                if walk.at == forward.primary {
                    found(walk.tag, walk.steps as usize);
                    continue;
                }
                let next = place.step(place.code());
                // Both are written and one is kept, since a branch here is often mispredicted.
                walks[kept % AT_ONCE] = Walk { at: next, steps: walk.steps + 1, ..walk };
                ended[done % (2 * AT_ONCE)] = Walk { at: sample, ..walk };
                kept += usize::from(!is_marked);
                done += usize::from(is_marked);
            }
            if kept > 0 && walks[0].steps > LONGEST_WALK {
                return false;
            }
            // Samples are fetched many at a time, but before another round could overfill `ended`.
            if done >= AT_ONCE || walking == 0 {
                ended[..done].iter().for_each(|walk| index.samples.prefetch(walk.at as usize));
                for walk in &ended[..done] {
                    found(
                        walk.tag,
                        sample_position(index.samples.get(walk.at as usize)) + walk.steps as usize,
                    );
                }
                done = 0;
            }
            if walking == 0 {
                return true;
            }
            walking = kept;
        }
    }
}
