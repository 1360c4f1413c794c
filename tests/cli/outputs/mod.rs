//! The formats, sorting and reports, as other tools read them.

mod cram;
mod duplicates;
mod files;
mod formats;
mod other_tools;
mod report;

use fastrand::Rng;

use crate::support::{Folder, fastq, random_bases, reverse_complement};

/// The cheapest search, for tests that need many records but not every kind.
pub const EXACT: &str = "--report all -k 0";

/// A folder with `ref.fa`, its index, and pairs in `r1.fq` and `r2.fq` that give every kind of
/// record: gapped, clipped, split, tied, at a contig's end, over an N, and unmapped.
pub fn sample(pairs: usize) -> Folder {
    let random = &mut Rng::with_seed(7);
    let repeat = random_bases(random, 600);
    let mut unique = |len| random_bases(random, len);
    let contigs = [
        [unique(9_000), repeat.clone(), unique(2_000), "N".repeat(30), unique(1_500)].concat(),
        [unique(3_000), repeat, unique(500), "R".to_owned(), unique(700)].concat(),
    ];
    // Picard, unlike samtools, would take an N opposite an N for a match.
    let genome = contigs.concat().replace(['R', 'N'], "A");
    let mut mates = [Vec::new(), Vec::new()];
    for number in 0..pairs {
        let len = random.usize(250..350);
        let fragment = &genome[random.usize(..genome.len() - len)..][..len];
        let mut ends = [fragment[..100].to_owned(), reverse_complement(&fragment[len - 100..])];
        random.shuffle(&mut ends);
        for (reads, mut bases) in mates.iter_mut().zip(ends) {
            let at = random.usize(30..70);
            match if number % 100 == 99 { 0 } else { random.usize(..30) } {
                0 => bases = random_bases(random, 100),
                1 => bases.replace_range(at.., &genome[random.usize(..9_000)..][..100 - at]),
                2 => bases.replace_range(80.., &random_bases(random, 20)),
                3 => bases.replace_range(at..at + 3, ""),
                4..10 => bases.replace_range(at..=at, &random_bases(random, 1 + at % 2)),
                _ => {}
            }
            reads.push((format!("pair{number}"), bases));
        }
    }
    let folder = Folder::new();
    folder.write("ref.fa", format!(">one\n{}\n>two\n{}\n", contigs[0], contigs[1]));
    for (name, reads) in ["r1.fq", "r2.fq"].into_iter().zip(mates) {
        folder.write(name, fastq(reads));
    }
    folder.run("qmap index ref.fa");
    folder
}

/// Whether a program is on the path. CI fails without it.
fn is_installed(program: &str) -> bool {
    let found = Folder::new().output(&format!("command -v {program}")).status.success();
    if !found {
        crate::support::skip(&format!("{program} is not installed"));
    }
    found
}
