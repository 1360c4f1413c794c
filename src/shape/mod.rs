//! Gapped q-gram shapes and their thresholds: pure mathematics.
//!
//! A *placement* is a shape put at one position of a window. The *threshold* is the fewest
//! placements that survive a number of errors, and the *coverage* the fewest bases that so many
//! placements cover (Burkhardt and Kärkkäinen, "Better Filtering with Gapped q-Grams", 2001).

mod attack;
mod automaton;
mod best;
mod coverage;
mod lemma;
mod mask;
mod table;
mod threshold;

pub(crate) use automaton::Step;
pub(crate) use best::{Ranking, Rating, Search};
pub(crate) use lemma::edit_bound;
pub(crate) use mask::Shape;
pub(crate) use table::ThresholdTable;
pub(crate) use threshold::{Bound, hamming_threshold, worst_case};
