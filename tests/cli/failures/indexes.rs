//! Index files that are half built, built twice at once, damaged, or out of date.

use std::io::Write;
use std::time::Instant;

use super::space::refusal_within;
use super::{contents, signal, start};
use crate::outputs::{EXACT, sample};

#[test]
fn build_stopped_at_any_moment_leaves_the_earlier_index_or_a_whole_one() {
    let folder = sample(0);
    let started = Instant::now();
    folder.run("qmap index ref.fa");
    let (whole, build_time) = (folder.read("ref.fa.qmi"), started.elapsed());
    for step in 0..20 {
        folder.write("ref.fa.qmi", "earlier");
        let mut child = start(&folder, "qmap index ref.fa");
        std::thread::sleep(build_time * step / 16);
        signal(&child, [libc::SIGKILL, libc::SIGTERM][step as usize % 2]);
        child.wait().unwrap();
        let found = folder.read("ref.fa.qmi");
        assert!(found == b"earlier" || found == whole, "step {step}");
    }
    assert_eq!(folder.run("qmap index ref.fa; ls -A"), "r1.fq\nr2.fq\nref.fa\nref.fa.qmi\n");
}

#[test]
fn size_limit_fails_the_build_and_keeps_the_earlier_index() {
    let folder = sample(0);
    for kind in ["qgram", "fm", "lz"] {
        let command = format!("qmap index ref.fa --kind {kind}");
        folder.run(&command);
        let (size, before) = (folder.read("ref.fa.qmi").len(), contents(&folder));
        for bytes in [0, size / 2, size - 1] {
            refusal_within(&folder, &command, bytes);
            assert_eq!(contents(&folder), before);
        }
    }
}

#[test]
fn builds_at_once_all_succeed_and_one_of_them_stands_whole() {
    let folder = sample(0);
    let build = |step| format!("qmap index - --step {step} -o both.qmi");
    let alone = [1, 2, 3].map(|step| {
        folder.run(&format!("cat ref.fa | {}", build(step)));
        folder.read("both.qmi")
    });
    folder.run("rm both.qmi");
    let mut builds = [1, 2, 3].map(|step| start(&folder, &build(step)));
    for child in &mut builds {
        child.stdin.as_mut().unwrap().write_all(&folder.read("ref.fa")).unwrap();
    }
    builds.iter_mut().for_each(|child| drop(child.stdin.take()));
    assert!(builds.iter_mut().all(|child| child.wait().unwrap().success()));
    assert!(alone.contains(&folder.read("both.qmi")));
    assert_eq!(folder.run("ls -A"), "both.qmi\nr1.fq\nr2.fq\nref.fa\nref.fa.qmi\n");
}

#[test]
fn run_keeps_its_index_while_another_is_built_in_its_place() {
    let folder = sample(2_000);
    let map = |reads| folder.run(&format!("{{ {reads}; }} | qmap align - {EXACT} -O paf"));
    assert!(map("cat r1.fq r1.fq; qmap index ref.fa --step 2; cat r1.fq") == map("cat r1.fq r1.fq r1.fq"));
}

#[test]
fn run_keeps_its_index_while_the_file_is_overwritten_in_place() {
    let folder = sample(2_000);
    folder.run("qmap index ref.fa --kind fm -o other; cp ref.fa.qmi first");
    let map = |setup: &str, change: &str| {
        let reads = format!("{{ cat r1.fq r1.fq; {change}; cat r1.fq; }}");
        folder.run(&format!("cp first ref.fa.qmi; {setup}; {reads} | qmap align - {EXACT} -O paf"))
    };
    let expected = map(":", ":");
    for (setup, change) in [
        (":", "cp other ref.fa.qmi; cmp other ref.fa.qmi"),
        (":", "touch ref.fa.qmi; : > ref.fa.qmi"),
        (":", "dd if=other of=ref.fa.qmi conv=notrunc status=none"),
        // A file that is already open for writing cannot be leased.
        ("exec 5<> ref.fa.qmi", "cat other >&5"),
        ("export QMAP_INDEX_MEMORY=copy", ": > ref.fa.qmi"),
    ] {
        assert!(map(setup, change) == expected, "{setup}; {change}");
    }
}

#[test]
fn truncated_damaged_or_newer_index_is_refused() {
    let folder = sample(5);
    let whole = folder.read("ref.fa.qmi");
    let refusals = |bytes: &[u8], cause: &str| {
        folder.write("ref.fa.qmi", bytes);
        for command in ["qmap align r1.fq -o out.sam", "qmap info --check ref.fa.qmi"] {
            let error = folder.refusal(command, 1);
            assert!(error.contains("ref.fa.qmi") && error.contains(cause), "{command}: {error}");
        }
        assert!(!folder.path("out.sam").exists());
    };
    for len in [0, 5, 31, 32, whole.len() / 2, whole.len() - 1] {
        refusals(&whole[..len], "truncated");
    }
    refusals(&[&whole[..], b"x"].concat(), "damaged");
    for at in (0..32).step_by(4).chain((32..whole.len()).step_by(whole.len() / 12)).chain([whole.len() - 1]) {
        let mut damaged = whole.clone();
        damaged[at] ^= 1;
        refusals(&damaged, "index");
    }
    let mut newer = whole.clone();
    newer[8] += 100;
    refusals(&newer, "newer");
}

#[test]
fn reference_too_long_for_a_kind_is_refused_unread_if_its_fai_file_says_so() {
    let folder = sample(5);
    // All but its start is a hole, which reading would stumble on.
    folder.run("cp ref.fa giant.fa; truncate -s 6G giant.fa");
    let listing = "one\t2000000000\t5\t60\t61\n".repeat(3);
    folder.write("giant.fa.fai", &listing);
    for option in ["--kind fm", "--kind lz", "--step 1"] {
        let error = folder.refusal(&format!("qmap index giant.fa {option}"), 1);
        assert!(error.contains("giant.fa") && error.contains(&format!("{option} can index")), "{error}");
    }
    folder.write("ref.fa.fai", &listing);
    folder.run("qmap index ref.fa --kind fm");
}

#[test]
fn changed_fasta_is_told_by_content_not_by_size_or_time() {
    let folder = sample(5);
    let map = "qmap align r1.fq -O paf";
    let expected = folder.run(map);
    assert_eq!(folder.run(&format!("cp -p ref.fa original; touch -t 203001010000 ref.fa; {map}")), expected);
    for change in ["2s/A/C/", "4s/R/Y/", "1s/one/uno/"] {
        folder.run(&format!("sed {change} original > ref.fa; touch -r original ref.fa"));
        assert_eq!(folder.read("ref.fa").len(), folder.read("original").len());
        for command in
            [map, "qmap align -x ref.fa r1.fq", "qmap mem ref.fa r1.fq", "qmap info --check ref.fa.qmi"]
        {
            assert!(folder.refusal(command, 1).contains("ref.fa has changed"), "{change}: {command}");
        }
    }
}
