//! Parsers for option values that are more than a number or a word.

use std::str::FromStr;

use crate::limits;
use crate::map::{InsertSize, Orientation};
use crate::run::{Insert, Shard};

type Parsed<T> = std::result::Result<T, String>;

/// An amount of memory: `8G`, `1.5g`, `512MB`, `64KiB`, or plain bytes. Units are powers of
/// 1,024, as in samtools and Slurm.
pub(super) fn size(text: &str) -> Parsed<u64> {
    let text = text.trim().to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = match unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit) {
        "" => Some(0),
        "K" => Some(1),
        "M" => Some(2),
        "G" => Some(3),
        "T" => Some(4),
        _ => None,
    };
    let bytes =
        number.trim().parse::<f64>().ok().zip(power).map(|(number, power)| number * 1024f64.powi(power));
    // So few bytes can only be a forgotten unit.
    match bytes {
        Some(bytes) if (1024.0..1e18).contains(&bytes) => Ok(bytes as u64),
        _ => Err("expected a size with its unit, such as 500M or 8G".to_owned()),
    }
}

/// The share of a read's bases that may differ.
pub(super) fn rate(text: &str) -> Parsed<f64> {
    (text.parse().ok().filter(|rate| (0.0..1.0).contains(rate)))
        .ok_or_else(|| "expected a fraction from 0 to below 1, such as 0.05 for 5%".to_owned())
}

/// The length of a read.
pub(super) fn read_length(text: &str) -> Parsed<usize> {
    (text.parse().ok().filter(|length| (1..=limits::PATTERN_BASES).contains(length)))
        .ok_or_else(|| format!("expected a number of bases from 1 to {}", limits::PATTERN_BASES))
}

/// `I/N`.
pub(super) fn shard(text: &str) -> Parsed<Shard> {
    (text.split_once('/').and_then(|(number, count)| Shard::new(number.parse().ok()?, count.parse().ok()?)))
        .ok_or_else(|| "expected I/N with I from 1 to N, such as 1/4".to_owned())
}

/// `N,M`, or `N` for both.
pub(super) fn two_numbers(text: &str) -> Parsed<[u32; 2]> {
    match numbers(text).as_deref() {
        Some(&[both]) => Ok([both; 2]),
        Some(&[first, second]) => Ok([first, second]),
        _ => Err("expected a whole number, or two with a comma between".to_owned()),
    }
}

/// An insert size as the user gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct GivenInsert {
    mean: f64,
    deviation: Option<f64>,
    max: Option<f64>,
    min: Option<f64>,
}

/// Whatever of the two is not given is learnt, except that a given size means FR, as in bwa.
pub(super) fn insert(size: Option<GivenInsert>, orientation: Option<Orientation>) -> Insert {
    size.map_or(Insert::Learnt(orientation), |GivenInsert { mean, deviation, max, min }| {
        Insert::Given(InsertSize::given(mean, deviation, max, min, orientation.unwrap_or_default()))
    })
}

/// `MEAN[,DEVIATION[,MAX[,MIN]]]`, as for bwa's `-I`.
pub(super) fn insert_size(text: &str) -> Parsed<GivenInsert> {
    let is_length = |number: &f64| (0.0..=limits::CONTIG_BASES as f64).contains(number);
    let numbers = numbers::<f64>(text)
        .filter(|numbers| numbers.len() <= 4 && numbers.iter().all(is_length) && numbers[0] >= 1.0)
        .ok_or("expected up to four lengths, such as 400 or 400,50")?;
    let (mean, [deviation, max, min]) = (numbers[0], [1, 2, 3].map(|at| numbers.get(at).copied()));
    if max.is_some_and(|max| max < mean) || min.is_some_and(|min| min > mean) {
        return Err("the mean must lie between MIN and MAX, and MAX comes first".to_owned());
    }
    Ok(GivenInsert { mean, deviation, max, min })
}

fn numbers<T: FromStr>(text: &str) -> Option<Vec<T>> {
    text.split(',').map(|number| number.trim().parse().ok()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_any_usual_spelling_but_need_a_unit_when_small() {
        for text in ["1.5G", "1.5g", "1536M", "1536 MB", "1.5GiB", "1610612736"] {
            assert_eq!(size(text), Ok(3 << 29), "{text}");
        }
        for text in ["", "8", "G", "-1G", "8X", "NaN", "infG", "1e3", "99999999T"] {
            assert!(size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn insert_size_follows_bwas_order_and_refuses_nonsense() {
        let given = GivenInsert { mean: 400.5, deviation: Some(30.0), max: Some(700.0), min: Some(100.0) };
        assert_eq!(insert_size("400.5,30,700,100"), Ok(given));
        for text in ["", "0", "NaN", "400,-1", "400,30,100,700", "400,30,700,100,1", "400,,700"] {
            assert!(insert_size(text).is_err(), "{text}");
        }
    }
}
