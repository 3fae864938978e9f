//! Bytes that start at a cache line, as a vector that straddles two is slow to load and to store.

use std::ops::{Deref, DerefMut};

const LINE: usize = 64;

pub(super) struct AlignedBytes {
    bytes: Vec<i8>,
    start: usize,
}

impl AlignedBytes {
    /// At least so many zeros.
    pub fn new(count: usize) -> Self {
        let bytes = vec![0; count + LINE];
        Self { start: bytes.as_ptr().addr().wrapping_neg() % LINE, bytes }
    }
}

impl Deref for AlignedBytes {
    type Target = [i8];

    #[inline(always)]
    fn deref(&self) -> &[i8] {
        &self.bytes[self.start..]
    }
}

impl DerefMut for AlignedBytes {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [i8] {
        &mut self.bytes[self.start..]
    }
}
