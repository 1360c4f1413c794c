//! Tags in BAM's binary form.

use std::str::FromStr;

/// The type and the count before the items of an array.
pub(super) const ARRAY_HEAD_BYTES: usize = 5;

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

    /// The type as SAM spells it, with one letter for all integers.
    pub(super) fn text_kind(&self) -> u8 {
        if b"cCsSI".contains(&self.kind) { b'i' } else { self.kind }
    }

    pub(super) fn typed_name(&self) -> [u8; 3] {
        [self.name[0], self.name[1], self.text_kind()]
    }

    /// The letters of a text or the numbers of an array, each of [`Self::item_bytes`].
    pub(super) fn items(&self) -> &'a [u8] {
        if self.kind == b'B' { &self.value[ARRAY_HEAD_BYTES..] } else { self.text() }
    }

    pub(super) fn item_bytes(&self) -> usize {
        if self.kind == b'B' { number_bytes(self.value[0]).unwrap_or(1) } else { 1 }
    }

    pub(super) fn integer(&self) -> Option<i64> {
        (self.text_kind() == b'i').then(|| integer(self.kind, self.value))
    }

    pub(super) fn push(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&[self.name[0], self.name[1], self.kind]);
        out.extend_from_slice(self.value);
    }

    /// Whether SAM can spell it: a tab or line break in a value would break the record.
    pub(super) fn is_printable(&self) -> bool {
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

/// The value of an integer of this type.
pub(super) fn integer(kind: u8, bytes: &[u8]) -> i64 {
    let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | i64::from(byte));
    let unused = 64 - 8 * bytes.len();
    if kind.is_ascii_lowercase() { bits << unused >> unused } else { bits }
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

pub(super) fn find(bytes: &[u8], name: [u8; 2]) -> Option<Tag<'_>> {
    iterate(bytes).find(|tag| tag.name == name)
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

/// Appends the binary form of a field such as `BC:Z:ACGT`, if it is a tag.
pub(super) fn push_parsed(field: &[u8], out: &mut Vec<u8>) {
    let from = out.len();
    if parse(field, out).is_none() {
        out.truncate(from);
    }
}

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
