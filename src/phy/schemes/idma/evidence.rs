//! What the chips of one signature say of a user's code bits, and how well a codeword fits that.
//!
//! Maximum-ratio combining turns the L chips, with residuals r and variances V, into two numbers
//! for each of the C code bits: ℓ = Σ 2r / V and W = Σ 1 / V, over the chips that repeat the bit.
//! A symbol c then has the likelihood ratio exp(cℓ/2 − c²W/2) against silence. One user sends
//! c = ±1. Two users who collide on a signature send ±2 where their bits agree, and 0 elsewhere.

use std::f32::consts::LN_2;
use std::ops::Range;

use fearless_simd::{mask32x16, prelude::*};
use gmac_simd::fast::{exp, ln};

use super::adder::{Moments, SignalEstimator};
use super::codebook::{Chip, Codebook};
use super::lanes::{LANES, Lanes, MAX_LOG_ODDS, clip, sum};
use super::powers::Level;

/// The log-likelihood ratio from which a signature counts as two users': the prior log-odds against
/// a collision. In `gmac-phy slot --scheme idma --n 4000 --signature-bits 7 --code-len 400 --chips
/// 400 --t 8 --ebn0-db 4 --trials 300`, 4 slots fail with 0 or 5, 7 with 20, and 41 if no collision
/// is ever assumed. With 0, a second frame fails at [heavy load](super).
const MIN_COLLISION_LLR: f32 = 5.0;

pub(super) struct BitLikelihoods<S> {
    simd: S,
    /// ℓ for each code bit, padded to whole vectors. Where the code itself repeats a bit, the first
    /// copy has the whole sum.
    llrs: Vec<f32>,
    /// W, likewise.
    weights: Vec<f32>,
    /// The bits to which the chips add, in runs of consecutive ones.
    runs: Vec<Range<usize>>,
    /// For each chip, the moments of its sample, and those of its own symbol.
    samples: Vec<Moments>,
    symbols: Vec<Moments>,
    code_len: usize,
}

impl<S: Simd> BitLikelihoods<S> {
    pub(super) fn new(simd: S, book: &Codebook) -> Self {
        let (code_len, bits) = (book.inner.length(), book.inner.columns(book.chips));
        let runs = bits.chunk_by(|&bit, &next| next == bit + 1);
        Self {
            simd,
            llrs: vec![0.0; code_len.next_multiple_of(LANES)],
            weights: vec![0.0; code_len.next_multiple_of(LANES)],
            runs: runs.map(|run| run[0] as usize..run[0] as usize + run.len()).collect(),
            samples: vec![[0.0; 2]; book.chips],
            symbols: vec![[0.0; 2]; book.chips],
            code_len,
        }
    }

    /// Turns the chips of a signature into the LLRs of one user, alone or in a collision of two,
    /// whichever is likelier. `symbols` are the mean and the variance with which that user's own
    /// chips stand in the ESE. Returns the log-likelihood ratio of one user against none.
    pub(super) fn demodulate(
        &mut self,
        book: &Codebook,
        signature: usize,
        symbols: impl Iterator<Item = Moments>,
        ese: &SignalEstimator<S>,
    ) -> f32 {
        self.symbols.iter_mut().zip(symbols).for_each(|(symbol, moments)| *symbol = moments);
        self.demodulate_chips(book, signature, ese)
    }

    /// The part that is compiled once, whatever the source of the symbols.
    fn demodulate_chips(
        &mut self,
        book: &Codebook,
        signature: usize,
        ese: &SignalEstimator<S>,
    ) -> f32 {
        for (sample, chip) in self.samples.iter_mut().zip(book.chips_of(signature)) {
            *sample = ese.moments[chip.position as usize];
        }
        self.simd.vectorize(
            #[inline(always)]
            || {
                self.combine(&book.patterns()[signature / book.n], book.levels.of(signature), ese);
                let (one_against_none, two_against_one) = self.test_user_count();
                if two_against_one > MIN_COLLISION_LLR {
                    self.marginalize_second_user();
                }
                one_against_none
            },
        )
    }

    /// Maximum-ratio combining. The chips of a run add to different bits, so they go side by side
    /// and each bit still gets its chips in their order.
    #[inline(always)]
    fn combine(&mut self, pattern: &[Chip], level: Level, ese: &SignalEstimator<S>) {
        self.llrs.fill(0.0);
        self.weights.fill(0.0);
        let mut first = 0;
        for bits in &self.runs {
            let chips = first..first + bits.len();
            let (samples, symbols) = (&self.samples[chips.clone()], &self.symbols[chips.clone()]);
            let (llrs, weights) = (&mut self.llrs[bits.clone()], &mut self.weights[bits.clone()]);
            for (i, chip) in pattern[chips].iter().enumerate() {
                let [residual, variance] = ese.observe(samples[i], chip.sign, level, symbols[i]);
                let weight = 1.0 / variance;
                llrs[i] += 2.0 * residual * weight;
                weights[i] += weight;
            }
            first += bits.len();
        }
    }

    /// The log-likelihood ratios of one user against none and of two against one, for uniform and
    /// independent bits. Against none, each bit contributes the factor
    ///
    /// ```text
    /// one user: e^(−W/2) cosh(ℓ/2)        two users: (1 + e^(−2W) cosh ℓ) / 2
    /// ```
    #[inline(always)]
    fn test_user_count(&self) -> (f32, f32) {
        let [mut one_against_none, mut two_against_one] = [Lanes::splat(self.simd, 0.0); 2];
        for (&llr, &weight) in self.llrs.as_chunks().0.iter().zip(self.weights.as_chunks().0) {
            let size = Lanes::simd_from(self.simd, llr).abs();
            let weight = Lanes::simd_from(self.simd, weight);
            // Both are the logarithm of twice the factor.
            let one = (size - weight) * 0.5 + soft_plus(-size);
            let two = soft_plus(size - weight * 2.0 + soft_plus(size * -2.0) - LN_2);
            one_against_none += one - LN_2;
            two_against_one += two - one;
        }
        (sum(one_against_none), sum(two_against_one))
    }

    /// ℓ ← ln((1 + e^(ℓ − 2W)) / (1 + e^(−ℓ − 2W))): one user's LLR if the other's bit is unknown.
    #[inline(always)]
    fn marginalize_second_user(&mut self) {
        for (llrs, &weight) in
            self.llrs.as_chunks_mut().0.iter_mut().zip(self.weights.as_chunks().0)
        {
            let llr = Lanes::simd_from(self.simd, *llrs);
            let offset = Lanes::simd_from(self.simd, weight) * 2.0;
            *llrs = (soft_plus(llr - offset) - soft_plus(-llr - offset)).to_array();
        }
    }

    /// The C LLRs of the last [`Self::demodulate`].
    pub(super) fn llrs(&self) -> &[f32] {
        &self.llrs[..self.code_len]
    }

    /// The information density of a codeword with the symbols c = ±1, in nats:
    ///
    /// ```text
    /// i = ln P(chips | word) / P(chips) = Σ ln(2 / (1 + e^(−cℓ)))
    /// ```
    ///
    /// A word that is independent of the chips reaches i with a probability under e^−i (Polyanskiy,
    /// Poor and Verdú, 2010).
    pub(super) fn information_density(&self, word: &[u64]) -> f32 {
        self.sum_over_bits(
            #[inline(always)]
            |index, llrs| {
                let bits = word[index * LANES / 64] >> (index * LANES % 64);
                let against = mask32x16::from_bitmask(llrs.simd, bits).select(llrs, -llrs);
                -soft_plus(against) + LN_2
            },
        )
    }

    /// The mutual information Σ (ln 2 − H(1 / (1 + e^|ℓ|))), with H the binary entropy in nats:
    /// the expected information density of the word that was sent.
    pub(super) fn mutual_information(&self) -> f32 {
        self.sum_over_bits(
            #[inline(always)]
            |_, llrs| {
                let odds = exp(-llrs.abs());
                -ln((odds + 1.0) * 0.5) - llrs.abs() * odds / (odds + 1.0)
            },
        )
    }

    /// Sums `term`, which gets the index of a vector and its LLRs.
    #[inline(always)]
    fn sum_over_bits(&self, term: impl Fn(usize, Lanes<S>) -> Lanes<S>) -> f32 {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let mut total = Lanes::splat(self.simd, 0.0);
                for (index, &llrs) in self.llrs.as_chunks().0.iter().enumerate() {
                    total += term(index, clip(Lanes::simd_from(self.simd, llrs), MAX_LOG_ODDS));
                }
                sum(total)
            },
        )
    }
}

/// ln(1 + e^x).
#[inline(always)]
fn soft_plus<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    x.max(0.0) + ln(exp(-x.abs().min(MAX_LOG_ODDS)) + 1.0)
}
