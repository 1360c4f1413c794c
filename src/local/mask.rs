//! Finds low-complexity sequence by the score of DUST: how often its triplets repeat.

use crate::dna::{self, N};

/// Shorter than the default window, so that a repeat which fills most of one is caught.
const MASK_WINDOW: usize = 32;
const TRIPLETS: usize = MASK_WINDOW - 2;
/// Two pairs of equal triplets for each triplet but one, as at DUST's usual level. Perfect tandem
/// repeats of period 6 or less exceed it; random sequence has about 7.
const MOST_PAIRS: usize = 2 * (TRIPLETS - 1);

/// How far from a base the letters lie that decide whether it is masked.
pub(super) const CONTEXT: usize = MASK_WINDOW - 1;

/// Replaces `masked` with the letters, N standing for each that lies in a low-complexity window.
pub(super) fn low_complexity(letters: &[u8], masked: &mut Vec<u8>) {
    masked.clear();
    masked.extend_from_slice(letters);
    let triplet = |start: usize| {
        let codes = letters[start..start + 3].iter().map(|&letter| dna::code(letter));
        codes
            .clone()
            .all(|code| code < N)
            .then(|| codes.fold(0, |number, code| 4 * number + usize::from(code)))
    };
    let (mut counts, mut pairs) = ([0; 64], 0);
    for start in 0..letters.len().saturating_sub(2) {
        if let Some(leaving) = start.checked_sub(TRIPLETS).and_then(triplet) {
            counts[leaving] -= 1;
            pairs -= counts[leaving];
        }
        if let Some(entering) = triplet(start) {
            pairs += counts[entering];
            counts[entering] += 1;
        }
        if pairs > MOST_PAIRS && start + 3 >= MASK_WINDOW {
            masked[start + 3 - MASK_WINDOW..start + 3].fill(b'N');
        }
    }
}
