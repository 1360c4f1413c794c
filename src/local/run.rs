//! A whole search: queries in, records out in the same order, on every thread.

use std::ops::{ControlFlow, Range};
use std::sync::{Mutex, PoisonError};

use super::{Search, Totals, blast};
use crate::error::Result;
use crate::input::{SequenceReader, make_qname};
use crate::output::{self, Destination, Encoder, Output};
use crate::query::Query;
use crate::record::{Mapping, Read};
use crate::run::in_order;

/// The longest clip that a CIGAR operation can hold.
const MOST_QUERY_BASES: usize = (1 << 28) - 1;
/// Bases taken at a time: few, since one repeat in them can give a megabyte of records.
const BATCH_BASES: usize = 4_000;
const BATCH_QUERIES: usize = 256;

/// Where records go.
pub(crate) enum Sink {
    Paf(Output),
    /// SAM or BAM.
    Sam(Output),
    Blast(Destination),
}

/// Some whole queries.
#[derive(Default)]
struct Queries {
    bytes: Vec<u8>,
    /// Each query's name and letters in `bytes`.
    queries: Vec<[Range<usize>; 2]>,
}

impl Queries {
    fn refill(&mut self, reader: &mut SequenceReader, needs_qnames: bool) -> Result<()> {
        self.bytes.clear();
        self.queries.clear();
        while self.bytes.len() < BATCH_BASES && self.queries.len() < BATCH_QUERIES && reader.next_record()? {
            let name = self.bytes.len()..self.bytes.len() + reader.name().len();
            self.bytes.extend_from_slice(reader.name());
            if needs_qnames {
                make_qname(&mut self.bytes[name.clone()]);
            }
            while let Some(piece) = reader.next_piece()? {
                self.bytes.extend_from_slice(piece);
                if self.bytes.len() - name.end > MOST_QUERY_BASES {
                    return Err(
                        reader.error(format_args!("a query may have at most {MOST_QUERY_BASES} bases"))
                    );
                }
            }
            self.queries.push([name.clone(), name.end..self.bytes.len()]);
        }
        Ok(())
    }
}

#[derive(Default)]
struct Worker {
    batch: Queries,
    query: Query,
    mapping: Mapping,
    /// `None` for BLAST's format.
    encoder: Option<Encoder>,
    text: Vec<u8>,
    totals: Totals,
}

#[derive(Default)]
struct Formatted {
    records: output::Encoded,
    lines: Vec<u8>,
    queries: u64,
}

impl Worker {
    fn work(&mut self, search: &Search, block: &mut Formatted) {
        block.lines.clear();
        block.queries = self.batch.queries.len() as u64;
        for ranges in &self.batch.queries {
            let [name, bases] = ranges.clone().map(|range| &self.batch.bytes[range]);
            search.align(bases, &mut self.query, &mut self.mapping);
            self.totals.queries += 1;
            if bases.len() < search.options.window {
                self.totals.short_queries += 1;
            } else {
                self.totals.kilobases += bases.len().div_ceil(1000) as u64;
            }
            self.totals.matched_queries += u64::from(!self.mapping.alignments.is_empty());
            self.totals.alignments += self.mapping.alignments.len() as u64;
            let reference = search.index.reference();
            match &mut self.encoder {
                Some(encoder) => encoder.add(&Read { name, bases, ..Read::default() }, &self.mapping),
                None => blast::write(
                    name,
                    &self.query,
                    &self.mapping,
                    reference,
                    &mut self.text,
                    &mut block.lines,
                ),
            }
        }
        if let Some(encoder) = &mut self.encoder {
            encoder.hand_over(&mut block.records);
        }
    }
}

/// Searches for every query and completes the output. `advance` hears of queries as they are written.
pub(crate) fn run(
    search: Search,
    reader: &mut SequenceReader,
    mut sink: Sink,
    advance: impl Fn(u64) + Sync,
) -> Result<Totals> {
    let new_encoder =
        || if let Sink::Paf(output) | Sink::Sam(output) = &sink { Some(output.encoder()) } else { None };
    let encoders = Mutex::new((0..rayon::current_num_threads()).map(|_| new_encoder()).collect::<Vec<_>>());
    let needs_qnames = matches!(sink, Sink::Sam(_));
    let workers = in_order(
        |worker: &mut Worker| {
            worker.batch.refill(reader, needs_qnames)?;
            Ok((!worker.batch.queries.is_empty()).then_some(()))
        },
        || {
            let encoder = encoders.lock().unwrap_or_else(PoisonError::into_inner).pop().flatten();
            Ok(Worker { encoder, ..Worker::default() })
        },
        |worker, (), block, _| {
            worker.work(&search, block);
            Ok(())
        },
        |block: &mut Formatted| {
            match &mut sink {
                Sink::Paf(output) | Sink::Sam(output) => output.write(&block.records)?,
                Sink::Blast(destination) => destination.write(&block.lines)?,
            }
            advance(block.queries);
            Ok(ControlFlow::Continue(()))
        },
    )?;
    match sink {
        Sink::Paf(output) | Sink::Sam(output) => output.finish()?,
        Sink::Blast(destination) => destination.finish()?,
    }
    let mut totals = Totals::default();
    let scratches = search.idle.into_inner().unwrap_or_else(PoisonError::into_inner);
    workers.iter().for_each(|worker| totals += worker.totals);
    scratches.iter().for_each(|scratch| totals += scratch.totals);
    Ok(totals)
}
