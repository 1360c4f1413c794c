//! Parsers for option values that are more than a number or a word.

use crate::limits;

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
    (text.parse().ok().filter(|length| (1..=limits::READ_BASES).contains(length)))
        .ok_or_else(|| format!("expected a number of bases from 1 to {}", limits::READ_BASES))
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
}
