//! The sequence of a FASTA record.

use std::io;

use super::{Parser, Stage};
use crate::input::letters;
use crate::input::plain::is_blank;

impl Parser {
    pub(super) fn append_fasta_bases(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        if self.stage == Stage::LineStart && matches!(self.skip_to_title()?, None | Some(b'>')) {
            return Ok(false);
        }
        let window = self.text.window()?;
        if window.is_empty() {
            return Ok(false);
        }
        let from = out.len();
        if let Some(taken) = append_even_lines(window, self.is_verbatim, out) {
            self.has_respelled |= letters::needs_respelling(&window[..taken]);
            self.text.consume(taken);
            (self.idle, self.stage) = (0, Stage::LineStart);
            return Ok(true);
        }
        let (mut taken, mut stage) = (0, Stage::InLine);
        for end in memchr::memchr_iter(b'\n', window) {
            out.extend_from_slice(&window[taken..end]);
            taken = end + 1;
            if !window.get(taken).is_some_and(u8::is_ascii_alphabetic) {
                stage = Stage::LineStart;
                break;
            }
        }
        if stage == Stage::InLine {
            out.extend_from_slice(&window[taken..]);
            taken = window.len();
        }
        self.has_respelled |= letters::needs_respelling(&window[..taken]);
        self.text.consume(taken);
        self.stage = stage;
        if letters::clean_unless(self.is_verbatim, &mut out[from..]).is_err() {
            let spaced = out.split_off(from);
            out.extend(spaced.into_iter().filter(|&byte| !is_blank(byte)));
            letters::clean_unless(self.is_verbatim, &mut out[from..])?;
        }
        if out.len() > from {
            self.idle = 0;
        }
        self.count_idle(taken - (out.len() - from)).map(|()| true)
    }
}

/// Appends the clean letters of the leading lines without searching for their ends, on the guess
/// that all after the first are of one width, and returns the bytes taken. A wrong guess leaves a
/// line break among the letters, which cleaning finds.
fn append_even_lines(window: &[u8], is_verbatim: bool, out: &mut Vec<u8>) -> Option<usize> {
    /// Keeps the letters in the L1 cache, and bounds the work that a wrong guess wastes.
    const GUESSED_BYTES: usize = 8 << 10;
    let window = &window[..window.len().min(GUESSED_BYTES)];
    let (from, first) = (out.len(), memchr::memchr(b'\n', window)?);
    let rest = Some(&window[first + 1..]).filter(|rest| rest.first().is_some_and(u8::is_ascii_alphabetic))?;
    let width = memchr::memchr(b'\n', rest)?;
    out.extend_from_slice(&window[..first]);
    let mut taken = first + 1;
    for line in rest.chunks_exact(width + 1).take_while(|line| line[0] >= b'A' && line[width] == b'\n') {
        out.extend_from_slice(&line[..width]);
        taken += line.len();
    }
    letters::clean_unless(is_verbatim, &mut out[from..])
        .inspect_err(|_| out.truncate(from))
        .ok()
        .map(|()| taken)
}
