//! Runs a decoder, either on demand or ahead of the reader in threads of its own.

use std::io::{self, Read};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex};

use libdeflater::Decompressor;

use super::compression::{Decoder, Piece};
use super::source::Stream;

/// Pieces waiting for the reader, besides one a thread: enough for a chunk of reads or two.
const QUEUED_PIECES: usize = 12;

/// The bytes of the pieces that `refill` gives.
struct Pieces<F> {
    refill: F,
    piece: Piece,
    taken: usize,
}

impl<F: FnMut(&mut Piece) -> io::Result<bool>> Read for Pieces<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.taken >= self.piece.bytes().len() {
            if !(self.refill)(&mut self.piece)? {
                return Ok(0);
            }
            self.taken = 0;
        }
        let len = (&self.piece.bytes()[self.taken..]).read(buffer)?;
        self.taken += len;
        Ok(len)
    }
}

pub(super) fn in_this_thread(mut decoder: Decoder) -> Stream {
    let mut inflater = Decompressor::new();
    let refill = move |piece: &mut Piece| {
        let more = decoder.next_piece(piece)?;
        piece.inflate(&mut inflater).map(|()| more)
    };
    Box::new(Pieces { refill, piece: Piece::default(), taken: 0 })
}

/// A piece's place in the queue, taken before it is inflated. `None` marks the end.
type Ticket = Receiver<io::Result<Option<Piece>>>;

/// What the threads take turns at; gone once the data has ended or failed.
struct Turn {
    decoder: Decoder,
    queue: SyncSender<Ticket>,
    spare: Receiver<Piece>,
}

/// The threads end with the data or soon after the stream is dropped. They are not joined,
/// because one may be waiting on a pipe whose writer never closes it.
pub(super) fn in_threads(decoder: Decoder, threads: usize) -> io::Result<Stream> {
    let (queue, tickets) = sync_channel::<Ticket>(QUEUED_PIECES + threads);
    let (recycle, spare) = std::sync::mpsc::channel();
    let turn = Arc::new(Mutex::new(Some(Turn { decoder, queue, spare })));
    for _ in 0..threads {
        let turn = Arc::clone(&turn);
        std::thread::Builder::new().name("inflate".to_owned()).spawn(move || work(&turn))?;
    }
    let mut ended = false;
    let refill = move |piece: &mut Piece| {
        if !ended {
            let stopped = |_| io::Error::other("decompression stopped before the end");
            match tickets.recv().and_then(|ticket| ticket.recv()).map_err(stopped)?? {
                // Nobody takes the used piece once the threads have finished.
                Some(next) => drop(recycle.send(std::mem::replace(piece, next))),
                None => ended = true,
            }
        }
        Ok(!ended)
    };
    Ok(Box::new(Pieces { refill, piece: Piece::default(), taken: 0 }))
}

fn work(turn: &Mutex<Option<Turn>>) -> Option<()> {
    let mut inflater = Decompressor::new();
    loop {
        let mut held = turn.lock().ok()?;
        let Turn { decoder, queue, spare } = held.as_mut()?;
        let (deliver, ticket) = sync_channel(1);
        queue.send(ticket).ok()?;
        let mut piece = spare.try_recv().unwrap_or_default();
        let outcome = decoder.next_piece(&mut piece);
        if !matches!(outcome, Ok(true)) {
            *held = None;
        }
        drop(held);
        let outcome = outcome.and_then(|more| piece.inflate(&mut inflater).map(|()| more.then_some(piece)));
        deliver.send(outcome).ok()?;
    }
}
