//! A match as an alignment for people to read: the pattern above the text.

use std::io::Write;

use super::matched::Match;
use crate::cigar::Kind;
use crate::dna;

/// Columns of an alignment on one line, so that it fits a terminal of 80.
const LINE_COLUMNS: usize = 70;

const PLAIN: &str = "\x1b[0m";
const BOLD: &str = "\x1b[1m";
const GREEN: &str = "\x1b[32m";
const RED: &str = "\x1b[1;31m";
const YELLOW: &str = "\x1b[1;33m";

pub(super) fn push(found: &Match, colour: bool, text: &mut Vec<u8>) {
    let style = |escape: &'static str| if colour { escape } else { "" };
    let (name, contig) = (found.name.escape_ascii(), found.contig.escape_ascii());
    let (start, end, strand, distance) = (found.start, found.end(), found.strand(), found.distance);
    // Writing to a vector cannot fail.
    let _ = writeln!(
        text,
        "{}{name}{}  {contig} {start}-{end} {strand}  distance {distance}",
        style(BOLD),
        style(PLAIN)
    );

    let (mut row, mut column) = (0, 0);
    let kinds = found.cigar.iter().flat_map(|op| std::iter::repeat_n(op.kind(), op.len()));
    let pair = |kind: Kind| {
        let ours = || found.target.letters[row];
        let shown = match kind {
            Kind::Deletion => ([b'-', b' ', found.letters[column]], YELLOW),
            Kind::Insertion | Kind::SoftClip => ([ours(), b' ', b'-'], YELLOW),
            Kind::Match if found.target.pattern.matches(row, dna::code(found.letters[column])) => {
                ([ours(), b'|', found.letters[column]], GREEN)
            }
            Kind::Match => ([ours(), b'x', found.letters[column]], RED),
        };
        row += usize::from(kind != Kind::Deletion);
        column += usize::from(kind != Kind::Insertion);
        shown
    };
    for columns in kinds.map(pair).collect::<Vec<_>>().chunks(LINE_COLUMNS) {
        for (line, label) in ["pattern  ", "         ", "text     "].into_iter().enumerate() {
            text.extend_from_slice(label.as_bytes());
            for alike in columns.chunk_by(|left, right| left.1 == right.1) {
                text.extend_from_slice(style(alike[0].1).as_bytes());
                text.extend(alike.iter().map(|(letters, _)| letters[line]));
                text.extend_from_slice(style(PLAIN).as_bytes());
            }
            text.push(b'\n');
        }
    }
}
