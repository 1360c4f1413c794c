//! A finite automaton that reads an alignment step by step and counts the surviving placements.
//!
//! A state holds the placements that have begun in the reference and are still unbroken: bit `j`
//! stands for the one whose offset `j` comes next. Histories that leave the same placements alive
//! share a state, so there are far fewer states than placings of errors.

use std::collections::HashMap;
use std::hash::Hash;

use super::mask::{Shape, low_bits, set_bits};
use crate::dna::Metric;

/// One column of an alignment of a window of the read to the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Match,
    Mismatch,
    /// A base of the read alone.
    Insertion,
    /// A base of the reference alone.
    Deletion,
}

/// The state in which nothing is alive. Alignments start here, and no state has a worse future.
pub(super) const EMPTY: usize = 0;

pub(super) struct Automaton {
    /// The steps that count as an error.
    pub errors: &'static [Step],
    /// For each [`Step`], the state that follows each state.
    pub next: [Vec<u32>; 4],
    /// For each state, whether a match completes a placement.
    pub completes: Vec<bool>,
    /// The first `reachable[e]` states are those that `e` errors can lead to.
    reachable: Vec<usize>,
    /// No state was left out. Otherwise [`EMPTY`] stands in for them, which can only lower counts.
    pub whole: bool,
}

impl Automaton {
    /// Under edit distance the shape must be one-gapped, and a placement also survives when its
    /// gap is one base shorter or longer in the read.
    pub(super) fn new(shape: Shape, metric: Metric, errors: usize, most_states: usize) -> Self {
        let last = 1 << (shape.span() - 1);
        if metric == Metric::Hamming {
            return Self::explore(0u64, &[Step::Mismatch], errors, most_states, |&alive, step| {
                let alive = if step == Step::Match { alive | 1 } else { alive & !shape.mask() };
                ((alive & !last) << 1, alive & last != 0)
            });
        }
        let (left, gap, _) = shape.one_gap().expect("indels are followed through one gap only");
        let start = Stretched { alive: 0, stretch: [0; Shape::MAX_SPAN] };
        let steps = &[Step::Mismatch, Step::Insertion, Step::Deletion];
        Self::explore(start, steps, errors, most_states, |state, step| state.after(step, shape, left, gap))
    }

    pub(super) fn states_within(&self, errors: usize) -> usize {
        self.reachable[errors.min(self.reachable.len() - 1)]
    }

    /// Numbers the states in order of the fewest errors that lead to them.
    fn explore<State: Copy + Eq + Hash>(
        start: State,
        errors: &'static [Step],
        most_errors: usize,
        most_states: usize,
        after: impl Fn(&State, Step) -> (State, bool),
    ) -> Self {
        let mut automaton =
            Self { errors, next: Default::default(), completes: vec![], reachable: vec![], whole: true };
        let mut states = vec![start];
        let mut numbers = HashMap::from([(start, EMPTY as u32)]);
        let mut number = |states: &mut Vec<State>, state: State| {
            if let Some(&number) = numbers.get(&state) {
                return number;
            }
            if states.len() >= most_states {
                automaton.whole = false;
                return EMPTY as u32;
            }
            numbers.insert(state, states.len() as u32);
            states.push(state);
            states.len() as u32 - 1
        };
        loop {
            let first = automaton.completes.len();
            while let Some(state) = states.get(automaton.completes.len()) {
                let (state, completes) = after(state, Step::Match);
                automaton.next[Step::Match as usize].push(number(&mut states, state));
                automaton.completes.push(completes);
            }
            automaton.reachable.push(states.len());
            if automaton.reachable.len() > most_errors || first == states.len() {
                return automaton;
            }
            for from in first..states.len() {
                for &step in errors {
                    let (state, _) = after(&states[from], step);
                    automaton.next[step as usize].push(number(&mut states, state));
                }
            }
        }
    }
}

/// Unbroken placements of a one-gapped shape under edit distance.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Stretched {
    alive: u64,
    /// For each placement within its gap, the insertions less the deletions there; otherwise 0.
    stretch: [i8; Shape::MAX_SPAN],
}

impl Stretched {
    fn after(&self, step: Step, shape: Shape, left: usize, gap: usize) -> (Self, bool) {
        let right_start = left + gap;
        // An insertion falls between offsets, so it spares a placement at either edge of its gap.
        let in_gap = low_bits(gap + 1) << left;
        let (mut alive, change) = match step {
            Step::Match => (self.alive | 1, 0),
            Step::Mismatch => (self.alive & !shape.mask(), 0),
            Step::Insertion => (self.alive & in_gap, 1),
            Step::Deletion => (self.alive & !shape.mask(), -1),
        };
        let advance = usize::from(step != Step::Insertion);
        let mut stretch = [0; Shape::MAX_SPAN];
        for offset in set_bits(alive & in_gap) {
            let (stretched, next) = (self.stretch[offset] + change, offset + advance);
            let lost = match right_start.checked_sub(next) {
                // Even if every base left in the gap were deleted, it would be too long.
                Some(bases_left) => stretched > 1 + bases_left as i8,
                None => stretched.abs() > 1,
            };
            if lost {
                alive &= !(1 << offset);
            } else if next <= right_start {
                stretch[next] = stretched;
            }
        }
        let completed = alive & (advance as u64) << (shape.span() - 1);
        (Self { alive: (alive & !completed) << advance, stretch }, completed != 0)
    }
}
