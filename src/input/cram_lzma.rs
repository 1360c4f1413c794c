//! Decompresses the LZMA blocks of CRAM 3 on its way to htslib, whose Rust bindings build it with
//! every codec but that one (CRAM specification, sections 6 to 8).
//!
//! Whatever is not understood here goes on as it came, and htslib says what is wrong with it.

use std::io::{self, Cursor, Read};

use liblzma::bufread::XzDecoder;

use super::source::Stream;

/// `CRAM`, two bytes of version and the file's ID.
const DEFINITION_BYTES: u64 = 26;
const CHECKSUM_BYTES: usize = 4;

/// The compression methods of a block.
const RAW: u8 = 0;
const LZMA: u8 = 3;

/// A container of ten thousand long reads fits, with their tags.
const MOST_CONTAINER_BYTES: usize = 1 << 30;

/// The same CRAM, with raw blocks in place of those of LZMA.
pub(super) struct WithoutLzma {
    stream: Stream,
    ready: Cursor<Vec<u8>>,
    stage: Stage,
}

enum Stage {
    Definition,
    Containers,
    PassingOn,
}

impl WithoutLzma {
    pub(super) fn new(stream: Stream) -> Self {
        Self { stream, ready: Cursor::default(), stage: Stage::Definition }
    }

    /// Makes `len` more bytes ready, and returns them.
    fn fetch(&mut self, len: u64) -> io::Result<&[u8]> {
        let (from, bytes) = (self.ready.get_ref().len(), self.ready.get_mut());
        match (&mut self.stream).take(len).read_to_end(bytes)? as u64 == len {
            true => Ok(&bytes[from..]),
            false => Err(io::Error::other(Unreadable)),
        }
    }

    /// A number in ITF-8 if it has at most 4 bytes after its first, or in LTF-8 if 8.
    fn fetch_number(&mut self, most_bytes: u32) -> io::Result<Option<usize>> {
        let from = self.ready.get_ref().len();
        let more = self.fetch(1)?[0].leading_ones().min(most_bytes);
        self.fetch(more.into())?;
        Ok(take_number(&mut &self.ready.get_ref()[from..]))
    }

    /// Makes one container ready.
    fn fetch_container(&mut self) -> io::Result<()> {
        let unreadable = || io::Error::other(Unreadable);
        let len = bytemuck::pod_read_unaligned::<u32>(self.fetch(4)?);
        // Contig, start, span, records, records before, bases and blocks.
        for most_bytes in [4, 4, 4, 4, 8, 8, 4] {
            self.fetch_number(most_bytes)?;
        }
        let slices = self.fetch_number(4)?.filter(|&slices| slices <= len as usize).ok_or_else(unreadable)?;
        let landmarks_at = self.ready.get_ref().len();
        let landmarks = (0..slices).map(|_| self.fetch_number(4)?.ok_or_else(unreadable));
        let landmarks = landmarks.collect::<io::Result<Vec<_>>>()?;
        self.fetch(CHECKSUM_BYTES as u64)?;
        if !is_intact(self.ready.get_ref()) {
            return Err(unreadable());
        }
        if let Some((body, landmarks)) = inflate_blocks(self.fetch(len.into())?, landmarks) {
            let bytes = self.ready.get_mut();
            bytes.truncate(landmarks_at);
            bytes[..4].copy_from_slice(&(body.len() as u32).to_le_bytes());
            landmarks.into_iter().for_each(|landmark| push_number(landmark, bytes));
            push_checksum(0, bytes);
            bytes.extend_from_slice(&body);
        }
        Ok(())
    }
}

/// Tells our own finding from a failure of the stream.
#[derive(Debug, thiserror::Error)]
#[error("not a container of CRAM 3")]
struct Unreadable;

impl Read for WithoutLzma {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.position() == self.ready.get_ref().len() as u64 {
            self.ready.set_position(0);
            self.ready.get_mut().clear();
            let goes_on = match self.stage {
                Stage::Definition => self.fetch(DEFINITION_BYTES).map(|bytes| bytes[4] == 3),
                Stage::Containers => self.fetch_container().map(|()| true),
                Stage::PassingOn => return self.stream.read(buffer),
            };
            self.stage = match goes_on {
                Ok(true) => Stage::Containers,
                Err(error) if !error.get_ref().is_some_and(|cause| cause.is::<Unreadable>()) => {
                    return Err(error);
                }
                _ => Stage::PassingOn,
            };
        }
        self.ready.read(buffer)
    }
}

/// A container's blocks, and the offsets of its slices among them. `None` if they are to stay as they are.
fn inflate_blocks(body: &[u8], mut landmarks: Vec<usize>) -> Option<(Vec<u8>, Vec<usize>)> {
    let (mut rest, mut copied, mut out) = (body, 0, Vec::new());
    let mut unmoved = landmarks.iter_mut().peekable();
    while let &[method, _content_type, ref after @ ..] = rest {
        let start = body.len() - rest.len();
        while let Some(landmark) = unmoved.next_if(|landmark| **landmark <= start) {
            *landmark = (*landmark + out.len()).checked_sub(copied)?;
        }
        rest = after;
        let _content_id = take_number(&mut rest)?;
        let sizes_at = body.len() - rest.len();
        let (stored_len, plain_len) = (take_number(&mut rest)?, take_number(&mut rest)?);
        let stored = rest.split_off(..stored_len)?;
        rest.split_off(..CHECKSUM_BYTES)?;
        if method != LZMA || plain_len == 0 {
            continue;
        }
        let end = body.len() - rest.len();
        if !is_intact(&body[start..end]) || out.len() + plain_len > MOST_CONTAINER_BYTES {
            return None;
        }
        out.extend_from_slice(&body[copied..start]);
        let block_at = out.len();
        out.push(RAW);
        out.extend_from_slice(&body[start + 1..sizes_at]);
        [plain_len; 2].into_iter().for_each(|len| push_number(len, &mut out));
        let inflated = XzDecoder::new(stored).take(plain_len as u64 + 1).read_to_end(&mut out);
        inflated.ok().filter(|&len| len == plain_len)?;
        push_checksum(block_at, &mut out);
        copied = end;
    }
    (copied > 0).then(|| out.extend_from_slice(&body[copied..]))?;
    Some((out, landmarks))
}

/// Reads ITF-8, in which the leading ones of the first byte count the bytes that follow.
fn take_number(bytes: &mut &[u8]) -> Option<usize> {
    let first = *bytes.split_off_first()?;
    let more = first.leading_ones().min(4) as usize;
    let (high, rest) = (usize::from(first & (0x7f >> more.min(3))), bytes.split_off(..more)?);
    let number = rest.iter().take(3).fold(high, |number, &byte| number << 8 | usize::from(byte));
    Some(rest.get(3).map_or(number, |&last| number << 4 | usize::from(last & 15)))
}

/// Appends ITF-8 in its longest form, which holds any number.
fn push_number(number: usize, out: &mut Vec<u8>) {
    out.extend_from_slice(&(0xf000_0000 | (number as u32) >> 4).to_be_bytes());
    out.push(number as u8 & 15);
}

/// Whether `bytes` end in the checksum of the rest.
fn is_intact(bytes: &[u8]) -> bool {
    bytes.split_last_chunk().is_some_and(|(rest, checksum)| crc32fast::hash(rest).to_le_bytes() == *checksum)
}

fn push_checksum(from: usize, out: &mut Vec<u8>) {
    out.extend_from_slice(&crc32fast::hash(&out[from..]).to_le_bytes());
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::input::ReadOptions;
    use crate::input::properties::{AT_ONCE, read_chunks, source};

    /// The method of compression of each block.
    fn methods(cram: &[u8]) -> Vec<u8> {
        let (mut rest, mut methods) = (&cram[DEFINITION_BYTES as usize..], Vec::new());
        while let Some(len) = rest.split_off(..4) {
            // In so small a file, LTF-8 is the same as ITF-8.
            let slices = (0..8).map(|_| take_number(&mut rest).unwrap()).fold(0, |_, last| last);
            (0..slices).for_each(|_| _ = take_number(&mut rest));
            let len = CHECKSUM_BYTES + bytemuck::pod_read_unaligned::<u32>(len) as usize;
            let mut blocks = &rest.split_off(..len).unwrap()[CHECKSUM_BYTES..];
            while let Some(&[method, _]) = blocks.split_off(..2) {
                let [_, stored_len, _] = [(); 3].map(|()| take_number(&mut blocks).unwrap());
                blocks = &blocks[stored_len + CHECKSUM_BYTES..];
                methods.push(method);
            }
        }
        methods
    }

    #[test]
    fn each_of_the_nine_codecs_of_cram_3_is_read() {
        let (folder, random) = (tempfile::tempdir().unwrap(), &mut fastrand::Rng::with_seed(1));
        // There is enough order in these reads for each codec to win some block.
        let genome: String = (0..3_000).map(|_| b"ACGT"[random.usize(..4)] as char).collect();
        let record = |number: usize| {
            let bases = &genome[random.usize(..2_900)..][..100];
            let qualities: String = (0..100).map(|base| (b'I' - base / 4 - random.u8(..2)) as char).collect();
            format!("@run:1:{}:{}\n{bases}\n+\n{qualities}\n", 1101 + number / 100, 7 * number)
        };
        let fastq: String = (0..1_500).map(record).collect();
        std::fs::write(folder.path().join("r.fq"), &fastq).unwrap();
        let reads = |file: &[u8]| read_chunks(source(file, AT_ONCE), &ReadOptions::default()).unwrap();
        let (clean, mut seen) = (reads(fastq.as_bytes()), BTreeSet::new());
        for format in [
            "cram,version=3.0",
            "cram,version=3.0,use_bzip2=1,use_rans=0",
            "cram,version=3.0,use_lzma=1,level=9,seqs_per_slice=400,slices_per_container=3",
            "cram,version=3.1",
            "cram,version=3.1,use_arith=1,use_rans=0",
            "cram,version=3.1,use_arith=1,use_fqz=1",
        ] {
            let mut samtools = std::process::Command::new("samtools");
            samtools.args(["import", "-0", "r.fq", "-O", format]).current_dir(&folder);
            let cram = samtools.env("REF_PATH", folder.path()).output().unwrap().stdout;
            assert!(reads(&cram) == clean, "{format}");
            seen.extend(methods(&cram));
        }
        assert_eq!(seen, (0..9).collect());
    }
}
