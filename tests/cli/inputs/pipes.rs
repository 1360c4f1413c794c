//! Standard input that another program has made non-blocking.

use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Stdio;
use std::time::Duration;

use super::Sample;

/// The standard output of a script that is fed `file` in spurts, between which a read would block.
fn in_spurts(sample: &Sample, script: &str, file: &str) -> String {
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    let mut command = sample.folder.command(script);
    let child =
        command.stdin(OwnedFd::from(theirs)).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(command);
    let bytes = sample.folder.read(file);
    for spurt in bytes.chunks(bytes.len().div_ceil(3)) {
        std::thread::sleep(Duration::from_millis(25));
        // If the command has given up, its message says why.
        drop(ours.write_all(spurt));
    }
    drop(ours);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success(), "{script} < {file}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn every_format_is_read_from_a_non_blocking_pipe() {
    let sample = Sample::new();
    sample.folder.run(
        "for tool in gzip bzip2 xz zstd; do $tool < r1.fq > r1.$tool; done
         for format in bam cram; do samtools import -0 r1.fq -o r1.$format; done",
    );
    let clean = sample.folder.run("qmap align r1.fq | grep -v ^@");
    for (number, format) in ["fq", "gzip", "bzip2", "xz", "zstd", "bam", "cram"].iter().enumerate() {
        let script = format!("REF_PATH=$PWD qmap align - -t {} | grep -v ^@", [1, 8][number % 2]);
        assert_eq!(in_spurts(&sample, &script, &format!("r1.{format}")), clean, "{format}");
    }
}

#[test]
fn every_command_reads_a_non_blocking_pipe() {
    let sample = Sample::new();
    sample.folder.run("bgzip < r1.fq > r1.bgz");
    for (command, file) in [
        ("align -x INPUT r1.fq", "ref.fa"),
        ("align r2.fq INPUT", "r1.bgz"),
        ("mem ref.qmi INPUT", "r1.fq"),
        ("index INPUT -o new; qmap align -x new r1.fq", "ref.fa"),
        ("search -k 1 -f r1.fq INPUT", "ref.fa"),
        ("search -k 1 -f INPUT ref.fa", "r1.fq"),
        ("local INPUT", "r1.fq"),
    ] {
        let script = |input| format!("qmap {} | grep -v '^[@#]'", command.replace("INPUT", input));
        let clean = sample.folder.run(&script(file));
        assert!(clean.lines().count() >= 30, "{command}");
        assert_eq!(in_spurts(&sample, &script("/dev/stdin"), file), clean, "{command}");
    }
}
