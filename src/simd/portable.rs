//! Vectors as arrays of 16 bytes: the twin that runs anywhere.

use super::{Isa, Lane};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

/// `std::array::from_fn` is not inlined into kernels as large as ours.
macro_rules! group {
    ($type:ty, |$lane:ident| $value:expr) => {{
        let (mut group, mut $lane) = (<<$type as Lane>::Group as bytemuck::Zeroable>::zeroed(), 0);
        let lanes: &mut [$type] = group.as_mut();
        while $lane < lanes.len() {
            lanes[$lane] = $value;
            $lane += 1;
        }
        group
    }};
}

macro_rules! lanewise {
    ($($name:ident: |$a:ident, $b:ident| $value:expr;)*) => {$(
        #[inline(always)]
        fn $name<L: Lane>(self, a: L::Group, b: L::Group) -> L::Group {
            let (a, b) = (a.as_ref(), b.as_ref());
            group!(L, |lane| {
                let ($a, $b) = (a[lane], b[lane]);
                $value
            })
        }
    )*};
}

/// Goes through memory: a compiler that sees the lanes move takes the vectors apart.
#[inline(always)]
fn group_from<L: Lane>(groups: [L::Group; 2], start: usize) -> L::Group {
    let lanes: &[L] = bytemuck::cast_slice(std::hint::black_box(&groups));
    group!(L, |lane| lanes[start + lane])
}

// SAFETY: a register is so many plain bytes.
unsafe impl Isa for Portable {
    const NAME: &'static str = "portable";
    const BYTES: usize = 16;
    type Half = Self;
    type Register<L: Lane> = L::Group;

    #[inline]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
    #[inline(always)]
    fn half(self) -> Self {
        self
    }
    #[inline(always)]
    fn broadcast<L: Lane>(self, value: L) -> L::Group {
        group!(L, |lane| value)
    }
    #[inline(always)]
    fn broadcast_group<L: Lane>(self, group: &L::Group) -> L::Group {
        *group
    }

    lanewise! {
        and: |a, b| a & b;
        or: |a, b| a | b;
        xor: |a, b| a ^ b;
        add: |a, b| a.wrapping_add(b);
        sub: |a, b| a.wrapping_sub(b);
        saturating_add: |a, b| a.saturating_add(b);
        saturating_sub: |a, b| a.saturating_sub(b);
        min: |a, b| a.min(b);
        max: |a, b| a.max(b);
        equals: |a, b| L::new(-i64::from(a == b));
        exceeds: |a, b| L::new(-i64::from(a > b));
    }

    #[inline(always)]
    fn shift_up<L: Lane>(self, a: L::Group, below: L::Group) -> L::Group {
        group_from::<L>([below, a], self.lanes::<L>() - 1)
    }
    #[inline(always)]
    fn shift_down<L: Lane>(self, a: L::Group, above: L::Group) -> L::Group {
        group_from::<L>([a, above], 1)
    }
    #[inline(always)]
    fn shift_left<L: Lane>(self, a: L::Group, bits: u32) -> L::Group {
        group!(L, |lane| a.as_ref()[lane].shift_left(bits))
    }
    #[inline(always)]
    fn shift_right<L: Lane>(self, a: L::Group, bits: u32) -> L::Group {
        group!(L, |lane| a.as_ref()[lane].shift_right(bits))
    }
    #[inline(always)]
    fn select<L: Lane>(self, mask: L::Group, [set, clear]: [L::Group; 2]) -> L::Group {
        let (mask, set, clear) = (mask.as_ref(), set.as_ref(), clear.as_ref());
        group!(L, |lane| mask[lane] & set[lane] | !mask[lane] & clear[lane])
    }
    #[inline(always)]
    fn any<L: Lane>(self, a: L::Group) -> bool {
        bytemuck::cast::<_, [u64; 2]>(a) != [0; 2]
    }
    #[inline(always)]
    fn top_bits<L: Lane>(self, a: L::Group) -> u64 {
        if const { L::BITS == 8 } {
            // Multiplying gathers the top bit of each byte into the top byte.
            let gather = |eight: [u8; 8]| {
                (u64::from_le_bytes(eight) & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081) >> 56
            };
            let [low, high] = bytemuck::cast(a);
            return gather(low) | gather(high) << 8;
        }
        a.as_ref().iter().rev().fold(0, |bits, lane| bits << 1 | lane.shift_right(L::BITS - 1).value() as u64)
    }
    #[inline(always)]
    fn pick_bytes(self, a: [u8; 16], index: [u8; 16]) -> [u8; 16] {
        group!(u8, |lane| a[usize::from(index[lane]) % 16])
    }
    #[inline(always)]
    fn pick_words(self, a: [u32; 4], index: [u32; 4]) -> [u32; 4] {
        group!(u32, |lane| a[index[lane] as usize % 4])
    }
}
