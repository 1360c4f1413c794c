//! Memory on huge pages that all workers copy their records into at once.
//!
//! Sorted records are read back in random order, where small pages would miss the TLB every time.

use std::ops::{Deref, Range};
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, PoisonError};

use crate::memory::huge_vec;

/// Memory is taken in pieces of at most this size, so that a generous limit costs a small run nothing.
const MOST_SLAB_BYTES: usize = 32 << 20;

struct Slab(NonNull<[u8]>);

// SAFETY: a slab is plain bytes. Each range of it is written by one thread before any can read it.
unsafe impl Send for Slab {}
// SAFETY: as above.
unsafe impl Sync for Slab {}

impl Slab {
    fn new(bytes: usize) -> Arc<Self> {
        Arc::new(Self(NonNull::from(Box::leak(huge_vec::<u8>(bytes).into_boxed_slice()))))
    }
}

impl Drop for Slab {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a box, and nothing else holds the slab.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

pub(in crate::output) struct Slabs {
    slab_bytes: usize,
    /// The slab being filled, and how much of it is given out.
    current: Mutex<(Arc<Slab>, usize)>,
}

/// Bytes in a slab, which is freed with the last of them.
pub(in crate::output) struct Stored {
    slab: Arc<Slab>,
    range: Range<usize>,
}

impl Slabs {
    /// For a sort that holds `memory` bytes, to which a half-used slab should add little.
    pub(in crate::output) fn new(memory: usize) -> Self {
        Self { slab_bytes: MOST_SLAB_BYTES.min(memory / 16), current: Mutex::new((Slab::new(0), 0)) }
    }

    pub(in crate::output) fn store(&self, bytes: &[u8]) -> Stored {
        let stored = {
            let (slab, used) = &mut *self.current.lock().unwrap_or_else(PoisonError::into_inner);
            if *used + bytes.len() > slab.0.len() {
                // A whole number of such blocks, or the end of each slab would be wasted.
                let len = self.slab_bytes.next_multiple_of(bytes.len());
                (*slab, *used) = (Slab::new(len.max(bytes.len())), 0);
            }
            *used += bytes.len();
            Stored { slab: slab.clone(), range: *used - bytes.len()..*used }
        };
        // SAFETY: the range lies in the slab, and no other was or will be given any of it.
        unsafe { stored.start().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        stored
    }
}

impl Stored {
    fn start(&self) -> *mut u8 {
        self.slab.0.cast::<u8>().as_ptr().wrapping_add(self.range.start)
    }
}

impl Deref for Stored {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        // SAFETY: `store` filled the range, nothing writes to it again, and `self` holds the slab.
        unsafe { std::slice::from_raw_parts(self.start(), self.range.len()) }
    }
}
