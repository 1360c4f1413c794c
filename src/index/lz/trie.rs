//! A trie over the four bases in four bits a node, and the plain form in which one is built.
//!
//! Nodes are numbered level by level from the root, 0. Bit `4 * node + code` is set if the
//! node has that child, so the child's number is the rank of its bit, and the nodes below
//! any node form one range in each level.

use std::ops::Range;
use std::sync::OnceLock;

use vers_vecs::{BitVec, RsVec};

use crate::memory::{huge_vec, prefetch};

/// The crate's vectors own their bits. A copy on huge pages spares most misses of the TLB.
pub(super) fn rank_vector(words: &[u64]) -> RsVec {
    let mut copy = huge_vec(words.len());
    copy.copy_from_slice(words);
    RsVec::from_bit_vec(BitVec::from_vec(copy))
}

/// The bits of the first eight levels, when those are full.
const TOP_BITS: usize = 4 * (1 << 16) / 3;

pub(crate) struct Trie {
    children: RsVec,
    /// The first node of each level, then the number of nodes.
    level_starts: Vec<u32>,
    /// The number for each of the first bits. Every walk passes those nodes, and a look-up
    /// here takes a fraction of the time of a rank.
    top: Vec<u32>,
    heights: OnceLock<Vec<u8>>,
}

impl Trie {
    /// `None` unless the bits describe one tree.
    pub(super) fn new(words: &[u64]) -> Option<Self> {
        let children = rank_vector(words);
        let nodes = u32::try_from(children.rank1(children.len()) + 1).ok()?;
        let top = (0..TOP_BITS.min(children.len() / 16)).map(|bit| 1 + children.rank1(bit) as u32).collect();
        let mut trie = Self { children, level_starts: Vec::new(), top, heights: OnceLock::new() };
        if words.len() != (nodes as usize).div_ceil(16) {
            return None;
        }
        let ends: Vec<u32> = trie.levels(0).map(|level| level.end as u32).collect();
        trie.level_starts = [&[0], &ends[..]].concat();
        (ends.last() == Some(&nodes)).then_some(trie)
    }

    pub(crate) fn len(&self) -> usize {
        self.level_starts[self.level_starts.len() - 1] as usize
    }

    /// The length of the longest path.
    pub(super) fn depth(&self) -> usize {
        self.level_starts.len() - 2
    }

    pub(crate) fn depth_of(&self, node: usize) -> usize {
        self.level_starts.partition_point(|&start| start as usize <= node) - 1
    }

    /// The number that the next child would get after the bits before `bit`.
    #[inline]
    fn number(&self, bit: usize) -> usize {
        self.top.get(bit).map_or_else(|| 1 + self.children.rank1(bit), |&number| number as usize)
    }

    /// Follows up to 16 paths from the root, and calls `visit(path, depth, node)` for each node
    /// met. A path ends where the trie does, or where `code(path, depth)` is `None`.
    ///
    /// The paths go down together, so that the cache misses of one level overlap.
    #[inline]
    pub(crate) fn follow(
        &self,
        paths: Range<usize>,
        code: impl Fn(usize, usize) -> Option<u8>,
        mut visit: impl FnMut(usize, usize, usize),
    ) {
        let mut heads: [(usize, usize); 16] = std::array::from_fn(|at| (paths.start + at, 0));
        let (mut live, mut depth) = (&mut heads[..paths.len()], 0);
        while !live.is_empty() {
            let mut kept = 0;
            for at in 0..live.len() {
                let (path, node) = live[at];
                let Some(code) = code(path, depth) else { continue };
                let bit = 4 * node + usize::from(code);
                live[kept] = (path, bit);
                kept += self.children.get(bit).unwrap_or(0) as usize;
            }
            (live, depth) = (&mut live[..kept], depth + 1);
            for (path, place) in live.iter_mut() {
                *place = self.number(*place);
                visit(*path, depth, *place);
            }
        }
    }

    /// The code and number of each child.
    #[inline]
    pub(crate) fn children(&self, node: usize) -> impl Iterator<Item = (usize, usize)> + use<> {
        let mut codes = self.children.get_bits(4 * node, 4).unwrap_or(0);
        let first = if codes == 0 { 0 } else { self.number(4 * node) };
        (first..first + codes.count_ones() as usize).map(move |child| {
            let code = codes.trailing_zeros() as usize;
            codes &= codes - 1;
            (code % 4, child)
        })
    }

    /// The node, then its children, then theirs, and so on.
    #[inline]
    pub(crate) fn levels(&self, node: usize) -> impl Iterator<Item = Range<usize>> {
        std::iter::successors(Some(node..node + 1), |above| {
            Some(self.number(4 * above.start)..self.number(4 * above.end)).filter(|level| !level.is_empty())
        })
    }

    /// For each node, the length of the longest path below it, up to 255. Computed on first use.
    pub(crate) fn heights(&self) -> &[u8] {
        self.heights.get_or_init(|| {
            let (mut heights, mut end) = (vec![0u8; self.len()], self.len());
            for node in (0..self.len()).rev() {
                let start = end - self.children.get_bits(4 * node, 4).unwrap_or(0).count_ones() as usize;
                heights[node] = heights[start..end].iter().max().map_or(0, |below| below.saturating_add(1));
                end = start;
            }
            heights
        })
    }
}

/// A trie under construction, its nodes numbered as they were added.
pub(super) struct Draft {
    /// Zero where there is no child.
    children: Vec<[u32; 4]>,
}

impl Draft {
    /// Room for `nodes` is taken at once, on huge pages; more is found if need be.
    pub(super) fn with_capacity(nodes: usize) -> Self {
        let mut children = huge_vec(nodes + 1);
        children.truncate(1);
        Self { children }
    }

    pub(super) fn len(&self) -> usize {
        self.children.len()
    }

    /// The child, added if it was missing.
    #[inline]
    pub(super) fn descend(&mut self, node: usize, code: usize) -> usize {
        if self.children[node][code] == 0 {
            self.children[node][code] = self.children.len() as u32;
            self.children.push([0; 4]);
        }
        self.children[node][code] as usize
    }

    pub(super) fn prefetch(&self, node: usize) {
        prefetch(&self.children, node);
    }

    /// The bits of the [`Trie`], and for each of its nodes the number it had here.
    pub(super) fn finish(self) -> (Vec<u64>, Vec<u32>) {
        const LOOK_AHEAD: usize = 16;
        let mut words = vec![0; self.len().div_ceil(16)];
        let mut order = Vec::with_capacity(self.len());
        order.push(0);
        for node in 0..self.len() {
            self.prefetch(order.get(node + LOOK_AHEAD).map_or(0, |&ahead| ahead as usize));
            for (code, child) in self.children[order[node] as usize].into_iter().enumerate() {
                if child != 0 {
                    words[node / 16] |= 1 << (4 * (node % 16) + code);
                    order.push(child);
                }
            }
        }
        (words, order)
    }
}
