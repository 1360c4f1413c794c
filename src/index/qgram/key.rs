//! From a placement of a shape to the number that the index files it under.

use super::{Key, converted};
use crate::packed;
use crate::query::Sequence;
use crate::shape::Shape;

/// The heaviest shape that an index takes: the build sorts a Q-gram and its position in one word.
pub(crate) const MAX_WEIGHT: usize = 20;

#[derive(Clone, Copy, Default)]
struct Run {
    offset: u32,
    shift: u32,
    mask: u64,
}

/// Reads the Q-grams of one shape, of weight up to [`converted::MAX_WEIGHT`], from packed sequences.
#[derive(Clone)]
pub(crate) struct Keyer {
    runs: Vec<Run>,
    weight: usize,
    span: usize,
}

impl Keyer {
    pub(crate) fn new(shape: Shape) -> Self {
        let mut weight = 0;
        let run = |(offset, len): (usize, usize)| {
            weight += len;
            Run { offset: offset as u32, shift: 2 * (weight - len) as u32, mask: packed::mask(len) }
        };
        Self { runs: shape.runs().map(run).collect(), weight: shape.weight(), span: shape.span() }
    }

    pub(crate) fn weight(&self) -> usize {
        self.weight
    }

    pub(crate) fn span(&self) -> usize {
        self.span
    }

    #[inline(always)]
    pub(crate) fn key(&self, packed: &[u8], position: usize) -> Key {
        let part =
            |run: &Run| (packed::window(packed, position + run.offset as usize) & run.mask) << run.shift;
        packed::reverse(self.runs.iter().fold(0, |bases, run| bases | part(run)))
    }

    /// The key under which a placement of a read is looked up.
    #[inline(always)]
    pub(crate) fn key_of(&self, read: &Sequence, offset: usize) -> Key {
        self.key(&read.packed, offset) | converted::flag(read.conversion)
    }

    /// Sets `keys[i]` to [`Self::key_of`] at `i * step`.
    pub(crate) fn keys_of(&self, read: &Sequence, step: usize, keys: &mut [Key]) {
        self.keys(&read.packed, 0, step, keys);
        if read.conversion.is_some() {
            keys.iter_mut().for_each(|key| *key |= converted::flag(read.conversion));
        }
    }

    /// Sets `keys[i]` to the key at `start + i * step`.
    pub(crate) fn keys(&self, packed: &[u8], start: usize, step: usize, keys: &mut [Key]) {
        // One window serves this many neighbouring placements of a run.
        const GROUP: usize = packed::WINDOW_BASES - MAX_WEIGHT;
        let grouped = if step == 1 && self.weight <= MAX_WEIGHT { keys.len() / GROUP * GROUP } else { 0 };
        let (groups, rest) = keys.split_at_mut(grouped);
        for (number, group) in groups.as_chunks_mut::<GROUP>().0.iter_mut().enumerate() {
            *group = [0; GROUP];
            for run in &self.runs {
                let window =
                    packed::reverse(packed::window(packed, start + number * GROUP + run.offset as usize));
                let mask = !(u64::MAX >> run.mask.trailing_ones()) >> run.shift;
                for (place, key) in group.iter_mut().enumerate() {
                    *key |= window << (2 * place) >> run.shift & mask;
                }
            }
        }
        for (number, key) in rest.iter_mut().enumerate() {
            *key = self.key(packed, start + (grouped + number) * step);
        }
    }
}
