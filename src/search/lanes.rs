//! Vectors of one-bit lanes, in each instruction set.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use crate::simd::Simd;

/// The lanes of a [`Column`].
pub(super) const LANES: usize = 512;

/// One bit for each lane.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Column(pub [u64; LANES / 64]);

/// As much of a [`Column`] as one register holds.
pub(super) trait Bits:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self> + Not<Output = Self>
{
    const WORDS: usize;
    /// How many of these make a column.
    const PARTS: usize = LANES / 64 / Self::WORDS;

    fn splat(word: u64) -> Self;
    fn load(column: &Column, part: usize) -> Self;
    fn store(self, column: &mut Column, part: usize);
    fn any(self) -> bool;
    /// Shifts each word.
    fn left(self, bits: usize) -> Self;
    fn right(self, bits: usize) -> Self;
    /// Bits 0, 1 and 2 of 64 codes.
    fn planes(codes: &[u8; 64]) -> [u64; 3];

    /// AVX-512 has one instruction for each of these two, which the compiler does not always find.
    #[inline(always)]
    fn or_either(self, left: Self, right: Self) -> Self {
        self | left | right
    }
    #[inline(always)]
    fn or_neither(self, left: Self, right: Self) -> Self {
        self | !(left | right)
    }
}

/// A computation that is compiled once for each instruction set. `run` must be `#[inline(always)]`.
pub(super) trait Kernel {
    fn run<V: Bits>(self);
}

pub(super) fn dispatch(simd: Simd, kernel: impl Kernel) {
    match simd {
        Simd::Portable => kernel.run::<Portable>(),
        #[cfg(target_arch = "x86_64")]
        // SAFETY: this value of `Simd` is only made where the processor has the instructions.
        Simd::Avx2 => unsafe { x86::run_avx2(kernel) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as above.
        Simd::Avx512 => unsafe { x86::run_avx512(kernel) },
    }
}

/// Implements `&`, `|`, `^` and `!` from expressions in the two operands' contents.
macro_rules! operators {
    ($type:ty, |$left:ident, $right:ident| $($trait:ident $method:ident $body:expr),+) => {
        $(impl $trait for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ($left, $right) = (self.0, other.0);
                Self($body)
            }
        })+
        impl Not for $type {
            type Output = Self;
            #[inline(always)]
            fn not(self) -> Self {
                self ^ Self::splat(u64::MAX)
            }
        }
    };
}

/// Two words, which compilers keep in one SSE2 or NEON register.
#[derive(Clone, Copy)]
struct Portable([u64; 2]);

operators!(Portable, |left, right|
    BitAnd bitand [left[0] & right[0], left[1] & right[1]],
    BitOr bitor [left[0] | right[0], left[1] | right[1]],
    BitXor bitxor [left[0] ^ right[0], left[1] ^ right[1]]);

impl Bits for Portable {
    const WORDS: usize = 2;

    #[inline(always)]
    fn splat(word: u64) -> Self {
        Self([word; 2])
    }
    #[inline(always)]
    fn load(column: &Column, part: usize) -> Self {
        Self(column.0.as_chunks().0[part])
    }
    #[inline(always)]
    fn store(self, column: &mut Column, part: usize) {
        column.0.as_chunks_mut().0[part] = self.0;
    }
    #[inline(always)]
    fn any(self) -> bool {
        self.0[0] | self.0[1] != 0
    }
    #[inline(always)]
    fn left(self, bits: usize) -> Self {
        Self([self.0[0] << bits, self.0[1] << bits])
    }
    #[inline(always)]
    fn right(self, bits: usize) -> Self {
        Self([self.0[0] >> bits, self.0[1] >> bits])
    }
    #[inline(always)]
    fn planes(codes: &[u8; 64]) -> [u64; 3] {
        [0, 1, 2].map(|bit| crate::verify::window::bit_plane(codes, bit))
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::*;

    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
    pub(super) fn run_avx2(kernel: impl Kernel) {
        kernel.run::<Avx2>();
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
    pub(super) fn run_avx512(kernel: impl Kernel) {
        kernel.run::<Avx512>();
    }

    macro_rules! intrinsic {
        ($call:expr) => {
            // SAFETY: the vector types are private to this module, and only the two functions above,
            // which need their instructions, name them. Pointers come from slices of a vector's size.
            unsafe { $call }
        };
    }

    #[derive(Clone, Copy)]
    struct Avx2(__m256i);

    operators!(Avx2, |left, right|
        BitAnd bitand intrinsic!(_mm256_and_si256(left, right)),
        BitOr bitor intrinsic!(_mm256_or_si256(left, right)),
        BitXor bitxor intrinsic!(_mm256_xor_si256(left, right)));

    impl Bits for Avx2 {
        const WORDS: usize = 4;

        #[inline(always)]
        fn splat(word: u64) -> Self {
            Self(intrinsic!(_mm256_set1_epi64x(word as i64)))
        }
        #[inline(always)]
        fn load(column: &Column, part: usize) -> Self {
            Self(intrinsic!(_mm256_loadu_si256(column.0.as_chunks::<4>().0[part].as_ptr().cast())))
        }
        #[inline(always)]
        fn store(self, column: &mut Column, part: usize) {
            intrinsic!(_mm256_storeu_si256(column.0.as_chunks_mut::<4>().0[part].as_mut_ptr().cast(), self.0))
        }
        #[inline(always)]
        fn any(self) -> bool {
            intrinsic!(_mm256_testz_si256(self.0, self.0)) == 0
        }
        #[inline(always)]
        fn left(self, bits: usize) -> Self {
            Self(intrinsic!(_mm256_sllv_epi64(self.0, Self::splat(bits as u64).0)))
        }
        #[inline(always)]
        fn right(self, bits: usize) -> Self {
            Self(intrinsic!(_mm256_srlv_epi64(self.0, Self::splat(bits as u64).0)))
        }
        #[inline(always)]
        fn planes(codes: &[u8; 64]) -> [u64; 3] {
            let mut planes = [0; 3];
            for (half, codes) in codes.as_chunks::<32>().0.iter().enumerate() {
                let codes = Self(intrinsic!(_mm256_loadu_si256(codes.as_ptr().cast())));
                for (bit, plane) in planes.iter_mut().enumerate() {
                    let tops = codes.left(7 - bit).0;
                    *plane |= u64::from(intrinsic!(_mm256_movemask_epi8(tops)) as u32) << (32 * half);
                }
            }
            planes
        }
    }

    #[derive(Clone, Copy)]
    struct Avx512(__m512i);

    operators!(Avx512, |left, right|
        BitAnd bitand intrinsic!(_mm512_and_si512(left, right)),
        BitOr bitor intrinsic!(_mm512_or_si512(left, right)),
        BitXor bitxor intrinsic!(_mm512_xor_si512(left, right)));

    impl Bits for Avx512 {
        const WORDS: usize = 8;

        #[inline(always)]
        fn splat(word: u64) -> Self {
            Self(intrinsic!(_mm512_set1_epi64(word as i64)))
        }
        #[inline(always)]
        fn load(column: &Column, _part: usize) -> Self {
            Self(intrinsic!(_mm512_loadu_si512(column.0.as_ptr().cast())))
        }
        #[inline(always)]
        fn store(self, column: &mut Column, _part: usize) {
            intrinsic!(_mm512_storeu_si512(column.0.as_mut_ptr().cast(), self.0))
        }
        #[inline(always)]
        fn any(self) -> bool {
            intrinsic!(_mm512_test_epi64_mask(self.0, self.0)) != 0
        }
        #[inline(always)]
        fn left(self, bits: usize) -> Self {
            Self(intrinsic!(_mm512_sllv_epi64(self.0, Self::splat(bits as u64).0)))
        }
        #[inline(always)]
        fn right(self, bits: usize) -> Self {
            Self(intrinsic!(_mm512_srlv_epi64(self.0, Self::splat(bits as u64).0)))
        }
        #[inline(always)]
        fn planes(codes: &[u8; 64]) -> [u64; 3] {
            let codes = intrinsic!(_mm512_loadu_si512(codes.as_ptr().cast()));
            let mut planes = [0; 3];
            for (bit, plane) in planes.iter_mut().enumerate() {
                *plane = intrinsic!(_mm512_test_epi8_mask(codes, _mm512_set1_epi8(1 << bit)));
            }
            planes
        }
        #[inline(always)]
        fn or_either(self, left: Self, right: Self) -> Self {
            Self(intrinsic!(_mm512_ternarylogic_epi64::<0xfe>(self.0, left.0, right.0)))
        }
        #[inline(always)]
        fn or_neither(self, left: Self, right: Self) -> Self {
            Self(intrinsic!(_mm512_ternarylogic_epi64::<0xf1>(self.0, left.0, right.0)))
        }
    }
}
