//! The promise against brute force, and the rule beyond it on both sides of its borders.

use fastrand::Rng;

use super::*;
use crate::dna;
use crate::index::{BuildOptions, Kind};
use crate::map::tests::seeds;
use crate::testing::{self, letters, mutate, mutate_at, random_codes};

fn index_of(contigs: &[Vec<u8>], options: &BuildOptions) -> Index {
    let contigs: Vec<_> = contigs.iter().map(|codes| letters(codes)).collect();
    Index::for_test(&Reference::from_letters(&contigs), options)
}

fn judge(index: &Index, budget: Budget, reads: &[Vec<u8>], qualities: &[u8], mates: usize) -> Vec<bool> {
    let bases: Vec<_> = reads.iter().map(|codes| letters(codes)).collect();
    let reads: Vec<_> = bases.iter().map(|bases| Read { bases, qualities, ..Read::default() }).collect();
    let mut is_host = Vec::new();
    HostSearch::new(index, HostOptions { budget, min_length: 1 }).unwrap().judge(&reads, mates, &mut is_host);
    is_host
}

fn reverse_complement(codes: &[u8]) -> Vec<u8> {
    let mut codes = codes.to_vec();
    dna::reverse_complement(&mut codes);
    codes
}

fn least_distance(contigs: &[Vec<u8>], read: &[u8]) -> u32 {
    let strands = [read.to_vec(), reverse_complement(read)];
    let ends =
        |contig| strands.iter().flat_map(move |read| testing::distances_by_end(read, contig, Metric::Edit));
    contigs.iter().flat_map(|contig| ends(contig)).min().unwrap()
}

/// A read with K or K + 1 differences, often one to a piece, and often at an end of its contig.
fn hard_read(random: &mut Rng, contigs: &[Vec<u8>], len: usize, budget: usize) -> Vec<u8> {
    let contig = &contigs[random.usize(..contigs.len())];
    let start = [0, contig.len() - len].get(random.usize(..12)).copied();
    let source = &contig[start.unwrap_or_else(|| random.usize(..contig.len() - len))..][..len];
    let (spared, piece) = (random.usize(..budget + 2), len / (budget + 1));
    let broken = (0..=budget).filter(|&number| number != spared);
    let places: Vec<_> =
        broken.map(|number| number * len / (budget + 1) + random.usize(..piece.max(1))).collect();
    let mut read = match random.bool() {
        true => mutate_at(random, source, &places, Metric::Edit),
        false => mutate(random, source, places.len(), Metric::Edit),
    };
    if let Some(&place) = places.first().filter(|&&place| place < read.len() && random.usize(..8) == 0) {
        read[place] = dna::N;
    }
    if random.bool() { reverse_complement(&read) } else { read }
}

/// The rule beyond K takes most reads that the promise might lose. So many of these are too short
/// or too repetitive for it, and such reads must also stay if they are not within K.
#[test]
fn no_read_within_the_budget_is_left_with_any_index() {
    let qgram = |shape: &str, step| BuildOptions {
        shape: shape.parse().ok(),
        step: Some(step),
        ..Default::default()
    };
    let kind = |kind| BuildOptions { kind: Some(kind), ..Default::default() };
    let designs = [
        qgram("######.######", 1),
        qgram("###.##", 1),
        qgram("#####.#####", 4),
        kind(Kind::Fm),
        kind(Kind::Lz),
    ];
    let (mut within, mut beyond) = (0, 0);
    for seed in seeds() {
        let mut random = Rng::with_seed(seed);
        let unit = random_codes(&mut random, 3);
        let tandem = mutate(&mut random, &unit.repeat(700), 40, Metric::Edit);
        let contigs = [testing::awkward_codes(&mut random, 1_000), random_codes(&mut random, 300), tandem];
        let indexes = designs.each_ref().map(|options| index_of(&contigs, options));
        for (lens, budget, count) in
            [(1..29, 0, 20), (12..28, 1, 60), (20..27, 2, 90), (24..50, 4, 50), (90..130, 7, 30)]
        {
            let mut read = |_| {
                let len = random.usize(lens.clone());
                hard_read(&mut random, &contigs, len, budget)
            };
            let reads: Vec<_> = (0..count).map(&mut read).filter(|read| read.len() > budget).collect();
            let is_within: Vec<_> =
                reads.iter().map(|read| least_distance(&contigs, read) as usize <= budget).collect();
            for (index, options) in indexes.iter().zip(&designs) {
                let singles = judge(index, Budget::Fixed(budget as u32), &reads, b"", 1);
                for ((read, &is_within), &is_host) in reads.iter().zip(&is_within).zip(&singles) {
                    let is_exact = read.len() < 30;
                    assert!(is_host == is_within || (is_host && !is_exact), "{options:?} {budget} {read:?}");
                    (within, beyond) = (within + usize::from(is_within), beyond + usize::from(!is_host));
                }
                let pairs = judge(index, Budget::Fixed(budget as u32), &reads[..reads.len() & !1], b"", 2);
                for (pair, singles) in pairs.chunks(2).zip(singles.chunks(2)) {
                    assert_eq!(pair, [singles[0] || singles[1]; 2]);
                }
            }
        }
    }
    assert!(within > 500 && beyond > 50, "{within} {beyond}: too few reads to test anything");
}

#[test]
fn beyond_the_budget_a_read_goes_for_most_of_it_or_for_its_whole_insert() {
    let mut random = Rng::with_seed(1);
    let mut host = random_codes(&mut random, 5_000);
    host.splice(4_000..4_000, [0, 3].repeat(60));
    let index = index_of(&[host.clone()], &BuildOptions::default());
    let foreign = random_codes(&mut random, 300);
    let filled = |parts: &[&[u8]]| [&parts.concat(), &foreign[..]].concat()[..150].to_vec();
    let adapter = b"CTGTCTCTTATACACATCT".map(dna::code);
    let (good, failed) = ([b'I'; 150], [&[b'I'; 45][..], &[b'#'; 105]].concat());
    let every_ninth: Vec<_> = (25..150).step_by(9).collect();
    let noisy = mutate_at(&mut random, &host[100..250], &every_ninth, Metric::Hamming);
    let gapped = [&host[100..150], &host[162..212], &foreign[..6], &host[212..256]].concat();
    for (name, read, qualities, expected) in [
        ("14 mismatches", noisy, &good[..], true),
        ("two long gaps", gapped, &good, true),
        ("85 bases of a chimera", filled(&[&foreign[200..230], &host[100..185]]), &good, true),
        ("65 bases", filled(&[&host[100..165]]), &good, false),
        ("an adapter", filled(&[&host[100..140], &adapter]), &good, true),
        ("the reverse strand", filled(&[&reverse_complement(&host[100..140]), &adapter]), &good, true),
        ("half of an insert", filled(&[&foreign[200..235], &host[100..135], &adapter]), &good, false),
        ("poly-G", filled(&[&host[100..140], &[2; 110]]), &good, true),
        ("a failed tail", filled(&[&host[100..145]]), &failed, true),
        ("the same, reversed", filled(&[&reverse_complement(&host[100..145])]), &failed, true),
        ("a microsatellite", filled(&[&[0, 3].repeat(55)]), &good, false),
        (
            "the same with its flank",
            host[3_930..4_045].iter().chain(&foreign[..35]).copied().collect(),
            &good,
            true,
        ),
    ] {
        assert_eq!(judge(&index, Budget::Usual, &[read], qualities, 1), [expected], "{name}");
    }
    // Only the mates' overlap shows an adapter that is not listed.
    let mates =
        [filled(&[&host[100..150]]), filled(&[&reverse_complement(&host[100..150]), &foreign[200..]])];
    assert_eq!(judge(&index, Budget::Usual, &mates, &good, 1), [false; 2]);
    assert_eq!(judge(&index, Budget::Usual, &mates, &good, 2), [true; 2]);
}

#[test]
fn long_read_goes_if_it_is_within_the_budget_or_most_of_it_aligns() {
    let mut random = Rng::with_seed(2);
    let (host, foreign) = (random_codes(&mut random, 4_000), random_codes(&mut random, 2_000));
    let index = index_of(std::slice::from_ref(&host), &BuildOptions::default());
    let reads = [
        mutate(&mut random, &host[..3_000], 250, Metric::Edit),
        [&host[..1_000], &foreign[..]].concat(),
        [&host[..2_000], &foreign[..1_000]].concat(),
        foreign,
    ];
    assert_eq!(judge(&index, Budget::Usual, &reads, b"", 1), [true, false, true, false]);
    // Two of three parts are simple repeats with more than their share of the differences.
    let host = [random_codes(&mut random, 250), [0, 1].repeat(300)].concat();
    let places: Vec<_> = (260..750).step_by(14).collect();
    let read = mutate_at(&mut random, &host[..750], &places, Metric::Hamming);
    let distance = least_distance(std::slice::from_ref(&host), &read);
    let index = index_of(&[host], &BuildOptions::default());
    for (budget, expected) in [(distance, true), (distance - 1, false)] {
        assert_eq!(judge(&index, Budget::Fixed(budget), std::slice::from_ref(&read), b"", 1), [expected]);
    }
}
