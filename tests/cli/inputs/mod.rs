//! Real files through the real command: each gives the clean file's result, or is refused.

mod bam;
mod forms;
mod lanes;
mod limits;
mod pipes;
mod records;
mod refusals;

use fastrand::Rng;

use crate::support::{Folder, fastq, random_bases, reverse_complement};

/// A folder with a clean `ref.fa`, its index `ref.qmi`, and 30 pairs in `r1.fq` and `r2.fq`.
struct Sample {
    folder: Folder,
    genome: String,
}

impl Sample {
    fn new() -> Self {
        let (folder, genome) = (Folder::new(), random_bases(&mut Rng::with_seed(4), 6000));
        let wrapped = |bases: &str| -> String {
            (0..bases.len()).step_by(60).map(|at| format!("{}\n", &bases[at..at + 60])).collect()
        };
        folder
            .write("ref.fa", format!(">one\n{}>two\n{}", wrapped(&genome[..3000]), wrapped(&genome[3000..])));
        let starts = || (0..30).map(|pair| (format!("p{pair}"), 200 * pair));
        folder.write("r1.fq", fastq(starts().map(|(name, at)| (name, genome[at..at + 70].to_owned()))));
        folder.write(
            "r2.fq",
            fastq(starts().map(|(name, at)| (name, reverse_complement(&genome[at + 120..at + 190])))),
        );
        folder.run("qmap index ref.fa -o ref.qmi");
        Self { folder, genome }
    }

    /// What a script prints, without the `@PG` lines, which hold the command.
    fn sam(&self, script: &str) -> String {
        let output = self.folder.run(script);
        output.lines().filter(|line| !line.starts_with("@PG")).map(|line| format!("{line}\n")).collect()
    }

    /// What a script that must succeed says on standard error.
    fn messages(&self, script: &str) -> String {
        self.folder.run(&format!("{{ {script}; }} 2>&1 >/dev/null"))
    }

    fn assert_refused(&self, script: &str, words: &[&str]) {
        let error = self.folder.refusal(script, 1);
        assert!(words.iter().all(|word| error.contains(word)), "{script}: {error}");
    }
}
