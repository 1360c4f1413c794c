//! Cuts one FASTA or FASTQ read from the text. This runs under the workers' lock, so the usual
//! four-line record is only measured and copied.

use std::io;

use super::batch::{Block, Entry};
use super::parser::{Format, Parser};
use super::text::is_blank;
use crate::Result;
use crate::limits::READ_BASES;

pub(super) fn too_many_bases() -> io::Error {
    io::Error::other(format!(
        "the read is longer than the limit of {READ_BASES} bases; is this the reference?"
    ))
}

/// Appends the next read; false at the end of the file.
#[inline]
pub(super) fn cut_read(parser: &mut Parser, block: &mut Block) -> Result<bool> {
    let mut cut = || Ok(cut_four_lines(parser, block)? || cut_any(parser, block)?);
    cut().map_err(|error: io::Error| parser.locate(error))
}

/// Takes a record only if [`cut_any`] would read it the same way, or refuse it as the worker will.
#[inline]
fn cut_four_lines(parser: &mut Parser, block: &mut Block) -> io::Result<bool> {
    if parser.format != Some(Format::Fastq) {
        return Ok(false);
    }
    let window = parser.text.window()?;
    let Some([title_end, bases_end, plus_end, end]) = line_ends(window) else { return Ok(false) };
    let (bases, qualities) = (&window[title_end + 1..bases_end], &window[plus_end + 1..end]);
    let is_trim = |line: &[u8]| !matches!(line, [edge, ..] | [.., edge] if is_blank(*edge));
    let plain = window[0] == b'@'
        && bases.len() == qualities.len()
        && bases.len() <= READ_BASES
        && is_trim(bases)
        && is_trim(qualities)
        && matches!(&window[bases_end + 1..plus_end], [b'+', again @ ..] if again.is_empty() || again == &window[1..title_end]);
    if plain {
        let from = block.append(&window[..end]).start;
        parser.text.consume(end + 1);
        parser.count += 1;
        block.entries.push(Entry {
            name: from + 1..from + title_end,
            bases: from + title_end + 1..from + bases_end,
            qualities: from + plus_end + 1..from + end,
            number: parser.count,
            ..Entry::default()
        });
    }
    Ok(plain)
}

#[inline]
fn line_ends(window: &[u8]) -> Option<[usize; 4]> {
    let end_from = |start: usize| memchr::memchr(b'\n', &window[start..]).map(|len| start + len);
    let title = end_from(0)?;
    let bases = end_from(title + 1)?;
    let plus = if window.get(bases + 1..bases + 3)? == b"+\n" { bases + 2 } else { end_from(bases + 1)? };
    Some([title, bases, plus, end_from(plus + 1)?])
}

#[inline(never)]
fn cut_any(parser: &mut Parser, block: &mut Block) -> io::Result<bool> {
    if !parser.next_title()? {
        return Ok(false);
    }
    let name = block.append(parser.title.trim_ascii());
    while parser.append_bases(&mut block.bytes)? {
        if parser.bases > READ_BASES as u64 {
            return Err(too_many_bases());
        }
    }
    let bases = name.end..block.bytes.len();
    parser.finish_record(|qualities| block.bytes.extend_from_slice(qualities))?;
    let qualities = bases.end..block.bytes.len();
    block.entries.push(Entry { name, bases, qualities, number: parser.count, ..Entry::default() });
    Ok(true)
}
