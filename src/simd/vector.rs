//! The one trait that an instruction set implements, and the vector that kernels compute with.

#![cfg_attr(not(test), allow(dead_code, reason = "each operation exists for every kind of lane"))]

use std::ops::{Add, BitAnd, BitOr, BitXor, Not, Shl, Shr, Sub};

use super::Lane;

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
