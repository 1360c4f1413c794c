//! Checks and cleans bases and qualities, sixteen at a time where they are ordinary.

use std::io;

/// The clean form of each letter, or zero. X is what some maskers write for N.
static CLEAN: [u8; 256] = {
    let (letters, cleaned) = (b"ACGTNRYSWKMBDHVUX", b"ACGTNRYSWKMBDHVTN");
    let mut table = [0; 256];
    let mut entry = 0;
    while entry < letters.len() {
        table[letters[entry] as usize] = cleaned[entry];
        table[letters[entry].to_ascii_lowercase() as usize] = cleaned[entry];
        entry += 1;
    }
    table[b'.' as usize] = b'N';
    table
};

const LANES: usize = 16;

/// Makes `letters` upper-case IUPAC. On a fault, all before the first wrong byte are clean.
#[inline]
pub(super) fn clean_bases(letters: &mut [u8]) -> io::Result<()> {
    let len = letters.len();
    let mut done = 0;
    while done < len {
        // The last group overlaps the one before it, which is harmless.
        let group = &mut letters[done.min(len.saturating_sub(LANES))..len.min(done + LANES)];
        if !<&mut [u8; LANES]>::try_from(&mut *group).is_ok_and(clean_ordinary) {
            for letter in group {
                *letter = Some(CLEAN[*letter as usize])
                    .filter(|&clean| clean != 0)
                    .ok_or_else(|| not_a_base(*letter))?;
            }
        }
        done += LANES;
    }
    Ok(())
}

/// Cleans a group if it holds only A, C, G, T and N. Branchless, so that it vectorises.
#[inline(always)]
fn clean_ordinary(group: &mut [u8; LANES]) -> bool {
    let upper = group.map(|letter| letter & !0x20);
    let is_ordinary =
        |letter: u8| (letter & !2 == b'A') | (letter == b'G') | (letter == b'T') | (letter == b'N');
    let ordinary =
        u128::from_ne_bytes(upper.map(|letter| u8::from(is_ordinary(letter)).wrapping_neg())) == u128::MAX;
    if ordinary {
        *group = upper;
    }
    ordinary
}

#[cold]
fn not_a_base(byte: u8) -> io::Error {
    let hint = match byte.to_ascii_uppercase() {
        b'E' | b'F' | b'I' | b'J' | b'L' | b'O' | b'P' | b'Q' | b'Z' | b'*' => "; is this protein sequence?",
        b'-' => "; remove alignment gaps first",
        b'>' | b'@' => "; is a line or a line break missing before this title?",
        b'0'..=b'9' => "; numbered lines and colour space are not supported",
        _ => "",
    };
    io::Error::other(format!("'{}' is not a DNA letter{hint}", byte.escape_ascii()))
}

/// Solexa's scores go down to -5, which is `;`.
const LOWEST_PHRED64: u8 = b';';

/// Checks quality characters and leaves them as Phred+33.
#[inline]
pub(super) fn clean_qualities(qualities: &mut [u8], phred64: bool) -> io::Result<()> {
    let lowest = if phred64 { LOWEST_PHRED64 } else { b'!' };
    let is_wrong = |quality: u8| quality.wrapping_sub(lowest) > b'~' - lowest;
    if any(qualities, is_wrong) {
        let wrong = qualities.iter().copied().find(|&quality| is_wrong(quality)).unwrap_or_default();
        let hint = if wrong.is_ascii_graphic() { " for --phred64; is the file Phred+33?" } else { "" };
        return Err(io::Error::other(format!(
            "quality character '{}' is out of range{hint}",
            wrong.escape_ascii()
        )));
    }
    if phred64 {
        qualities.iter_mut().for_each(|quality| *quality = quality.saturating_sub(64) + 33);
    }
    Ok(())
}

/// `Iterator::any` without its early exit or a scalar tail, so that it vectorises.
#[inline(always)]
pub(super) fn any(bytes: &[u8], test: impl Fn(u8) -> bool) -> bool {
    let Some(last) = bytes.last_chunk::<LANES>() else { return bytes.iter().any(|&byte| test(byte)) };
    let mut found = last.map(|byte| u8::from(test(byte)));
    for group in bytes.as_chunks::<LANES>().0 {
        found = std::array::from_fn(|lane| found[lane] | u8::from(test(group[lane])));
    }
    u128::from_ne_bytes(found) != 0
}

/// Whether these qualities would all be good as Phred+33 and some better than short-read
/// instruments report, yet none above the 41 at which Phred+64 instruments stopped.
pub(super) fn look_like_phred64(qualities: impl Iterator<Item = u8>) -> bool {
    let (lowest, highest) =
        qualities.fold((u8::MAX, 0), |(low, high), quality| (low.min(quality), high.max(quality)));
    lowest >= LOWEST_PHRED64 && (33 + 51..=64 + 41).contains(&highest)
}
