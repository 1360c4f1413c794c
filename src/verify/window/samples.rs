//! Narrows a window to the bands of diagonals that can hold a long pattern, by counting q-grams.
//!
//! Cut the text into *samples* of q bases. An alignment within k covers at least m - k bases of it,
//! and each difference spoils one sample at the most. The others occur in the pattern, on diagonals
//! at most k apart (Sutinen and Tarhio 1995). A base costs a fraction of a step here, and k / 32 in
//! Myers' algorithm.

use std::ops::Range;

use crate::dna::N;

/// With fewer differences, Myers' algorithm needs only a word or two for a base.
pub(super) const LEAST_DIFFERENCES: usize = 64;

/// Shorter samples occur by chance in any band, and longer ones select no better.
const LEAST_Q: usize = 8;
const MOST_Q: usize = 14;

const NONE: u32 = u32::MAX;

/// Where each q-gram of a pattern starts.
#[derive(Clone)]
pub(super) struct Grams {
    len: usize,
    q: usize,
    /// By hash, the latest of `clusters`.
    heads: Vec<u32>,
    clusters: Vec<Cluster>,
}

/// Starts of one q-gram that follow each other within k bases, and so vote in neighbouring bins.
/// However simple the pattern, a q-gram has at most m / k clusters.
#[derive(Clone, Copy)]
struct Cluster {
    gram: u32,
    first: u32,
    last: u32,
    /// The cluster before it with the same hash.
    before: u32,
}

/// The number of a q-gram, unless it holds anything but bases.
#[inline(always)]
fn gram(codes: &[u8]) -> Option<u32> {
    let (gram, all) =
        codes.iter().fold((0, 0), |(gram, all), &code| (gram << 2 | u32::from(code), all | code));
    (all < N).then_some(gram)
}

/// The samples that every alignment within `k` leaves whole.
fn threshold(len: usize, k: usize, q: usize) -> usize {
    ((len - k + 1) / q).saturating_sub(k + 1)
}

impl Grams {
    /// `None` if no q leaves a threshold that chance does not reach.
    pub(super) fn new(pattern: &[u8], k: usize) -> Option<Self> {
        let q = (LEAST_Q..=MOST_Q).rev().find(|&q| threshold(pattern.len(), k, q) > k / 8)?;
        let heads = vec![NONE; (4 * pattern.len()).next_power_of_two()];
        let mut grams = Self { len: pattern.len(), q, heads, clusters: Vec::with_capacity(pattern.len()) };
        for (gram, start) in
            pattern.windows(q).zip(0..).filter_map(|(codes, start)| Some((gram(codes)?, start)))
        {
            let latest = grams.clusters_of(gram).next();
            match latest.filter(|&latest| start - grams.clusters[latest].last <= k as u32) {
                Some(latest) => grams.clusters[latest].last = start,
                None => {
                    let slot = grams.slot(gram);
                    let before = std::mem::replace(&mut grams.heads[slot], grams.clusters.len() as u32);
                    grams.clusters.push(Cluster { gram, first: start, last: start, before });
                }
            }
        }
        Some(grams)
    }

    /// The numbers of a q-gram's clusters, the latest first.
    #[inline(always)]
    fn clusters_of(&self, gram: u32) -> impl Iterator<Item = usize> {
        let known = |number: u32| (number != NONE).then_some(number as usize);
        std::iter::successors(known(self.heads[self.slot(gram)]), move |&number| {
            known(self.clusters[number].before)
        })
        .filter(move |&number| self.clusters[number].gram == gram)
    }

    #[inline(always)]
    fn slot(&self, gram: u32) -> usize {
        (u64::from(gram).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - self.heads.len().ilog2())) as usize
    }
}

#[derive(Default)]
pub(super) struct Sampler {
    /// For each k + 1 diagonals from -k up: the samples with a hit there, and the last of them.
    bins: Vec<(usize, usize)>,
    /// Diagonals (the text's position less the pattern's), in order.
    pub bands: Vec<Range<isize>>,
}

impl Sampler {
    /// Finds bands such that each alignment within `k` keeps to one.
    pub(super) fn narrow(&mut self, grams: &Grams, text: &[u8], k: usize) {
        let Grams { len, q, .. } = *grams;
        let (threshold, diagonals) = (threshold(len, k, q), text.len() + 2 * k + 1 - len);
        self.bins.clear();
        self.bins.resize(diagonals.div_ceil(k + 1) + 1, (0, usize::MAX));
        for (sample, codes) in text.chunks_exact(q).enumerate() {
            let Some(gram) = gram(codes) else { continue };
            for Cluster { first, last, .. } in grams.clusters_of(gram).map(|number| grams.clusters[number]) {
                let Some(highest) = (sample * q + k).checked_sub(first as usize) else { continue };
                let lowest = (sample * q + k).saturating_sub(last as usize);
                if lowest < diagonals {
                    for (count, voter) in
                        &mut self.bins[lowest / (k + 1)..=highest.min(diagonals - 1) / (k + 1)]
                    {
                        *count += usize::from(std::mem::replace(voter, sample) != sample);
                    }
                }
            }
        }
        self.bands.clear();
        let edge = |bin: usize| (bin * (k + 1)) as isize - k as isize;
        for (bin, _) in
            self.bins.windows(2).enumerate().filter(|(_, pair)| pair[0].0 + pair[1].0 >= threshold)
        {
            match self.bands.last_mut() {
                Some(band) if band.end >= edge(bin) => band.end = edge(bin + 2),
                _ => self.bands.push(edge(bin)..edge(bin + 2)),
            }
        }
    }
}
