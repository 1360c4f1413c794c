use std::collections::BTreeSet;

use clap::ValueEnum;
use fastrand::Rng;

use super::*;
use crate::dna::{self, Metric};
use crate::testing::{awkward_codes, distances_by_end, letters, mutate, random_codes};
use crate::verify::window::{End, Pattern, Verifier, loci};

fn options(budget: Budget, filter: FilterKind, every_end: bool) -> Options {
    let miss_rate = filter.is_lossy().then_some(0.3);
    Options {
        budget,
        filter,
        miss_rate,
        seed: 1,
        every_end,
        format: Format::Table,
        program_line: String::new(),
    }
}

/// The rows of a search in chunks of about `chunk_bases`.
fn rows(patterns: &[Vec<u8>], records: &[Vec<u8>], options: Options, chunk_bases: usize) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let (input, output) = (folder.path().join("text.fa"), folder.path().join("rows"));
    let record = |(number, codes): (usize, &Vec<u8>)| {
        [format!(">{number}\n").as_bytes(), &letters(codes), b"\n"].concat()
    };
    std::fs::write(&input, records.iter().enumerate().flat_map(record).collect::<Vec<u8>>()).unwrap();
    // A stream is written in place, with no wait for the disk.
    let file = std::fs::File::create(&output).unwrap();
    let stream = format!("/dev/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&file));
    let destination = Destination::create(Some(stream.as_ref()), &[&input]).unwrap();
    let probe = |(number, codes): (usize, &Vec<u8>)| Probe {
        name: number.to_string().into(),
        letters: letters(codes),
    };
    let patterns = Patterns::new(patterns.iter().enumerate().map(probe).collect());
    let search = Search { chunk_bases, ..Search::new(&patterns, options) };
    let statistics = search.run(&mut SequenceReader::open(&input).unwrap(), &destination, |_| {}).unwrap();
    assert_eq!(statistics.bases, records.iter().map(|codes| codes.len() as u64).sum::<u64>());
    destination.finish().unwrap();
    std::fs::read_to_string(output)
        .unwrap()
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(str::to_owned)
        .collect()
}

/// The rows by the textbook recurrence over whole records.
fn brute_force(patterns: &[Vec<u8>], records: &[Vec<u8>], budget: Budget, every_end: bool) -> Vec<String> {
    let (mut verifier, mut pattern, mut cigar, mut rows) =
        (Verifier::default(), Pattern::default(), vec![], vec![]);
    for (record, text) in records.iter().enumerate() {
        for target in 0..2 * patterns.len() {
            let mut codes = patterns[target / 2].clone();
            if target % 2 == 1 {
                dna::reverse_complement(&mut codes);
            }
            pattern.set_codes(&codes);
            let all = distances_by_end(&codes, text, budget.metric).into_iter().enumerate();
            let ends = all
                .map(|(end, distance)| End { end, distance })
                .filter(|end| end.distance as usize <= budget.k);
            let ends: Vec<End> = ends.collect();
            let trace = if every_end { Verifier::trace_exactly } else { Verifier::trace };
            for found in if every_end { ends.clone() } else { loci(&ends).collect() } {
                let start = trace(&mut verifier, &pattern, text, found, budget.metric, &mut cigar);
                let (end, strand) = (start + crate::cigar::reference_len(&cigar), ["+", "-"][target % 2]);
                let cigar: String = cigar.iter().map(|op| format!("{op:?}")).collect();
                let row = format!(
                    "{}\t{record}\t{start}\t{end}\t{strand}\t{}\t{cigar}",
                    target / 2,
                    found.distance
                );
                rows.push((record, start, end, target, found.distance, row));
            }
        }
    }
    rows.sort();
    rows.into_iter().map(|row| row.5).collect()
}

/// Records of many lengths, and patterns from their starts, ends and middles.
fn case(random: &mut Rng) -> (Vec<Vec<u8>>, Vec<Vec<u8>>, Budget) {
    let shortest = [3, 12, 24, 60, 130][random.usize(..5)];
    let k = random.usize(..shortest) / [2, 5, 9, 20][random.usize(..4)];
    let budget = Budget { k, metric: [Metric::Edit, Metric::Edit, Metric::Hamming][random.usize(..3)] };
    let mut records: Vec<Vec<u8>> =
        [0, 5, 200, 1500].map(|most| random.usize(..=most)).map(|len| awkward_codes(random, len)).into();
    // A run of ends that is longer than a chunk, with its best part anywhere.
    let (period, errors) = (random.usize(1..4), random.usize(..30));
    let tandem: Vec<u8> = random_codes(random, period).into_iter().cycle().take(1200).collect();
    records.extend([mutate(random, &tandem, errors, budget.metric), awkward_codes(random, 400)]);
    random.shuffle(&mut records);
    let mut patterns = Vec::new();
    for text in records.iter().filter(|text| text.len() > 2 * shortest) {
        let len = random.usize(shortest..2 * shortest);
        let start = [0, text.len() - len, random.usize(..text.len() - len)][random.usize(..3)];
        let errors = random.usize(..=k);
        let mut codes = mutate(random, &text[start..start + len], errors, budget.metric);
        codes.iter_mut().for_each(|code| *code %= 4);
        if random.bool() {
            dna::reverse_complement(&mut codes);
        }
        patterns.extend((codes.len() > k).then_some(codes));
    }
    (patterns, records, budget)
}

#[test]
fn every_filter_gives_the_rows_of_brute_force_wherever_chunks_are_cut() {
    let mut random = Rng::with_seed(1);
    for round in 0..120 {
        let (patterns, records, budget) = case(&mut random);
        let every_end = round % 4 == 0;
        let expected = brute_force(&patterns, &records, budget, every_end);
        for &filter in FilterKind::value_variants() {
            let chunk_bases = [1, random.usize(100..1500), 1 << 16][random.usize(..3)];
            let found = rows(&patterns, &records, options(budget, filter, every_end), chunk_bases);
            if filter.is_lossy() {
                let expected: BTreeSet<&String> = expected.iter().collect();
                assert!(
                    found.iter().all(|row| expected.contains(row)),
                    "round {round}: {filter} made up a row"
                );
            } else {
                assert!(found == expected, "round {round}: {filter}, {budget:?}, chunks of {chunk_bases}");
            }
        }
    }
}

#[test]
fn a_match_is_found_once_at_every_offset_from_a_chunk_border() {
    let mut random = Rng::with_seed(2);
    let budget = Budget { k: 2, metric: Metric::Edit };
    let patterns = [random_codes(&mut random, 20)];
    for before in 130..230 {
        let copy = mutate(&mut random, &patterns[0], 2, Metric::Edit);
        let records = [random_codes(&mut random, before), [&copy[..], &copy].concat(), copy];
        let found = rows(&patterns, &records, options(budget, FilterKind::Auto, false), 200);
        assert!(found.len() >= 3);
        assert_eq!(found, brute_force(&patterns, &records, budget, false));
    }
}
