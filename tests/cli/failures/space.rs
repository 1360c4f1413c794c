//! Outputs that cannot be written: no room, a bad path, or a path that is an input.

use std::os::unix::process::CommandExt;

use super::{OUTPUTS, contents};
use crate::outputs::{EXACT, sample};
use crate::support::Folder;

/// The error of a command that may not make a file larger than `bytes`.
pub(super) fn refusal_within(folder: &Folder, script: &str, bytes: usize) -> String {
    let limit = libc::rlimit { rlim_cur: bytes as u64, rlim_max: bytes as u64 };
    let mut command = folder.command(script);
    // SAFETY: `setrlimit` is safe to call between fork and exec, and reads only `limit`.
    unsafe {
        command.pre_exec(move || {
            libc::setrlimit(libc::RLIMIT_FSIZE, &limit);
            Ok(())
        });
    }
    let output = command.output().unwrap();
    let messages = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1), "{script} within {bytes}: {messages}");
    assert!(messages.lines().all(|line| line.starts_with("qmap: ")), "{messages}");
    let error = messages.lines().last().unwrap();
    assert!(error.starts_with("qmap: error: ") && error.contains("File too large"), "{script}: {messages}");
    error.to_owned()
}

#[test]
fn size_limit_at_any_byte_fails_and_keeps_the_earlier_files() {
    let folder = sample(900);
    for (flags, name) in OUTPUTS {
        // The size of CRAM is sure to repeat only on one thread.
        let align = |threads| format!("qmap align r1.fq r2.fq {EXACT} -t {threads} {flags} -o {name}");
        folder.run(&align(1));
        let size = folder.read(name).len();
        folder.write(name, "earlier");
        let before = contents(&folder);
        for (threads, bytes) in [(2, 0), (2, size / 2), (2, size * 9 / 10), (1, size - 1)] {
            refusal_within(&folder, &align(threads), bytes);
            assert_eq!(contents(&folder), before, "{flags} {name} within {bytes}");
        }
    }
}

#[test]
fn size_limit_fails_spills_reports_and_redirected_output() {
    let folder = sample(150);
    let before = contents(&folder);
    let error =
        refusal_within(&folder, "qmap align r1.fq --sort --sort-memory 20K -o /dev/null --tmp-dir .", 2_000);
    assert!(error.contains("--tmp-dir"), "{error}");
    for flag in ["--stats", "--html", "--multiqc"] {
        let error = refusal_within(&folder, &format!("qmap align r1.fq -o /dev/null {flag} report"), 100);
        assert!(error.contains("report: "), "{error}");
    }
    assert_eq!(contents(&folder), before);
    assert!(refusal_within(&folder, "qmap align r1.fq > out", 9_000).contains("standard output"));
}

#[test]
#[cfg(target_os = "linux")]
fn full_device_fails_in_every_format() {
    let folder = sample(5);
    for format in ["sam", "bam", "cram", "paf"] {
        for target in ["-o /dev/full", "> /dev/full", "--sort -o /dev/full"] {
            let error = folder.refusal(&format!("qmap align r1.fq -O {format} {target}"), 1);
            assert!(error.contains("No space left"), "{format} {target}: {error}");
        }
    }
}

/// Where a user may mount a tiny file system of their own.
#[test]
fn full_disk_fails_and_is_left_empty() {
    let folder = sample(1_500);
    let on_small_disk = |script: &str| {
        format!("unshare -rm bash -ec 'mkdir -p small; mount -t tmpfs -o size=32k none small; {script}'")
    };
    if !folder.output(&on_small_disk("true")).status.success() {
        return crate::support::skip("cannot mount a file system");
    }
    let aligns =
        OUTPUTS.map(|(flags, name)| format!("qmap align r1.fq r2.fq {EXACT} {flags} -o small/{name}"));
    for command in aligns.iter().map(String::as_str).chain(["qmap index ref.fa -o small/ref.qmi"]) {
        let script = on_small_disk(&format!("trap \"ls -A small > left\" EXIT; {command}"));
        assert!(folder.refusal(&script, 1).contains("No space left"), "{command}");
        assert_eq!(folder.read("left"), b"", "{command}");
    }
}

#[test]
fn output_that_is_an_input_is_refused_under_any_name() {
    let folder = sample(5);
    folder.run("ln r2.fq hard; ln -s r2.fq soft; cp r1.fq out.bam.bai");
    let before = contents(&folder);
    for arguments in [
        "r1.fq r2.fq -o ./r1.fq",
        "r1.fq r2.fq -o hard",
        "r1.fq r2.fq -o soft",
        "r1.fq -o ref.fa",
        "r1.fq -o ref.fa.qmi",
        "r1.fq -o out.sam --stats r1.fq",
        "r1.fq >> r1.fq",
        "- -o r1.fq < r1.fq",
        "out.bam.bai --sort -o out.bam",
    ] {
        assert!(
            folder.refusal(&format!("qmap align {arguments}"), 1).contains("is also the input"),
            "{arguments}"
        );
    }
    assert!(folder.refusal("qmap index ref.fa -o ref.fa", 1).contains("is also the input"));
    assert!(folder.refusal("qmap align r1.fq -o same --html ./same", 2).contains("two outputs"));
    assert_eq!(contents(&folder), before);
}

#[test]
fn bad_paths_are_refused_by_name() {
    let folder = sample(5);
    folder.run("mkdir folder; ln -s loop loop");
    let before = contents(&folder);
    for flag in ["-o", "-o out.sam --html"] {
        for path in ["absent/out", "folder", "new/", "loop", "r1.fq/out"] {
            assert!(folder.refusal(&format!("qmap align r1.fq {flag} {path}"), 1).contains(path));
        }
    }
    for arguments in ["--sort -o out.bam", "-o out.cram"] {
        assert!(
            folder.refusal(&format!("qmap align r1.fq --tmp-dir absent {arguments}"), 1).contains("absent")
        );
    }
    assert_eq!(contents(&folder), before);
}
