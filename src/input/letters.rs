//! Checks and cleans bases and qualities, many at a time where they are ordinary.

use std::io;

/// The clean form of each upper-case letter, or zero. X is what some maskers write for N.
static CLEAN: [u8; 256] = {
    let (letters, cleaned) = (b"ACGTNRYSWKMBDHVUX", b"ACGTNRYSWKMBDHVTN");
    let mut table = [0; 256];
    let mut entry = 0;
    while entry < letters.len() {
        table[letters[entry] as usize] = cleaned[entry];
        entry += 1;
    }
    table[b'.' as usize] = b'N';
    table
};

/// Makes `letters` upper-case IUPAC. On a fault, all before the first wrong byte are clean.
#[inline]
pub(crate) fn clean_bases(letters: &mut [u8]) -> io::Result<()> {
    /// Short enough that one odd letter sends few others to the table.
    const GROUP_LETTERS: usize = 512;
    // A and C differ in one bit.
    let is_odd = |letter: u8| (letter & !2 != b'A') & (letter != b'G') & (letter != b'T') & (letter != b'N');
    for group in letters.chunks_mut(GROUP_LETTERS) {
        if !any(group, is_odd) {
            continue;
        }
        group.make_ascii_uppercase();
        if any(group, is_odd) {
            for letter in group {
                *letter = match CLEAN[*letter as usize] {
                    0 => return Err(not_a_base(*letter)),
                    clean => clean,
                };
            }
        }
    }
    Ok(())
}

/// Whether cleaning would change more of `text` than its case.
pub(super) fn needs_respelling(text: &[u8]) -> bool {
    any(text, |byte| (byte | 0x20 == b'u') | (byte | 0x20 == b'x') | (byte == b'.'))
}

/// [`clean_bases`], or only its check if the letters are to be `kept` as they are.
#[inline]
pub(super) fn clean_unless(kept: bool, letters: &mut [u8]) -> io::Result<()> {
    if kept { clean_bases(&mut letters.to_vec()) } else { clean_bases(letters) }
}

#[cold]
fn not_a_base(byte: u8) -> io::Error {
    let hint = match byte {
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
    const LANES: usize = 32;
    let fold = |bytes: &[u8]| bytes.iter().fold(false, |found, &byte| found | test(byte));
    match bytes.last_chunk::<LANES>() {
        Some(last) => fold(&bytes[..bytes.len() / LANES * LANES]) | fold(last),
        None => fold(bytes),
    }
}

/// The extremes of the quality characters seen.
#[derive(Clone, Copy)]
pub(super) struct QualityRange {
    lowest: u8,
    highest: u8,
}

impl QualityRange {
    pub(super) const EMPTY: Self = Self { lowest: u8::MAX, highest: 0 };

    pub(super) fn with(self, &quality: &u8) -> Self {
        Self { lowest: self.lowest.min(quality), highest: self.highest.max(quality) }
    }

    /// Whether, taken as Phred+33, they are too good to be true: none is poor, and some are
    /// better than short-read instruments report.
    pub(super) fn looks_like_phred64(self) -> bool {
        /// Above the best of today's short reads.
        const SUSPECT: u8 = 33 + 51;
        /// Above the best of Phred+64 instruments. Consensus reads go higher, but lack their 0 to 2.
        const CONSENSUS: u8 = 64 + 46;
        let Self { lowest, highest } = self;
        lowest >= LOWEST_PHRED64 && highest >= SUSPECT && (highest < CONSENSUS || lowest <= 64 + 2)
    }
}
