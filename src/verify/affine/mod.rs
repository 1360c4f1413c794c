//! The `affine` module.
