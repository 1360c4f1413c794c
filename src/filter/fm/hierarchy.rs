//! Hierarchical verification inside the index (Russo et al., section 6).
//!
//! Halve a read's `level + 1` pieces again and again, and allow a group of `j` pieces `j - 1`
//! differences. If a group is within its allowance then so is one of its halves, so some
//! piece is exact and every group above it is within allowance. The search therefore starts
//! from each piece and grows its match, left or right, over the groups above it. All hits that
//! spell the same text are tested at once, and those that fail are never located.

use super::Piece;
use crate::dna::{Metric, Strand};
use crate::filter::band::{Band, MOST_DIFFERENCES, Matches};
use crate::index::fm::{FmIndex, Rows, Side, Span, with_popcount};
use crate::query::Query;

/// The groups above a piece, itself included, that a [`Band`] can count for.
const MOST_STAGES: usize = (MOST_DIFFERENCES + 1).ilog2() as usize + 1;

/// Strings followed at once, which bounds a worker's memory at some 200 MB.
const WIDEST: usize = 1 << 20;

/// Strings whose rows are fetched together.
const AHEAD: usize = 32;

/// Growing a match to one side until it has `reach` bases there.
#[derive(Clone, Copy)]
struct Stage {
    side: Side,
    reach: usize,
    allowance: u32,
}

/// The search from one piece.
struct Climb {
    strand: Strand,
    /// The piece's end, from which both sides are counted.
    pivot: usize,
    /// Those still to do, the next one last.
    stages: [Stage; MOST_STAGES],
    stages_left: usize,
    /// Bases of text on each side.
    grown: [usize; 2],
    nodes: usize,
}

/// A string of the text that is within allowance so far.
#[derive(Clone, Copy)]
struct Node {
    bands: [Band; 2],
    span: Span,
}

/// What a search leaves to verify.
pub(super) enum Found {
    /// Hits of a string that starts at this offset in the read.
    Rows(Rows, i64),
    Diagonal(i64),
}

#[derive(Default)]
pub(super) struct Hierarchy {
    climbs: Vec<Climb>,
    /// Those of each climb in turn.
    nodes: Vec<Node>,
    next: Vec<Node>,
}

impl Hierarchy {
    /// Plans the search from piece `number` of `cut`, which is in the read's order. Each piece
    /// is taken to start where the one before it ends.
    pub(super) fn add(&mut self, strand: Strand, cut: &[Piece], number: usize, read_len: usize) {
        let border = |before: usize| match before {
            0 => 0,
            _ if before == cut.len() => read_len,
            _ => cut[before - 1].end as usize,
        };
        let pivot = border(number + 1);
        let exact = Stage { side: Side::Left, reach: pivot - border(number), allowance: 0 };
        let (mut stages, mut above, mut group) = ([exact; MOST_STAGES], 0, 0..cut.len());
        while group.len() > 1 {
            let (middle, allowance) = (group.start + group.len() / 2, group.len() as u32 - 1);
            let (side, reach, half) = if number < middle {
                (Side::Right, border(group.end) - pivot, group.start..middle)
            } else {
                (Side::Left, pivot - border(group.start), middle..group.end)
            };
            if allowance <= MOST_DIFFERENCES {
                stages[above] = Stage { side, reach, allowance };
                above += 1;
            }
            group = half;
        }
        self.climbs.push(Climb { strand, pivot, stages, stages_left: above + 1, grown: [0; 2], nodes: 1 });
    }

    /// Runs the planned searches side by side. A string with at most `few` hits is given to
    /// `found` at once. Gives up, returning false, after `most_nodes` strings.
    pub(super) fn run(
        &mut self,
        index: &FmIndex,
        query: &Query,
        metric: Metric,
        few: u32,
        most_nodes: u64,
        mut found: impl FnMut(Strand, Found),
    ) -> bool {
        self.nodes.clear();
        self.nodes.resize(self.climbs.len(), Node { bands: [Band::new(metric); 2], span: index.whole() });
        let mut visited = 0;
        while !self.climbs.is_empty() && visited <= most_nodes && self.nodes.len() <= WIDEST {
            visited += self.nodes.len() as u64;
            self.next.clear();
            let mut from = 0;
            for climb in &self.climbs {
                let side = climb.stages[climb.stages_left - 1].side;
                self.nodes[from..][..climb.nodes.min(AHEAD)]
                    .iter()
                    .for_each(|node| index.prefetch(node.span, side));
                from += climb.nodes;
            }
            let mut nodes = &self.nodes[..];
            for climb in &mut self.climbs {
                let own;
                (own, nodes) = nodes.split_at(climb.nodes);
                let codes = &query.on(climb.strand).codes;
                with_popcount(
                    #[inline(always)]
                    || match metric {
                        Metric::Edit => {
                            climb.step(index, codes, Metric::Edit, few, own, &mut self.next, &mut found)
                        }
                        Metric::Hamming => {
                            climb.step(index, codes, Metric::Hamming, few, own, &mut self.next, &mut found)
                        }
                    },
                );
            }
            self.climbs.retain(|climb| climb.nodes > 0);
            std::mem::swap(&mut self.nodes, &mut self.next);
        }
        let finished = self.climbs.is_empty();
        self.climbs.clear();
        finished
    }
}

impl Climb {
    /// Adds one base to each of `nodes` and appends those that go on to `next`.
    #[inline(always)]
    #[expect(clippy::too_many_arguments, reason = "inlined once for each metric")]
    fn step(
        &mut self,
        index: &FmIndex,
        codes: &[u8],
        metric: Metric,
        few: u32,
        nodes: &[Node],
        next: &mut Vec<Node>,
        found: &mut impl FnMut(Strand, Found),
    ) {
        let Stage { side, reach, allowance } = self.stages[self.stages_left - 1];
        let (pivot, before, own) = (self.pivot, self.grown, side as usize);
        let matches = match side {
            Side::Left => Matches::at(before[own], reach, |at| codes[pivot - 1 - at]),
            Side::Right => Matches::at(before[own], reach, |at| codes[pivot + at]),
        };
        self.grown[own] += 1;
        self.stages_left -= usize::from(self.grown[own] == reach);
        let few = if self.stages_left == 0 { u32::MAX } else { few };
        let (offset, waiting) = (pivot as i64 - self.grown[0] as i64, next.len());
        for (at, node) in nodes.iter().enumerate() {
            // The first few were asked for along with those of the other climbs.
            if at % AHEAD == 0 {
                nodes.iter().skip(at + AHEAD).take(AHEAD).for_each(|node| index.prefetch(node.span, side));
            }
            let (spans, at_end) = index.extend(node.span, side);
            // The text ends inside the group, which only differences can make up for.
            if at_end && allowance > 0 {
                let text_pivot =
                    if side == Side::Left { before[0] as i64 } else { index.len() as i64 - before[1] as i64 };
                found(self.strand, Found::Diagonal(text_pivot - pivot as i64));
            }
            let left_over = allowance - node.bands[1 - own].differences();
            let mut present = (0..4).fold(0u32, |bits, code| bits | u32::from(spans[code].len > 0) << code);
            while present != 0 {
                let code = present.trailing_zeros() as usize % 4;
                present &= present - 1;
                let (span, band) = (spans[code], node.bands[own].step(&matches, code, metric));
                if band.differences() > left_over {
                    continue;
                }
                if span.len <= few {
                    found(self.strand, Found::Rows(span.rows(), offset));
                    continue;
                }
                let mut bands = node.bands;
                bands[own] = band;
                next.push(Node { bands, span });
            }
        }
        self.nodes = next.len() - waiting;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::filter::pieces::even_cut;
    use crate::index::fm::{Locator, Search};
    use crate::testing::{awkward_codes, distances_by_end, letters, mutate, random_codes};

    /// The diagonals left when every piece climbs to the top.
    fn survivors(index: &FmIndex, read: &[u8], level: usize, metric: Metric) -> Vec<i64> {
        let (mut query, mut hierarchy, mut locator) =
            (Query::default(), Hierarchy::default(), Locator::default());
        query.set(&letters(read));
        let piece = |range: std::ops::Range<usize>| Piece::new(&Search::new(range.start, range.end), 0);
        let cut: Vec<Piece> = even_cut(read.len(), level + 1).map(piece).collect();
        (0..=level).for_each(|number| hierarchy.add(Strand::Forward, &cut, number, read.len()));
        let mut diagonals = Vec::new();
        assert!(hierarchy.run(index, &query, metric, 0, u64::MAX, |_, found| match found {
            Found::Rows(rows, offset) => locator.push(rows, offset),
            Found::Diagonal(diagonal) => diagonals.push(diagonal),
        }));
        assert!(locator.run(index, |offset, position| diagonals.push(position as i64 - offset)));
        diagonals
    }

    #[test]
    fn some_piece_climbs_to_the_top_for_every_match_even_at_the_ends_of_the_text() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..60 {
            let text: Vec<u8> = awkward_codes(&mut random, 600).iter().map(|code| code % 4).collect();
            let (index, metric) = (FmIndex::for_test(&text), [Metric::Edit, Metric::Hamming][round % 2]);
            for _ in 0..25 {
                let (level, len) = (random.usize(..13), random.usize(40..100));
                let start = [0, text.len() - len, random.usize(..text.len() - len)][random.usize(..3)];
                let read = mutate(&mut random, &text[start..start + len], level, metric);
                let diagonals = survivors(&index, &read, level, metric);
                for (end, &distance) in distances_by_end(&read, &text, metric).iter().enumerate() {
                    let is_near = |at: &i64| {
                        (at + read.len() as i64 - end as i64).abs() <= metric.drift(distance).into()
                    };
                    assert!(
                        distance > level as u32 || diagonals.iter().any(is_near),
                        "round {round}, end {end}"
                    );
                }
            }
        }
    }

    #[test]
    fn chance_hits_of_short_pieces_are_never_located() {
        let mut random = fastrand::Rng::with_seed(2);
        let index = FmIndex::for_test(&random_codes(&mut random, 50_000));
        // Each of the six pieces has some fifty hits.
        let diagonals = survivors(&index, &random_codes(&mut random, 30), 5, Metric::Edit);
        assert!(diagonals.len() < 3, "{diagonals:?}");
    }
}
