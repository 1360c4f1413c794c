//! Vectors of 32-bit lanes, one candidate a lane.

/// The few operations that the screen needs.
pub(super) trait Lanes: Copy {
    const COUNT: usize;

    fn splat(value: u32) -> Self;
    /// The four values, in every group of four lanes.
    fn repeat(four: &[u32; 4]) -> Self;
    fn load(values: &[u32]) -> Self;
    fn store(self, values: &mut [u32]);
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn shift_right(self, bits: u32) -> Self;
    /// In each lane, the member of its group of four that the low two bits of `index` name.
    fn pick(self, index: Self) -> Self;
    /// Whether any lane is below `limit`. All values are under 2^31.
    fn any_below(self, limit: u32) -> bool;

    #[inline(always)]
    fn not(self) -> Self {
        self.xor(Self::splat(u32::MAX))
    }
}

macro_rules! lanewise {
    ($($name:ident: $operation:expr),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            std::array::from_fn(|lane| $operation(self[lane], other[lane]))
        }
    )*};
}

impl Lanes for [u32; 4] {
    const COUNT: usize = 4;

    lanewise!(
        and: std::ops::BitAnd::bitand, or: std::ops::BitOr::bitor, xor: std::ops::BitXor::bitxor,
        add: u32::wrapping_add, sub: u32::wrapping_sub, min: std::cmp::min
    );

    fn splat(value: u32) -> Self {
        [value; 4]
    }

    fn repeat(four: &[u32; 4]) -> Self {
        *four
    }

    fn load(values: &[u32]) -> Self {
        std::array::from_fn(|lane| values[lane])
    }

    fn store(self, values: &mut [u32]) {
        values[..4].copy_from_slice(&self);
    }

    fn shift_right(self, bits: u32) -> Self {
        self.map(|value| value >> bits)
    }

    fn pick(self, index: Self) -> Self {
        index.map(|index| self[index as usize % 4])
    }

    fn any_below(self, limit: u32) -> bool {
        self.iter().any(|&value| value < limit)
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::Lanes;

    macro_rules! intrinsics {
        ($(fn $name:ident $arguments:tt $(-> $result:ty)? $body:block)*) => {$(
            #[inline(always)]
            fn $name $arguments $(-> $result)? {
                // SAFETY: the screen names these types only in functions that it calls once the
                // processor is known to have the instructions. Loads and stores go through
                // slices cut to the vector's length.
                unsafe { $body }
            }
        )*};
    }

    impl Lanes for __m256i {
        const COUNT: usize = 8;

        intrinsics! {
            fn splat(value: u32) -> Self { _mm256_set1_epi32(value as i32) }
            fn repeat(four: &[u32; 4]) -> Self { _mm256_broadcastsi128_si256(_mm_loadu_si128(four.as_ptr().cast())) }
            fn load(values: &[u32]) -> Self { _mm256_loadu_si256(values[..8].as_ptr().cast()) }
            fn store(self, values: &mut [u32]) { _mm256_storeu_si256(values[..8].as_mut_ptr().cast(), self) }
            fn and(self, other: Self) -> Self { _mm256_and_si256(self, other) }
            fn or(self, other: Self) -> Self { _mm256_or_si256(self, other) }
            fn xor(self, other: Self) -> Self { _mm256_xor_si256(self, other) }
            fn add(self, other: Self) -> Self { _mm256_add_epi32(self, other) }
            fn sub(self, other: Self) -> Self { _mm256_sub_epi32(self, other) }
            fn min(self, other: Self) -> Self { _mm256_min_epu32(self, other) }
            fn shift_right(self, bits: u32) -> Self { _mm256_srlv_epi32(self, Self::splat(bits)) }
            fn pick(self, index: Self) -> Self {
                _mm256_castps_si256(_mm256_permutevar_ps(_mm256_castsi256_ps(self), index))
            }
            fn any_below(self, limit: u32) -> bool {
                _mm256_movemask_epi8(_mm256_cmpgt_epi32(Self::splat(limit), self)) != 0
            }
        }
    }

    impl Lanes for __m512i {
        const COUNT: usize = 16;

        intrinsics! {
            fn splat(value: u32) -> Self { _mm512_set1_epi32(value as i32) }
            fn repeat(four: &[u32; 4]) -> Self { _mm512_broadcast_i32x4(_mm_loadu_si128(four.as_ptr().cast())) }
            fn load(values: &[u32]) -> Self { _mm512_loadu_si512(values[..16].as_ptr().cast()) }
            fn store(self, values: &mut [u32]) { _mm512_storeu_si512(values[..16].as_mut_ptr().cast(), self) }
            fn and(self, other: Self) -> Self { _mm512_and_si512(self, other) }
            fn or(self, other: Self) -> Self { _mm512_or_si512(self, other) }
            fn xor(self, other: Self) -> Self { _mm512_xor_si512(self, other) }
            fn add(self, other: Self) -> Self { _mm512_add_epi32(self, other) }
            fn sub(self, other: Self) -> Self { _mm512_sub_epi32(self, other) }
            fn min(self, other: Self) -> Self { _mm512_min_epu32(self, other) }
            fn shift_right(self, bits: u32) -> Self { _mm512_srlv_epi32(self, Self::splat(bits)) }
            fn pick(self, index: Self) -> Self {
                _mm512_castps_si512(_mm512_permutevar_ps(_mm512_castsi512_ps(self), index))
            }
            fn any_below(self, limit: u32) -> bool { _mm512_cmplt_epu32_mask(self, Self::splat(limit)) != 0 }
        }
    }
}
