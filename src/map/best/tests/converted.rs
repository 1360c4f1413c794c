//! The same judge for converted reads, on all four strands.

use super::*;
use crate::conversion::Conversion;
use crate::map::Report;
use crate::methylation::Library;

pub(super) fn library(build: &BuildOptions, seed: u64) -> Option<Library> {
    build.methylation.then_some([Library::Directional, Library::Pbat][seed as usize % 2])
}

/// Converts templates of so many mates as the options' library does, if they have one.
pub(super) fn convert(random: &mut Rng, reads: &mut [Vec<u8>], options: &MapOptions, mates: usize) {
    let Some(library) = options.library else { return };
    for template in reads.chunks_mut(mates) {
        let first = library.conversion().unwrap_or_else(|| Conversion::BOTH[random.usize(..2)]);
        for (read, conversion) in template.iter_mut().zip([first, first.opposite()]) {
            testing::convert(random, read, conversion);
        }
    }
}

fn build(seed: u64) -> BuildOptions {
    BuildOptions { methylation: true, step: Some(1 + seed as usize / 2 % 2), ..BuildOptions::default() }
}

#[test]
fn no_proof_of_a_converted_read_or_pair_is_false() {
    let mut proved = 0;
    for seed in seeds().flat_map(|seed| 6 * seed..6 * seed + 6) {
        let has_odd_scores = seed % 6 >= 4;
        proved += check_singles(seed, &build(seed), has_odd_scores, 20);
        proved += check_pairs(seed, &build(seed), has_odd_scores, 10);
    }
    assert!(proved >= 70, "too few proofs to test anything: {proved}");
}

fn marked(read: &[u8], conversion: Conversion) -> Vec<u8> {
    let mut codes: Vec<u8> = read.iter().map(|code| code & !dna::CONVERTED).collect();
    conversion.mark(&mut codes);
    codes
}

/// The loss of the primary under the conversion that its record claims.
fn claimed_loss(contigs: &[Vec<u8>], read: &[u8], mapping: &Mapping) -> Option<i32> {
    let conversion = *mapping.conversions.first()?;
    written_loss(contigs, &marked(read, conversion), mapping, &Scoring::default())
}

/// The genome has a copy of a part in which G is A, so that a read's two ways compete.
fn non_directional(seed: u64, mates: usize, count: usize) -> (Vec<Vec<u8>>, Index, MapOptions, Vec<Vec<u8>>) {
    let mut random = Rng::with_seed(seed);
    let mut contigs = genome(&mut random);
    let copy: Vec<u8> = contigs[0][..400].iter().map(|&code| if code == 2 { 0 } else { code }).collect();
    contigs[2].extend(copy);
    let options = MapOptions { library: Some(Library::NonDirectional), ..MapOptions::default() };
    let template = |_| {
        let source = fragment(&mut random, &contigs, 200);
        let mut ends = [&source[..90], &source[source.len() - 90..]].map(|end| flawed(&mut random, end));
        dna::reverse_complement(&mut ends[1]);
        ends.rotate_left(random.usize(..2));
        ends.into_iter().take(mates)
    };
    let mut reads: Vec<Vec<u8>> = (0..count).flat_map(template).collect();
    convert(&mut random, &mut reads, &options, mates);
    let index = index_of(&contigs, &build(seed));
    (contigs, index, options, reads)
}

#[test]
fn no_proof_or_locus_of_a_non_directional_read_overlooks_the_other_conversion() {
    for seed in seeds() {
        let (contigs, index, options, reads) = non_directional(seed, 1, 40);
        let with = |report, library| {
            map_all(&index, &MapOptions { report, library: Some(library), ..options.clone() }, &reads, None)
        };
        let [best, all_best, all] =
            [Report::Best, Report::AllBest, Report::All].map(|report| with(report, Library::NonDirectional));
        let one_way = [Library::Directional, Library::Pbat].map(|library| with(Report::All, library));
        for (number, read) in reads.iter().enumerate() {
            let judges =
                Conversion::BOTH.map(|way| Judge::new(&contigs, &marked(read, way), options.scoring));
            let (loss, distance) = (
                judges[0].least_loss().min(judges[1].least_loss()),
                judges[0].least_distance().min(judges[1].least_distance()),
            );
            let (mapping, k) = (&best[number], options.budget.differences(read.len()));
            let written = claimed_loss(&contigs, read, mapping);
            assert!(!mapping.optimal || written == Some(loss), "false proof: {seed} {mapping:?}");
            assert!(written.is_some() || distance > k, "a locus is lost: {seed} {mapping:?}");
            assert!(
                mapping.proved >= distance.min(k) as i32 && all_best[number].proved >= distance.min(k) as i32
            );
            assert_eq!(
                (all_best[number].alignments.is_empty(), all[number].proved),
                (distance > k, k as i32)
            );
            let heads = |mapping: &Mapping| -> std::collections::BTreeSet<_> {
                let head = |alignment: &crate::record::Alignment| {
                    let len = cigar::reference_len(mapping.cigar(alignment)) as u32;
                    (alignment.contig, alignment.strand, alignment.start + alignment.strand as u32 * len)
                };
                mapping.alignments.iter().map(head).collect()
            };
            assert_eq!(heads(&all[number]), &heads(&one_way[0][number]) | &heads(&one_way[1][number]));
            assert!(heads(&all_best[number]).is_subset(&heads(&all[number])));
        }
        assert!(
            best.iter().filter(|mapping| mapping.optimal).count() >= 15,
            "too few proofs to test anything"
        );
    }
}

#[test]
fn no_proof_of_a_non_directional_pair_is_beaten_by_either_conversion() {
    for seed in seeds() {
        let (contigs, index, options, reads) = non_directional(seed, 2, 60);
        let insert = InsertSize::given(200.0, Some(30.0), None, None, Orientation::Fr);
        let best = super::super::Best::new(&index, &options);
        let [either, directional, pbat] =
            [Library::NonDirectional, Library::Directional, Library::Pbat].map(|library| {
                map_all(
                    &index,
                    &MapOptions { library: Some(library), ..options.clone() },
                    &reads,
                    Some(&insert),
                )
            });
        let loss = |mappings: &[Mapping], first: usize| {
            let [ours, theirs] =
                [first, first + 1].map(|at| claimed_loss(&contigs, &reads[at], &mappings[at]));
            let (loss, sites) = (ours? + theirs?, [first, first + 1].map(|at| judge::site_of(&mappings[at])));
            let surprise = insert.surprise(&sites[0], &sites[1]);
            Some(loss + surprise.map_or(options.unpaired_penalty, |nats| best.insert_penalty(nats)))
        };
        let proved: Vec<usize> = (0..reads.len()).step_by(2).filter(|&first| either[first].optimal).collect();
        for &first in &proved {
            let least = [loss(&directional, first), loss(&pbat, first)].into_iter().flatten().min();
            assert!(
                least.is_none_or(|least| loss(&either, first).unwrap() <= least),
                "false proof: {seed} {first}"
            );
            assert!(
                !either[first].proper || either[first].conversions[0] != either[first + 1].conversions[0]
            );
        }
        assert!(proved.len() >= 20, "too few proofs to test anything");
    }
}
