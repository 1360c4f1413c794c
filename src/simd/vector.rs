//! The vector that kernels compute with.

#![cfg_attr(not(test), allow(dead_code, reason = "each operation exists for every kind of lane"))]

use std::ops::{Add, BitAnd, BitOr, BitXor, Not, Shl, Shr, Sub};

use super::{Isa, Lane};

/// One register of the instruction set `S`, cut into lanes of type `L`.
///
/// `+` and `-` wrap. `<<` and `>>` move the bits of each lane by less than its width, and zeros
/// enter. A comparison gives a *mask*: all ones in the lanes where it holds, and zero elsewhere.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Vector<S: Isa, L: Lane> {
    register: S::Register<L>,
    isa: S,
}

macro_rules! binary {
    ($self:ident.$method:ident($other:ident)) => {
        Self { register: $self.isa.$method::<L>($self.register, $other.register), isa: $self.isa }
    };
}

impl<S: Isa, L: Lane> Vector<S, L> {
    pub(crate) const LANES: usize = S::BYTES / size_of::<L>();

    #[inline(always)]
    pub(super) fn new(isa: S, register: S::Register<L>) -> Self {
        Self { register, isa }
    }

    /// The lanes, lowest first.
    #[inline(always)]
    pub(crate) fn as_slice(&self) -> &[L] {
        const { assert!(align_of::<S::Register<L>>() >= align_of::<L>()) };
        // SAFETY: a register has the size of its lanes, and any bits are valid for them.
        unsafe { std::slice::from_raw_parts((&raw const self.register).cast(), Self::LANES) }
    }

    /// Overwrites the first of `values`. Panics unless they fill a vector.
    #[inline(always)]
    pub(crate) fn store(self, values: &mut [L]) {
        assert!(values.len() >= Self::LANES);
        // SAFETY: just checked.
        unsafe { self.store_unchecked(values, 0) }
    }

    /// # Safety
    /// `values` must hold a whole vector from `start` on.
    #[inline(always)]
    pub(crate) unsafe fn store_unchecked(self, values: &mut [L], start: usize) {
        debug_assert!(start + Self::LANES <= values.len());
        // SAFETY: the caller's promise; any bits are valid lanes.
        unsafe { values.as_mut_ptr().add(start).cast::<S::Register<L>>().write_unaligned(self.register) }
    }

    /// The same bytes as other lanes.
    #[inline(always)]
    pub(crate) fn cast<To: Lane>(self) -> Vector<S, To> {
        // SAFETY: all registers of a set have one size, and any bits are valid for them.
        Vector::new(self.isa, unsafe { std::mem::transmute_copy(&self.register) })
    }

    /// One instruction for lanes of up to 16 bits, and three or more for wider ones.
    #[inline(always)]
    pub(crate) fn saturating_add(self, other: Self) -> Self {
        if const { L::BITS <= 16 } {
            return binary!(self.saturating_add(other));
        }
        let (zero, least, most) = self.limits();
        self.max(least - other.min(zero)).min(most - other.max(zero)) + other
    }

    /// As cheap as [`saturating_add`](Self::saturating_add).
    #[inline(always)]
    pub(crate) fn saturating_sub(self, other: Self) -> Self {
        if const { L::BITS <= 16 } {
            return binary!(self.saturating_sub(other));
        }
        let (zero, least, most) = self.limits();
        self.max(least + other.max(zero)).min(most + other.min(zero)) - other
    }

    #[inline(always)]
    fn limits(self) -> (Self, Self, Self) {
        (self.isa.splat(L::default()), self.isa.splat(L::MIN), self.isa.splat(L::MAX))
    }

    #[inline(always)]
    pub(crate) fn min(self, other: Self) -> Self {
        if const { L::BITS <= 32 } {
            binary!(self.min(other))
        } else {
            self.exceeds(other).select(other, self)
        }
    }

    #[inline(always)]
    pub(crate) fn max(self, other: Self) -> Self {
        if const { L::BITS <= 32 } {
            binary!(self.max(other))
        } else {
            self.exceeds(other).select(self, other)
        }
    }

    /// The mask of `self == other`.
    #[inline(always)]
    pub(crate) fn equals(self, other: Self) -> Self {
        binary!(self.equals(other))
    }

    /// The mask of `self > other`.
    #[inline(always)]
    pub(crate) fn exceeds(self, other: Self) -> Self {
        binary!(self.exceeds(other))
    }

    /// `set` in the lanes of this mask, and `clear` elsewhere.
    #[inline(always)]
    pub(crate) fn select(self, set: Self, clear: Self) -> Self {
        Self::new(self.isa, self.isa.select::<L>(self.register, [set.register, clear.register]))
    }

    /// Whether any bit is set.
    #[inline(always)]
    pub(crate) fn any(self) -> bool {
        self.isa.any::<L>(self.register)
    }

    /// The top bit of each lane, with the lowest lane's as bit 0. Of a mask: where it holds.
    #[inline(always)]
    pub(crate) fn top_bits(self) -> u64 {
        self.isa.top_bits::<L>(self.register)
    }

    /// Each lane takes the one below; the lowest takes the highest of `below`.
    #[inline(always)]
    pub(crate) fn shift_up(self, below: Self) -> Self {
        binary!(self.shift_up(below))
    }

    /// Each lane takes the one above; the highest takes the lowest of `above`.
    #[inline(always)]
    pub(crate) fn shift_down(self, above: Self) -> Self {
        binary!(self.shift_down(above))
    }

    /// `self | left | right`. AVX-512 has one instruction for it, which the compiler does not always find.
    #[inline(always)]
    pub(crate) fn or_either(self, left: Self, right: Self) -> Self {
        Self::new(self.isa, self.isa.or_either::<L>([self.register, left.register, right.register]))
    }

    /// `self | !(left | right)`, for the same reason.
    #[inline(always)]
    pub(crate) fn or_neither(self, left: Self, right: Self) -> Self {
        Self::new(self.isa, self.isa.or_neither::<L>([self.register, left.register, right.register]))
    }
}

impl<S: Isa> Vector<S, u8> {
    /// In each lane, the member of its group of 16 that the low four bits of `index` name.
    #[inline(always)]
    pub(crate) fn pick(self, index: Self) -> Self {
        Self::new(self.isa, self.isa.pick_bytes(self.register, (index & self.isa.splat(15)).register))
    }
}

impl<S: Isa> Vector<S, u32> {
    /// In each lane, the member of its group of four that the low two bits of `index` name.
    #[inline(always)]
    pub(crate) fn pick(self, index: Self) -> Self {
        Self::new(self.isa, self.isa.pick_words(self.register, index.register))
    }
}

macro_rules! operators {
    ($($trait:ident $operator:ident $method:ident),*) => {$(
        impl<S: Isa, L: Lane> $trait for Vector<S, L> {
            type Output = Self;
            #[inline(always)]
            fn $operator(self, other: Self) -> Self {
                binary!(self.$method(other))
            }
        }
    )*};
}
operators!(BitAnd bitand and, BitOr bitor or, BitXor bitxor xor, Add add add, Sub sub sub);

impl<S: Isa, L: Lane> Not for Vector<S, L> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        self ^ self.isa.splat(L::new(-1))
    }
}

macro_rules! shifts {
    ($($trait:ident $operator:ident $method:ident),*) => {$(
        impl<S: Isa, L: Lane> $trait<u32> for Vector<S, L> {
            type Output = Self;
            #[inline(always)]
            #[allow(clippy::suspicious_arithmetic_impl, reason = "clears what crossed between bytes")]
            fn $operator(self, bits: u32) -> Self {
                debug_assert!(bits < L::BITS);
                let shifted = Self::new(self.isa, self.isa.$method::<L>(self.register, bits));
                if const { L::BITS == 8 } { shifted & self.isa.splat(L::new(-1).$method(bits)) } else { shifted }
            }
        }
    )*};
}
shifts!(Shl shl shift_left, Shr shr shift_right);
