//! Vectors of 64 bytes. Masks are widened to vectors here; the compiler keeps them in mask registers.

use std::arch::x86_64::*;

use super::{Avx2, Avx512};
use crate::simd::lane::{I8, I16, I32, U8, U16, U32, U64};
use crate::simd::macros::{by_kind, intrinsics};
use crate::simd::{Isa, Lane};

// SAFETY: a register is so many plain bytes.
unsafe impl Isa for Avx512 {
    const NAME: &'static str = "avx512";
    const BYTES: usize = 64;
    type Half = Avx2;
    type Register<L: Lane> = __m512i;

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` comes from `detect`, which found these features.
        unsafe { enabled(work) }
    }
    #[inline(always)]
    fn half(self) -> Avx2 {
        self.0
    }

    by_kind! {
        and { _ => _mm512_and_si512 }
        or { _ => _mm512_or_si512 }
        xor { _ => _mm512_xor_si512 }
        add {
            U8 | I8 => _mm512_add_epi8, U16 | I16 => _mm512_add_epi16,
            U32 | I32 => _mm512_add_epi32, U64 => _mm512_add_epi64,
        }
        sub {
            U8 | I8 => _mm512_sub_epi8, U16 | I16 => _mm512_sub_epi16,
            U32 | I32 => _mm512_sub_epi32, U64 => _mm512_sub_epi64,
        }
        saturating_add {
            U8 => _mm512_adds_epu8, I8 => _mm512_adds_epi8, U16 => _mm512_adds_epu16, I16 => _mm512_adds_epi16,
        }
        saturating_sub {
            U8 => _mm512_subs_epu8, I8 => _mm512_subs_epi8, U16 => _mm512_subs_epu16, I16 => _mm512_subs_epi16,
        }
        min {
            U8 => _mm512_min_epu8, I8 => _mm512_min_epi8, U16 => _mm512_min_epu16, I16 => _mm512_min_epi16,
            U32 => _mm512_min_epu32, I32 => _mm512_min_epi32,
        }
        max {
            U8 => _mm512_max_epu8, I8 => _mm512_max_epi8, U16 => _mm512_max_epu16, I16 => _mm512_max_epi16,
            U32 => _mm512_max_epu32, I32 => _mm512_max_epi32,
        }
    }

    intrinsics! {
        fn broadcast<L>(self, value: L) -> __m512i {
            match L::BITS {
                8 => _mm512_set1_epi8(value.value() as i8),
                16 => _mm512_set1_epi16(value.value() as i16),
                32 => _mm512_set1_epi32(value.value() as i32),
                _ => _mm512_set1_epi64(value.value()),
            }
        }
        fn shift_left<L>(self, a: __m512i, bits: u32) -> __m512i {
            match L::BITS {
                8 | 16 => _mm512_sll_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                32 => _mm512_sll_epi32(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm512_sll_epi64(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
        fn shift_right<L>(self, a: __m512i, bits: u32) -> __m512i {
            match L::BITS {
                8 | 16 => _mm512_srl_epi16(a, _mm_cvtsi32_si128(bits as i32)),
                32 => _mm512_srl_epi32(a, _mm_cvtsi32_si128(bits as i32)),
                _ => _mm512_srl_epi64(a, _mm_cvtsi32_si128(bits as i32)),
            }
        }
        fn pick_bytes(self, a: __m512i, index: __m512i) -> __m512i { _mm512_shuffle_epi8(a, index) }
        fn pick_words(self, a: __m512i, index: __m512i) -> __m512i {
            _mm512_castps_si512(_mm512_permutevar_ps(_mm512_castsi512_ps(a), index))
        }
        fn broadcast_group<L>(self, group: &L::Group) -> __m512i {
            _mm512_broadcast_i32x4(_mm_loadu_si128(std::ptr::from_ref(group).cast()))
        }
        fn shift_up<L>(self, a: __m512i, below: __m512i) -> __m512i {
            let below = _mm512_alignr_epi64::<6>(a, below);
            match L::BITS {
                8 => _mm512_alignr_epi8::<15>(a, below),
                16 => _mm512_alignr_epi8::<14>(a, below),
                32 => _mm512_alignr_epi8::<12>(a, below),
                _ => _mm512_alignr_epi8::<8>(a, below),
            }
        }
        fn shift_down<L>(self, a: __m512i, above: __m512i) -> __m512i {
            let above = _mm512_alignr_epi64::<2>(above, a);
            match L::BITS {
                8 => _mm512_alignr_epi8::<1>(above, a),
                16 => _mm512_alignr_epi8::<2>(above, a),
                32 => _mm512_alignr_epi8::<4>(above, a),
                _ => _mm512_alignr_epi8::<8>(above, a),
            }
        }
        fn equals<L>(self, a: __m512i, b: __m512i) -> __m512i {
            match L::BITS {
                8 => _mm512_movm_epi8(_mm512_cmpeq_epi8_mask(a, b)),
                16 => _mm512_movm_epi16(_mm512_cmpeq_epi16_mask(a, b)),
                32 => _mm512_movm_epi32(_mm512_cmpeq_epi32_mask(a, b)),
                _ => _mm512_movm_epi64(_mm512_cmpeq_epi64_mask(a, b)),
            }
        }
        fn exceeds<L>(self, a: __m512i, b: __m512i) -> __m512i {
            match L::KIND {
                U8 => _mm512_movm_epi8(_mm512_cmpgt_epu8_mask(a, b)),
                I8 => _mm512_movm_epi8(_mm512_cmpgt_epi8_mask(a, b)),
                U16 => _mm512_movm_epi16(_mm512_cmpgt_epu16_mask(a, b)),
                I16 => _mm512_movm_epi16(_mm512_cmpgt_epi16_mask(a, b)),
                U32 => _mm512_movm_epi32(_mm512_cmpgt_epu32_mask(a, b)),
                I32 => _mm512_movm_epi32(_mm512_cmpgt_epi32_mask(a, b)),
                _ => _mm512_movm_epi64(_mm512_cmpgt_epu64_mask(a, b)),
            }
        }
        fn select<L>(self, mask: __m512i, choices: [__m512i; 2]) -> __m512i {
            let [set, clear] = choices;
            match L::BITS {
                8 => _mm512_mask_blend_epi8(_mm512_movepi8_mask(mask), clear, set),
                16 => _mm512_mask_blend_epi16(_mm512_movepi16_mask(mask), clear, set),
                32 => _mm512_mask_blend_epi32(_mm512_movepi32_mask(mask), clear, set),
                _ => _mm512_mask_blend_epi64(_mm512_movepi64_mask(mask), clear, set),
            }
        }
        fn any<L>(self, a: __m512i) -> bool { _mm512_test_epi64_mask(a, a) != 0 }
        fn top_bits<L>(self, a: __m512i) -> u64 {
            match L::BITS {
                8 => _mm512_movepi8_mask(a),
                16 => _mm512_movepi16_mask(a).into(),
                32 => _mm512_movepi32_mask(a).into(),
                _ => _mm512_movepi64_mask(a).into(),
            }
        }
        fn or_either<L>(self, terms: [__m512i; 3]) -> __m512i {
            _mm512_ternarylogic_epi64::<0xfe>(terms[0], terms[1], terms[2])
        }
        fn or_neither<L>(self, terms: [__m512i; 3]) -> __m512i {
            _mm512_ternarylogic_epi64::<0xf1>(terms[0], terms[1], terms[2])
        }
    }
}
