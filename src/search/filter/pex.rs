//! `pex`: exact pieces with hierarchical verification (Navarro and Baeza-Yates 1999), after
//! Reinert and Gröpl's lecture notes.
//!
//! The k + 1 pieces are the leaves of a balanced tree. If a node over j pieces matches with fewer
//! than j edits, so does one of its children, for its own j. So a piece that is found is grown node
//! by node, and most are dropped at the first, which is short and allows one edit.
//!
//! Cost and range: as for `exp`, with cheaper false hits.

use std::ops::Range;

use super::exp::{Exp, piece_start};
use super::{Candidates, Filter, Group, Scratch};
use crate::search::target::Target;
use crate::verify::window::Pattern;

pub(super) struct Pex<'a> {
    pieces: Exp<'a>,
    /// The pieces under each node that is neither the root nor a leaf.
    nodes: Vec<Range<usize>>,
    /// For each piece, those nodes above it, the lowest first.
    paths: Vec<Vec<usize>>,
    /// For each member of the group, the part of it under each node.
    parts: Vec<(&'a Target, Vec<Pattern>)>,
}

impl<'a> Pex<'a> {
    pub(super) fn new(group: &Group<'a>) -> Option<Self> {
        let count = group.budget.k + 1;
        let halves = |pieces: Range<usize>| {
            let middle = (pieces.start + pieces.end).div_ceil(2);
            [pieces.start..middle, middle..pieces.end].into_iter().filter(|half| half.len() > 1)
        };
        let mut nodes: Vec<Range<usize>> = halves(0..count).collect();
        let mut paths = vec![Vec::new(); count];
        let mut next = 0;
        while let Some(node) = nodes.get(next).cloned() {
            paths[node.clone()].iter_mut().for_each(|path| path.insert(0, next));
            nodes.extend(halves(node));
            next += 1;
        }
        let parts = group.each(|target| {
            let start = |piece| piece_start(target.len(), group.budget, piece);
            let part = |node: &Range<usize>| {
                let mut part = Pattern::default();
                part.set_iupac(&target.letters[start(node.start)..start(node.end)]);
                part
            };
            nodes.iter().map(part).collect()
        });
        Some(Self { pieces: Exp::new(group)?, nodes, paths, parts })
    }
}

impl Filter for Pex<'_> {
    fn scan(&self, text: &[u8], scratch: &mut Scratch, candidates: &mut Candidates) {
        let budget = self.pieces.group.budget;
        candidates.inspected += text.len() as u64;
        for (member, piece, column) in self.pieces.hits(text) {
            let (target, parts) = &self.parts[member];
            let row = piece_start(target.len(), budget, piece);
            let grows = |&node: &usize| {
                let edits = self.nodes[node].len() as u32 - 1;
                let (before, drift) = (
                    row - piece_start(target.len(), budget, self.nodes[node].start),
                    budget.metric.drift(edits) as usize,
                );
                let end = text.len().min(column + parts[node].len() - before + drift);
                let window = &text[column.saturating_sub(before + drift)..end];
                candidates.inspected += window.len() as u64;
                scratch.ends.clear();
                scratch.verifier.ends(&parts[node], window, edits, budget.metric, &mut scratch.ends);
                !scratch.ends.is_empty()
            };
            if self.paths[piece].iter().all(grows) {
                candidates.add_diagonal(target, row, column, budget);
            }
        }
    }
}
