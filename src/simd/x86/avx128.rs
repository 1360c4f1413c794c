//! Vectors of 16 bytes on a processor with AVX2.

use std::arch::x86_64::*;

use super::{Avx128, as_signed};
use crate::simd::lane::{I8, I16, I32, U8, U16, U32, U64};
use crate::simd::macros::{by_kind, intrinsics};
use crate::simd::{Isa, Lane};

// SAFETY: a register is so many plain bytes.
unsafe impl Isa for Avx128 {
    const NAME: &'static str = "avx2";
    const BYTES: usize = 16;
    type Half = Self;
    type Register<L: Lane> = __m128i;

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        self.0.enable(work)
    }
    #[inline(always)]
    fn half(self) -> Self {
        self
    }

    by_kind! {
        and { _ => _mm_and_si128 }
        or { _ => _mm_or_si128 }
        xor { _ => _mm_xor_si128 }
        add {
            U8 | I8 => _mm_add_epi8, U16 | I16 => _mm_add_epi16,
            U32 | I32 => _mm_add_epi32, U64 => _mm_add_epi64,
        }
        sub {
            U8 | I8 => _mm_sub_epi8, U16 | I16 => _mm_sub_epi16,
            U32 | I32 => _mm_sub_epi32, U64 => _mm_sub_epi64,
        }
        equals {
            U8 | I8 => _mm_cmpeq_epi8, U16 | I16 => _mm_cmpeq_epi16,
            U32 | I32 => _mm_cmpeq_epi32, U64 => _mm_cmpeq_epi64,
        }
        saturating_add {
            U8 => _mm_adds_epu8, I8 => _mm_adds_epi8, U16 => _mm_adds_epu16, I16 => _mm_adds_epi16,
        }
        saturating_sub {
            U8 => _mm_subs_epu8, I8 => _mm_subs_epi8, U16 => _mm_subs_epu16, I16 => _mm_subs_epi16,
        }
        min {
            U8 => _mm_min_epu8, I8 => _mm_min_epi8, U16 => _mm_min_epu16, I16 => _mm_min_epi16,
            U32 => _mm_min_epu32, I32 => _mm_min_epi32,
        }
        max {
            U8 => _mm_max_epu8, I8 => _mm_max_epi8, U16 => _mm_max_epu16, I16 => _mm_max_epi16,
            U32 => _mm_max_epu32, I32 => _mm_max_epi32,
        }
    }

    intrinsics! {
        fn broadcast<L>(self, value: L) -> __m128i {
            match L::BITS {
                8 => _mm_set1_epi8(value.value() as i8),
                16 => _mm_set1_epi16(value.value() as i16),
                32 => _mm_set1_epi32(value.value() as i32),
                _ => _mm_set1_epi64x(value.value()),
            }
        }
        fn shift_left<L>(self, a: __m128i, bits: u32) -> __m128i {
            match L::BITS {
                8 | 16 => _mm_sll_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                32 => _mm_sll_epi32(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm_sll_epi64(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
        fn shift_right<L>(self, a: __m128i, bits: u32) -> __m128i {
            match L::BITS {
                8 | 16 => _mm_srl_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                32 => _mm_srl_epi32(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm_srl_epi64(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
        fn pick_bytes(self, a: __m128i, index: __m128i) -> __m128i { _mm_shuffle_epi8(a, index) }
        fn pick_words(self, a: __m128i, index: __m128i) -> __m128i {
            _mm_castps_si128(_mm_permutevar_ps(_mm_castsi128_ps(a), index))
        }
        fn broadcast_group<L>(self, group: &L::Group) -> __m128i {
            _mm_loadu_si128(std::ptr::from_ref(group).cast())
        }
        fn exceeds<L>(self, a: __m128i, b: __m128i) -> __m128i {
            let (a, b) = (as_signed::<Self, L>(self, a), as_signed::<Self, L>(self, b));
            match L::BITS {
                8 => _mm_cmpgt_epi8(a, b),
                16 => _mm_cmpgt_epi16(a, b),
                32 => _mm_cmpgt_epi32(a, b),
                _ => _mm_cmpgt_epi64(a, b),
            }
        }
        fn select<L>(self, mask: __m128i, choices: [__m128i; 2]) -> __m128i {
            _mm_blendv_epi8(choices[1], choices[0], mask)
        }
        fn any<L>(self, a: __m128i) -> bool { _mm_testz_si128(a, a) == 0 }
        fn shift_up<L>(self, a: __m128i, below: __m128i) -> __m128i {
            match L::BITS {
                8 => _mm_alignr_epi8::<15>(a, below),
                16 => _mm_alignr_epi8::<14>(a, below),
                32 => _mm_alignr_epi8::<12>(a, below),
                _ => _mm_alignr_epi8::<8>(a, below),
            }
        }
        fn shift_down<L>(self, a: __m128i, above: __m128i) -> __m128i {
            match L::BITS {
                8 => _mm_alignr_epi8::<1>(above, a),
                16 => _mm_alignr_epi8::<2>(above, a),
                32 => _mm_alignr_epi8::<4>(above, a),
                _ => _mm_alignr_epi8::<8>(above, a),
            }
        }
        fn top_bits<L>(self, a: __m128i) -> u64 {
            u64::from(match L::BITS {
                8 => _mm_movemask_epi8(a),
                16 => _mm_movemask_epi8(_mm_packs_epi16(a, _mm_setzero_si128())),
                32 => _mm_movemask_ps(_mm_castsi128_ps(a)),
                _ => _mm_movemask_pd(_mm_castsi128_pd(a)),
            } as u32)
        }
    }
}
