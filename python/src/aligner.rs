//! An index with its options and its idle mappers.

use std::collections::HashMap;
use std::num::NonZero;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyList};
use qmap::{Index, Options, Read, Report};

use crate::alignment::{self, Alignment, Wanted};
use crate::convert::{self, exception};
use crate::reads::{Batch, push_template};
use crate::threads::{self, Threads};

/// Boxed, since every call takes one out of the list and puts it back, and it has many kilobytes.
type Mapper = Box<qmap::Mapper<'static>>;

/// mappy's name for a contig that was given as a string.
pub(crate) const NAMELESS: &str = "N/A";

/// The shares of each thread between two looks for Ctrl-C, which are then about 0.1 s apart.
const ROUND_SHARES: usize = 64;

/// The settings as the Python half hands them over.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    preset: Option<String>,
    report: String,
    metric: String,
    max_edits: Option<u32>,
    error_rate: Option<f64>,
    max_hits: Option<NonZero<usize>>,
    best_n: Option<usize>,
    scoring: Option<[u32; 4]>,
    min_score: Option<u32>,
    insert_size: Option<(f64, f64)>,
    max_frag_len: Option<NonZero<u32>>,
    n_threads: Threads,
}

/// The native half of qmap_bio.Aligner.
#[pyclass(module = "qmap_bio._native", frozen, subclass)]
pub(crate) struct Aligner {
    pub index: Index,
    options: Options,
    most_secondaries: usize,
    threads: Threads,
    /// Locked only under the interpreter lock, so never at the moment of a fork.
    idle: Mutex<Vec<Mapper>>,
    contig_numbers: OnceLock<HashMap<String, usize>>,
}

#[pymethods]
impl Aligner {
    #[new]
    fn new(
        py: Python,
        path: Option<PathBuf>,
        seq: Option<&Bound<PyAny>>,
        output: Option<PathBuf>,
        settings: Settings,
    ) -> PyResult<Self> {
        let mut options = Options::default();
        options.preset = convert::preset(settings.preset.as_deref())?;
        options.report = convert::report(&settings.report)?;
        options.metric = convert::metric(&settings.metric)?;
        (options.differences, options.error_rate) = (settings.max_edits, settings.error_rate);
        (options.scores, options.min_score) = (settings.scoring, settings.min_score);
        (options.insert_size, options.longest_insert) = (settings.insert_size, settings.max_frag_len);
        options.max_hits = settings.max_hits;
        options.secondaries = options.report == Report::Best && settings.best_n > Some(0);
        let threads = settings.n_threads;
        let index = match (path, seq.map(convert::bytes).transpose()?, output) {
            (Some(path), None, None) => threads::run(py, threads, || Index::load(path)),
            (Some(path), None, Some(output)) => threads::run(py, threads, || Index::build(path, output)),
            (None, Some(letters), None) => threads::run(py, threads, || Index::of_contig(NAMELESS, letters)),
            _ => Err(PyValueError::new_err("give either a path, with or without fn_idx_out, or seq")),
        }?;
        let idle = Mutex::new(vec![new_mapper(&index, &options)?]);
        let most_secondaries = settings.best_n.unwrap_or(usize::MAX);
        Ok(Self { index, options, most_secondaries, threads, idle, contig_numbers: OnceLock::new() })
    }

    /// Maps a read, or with seq2 a pair, and returns an iterator of Alignment: empty if unmapped.
    ///
    /// Each read's primary comes first, and the first mate's hits before the second's. name chooses
    /// among equally good places, as a read's name does for the command. cs and MD ask for those
    /// strings. buf is accepted for mappy's sake: any thread may call this, and needs no buffer.
    /// Raises ValueError for a letter that is not DNA.
    #[pyo3(signature = (seq, seq2=None, name=None, buf=None, cs=false, *, MD=false))]
    #[expect(non_snake_case, reason = "it is mappy's keyword")]
    fn map<'py>(
        &self,
        seq: &Bound<'py, PyAny>,
        seq2: Option<&Bound<PyAny>>,
        name: Option<&Bound<PyAny>>,
        buf: Option<&Bound<PyAny>>,
        cs: bool,
        MD: bool,
    ) -> PyResult<Bound<'py, PyIterator>> {
        let (py, _) = (seq.py(), buf);
        let mut reads = Vec::with_capacity(2);
        push_template(seq, seq2, name, &mut reads)?;
        let wanted = Wanted { cs, md: MD, most_secondaries: self.most_secondaries };
        let mut mapper = self.take_mapper()?;
        let hits = py.detach(|| self.hits(&mut mapper, &reads, reads.len(), wanted));
        self.idle().push(mapper);
        PyList::new(py, hits.map_err(exception)?.swap_remove(0))?.try_iter()
    }

    /// Maps many reads, or with seqs2 many pairs, on all cores and with the interpreter lock released.
    ///
    /// Returns a list for each read or pair, in order, with the hits that map() would give it.
    /// seqs, seqs2 and names are iterables of one length. n_threads overrides the aligner's.
    #[pyo3(signature = (seqs, seqs2=None, names=None, *, cs=false, MD=false, n_threads=None))]
    #[expect(non_snake_case, reason = "it is mappy's keyword")]
    fn map_batch<'py>(
        &self,
        seqs: &Bound<'py, PyAny>,
        seqs2: Option<&Bound<'py, PyAny>>,
        names: Option<&Bound<'py, PyAny>>,
        cs: bool,
        MD: bool,
        n_threads: Threads,
    ) -> PyResult<Bound<'py, PyList>> {
        let (py, mates) = (seqs.py(), 1 + usize::from(seqs2.is_some()));
        let mut batch = Batch::new(seqs, seqs2, names)?;
        let wanted = Wanted { cs, md: MD, most_secondaries: self.most_secondaries };
        let (threads, lists) = (threads::count(n_threads.or(self.threads)), PyList::empty(py));
        loop {
            let mut shares = Vec::new();
            while shares.len() < threads * ROUND_SHARES
                && let Some(share) = batch.next_share()?
            {
                shares.push(share);
            }
            if shares.is_empty() {
                return Ok(lists);
            }
            for hits in self
                .map_shares(py, &shares, threads, |mapper, reads| self.hits(mapper, reads, mates, wanted))?
            {
                lists.append(hits)?;
            }
            py.check_signals()?;
        }
    }

    /// The upper-case bases of a contig from start to end; None if it has none there, or no such name.
    #[pyo3(signature = (name, start=0, end=0x7fff_ffff))]
    fn seq(&self, name: &str, start: i64, end: i64) -> Option<String> {
        let numbers = self.contig_numbers.get_or_init(|| self.seq_names().into_iter().zip(0..).collect());
        let number = *numbers.get(name)?;
        let (_, len) = self.index.contig(number)?;
        // mappy takes a negative end for the contig's.
        let end = u64::try_from(end).map_or(len, |end| end.min(len));
        let bases = self.index.contig_bases(number, start.try_into().ok()?..end)?;
        String::from_utf8(bases).ok().filter(|bases| !bases.is_empty())
    }

    /// The contigs' names, in the reference's order.
    #[getter]
    fn seq_names(&self) -> Vec<String> {
        (0..).map_while(|number| Some(self.index.contig(number)?.0.into_owned())).collect()
    }

    /// The number of contigs.
    #[getter]
    fn n_seq(&self) -> usize {
        self.index.contig_count()
    }
}

impl Aligner {
    fn idle(&self) -> MutexGuard<'_, Vec<Mapper>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take_mapper(&self) -> PyResult<Mapper> {
        let idle = self.idle().pop();
        idle.map_or_else(|| new_mapper(&self.index, &self.options), Ok)
    }

    /// The hits of each read, or of each pair if `mates` is 2.
    fn hits(
        &self,
        mapper: &mut Mapper,
        reads: &[Read],
        mates: usize,
        wanted: Wanted,
    ) -> qmap::Result<Vec<Hits>> {
        let mappings =
            if mates == 2 { mapper.map_pairs(reads.as_chunks().0) } else { mapper.map_reads(reads) };
        let mut mappings = mappings?.into_iter();
        let hits_of = |template: &[Read]| {
            let mut hits = Vec::with_capacity(mates);
            for (mate, mapping) in template.iter().zip(1..).zip(&mut mappings) {
                alignment::push_hits(mate, mapping, &self.index, wanted, &mut hits);
            }
            hits
        };
        Ok(reads.chunks(mates).map(hits_of).collect())
    }

    /// The hits of all shares, in order.
    fn map_shares(
        &self,
        py: Python,
        shares: &[Vec<Read>],
        threads: usize,
        map: impl Fn(&mut Mapper, &[Read]) -> qmap::Result<Vec<Hits>> + Sync,
    ) -> PyResult<Vec<Hits>> {
        let mappers = (0..threads.min(shares.len())).map(|_| self.take_mapper().map(Mutex::new));
        let mappers = mappers.collect::<PyResult<Vec<_>>>()?;
        let (next, done) = (AtomicUsize::new(0), shares.iter().map(|_| OnceLock::new()).collect::<Vec<_>>());
        let work = |thread: usize| {
            let mut mapper = mappers[thread].lock().unwrap_or_else(PoisonError::into_inner);
            while let number = next.fetch_add(1, Ordering::Relaxed)
                && let Some(share) = shares.get(number)
            {
                done[number].get_or_init(|| map(&mut mapper, share));
            }
        };
        if mappers.len() == 1 {
            py.detach(|| work(0));
        } else {
            let pool = threads::pool(mappers.len())?;
            py.detach(|| pool.broadcast(|context| work(context.index())));
        }
        self.idle().extend(mappers.into_iter().filter_map(|mapper| mapper.into_inner().ok()));
        let done = done.into_iter().filter_map(OnceLock::into_inner).collect::<qmap::Result<Vec<_>>>();
        Ok(done.map_err(exception)?.into_iter().flatten().collect())
    }
}

fn new_mapper(index: &Index, options: &Options) -> PyResult<Mapper> {
    qmap::Mapper::new(index, options).map(Box::new).map_err(exception)
}

/// Those of one read, or of one pair.
type Hits = Vec<Alignment>;
