//! `qmap deplete`.

use fastrand::Rng;

use crate::support::{Folder, fastq, random_bases, reverse_complement};

/// `host.fa`, and 3,000 pairs in `1.fq` and `2.fq`. Of every four, the first mate is the host's in
/// one and the second in another. Returns the text of the others' mates.
fn sample(folder: &Folder) -> [String; 2] {
    let mut random = Rng::with_seed(1);
    let host = random_bases(&mut random, 4_000);
    folder.write("host.fa", format!(">host\n{host}\n"));
    [0, 1].map(|side| {
        let mut read = |pair: usize| match pair % 4 == 2 * side {
            true => reverse_complement(&host[pair..][..60]),
            false => random_bases(&mut random, 60),
        };
        let reads: Vec<_> =
            (0..3_000).map(|pair| (format!("p{pair}/{} x:y", side + 1), read(pair))).collect();
        folder.write(&format!("{}.fq", side + 1), fastq(reads.clone()));
        fastq(reads.into_iter().skip(1).step_by(2))
    })
}

#[test]
fn pair_goes_if_either_mate_matches_and_the_others_stay_in_order_and_in_step() {
    let folder = Folder::new();
    let [first, second] = sample(&folder);
    let deplete = "qmap deplete -x host.fa";
    folder.run(&format!(
        "{deplete} -t 3 1.fq 2.fq -o a.fq.gz --mates-out b.fq.zst --stats s.json --multiqc m.json"
    ));
    assert_eq!(folder.run("gzip -dc a.fq.gz"), first);
    assert_eq!(zstd::decode_all(&folder.read("b.fq.zst")[..]).unwrap(), second.as_bytes());
    let json = |name| serde_json::from_slice::<serde_json::Value>(&folder.read(name)).unwrap();
    assert_eq!([&json("s.json")["total"]["reads"], &json("s.json")["written"]["bases"]], [6_000, 180_000]);
    assert_eq!(json("m.json")["data"]["1"]["host"], 50.0);
    // The host's pairs, interleaved, are all the host's; and one program may read both pipes in turn.
    folder.run(&format!("{deplete} -t 1 1.fq 2.fq --invert > host.fq; test $(wc -l < host.fq) = 12000"));
    assert_eq!(folder.run(&format!("{deplete} --interleaved host.fq")), "");
    let pasted =
        folder.run(&format!("mkfifo a b; {deplete} 1.fq 2.fq -o a --mates-out b & paste a b; wait $!"));
    assert!(pasted.lines().eq(first.lines().zip(second.lines()).map(|(a, b)| format!("{a}\t{b}"))));
    let from_bam =
        folder.run(&format!("samtools import -1 1.fq -2 2.fq -O bam | {deplete} - --mates-out /dev/null"));
    assert_eq!(from_bam, first.replace("/1 x:y", ""));
}

#[test]
fn titles_bases_and_qualities_are_written_as_they_came() {
    let folder = Folder::new();
    folder.write("host.fa", format!(">host\n{}\n", "ACCA".repeat(50)));
    let fastq = "@a@b/1  two\twords\nacgu.RYNtttgggcatcatgtgt\n+\nhhhhhhhhhhhhhhhhhhhh@@@;\n@empty\n\n+\n\n";
    let fasta = ">a b \nacgtgtgtgtagtcgatcgatgcat\n>empty\n\n";
    for (text, host) in [(fastq, "@h\naccaacca\n+\nhhhhhhhh\n"), (fasta, ">h\naccaacca\n")] {
        folder.write("reads", format!("{host}{text}"));
        let output = folder.output("qmap deplete -x host.fa --phred64 reads");
        assert_eq!(String::from_utf8_lossy(&output.stdout), text);
        let messages = String::from_utf8_lossy(&output.stderr);
        assert!(messages.contains("3 reads, 1 of the host (33.33%), 2 written"), "{messages}");
        assert!(messages.contains("--min-length") && messages.matches("warning").count() == 1, "{messages}");
        assert_eq!(folder.run("qmap deplete -x host.fa --min-length 9 reads"), format!("{host}{text}"));
    }
}

#[test]
fn read_across_the_origin_of_a_circle_goes_and_a_methylation_index_is_refused() {
    let folder = Folder::new();
    let host = random_bases(&mut Rng::with_seed(2), 2_000);
    folder.write("host.fa", format!(">m\n{host}\n"));
    folder.write("reads.fq", fastq([("r", format!("{}{}", &host[1_986..], &host[..14]))]));
    folder.run(
        "qmap index host.fa --circular m -o round.qmi; qmap index host.fa --methylation -o converted.qmi",
    );
    assert_ne!(folder.run("qmap deplete -x host.fa reads.fq"), "");
    assert_eq!(folder.run("qmap deplete -x round.qmi reads.fq"), "");
    assert!(folder.refusal("qmap deplete -x converted.qmi reads.fq", 2).contains("--methylation"));
}

#[test]
fn failed_run_leaves_neither_file_and_an_earlier_run_as_it_was() {
    let folder = Folder::new();
    sample(&folder);
    folder.run("head -n -4 2.fq > cut.fq; echo earlier > a.fq; samtools import -0 1.fq -o single.bam");
    for (arguments, code, cause) in [
        ("1.fq cut.fq -o a.fq --mates-out b.fq --stats s.json", 1, "record 3000 (p2999/1): has no mate"),
        ("1.fq 2.fq -o a.fq --mates-out /dev/full", 1, "No space left"),
        ("1.fq 2.fq -o b.fq --mates-out b.fq", 2, "two outputs"),
        ("1.fq 2.fq --mates-out -", 2, "standard output"),
        ("1.fq 2.fq -o b.fq --mates-out 2.fq", 1, "also the input"),
        ("1.fq -o a.fq --mates-out b.fq", 2, "needs pairs"),
        ("single.bam -o a.fq --mates-out b.fq", 1, "read p0 has no mate"),
        ("1.fq -o b.bam", 2, "cannot be written as .bam"),
    ] {
        let refusal = folder.refusal(&format!("qmap deplete -x host.fa {arguments}"), code);
        assert!(refusal.contains(cause), "{refusal}");
        assert_eq!(
            folder.run("ls -A | xargs; cat a.fq"),
            "1.fq 2.fq a.fq cut.fq host.fa single.bam\nearlier\n"
        );
    }
}
