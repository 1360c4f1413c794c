//! Which chains are aligned: the best of each stretch of the read, and its closest rivals.

use std::cmp::Reverse;

use super::chain::Chain;
use super::parts::{self, Support, Walk};
use super::path::Point;
use super::records::Skipped;
use super::{Leader, LongMapper, MOST_RIVALS, shuffle};
use crate::dna::Strand;
use crate::record::Work;

/// A rival is aligned if its chain has this share of the best one's score, or lacks only a few seeds.
const RIVAL_SHARE: f32 = 0.7;
const RIVAL_SEEDS: i32 = 6;
/// The alignments of a read cover it at most this many times before their ends are kept short.
const MOST_DEPTH: usize = 4 * (MOST_RIVALS + 1);
impl LongMapper {
    /// Aligns the best chain of each stretch of the read, and its closest rivals. The primary assembly
    /// and the ALT contigs have their own.
    pub(super) fn align_chains(&mut self, gain: i32, hash: u64, work: &mut Work) {
        let read_len = self.query.len();
        self.parts.clear();
        self.skipped.clear();
        self.allowance = MOST_DEPTH * read_len;
        for (is_aligned, anchors) in self.is_aligned.iter_mut().zip(&self.seeds.anchors) {
            is_aligned.clear();
            is_aligned.resize(anchors.len(), false);
        }
        let mut chains = std::mem::take(&mut self.chainer.chains);
        chains.sort_unstable_by_key(|chain| {
            let first =
                self.seeds.anchors[chain.strand as usize][self.chainer.members[chain.members.start] as usize];
            (Reverse(chain.score), shuffle(hash, chain.strand, first.diagonal()), chain.members.start)
        });
        // The leaders of the primary assembly come last, and stay.
        for on_alts in [true, false] {
            self.claims.clear();
            self.leaders.clear();
            if !on_alts || self.options.assembly.has_alts() {
                self.align_leaders(&chains, on_alts, gain, work);
            }
        }
        self.chainer.chains = chains;
    }

    fn align_leaders(&mut self, chains: &[Chain], on_alts: bool, gain: i32, work: &mut Work) {
        let read_len = self.query.len();
        for chain in chains {
            let anchors = &self.seeds.anchors[chain.strand as usize];
            let [first, last] = [chain.members.start, chain.members.end - 1]
                .map(|member| anchors[self.chainer.members[member] as usize]);
            let assembly = &self.options.assembly;
            if assembly.has_alts()
                && assembly.is_alt(self.reference.contig_at(first.position as usize)) != on_alts
            {
                continue;
            }
            let (first, last) = (first.offset as usize, last.offset as usize);
            let on_read = parts::on_read(chain.strand, first..last + self.seeds.span(), read_len);
            let owner = self.claims.owner(&on_read);
            if let Some(leader) = owner.map(|owner| &mut self.leaders[owner]) {
                let least =
                    ((RIVAL_SHARE * leader.score as f32) as i32).min(leader.score - RIVAL_SEEDS * gain);
                if leader.rivals == MOST_RIVALS || chain.score < least {
                    self.skipped.push(Skipped { on_read, on_alts, score: chain.score });
                    continue;
                }
                leader.rivals += 1;
            }
            let known = self.parts.list.len();
            self.align_chain(chain);
            work.candidates += 1;
            work.extensions += 1;
            // What a rival explains besides is its leader's too, and so shares its limit on rivals.
            for part in &self.parts.list[known..] {
                self.claims.claim(part.on_read(read_len), owner.unwrap_or(self.leaders.len()));
            }
            if owner.is_none() {
                self.leaders.push(Leader { score: chain.score, rivals: 0 });
            }
        }
    }

    /// Moves the points a turn on if the read starts before the origin of their circle, and returns how far.
    fn turn_points(&mut self) -> usize {
        let (Some(&first), Some(&last)) = (self.points.first(), self.points.last()) else { return 0 };
        let contig = self.reference.contig_at(first.position);
        let Some(period) = self.reference.period(contig) else { return 0 };
        let bounds = self.reference.contig_range(contig);
        let end = last.position + period + self.query.len() - last.offset;
        let fits = end <= bounds.end && self.query.len() <= bounds.len() - period;
        if first.position >= bounds.start + 2 * first.offset || !fits {
            return 0;
        }
        self.points.iter_mut().for_each(|point| point.position += period);
        period
    }

    fn align_chain(&mut self, chain: &Chain) {
        let (strand, span) = (chain.strand as usize, self.seeds.span());
        let (members, anchors) = (&self.chainer.members[chain.members.clone()], &self.seeds.anchors[strand]);
        let middle = |member: u32| {
            let anchor = anchors[member as usize];
            Point { offset: anchor.offset as usize + span / 2, position: anchor.position as usize + span / 2 }
        };
        let middles = members.iter().map(|&member| middle(member));
        self.points.clear();
        self.points.extend(middles.filter(|point| point.position < self.reference.len()));
        let (known, turn) = (self.parts.list.len(), self.turn_points() as i64);
        self.align_points(chain.strand);

        let (members, anchors) = (&self.chainer.members[chain.members.clone()], &self.seeds.anchors[strand]);
        for part in &mut self.parts.list[known..] {
            let before = |offset| {
                members
                    .partition_point(|&member| anchors[member as usize].offset as usize + span / 2 < offset)
            };
            let (mut seeds, mut free) = (0, 0);
            let mut runs = part.runs(&self.parts.ops).peekable();
            for &member in &members[before(part.start.offset)..before(part.end.offset)] {
                let anchor = anchors[member as usize];
                let middle = anchor.offset as usize + span / 2;
                while runs.next_if(|(_, offsets)| offsets.end <= middle).is_some() {}
                self.is_aligned[strand][member as usize] = runs.peek().is_some_and(|(diagonal, offsets)| {
                    offsets.start <= middle && *diagonal == anchor.diagonal() + turn
                });
                if anchor.offset >= free && self.seeds.choices[strand][anchor.choice as usize].is_whole {
                    (seeds, free) = (seeds + 1, anchor.offset + span as u32);
                }
            }
            drop(runs);
            part.support = Support { chain: chain.score, seeds };
        }
    }

    /// Adds the parts of the paths through the points in hand.
    pub(super) fn align_points(&mut self, strand: Strand) {
        let (read, mut clip) = (&self.query.on(strand).codes, self.options.scoring.clip);
        if strand == Strand::Reverse {
            clip.reverse();
        }
        let mut points = &self.points[..];
        while !points.is_empty() {
            points = &points[self.finder.follow(read, points, clip, self.allowance)..];
            let path = &self.finder.path;
            self.allowance = self.allowance.saturating_sub(path.text.len());
            self.parts.cut(
                Walk { scores: &self.scores, strand, read, path },
                clip,
                self.options.min_score.into(),
            );
        }
    }
}
