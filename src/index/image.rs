//! The bytes of an index in memory, which stay the same whatever then happens to the file.
//!
//! A mapped file loads fastest, and runs that use the same index share its memory. But a program
//! that writes to it would change it under our feet, and one that truncates it would kill us. So a
//! file is mapped only under a *lease*, by which Linux holds such a program back until we have
//! taken a copy. Where there is no lease to be had, the file is copied from the start.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::sync::Arc;

use memmap2::{Mmap, MmapMut, MmapOptions};
use rayon::prelude::*;

/// Two huge pages, and few enough bytes to be still in cache when they are checked.
const CHUNK_BYTES: usize = 4 << 20;

/// Loads a whole file, and returns what `inspect` makes of each chunk and its offset.
///
/// `QMAP_INDEX_MEMORY=copy` always copies. `shared` always maps, for users who vouch for the file.
pub(super) fn load<T: Send>(
    file: &File,
    inspect: impl Fn(usize, &[u8]) -> T + Sync,
) -> io::Result<(Arc<Mmap>, Vec<T>)> {
    let wish = std::env::var("QMAP_INDEX_MEMORY").unwrap_or_default();
    if !["", "copy", "shared"].contains(&wish.as_str()) {
        return Err(io::Error::other(format!("QMAP_INDEX_MEMORY must be copy or shared, not {wish:?}")));
    }
    // No other program can reach a scratch file without a name.
    let is_private = file.metadata()?.nlink() == 0;
    let leased = if wish == "copy" || is_private { None } else { lease::map(file) };
    let map = match leased {
        Some(map) => map,
        None if is_private || wish == "shared" => Arc::new(map_part(file, 0..file.metadata()?.len())?),
        None => return copy(file, inspect),
    };
    let inspected =
        map.par_chunks(CHUNK_BYTES).enumerate().map(|(number, chunk)| inspect(number * CHUNK_BYTES, chunk));
    let results = inspected.collect();
    Ok((map, results))
}

fn copy<T: Send>(file: &File, inspect: impl Fn(usize, &[u8]) -> T + Sync) -> io::Result<(Arc<Mmap>, Vec<T>)> {
    let mut memory = anonymous(file.metadata()?.len() as usize)?;
    let read = |(number, chunk): (usize, &mut [u8])| {
        let offset = number * CHUNK_BYTES;
        file.read_exact_at(chunk, offset as u64).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("the index was truncated while it was read"),
            _ => error,
        })?;
        Ok(inspect(offset, chunk))
    };
    let results = memory.par_chunks_mut(CHUNK_BYTES).enumerate().map(read).collect::<io::Result<_>>()?;
    Ok((Arc::new(memory.make_read_only()?), results))
}

fn anonymous(bytes: usize) -> io::Result<MmapMut> {
    let memory = MmapMut::map_anon(bytes)?;
    #[cfg(target_os = "linux")]
    // Only advice: a kernel that refuses it serves small pages.
    let _ = memory.advise(memmap2::Advice::HugePage);
    Ok(memory)
}

/// Maps part of a file that nothing else will change meanwhile.
pub(super) fn map_part(file: &File, part: Range<u64>) -> io::Result<Mmap> {
    // SAFETY: callers hold the file alone, or under a lease, or on the user's word.
    let map =
        unsafe { MmapOptions::new().offset(part.start).len((part.end - part.start) as usize).map(file)? };
    #[cfg(target_os = "linux")]
    // Only advice, as above.
    let _ = map.advise(memmap2::Advice::HugePage);
    Ok(map)
}

/// A file of this length in parts that start on huge pages.
pub(super) fn chunks(file_bytes: u64) -> impl IndexedParallelIterator<Item = Range<u64>> {
    let starts = (0..file_bytes as usize).into_par_iter().step_by(CHUNK_BYTES);
    starts.map(move |start| start as u64..file_bytes.min((start + CHUNK_BYTES) as u64))
}

#[cfg(target_os = "linux")]
mod lease {
    use std::os::fd::AsRawFd;
    use std::sync::Weak;
    use std::time::Duration;

    use super::*;

    /// How long a writer may have to wait before it is noticed.
    const POLL: Duration = Duration::from_millis(50);

    /// From `<fcntl.h>`; the `libc` crate lacks it for glibc.
    const F_SETSIG: libc::c_int = 10;

    fn control(file: &File, command: libc::c_int, argument: libc::c_int) -> libc::c_int {
        // SAFETY: the descriptor is open, and these commands take a number and touch no memory.
        unsafe { libc::fcntl(file.as_raw_fd(), command, argument) }
    }

    /// `None` unless the file is ours, on a local file system, and open for reading only.
    pub(super) fn map(file: &File) -> Option<Arc<Mmap>> {
        // The notice of a writer is a signal that would end the process. SIGURG is ignored.
        if control(file, F_SETSIG, libc::SIGURG) != 0 || control(file, libc::F_SETLEASE, libc::F_RDLCK) != 0 {
            return None;
        }
        let watched = || {
            let map = Arc::new(map_part(file, 0..file.metadata()?.len())?);
            let (file, weak) = (file.try_clone()?, Arc::downgrade(&map));
            std::thread::Builder::new().stack_size(128 << 10).spawn(move || watch(&file, &weak))?;
            io::Result::Ok(map)
        };
        watched().inspect_err(|_| _ = control(file, libc::F_SETLEASE, libc::F_UNLCK)).ok()
    }

    /// Holds the lease until the map is dropped, or a writer asks and the map has become a copy.
    fn watch(file: &File, map: &Weak<Mmap>) {
        while map.strong_count() > 0 && control(file, libc::F_GETLEASE, 0) == libc::F_RDLCK {
            std::thread::sleep(POLL);
        }
        let detached = map.upgrade().map(|map| detach(file, &map));
        // Linux ends the lease itself after 45 seconds, which a suspended run can exceed.
        let was_held = control(file, libc::F_SETLEASE, libc::F_UNLCK) == 0;
        if detached.is_some_and(|detached| detached.is_err() || !was_held) {
            eprintln!("qmap: error: the index was overwritten while in use, and could not be copied in time");
            std::process::exit(1);
        }
    }

    /// Puts a copy in the map's place, a chunk at a time, so that the index is never held twice.
    fn detach(file: &File, map: &Mmap) -> io::Result<()> {
        for (number, chunk) in map.chunks(CHUNK_BYTES).enumerate() {
            let mut copy = anonymous(chunk.len())?;
            file.read_exact_at(&mut copy, (number * CHUNK_BYTES) as u64)?;
            let (from, to, len) = (copy.as_mut_ptr().cast(), chunk.as_ptr().cast_mut(), chunk.len());
            // SAFETY: the pages are swapped in one step for others with the same bytes, so no reader
            // can tell. They then belong to `map`, which unmaps them.
            if unsafe { libc::mremap(from, len, len, libc::MREMAP_MAYMOVE | libc::MREMAP_FIXED, to) }
                == libc::MAP_FAILED
            {
                return Err(io::Error::last_os_error());
            }
            std::mem::forget(copy);
        }
        Ok(())
    }
}

#[cfg(not(target_os = "linux"))]
mod lease {
    pub(super) fn map(_: &std::fs::File) -> Option<std::sync::Arc<memmap2::Mmap>> {
        None
    }
}
