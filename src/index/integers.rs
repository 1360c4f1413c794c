//! Arrays of integers that take only as many bits as the largest needs.

use crate::error::Result;
use crate::index::file::IndexFile;
use crate::memory::{self, Array};

/// The bits that hold any value up to `largest`.
pub(super) fn width(largest: usize) -> usize {
    (largest | 1).ilog2() as usize + 1
}

/// Seven spare bytes let every value be read with one eight-byte load.
fn bytes(len: usize, width: usize) -> usize {
    (len * width).div_ceil(8) + 7
}

/// The stored form of values up to `largest`: end to end, low bits first.
pub(super) fn pack(values: impl ExactSizeIterator<Item = u32>, largest: usize) -> Vec<u8> {
    let width = width(largest);
    let total = bytes(values.len(), width);
    let mut packed = Vec::with_capacity(total);
    let (mut pending, mut bits) = (0u64, 0);
    for value in values {
        pending |= u64::from(value) << bits;
        bits += width;
        if bits >= 32 {
            packed.extend((pending as u32).to_le_bytes());
            (pending, bits) = (pending >> 32, bits - 32);
        }
    }
    packed.extend((pending as u32).to_le_bytes());
    packed.resize(total, 0);
    packed
}

/// What [`pack`] wrote.
#[derive(Clone)]
pub(super) struct Integers {
    packed: Array<u8>,
    width: usize,
}

impl Integers {
    pub(super) fn open(file: &IndexFile, name: &str, len: usize, largest: usize) -> Result<Self> {
        let width = width(largest);
        Ok(Self { packed: sized(file, name, bytes(len, width))?, width })
    }

    /// Zero for any `at` far past the end.
    #[inline(always)]
    pub(super) fn get(&self, at: usize) -> usize {
        let bit = at * self.width;
        let bytes = self.packed.get(bit / 8..).and_then(|rest| rest.first_chunk());
        (u64::from_le_bytes(*bytes.unwrap_or(&[0; 8])) >> (bit % 8) & ((1 << self.width) - 1)) as usize
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, at: usize) {
        memory::prefetch(&self.packed, at * self.width / 8);
    }
}

/// An array that must have `len` items.
pub(super) fn sized<T: bytemuck::Pod + Send + Sync>(
    file: &IndexFile,
    name: &str,
    len: usize,
) -> Result<Array<T>> {
    file.array(name).and_then(|array| if array.len() == len { Ok(array) } else { Err(file.damaged(name)) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_of_every_width_read_back() {
        let mut random = fastrand::Rng::with_seed(1);
        for bits in 1..=32 {
            let largest = u32::MAX >> (32 - bits);
            let values: Vec<u32> = (0..random.usize(1..70)).map(|_| random.u32(..=largest)).collect();
            let packed = pack(values.iter().copied(), largest as usize).into();
            let integers = Integers { packed, width: width(largest as usize) };
            assert!(values.iter().enumerate().all(|(at, &value)| integers.get(at) == value as usize));
        }
    }
}
