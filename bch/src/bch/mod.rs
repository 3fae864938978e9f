//! Binary BCH codes.

mod generator;
mod logarithms;

use crate::decoder::{self, locator, with_scratch};
use crate::field::arithmetic::Arithmetic;
use crate::field::{modulus::Modulus, with_arithmetic};
use crate::{Error, Field, Multiplier};
use generator::Generator;
use logarithms::Logarithms;
use std::fmt;

/// A narrow-sense primitive binary BCH code, shortened if its length is not 2^m − 1.
///
/// The field is the smallest that fits the length, with the numerically smallest primitive modulus.
/// A word is the message followed by the parity. Its bit i is bit i % 64 of element i / 64, and is
/// the coefficient of x^(n−1−i).
///
/// ```
/// let code = gmac_bch::Bch::new(63, 45)?;
/// assert_eq!(code.corrects(), 3);
/// let mut sent = [0];
/// code.encode(&[0x1234_5678], &mut sent);
///
/// let mut received = [sent[0] ^ 0b1001_0001];
/// assert!(code.decode(&mut received));
/// assert_eq!(received, sent);
/// # Ok::<(), gmac_bch::Error>(())
/// ```
#[derive(Clone)]
pub struct Bch {
    length: usize,
    dimension: usize,
    corrects: usize,
    field: Field,
    logarithms: Logarithms,
    generator: Generator,
}

impl Bch {
    /// The largest length.
    pub const MAX_LENGTH: usize = (1 << 16) - 1;
    /// The largest length − dimension. Every code of up to 4,095 bits is within it.
    pub const MAX_PARITY_BITS: usize = 4096;

    /// The code with words of `n` bits and messages of `k`.
    pub fn new(n: usize, k: usize) -> Result<Self, Error> {
        if !(3..=Self::MAX_LENGTH).contains(&n) {
            return Err(Error::Length(n));
        }
        if n.saturating_sub(k) > Self::MAX_PARITY_BITS {
            return Err(Error::ParityBits(n - k));
        }
        let degree = n.ilog2() + 1;
        let cosets = generator::cosets((1 << degree) - 1);
        // Entry t − 1 is the dimension of the code that is designed for t errors.
        let dimensions: Vec<_> = (cosets.iter())
            .scan(n, |dimension, coset| {
                *dimension = dimension.saturating_sub(coset.len());
                Some(*dimension).filter(|&k| k > 0 && n - k <= Self::MAX_PARITY_BITS)
            })
            .collect();
        let Some(last) = dimensions.iter().rposition(|&dimension| dimension == k) else {
            let (below, above) =
                (dimensions.iter().find(|&&d| d < k), dimensions.iter().rfind(|&&d| d > k));
            let nearest = below.into_iter().chain(above).copied().collect();
            return Err(Error::Dimension { length: n, dimension: k, nearest });
        };
        let modulus = Modulus::smallest_primitive(degree);
        let logarithms = Logarithms::new(&modulus);
        let generator = Generator::new(&logarithms, &cosets[..=last]);
        Ok(Self {
            length: n,
            dimension: k,
            corrects: last + 1,
            field: Field::with_modulus(modulus),
            logarithms,
            generator,
        })
    }

    /// The same code with another multiplier.
    #[must_use]
    pub fn with_multiplier(self, multiplier: Multiplier) -> Self {
        Self { field: self.field.with_multiplier(multiplier), ..self }
    }

    /// The bits in a word, n.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The bits in a message, k.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// How many errors [`Self::decode`] corrects.
    pub fn corrects(&self) -> usize {
        self.corrects
    }

    /// Fills `word` with the first k bits of `message`, then their parity, then zeros.
    ///
    /// # Panics
    /// If `message` has fewer than k bits, or `word` fewer than n.
    pub fn encode(&self, message: &[u64], word: &mut [u64]) {
        expect_bits("message", message, self.dimension);
        expect_bits("word", word, self.length);
        let (whole, shift) = (self.dimension / 64, self.dimension % 64);
        word[..whole].copy_from_slice(&message[..whole]);
        word[whole..].fill(0);
        with_scratch(self.generator.words() + 1, &mut |parity| {
            self.generator.parity(message, self.dimension, &mut parity[..self.generator.words()]);
            let mut carry = if shift == 0 { 0 } else { message[whole] & ((1 << shift) - 1) };
            for (element, &bits) in word[whole..].iter_mut().zip(&*parity) {
                let shifted = u128::from(bits) << shift;
                (*element, carry) = (shifted as u64 | carry, (shifted >> 64) as u64);
            }
        });
    }

    /// Corrects `word` to the codeword within [`Self::corrects`] errors of it. If there is none,
    /// leaves it as it is and returns false. Bits beyond the first n are neither read nor changed.
    ///
    /// # Panics
    /// If `word` has fewer than n bits.
    pub fn decode(&self, word: &mut [u64]) -> bool {
        expect_bits("word", word, self.length);
        with_scratch(self.generator.words() + self.corrects, &mut |scratch| {
            let (remainder, sums) = scratch.split_at_mut(self.generator.words());
            self.divide(word, remainder);
            if remainder.iter().all(|&bits| bits == 0) {
                return true;
            }
            self.power_sums(remainder, sums);
            let Some(count) = with_arithmetic!(&self.field, |f| self.locate(f, sums)) else {
                return false;
            };
            let exponents =
                sums[..count].iter().map(|&root| self.logarithms.logarithm(root as u16));
            // A root may point into the part that shortening removed.
            if exponents.clone().any(|exponent| exponent >= self.length) {
                return false;
            }
            for position in exponents.map(|exponent| self.length - 1 - exponent) {
                word[position / 64] ^= 1 << (position % 64);
            }
            true
        })
    }

    /// The n − k independent rows of a parity-check matrix, each as the ascending positions of its
    /// ones. Row j ends with parity bit j, which no other row has.
    pub fn parity_checks(&self) -> Vec<Vec<u32>> {
        let mut rows: Vec<_> =
            (self.dimension..self.length).map(|position| vec![position as u32]).collect();
        let mut column = vec![0; self.generator.words()];
        for position in (0..self.dimension).rev() {
            self.generator.push_bit(&mut column, u64::from(position + 1 == self.dimension));
            ones(&column).for_each(|row| rows[row].push(position as u32));
        }
        rows.iter_mut().for_each(|row| row.reverse());
        rows
    }

    /// The remainder of `word`: the parity it should have, plus the parity it has.
    fn divide(&self, word: &[u64], remainder: &mut [u64]) {
        self.generator.parity(word, self.dimension, remainder);
        for (bits, start) in remainder.iter_mut().zip((self.dimension..).step_by(64)) {
            let next = word.get(start / 64 + 1).map_or(0, |&next| u128::from(next) << 64);
            let received = ((next | u128::from(word[start / 64])) >> (start % 64)) as u64;
            *bits ^= received & u64::MAX >> (start + 64).saturating_sub(self.length);
        }
    }

    /// Adds the values of the remainder at α, α³, α⁵, … to `sums`.
    fn power_sums(&self, remainder: &[u64], sums: &mut [u64]) {
        for bit in ones(remainder) {
            let mut exponent = self.length - self.dimension - 1 - bit;
            let step = self.logarithms.add(exponent, exponent);
            for sum in sums.iter_mut() {
                *sum ^= u64::from(self.logarithms.power(exponent));
                exponent = self.logarithms.add(exponent, step);
            }
        }
    }

    /// Replaces the first of the power sums by the elements that were summed, and counts them.
    #[inline(always)]
    fn locate<A: Arithmetic>(&self, f: A, sums: &mut [u64]) -> Option<usize> {
        let tables = &*self.field.tables;
        with_scratch(locator::scratch_len(sums.len()), &mut |scratch| {
            f.kernel(
                #[inline(always)]
                || {
                    let locator = locator::find(f, sums.iter().map(|&sum| sum.into()), scratch)?;
                    let monic = locator::make_monic(f, locator, tables.invert(f, locator[0]));
                    let searched = monic.len() > decoder::MAX_DEGREE;
                    if !searched && !decoder::find_roots(f, tables, monic) {
                        return None;
                    }
                    sums.iter_mut()
                        .zip(&*monic)
                        .for_each(|(sum, &element)| *sum = f.value(element) as u64);
                    (!searched || self.search_roots(&mut sums[..monic.len()]))
                        .then_some(monic.len())
                },
            )
        })
    }

    /// Like [`decoder::find_roots`], at any degree, by trying every position (Chien's search).
    fn search_roots(&self, monic: &mut [u64]) -> bool {
        let value_at = |exponent| {
            monic.iter().rfold(1, |value, &c| self.logarithms.scale(value, exponent) ^ c as u16)
        };
        let roots = (0..self.length).filter(|&exponent| value_at(exponent) == 0);
        let roots: Vec<_> =
            roots.map(|exponent| u64::from(self.logarithms.power(exponent))).collect();
        monic[..roots.len()].copy_from_slice(&roots);
        roots.len() == monic.len()
    }
}

impl fmt::Debug for Bch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Bch({}, {})", self.length, self.dimension)
    }
}

fn expect_bits(name: &str, packed: &[u64], bits: usize) {
    assert!(
        packed.len() >= bits.div_ceil(64),
        "a {name} of {bits} bits does not fit in {} elements",
        packed.len()
    );
}

/// The positions of the set bits.
fn ones(packed: &[u64]) -> impl Iterator<Item = usize> {
    packed.iter().enumerate().flat_map(|(i, &bits)| {
        std::iter::successors(Some(bits), |bits| Some(bits & bits.wrapping_sub(1)))
            .take_while(|&bits| bits != 0)
            .map(move |bits| 64 * i + bits.trailing_zeros() as usize)
    })
}
