//! Help, man pages, completions, and the commands that the docs show.

use std::path::Path;

use super::assert_holds;
use crate::support::Folder;

const COMMANDS: [&str; 8] = ["index", "align", "mem", "deplete", "search", "local", "shape", "info"];

#[test]
fn every_command_has_help_with_examples_a_man_page_and_completions() {
    let folder = Folder::new();
    folder.run("qmap manual share");
    let read = |name: &str| String::from_utf8(folder.read(&format!("share/{name}"))).unwrap();
    for command in COMMANDS {
        assert_holds(&folder.run(&format!("qmap {command} --help")), &format!("\n  qmap {command} "));
        assert_holds(&read(&format!("man/man1/qmap-{command}.1")), "EXAMPLES");
    }
    assert_holds(&read("zsh/site-functions/_qmap"), "--error-rate");
    assert_holds(&read("fish/vendor_completions.d/qmap.fish"), "error-rate");
    let offered = folder.run(
        r#"source share/bash-completion/completions/qmap; COMP_WORDS=(qmap align --err); COMP_CWORD=2
           _qmap qmap --err align; echo "${COMPREPLY[@]}""#,
    );
    assert_eq!(offered, "--error-rate\n");
    assert_eq!(folder.run("qmap --version"), format!("qmap {}\n", env!("CARGO_PKG_VERSION")));
    assert_eq!(folder.output("qmap").status.code(), Some(2));
}

#[test]
fn short_help_of_align_has_the_common_options_and_long_help_has_each_under_a_heading() {
    let [short, long] = ["-h", "--help"].map(|flag| Folder::new().run(&format!("qmap align {flag}")));
    assert!(short.lines().count() <= 55, "{short}");
    for (option, is_common) in
        [("--index", true), ("--sort ", true), ("--threads", true), ("--gap-open", false), ("--shard", false)]
    {
        assert_eq!((short.contains(option), long.contains(option)), (is_common, true), "{option}");
    }
    let unsorted = long.split("\nOptions:\n").nth(1).unwrap().split("\n\n").take(2).collect::<String>();
    assert!(unsorted.contains("--help") && unsorted.contains("Input:"), "{unsorted}");
}

/// Runs, in order, the commands of a page's `sh` blocks, beside a copy of the test data. Those
/// that build, install or test qmap itself are left out.
fn run_commands_of(page: &str) {
    let checkout = Path::new(env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(checkout.join(page)).unwrap().replace("\\\n", " ");
    let folder = Folder::new();
    let data = checkout.join("test-data");
    folder.run(&format!("cp -r '{}' .; cp test-data/ref.fa test-data/reads_* .", data.display()));
    let blocks = text.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix("sh\n"));
    let is_set_up =
        |line: &&str| ["cargo ", "make ", "git ", "sudo "].iter().any(|tool| line.starts_with(tool));
    let script: Vec<_> = blocks.flat_map(str::lines).filter(|line| !is_set_up(line)).collect();
    assert!(script.iter().any(|line| line.starts_with("qmap ")), "{page} shows no command");
    folder.run(&script.join("\n"));
}

#[test]
fn readmes_commands_run() {
    run_commands_of("README.md");
}

#[test]
fn commands_of_the_first_pages_run() {
    run_commands_of("docs/getting-started.md");
    run_commands_of("docs/coming-from-bwa.md");
    run_commands_of("docs/remove-host-reads.md");
    run_commands_of("docs/slow-runs.md");
}
