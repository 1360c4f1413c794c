//! Failures caused for real: none may pass for success, or leave a file that looks whole.

mod indexes;
mod space;
mod stops;

use std::process::{Child, Stdio};

use crate::support::Folder;

/// A way to write each format, and the file that it writes.
const OUTPUTS: [(&str, &str); 7] = [
    ("", "out.sam"),
    ("", "out.sam.gz"),
    ("", "out.paf"),
    ("", "out.bam"),
    ("", "out.cram"),
    ("--sort", "out.bam"),
    ("--sort", "out.cram"),
];

/// The name and checksum of every file in the folder, hidden ones too.
fn contents(folder: &Folder) -> String {
    folder.run("find . -type f -exec cksum {} + | sort")
}

/// Starts a command that reads from a pipe, in a process that signals reach directly.
fn start(folder: &Folder, command: &str) -> Child {
    let mut command = folder.command(&format!("exec {command}"));
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

fn signal(child: &Child, signal: i32) {
    // SAFETY: the child has not been waited for, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}
