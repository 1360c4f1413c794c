//! One hit, with mappy's fields.

use std::fmt::Write;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use qmap::{Index, Mapping, Read, Role, Strand};
use serde::{Deserialize, Serialize};

use crate::convert;

/// One place of a read: a record of `qmap align`. Intervals start at 0 and are half-open.
#[pyclass(module = "qmap_bio", frozen, eq, hash, get_all)]
#[derive(PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Alignment {
    /// The contig's name.
    ctg: String,
    /// The contig's length.
    ctg_len: u64,
    /// The first aligned base of the contig.
    r_st: u64,
    /// The end of the aligned bases of the contig.
    r_en: u64,
    /// The first aligned base of the read as it was given, whatever the strand.
    q_st: usize,
    /// The end of the aligned bases of the read.
    q_en: usize,
    /// 1 or -1.
    strand: i8,
    /// The mapping quality, from 0 to 60.
    mapq: u8,
    /// Mismatches, and inserted and deleted bases.
    #[pyo3(name = "NM")]
    differences: u32,
    /// The CIGAR along the contig, without clips.
    cigar_str: String,
    /// True for the primary and for supplementary parts, false for secondary hits.
    is_primary: bool,
    /// True for the further parts of a split read.
    is_supplementary: bool,
    /// Whether the primaries of the read and its mate form a proper pair.
    is_proper: bool,
    /// 2 for the second mate, else 1.
    read_num: u8,
    /// The affine score, SAM's AS.
    score: i32,
    /// SAM's XK: every locus of the read within this many differences was examined. None if not even 0.
    proved: Option<u32>,
    /// SAM's XP: it is proved that nothing in the reference scores better. True only for a primary.
    optimal: bool,
    /// Whether max_hits left loci of this read out.
    is_cut: bool,
    /// minimap2's short cs string; empty unless asked for with cs=True.
    cs: String,
    /// SAM's MD; empty unless asked for with MD=True.
    #[pyo3(name = "MD")]
    md: String,
}

/// Which hits a call returns, and with which strings.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub cs: bool,
    pub md: bool,
    pub most_secondaries: usize,
}

/// Appends the hits of one read. Places that the command only lists in `XA` are left out.
pub(crate) fn push_hits(
    (read, read_num): (&Read, u8),
    mapping: Mapping,
    index: &Index,
    wanted: Wanted,
    hits: &mut Vec<Alignment>,
) {
    let mut secondaries = 0;
    for found in mapping.alignments {
        secondaries += usize::from(found.role == Role::Secondary);
        if found.role == Role::Alternative
            || matches!(found.role, Role::Secondary | Role::SecondaryPart)
                && secondaries > wanted.most_secondaries
        {
            continue;
        }
        hits.push(Alignment {
            cs: if wanted.cs { cs(&found, read, index) } else { String::new() },
            md: if wanted.md { found.md } else { String::new() },
            ctg: found.contig,
            ctg_len: index.contig(found.contig_number).map_or(0, |(_, len)| len),
            r_st: found.positions.start,
            r_en: found.positions.end,
            q_st: found.read_positions.start,
            q_en: found.read_positions.end,
            strand: convert::sign(found.strand),
            mapq: found.mapq,
            differences: found.differences,
            cigar_str: without_clips(found.cigar),
            is_primary: matches!(found.role, Role::Primary | Role::Supplementary),
            is_supplementary: matches!(found.role, Role::Supplementary | Role::SecondaryPart),
            is_proper: mapping.proper,
            read_num,
            score: found.score,
            proved: mapping.proved,
            optimal: mapping.optimal && found.role == Role::Primary,
            is_cut: mapping.cut,
        });
    }
}

#[pymethods]
impl Alignment {
    /// The CIGAR as [length, operation], with BAM's numbers: 0 for M, 1 for I, 2 for D.
    #[getter]
    fn cigar(&self) -> Vec<[usize; 2]> {
        operations(&self.cigar_str).map(|(len, letter)| [len, "MID".find(letter).unwrap_or(0)]).collect()
    }

    /// The alignment's columns: matches, mismatches and the bases of gaps.
    #[getter]
    fn blen(&self) -> usize {
        operations(&self.cigar_str).map(|(len, _)| len).sum()
    }

    /// The matching bases.
    #[getter]
    fn mlen(&self) -> usize {
        self.blen().saturating_sub(self.differences as usize)
    }

    /// Always 0, as qmap does not splice.
    #[getter]
    fn trans_strand(&self) -> i8 {
        0
    }

    /// As mappy's: a line of PAF without the read's name and length.
    fn __str__(&self) -> String {
        let Self { q_st, q_en, ctg, ctg_len, r_st, r_en, mapq, cigar_str, .. } = self;
        let (mlen, blen, strand) = (self.mlen(), self.blen(), if self.strand > 0 { '+' } else { '-' });
        let kind = if self.is_primary { 'P' } else { 'S' };
        let mut line = format!(
            "{q_st}\t{q_en}\t{strand}\t{ctg}\t{ctg_len}\t{r_st}\t{r_en}\t{mlen}\t{blen}\t{mapq}\t\
             tp:A:{kind}\tts:A:.\tcg:Z:{cigar_str}"
        );
        for (tag, value) in [("\tcs:Z:", &self.cs), ("\tMD:Z:", &self.md)] {
            if !value.is_empty() {
                line.extend([tag, value]);
            }
        }
        line
    }

    fn __repr__(&self) -> String {
        let Self { ctg, r_st, r_en, strand, mapq, cigar_str, .. } = self;
        format!("<Alignment {ctg}:{r_st}-{r_en} strand={strand} mapq={mapq} {cigar_str}>")
    }

    /// So that worker processes can return hits.
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyAny>, (String,))> {
        let state = serde_json::to_string(self).map_err(|error| PyValueError::new_err(error.to_string()))?;
        Ok((py.import("qmap_bio._native")?.getattr("restore_alignment")?, (state,)))
    }
}

/// Unpickles a hit.
#[pyfunction]
pub(crate) fn restore_alignment(state: &str) -> PyResult<Alignment> {
    serde_json::from_str(state).map_err(|error| PyValueError::new_err(error.to_string()))
}

/// The length and letter of each operation.
fn operations(cigar: &str) -> impl Iterator<Item = (usize, &str)> {
    cigar.split_inclusive(|letter: char| letter.is_ascii_alphabetic()).filter_map(|operation| {
        let (len, letter) = operation.split_at_checked(operation.len() - 1)?;
        Some((len.parse().ok()?, letter))
    })
}

fn without_clips(mut cigar: String) -> String {
    if let Some(clipped) = cigar.strip_suffix('S') {
        cigar.truncate(clipped.trim_end_matches(|letter: char| letter.is_ascii_digit()).len());
    }
    if let Some(clip) = cigar.find('S') {
        cigar.drain(..=clip);
    }
    cigar
}

/// minimap2's short form: `:` a run of matches, `*` a substitution, `+` an insertion, `-` a deletion.
fn cs(found: &qmap::Alignment, read: &Read, index: &Index) -> String {
    let spell = |letters: &[u8], alphabet: &[u8; 4]| -> Vec<char> {
        let spelt = |letter: &u8| b"ACGT".iter().position(|base| base == letter).map(|code| alphabet[code]);
        letters.iter().map(|letter| spelt(letter).map_or('n', char::from)).collect()
    };
    let is_reverse = found.strand == Strand::Reverse;
    let mut ours =
        spell(&read.bases()[found.read_positions.clone()], if is_reverse { b"tgca" } else { b"acgt" });
    if is_reverse {
        ours.reverse();
    }
    let theirs =
        spell(&index.contig_bases(found.contig_number, found.positions.clone()).unwrap_or_default(), b"acgt");
    let (mut ours, mut theirs, mut text) = (ours.into_iter(), theirs.into_iter(), String::new());
    for (len, letter) in operations(&found.cigar) {
        match letter {
            "I" => text.extend(['+'].into_iter().chain(ours.by_ref().take(len))),
            "D" => text.extend(['-'].into_iter().chain(theirs.by_ref().take(len))),
            "M" => {
                let columns: Vec<_> = theirs.by_ref().zip(ours.by_ref()).take(len).collect();
                let is_match = |(theirs, ours): &(char, char)| theirs == ours;
                for run in columns.chunk_by(|left, right| is_match(left) && is_match(right)) {
                    if is_match(&run[0]) {
                        let _ = write!(text, ":{}", run.len());
                    } else {
                        text.extend(['*', run[0].0, run[0].1]);
                    }
                }
            }
            _ => {}
        }
    }
    text
}
