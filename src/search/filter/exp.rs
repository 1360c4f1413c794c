//! `exp`: partition into exact search (Wu and Manber 1992; Baeza-Yates and Navarro 1996).
//!
//! Of k + 1 pieces of a pattern, every match holds one unchanged. One Aho-Corasick automaton finds
//! the pieces of all patterns.
//!
//! Cost: n steps for all patterns together, and a verification for each piece found.
//! Range: pieces of four bases or more, so m >= 4k + 4.

use aho_corasick::{AhoCorasick, AhoCorasickKind};

use super::{Candidates, Filter, Group, Scratch, grams};
use crate::search::target::{Budget, Target};

/// Only this much of a longer piece is sought: more would enlarge the automaton and drop few hits.
pub(super) const LONGEST: usize = 16;

/// Up to this many bases in all pieces the automaton is a full table, of 32 bytes a base.
const MOST_TABLE_BASES: usize = 4 << 20;

/// Where a piece starts in a pattern; piece k + 1 starts at its end.
pub(super) fn piece_start(len: usize, budget: Budget, piece: usize) -> usize {
    len * piece / (budget.k + 1)
}

fn pieces(target: &Target, budget: Budget) -> impl Iterator<Item = &[u8]> {
    (0..=budget.k).map(move |piece| {
        let [start, end] = [piece, piece + 1].map(|piece| piece_start(target.len(), budget, piece));
        &target.pattern.sets()[start..end.min(start + LONGEST)]
    })
}

pub(super) fn covers(target: &Target, budget: Budget) -> bool {
    pieces(target, budget).all(|sets| sets.len() >= grams::SHORTEST && grams::can_spell(sets, sets.len()))
}

pub(super) struct Exp<'a> {
    pub group: Group<'a>,
    automaton: AhoCorasick,
    /// For each string of the automaton, the member of the group and the piece of it.
    owners: Vec<(u32, u32)>,
}

impl<'a> Exp<'a> {
    pub(super) fn new(group: &Group<'a>) -> Option<Self> {
        let (mut strings, mut owners) = (Vec::new(), Vec::new());
        for (target, member) in group.targets.iter().zip(0..) {
            for (sets, piece) in pieces(target, group.budget).zip(0..) {
                grams::spell(sets, &mut Vec::new(), &mut |codes| {
                    strings.push(codes.to_vec());
                    owners.push((member, piece));
                });
            }
        }
        let is_small = strings.iter().map(Vec::len).sum::<usize>() <= MOST_TABLE_BASES;
        let kind = if is_small { AhoCorasickKind::DFA } else { AhoCorasickKind::ContiguousNFA };
        // Its prefilters look for rare bytes, and DNA has none.
        let automaton = AhoCorasick::builder().kind(Some(kind)).prefilter(false).build(strings).ok()?;
        Some(Self { group: group.clone(), automaton, owners })
    }

    /// Each piece in the text: the member of the group, the piece's number and its place in the text.
    pub(super) fn hits(&self, text: &[u8]) -> impl Iterator<Item = (usize, usize, usize)> {
        self.automaton.find_overlapping_iter(text).map(|found| {
            let (member, piece) = self.owners[found.pattern()];
            (member as usize, piece as usize, found.start())
        })
    }
}

impl Filter for Exp<'_> {
    fn scan(&self, text: &[u8], _scratch: &mut Scratch, candidates: &mut Candidates) {
        let Group { targets, budget } = &self.group;
        candidates.inspected += text.len() as u64;
        for (member, piece, column) in self.hits(text) {
            let target = targets[member];
            candidates.add_diagonal(target, piece_start(target.len(), *budget, piece), column, *budget);
        }
    }
}
