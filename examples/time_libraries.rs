//! Prints the seconds that needletail, bio or libsais takes for one job. `benches/run.py libraries`
//! sets them beside qmap's.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use bio::alphabets::dna::revcomp;
use bio::pattern_matching::myers::Myers;
use needletail::Sequence;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Gives the clean letters of each record to `take`.
fn read(path: &str, mut take: impl FnMut(&[u8])) -> Result<()> {
    let mut reader = needletail::parse_fastx_file(path)?;
    while let Some(record) = reader.next() {
        take(&record?.normalize(true));
    }
    Ok(())
}

fn bases(path: &str) -> Result<Vec<u8>> {
    let mut bases = Vec::new();
    read(path, |letters| bases.extend_from_slice(letters)).map(|()| bases)
}

/// The first known bases, with the sentinel that bio needs.
fn text(path: &str, len: &str) -> Result<Vec<u8>> {
    Ok(bases(path)?.into_iter().filter(|&base| base != b'N').take(len.parse()?).chain([b'$']).collect())
}

fn time<T>(job: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let outcome = black_box(job());
    println!("{}", started.elapsed().as_secs_f64());
    outcome
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).collect();
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["read", path] => time(|| read(path, |letters| _ = black_box(letters)))?,
        ["myers", path, pattern, k] => {
            let (text, k) = (bases(path)?, k.parse()?);
            let strands = [pattern.as_bytes().to_vec(), revcomp(pattern.as_bytes())];
            time(|| strands.map(|pattern| Myers::<u64>::new(pattern).find_all_end(&text, k).count()));
        }
        ["suffixes", path, len] => {
            let text = text(path, len)?;
            time(|| bio::data_structures::suffix_array::suffix_array(&text));
        }
        ["libsais", path, len] => {
            let text = text(path, len)?;
            let sort =
                libsais::SuffixArrayConstruction::for_text(&text).in_owned_buffer32().single_threaded();
            time(|| sort.run()).map_err(|error| format!("{error:?}"))?;
        }
        _ => {
            return Err(
                "give read FILE, myers FILE PATTERN K, suffixes FILE BASES or libsais FILE BASES".into()
            );
        }
    }
    Ok(())
}
