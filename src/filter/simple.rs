//! The filter for reads that are a simple repeat, whose every seed has hits all over the genome.
//!
//! Take the read's few frequent words of four bases, and let f be the most disjoint words in it that
//! are none of those. A locus within k has at most k + f bytes of the packed reference that are none of
//! them: each is broken by a difference, or is one of the read's other words. Such windows are rare.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::{Candidates, Filter};
use crate::conversion::Conversion;
use crate::dna::{self, Strand};
use crate::index::simple_repeats::{MOST_BYTES, SimpleRepeats, most_others};
use crate::packed;
use crate::query::{Query, Sequence};
use crate::record::Work;
use crate::reference::Reference;

/// A word is frequent if it starts at one base in so many. That takes in the telomere's six.
const FREQUENT: usize = 10;

/// The sizes of window, in bytes, that suit reads of 50, 75, 100 and 150 bases. Each takes a scan.
const WINDOWS: [usize; 4] = [MOST_BYTES, 22, 16, 10];

/// The seeds serve up to one hit for so many bases: a hundredth of the time of a scan.
const BASES_IN_HIT: usize = 1 << 16;

/// So many times as much where half of a window may be anything, as such a list is long.
const LOOSE_FACTOR: usize = 8;

/// Any filter, relieved of simple repeats.
pub(super) struct WithSimple {
    pub inner: Box<dyn Filter + Send>,
    pub reference: Reference,
    pub repeats: Arc<SimpleRepeats>,
}

/// What the loci of one strand consist of.
struct Composition {
    words: Vec<u8>,
    bytes: usize,
    /// A locus starts with so many windows, and one has at most `others` other words.
    windows: usize,
    others: usize,
}

fn plan(read: &Sequence, level: u32) -> Option<Composition> {
    let words = || (0..read.codes.len().saturating_sub(3)).map(|at| packed::window(&read.packed, at) as u8);
    let mut counts = [0; 256];
    words().for_each(|word| counts[usize::from(word)] += 1);
    let is_frequent = |word: u8| counts[usize::from(word)] * FREQUENT >= read.codes.len();
    let (mut others, mut next) = (level as usize, 0);
    for (at, word) in words().enumerate() {
        if at >= next && !is_frequent(word) {
            (others, next) = (others + 1, at + 4);
        }
    }
    let whole = read.codes.len().saturating_sub(level as usize + 3) / 4;
    let bytes = WINDOWS.into_iter().find(|&bytes| bytes <= whole)?;
    let windows = whole / bytes;
    let plan = Composition {
        words: matched((0..=u8::MAX).filter(|&word| is_frequent(word)).collect(), read.conversion)?,
        bytes,
        windows,
        others: others / windows,
    };
    (plan.others <= most_others(bytes)).then_some(plan)
}

/// The words of the reference that these words of a read match, unless they are too many to be rare.
fn matched(words: Vec<u8>, conversion: Option<Conversion>) -> Option<Vec<u8>> {
    /// Those of a converted poly-T, and a few.
    const MOST_WORDS: usize = 20;
    let Some(conversion) = conversion else { return Some(words) };
    let is_matched = |text: &u8| {
        words.iter().any(|word| {
            let mut codes = [0, 2, 4, 6].map(|shift| word >> shift & 3);
            conversion.mark(&mut codes);
            (0..4).all(|base| dna::matches(codes[base], text >> (2 * base) & 3))
        })
    };
    Some((0..=u8::MAX).filter(is_matched).collect::<Vec<_>>()).filter(|all| all.len() <= MOST_WORDS)
}

/// A quick test that nearly all other reads fail.
fn repeats_itself(read: &Sequence) -> bool {
    let (bytes, mut seen) = (&read.packed[..read.codes.len() / 4], [0u64; 4]);
    bytes.iter().for_each(|&byte| seen[usize::from(byte) / 64] |= 1 << (byte % 64));
    3 * seen.iter().map(|bits| bits.count_ones() as usize).sum::<usize>() <= 2 * bytes.len().min(256)
}

impl Filter for WithSimple {
    fn prepare(&mut self, queries: &[Query], work: &mut Work) {
        self.inner.prepare(queries, work);
    }

    fn candidates(
        &mut self,
        slot: usize,
        query: &Query,
        levels: RangeInclusive<u32>,
        most_hits: u64,
        candidates: &mut Candidates,
        work: &mut Work,
    ) -> Option<u32> {
        let plans = |level: u32| {
            Some((level, [plan(query.on(Strand::Forward), level)?, plan(query.on(Strand::Reverse), level)?]))
        };
        let forward = query.on(Strand::Forward);
        let is_simple = most_hits == u64::MAX && repeats_itself(forward);
        let simple = is_simple.then(|| plans(*levels.end()).or_else(|| plans(*levels.start()))).flatten();
        let Some((level, plans)) = simple else {
            return self.inner.candidates(slot, query, levels, most_hits, candidates, work);
        };
        // No seed of a pure repeat is rare.
        let is_pure = plans.iter().all(|plan| plan.words.len() <= 2 && plan.others <= plan.bytes / 2 - 2);
        let is_loose = plans.iter().all(|plan| 2 * plan.others >= plan.bytes);
        let affordable =
            (self.reference.len() / BASES_IN_HIT * if is_loose { LOOSE_FACTOR } else { 1 }) as u64;
        if !is_pure
            && let Some(level) =
                self.inner.candidates(slot, query, levels.clone(), affordable, candidates, work)
        {
            return Some(level);
        }
        let lists =
            plans.each_ref().map(|plan| self.repeats.windows(&self.reference, &plan.words, plan.bytes));
        let wanted = [0, 1].map(|strand| &lists[strand][..=plans[strand].others]);
        let count =
            |strand: usize| wanted[strand].iter().map(Vec::len).sum::<usize>() * plans[strand].windows;
        let cost = 4 * (count(0) + count(1)) as u64;
        candidates.clear();
        if cost > affordable.max(1_000)
            && let Some(level) = self.inner.candidates(slot, query, levels, cost, candidates, work)
        {
            return Some(level);
        }
        candidates.clear();
        for (strand, (plan, diagonals)) in plans.iter().zip(&mut candidates.diagonals).enumerate() {
            for &byte in wanted[strand].iter().flatten() {
                for window in 0..plan.windows {
                    // The locus starts in the byte before its first window, so it passes through that diagonal.
                    let last = 4 * (byte as i64 - (window * plan.bytes) as i64);
                    diagonals.extend(last - 3..=last);
                }
            }
            work.hits += diagonals.len() as u64;
        }
        Some(level)
    }
}

#[cfg(test)]
mod tests {
    use crate::conversion::Conversion;
    use crate::dna::Metric;
    use crate::index::{BuildOptions, Index};
    use crate::map::tests::check_read;
    use crate::map::{MapOptions, Mapper, Report};
    use crate::methylation::Library;
    use crate::record::{Mapping, Read};
    use crate::reference::Reference;
    use crate::testing::{letters, mutate, random_codes};

    fn repeat(unit: &[u8], len: usize) -> Vec<u8> {
        unit.iter().copied().cycle().take(len).collect()
    }

    #[test]
    fn no_locus_of_a_simple_repeat_is_lost() {
        let (mut random, mut loci) = (fastrand::Rng::with_seed(1), 0);
        for (unit, len) in
            [(&[0][..], 50), (&[2], 150), (&[1, 0], 100), (&[3, 3, 0, 2, 2, 2], 150), (&[0], 300)]
        {
            let (source, mut contig) =
                (mutate(&mut random, &repeat(unit, len), len / 40, Metric::Edit), Vec::new());
            for errors in [len / 20, len / 20, len / 20 + 1] {
                contig.extend(mutate(&mut random, &source, errors, Metric::Edit));
                contig.extend(
                    [random_codes(&mut random, 41), repeat(unit, 30), random_codes(&mut random, 40)].concat(),
                );
            }
            contig.extend(mutate(&mut random, &source, len / 20, Metric::Edit));
            let index =
                Index::for_test(&Reference::from_letters(&[letters(&contig)]), &BuildOptions::default());
            loci += check_read(&index, &[contig], &source, &MapOptions::default());
        }
        assert!(loci >= 15, "{loci}");
    }

    #[test]
    fn a_converted_run_keeps_its_loci_and_costs_few_hits() {
        let mut random = fastrand::Rng::with_seed(3);
        let build = BuildOptions { methylation: true, ..BuildOptions::default() };
        let options = MapOptions { library: Some(Library::Pbat), ..MapOptions::default() };
        // In three letters each is like any run of purines. Only the A's match one.
        for (base, unit) in [(2, &[2][..]), (0, &[0, 2, 2])] {
            let mut read = mutate(&mut random, &[base; 150], 2, Metric::Hamming);
            Conversion::GToA.mark(&mut read);
            let mut contig = mutate(&mut random, &repeat(unit, 155), 4, Metric::Edit);
            (0..60)
                .for_each(|_| contig.extend([random_codes(&mut random, 90), repeat(&[0, 2], 40)].concat()));
            let index = Index::for_test(&Reference::from_letters(&[letters(&contig)]), &build);
            assert!(check_read(&index, &[contig], &read, &options) > 0);
            let mut mapper =
                Mapper::new(&index, &MapOptions { report: Report::All, ..options.clone() }).unwrap();
            mapper.map_singles(
                &[Read { bases: &letters(&read), ..Read::default() }],
                &mut [Mapping::default()],
            );
            assert!(mapper.take_work().hits < 1_000);
        }
    }

    #[test]
    fn short_runs_of_a_repeat_are_no_candidates_for_a_long_one() {
        let mut random = fastrand::Rng::with_seed(2);
        for unit in [&[0][..], &[1, 0]] {
            let contig: Vec<u8> =
                (0..500).flat_map(|_| [random_codes(&mut random, 200), repeat(unit, 40)].concat()).collect();
            let index =
                Index::for_test(&Reference::from_letters(&[letters(&contig)]), &BuildOptions::default());
            let bases = letters(&mutate(&mut random, &repeat(unit, 150), 3, Metric::Hamming));
            for report in [Report::Best, Report::AllBest, Report::All] {
                let mut mapper =
                    Mapper::new(&index, &MapOptions { report, ..MapOptions::default() }).unwrap();
                let mut mappings = [Mapping::default()];
                mapper.map_singles(&[Read { bases: &bases, ..Read::default() }], &mut mappings);
                // Each seed alone has 6,000 hits or more.
                let hits = mapper.take_work().hits;
                assert!(mappings[0].proved >= 7 && hits < 1_000, "{report:?}: {hits}");
            }
        }
    }
}
