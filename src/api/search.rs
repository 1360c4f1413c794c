//! `qmap search` as a function.

use std::io::{self, Cursor};
use std::ops::{ControlFlow, Range};
use std::path::Path;

use crate::dna::{Metric, Strand};
use crate::error::{Error, Result};
use crate::index::Index;
use crate::input::{self, SequenceReader};
use crate::reference::Reference;
use crate::search::{Budget, FilterKind, Format, Options, Patterns, Search, parse_probe};

/// What is searched.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Text<'a> {
    /// FASTA or FASTQ, compressed or not.
    File(&'a Path),
    /// One contig: its name, and IUPAC letters in either case.
    Contig(&'a str, &'a [u8]),
    /// The reference that an index holds.
    Index(&'a Index),
}

/// One locus of a pattern: a row of `qmap search`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Match {
    /// The pattern's place among those given.
    pub pattern: usize,
    /// The name of the contig, or of the read.
    pub contig: String,
    /// The matched bases, from 0 and half-open.
    pub positions: Range<u64>,
    /// The strand that the pattern matches.
    pub strand: Strand,
    /// The number of differences.
    pub distance: u32,
    /// As in SAM, along the text.
    pub cigar: String,
}

/// Gives `found` every locus within `differences` of each pattern, on both strands and in the text's
/// order, until it breaks. Patterns are IUPAC letters. It scans the text, on the current rayon pool.
pub fn search(
    patterns: &[impl AsRef<str>],
    text: Text,
    differences: u32,
    metric: Metric,
    mut found: impl FnMut(Match) -> ControlFlow<()> + Send,
) -> Result<()> {
    let k = differences as usize;
    let probes = patterns.iter().zip(1..).map(|(pattern, number)| parse_probe(pattern.as_ref(), number, k));
    let probes = probes.collect::<Result<Vec<_>>>()?;
    let mut text = text.open()?;
    if probes.is_empty() {
        return Ok(());
    }
    let options = Options {
        budget: Budget { k, metric },
        filter: FilterKind::Auto,
        miss_rate: None,
        seed: 0,
        every_end: false,
        format: Format::Table,
        program_line: String::new(),
    };
    Search::new(&Patterns::new(probes), options).each_line(&mut text, |pattern, line| {
        found(Match::of_line(pattern, &String::from_utf8_lossy(line)).expect("the table has these columns"))
    })
}

impl Match {
    /// Workers hand matches on as text, since that is what they are ordered and held as.
    fn of_line(pattern: usize, line: &str) -> Option<Self> {
        let fields: Vec<&str> = line.trim_end().split('\t').collect();
        let [_, contig, start, end, strand, distance, cigar] = fields[..] else { return None };
        Some(Self {
            pattern,
            contig: contig.to_owned(),
            positions: start.parse().ok()?..end.parse().ok()?,
            strand: if strand == "+" { Strand::Forward } else { Strand::Reverse },
            distance: distance.parse().ok()?,
            cigar: cigar.to_owned(),
        })
    }
}

impl Text<'_> {
    fn open(self) -> Result<SequenceReader> {
        match self {
            Self::File(path) => SequenceReader::open(path),
            Self::Contig(name, letters) => {
                let mut fasta = format!(">{}\n", name.escape_default()).into_bytes();
                let start = fasta.len();
                fasta.extend_from_slice(letters);
                input::clean_bases(&mut fasta[start..]).map_err(Error::usage)?;
                SequenceReader::from_reader("the text", Cursor::new(fasta))
            }
            Self::Index(index) => {
                let fasta =
                    Fasta { reference: index.reference().clone(), position: 0, line: Cursor::default() };
                SequenceReader::from_reader("the reference", fasta)
            }
        }
    }
}

/// A reference, read as a FASTA file.
struct Fasta {
    reference: Reference,
    /// Of the first base after `line`.
    position: usize,
    line: Cursor<Vec<u8>>,
}

impl io::Read for Fasta {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        /// It stays in the L2 cache.
        const LINE_BASES: usize = 64 << 10;
        let Self { reference, position, line } = self;
        if line.position() == line.get_ref().len() as u64 && *position < reference.len() {
            let contig = reference.contig_at(*position);
            let whole = reference.contig_range(contig);
            let end = whole.end.min(*position + LINE_BASES);
            reference.letters(*position..end, line.get_mut());
            if *position == whole.start {
                line.get_mut().splice(..0, [b">", reference.contig_name(contig), b"\n"].concat());
            }
            line.get_mut().push(b'\n');
            line.set_position(0);
            *position = end;
        }
        line.read(buffer)
    }
}
