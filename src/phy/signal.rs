//! Arithmetic on samples. Every sum has a fixed order, so each SIMD level gives the same bits.

use fearless_simd::{Simd as Token, f32x16, mask32x16, prelude::*};
use gmac_simd::{Simd, baseline, dispatch};

pub(crate) use crate::channel::baseband::add_scaled;

/// A word of up to 512 bits.
pub(crate) type ShortWord = [u64; 8];

/// Adds `gain` · (2b − 1) to each sample, for the packed bits b of `word`.
pub(crate) fn add_bpsk(simd: Simd, word: &[u64], gain: f32, samples: &mut [f32]) {
    dispatch!(simd, portable = baseline(), |token| token.vectorize(
        #[inline(always)]
        move || modulate::<_, true>(token, word, gain, samples)
    ));
}

/// The same in place of what the samples held.
pub(crate) fn set_bpsk(simd: Simd, word: &[u64], gain: f32, samples: &mut [f32]) {
    dispatch!(simd, portable = baseline(), |token| token.vectorize(
        #[inline(always)]
        move || modulate::<_, false>(token, word, gain, samples)
    ));
}

#[inline(always)]
fn modulate<S: Token, const ADDS: bool>(token: S, word: &[u64], gain: f32, samples: &mut [f32]) {
    let (vectors, rest) = samples.as_chunks_mut::<16>();
    let start = 16 * vectors.len();
    let (fours, last) = vectors.as_chunks_mut::<4>();
    for (four, &bits) in fours.iter_mut().zip(word) {
        modulate_vectors::<S, ADDS>(token, bits, gain, four);
    }
    if !last.is_empty() {
        modulate_vectors::<S, ADDS>(token, word[fours.len()], gain, last);
    }
    if !rest.is_empty() {
        let bits = (word[start / 64] >> (start % 64)) as u32;
        for (i, sample) in rest.iter_mut().enumerate() {
            let symbol = if bits & (1 << i) == 0 { -gain } else { gain };
            *sample = if ADDS { *sample + symbol } else { symbol };
        }
    }
}

#[inline(always)]
fn modulate_vectors<S: Token, const ADDS: bool>(
    token: S,
    bits: u64,
    gain: f32,
    vectors: &mut [[f32; 16]],
) {
    for (i, vector) in vectors.iter_mut().enumerate() {
        let symbols = symbols(token, bits >> (16 * i), gain);
        let old = f32x16::from_slice(token, vector);
        (if ADDS { old + symbols } else { symbols }).store_slice(vector);
    }
}

/// The symbols of the lowest 16 bits.
#[inline(always)]
pub(super) fn symbols<S: Token>(token: S, bits: u64, gain: f32) -> f32x16<S> {
    let (one, zero) = (f32x16::splat(token, gain), f32x16::splat(token, -gain));
    mask32x16::from_bitmask(token, bits).select(one, zero)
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
                let mut samples = vec![7.0; n];
                set_bpsk(simd, &word, 0.5, &mut samples);
                add_bpsk(simd, &word, 1.5, &mut samples);
                for (i, &sample) in samples.iter().enumerate() {
                    assert_eq!(sample, 4.0 * (word[i / 64] >> (i % 64) & 1) as f32 - 2.0);
                }
                assert_eq!(energy(simd, &samples), 4.0 * n as f32);
            }
        }
    }
}
