//! Other ways to save and deliver the same file.

use std::io::{Read, Write};

use super::Sample;
use crate::support::records;

/// Each filter is applied to the reference and to both files of reads.
fn assert_same_through(sample: &Sample, reference_filters: &[&str], read_filters: &[&str]) {
    let clean = sample.sam("qmap align r1.fq r2.fq");
    assert_eq!(records(&clean).iter().filter(|record| record[5] == "70M").count(), 60);
    for filter in reference_filters {
        let script = format!(
            "({filter}) < ref.fa > other; qmap index other -o index; qmap align -x index r1.fq r2.fq"
        );
        assert_eq!(sample.sam(&script), clean, "reference: {filter}");
    }
    for filter in read_filters {
        let script = format!("({filter}) < r1.fq > a; ({filter}) < r2.fq > b; qmap align a b");
        assert_eq!(sample.sam(&script), clean, "reads: {filter}");
    }
}

#[test]
fn line_endings_encodings_and_blank_space_change_nothing() {
    let filters = [
        r#"awk '{ printf "%s\r\n", $0 }'"#,
        r"tr '\n' '\r'",
        r#"printf %s "$(cat)""#,
        r"printf '\xef\xbb\xbf'; cat",
        r"printf '\xff\xfe'; iconv -t UTF-16LE",
        r"printf '\xfe\xff'; iconv -t UTF-16BE",
        "iconv -t UTF-16LE",
        r#"awk '/^[>@]/ { print "" } { print } END { print "\n" }'"#,
        r#"awk '{ print $0 " \t" }'"#,
        "sed 's/^/  /'",
        r"cat; printf '\x1a'",
        "echo '; a comment'; echo '# another'; cat",
        "fold -w 33",
        r"sed 's/^[>@].*/& some words/'",
        r#"awk '/^[>@]/ { $0 = $0 "\tx" } { print }'"#,
        r"sed 's/^[>@]/& /'",
        "tr ACGT acgt",
        "tr T U",
    ];
    assert_same_through(&Sample::new(), &filters, &filters);
}

#[test]
fn the_layouts_that_only_one_format_has_change_nothing() {
    let fasta = [
        r#"awk '/^>/ { print "\n" $0; next } { printf "%s", $0 }'"#,
        r#"awk '{ print; print ";note > here" }'"#,
        r"sed '/^>/!s/........../& /g'",
    ];
    let fastq = [r#"awk 'NR % 4 == 1 { title = substr($0, 2) } NR % 4 == 3 { $0 = $0 title } { print }'"#];
    assert_same_through(&Sample::new(), &fasta, &fastq);
}

#[test]
fn compression_is_told_by_content_and_read_to_the_last_stream() {
    let sample = Sample::new();
    let clean = sample.sam("qmap align r1.fq");
    type Compressor = fn(&[u8]) -> Vec<u8>;
    let compressors: [Compressor; 5] = [
        |bytes| read_all(flate2::read::GzEncoder::new(bytes, flate2::Compression::fast())),
        |bytes| read_all(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast())),
        |bytes| read_all(liblzma::read::XzEncoder::new(bytes, 0)),
        |bytes| zstd::encode_all(bytes, 1).unwrap(),
        bgzf,
    ];
    for compress in compressors {
        for (from, to) in [("ref.fa", "genome.txt"), ("r1.fq", "reads.txt")] {
            sample
                .folder
                .write(to, sample.folder.read(from).chunks(2500).flat_map(compress).collect::<Vec<_>>());
        }
        sample.folder.run("qmap index genome.txt -o index");
        for threads in [1, 2] {
            assert_eq!(sample.sam(&format!("qmap align -x index -t {threads} reads.txt")), clean);
        }
        for (command, file) in [("index -o index", "genome.txt"), ("align", "reads.txt")] {
            let whole = sample.folder.read(file);
            sample.folder.write("cut", &whole[..whole.len() - 8]);
            sample.assert_refused(&format!("qmap {command} cut"), &["cut: ", "truncated"]);
        }
    }
}

#[test]
fn bgzf_without_its_end_marker_is_refused_as_fasta_and_warned_of_as_fastq() {
    const MARKER_BYTES: usize = 28;
    let sample = Sample::new();
    for name in ["ref.fa", "r1.fq"] {
        let whole = bgzf(&sample.folder.read(name));
        sample.folder.write(&format!("{name}.gz"), &whole[..whole.len() - MARKER_BYTES]);
    }
    sample.assert_refused("qmap index ref.fa.gz", &["ref.fa.gz", "end-of-file marker"]);
    assert!(sample.messages("qmap align r1.fq.gz").contains("end-of-file marker"));
}

fn read_all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

fn bgzf(bytes: &[u8]) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    rust_htslib::bgzf::Writer::from_path(file.path()).unwrap().write_all(bytes).unwrap();
    std::fs::read(file.path()).unwrap()
}

#[test]
fn pipes_and_awkward_paths_serve_as_files() {
    let sample = Sample::new();
    let clean = sample.sam("qmap align r1.fq r2.fq");
    for script in [
        "cat r1.fq | qmap align - r2.fq",
        "gzip < r2.fq | qmap align r1.fq /dev/stdin",
        "qmap align <(cat r1.fq) <(gzip < r2.fq)",
        // One writer, which opens both FIFOs before it writes to either.
        "mkfifo a b; (exec 3> a 4> b; cat r1.fq >&3; cat r2.fq >&4) & qmap align a b",
        "gzip < ref.fa | qmap index - -o index; qmap align -x index r1.fq r2.fq",
        "mkfifo c; cat ref.fa > c & qmap index c -o index; qmap align -x index r1.fq r2.fq",
        "qmap align -x <(cat ref.fa) r1.fq r2.fq",
        "cp ref.fa 'my ref.fa'; cp r1.fq 'my reads'; qmap align -x 'my ref.fa' 'my reads' r2.fq",
        "mkdir ro; cp ref.fa ro; chmod a-w ro; qmap index ro/ref.fa -o index; chmod u+w ro
         test \"$(ls -A ro)\" = ref.fa; qmap align -x index r1.fq r2.fq",
    ] {
        assert_eq!(sample.sam(script), clean, "{script}");
    }
}

#[test]
fn mates_pair_up_under_one_name() {
    let sample = Sample::new();
    let clean = sample.sam("qmap align r1.fq r2.fq");
    for mark in ["/", ".", "_", " "] {
        let rename = format!("sed 's,^@.*,&{mark}1,' r1.fq > a; sed 's,^@.*,&{mark}2,' r2.fq > b");
        assert_eq!(sample.sam(&format!("{rename}; qmap align a b")), clean, "{mark}");
        let weave = r"paste -d '\n' <(paste - - - - < a) <(paste - - - - < b) | tr '\t' '\n'";
        assert_eq!(sample.sam(&format!("{weave} | qmap align --interleaved -")), clean, "{mark}");
    }
    assert_eq!(sample.sam("qmap align <(sed 's,^@.*,&/1,' r1.fq) <(sed 's,^@.*,&/3,' r2.fq)"), clean);
    let equal = sample.sam("qmap align <(sed 's,^@.*,&.1,' r1.fq) <(sed 's,^@.*,&.1,' r2.fq)");
    assert_eq!(records(&equal)[1][0], "p0.1");
}
