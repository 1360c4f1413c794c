//! Runs that end part way: by a signal, a closed pipe or a bad read.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Child;

use super::{OUTPUTS, contents, signal, start};
use crate::outputs::{EXACT, sample};
use crate::support::Folder;

/// Starts a run and feeds it until it has written records, leaving it waiting for more.
#[cfg(target_os = "linux")]
fn start_writing(folder: &Folder, command: &str) -> Child {
    let mut child = start(folder, command);
    let (reads, open_files) = (folder.read("r1.fq"), format!("/proc/{}/fd", child.id()));
    let is_unfinished_output = |file: std::fs::DirEntry| {
        let is_local = std::fs::read_link(file.path()).is_ok_and(|path| path.starts_with(folder.path("")));
        let is_written =
            std::fs::symlink_metadata(file.path()).is_ok_and(|link| !link.permissions().readonly());
        is_local && is_written && std::fs::metadata(file.path()).is_ok_and(|file| file.len() > 5_000)
    };
    while !std::fs::read_dir(&open_files).unwrap().flatten().any(is_unfinished_output) {
        child.stdin.as_mut().unwrap().write_all(&reads).unwrap();
    }
    child
}

#[test]
#[cfg(target_os = "linux")]
fn signal_part_way_leaves_the_folder_as_it_was() {
    let folder = sample(500);
    for (flags, name) in OUTPUTS {
        folder.write(name, "earlier");
        let before = contents(&folder);
        let spills = if flags.is_empty() { "" } else { "--sort-memory 100K" };
        for stop in [libc::SIGINT, libc::SIGTERM, libc::SIGKILL] {
            // A test that was started in the background would hand SIGINT down ignored.
            let command = format!(
                "env --default-signal qmap align - {EXACT} -t 2 {flags} {spills} -o {name} --html page"
            );
            let mut child = start_writing(&folder, &command);
            let _keeps_it_waiting = child.stdin.take();
            signal(&child, stop);
            assert_eq!(child.wait().unwrap().signal(), Some(stop));
            assert_eq!(contents(&folder), before, "{flags} {name} {stop}");
        }
    }
}

#[test]
#[cfg(target_os = "linux")]
fn run_under_nohup_outlives_a_hangup() {
    let folder = sample(500);
    let mut child = start_writing(&folder, &format!("nohup qmap align - {EXACT} -o out.bam"));
    signal(&child, libc::SIGHUP);
    assert!(child.wait().unwrap().success());
    folder.run("samtools quickcheck out.bam");
}

#[test]
fn next_run_sweeps_what_another_machine_left_only_once_it_is_old() {
    let left = sample(5).run(
        r"touch -t 202001010000 .qmap-unfinished-old .other; touch .qmap-unfinished-new
          qmap align r1.fq -o out.sam; ls -A | grep '^\.'",
    );
    assert_eq!(left, ".other\n.qmap-unfinished-new\n");
}

#[test]
fn closed_pipe_ends_the_run_quietly() {
    let folder = sample(500);
    for format in ["sam", "bam", "cram", "paf"] {
        // The reads never end, so only the closed pipe can end the run.
        let script = format!(
            "timeout 300 qmap align <(while cat r1.fq; do :; done) {EXACT} -O {format} | head -c 5000 > start"
        );
        let output = folder.output(&script);
        assert!(
            output.status.success() && output.stderr.is_empty(),
            "{format}: {}",
            output.stderr.escape_ascii()
        );
    }
}

#[test]
fn bad_read_part_way_leaves_no_file_and_no_end_of_file_marker() {
    let folder = sample(500);
    folder.write("bad.fq", [folder.read("r1.fq").repeat(8), b"@last\nACGT\n+\nII\n".to_vec()].concat());
    for (flags, name) in OUTPUTS {
        folder.write(name, "earlier");
        let before = contents(&folder);
        assert!(
            folder
                .refusal(&format!("qmap align bad.fq {EXACT} {flags} -o {name} --stats stats"), 1)
                .contains("last")
        );
        assert_eq!(contents(&folder), before, "{flags} {name}");
    }
    for arguments in ["-O bam", "-O cram", "-O bam --sort", "-O cram --sort"] {
        folder.refusal(&format!("qmap align bad.fq {EXACT} {arguments} > stream"), 1);
        let verdict = folder.output("samtools quickcheck -vv stream");
        assert!(String::from_utf8_lossy(&verdict.stderr).contains("missing EOF"), "{arguments}");
    }
}
