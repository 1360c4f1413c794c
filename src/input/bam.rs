//! Reads from BAM or CRAM: as they were sequenced, with mates paired by name.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::bam_records::{BamRecords, Record};
use super::buffer::{Entry, ReadBuffer};
use super::cram_records::CramRecords;
use super::cut::too_many_bases;
use super::piece::Pieces;
use super::source::Origin;
use super::warnings::{Kind, Warnings};
use super::{letters, names};
use crate::error::{Error, Result};
use crate::limits::READ_BASES;
use crate::record::Earlier;

const PAIRED: u16 = 0x1;
const REVERSE: u16 = 0x10;
const SECOND_MATE: u16 = 0x80;
const SECONDARY_OR_SUPPLEMENTARY: u16 = 0x900;

pub(super) fn is_bam_or_cram(head: &[u8]) -> bool {
    head.starts_with(b"BAM\x01") || head.starts_with(b"CRAM")
}

enum Records {
    Bam(BamRecords),
    Cram(CramRecords),
}

impl Records {
    /// Also returns the text of the header, and whether it lists any contig.
    fn open(head: &[u8], pieces: Pieces, threads: usize) -> io::Result<(Self, String, bool)> {
        if !head.starts_with(b"CRAM") {
            let (records, header, has_contigs) = BamRecords::open(pieces)?;
            return Ok((Self::Bam(records), header, has_contigs));
        }
        let records = CramRecords::open(Box::new(pieces), threads)?;
        let header = records.header();
        let has_contigs = header.lines().any(|line| line.starts_with("@SQ\t"));
        Ok((Self::Cram(records), header, has_contigs))
    }

    #[inline]
    fn next(&mut self) -> io::Result<Option<Record<'_>>> {
        match self {
            Self::Bam(records) => records.next(),
            Self::Cram(records) => records.next(),
        }
    }
}

pub(super) struct BamReads {
    records: Records,
    origin: Arc<Origin>,
    pub header_lines: Vec<String>,
    /// The header promises that records of one name are together, so a lone mate has no partner.
    grouped: bool,
    /// The header names contigs.
    is_aligned: bool,
    count: u64,
    /// Of the reads that have been cut but are not yet part of a template.
    waiting_flags: Vec<u16>,
    warnings: Warnings,
}

impl BamReads {
    pub(super) fn new(
        origin: Arc<Origin>,
        head: &[u8],
        pieces: Pieces,
        threads: usize,
        warnings: Warnings,
    ) -> Result<Self> {
        let (records, header, is_aligned) =
            Records::open(head, pieces, threads).map_err(|error| Error::file(&origin.name, error))?;
        let declares = |field: &str| {
            header
                .lines()
                .any(|line| line.starts_with("@HD\t") && line.split('\t').any(|other| other == field))
        };
        if declares("SO:coordinate") {
            return Err(Error::file(
                &origin.name,
                format_args!("is sorted by coordinate; {}", collate_advice(&origin)),
            ));
        }
        let grouped = declares("SO:queryname") || declares("GO:query");
        let is_carried = |line: &&str| ["@RG\t", "@PG\t", "@CO\t"].iter().any(|kind| line.starts_with(kind));
        let header_lines = header.lines().filter(is_carried).map(str::to_owned).collect();
        Ok(Self {
            records,
            origin,
            header_lines,
            grouped,
            is_aligned,
            count: 0,
            waiting_flags: Vec::new(),
            warnings,
        })
    }

    /// Makes the entries from `first` on begin with a whole template; returns its number of reads.
    pub(super) fn cut_template(&mut self, buffer: &mut ReadBuffer, first: usize) -> Result<usize> {
        while self.waiting_flags.len() < 2 && self.cut_read(buffer)? {}
        let name = |read: usize| buffer.name(read).unwrap_or_default();
        let count = match self.waiting_flags[..] {
            [] => 0,
            [flags, ..] if flags & PAIRED == 0 => 1,
            [flags, next]
                if next & PAIRED != 0
                    && (flags ^ next) & SECOND_MATE != 0
                    && (buffer.title(first) == buffer.title(first + 1)
                        || names::shared_len(name(first), name(first + 1)).is_some()) =>
            {
                if flags & SECOND_MATE != 0 {
                    buffer.entries.swap(first, first + 1);
                }
                2
            }
            _ => {
                let lone = |cause: &str| {
                    Error::record(&self.origin.name, buffer.entries[first].number, name(first), cause)
                };
                if !self.grouped {
                    return Err(lone(&format!(
                        "its mate is not next to it; {}",
                        collate_advice(&self.origin)
                    )));
                }
                self.warnings.raise(Kind::LoneMate, || {
                    lone("its mate is missing; such reads are mapped as single reads")
                });
                1
            }
        };
        self.waiting_flags.drain(..count);
        Ok(count)
    }

    fn cut_read(&mut self, buffer: &mut ReadBuffer) -> Result<bool> {
        loop {
            let (file, number) = (&self.origin.name, self.count + 1);
            let Some(record) =
                self.records.next().map_err(|error| Error::record(file, number, b"", error))?
            else {
                if self.origin.lacks_end_marker.load(Relaxed) {
                    return Err(Error::record(
                        file,
                        number,
                        b"",
                        "the BAM data is truncated: it has no end-of-file marker",
                    ));
                }
                return Ok(false);
            };
            self.count = number;
            if record.flags & SECONDARY_OR_SUPPLEMENTARY == 0 {
                append(&record, number, self.is_aligned, buffer)
                    .map_err(|error| Error::record(file, number, record.name, error))?;
                self.waiting_flags.push(record.flags);
                return Ok(true);
            }
        }
    }
}

fn collate_advice(origin: &Origin) -> String {
    let file = if origin.size.is_some() && origin.name != super::source::STANDARD_INPUT {
        &origin.name
    } else {
        "FILE"
    };
    format!("bring mates together with `samtools collate -o collated.bam {file}`")
}

/// The two letters of each byte of a packed sequence.
static LETTER_PAIRS: [[u8; 2]; 256] = {
    let letters = b"=ACMGRSVTWYHKDBN";
    let mut table = [[0; 2]; 256];
    let mut byte = 0;
    while byte < 256 {
        table[byte] = [letters[byte >> 4], letters[byte & 15]];
        byte += 1;
    }
    table
};

/// Bases and qualities stay as BAM has them, in room for their letters, until [`unpack`].
#[inline]
fn append(record: &Record, number: u64, is_aligned: bool, buffer: &mut ReadBuffer) -> io::Result<()> {
    let len = record.qualities.len();
    if len > READ_BASES {
        return Err(too_many_bases());
    }
    let name = buffer.append(record.name);
    let bases = name.end..name.end + len;
    buffer.append(record.bases);
    buffer.bytes.resize(bases.end, 0);
    let qualities =
        buffer.append(if record.qualities.first() == Some(&u8::MAX) { &[] } else { record.qualities });
    let tags = buffer.append(record.tags);
    let earlier = Earlier { is_aligned, is_reverse: record.flags & REVERSE != 0 };
    buffer.entries.push(Entry { name, bases, qualities, tags, earlier, number, ..Entry::default() });
    Ok(())
}

/// Gives each read its letters and Phred+33, on the strand that was sequenced. Any worker may do this.
pub(super) fn unpack(ReadBuffer { bytes, entries }: &mut ReadBuffer) {
    let mut packed = Vec::new();
    for entry in entries {
        let bases = &mut bytes[entry.bases.clone()];
        packed.clear();
        packed.extend_from_slice(&bases[..bases.len().div_ceil(2)]);
        let (pairs, odd) = bases.as_chunks_mut();
        pairs.iter_mut().zip(&packed).for_each(|(pair, &byte)| *pair = LETTER_PAIRS[byte as usize]);
        if let ([letter], Some(&byte)) = (odd, packed.last()) {
            *letter = LETTER_PAIRS[byte as usize][0];
        }
        if entry.earlier.is_reverse {
            bases.reverse();
            bases.iter_mut().for_each(|letter| *letter = bio::alphabets::dna::complement(*letter));
            bytes[entry.qualities.clone()].reverse();
        }
        bytes[entry.qualities.clone()].iter_mut().for_each(|quality| *quality = quality.saturating_add(33));
    }
}

/// Checks tags in BAM's binary form. The output decides which of them to keep.
pub(super) fn check_tags(mut tags: &[u8]) -> io::Result<()> {
    while !tags.is_empty() {
        tags = &tags[tag_len(tags).ok_or_else(|| io::Error::other("a tag is corrupt"))?..];
    }
    Ok(())
}

/// The length of the first tag, if it is whole and can be written as SAM.
fn tag_len(tags: &[u8]) -> Option<usize> {
    let width = |kind: u8| match kind {
        b'c' | b'C' => Some(1),
        b's' | b'S' => Some(2),
        b'i' | b'I' | b'f' => Some(4),
        _ => None,
    };
    let (&[first, second, kind], value) = tags.split_first_chunk()?;
    let len = match (kind, value) {
        (b'A', [letter, ..]) if !letter.is_ascii_control() => 1,
        (b'Z' | b'H', _) => {
            memchr::memchr(0, value).filter(|&len| !letters::any(&value[..len], |byte| byte < b' '))? + 1
        }
        (b'B', [kind, rest @ ..]) => 5 + width(*kind)? * u32::from_le_bytes(*rest.first_chunk()?) as usize,
        _ => width(kind)?,
    };
    (first.is_ascii_alphabetic() && second.is_ascii_alphanumeric() && len <= value.len()).then_some(3 + len)
}

/// The value of `RG` among tags that have been checked.
pub(super) fn read_group(mut tags: &[u8]) -> Option<&[u8]> {
    loop {
        let tag;
        (tag, tags) = tags.split_at(tag_len(tags)?);
        if let [b'R', b'G', b'Z', id @ .., 0] = tag {
            return Some(id);
        }
    }
}
