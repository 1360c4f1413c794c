//! BLAST's twelve tabular columns, with the statistics of Karlin and Altschul.

use std::io::Write;

use crate::cigar::{self, Kind};
use crate::dna::{N, Strand};
use crate::query::Query;
use crate::record::Mapping;
use crate::reference::Reference;

// NCBI BLAST's gapped parameters for our scores: match 2, mismatch -3, gaps 5 + 2n.
const LAMBDA: f64 = 0.625;
const K: f64 = 0.41;
const ALPHA: f64 = 0.8;
const BETA: f64 = -2.0;

/// The pairs of places where an alignment could start: those of the two lengths, each less the
/// length of a chance alignment, which in turn depends on this number.
fn search_space(query_len: usize, reference: &Reference) -> f64 {
    let (query, bases, contigs) = (query_len as f64, reference.len() as f64, reference.contig_count() as f64);
    let space = |edge: usize| (query - edge as f64).max(1.0) * (bases - contigs * edge as f64).max(1.0);
    let fits = |&edge: &usize| {
        K * space(edge) > query.max(bases) && edge as f64 <= ALPHA / LAMBDA * (K * space(edge)).ln() + BETA
    };
    space((1..query_len).take_while(fits).count())
}

/// Appends a line for each alignment. `text` is scratch.
pub(super) fn write(
    name: &[u8],
    query: &Query,
    mapping: &Mapping,
    reference: &Reference,
    text: &mut Vec<u8>,
    out: &mut Vec<u8>,
) {
    let space = search_space(query.len(), reference);
    for alignment in &mapping.alignments {
        let ops = mapping.cigar(alignment);
        let (start, len) = (alignment.start as usize, cigar::reference_len(ops));
        let position = reference.contig_range(alignment.contig).start + start;
        reference.codes(position..position + len, text);
        let (mut ours, mut theirs) = (&query.on(alignment.strand).codes[..], &text[..]);
        let (mut columns, mut pairs, mut equal, mut gaps) = (0, 0, 0, 0);
        for op in ops {
            let (kind, len) = (op.kind(), op.len());
            if kind == Kind::Match {
                pairs += len;
                equal += ours[..len]
                    .iter()
                    .zip(theirs)
                    .filter(|&(ours, theirs)| ours == theirs && *ours != N)
                    .count();
            }
            gaps += usize::from(matches!(kind, Kind::Insertion | Kind::Deletion));
            columns += if kind == Kind::SoftClip { 0 } else { len };
            ours = &ours[if kind == Kind::Deletion { 0 } else { len }..];
            theirs = &theirs[if matches!(kind, Kind::Match | Kind::Deletion) { len } else { 0 }..];
        }
        let (left, right) = cigar::clips(ops);
        let ends = match alignment.strand {
            Strand::Forward => [left + 1, query.len() - right, start + 1, start + len],
            Strand::Reverse => [right + 1, query.len() - left, start + len, start + 1],
        };
        let bits = |score: i32| (LAMBDA * f64::from(score) - K.ln()) / std::f64::consts::LN_2;
        // The parameters were fitted to even scores, so BLAST rounds an odd one down here.
        let expected = space * (-bits(alignment.score & !1)).exp2();

        out.extend_from_slice(name);
        out.push(b'\t');
        out.extend_from_slice(reference.contig_name(alignment.contig));
        // Writing to a vector cannot fail.
        let _ = write!(out, "\t{:.3}", 100.0 * equal as f64 / columns as f64);
        for number in [columns, pairs - equal, gaps].into_iter().chain(ends) {
            out.push(b'\t');
            out.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        }
        let _ = match expected {
            ..1e-180 => write!(out, "\t0.0"),
            _ => write!(out, "\t{expected:.2e}"),
        };
        let _ = writeln!(out, "\t{:.1}", bits(alignment.score));
    }
}
