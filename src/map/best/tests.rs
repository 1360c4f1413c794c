//! `XP`, `XK` and MAPQ against the judge, through the real batches.

mod cases;
mod converted;
mod judge;
mod scope;

use fastrand::Rng;

use super::proof::SEED_EXCESS;
use crate::cigar;
use crate::dna::{self, Metric, Strand};
use crate::index::{BuildOptions, Index, Kind};
use crate::map::tests::seeds;
use crate::map::{InsertSize, MapOptions, Mapper, Orientation};
use crate::record::{Mapping, Read};
use crate::reference::Reference;
use crate::testing::{self, letters, mutate, random_codes};
use crate::verify::Scoring;
use judge::Judge;

/// Microsatellites with degenerate flanks, paralogs that differ by indels, identical copies and N's.
fn genome(random: &mut Rng) -> Vec<Vec<u8>> {
    let mut main = random_codes(random, 500);
    for _ in 0..2 {
        let period = random.usize(1..6);
        let unit = random_codes(random, period);
        let repeat = |len: usize| unit.iter().copied().cycle().take(len).collect::<Vec<u8>>();
        for (len, errors) in [(30, 4), (48, 0), (30, 4)] {
            main.extend(mutate(random, &repeat(len), errors, Metric::Hamming));
        }
        main.extend(random_codes(random, 150));
    }
    let mut copies = Vec::new();
    for _ in 0..2 {
        let start = random.usize(..main.len() - 300);
        let mut copy = main[start..start + 300].to_vec();
        let at = random.usize(40..240);
        copy.drain(at..at + random.usize(..14));
        let errors = random.usize(..7);
        copies.extend(mutate(random, &copy, errors, Metric::Edit));
        dna::reverse_complement(&mut copies);
    }
    let element = random_codes(random, 110);
    for _ in 0..4 {
        copies.extend([&element[..], &random_codes(random, 20)].concat());
    }
    for len in [1, 1, 2, 30] {
        let at = random.usize(..main.len() - len);
        main[at..at + len].fill(dna::N);
    }
    vec![main, testing::awkward_codes(random, 130), copies]
}

/// A read of the source with flaws that cost about as much as the seeds can prove, often one to a seed.
fn flawed(random: &mut Rng, source: &[u8]) -> Vec<u8> {
    let fill = |&code: &u8| if code == dna::N { random.u8(..4) } else { code };
    let mut read: Vec<u8> = source.iter().map(fill).collect();
    let (flaws, spread) = (random.usize(..=source.len() / 16), random.bool());
    for flaw in (0..flaws).rev() {
        let at =
            if spread { (2 * flaw + 1) * source.len() / (2 * flaws) } else { random.usize(..read.len()) };
        let (at, len) = (at.min(read.len() - 1), [1, 1, 2, random.usize(1..16)][random.usize(..4)]);
        match random.usize(..12) {
            0 if read.len() > 40 => _ = read.drain(at..read.len().min(at + len)),
            1 => _ = read.splice(at..at, random_codes(random, len)),
            2 => read[at] = dna::N,
            _ => read[at] = (read[at] + random.u8(1..4)) % 4,
        }
    }
    if random.usize(..6) == 0 {
        let len = random.usize(..20);
        read.splice(read.len() - len.min(read.len() / 2).., random_codes(random, len));
    }
    read
}

fn fragment<'a>(random: &mut Rng, contigs: &'a [Vec<u8>], len: usize) -> &'a [u8] {
    let contig = &contigs[[0, 0, 0, 1, 2, 2][random.usize(..6)]];
    let last = contig.len().saturating_sub(len);
    let start = if random.usize(..12) == 0 { [0, last][random.usize(..2)] } else { random.usize(..=last) };
    &contig[start..contig.len().min(start + len)]
}

fn odd_scoring(random: &mut Rng) -> Scoring {
    Scoring {
        matched: random.i32(1..4),
        mismatch: random.i32(1..10),
        deletion_open: random.i32(0..12),
        deletion_extend: random.i32(1..4),
        insertion_open: random.i32(0..12),
        insertion_extend: random.i32(1..4),
        clip: [random.i32(0..12), random.i32(0..12)],
        ..Scoring::default()
    }
}

fn index_of(contigs: &[Vec<u8>], build: &BuildOptions) -> Index {
    let contigs: Vec<Vec<u8>> = contigs.iter().map(|codes| letters(codes)).collect();
    Index::for_test(&Reference::from_letters(&contigs), build)
}

fn map_all(
    index: &Index,
    options: &MapOptions,
    reads: &[Vec<u8>],
    insert: Option<&InsertSize>,
) -> Vec<Mapping> {
    let bases: Vec<Vec<u8>> = reads.iter().map(|codes| letters(codes)).collect();
    let reads: Vec<Read> = bases.iter().map(|bases| Read { bases, ..Read::default() }).collect();
    let (mut mapper, mut mappings) =
        (Mapper::new(index, options).unwrap(), vec![Mapping::default(); reads.len()]);
    match insert {
        Some(insert) => mapper.map_pairs(&reads, insert, &mut mappings),
        None => mapper.map_singles(&reads, &mut mappings),
    }
    mappings
}

/// The loss of the primary, from its CIGAR and the bases alone. Checks every record's score.
fn written_loss(contigs: &[Vec<u8>], read: &[u8], mapping: &Mapping, scoring: &Scoring) -> Option<i32> {
    let losses = mapping.alignments.iter().map(|alignment| {
        let (ops, mut read, mut clip) = (mapping.cigar(alignment), read.to_vec(), scoring.clip);
        if alignment.strand == Strand::Reverse {
            dna::reverse_complement(&mut read);
            clip.reverse();
        }
        let score = scoring.score(ops, &read, &contigs[alignment.contig][alignment.start as usize..]);
        assert_eq!(score, alignment.score, "{mapping:?}");
        let (left, right) = cigar::clips(ops);
        scoring.perfect(read.len()) - score + i32::from(left > 0) * clip[0] + i32::from(right > 0) * clip[1]
    });
    losses.collect::<Vec<_>>().first().copied()
}

/// Returns how many reads were proved.
fn check_singles(seed: u64, build: &BuildOptions, has_odd_scores: bool, count: usize) -> usize {
    let mut random = Rng::with_seed(seed);
    let contigs = genome(&mut random);
    let scoring = if has_odd_scores { odd_scoring(&mut random) } else { Scoring::default() };
    let options = MapOptions {
        scoring,
        all_rivals: seed % 2 == 1,
        library: converted::library(build, seed),
        ..MapOptions::default()
    };
    let read = |_| {
        let len = [36, 60, 100, 128][random.usize(..4)];
        let source = fragment(&mut random, &contigs, len);
        let mut read = flawed(&mut random, source);
        if random.bool() {
            dna::reverse_complement(&mut read);
        }
        read
    };
    let mut reads: Vec<Vec<u8>> = (0..count).map(read).collect();
    converted::convert(&mut random, &mut reads, &options, 1);
    let mappings = map_all(&index_of(&contigs, build), &options, &reads, None);
    for (read, mapping) in reads.iter().zip(&mappings) {
        let case =
            format!("seed {seed}, {} {scoring:?} {mapping:?}", String::from_utf8_lossy(&letters(read)));
        let (judge, k) = (Judge::new(&contigs, read, scoring), options.budget.differences(read.len()));
        let (loss, distance) = (written_loss(&contigs, read, mapping, &scoring), judge.least_distance());
        assert!(!mapping.optimal || loss == Some(judge.least_loss()), "false proof of {loss:?}: {case}");
        assert!(mapping.proved >= distance.min(k) as i32, "XK is too low: {case}");
        assert!(loss.is_some() || distance > k, "a locus is lost: {case}");
        if !has_odd_scores && read.len() >= 50 && judge.least_loss() <= 5 * k as i32 {
            assert_eq!(loss, Some(judge.least_loss()), "below the optimum: {case}");
            let is_tied = judge
                .places(judge.least_loss())
                .iter()
                .any(|place| place.is_apart_from(&mapping.alignments[0], read.len()));
            assert!(!is_tied || mapping.alignments[0].mapq == 0, "a tie has MAPQ: {case}");
        }
    }
    mappings.iter().filter(|mapping| mapping.optimal).count()
}

/// Returns how many pairs were proved.
fn check_pairs(seed: u64, build: &BuildOptions, has_odd_scores: bool, count: usize) -> usize {
    let mut random = Rng::with_seed(seed);
    let contigs = genome(&mut random);
    let scoring = if has_odd_scores { odd_scoring(&mut random) } else { Scoring::default() };
    let options = MapOptions { scoring, library: converted::library(build, seed), ..MapOptions::default() };
    let insert = InsertSize::given(200.0, Some(30.0), None, None, Orientation::Fr);
    let pair = |_| {
        let (len, size) = ([50, 100][random.usize(..2)], random.usize(100..340));
        let mut sources = [fragment(&mut random, &contigs, size); 2];
        if random.usize(..8) == 0 {
            sources[1] = fragment(&mut random, &contigs, size);
        }
        let mut mates = [&sources[0][..len], &sources[1][sources[1].len() - len..]]
            .map(|source| flawed(&mut random, source));
        dna::reverse_complement(&mut mates[1]);
        mates.rotate_left(random.usize(..2));
        mates
    };
    let mut reads: Vec<Vec<u8>> = (0..count).flat_map(pair).collect();
    converted::convert(&mut random, &mut reads, &options, 2);
    let index = index_of(&contigs, build);
    let (mappings, best) =
        (map_all(&index, &options, &reads, Some(&insert)), super::Best::new(&index, &options));
    for (reads, mappings) in reads.chunks(2).zip(mappings.chunks(2)) {
        let case = format!(
            "seed {seed}, {:?} {scoring:?} {mappings:?}",
            reads.iter().map(|read| String::from_utf8(letters(read))).collect::<Vec<_>>()
        );
        let judges = [0, 1].map(|side| Judge::new(&contigs, &reads[side], scoring));
        let losses = [0, 1].map(|side| written_loss(&contigs, &reads[side], &mappings[side], &scoring));
        for side in [0, 1] {
            let (distance, k) =
                (judges[side].least_distance(), options.budget.differences(reads[side].len()));
            assert!(
                losses[side].is_some() || distance > k && mappings[side].proved >= k as i32,
                "a locus is lost: {case}"
            );
        }
        assert_eq!(mappings[0].optimal, mappings[1].optimal);
        if let (true, [Some(first), Some(second)]) = (mappings[0].optimal, losses) {
            let penalty = |sites: [&_; 2]| {
                insert
                    .surprise(sites[0], sites[1])
                    .map_or(options.unpaired_penalty, |nats| best.insert_penalty(nats))
            };
            let [ours, theirs] = [0, 1].map(|side| judge::site_of(&mappings[side]));
            let written = first + second + penalty([&ours, &theirs]);
            let [ours, theirs] =
                [0, 1].map(|side| judges[side].places(written - judges[1 - side].least_loss()));
            let mut least = judges[0].least_loss() + judges[1].least_loss() + options.unpaired_penalty;
            for (one, other) in ours.iter().flat_map(|one| theirs.iter().map(move |other| (one, other))) {
                // A place with several best alignments may be written as any of them.
                let penalties = one
                    .sites
                    .iter()
                    .flat_map(|site| other.sites.iter().map(move |other| penalty([site, other])));
                least = least.min(one.loss + other.loss + penalties.max().unwrap());
            }
            assert!(written <= least, "false proof of {written} over {least}: {case}");
        }
    }
    mappings.iter().filter(|mapping| mapping.optimal).count() / 2
}

fn builds() -> [BuildOptions; 5] {
    let shaped = |shape: &str, step| BuildOptions {
        shape: Some(shape.parse().unwrap()),
        step: Some(step),
        ..BuildOptions::default()
    };
    let of_kind = |kind| BuildOptions { kind: Some(kind), ..BuildOptions::default() };
    [
        BuildOptions::default(),
        shaped("###.#..###.#..###.#", 1),
        shaped("#####.#####", 4),
        of_kind(Kind::Fm),
        of_kind(Kind::Lz),
    ]
}

#[test]
fn no_proof_of_a_single_read_is_false() {
    for (seed, (number, build)) in seeds().flat_map(|seed| (0..).zip(builds()).map(move |each| (seed, each)))
    {
        assert!(
            check_singles(10 * seed + number, &build, false, 40) >= 20,
            "too few proofs to test anything"
        );
    }
}

#[test]
fn no_proof_of_a_pair_is_false() {
    for (seed, (number, build)) in seeds().flat_map(|seed| (0..).zip(builds()).map(move |each| (seed, each)))
    {
        assert!(check_pairs(10 * seed + number, &build, false, 20) >= 8, "too few proofs to test anything");
    }
}

#[test]
fn no_proof_is_false_under_other_scores() {
    let mut proved = 0;
    for seed in seeds().flat_map(|seed| 8 * seed..8 * seed + 8) {
        let build = &builds()[seed as usize % 5];
        proved += check_singles(seed, build, true, 16) + check_pairs(seed, build, true, 8);
    }
    assert!(proved >= 50, "too few proofs to test anything");
}

/// Reads with one flaw near an end, where a gap, a clip and mismatches lose about the same.
fn check_flawed_ends() {
    let (mut random, options) = (Rng::with_seed(3), MapOptions::default());
    let contigs = [random_codes(&mut random, 400)];
    let read = |number: usize| {
        let (start, at) = (random.usize(..290), [2, 3, 4, 5, 95, 96, 97, 98][number % 8]);
        testing::mutate_at(&mut random, &contigs[0][start..start + 100], &[at], Metric::Edit)
    };
    let reads: Vec<Vec<u8>> = (0..64).map(read).collect();
    let mappings = map_all(&index_of(&contigs, &BuildOptions::default()), &options, &reads, None);
    for (read, mapping) in reads.iter().zip(&mappings) {
        let least = Judge::new(&contigs, read, options.scoring).least_loss();
        assert!(mapping.optimal);
        assert_eq!(written_loss(&contigs, read, mapping, &options.scoring), Some(least), "false proof");
    }
}

#[test]
fn a_flaw_near_an_end_gets_its_best_alignment() {
    check_flawed_ends();
}

#[test]
#[should_panic(expected = "false proof")]
fn the_judge_notices_a_bound_that_counts_one_seed_too_many() {
    SEED_EXCESS.set(1);
    check_flawed_ends();
}
