//! A buffer that starts at a cache line.

use std::ops::{Deref, DerefMut};

const LINE_BYTES: usize = 64;

/// The allocator aligns to 16 bytes, and then every 64-byte load and store touches two lines.
#[derive(Debug, Default)]
pub struct Aligned<T> {
    padded: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Aligned<T> {
    /// So many zeros.
    pub fn zeroed(len: usize) -> Self {
        let mut buffer = Self::default();
        buffer.set_zeros(len);
        buffer
    }

    /// Becomes `len` zeros, in the memory that it has.
    #[inline]
    pub fn set_zeros(&mut self, len: usize) {
        if self.len() == len {
            return self.fill(T::default());
        }
        self.make_room(len);
        self.padded.resize(self.start + len, T::default());
    }

    /// Becomes a copy of `values`, in the memory that it has.
    #[inline]
    pub fn set(&mut self, values: &[T]) {
        self.make_room(values.len());
        self.padded.extend_from_slice(values);
    }

    /// Empties it, such that `len` values can follow without moving it.
    #[inline]
    fn make_room(&mut self, len: usize) {
        if self.padded.capacity() < self.start + len {
            self.padded = Vec::with_capacity(len + LINE_BYTES / size_of::<T>());
            self.start = self.padded.as_ptr().addr().wrapping_neg() % LINE_BYTES / size_of::<T>();
        }
        self.padded.resize(self.start, T::default());
    }
}

impl<T: Copy + Default> From<&[T]> for Aligned<T> {
    fn from(values: &[T]) -> Self {
        let mut buffer = Self::default();
        buffer.set(values);
        buffer
    }
}

impl<T: Copy + Default> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        Self::from(&**self)
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.padded[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.padded[self.start..]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_stays_aligned_as_it_grows_shrinks_and_is_cloned() {
        let mut buffer = Aligned::default();
        for len in [1, 400, 7, 401, 100_000, 3] {
            let values: Vec<u32> = (1..=len).collect();
            buffer.set(&values);
            let copy = buffer.clone();
            buffer.set_zeros(values.len() + 1);
            assert_eq!((&*copy, &*buffer), (&values[..], &vec![0; values.len() + 1][..]));
            assert_eq!([&copy, &buffer].map(|each| each.as_ptr().addr() % LINE_BYTES), [0, 0]);
        }
    }
}
