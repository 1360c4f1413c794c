//! Matches as SAM, with the patterns as reads.
//!
//! The header lists the text's records, and each pattern's primary record is its best. Neither is
//! known before the text ends, so the records wait in a temporary file.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use xxhash_rust::xxh3::xxh3_128;

use super::format::{Match, push_fields, push_numbers};
use super::target::Probe;
use crate::cigar::{self, Kind, Op};
use crate::dna::Strand;
use crate::error::{Error, Result};
use crate::input::{check_contig_name, make_qname};
use crate::limits::CONTIG_BASES;

const UNMAPPED: u64 = 0x4;
const REVERSE: u64 = 0x10;
const SECONDARY: u64 = 0x100;
const NO_MAPQ: u64 = 255;

/// Appends the fields from RNAME on. SAM's readers want no gap at an edge, so those are clipped.
pub(super) fn push(found: &Match, text: &mut Vec<u8>) {
    let is_gap = |op: &&Op| op.kind() != Kind::Match;
    let (before, rest) = found.cigar.split_at(found.cigar.iter().take_while(is_gap).count());
    let (aligned, after) = rest.split_at(rest.len() - rest.iter().rev().take_while(is_gap).count());
    let clipped =
        |gaps: &[Op]| gaps.iter().filter(|op| op.kind() == Kind::Insertion).map(|op| op.len()).sum();
    let push_clip = |len: usize, text: &mut Vec<u8>| {
        if len > 0 {
            cigar::write_text(&[Op::new(Kind::SoftClip, len)], text);
        }
    };
    let (mut row, mut column) = (clipped(before), cigar::reference_len(before));
    push_fields(&[found.contig], text);
    push_numbers(&[found.start + column as u64 + 1, NO_MAPQ], text);
    push_clip(row, text);
    cigar::write_text(aligned, text);
    push_clip(clipped(after), text);
    push_fields(&[b"\t*\t0\t0", &found.target.letters, b"*"], text);

    // NM follows `samtools calmd`, for which an IUPAC code matches only its own letter.
    let mut differences = 0;
    for kind in aligned.iter().flat_map(|op| std::iter::repeat_n(op.kind(), op.len())) {
        let is_same = || found.target.letters[row] == found.letters[column] && found.letters[column] != b'N';
        differences += u32::from(kind != Kind::Match || !is_same());
        row += usize::from(kind != Kind::Deletion);
        column += usize::from(kind != Kind::Insertion);
    }
    // Writing to a vector cannot fail.
    let _ = write!(text, "NM:i:{differences}\tXD:i:{}", found.distance);
}

/// The `@SQ` lines.
#[derive(Default)]
pub(super) struct Dictionary {
    lines: Vec<u8>,
    seen: HashSet<u128>,
}

impl Dictionary {
    pub(super) fn add(&mut self, name: &[u8], len: u64) -> io::Result<()> {
        check_contig_name(name)?;
        if len > CONTIG_BASES {
            Err(io::Error::other(format!("SAM cannot hold a contig of more than {CONTIG_BASES} bases")))
        } else if len == 0 {
            Ok(())
        } else if !self.seen.insert(xxh3_128(name)) {
            Err(io::Error::other("SAM cannot hold two contigs of one name; choose another --format"))
        } else {
            self.lines.extend_from_slice(b"@SQ\tSN:");
            self.lines.extend_from_slice(name);
            writeln!(self.lines, "\tLN:{len}")
        }
    }
}

/// The records so far, each as its target's number and then its fields from RNAME on.
pub(super) struct Spool {
    file: BufWriter<File>,
    records: u64,
    names: Vec<Vec<u8>>,
    /// For each probe, the distance and the number of its first best record.
    best: Vec<Option<(u32, u64)>>,
}

fn spool_error(error: io::Error) -> Error {
    Error::io(format_args!("temporary file in {}", std::env::temp_dir().display()), error)
}

impl Spool {
    pub(super) fn new(probes: &[Probe]) -> Result<Self> {
        let mut names: Vec<Vec<u8>> = probes.iter().map(|probe| probe.name.clone()).collect();
        let mut seen = HashSet::new();
        for name in &mut names {
            make_qname(name);
            if !seen.insert(xxh3_128(name)) {
                let name = name.escape_ascii();
                return Err(Error::usage(format_args!(
                    "SAM needs a name for each pattern, but two are {name}"
                )));
            }
        }
        let file = BufWriter::new(tempfile::tempfile().map_err(spool_error)?);
        Ok(Self { file, records: 0, names, best: vec![None; probes.len()] })
    }

    pub(super) fn add(&mut self, target: usize, distance: u32, line: &[u8]) -> Result<()> {
        let best = &mut self.best[target / 2];
        *best = Some(best.map_or((distance, self.records), |best| best.min((distance, self.records))));
        self.records += 1;
        self.file
            .write_all(&(target as u64).to_le_bytes())
            .and_then(|()| self.file.write_all(line))
            .map_err(spool_error)
    }

    /// Gives the whole file to `write`. `last_lines` end the header.
    pub(super) fn finish(
        self,
        dictionary: &Dictionary,
        last_lines: &str,
        probes: &[Probe],
        mut write: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut file = self.file.into_inner().map_err(|error| spool_error(error.into_error()))?;
        file.rewind().map_err(spool_error)?;
        [b"@HD\tVN:1.6\tSO:unsorted\n", &dictionary.lines[..], last_lines.as_bytes()]
            .into_iter()
            .try_for_each(&mut write)?;
        let (mut file, mut line) = (BufReader::new(file), Vec::new());
        for record in 0..self.records {
            let mut target = [0; 8];
            io::Read::read_exact(&mut file, &mut target).map_err(spool_error)?;
            let target = u64::from_le_bytes(target) as usize;
            let is_primary = self.best[target / 2].is_some_and(|(_, best)| best == record);
            let strand = if Strand::BOTH[target % 2] == Strand::Reverse { REVERSE } else { 0 };
            line.clear();
            push_fields(&[&self.names[target / 2]], &mut line);
            push_numbers(&[strand | if is_primary { 0 } else { SECONDARY }], &mut line);
            file.read_until(b'\n', &mut line).map_err(spool_error)?;
            write(&line)?;
        }
        for ((probe, name), _) in
            probes.iter().zip(&self.names).zip(&self.best).filter(|(_, best)| best.is_none())
        {
            line.clear();
            push_fields(&[name], &mut line);
            push_numbers(&[UNMAPPED], &mut line);
            push_fields(&[b"*\t0\t0\t*\t*\t0\t0", &probe.letters], &mut line);
            line.extend_from_slice(b"*\n");
            write(&line)?;
        }
        Ok(())
    }
}
