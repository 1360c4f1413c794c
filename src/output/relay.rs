//! A pipe that blocks, in front of a stream that may not: htslib takes a full stream for a failure.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::OwnedFd;
use std::thread::JoinHandle;

use super::destination::write_all;

/// What a pipe holds on Linux.
const PIPE_BYTES: usize = 64 << 10;

pub(super) struct Relay(JoinHandle<io::Result<()>>);

impl Relay {
    /// Also returns the descriptor to write to.
    pub(super) fn start(stream: File) -> io::Result<(Self, OwnedFd)> {
        let (mut reader, writer) = io::pipe()?;
        let thread = std::thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; PIPE_BYTES];
            loop {
                match reader.read(&mut buffer) {
                    Ok(0) => return Ok(()),
                    Ok(len) => write_all(&stream, &buffer[..len])?,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Err(error) => return Err(error),
                }
            }
        })?;
        Ok((Self(thread), writer.into()))
    }

    /// Whether a writer's `error` comes from the relay's having stopped.
    pub(super) fn has_broken(&self, error: &io::Error) -> bool {
        error.kind() == io::ErrorKind::BrokenPipe || self.0.is_finished()
    }

    /// Waits until all is passed on, or tells why not. The descriptor must be closed or broken.
    pub(super) fn finish(self) -> io::Result<()> {
        self.0.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
