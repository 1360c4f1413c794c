//! The names of reads, mates and contigs.

use std::io;
use std::ops::Range;

use crate::limits::NAME_BYTES;

/// Where the name and the comment lie in a title line that has lost its `>` or `@`.
#[inline]
pub(super) fn split_title(title: &[u8]) -> (Range<usize>, Range<usize>) {
    let end = title.trim_ascii_end().len();
    let text_from = |start: usize| end - title[start..end].trim_ascii_start().len();
    let start = text_from(0);
    let name_end = memchr::memchr2(b' ', b'\t', &title[start..end]).map_or(end, |len| start + len);
    (start..name_end, text_from(name_end)..end)
}

#[inline]
pub(super) fn name_in(title: &[u8]) -> &[u8] {
    &title[split_title(title).0]
}

#[inline]
pub(super) fn check_length(name: &[u8]) -> io::Result<()> {
    match name.len() {
        0 => Err(io::Error::other("the name is empty")),
        1..=NAME_BYTES => Ok(()),
        len => Err(io::Error::other(format!("the name has {len} bytes; the limit is {NAME_BYTES}"))),
    }
}

/// Replaces what SAM forbids in a QNAME with `_`; true if there was any.
#[inline]
pub(crate) fn make_qname(name: &mut [u8]) -> bool {
    let is_forbidden = |byte: u8| (byte.wrapping_sub(b'!') > b'~' - b'!') | (byte == b'@');
    let changed = super::letters::any(name, is_forbidden);
    if changed {
        name.iter_mut().filter(|byte| is_forbidden(**byte)).for_each(|byte| *byte = b'_');
    }
    changed
}

/// The length of the name that two mates share; `None` if the names are not those of mates.
#[inline]
pub(super) fn shared_len(first: &[u8], second: &[u8]) -> Option<usize> {
    if first == second {
        return Some(first.len());
    }
    match (first, second) {
        ([stem @ .., b'1'], [other @ .., b'2']) | ([stem @ .., b'2'], [other @ .., b'1'])
            if stem == other && matches!(stem, [_, .., b'/' | b'.' | b'_']) =>
        {
            Some(stem.len() - 1)
        }
        // Older Illumina runs gave the number 2 to the index read between the mates.
        ([stem @ .., b'/', b'1'], [other @ .., b'/', b'3']) if stem == other && !stem.is_empty() => {
            Some(stem.len())
        }
        _ => None,
    }
}

/// The name as bwa writes it: without a closing slash and digit.
#[inline]
pub(super) fn without_mate_number(name: &[u8]) -> &[u8] {
    match name {
        [stem @ .., b'/', b'0'..=b'9'] if !stem.is_empty() => stem,
        _ => name,
    }
}

/// [`shared_len`] by bwa's rule, to which `run.1` and `run.2` are two reads and not mates.
#[inline]
pub(super) fn shared_len_in_bwa(first: &[u8], second: &[u8]) -> Option<usize> {
    let name = without_mate_number(first);
    (name == without_mate_number(second)).then_some(name.len())
}

/// Refuses a contig name that would make SAM unreadable. False for one that the specification
/// forbids but samtools takes, such as `chr1:5-9(+)`.
pub(crate) fn check_contig_name(name: &[u8]) -> io::Result<bool> {
    if name.iter().any(u8::is_ascii_control) {
        Err(io::Error::other("the name holds a control character"))
    } else if matches!(name, [b'*' | b'=', ..]) {
        Err(io::Error::other("SAM forbids a contig name that starts with * or ="))
    } else {
        Ok(name.iter().all(|byte| byte.is_ascii() && !br#"\,"'`()[]{}<>"#.contains(byte)))
    }
}
