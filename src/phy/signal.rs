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

#[cfg(test)]
mod tests {
    use super::*;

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
