//! A scratch folder to run commands in, and made-up sequences.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output};

use fastrand::Rng;

pub const QMAP: &str = env!("CARGO_BIN_EXE_qmap");

/// A folder that goes away with the test.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// A bash script that runs in this folder, with the `qmap` under test first on its path.
    pub fn command(&self, script: &str) -> Command {
        let binaries = PathBuf::from(QMAP).parent().unwrap().display().to_string();
        let mut command = Command::new("bash");
        command.args(["-e", "-o", "pipefail", "-c", script]).current_dir(self.0.path());
        command
            .env("PATH", format!("{binaries}:{}", std::env::var("PATH").unwrap()))
            .env("REF_PATH", self.0.path())
            .env_remove("QMAP_INDEX");
        command
    }

    pub fn output(&self, script: &str) -> Output {
        self.command(script).output().unwrap()
    }

    /// The standard output of a script that must succeed.
    pub fn run(&self, script: &str) -> String {
        let output = self.output(script);
        assert!(output.status.success(), "{script}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The one error line of a script that must exit with `code`.
    pub fn refusal(&self, script: &str, code: i32) -> String {
        let output = self.output(script);
        let messages = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "{script}: {messages}");
        let last = messages.lines().last().unwrap_or_default();
        assert!(last.starts_with("qmap: error: "), "{script}: {messages}");
        assert_eq!(messages.matches("qmap: error: ").count(), 1, "{script}: {messages}");
        last.to_owned()
    }
}

/// Past the harness, which hides what a passing test prints.
fn announce_skip(reason: &str) {
    let thread = std::thread::current();
    let line = format!("SKIPPED in {}: {reason}\n", thread.name().unwrap_or_default());
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}

/// For a test that this machine cannot run. With `CI=true`, as in `.ci/run`, it fails instead.
pub fn skip(reason: &str) {
    assert!(std::env::var_os("CI").is_none_or(|value| value != "true"), "{reason}, and CI skips nothing");
    announce_skip(reason);
}

/// Outside data, which is not ours to commit, from the folder `shared` beside the checkout.
/// Only the lack of that whole folder is excused.
pub fn shared(name: &str) -> Option<PathBuf> {
    let folder = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../shared");
    if !folder.exists() {
        announce_skip("there is no outside data in ../shared");
    } else if !folder.join(name).exists() {
        skip(&format!("../shared/{name} is absent"));
    }
    Some(folder.join(name)).filter(|path| path.exists())
}

pub fn random_bases(random: &mut Rng, len: usize) -> String {
    (0..len).map(|_| b"ACGT"[random.usize(..4)] as char).collect()
}

pub fn reverse_complement(bases: &str) -> String {
    String::from_utf8(bio::alphabets::dna::revcomp(bases.as_bytes())).unwrap()
}

/// FASTQ text of named sequences, all at quality 40.
pub fn fastq<N: std::fmt::Display>(reads: impl IntoIterator<Item = (N, String)>) -> String {
    reads
        .into_iter()
        .map(|(name, bases)| format!("@{name}\n{bases}\n+\n{}\n", "I".repeat(bases.len())))
        .collect()
}

/// The fields of each record of SAM text.
pub fn records(sam: &str) -> Vec<Vec<&str>> {
    sam.lines().filter(|line| !line.starts_with('@')).map(|line| line.split('\t').collect()).collect()
}

/// The value of a record's tag.
pub fn tag<'a>(record: &[&'a str], name: &str) -> Option<&'a str> {
    record[11..].iter().find(|field| field.starts_with(name)).map(|field| &field[5..])
}
