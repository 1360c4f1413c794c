//! Reads as their file has them, for a command that writes them back.

use super::batch::Chunk;
use super::buffer::ReadBuffer;

/// The reads of a chunk before they were cleaned, numbered as in its batch.
#[derive(Default)]
pub(crate) struct Verbatim(ReadBuffer);

impl Verbatim {
    /// Copies the reads of a chunk that has yet to be parsed, from a source that keeps them verbatim.
    pub(crate) fn copy(&mut self, chunk: &mut Chunk) {
        chunk.complete();
        self.0.bytes.clone_from(&chunk.buffer.bytes);
        self.0.entries.clone_from(&chunk.buffer.entries);
    }

    /// A read's title without its `@` or `>`, its bases and its qualities.
    #[inline]
    pub(crate) fn fields(&self, read: usize) -> [&[u8]; 3] {
        let entry = &self.0.entries[read];
        [&entry.name, &entry.bases, &entry.qualities].map(|field| &self.0.bytes[field.clone()])
    }
}
