//! Records in order of coordinate: held or spilled while reads are mapped, then marked, compressed
//! and indexed by all threads, while one writes what they made before.

use rayon::prelude::*;

use super::bam_index::Extent;
use super::duplicates::{self, Marks, Metrics, Signature};
use super::encoded::{Encoded, Key};
use super::fields::flag;
use super::options::Format;
use super::scratch::Scratch;
use super::settings::Settings;
use super::sort::{self, Sortable, Sorted, Sorter};
use super::text::push_number;
use super::writer::{Packed, Writer};
use super::{bam, bgzf};
use crate::error::Result;

/// BGZF members made by one job and written by one call: a few tenths of a millisecond of work.
const PIECE_MEMBERS: usize = 8;

pub(super) struct SortedRecords {
    records: Sorter<Key>,
    signatures: Option<Sorter<Signature>>,
    templates: u64,
}

impl SortedRecords {
    pub(super) fn new(memory: usize, settings: &Settings, scratch: &Scratch) -> Result<Self> {
        // A short read's signature is a ninth of its record and key.
        let for_signatures = if settings.duplicates.is_some() { memory / 10 } else { 0 };
        let signatures =
            settings.duplicates.as_ref().map(|_| Sorter::new(for_signatures, memory / 4, scratch.clone()));
        let records = Sorter::new(memory - for_signatures, memory / 4, scratch.clone())?;
        Ok(Self { records, signatures: signatures.transpose()?, templates: 0 })
    }

    pub(super) fn add(&mut self, encoded: &Encoded) -> Result<()> {
        let before = self.templates;
        self.templates += encoded.templates;
        if let Some(signatures) = &mut self.signatures {
            signatures.add(encoded.signatures.iter().map(|signature| signature.after(before)), None)?;
        }
        let keys = encoded.keys.iter().map(|key| key.after(before));
        self.records.add(keys, encoded.stored.take())
    }

    /// Writes all the records, and adds the duplicates among them to `metrics`.
    pub(super) fn write(self, settings: &Settings, writer: &mut Writer, metrics: &mut Metrics) -> Result<()> {
        let marks = (self.signatures.zip(settings.duplicates.as_ref()))
            .map(|(signatures, rules)| duplicates::find(signatures, self.templates, rules, metrics))
            .transpose()?;
        let packer = Packer { settings, marks, is_indexed: writer.is_indexing() };
        let (mut made, mut making) = (Vec::new(), Vec::new());
        self.records.drain(|sorted| {
            let mut members = sort::cut(sorted.entries, bgzf::MEMBER_BYTES, Key::bytes);
            // The last member waits to be filled, so that the file does not depend on the windows.
            let waiting = if sorted.is_last { 0 } else { members.pop().map_or(0, <[Key]>::len) };
            making.resize_with(members.len().div_ceil(PIECE_MEMBERS), Packed::default);
            let jobs = members.par_chunks(PIECE_MEMBERS).zip(&mut making);
            let pack = |tools: &mut _, (members, piece)| packer.pack(sorted, members, tools, piece);
            rayon::join(|| writer.write_pieces(&made), || jobs.for_each_init(|| packer.tools(), pack)).0?;
            std::mem::swap(&mut made, &mut making);
            Ok(sorted.entries.len() - waiting)
        })?;
        writer.write_pieces(&made)
    }
}

struct Packer<'a> {
    settings: &'a Settings,
    marks: Option<Marks>,
    is_indexed: bool,
}

/// A compressor if there is to be one, and a buffer for a member's records.
type Tools = (Option<bgzf::Compressor>, Vec<u8>);

impl Packer<'_> {
    fn tools(&self) -> Tools {
        (self.settings.compressor(), Vec::with_capacity(bgzf::MEMBER_BYTES))
    }

    fn pack(
        &self,
        sorted: &Sorted<Key>,
        members: &[&[Key]],
        (compressor, plain): &mut Tools,
        piece: &mut Packed,
    ) {
        piece.bytes.clear();
        piece.extents.clear();
        for keys in members {
            let Some(compressor) = compressor else {
                self.gather(sorted, keys, &mut piece.bytes);
                continue;
            };
            plain.clear();
            self.gather(sorted, keys, plain);
            let start = piece.bytes.len();
            compressor.compress(plain, &mut piece.bytes);
            if self.is_indexed {
                piece.extents.extend(bam::records(plain).map(|(record, end)| {
                    let next = if end == plain.len() { (piece.bytes.len(), 0) } else { (start, end) };
                    Extent::new(&record, next)
                }));
            }
        }
    }

    fn gather(&self, sorted: &Sorted<Key>, keys: &[Key], out: &mut Vec<u8>) {
        let Some(marks) = &self.marks else {
            return sorted.gather(keys, |_, record| out.extend_from_slice(record));
        };
        keys.iter().for_each(|key| marks.prefetch(key.template));
        sorted.gather(keys, |key, record| match marks.has(key.template) {
            true => push_marked(self.settings.format, record, out),
            false => out.extend_from_slice(record),
        });
    }
}

/// Appends a record of SAM or BAM with the flag of a duplicate.
fn push_marked(format: Format, record: &[u8], out: &mut Vec<u8>) {
    if format == Format::Sam {
        let (name, rest) = record.split_at(memchr::memchr(b'\t', record).map_or(0, |tab| tab + 1));
        let (digits, rest) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
        let flags = digits.iter().fold(0, |flags, digit| 10 * flags + u32::from(digit - b'0'));
        out.extend_from_slice(name);
        push_number(flags | u32::from(flag::DUPLICATE), out);
        out.extend_from_slice(rest);
    } else {
        let high_byte = out.len() + std::mem::offset_of!(bam::Head, flags) + 1;
        out.extend_from_slice(record);
        out[high_byte] |= (flag::DUPLICATE >> 8) as u8;
    }
}
