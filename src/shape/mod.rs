//! Gapped q-gram shapes and their thresholds: pure mathematics.

mod mask;

pub(crate) use mask::Shape;
