//! The 16-byte vectors of 64-bit ARM.

use std::arch::aarch64::*;

use super::lane::{I8, I16, I32, U8, U16, U32, U64};
use super::macros::{by_kind, intrinsics};
use super::{Isa, Lane};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Neon(());

impl Neon {
    /// Lanes are numbered as in little-endian memory.
    pub(super) fn detect() -> Option<Self> {
        (cfg!(target_endian = "little") && std::arch::is_aarch64_feature_detected!("neon"))
            .then_some(Self(()))
    }
}

type Bytes = uint8x16_t;

impl Neon {
    intrinsics! {
        // To the left, or to the right if `bits` is negative.
        fn shift<L>(self, a: Bytes, bits: i8) -> Bytes {
            match L::BITS {
                8 => vshlq_u8(a, vdupq_n_s8(bits)),
                16 => vreinterpretq_u8_u16(vshlq_u16(vreinterpretq_u16_u8(a), vdupq_n_s16(bits.into()))),
                32 => vreinterpretq_u8_u32(vshlq_u32(vreinterpretq_u32_u8(a), vdupq_n_s32(bits.into()))),
                _ => vreinterpretq_u8_u64(vshlq_u64(vreinterpretq_u64_u8(a), vdupq_n_s64(bits.into()))),
            }
        }
    }
}

// SAFETY: a register is so many plain bytes.
unsafe impl Isa for Neon {
    const NAME: &'static str = "neon";
    const BYTES: usize = 16;
    type Half = Self;
    type Register<L: Lane> = Bytes;

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "neon")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` comes from `detect`, which found this feature.
        unsafe { enabled(work) }
    }
    #[inline(always)]
    fn half(self) -> Self {
        self
    }
    #[inline(always)]
    fn shift_left<L: Lane>(self, a: Bytes, bits: u32) -> Bytes {
        self.shift::<L>(a, bits as i8)
    }
    #[inline(always)]
    fn shift_right<L: Lane>(self, a: Bytes, bits: u32) -> Bytes {
        self.shift::<L>(a, -(bits as i8))
    }

    by_kind! {
        and { _ => vandq_u8 }
        or { _ => vorrq_u8 }
        xor { _ => veorq_u8 }
        add { U8 | I8 => vaddq_u8, U16 | I16 => vaddq_u16, U32 | I32 => vaddq_u32, U64 => vaddq_u64 }
        sub { U8 | I8 => vsubq_u8, U16 | I16 => vsubq_u16, U32 | I32 => vsubq_u32, U64 => vsubq_u64 }
        equals { U8 | I8 => vceqq_u8, U16 | I16 => vceqq_u16, U32 | I32 => vceqq_u32, U64 => vceqq_u64 }
        exceeds {
            U8 => vcgtq_u8, I8 => vcgtq_s8, U16 => vcgtq_u16, I16 => vcgtq_s16,
            U32 => vcgtq_u32, I32 => vcgtq_s32, U64 => vcgtq_u64,
        }
        saturating_add { U8 => vqaddq_u8, I8 => vqaddq_s8, U16 => vqaddq_u16, I16 => vqaddq_s16 }
        saturating_sub { U8 => vqsubq_u8, I8 => vqsubq_s8, U16 => vqsubq_u16, I16 => vqsubq_s16 }
        min {
            U8 => vminq_u8, I8 => vminq_s8, U16 => vminq_u16, I16 => vminq_s16,
            U32 => vminq_u32, I32 => vminq_s32,
        }
        max {
            U8 => vmaxq_u8, I8 => vmaxq_s8, U16 => vmaxq_u16, I16 => vmaxq_s16,
            U32 => vmaxq_u32, I32 => vmaxq_s32,
        }
    }

    intrinsics! {
        fn broadcast<L>(self, value: L) -> Bytes {
            match L::BITS {
                8 => vdupq_n_u8(value.value() as u8),
                16 => vreinterpretq_u8_u16(vdupq_n_u16(value.value() as u16)),
                32 => vreinterpretq_u8_u32(vdupq_n_u32(value.value() as u32)),
                _ => vreinterpretq_u8_u64(vdupq_n_u64(value.value() as u64)),
            }
        }
        fn broadcast_group<L>(self, group: &L::Group) -> Bytes {
            vld1q_u8(std::ptr::from_ref(group).cast())
        }
        fn shift_up<L>(self, a: Bytes, below: Bytes) -> Bytes {
            match L::BITS {
                8 => vextq_u8::<15>(below, a),
                16 => vextq_u8::<14>(below, a),
                32 => vextq_u8::<12>(below, a),
                _ => vextq_u8::<8>(below, a),
            }
        }
        fn shift_down<L>(self, a: Bytes, above: Bytes) -> Bytes {
            match L::BITS {
                8 => vextq_u8::<1>(a, above),
                16 => vextq_u8::<2>(a, above),
                32 => vextq_u8::<4>(a, above),
                _ => vextq_u8::<8>(a, above),
            }
        }
        fn select<L>(self, mask: Bytes, choices: [Bytes; 2]) -> Bytes {
            vbslq_u8(mask, choices[0], choices[1])
        }
        fn any<L>(self, a: Bytes) -> bool { vmaxvq_u32(vreinterpretq_u32_u8(a)) != 0 }
        // NEON has no such instruction: each top bit is spread over its lane, weighted, and summed.
        fn top_bits<L>(self, a: Bytes) -> u64 {
            match L::BITS {
                8 => {
                    let weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
                    let terms = vandq_u8(vcltzq_s8(vreinterpretq_s8_u8(a)), weights);
                    // The upper half's terms become the high bytes of 16-bit lanes.
                    vaddvq_u16(vreinterpretq_u16_u8(vzip1q_u8(terms, vextq_u8::<8>(terms, terms)))).into()
                }
                16 => {
                    let weights = vld1q_u16([1, 2, 4, 8, 16, 32, 64, 128].as_ptr());
                    vaddvq_u16(vandq_u16(vcltzq_s16(vreinterpretq_s16_u8(a)), weights)).into()
                }
                32 => {
                    let weights = vld1q_u32([1, 2, 4, 8].as_ptr());
                    vaddvq_u32(vandq_u32(vcltzq_s32(vreinterpretq_s32_u8(a)), weights)).into()
                }
                _ => vaddvq_u64(vandq_u64(vcltzq_s64(vreinterpretq_s64_u8(a)), vld1q_u64([1, 2].as_ptr()))),
            }
        }
        fn pick_bytes(self, a: Bytes, index: Bytes) -> Bytes { vqtbl1q_u8(a, index) }
        // Index i becomes the bytes 4i to 4i + 3.
        fn pick_words(self, a: Bytes, index: Bytes) -> Bytes {
            let index = vandq_u32(vreinterpretq_u32_u8(index), vdupq_n_u32(3));
            let bytes = vmlaq_n_u32(vdupq_n_u32(0x0302_0100), index, 0x0404_0404);
            vqtbl1q_u8(a, vreinterpretq_u8_u32(bytes))
        }
    }
}
