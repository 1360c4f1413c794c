//! BAM's records (SAM specification, section 4.2), shown where they lie in the inflated data.
//!
//! This runs under the workers' lock, where htslib's three copies of each record would set the pace.

use std::io::{self, BufRead, Read};

use super::piece::Pieces;

/// Bytes in a record: room for the longest read with tags of a dozen bytes a base.
pub(super) const RECORD_BYTES: usize = 64 << 20;

/// Those of a record's fields of fixed size.
const FIXED_BYTES: usize = 32;

pub(super) fn too_long() -> io::Error {
    io::Error::other(format!("the record is longer than the limit of {RECORD_BYTES} bytes"))
}

/// One record, in BAM's encodings.
pub(super) struct Record<'a> {
    pub flags: u16,
    pub name: &'a [u8],
    /// Two bases a byte.
    pub bases: &'a [u8],
    /// One a base, without offset; 255 where there are none.
    pub qualities: &'a [u8],
    pub tags: &'a [u8],
}

/// What a record's fixed fields say of its other bytes.
pub(super) struct Lengths {
    /// With the zeros that end it.
    pub name: usize,
    pub cigar_ops: usize,
    pub bases: usize,
}

impl<'a> Record<'a> {
    /// `data` is all that follows the fixed fields.
    #[inline]
    pub(super) fn new(flags: u16, lengths: Lengths, data: &'a [u8]) -> io::Result<Self> {
        let split = || {
            let (name, rest) = data.split_at_checked(lengths.name)?;
            let (bases, rest) =
                rest.get(4 * lengths.cigar_ops..)?.split_at_checked(lengths.bases.div_ceil(2))?;
            let (qualities, tags) = rest.split_at_checked(lengths.bases)?;
            // htslib takes a name that lacks its zero, too.
            let name = &name[..memchr::memchr(0, name).unwrap_or(name.len())];
            Some(Self { flags, name, bases, qualities, tags })
        };
        split().ok_or_else(|| io::Error::other("the record is corrupt"))
    }
}

pub(super) struct BamRecords {
    pieces: Pieces,
    /// The bytes of `pieces` that the last record still borrows.
    lent: usize,
    /// A record that lies across pieces.
    joined: Vec<u8>,
}

/// Other errors, such as those of decompression, say more themselves.
fn name_truncation(part: &str, error: io::Error) -> io::Error {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => io::Error::other(format!("the BAM {part} is truncated or corrupt")),
        _ => error,
    }
}

impl BamRecords {
    /// Also returns the text of the header, and whether it lists any contig.
    pub(super) fn open(pieces: Pieces) -> io::Result<(Self, String, bool)> {
        let mut records = Self { pieces, lent: 0, joined: Vec::new() };
        let (text, has_contigs) = records.read_header().map_err(|error| name_truncation("header", error))?;
        Ok((records, text, has_contigs))
    }

    fn read_header(&mut self) -> io::Result<(String, bool)> {
        /// The lines of some ten million contigs fit.
        const TEXT_BYTES: usize = 1 << 30;
        let (_magic, len) = (self.read_number()?, self.read_number()?);
        if len > TEXT_BYTES {
            return Err(io::Error::other(format!(
                "the BAM header is longer than the limit of {TEXT_BYTES} bytes"
            )));
        }
        self.join(len)?;
        let text = std::mem::take(&mut self.joined);
        let text = String::from_utf8_lossy(&text[..memchr::memchr(0, &text).unwrap_or(len)]).into_owned();
        let contigs = self.read_number()?;
        for _ in 0..contigs {
            match self.read_number()? {
                name_bytes @ 1..RECORD_BYTES => self.join(name_bytes + size_of::<u32>())?,
                _ => return Err(io::ErrorKind::UnexpectedEof.into()),
            }
        }
        Ok((text, contigs > 0))
    }

    #[inline]
    fn read_number(&mut self) -> io::Result<usize> {
        let mut bytes = [0; 4];
        self.pieces.read_exact(&mut bytes).map(|()| u32::from_le_bytes(bytes) as usize)
    }

    /// Reads into `joined`, which grows only as the bytes come.
    fn join(&mut self, len: usize) -> io::Result<()> {
        self.joined.clear();
        let read = self.pieces.by_ref().take(len as u64).read_to_end(&mut self.joined)?;
        if read == len { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }

    #[inline]
    pub(super) fn next(&mut self) -> io::Result<Option<Record<'_>>> {
        let Some(bytes) = self.next_bytes().map_err(|error| name_truncation("data", error))? else {
            return Ok(None);
        };
        let (fixed, data) = (bytes.split_first_chunk::<FIXED_BYTES>())
            .ok_or_else(|| io::Error::other("the BAM data is truncated or corrupt"))?;
        let short = |at: usize| u16::from_le_bytes([fixed[at], fixed[at + 1]]);
        let bases = usize::from(short(16)) | usize::from(short(18)) << 16;
        let lengths = Lengths { name: fixed[8].into(), cigar_ops: short(12).into(), bases };
        Record::new(short(14), lengths, data).map(Some)
    }

    #[inline]
    fn next_bytes(&mut self) -> io::Result<Option<&[u8]>> {
        self.pieces.consume(std::mem::take(&mut self.lent));
        if self.pieces.fill_buf()?.is_empty() {
            return Ok(None);
        }
        let len = self.read_number()?;
        if len > RECORD_BYTES {
            Err(too_long())
        } else if self.pieces.fill_buf()?.len() >= len {
            self.lent = len;
            Ok(Some(&self.pieces.fill_buf()?[..len]))
        } else {
            self.join(len).map(|()| Some(&self.joined[..]))
        }
    }
}
