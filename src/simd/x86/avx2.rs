//! Vectors of 32 bytes.

use std::arch::x86_64::*;

use super::{Avx2, Avx128, as_signed};
use crate::simd::lane::{I8, I16, I32, U8, U16, U32, U64};
use crate::simd::macros::{by_kind, intrinsics};
use crate::simd::{Isa, Lane};

// SAFETY: a register is so many plain bytes.
unsafe impl Isa for Avx2 {
    const NAME: &'static str = "avx2";
    const BYTES: usize = 32;
    type Half = Avx128;
    type Register<L: Lane> = __m256i;

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` comes from `detect`, which found these features.
        unsafe { enabled(work) }
    }
    #[inline(always)]
    fn half(self) -> Avx128 {
        Avx128(self)
    }

    by_kind! {
        and { _ => _mm256_and_si256 }
        or { _ => _mm256_or_si256 }
        xor { _ => _mm256_xor_si256 }
        add {
            U8 | I8 => _mm256_add_epi8, U16 | I16 => _mm256_add_epi16,
            U32 | I32 => _mm256_add_epi32, U64 => _mm256_add_epi64,
        }
        sub {
            U8 | I8 => _mm256_sub_epi8, U16 | I16 => _mm256_sub_epi16,
            U32 | I32 => _mm256_sub_epi32, U64 => _mm256_sub_epi64,
        }
        equals {
            U8 | I8 => _mm256_cmpeq_epi8, U16 | I16 => _mm256_cmpeq_epi16,
            U32 | I32 => _mm256_cmpeq_epi32, U64 => _mm256_cmpeq_epi64,
        }
        saturating_add {
            U8 => _mm256_adds_epu8, I8 => _mm256_adds_epi8, U16 => _mm256_adds_epu16, I16 => _mm256_adds_epi16,
        }
        saturating_sub {
            U8 => _mm256_subs_epu8, I8 => _mm256_subs_epi8, U16 => _mm256_subs_epu16, I16 => _mm256_subs_epi16,
        }
        min {
            U8 => _mm256_min_epu8, I8 => _mm256_min_epi8, U16 => _mm256_min_epu16, I16 => _mm256_min_epi16,
            U32 => _mm256_min_epu32, I32 => _mm256_min_epi32,
        }
        max {
            U8 => _mm256_max_epu8, I8 => _mm256_max_epi8, U16 => _mm256_max_epu16, I16 => _mm256_max_epi16,
            U32 => _mm256_max_epu32, I32 => _mm256_max_epi32,
        }
    }

    intrinsics! {
        fn broadcast<L>(self, value: L) -> __m256i {
            match L::BITS {
                8 => _mm256_set1_epi8(value.value() as i8),
                16 => _mm256_set1_epi16(value.value() as i16),
                32 => _mm256_set1_epi32(value.value() as i32),
                _ => _mm256_set1_epi64x(value.value()),
            }
        }
        fn shift_left<L>(self, a: __m256i, bits: u32) -> __m256i {
            match L::BITS {
                8 | 16 => _mm256_sll_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                32 => _mm256_sll_epi32(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm256_sll_epi64(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
        fn shift_right<L>(self, a: __m256i, bits: u32) -> __m256i {
            match L::BITS {
                8 | 16 => _mm256_srl_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                32 => _mm256_srl_epi32(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm256_srl_epi64(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
        fn pick_bytes(self, a: __m256i, index: __m256i) -> __m256i { _mm256_shuffle_epi8(a, index) }
        fn pick_words(self, a: __m256i, index: __m256i) -> __m256i {
            _mm256_castps_si256(_mm256_permutevar_ps(_mm256_castsi256_ps(a), index))
        }
        fn broadcast_group<L>(self, group: &L::Group) -> __m256i {
            _mm256_broadcastsi128_si256(_mm_loadu_si128(std::ptr::from_ref(group).cast()))
        }
        fn exceeds<L>(self, a: __m256i, b: __m256i) -> __m256i {
            let (a, b) = (as_signed::<Self, L>(self, a), as_signed::<Self, L>(self, b));
            match L::BITS {
                8 => _mm256_cmpgt_epi8(a, b),
                16 => _mm256_cmpgt_epi16(a, b),
                32 => _mm256_cmpgt_epi32(a, b),
                _ => _mm256_cmpgt_epi64(a, b),
            }
        }
        fn select<L>(self, mask: __m256i, choices: [__m256i; 2]) -> __m256i {
            _mm256_blendv_epi8(choices[1], choices[0], mask)
        }
        fn any<L>(self, a: __m256i) -> bool { _mm256_testz_si256(a, a) == 0 }
        fn shift_up<L>(self, a: __m256i, below: __m256i) -> __m256i {
            let below = _mm256_permute2x128_si256::<0x21>(below, a);
            match L::BITS {
                8 => _mm256_alignr_epi8::<15>(a, below),
                16 => _mm256_alignr_epi8::<14>(a, below),
                32 => _mm256_alignr_epi8::<12>(a, below),
                _ => _mm256_alignr_epi8::<8>(a, below),
            }
        }
        fn shift_down<L>(self, a: __m256i, above: __m256i) -> __m256i {
            let above = _mm256_permute2x128_si256::<0x21>(a, above);
            match L::BITS {
                8 => _mm256_alignr_epi8::<1>(above, a),
                16 => _mm256_alignr_epi8::<2>(above, a),
                32 => _mm256_alignr_epi8::<4>(above, a),
                _ => _mm256_alignr_epi8::<8>(above, a),
            }
        }
        fn top_bits<L>(self, a: __m256i) -> u64 {
            u64::from(match L::BITS {
                8 => _mm256_movemask_epi8(a),
                16 => {
                    let (low, high) = (_mm256_castsi256_si128(a), _mm256_extracti128_si256::<1>(a));
                    _mm_movemask_epi8(_mm_packs_epi16(low, high))
                }
                32 => _mm256_movemask_ps(_mm256_castsi256_ps(a)),
                _ => _mm256_movemask_pd(_mm256_castsi256_pd(a)),
            } as u32)
        }
    }
}
