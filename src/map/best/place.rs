//! The places that compete for a read's records.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::{Range, RangeInclusive};

use super::proof::HOPELESS;
use crate::cigar::{Kind, Op};
use crate::dna::Strand;
use crate::map::insert::Site;
use crate::verify::Scoring;

/// The best alignment known on a diagonal, with a bound on all that use the diagonal. Most places
/// only need to lose, and their bound shows that without aligning.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub site: Site,
    /// The aligned part of the read, on the site's strand; empty while there is no alignment.
    pub read: Range<usize>,
    /// A range of [`Places::cigars`]; empty without gaps.
    pub cigar: Range<usize>,
    pub score: i32,
    pub loss: i32,
    /// No alignment that uses one of `diagonals` loses less.
    pub bound: i32,
    /// What aligning it is likely to give.
    pub estimate: i32,
    /// It was aligned in a band that holds whatever loses this much.
    pub aligned_to: i32,
    /// Or only in a narrow one, as no proof was within reach.
    pub is_narrow: bool,
    /// Its pieces were counted in a band that holds whatever loses this much.
    pub counted_to: i32,
    /// The diagonal that it was found on, and a base of the read that matched there.
    pub diagonal: i64,
    pub anchor: usize,
    /// From the lowest to the highest diagonal that it stands for.
    pub diagonals: RangeInclusive<i64>,
    /// The whole read has at most this many differences here.
    pub distance: u32,
    /// Its insert window was searched: an unseen partner loses at least this much.
    pub window_floor: Option<i32>,
    pub source: Source,
    /// A better alignment that uses its diagonal now stands for it.
    pub is_merged: bool,
}

/// How a place was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Seeds,
    /// Only in a sample of a seed's hits, so it stands for those left out too.
    Sample,
    /// Only beside the mate.
    Window,
}

impl Place {
    /// A diagonal on which nothing has been aligned yet.
    #[inline]
    pub(super) fn new(contig: usize, strand: Strand, diagonal: i64, anchor: usize, source: Source) -> Self {
        let position = (diagonal + anchor as i64).max(0) as usize;
        Self {
            site: Site { contig, strand, positions: position..position },
            read: 0..0,
            cigar: 0..0,
            score: 0,
            loss: HOPELESS,
            bound: 0,
            estimate: HOPELESS,
            aligned_to: -1,
            is_narrow: false,
            counted_to: -1,
            diagonal,
            anchor,
            diagonals: diagonal..=diagonal,
            distance: u32::MAX,
            window_floor: None,
            source,
            is_merged: false,
        }
    }

    /// Whether its alignment is known to be the best on its diagonals.
    #[inline]
    pub(super) fn is_exact(&self) -> bool {
        self.bound >= self.loss
    }

    /// Whether aligning could still show that it loses `bar` or less, and less than it does now.
    #[inline]
    pub(super) fn is_open(&self, bar: i32, is_proof: bool) -> bool {
        !self.is_exact()
            && self.bound <= bar
            && (self.aligned_to < bar.min(self.loss - 1) || self.is_narrow && is_proof)
    }

    /// The aligned part of the read as it was given.
    pub(super) fn along_read(&self, read_len: usize) -> Range<usize> {
        match self.site.strand {
            Strand::Forward => self.read.clone(),
            Strand::Reverse => read_len - self.read.end..read_len - self.read.start,
        }
    }

    /// A number drawn for it, by which ties are broken evenly and the same way in every run.
    #[inline]
    pub(super) fn draw(&self, hash: u64) -> u64 {
        let drawn = (hash ^ key(self.site.strand, self.diagonal)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let drawn = (drawn ^ drawn >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93);
        drawn ^ drawn >> 32
    }
}

/// The diagonals that an alignment uses, given that of its first base.
pub(super) fn diagonals_of(cigar: &[Op], first: i64) -> impl Iterator<Item = i64> + Clone {
    let step = |diagonal: &mut i64, op: &Op| {
        match op.kind() {
            Kind::Deletion => *diagonal += op.len() as i64,
            Kind::Insertion => *diagonal -= op.len() as i64,
            _ => {}
        }
        Some((op.kind() == Kind::Match).then_some(*diagonal))
    };
    cigar.iter().scan(first, step).flatten()
}

#[inline(always)]
fn key(strand: Strand, diagonal: i64) -> u64 {
    (diagonal as u64) << 1 | strand as u64
}

/// Diagonals are as good as random, so one multiplication spreads them.
#[derive(Default)]
struct Spread(u64);

impl Hasher for Spread {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = (self.0 ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26);
    }

    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// A strand and a diagonal, then a contig: a diagonal may run from one into the next.
type Key = (u64, usize);

/// The places of one read. Their numbers never change.
#[derive(Default)]
pub(super) struct Places {
    pub list: Vec<Place>,
    pub cigars: Vec<Op>,
    /// Which place stands for each diagonal. Most reads have a few, and need no hashing.
    few: Vec<(Key, u32)>,
    many: HashMap<Key, u32, BuildHasherDefault<Spread>>,
}

impl Places {
    const FEW: usize = 8;

    pub(super) fn clear(&mut self) {
        self.list.clear();
        self.cigars.clear();
        self.few.clear();
        self.many.clear();
    }

    /// Those that no other stands for, with their numbers.
    #[inline]
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &Place)> + Clone {
        self.list.iter().enumerate().filter(|(_, place)| !place.is_merged)
    }

    /// The number of the place that stands for a diagonal.
    #[inline]
    pub(super) fn owner(&self, contig: usize, strand: Strand, diagonal: i64) -> Option<usize> {
        let key = (key(strand, diagonal), contig);
        let few = self.few.iter().find(|entry| entry.0 == key).map(|entry| &entry.1);
        few.or_else(|| self.many.get(&key)).map(|&number| number as usize)
    }

    /// Lets a place stand for a diagonal.
    #[inline]
    pub(super) fn assign(&mut self, number: usize, diagonal: i64) {
        let site = &self.list[number].site;
        let key = (key(site.strand, diagonal), site.contig);
        if let Some(entry) = self.few.iter_mut().find(|entry| entry.0 == key) {
            entry.1 = number as u32;
        } else if self.few.len() < Self::FEW {
            self.few.push((key, number as u32));
        } else {
            self.many.insert(key, number as u32);
        }
    }

    /// Adds a place on a diagonal that has none, and returns its number.
    #[inline]
    pub(super) fn push(&mut self, place: Place) -> usize {
        let (number, diagonal) = (self.list.len(), place.diagonal);
        self.list.push(place);
        self.assign(number, diagonal);
        number
    }
}

/// The penalties for clipping the left and the right end of a read on this strand.
#[inline]
pub(super) fn clip_penalties(scoring: &Scoring, strand: Strand) -> [i32; 2] {
    let [head, tail] = scoring.clip;
    if strand == Strand::Forward { [head, tail] } else { [tail, head] }
}
