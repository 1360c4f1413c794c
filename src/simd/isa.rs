//! The one trait that an instruction set implements.

use super::{Lane, Vector};

type Register<S, L> = <S as Isa>::Register<L>;

/// A token for an instruction set that this processor has.
///
/// Kernels make vectors with the first few methods. The rest work on bare registers, and serve
/// the [`Vector`] methods of the same names, which document them.
///
/// # Safety
/// A register must be `BYTES` long, and any bits must be valid for it.
pub(crate) unsafe trait Isa: Copy {
    /// What `QMAP_SIMD` calls it.
    const NAME: &'static str;
    /// The size of a vector: 16, 32 or 64.
    const BYTES: usize;
    /// The set with vectors half as long, or this one if they have 16 bytes.
    type Half: Isa;
    type Register<L: Lane>: Copy;

    /// Runs `work`, and all that is inlined into it, compiled for this set.
    fn enable<R>(self, work: impl FnOnce() -> R) -> R;
    fn half(self) -> Self::Half;

    #[inline(always)]
    fn lanes<L: Lane>(self) -> usize {
        Vector::<Self, L>::LANES
    }

    /// `value` in every lane.
    #[inline(always)]
    fn splat<L: Lane>(self, value: L) -> Vector<Self, L> {
        Vector::new(self, self.broadcast(value))
    }

    /// The same 16 bytes over and over.
    #[inline(always)]
    fn repeat<L: Lane>(self, group: &L::Group) -> Vector<Self, L> {
        Vector::new(self, self.broadcast_group::<L>(group))
    }

    /// The first of `values`. Panics unless they fill a vector.
    #[inline(always)]
    fn load<L: Lane>(self, values: &[L]) -> Vector<Self, L> {
        assert!(values.len() >= Vector::<Self, L>::LANES);
        // SAFETY: just checked.
        unsafe { self.load_unchecked(values, 0) }
    }

    /// # Safety
    /// `values` must hold a whole vector from `start` on.
    #[inline(always)]
    unsafe fn load_unchecked<L: Lane>(self, values: &[L], start: usize) -> Vector<Self, L> {
        debug_assert!(start + Vector::<Self, L>::LANES <= values.len());
        // SAFETY: the caller's promise; any bits are a valid register.
        Vector::new(self, unsafe { values.as_ptr().add(start).cast::<Register<Self, L>>().read_unaligned() })
    }

    fn broadcast<L: Lane>(self, value: L) -> Register<Self, L>;
    fn broadcast_group<L: Lane>(self, group: &L::Group) -> Register<Self, L>;

    fn and<L: Lane>(self, a: Register<Self, L>, b: Register<Self, L>) -> Register<Self, L>;
    fn or<L: Lane>(self, a: Register<Self, L>, b: Register<Self, L>) -> Register<Self, L>;
    fn xor<L: Lane>(self, a: Register<Self, L>, b: Register<Self, L>) -> Register<Self, L>;
    fn add<L: Lane>(self, a: Register<Self, L>, b: Register<Self, L>) -> Register<Self, L>;
    fn sub<L: Lane>(self, a: Register<Self, L>, b: Register<Self, L>) -> Register<Self, L>;
    fn equals<L: Lane>(self, a: Register<Self, L>, b: Register<Self, L>) -> Register<Self, L>;
    fn exceeds<L: Lane>(self, a: Register<Self, L>, b: Register<Self, L>) -> Register<Self, L>;
    fn shift_up<L: Lane>(self, a: Register<Self, L>, below: Register<Self, L>) -> Register<Self, L>;
    fn shift_down<L: Lane>(self, a: Register<Self, L>, above: Register<Self, L>) -> Register<Self, L>;

    /// For lanes of up to 16 bits.
    fn saturating_add<L: Lane>(self, a: Register<Self, L>, b: Register<Self, L>) -> Register<Self, L>;
    /// For lanes of up to 16 bits.
    fn saturating_sub<L: Lane>(self, a: Register<Self, L>, b: Register<Self, L>) -> Register<Self, L>;
    /// For lanes of up to 32 bits.
    fn min<L: Lane>(self, a: Register<Self, L>, b: Register<Self, L>) -> Register<Self, L>;
    /// For lanes of up to 32 bits.
    fn max<L: Lane>(self, a: Register<Self, L>, b: Register<Self, L>) -> Register<Self, L>;

    /// Bits may cross between 8-bit lanes.
    fn shift_left<L: Lane>(self, a: Register<Self, L>, bits: u32) -> Register<Self, L>;
    /// Bits may cross between 8-bit lanes.
    fn shift_right<L: Lane>(self, a: Register<Self, L>, bits: u32) -> Register<Self, L>;

    fn select<L: Lane>(self, mask: Register<Self, L>, choices: [Register<Self, L>; 2]) -> Register<Self, L>;
    fn any<L: Lane>(self, a: Register<Self, L>) -> bool;
    fn top_bits<L: Lane>(self, a: Register<Self, L>) -> u64;

    /// Every index is under 16.
    fn pick_bytes(self, a: Register<Self, u8>, index: Register<Self, u8>) -> Register<Self, u8>;
    fn pick_words(self, a: Register<Self, u32>, index: Register<Self, u32>) -> Register<Self, u32>;

    #[inline(always)]
    fn or_either<L: Lane>(self, [a, b, c]: [Register<Self, L>; 3]) -> Register<Self, L> {
        self.or::<L>(self.or::<L>(a, b), c)
    }

    #[inline(always)]
    fn or_neither<L: Lane>(self, [a, b, c]: [Register<Self, L>; 3]) -> Register<Self, L> {
        self.or::<L>(a, self.xor::<L>(self.or::<L>(b, c), self.broadcast(L::new(-1))))
    }
}

/// Implements methods of [`Isa`] that take two registers, from a table of intrinsics by kind of lane.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! by_kind {
    ($($name:ident { $($kinds:pat => $intrinsic:expr),+ $(,)? })*) => {$(
        #[inline(always)]
        #[allow(unreachable_patterns, clippy::missing_transmute_annotations, clippy::useless_transmute)]
        fn $name<L: Lane>(self, a: Self::Register<L>, b: Self::Register<L>) -> Self::Register<L> {
            use std::mem::transmute;
            // SAFETY: `self` vouches for the instructions, and registers of one size hold any bits.
            unsafe {
                match L::KIND {
                    $($kinds => transmute($intrinsic(transmute(a), transmute(b))),)+
                    _ => unreachable!(),
                }
            }
        }
    )*};
}

/// Implements other methods of [`Isa`] whose bodies call intrinsics.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! intrinsics {
    ($(fn $name:ident $(<$lane:ident>)? ($($arguments:tt)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name $(<$lane: Lane>)? ($($arguments)*) -> $result {
            // SAFETY: `self` vouches for the instructions. Pointers come from references to as many bytes.
            unsafe { $body }
        }
    )*};
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) use {by_kind, intrinsics};
