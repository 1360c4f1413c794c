//! The library's reads and its mapper.

use std::marker::PhantomData;

use super::{Mapping, Options};
use crate::error::{Error, Result};
use crate::index::Index;
use crate::map::{self, InsertSize};
use crate::output::Differences;
use crate::reference::Reference;
use crate::{input, limits, record};

/// A read, checked and cleaned as those of a file are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Read {
    name: Vec<u8>,
    bases: Vec<u8>,
}

impl Read {
    /// `letters` are IUPAC codes in either case. `name` is the QNAME, which mates share, and may be
    /// empty: its only effect is to choose among equally good places.
    pub fn new(name: &[u8], letters: &[u8]) -> Result<Self> {
        let mut read = Self::unchecked(name, letters)?;
        input::make_qname(&mut read.name);
        input::clean_bases(&mut read.bases).map_err(Error::usage)?;
        Ok(read)
    }

    /// Upper-case IUPAC letters, with T for U.
    pub fn bases(&self) -> &[u8] {
        &self.bases
    }

    fn unchecked(name: &[u8], letters: &[u8]) -> Result<Self> {
        match letters.len() {
            ..=limits::READ_BASES => Ok(Self { name: name.to_vec(), bases: letters.to_vec() }),
            len => Err(Error::usage(format!(
                "a read of {len} bases is over the limit of {}",
                limits::READ_BASES
            ))),
        }
    }

    /// A nameless read with N for whatever is no DNA letter.
    fn lenient(letters: &[u8]) -> Result<Self> {
        let mut read = Self::unchecked(b"", letters)?;
        if input::clean_bases(&mut read.bases).is_err() {
            let is_wrong = |letter: &mut u8| input::clean_bases(std::slice::from_mut(letter)).is_err();
            read.bases.iter_mut().for_each(|letter| *letter = if is_wrong(letter) { b'N' } else { *letter });
        }
        Ok(read)
    }
}

/// Maps reads to an [`Index`]. It owns its buffers, so make one for each thread.
///
/// It shares the index's memory and borrows nothing, so a `Mapper<'static>` can be kept anywhere.
pub struct Mapper<'a> {
    inner: map::Mapper,
    reference: Reference,
    insert_size: InsertSize,
    found: Vec<record::Mapping>,
    differences: Differences,
    /// Callers name the lifetime.
    index: PhantomData<&'a Index>,
}

impl Mapper<'_> {
    /// A mapper with these options.
    pub fn new(index: &Index, options: &Options) -> Result<Self> {
        Ok(Self {
            inner: map::Mapper::new(index, &options.for_mapper()?)?,
            reference: index.reference().clone(),
            insert_size: options.insert()?,
            found: Vec::new(),
            differences: Differences::default(),
            index: PhantomData,
        })
    }

    /// Maps a read given as letters in either case. U is T; any other letter matches nothing.
    /// Fails if the read is longer than `qmap align` allows.
    pub fn map(&mut self, bases: &[u8]) -> Result<Mapping> {
        Ok(self.map_reads(&[Read::lenient(bases)?])?.swap_remove(0))
    }

    /// Maps two mates together.
    pub fn map_pair(&mut self, first: &[u8], second: &[u8]) -> Result<[Mapping; 2]> {
        let mut mappings = self.map_pairs(&[[Read::lenient(first)?, Read::lenient(second)?]])?;
        Ok([mappings.remove(0), mappings.remove(0)])
    }

    /// A mapping for each read. Dozens at a time are faster than one, as their look-ups overlap.
    pub fn map_reads(&mut self, reads: &[Read]) -> Result<Vec<Mapping>> {
        self.map_batch(reads, false)
    }

    /// Two mappings for each pair, the first mate's first.
    pub fn map_pairs(&mut self, pairs: &[[Read; 2]]) -> Result<Vec<Mapping>> {
        self.map_batch(pairs.as_flattened(), true)
    }

    fn map_batch(&mut self, reads: &[Read], paired: bool) -> Result<Vec<Mapping>> {
        let borrowed =
            reads.iter().map(|Read { name, bases }| record::Read { name, bases, ..Default::default() });
        let reads: Vec<_> = borrowed.collect();
        self.found.resize_with(self.found.len().max(reads.len()), Default::default);
        let found = &mut self.found[..reads.len()];
        if paired {
            self.inner.map_pairs(&reads, &self.insert_size, found);
        } else {
            self.inner.map_singles(&reads, found);
        }
        let own = |(read, found): (&record::Read, &record::Mapping)| {
            Mapping::new(found, read.bases, &self.reference, &mut self.differences)
        };
        Ok(reads.iter().zip(&*found).map(own).collect())
    }
}
