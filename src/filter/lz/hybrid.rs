//! The hybrid search over phrases (Russo et al., section 5): each trie is walked once with an
//! automaton for the whole pattern, as far as an [`Allowance`] lets any phrase below still be
//! the well-matched part of a match.
//!
//! The forward trie gives phrases that lie inside a match or run past its end. The reverse trie
//! gives those that run past its start, and the grams inside phrases, for every string inside
//! a phrase ends some shorter phrase.

use super::allowance::Allowance;
use crate::dna::Metric;
use crate::index::lz::{LzIndex, Trie};

/// The longest pattern: its places, from before the first base to after the last, fill a word.
pub(super) const PATTERN_BASES: usize = 63;

/// One more than the most differences in a pattern.
pub(super) const ROWS: usize = 8;

/// Row `e` has bit `j` set if the path so far is within `e` of a piece of the pattern that
/// ends after `j` bases.
type State = [u64; ROWS];

/// Wu and Manber's automaton, started at every place in the pattern.
struct Automaton {
    matches: [u64; 4],
    places: u64,
    rows: usize,
    metric: Metric,
}

impl Automaton {
    fn new(pattern: impl Iterator<Item = u8>, rows: usize, metric: Metric) -> Self {
        let (mut matches, mut places) = ([0; 4], 1);
        for (at, code) in pattern.enumerate() {
            places |= 2 << at;
            if let Some(mask) = matches.get_mut(usize::from(code)) {
                *mask |= 2 << at;
            }
        }
        Self { matches, places, rows, metric }
    }

    #[inline]
    fn step(&self, state: &State, code: usize) -> State {
        let indels = if self.metric == Metric::Edit { u64::MAX } else { 0 };
        let mut next = [0; ROWS];
        next[0] = state[0] << 1 & self.matches[code];
        for row in 1..self.rows.min(ROWS) {
            let erring = state[row - 1] << 1 | (state[row - 1] | next[row - 1] << 1) & indels;
            next[row] = state[row] << 1 & self.matches[code] | erring & self.places;
        }
        next
    }
}

#[derive(Default)]
pub(super) struct Hybrid {
    stack: Vec<(usize, usize, State)>,
}

impl Hybrid {
    /// Appends a diagonal of `pattern` for each of its matches. Gives up, returning false, when
    /// nodes and diagonals have used up `budget`.
    pub(super) fn search(
        &mut self,
        index: &LzIndex,
        pattern: &[u8],
        metric: Metric,
        allowance: Allowance,
        budget: &mut u64,
        diagonals: &mut Vec<i64>,
    ) -> bool {
        let Allowance { margin, gram, burst, .. } = allowance;
        let (len, rows) = (pattern.len(), (allowance.of(pattern.len()) + 1).max(burst));
        let allowed: [u8; 256] = std::array::from_fn(|weighted| allowance.of(weighted) as u8);
        let allowed = |weighted: usize| usize::from(allowed[weighted.min(255)]);
        let is_cut =
            |depth: usize, state: &State| depth > margin && state[allowed(depth - margin)] >> len != 0;

        let forward = Automaton::new(pattern.iter().copied(), rows, metric);
        let limit = |depth: usize, height: usize| allowed(depth + height.min(gram - 1));
        let finished = self.walk(index.forward(), &forward, budget, limit, |phrase, depth, state| {
            let before = diagonals.len();
            let diagonal = |phrase, place: usize| (index.start(phrase) + depth) as i64 - place as i64;
            diagonals.extend(places(state[allowed(depth)]).map(|place| diagonal(phrase, place)));
            if is_cut(depth, state) {
                diagonals.extend(
                    index.forward().levels(phrase).skip(1).flatten().map(|below| diagonal(below, len)),
                );
            }
            diagonals.len() - before
        });

        let reverse = Automaton::new(pattern.iter().rev().copied(), rows, metric);
        let limit = |depth: usize, height: usize| {
            let for_gram = if depth <= gram && depth + height >= gram { burst - 1 } else { 0 };
            allowed((depth + height.min(gram - 1)).saturating_sub(margin)).max(for_gram)
        };
        finished
            && self.walk(index.reverse(), &reverse, budget, limit, |node, depth, state| {
                let before = diagonals.len();
                let phrases = || {
                    index
                        .reverse()
                        .levels(node)
                        .flat_map(|level| index.endings(level))
                        .map(|at| index.phrase(at))
                };
                if is_cut(depth, state) {
                    diagonals.extend(phrases().map(|phrase| index.end(phrase) as i64 - depth as i64));
                }
                if depth == gram && state[burst - 1] != 0 {
                    for phrase in phrases() {
                        let offset = index.forward().depth_of(phrase) as i64 - (depth + len) as i64;
                        for start in index.forward().levels(phrase).flatten().map(|below| index.start(below))
                        {
                            diagonals.extend(
                                places(state[burst - 1]).map(|place| (start + place) as i64 + offset),
                            );
                        }
                    }
                }
                diagonals.len() - before
            })
    }

    /// Visits each node whose path is within `limit(depth, height)` all the way down. `visit`
    /// returns the work it did.
    #[inline]
    fn walk(
        &mut self,
        trie: &Trie,
        automaton: &Automaton,
        budget: &mut u64,
        limit: impl Fn(usize, usize) -> usize,
        mut visit: impl FnMut(usize, usize, &State) -> usize,
    ) -> bool {
        let heights = trie.heights();
        self.stack.clear();
        self.stack.push((0, 0, [automaton.places; ROWS]));
        while let Some((node, depth, state)) = self.stack.pop() {
            for (code, child) in trie.children(node) {
                let state = automaton.step(&state, code);
                if state[limit(depth + 1, heights[child].into())] != 0 {
                    let Some(left) = budget.checked_sub(1 + visit(child, depth + 1, &state) as u64) else {
                        return false;
                    };
                    *budget = left;
                    if heights[child] > 0 {
                        self.stack.push((child, depth + 1, state));
                    }
                }
            }
        }
        true
    }
}

/// The bits set in a row.
fn places(row: u64) -> impl Iterator<Item = usize> {
    let rest = |&row: &u64| Some(row & (row - 1)).filter(|&row| row != 0);
    std::iter::successors((row != 0).then_some(row), rest).map(|row| row.trailing_zeros() as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{awkward_codes, distances_by_end, mutate, random_codes};

    #[test]
    fn every_sound_allowance_finds_every_match_among_short_and_long_phrases() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..24 {
            let text: Vec<u8> = match round % 3 {
                0 => {
                    let unit = random_codes(&mut random, 1 + round / 3);
                    mutate(&mut random, &unit.repeat(3_000 / unit.len()), 12, Metric::Edit)
                }
                _ => awkward_codes(&mut random, 3_000).iter().map(|code| code % 4).collect(),
            };
            let (index, metric) = (LzIndex::for_test(&text), [Metric::Edit, Metric::Hamming][round % 2]);
            for _ in 0..40 {
                let (level, len) = (random.usize(..ROWS), random.usize(16..56));
                let start = [0, text.len() - len, random.usize(..text.len() - len)][random.usize(..3)];
                let read = mutate(&mut random, &text[start..start + len], level, metric);
                let Some(allowance) =
                    random.choice(Allowance::all(read.len(), level, metric).collect::<Vec<_>>())
                else {
                    continue;
                };
                let mut diagonals = Vec::new();
                assert!(Hybrid::default().search(
                    &index,
                    &read,
                    metric,
                    allowance,
                    &mut { u64::MAX },
                    &mut diagonals
                ));
                diagonals.sort_unstable();
                for (end, &distance) in distances_by_end(&read, &text, metric).iter().enumerate() {
                    let (last, drift) = (end as i64 - read.len() as i64, i64::from(metric.drift(distance)));
                    let nearest = diagonals.get(diagonals.partition_point(|&at| at < last - drift));
                    assert!(
                        distance > level as u32 || nearest.is_some_and(|&at| at <= last + drift),
                        "{allowance:?}"
                    );
                }
            }
        }
    }
}
