//! Fills and prepares pieces, either on demand or ahead of the reader in threads of their own.

use std::io;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};

use libdeflater::Decompressor;

use super::piece::{Piece, Pieces, Pool};

/// Pieces waiting for the reader, besides one a thread: enough for a few chunks of reads.
const QUEUED_PIECES: usize = 6;

/// The part of the work that must be done in order: fills an empty piece, or returns false at the end.
pub(super) trait Fill: FnMut(&mut Piece) -> io::Result<bool> + Send + 'static {}

impl<F: FnMut(&mut Piece) -> io::Result<bool> + Send + 'static> Fill for F {}

pub(super) fn in_this_thread(mut fill: impl Fill) -> Pieces {
    let (mut inflater, pool) = (Decompressor::new(), Pool::default());
    Pieces::new(move || {
        let mut piece = pool.take();
        let more = fill(&mut piece)?;
        piece.prepare(&mut inflater).map(|()| more.then(|| pool.share(piece)))
    })
}

/// A piece's place in the queue, taken before it is prepared. `None` marks the end.
type Ticket = Receiver<io::Result<Option<Piece>>>;

/// What the threads take turns at; gone once the data has ended or failed.
struct Filler<F> {
    fill: F,
    queue: SyncSender<Ticket>,
}

/// The threads end with the data or soon after the pieces are dropped. They are not joined,
/// because one may be waiting on a pipe whose writer never closes it.
pub(super) fn in_threads(fill: impl Fill, threads: usize) -> io::Result<Pieces> {
    let (queue, tickets) = sync_channel::<Ticket>(QUEUED_PIECES + threads);
    let (filler, pool) = (Arc::new(Mutex::new(Some(Filler { fill, queue }))), Pool::default());
    for _ in 0..threads {
        let (filler, pool) = (Arc::clone(&filler), pool.clone());
        std::thread::Builder::new().name("read-ahead".to_owned()).spawn(move || work(&filler, &pool))?;
    }
    Ok(Pieces::new(move || {
        let stopped = |_| io::Error::other("reading stopped before the end");
        let piece = tickets.recv().and_then(|ticket| ticket.recv()).map_err(stopped)??;
        Ok(piece.map(|piece| pool.share(piece)))
    }))
}

fn work(filler: &Mutex<Option<Filler<impl Fill>>>, pool: &Pool) -> Option<()> {
    let mut inflater = Decompressor::new();
    loop {
        let mut held = filler.lock().ok()?;
        let Filler { fill, queue } = held.as_mut()?;
        let (deliver, ticket) = sync_channel(1);
        queue.send(ticket).ok()?;
        let mut piece = pool.take();
        let outcome = fill(&mut piece);
        if !matches!(outcome, Ok(true)) {
            *held = None;
        }
        drop(held);
        let outcome = outcome.and_then(|more| piece.prepare(&mut inflater).map(|()| more.then_some(piece)));
        deliver.send(outcome).ok()?;
    }
}
