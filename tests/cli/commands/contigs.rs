//! ALT contigs and circular contigs.

use super::{Genome, Record, assert_holds};
use crate::support::{fastq, reverse_complement};

/// Writes `alt.fa`: the genome, a haplotype of its bases from 1,000 with two SNPs and an insertion
/// of its own, and six more copies of the first 300 of those bases.
fn with_alt_contigs() -> Genome {
    let genome = Genome::new();
    let haplotype = genome.changed(1000, 600, [430, 460]) + &genome.piece(20_000, 400);
    let mut fasta = format!(">chr\n{}\n>alt\n{haplotype}\n", genome.piece(0, 10_000));
    let mut names =
        "@SQ\tSN:chr\tLN:10000\nalt\t0\tchr\t1001\t60\t600M400S\t*\t0\t0\t*\t*\nabsent\n".to_owned();
    for copy in 0..6 {
        fasta += &format!(">copy{copy}\n{}\n", genome.piece(1000, 300));
        names += &format!("copy{copy}\r\n");
    }
    genome.folder.write("alt.fa", fasta);
    genome.folder.write("alt.fa.alt", names);
    genome.folder.run("qmap index alt.fa");
    genome
}

#[test]
fn alt_contigs_do_not_lower_mapq_and_a_better_one_is_supplementary() {
    let genome = with_alt_contigs();
    let shown = |record: &Record| {
        let tags = ["XS", "pa", "XA", "XP"].map(|name| record.tag(name).unwrap_or("-"));
        format!("{} {} {}", record.0[1..4].join(" "), record.cigar(), tags.join(" "))
    };
    for command in ["mem alt.fa", "align --all-rivals -x alt.fa.qmi"] {
        let map = |read: &str| genome.map(command, read);
        let same = map(&genome.piece(1400, 100));
        assert_eq!(same.iter().map(shown).collect::<Vec<_>>(), ["0 chr 1401 100M 0 - alt,+401,100M,2; 1"]);
        let better = map(&genome.changed(1400, 100, [30, 60]));
        assert_eq!(
            better.iter().map(shown).collect::<Vec<_>>(),
            ["0 chr 1401 100M 0 0.9 - 1", "2048 alt 401 100M 90 - chr,+1401,100M,2; -"]
        );
        assert!(same[0].0[4] == "60" && better[0].0[4] == "60" && (20..60).contains(&better[1].mapq()));
        assert_eq!(shown(&map(&genome.piece(20_100, 100))[0]), "0 alt 701 100M 0 - - 0");
        let across = map(&(genome.piece(1550, 50) + &genome.piece(20_000, 50)));
        assert_eq!((across[0].0[2].as_str(), across[1].cigar()), ("chr", "100M"));
    }
    let listed = |flags: &str| {
        let records = genome.map(&format!("mem {flags} alt.fa"), &genome.piece(1100, 100));
        (records.len(), records[0].mapq(), records[0].tag("XA").map_or(0, |list| list.matches(';').count()))
    };
    assert_eq!(
        ["", "-h 1,7", "-h 6", "-a", "-j"].map(listed),
        [(1, 60, 7), (1, 60, 7), (1, 60, 0), (1, 60, 0), (1, 0, 0)]
    );
}

#[test]
fn mates_pair_on_the_primary_assembly_or_else_on_an_alt_contig() {
    let genome = with_alt_contigs();
    let pairs = [("both", genome.mates(1000, 300)), ("only", genome.mates(20_050, 300))];
    genome
        .folder
        .write("p.fq", fastq(pairs.into_iter().flat_map(|(name, pair)| pair.map(|read| (name, read)))));
    let records = genome.records("qmap mem -p -I 300 alt.fa p.fq");
    let shown: Vec<_> =
        records.iter().map(|record| format!("{} {} {}", record.0[1], record.0[2], record.0[4])).collect();
    assert_eq!(shown, ["99 chr 60", "147 chr 60", "99 alt 60", "147 alt 60"]);
}

#[test]
fn the_alt_file_is_found_by_either_name_and_can_be_ignored() {
    let genome = with_alt_contigs();
    genome.folder.write("r.fq", fastq([("r", genome.piece(0, 60))]));
    let marked = |script: &str| genome.folder.run(&format!("{script} r.fq")).matches("\tAH:*\n").count();
    assert_eq!(
        ["qmap mem alt.fa", "qmap mem -j alt.fa", "qmap align --ignore-alt -x alt.fa"].map(marked),
        [7, 0, 0]
    );
    assert_holds(&genome.messages("qmap mem -p -v 3 alt.fa /dev/stdin - < r.fq"), "read 7 ALT contigs");
    assert_eq!(marked("mv alt.fa.alt alt.fa.64.alt; rm alt.fa.qmi; qmap mem alt.fa"), 7);
    assert_holds(
        &genome.messages("echo other > ref.fa.alt; qmap mem ref.fa r.fq"),
        "warning: ref.fa.alt names no contig",
    );
    genome.refuses("qmap mem ref.fa r.fq -o ref.fa.alt", 1, "ref.fa.alt");
    genome.refuses("ln -sf gone ref.fa.alt; qmap mem ref.fa r.fq", 1, "ref.fa.alt");
}

#[test]
fn converted_reads_follow_alt_contigs() {
    let genome = with_alt_contigs();
    genome.folder.run("qmap index --methylation alt.fa");
    for (from, to, conversion) in [('C', "T", "CT"), ('G', "A", "GA")] {
        let shown = |read: String| -> Vec<String> {
            let records = genome.map("align --library non-directional -x alt.fa", &read.replace(from, to));
            assert!(records.iter().all(|record| record.tag("XR") == Some(conversion)), "{records:?}");
            records.iter().map(|record| format!("{} {}", record.0[2], record.cigar())).collect()
        };
        assert_eq!(shown(genome.piece(20_100, 100)), ["alt 100M"]);
        assert_eq!(shown(genome.piece(1550, 50) + &genome.piece(20_000, 50))[1], "alt 100M");
    }
}

#[test]
fn a_read_across_an_origin_is_two_records_and_its_pair_is_proper() {
    let genome = Genome::new();
    let across = genome.piece(1995, 5) + &genome.piece(0, 55);
    genome.folder.write("round.fa", format!(">ring\n{}\n>copy\n{across}\n", genome.piece(0, 2000)));
    genome.folder.write("p.fq", fastq([("p", genome.piece(1755, 60)), ("p", reverse_complement(&across))]));
    genome.folder.run("qmap index --circular ring round.fa");
    assert_holds(
        &genome.folder.run("qmap mem round.fa p.fq"),
        "\tLN:2000\tTP:circular\n@SQ\tSN:copy\tLN:60\n",
    );
    let shown = |records: Vec<Record>| -> Vec<String> {
        records.iter().map(|record| [1, 2, 3, 5].map(|field| record.0[field].as_str()).join(" ")).collect()
    };
    assert_eq!(
        shown(genome.records("qmap mem -p -I 300 round.fa p.fq")),
        ["99 ring 1756 60M", "147 ring 1 5S55M", "2195 ring 1996 5M55H"]
    );
    genome.folder.write("other.fa", format!(">copy\n{across}\n>ring\n{}\n", genome.changed(0, 2000, [20])));
    let all = genome.map("index --circular ring other.fa; qmap align --report all -x other.fa", &across);
    assert_eq!(all[1].tag("SA"), Some("ring,1996,+,5M55S,0,0;"));
    assert_eq!(shown(all), ["0 copy 1 60M", "256 ring 1 5H55M", "2304 ring 1996 5M55H"]);
    genome.refuses("qmap index --circular ring,chrM round.fa", 2, "no contig named \"chrM\"");
}
