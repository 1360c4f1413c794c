//! ALT contigs, by bwa's rules. A read is mapped to the primary assembly as if they were not there,
//! and to them as if nothing else were. This file joins the two mappings.

use super::options::MapOptions;
use super::{mapq, split};
use crate::record::{Alignment, Mapping, Role};

/// Adds a read's mapping to the ALT contigs to that on the primary assembly, which wins ties.
pub(super) fn join(mapping: &mut Mapping, on_alt: &Mapping, read_len: usize, options: &MapOptions) {
    let first_op = mapping.cigars.len();
    mapping.cigars.extend_from_slice(&on_alt.cigars);
    let adopted = |alignment: &Alignment| Alignment {
        cigar: first_op + alignment.cigar.start..first_op + alignment.cigar.end,
        ..alignment.clone()
    };
    // As in bwa, no secondary record lies on an ALT contig.
    let theirs = on_alt.alignments.iter().filter(|alignment| alignment.role != Role::Secondary).map(adopted);
    if mapping.alignments.is_empty() {
        return mapping.alignments.extend(theirs);
    }
    let theirs: Vec<Alignment> = theirs.collect();
    let mut parts: Vec<Vec<Alignment>> = split::parts(&mapping.alignments).map(<[_]>::to_vec).collect();
    let ours = parts.len();
    let listed = |alignment: &Alignment| Alignment {
        role: Role::Alternative,
        mapq: 0,
        rival_score: None,
        ..alignment.clone()
    };
    for part in split::parts(&theirs) {
        let competes = |other: &Alignment| {
            let [one, other] = [&part[0], other].map(|each| split::along_read(mapping, each, read_len));
            split::overlap(&one, &other, options.overlap_percent)
        };
        let rivals: Vec<usize> = (0..ours).filter(|&rival| competes(&parts[rival][0])).collect();
        let best = rivals.iter().copied().max_by_key(|&rival| parts[rival][0].score);
        if let Some(best) = best.filter(|&best| parts[best][0].score >= part[0].score) {
            parts[best].extend(part.iter().map(listed).filter(|_| !options.secondaries));
        } else if part[0].score >= options.min_score {
            let mut part = part.to_vec();
            part[0].role = Role::Supplementary;
            for &rival in &rivals {
                let rival = &mut parts[rival];
                weigh_against(&mut part[0], &rival[0], read_len, options);
                if !options.secondaries {
                    part.push(listed(&rival[0]));
                    part.extend(rival.drain(1..));
                }
            }
            if rivals.contains(&0) {
                mapping.alt_score = mapping.alt_score.max(Some(part[0].score));
            }
            parts.push(part);
        }
    }
    mapping.alignments.clear();
    for mut part in parts {
        let least = options.least_alternative(part[0].score);
        part[1..].sort_by_key(|alignment| -alignment.score);
        part.retain(|alignment| alignment.role != Role::Alternative || alignment.score >= least);
        mapping.alignments.extend(part);
    }
}

/// Counts a place on the primary assembly, and its own rivals, among those of a better ALT place.
fn weigh_against(on_alt: &mut Alignment, rival: &Alignment, read_len: usize, options: &MapOptions) {
    let mismatch = options.scoring.mismatch_loss() as f32;
    let differences = (options.scoring.perfect(read_len) - on_alt.score) as f32 / mismatch;
    let nats = mapq::nats_per_difference(read_len, differences) / mismatch;
    let odds = |score: i32| ((score - on_alt.score) as f32 * nats).exp();
    let others = odds(rival.score) + rival.rival_score.filter(|&score| score > 0).map_or(0.0, odds);
    let among_alts = 10f32.powf(-f32::from(on_alt.mapq) / 10.0);
    on_alt.mapq = on_alt.mapq.min(mapq::from_odds(among_alts + others));
    on_alt.rival_score = on_alt.rival_score.max(Some(rival.score));
}

/// Leaves out each list of alternatives that is too long. One with an ALT place may be longer.
pub(super) fn drop_long_lists(mapping: &mut Mapping, options: &MapOptions) {
    let (alignments, mut end) = (&mut mapping.alignments, usize::MAX);
    while let Some(last) = alignments.iter().take(end).rposition(|each| each.role == Role::Alternative) {
        end = alignments[..last].iter().rposition(|each| each.role != Role::Alternative).unwrap_or(0);
        let list = &alignments[end + 1..=last];
        let has_alt = list.iter().any(|each| options.assembly.is_alt(each.contig));
        if list.len() > options.max_alt_alternatives || !has_alt && list.len() > options.max_alternatives {
            alignments.drain(end + 1..=last);
        }
    }
}
