//! The integers that a vector can hold.

use std::fmt::Debug;
use std::ops::{BitAnd, BitOr, BitXor, Not};

use bytemuck::Pod;

// The values of `Lane::KIND`. They are integers because a match on an integer constant is
// resolved before code is generated, even in an unoptimised build.
pub(super) const U8: u8 = 0;
pub(super) const I8: u8 = 1;
pub(super) const U16: u8 = 2;
pub(super) const I16: u8 = 3;
pub(super) const U32: u8 = 4;
pub(super) const I32: u8 = 5;
pub(super) const U64: u8 = 6;

/// `u8`, `i8`, `u16`, `i16`, `u32`, `i32` or `u64`.
pub(crate) trait Lane:
    Pod
    + Ord
    + Default
    + Debug
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
{
    const KIND: u8;
    const BITS: u32;
    const MIN: Self;
    const MAX: Self;
    /// As many as fill 16 bytes.
    type Group: Pod + AsRef<[Self]> + AsMut<[Self]>;

    /// The low bits of `value`.
    fn new(value: i64) -> Self;
    fn value(self) -> i64;
    fn wrapping_add(self, other: Self) -> Self;
    fn wrapping_sub(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    /// Zeros enter, whatever the sign.
    fn shift_right(self, bits: u32) -> Self;
}

macro_rules! lane {
    ($($type:ty: $kind:ident, $unsigned:ty;)*) => {$(
        impl Lane for $type {
            const KIND: u8 = $kind;
            const BITS: u32 = <$type>::BITS;
            const MIN: Self = <$type>::MIN;
            const MAX: Self = <$type>::MAX;
            type Group = [Self; 16 / size_of::<$type>()];

            #[inline(always)]
            fn new(value: i64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn value(self) -> i64 {
                self as i64
            }
            #[inline(always)]
            fn shift_left(self, bits: u32) -> Self {
                self << bits
            }
            #[inline(always)]
            fn shift_right(self, bits: u32) -> Self {
                (self as $unsigned >> bits) as Self
            }
            lane!(@inherent $type: wrapping_add wrapping_sub saturating_add saturating_sub);
        }
    )*};
    (@inherent $type:ty: $($name:ident)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            <$type>::$name(self, other)
        }
    )*};
}

lane! {
    u8: U8, u8;
    i8: I8, u8;
    u16: U16, u16;
    i16: I16, u16;
    u32: U32, u32;
    i32: I32, u32;
    u64: U64, u64;
}
