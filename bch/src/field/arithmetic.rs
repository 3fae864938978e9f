//! What the algorithms need from a multiplier.

use std::ops::{BitXor, BitXorAssign};

/// A polynomial over GF(2), in whatever registers suit the multiplier. XOR adds.
pub(crate) trait Sum: Copy + BitXor<Output = Self> + BitXorAssign {
    const ZERO: Self;
}

impl Sum for u64 {
    const ZERO: Self = 0;
}

impl Sum for u128 {
    const ZERO: Self = 0;
}

/// Arithmetic modulo x^k + tail(x), where the tail's degree is at most (k + 1) / 2.
///
/// Elements are held *aligned*: shifted up so that x^k falls on the end of their word, of 64 bits
/// if k ≤ 64 and else of 128. The product of an aligned and a *plain* (unshifted) element then
/// overflows exactly at a word boundary, whatever k is. Products may be added before they are
/// reduced, so a dot product pays for one reduction.
pub(crate) trait Arithmetic: Copy {
    type Element: Sum;
    type Product: Sum;
    /// The size of the word in which elements are aligned.
    const WORD_BYTES: usize;

    /// Reinterprets bits, without a shift.
    fn pack(bits: u128) -> Self::Element;
    /// The inverse of [`Self::pack`].
    fn unpack(element: Self::Element) -> u128;
    fn align(self, plain: Self::Element) -> Self::Element;
    fn plain(self, aligned: Self::Element) -> Self::Element;
    fn product(self, aligned: Self::Element, plain: Self::Element) -> Self::Product;
    fn reduce(self, product: Self::Product) -> Self::Element;

    /// Runs `work` in a function of its own, compiled with this multiplier's instructions.
    /// Only code inlined into `work` can use them, hence `inline(always)` throughout the crate.
    fn kernel<R>(self, work: impl FnOnce() -> R) -> R;

    #[inline(always)]
    fn is_zero(element: Self::Element) -> bool {
        Self::unpack(element) == 0
    }

    #[inline(always)]
    fn element(self, value: u128) -> Self::Element {
        self.align(Self::pack(value))
    }

    #[inline(always)]
    fn value(self, element: Self::Element) -> u128 {
        Self::unpack(self.plain(element))
    }

    #[inline(always)]
    fn one(self) -> Self::Element {
        self.element(1)
    }

    /// The unreduced product of two aligned elements.
    #[inline(always)]
    fn lazy_mul(self, a: Self::Element, b: Self::Element) -> Self::Product {
        self.product(a, self.plain(b))
    }

    #[inline(always)]
    fn mul(self, a: Self::Element, b: Self::Element) -> Self::Element {
        self.reduce(self.lazy_mul(a, b))
    }

    /// a·b + c·d.
    #[inline(always)]
    fn mul_sum(self, [a, b]: [Self::Element; 2], [c, d]: [Self::Element; 2]) -> Self::Element {
        self.reduce(self.lazy_mul(a, b) ^ self.lazy_mul(c, d))
    }

    #[inline(always)]
    fn lazy_square(self, a: Self::Element) -> Self::Product {
        self.lazy_mul(a, a)
    }

    #[inline(always)]
    fn square(self, a: Self::Element) -> Self::Element {
        self.reduce(self.lazy_square(a))
    }
}
