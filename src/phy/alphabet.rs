//! The symbols of a slot code, and the distribution of their sum over t users.
//!
//! This is all that the estimators and the front ends know of a modulation.

use std::f64::consts::LN_2;

use crate::math::ln_binomial;

/// 1 / √5, which gives 4-PAM a power of 1.
const PAM4_UNIT: f64 = 0.447_213_595_499_957_9;

/// A symbol is `unit` · (2s − (2^`bits` − 1)), for a uniform number s of that many bits, plus a
/// Gaussian of variance `spread`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Alphabet {
    bits: usize,
    unit: f64,
    spread: f64,
}

impl Alphabet {
    pub(crate) const BPSK: Self = Self { bits: 1, unit: 1.0, spread: 0.0 };
    pub(crate) const PAM4: Self = Self { bits: 2, unit: PAM4_UNIT, spread: 0.0 };
    pub(crate) const GAUSSIAN: Self = Self { bits: 0, unit: 1.0, spread: 1.0 };

    /// What is left of the symbols once their lowest `layer` bits are known and subtracted.
    pub(crate) fn above(self, layer: usize) -> Self {
        Self { bits: self.bits - layer, unit: self.unit * (1 << layer) as f64, ..self }
    }

    pub(crate) fn is_binary(self) -> bool {
        self.bits == 1
    }

    /// The amplitude of the lowest bit: half the distance between neighbouring sums.
    pub(crate) fn unit(self) -> f64 {
        self.unit
    }

    /// The largest that the numbers s of `t` users add up to.
    pub(crate) fn span(self, t: usize) -> usize {
        ((1 << self.bits) - 1) * t
    }

    /// The sum of `t` symbols whose numbers add up to `sum`.
    pub(crate) fn amplitude(self, sum: i64, t: usize) -> f64 {
        self.unit * (2 * sum - self.span(t) as i64) as f64
    }

    /// The variance of the Gaussian part of the sum of `t` symbols.
    pub(crate) fn spread(self, t: usize) -> f64 {
        self.spread * t as f64
    }

    /// The largest sum of `t` symbols, with a Gaussian part at three standard deviations.
    pub(crate) fn peak(self, t: usize) -> f64 {
        self.unit * self.span(t) as f64 + 3.0 * self.spread(t).sqrt()
    }

    /// For each sum of the numbers of `t` users, ln of how many of their bit patterns give it.
    pub(crate) fn ln_patterns(self, t: usize) -> Vec<f64> {
        let mut sums = vec![0.0];
        for bit in 0..self.bits {
            let mut wider = vec![f64::NEG_INFINITY; sums.len() + (t << bit)];
            for ones in 0..=t {
                let ways = ln_binomial(t as u64, ones as u64);
                for (wider, lower) in wider[ones << bit..].iter_mut().zip(&sums) {
                    *wider = ln_add(*wider, ways + lower);
                }
            }
            sums = wider;
        }
        sums
    }

    /// The amplitude and the probability of each sum of `t` symbols.
    pub(crate) fn distribution(self, t: usize) -> Vec<(f64, f64)> {
        let ln_all = (t * self.bits) as f64 * LN_2;
        let sums = (0..).zip(self.ln_patterns(t));
        sums.map(|(sum, ln)| (self.amplitude(sum, t), libm::exp(ln - ln_all))).collect()
    }
}

/// ln(e^a + e^b).
pub(super) fn ln_add(a: f64, b: f64) -> f64 {
    a.max(b) + libm::log1p(libm::exp(-(a - b).abs()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_distribution_counts_every_choice_of_symbols() {
        for t in 0..=5 {
            let mut counts = vec![0; 3 * t + 1];
            for symbols in 0..1usize << (2 * t) {
                counts[(0..t).map(|user| symbols >> (2 * user) & 3).sum::<usize>()] += 1;
            }
            let distribution = Alphabet::PAM4.distribution(t);
            assert_eq!(distribution.len(), counts.len());
            for (&(_, chance), count) in distribution.iter().zip(counts) {
                assert!((chance * f64::from(1 << (2 * t)) - f64::from(count)).abs() < 1e-9);
            }
            let power: f64 = distribution.iter().map(|(x, chance)| chance * x * x).sum();
            assert!((power - t as f64).abs() < 1e-12);
        }
    }
}
