//! Vector code: a kernel is written once, and its instruction set is chosen at run time.
//!
//! A value of a type that implements [`Isa`] is a token: only detection makes one, and every
//! [`Vector`] holds one. So no safe code can reach an instruction that the processor lacks.
//!
//! ```text
//! #[inline(always)]
//! fn has_zero<S: Isa>(isa: S, cells: &[i16]) -> bool {
//!     isa.load(cells).equals(isa.splat(0)).any()
//! }
//! dispatch!(Simd::best(), isa => has_zero(isa, &cells))
//! ```
//!
//! Every function between [`dispatch!`] and a vector operation must be `#[inline(always)]`, and
//! none may be a closure. Otherwise the result is right, but each operation is a call.

mod lane;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod macros;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(test)]
mod tests;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::LazyLock;

pub(crate) use lane::Lane;
pub(crate) use portable::Portable;
pub(crate) use vector::{Isa, Vector};

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Simd {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(x86::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(neon::Neon),
}

/// Evaluates `body` with `isa` bound to the token in a [`Simd`], compiled for that instruction set.
macro_rules! dispatch {
    ($simd:expr, $isa:pat => $body:expr) => {
        match $simd {
            $crate::simd::Simd::Portable => $crate::simd::dispatch!(@with $crate::simd::Portable, $isa, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Simd::Avx2(token) => $crate::simd::dispatch!(@with token, $isa, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Simd::Avx512(token) => $crate::simd::dispatch!(@with token, $isa, $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Simd::Neon(token) => $crate::simd::dispatch!(@with token, $isa, $body),
        }
    };
    (@with $token:expr, $isa:pat, $body:expr) => {{
        let $isa = $token;
        $crate::simd::Isa::enable($token, #[inline(always)] || $body)
    }};
}
pub(crate) use dispatch;

impl Simd {
    /// Every set that runs here, the widest last.
    pub(crate) fn available() -> Vec<Self> {
        let sets = [
            Some(Self::Portable),
            #[cfg(target_arch = "x86_64")]
            x86::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            x86::Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "aarch64")]
            neon::Neon::detect().map(Self::Neon),
        ];
        sets.into_iter().flatten().collect()
    }

    /// The widest set, or the one that `QMAP_SIMD` names if it runs here.
    pub(crate) fn best() -> Self {
        static BEST: LazyLock<Simd> = LazyLock::new(|| {
            let wanted = std::env::var("QMAP_SIMD").unwrap_or_default();
            let sets = Simd::available();
            let named = sets.iter().find(|set| set.name().eq_ignore_ascii_case(&wanted));
            *named.or(sets.last()).unwrap_or(&Simd::Portable)
        });
        *BEST
    }

    fn name(self) -> &'static str {
        fn of<S: Isa>(_: S) -> &'static str {
            S::NAME
        }
        dispatch!(self, isa => of(isa))
    }

    /// The bytes in a vector.
    pub(crate) fn bytes(self) -> usize {
        dispatch!(self, isa => isa.lanes::<u8>())
    }
}
