//! Matches as SAM, with the patterns as reads.
//!
//! The header lists the text's records, and each pattern's primary record is its best. Neither is
//! known before the text ends, so the records wait in a temporary file.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};

use xxhash_rust::xxh3::xxh3_128;

use super::matched::Match;
use super::target::Probe;
use crate::cigar::{self, Kind, Op};
use crate::error::{Error, Result};
use crate::input::{check_contig_name, make_qname};
use crate::limits::CONTIG_BASES;
use crate::output::streamed;

fn qname(name: &[u8]) -> Vec<u8> {
    let mut name = name.to_vec();
    make_qname(&mut name);
    name
}

/// Appends a secondary record. SAM's readers want no gap at an edge, so those are clipped.
pub(super) fn push(found: &Match, text: &mut Vec<u8>) {
    let is_gap = |op: &&Op| op.kind() != Kind::Match;
    let (before, rest) = found.cigar.split_at(found.cigar.iter().take_while(is_gap).count());
    let (aligned, after) = rest.split_at(rest.len() - rest.iter().rev().take_while(is_gap).count());
    let clipped =
        |gaps: &[Op]| gaps.iter().filter(|op| op.kind() == Kind::Insertion).map(|op| op.len()).sum();
    let (mut cigar, skipped) = (Vec::new(), cigar::reference_len(before));
    cigar::push(&mut cigar, Kind::SoftClip, clipped(before));
    cigar.extend_from_slice(aligned);
    cigar::push(&mut cigar, Kind::SoftClip, clipped(after));
    let record = streamed::Secondary {
        name: &qname(found.name),
        bases: &found.target.letters,
        strand: found.target.strand,
        contig: found.contig,
        // A contig too long for SAM is refused at its end, before any record is written.
        start: (found.start + skipped as u64).min(CONTIG_BASES) as u32,
        letters: &found.letters[skipped..],
        cigar: &cigar,
        distance: found.distance,
    };
    record.push(text);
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

/// The records so far.
pub(super) struct Spool {
    file: BufWriter<File>,
    records: u64,
    /// For each probe, the distance and the number of its first best record.
    best: Vec<Option<(u32, u64)>>,
}

fn spool_error(error: io::Error) -> Error {
    Error::io(format_args!("temporary file in {}", std::env::temp_dir().display()), error)
}

impl Spool {
    pub(super) fn new(probes: &[Probe]) -> Result<Self> {
        let mut seen = HashSet::new();
        if let Some(name) =
            probes.iter().map(|probe| qname(&probe.name)).find(|name| !seen.insert(xxh3_128(name)))
        {
            let name = name.escape_ascii();
            return Err(Error::usage(format_args!("SAM needs a name for each pattern, but two are {name}")));
        }
        let file = BufWriter::new(tempfile::tempfile().map_err(spool_error)?);
        Ok(Self { file, records: 0, best: vec![None; probes.len()] })
    }

    pub(super) fn add(&mut self, probe: usize, distance: u32, line: &[u8]) -> Result<()> {
        let best = &mut self.best[probe];
        *best = Some(best.map_or((distance, self.records), |best| best.min((distance, self.records))));
        self.records += 1;
        self.file.write_all(line).map_err(spool_error)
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
        let primaries: HashSet<u64> = self.best.iter().flatten().map(|&(_, record)| record).collect();
        let (mut file, mut line) = (BufReader::new(file), Vec::new());
        for record in 0..self.records {
            line.clear();
            file.read_until(b'\n', &mut line).map_err(spool_error)?;
            if primaries.contains(&record) {
                streamed::make_primary(&mut line);
            }
            write(&line)?;
        }
        for (probe, _) in probes.iter().zip(&self.best).filter(|(_, best)| best.is_none()) {
            line.clear();
            streamed::push_unmapped(&qname(&probe.name), &probe.letters, &mut line);
            write(&line)?;
        }
        Ok(())
    }
}
