//! From a window of the reference to a distance, a score and a CIGAR.

pub(crate) mod affine;
pub(crate) mod pieces;
mod scoring;
pub(crate) mod screen;
pub(crate) mod ungapped;
pub(crate) mod window;
pub(crate) mod words;

pub(crate) use scoring::Scoring;
