//! Multiplication with integer instructions alone.

use super::arithmetic::{Arithmetic, Sum};
use super::modulus::Modulus;
use std::ops::{BitXor, BitXorAssign};

const EVERY_FOURTH_BIT: u64 = 0x1111_1111_1111_1111;

/// The carry-less product, from integer products of operands thinned to every fourth bit.
///
/// A column of such a product adds at most 15 ones, so its carries stay in the three bits above
/// it. The lowest four bits of `a` would make that 16, and are multiplied apart.
#[inline(always)]
fn carryless_mul(a: u64, b: u64) -> u128 {
    let thin = |word: u64, phase: usize| u128::from(word & (EVERY_FOURTH_BIT << phase));
    let columns = u128::from(EVERY_FOURTH_BIT) << 64 | u128::from(EVERY_FOURTH_BIT);
    let mut product = 0;
    for phase in 0..4 {
        let mut sum = 0;
        for i in 0..4 {
            sum ^= thin(a & !15, i) * thin(b, (phase + 4 - i) % 4);
        }
        product ^= (sum & (columns << phase)) ^ (u128::from(a & 15) * thin(b, phase));
    }
    product
}

/// A polynomial of two words.
#[derive(Clone, Copy)]
pub(crate) struct Double<W> {
    low: W,
    high: W,
}

impl<W: Sum> Sum for Double<W> {
    const ZERO: Self = Self { low: W::ZERO, high: W::ZERO };
}

impl<W: Sum> BitXor for Double<W> {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        Self { low: self.low ^ other.low, high: self.high ^ other.high }
    }
}

impl<W: Sum> BitXorAssign for Double<W> {
    #[inline(always)]
    fn bitxor_assign(&mut self, other: Self) {
        *self = *self ^ other;
    }
}

#[inline(always)]
fn one_word_product(a: u64, b: u64) -> Double<u64> {
    let product = carryless_mul(a, b);
    Double { low: product as u64, high: (product >> 64) as u64 }
}

/// Karatsuba's three products.
#[inline(never)]
fn two_word_product(a: u128, b: u128) -> Double<u128> {
    let [a0, a1, b0, b1] = [a, a >> 64, b, b >> 64].map(|half| half as u64);
    let (low, high) = (carryless_mul(a0, b0), carryless_mul(a1, b1));
    let middle = carryless_mul(a0 ^ a1, b0 ^ b1) ^ low ^ high;
    Double { low: low ^ (middle << 64), high: high ^ (middle >> 64) }
}

macro_rules! portable_arithmetic {
    ($name:ident, $word:ty, $product:ident) => {
        #[derive(Clone, Copy)]
        pub(crate) struct $name<'a>(pub(crate) &'a Modulus);

        impl Arithmetic for $name<'_> {
            type Element = $word;
            type Product = Double<$word>;
            const WORD_BYTES: usize = size_of::<$word>();

            #[inline(always)]
            fn pack(bits: u128) -> $word {
                bits as $word
            }

            #[inline(always)]
            fn unpack(element: $word) -> u128 {
                element.into()
            }

            #[inline(always)]
            fn align(self, plain: $word) -> $word {
                plain << (<$word>::BITS - self.0.degree)
            }

            #[inline(always)]
            fn plain(self, aligned: $word) -> $word {
                aligned >> (<$word>::BITS - self.0.degree)
            }

            #[inline]
            fn product(self, aligned: $word, plain: $word) -> Self::Product {
                $product(aligned, plain)
            }

            #[inline]
            fn reduce(self, Double { low, high }: Self::Product) -> $word {
                let (k, middle) = (self.0.degree, self.0.middle_exponents());
                let quotient =
                    self.align(middle.iter().fold(high, |sum, e| sum ^ (high >> (k - e))));
                middle.iter().fold(low ^ quotient, |sum, e| sum ^ (quotient << e))
            }

            #[inline(never)]
            fn kernel<R>(self, work: impl FnOnce() -> R) -> R {
                work()
            }
        }
    };
}

portable_arithmetic!(OneWord, u64, one_word_product);
portable_arithmetic!(TwoWords, u128, two_word_product);
