//! From a window of the reference to a distance, a score and a CIGAR.

pub(crate) mod affine;
mod scoring;
pub(crate) mod screen;
pub(crate) mod ungapped;
pub(crate) mod window;

pub(crate) use scoring::Scoring;
