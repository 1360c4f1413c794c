//! The instruction sets of x86-64, one file for each size of vector.

mod avx128;
mod avx2;
mod avx512;

use std::arch::is_x86_feature_detected as has;

use super::{Isa, Lane};

/// AVX2 with BMI1, BMI2, LZCNT and POPCNT.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Avx2(());

/// The above on 16 bytes. Moving lanes is quicker there, as no half of a register has to be crossed.
#[derive(Clone, Copy)]
pub(crate) struct Avx128(Avx2);

/// The features of [`Avx2`], and AVX-512 F, BW, DQ and VL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Avx512(Avx2);

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        (has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt")).then_some(Self(()))
    }
}

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let is_there = has!("avx512f") && has!("avx512bw") && has!("avx512dq") && has!("avx512vl");
        Avx2::detect().filter(|_| is_there).map(Self)
    }
}

/// Lanes whose order as signed numbers is that of `a`'s lanes: x86 compares no others before AVX-512.
#[inline(always)]
fn as_signed<S: Isa, L: Lane>(isa: S, a: S::Register<L>) -> S::Register<L> {
    isa.xor::<L>(a, isa.broadcast(L::MIN ^ L::new(1).shift_left(L::BITS - 1)))
}
