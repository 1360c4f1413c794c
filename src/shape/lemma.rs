//! The bounds on a threshold that need no search.

use super::mask::Shape;

pub(super) fn placements(shape: Shape, window: usize) -> usize {
    (window + 1).saturating_sub(shape.span())
}

/// The q-gram lemma: a mismatch breaks at most one placement for each weighted offset.
pub(super) fn lemma(shape: Shape, window: usize, errors: usize) -> usize {
    placements(shape, window).saturating_sub(errors.saturating_mul(shape.weight()))
}

/// Placements of any shape, looked up only as it is written, that survive `errors` edits.
///
/// An edit breaks at most the placements that span it, and an indel does so even on a gap.
pub(crate) fn edit_bound(shape: Shape, window: usize, errors: usize) -> usize {
    lemma(Shape::contiguous(shape.span()), window, errors)
}
