//! Long reads through `align` and `mem`.

use fastrand::Rng;

use crate::support::{Folder, fastq, random_bases, records, reverse_complement, tag};

/// A contig, and reads: `deleted` lacks 400 of its bases, and `split` joins two far places.
fn folder() -> Folder {
    let bases = random_bases(&mut Rng::with_seed(1), 50_000);
    let deleted = [&bases[1_000..2_500], &bases[2_900..4_400]].concat();
    let split = [&bases[5_000..7_000], &reverse_complement(&bases[45_000..46_500])[..]].concat();
    let folder = Folder::new();
    folder.write("ref.fa", format!(">one\n{bases}\n"));
    folder.write("reads.fq", fastq([("deleted", deleted), ("split", split)]));
    folder.run("qmap index ref.fa");
    folder
}

#[test]
fn presets_charge_less_for_a_long_gap_and_mem_knows_them_by_bwas_names() {
    let folder = folder();
    let hifi = 3_000 - 150;
    for (preset, names, score) in [("hifi", "intractg hifi", hifi), ("ont", "ont2d pacbio ont", 6_000 - 180)]
    {
        let sam = folder.run(&format!("qmap align --preset {preset} -x ref.fa reads.fq 2>log | grep -v ^@"));
        let lines = records(&sam);
        assert_eq!(lines.iter().map(|line| line[1]).collect::<Vec<_>>(), ["0", "0", "2064"]);
        assert!(lines[0][5].contains("M400D") && tag(&lines[1], "SA").is_some(), "{}", lines[0][5]);
        assert_eq!((tag(&lines[0], "AS"), tag(&lines[0], "XP")), (Some(&*score.to_string()), Some("0")));
        assert!(!folder.run("cat log").contains("--preset"));
        for name in names.split(' ') {
            assert_eq!(folder.run(&format!("qmap mem -x {name} ref.fa reads.fq | grep -v ^@")), sam);
        }
    }
    let sam = folder.run("qmap mem -x intractg -A 2 ref.fa reads.fq");
    assert_eq!(tag(&records(&sam)[0], "AS").unwrap(), (2 * hifi).to_string());
    assert!(folder.refusal("qmap mem -x splice ref.fa reads.fq", 2).contains("ont2d"));
}

#[test]
fn long_reads_without_a_preset_map_and_get_a_note_that_names_it() {
    let folder = folder();
    let sam = folder.run("qmap align -x ref.fa reads.fq 2>log");
    assert_eq!(records(&sam).iter().map(|line| line[4]).collect::<Vec<_>>(), ["60"; 3]);
    assert!(folder.run("cat log").contains("2 reads are long; `align --preset hifi` or `--preset ont`"));
}

#[test]
fn base_modifications_stay_valid_on_every_part_of_a_split_read() {
    let folder = folder();
    let cytosines = folder.run("sed -n 6p reads.fq").matches('C').count();
    // The first C lies in the primary's part, and the last in the other.
    let calls = format!("C+m,0,{};", cytosines - 2);
    let sam = folder.run(&format!(
        r"sed '/^@split/s/$/\tMM:Z:{calls}\tML:B:C,200,100/' reads.fq | samtools import -T '*' - -o reads.bam
          qmap align --preset ont -x ref.fa reads.bam",
    ));
    let lines = records(&sam);
    assert_eq!((tag(&lines[1], "MM"), tag(&lines[1], "ML")), (Some(&*calls), Some("C,200,100")));
    let last = format!("C+m,{};", lines[2][9].matches('G').count() - 1);
    assert_eq!((tag(&lines[2], "MM"), tag(&lines[2], "ML")), (Some(&*last), Some("C,100")));
}

#[test]
fn a_long_read_crosses_an_origin_and_an_alt_contig_is_no_rival() {
    let mut random = Rng::with_seed(2);
    let [ring, line] = [6_000, 4_000].map(|len| random_bases(&mut random, len));
    let folder = Folder::new();
    folder.write("ref.fa", format!(">ring\n{ring}\n>line\n{line}\n>other\n{}\n", &line[500..3_500]));
    folder.write("ref.fa.alt", "other\n");
    let across = |before: usize| [&ring[6_000 - before..], &ring[..2_000 - before]].concat();
    let reads = [("a", across(20)), ("b", across(1_100)), ("c", across(0)), ("d", line[1_000..3_000].into())];
    folder.write("reads.fq", fastq(reads));
    folder.run("qmap index --circular ring ref.fa");
    for preset in ["", "--preset ont"] {
        let places = folder.run(&format!("qmap align {preset} -x ref.fa reads.fq | grep -v ^@ | cut -f 1-6"));
        let expected = "a 0 ring 1 60 20S1980M,a 2048 ring 5981 60 20M1980H,\
                        b 0 ring 4901 60 1100M900S,b 2048 ring 1 60 1100H900M,\
                        c 0 ring 1 60 2000M,d 0 line 1001 60 2000M,";
        assert_eq!(places.replace('\t', " ").replace('\n', ","), expected);
    }
    folder
        .write("turns.fq", fastq([("turns", [&ring[3_000..], &ring.repeat(2)[..], &ring[..500]].concat())]));
    let turns = folder.run("qmap align --preset ont -x ref.fa turns.fq -O paf | cut -f 3,4 | sort -n");
    assert_eq!(turns, "0\t3000\n3000\t9000\n9000\t15000\n15000\t15500\n");
    let paf = folder.run("qmap local -x ref.fa reads.fq | grep ^b | cut -f 3,4,6,8,9");
    assert_eq!(paf, "0\t1100\tring\t4900\t6000\n1100\t2000\tring\t0\t900\n");
}

#[test]
fn a_cigar_of_over_65535_operations_survives_bam_and_cram() {
    let bases = random_bases(&mut Rng::with_seed(3), 1_000_000);
    let read: String = (0..bases.len()).step_by(25).map(|start| &bases[start..start + 24]).collect();
    let folder = Folder::new();
    folder.write("ref.fa", format!(">one\n{bases}\n"));
    folder.write("read.fq", fastq([("gappy", read)]));
    folder.run("qmap index ref.fa; qmap align --preset ont -x ref.fa read.fq -o out.bam");
    let record = folder.run("samtools view out.bam | cut -f 1-11");
    assert!(record.matches('D').count() > 39_000 && record.lines().count() == 1);
    let from_cram = folder.run(
        "qmap align --preset ont -x ref.fa out.bam -o out.cram
         REF_PATH=. samtools view -T ref.fa out.cram | cut -f 1-11",
    );
    assert!(from_cram == record);
}

#[test]
fn converted_reads_have_no_preset_and_a_lower_limit() {
    let folder = folder();
    folder.write("over.fq", fastq([("over", "ACT".repeat(33_334))]));
    let sam = folder.run("qmap index --methylation ref.fa -o m.qmi; qmap align -x m.qmi over.fq 2>log");
    assert_eq!((records(&sam)[0][1], tag(&records(&sam)[0], "XK")), ("4", Some("-1")));
    assert!(folder.run("cat log").contains("over 100,000 bases"));
    assert!(folder.refusal("qmap align --preset ont -x m.qmi reads.fq", 2).contains("--methylation"));
}
