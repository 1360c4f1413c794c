//! Counts and lists the hits of evenly spaced seeds, in an index of any kind.

use crate::dna::{Metric, Strand};
use crate::error::Result;
use crate::filter::{self, Candidates, Filter, Strategy};
use crate::index::fm::{FmIndex, Locator, Search, Searcher};
use crate::index::qgram::{Hits, Key, Keyer, QgramIndex};
use crate::index::{Body, Index};
use crate::query::Query;
use crate::record::Work;

/// Seeds `stride` bases apart along a read, each on both strands.
#[derive(Clone, Copy, Default)]
pub(super) struct SeedGrid {
    pub read_len: usize,
    pub stride: usize,
    /// The bases of a seed. If they all match, one of its hits lies on that alignment.
    pub width: usize,
}

impl SeedGrid {
    pub(super) fn len(&self) -> usize {
        (self.read_len + 1).saturating_sub(self.width).div_ceil(self.stride)
    }

    /// Where a seed starts along `strand`.
    pub(super) fn offset(&self, seed: usize, strand: Strand) -> usize {
        match strand {
            Strand::Forward => seed * self.stride,
            Strand::Reverse => self.read_len - self.width - seed * self.stride,
        }
    }
}

/// A seed on one strand, and how many of its hits are wanted.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub seed: u32,
    pub hits: u32,
    /// Those are all of its hits.
    pub is_whole: bool,
}

/// A hit of a seed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Anchor {
    pub position: i64,
    /// Where the match starts in the read, along its strand.
    pub offset: u32,
    /// Its seed's place among the choices.
    pub choice: u32,
}

impl Anchor {
    pub(super) fn diagonal(&self) -> i64 {
        self.position - i64::from(self.offset)
    }
}

/// The count of a seed whose hits were too many to find.
pub(super) const COUNTLESS: u32 = u32::MAX;

/// One worker's way into an index.
pub(super) trait Lookup {
    /// The bases that a hit matches.
    fn span(&self) -> usize;

    /// A seed is this many neighbouring placements, of which the index lists one on any diagonal.
    fn step(&self) -> usize {
        1
    }

    /// The hits that a seed of random bases has, rounded down.
    fn chance_hits(&self) -> usize {
        0
    }

    /// Appends each seed's number of hits, by strand.
    fn count(&mut self, query: &Query, grid: SeedGrid, counts: &mut [Vec<u32>; 2]);

    /// Appends the hits of seeds that were just counted. `pick` says which, where only some are wanted.
    fn list(&mut self, grid: SeedGrid, strand: Strand, choices: &[Choice], pick: u32, out: &mut Vec<Anchor>);
}

pub(super) fn for_index(index: &Index) -> Result<Box<dyn Lookup + Send>> {
    // Long enough that few seeds have a chance hit, and short enough that a twentieth of the read's
    // length in differences cannot break them all.
    let len = (index.reference().len().ilog(4) as usize + 3).clamp(15, 18);
    Ok(match index.body() {
        Body::Qgram(index) => {
            let keyer = Keyer::new(index.shape().prefix(index.shape().weight().min(len)));
            Box::new(Qgrams { index: index.clone(), keyer, keys: Vec::new(), hits: Default::default() })
        }
        Body::Fm(index) => {
            let (searcher, locator, searches) = Default::default();
            Box::new(Suffixes { index: index.clone(), len, searcher, locator, searches })
        }
        Body::Lz(_) => {
            let (piece, candidates, positions, ends) = Default::default();
            let filter = filter::for_index(index, Metric::Edit, Strategy::Auto)?;
            Box::new(Phrases { filter, len, piece, candidates, positions, ends })
        }
    })
}

struct Qgrams {
    index: QgramIndex,
    keyer: Keyer,
    keys: Vec<Key>,
    /// By strand, for each placement of each seed.
    hits: [Vec<Hits>; 2],
}

impl Lookup for Qgrams {
    fn span(&self) -> usize {
        self.keyer.span()
    }

    fn step(&self) -> usize {
        self.index.step()
    }

    fn chance_hits(&self) -> usize {
        (self.index.len() * self.step()) >> (2 * self.keyer.weight())
    }

    fn count(&mut self, query: &Query, grid: SeedGrid, counts: &mut [Vec<u32>; 2]) {
        let step = self.step();
        for ((strand, hits), counts) in Strand::BOTH.into_iter().zip(&mut self.hits).zip(counts) {
            let read = query.on(strand);
            let starts = (0..grid.len()).map(|seed| grid.offset(seed, strand));
            let offsets = starts.flat_map(|start| start..start + step);
            self.keys.clear();
            offsets.clone().for_each(|offset| self.keys.push(self.keyer.key(&read.packed, offset)));
            hits.clear();
            self.index.find_all(&self.keys, self.keyer.weight(), hits);
            if !read.unknown.is_empty() {
                let broken =
                    hits.iter_mut().zip(offsets).filter(|(_, at)| self.keyer.key(&read.unknown, *at) != 0);
                broken.for_each(|(hits, _)| *hits = Hits::default());
            }
            let sum = |seed: &[Hits]| seed.iter().map(|hits| hits.len()).sum::<usize>();
            counts.extend(hits.chunks(step).map(|seed| sum(seed).min(COUNTLESS as usize - 1) as u32));
        }
    }

    fn list(&mut self, grid: SeedGrid, strand: Strand, choices: &[Choice], pick: u32, out: &mut Vec<Anchor>) {
        /// Seeds whose positions are fetched from memory together.
        const STAGE: usize = 64;
        let step = self.step();
        let placements = |choice: &Choice| &self.hits[strand as usize][choice.seed as usize * step..][..step];
        for (stage, first) in choices.chunks(STAGE).zip((0..).step_by(STAGE)) {
            stage.iter().flat_map(placements).for_each(|&hits| self.index.prefetch_positions(hits));
            for (choice, number) in stage.iter().zip(first..) {
                let most = if choice.is_whole { usize::MAX } else { (choice.hits as usize).div_ceil(step) };
                for (&hits, offset) in
                    placements(choice).iter().zip(grid.offset(choice.seed as usize, strand)..)
                {
                    // Hits are in order, so the same share of each seed's leads to the same copies.
                    let skipped = (hits.len().saturating_sub(most) as u128 * u128::from(pick)) >> 32;
                    let positions = self.index.positions(hits).iter().skip(skipped as usize).take(most);
                    out.extend(positions.map(|&entry| Anchor {
                        position: self.index.position(entry),
                        offset: offset as u32,
                        choice: number,
                    }));
                }
            }
        }
    }
}

struct Suffixes {
    index: FmIndex,
    len: usize,
    searcher: Searcher,
    locator: Locator,
    searches: [Vec<Search>; 2],
}

impl Lookup for Suffixes {
    fn span(&self) -> usize {
        self.len
    }

    fn count(&mut self, query: &Query, grid: SeedGrid, counts: &mut [Vec<u32>; 2]) {
        for ((strand, searches), counts) in Strand::BOTH.into_iter().zip(&mut self.searches).zip(counts) {
            let starts = (0..grid.len()).map(|seed| grid.offset(seed, strand));
            searches.clear();
            searches.extend(starts.map(|start| Search::new(start, start + self.len)));
            self.searcher.run(&self.index, &query.on(strand).codes, self.len as u32, searches);
            counts.extend(searches.iter().map(|search| search.rows.len));
        }
    }

    fn list(&mut self, grid: SeedGrid, strand: Strand, choices: &[Choice], _: u32, out: &mut Vec<Anchor>) {
        for (choice, number) in choices.iter().zip(0..) {
            let mut rows = self.searches[strand as usize][choice.seed as usize].rows;
            rows.len = choice.hits;
            self.locator.push(rows, number);
        }
        // Only a forged index has a walk that does not end.
        let _ = self.locator.run(&self.index, |number, position| {
            let offset = grid.offset(choices[number as usize].seed as usize, strand) as u32;
            out.push(Anchor { position: position as i64, offset, choice: number as u32 });
        });
        out.sort_unstable_by_key(|anchor| (anchor.offset, anchor.position));
    }
}

/// A Lempel-Ziv index cannot count hits without finding them, which its filter does for both strands.
struct Phrases {
    filter: Box<dyn Filter + Send>,
    len: usize,
    piece: [Query; 1],
    candidates: Candidates,
    /// By strand, the hits of all seeds, and where those of each seed end.
    positions: [Vec<i64>; 2],
    ends: [Vec<usize>; 2],
}

impl Lookup for Phrases {
    fn span(&self) -> usize {
        self.len
    }

    fn count(&mut self, query: &Query, grid: SeedGrid, counts: &mut [Vec<u32>; 2]) {
        /// Listing more would take several times as long as the look-up.
        const MOST_HITS: u64 = 256;
        self.positions.iter_mut().for_each(Vec::clear);
        self.ends.iter_mut().for_each(Vec::clear);
        let (mut letters, mut work) = ([0; 32], Work::default());
        for seed in 0..grid.len() {
            let codes = &query.on(Strand::Forward).codes[grid.offset(seed, Strand::Forward)..][..self.len];
            letters.iter_mut().zip(codes).for_each(|(letter, &code)| *letter = b"ACGTN"[usize::from(code)]);
            self.piece[0].set(&letters[..self.len]);
            self.candidates.clear();
            self.filter.prepare(&self.piece, &mut work);
            let level =
                self.filter.candidates(0, &self.piece[0], 0..=0, MOST_HITS, &mut self.candidates, &mut work);
            for (strand, found) in self.candidates.diagonals.iter().enumerate() {
                let is_listed = level.is_some() && !self.candidates.everywhere;
                counts[strand].push(if is_listed { found.len() as u32 } else { COUNTLESS });
                self.positions[strand].extend(found);
                self.ends[strand].push(self.positions[strand].len());
            }
        }
    }

    fn list(&mut self, grid: SeedGrid, strand: Strand, choices: &[Choice], _: u32, out: &mut Vec<Anchor>) {
        for (&Choice { seed, hits, .. }, choice) in choices.iter().zip(0..) {
            let (end, offset) =
                (self.ends[strand as usize][seed as usize], grid.offset(seed as usize, strand));
            let positions = &self.positions[strand as usize][end - hits as usize..end];
            out.extend(positions.iter().map(|&position| Anchor { position, offset: offset as u32, choice }));
        }
    }
}
