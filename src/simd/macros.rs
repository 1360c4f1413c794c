//! Short ways to implement [`Isa`](super::Isa) with intrinsics.

/// Implements methods that take two registers, from a table of intrinsics by kind of lane.
macro_rules! by_kind {
    ($($name:ident { $($kinds:pat => $intrinsic:expr),+ $(,)? })*) => {$(
        #[inline(always)]
        #[allow(unreachable_patterns, clippy::missing_transmute_annotations, clippy::useless_transmute)]
        fn $name<L: Lane>(self, a: Self::Register<L>, b: Self::Register<L>) -> Self::Register<L> {
            use std::mem::transmute;
            // SAFETY: `self` vouches for the instructions, and registers of one size hold any bits.
            unsafe {
                match L::KIND {
                    $($kinds => transmute($intrinsic(transmute(a), transmute(b))),)+
                    _ => unreachable!(),
                }
            }
        }
    )*};
}

/// Implements other methods whose bodies call intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident $(<$lane:ident>)? ($($arguments:tt)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name $(<$lane: Lane>)? ($($arguments)*) -> $result {
            // SAFETY: `self` vouches for the instructions. Pointers come from references to as many bytes.
            unsafe { $body }
        }
    )*};
}

pub(super) use {by_kind, intrinsics};
