//! What lies beside an output, and streams that do not block.

use std::io::Read;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Stdio;

use super::{EXACT, sample};

#[test]
fn no_index_outlives_its_file_and_those_of_other_files_stay() {
    let folder = sample(5);
    let left = |arguments: &str| {
        folder.run(&format!(
            "rm -f o.* link.*; ln -s o.bam link.bam
             touch o.{{bai,csi,crai}} o.bam.{{bai,csi}} o.cram.{{crai,bai}} link.bai
             qmap align r1.fq {EXACT} {arguments}; echo $(ls | grep -E '(ai|csi)$')"
        ))
    };
    assert_eq!(left("--sort -o o.bam"), "link.bai o.bam.bai o.crai o.cram.bai o.cram.crai\n");
    assert_eq!(left("-o o.bam"), "link.bai o.crai o.cram.bai o.cram.crai\n");
    assert_eq!(left("--sort -o link.bam"), "link.bam.bai o.crai o.cram.bai o.cram.crai\n");
    assert_eq!(left("-o o.cram"), "link.bai o.bai o.bam.bai o.bam.csi o.csi\n");
    folder.run(&format!(
        "touch p.bam p.bai q.bai; for name in p q; do qmap align r1.fq {EXACT} -O bam -o $name.raw; done"
    ));
    assert!(folder.path("p.bai").exists() && !folder.path("q.bai").exists());
}

#[test]
fn every_format_waits_for_a_full_stream_that_does_not_block() {
    let folder = sample(60);
    let align = |format| format!("qmap align r1.fq r2.fq {EXACT} -O {format}");
    let others = ["search -p ACGTAC -k 1 ref.fa", "local -x ref.fa ref.fa", "info ref.fa", "shape '##.#'"]
        .map(|arguments| format!("qmap {arguments}"));
    for script in ["sam", "bam", "bam --sort", "cram", "paf"].map(align).into_iter().chain(others) {
        let (mut reader, writer) = UnixStream::pair().unwrap();
        writer.set_nonblocking(true).unwrap();
        let mut filler = 0;
        while let Ok(len) = std::io::Write::write(&mut &writer, &[0; 4096]) {
            filler += len;
        }
        let mut child =
            folder.command(&script).stdout(OwnedFd::from(writer)).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(150));
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).unwrap();
        assert!(child.wait().unwrap().success(), "{script}");
        assert!(bytes.len() > filler && bytes[filler..] == folder.output(&script).stdout, "{script}");
    }
}

#[test]
fn cram_stream_that_is_closed_ends_quietly_and_one_that_is_full_fails() {
    let folder = sample(300);
    folder.run(&format!("qmap align r1.fq {EXACT} -O cram | true"));
    let refusal = folder.refusal(&format!("qmap align r1.fq {EXACT} -O cram -o /dev/full"), 1);
    assert!(refusal.contains("No space left"), "{refusal}");
}
