//! Parses the reference into LZ78 phrases and writes their two tries.

use std::io;

use super::trie::Draft;
use super::{CONTEXT_BASES, expected_phrases};
use crate::index::file::IndexWriter;
use crate::index::integers;
use crate::packed;
use crate::reference::Reference;

/// Phrases put into the reverse trie side by side, so that their cache misses overlap.
const AT_ONCE: usize = 32;

/// About the memory that a build takes, besides the reference. The reverse trie is the peak:
/// 20 bytes for each of its nodes, and 12 more for each phrase.
pub(crate) fn build_bytes(bases: u64) -> u64 {
    expected_phrases(bases) * 40
}

/// Zero past the end, which is how the last phrase is continued until it is new.
fn code(text: &[u8], position: usize) -> usize {
    text.get(position / 4).map_or(0, |byte| usize::from(byte >> (position % 4 * 2) & 3))
}

/// Writes the index of `reference`.
pub(crate) fn build(reference: &Reference, writer: &mut IndexWriter) -> io::Result<()> {
    let text = reference.packed();
    let mut forward = Draft::with_capacity(expected_phrases(reference.len() as u64) as usize * 5 / 4);
    // Phrase `p` is node `p` of the draft and ends at `ends[p]`; phrase 0 is empty.
    let (mut ends, mut position) = (vec![0], 0);
    while position < reference.len() {
        let (mut node, new) = (0, forward.len());
        while node != new {
            node = forward.descend(node, code(text, position));
            position += 1;
        }
        let too_long = |_| io::Error::other("the reference is too long for a Lempel-Ziv index");
        ends.push(u32::try_from(position).map_err(too_long)?);
    }
    let (children, phrases) = forward.finish();
    let start = |&phrase: &u32| ends[phrase.saturating_sub(1) as usize];
    let before = |start: u32| {
        let missing = CONTEXT_BASES.saturating_sub(start as usize);
        (packed::window(text, start as usize + missing - CONTEXT_BASES) << (2 * missing)) as u8
    };
    writer.array("lz.children", &children)?;
    writer.array("lz.starts", &integers::pack(phrases.iter().map(start), reference.len()))?;
    writer.array("lz.before", &phrases.iter().map(start).map(before).collect::<Vec<u8>>())?;
    let mut nodes = vec![0; phrases.len()];
    phrases.into_iter().zip(0..).for_each(|(phrase, node)| nodes[phrase as usize] = node);
    write_reverse(text, &ends, &nodes, writer)
}

/// `nodes` gives each phrase's node in the forward trie.
fn write_reverse(text: &[u8], ends: &[u32], nodes: &[u32], writer: &mut IndexWriter) -> io::Result<()> {
    let mut reverse = Draft::with_capacity(2 * ends.len());
    let mut reached = vec![0u32; ends.len()];
    for first in (1..ends.len()).step_by(AT_ONCE) {
        let phrases = first..ends.len().min(first + AT_ONCE);
        let len = |phrase: usize| (ends[phrase] - ends[phrase - 1]) as usize;
        for depth in 0..phrases.clone().map(len).max().unwrap_or(0) {
            for phrase in phrases.clone().filter(|&phrase| depth < len(phrase)) {
                let node =
                    reverse.descend(reached[phrase] as usize, code(text, ends[phrase] as usize - 1 - depth));
                reverse.prefetch(node);
                reached[phrase] = node as u32;
            }
        }
    }
    let (children, order) = reverse.finish();
    let mut phrase_at = vec![0u32; order.len()];
    reached.into_iter().zip(0..).for_each(|(node, phrase)| phrase_at[node as usize] = phrase);
    let mut is_phrase = vec![0u64; order.len().div_ceil(64)];
    let mut phrases = Vec::with_capacity(ends.len());
    for (node, drafted) in order.into_iter().enumerate() {
        if phrase_at[drafted as usize] != 0 {
            is_phrase[node / 64] |= 1 << (node % 64);
            phrases.push(phrase_at[drafted as usize]);
        }
    }
    let after = |&phrase: &u32| packed::window(text, ends[phrase as usize] as usize) as u8;
    writer.array("lz.reverse.children", &children)?;
    writer.array("lz.reverse.is_phrase", &is_phrase)?;
    let forward_nodes = phrases.iter().map(|&phrase| nodes[phrase as usize]);
    writer.array("lz.reverse.nodes", &integers::pack(forward_nodes, phrases.len()))?;
    writer.array("lz.reverse.after", &phrases.iter().map(after).collect::<Vec<u8>>())
}
