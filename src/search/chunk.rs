//! The text in chunks of bounded size: many short records, or part of a long one.

use std::ops::Range;

use super::sam::Dictionary;
use crate::error::Result;
use crate::input::SequenceReader;

/// Bases kept after the last end that a chunk answers for. An alignment may move that far on.
const LOOKAHEAD: usize = 8;

#[derive(Default)]
pub(super) struct Chunk {
    /// Its place among the chunks.
    pub number: u64,
    pub letters: Vec<u8>,
    /// These tile `letters`. Only the first can continue a record, and only the last can be cut.
    pub pieces: Vec<Piece>,
    names: Vec<u8>,
    /// The last piece's record goes on in the next chunk.
    pub is_cut: bool,
}

/// What a chunk holds of one record.
#[derive(Clone, Default)]
pub(super) struct Piece {
    /// The record's place in the file.
    pub record: u64,
    name: Range<usize>,
    /// Its place in the chunk.
    pub letters: Range<usize>,
    /// The bases of the record before it.
    pub offset: u64,
    /// The ends of matches, as places in the chunk, that this piece answers for. Each end of a
    /// record is in just one piece, with enough text around it to judge it and its neighbours.
    pub ends: Range<usize>,
}

impl Piece {
    /// The position in the record of a place in the chunk.
    pub(super) fn position(&self, place: usize) -> u64 {
        self.offset + (place - self.letters.start) as u64
    }
}

impl Chunk {
    pub(super) fn name(&self, piece: &Piece) -> &[u8] {
        &self.names[piece.name.clone()]
    }
}

pub(super) struct ChunkReader<'a> {
    reader: &'a mut SequenceReader,
    /// The records so far, if the output needs them.
    pub dictionary: Option<Dictionary>,
    capacity: usize,
    /// The longest match.
    context: usize,
    chunks: u64,
    records: u64,
    /// The record that the last chunk cut: the piece that continues it, and its letters read so far.
    cut: Option<Piece>,
    carried: Vec<u8>,
}

impl<'a> ChunkReader<'a> {
    pub(super) fn new(reader: &'a mut SequenceReader, capacity: usize, context: usize) -> Self {
        // Each chunk then gets further than the one before, and reads three quarters anew at least.
        let capacity = capacity.max(4 * (context + LOOKAHEAD));
        Self {
            reader,
            dictionary: None,
            capacity,
            context,
            chunks: 0,
            records: 0,
            cut: None,
            carried: Vec::new(),
        }
    }

    /// Fills `chunk`; false at the end of the text.
    pub(super) fn read(&mut self, chunk: &mut Chunk) -> Result<bool> {
        chunk.letters.clear();
        chunk.pieces.clear();
        chunk.names.clear();
        (chunk.number, chunk.is_cut) = (self.chunks, false);
        self.chunks += 1;
        while chunk.letters.len() < self.capacity && chunk.names.len() < self.capacity {
            let start = chunk.letters.len();
            let mut piece = match self.cut.take() {
                Some(piece) => piece,
                None if self.reader.next_record()? => {
                    self.records += 1;
                    Piece { record: self.records, ends: start + 1..start + 1, ..Piece::default() }
                }
                None => break,
            };
            piece.name = chunk.names.len()..chunk.names.len() + self.reader.name().len();
            chunk.names.extend_from_slice(self.reader.name());
            chunk.is_cut = self.fill(&mut chunk.letters)?;
            piece.letters = start..chunk.letters.len();
            let lookahead = if chunk.is_cut { LOOKAHEAD } else { 0 };
            piece.ends.end = (chunk.letters.len() + 1 - lookahead).max(piece.ends.start);
            if chunk.is_cut {
                let last_end = piece.ends.end - 1;
                let kept = last_end.saturating_sub(self.context).max(start);
                self.carried.splice(..0, chunk.letters[kept..].iter().copied());
                let first_end = last_end + 1 - kept;
                self.cut =
                    Some(Piece { offset: piece.position(kept), ends: first_end..first_end, ..piece.clone() });
            } else if let Some(dictionary) = &mut self.dictionary {
                let len = piece.position(piece.letters.end);
                dictionary.add(self.reader.name(), len).map_err(|cause| self.reader.error(cause))?;
            }
            chunk.pieces.push(piece);
        }
        Ok(!chunk.pieces.is_empty())
    }

    /// Appends letters of the current record; true if it stopped because the chunk is full.
    fn fill(&mut self, letters: &mut Vec<u8>) -> Result<bool> {
        letters.extend_from_slice(&self.carried[..self.carried.len().min(self.capacity)]);
        self.carried.drain(..self.carried.len().min(self.capacity));
        while letters.len() < self.capacity {
            let Some(more) = self.reader.next_piece()? else { return Ok(false) };
            let (now, later) = more.split_at(more.len().min(self.capacity - letters.len()));
            letters.extend_from_slice(now);
            self.carried.extend_from_slice(later);
        }
        Ok(true)
    }
}
