//! References past 2^32 bases. They are N but for a few islands, whose pages alone are ever touched.

use fastrand::Rng;

use super::kinds::Design;
use super::qgram::Layout;
use super::*;
use crate::reference::Run;
use crate::{Mapper, Options, Report, Strand, packed, testing};

const CONTIG: usize = 1_500_000_000;
const CONTIGS: usize = 6;
const ISLAND: usize = 2_000;
/// Islands over each border and at the end. The first and the last have the same bases.
const STARTS: [usize; 5] = [
    1_000,
    (1 << 31) - ISLAND / 2,
    (1 << 32) - ISLAND / 2,
    (1 << 33) - ISLAND / 2,
    CONTIGS * CONTIG - ISLAND,
];

fn giant() -> (Reference, Vec<Vec<u8>>) {
    let mut random = Rng::with_seed(1);
    let mut islands = STARTS.map(|_| testing::random_codes(&mut random, ISLAND));
    islands[4] = islands[0].clone();
    let mut bases = vec![0; CONTIGS * CONTIG / 4 + packed::PADDING_BYTES];
    let mut runs = Vec::new();
    let mut unknown_from = 0;
    for (&start, codes) in STARTS.iter().zip(&islands) {
        let mut island = Vec::new();
        packed::pack(codes, 0, &mut island);
        bases[start / 4..][..island.len()].copy_from_slice(&island);
        while unknown_from < start {
            let end = start.min((unknown_from + 1).next_multiple_of(CONTIG));
            runs.push(Run {
                start: unknown_from as u64,
                len: (end - unknown_from) as u32,
                letter: b'N'.into(),
            });
            unknown_from = end;
        }
        unknown_from += ISLAND;
    }
    let marks = |apart: usize| (0..=CONTIGS).map(|contig| (contig * apart) as u64).collect::<Vec<_>>().into();
    let parts = Parts {
        bases: bases.into(),
        starts: marks(CONTIG),
        name_starts: marks(1),
        names: b"012345".to_vec().into(),
        runs: runs.into(),
        overlaps: Vec::new().into(),
        is_respelled: false,
    };
    (Reference::new(parts).unwrap(), islands.iter().map(|codes| testing::letters(codes)).collect())
}

#[test]
fn reads_map_on_both_sides_of_each_border_and_far_copies_tie() {
    let (reference, islands) = giant();
    // The reference stays out of the file, which it would make two gigabytes long.
    let file = tempfile::tempfile().unwrap();
    let mut writer = IndexWriter::new(&file);
    let layout = Layout::new("########.####".parse().unwrap(), 3, 10_000);
    Design::Qgram(layout).build(&reference, &mut writer, u64::MAX).unwrap();
    writer.finish().unwrap();
    let file = IndexFile::open(&file, "giant").unwrap();
    assert_eq!(file.version(), 2);
    let index = Index {
        near_unknown: Default::default(),
        simple_repeats: Default::default(),
        body: Body::open(&file, &reference).unwrap(),
        reference,
        source: None,
        file,
    };

    for report in [Report::Best, Report::All] {
        let mut mapper = Mapper::new(&index, &Options { report, ..Options::default() }).unwrap();
        for (island, offset) in (0..4).flat_map(|island| [400, 925, 1_400].map(|offset| (island, offset))) {
            let mut read = islands[island][offset..][..150].to_vec();
            read.remove(60);
            let mapping = mapper.map(&read).unwrap();
            let primary = &mapping.alignments[0];
            let position =
                primary.contig.parse::<usize>().unwrap() * CONTIG + primary.positions.start as usize;
            assert_eq!(
                (primary.strand, primary.positions.end - primary.positions.start),
                (Strand::Forward, 150)
            );
            if island == 0 {
                assert!([STARTS[0], STARTS[4]].contains(&(position - offset)) && primary.mapq <= 3);
                assert!(report == Report::Best || mapping.alignments.len() == 2);
            } else {
                assert!(position == STARTS[island] + offset && primary.mapq >= 30, "{mapping:?}");
            }
        }
    }
}

#[test]
fn a_giant_reference_gets_the_least_step_that_holds_it_and_other_designs_say_why_not() {
    let (reference, _) = giant();
    let plan = |options| BuildPlan::choose(&reference, &options).map(|plan| plan.to_string());
    assert!(plan(BuildOptions::default()).unwrap().ends_with("step 3"));
    for (options, named) in [
        (BuildOptions { step: Some(2), ..BuildOptions::default() }, "8589934590 bases that --step 2"),
        (BuildOptions { kind: Some(Kind::Fm), ..BuildOptions::default() }, "--kind fm"),
        (BuildOptions { kind: Some(Kind::Lz), ..BuildOptions::default() }, "--kind lz"),
    ] {
        assert!(options.capacity().bases < reference.len() as u64);
        let refusal = plan(options).unwrap_err().to_string();
        assert!(refusal.contains(named), "{refusal}");
    }
    assert!(BuildOptions::default().capacity().bases >= 1 << 36);
}
