//! The few lane operations that the recurrence needs, for each instruction set.

/// A score in a lane. Arithmetic saturates, so that `MIN` acts as minus infinity.
pub(super) trait Cell: bytemuck::Pod + Ord + Default + From<u8> + Into<i32> {
    const MIN: Self;
    const MAX: Self;
    /// The value must fit.
    fn new(value: i32) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
}

macro_rules! cell {
    ($type:ty) => {
        impl Cell for $type {
            const MIN: Self = <$type>::MIN;
            const MAX: Self = <$type>::MAX;
            #[inline(always)]
            fn new(value: i32) -> Self {
                value as Self
            }
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.saturating_add(other)
            }
            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.saturating_sub(other)
            }
        }
    };
}
cell!(i16);
cell!(i32);

/// `LANES` cells side by side. The x86 types may be used only where `Simd` vouches for them.
pub(super) trait Vector: bytemuck::Pod {
    type Cell: Cell;
    const LANES: usize = size_of::<Self>() / size_of::<Self::Cell>();
    fn splat(cell: Self::Cell) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn larger(self, other: Self) -> Self;
    fn smaller(self, other: Self) -> Self;
    /// `equal` in the lanes where the two agree, `unequal` elsewhere.
    fn compare(self, other: Self, equal: Self, unequal: Self) -> Self;
    /// Each lane takes the one below; the first takes the last of `below`.
    fn shift_up(self, below: Self) -> Self;
    /// Each lane takes the one above; the last takes the first of `above`.
    fn shift_down(self, above: Self) -> Self;
}

/// Eight lanes, which compilers map to NEON or SSE2.
pub(super) type Portable<C> = [C; 8];

/// `std::array::from_fn` is not inlined into a kernel as large as ours.
#[inline(always)]
fn from_fn<C: Cell>(cell: impl Fn(usize) -> C) -> Portable<C> {
    let (mut cells, mut lane) = ([C::MIN; 8], 0);
    while lane < 8 {
        cells[lane] = cell(lane);
        lane += 1;
    }
    cells
}

/// Goes through memory: a compiler that sees the lanes move takes the vectors apart.
#[inline(always)]
fn eight_from<C: Cell>(vectors: [Portable<C>; 2], start: usize) -> Portable<C> {
    let cells = std::hint::black_box(&vectors).as_flattened();
    from_fn(|lane| cells[start + lane])
}

impl<C: Cell> Vector for Portable<C> {
    type Cell = C;
    #[inline(always)]
    fn splat(cell: C) -> Self {
        [cell; 8]
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        from_fn(|lane| self[lane].plus(other[lane]))
    }
    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        from_fn(|lane| self[lane].minus(other[lane]))
    }
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        from_fn(|lane| self[lane].max(other[lane]))
    }
    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        from_fn(|lane| self[lane].min(other[lane]))
    }
    #[inline(always)]
    fn compare(self, other: Self, equal: Self, unequal: Self) -> Self {
        from_fn(|lane| if self[lane] == other[lane] { equal[lane] } else { unequal[lane] })
    }
    #[inline(always)]
    fn shift_up(self, below: Self) -> Self {
        eight_from([below, self], 7)
    }
    #[inline(always)]
    fn shift_down(self, above: Self) -> Self {
        eight_from([self, above], 1)
    }
}

#[cfg(target_arch = "x86_64")]
pub(super) mod x86 {
    use std::arch::x86_64::*;

    use super::Vector;

    macro_rules! vector {
        ($name:ident($register:ty, $cell:ty) { $($method:ident($($argument:ident),*) => $body:expr;)* } splat $splat:ident) => {
            #[derive(Clone, Copy)]
            #[repr(transparent)]
            pub(in super::super) struct $name($register);

            // SAFETY: any bits are a valid register.
            unsafe impl bytemuck::Zeroable for $name {}
            // SAFETY: as above, and it has no padding.
            unsafe impl bytemuck::Pod for $name {}

            impl Vector for $name {
                type Cell = $cell;
                #[inline(always)]
                fn splat(cell: $cell) -> Self {
                    // SAFETY: only kernels chosen through `Simd` name this type.
                    Self(unsafe { $splat(cell) })
                }
                $(vector!(@method $method($($argument),*) => $body);)*
            }
        };
        (@method $method:ident($first:ident $(, $rest:ident)*) => $body:expr) => {
            #[inline(always)]
            fn $method(self $(, Self($rest): Self)*) -> Self {
                let $first = self.0;
                // SAFETY: only kernels chosen through `Simd` name this type.
                Self(unsafe { $body })
            }
        };
    }

    vector!(Lanes8(__m128i, i16) {
        plus(a, b) => _mm_adds_epi16(a, b);
        minus(a, b) => _mm_subs_epi16(a, b);
        larger(a, b) => _mm_max_epi16(a, b);
        smaller(a, b) => _mm_min_epi16(a, b);
        compare(a, b, equal, unequal) => _mm_blendv_epi8(unequal, equal, _mm_cmpeq_epi16(a, b));
        shift_up(a, below) => _mm_alignr_epi8::<14>(a, below);
        shift_down(a, above) => _mm_alignr_epi8::<2>(above, a);
    } splat _mm_set1_epi16);

    vector!(Lanes16(__m256i, i16) {
        plus(a, b) => _mm256_adds_epi16(a, b);
        minus(a, b) => _mm256_subs_epi16(a, b);
        larger(a, b) => _mm256_max_epi16(a, b);
        smaller(a, b) => _mm256_min_epi16(a, b);
        compare(a, b, equal, unequal) => _mm256_blendv_epi8(unequal, equal, _mm256_cmpeq_epi16(a, b));
        shift_up(a, below) => _mm256_alignr_epi8::<14>(a, _mm256_permute2x128_si256::<0x21>(below, a));
        shift_down(a, above) => _mm256_alignr_epi8::<2>(_mm256_permute2x128_si256::<0x21>(a, above), a);
    } splat _mm256_set1_epi16);

    vector!(Lanes32(__m512i, i16) {
        plus(a, b) => _mm512_adds_epi16(a, b);
        minus(a, b) => _mm512_subs_epi16(a, b);
        larger(a, b) => _mm512_max_epi16(a, b);
        smaller(a, b) => _mm512_min_epi16(a, b);
        compare(a, b, equal, unequal) => _mm512_mask_blend_epi16(_mm512_cmpeq_epi16_mask(a, b), unequal, equal);
        shift_up(a, below) => _mm512_alignr_epi8::<14>(a, _mm512_alignr_epi64::<6>(a, below));
        shift_down(a, above) => _mm512_alignr_epi8::<2>(_mm512_alignr_epi64::<2>(above, a), a);
    } splat _mm512_set1_epi16);

    // There is no saturation at this width. Sums need none, and what is subtracted is never negative.
    vector!(WideLanes8(__m256i, i32) {
        plus(a, b) => _mm256_add_epi32(a, b);
        minus(a, b) => _mm256_sub_epi32(_mm256_max_epi32(a, _mm256_add_epi32(b, _mm256_set1_epi32(i32::MIN))), b);
        larger(a, b) => _mm256_max_epi32(a, b);
        smaller(a, b) => _mm256_min_epi32(a, b);
        compare(a, b, equal, unequal) => _mm256_blendv_epi8(unequal, equal, _mm256_cmpeq_epi32(a, b));
        shift_up(a, below) => _mm256_alignr_epi8::<12>(a, _mm256_permute2x128_si256::<0x21>(below, a));
        shift_down(a, above) => _mm256_alignr_epi8::<4>(_mm256_permute2x128_si256::<0x21>(a, above), a);
    } splat _mm256_set1_epi32);
}
