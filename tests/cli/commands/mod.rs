//! The commands `index`, `info`, `align` and `mem`: their options, and the run as a whole.

mod align;
mod contigs;
mod finding;
mod index;
mod manual;
mod mem;
mod parallel;

use fastrand::Rng;

use crate::support::{Folder, fastq, random_bases, records, reverse_complement, tag};

/// Where [`Genome::new`] puts three exact copies of 300 bases.
const REPEATS: [usize; 3] = [30_000, 33_000, 36_000];

/// A folder with `ref.fa`, one contig that is unique before its repeats, and its index.
struct Genome {
    folder: Folder,
    bases: String,
}

impl Genome {
    fn new() -> Self {
        let mut random = Rng::with_seed(7);
        let mut bases = random_bases(&mut random, 40_000);
        let repeat = random_bases(&mut random, 300);
        REPEATS.iter().for_each(|&start| bases.replace_range(start..start + repeat.len(), &repeat));
        let folder = Folder::new();
        folder.write("ref.fa", format!(">chr\n{bases}\n"));
        folder.run("qmap index ref.fa");
        Self { folder, bases }
    }

    fn piece(&self, start: usize, len: usize) -> String {
        self.bases[start..start + len].to_owned()
    }

    /// A piece with other bases at these offsets.
    fn changed(&self, start: usize, len: usize, offsets: impl IntoIterator<Item = usize>) -> String {
        let mut read = self.piece(start, len);
        for offset in offsets {
            let other = reverse_complement(&read[offset..=offset]);
            read.replace_range(offset..=offset, &other);
        }
        read
    }

    /// The two inward 60-base mates of a fragment.
    fn mates(&self, start: usize, insert: usize) -> [String; 2] {
        [self.piece(start, 60), reverse_complement(&self.piece(start + insert - 60, 60))]
    }

    /// Writes `1.fq`, `2.fq` and `both.fq`, with the insert size that `insert` gives each pair.
    fn write_pairs(&self, count: usize, insert: impl Fn(usize) -> usize) {
        let mut random = Rng::with_seed(8);
        let pairs: Vec<_> = (0..count).map(|pair| self.mates(random.usize(..39_000), insert(pair))).collect();
        let named = |mates: &'static [usize]| {
            let pairs = pairs.iter().enumerate();
            fastq(pairs.flat_map(|(name, pair)| mates.iter().map(move |&mate| (name, pair[mate].clone()))))
        };
        self.folder.write("1.fq", named(&[0]));
        self.folder.write("2.fq", named(&[1]));
        self.folder.write("both.fq", named(&[0, 1]));
    }

    /// The records that `command`, followed by a file of this one read, writes.
    fn map(&self, command: &str, read: &str) -> Vec<Record> {
        self.folder.write("read.fq", fastq([("read", read.to_owned())]));
        self.records(&format!("qmap {command} read.fq"))
    }

    fn records(&self, script: &str) -> Vec<Record> {
        let owned = |fields: &Vec<&str>| Record(fields.iter().map(|&field| field.to_owned()).collect());
        records(&self.folder.run(script)).iter().map(owned).collect()
    }

    /// What a script that must succeed says on standard error.
    fn messages(&self, script: &str) -> String {
        self.folder.run(&format!("{{ {script}; }} 2>&1 >/dev/null"))
    }

    /// Checks that a script exits with `code` and one line that holds `words`.
    #[track_caller]
    fn refuses(&self, script: &str, code: i32, words: &str) {
        assert_holds(&self.folder.refusal(script, code), words);
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Record(Vec<String>);

impl Record {
    const PAIRED: u16 = 0x1;
    const PROPER: u16 = 0x2;
    const UNMAPPED: u16 = 0x4;
    const SECONDARY: u16 = 0x100;
    const SUPPLEMENTARY: u16 = 0x800;

    fn has(&self, flag: u16) -> bool {
        self.0[1].parse::<u16>().unwrap() & flag != 0
    }

    /// From 0.
    fn start(&self) -> usize {
        self.0[3].parse::<usize>().unwrap() - 1
    }

    fn mapq(&self) -> u8 {
        self.0[4].parse().unwrap()
    }

    fn cigar(&self) -> &str {
        &self.0[5]
    }

    fn tag(&self, name: &str) -> Option<&str> {
        tag(&self.0.iter().map(String::as_str).collect::<Vec<_>>(), name)
    }
}

#[track_caller]
fn assert_holds(text: &str, words: &str) {
    assert!(text.contains(words), "`{words}` is not in:\n{text}");
}
