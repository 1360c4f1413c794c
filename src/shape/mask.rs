//! A shape as a bit mask, and its written form.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The offsets at which a gapped q-gram takes its bases, written as in `##.#`.
///
/// Offset 0 is always weighted, so a shape has exactly one mask.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct Shape(u64);

/// A mask of the lowest `count` bits, for `count` up to 64.
pub(super) const fn low_bits(count: usize) -> u64 {
    ((1u128 << count) - 1) as u64
}

/// The numbers of the set bits, ascending.
pub(super) fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        (bits != 0).then(|| {
            let lowest = bits.trailing_zeros() as usize;
            bits &= bits - 1;
            lowest
        })
    })
}

impl Shape {
    pub(crate) const MAX_SPAN: usize = u64::BITS as usize;

    /// The shape whose weighted offsets are the set bits of `mask`, which must be odd.
    pub(crate) const fn from_mask(mask: u64) -> Self {
        assert!(mask & 1 == 1, "a shape starts with a weighted offset");
        Self(mask)
    }

    /// The shape without gaps; `weight` is 1 to 64.
    pub(crate) const fn contiguous(weight: usize) -> Self {
        assert!(weight <= Self::MAX_SPAN);
        Self::from_mask(low_bits(weight))
    }

    /// `left` weighted offsets, `gap` ignored ones, then `right` weighted ones.
    pub(crate) const fn one_gapped(left: usize, gap: usize, right: usize) -> Self {
        assert!(left > 0 && right > 0 && left + gap + right <= Self::MAX_SPAN);
        Self(low_bits(left) | low_bits(right) << (left + gap))
    }

    /// Bit `i` is set when offset `i` is weighted.
    pub(crate) const fn mask(self) -> u64 {
        self.0
    }

    pub(crate) const fn weight(self) -> usize {
        self.0.count_ones() as usize
    }

    pub(crate) const fn span(self) -> usize {
        self.0.ilog2() as usize + 1
    }

    pub(crate) const fn is_contiguous(self) -> bool {
        self.weight() == self.span()
    }

    /// The lengths of the left run, the gap and the right run, if there is exactly one gap.
    pub(crate) fn one_gap(self) -> Option<(usize, usize, usize)> {
        let mut runs = self.runs();
        match (runs.next(), runs.next(), runs.next()) {
            (Some((_, left)), Some((start, right)), None) => Some((left, start - left, right)),
            _ => None,
        }
    }

    /// The shape read from right to left, which has the same threshold and coverage.
    pub(crate) const fn mirrored(self) -> Self {
        Self(self.0.reverse_bits() >> self.0.leading_zeros())
    }

    /// The weighted offsets, ascending.
    pub(crate) fn offsets(self) -> impl Iterator<Item = usize> + Clone {
        set_bits(self.0)
    }

    /// The offset and length of each maximal run of weighted offsets, ascending.
    pub(crate) fn runs(self) -> impl Iterator<Item = (usize, usize)> + Clone {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            (rest != 0).then(|| {
                let offset = rest.trailing_zeros() as usize;
                let length = (rest >> offset).trailing_ones() as usize;
                rest &= !low_bits(offset + length);
                (offset, length)
            })
        })
    }

    /// The shape of the first `weight` weighted offsets (at least one), or all if there are fewer.
    pub(crate) fn prefix(self, weight: usize) -> Self {
        match self.offsets().nth(weight) {
            Some(dropped) => Self::from_mask(self.0 & low_bits(dropped)),
            None => self,
        }
    }
}

impl FromStr for Shape {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut mask = 0u64;
        for (offset, letter) in text.chars().enumerate() {
            if offset == Self::MAX_SPAN {
                return Err(format!("a shape spans at most {} positions", Self::MAX_SPAN));
            }
            match letter {
                '#' | '1' => mask |= 1 << offset,
                '.' | '0' | '-' | '_' => {}
                _ => return Err(format!("a shape is written with '#' and '.', not {letter:?}")),
            }
        }
        if mask & 1 == 0 || Self(mask).span() != text.len() {
            return Err("a shape starts and ends with '#'".to_owned());
        }
        Ok(Self(mask))
    }
}

impl TryFrom<String> for Shape {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Shape> for String {
    fn from(shape: Shape) -> Self {
        (0..shape.span()).map(|offset| if shape.0 >> offset & 1 == 1 { '#' } else { '.' }).collect()
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&String::from(*self))
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_shape() {
        for text in ["##...#", "110001", "##-_.#"] {
            assert_eq!(text.parse(), Ok(Shape::one_gapped(2, 3, 1)));
        }
        assert_eq!("#".repeat(64).parse(), Ok(Shape::contiguous(64)));
    }

    #[test]
    fn malformed_shapes_are_refused() {
        for text in ["", ".", ".#", "#.", "#x#", "#é#", &"#".repeat(65)] {
            assert!(text.parse::<Shape>().is_err(), "{text}");
        }
    }

    #[test]
    fn parts_of_a_shape() {
        let shape: Shape = "##.#..###".parse().unwrap();
        assert_eq!((shape.weight(), shape.span()), (6, 9));
        assert!(shape.offsets().eq([0, 1, 3, 6, 7, 8]));
        assert!(shape.runs().eq([(0, 2), (3, 1), (6, 3)]));
        assert!(Shape::contiguous(64).runs().eq([(0, 64)]));
        assert_eq!(shape.prefix(3).to_string(), "##.#");
        assert_eq!(shape.prefix(9), shape);
    }

    #[test]
    fn serialises_as_its_written_form() {
        let shape = Shape::one_gapped(2, 1, 1);
        assert_eq!(serde_json::to_string(&shape).unwrap(), "\"##.#\"");
        assert_eq!(serde_json::from_str::<Shape>("\"##.#\"").unwrap(), shape);
    }
}
