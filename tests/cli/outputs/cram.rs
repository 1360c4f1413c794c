//! CRAM that gives back what went in, whatever the reference's letters and the codecs.

use fastrand::Rng;

use super::{EXACT, sample};
use crate::support::{Folder, fastq, random_bases, records};

#[test]
fn cram_decodes_with_a_reference_of_any_letters() {
    let genome = random_bases(&mut Rng::with_seed(1), 3_000);
    let folder = Folder::new();
    folder.write(
        "r.fq",
        fastq([("over", genome[1_000..1_100].to_owned()), ("far", genome[2_000..2_100].into())]),
    );
    let with = |letters: &str| [&genome[..1_050], letters, &genome[1_050 + letters.len()..]].concat();
    let wrapped = |text: String| text.as_bytes().chunks(60).collect::<Vec<_>>().join(&b'\n');
    for (letters, needs_reference) in [
        (genome.replace('T', "U"), false),
        (with("x"), false),
        (with("."), false),
        (with("RnY").to_lowercase(), true),
    ] {
        // The title's letters are none of the sequence's.
        folder.write("ref.fa", [b">chrX.Un\n", &wrapped(letters)[..], b"\n>chrUn\nACGT\n"].concat());
        let sam = folder.run("rm -f ref.fa.*; qmap index ref.fa; qmap align r.fq");
        assert!(records(&sam).iter().all(|record| record[5] == "100M"), "{sam}");
        for sort in ["", "--sort"] {
            folder.run(&format!("qmap align r.fq {sort} -o out.cram"));
            let decoded = folder.run("REF_PATH=$PWD samtools view -h -T ref.fa out.cram --no-PG");
            let fields =
                |sam| records(sam).into_iter().map(|record| record[..11].to_vec()).collect::<Vec<_>>();
            assert_eq!(fields(&decoded), fields(&sam));
            assert_eq!(decoded.contains("\tM5:"), needs_reference);
        }
    }
}

#[test]
fn every_codec_of_cram_is_read_and_damage_to_it_is_found() {
    let folder = sample(1_000);
    let align = format!("REF_PATH=$PWD qmap align {EXACT} -t 2 -O paf");
    let expected = folder.run(&format!("{align} r1.fq"));
    for codecs in [
        "version=2.1",
        "version=3.0,use_bzip2=1,level=9",
        "version=3.1,archive",
        "version=3.1,use_arith=1,use_fqz=1,use_tok=1,use_bzip2=1,use_lzma=1,level=9",
        "version=3.0,use_lzma=1,use_rans=0,level=7,seqs_per_slice=300,slices_per_container=2",
    ] {
        folder.run(&format!("samtools import -0 r1.fq -O cram,{codecs} -o reads.cram"));
        assert!(folder.run(&format!("cat reads.cram | {align} -")) == expected, "{codecs}");
    }
    let mut bytes = folder.read("reads.cram");
    let block = memchr::memmem::rfind(&bytes, b"\xfd7zXZ\0").expect("samtools used LZMA");
    folder.write("short.cram", &bytes[..block + 40]);
    bytes[block + 40] ^= 1;
    folder.write("damaged.cram", bytes);
    for file in ["short.cram", "damaged.cram"] {
        assert!(folder.refusal(&format!("{align} {file}"), 1).contains("truncated or corrupt"));
    }
}
