//! The heuristic stage: anchors are extended along their diagonals, and the stretches that this
//! gives are chained across gaps into rough places.

use std::ops::Range;

use super::extend::RADIUS;
use super::place::{Place, Places, State, clip_penalties};
use super::triage::Triage;
use crate::dna::Strand;
use crate::filter::Anchor;
use crate::map::insert::Site;
use crate::memory;
use crate::query::Query;
use crate::reference::Reference;
use crate::verify::{Scoring, ungapped};

/// Matches that a chain must be worth: bwa's shortest seed. Chance gives few that are longer.
pub(super) const LEAST_MATCHES: i32 = 19;

/// The longest gap within a chain, as bwa's band.
const LONGEST_GAP: i64 = 100;

/// Earlier stretches that one may follow; it keeps satellites from taking quadratic time.
const PREDECESSORS: usize = 24;

/// The best stretch of one diagonal, and the best chain that ends with it.
struct Link {
    strand: Strand,
    contig: usize,
    diagonal: i64,
    read: Range<usize>,
    score: i32,
    /// Where the chain starts in the read, and on which diagonal.
    head: (usize, i64),
    lowest: i64,
    highest: i64,
    followed: bool,
}

#[derive(Default)]
pub(super) struct Chainer {
    pub anchors: Vec<Anchor>,
    triage: Triage,
    links: Vec<Link>,
}

impl Chainer {
    /// Adds a rough place for each chain of the anchors, and uses them up.
    pub(super) fn chain(
        &mut self,
        reference: &Reference,
        scoring: &Scoring,
        query: &Query,
        places: &mut Places,
    ) {
        for anchor in &self.anchors {
            memory::prefetch(reference.packed(), (anchor.diagonal / 4) as usize);
            memory::prefetch(
                reference.packed(),
                (anchor.diagonal / 4 + query.len().min(200) as i64 / 4) as usize,
            );
        }
        self.anchors.sort_unstable_by_key(|anchor| {
            (anchor.strand as i64) << 60 | (anchor.diagonal + (1 << 20)) << 20 | i64::from(anchor.offset)
        });
        self.links.clear();
        self.triage.select(reference.packed(), query, &self.anchors, LONGEST_GAP);
        for stretch in &self.triage.stretches {
            extend(
                reference,
                scoring,
                query,
                &self.anchors[stretch.anchors.clone()],
                &stretch.read,
                &mut self.links,
            );
        }
        self.anchors.clear();
        let close = |left: &Link, right: &Link| {
            (left.strand, left.contig) == (right.strand, right.contig)
                && right.diagonal - left.diagonal <= LONGEST_GAP
        };
        for cluster in self.links.chunk_by_mut(close) {
            link(scoring, cluster);
            let ends =
                cluster.iter().filter(|link| !link.followed && link.score >= LEAST_MATCHES * scoring.matched);
            places.list.extend(ends.map(|link| rough_place(scoring, query.len(), link)));
        }
    }
}

/// Adds the best stretch around the anchors of one diagonal, in each contig that they touch.
fn extend(
    reference: &Reference,
    scoring: &Scoring,
    query: &Query,
    mut anchors: &[Anchor],
    around: &Range<usize>,
    links: &mut Vec<Link>,
) {
    while let Some(&Anchor { strand, diagonal, offset, len }) = anchors.first() {
        let contig = reference.contig_at((diagonal + i64::from(offset + len / 2)) as usize);
        let whole = reference.contig_range(contig);
        let [start, end] =
            [whole.start, whole.end].map(|end| (end as i64 - diagonal).clamp(0, query.len() as i64) as usize);
        let inside =
            anchors.partition_point(|anchor| ((anchor.offset + anchor.len / 2) as usize) < end).max(1);

        anchors = &anchors[inside..];
        let part = start.max(around.start)..end.min(around.end);
        if !part.is_empty() {
            let ungapped::Segment { read, score, .. } =
                ungapped::best_segment(reference.packed(), query.on(strand), diagonal, part, scoring, [0, 0]);
            let head = (read.start, diagonal);
            links.push(Link {
                strand,
                contig,
                diagonal,
                read,
                score,
                head,
                lowest: diagonal,
                highest: diagonal,
                followed: false,
            });
        }
    }
}

/// Lets each stretch continue the chain that gains it the most.
fn link(scoring: &Scoring, cluster: &mut [Link]) {
    cluster.sort_unstable_by_key(|link| (link.read.start, link.diagonal));
    for next in 1..cluster.len() {
        let (earlier, [link, ..]) =
            cluster[next.saturating_sub(PREDECESSORS)..].split_at_mut(next.min(PREDECESSORS))
        else {
            continue;
        };
        let gain = |before: &Link| {
            let shift = link.diagonal - before.diagonal;
            let inserted = (-shift).max(0);
            let between = link.read.start as i64 - before.read.end as i64 - inserted;
            let follows = shift.abs() <= LONGEST_GAP
                && before.read.end < link.read.end
                && before.read.start < link.read.start;
            // Bases between two stretches hold flaws that outweigh their matches, but not by much.
            let lost = if between < 0 { -between } else { between / 2 } as i32 * scoring.matched;
            if follows { before.score - scoring.gap_loss(shift.abs() as i32) - lost } else { 0 }
        };
        let best = earlier.iter_mut().map(|before| (gain(before), before)).max_by_key(|(gain, _)| *gain);
        if let Some((gain @ 1.., before)) = best {
            link.score += gain;
            before.followed |= link.score > before.score;
            link.head = before.head;
            (link.lowest, link.highest) =
                (before.lowest.min(link.diagonal), before.highest.max(link.diagonal));
        }
    }
}

fn rough_place(scoring: &Scoring, read_len: usize, link: &Link) -> Place {
    let read = link.head.0..link.read.end;
    let start = (link.head.1 + read.start as i64) as usize;
    let positions = start..((link.diagonal + read.end as i64) as usize).max(start + 1);
    let clip = clip_penalties(scoring, link.strand);
    // Between the stretches, bases may match better than was guessed. An end may be aligned after
    // all, through its mismatches or beyond a gap.
    let (mut objective, mut hope) = (link.score, link.score + (scoring.perfect(read.len()) - link.score) / 3);
    for (bases, clip) in
        [read.start, read_len - read.end].into_iter().zip(clip).filter(|(bases, _)| *bases > 0)
    {
        objective -= clip;
        hope += (scoring.perfect(bases) * 2 / 3 - scoring.gap_loss(1)).max(0);
    }
    let radius = RADIUS + read_len as i64 / 200;
    Place {
        site: Site { contig: link.contig, strand: link.strand, positions },
        read,
        score: link.score,
        objective,
        hope,
        state: State::Rough,
        band: link.lowest - radius..=link.highest + radius,
        cigar: 0..0,
        guaranteed: false,
        rescued: false,
    }
}
