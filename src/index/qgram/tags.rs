//! Narrowing a bucket by its tags: a byte for each entry, in ascending order.
//!
//! A binary search of a large bucket would wait for memory at every step, and reads in repeats
//! meet large buckets all the time. So where there is room, a bucket's first tags are replaced by
//! a *directory*: for each of the 256 values, the number of tags up to it.

use std::ops::{Range, RangeInclusive};

use crate::memory;

/// Tags compared at once. As many bytes of padding follow each array of tags.
pub(super) const LANES: usize = 32;

/// The bytes of each number in the directory of a bucket of this size, if it has one.
#[inline(always)]
fn directory_width(len: usize) -> Option<usize> {
    match len {
        ..512 => None,
        512..1024 => Some(2),
        _ => Some(4),
    }
}

/// Overwrites the sorted tags of one bucket with its directory, if it has one.
pub(super) fn write_directory(tags: &mut [u8]) {
    if let Some(width) = directory_width(tags.len()) {
        let ends: [u32; 256] =
            std::array::from_fn(|value| tags.partition_point(|&tag| usize::from(tag) <= value) as u32);
        for (bytes, end) in tags.chunks_exact_mut(width).zip(ends) {
            bytes.copy_from_slice(&end.to_le_bytes()[..width]);
        }
    }
}

/// The cache lines that some calls of [`find_in_bucket`] will read.
pub(super) struct Lines {
    offsets: [u32; Self::MOST],
    len: usize,
}

impl Default for Lines {
    fn default() -> Self {
        Self { offsets: [0; Self::MOST], len: 0 }
    }
}

impl Lines {
    const MOST: usize = 256;
    /// The most lines that one bucket needs.
    const OF_BUCKET: usize = 9;

    #[inline(always)]
    pub(super) fn add(&mut self, tags: &[u8], bucket: Range<usize>, value: u8) {
        if self.len + Self::OF_BUCKET > Self::MOST {
            self.prefetch(tags);
        }
        let (first, last) = match directory_width(bucket.len()) {
            Some(width) => (usize::from(value).saturating_sub(1) * width, usize::from(value) * width + 3),
            None => (0, bucket.len().max(LANES) - 1),
        };
        let (first, last) = ((bucket.start + first) / 64, (bucket.start + last) / 64);
        for (line, offset) in (first as u32..).zip(&mut self.offsets[self.len..][..Self::OF_BUCKET]) {
            *offset = line;
        }
        self.len += last - first + 1;
    }

    #[inline(always)]
    pub(super) fn prefetch(&mut self, tags: &[u8]) {
        self.offsets[..self.len].iter().for_each(|&line| memory::prefetch(tags, line as usize * 64));
        self.len = 0;
    }
}

/// Which of a bucket's `len` entries have a first tag among `values`. `tags` starts with theirs.
#[inline(always)]
pub(super) fn find_in_bucket(tags: &[u8], len: usize, values: RangeInclusive<u8>) -> Range<usize> {
    let Some(width) = directory_width(len) else {
        return find_in_sorted(tags, len, values);
    };
    let up_to = |value: u8| {
        let bytes = tags[usize::from(value) * width..].first_chunk().unwrap_or(&[0; 4]);
        ((u32::from_le_bytes(*bytes) & u32::MAX >> (32 - 8 * width)) as usize).min(len)
    };
    let end = up_to(*values.end());
    values.start().checked_sub(1).map_or(0, up_to).min(end)..end
}

/// Which of the first `len` tags, which are sorted, are among `values`.
#[inline(always)]
pub(super) fn find_in_sorted(tags: &[u8], len: usize, values: RangeInclusive<u8>) -> Range<usize> {
    let (lowest, highest) = values.into_inner();
    let (mut start, mut end, mut len) = (0, 0, len);
    while len > LANES {
        let half = len / 2;
        start += std::hint::select_unpredictable(tags[start + half] < lowest, half, 0);
        end += std::hint::select_unpredictable(tags[end + half] <= highest, half, 0);
        len -= half;
    }
    let end = end + len - count_from(&tags[end..], len, u16::from(highest) + 1);
    (start + len - count_from(&tags[start..], len, lowest.into())).min(end)..end
}

/// How many of the first `len` tags, at most [`LANES`], are `least` or more.
#[inline(always)]
fn count_from(tags: &[u8], len: usize, least: u16) -> usize {
    let lanes = tags.first_chunk::<LANES>().unwrap_or(&[0; LANES]);
    let mut count = 0u8;
    for (lane, &tag) in lanes.iter().enumerate() {
        count = count.wrapping_add(u8::from((lane as i8) < len as i8) & u8::from(tag >= least as u8));
    }
    if least < 256 { count.into() } else { 0 }
}
