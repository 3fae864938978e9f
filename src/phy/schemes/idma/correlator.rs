//! The sliding correlation of a sparse pattern with n integers x, in 16 bits:
//!
//! ```text
//! Λ(s) = Σ x[(p_i + s) mod n],   over the chips i in their order, each addition saturating
//! ```
//!
//! Its time goes into loading x, and nearly all x lie within 255 of the least, x₀. So x − x₀ is
//! split into a byte, of which a vector holds twice as many, and a rare excess that is added alone.
//! Integers add up to the same in any order, so this gives Λ itself wherever no sum saturates.

use std::ops::Range;

use fearless_simd::prelude::*;
use gmac_simd::lanes_of;

use super::codebook::Chip;

/// The vectors of terms that one pass over a pattern loads for each chip. Their 12 sums fit the
/// registers of AVX2. With AVX-512, 4 and 8 take the same time.
const VECTORS: usize = 6;
/// The most shifts of one pass, which are those of bytes in AVX-512.
const MAX_SHIFTS: usize = VECTORS * 64;
/// So many bytes add up within 16 bits.
const BYTES_PER_SUM: usize = 256;
/// An excess takes about the time that bytes save on this many shifts. On the benchmark's scenarios
/// of 200 to 600 users, 100 takes the same time to within 7%, and 200 up to 13% longer.
const SHIFTS_PER_EXCESS: usize = 48;

pub(super) struct Correlator<S> {
    simd: S,
    n: usize,
    /// x, with room to stand twice, so that a shifted pattern need not wrap.
    terms: Vec<i16>,
    /// x₀, or 0 if that is less.
    least: i16,
    /// min(x − x₀, 255), twice.
    bytes: Vec<u8>,
    /// The index and the size of what the bytes leave of x − x₀.
    excesses: Vec<(u32, u16)>,
    /// Whether the bytes and the excesses are those of the present terms.
    is_split: bool,
    /// Σ (x − x₀) for each shift, saturated.
    sums: Vec<u16>,
}

impl<S: Simd> Correlator<S> {
    pub(super) fn new(simd: S, n: usize) -> Self {
        Self {
            simd,
            n,
            terms: vec![0; 2 * n + MAX_SHIFTS],
            least: 0,
            bytes: vec![0; 2 * n + MAX_SHIFTS],
            excesses: Vec::new(),
            is_split: false,
            sums: vec![0; n + MAX_SHIFTS],
        }
    }

    /// Takes new terms, which `write` puts at the start of a slice that has room to spare.
    #[inline(always)]
    pub(super) fn load(&mut self, write: impl FnOnce(&mut [i16])) {
        write(&mut self.terms);
        let terms = &self.terms[..self.n];
        let least = terms.iter().fold(0, |least, &term| term.min(least));
        let above = |term: i16| term.wrapping_sub(least) as u16;
        let excesses: u32 = terms.iter().map(|&term| u32::from(above(term) > 255)).sum();
        self.least = least;
        self.is_split = excesses as usize * SHIFTS_PER_EXCESS <= self.n;
        if !self.is_split {
            return;
        }
        for (byte, &term) in self.bytes.iter_mut().zip(terms) {
            *byte = above(term).min(255) as u8;
        }
        self.bytes.copy_within(..self.n, self.n);
        self.excesses.clear();
        for first in (0..self.n).step_by(S::u8s::LEN) {
            let bytes = S::u8s::from_slice(self.simd, &self.bytes[first..][..S::u8s::LEN]);
            let full = lanes_of(bytes.simd_eq(255).to_bitmask()).map(|lane| first + lane);
            for index in full.filter(|&index| index < self.n) {
                self.excesses.push((index as u32, above(terms[index]) - 255));
            }
        }
    }

    /// Gives `found` each of the `shifts`, all under n, whose Λ exceeds a threshold of 0 or more.
    #[inline(always)]
    pub(super) fn search(
        &mut self,
        pattern: &[Chip],
        shifts: Range<usize>,
        threshold: i16,
        mut found: impl FnMut(usize, i16),
    ) {
        // No partial sum is under L x₀, so none saturates downwards if that fits.
        let offset = i16::try_from(pattern.len() as i64 * -i64::from(self.least));
        let pays = self.is_split && self.excesses.len() * SHIFTS_PER_EXCESS <= shifts.len();
        let (Ok(offset), true) = (offset, pays) else {
            return self.search_terms(pattern, shifts, threshold, found);
        };
        self.add_bytes(pattern, shifts.clone());
        self.add_excesses(pattern);
        // Saturation upwards only lowers Λ, so it brings no further shift over the threshold.
        debug_assert!(threshold >= 0);
        let bar = threshold as u16 + offset as u16;
        for first in shifts.clone().step_by(S::u16s::LEN) {
            let sums = S::u16s::from_slice(self.simd, &self.sums[first..][..S::u16s::LEN]);
            let high = lanes_of(sums.simd_gt(bar).to_bitmask()).map(|lane| first + lane);
            for shift in high.filter(|&shift| shift < shifts.end) {
                // No partial sum is over Σ (x − x₀), so none has saturated if that fits.
                let score = match i16::try_from(self.sums[shift]) {
                    Ok(sum) => sum - offset,
                    Err(_) => self.score(pattern, shift),
                };
                if score > threshold {
                    found(shift, score);
                }
            }
        }
    }

    /// Λ of one shift.
    fn score(&self, pattern: &[Chip], shift: usize) -> i16 {
        let terms =
            pattern.iter().map(|chip| self.terms[(shift + chip.position as usize) % self.n]);
        terms.fold(0, i16::saturating_add)
    }

    /// [`Self::search`] by the definition, with a shift in each lane.
    #[inline(always)]
    fn search_terms(
        &mut self,
        pattern: &[Chip],
        shifts: Range<usize>,
        threshold: i16,
        mut found: impl FnMut(usize, i16),
    ) {
        // These have one sum each, where a vector of bytes has two.
        const WIDE_VECTORS: usize = 2 * VECTORS;
        let lanes = S::i16s::LEN;
        self.terms.copy_within(..self.n, self.n);
        for first in shifts.clone().step_by(WIDE_VECTORS * lanes) {
            let mut sums = [S::i16s::splat(self.simd, 0); WIDE_VECTORS];
            for chip in pattern {
                let terms = &self.terms[first + chip.position as usize..][..WIDE_VECTORS * lanes];
                for i in 0..WIDE_VECTORS {
                    let terms = S::i16s::from_slice(self.simd, &terms[i * lanes..][..lanes]);
                    sums[i] = sums[i].saturating_add(terms);
                }
            }
            for (start, scores) in (first..).step_by(lanes).zip(sums) {
                let high = lanes_of(scores.simd_gt(threshold).to_bitmask());
                for lane in high.filter(|lane| start + lane < shifts.end) {
                    found(start + lane, scores[lane]);
                }
            }
        }
    }

    /// Sets the sums of these shifts to those of their bytes.
    #[inline(always)]
    fn add_bytes(&mut self, pattern: &[Chip], shifts: Range<usize>) {
        let (simd, lanes) = (self.simd, S::u8s::LEN);
        for first in shifts.step_by(VECTORS * lanes) {
            let sums = &mut self.sums[first..][..VECTORS * lanes];
            sums.fill(0);
            for chips in pattern.chunks(BYTES_PER_SUM) {
                // Two bytes read as one number, low + 256 · high, and need no unpacking: the sum of
                // the low ones follows from that of the pairs and that of the high ones.
                let [mut pairs, mut high] = [[S::u16s::splat(simd, 0); VECTORS]; 2];
                for chip in chips {
                    let bytes = &self.bytes[first + chip.position as usize..][..VECTORS * lanes];
                    for i in 0..VECTORS {
                        let bytes = S::u8s::from_slice(simd, &bytes[i * lanes..][..lanes]);
                        let pair: S::u16s = bytes.bitcast();
                        pairs[i] += pair;
                        high[i] += pair >> 8;
                    }
                }
                for (i, sums) in sums.chunks_exact_mut(lanes).enumerate() {
                    let (low, high) = (pairs[i] - (high[i] << 8), high[i]);
                    let (even, odd) =
                        if cfg!(target_endian = "little") { (low, high) } else { (high, low) };
                    let halves: [_; 2] = even.interleave(odd).into();
                    for (sums, half) in sums.chunks_exact_mut(lanes / 2).zip(halves) {
                        S::u16s::from_slice(simd, sums).saturating_add(half).store_slice(sums);
                    }
                }
            }
        }
    }

    /// Adds each excess to the sums of the L shifts that put a chip on it.
    fn add_excesses(&mut self, pattern: &[Chip]) {
        let (n, sums) = (self.n as u32, &mut self.sums[..]);
        for &(index, excess) in &self.excesses {
            for chip in pattern {
                let shift = index.wrapping_sub(chip.position);
                let sum = &mut sums[shift.min(shift.wrapping_add(n)) as usize];
                *sum = sum.saturating_add(excess);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::SplitMix64;

    use super::*;

    fn search<S: Simd>(
        simd: S,
        terms: &[i16],
        pattern: &[Chip],
        shifts: Range<usize>,
    ) -> Vec<(usize, i16)> {
        let (mut correlator, mut found) = (Correlator::new(simd, terms.len()), Vec::new());
        correlator.load(|room| room[..terms.len()].copy_from_slice(terms));
        correlator.search(pattern, shifts, 100, |shift, score| found.push((shift, score)));
        found
    }

    #[test]
    fn the_search_finds_the_saturating_sums_of_the_definition() {
        const N: usize = 1501;
        let mut rng = SplitMix64::seed_from_u64(1);
        // Chips, the range of most terms, and a few large ones. In turn: bytes alone, excesses,
        // saturation upwards in one and in several sums of bytes, downwards, and many excesses.
        for (chips, least, most, large) in [
            (40, -100, 100, 155),
            (300, -40, 40, 700),
            (100, -100, 100, 30_000),
            (700, -5, 250, 250),
            (700, -250, -50, 30_000),
            (100, -3000, 3000, 0),
        ] {
            let mut below = |end: usize| rng.next_u64() as usize % end;
            let mut terms: Vec<i16> =
                (0..N).map(|_| least + below((most - least) as usize) as i16).collect();
            (0..20).map(|_| below(N)).chain([0, N - 1]).for_each(|index| terms[index] = large);
            let pattern: Vec<_> =
                (0..chips).map(|_| Chip { position: below(N) as u32, sign: 1.0 }).collect();
            let score = |shift: usize| {
                let terms = pattern.iter().map(|chip| terms[(shift + chip.position as usize) % N]);
                (shift, terms.fold(0, i16::saturating_add))
            };
            for shifts in [0..N, 77..1400] {
                let expected: Vec<_> = shifts.clone().map(score).filter(|x| x.1 > 100).collect();
                assert!(!expected.is_empty());
                for level in gmac_simd::Simd::available() {
                    let found =
                        gmac_simd::dispatch!(level, portable = gmac_simd::baseline(), |token| {
                            search(token, &terms, &pattern, shifts.clone())
                        });
                    assert_eq!(found, expected, "{chips} chips from {least} with {level}");
                }
            }
        }
    }
}
