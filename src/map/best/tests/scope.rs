//! ALT contigs and circles against the judge.

use fastrand::Rng;

use super::judge::Judge;
use super::{builds, flawed, index_of, map_all, written_loss};
use crate::cigar;
use crate::dna::{self, Metric, Strand};
use crate::index::Index;
use crate::map::tests::seeds;
use crate::map::{Assembly, InsertSize, MapOptions, Orientation, Report};
use crate::record::{Alignment, Mapping, Role};
use crate::reference::Reference;
use crate::testing::{self, letters, mutate, random_codes};
use crate::verify::Scoring;

fn either_way(random: &mut Rng, mut read: Vec<u8>) -> Vec<u8> {
    if random.bool() {
        dna::reverse_complement(&mut read);
    }
    read
}

#[test]
fn no_proof_about_the_primary_assembly_is_false_and_no_better_alt_place_is_lost() {
    let (mut proved, mut better) = (0, 0);
    for (seed, build) in seeds().flat_map(|seed| (5 * seed..).zip(builds())) {
        let mut random = Rng::with_seed(seed);
        let main = random_codes(&mut random, 500);
        let alt = [mutate(&mut random, &main[100..400], 8, Metric::Edit), random_codes(&mut random, 130)];
        let contigs = [main.clone(), alt.concat(), mutate(&mut random, &main[250..], 5, Metric::Edit)];
        let assembly = Assembly::primary(&[1].into());
        let options = MapOptions { assembly, all_rivals: seed % 2 == 1, ..MapOptions::default() };
        let read = |number: usize| {
            let contig = &contigs[[0, 1, 1][number % 3]];
            let start = random.usize(..contig.len() - 100);
            let read = flawed(&mut random, &contig[start..start + 100]);
            either_way(&mut random, read)
        };
        let reads: Vec<Vec<u8>> = (0..18).map(read).collect();
        let (assembly, scoring) = ([contigs[0].clone(), contigs[2].clone()], options.scoring);
        for (read, mapping) in reads.iter().zip(map_all(&index_of(&contigs, &build), &options, &reads, None))
        {
            let case = format!("seed {seed}, {} {mapping:?}", String::from_utf8_lossy(&letters(read)));
            let [ours, theirs] = [&assembly[..], &contigs[1..2]].map(|part| Judge::new(part, read, scoring));
            let loss = written_loss(&contigs, read, &mapping, &scoring);
            let is_on_alt = mapping.alignments.first().is_some_and(|primary| primary.contig == 1);
            assert!(!mapping.optimal || loss == Some(ours.least_loss()) && !is_on_alt, "false proof: {case}");
            let k = options.budget.differences(read.len());
            assert!(loss.is_some() && !is_on_alt || ours.least_distance() > k, "a locus is lost: {case}");
            assert!(loss.is_some() || theirs.least_distance() > k, "an ALT locus is lost: {case}");
            if theirs.least_loss() <= 20 && theirs.least_loss() + 10 < ours.least_loss() {
                let is_written = |each: &&Alignment| each.contig == 1 && each.role != Role::Alternative;
                let alignments = mapping.alignments.iter().find(is_written).into_iter().cloned().collect();
                let written =
                    written_loss(&contigs, read, &Mapping { alignments, ..mapping.clone() }, &scoring);
                assert_eq!(written, Some(theirs.least_loss()), "{case}");
                better += 1;
            }
            proved += usize::from(mapping.optimal);
        }
    }
    assert!(proved >= 30 && better >= 10, "too few cases to test anything: {proved} {better}");
}

/// A circle, and a linear contig with a near copy of what lies around the origin.
struct Circle {
    len: usize,
    /// The circle three times over, and the other contig.
    unrolled: [Vec<u8>; 2],
    index: Index,
}

impl Circle {
    fn new(random: &mut Rng, len: usize, build: &crate::index::BuildOptions) -> Self {
        let mut circle = random_codes(random, len);
        // So that a read across the origin has a rival across it too, or on the same circle.
        let copy = mutate(random, &circle.repeat(2)[len - 50..len + 50], 2, Metric::Hamming);
        if len >= 500 {
            circle[len / 2..][..100].copy_from_slice(&copy);
        }
        let other = [random_codes(random, 20), mutate(random, &copy, 3, Metric::Edit)].concat();
        let reference = Reference::with_circular(&[letters(&circle), letters(&other)], &["c0"]);
        Self { len, unrolled: [circle.repeat(3), other], index: Index::for_test(&reference, build) }
    }

    /// Half of them cross the origin, some by one base.
    fn fragment(&self, random: &mut Rng, len: usize) -> &[u8] {
        let back = [random.usize(..self.len), random.usize(..self.len), random.usize(1..len), 1, len - 1];
        &self.unrolled[0][self.len - back[random.usize(..5)].min(self.len)..][..len]
    }

    /// Each alignment before it was cut: the record, its clips, and its last position's successor.
    fn wholes<'a>(&self, mapping: &'a Mapping) -> Vec<(&'a Alignment, (usize, usize), [usize; 2])> {
        let span = |each: &Alignment| {
            [each.start as usize, each.start as usize + cigar::reference_len(mapping.cigar(each))]
        };
        let mut records = mapping.alignments.iter().filter(|each| each.role != Role::Alternative).peekable();
        let mut wholes = Vec::new();
        while let Some(record) = records.next() {
            let is_rest = |next: &&Alignment| {
                matches!(next.role, Role::Supplementary | Role::SecondaryPart)
                    && (next.contig, next.score, next.strand) == (0, record.score, record.strand)
            };
            let mut pieces = [record, records.next_if(is_rest).unwrap_or(record)];
            assert!(record.contig == 1 || pieces.iter().all(|piece| span(piece)[1] <= self.len));
            pieces.sort_by_key(|piece| std::cmp::Reverse(piece.start));
            let [first, last] = pieces.map(|piece| cigar::clips(mapping.cigar(piece)));
            wholes.push((record, (first.0, last.1), [span(pieces[0])[0], span(pieces[1])[1]]));
        }
        wholes
    }

    fn loss(&self, read: &[u8], mapping: &Mapping) -> Option<i32> {
        let (primary, (left, right), _) = *self.wholes(mapping).first()?;
        Some(read.len() as i32 - primary.score + 5 * (i32::from(left > 0) + i32::from(right > 0)))
    }
}

#[test]
fn no_locus_across_an_origin_is_lost_or_written_twice() {
    let mut crossing = 0;
    for (seed, build) in seeds().flat_map(|seed| (5 * seed..).zip(builds())) {
        let mut random = Rng::with_seed(seed);
        let circle = Circle::new(&mut random, [110, 300, 500, 700][seed as usize % 4], &build);
        let metric = if seed % 5 == 1 { Metric::Hamming } else { Metric::Edit };
        let read = |_| {
            let (source, errors) = (circle.fragment(&mut random, 80), random.usize(..=4));
            let read = mutate(&mut random, source, errors, metric);
            either_way(&mut random, read)
        };
        let reads: Vec<Vec<u8>> = (0..24).map(read).collect();
        let options = |report| MapOptions { report, metric, ..MapOptions::default() };
        let [all, all_best, best] = [Report::All, Report::AllBest, Report::Best]
            .map(|report| map_all(&circle.index, &options(report), &reads, None));
        for (number, read) in reads.iter().enumerate() {
            let (mut expected, mut text) = (Vec::new(), circle.unrolled[0].clone());
            let k = MapOptions::default().budget.differences(read.len());
            for strand in Strand::BOTH {
                let by_end: Vec<_> = (0..).zip(testing::distances_by_end(read, &text, metric)).collect();
                for run in by_end.chunk_by(|left, right| left.1 <= k && right.1 <= k) {
                    let (end, distance): (usize, u32) = *run.iter().min_by_key(|end| end.1).unwrap();
                    if distance <= k && end / circle.len == 1 {
                        expected.push((distance, strand, end % circle.len));
                    }
                }
                dna::reverse_complement(&mut text);
            }
            expected.sort_unstable();
            let found = |mapping: &Mapping| {
                let wholes = circle.wholes(mapping).into_iter().filter(|whole| whole.0.contig == 0);
                let ends = wholes.map(|(record, _, [start, end])| match record.strand {
                    Strand::Forward => (record.strand, end % circle.len),
                    Strand::Reverse => (record.strand, (circle.len - start) % circle.len),
                });
                ends.collect::<Vec<_>>()
            };
            // An alignment that could end a base earlier or later at the same distance may do so.
            let check = |mapping: &Mapping, most: u32| {
                let (found, case) = (found(mapping), format!("seed {seed}: {expected:?} {mapping:?}"));
                let wanted: Vec<_> = expected.iter().filter(|locus| locus.0 <= most).collect();
                assert_eq!(found.len(), wanted.len(), "{case}");
                for &(_, strand, end) in wanted {
                    let is_near = |at: usize| (at + circle.len + 2 - end) % circle.len <= 4;
                    assert!(found.iter().any(|found| found.0 == strand && is_near(found.1)), "{case}");
                }
            };
            check(&all[number], k);
            let least = Judge::new(&circle.unrolled, read, Scoring::default()).least_distance();
            if metric == Metric::Edit {
                check(&all_best[number], least);
            }
            assert!(expected.is_empty() || !best[number].alignments.is_empty(), "seed {seed}: lost in best");
            crossing += all[number].alignments.iter().filter(|each| each.role == Role::Supplementary).count();
        }
    }
    assert!(crossing >= 25, "too few reads cross an origin: {crossing}");
}

#[test]
fn no_proof_on_a_circle_is_false_and_no_read_rivals_itself() {
    let (mut proved, insert) = (0, InsertSize::given(200.0, Some(30.0), None, None, Orientation::Fr));
    for (seed, build) in seeds().flat_map(|seed| (5 * seed..).zip(builds())) {
        let mut random = Rng::with_seed(seed);
        let circle = Circle::new(&mut random, [330, 400, 700][seed as usize % 3], &build);
        let pair = |_| {
            let source = circle.fragment(&mut random, 200);
            let mut mates = [&source[..80], &source[120..]].map(|source| flawed(&mut random, source));
            dna::reverse_complement(&mut mates[1]);
            mates.rotate_left(random.usize(..2));
            mates
        };
        let reads: Vec<Vec<u8>> = (0..8).flat_map(pair).collect();
        let options = MapOptions { all_rivals: seed % 2 == 1, ..MapOptions::default() };
        let [singles, pairs] =
            [None, Some(&insert)].map(|insert| map_all(&circle.index, &options, &reads, insert));
        let least: Vec<i32> = reads
            .iter()
            .map(|read| Judge::new(&circle.unrolled, read, options.scoring).least_loss())
            .collect();
        for (number, (read, single)) in reads.iter().zip(&singles).enumerate() {
            let (case, mate) = (format!("seed {seed}: {single:?} {:?}", pairs[number]), number ^ 1);
            let loss = circle.loss(read, single);
            assert!(!single.optimal || loss == Some(least[number]), "false proof: {case}");
            assert!(least[number] > 15 || loss == Some(least[number]), "below the optimum: {case}");
            if least[number].max(least[mate]) <= 15 {
                let (paired, primary) = (&pairs[number], &pairs[number].alignments[0]);
                assert!(paired.proper && primary.contig == 0, "the origin parts a pair: {case}");
                assert!(circle.len >= 500 || primary.mapq >= 30, "it is its own rival: {case}");
                let other = circle.loss(&reads[mate], &pairs[mate]).unwrap();
                let loss = circle.loss(read, paired).unwrap() + other;
                assert!(!paired.optimal || loss <= least[number] + least[mate] + 17, "false proof: {case}");
            }
            proved += usize::from(single.optimal) + usize::from(pairs[number].optimal);
        }
    }
    assert!(proved >= 80, "too few proofs to test anything: {proved}");
}

#[test]
fn a_circle_and_a_linear_copy_share_their_ties_evenly() {
    let mut random = Rng::with_seed(1);
    let codes = random_codes(&mut random, 1_000);
    let reference = Reference::with_circular(&[letters(&codes), letters(&codes)], &["c0"]);
    let reads: Vec<Vec<u8>> = codes.windows(60).map(<[u8]>::to_vec).collect();
    let mappings = map_all(&Index::for_test(&reference, &builds()[0]), &MapOptions::default(), &reads, None);
    let on_circle = mappings.iter().filter(|mapping| mapping.alignments[0].contig == 0).count();
    assert!((420..520).contains(&on_circle), "{on_circle} of {}", reads.len());
    assert!(mappings.iter().all(|mapping| mapping.alignments.len() == 2 && mapping.alignments[0].mapq == 0));
}
