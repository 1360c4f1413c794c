use fastrand::Rng;

use super::*;
use crate::cigar::Kind;
use crate::cigar::Op;
use crate::dna;
use crate::dna::Metric;
use crate::index::{BuildOptions, Kind as IndexKind};
use crate::map::Mapper;
use crate::map::Preset;
use crate::record::{Alignment, Role};
use crate::testing::{awkward_codes, distances_by_end, letters, mutate, mutate_at, random_codes};

struct Genome {
    contigs: Vec<Vec<u8>>,
    index: Index,
}

impl Genome {
    fn new(contigs: Vec<Vec<u8>>, build: &BuildOptions) -> Self {
        let reference =
            Reference::from_letters(&contigs.iter().map(|codes| letters(codes)).collect::<Vec<_>>());
        Self { index: Index::for_test(&reference, build), contigs }
    }

    fn plain(contig: &[u8]) -> Self {
        Self::new(vec![contig.to_vec()], &BuildOptions::default())
    }

    /// Maps a read, and checks that each record is well formed and has its CIGAR's score.
    fn map(&self, options: &MapOptions, name: usize, read: &[u8]) -> (Mapping, Work) {
        let (mut mapper, mut mappings) = (Mapper::new(&self.index, options).unwrap(), [Mapping::default()]);
        let (name, bases) = (name.to_string(), letters(read));
        mapper
            .map_singles(&[Read { name: name.as_bytes(), bases: &bases, ..Read::default() }], &mut mappings);
        let [mapping] = mappings;
        let scores = LongScoring::new(options.scoring, options.preset.is_some());
        for alignment in &mapping.alignments {
            let ops = mapping.cigar(alignment);
            let inner: Vec<Kind> =
                ops.iter().map(|op| op.kind()).filter(|&kind| kind != Kind::SoftClip).collect();
            assert_eq!([inner[0], inner[inner.len() - 1]], [Kind::Match; 2], "{ops:?}");
            assert!(
                ops.windows(2).all(|pair| pair[0].kind() != pair[1].kind())
                    && ops.iter().all(|op| op.len() > 0)
            );
            let (read, text) = (on(alignment.strand, read), &self.contigs[alignment.contig]);
            let (mut point, mut score) = (Point { offset: 0, position: alignment.start as usize }, 0);
            for &op in ops {
                score += match op.kind() {
                    Kind::Match => {
                        scores.base.score(&[op], &read[point.offset..], &text[point.position..]).into()
                    }
                    Kind::SoftClip => 0,
                    gap => -scores.charge(gap, op.len()),
                };
                point
                    .advance(if op.kind() == Kind::SoftClip { Kind::Insertion } else { op.kind() }, op.len());
            }
            assert_eq!((point.offset, score), (read.len(), alignment.score.into()));
        }
        (mapping, mapper.take_work())
    }
}

fn on(strand: Strand, codes: &[u8]) -> Vec<u8> {
    let mut codes = codes.to_vec();
    if strand == Strand::Reverse {
        dna::reverse_complement(&mut codes);
    }
    codes
}

/// A copy with a difference in about one base of `apart`.
fn noisy(random: &mut Rng, codes: &[u8], apart: usize) -> Vec<u8> {
    codes
        .chunks(10 * apart)
        .flat_map(|chunk| mutate(random, chunk, chunk.len() / apart, Metric::Edit))
        .collect()
}

/// Where the read would start if it were not clipped.
fn origin(mapping: &Mapping, alignment: &Alignment) -> i64 {
    i64::from(alignment.start) - cigar::clips(mapping.cigar(alignment)).0 as i64
}

fn long_gaps(mapping: &Mapping) -> Vec<Op> {
    let is_long = |op: &Op| matches!(op.kind(), Kind::Insertion | Kind::Deletion) && op.len() >= 30;
    mapping.cigars.iter().copied().filter(is_long).collect()
}

fn every_kind() -> [BuildOptions; 5] {
    let with = |kind, step| BuildOptions { kind: Some(kind), step, ..BuildOptions::default() };
    let qgram = |step| with(IndexKind::Qgram, Some(step));
    [qgram(1), qgram(4), qgram(32), with(IndexKind::Fm, None), with(IndexKind::Lz, None)]
}

#[test]
fn places_noisy_reads_through_any_kind_of_index() {
    let mut random = Rng::with_seed(1);
    let contigs = vec![awkward_codes(&mut random, 6_000), random_codes(&mut random, 9_000)];
    for build in every_kind() {
        let genome = Genome::new(contigs.clone(), &build);
        for (number, options) in
            [Preset::Hifi.options(), Preset::Ont.options(), MapOptions::default()].iter().enumerate()
        {
            let (contig, strand) = (random.usize(..2), Strand::BOTH[random.usize(..2)]);
            let start = [0, 1_000, contigs[contig].len() - 2_500][random.usize(..3)];
            let read = noisy(&mut random, &contigs[contig][start..][..2_500], [100, 14, 40][number]);
            let (mapping, _) = genome.map(options, 0, &on(strand, &read));
            let [primary] = &mapping.alignments[..] else { panic!("{build:?} {mapping:?}") };
            assert_eq!((primary.contig, primary.strand, primary.mapq), (contig, strand, 60), "{build:?}");
            assert!(origin(&mapping, primary).abs_diff(start as i64) < 20 && !mapping.optimal);
        }
    }
}

#[test]
fn structural_variants_are_long_gaps_or_split_records() {
    let mut random = Rng::with_seed(2);
    let (text, novel) = (random_codes(&mut random, 60_000), random_codes(&mut random, 700));
    let (genome, options) = (Genome::plain(&text), Preset::Ont.options());
    let map = |middle: &[u8], resume: usize| {
        let read = [&text[1_000..3_000], middle, &text[resume..resume + 1_800]].concat();
        genome.map(&options, 0, &read).0
    };
    for (middle, resume, gap) in [
        (&[][..], 3_060, Op::new(Kind::Deletion, 60)),
        (&[], 9_000, Op::new(Kind::Deletion, 6_000)),
        (&novel, 3_000, Op::new(Kind::Insertion, 700)),
        (&[], 2_500, Op::new(Kind::Insertion, 500)),
    ] {
        let mapping = map(middle, resume);
        assert_eq!((mapping.alignments.len(), mapping.cigars.len(), long_gaps(&mapping)), (1, 3, vec![gap]));
    }
    let inverted = on(Strand::Reverse, &text[3_000..3_600]);
    for (middle, resume, expected) in [
        (&[][..], 55_000, vec![(1_000, Strand::Forward), (55_000, Strand::Forward)]),
        (
            &inverted,
            3_600,
            vec![(1_000, Strand::Forward), (3_600, Strand::Forward), (3_000, Strand::Reverse)],
        ),
    ] {
        let mapping = map(middle, resume);
        assert_eq!(mapping.alignments.len(), expected.len(), "{mapping:?}");
        for (number, (found, (start, strand))) in mapping.alignments.iter().zip(expected).enumerate() {
            assert!(
                found.start.abs_diff(start) < 40 && found.strand == strand && found.mapq == 60,
                "{found:?}"
            );
            assert_eq!(found.role, if number == 0 { Role::Primary } else { Role::Supplementary });
        }
    }
}

#[test]
fn a_tandem_duplication_lies_at_its_left_end_whatever_the_errors() {
    let mut random = Rng::with_seed(9);
    let text = random_codes(&mut random, 4_000);
    let genome = Genome::plain(&text);
    for len in [90, 400, 1_200] {
        let read = noisy(&mut random, &[&text[..1_500 + len], &text[1_500..]].concat(), 50);
        let (mapping, _) = genome.map(&Preset::Ont.options(), 0, &read);
        let [gap] = long_gaps(&mapping)[..] else { panic!("{mapping:?}") };
        let before = mapping.cigars.split(|&op| op == gap).next().unwrap();
        let position = mapping.alignments[0].start as usize + cigar::reference_len(before);
        assert!(position.abs_diff(1_500) < 15 && gap.len().abs_diff(len) < 15, "{position} {gap:?}");
    }
}

#[test]
fn a_chain_never_joins_two_contigs() {
    let mut random = Rng::with_seed(3);
    let contigs = [1_500, 1_200].map(|len| random_codes(&mut random, len)).to_vec();
    let read = [random_codes(&mut random, 100), contigs.concat(), random_codes(&mut random, 100)].concat();
    let (mapping, _) = Genome::new(contigs, &BuildOptions::default()).map(&Preset::Hifi.options(), 0, &read);
    let cigars: Vec<_> = mapping.alignments.iter().map(|each| format!("{:?}", mapping.cigar(each))).collect();
    assert_eq!(cigars, ["[100S, 1500M, 1300S]", "[1600S, 1200M, 100S]"]);
}

#[test]
fn equal_copies_on_both_strands_share_the_reads_and_a_few_differences_tell_one_apart() {
    let mut random = Rng::with_seed(4);
    let unit = random_codes(&mut random, 1_200);
    let marked = mutate_at(&mut random, &unit, &[300, 600, 900, 1_000], Metric::Hamming);
    let mut copy =
        |number: usize| [random_codes(&mut random, 300), on(Strand::BOTH[number % 2], &unit)].concat();
    let genome = Genome::plain(&[(0..8).flat_map(&mut copy).collect(), marked.clone()].concat());
    let options = Preset::Hifi.options();
    let mut counts = [0; 8];
    for name in 0..64 {
        let (mapping, _) = genome.map(&options, name, &unit);
        assert!(mapping.optimal && mapping.alignments[0].mapq == 0, "{mapping:?}");
        counts[mapping.alignments[0].start as usize / 1_500] += 1;
    }
    assert!(counts.iter().all(|&count| count >= 2), "{counts:?}");
    let primary = genome.map(&options, 0, &marked).0.alignments.remove(0);
    assert!(
        primary.start == 12_000 && primary.mapq > 40 && primary.rival_score == Some(1_180),
        "{primary:?}"
    );
}

#[test]
fn two_equal_copies_give_mapq_0() {
    let unit = random_codes(&mut Rng::with_seed(10), 1_200);
    let (mapping, _) =
        Genome::new(vec![unit.clone(); 2], &BuildOptions::default()).map(&Preset::Ont.options(), 0, &unit);
    assert_eq!(mapping.alignments[0].mapq, 0);
}

#[test]
fn a_satellite_costs_hits_and_alignments_in_proportion_to_the_read() {
    let mut random = Rng::with_seed(5);
    let unit = random_codes(&mut random, 171);
    let array: Vec<u8> = (0..1_500).flat_map(|_| mutate(&mut random, &unit, 2, Metric::Hamming)).collect();
    let perfect = unit[..6].repeat(12_000);
    let genome = Genome::new(vec![array.clone(), perfect.clone()], &BuildOptions::default());
    for (source, len) in [(&array, 3_000), (&array, 20_000), (&perfect, 3_000)] {
        let (mapping, work) =
            genome.map(&Preset::Ont.options(), 0, &noisy(&mut random, &source[40_000..][..len], 50));
        let [primary] = &mapping.alignments[..] else { panic!("{mapping:?}") };
        assert!(work.hits < 10_000 + 2 * len as u64 && work.extensions <= 12, "{work:?}");
        if *source == array {
            assert!(origin(&mapping, primary).abs_diff(40_000) < 10 && primary.mapq == 60, "{primary:?}");
        } else {
            assert!(primary.score as usize > len && primary.mapq == 0, "{primary:?}");
        }
    }
}

/// The better of two copies has its differences spread so as to break every seed.
#[test]
fn no_nearest_locus_is_overlooked_within_the_level_claimed() {
    let mut random = Rng::with_seed(6);
    for (round, build) in every_kind().iter().enumerate() {
        let read = random_codes(&mut random, 1_100);
        let spread: Vec<usize> = (round..1_100).step_by([22, 12][round % 2]).collect();
        let bunched: Vec<usize> = (0..spread.len() + 3).map(|error| 400 + 2 * error).collect();
        let copies = [&spread, &bunched].map(|places| mutate_at(&mut random, &read, places, Metric::Hamming));
        let least = distances_by_end(&read, &copies[0], Metric::Edit).into_iter().min().unwrap() as i32;
        let genome = Genome::new(copies.to_vec(), build);
        let named = MapOptions { budget: crate::map::Budget::Fixed(100), ..Preset::Hifi.options() };
        for options in [MapOptions::default(), Preset::Hifi.options(), named] {
            let (mapping, _) = genome.map(&MapOptions { secondaries: true, ..options.clone() }, 0, &read);
            let is_promised = least <= options.budget.differences(1_100) as i32
                && (options.preset.is_none() || options.budget != MapOptions::default().budget);
            assert!(!is_promised || mapping.proved >= least, "{build:?} {options:?}");
            assert!(
                mapping.proved < least || mapping.alignments.iter().any(|each| each.contig == 0),
                "{build:?}"
            );
        }
    }
}

#[test]
fn a_read_within_the_budget_is_mapped_though_it_has_no_chain() {
    let mut random = Rng::with_seed(7);
    let text = random_codes(&mut random, 3_000);
    let sparse = "#.#.#...#.....#.#.#...#.....#.#.#...#";
    for (shape, apart) in [(sparse, 21), ("####################", 20), ("####", 20)] {
        let build = BuildOptions { shape: Some(shape.parse().unwrap()), ..BuildOptions::default() };
        let genome = Genome::new(vec![text.clone()], &build);
        let places: Vec<usize> = (9..1_200).step_by(apart).collect();
        let read = mutate_at(&mut random, &text[900..2_100], &places, Metric::Hamming);
        let (mapping, _) = genome.map(&MapOptions::default(), 0, &read);
        assert_eq!(origin(&mapping, &mapping.alignments[0]), 900, "{shape}");
        let (foreign, _) = genome.map(&MapOptions::default(), 0, &random_codes(&mut random, 1_200));
        assert!(foreign.alignments.is_empty() && foreign.proved == 60, "{shape}");
    }
}

#[test]
fn a_long_read_and_its_mate_can_be_a_proper_pair() {
    let text = random_codes(&mut Rng::with_seed(8), 6_000);
    let mut mapper = Mapper::new(&Genome::plain(&text).index, &MapOptions::default()).unwrap();
    let insert = InsertSize::given(2_000.0, Some(100.0), None, None, crate::map::Orientation::Fr);
    for (end, is_proper) in [(2_500, true), (6_000, false)] {
        let bases = [letters(&text[500..1_700]), letters(&on(Strand::Reverse, &text[end - 100..end]))];
        let mut mappings: [Mapping; 2] = Default::default();
        mapper.map_pairs(
            &bases.each_ref().map(|bases| Read { bases, ..Read::default() }),
            &insert,
            &mut mappings,
        );
        let found = mappings.map(|mapping| (mapping.alignments[0].start as usize, mapping.proper));
        assert_eq!(found, [(500, is_proper), (end - 100, is_proper)]);
    }
}
