//! Circular contigs. The mapper sees each one unrolled, running on into a copy of its start, so
//! whatever crosses the origin lies in one piece. What it sees twice must count once.

use std::ops::Range;

use super::insert::{InsertSize, Site};
use super::windows::Locus;
use crate::cigar::{self, Kind, Op};
use crate::dna::Strand;
use crate::record::{Alignment, Mapping, Role};
use crate::reference::Reference;

/// The diagonals of an unrolled circle on which a read is sought: one turn and `drift` more, far
/// from both ends. So each alignment that strays at most `drift` has a copy with all its diagonals
/// there. `None` if the circle is too short for that.
pub(super) fn home(reference: &Reference, contig: usize, read_len: usize, drift: i64) -> Option<Range<i64>> {
    let (whole, period) = (reference.contig_range(contig), reference.period(contig)? as i64);
    let clearance = (whole.len() as i64 - period - read_len as i64 - drift) / 2;
    let first = whole.start as i64 + clearance;
    (clearance >= drift.max(1)).then_some(first..first + period + drift)
}

/// Keeps one turn of the loci on each circle: those that neither end of the unrolled contig has cut.
pub(super) fn keep_one_turn(reference: &Reference, longest: usize, loci: &mut Vec<Locus>) {
    let is_kept = |locus: &Locus| {
        reference.period(locus.contig).is_none_or(|period| {
            let overlap = reference.contig_range(locus.contig).len() - period;
            let before = overlap.midpoint(longest).min(overlap);
            (before + 1..=before + period).contains(&locus.end)
        })
    };
    loci.sort_unstable();
    // A circle that matches all the way round is one locus, which lies at the contig's start.
    let strands = loci.chunk_by(|left, right| (left.contig, left.strand) == (right.contig, right.strand));
    let endless = strands.filter(|loci| !loci.iter().any(is_kept));
    let endless: Vec<Locus> =
        endless.filter_map(|loci| loci.iter().copied().min_by_key(|locus| locus.distance)).collect();
    loci.retain(is_kept);
    loci.extend(endless);
}

/// The same position in the first turn of its contig.
#[inline]
pub(super) fn wrapped(reference: &Reference, contig: usize, position: usize) -> usize {
    reference.period(contig).map_or(position, |period| {
        let start = reference.contig_range(contig).start;
        start + (position - start) % period
    })
}

/// The ways to move a site by a whole turn or none, as numbers of positions.
#[inline]
pub(super) fn turns(reference: &Reference, contig: usize) -> impl Iterator<Item = i64> + use<> {
    let period = reference.period(contig).map(|period| period as i64);
    std::iter::once(0).chain(period.into_iter().flat_map(|period| [-period, period]))
}

fn moved(site: &Site, by: usize) -> Site {
    Site { positions: site.positions.start + by..site.positions.end + by, ..*site }
}

/// Two sites, as if the second were moved by `turn`.
#[inline]
pub(super) fn turned(one: &Site, other: &Site, turn: i64) -> (Site, Site) {
    (moved(one, (-turn).max(0) as usize), moved(other, turn.max(0) as usize))
}

/// Two sites, as near each other as their contig lets them be.
pub(super) fn together(reference: &Reference, one: &Site, other: &Site) -> (Site, Site) {
    let apart = |turn: &i64| (other.positions.start as i64 + turn).abs_diff(one.positions.start as i64);
    turned(one, other, turns(reference, one.contig).min_by_key(apart).unwrap_or(0))
}

/// [`InsertSize::surprise`], by the likelier way round a circle.
pub(super) fn surprise(reference: &Reference, insert: &InsertSize, one: &Site, other: &Site) -> Option<f32> {
    let pairs = turns(reference, one.contig).map(|turn| turned(one, other, turn));
    pairs.filter_map(|(one, other)| insert.surprise(&one, &other)).min_by(f32::total_cmp)
}

/// Where a proper mate of `site` can lie, with `extra` positions on either side.
#[inline]
pub(super) fn mate_windows(
    reference: &Reference,
    insert: &InsertSize,
    site: &Site,
    extra: usize,
) -> impl Iterator<Item = (Strand, Range<usize>)> + use<> {
    let (whole, period) = (reference.contig_range(site.contig), reference.period(site.contig));
    // Some turns further on, no window reaches back past the contig's start.
    let ahead = period.map_or(0, |period| (insert.most() + extra).next_multiple_of(period));
    let windows: [Option<_>; 3] = {
        let site = moved(site, ahead);
        let mut windows = insert.mate_windows(&site);
        std::array::from_fn(|_| windows.next())
    };
    windows.into_iter().flatten().map(move |(strand, window)| {
        let (start, end) = (window.start.saturating_sub(extra).max(whole.start), window.end + extra);
        let Some(period) = period else { return (strand, start..end.min(whole.end)) };
        let back = (start - whole.start) / period * period;
        (strand, if end - back <= whole.end { start - back..end - back } else { whole.clone() })
    })
}

/// Brings alignments on unrolled circles back into their contigs. One that crosses the origin
/// becomes two, each with the score and MAPQ of the whole. The longer keeps its role, or else the
/// one at the read's 5' end; `XA` lists only that.
pub(super) fn roll_up(reference: &Reference, favours_five_prime: bool, mapping: &mut Mapping) {
    for number in (0..mapping.alignments.len()).rev() {
        let alignment = &mut mapping.alignments[number];
        let Some(period) = reference.period(alignment.contig) else { continue };
        alignment.start %= period as u32;
        let (whole, room) = (alignment.clone(), period - alignment.start as usize);
        if cigar::reference_len(mapping.cigar(&whole)) <= room {
            continue;
        }
        let (before, after) = cut(mapping.cigar(&whole), room);
        let mut parts = [(whole.start, before), (0, after)].map(|(start, (skipped, ops))| {
            let cigar = mapping.cigars.len()..mapping.cigars.len() + ops.len();
            mapping.cigars.extend(ops);
            Alignment { start: start + skipped as u32, cigar, ..whole.clone() }
        });
        let [before, after] = parts.each_ref().map(|part| cigar::reference_len(mapping.cigar(part)));
        if if favours_five_prime { whole.strand == Strand::Reverse } else { after > before } {
            parts.reverse();
        }
        let [kept, other] = parts;
        mapping.alignments[number] = kept;
        let role = match whole.role {
            Role::Primary | Role::Supplementary => Role::Supplementary,
            Role::Secondary | Role::SecondaryPart => Role::SecondaryPart,
            Role::Alternative => continue,
        };
        let listed =
            mapping.alignments[number + 1..].iter().take_while(|next| next.role == Role::Alternative);
        let at = number + 1 + listed.count();
        mapping.alignments.insert(at, Alignment { role, ..other });
        if let Some(&conversion) = mapping.conversions.get(number) {
            mapping.conversions.insert(at, conversion);
        }
    }
}

/// The reference bases that a piece of a CIGAR starts after, and its operations.
type Piece = (usize, Vec<Op>);

/// Cuts an alignment after `room` reference bases. A gap at the cut is in neither piece.
fn cut(ops: &[Op], mut room: usize) -> (Piece, Piece) {
    let (mut before, mut after) = (Vec::new(), Vec::new());
    for &op in ops {
        let taken = match op.kind() {
            Kind::Match | Kind::Deletion => op.len().min(room),
            Kind::Insertion | Kind::SoftClip => op.len() * usize::from(room > 0),
        };
        room -= cigar::reference_len(&[Op::new(op.kind(), taken)]);
        cigar::push(&mut before, op.kind(), taken);
        cigar::push(&mut after, op.kind(), op.len() - taken);
    }
    let read_len = |ops: &[Op]| ops.iter().filter(|op| op.kind() != Kind::Deletion).map(|op| op.len()).sum();
    let (len, is_match): (usize, _) = (read_len(ops), |op: &Op| op.kind() == Kind::Match);
    before.truncate(before.iter().rposition(is_match).map_or(0, |last| last + 1));
    let clipped = len - read_len(&before);
    cigar::push(&mut before, Kind::SoftClip, clipped);
    let first = after.iter().position(is_match).unwrap_or(0);
    let (skipped, clipped) = (cigar::reference_len(&after[..first]), len - read_len(&after[first..]));
    after.splice(..first, [Op::new(Kind::SoftClip, clipped)]);
    ((0, before), (skipped, after))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cut_leaves_no_gap_at_an_end() {
        let ops = [(Kind::SoftClip, 2), (Kind::Match, 5), (Kind::Deletion, 3), (Kind::Match, 4)];
        let ops = ops.into_iter().chain([(Kind::Insertion, 1), (Kind::Match, 6)]);
        let ops: Vec<Op> = ops.map(|(kind, len)| Op::new(kind, len)).collect();
        for (room, pieces) in [
            (1, "((0, [2S, 1M, 15S]), (0, [3S, 4M, 3D, 4M, 1I, 6M]))"),
            (6, "((0, [2S, 5M, 11S]), (2, [7S, 4M, 1I, 6M]))"),
            (12, "((0, [2S, 5M, 3D, 4M, 7S]), (0, [12S, 6M]))"),
        ] {
            assert_eq!(format!("{:?}", cut(&ops, room)), pieces);
        }
    }
}
