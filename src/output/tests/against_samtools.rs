//! Random records in every format, with samtools as the judge.

use fastrand::Rng;
use tempfile::TempDir;

use super::*;
use crate::cigar::{self, Kind};
use crate::dna::Strand;
use crate::record::{Alignment, Role};

struct Fixture {
    folder: TempDir,
    reference: Reference,
    templates: Vec<Vec<Example>>,
}

fn letter(random: &mut Rng) -> u8 {
    if random.usize(..40) == 0 { b"NNNRYKMSWBDHV"[random.usize(..13)] } else { b"ACGT"[random.usize(..4)] }
}

/// A read cut from the reference with `gaps` gaps, and other alignments that fit it badly.
fn example(
    random: &mut Rng,
    contigs: &[Vec<u8>],
    name: String,
    gaps: usize,
    may_be_unmapped: bool,
) -> Example {
    let (mut cigars, mut bases, mut alignments) = (Vec::new(), Vec::new(), Vec::new());
    let longest_match = if gaps > 100 { 3 } else { 60 };
    cigar::push(&mut cigars, Kind::SoftClip, random.usize(..20).saturating_sub(12));
    for gap in 0..=gaps {
        let kind = if random.bool() { Kind::Insertion } else { Kind::Deletion };
        cigar::push(&mut cigars, kind, usize::from(gap > 0) * random.usize(1..3));
        cigar::push(&mut cigars, Kind::Match, random.usize(1..longest_match));
    }
    cigar::push(&mut cigars, Kind::SoftClip, random.usize(..20).saturating_sub(12));
    let mut place = |random: &mut Rng, role, cigars: &[cigar::Op], from| {
        let covered = cigar::reference_len(&cigars[from..]);
        let contig = if covered > 1_000 { 0 } else { random.usize(..contigs.len()) };
        let start = random.usize(..=contigs[contig].len() - covered);
        let (strand, cigar, mapq) = (Strand::BOTH[random.usize(..2)], from..cigars.len(), random.u8(..=60));
        let (score, rival_score) = (random.i32(-200..70_000), random.bool().then_some(3));
        alignments.push(Alignment {
            role,
            contig,
            start: start as u32,
            strand,
            cigar,
            mapq,
            score,
            rival_score,
        });
        (&contigs[contig][start..], strand)
    };
    let (mut letters, strand) = place(random, Role::Primary, &cigars, 0);
    for op in &cigars {
        let covered = letters.split_off(..cigar::reference_len(&[*op])).unwrap();
        for at in 0..op.len() * usize::from(op.kind() != Kind::Deletion) {
            bases.push(
                covered.get(at).copied().filter(|_| random.usize(..30) > 0).unwrap_or_else(|| letter(random)),
            );
        }
    }
    if strand == Strand::Reverse {
        bases = bio::alphabets::dna::revcomp(bases);
    }
    while gaps < 100 && random.usize(..4) == 0 {
        let (from, clip) = (cigars.len(), random.usize(..bases.len()));
        let mut ops = [cigar::Op::new(Kind::SoftClip, clip), cigar::Op::new(Kind::Match, bases.len() - clip)];
        random.shuffle(&mut ops);
        cigars.extend(ops.into_iter().filter(|op| op.len() > 0));
        let role = [Role::Supplementary, Role::Secondary, Role::Alternative][random.usize(..3)];
        place(random, role, &cigars, from);
    }
    if may_be_unmapped && random.usize(..8) == 0 {
        alignments.clear();
        bases.truncate(random.usize(..50));
    }
    let qualities = (0..bases.len() * random.usize(..9).min(1)).map(|_| random.u8(b'+'..=b'~')).collect();
    let comment = ["", "BC:Z:ACGT\txa:i:-70000\txb:f:1.5\txc:B:S,1,60000\txd:A:x"][random.usize(..2)];
    let (proved, optimal, cut) = (random.i32(-1..9), random.bool(), random.bool());
    let mapping = Mapping { alignments, cigars, proved, optimal, cut, ..Mapping::default() };
    Example { name, comment, bases, qualities, mapping, ..Example::default() }
}

impl Fixture {
    fn new(templates: usize) -> Self {
        let random = &mut Rng::with_seed(templates as u64);
        let contigs =
            [200_000, 1_000, 40_000].map(|len| (0..len).map(|_| letter(random)).collect::<Vec<u8>>());
        let template = |number| {
            let mates = random.usize(1..=2);
            (0..mates).map(|_| example(random, &contigs, format!("r{number}"), number % 3, true)).collect()
        };
        let mut templates: Vec<Vec<Example>> = (0..templates).map(template).collect();
        // More operations than the fixed part of a BAM record can count.
        templates.push(vec![example(random, &contigs, "n".repeat(254), 33_000, false)]);
        let folder = tempfile::tempdir().unwrap();
        let entry =
            |(number, letters): (usize, &Vec<u8>)| format!(">c{number}\n{}\n", letters.escape_ascii());
        std::fs::write(
            folder.path().join("ref.fa"),
            contigs.iter().enumerate().map(entry).collect::<String>(),
        )
        .unwrap();
        Self { folder, reference: Reference::from_letters(&contigs), templates }
    }

    fn write(&self, name: &str, options: Options) -> Statistics {
        let options = Options { style: Style { copy_comment: true, ..options.style }, ..options };
        write(&self.folder.path().join(name), &options, &Header::default(), &self.reference, &self.templates)
    }

    /// The output of a script that must succeed without a word of complaint.
    fn run(&self, script: &str) -> String {
        let mut bash = std::process::Command::new("bash");
        let output = bash
            .args(["-eo", "pipefail", "-c", script])
            .current_dir(&self.folder)
            .env("REF_PATH", self.folder.path())
            .output()
            .unwrap();
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{script}: {}",
            output.stderr.escape_ascii()
        );
        String::from_utf8(output.stdout).unwrap()
    }

    /// Asserts that two scripts print the same records, whatever the order of their tags.
    fn assert_same(&self, left: &str, right: &str) {
        let [left_text, right_text] = [left, right].map(|script| self.run(script));
        let [ours, theirs] = [&left_text, &right_text].map(|text| {
            let fields = |line| {
                let mut fields: Vec<&str> = str::split(line, '\t').collect();
                fields.get_mut(11..).unwrap_or_default().sort_unstable();
                fields
            };
            text.lines().filter(|line| !line.starts_with('@')).map(fields).collect::<Vec<_>>()
        });
        assert!(!ours.is_empty(), "{left}");
        ours.iter().zip(&theirs).for_each(|(ours, theirs)| assert_eq!(ours, theirs, "{left}"));
        assert_eq!(ours.len(), theirs.len(), "{left}");
    }
}

fn sorted(memory: usize) -> Options {
    Options { sorting: Some(Sorting { memory, marking: None }), ..Options::default() }
}

#[test]
fn every_format_decodes_to_the_same_records() {
    let fixture = Fixture::new(3_000);
    for name in ["out.sam", "out.sam.gz", "out.bam", "out.cram"] {
        fixture.write(name, Options::default());
    }
    fixture.write("threads.cram", Options { threads: 3, level: Some(1), ..Options::default() });
    fixture.write("stored.bam", Options { level: Some(0), ..Options::default() });
    fixture.assert_same("gzip -dc out.sam.gz", "cat out.sam");
    for name in ["out.bam", "stored.bam", "out.cram", "threads.cram"] {
        fixture.assert_same(
            &format!("samtools quickcheck {name}; samtools view -T ref.fa {name}"),
            "cat out.sam",
        );
    }
    for name in ["bare.sam", "bare.cram"] {
        fixture.write(name, Options { bare_secondaries: true, ..Options::default() });
    }
    fixture.assert_same("samtools view -T ref.fa bare.cram", "cat bare.sam");
    // The bins too, which only the bytes show.
    let records = |script| format!("{script} | gzip -dc | od -An -v -tx1 -w1024");
    fixture.assert_same(&records("cat out.bam"), &records("samtools view --no-PG -u out.sam"));
    let checksums = "| grep -o 'SN:.*M5:[0-9a-f]*'";
    fixture.assert_same(
        &format!("samtools head out.cram {checksums}"),
        &format!("samtools dict ref.fa {checksums}"),
    );
    assert!(!fixture.run("samtools head out.cram").contains("UR:"));
}

#[test]
fn calmd_and_fixmate_find_nothing_to_change_and_flagstat_agrees() {
    let fixture = Fixture::new(2_000);
    let statistics = fixture.write("out.sam", Options::default());
    // calmd warns of an empty read that lies at its mate.
    let mapped = "samtools view -h -F 4 out.sam";
    fixture.assert_same(mapped, &format!("{mapped} | samtools calmd - ref.fa"));
    let mates = "samtools view -h -f 1 -F 2304 out.sam";
    let fixed = format!("{mates} | samtools fixmate -O sam - - | sed 's/\tMC:Z:\\*//'");
    fixture.assert_same(mates, &fixed);
    let count =
        |filter| fixture.run(&format!("samtools view -c {filter} out.sam")).trim().parse::<u64>().unwrap();
    assert_eq!(
        [statistics.reads, statistics.mapped, statistics.paired, statistics.secondary, statistics.optimal],
        ["-F 2304", "-F 2308", "-F 2304 -f 1", "-f 256", "-d XP:1"].map(count)
    );
}

#[test]
fn sorted_files_and_their_indexes_equal_those_of_samtools() {
    let fixture = Fixture::new(14_000);
    fixture.write("unsorted.bam", Options::default());
    fixture.run("samtools sort -u -o theirs.bam unsorted.bam; samtools index theirs.bam");
    for (name, memory) in
        [("out.sam", 1 << 30), ("out.bam", 1 << 30), ("spills.bam", 0), ("out.cram", 1 << 20)]
    {
        fixture.write(name, sorted(memory));
        fixture.assert_same(&format!("samtools view -T ref.fa {name}"), "samtools view theirs.bam");
    }
    fixture.run("cmp out.bam spills.bam; cmp out.bam.bai spills.bam.bai");
    for name in ["out.bam", "out.cram"] {
        let regions = "c0:1-10 c0:16380-16390 c0:131000-140000 c1 c2:39990 '*'";
        let query = |name| format!("samtools view -T ref.fa {name} {regions}; samtools idxstats {name}");
        fixture.assert_same(&query(name), &query("theirs.bam"));
    }
}

#[test]
fn contig_too_long_for_bai_gets_csi_in_its_place() {
    const LEN: usize = (1 << 29) + 1_000;
    let parts = crate::reference::Parts {
        bases: vec![0; LEN / 4 + crate::packed::PADDING_BYTES].into(),
        starts: vec![0, LEN as u64].into(),
        name_starts: vec![0, 2].into(),
        names: b"c0".to_vec().into(),
        runs: Vec::new().into(),
        overlaps: Vec::new().into(),
        is_respelled: false,
    };
    let mut far = example(&mut Rng::with_seed(1), &[vec![b'A'; 500]], "far".to_owned(), 0, false);
    far.mapping.alignments.truncate(1);
    far.mapping.alignments[0].start = (1 << 29) + 500;
    let (folder, reference) = (tempfile::tempdir().unwrap(), Reference::new(parts).unwrap());
    let fixture = Fixture { folder, reference, templates: vec![vec![far]] };
    fixture.run("echo stale > out.bam.bai");
    fixture.write("out.bam", sorted(1 << 20));
    assert_eq!(fixture.run("ls"), "out.bam\nout.bam.csi\n");
    assert_eq!(fixture.run("samtools view out.bam c0:536871400 | cut -f 1,4"), "far\t536871413\n");
}
