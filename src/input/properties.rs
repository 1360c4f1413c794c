//! What must hold for any bytes at all. The seeded tests and the fuzzer both check it.

use std::io::{self, Cursor, Read};

use super::reference::read_contigs;
use super::source::Source;
use super::{Batch, Chunk, Layout, ReadOptions, ReadSource, SequenceReader};
use crate::error::Result;

/// Gives a few bytes at a time, so that every record straddles a buffer's end.
struct Trickle(Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.by_ref().take(self.1 as u64).read(buffer)
    }
}

pub(super) const AT_ONCE: usize = usize::MAX;

pub(super) fn source(bytes: &[u8], step: usize) -> Source {
    Source::from_reader("file", Trickle(Cursor::new(bytes.to_vec()), step))
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct OwnedRead {
    pub name: Vec<u8>,
    pub comment: Vec<u8>,
    pub bases: Vec<u8>,
    pub qualities: Vec<u8>,
    pub paired: bool,
}

/// The reads of each chunk.
pub(super) fn read_chunks(reads: Source, options: &ReadOptions) -> Result<Vec<Vec<OwnedRead>>> {
    read_all(ReadSource::new(reads, None, options)?)
}

pub(super) fn read_all(mut reads: ReadSource) -> Result<Vec<Vec<OwnedRead>>> {
    let (mut chunk, mut batch, mut chunks) = (Chunk::default(), Batch::default(), Vec::new());
    while reads.next_chunk(&mut chunk)? {
        chunk.parse(&mut batch)?;
        let own = |(number, read): (usize, crate::record::Read)| OwnedRead {
            name: read.name.to_vec(),
            comment: read.comment.to_vec(),
            bases: read.bases.to_vec(),
            qualities: read.qualities.to_vec(),
            paired: batch.is_paired(number),
        };
        chunks.push(batch.reads().enumerate().map(own).collect());
    }
    Ok(chunks)
}

pub(super) type Sequences = Vec<(Vec<u8>, Vec<u8>)>;

pub(super) fn read_sequences(source: Source) -> Result<Sequences> {
    let (mut reader, mut records) = (SequenceReader::new(source)?, Vec::new());
    while reader.next_record()? {
        let mut letters = Vec::new();
        while let Some(piece) = reader.next_piece()? {
            letters.extend_from_slice(piece);
        }
        records.push((reader.name().to_vec(), letters));
    }
    Ok(records)
}

fn is_clean(letters: &[u8]) -> bool {
    letters.iter().all(|letter| b"ACGTNRYSWKMBDHV".contains(letter))
}

/// Reads are refused or fit for SAM, whatever the sizes in which their bytes arrive.
pub(crate) fn check_reads(bytes: &[u8]) {
    let layout = [Layout::Single, Layout::Single, Layout::Interleaved, Layout::Smart][bytes.len() % 4];
    let options = ReadOptions { layout, phred64: bytes.len().is_multiple_of(7), ..ReadOptions::default() };
    let read = |step| read_chunks(source(bytes, step), &options).ok().map(|chunks| chunks.concat());
    let reads = read(AT_ONCE);
    assert_eq!(reads, read(1 + bytes.len() % 5));
    let Some(reads) = reads else { return };
    for read in &reads {
        assert!((1..=254).contains(&read.name.len()));
        assert!(read.name.iter().all(|&byte| byte.is_ascii_graphic() && byte != b'@'));
        assert!(is_clean(&read.bases));
        assert!(read.qualities.is_empty() || read.qualities.len() == read.bases.len());
        assert!(read.qualities.iter().all(u8::is_ascii_graphic));
    }
    let mates: Vec<_> = reads.iter().filter(|read| read.paired).collect();
    assert!(mates.chunks(2).all(|pair| pair.len() == 2 && pair[0].name == pair[1].name));
    if matches!(bytes, [b'@' | b'>', ..]) {
        let records = read_sequences(source(bytes, AT_ONCE)).expect("reads are sequences too");
        assert!(records.iter().map(|(_, letters)| letters).eq(reads.iter().map(|read| &read.bases)));
    }
}

/// A reference is refused or holds exactly the file's records that are not empty.
pub(crate) fn check_reference(bytes: &[u8]) {
    let records = read_sequences(source(bytes, AT_ONCE)).ok();
    assert_eq!(records, read_sequences(source(bytes, 1 + bytes.len() % 5)).ok());
    let reference = SequenceReader::new(source(bytes, AT_ONCE))
        .and_then(|mut reader| read_contigs(&mut reader, Default::default(), &mut drop));
    let Ok(reference) = reference else { return };
    let mut records = records.expect("a reference is made of sequences");
    records.retain(|(_, letters)| !letters.is_empty());
    assert_eq!(reference.contig_count(), records.len());
    let mut stored = Vec::new();
    for (contig, (name, letters)) in records.iter().enumerate() {
        reference.letters(reference.contig_range(contig), &mut stored);
        assert!(is_clean(letters));
        assert_eq!((reference.contig_name(contig), &stored), (&name[..], letters));
    }
}
