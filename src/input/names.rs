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

/// Whether two neighbours are mates in a file that also holds single reads. `run.1` and `run.2`
/// are not if `run.3` follows: they are numbered.
pub(super) fn are_mates(first: &[u8], second: &[u8], third: Option<&[u8]>) -> bool {
    let numbered = |shared: usize| {
        third.and_then(|third| third.strip_suffix(b"3")).is_some_and(|stem| stem == &first[..=shared])
    };
    shared_len(first, second).is_some_and(|shared| shared == first.len() || !numbered(shared))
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
