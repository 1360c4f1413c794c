//! Thresholds for every window length and number of errors at once, by dynamic programming.
//!
//! Let F(r, e, s) be the fewest placements completed from state s of the [`Automaton`] over r more
//! bases of the read with at most e more errors. F(0, e, s) is 0; otherwise it is the least over the
//! next step. The threshold is F(w, k, EMPTY). A layer holds F for one r, and its row e only the
//! states that the other k - e errors can lead to.

use super::attack::{Attack, Goal};
use super::automaton::{Automaton, EMPTY, Step};
use super::lemma::{edit_bound, lemma};
use super::mask::Shape;
use crate::dna::Metric;

type Layer = Vec<Vec<u16>>;

/// Cells of the recurrence that cost as much time as finding one state.
const CELLS_PER_STATE: usize = 512;

pub(super) struct Recurrence {
    automaton: Automaton,
    window: usize,
    errors: usize,
}

impl Recurrence {
    /// `None` if `most_cells` would not do for even the states of an alignment without errors.
    pub(super) fn new(
        shape: Shape,
        metric: Metric,
        window: usize,
        errors: usize,
        most_cells: usize,
    ) -> Option<Self> {
        let steps = if metric == Metric::Edit { 2 } else { 1 };
        let most_states = most_cells / steps / window.saturating_mul(errors + 1).max(CELLS_PER_STATE);
        (most_states >= shape.span() && window <= usize::from(u16::MAX)).then(|| Self {
            automaton: Automaton::new(shape, metric, errors, most_states),
            window,
            errors,
        })
    }

    pub(super) fn is_exact(&self) -> bool {
        self.automaton.whole
    }

    fn first_layer(&self) -> Layer {
        (0..=self.errors).map(|left| vec![0; self.automaton.states_within(self.errors - left)]).collect()
    }

    fn fill(&self, before: &Layer, layer: &mut Layer) {
        let Automaton { next, completes, errors, .. } = &self.automaton;
        for left in 0..=self.errors {
            let (fewer, rest) = layer.split_at_mut(left);
            let (row, matched) = (&mut rest[0], &before[left][..]);
            for ((cell, &next), &completes) in row.iter_mut().zip(&next[Step::Match as usize]).zip(completes)
            {
                *cell = matched[next as usize] + u16::from(completes);
            }
            for &step in errors.iter().filter(|_| left > 0) {
                let source =
                    if step == Step::Deletion { &fewer[left - 1][..] } else { &before[left - 1][..] };
                for (cell, &next) in row.iter_mut().zip(&next[step as usize]) {
                    *cell = source[next as usize].min(*cell);
                }
            }
        }
    }

    /// Shows `visit` the layer given and the next `count`, in order.
    fn run(&self, mut layer: Layer, count: usize, mut visit: impl FnMut(usize, &Layer)) {
        let mut spare = layer.clone();
        visit(0, &layer);
        for number in 1..=count {
            self.fill(&layer, &mut spare);
            std::mem::swap(&mut layer, &mut spare);
            visit(number, &layer);
        }
    }

    /// The threshold of the whole window for each number of errors.
    pub(super) fn thresholds(&self) -> Vec<usize> {
        let mut thresholds = Vec::new();
        self.run(self.first_layer(), self.window, |bases, layer| {
            if bases == self.window {
                thresholds.extend(layer.iter().map(|row| usize::from(row[EMPTY])));
            }
        });
        thresholds
    }

    /// The errors of an alignment that attains the threshold, each with the read's bases before it.
    pub(super) fn worst_errors(&self) -> Vec<(usize, Step)> {
        // Keeping every layer could take gigabytes, so those between checkpoints are computed twice.
        let stride = self.window.isqrt().max(1);
        let mut checkpoints = Vec::new();
        self.run(self.first_layer(), self.window, |bases, layer| {
            if bases % stride == 0 {
                checkpoints.push(layer.clone());
            }
        });
        let (mut bases, mut left, mut state) = (self.window, self.errors, EMPTY);
        let mut errors = Vec::new();
        while let Some(checkpoint) = checkpoints.pop() {
            let first = checkpoints.len() * stride;
            let mut layers = Vec::new();
            self.run(checkpoint, bases - first, |_, layer| layers.push(layer.clone()));
            while bases > first {
                let (layer, before) = (&layers[bases - first], &layers[bases - first - 1]);
                let next = |step: Step| self.automaton.next[step as usize][state] as usize;
                let matched = before[left][next(Step::Match)] + u16::from(self.automaton.completes[state]);
                let mut step = Step::Match;
                if matched > layer[left][state] {
                    let outcome = |&step: &Step| {
                        (if step == Step::Deletion { layer } else { before })[left - 1][next(step)]
                    };
                    step = self.automaton.errors.iter().copied().min_by_key(outcome).unwrap_or(step);
                    errors.push((self.window - bases, step));
                    left -= 1;
                }
                state = next(step);
                bases -= usize::from(step != Step::Deletion);
            }
        }
        errors
    }
}

/// Sound thresholds of one shape, exact for all but long windows and shapes with many gaps.
///
/// Under edit distance, those of a one-gapped shape hold when every placement is looked up with
/// its gap as it is, one shorter and one longer.
pub(crate) struct ThresholdTable {
    shape: Shape,
    metric: Metric,
    /// A row for each window length; empty where the closed forms say all there is to say.
    rows: Vec<[u16; Self::ERRORS + 1]>,
    /// The rows are only bounds, because the automaton was too large.
    loose: bool,
}

impl ThresholdTable {
    /// Longer reads hold enough disjoint seeds to need no exact threshold.
    const WINDOW: usize = 256;
    const ERRORS: usize = 24;
    /// Enough for 2,600 states under Hamming distance, and done in about ten milliseconds.
    const MOST_CELLS: usize = 1 << 24;
    /// About a millisecond.
    const MOST_BRANCHES: usize = 1 << 14;

    pub(crate) fn new(shape: Shape, metric: Metric) -> Self {
        let (mut rows, mut loose) = (Vec::new(), false);
        let gains = if metric == Metric::Edit { shape.one_gap().is_some() } else { !shape.is_contiguous() };
        if gains
            && let Some(recurrence) =
                Recurrence::new(shape, metric, Self::WINDOW, Self::ERRORS, Self::MOST_CELLS)
        {
            loose = !recurrence.is_exact();
            recurrence.run(recurrence.first_layer(), Self::WINDOW, |_, layer| {
                rows.push(std::array::from_fn(|errors| layer[errors][EMPTY]));
            });
        }
        Self { shape, metric, rows, loose }
    }

    /// At least this many placements in `window` bases survive `errors` errors.
    ///
    /// For a shape with many gaps this may take a millisecond, so keep the answer.
    pub(crate) fn get(&self, window: usize, errors: usize) -> usize {
        if self.loose && self.metric == Metric::Hamming && Attack::takes(self.shape, window) {
            let goal = Goal { below: usize::MAX, enough: 0, most_branches: Self::MOST_BRANCHES };
            let outcome = Attack::new().run(self.shape, window, errors, goal);
            if outcome.finished {
                return outcome.survivors;
            }
        }
        // The start of a window has no more errors than the whole.
        let row = self.rows.get(window.min(Self::WINDOW));
        let computed = row.and_then(|row| row.get(errors)).map_or(0, |&count| usize::from(count));
        computed.max(match self.metric {
            Metric::Hamming => lemma(self.shape, window, errors),
            Metric::Edit => edit_bound(self.shape, window, errors),
        })
    }
}
