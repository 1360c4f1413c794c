//! Base modifications (MM, ML and MN) on a record that holds only part of its read.
//!
//! MM counts bases from the start of the read as sequenced, so a hard clip would move every call
//! onto a wrong base (SAM tags specification, section 1.7).

use std::ops::Range;

use super::tags::{self, Tag};
use super::text::push_number;

/// Whether this is one of the three tags, by its present name or that of the draft.
pub(super) fn has(tag: Tag<'_>) -> bool {
    matches!(&tag.name, b"MM" | b"ML" | b"MN" | b"Mm" | b"Ml")
}

/// Appends the tags for the calls on `bases[kept]`. `None` if there is no MM, or if the tags do
/// not fit each other or the read; `out` is then of no use.
pub(super) fn clip(all: &[u8], bases: &[u8], kept: Range<usize>, out: &mut Vec<u8>) -> Option<()> {
    let find = |name: &[u8; 2], draft: &[u8; 2]| tags::find(all, *name).or_else(|| tags::find(all, *draft));
    let (calls, chances) = (find(b"MM", b"Mm").filter(|tag| tag.kind == b'Z')?, find(b"ML", b"Ml"));
    let is_outdated = tags::find(all, *b"MN").is_some_and(|tag| tag.integer() != Some(bases.len() as i64));
    if is_outdated || kept.is_empty() {
        return None;
    }
    out.extend_from_slice(&calls.typed_name());
    for series in each_series(calls) {
        let (head, mut next) = (SeriesHead::of(series)?, 0);
        out.extend_from_slice(head.text);
        head.visit(series, bases, &kept, |rank| {
            if let Some(rank) = rank {
                out.push(b',');
                push_number((rank - next) as u32, out);
                next = rank + 1;
            }
            Some(())
        })?;
        out.push(b';');
    }
    out.push(0);
    if let Some(chances) = chances {
        let mut rest = Some(chances.items()).filter(|_| chances.kind == b'B' && chances.item_bytes() == 1)?;
        out.extend_from_slice(&chances.typed_name());
        out.extend_from_slice(&chances.value[..tags::ARRAY_HEAD_BYTES]);
        let from = out.len();
        for series in each_series(calls) {
            let head = SeriesHead::of(series)?;
            head.visit(series, bases, &kept, |rank| {
                let of_call = rest.split_off(..head.codes)?;
                out.extend_from_slice(if rank.is_some() { of_call } else { &[] });
                Some(())
            })?;
        }
        if !rest.is_empty() {
            return None;
        }
        let count = (out.len() - from) as u32;
        out[from - 4..from].copy_from_slice(&count.to_le_bytes());
    }
    out.extend_from_slice(b"MN");
    tags::push_integer(kept.len() as i64, out)
}

/// The parts of MM, such as `C+mh?,5,0`.
fn each_series(calls: Tag<'_>) -> impl Iterator<Item = &[u8]> {
    calls.text().split(|&byte| byte == b';').filter(|series| !series.is_empty())
}

/// What a series says before its first comma.
struct SeriesHead<'a> {
    text: &'a [u8],
    base: u8,
    /// The modifications named, each of which has a probability in ML for every call.
    codes: usize,
}

impl<'a> SeriesHead<'a> {
    fn of(series: &'a [u8]) -> Option<Self> {
        let text = series.split(|&byte| byte == b',').next()?;
        let &[base, b'+' | b'-', ref codes @ ..] = text else { return None };
        // A number is one code, from ChEBI.
        let codes = codes.iter().filter(|code| code.is_ascii_alphabetic()).count().max(1);
        Some(Self { text, base: if base == b'U' { b'T' } else { base }, codes })
    }

    /// Gives each call's rank among the kept bases of its kind, or `None` if it is clipped.
    fn visit(
        &self,
        series: &[u8],
        bases: &[u8],
        kept: &Range<usize>,
        mut visit: impl FnMut(Option<usize>) -> Option<()>,
    ) -> Option<()> {
        let count =
            |bases: &[u8]| bases.iter().filter(|&&base| self.base == b'N' || base == self.base).count();
        let (before, within, all) = (count(&bases[..kept.start]), count(&bases[kept.clone()]), count(bases));
        let mut next: usize = 0;
        for skipped in series.split(|&byte| byte == b',').skip(1) {
            let rank =
                next.checked_add(str::from_utf8(skipped).ok()?.parse().ok()?).filter(|&rank| rank < all)?;
            visit(rank.checked_sub(before).filter(|&rank| rank < within))?;
            next = rank + 1;
        }
        Some(())
    }
}
