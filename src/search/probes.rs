//! Patterns from the command line or from a file, checked.

use std::path::Path;

use super::target::Probe;
use crate::error::{Error, Result};
use crate::input::SequenceReader;
use crate::limits::{NAME_BYTES, PATTERN_BASES};

fn check_len(len: usize, k: usize) -> std::result::Result<(), String> {
    if len == 0 {
        Err("the pattern is empty".to_owned())
    } else if len > PATTERN_BASES {
        Err(format!("the pattern is longer than the limit of {PATTERN_BASES} bases"))
    } else if len <= k {
        Err(format!("-k {k} lets a pattern of {len} bases match everywhere; it must be less than the length"))
    } else {
        Ok(())
    }
}

/// The pattern with this 1-based `number` among those typed. It is its own name, if that fits.
pub(crate) fn parse_probe(typed: &str, number: usize, k: usize) -> Result<Probe> {
    let letters = typed.to_ascii_uppercase().replace('U', "T");
    if let Some(wrong) = letters.chars().find(|&letter| !"ACGTRYSWKMBDHVN".contains(letter)) {
        let hint = if Path::new(typed).is_file() { "; a file of patterns goes after -f" } else { "" };
        return Err(Error::usage(format_args!("pattern {number}: '{wrong}' is not an IUPAC letter{hint}")));
    }
    check_len(letters.len(), k).map_err(Error::usage)?;
    let name = if typed.len() <= NAME_BYTES { typed.to_owned() } else { format!("pattern{number}") };
    Ok(Probe { name: name.into_bytes(), letters: letters.into_bytes() })
}

pub(crate) fn read_probes(path: &Path, k: usize) -> Result<Vec<Probe>> {
    let mut reader = SequenceReader::open(path)?;
    let mut probes = Vec::new();
    while reader.next_record()? {
        let mut letters = Vec::new();
        while letters.len() <= PATTERN_BASES
            && let Some(piece) = reader.next_piece()?
        {
            letters.extend_from_slice(piece);
        }
        check_len(letters.len(), k).map_err(|cause| reader.error(cause))?;
        probes.push(Probe { name: reader.name().to_vec(), letters });
    }
    if probes.is_empty() { Err(Error::file(path.display(), "holds no pattern")) } else { Ok(probes) }
}
