//! The insert size of one read group along the input.

use std::collections::VecDeque;

use super::locus::SampledLocus;
use super::{InsertSample, InsertSize, Orientation, change, fit};

/// A fit rests on the latest so many loci, so that it follows a slow drift.
const KEPT_LOCI: usize = 1024;

/// A fragment joins one of the latest so many loci. Older ones may vote again, or a small
/// reference would run out of loci and a change go unseen.
const OPEN_LOCI: usize = 32;

/// A change is looked for whenever so many loci have come.
const LOCI_PER_TEST: usize = 8;

/// A change is placed to within so many loci; reads that near it may be of either library.
const DOUBTFUL_LOCI: usize = 4;

/// A fit is made anew once its sample has changed by one part in so many.
const STALE_SHARE: usize = 8;

/// Takes the samples of chunks in input order, some way ahead of the questions about them. Its
/// answers depend on nothing but the order of the calls.
pub(crate) struct InsertHistory {
    given: Option<Orientation>,
    /// Those whose chunks have not all been asked about, the oldest first.
    ended: VecDeque<Library>,
    current: Library,
}

/// A stretch of the input with one insert size.
#[derive(Default)]
struct Library {
    loci: Vec<SampledLocus>,
    first_chunk: usize,
    /// Set when it ends.
    last_chunk: usize,
    fitted: Option<InsertSize>,
    /// Fragments and loci that have come since that fit, and since the last test.
    unfitted: usize,
    untested: usize,
    is_used: bool,
}

impl InsertHistory {
    pub(crate) fn new(given: Option<Orientation>) -> Self {
        Self { given, ended: VecDeque::new(), current: Library::default() }
    }

    pub(crate) fn add(&mut self, chunk: usize, sample: &InsertSample) {
        for fragment in &sample.fragments {
            let library = &mut self.current;
            library.unfitted += 1;
            if let Some(locus) =
                library.loci.iter_mut().rev().take(OPEN_LOCI).find(|locus| locus.holds(fragment))
            {
                locus.add(fragment);
                continue;
            }
            library.loci.push(SampledLocus::new(*fragment, chunk));
            library.untested = (library.untested + 1) % LOCI_PER_TEST;
            if library.untested == 0
                && let Some(first) = change::find(&library.loci)
            {
                let next = library.end_before(first);
                self.ended.push_back(std::mem::replace(library, next));
            }
        }
    }

    /// The insert size in this chunk; chunks are asked about in order. `on_first_use` is given that
    /// of each library when its first chunk comes.
    pub(crate) fn at(&mut self, chunk: usize, mut on_first_use: impl FnMut(&InsertSize)) -> InsertSize {
        self.ended.retain(|library| library.last_chunk >= chunk);
        let libraries = self.ended.iter_mut().chain([&mut self.current]);
        let sizes = libraries.filter(|library| library.first_chunk <= chunk).map(|library| {
            let size = library.size(chunk, self.given);
            if !std::mem::replace(&mut library.is_used, true) {
                on_first_use(&size);
            }
            size
        });
        sizes.reduce(InsertSize::or).unwrap_or_default()
    }
}

impl Library {
    /// Returns the library that begins at this locus.
    fn end_before(&mut self, first: usize) -> Self {
        let first_chunk = self.loci[first.saturating_sub(DOUBTFUL_LOCI)].chunk;
        self.last_chunk = self.loci[(first + DOUBTFUL_LOCI).min(self.loci.len()) - 1].chunk;
        self.fitted = None;
        Self { loci: self.loci.split_off(first), first_chunk, ..Self::default() }
    }

    fn size(&mut self, chunk: usize, given: Option<Orientation>) -> InsertSize {
        if self.unfitted * STALE_SHARE > self.loci.len() {
            self.fitted = None;
        }
        let fit = || {
            let behind = self.loci.partition_point(|locus| locus.chunk < chunk);
            self.loci.drain(..behind.min(self.loci.len().saturating_sub(KEPT_LOCI)));
            self.unfitted = 0;
            fit::fit(&self.loci, given)
        };
        self.fitted.get_or_insert_with(fit).clone()
    }
}
