//! The hits of an exact piece, inside phrases and across them (Russo et al., section 3).
//!
//! Take the phrase that holds the middle base of a hit. Either it starts inside the piece, and
//! a walk down the forward trie from there meets it or ends above it; or it starts before and
//! ends inside, and lies below a walk down the reverse trie; or it holds the whole piece. Each
//! hit is thus found once, from at least half the piece or from a whole phrase.

use std::ops::Range;

use crate::dna::Metric;
use crate::filter::band::{Band, Matches};
use crate::index::lz::{CONTEXT_BASES, LzIndex};
use crate::memory::prefetch;
use crate::packed;
use crate::query::Sequence;

/// Phrases that may hold the middle of a hit.
#[derive(Clone)]
enum Lead {
    /// These phrases would start at this offset in the piece.
    Starts(Range<usize>, usize),
    /// The phrases of these endings would end at this offset.
    Ends(Range<usize>, usize),
    /// The phrases of these endings end with the piece, so all phrases below them hold it.
    Inside(Range<usize>),
}

/// A piece that has been looked up.
#[derive(Clone)]
pub(super) struct Piece {
    pub range: Range<usize>,
    /// The phrases in the subtrees found: a measure of its hits and of the time to list them.
    pub weight: u64,
    leads: Range<usize>,
}

/// What rules out a hit besides the piece: the rest of the read must be within `level`.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub metric: Metric,
    pub level: u32,
}

#[derive(Default)]
pub(super) struct Finder {
    leads: Vec<Lead>,
    /// Phrases whose context fits, each with its offset and whether that is of its end.
    fitting: Vec<(u32, u8, bool)>,
    positions: Vec<usize>,
    /// For each base of text to the left and to the right of the piece.
    matches: [Vec<Matches>; 2],
    stack: Vec<(usize, usize, Band)>,
}

impl Finder {
    /// Forgets the pieces looked up.
    pub(super) fn clear(&mut self) {
        self.leads.clear();
    }

    /// Walks the tries for a piece of at most [`packed::WINDOW_BASES`].
    pub(super) fn look_up(&mut self, index: &LzIndex, read: &Sequence, range: Range<usize>) -> Piece {
        let (piece, first) = (&read.codes[range.clone()], self.leads.len());
        let (middle, mut weight) = (piece.len() / 2, 0);
        if piece.iter().all(|&code| code < 4) {
            let rightward = |start: usize, depth: usize| piece.get(start + depth).copied();
            index.forward().follow(0..middle + 1, rightward, |start, depth, node| {
                if start + depth == piece.len() {
                    for level in index.forward().levels(node) {
                        weight += level.len();
                        prefetch(index.before(), level.start);
                        self.leads.push(Lead::Starts(level, start));
                    }
                } else if start + depth > middle {
                    prefetch(index.before(), node);
                    self.leads.push(Lead::Starts(node..node + 1, start));
                }
            });
            let leftward = |end: usize, depth: usize| (depth < end).then(|| piece[end - 1 - depth]);
            index.reverse().follow(middle + 1..piece.len() + 1, leftward, |end, depth, node| {
                if depth == end {
                    for endings in index.reverse().levels(node).skip(1).map(|level| index.endings(level)) {
                        weight += endings.len();
                        prefetch(index.after(), endings.start);
                        self.leads.push(if end < piece.len() {
                            Lead::Ends(endings, end)
                        } else {
                            Lead::Inside(endings)
                        });
                    }
                }
            });
        }
        Piece { range, weight: weight as u64, leads: first..self.leads.len() }
    }

    /// Gives `found` the position of each hit, less some that `limit` rules out.
    pub(super) fn hits(
        &mut self,
        index: &LzIndex,
        read: &Sequence,
        piece: &Piece,
        limit: Option<Limit>,
        mut found: impl FnMut(usize),
    ) {
        let (len, text) = (piece.range.len(), index.reference().packed());
        let bases = packed::window(&read.packed, piece.range.start) & packed::mask(len);
        self.fitting.clear();
        self.matches.iter_mut().for_each(Vec::clear);
        for at in piece.leads.clone() {
            let mut keep = |phrase: usize, offset: usize, is_end: bool| {
                index.prefetch_start(phrase);
                self.fitting.push((phrase as u32, offset as u8, is_end));
            };
            match self.leads[at].clone() {
                Lead::Starts(phrases, offset) => {
                    let before = |bits: u64| (bits << (2 * CONTEXT_BASES) >> (2 * offset)) as u8;
                    let (wanted, known) = (before(bases), before(packed::mask(len)));
                    fitting(index.before(), phrases, wanted, known)
                        .for_each(|phrase| keep(phrase, offset, false));
                }
                Lead::Ends(endings, offset) => {
                    let after = |bits: u64| (bits >> (2 * offset)) as u8;
                    let (wanted, known) = (after(bases), after(packed::mask(len)));
                    fitting(index.after(), endings, wanted, known)
                        .for_each(|at| keep(index.phrase(at), offset, true));
                }
                Lead::Inside(endings) => {
                    endings
                        .for_each(|at| self.inside(index, read, piece, index.phrase(at), limit, &mut found));
                }
            }
        }
        self.positions.clear();
        for &(phrase, offset, is_end) in &self.fitting {
            let border = if is_end { index.end(phrase as usize) } else { index.start(phrase as usize) };
            if let Some(position) = border.checked_sub(offset.into()) {
                prefetch(text, position / 4);
                self.positions.push(position);
            }
        }
        let is_hit = |&position: &usize| packed::window(text, position) & packed::mask(len) == bases;
        self.positions.iter().copied().filter(is_hit).for_each(found);
    }

    /// The hits in `phrase`, which ends with the piece, and in the phrases below it.
    ///
    /// They all share the text from the phrase's start to the piece, and a subtree shares more
    /// after it, so the read is compared with that text once for all (section 3.2).
    fn inside(
        &mut self,
        index: &LzIndex,
        read: &Sequence,
        piece: &Piece,
        phrase: usize,
        limit: Option<Limit>,
        found: &mut impl FnMut(usize),
    ) {
        let Range { start, end } = piece.range;
        let offset = index.forward().depth_of(phrase).saturating_sub(end - start);
        let Some(Limit { metric, level }) = limit else {
            return index
                .forward()
                .levels(phrase)
                .flatten()
                .for_each(|below| found(index.start(below) + offset));
        };
        let [left, right] = &mut self.matches;
        let (mut band, position) = (Band::new(metric), index.start(phrase) + offset);
        for step in 0..offset.min(start) {
            if step == left.len() {
                left.push(Matches::at(step, start, |at| read.codes[start - 1 - at]));
            }
            let code = packed::window(index.reference().packed(), position - 1 - step) & 3;
            band = band.step(&left[step], code as usize, metric);
        }
        let Some(left_over) = level.checked_sub(band.differences()) else { return };
        self.stack.push((phrase, 0, Band::new(metric)));
        while let Some((phrase, step, band)) = self.stack.pop() {
            found(index.start(phrase) + offset);
            if step == right.len() {
                right.push(Matches::at(step, read.codes.len() - end, |at| read.codes[end + at]));
            }
            for (code, child) in index.forward().children(phrase) {
                let band = band.step(&right[step], code, metric);
                if band.differences() <= left_over {
                    index.prefetch_start(child);
                    self.stack.push((child, step + 1, band));
                }
            }
        }
    }
}

/// The places in `range` whose context has the `wanted` bits wherever they are `known`.
#[inline]
fn fitting(contexts: &[u8], range: Range<usize>, wanted: u8, known: u8) -> impl Iterator<Item = usize> {
    contexts[range.clone()]
        .iter()
        .zip(range)
        .filter(move |(context, _)| *context & known == wanted)
        .map(|(_, at)| at)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dna::Strand;
    use crate::query::Query;
    use crate::testing::{awkward_codes, letters, random_codes};

    fn hits(index: &LzIndex, read: &[u8], range: Range<usize>, limit: Option<Limit>) -> Vec<usize> {
        let (mut finder, mut query, mut hits) = (Finder::default(), Query::default(), Vec::new());
        query.set(&letters(read));
        let piece = finder.look_up(index, query.on(Strand::Forward), range);
        finder.hits(index, query.on(Strand::Forward), &piece, limit, |position| hits.push(position));
        hits.sort_unstable();
        hits
    }

    #[test]
    fn finds_each_hit_once_inside_and_across_phrases() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..30 {
            let len = [40, 3_000][round % 2];
            let text: Vec<u8> = match round % 3 {
                0 => random_codes(&mut random, 1 + round / 3).into_iter().cycle().take(len).collect(),
                _ => awkward_codes(&mut random, len).iter().map(|code| code % 4).collect(),
            };
            let index = LzIndex::for_test(&text);
            for piece_len in 1..=packed::WINDOW_BASES {
                for start in [0, len - piece_len, random.usize(..len - piece_len)] {
                    let range = start..start + piece_len;
                    let mut found = hits(&index, &text, range.clone(), None);
                    found.retain(|position| position + piece_len <= len);
                    let is_hit = |&at: &usize| text[at..].starts_with(&text[range.clone()]);
                    assert_eq!(found, (0..len).filter(is_hit).collect::<Vec<_>>());
                }
            }
        }
    }

    #[test]
    fn shared_verification_drops_chance_hits_but_not_the_true_one() {
        let text = random_codes(&mut fastrand::Rng::with_seed(2), 50_000);
        let (index, limit) = (LzIndex::for_test(&text), Limit { metric: Metric::Edit, level: 0 });
        for start in (0..49_000).step_by(997) {
            let all = hits(&index, &text[start..start + 20], 8..11, None);
            let kept = hits(&index, &text[start..start + 20], 8..11, Some(limit));
            assert!(kept.contains(&(start + 8)) && 4 * kept.len() < 3 * all.len());
        }
    }
}
