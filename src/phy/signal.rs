//! Arithmetic on samples. Every sum has a fixed order, so each SIMD level gives the same bits.

use fearless_simd::{Simd as Token, f32x16, mask32x16, prelude::*};
use gmac_simd::{Simd, baseline, dispatch};

pub(crate) use crate::channel::baseband::add_scaled;

/// Adds `gain` · (2b − 1) to each sample, for the packed bits b of `word`.
pub(crate) fn add_bpsk(simd: Simd, word: &[u64], gain: f32, samples: &mut [f32]) {
    dispatch!(simd, portable = baseline(), |token| token.vectorize(
        #[inline(always)]
        move || add_symbols(token, word, gain, samples)
    ));
}

#[inline(always)]
fn add_symbols<S: Token>(token: S, word: &[u64], gain: f32, samples: &mut [f32]) {
    let symbols = [f32x16::splat(token, -gain), f32x16::splat(token, gain)];
    let (vectors, rest) = samples.as_chunks_mut::<16>();
    let start = 16 * vectors.len();
    let (fours, last) = vectors.as_chunks_mut::<4>();
    for (four, &bits) in fours.iter_mut().zip(word) {
        add_vectors(bits, symbols, four);
    }
    if !last.is_empty() {
        add_vectors(word[fours.len()], symbols, last);
    }
    if !rest.is_empty() {
        let bits = (word[start / 64] >> (start % 64)) as u32;
        for (i, sample) in rest.iter_mut().enumerate() {
            *sample += if bits & (1 << i) == 0 { -gain } else { gain };
        }
    }
}

#[inline(always)]
fn add_vectors<S: Token>(mut bits: u64, [zero, one]: [f32x16<S>; 2], vectors: &mut [[f32; 16]]) {
    for vector in vectors {
        let symbols = mask32x16::from_bitmask(one.simd, bits).select(one, zero);
        (f32x16::from_slice(one.simd, vector) + symbols).store_slice(vector);
        bits >>= 16;
    }
}

/// The sum of the squares.
pub(crate) fn energy(simd: Simd, samples: &[f32]) -> f32 {
    simd.vectorize(
        #[inline(always)]
        move || {
            let mut sums = [0.0; 16];
            let (whole, rest) = samples.as_chunks::<16>();
            for chunk in whole {
                sums = std::array::from_fn(|lane| sums[lane] + chunk[lane] * chunk[lane]);
            }
            sums.iter().sum::<f32>() + rest.iter().map(|y| y * y).sum::<f32>()
        },
    )
}

/// `decide(energy(samples))`, for a decision that never returns to a value as the energy grows.
///
/// The order of [`energy`] makes each sum wait for the last. This sums in a quicker order, and
/// takes the slow one only if the rounding could change the decision. Either order has fewer than
/// d = n/16 + 40 additions on the way of any square, and so is within a factor 1 ± d·2⁻²⁴ of the
/// true sum, to first order (Higham, Accuracy and Stability of Numerical Algorithms, section 4.2).
#[inline(always)]
pub(crate) fn by_energy<T: PartialEq>(simd: Simd, samples: &[f32], decide: impl Fn(f32) -> T) -> T {
    // Twice what the two orders can differ by.
    let tolerance = (samples.len() / 16 + 40) as f32 * (2.0 * f32::EPSILON);
    let estimate = quick_energy(simd, samples);
    let decision = decide(estimate * (1.0 - tolerance));
    if tolerance < 0.1 && decision == decide(estimate * (1.0 + tolerance)) {
        return decision;
    }
    decide(energy(simd, samples))
}

fn quick_energy(simd: Simd, samples: &[f32]) -> f32 {
    dispatch!(simd, portable = baseline(), |token| token.vectorize(
        #[inline(always)]
        move || {
            let (vectors, rest) = samples.as_chunks::<16>();
            let (fours, last) = vectors.as_chunks::<4>();
            let mut sums = [f32x16::splat(token, 0.0); 4];
            for four in fours {
                for (sum, vector) in sums.iter_mut().zip(four) {
                    let vector = f32x16::from_slice(token, vector);
                    *sum += vector * vector;
                }
            }
            for vector in last {
                let vector = f32x16::from_slice(token, vector);
                sums[0] += vector * vector;
            }
            let sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
            sum.reduce_sum() + rest.iter().map(|y| y * y).sum::<f32>()
        }
    ))
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::channel::noise::Noise;

    #[test]
    fn a_decision_is_that_of_the_energy_even_at_its_last_bit() {
        let mut noise = Noise::new(Simd::best(), &mut Xoshiro256PlusPlus::seed_from_u64(1));
        let mut rounded_apart = 0;
        for simd in Simd::available() {
            for n in (1..200).chain([400, 30_000]) {
                let mut samples = vec![1.0; n];
                noise.add(1.0, &mut samples);
                let exact = energy(simd, &samples);
                rounded_apart += usize::from(quick_energy(simd, &samples) != exact);
                for limit in [0.9 * exact, exact.next_down(), exact, 1.1 * exact] {
                    assert_eq!(by_energy(simd, &samples, |energy| energy <= limit), exact <= limit);
                }
            }
        }
        assert!(rounded_apart > 20);
    }

    #[test]
    fn bpsk_maps_one_to_plus_at_every_length_and_level() {
        let word = [0x0123_4567_89ab_cdef, 0xdead_beef_0bad_f00d];
        for simd in Simd::available() {
            for n in 0..=128 {
                let mut samples = vec![0.0; n];
                add_bpsk(simd, &word, 2.0, &mut samples);
                for (i, &sample) in samples.iter().enumerate() {
                    assert_eq!(sample, 4.0 * (word[i / 64] >> (i % 64) & 1) as f32 - 2.0);
                }
                assert_eq!(energy(simd, &samples), 4.0 * n as f32);
            }
        }
    }
}
