//! The compressed kinds of index, as a user meets them.

use fastrand::Rng;

use crate::support::{Folder, fastq, random_bases, records, reverse_complement};

const STRATEGIES: [(&str, &str); 4] =
    [("fm", "partition"), ("fm", "hierarchical"), ("lz", "partition"), ("lz", "hybrid")];

fn with_mismatches(random: &mut Rng, bases: &str, count: usize) -> String {
    let mut bases = bases.to_owned();
    for _ in 0..count {
        let at = random.usize(..bases.len());
        bases.replace_range(at..=at, &random_bases(random, 1));
    }
    bases
}

/// A reference with a family of repeats and a run of N, pairs from it, and an index of each kind.
fn indexed() -> Folder {
    let (folder, mut random) = (Folder::new(), Rng::with_seed(1));
    let unit = random_bases(&mut random, 200);
    let mut copy =
        |number: usize| random_bases(&mut random, 300) + &with_mismatches(&mut random, &unit, number % 8);
    let genome: String = (0..60).map(&mut copy).collect();
    let (first, second) = genome.split_at(20_000);
    folder.write("ref.fa", format!(">a\n{first}{}\n>b\n{second}\n", "N".repeat(100)));
    let mut mates = [Vec::new(), Vec::new()];
    for number in 0..60 {
        let start = random.usize(..first.len() - 400);
        let ends = [first[start..][..100].to_owned(), reverse_complement(&first[start + 250..][..100])];
        for (mates, bases) in mates.iter_mut().zip(ends) {
            mates.push((format!("r{number}"), with_mismatches(&mut random, &bases, number % 10)));
        }
    }
    for (name, mates) in ["1.fq", "2.fq"].into_iter().zip(mates) {
        folder.write(name, fastq(mates));
    }
    folder.run("for kind in qgram fm lz; do qmap index ref.fa --kind $kind -o $kind.qmi; done");
    folder
}

#[test]
fn every_kind_and_strategy_writes_the_same_loci() {
    let folder = indexed();
    for options in ["--report all", "--report all-best", "--report all -k 9 --metric hamming"] {
        let expected = folder.run(&format!("qmap align -x qgram.qmi {options} 1.fq"));
        assert!(records(&expected).len() > 70, "the repeats should give secondary records");
        for (kind, strategy) in STRATEGIES {
            let found = folder.run(&format!("qmap align -x {kind}.qmi --strategy {strategy} {options} 1.fq"));
            // MAPQ is left out: in `all-best` it also draws on worse loci that a filter met on its way.
            let locus = |record: &Vec<&str>| format!("{} {}", record[..4].join(" "), record[5]);
            let loci = |sam| records(sam).iter().map(locus).collect::<Vec<_>>();
            assert_eq!(loci(&found), loci(&expected), "{kind} {strategy} {options}");
        }
    }
}

#[test]
fn pairs_are_placed_alike_even_beyond_the_budget() {
    let folder = indexed();
    let places = |kind: &str| {
        let sam = folder.run(&format!("qmap align -x {kind}.qmi 1.fq 2.fq"));
        records(&sam).iter().map(|record| record[..4].join(" ")).collect::<Vec<_>>()
    };
    let expected = places("qgram");
    assert!(expected.len() == 120 && expected.iter().all(|place| !place.contains('*')));
    assert_eq!(places("fm"), expected);
    assert_eq!(places("lz"), expected);
}

#[test]
fn options_of_another_kind_are_refused_by_name() {
    let folder = indexed();
    for (kind, strategy) in [("fm", "hybrid"), ("lz", "hierarchical"), ("qgram", "hierarchical")] {
        let refusal = folder.refusal(&format!("qmap align -x {kind}.qmi --strategy {strategy} 1.fq"), 2);
        assert!(refusal.contains(strategy) && refusal.contains(&format!("kind {kind}")), "{refusal}");
    }
    assert!(folder.refusal("qmap index ref.fa --kind fm --step 2", 2).contains("--step"));
}

#[test]
fn damaged_and_truncated_files_are_refused() {
    let folder = indexed();
    for kind in ["fm", "lz"] {
        let mut bytes = folder.read(&format!("{kind}.qmi"));
        let middle = bytes.len() / 2;
        folder.write("cut.qmi", &bytes[..middle]);
        assert!(folder.refusal("qmap align -x cut.qmi 1.fq", 1).contains("truncated"));
        bytes[middle] ^= 4;
        folder.write("flipped.qmi", bytes);
        assert!(folder.refusal("qmap align -x flipped.qmi 1.fq", 1).contains("damaged"));
    }
}

#[test]
fn too_little_memory_for_q_grams_chooses_the_fm_index() {
    let folder = Folder::new();
    folder.write("ref.fa", format!(">a\n{}\n", random_bases(&mut Rng::with_seed(1), 6_000_000)));
    let info = folder.run("qmap index ref.fa --memory 10M; qmap info ref.fa.qmi");
    assert!(info.lines().any(|line| line.split_whitespace().eq(["kind", "fm"])), "{info}");
}

/// The fixtures were written by `qmap index kinds.fa --kind KIND` and must never be rebuilt.
#[test]
fn indexes_of_format_1_still_map() {
    let (folder, fixtures) = (Folder::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures"));
    let fasta = std::fs::read_to_string(format!("{fixtures}/kinds.fa")).unwrap();
    let (bases, mut random) = (fasta.lines().nth(1).unwrap(), Rng::with_seed(1));
    let starts = (0..bases.len() - 60).step_by(37);
    folder.write(
        "reads.fq",
        fastq(starts.map(|at| (at + 1, with_mismatches(&mut random, &bases[at..][..60], 3)))),
    );
    for (kind, strategy) in STRATEGIES {
        let align = |index: &str| folder.run(&format!("qmap align -x {index} --report all -k 14 reads.fq"));
        let (old, new) = (
            align(&format!("{fixtures}/{kind}-1.qmi --strategy {strategy}")),
            align(&format!("{fixtures}/kinds.fa")),
        );
        assert!(records(&old).len() > 50 && records(&old).iter().all(|record| record[2] == "a"));
        assert_eq!(records(&old), records(&new), "{kind} {strategy}");
    }
}
