use fastrand::Rng;

use super::*;
use crate::index::{Body, BuildOptions, Index};
use crate::map::tests::check_read;
use crate::map::{MapOptions, Mapper, Report};
use crate::record::{Mapping, Read};
use crate::shape::{self, Shape, Step};
use crate::{dna, testing};

/// A random reference with short N runs, whose only likely hits are the planted ones.
struct Bench {
    codes: Vec<u8>,
    alternatives: Alternatives,
    random: Rng,
}

impl Bench {
    fn new(shape: &str, step: usize, metric: Metric) -> Self {
        let mut random = Rng::with_seed(step as u64);
        let mut codes = testing::random_codes(&mut random, 3_000);
        for _ in 0..20 {
            codes[random.usize(2_000..2_990)..][..random.usize(1..4)].fill(dna::N);
        }
        let reference = Reference::from_letters(&[testing::letters(&codes)]);
        let options = BuildOptions { shape: shape.parse().ok(), step: Some(step), ..Default::default() };
        let index = Index::for_test(&reference, &options);
        let Body::Qgram(index) = index.body() else { unreachable!() };
        Self { codes, alternatives: Alternatives::new(index, &reference, metric, Strategy::Auto), random }
    }

    /// Errors that are spread evenly, in bursts or anywhere, by the read's bases before them.
    fn errors(&mut self, read_len: usize, count: u32) -> Vec<(usize, Step)> {
        let kinds = [Step::Mismatch, Step::Insertion, Step::Deletion];
        let kinds = &kinds[..if self.alternatives.metric == Metric::Edit { 3 } else { 1 }];
        let random = &mut self.random;
        let (kind, alike, style) = (kinds[random.usize(..kinds.len())], random.bool(), random.usize(..4));
        let (start, pitch) = (random.usize(..read_len), random.usize(1..=read_len / count.max(1) as usize));
        let error = |number: usize| {
            let at = match style {
                0 => start + number * pitch,
                1 => start + number * read_len / count as usize + random.usize(..3),
                _ => random.usize(..read_len),
            };
            (at % read_len, if alike { kind } else { kinds[random.usize(..kinds.len())] })
        };
        (0..count as usize).map(error).collect()
    }

    /// Plants an alignment with these errors, of which the reference's N's use up the last,
    /// and tells whether `method` gives a diagonal on it.
    fn finds(&mut self, method: Method, read_len: usize, errors: &[(usize, Step)]) -> bool {
        let level = errors.len();
        let (read, diagonals) = loop {
            let start = self.random.usize(..self.codes.len() - read_len - level);
            let unknown =
                self.codes[start..][..read_len + level].iter().filter(|&&code| code == dna::N).count();
            let Some(left) = level.checked_sub(unknown) else { continue };
            let (mut read, mut diagonals, mut position) = (vec![], vec![start as i64], start);
            for at in 0..read_len {
                let count = |step| errors[..left].iter().filter(|&&error| error == (at, step)).count();
                for _ in 0..count(Step::Deletion) {
                    position += 1;
                    diagonals.push(position as i64 - at as i64);
                }
                let changed = count(Step::Mismatch) + count(Step::Insertion) > 0;
                read.push(match self.codes[position] {
                    code if changed || code == dna::N => (code + self.random.u8(1..5)) % 5,
                    code => code,
                });
                position += usize::from(count(Step::Insertion) == 0);
                diagonals.push(position as i64 - at as i64 - 1);
            }
            break (read, diagonals);
        };
        let (mut query, mut candidates) = (Query::default(), Candidates::default());
        query.set(&testing::letters(&read));
        let work = &mut Work::default();
        self.alternatives.look_up(method, &query, u64::MAX, work).unwrap();
        self.alternatives.gather(method, level as u32, &mut candidates, work);
        candidates.diagonals[0].iter().any(|diagonal| diagonals.contains(diagonal))
    }

    fn losses(&mut self, method: Method, read_len: usize, errors: u32, trials: usize) -> usize {
        let lost = |_: &usize| {
            let errors = self.errors(read_len, errors);
            !self.finds(method, read_len, &errors)
        };
        (0..trials).filter(lost).count()
    }

    /// The highest level at which counting the whole shape works, and how.
    fn utmost_counting(&self, read_len: usize) -> Option<(u32, Method)> {
        let weight = self.alternatives.index.shape().weight();
        let offer = |level| Some((level, self.alternatives.counting(weight, read_len, level)?.method));
        (0..).map_while(offer).last()
    }
}

#[test]
fn mapping_by_dense_counting_gives_the_oracles_loci() {
    for (seed, (shape, step)) in (0..).zip([("######.###", 1), ("###.#..###.#", 1), ("#####.##", 4)]) {
        let options = BuildOptions { shape: shape.parse().ok(), step: Some(step), ..Default::default() };
        crate::map::tests::check_index(seed, &options, Strategy::Dense, 30);
    }
}

const SHAPES: [&str; 4] = ["########", "######.###", "####...####", "###.#..###.#"];

#[test]
fn counting_loses_no_alignment_at_any_step() {
    for (shape, metric) in
        SHAPES.into_iter().flat_map(|shape| [(shape, Metric::Edit), (shape, Metric::Hamming)])
    {
        let mut beyond = 0;
        for step in [1, 2, 3, 5, 8, 11, 16] {
            let mut bench = Bench::new(shape, step, metric);
            for read_len in (20..80).step_by(3) {
                let Some((level, method)) = bench.utmost_counting(read_len) else { continue };
                assert_eq!(
                    bench.losses(method, read_len, level, 60),
                    0,
                    "{shape} {metric} {step} {read_len}"
                );
                beyond += bench.losses(method, read_len, level + 1, 10);
            }
        }
        assert!(beyond > 0, "{shape} {metric}: one error too many goes unnoticed");
    }
}

#[test]
fn the_dense_threshold_is_met_in_the_worst_case_and_no_higher_one_is() {
    for (text, metric, read_len, level) in [
        ("###.#..###.#..###.#", Metric::Hamming, 50, 5),
        ("###..#..#.#..###.#", Metric::Hamming, 50, 5),
        ("##..#.#...............##..#.#", Metric::Hamming, 50, 5),
        ("#########.####", Metric::Edit, 50, 4),
        ("######..######", Metric::Edit, 50, 3),
    ] {
        let shape: Shape = text.parse().unwrap();
        let mut bench = Bench::new(text, 1, metric);
        let worst = shape::worst_case(shape, metric, read_len, level);
        let (weight, threshold, errors) = (shape.weight(), worst.threshold.value, worst.errors.unwrap());
        assert_eq!(bench.alternatives.dense(weight).threshold(read_len, level as u32), threshold);
        let mut always =
            |threshold| (0..50).all(|_| bench.finds(Method::Count { weight, threshold }, read_len, &errors));
        assert!(always(threshold) && !always(threshold + 1), "{text}");
    }
}

#[test]
fn no_cut_of_the_hybrid_search_loses_an_alignment() {
    for (shape, metric) in
        SHAPES.into_iter().flat_map(|shape| [(shape, Metric::Edit), (shape, Metric::Hamming)])
    {
        let mut beyond = 0;
        for step in [1, 2, 3, 8, 16] {
            let mut bench = Bench::new(shape, step, metric);
            for _ in 0..25 {
                let (read_len, level) = (bench.random.usize(14..64), bench.random.u32(..7));
                let weight = bench.alternatives.index.shape().weight();
                for offer in bench.alternatives.hybrid(weight, read_len, level).collect::<Vec<_>>() {
                    // Plans with many look-ups get fewer trials.
                    let trials = (50_000.0 / offer.cost).clamp(1.0, 100.0) as usize;
                    assert_eq!(bench.losses(offer.method, read_len, level, trials), 0, "{offer:?}");
                    beyond += bench.losses(offer.method, read_len, level + 1, trials / 4);
                }
            }
        }
        assert!(beyond > 0, "{shape} {metric}: one error too many goes unnoticed");
    }
}

#[test]
fn no_choice_of_uneven_pieces_loses_an_alignment() {
    for (shape, metric) in
        SHAPES.into_iter().flat_map(|shape| [(shape, Metric::Edit), (shape, Metric::Hamming)])
    {
        let mut beyond = 0;
        for step in [1, 2, 3, 8] {
            let mut bench = Bench::new(shape, step, metric);
            for (pieces, errors) in [(1, 1), (1, 2), (2, 1), (3, 1), (2, 2)] {
                let piece_len = shape.len() + step - 1 + errors;
                // Without spare bases every piece has the full allowance; with some, the read's hits choose.
                for read_len in [pieces * piece_len, pieces * piece_len + bench.random.usize(1..20)] {
                    let (level, trials) = ((pieces * (errors + 1) - 1) as u32, 60 / errors.pow(3));
                    let method = Method::Uneven { level };
                    assert_eq!(bench.losses(method, read_len, level, trials), 0, "{shape} {metric} {step}");
                    beyond += bench.losses(method, read_len, level + 1, trials / 4);
                }
            }
        }
        assert!(beyond > 0, "{shape} {metric}: one error too many goes unnoticed");
    }
}

#[test]
fn a_read_that_is_partly_a_repeat_keeps_its_loci_and_spares_the_repeats_hits() {
    let mut random = Rng::with_seed(8);
    let repeat = testing::random_codes(&mut random, 45);
    for (step, at) in [(1, 0), (1, 30), (2, 55)] {
        let mut source = testing::random_codes(&mut random, 100);
        source[at..at + repeat.len()].copy_from_slice(&repeat);
        let mut contig: Vec<u8> =
            (0..4_000).flat_map(|_| [&repeat[..], &[random.u8(..4)]].concat()).collect();
        for errors in [5, 5, 5, 6] {
            contig.extend(testing::mutate(&mut random, &source, errors, Metric::Edit));
            contig.extend(testing::random_codes(&mut random, 50));
        }
        let build =
            BuildOptions { shape: "#########.####".parse().ok(), step: Some(step), ..Default::default() };
        let index = Index::for_test(&Reference::from_letters(&[testing::letters(&contig)]), &build);
        assert!(check_read(&index, &[contig], &source, &MapOptions::default()) >= 3);
        let mut mapper =
            Mapper::new(&index, &MapOptions { report: Report::All, ..Default::default() }).unwrap();
        let read = Read { bases: &testing::letters(&source), ..Read::default() };
        mapper.map_singles(&[read], &mut [Mapping::default()]);
        let hits = mapper.take_work().hits;
        assert!(hits < 1_000, "step {step}, at {at}: {hits}");
    }
}
