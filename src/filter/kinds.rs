//! Which filter serves which kind of index.

use super::qgram::{QgramFilter, QgramSeeder};
use super::seeder::Seeder;
use super::simple::WithSimple;
use super::{Filter, Strategy, fm, lz};
use crate::dna::Metric;
use crate::error::{Error, Result};
use crate::index::{Body, Index};

/// A worker's filter for `index`, unless the strategy does not fit its kind.
pub(crate) fn for_index(index: &Index, metric: Metric, strategy: Strategy) -> Result<Box<dyn Filter + Send>> {
    let (inner, reference) = (of_kind(index, metric, strategy)?, index.reference().clone());
    Ok(Box::new(WithSimple { inner, reference, repeats: index.simple_repeats() }))
}

fn of_kind(index: &Index, metric: Metric, strategy: Strategy) -> Result<Box<dyn Filter + Send>> {
    let reference = index.reference();
    match (index.body(), strategy) {
        (Body::Qgram(index), Strategy::Auto | Strategy::Partition | Strategy::Dense) => {
            Ok(Box::new(QgramFilter::new(index, reference, metric, strategy)))
        }
        (Body::Qgram(index), Strategy::Hybrid) if index.is_converted() => {
            Err(Error::usage("--strategy hybrid does not fit an index built with --methylation"))
        }
        (Body::Qgram(index), Strategy::Hybrid) if index.step() > 1 => {
            Ok(Box::new(QgramFilter::new(index, reference, metric, strategy)))
        }
        (Body::Fm(index), Strategy::Auto | Strategy::Partition | Strategy::Hierarchical) => {
            Ok(Box::new(fm::new(index, metric, strategy)))
        }
        (Body::Lz(index), Strategy::Auto | Strategy::Partition | Strategy::Hybrid) => {
            Ok(Box::new(lz::new(index, metric, strategy)))
        }
        (body, _) => {
            let name = format!("{strategy:?}").to_lowercase();
            let step =
                if matches!(body, Body::Qgram(index) if index.step() == 1) { " and step 1" } else { "" };
            Err(Error::usage(format!(
                "--strategy {name} does not fit an index of kind {}{step}",
                body.kind()
            )))
        }
    }
}

/// A worker's exact look-ups in `index`.
pub(crate) fn seeder_for(index: &Index) -> Box<dyn Seeder + Send> {
    match index.body() {
        Body::Qgram(index) => Box::new(QgramSeeder::new(index)),
        Body::Fm(index) => Box::new(fm::FmSeeder::new(index)),
        Body::Lz(index) => Box::new(lz::LzSeeder::new(index)),
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};

    use fastrand::Rng;

    use super::*;
    use crate::filter::Candidates;
    use crate::filter::seeder::{Sample, Seed};
    use crate::index::{BuildOptions, BuildPlan, Kind};
    use crate::map::tests::{check_index, seeds};
    use crate::query::Query;
    use crate::record::Work;
    use crate::reference::Reference;
    use crate::testing::{distances_by_end, letters, mutate, random_codes};

    const COMPRESSED: [(Kind, Strategy); 4] = [
        (Kind::Fm, Strategy::Partition),
        (Kind::Fm, Strategy::Hierarchical),
        (Kind::Lz, Strategy::Partition),
        (Kind::Lz, Strategy::Hybrid),
    ];

    fn options(kind: Kind) -> BuildOptions {
        BuildOptions { kind: Some(kind), ..BuildOptions::default() }
    }

    #[test]
    fn no_locus_is_lost_with_any_compressed_kind_or_strategy() {
        for seed in seeds() {
            for (number, (kind, strategy)) in (0..).zip(COMPRESSED) {
                check_index(100 * seed + number, &options(kind), strategy, 80);
            }
        }
    }

    /// Hundreds of copies of one unit, each with a few differences, as in an Alu family.
    fn family(random: &mut Rng) -> Vec<u8> {
        let unit = random_codes(random, 130);
        (0..200).flat_map(|copy| mutate(random, &unit, copy % 9, Metric::Edit)).collect()
    }

    /// Only frequent pieces reach the cheapest cut, the hierarchy and the spare pieces.
    #[test]
    fn every_level_claimed_in_a_large_repeat_is_proved_without_a_scan() {
        for (seed, (kind, strategy)) in seeds().flat_map(|seed| COMPRESSED.map(|each| (seed, each))) {
            let mut random = Rng::with_seed(seed);
            let text = family(&mut random);
            let index = Index::for_test(&Reference::from_letters(&[letters(&text)]), &options(kind));
            for round in 0..16 {
                let metric = [Metric::Edit, Metric::Hamming][round % 2];
                let (start, len) = (random.usize(..text.len() - 150), random.usize(50..150));
                let read = mutate(&mut random, &text[start..start + len], round % 4, metric);
                let (mut queries, mut found) = ([Query::default()], Candidates::default());
                queries[0].set(&letters(&read));
                let (mut filter, mut work) = (for_index(&index, metric, strategy).unwrap(), Work::default());
                filter.prepare(&queries, &mut work);
                let first = random.u32(..=len as u32 / 16);
                let levels = first..=first + random.u32(..3);
                let level = filter
                    .candidates(0, &queries[0], levels.clone(), u64::MAX, &mut found, &mut work)
                    .unwrap();
                assert!(levels.contains(&level) && !found.everywhere, "{kind} {strategy:?}");
                let diagonals = &mut found.diagonals[0];
                diagonals.sort_unstable();
                for (end, &distance) in distances_by_end(&read, &text, metric).iter().enumerate() {
                    let (last, drift) = (end as i64 - read.len() as i64, i64::from(metric.drift(distance)));
                    let nearest = diagonals.get(diagonals.partition_point(|&at| at < last - drift));
                    let is_found = nearest.is_some_and(|&at| at <= last + drift);
                    assert!(distance > level || is_found, "{kind} {strategy:?}, round {round}");
                }
            }
        }
    }

    /// A copy of an index with some bytes of one of the kind's arrays changed, and a right checksum.
    fn forge(random: &mut Rng, sound: &[u8], kind: Kind) -> Result<Index> {
        let contents = bytemuck::pod_read_unaligned::<u64>(&sound[16..24]) as usize;
        let contents: serde_json::Value = serde_json::from_slice(&sound[contents..]).unwrap();
        let sections = contents["sections"].as_object().unwrap().iter();
        let own: Vec<_> = sections.filter(|(name, _)| name.starts_with(&kind.to_string())).collect();
        let section = random.choice(own).unwrap().1;
        let [offset, len] = ["offset", "bytes"].map(|key| section[key].as_u64().unwrap() as usize);
        let mut forged = sound.to_vec();
        let bytes = &mut forged[offset..][..len];
        match random.usize(..4) {
            0 => bytes.fill([0, 255][random.usize(..2)]),
            1 => random.fill(bytes),
            2 => bytes.swap(random.usize(..len), random.usize(..len)),
            _ => (0..len / 20 + 1).for_each(|_| bytes[random.usize(..len)] = random.u8(..)),
        }
        let checksum = crc32fast::hash(&forged[32..]);
        forged[12..16].copy_from_slice(&checksum.to_le_bytes());
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&forged).unwrap();
        Index::from_file(&file, "forged")
    }

    #[test]
    fn forged_arrays_cause_no_panic_and_no_endless_loop() {
        let mut random = Rng::with_seed(1);
        let text = &family(&mut random)[..6_000];
        let reference = Reference::from_letters(&[letters(text)]);
        for (kind, strategy) in COMPRESSED {
            let file = tempfile::tempfile().unwrap();
            BuildPlan::choose(&reference, &options(kind)).unwrap().build(&reference, None, &file).unwrap();
            let (mut sound, mut searched) = (Vec::new(), 0);
            (&file).read_to_end(&mut sound).unwrap();
            for _ in 0..40 * seeds().count() {
                let Ok(index) = forge(&mut random, &sound, kind) else { continue };
                let (mut filter, mut work) =
                    (for_index(&index, Metric::Edit, strategy).unwrap(), Work::default());
                let mut queries = [Query::default()];
                queries[0].set(&letters(&text[random.usize(..5_000)..][..60]));
                filter.prepare(&queries, &mut work);
                let level = random.u32(..7);
                filter.candidates(0, &queries[0], level..=7, u64::MAX, &mut Candidates::default(), &mut work);
                let (mut seeder, mut seeds) = (seeder_for(&index), [Seed { len: 12, ..Seed::default() }]);
                seeder.add(&queries[0], &mut seeds);
                seeder.look_up(&mut work);
                seeder.count(&mut seeds);
                let _ = seeder.hits(&queries[0], &seeds, Sample::ALL, &mut Vec::new());
                searched += 1;
            }
            assert!(searched >= 10, "too few forgeries of {kind} opened to test anything");
        }
    }
}
