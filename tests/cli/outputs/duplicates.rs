//! `--mark-duplicates` and `--mate-score`, with Picard and samtools as the judges.

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;

use super::is_installed;
use crate::support::{Folder, random_bases, records, reverse_complement};

const MARK: &str = "qmap align -x ref.fa reads.bam --sort --mark-duplicates";

/// A folder with `ref.fa` and `reads.bam`. Fragments share their ends and are read many times, in
/// `groups` of which the first two are one library, with clipped, split, lost and far mates.
fn library(groups: &[&str]) -> Folder {
    let random = &mut Rng::with_seed(3);
    let contigs = [6_000, 3_000].map(|len| random_bases(random, len));
    let mut templates = Vec::new();
    for _ in 0..250 {
        let (contig, start) = (random.usize(..2), 100 * random.usize(..22));
        let (other, end) = match random.usize(..10) {
            0 => (1 - contig, 100 * random.usize(1..22)),
            _ => (contig, start + 100 * random.usize(2..5)),
        };
        let (is_tandem, mut spot) = (random.usize(..15) == 0, [1101, 5_000, 32_600]);
        for _ in 0..[1, 1, 2, 3, 4, 9][random.usize(..6)] {
            let far = &contigs[other][end - 70..end];
            let mut mates = vec![
                contigs[contig][start..][..70].to_owned(),
                if is_tandem { far.to_owned() } else { reverse_complement(far) },
            ];
            random.shuffle(&mut mates);
            match random.usize(..12) {
                0 => mates[0].replace_range(..12, &random_bases(random, 12)),
                1 => mates[1].replace_range(55.., &random_bases(random, 15)),
                2 => mates[1].replace_range(..32, &contigs[0][5_000..5_032]),
                3 => mates[random.usize(..2)] = random_bases(random, 70),
                4 => mates.truncate(1),
                5 if is_tandem => mates.fill_with(|| random_bases(random, 70)),
                _ => {}
            }
            spot = [1101 + random.u32(..5) / 4, spot[1] + random.u32(..130), spot[2] + random.u32(..130)];
            let name = format!("m:{}:cell:1:{}:{}:{}", templates.len(), spot[0], spot[1], spot[2]);
            let group = groups[random.usize(..2 * groups.len()).saturating_sub(groups.len())];
            let tags = format!("RG:Z:{group}\tRX:Z:{}", ["AC", "AC", "GT"][random.usize(..3)]);
            let flags: &[u16] = if mates.len() == 1 { &[4] } else { &[77, 141] };
            let record = |(bases, flags): (&String, &u16)| {
                let qualities: String = (0..bases.len()).map(|_| random.char('#'..='J')).collect();
                format!("{name}\t{flags}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{qualities}\t{tags}\n")
            };
            templates.push(mates.iter().zip(flags).map(record).collect::<String>());
        }
    }
    random.shuffle(&mut templates);
    let group_line = |(id, library)| format!("@RG\tID:{id}\tSM:sample{library}\n");
    let header: String =
        groups.iter().zip(["\tLB:one", "\tLB:one", "\tLB:another", ""]).map(group_line).collect();
    let folder = Folder::new();
    folder.write("ref.fa", format!(">one\n{}\n>two\n{}\n", contigs[0], contigs[1]));
    folder.write("reads.sam", header + &templates.concat());
    folder.run("samtools view -o reads.bam reads.sam");
    folder
}

/// The name, flags and place of each record that samtools' `arguments` select.
fn view(folder: &Folder, arguments: &str) -> BTreeSet<String> {
    folder
        .run(&format!("REF_PATH=$PWD samtools view -T ref.fa {arguments} | cut -f 1-4"))
        .lines()
        .map(str::to_owned)
        .collect()
}

#[test]
fn marks_and_metrics_are_picards() {
    if !is_installed("PicardCommandLine") {
        return;
    }
    for (groups, ours, theirs) in [
        (&["a", "b", "c", "d"][..], "", ""),
        (
            &["a", "b"],
            "--umi-tag RX --optical-distance 150",
            "BARCODE_TAG=RX OPTICAL_DUPLICATE_PIXEL_DISTANCE=150",
        ),
    ] {
        let folder = library(groups);
        folder.run(&format!(
            "{MARK} {ours} -o ours.bam --duplicate-metrics ours.txt
             qmap align -x ref.fa reads.bam -o grouped.bam
             PicardCommandLine MarkDuplicates I=grouped.bam O=theirs.bam M=theirs.txt ASO=queryname {theirs}"
        ));
        for kind in
            ["-f 1024 -F 1", "-f 1028", "-f 1032", "-f 3072", "-f 1024 -e 'rname != rnext && flag.paired'"]
        {
            assert!(!view(&folder, &format!("{kind} theirs.bam")).is_empty(), "none with {kind}");
        }
        let [ours, theirs] = ["ours.bam", "theirs.bam"].map(|file| view(&folder, file));
        assert_eq!(Vec::from_iter(ours.symmetric_difference(&theirs)), [&""; 0]);
        let [ours, theirs] =
            ["ours", "theirs"].map(|name| folder.run(&format!("sed -n '/^## METRICS/,$p' {name}.txt")));
        // Only the file of one library goes on to the histogram.
        assert_eq!(
            ours,
            theirs[..if groups.len() > 2 { theirs.find("\n\n").unwrap() + 1 } else { theirs.len() }]
        );
        assert!(records(&ours)[2][7].parse::<u32>().unwrap() > 0, "no optical duplicates");
    }
}

#[test]
fn marks_are_the_same_in_every_format_with_spills_and_on_any_threads() {
    let folder = library(&["a", "b", "c"]);
    // Many blocks of reads, so that templates are numbered across them.
    folder.run(
        r"(grep ^@ reads.sam; for copy in $(seq 12); do grep -v ^@ reads.sam | sed s/^m/m$copy/; done) |
              samtools view -o reads.bam",
    );
    let mark = format!("{MARK} {} --duplicate-metrics -", super::EXACT);
    let (metrics, expected) = (folder.run(&format!("{mark} -t 1 -o out.bam")), view(&folder, "out.bam"));
    assert!(view(&folder, "-f 1024 out.bam").len() > expected.len() / 2);
    let kept = view(&folder, "-F 1028 -f 1 out.bam");
    assert!(!kept.is_empty() && kept.iter().all(|line| line.starts_with("m1:")), "ties go to the first");
    for file in ["spills.bam", "out.cram", "out.sam", "out.sam.gz"] {
        assert_eq!(folder.run(&format!("{mark} -t 3 --sort-memory 20K -o {file}")), metrics);
        assert!(view(&folder, file) == expected, "{file}");
    }
}

#[test]
fn lanes_of_one_library_share_duplicates_but_no_optical_ones() {
    let folder = library(&["a"]);
    // The same reads in every lane, so that each has a twin on the same spot of the others.
    folder.run("samtools fastq -n -1 r1.fq -2 r2.fq -0 /dev/null reads.bam");
    let counts = |libraries: &[&str]| {
        let lane = |(id, library)| format!(r"--lane '@RG\tID:{id}\tLB:{library}' r1.fq r2.fq ");
        let lanes: String = libraries.iter().enumerate().map(lane).collect();
        let stats = folder.run(&format!(
            "qmap align -x ref.fa {lanes} {} --sort --mark-duplicates -o out.bam --stats -",
            super::EXACT
        ));
        let of_library = |library: &Value| {
            ["pairs", "pair_duplicates", "optical_duplicates"].map(|name| library[name].as_u64().unwrap())
        };
        let stats: Value = serde_json::from_str(&stats).unwrap();
        stats["duplicates"].as_array().unwrap().iter().map(of_library).collect::<Vec<_>>()
    };
    let [alone @ [pairs, duplicates, optical]] = counts(&["x"])[..] else { panic!("not one library") };
    assert!(optical > 0 && duplicates > optical);
    assert_eq!(counts(&["x", "y", "x"]), [[2 * pairs, pairs + duplicates, 2 * optical], alone]);
    assert!(view(&folder, "-r 2 -F 1028 out.bam").is_empty(), "ties go to the first lane");
}

#[test]
fn shards_with_mate_scores_need_no_fixmate() {
    let folder = library(&["a"]);
    folder.run(
        "for i in 1 2; do qmap align -x ref.fa reads.bam --shard $i/2 --sort --mate-score -o $i.bam; done
         samtools merge -u - 1.bam 2.bam | samtools markdup - ours.bam
         qmap align -x ref.fa reads.bam | samtools fixmate -pm - - | samtools sort -u | samtools markdup - theirs.bam",
    );
    let scores = |file| {
        folder.run(&format!(
            r"samtools view -f 1024 -F 4 {file} | sed -E 's/\t.*\t(ms:i:[0-9]+).*/ \1/; s/\t.*//' | sort"
        ))
    };
    assert!(scores("ours.bam").matches(" ms:i:").count() > 300);
    assert_eq!(scores("ours.bam"), scores("theirs.bam"));
}

#[test]
fn what_cannot_be_marked_is_refused_and_missing_umis_are_told() {
    let folder = library(&["a"]);
    for (arguments, words) in [
        (format!("{MARK} --shard 1/2"), "--mate-score"),
        (MARK.replace("--sort", ""), "needs --sort"),
        (format!("{MARK} -O paf"), "PAF"),
        (format!("{MARK} --umi-tag RX:Z"), "two letters"),
        (format!("{MARK} --duplicate-metrics -"), "standard output"),
    ] {
        assert!(folder.refusal(&arguments, 2).contains(words), "{arguments}");
    }
    assert!(
        folder.run(&format!("{MARK} --umi-tag MI -o out.bam 2>&1")).contains("lack the tag of --umi-tag")
    );
}

#[test]
fn every_report_shows_the_duplicates() {
    let folder = library(&["a", "b", "c"]);
    let summary = folder.run(&format!(
        "{MARK} -o out.bam --duplicate-metrics out.txt --stats out.json --html out.html --multiqc out_mqc.json 2>&1"
    ));
    let [marked, mapped] =
        ["-f 1024", ""].map(|flags| view(&folder, &format!("{flags} -F 2308 out.bam")).len());
    let share = 100.0 * marked as f64 / mapped as f64;
    assert!(summary.contains(&format!("({share:.2}%) duplicates")), "{summary}");
    let page = folder.run("cat out.html");
    for part in
        [&format!("Duplicates<dd>{share:.2}%"), "another, optical", "Duplicate sets", "Depth along two"]
    {
        assert!(page.contains(part), "{part}");
    }
    let stats: Value = serde_json::from_slice(&folder.read("out.json")).unwrap();
    let count =
        |name| (0..2).map(|library| stats["duplicates"][library][name].as_u64().unwrap()).sum::<u64>();
    assert_eq!(2 * count("pair_duplicates") + count("single_duplicates"), marked as u64);
    if is_installed("multiqc") {
        folder.run("multiqc --quiet --strict --no-version-check --no-ai .");
        for (file, column, scale) in
            [("picard_dups", "PERCENT_DUPLICATION", 100.0), ("qmap*", "duplicates", 1.0)]
        {
            let table = folder.run(&format!("cat multiqc_data/multiqc_{file}.txt"));
            let rows = records(&table);
            let cell: f64 =
                rows[1][rows[0].iter().position(|name| *name == column).unwrap()].parse().unwrap();
            assert!(rows[1][0] == "reads" && (scale * cell - share).abs() < 1e-3, "{table}");
        }
    }
}
