//! Threads and shards change neither the records nor the error.

use super::{Genome, REPEATS, Record, assert_holds};
use crate::support::fastq;

/// Several chunks of pairs whose insert size drifts, so that any other sample would give another
/// estimate, and other flags.
fn drifting_library() -> Genome {
    let genome = Genome::new();
    genome.write_pairs(4_300, |pair| 200 + pair / 12 + pair % 7);
    genome
}

#[test]
fn output_is_the_same_bytes_at_any_thread_count_and_in_input_order() {
    let genome = drifting_library();
    for options in ["1.fq 2.fq", "1.fq --report all"] {
        let run =
            |threads: u8| genome.folder.run(&format!("qmap align {options} -t {threads} | grep -v ^@PG"));
        let alone = run(1);
        assert!(run(9) == alone, "{options}");
        let names = alone.lines().filter_map(|line| line.split('\t').next()?.parse::<usize>().ok());
        assert!(names.clone().is_sorted() && names.count() >= 4_300, "{options}");
    }
}

#[test]
fn shards_together_are_exactly_one_run() {
    let genome = drifting_library();
    let mut whole = genome.records("qmap align 1.fq 2.fq");
    let shards = [
        "qmap align 1.fq 2.fq --shard 1/4 -t 1",
        "qmap align <(gzip -1 < 1.fq) 2.fq --shard 2/4 -t 2",
        "qmap align --interleaved - --shard 3/4 -t 9 < both.fq",
        "qmap align 1.fq 2.fq --shard 4/4",
    ];
    let parts = shards.map(|script| genome.records(script));
    assert!(parts.iter().all(|part| !part.is_empty()));
    let mut joined = parts.concat();
    joined.sort();
    whole.sort();
    assert!(joined == whole);
    assert_holds(&genome.folder.run("qmap align 1.fq --shard 2/99 -o 2.sam --multiqc -"), "shard 2 of 99: 1");
    assert_eq!(genome.folder.run("qmap align 1.fq --shard 999/999 -O bam | samtools view -c"), "0\n");
}

#[test]
fn first_bad_record_is_the_one_named_at_any_thread_count() {
    let genome = drifting_library();
    // Records 3,000 and 3,500 are bad, and the short file ends at 4,200: each in its own chunk.
    genome.folder.run("sed -i '11998s/./!/; 13998s/./!/' 1.fq; head -n 16800 2.fq > short.fq");
    for threads in [1, 9] {
        genome.refuses(&format!("qmap align 1.fq short.fq -t {threads} -o out.sam"), 1, "1.fq: record 3000 ");
        genome.refuses(
            &format!("qmap align 2.fq short.fq --min-length 99 -t {threads} -o out.sam"),
            1,
            "2.fq: record 4201 ",
        );
    }
    assert!(!genome.folder.path("out.sam").exists());
}

#[test]
fn chunks_too_large_for_one_block_are_cut_alike_at_any_thread_count() {
    let genome = Genome::new();
    let read = genome.piece(REPEATS[0], 30);
    genome.folder.write("reads.fq", fastq((0..2_500).map(|name| (name, read.clone()))));
    // With so long a tag on each of three records, 700 reads fill a block.
    let options = format!(r"reads.fq --report all -k 0 -R '@RG\tID:{}'", "x".repeat(2_000));
    let names = genome.folder.run(&format!(
        "for threads in 1 3; do qmap align {options} -t $threads -o $threads.paf.gz; done
         cmp 1.paf.gz 3.paf.gz; gzip -dc 3.paf.gz | cut -f 1"
    ));
    assert!(names.lines().eq((0..7_500).map(|record| (record / 3).to_string())));
}

/// Most pairs are reads of N, which cost nothing, so that the file outruns the samples' lead.
#[test]
fn insert_size_follows_a_long_file_alike_in_every_shard_and_at_any_thread_count() {
    let genome = Genome::new();
    let mut random = fastrand::Rng::with_seed(9);
    let pairs = (0..21_000).map(|pair| match pair {
        ..200 => genome.mates(random.usize(..29_000), 200 + pair % 30),
        18_000.. => genome.mates(random.usize(..29_000), 700 + pair % 30),
        _ => ["N", "N"].map(str::to_owned),
    });
    genome
        .folder
        .write("both.fq", fastq(pairs.enumerate().flat_map(|(name, pair)| pair.map(|read| (name, read)))));
    let mut whole = genome.records("qmap align --interleaved both.fq -t 1 2> log");
    assert_eq!(whole.iter().filter(|record| record.has(Record::PROPER)).count(), 2 * 3_200);
    assert_holds(&genome.folder.run("cat log"), "insert size from about read ");
    let mut parts =
        genome.records("for n in 1 2; do qmap align --interleaved both.fq -t 7 --shard $n/2; done");
    whole.sort();
    parts.sort();
    assert!(whole == parts);
}

#[test]
fn read_groups_that_alternate_in_one_file_each_have_their_insert_size() {
    let genome = Genome::new();
    // The last pair of each group has the other's insert.
    let pairs = (0..302).map(|pair| {
        let group = usize::from(pair % 3 == 0);
        (
            format!("{pair} RG:Z:g{group}"),
            genome.mates(90 * pair, [200, 700][group ^ usize::from(pair >= 300)]),
        )
    });
    genome
        .folder
        .write("both.fq", fastq(pairs.flat_map(|(title, pair)| pair.map(|read| (title.clone(), read)))));
    for command in ["qmap mem -pC ref.fa both.fq", "samtools import -T RG -s both.fq -O bam | qmap align -"] {
        let script =
            format!("sed -i -E '1~8s/^(@[0-9]+) /\\1\\/1 /; 5~8s/^(@[0-9]+) /\\1\\/2 /' both.fq; {command}");
        for (pair, mates) in genome.records(&script).chunks(2).enumerate() {
            assert_eq!(
                (mates[0].start(), mates[0].has(Record::PROPER)),
                (90 * pair, pair < 300),
                "{command}"
            );
        }
    }
}
