//! SAM records against a text that streams past, so that there is no `Reference` to look into.

use super::differences::describe;
use super::fields::{Fields, Syntax, flag};
use super::sam::{Sam, push_fields};
use crate::cigar::Op;
use crate::dna::Strand;

const NO_MAPQ: u8 = 255;

/// An alignment that is secondary until [`make_primary`] says otherwise.
pub(crate) struct Secondary<'a> {
    pub name: &'a [u8],
    /// Along the text.
    pub bases: &'a [u8],
    pub strand: Strand,
    pub contig: &'a [u8],
    pub start: u32,
    /// The text from `start` on.
    pub letters: &'a [u8],
    pub cigar: &'a [Op],
    /// For `XD`.
    pub distance: u32,
}

impl Secondary<'_> {
    pub(crate) fn push(&self, out: &mut Vec<u8>) {
        let Self { name, bases, cigar, .. } = *self;
        let flags = flag::SECONDARY | if self.strand == Strand::Reverse { flag::REVERSE } else { 0 };
        let place = Some((0, self.start));
        let (fields, from) =
            (Fields { name, flags, place, mapq: NO_MAPQ, cigar, bases, ..Fields::default() }, out.len());
        // The free end of `out` serves for MD, which is not wanted.
        let differences = describe(cigar, bases, self.letters, out);
        out.truncate(from);
        push_fields(&fields, |_| self.contig, out);
        Sam::integer(b"NM", differences as i32, out);
        Sam::integer(b"XD", self.distance as i32, out);
        Sam::end(&fields, from, out);
    }
}

pub(crate) fn push_unmapped(name: &[u8], bases: &[u8], out: &mut Vec<u8>) {
    let (fields, from) = (Fields { name, flags: flag::UNMAPPED, bases, ..Fields::default() }, out.len());
    push_fields(&fields, |_| b"", out);
    Sam::end(&fields, from, out);
}

/// Changes the flags in a line that [`Secondary::push`] wrote.
pub(crate) fn make_primary(line: &mut Vec<u8>) {
    let mut tabs = memchr::memchr_iter(b'\t', line);
    let Some((before, end)) = tabs.next().zip(tabs.next()) else { return };
    let flags = line[before + 1..end].iter().fold(0, |flags, digit| 10 * flags + u16::from(digit - b'0'));
    line.splice(before + 1..end, itoa::Buffer::new().format(flags & !flag::SECONDARY).bytes());
}
