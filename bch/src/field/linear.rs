//! Maps that are linear over GF(2), by table look-up.

use super::arithmetic::{Arithmetic, Sum};

/// For each byte of an aligned element, from the top, the images of its two nibbles.
/// Tables of whole bytes would be eight times as large, and crowd the caller out of the cache.
pub(crate) struct LinearMap(Vec<[[u128; 16]; 2]>);

impl LinearMap {
    /// From the plain images of 1, x, x², …
    pub(crate) fn new(images: &[u128], alignment: u32) -> Self {
        let mut bytes = vec![[[0; 16]; 2]; images.len().div_ceil(8)];
        for (bit, image) in (alignment as usize % 8..).zip(images) {
            for (nibble, entry) in bytes[bit / 8][bit / 4 % 2].iter_mut().enumerate() {
                if nibble >> (bit % 4) & 1 == 1 {
                    *entry ^= image << alignment;
                }
            }
        }
        bytes.reverse();
        Self(bytes)
    }

    #[inline(always)]
    pub(crate) fn apply<A: Arithmetic>(&self, element: A::Element) -> A::Element {
        let bytes = A::unpack(element).to_le_bytes();
        let (mut even, mut odd) = (A::Element::ZERO, A::Element::ZERO);
        // A constant bound, so that the loop unrolls.
        for i in 0..A::WORD_BYTES {
            let Some([low, high]) = self.0.get(i) else { break };
            let byte = bytes[A::WORD_BYTES - 1 - i];
            even ^= A::pack(low[usize::from(byte & 15)]);
            odd ^= A::pack(high[usize::from(byte >> 4)]);
        }
        even ^ odd
    }
}

/// The images of 1, x, x², … under a right inverse of the map with the given images.
/// That inverse is correct on the map's range, and arbitrary elsewhere.
pub(crate) fn right_inverse(images: &[u128]) -> Vec<u128> {
    // Gauss–Jordan: row i, if not zero, is the only one whose image has bit i.
    let mut rows = vec![(0, 0); images.len()];
    for (bit, &image) in images.iter().enumerate() {
        let (image, source) = (rows.iter().enumerate())
            .filter(|(pivot, _)| image >> pivot & 1 == 1)
            .fold((image, 1u128 << bit), |sum, (_, row)| (sum.0 ^ row.0, sum.1 ^ row.1));
        if let Some(pivot) = image.checked_ilog2() {
            for row in rows.iter_mut().filter(|row| row.0 >> pivot & 1 == 1) {
                *row = (row.0 ^ image, row.1 ^ source);
            }
            rows[pivot as usize] = (image, source);
        }
    }
    rows.into_iter().map(|(_, source)| source).collect()
}
