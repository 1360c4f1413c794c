//! One bit for each of 512 lanes, whatever the size of a vector.

use crate::simd::{Isa, Vector};

/// The lanes of a [`Column`].
pub(super) const LANES: usize = 512;

/// As much of a [`Column`] as one register holds.
pub(super) type Bits<S> = Vector<S, u64>;

/// One bit for each lane.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Column(pub [u64; LANES / 64]);

impl Column {
    /// How many vectors make a column.
    #[inline(always)]
    pub(super) fn parts<S: Isa>() -> usize {
        size_of::<Self>() / S::BYTES
    }

    #[inline(always)]
    pub(super) fn load<S: Isa>(&self, isa: S, part: usize) -> Bits<S> {
        isa.load(&self.0[part % Self::parts::<S>() * Bits::<S>::LANES..])
    }

    #[inline(always)]
    pub(super) fn store<S: Isa>(&mut self, part: usize, bits: Bits<S>) {
        bits.store(&mut self.0[part % Self::parts::<S>() * Bits::<S>::LANES..]);
    }
}
