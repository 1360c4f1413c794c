//! The choice of vector code, made once at run time.

use std::sync::LazyLock;

/// An instruction set that this processor has. Kernels rely on that, so only
/// [`Simd::best`] and [`Simd::available`] may be used to obtain a vector one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Simd {
    Portable,
    /// AVX2 with BMI1, BMI2, LZCNT and POPCNT.
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// The above, and AVX-512 F, BW, DQ and VL.
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Simd {
    /// Every set that runs here, the widest last.
    pub(crate) fn available() -> Vec<Self> {
        #[allow(unused_mut)]
        let mut sets = vec![Self::Portable];
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt") {
                sets.push(Self::Avx2);
                if has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl") {
                    sets.push(Self::Avx512);
                }
            }
        }
        sets
    }

    /// The widest set, or the one that `QMAP_SIMD` names if it runs here.
    pub(crate) fn best() -> Self {
        static BEST: LazyLock<Simd> = LazyLock::new(|| {
            let wanted = std::env::var("QMAP_SIMD").unwrap_or_default();
            let sets = Simd::available();
            let named = sets.iter().find(|set| format!("{set:?}").eq_ignore_ascii_case(&wanted));
            *named.or(sets.last()).unwrap_or(&Simd::Portable)
        });
        *BEST
    }
}
