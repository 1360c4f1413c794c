//! The threshold of one shape for one window: exact where that is in reach, a proven bound if not.
//!
//! Work is limited by counting, never by the clock, so an answer is the same on every machine.

use super::attack::{Attack, Goal};
use super::automaton::Step;
use super::lemma::{edit_bound, lemma, placements};
use super::mask::Shape;
use super::table::Recurrence;
use crate::dna::Metric;

/// A lower bound, which may be known to be the exact value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bound {
    pub value: usize,
    pub exact: bool,
}

/// A threshold with the errors that show it cannot be raised.
pub(crate) struct WorstCase {
    pub threshold: Bound,
    /// Each with the number of the window's bases before it. `None` if none is known.
    pub errors: Option<Vec<(usize, Step)>>,
}

/// Cells of the recurrence for a threshold that a search waits for: about 0.1 s at worst.
const QUICK_CELLS: usize = 1 << 26;

/// Cells for a threshold that is itself the answer: every shape of span 20 at w=100 and k=10.
const THOROUGH_CELLS: usize = 1 << 30;

/// Cells that take about as long as a branch of an [`Attack`].
const CELLS_PER_BRANCH: usize = 256;

/// Placements in `window` bases that survive any `errors` mismatches.
pub(crate) fn hamming_threshold(shape: Shape, window: usize, errors: usize) -> Bound {
    solve(shape, Metric::Hamming, window, errors, QUICK_CELLS, false).threshold
}

/// Placements in `window` bases of the read that survive any `errors` edits, when each is looked
/// up with its gap as it is, one shorter and one longer, wherever that fits in the window.
///
/// The survivors start at different bases of the read and of the reference, so either may be
/// counted. For a shape that has not exactly one gap this is [`edit_bound`].
pub(crate) fn one_gapped_edit_threshold(shape: Shape, window: usize, errors: usize) -> Bound {
    solve(shape, Metric::Edit, window, errors, QUICK_CELLS, false).threshold
}

/// As the two functions above, with more patience and a worst placing of the errors.
pub(crate) fn worst_case(shape: Shape, metric: Metric, window: usize, errors: usize) -> WorstCase {
    solve(shape, metric, window, errors, THOROUGH_CELLS, true)
}

fn solve(
    shape: Shape,
    metric: Metric,
    window: usize,
    errors: usize,
    cells: usize,
    explain: bool,
) -> WorstCase {
    let errors = errors.min(window);
    let spaced =
        |step| (shape.span() - 1..window).step_by(shape.span()).take(errors).map(move |at| (at, step));
    let settled = |value, errors| WorstCase { threshold: Bound { value, exact: true }, errors: Some(errors) };
    let (mut proven, closed) = match metric {
        // Mismatches a span apart break different placements, as many as they can.
        Metric::Hamming => {
            let roomy = (errors + 1) * shape.span() <= window + 1 || window < shape.span();
            (lemma(shape, window, errors), roomy || shape.is_contiguous())
        }
        Metric::Edit => (edit_bound(shape, window, errors), shape.is_contiguous()),
    };
    if closed {
        return settled(proven, spaced(Step::Mismatch).collect());
    }
    if metric == Metric::Edit && shape.one_gap().is_none() {
        let threshold = Bound { value: proven, exact: false };
        return WorstCase { threshold, errors: Some(spaced(Step::Insertion).collect()) };
    }

    let mut found = None;
    if metric == Metric::Hamming {
        let (survivors, mismatches, finished) = harmful_mismatches(shape, window, errors, cells);
        let mismatches = mismatches.into_iter().map(|at| (at, Step::Mismatch)).collect();
        if finished || survivors == proven {
            return settled(survivors, mismatches);
        }
        found = Some((survivors, mismatches));
    }
    if let Some(recurrence) = Recurrence::new(shape, metric, window, errors, cells) {
        let thresholds = recurrence.thresholds();
        if recurrence.is_exact() {
            let threshold = Bound { value: thresholds[errors], exact: true };
            return WorstCase { threshold, errors: explain.then(|| recurrence.worst_errors()) };
        }
        proven = proven.max(thresholds[errors]);
        if metric == Metric::Hamming {
            // The counts for fewer errors are tighter, and the lemma covers the remaining errors.
            let extended =
                |(fewer, count): (usize, &usize)| count.saturating_sub((errors - fewer) * shape.weight());
            proven = thresholds.iter().enumerate().map(extended).fold(proven, usize::max);
        }
    }
    match found {
        Some((survivors, mismatches)) if survivors == proven => settled(proven, mismatches),
        _ => WorstCase { threshold: Bound { value: proven, exact: false }, errors: None },
    }
}

/// The survivors of a harmful placing, its mismatches, and whether none is worse.
fn harmful_mismatches(shape: Shape, window: usize, errors: usize, cells: usize) -> (usize, Vec<usize>, bool) {
    let count = placements(shape, window);
    if Attack::takes(shape, window) {
        let goal = Goal { below: usize::MAX, enough: 0, most_branches: cells / CELLS_PER_BRANCH };
        let outcome = Attack::new().run(shape, window, errors, goal);
        let mismatches = (0..window).filter(|at| outcome.mismatches >> at & 1 == 1).collect();
        return (outcome.survivors, mismatches, outcome.finished);
    }
    // Breaks the first unbroken placement at the offset that breaks the most others.
    let mut alive = vec![true; count];
    let broken_by = |at: usize| {
        shape.offsets().filter_map(move |offset| at.checked_sub(offset)).filter(|&start| start < count)
    };
    let mut mismatches = Vec::new();
    for first in 0..count {
        if alive[first] && mismatches.len() < errors {
            let harm = |&at: &usize| broken_by(at).filter(|&start| alive[start]).count();
            let at = shape.offsets().map(|offset| first + offset).max_by_key(harm).unwrap_or(first);
            broken_by(at).for_each(|start| alive[start] = false);
            mismatches.push(at);
        }
    }
    mismatches.sort_unstable();
    (alive.iter().filter(|&&alive| alive).count(), mismatches, false)
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::shape::ThresholdTable;

    fn random_shape(random: &mut Rng, span: usize) -> Shape {
        Shape::from_mask(random.u64(..) >> (64 - span) | 1 | 1 << (span - 1))
    }

    /// Applies the errors to a read of distinct letters, then counts the reference's Q-grams that
    /// a look-up would find.
    fn survivors(shape: Shape, stretch: bool, window: usize, errors: &[(usize, Step)]) -> usize {
        let mut reference = Vec::new();
        for base in 0..=window {
            let mut letter = (base < window).then_some(Some(base));
            for &(_, step) in errors.iter().filter(|error| error.0 == base) {
                match step {
                    Step::Deletion => reference.push(None),
                    Step::Insertion => letter = None,
                    _ => letter = letter.map(|_| None),
                }
            }
            reference.extend(letter);
        }
        let forms = match shape.one_gap() {
            Some((left, gap, right)) if stretch => {
                (gap - 1..=gap + 1).map(|gap| Shape::one_gapped(left, gap, right)).collect()
            }
            _ => vec![shape],
        };
        let found = |gram: &[Option<usize>], form: &Shape| {
            gram[0].is_some_and(|start| {
                shape.offsets().zip(form.offsets()).all(|(there, here)| gram[there] == Some(start + here))
            })
        };
        reference.windows(shape.span()).filter(|gram| forms.iter().any(|form| found(gram, form))).count()
    }

    fn enumerated(
        shape: Shape,
        metric: Metric,
        window: usize,
        left: usize,
        placed: &mut Vec<(usize, Step)>,
    ) -> usize {
        let steps = [Step::Mismatch, Step::Insertion, Step::Deletion];
        let mut fewest = survivors(shape, metric == Metric::Edit, window, placed);
        for at in (placed.last().map_or(0, |error| error.0)..window).filter(|_| left > 0) {
            for &step in &steps[..if metric == Metric::Edit { 3 } else { 1 }] {
                placed.push((at, step));
                fewest = fewest.min(enumerated(shape, metric, window, left - 1, placed));
                placed.pop();
            }
        }
        fewest
    }

    fn assert_matches_enumeration(shape: Shape, metric: Metric, window: usize, errors: usize) {
        let case = format!("{shape} {metric} w={window} k={errors}");
        let expected = enumerated(shape, metric, window, errors, &mut vec![]);
        let worst = worst_case(shape, metric, window, errors);
        assert_eq!(worst.threshold.value, expected, "{case}");
        assert_eq!(worst.threshold.exact, metric == Metric::Hamming || shape.runs().count() <= 2, "{case}");
        let placing = worst.errors.unwrap();
        assert!(placing.len() <= errors, "{case}");
        assert_eq!(survivors(shape, metric == Metric::Edit, window, &placing), expected, "{case}");
        assert_eq!(ThresholdTable::new(shape, metric).get(window, errors), expected, "{case}");
    }

    #[test]
    fn hamming_threshold_equals_enumeration() {
        let mut random = Rng::with_seed(1);
        for _ in 0..150 {
            let span = random.usize(1..10);
            let shape = random_shape(&mut random, span);
            assert_matches_enumeration(shape, Metric::Hamming, random.usize(1..22), random.usize(..5));
        }
    }

    #[test]
    fn one_gapped_edit_threshold_equals_enumeration() {
        let mut random = Rng::with_seed(2);
        for _ in 0..120 {
            let shape = Shape::one_gapped(random.usize(1..4), random.usize(1..5), random.usize(1..3));
            assert_matches_enumeration(shape, Metric::Edit, random.usize(3..22), random.usize(..4));
        }
        assert_matches_enumeration(Shape::one_gapped(1, 4, 1), Metric::Edit, 19, 4);
    }

    #[test]
    fn edit_bound_holds_for_any_shape() {
        for text in ["###", "#.#.#", "##.#..#"] {
            for (window, errors) in [(16, 1), (22, 2), (21, 3)] {
                assert_matches_enumeration(text.parse().unwrap(), Metric::Edit, window, errors);
            }
        }
    }

    #[test]
    fn branch_and_bound_agrees_with_the_recurrence() {
        let mut random = Rng::with_seed(3);
        for _ in 0..100 {
            let span = random.usize(2..15);
            let shape = random_shape(&mut random, span);
            let (window, errors) = (span + random.usize(..64), random.usize(..6));
            let recurrence = Recurrence::new(shape, Metric::Hamming, window, errors, THOROUGH_CELLS).unwrap();
            let (count, _, finished) = harmful_mismatches(shape, window, errors, THOROUGH_CELLS);
            assert!(finished && recurrence.is_exact());
            assert_eq!(count, recurrence.thresholds()[errors], "{shape} w={window} k={errors}");
            assert_eq!(count, survivors(shape, false, window, &recurrence.worst_errors()));
        }
    }

    #[test]
    fn a_starved_computation_gives_a_lower_bound_and_says_so() {
        let mut random = Rng::with_seed(4);
        let mut bounds = 0;
        for round in 0..60 {
            let (shape, metric) = match round % 2 {
                0 => (random_shape(&mut random, 13), Metric::Hamming),
                _ => (Shape::one_gapped(random.usize(1..5), random.usize(1..5), 3), Metric::Edit),
            };
            let (window, errors) = (random.usize(60..100), random.usize(4..10));
            let exact = solve(shape, metric, window, errors, THOROUGH_CELLS, false).threshold;
            let starved = solve(shape, metric, window, errors, 1 << random.usize(10..18), false).threshold;
            assert!(exact.exact && starved.value <= exact.value, "{shape} w={window} k={errors}");
            assert!(!starved.exact || starved == exact, "{shape} w={window} k={errors}");
            bounds += usize::from(starved.value < exact.value);
        }
        assert!(bounds > 10);
    }
}
