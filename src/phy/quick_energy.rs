//! The energy of samples, for a receiver that only compares it with thresholds.
//!
//! In the fixed order of [`energy`](super::signal::energy), each sum waits for the last. Another
//! order is quicker, and leads to the same decision unless a threshold lies within its rounding.

use fearless_simd::{Simd as Token, f32x16, prelude::*};
use gmac_simd::{Simd, baseline, dispatch};

use super::signal::{ShortWord, symbols};

/// A sum of squares in the quicker order.
#[derive(Clone, Copy)]
pub(crate) struct QuickEnergy {
    sum: f32,
    len: usize,
}

impl QuickEnergy {
    /// That of the samples less the BPSK symbols of `words`, subtracted in their order.
    pub(crate) fn of(simd: Simd, samples: &[f32], words: &[ShortWord]) -> Self {
        let sum = dispatch!(simd, portable = baseline(), |token| token.vectorize(
            #[inline(always)]
            move || sum_squares(token, samples, words)
        ));
        Self { sum, len: samples.len() }
    }

    /// What `decide` makes of the energy in its fixed order, unless rounding leaves that open. The decision
    /// must never return to a value as the energy grows.
    ///
    /// In either order a square passes through fewer than d = n/16 + 40 additions, so the sum is
    /// within a factor 1 ± d·2⁻²⁴ of the real one, to first order.
    #[inline(always)]
    pub(crate) fn decide<T: PartialEq>(self, decide: impl Fn(f32) -> T) -> Option<T> {
        // Twice what the two orders can differ by. That covers the higher orders while it is small.
        let tolerance = (self.len / 16 + 40) as f32 * (2.0 * f32::EPSILON);
        let decision = decide(self.sum * (1.0 - tolerance));
        (tolerance < 0.1 && decision == decide(self.sum * (1.0 + tolerance))).then_some(decision)
    }
}

#[inline(always)]
fn sum_squares<S: Token>(token: S, samples: &[f32], words: &[ShortWord]) -> f32 {
    let (vectors, rest) = samples.as_chunks::<16>();
    let (fours, last) = vectors.as_chunks::<4>();
    let mut sums = [f32x16::splat(token, 0.0); 4];
    for (index, four) in fours.iter().enumerate() {
        add_squares(four, words, 64 * index, &mut sums);
    }
    for (index, vector) in (4 * fours.len()..).zip(last) {
        add_squares(std::array::from_ref(vector), words, 16 * index, &mut sums);
    }
    let square = |(i, &y): (usize, &f32)| {
        let symbol = |word: &ShortWord| if word[i / 64] >> (i % 64) & 1 == 0 { -1.0 } else { 1.0 };
        let left = words.iter().fold(y, |y, word| y - symbol(word));
        left * left
    };
    let sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    sum.reduce_sum() + (16 * vectors.len()..).zip(rest).map(square).sum::<f32>()
}

/// For N vectors, whose symbols are the bits from `start` of each word.
#[inline(always)]
fn add_squares<S: Token, const N: usize>(
    vectors: &[[f32; 16]; N],
    words: &[ShortWord],
    start: usize,
    sums: &mut [f32x16<S>; 4],
) {
    let token = sums[0].simd;
    let mut left = [f32x16::splat(token, 0.0); N];
    for i in 0..N {
        left[i] = f32x16::from_slice(token, &vectors[i]);
    }
    for word in words {
        let bits = word[start / 64] >> (start % 64);
        for (i, left) in left.iter_mut().enumerate() {
            *left -= symbols(token, bits >> (16 * i), 1.0);
        }
    }
    for i in 0..N {
        sums[i] += left[i] * left[i];
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::channel::noise::Noise;
    use crate::phy::signal::{add_bpsk, energy};

    #[test]
    fn a_quick_decision_is_that_of_the_energy_or_none() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let (mut noise, mut rounded_apart) = (Noise::new(Simd::best(), &mut rng), 0);
        let words = [(); 3].map(|()| [(); 8].map(|()| rng.next_u64()));
        for simd in Simd::available() {
            for (n, count) in (1..=512).map(|n| (n, n % 7 % 4)).chain([(30_000, 0)]) {
                let mut samples = vec![1.0; n];
                noise.add(1.0, &mut samples);
                let quick = QuickEnergy::of(simd, &samples, &words[..count]);
                words[..count].iter().for_each(|word| add_bpsk(simd, word, -1.0, &mut samples));
                let exact = energy(simd, &samples);
                rounded_apart += usize::from(quick.sum != exact);
                let passes = |limit: f32| quick.decide(|energy| energy <= limit);
                let limits = [0.999 * exact, exact.next_down(), exact, 1.001 * exact];
                assert_eq!(limits.map(passes), [Some(false), None, None, Some(true)]);
            }
        }
        assert!(rounded_apart > 100);
    }
}
