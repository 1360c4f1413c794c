//! Backward search for many strings at once, so that their cache misses overlap.

use super::transform::{Transform, with_popcount};
use super::{FmIndex, Rows};
use crate::dna;
use crate::memory::prefetch;

/// A search for `codes[goal..end]` that has matched `codes[start..end]`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Search {
    pub goal: u32,
    pub start: u32,
    pub end: u32,
    /// Every hit of what is matched, and rarely a row at the very end of the text that is none.
    pub rows: Rows,
}

impl Search {
    pub(crate) fn new(goal: usize, end: usize) -> Self {
        Self { goal: goal as u32, start: end as u32, end: end as u32, rows: Rows::default() }
    }
}

/// One worker's buffers for searching.
#[derive(Default)]
pub(crate) struct Searcher {
    running: Vec<u32>,
}

impl Searcher {
    /// Takes each search to its goal, but stops one that has no hit, or only one hit of at
    /// least `enough` bases. A search may be given a further goal and run again.
    pub(crate) fn run(&mut self, index: &FmIndex, codes: &[u8], enough: u32, searches: &mut [Search]) {
        // More would push each other's lines out of the first-level cache.
        const AT_ONCE: usize = 256;
        with_popcount(
            #[inline(always)]
            || {
                for searches in searches.chunks_mut(AT_ONCE) {
                    start(index, codes, searches);
                    self.extend(index, codes, enough, searches);
                }
            },
        );
    }

    #[inline(always)]
    fn extend(&mut self, index: &FmIndex, codes: &[u8], enough: u32, searches: &mut [Search]) {
        let forward = index.forward();
        let goes_on = |search: &Search| {
            (search.start > search.goal) & (search.rows.len > u32::from(search.end - search.start >= enough))
        };
        self.running.clear();
        self.running.extend((0..searches.len() as u32).filter(|&at| goes_on(&searches[at as usize])));
        let mut running = &mut self.running[..];
        while !running.is_empty() {
            // A prefetch that misses the TLB holds up what follows, so they get a loop of their own.
            for &at in &*running {
                let Rows { start, len } = searches[at as usize].rows;
                forward.prefetch(start);
                forward.prefetch(start + len);
            }
            let mut kept = 0;
            for at in 0..running.len() {
                let search = &mut searches[running[at] as usize];
                search.start -= 1;
                let (code, Rows { start, len }) = (codes[search.start as usize], search.rows);
                let first = forward.place(start).step(code.into());
                let end = forward.place(start + len).step(code.into());
                search.rows = index.rows(first, if code == dna::N { 0 } else { end });
                running[kept] = running[at];
                kept += usize::from(goes_on(search));
            }
            running = &mut running[..kept];
        }
    }
}

/// Gives new searches their first rows.
#[inline(always)]
fn start(index: &FmIndex, codes: &[u8], searches: &mut [Search]) {
    let gram_len = index.gram_len() as u32;
    let is_new = |search: &&mut Search| search.start == search.end;
    for search in searches.iter_mut().filter(is_new) {
        let last = &codes[search.end.saturating_sub(gram_len).max(search.goal) as usize..search.end as usize];
        let (gram, all) =
            last.iter().fold((0, 0), |(gram, all), &code| (gram << 2 | u32::from(code & 3), all | code));

        // Held here until the table's line has arrived.
        search.rows = Rows { start: gram, len: u32::from(all & dna::N == 0) };
    }
    searches.iter_mut().filter(is_new).for_each(|search| prefetch(&index.grams, search.rows.start as usize));
    for search in searches.iter_mut().filter(is_new) {
        if search.end - search.goal < gram_len {
            search.rows = index.rows(0, u32::MAX);
        } else {
            let (gram, is_known) = (search.rows.start as usize, search.rows.len);
            search.rows = index.rows(index.grams[gram], index.grams[gram + 1] * is_known);
            search.start -= gram_len;
        }
    }
}
