//! The elementary signal estimator (ESE) of the Gaussian adder channel, and the search for
//! signatures in what it leaves unexplained.
//!
//! The ESE takes all that disturbs one user's chip as Gaussian (Li Ping, Lihai Liu, Keying Wu and
//! W. K. Leung, "Interleave-Division Multiple-Access", IEEE Trans. Wireless Commun. 5(4), 2006).
//! For each of the n samples y_j, in units of a chip's root mean square, it keeps
//!
//! ```text
//! r_j = y_j − Σ E[x_kj]     the residual, summed over candidates and cancelled messages k
//! v_j = Σ Var[x_kj]         the variance of the candidates' symbols
//! ```
//!
//! r_j then has the variance v_j + σ_b². The *background* σ_b² is common to all samples, and stands
//! for the noise and for the users whose signatures are not yet found.

use fearless_simd::{i32x16, prelude::*};
use gmac_simd::fast::{exp, ln};

use super::codebook::Codebook;
use super::correlator::Correlator;
use super::lanes::{LANES, Lanes, clip, inverse, sum};
use super::powers::Level;

/// The least noise variance that is assumed, relative to the weakest level, as the Gaussian model of
/// the other users is not exact.
/// At 30 dB, 8 frames of 300 users with a PEG code of 130 bits in 390 chips lose 2 packets with 0.1
/// or 0.5, and 16 with 0.001.
const MIN_NOISE_VARIANCE: f32 = 0.1;
/// The least variance that a chip of a stronger level sees, relative to its own power, so that
/// [`MAX_CHIP_LLR`] does not cut the LLR of a clean chip by much.
const MIN_CHIP_VARIANCE: f32 = 0.09;
/// Samples are clipped to this, far above any sum of users, so that every square is finite.
const MAX_SAMPLE: f32 = 1e4;
/// The largest LLR of one chip. It only guards the range of `exp` and of the products of odds: with
/// the least noise variance, it is the LLR of a clean chip.
const MAX_CHIP_LLR: f32 = 20.0;
/// The search adds in 16 bits, with this many steps to the nat. A sum thus saturates at 256 nats,
/// far above every threshold, and rounding 400 chips errs by about 0.05 nats.
const STEPS_PER_NAT: f32 = 128.0;

/// The residual r_j and the variance v_j of one sample.
pub(super) type Moments = [f32; 2];

/// A signature that the search has found.
#[derive(Clone, Copy)]
pub(super) struct Detection {
    pub(super) signature: usize,
    /// The log-odds of one more user on it, against none.
    pub(super) log_odds: f32,
}

pub(super) struct SignalEstimator<S> {
    simd: S,
    n: usize,
    /// The n samples, then padding of infinite variance, at which idle lanes point. Its
    /// weight is 0, so its length changes no sum.
    pub(super) moments: Vec<Moments>,
    noise_variance: f32,
    /// σ_b², which is at least the noise variance.
    pub(super) background_variance: f32,
    /// Holds each sample's activity LLR, in steps.
    correlator: Correlator<S>,
}

impl<S: Simd> SignalEstimator<S> {
    /// `noise_variance` is relative to a user's mean power over the slot.
    pub(super) fn new(simd: S, book: &Codebook, noise_variance: f64) -> Self {
        let per_chip = (noise_variance * book.chips as f64 / book.n as f64) as f32;
        Self {
            simd,
            n: book.n,
            moments: vec![[0.0, f32::INFINITY]; (book.n + LANES).next_multiple_of(LANES)],
            noise_variance: per_chip.max(MIN_NOISE_VARIANCE * book.levels.least_power()),
            background_variance: 0.0,
            correlator: Correlator::new(simd, book.n),
        }
    }

    /// Starts on the n samples of a slot, with no user known: r = y and v = 0.
    pub(super) fn load(&mut self, book: &Codebook, samples: &[f32]) {
        let scale = 1.0 / book.amplitude();
        for (moments, sample) in self.moments.iter_mut().zip(samples) {
            *moments = [(sample * scale).clamp(-MAX_SAMPLE, MAX_SAMPLE), 0.0];
        }
        self.background_variance = self.noise_variance;
        self.estimate_background();
    }

    /// (g r + m, v − u + σ_b²): what a chip of the sign g sees of its sample with all others
    /// cancelled, in units of its level, if its own symbol stands there with the moments (m, u).
    #[inline(always)]
    pub(super) fn observe(
        &self,
        sample: Moments,
        sign: f32,
        level: Level,
        own: Moments,
    ) -> Moments {
        let ([residual, total], [mean, variance]) = (sample, own);
        let others = (total - variance * level.power).max(0.0) + self.background_variance;
        [
            residual * (1.0 / level.amplitude) * sign + mean,
            (others * (1.0 / level.power)).max(MIN_CHIP_VARIANCE),
        ]
    }

    /// (σ_b² − σ²) n / L: the users of mean power in the background, each on L of the n samples.
    pub(super) fn undetected_users(&self, book: &Codebook) -> f32 {
        (self.background_variance - self.noise_variance) * book.n as f32 / book.chips as f32
    }

    /// One step of Fisher scoring towards the maximum-likelihood background variance:
    ///
    /// ```text
    /// σ_b² += Σ w_j (w_j r_j² − 1) / Σ w_j²,   w_j = 1 / (v_j + σ_b²)
    /// ```
    ///
    /// Returns n / Σ w_j, the harmonic mean of the samples' variances before the step.
    pub(super) fn estimate_background(&mut self) -> f32 {
        let [score, information, weights] = self.simd.vectorize(
            #[inline(always)]
            || {
                let [mut score, mut information, mut weights] = [Lanes::splat(self.simd, 0.0); 3];
                for moments in self.moments.as_chunks().0 {
                    let (residual, variance) = unpack(self.simd, moments);
                    let weight = inverse(variance + self.background_variance);
                    score += (residual * residual * weight - 1.0) * weight;
                    information += weight * weight;
                    weights += weight;
                }
                [sum(score), sum(information), sum(weights)]
            },
        );
        self.background_variance =
            (self.background_variance + score / information).max(self.noise_variance);
        self.n as f32 / weights
    }

    /// Non-coherent activity detection. Adds to `found` the signatures s of a level for which
    ///
    /// ```text
    /// Λ(s) = Σ λ_j over the samples j of s  >  min_llr ≥ 0
    /// ```
    ///
    /// where λ_j is [`ChipLikelihood::activity_llr`]. The signatures of one pattern are its cyclic
    /// shifts, so their sums are one sliding correlation.
    pub(super) fn detect(
        &mut self,
        book: &Codebook,
        level: usize,
        min_llr: f32,
        prior_log_odds: f32,
        found: &mut Vec<Detection>,
    ) {
        let (simd, n, signatures) = (self.simd, book.n, book.levels.signatures(level));
        let threshold = (min_llr * STEPS_PER_NAT) as i16;
        simd.vectorize(
            #[inline(always)]
            || {
                self.update_activity_llrs(book.levels.all()[level]);
                for index in signatures.start / n..signatures.end.div_ceil(n) {
                    let begin = signatures.start.saturating_sub(index * n);
                    let end = n.min(signatures.end - index * n);
                    let pattern = &book.patterns()[index];
                    self.correlator.search(pattern, begin..end, threshold, |shift, score| {
                        let log_odds = f32::from(score) / STEPS_PER_NAT + prior_log_odds;
                        found.push(Detection { signature: index * n + shift, log_odds });
                    });
                }
            },
        );
    }

    #[inline(always)]
    fn update_activity_llrs(&mut self, level: Level) {
        let (per_amplitude, per_power) = (1.0 / level.amplitude, 1.0 / level.power);
        let (simd, background_variance) = (self.simd, self.background_variance);
        self.correlator.load(
            #[inline(always)]
            |steps| {
                let vectors = self.moments.as_chunks().0;
                for (moments, steps) in vectors.iter().zip(steps.as_chunks_mut::<LANES>().0) {
                    let (residual, variance) = unpack(simd, moments);
                    let variance = (variance + background_variance) * per_power;
                    let llr =
                        ChipLikelihood::new(residual * per_amplitude, variance).activity_llr();
                    let whole: i32x16<S> = (llr * STEPS_PER_NAT).round_ties_even().to_int();
                    steps.copy_from_slice(&whole.saturating_narrow(whole).as_slice()[..LANES]);
                }
            },
        );
    }
}

/// The residuals and the variances of sixteen samples.
#[inline(always)]
pub(super) fn unpack<S: Simd>(simd: S, moments: &[Moments; LANES]) -> (Lanes<S>, Lanes<S>) {
    let (low, high) = moments.as_flattened().split_at(LANES);
    Lanes::from_slice(simd, low).deinterleave(Lanes::from_slice(simd, high))
}

/// The inverse of [`unpack`].
#[inline(always)]
pub(super) fn pack<S: Simd>(
    residuals: Lanes<S>,
    variances: Lanes<S>,
    moments: &mut [Moments; LANES],
) {
    let (low, high) = residuals.interleave(variances);
    low.store_slice(&mut moments.as_flattened_mut()[..LANES]);
    high.store_slice(&mut moments.as_flattened_mut()[LANES..]);
}

/// The likelihoods of x = 1, −1 and 0 (no user) given r = x + z, with z Gaussian of variance V:
///
/// ```text
/// p(r | 1) / p(r | −1) = exp(2r / V),   p(r | −1) / p(r | 0) = exp(−(2r + 1) / 2V)
/// ```
#[derive(Clone, Copy)]
pub(super) struct ChipLikelihood<S: Simd> {
    /// The first ratio, which is the ESE's output to the decoder.
    pub(super) odds: Lanes<S>,
    /// The logarithm of the second.
    pub(super) llr_of_minus_one: Lanes<S>,
}

impl<S: Simd> ChipLikelihood<S> {
    #[inline(always)]
    pub(super) fn new(residual: Lanes<S>, variance: Lanes<S>) -> Self {
        let weight = inverse(variance.max(MIN_CHIP_VARIANCE));
        let llr = clip(residual * weight * 2.0, MAX_CHIP_LLR);
        Self { odds: exp(llr), llr_of_minus_one: (llr + weight) * -0.5 }
    }

    /// λ = ln cosh(r / V) − 1 / 2V: the log-likelihood ratio of a symbol of either sign against none.
    #[inline(always)]
    fn activity_llr(self) -> Lanes<S> {
        self.llr_of_minus_one + ln((self.odds + 1.0) * 0.5)
    }

    /// The same for a symbol that is 1 with the probability (1 + `mean`) / 2.
    #[inline(always)]
    pub(super) fn activity_llr_given(self, mean: Lanes<S>) -> Lanes<S> {
        self.llr_of_minus_one + ln((self.odds * (mean + 1.0) - (mean - 1.0)) * 0.5)
    }
}
