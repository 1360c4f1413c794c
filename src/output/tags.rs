//! Tags that come with a read, from unaligned BAM or from its comment, in BAM's binary form.

use std::str::FromStr;

use crate::record::Read;

/// The type and the count before the items of an array.
pub(super) const ARRAY_HEAD_BYTES: usize = 5;

/// Tags that describe an alignment. Those that come with a read describe an earlier one.
const OURS: [&[u8; 2]; 13] =
    [b"XP", b"pa", b"NM", b"MD", b"AS", b"XS", b"XA", b"SA", b"MC", b"MQ", b"XK", b"XH", b"CG"];

/// One well-formed tag.
#[derive(Clone, Copy)]
pub(super) struct Tag<'a> {
    pub name: [u8; 2],
    pub kind: u8,
    /// With the NUL that ends a text.
    pub value: &'a [u8],
}

impl<'a> Tag<'a> {
    /// The value of a `Z` or `H` tag.
    pub(super) fn text(&self) -> &'a [u8] {
        self.value.strip_suffix(&[0]).unwrap_or(self.value)
    }

    pub(super) fn push(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&[self.name[0], self.name[1], self.kind]);
        out.extend_from_slice(self.value);
    }

    /// Whether SAM can spell it: a tab or line break in a value would break the record.
    fn is_printable(&self) -> bool {
        let value = match self.kind {
            b'A' => self.value[0].is_ascii_graphic(),
            b'Z' => self.text().iter().all(|byte| !byte.is_ascii_control()),
            b'H' => self.text().len().is_multiple_of(2) && self.text().iter().all(u8::is_ascii_hexdigit),
            _ => true,
        };
        value && self.name[0].is_ascii_alphabetic() && self.name[1].is_ascii_alphanumeric()
    }
}

/// The size of a number of this type.
pub(super) fn number_bytes(kind: u8) -> Option<usize> {
    match kind {
        b'c' | b'C' => Some(1),
        b's' | b'S' => Some(2),
        b'i' | b'I' | b'f' => Some(4),
        _ => None,
    }
}

/// The tags in `bytes`, up to the first whose end cannot be told.
pub(super) fn iterate(mut bytes: &[u8]) -> impl Iterator<Item = Tag<'_>> {
    std::iter::from_fn(move || {
        let (&[first, second, kind], rest) = bytes.split_first_chunk()?;
        let len = match kind {
            b'A' => 1,
            b'Z' | b'H' => memchr::memchr(0, rest)? + 1,
            b'B' => {
                let &[kind, count @ ..] = rest.first_chunk::<ARRAY_HEAD_BYTES>()?;
                ARRAY_HEAD_BYTES + number_bytes(kind)? * u32::from_le_bytes(count) as usize
            }
            _ => number_bytes(kind)?,
        };
        let value;
        (value, bytes) = rest.split_at_checked(len)?;
        Some(Tag { name: [first, second], kind, value })
    })
}

/// The tags that the records of one read take over.
#[derive(Default)]
pub(super) struct Carried {
    kept: Vec<u8>,
    parsed: Vec<u8>,
}

impl Carried {
    /// Of two tags with one name the first is kept.
    #[inline(always)]
    pub(super) fn collect(&mut self, read: &Read<'_>, copy_comment: bool, keep_read_group: bool) {
        self.kept.clear();
        self.parsed.clear();
        if copy_comment {
            for field in read.comment.split(|&byte| byte == b'\t') {
                let from = self.parsed.len();
                if parse(field, &mut self.parsed).is_none() {
                    self.parsed.truncate(from);
                }
            }
        }
        for tag in iterate(read.tags).chain(iterate(&self.parsed)) {
            let replaced = OURS.contains(&&tag.name) || (&tag.name == b"RG" && !keep_read_group);
            if !replaced && tag.is_printable() && iterate(&self.kept).all(|kept| kept.name != tag.name) {
                tag.push(&mut self.kept);
            }
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Tag<'_>> {
        iterate(&self.kept)
    }
}

/// Appends the type and bytes of an integer in the least room; `None` if BAM cannot hold it.
pub(super) fn push_integer(value: i64, out: &mut Vec<u8>) -> Option<()> {
    let kind = *b"CcSsIi".iter().find(|&&kind| fits(value, kind))?;
    out.push(kind);
    out.extend_from_slice(&value.to_le_bytes()[..number_bytes(kind)?]);
    Some(())
}

fn fits(value: i64, kind: u8) -> bool {
    let values = 1i64 << (8 * number_bytes(kind).unwrap_or(0));
    let least = if kind.is_ascii_lowercase() { -values / 2 } else { 0 };
    (least..least + values).contains(&value)
}

/// Appends the binary form of a field such as `BC:Z:ACGT`; `None` if it is not a tag.
fn parse(field: &[u8], out: &mut Vec<u8>) -> Option<()> {
    fn number<T: FromStr>(text: &[u8]) -> Option<T> {
        str::from_utf8(text).ok()?.parse().ok()
    }
    let float = |text| number::<f32>(text).filter(|value| value.is_finite()).map(f32::to_le_bytes);
    let &[first, second, b':', kind, b':', ref value @ ..] = field else { return None };
    if !value.iter().all(|byte| (b' '..=b'~').contains(byte)) {
        return None;
    }
    out.extend_from_slice(&[first, second]);
    if kind == b'i' {
        return push_integer(number(value)?, out);
    }
    out.push(kind);
    match (kind, value) {
        (b'A', &[letter]) => out.push(letter),
        (b'f', _) => out.extend(float(value)?),
        (b'Z' | b'H', _) => out.extend(value.iter().chain(&[0])),
        (b'B', &[kind, ref items @ ..]) if items.first().is_none_or(|&byte| byte == b',') => {
            let (bytes, items) = (number_bytes(kind)?, items.split(|&byte| byte == b',').skip(1));
            out.push(kind);
            out.extend((items.clone().count() as u32).to_le_bytes());
            for item in items {
                if kind == b'f' {
                    out.extend(float(item)?);
                } else {
                    let value = number(item).filter(|&value| fits(value, kind))?;
                    out.extend_from_slice(&value.to_le_bytes()[..bytes]);
                }
            }
        }
        _ => return None,
    }
    Some(())
}
