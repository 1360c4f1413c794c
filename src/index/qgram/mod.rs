//! The gapped Q-gram index of Burkhardt and Kärkkäinen: the positions of the reference, sorted
//! by the Q-gram that starts at each.
//!
//! A table over all Q-grams would dwarf the positions, so the table covers their first bases
//! only, and each position carries the others in *tags* of four bases a byte. A look-up reads
//! the table, then narrows that bucket by its tags, which lie in a cache line or two.
//!
//! Every position that holds A, C, G or T is listed, even if the rest of its placement runs
//! over an N or a contig's end. So a look-up of any prefix of the shape loses nothing.

mod build;
pub(super) mod converted;
mod key;
mod tags;

use std::ops::Range;

pub(crate) use build::{build, build_bytes};
pub(crate) use key::{Keyer, MAX_WEIGHT};
use serde::{Deserialize, Serialize};

use super::file::IndexFile;
use crate::error::Result;
use crate::memory::{self, Array};
use crate::shape::Shape;

/// The weighted bases of a placement, the first in the top two bits and zeros after the last.
/// So the keys that extend a prefix of the shape form one range.
pub(crate) type Key = u64;

/// The sparsest sampling of positions.
pub(crate) const MAX_STEP: usize = 64;

pub(super) const TAG_BASES: usize = 4;

/// What fixes the arrays of a Q-gram index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub shape: Shape,
    /// Only positions that this divides are listed.
    pub step: usize,
    /// The bases of a Q-gram that the table resolves.
    pub table_bases: usize,
    /// Always 4.
    pub position_bytes: usize,
    /// Whether entries hold positions divided by the step, so that four bytes reach past 2^32.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_scaled: bool,
    /// Whether it is for converted reads. Its table and one tag then resolve bits of a key in
    /// [`converted`]'s code, two for each base that they would resolve of a plain one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_converted: bool,
}

impl Layout {
    pub(crate) fn new(shape: Shape, step: usize, reference_len: u64) -> Self {
        let table_bases = Self::table_bases(reference_len / step as u64).min(shape.weight());
        Self {
            shape,
            step,
            table_bases,
            position_bytes: size_of::<u32>(),
            is_scaled: step > 1,
            is_converted: false,
        }
    }

    pub(crate) fn converted(shape: Shape, step: usize, reference_len: u64) -> Self {
        Self { is_converted: true, ..Self::new(shape, step, 2 * reference_len) }
    }

    /// How many times a position is listed.
    pub(super) fn copies(&self) -> u64 {
        1 + u64::from(self.is_converted)
    }

    /// The bits of a key that the table and the tags resolve.
    fn key_bits(&self) -> usize {
        2 * (self.table_bases + TAG_BASES * self.tag_bytes())
    }

    /// The longest reference that an index of this step can hold.
    pub(super) fn most_bases(step: usize) -> u64 {
        u64::from(u32::MAX) * step as u64
    }

    fn scale(&self) -> usize {
        if self.is_scaled { self.step } else { 1 }
    }

    /// Buckets of 4 to 16 positions, up to a table of 268 MB, which leaves a human genome
    /// within 16 GB.
    pub(super) fn table_bases(positions: u64) -> usize {
        (positions.max(1).ilog2() as usize / 2).saturating_sub(1).clamp(4, 13)
    }

    fn tag_bytes(&self) -> usize {
        if self.is_converted { 1 } else { (self.shape.weight() - self.table_bases).div_ceil(TAG_BASES) }
    }

    fn buckets(&self) -> usize {
        1 << (2 * self.table_bases)
    }

    /// The size of the arrays for this many bases outside N runs.
    pub(crate) fn index_bytes(&self, bases: u64) -> u64 {
        self.copies() * bases / self.step as u64 * (self.position_bytes + self.tag_bytes()) as u64
            + 4 * self.buckets() as u64
    }
}

/// An open Q-gram index. Cloning it is cheap.
#[derive(Clone)]
pub(crate) struct QgramIndex {
    layout: Layout,
    scale: usize,
    /// The first entry of each bucket, then the number of entries.
    table: Array<u32>,
    tags: Vec<Array<u8>>,
    positions: Array<u32>,
}

/// A range of the index's entries.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Hits {
    start: u32,
    len: u32,
}

impl Hits {
    pub(crate) fn len(self) -> usize {
        self.len as usize
    }

    fn range(self) -> Range<usize> {
        self.start as usize..self.start as usize + self.len()
    }
}

impl QgramIndex {
    pub(crate) fn open(file: &IndexFile) -> Result<Self> {
        let layout: Layout = file.value("qgram")?;
        let known = layout.shape.weight()
            <= if layout.is_converted { converted::MAX_WEIGHT } else { MAX_WEIGHT }
            && (1..=layout.shape.weight().min(16)).contains(&layout.table_bases)
            && (1..=MAX_STEP).contains(&layout.step)
            && layout.position_bytes == size_of::<u32>();
        if !known {
            return Err(file.damaged("qgram"));
        }
        let index = Self {
            layout,
            scale: layout.scale(),
            table: file.array("qgram.table")?,
            tags: (0..layout.tag_bytes()).map(|byte| file.array(&tags_name(byte))).collect::<Result<_>>()?,
            positions: file.array("qgram.positions")?,
        };
        let fits = index.table.len() == layout.buckets() + 1
            && index.tags.iter().all(|tags| tags.len() == index.positions.len() + tags::LANES);
        if fits { Ok(index) } else { Err(file.damaged("qgram.table")) }
    }

    pub(crate) fn shape(&self) -> Shape {
        self.layout.shape
    }

    pub(crate) fn step(&self) -> usize {
        self.layout.step
    }

    pub(crate) fn is_converted(&self) -> bool {
        self.layout.is_converted
    }

    /// By chance, one entry in two to this power starts with a given Q-gram of this weight.
    pub(crate) fn rarity(&self, weight: usize) -> usize {
        if self.is_converted() { converted::rarity(weight).min(self.layout.key_bits()) } else { 2 * weight }
    }

    /// The number of positions listed.
    pub(crate) fn len(&self) -> usize {
        self.positions.len()
    }

    pub(crate) fn describe(&self) -> Vec<(&'static str, String)> {
        let shape = self.shape();
        vec![
            ("shape", shape.to_string()),
            ("weight", shape.weight().to_string()),
            ("span", shape.span().to_string()),
            ("step", self.step().to_string()),
            ("positions", self.len().to_string()),
        ]
    }

    /// The entries whose Q-gram starts with the first `weight` bases of `key`. An index for converted
    /// reads compares in three letters, and may compare fewer bases.
    #[inline]
    pub(crate) fn find(&self, key: Key, weight: usize) -> Hits {
        let (key, bits) = match self.is_converted() {
            true => converted::encode(key, weight, self.layout.key_bits()),
            false => (key, 2 * weight),
        };
        self.narrow(self.bucket(key, bits), key, bits)
    }

    /// Appends [`Self::find`] of each key, far sooner than one by one.
    pub(crate) fn find_all(&self, keys: &[Key], weight: usize, hits: &mut Vec<Hits>) {
        // Enough to fill the memory system's queues, and few enough to stay in the first cache.
        const STAGE: usize = 128;
        if !self.is_converted() {
            return keys
                .chunks(STAGE)
                .for_each(|keys| self.find_together(keys, 2 * weight, |_| 2 * weight, hits));
        }
        let (mut encoded, mut bits, most) = ([0; STAGE], [0; STAGE], self.layout.key_bits());
        for keys in keys.chunks(STAGE) {
            for (number, &key) in keys.iter().enumerate() {
                (encoded[number], bits[number]) = converted::encode(key, weight, most);
            }
            self.find_together(&encoded[..keys.len()], most, |number| bits[number], hits);
        }
    }

    /// Appends the entries that start with the first `bits(i)` bits, at most `most`, of each key i.
    #[inline(always)]
    fn find_together(&self, keys: &[Key], most: usize, bits: impl Fn(usize) -> usize, hits: &mut Vec<Hits>) {
        // A prefetch that misses the TLB holds up the instructions behind it, so only those in
        // one tight loop overlap. That is why each stage has a loop to itself.
        let from = hits.len();
        keys.iter().for_each(|&key| memory::prefetch(&self.table, self.bucket_number(key)));
        hits.extend(keys.iter().enumerate().map(|(number, &key)| self.bucket(key, bits(number))));
        let Some(first_tags) = self.tags.first().filter(|_| most > 2 * self.layout.table_bases) else {
            return;
        };
        let mut lines = tags::Lines::default();
        for (bucket, &key) in hits[from..].iter().zip(keys) {
            lines.add(first_tags, bucket.range(), (key << (2 * self.layout.table_bases) >> 56) as u8);
        }
        lines.prefetch(first_tags);
        for (number, (hits, &key)) in hits[from..].iter_mut().zip(keys).enumerate() {
            *hits = self.narrow(*hits, key, bits(number));
        }
    }

    #[inline(always)]
    fn bucket_number(&self, key: Key) -> usize {
        (key >> (64 - 2 * self.layout.table_bases)) as usize
    }

    /// What the table alone can tell.
    #[inline(always)]
    fn bucket(&self, key: Key, bits: usize) -> Hits {
        let buckets = 1 << (2 * self.layout.table_bases).saturating_sub(bits);
        let first = self.bucket_number(key) & !(buckets - 1);
        let end = self.table[first + buckets].min(self.positions.len() as u32);
        let start = self.table[first].min(end);
        Hits { start, len: end - start }
    }

    /// What the tags add.
    #[inline(always)]
    fn narrow(&self, mut hits: Hits, key: Key, bits: usize) -> Hits {
        let mut resolved = self.layout.table_bases;
        for tags in &self.tags {
            if 2 * resolved >= bits {
                break;
            }
            let free = (0xffu32 >> (bits - 2 * resolved).min(2 * TAG_BASES)) as u8;
            let lowest = (key << (2 * resolved) >> 56) as u8 & !free;
            let tags = &tags[hits.start as usize..];
            let found = match resolved == self.layout.table_bases {
                true => tags::find_in_bucket(tags, hits.len(), lowest..=lowest | free),
                false => tags::find_in_sorted(tags, hits.len(), lowest..=lowest | free),
            };
            hits = Hits { start: hits.start + found.start as u32, len: found.len() as u32 };
            resolved += TAG_BASES;
        }
        hits
    }

    /// The bases that one unit of an entry stands for.
    pub(crate) fn scale(&self) -> usize {
        self.scale
    }

    /// The position in the reference of an entry from [`Self::positions`].
    #[inline(always)]
    pub(crate) fn position(&self, entry: u32) -> i64 {
        i64::from(entry) * self.scale as i64
    }

    /// Entries, which [`Self::position`] turns into positions. They are in ascending order for a
    /// whole Q-gram, and in runs of that for a prefix.
    #[inline]
    pub(crate) fn positions(&self, hits: Hits) -> &[u32] {
        &self.positions[hits.range()]
    }

    #[inline]
    pub(crate) fn prefetch_positions(&self, hits: Hits) {
        // Without a branch: an empty range asks for a line that is already there.
        memory::prefetch(
            &self.positions,
            std::hint::select_unpredictable(hits.len > 0, hits.start as usize, 0),
        );
    }
}

fn tags_name(byte: usize) -> String {
    format!("qgram.tags{byte}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::file::IndexWriter;
    use crate::reference::Reference;
    use crate::testing;

    #[test]
    fn every_prefix_finds_exactly_the_positions_that_start_with_it() {
        let mut random = fastrand::Rng::with_seed(2);
        for (shape, step, memory) in [
            ("#", 1, u64::MAX),
            ("##.#", 1, 0),
            ("#####.####", 3, u64::MAX),
            ("###.#..###.#..###.#", 1, 0),
            ("####################", 1, u64::MAX),
            ("#.#.#...#.....#.#.#...#.....#.#.#...#", 2, 0),
        ] {
            let shape: Shape = shape.parse().unwrap();
            let mut contigs = [6_000, 3, 2_500].map(|len| testing::awkward_codes(&mut random, len));
            // Buckets large enough for directories of both widths.
            contigs[0][..2_400].chunks_mut(40).for_each(|run| run[1..].fill(0));
            contigs[2][..900].chunks_mut(50).for_each(|run| run[1..].fill(3));
            let reference = Reference::from_letters(&contigs.each_ref().map(|codes| testing::letters(codes)));
            let file = tempfile::tempfile().unwrap();
            let mut writer = IndexWriter::new(&file);
            build(&reference, Layout::new(shape, step, reference.len() as u64), &mut writer, memory).unwrap();
            writer.finish().unwrap();
            let index = QgramIndex::open(&IndexFile::open(&file, "test").unwrap()).unwrap();

            let codes = contigs.concat();
            let base = |position: usize| packed_base(&reference, position);
            for _ in 0..60 {
                let (at, prefix) =
                    (random.usize(..codes.len()), shape.prefix(random.usize(1..=shape.weight())));
                let expected: Vec<i64> = (0..codes.len())
                    .filter(|&other| other % step == 0 && codes[other] != crate::dna::N)
                    .filter(|&other| prefix.offsets().all(|offset| base(other + offset) == base(at + offset)))
                    .map(|other| other as i64)
                    .collect();
                let hits = index.find(Keyer::new(prefix).key(reference.packed(), at), prefix.weight());
                let mut found: Vec<i64> =
                    index.positions(hits).iter().map(|&entry| index.position(entry)).collect();
                assert!(prefix != shape || found.is_sorted());
                found.sort_unstable();
                assert_eq!(found, expected, "{shape} {prefix}");
            }
        }
    }

    fn packed_base(reference: &Reference, position: usize) -> u64 {
        crate::packed::window(reference.packed(), position) & 3
    }
}
