//! Arrays that live in a vector or in a memory-mapped file, and hints to the cache.

use std::ops::{Deref, Range};
use std::sync::Arc;

use bytemuck::Pod;
use memmap2::Mmap;

/// A shared, read-only array. Cloning it copies nothing.
#[derive(Clone)]
pub(crate) struct Array<T: Pod> {
    /// Borrows from `_owner`, and is only ever lent out for the life of `self`.
    items: &'static [T],
    _owner: Arc<dyn Send + Sync>,
}

impl<T: Pod + Send + Sync> Array<T> {
    /// `None` if the bytes lie outside the map or do not fit `T` in size and alignment.
    pub(crate) fn mapped(map: &Arc<Mmap>, bytes: Range<usize>) -> Option<Self> {
        let items: *const [T] = bytemuck::try_cast_slice(map.get(bytes)?).ok()?;
        // SAFETY: the mapping stays in place while `_owner` holds it, which outlives `items`.
        Some(Self { items: unsafe { &*items }, _owner: map.clone() })
    }
}

impl<T: Pod + Send + Sync> From<Vec<T>> for Array<T> {
    fn from(vector: Vec<T>) -> Self {
        let owner = Arc::new(vector);
        let items: *const [T] = owner.as_slice();
        // SAFETY: nothing can change or free the vector while `_owner` holds it.
        Self { items: unsafe { &*items }, _owner: owner }
    }
}

impl<T: Pod> Deref for Array<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        self.items
    }
}

/// Asks the processor to fetch `items[at]`. Any `at` is allowed.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], at: usize) {
    let address = items.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and cannot fault, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: as above.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// A zeroed vector on huge pages where the system has them: random access then misses the
/// TLB far less, and first touches fault 512 times less often.
pub(crate) fn huge_vec<T: Pod>(len: usize) -> Vec<T> {
    let vector = vec![T::zeroed(); len];
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let start = (vector.as_ptr() as usize).next_multiple_of(HUGE_PAGE);
        let end = vector.as_ptr_range().end as usize / HUGE_PAGE * HUGE_PAGE;
        if start < end {
            // SAFETY: the range lies inside the vector, and this advice leaves its bytes alone.
            unsafe { libc::madvise(start as *mut libc::c_void, end - start, libc::MADV_HUGEPAGE) };
        }
    }
    vector
}
