//! Growing a string by a base at either end.

use super::transform::Transform;
use super::{FmIndex, Rows};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

/// The rows of a string in both transforms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Span {
    /// The first row in the transform that extends to each side.
    starts: [u32; 2],
    pub len: u32,
}

impl Span {
    pub(crate) fn rows(self) -> Rows {
        Rows { start: self.starts[Side::Left as usize], len: self.len.min(u32::MAX - self.starts[0]) }
    }
}

impl FmIndex {
    /// The span of the empty string.
    pub(crate) fn whole(&self) -> Span {
        Span { starts: [0; 2], len: self.len as u32 + 1 }
    }

    /// The spans of the string with each base added, and whether one of its hits has no base
    /// on that side because the text ends there.
    #[inline(always)]
    pub(crate) fn extend(&self, span: Span, side: Side) -> ([Span; 4], bool) {
        match side {
            Side::Left => extend(self.forward(), span, 0),
            Side::Right => extend(self.reverse(), span, 1),
        }
    }

    /// Fetches what [`Self::extend`] will read.
    #[inline(always)]
    pub(crate) fn prefetch(&self, span: Span, side: Side) {
        let start = span.starts[side as usize];
        for row in [start, start.wrapping_add(span.len)] {
            match side {
                Side::Left => self.forward().prefetch(row),
                Side::Right => self.reverse().prefetch(row),
            }
        }
    }
}

/// In the other transform the string's rows are sorted by the very base that is added, the
/// text's end first, so the four spans lie there one after another.
#[inline(always)]
fn extend(transform: impl Transform, span: Span, side: usize) -> ([Span; 4], bool) {
    let start = span.starts[side];
    let (firsts, ends) = (transform.steps(start), transform.steps(start.wrapping_add(span.len)));
    let at_end = transform.primary().wrapping_sub(start) < span.len;
    let mut used = u32::from(at_end);
    let mut spans = [span; 4];
    for (code, longer) in spans.iter_mut().enumerate() {
        longer.starts[side] = firsts[code];
        longer.starts[1 - side] = span.starts[1 - side].wrapping_add(used);
        // Never more hits than the shorter string had, whatever the file held.
        longer.len = ends[code].wrapping_sub(firsts[code]).min(span.len - used);
        used += longer.len;
    }
    (spans, at_end)
}
