//! A Lempel-Ziv index: the tries of the reference's LZ78 phrases and of the same reversed.
//!
//! Each phrase is an earlier one and a further base, so the phrases are all different and
//! every node of the forward trie is one. A phrase goes by the number of that node. An
//! *ending* numbers the phrases in the order of the reverse trie, where only some nodes are one.
//! `docs/compressed-indexes.md` describes the stored arrays.

mod build;
mod trie;

use std::ops::Range;

pub(crate) use build::{build, build_bytes};
pub(crate) use trie::Trie;
use vers_vecs::RsVec;

use crate::error::Result;
use crate::index::file::IndexFile;
use crate::index::integers::{self, Integers, sized};
use crate::memory::Array;
use crate::reference::Reference;

/// The bases on either side of a phrase that are stored with it, in a byte. They rule out most
/// phrases of a range without a look at the text.
pub(crate) const CONTEXT_BASES: usize = 4;

pub(crate) struct LzIndex {
    reference: Reference,
    forward: Trie,
    /// The position of each phrase.
    starts: Integers,
    before: Array<u8>,
    reverse: Trie,
    /// Which nodes of the reverse trie spell a whole phrase.
    is_phrase: RsVec,
    /// The phrase of each ending.
    phrases: Integers,
    after: Array<u8>,
}

/// A genome's phrases are a little shorter than the length at which a string is unique.
fn expected_phrases(bases: u64) -> u64 {
    (bases as f64 / ((bases as f64).log(4.0) - 1.2).max(1.0)) as u64
}

/// About the size of an index, without the reference.
pub(crate) fn index_bytes(bases: u64) -> u64 {
    // The two contexts, and the tries at some 1.2 reverse nodes a phrase.
    const OTHER_BITS: usize = 16 + 4 + 6;
    let phrases = expected_phrases(bases) as usize;
    (phrases * (integers::width(bases as usize) + integers::width(phrases) + OTHER_BITS) / 8) as u64
}

impl LzIndex {
    pub(crate) fn open(file: &IndexFile, reference: &Reference) -> Result<Self> {
        let trie = |name| Trie::new(&file.array(name)?).ok_or_else(|| file.damaged(name));
        let (forward, reverse) = (trie("lz.children")?, trie("lz.reverse.children")?);
        let phrases = forward.len() - 1;
        let is_phrase = sized(file, "lz.reverse.is_phrase", reverse.len().div_ceil(64))?;
        let is_phrase = trie::rank_vector(&is_phrase);
        if is_phrase.rank1(is_phrase.len()) != phrases {
            return Err(file.damaged("lz.reverse.is_phrase"));
        }
        Ok(Self {
            reference: reference.clone(),
            starts: Integers::open(file, "lz.starts", forward.len(), reference.len())?,
            before: sized(file, "lz.before", forward.len())?,
            phrases: Integers::open(file, "lz.reverse.nodes", phrases, phrases)?,
            after: sized(file, "lz.reverse.after", phrases)?,
            forward,
            reverse,
            is_phrase,
        })
    }

    pub(crate) fn describe(&self) -> Vec<(&'static str, String)> {
        vec![
            ("phrases", (self.forward.len() - 1).to_string()),
            ("longest phrase", self.forward.depth().to_string()),
            ("reverse nodes", self.reverse.len().to_string()),
        ]
    }

    pub(crate) fn reference(&self) -> &Reference {
        &self.reference
    }

    pub(crate) fn forward(&self) -> &Trie {
        &self.forward
    }

    pub(crate) fn reverse(&self) -> &Trie {
        &self.reverse
    }

    #[inline]
    pub(crate) fn start(&self, phrase: usize) -> usize {
        self.starts.get(phrase)
    }

    #[inline]
    pub(crate) fn end(&self, phrase: usize) -> usize {
        self.start(phrase) + self.forward.depth_of(phrase)
    }

    #[inline]
    pub(crate) fn prefetch_start(&self, phrase: usize) {
        self.starts.prefetch(phrase);
    }

    /// For each phrase, the packed bases just before it.
    pub(crate) fn before(&self) -> &[u8] {
        &self.before
    }

    /// For each ending, the packed bases just after its phrase.
    pub(crate) fn after(&self) -> &[u8] {
        &self.after
    }

    /// The endings among some nodes of the reverse trie.
    #[inline]
    pub(crate) fn endings(&self, nodes: Range<usize>) -> Range<usize> {
        self.is_phrase.rank1(nodes.start)..self.is_phrase.rank1(nodes.end)
    }

    #[inline]
    pub(crate) fn phrase(&self, ending: usize) -> usize {
        self.phrases.get(ending).min(self.forward.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::file::IndexWriter;
    use crate::testing::{awkward_codes, letters};

    impl LzIndex {
        pub(crate) fn for_test(codes: &[u8]) -> Self {
            let (file, reference) =
                (tempfile::tempfile().unwrap(), Reference::from_letters(&[letters(codes)]));
            let mut writer = IndexWriter::new(&file);
            build(&reference, &mut writer).unwrap();
            writer.finish().unwrap();
            Self::open(&IndexFile::open(&file, "test").unwrap(), &reference).unwrap()
        }
    }

    fn spelt(trie: &Trie, codes: impl Iterator<Item = u8>) -> usize {
        let (codes, mut last) = (codes.collect::<Vec<_>>(), (0, 0));
        trie.follow(0..1, |_, depth| codes.get(depth).copied(), |_, depth, node| last = (depth, node));
        assert_eq!(last.0, codes.len());
        last.1
    }

    #[test]
    fn the_phrases_tile_the_text_and_both_tries_spell_them() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in [1, 2, 3, 50, 20_000] {
            let mut text: Vec<u8> = awkward_codes(&mut random, len).iter().map(|code| code % 4).collect();
            let index = LzIndex::for_test(&text);
            text.resize(2 * len + 1, 0);
            let mut phrases: Vec<usize> = (1..index.forward.len()).collect();
            phrases.sort_by_key(|&phrase| index.start(phrase));
            let mut position = 0;
            for phrase in phrases {
                assert!(index.start(phrase) == position && position < len);
                let codes = &text[position..index.end(phrase)];
                assert_eq!(spelt(&index.forward, codes.iter().copied()), phrase);
                let node = spelt(&index.reverse, codes.iter().rev().copied());
                assert!(index.endings(node..node + 1).map(|ending| index.phrase(ending)).eq([phrase]));
                assert_eq!(
                    usize::from(index.forward.heights()[phrase]),
                    index.forward.levels(phrase).count() - 1
                );
                position += codes.len();
            }
            assert!(position >= len);
        }
    }

    #[test]
    fn bits_that_are_not_one_tree_are_refused() {
        assert_eq!(Trie::new(&[0x0013]).map(|trie| trie.len()), Some(4));
        // Node 2 would be its own child.
        assert!(Trie::new(&[0x0101]).is_none());
        assert!(Trie::new(&[u64::MAX]).is_none() && Trie::new(&[]).is_none());
    }
}
