//! The tools that come after a mapper take its output without complaint.

use super::{is_installed, sample};
use crate::support::{Folder, records, shared, tag};

const READ_GROUP: &str = r"-R '@RG\tID:lane\tSM:sample\tLB:library\tPL:ILLUMINA'";

/// Runs samtools on `out.bam`, which is in input order.
fn assert_samtools_has_nothing_to_fix(folder: &Folder) {
    let output = folder.output(
        "samtools fixmate -pm out.bam fixed.bam
         samtools sort -u fixed.bam | samtools markdup -u - - | samtools calmd -u - ref.fa > marked.bam",
    );
    assert!(output.status.success() && output.stderr.is_empty(), "{}", output.stderr.escape_ascii());
    let [ours, fixed] = ["out", "fixed"].map(|name| folder.run(&format!("samtools view -F 2304 {name}.bam")));
    assert_eq!(records(&ours).len(), records(&fixed).len());
    for (ours, fixed) in records(&ours).iter().zip(records(&fixed)) {
        assert_eq!(ours[..11], fixed[..11]);
        assert_eq!(tag(ours, "MQ"), tag(&fixed, "MQ"));
        assert_eq!(tag(ours, "MC"), tag(&fixed, "MC").filter(|cigar| *cigar != "*"));
    }
}

#[test]
fn samtools_has_nothing_to_fix_in_simulated_pairs() {
    let folder = sample(600);
    folder.run(&format!("qmap align r1.fq r2.fq {READ_GROUP} -o out.bam"));
    for filter in ["-f 2", "-f 4 -F 8", "-f 12", "-f 2048", "-e 'cigar =~ \"D\"'", "-e 'cigar =~ \"S\"'"] {
        assert_ne!(folder.run(&format!("samtools view -c {filter} out.bam")), "0\n", "none with {filter}");
    }
    assert_samtools_has_nothing_to_fix(&folder);
}

#[test]
fn samtools_has_nothing_to_fix_in_real_pairs() {
    let Some(reads) = shared("reads") else { return };
    let folder = Folder::new();
    // Some of the reads, joined, stand in for the genome: the rest overlap them in every way.
    folder.run(&format!(
        "ln -s '{}' reads
         gzip -dc reads/na12878_1.fq.gz | awk 'NR % 4000 == 1 {{ print \">c\" NR }} NR % 160 == 2' > ref.fa
         qmap align -x ref.fa <(gzip -dc reads/*_1.fq.gz | head -n 1600) <(gzip -dc reads/*_2.fq.gz | head -n 1600) \
              {READ_GROUP} -o out.bam",
        reads.display()
    ));
    assert!(folder.run("samtools view -c -F 4 out.bam").trim().parse::<u32>().unwrap() > 100);
    assert_samtools_has_nothing_to_fix(&folder);
}

#[test]
fn picard_finds_no_error_or_warning() {
    if !is_installed("PicardCommandLine") {
        return;
    }
    let verdict = sample(600).output(&format!(
        "qmap align r1.fq r2.fq {READ_GROUP} --sort -o out.bam
         qmap align r1.fq r2.fq {READ_GROUP} --sort -o all.bam --report all
         samtools faidx ref.fa
         samtools dict ref.fa > ref.dict
         for file in out.bam all.bam; do PicardCommandLine ValidateSamFile I=$file R=ref.fa; done"
    ));
    assert!(verdict.status.success(), "{}{}", verdict.stdout.escape_ascii(), verdict.stderr.escape_ascii());
    assert_eq!(String::from_utf8_lossy(&verdict.stdout).matches("No errors found").count(), 2);
}
