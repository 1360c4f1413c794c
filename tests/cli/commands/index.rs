//! `qmap index` and `qmap info`.

use fastrand::Rng;

use super::{Genome, assert_holds};
use crate::support::random_bases;

fn fact(genome: &Genome, index: &str, name: &str) -> String {
    let facts = genome.folder.run(&format!("qmap info {index}"));
    let value = facts.lines().find_map(|line| line.strip_prefix(&format!("{name}  ")));
    value.unwrap_or_else(|| panic!("no {name} in {facts}")).trim().to_owned()
}

#[test]
fn info_describes_an_index_named_by_itself_or_by_its_fasta() {
    let genome = Genome::new();
    assert_eq!(fact(&genome, "ref.fa.qmi", "bases"), "40000");
    assert_eq!(fact(&genome, "ref.fa", "bytes"), genome.folder.read("ref.fa.qmi").len().to_string());
    assert_eq!(fact(&genome, "ref.fa --check", "check"), "passed");
    assert_holds(&fact(&genome, "ref.fa", "shape"), ".");
    genome.refuses("cp ref.fa other.fa; qmap info other.fa", 1, "other.fa: not a qmap index");
    genome.refuses("head -c 5000 ref.fa.qmi > cut.qmi; qmap info cut.qmi", 1, "truncated");
}

#[test]
fn design_options_reach_the_index() {
    let genome = Genome::new();
    genome.folder.run("qmap index ref.fa -o given.qmi --shape '####..#####' --step 3 --metric hamming");
    assert_eq!(
        [fact(&genome, "given.qmi", "shape"), fact(&genome, "given.qmi", "step")],
        ["####..#####", "3"]
    );
    for kind in ["qgram", "fm", "lz"] {
        genome.folder.run(&format!("qmap index ref.fa -o kind.qmi --kind {kind} --read-length 50"));
        assert_eq!(fact(&genome, "kind.qmi", "kind"), kind);
    }
}

#[test]
fn index_is_the_same_bytes_with_any_threads_in_any_folder_and_through_a_pipe() {
    Genome::new().folder.run(
        "mkdir other; cp ref.fa other; qmap index other/ref.fa -t 5; cmp ref.fa.qmi other/ref.fa.qmi
         qmap index ref.fa -t 1 -o - | cmp ref.fa.qmi -",
    );
}

#[test]
fn memory_option_gives_an_index_within_it_or_names_the_least() {
    let genome = Genome::new();
    genome.folder.write("big.fa", format!(">big\n{}\n", random_bases(&mut Rng::with_seed(1), 3_000_000)));
    let line = genome.folder.refusal("qmap index big.fa --memory 100K", 2);
    let least = line.rsplit(' ').next().unwrap();
    genome.folder.run(&format!("qmap index big.fa --memory {least}"));
    let megabytes: usize = least.trim_end_matches('M').parse().unwrap();
    assert!(genome.folder.read("big.fa.qmi").len() <= megabytes << 20);
}

#[test]
fn wrong_command_lines_are_refused_before_anything_is_written() {
    let genome = Genome::new();
    for (options, code, words) in [
        ("ref.fa --shape '#x#'", 2, "--shape"),
        ("ref.fa --step 0", 2, "--step"),
        ("ref.fa --memory 8", 2, "with its unit"),
        ("ref.fa --read-length 0", 2, "--read-length"),
        ("ref.fa --kind fm --step 2", 2, "--kind fm"),
        ("ref.fa -t 0", 2, "--threads"),
        ("ref.fa --stepp 2", 2, "'--step'"),
        ("ref.fa.qmi", 2, "is an index"),
        ("- < ref.fa", 2, "-o"),
        ("<(cat ref.fa)", 2, "-o"),
        ("nowhere/ref.fa", 1, "nowhere/ref.fa: "),
        ("ref.fa -o ref.fa", 1, "also the input"),
    ] {
        genome.refuses(&format!("qmap index {options}"), code, words);
    }
    assert_eq!(genome.folder.run("ls -A"), "ref.fa\nref.fa.qmi\n");
}
