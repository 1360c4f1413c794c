//! Bisulfite reads from the index to the reports.

use std::collections::BTreeMap;

use fastrand::Rng;

use crate::support::{Folder, fastq, random_bases, records, reverse_complement, tag};

const READ: usize = 80;

/// Methylated and unmethylated calls, by position from 1.
type Counts = BTreeMap<usize, [u32; 2]>;

/// A folder with `ref.fa`, its index, and a directional library in `r1.fq` and `r2.fq`, in which each
/// fragment is read from both original strands, and many mates overlap. Only CpGs are methylated.
fn library(fragments: usize) -> (Folder, Counts) {
    let random = &mut Rng::with_seed(1);
    let (genome, mut counts, mut mates) = (random_bases(random, 6_000), Counts::new(), [vec![], vec![]]);
    let strands = [genome.clone(), reverse_complement(&genome)];
    for number in 0..fragments {
        let (start, len) = (10 + 50 * number, random.usize(100..200));
        for (side, strand) in strands.iter().enumerate() {
            let from = [start, genome.len() - start - len][side];
            let convert = |at: usize| {
                let is_cpg = strand[at..].starts_with("CG");
                let is_kept = is_cpg && random.bool();
                if is_cpg && (at < from + READ || at >= from + len - READ) {
                    counts.entry([at + 1, genome.len() - at][side]).or_default()[usize::from(!is_kept)] += 1;
                }
                if strand[at..].starts_with('C') && !is_kept { "T" } else { &strand[at..=at] }
            };
            let fragment: String = (from..from + len).map(convert).collect();
            let name = format!("{}_{number}", ["CT", "GA"][side]);
            mates[0].push((name.clone(), fragment[..READ].to_owned()));
            mates[1].push((name, reverse_complement(&fragment[len - READ..])));
        }
    }
    let folder = Folder::new();
    folder.write("ref.fa", format!(">first\nCGCG\n>chr\n{genome}\n"));
    ["r1.fq", "r2.fq"].into_iter().zip(mates).for_each(|(name, reads)| folder.write(name, fastq(reads)));
    folder.run("qmap index --methylation ref.fa");
    (folder, counts)
}

fn counts_of(coverage: &str) -> Counts {
    let line = |line: &str| {
        let fields: Vec<&str> = line.split('\t').collect();
        let counts = [4, 5].map(|field| fields[field].parse::<u32>().unwrap());
        let share = 100.0 * f64::from(counts[0]) / f64::from(counts[0] + counts[1]);
        assert!(fields[0] == "chr" && fields[1] == fields[2], "{line}");
        assert!((fields[3].parse::<f64>().unwrap() - share).abs() < 1e-9, "{line}");
        (fields[1].parse().unwrap(), counts)
    };
    coverage.lines().map(line).collect()
}

#[test]
fn every_library_gives_the_true_strands_and_counts_overlapping_mates_once() {
    let (folder, expected) = library(20);
    folder.run("cat <(head -n 80 r1.fq) <(tail -n 80 r2.fq) > n1.fq; cat <(head -n 80 r2.fq) <(tail -n 80 r1.fq) > n2.fq");
    for command in [
        "align r1.fq r2.fq",
        "align r1.fq r2.fq --report all",
        "mem ref.fa r2.fq r1.fq --library pbat",
        "align n1.fq n2.fq --library non-directional",
        "align n1.fq n2.fq --library non-directional --report all-best",
    ] {
        let sam = folder.run(&format!("qmap {command} --methylation-report out.cov.gz 2> log"));
        assert_eq!(records(&sam).len(), 80);
        for record in records(&sam) {
            let (flags, calls) = (record[1].parse::<u16>().unwrap(), tag(&record, "XM").unwrap());
            assert!(flags & 2 != 0 && tag(&record, "AS") == Some("80") && calls.len() == READ, "{record:?}");
            assert_eq!(tag(&record, "XG"), Some(&record[0][..2]));
            assert_eq!(tag(&record, "XR") == tag(&record, "XG"), flags & 16 == 0);
            assert_eq!(tag(&record, "NM").unwrap().parse(), Ok(calls.matches(['z', 'x', 'h']).count()));
        }
        assert_eq!(counts_of(&folder.run("gzip -dc out.cov.gz")), expected, "{command}");
        assert!(!folder.run("cat log").contains("warning"), "{command}");
    }
}

#[test]
fn the_two_original_strands_are_not_duplicates_and_cram_keeps_the_calls() {
    let (folder, _) = library(10);
    let sam = folder.run(
        "qmap align <(cat r1.fq; head -n 4 r1.fq | sed s/CT_/copy/) <(cat r2.fq; head -n 4 r2.fq | sed s/CT_/copy/) \
             --sort --mark-duplicates -o out.cram
         REF_PATH=. samtools view -T ref.fa out.cram",
    );
    let is_marked = |record: &&Vec<&str>| record[1].parse::<u16>().unwrap() & 0x400 != 0;
    assert_eq!(records(&sam).iter().filter(is_marked).count(), 2);
    assert!(records(&sam).iter().all(|record| tag(record, "XM").unwrap().len() == READ));
}

#[test]
fn the_calls_of_a_split_read_follow_its_clipped_bases() {
    let (folder, _) = library(20);
    let sam = folder.run("(echo '>split'; sed -n '2p;126p' r1.fq) | qmap align -");
    assert_eq!(records(&sam).len(), 2);
    for record in records(&sam) {
        let shown = if tag(&record, "XG") == Some("CT") { b'T' } else { b'A' };
        let calls = tag(&record, "XM").unwrap();
        assert!(calls.len() == record[9].len() && calls.contains('h'));
        assert!(calls.bytes().zip(record[9].bytes()).all(|(call, base)| call != b'h' || base == shown));
    }
}

#[test]
fn the_reports_show_methylation_by_context_and_along_the_read() {
    let (folder, expected) = library(10);
    folder.run("qmap align r1.fq r2.fq --stats s.json --html page.html --multiqc r_mqc.json");
    let [stats, table, bias] = ["s.json", "r_mqc.json", "r.mbias_mqc.json"]
        .map(|name| serde_json::from_slice::<serde_json::Value>(&folder.read(name)).unwrap());
    assert_eq!(
        stats["methylation"]["CpG"]["methylated"],
        expected.values().map(|counts| counts[0]).sum::<u32>()
    );
    assert_eq!(table["data"]["r1"]["mchh"], 0.0);
    assert_eq!(bias["data"].as_object().unwrap().len(), 6);
    assert!(bias["data"]["CHH, mate 2: r1"][0][0].is_u64());
    assert_eq!(folder.run("cat page.html").matches("<polyline").count(), 6);
    assert_eq!(folder.run("qmap align r1.fq --methylation-mapq 61 --methylation-report - -o out.sam"), "");
}

#[test]
fn a_wrong_index_or_library_is_told_with_the_right_flag() {
    let (folder, _) = library(10);
    folder.run("qmap index ref.fa -o plain; cat r1.fq r2.fq > both.fq");
    for (arguments, advice) in [
        ("-x plain r1.fq r2.fq", "`qmap index --methylation`, and map with --library directional"),
        ("r2.fq r1.fq", "call for --library pbat"),
        ("r1.fq --library pbat", "call for --library directional"),
        ("both.fq", "call for --library non-directional"),
    ] {
        assert!(
            folder.run(&format!("qmap align {arguments} -o out.sam 2>&1")).contains(advice),
            "{arguments}"
        );
    }
    for (command, code) in [
        ("align -x plain r1.fq --library pbat", 1),
        ("align -x plain r1.fq --methylation-report out.cov", 1),
        ("local r1.fq", 2),
        ("align --hic r1.fq r2.fq", 2),
        ("index ref.fa --methylation --circular chr", 2),
        ("index ref.fa --methylation --kind fm", 2),
    ] {
        assert!(folder.refusal(&format!("qmap {command}"), code).contains("--methylation"), "{command}");
    }
    assert!(!folder.path("out.cov").exists());
}

/// The fixture holds the first 240 bases of `qgram.fa`, at step 2, and must never be rebuilt.
#[test]
fn an_index_for_converted_reads_of_format_2_still_maps() {
    let (folder, fixtures) = (Folder::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures"));
    let fasta = std::fs::read_to_string(format!("{fixtures}/qgram.fa")).unwrap();
    let top = &fasta.lines().nth(1).unwrap()[101..201];
    let strands = [("top", top.to_owned()), ("bottom", reverse_complement(top))];
    folder.write("reads.fq", fastq(strands.map(|(name, bases)| (name, bases.replace('C', "T")))));
    let sam = folder.run(&format!("qmap align -x {fixtures}/qgram-converted-2.qmi -k 0 reads.fq"));
    let places: Vec<_> = records(&sam).iter().map(|record| (record[3], tag(record, "XG"))).collect();
    assert_eq!(places, [("102", Some("CT")), ("102", Some("GA"))]);
}
