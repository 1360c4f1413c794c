//! SAM, BAM, CRAM and PAF, sorted and not, and where they go.

use super::{EXACT, sample};
use crate::support::{Folder, records, tag};

const ALIGN: &str = "qmap align r1.fq r2.fq";

/// The records that samtools finds, each with its tags in alphabetical order.
fn decoded(folder: &Folder, arguments: &str) -> Vec<String> {
    let sam = folder.run(&format!("samtools view -T ref.fa {arguments}"));
    let line = |mut fields: Vec<&str>| {
        fields[11..].sort_unstable();
        fields.join(" ")
    };
    records(&sam).into_iter().map(line).collect()
}

#[test]
fn extension_or_flag_chooses_the_format_and_the_records_stay_the_same() {
    let folder = sample(150);
    let align = format!(r"{ALIGN} -R '@RG\tID:a\tSM:b'");
    folder.run(&format!("{align} > expected"));
    let expected = decoded(&folder, "expected");
    assert!(expected.len() > 300 && expected.iter().all(|record| record.contains("RG:Z:a")));
    for (arguments, name, magic) in [
        ("-o", "out.txt", &b"@HD"[..]),
        ("-o", "out.sam.gz", b"\x1f\x8b"),
        ("-o", "out.BAM", b"\x1f\x8b"),
        ("-o", "out.cram", b"CRAM\x03\x00"),
        ("-O bam --level 9 -o", "bam.sam", b"\x1f\x8b"),
        ("-O cram | cat >", "piped", b"CRAM"),
    ] {
        folder.run(&format!("{align} {arguments} {name}; samtools quickcheck {name}"));
        assert!(folder.read(name).starts_with(magic), "{name}");
        assert!(decoded(&folder, name) == expected, "{name}");
    }
    assert!(folder.refusal(&format!("{ALIGN} --level 5"), 2).contains("needs BAM, CRAM"));
}

#[test]
fn paf_holds_the_alignments_of_sam() {
    let folder = sample(300);
    let (sam, paf) = (folder.run("qmap align r1.fq"), folder.run("qmap align r1.fq -O paf"));
    let mapped: Vec<_> = records(&sam).into_iter().filter(|record| record[2] != "*").collect();
    assert!(mapped.len() > 250 && mapped.len() == paf.lines().count());
    for (record, line) in mapped.iter().zip(records(&paf)) {
        let position = (line[7].parse::<u32>().unwrap() + 1).to_string();
        assert_eq!([record[0], record[2], record[3], record[4]], [line[0], line[5], &position, line[11]]);
        assert_eq!(tag(record, "NM"), tag(&line, "NM"));
    }
}

#[test]
fn bytes_do_not_depend_on_the_threads() {
    let folder = sample(3_000);
    // The header is left out, since its command line holds the thread count.
    for arguments in ["-O sam", "-O bam", "-O bam --sort --sort-memory 100K"] {
        let [one, several] = [1, 3].map(|threads| {
            let bytes = folder.output(&format!("{ALIGN} {EXACT} {arguments} -t {threads}")).stdout;
            let header = match arguments {
                "-O sam" => bytes.windows(6).position(|start| start == b"\npair0").unwrap(),
                _ => usize::from(u16::from_le_bytes([bytes[16], bytes[17]])) + 1,
            };
            bytes[header..].to_vec()
        });
        assert!(one.len() > 50_000 && one == several, "{arguments}");
    }
}

#[test]
fn sorting_with_many_spills_equals_samtools_sort_and_index() {
    let folder = sample(1_500);
    folder.run(&format!(
        "mkdir spills; {ALIGN} {EXACT} | samtools sort -o theirs.bam; samtools index theirs.bam"
    ));
    for name in ["out.bam", "out.cram"] {
        folder.run(&format!("{ALIGN} {EXACT} --sort --sort-memory 20K --tmp-dir spills -o {name}"));
        assert!(folder.run(&format!("samtools head {name}")).starts_with("@HD\tVN:1.6\tSO:coordinate\n"));
        for region in ["", "one:9000-9010", "two", "'*'"] {
            let expected = decoded(&folder, &format!("theirs.bam {region}"));
            assert!(
                !expected.is_empty() && decoded(&folder, &format!("{name} {region}")) == expected,
                "{region}"
            );
        }
    }
    assert_eq!(
        folder.run("ls -A spills; ls -A | grep out"),
        "out.bam\nout.bam.bai\nout.cram\nout.cram.crai\n"
    );
}

#[test]
fn no_reads_give_whole_files() {
    let folder = sample(0);
    for arguments in ["-o out.bam", "-o out.cram", "--sort -o out.bam", "--sort -o out.cram"] {
        let name = arguments.rsplit(' ').next().unwrap();
        let count =
            folder.run(&format!("{ALIGN} {arguments}; samtools quickcheck {name}; samtools view -c {name}"));
        assert_eq!(count, "0\n");
    }
    assert_eq!(folder.run("samtools view -c out.bam one; samtools view -c out.cram one"), "0\n0\n");
}

#[test]
fn cram_needs_only_the_index_and_names_no_path() {
    let folder = sample(100);
    folder.run(&format!(
        "{ALIGN} -o out.sam; mkdir away; mv ref.fa away; REF_PATH=away {ALIGN} -o out.cram; mv away/* ."
    ));
    assert_eq!(folder.run("ls -A"), "away\nout.cram\nout.sam\nr1.fq\nr2.fq\nref.fa\nref.fa.qmi\n");
    assert!(decoded(&folder, "out.cram") == decoded(&folder, "out.sam"));
    let contigs = |command| folder.run(&format!("samtools {command} | grep ^@SQ"));
    assert_eq!(contigs("head out.cram"), contigs("dict ref.fa | cut -f 1-4"));
}

#[test]
fn tags_and_read_groups_of_unaligned_bam_are_carried_over() {
    let folder = sample(50);
    folder.run(
        r"sed -i '1~4s/$/\tRX:Z:ACGT\tzb:B:c,-1,2\tNM:i:77/' r1.fq r2.fq
          samtools import -T '*' -r ID:lane -r SM:sample r1.fq r2.fq -o reads.bam",
    );
    let sam = folder.run("qmap align reads.bam");
    assert!(sam.contains("\n@RG\tID:lane\tSM:sample\n") && !sam.contains("NM:i:77"));
    assert!(records(&sam).len() >= 100);
    for record in records(&sam) {
        assert_eq!(["RX", "zb", "RG"].map(|name| tag(&record, name)), ["ACGT", "c,-1,2", "lane"].map(Some));
    }
}

#[test]
fn file_that_is_a_mount_point_is_written_over() {
    let folder = sample(20);
    let with_mount =
        |script| format!("touch host out.paf; unshare -rm sh -ec 'mount --bind host out.paf; {script}'");
    if !folder.output(&with_mount("true")).status.success() {
        return crate::support::skip("this user cannot mount a file");
    }
    folder.run(&with_mount("qmap align r1.fq -o out.paf"));
    assert_eq!(
        folder.run("cat host; ls -A | grep -c unfinished || :"),
        folder.run("qmap align r1.fq -O paf; echo 0")
    );
}

#[test]
fn streams_are_written_in_place_and_links_and_modes_are_kept() {
    let folder = sample(20);
    let count =
        |script: &str| folder.run(&script.replace("ALIGN", "qmap align r1.fq -O paf")).lines().count();
    let lines = count("ALIGN");
    assert!(lines > 10);
    assert_eq!(count("mkfifo pipe; ALIGN -o pipe & cat pipe; wait $!; test -p pipe"), lines);
    assert_eq!(count("ALIGN -o >(cat)"), lines);
    assert_eq!(count("ALIGN --sort -o /dev/null; test -c /dev/null"), 0);
    assert_eq!(
        count("{ echo first; ALIGN -o /dev/stdout; } > log; ALIGN -o /dev/fd/3 3>> log; cat log"),
        1 + 2 * lines
    );
    assert_eq!(count("mkdir far; ln -s far/new link; ALIGN -o link; test -L link; cat far/new"), lines);
    assert_eq!(count("echo old > far/new; chmod 640 far/new; ALIGN -o link; cat far/new"), lines);
    let modes = folder.run("umask 077; qmap align r1.fq -o private; ls -l far/new private | cut -c 1-10");
    assert_eq!(modes, "-rw-r-----\n-rw-------\n");
    assert_eq!(count(&format!("ALIGN -o {name}; cat {name}", name = "x".repeat(255))), lines);
}
