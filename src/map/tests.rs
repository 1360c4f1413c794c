//! The guarantee, against brute force.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::*;
use crate::cigar::{self, Kind};
use crate::dna::{self, Metric, Strand};
use crate::filter::Strategy;
use crate::filter::qgram::THRESHOLD_EXCESS;
use crate::index::BuildOptions;
use crate::methylation::Library;
use crate::record::{Alignment, Role};
use crate::reference::Reference;
use crate::testing;

/// A run of consecutive ends within the budget, along one strand of a contig.
#[derive(Debug)]
struct Interval {
    contig: usize,
    strand: Strand,
    ends: std::ops::RangeInclusive<usize>,
    distance: u32,
}

fn intervals(contigs: &[Vec<u8>], read: &[u8], k: u32, metric: Metric) -> Vec<Interval> {
    let mut intervals = Vec::new();
    for (contig, codes) in contigs.iter().enumerate() {
        let mut text = codes.clone();
        for strand in Strand::BOTH {
            let by_end: Vec<(usize, u32)> =
                testing::distances_by_end(read, &text, metric).into_iter().enumerate().collect();
            for run in by_end.chunk_by(|left, right| left.1 <= k && right.1 <= k).filter(|run| run[0].1 <= k)
            {
                let distance = run.iter().map(|end| end.1).min().unwrap();
                intervals.push(Interval { contig, strand, ends: run[0].0..=run[run.len() - 1].0, distance });
            }
            dna::reverse_complement(&mut text);
        }
    }
    intervals
}

/// The differences of an alignment, clipped bases included, and where the read's first and
/// last bases lie along its strand. Checks that the CIGAR is well formed.
fn measure(
    contigs: &[Vec<u8>],
    read: &[u8],
    mapping: &Mapping,
    alignment: &Alignment,
) -> (u32, usize, usize) {
    let (ops, contig) = (mapping.cigar(alignment), &contigs[alignment.contig]);
    let mut read = read.to_vec();
    if alignment.strand == Strand::Reverse {
        dna::reverse_complement(&mut read);
    }
    let inner: Vec<Kind> = ops.iter().map(|op| op.kind()).filter(|&kind| kind != Kind::SoftClip).collect();
    assert_eq!([inner[0], inner[inner.len() - 1]], [Kind::Match; 2], "{ops:?}");
    let (mut offset, mut position, mut differences) = (0, alignment.start as usize, 0);
    for op in ops {
        differences += match op.kind() {
            Kind::Match => {
                (0..op.len()).filter(|i| !testing::is_match(read[offset + i], contig[position + i])).count()
            }
            _ => op.len(),
        };
        offset += if op.kind() == Kind::Deletion { 0 } else { op.len() };
        position += cigar::reference_len(&[*op]);
    }
    assert_eq!(offset, read.len());
    match alignment.strand {
        Strand::Forward => (differences as u32, alignment.start as usize, position),
        Strand::Reverse => {
            (differences as u32, contig.len() - position, contig.len() - alignment.start as usize)
        }
    }
}

/// A read from the reference with about `k` errors, often placed to break the most seeds.
fn hard_read(random: &mut Rng, contigs: &[Vec<u8>], len: usize, k: usize, metric: Metric) -> Vec<u8> {
    let contig = &contigs[random.usize(..contigs.len())];
    let last_start = contig.len().saturating_sub(len);
    let start = [0, last_start, random.usize(..=last_start), random.usize(..=last_start)][random.usize(..4)];
    let source = &contig[start..contig.len().min(start + len)];
    let errors = if random.usize(..4) == 0 { random.usize(..=k + 1) } else { k };
    let (pitch, spared) = (source.len() / (errors + 1), random.usize(..=errors));
    let places: Vec<usize> = match random.usize(..4) {
        0 => (0..errors).map(|_| random.usize(..source.len())).collect(),
        1 => (1..=errors).map(|error| error * pitch).collect(),
        _ => (0..=errors)
            .filter(|&piece| piece != spared)
            .map(|piece| piece * pitch + random.usize(..pitch.clamp(1, 8)))
            .collect(),
    };
    let mut read = testing::mutate_at(random, source, &places, metric);
    match random.usize(..10) {
        0 => read.iter_mut().skip(random.usize(..5)).take(1).for_each(|code| *code = dna::N),
        1 => read.insert(0, random.u8(..4)),
        _ => {}
    }
    if random.bool() {
        dna::reverse_complement(&mut read);
    }
    read
}

fn map_one(index: &Index, options: &MapOptions, read: &[u8]) -> Mapping {
    let mut mappings = [Mapping::default()];
    let read = Read { name: b"read", bases: &testing::letters(read), ..Read::default() };
    Mapper::new(index, options).unwrap().map_singles(&[read], &mut mappings);
    let [mapping] = mappings;
    mapping
}

/// Holds all three reports to the oracle, and returns the number of intervals that it has.
pub(crate) fn check_read(index: &Index, contigs: &[Vec<u8>], read: &[u8], options: &MapOptions) -> usize {
    let k = options.budget.differences(read.len());
    let expected = intervals(contigs, read, k, options.metric);
    let least = expected.iter().map(|interval| interval.distance).min();
    let case = format!("{} {options:?}", String::from_utf8_lossy(&testing::letters(read)));
    let with = |report| map_one(index, &MapOptions { report, ..options.clone() }, read);

    for (report, level) in [(Report::All, k), (Report::AllBest, least.unwrap_or(k))] {
        let mapping = with(report);
        assert!(mapping.proved >= level as i32 && mapping.proved <= k as i32, "XK {case}");
        let expected = intervals(contigs, read, level, options.metric);
        let (mut hit, mut heads) = (vec![false; expected.len()], BTreeSet::new());
        for alignment in &mapping.alignments {
            let (differences, head, end) = measure(contigs, read, &mapping, alignment);
            assert!(heads.insert((alignment.contig, alignment.strand, head)), "twice: {case}");
            let here = |interval: &Interval| {
                (interval.contig, interval.strand) == (alignment.contig, alignment.strand)
            };
            let own = expected.iter().position(|interval| here(interval) && interval.ends.contains(&end));
            let own = own.unwrap_or_else(|| panic!("false record {alignment:?}: {case}"));
            assert_eq!(differences, expected[own].distance, "{case}");
            hit[own] = true;
            // Intervals whose best alignment can start at the same base are one locus.
            let mut text = contigs[alignment.contig].clone();
            if alignment.strand == Strand::Reverse {
                dna::reverse_complement(&mut text);
            }
            for (hit, interval) in
                hit.iter_mut().zip(&expected).filter(|(hit, interval)| !**hit && here(interval))
            {
                let reach = head + read.len() + k as usize;
                let mut ends = interval.ends.clone().filter(|&end| head < end && end <= reach);
                *hit = ends.any(|end| whole_distance(read, &text[head..end]) == interval.distance)
                    && options.metric == Metric::Edit;
            }
        }
        let lost: Vec<_> = expected.iter().zip(hit).filter(|(_, hit)| !hit).collect();
        assert!(lost.is_empty(), "lost {lost:?} in {report:?}: {case}");
        assert_eq!(
            mapping.alignments.iter().filter(|alignment| alignment.role == Role::Primary).count(),
            expected.len().min(1)
        );
    }

    let mapping = with(Report::Best);
    mapping.alignments.iter().for_each(|alignment| _ = measure(contigs, read, &mapping, alignment));
    let ties = expected.iter().filter(|interval| Some(interval.distance) == least).count();
    let may_stop_among_ties = i32::from(mapping.alignments.first().is_some_and(|primary| primary.mapq <= 3));
    assert!(mapping.proved + may_stop_among_ties >= least.unwrap_or(k) as i32, "XK {case}");
    assert!(ties == 0 || !mapping.alignments.is_empty(), "lost in Best: {case}");
    if let Some(least) = least.filter(|_| options.metric == Metric::Hamming) {
        let (scoring, primary) = (options.scoring, &mapping.alignments[0]);
        assert!(
            primary.score >= scoring.perfect(read.len()) - least as i32 * scoring.mismatch_loss(),
            "lost in Best: {case}"
        );
    }
    expected.len()
}

/// The edit distance of two whole sequences, with N matching nothing.
fn whole_distance(read: &[u8], text: &[u8]) -> u32 {
    let mut row: Vec<u32> = (0..=text.len() as u32).collect();
    for (number, &base) in (1..).zip(read) {
        let mut diagonal = std::mem::replace(&mut row[0], number);
        for (at, &code) in text.iter().enumerate() {
            let best =
                (diagonal + u32::from(!testing::is_match(base, code))).min(row[at].min(row[at + 1]) + 1);
            diagonal = std::mem::replace(&mut row[at + 1], best);
        }
    }
    row[text.len()]
}

/// Checks `reads` hard reads of many lengths and budgets against an index built this way.
pub(crate) fn check_index(seed: u64, build: &BuildOptions, strategy: Strategy, reads: usize) {
    let mut random = Rng::with_seed(seed);
    let contigs = [2_500, 9, 700, 130].map(|len| testing::awkward_codes(&mut random, len));
    let index = Index::for_test(
        &Reference::from_letters(&contigs.each_ref().map(|codes| testing::letters(codes))),
        build,
    );
    let mut loci = 0;
    for _ in 0..reads {
        let len = [random.usize(12..40), 50, 100, 150, random.usize(40..260), random.usize(12..420)]
            [random.usize(..6)];
        let k = [len / 20, len / 20, random.usize(..=len / 10), random.usize(..=len.min(80) / 4)]
            [random.usize(..4)];
        let metric = if random.usize(..3) == 0 { Metric::Hamming } else { Metric::Edit };
        let mut read = hard_read(&mut random, &contigs, len, k, metric);
        let library = build.methylation.then(|| [Library::Directional, Library::Pbat][random.usize(..2)]);
        if let Some(conversion) = library.and_then(Library::conversion) {
            testing::convert(&mut random, &mut read, conversion);
        }
        if read.len() >= MapOptions::default().min_length {
            let options = MapOptions {
                metric,
                strategy,
                library,
                budget: Budget::Fixed(k as u32),
                ..MapOptions::default()
            };
            loci += check_read(&index, &contigs, &read, &options);
        }
    }
    assert!(loci >= reads / 4, "too few reads had a locus to test anything");
}

/// `QMAP_TEST_ROUNDS=100` runs each oracle test with a hundred seeds.
pub(crate) fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("QMAP_TEST_ROUNDS").map_or(1, |rounds| rounds.parse().unwrap())
}

fn with_shape(shape: &str, step: usize) -> BuildOptions {
    BuildOptions { shape: Some(shape.parse().unwrap()), step: Some(step), ..BuildOptions::default() }
}

#[test]
fn no_locus_is_lost_with_any_shape() {
    let shapes = [
        "######.######",
        "####",
        "##.#..#",
        "########.########",
        "###.#..###.#..###.#",
        "####################",
    ];
    for seed in seeds() {
        for (number, shape) in (0..).zip(shapes) {
            check_index(100 * seed + number, &with_shape(shape, 1), Strategy::Auto, 60);
        }
    }
}

#[test]
fn no_locus_is_lost_with_any_step() {
    for seed in seeds() {
        for step in [2, 3, 8, 16] {
            for strategy in [Strategy::Auto, Strategy::Partition, Strategy::Hybrid] {
                check_index(100 * seed + step as u64, &with_shape("#####.#####", step), strategy, 25);
            }
        }
    }
}

#[test]
fn no_locus_of_a_converted_read_is_lost() {
    let designs = [
        (BuildOptions::default(), Strategy::Auto),
        (with_shape(&"#".repeat(27), 2), Strategy::Auto),
        (with_shape("######.#####", 1), Strategy::Dense),
        (with_shape("###.#..###.#..###.#", 3), Strategy::Dense),
    ];
    for seed in seeds() {
        for (number, (build, strategy)) in (0..).zip(designs.clone()) {
            check_index(100 * seed + number, &BuildOptions { methylation: true, ..build }, strategy, 30);
        }
    }
}

#[test]
fn no_locus_of_a_long_read_is_lost() {
    let mut random = Rng::with_seed(7);
    let contigs = [testing::awkward_codes(&mut random, 4_000), testing::random_codes(&mut random, 5_200)];
    let index = Index::for_test(
        &Reference::from_letters(&contigs.each_ref().map(|codes| testing::letters(codes))),
        &BuildOptions::default(),
    );
    let mut loci = 0;
    for len in [1_000, 1_000, 1_500, 5_000] {
        let read =
            hard_read(&mut random, &contigs[usize::from(len > 1_000)..], len, len / 20 - 2, Metric::Edit);
        loci += check_read(&index, &contigs, &read, &MapOptions::default());
    }
    assert!(loci >= 2);
}

#[test]
fn finds_an_indel_near_the_end_that_two_mismatches_would_also_explain() {
    let mut contig = testing::random_codes(&mut Rng::with_seed(8), 300);
    contig[120..123].copy_from_slice(&[0, 1, 2]);
    let index =
        Index::for_test(&Reference::from_letters(&[testing::letters(&contig)]), &BuildOptions::default());
    let read = [&contig[100..120], &contig[121..123]].concat();
    assert_eq!(check_read(&index, &[contig], &read, &MapOptions::default()), 1);
}

#[test]
#[should_panic(expected = "lost")]
fn the_oracle_notices_a_threshold_that_is_one_too_high() {
    THRESHOLD_EXCESS.set(1);
    check_index(0, &with_shape("######.######", 1), Strategy::Auto, 200);
}

/// A megabase with 400 runs of 80 A's, and one of 75 at position 100,075.
fn rich_in_poly_a(random: &mut Rng) -> (Vec<u8>, Index) {
    let mut contig = testing::random_codes(random, 1_000_000);
    contig[200_000..].chunks_mut(2_000).for_each(|stretch| stretch[..80].fill(0));
    contig[100_075..100_150].fill(0);
    let reference = Reference::from_letters(&[testing::letters(&contig)]);
    (contig, Index::for_test(&reference, &BuildOptions::default()))
}

fn map_counting(mapper: &mut Mapper, read: &[u8]) -> (Mapping, u64) {
    let mut mappings = [Mapping::default()];
    mapper.map_singles(&[Read { bases: &testing::letters(read), ..Read::default() }], &mut mappings);
    let [mapping] = mappings;
    (mapping, mapper.take_work().candidates)
}

#[test]
fn poly_a_in_half_of_a_read_costs_no_locus_and_few_candidates() {
    let mut random = Rng::with_seed(9);
    let (contig, index) = rich_in_poly_a(&mut random);
    for report in [Report::Best, Report::AllBest, Report::All] {
        let mut mapper = Mapper::new(&index, &MapOptions { report, ..MapOptions::default() }).unwrap();
        let places: Vec<usize> = (5..75).step_by(10).collect();
        let half = testing::mutate_at(&mut random, &contig[100_000..100_150], &places, Metric::Hamming);
        let (mapping, candidates) = map_counting(&mut mapper, &half);
        assert!(mapping.proved >= 7 && mapping.alignments[0].start.abs_diff(100_000) <= 7, "{report:?}");
        // Each seed in the A's would have 26,000 hits.
        assert!(candidates < 20_000, "{report:?} {candidates}");
    }
}
