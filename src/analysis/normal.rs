//! The normal approximation of Polyanskiy, Poor and Verdú, and the channels that it is used on.

use std::f64::consts::LOG2_E;
use std::sync::LazyLock;

use libm::{exp, log1p, log2};
use nalgebra::DMatrix;

use crate::math::{ln_binomial, q_function};

/// The mean and variance of a channel's information density, in bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Channel {
    pub capacity: f64,
    pub dispersion: f64,
}

impl Channel {
    pub fn gaussian(snr: f64) -> Self {
        Self {
            capacity: 0.5 * LOG2_E * log1p(snr),
            dispersion: LOG2_E * LOG2_E * snr * (snr + 2.0) / (2.0 * (snr + 1.0) * (snr + 1.0)),
        }
    }

    /// The XOR of BPSK bits, seen through the received sample modulo 2.
    pub fn modulo_2(snr: f64) -> Self {
        // Wider noise wraps to a uniform density in all the digits of a float.
        let deviation = (0.5 / snr.sqrt()).min(3.0);
        Self::parity([(0, 1.0)].into_iter(), |_| 1.0, i64::MAX, deviation)
    }

    /// The XOR of t users' BPSK bits, seen through the received sample.
    pub fn exact(t: usize, snr: f64) -> Self {
        Self::adder(&binomial(t), snr)
    }

    /// As `exact`, beneath a second layer of twice the amplitude.
    pub fn exact_lower_layer(t: usize, snr: f64) -> Self {
        let layer = binomial(t);
        let mut levels = vec![0.0; 3 * t + 1];
        for (upper, weight) in layer.iter().enumerate() {
            for (level, lower) in levels[2 * upper..].iter_mut().zip(&layer) {
                *level += weight * lower;
            }
        }
        Self::adder(&levels, snr)
    }

    fn adder(levels: &[f64], snr: f64) -> Self {
        let prior = |level| usize::try_from(level).ok().and_then(|i| levels.get(i).copied());
        let sent = (0..).zip(levels.iter().copied()).filter(|level| level.1 > 1e-15);
        Self::parity(
            sent,
            |level| prior(level).unwrap_or(0.0),
            levels.len() as i64,
            0.5 / snr.sqrt(),
        )
    }

    /// The channel from the parity of an integer level to that level plus Gaussian noise.
    /// No two levels are more than `span` apart.
    fn parity(
        sent: impl Iterator<Item = (i64, f64)>,
        prior: impl Fn(i64) -> f64,
        span: i64,
        deviation: f64,
    ) -> Self {
        let reach = span.min((18.0 * deviation) as i64 + 2);
        // Moments of 1 − i, which keep their digits when the channel is nearly perfect.
        let (mut mean, mut square) = (0.0, 0.0);
        for (level, chance) in sent {
            for &(noise, weight) in NORMAL_QUADRATURE.iter() {
                let mut densities = [0.0; 2];
                for offset in (-reach..=reach).filter(|offset| prior(level + offset) > 0.0) {
                    let distance = noise - offset as f64 / deviation;
                    densities[(offset & 1) as usize] +=
                        prior(level + offset) * exp(-0.5 * distance * distance);
                }
                let doubt = LOG2_E * log1p(densities[1] / densities[0]);
                mean += chance * weight * doubt;
                square += chance * weight * doubt * doubt;
            }
        }
        Self { capacity: (1.0 - mean).max(0.0), dispersion: (square - mean * mean).max(0.0) }
    }

    /// The error probability of the best code for `bits` bits in `uses` channel uses.
    pub fn error(self, bits: f64, uses: f64, log_term: bool) -> f64 {
        // The cap stops the log term from carrying a very short message over a dead channel.
        let bonus = if log_term { 0.5 * log2(uses).min(bits) } else { 0.0 };
        let spread = (uses * self.dispersion).sqrt().max(f64::MIN_POSITIVE);
        q_function((uses * self.capacity - bits + bonus) / spread)
    }
}

fn binomial(t: usize) -> Vec<f64> {
    let t = t as u64;
    (0..=t).map(|ones| exp(ln_binomial(t, ones)) * libm::exp2(-(t as f64))).collect()
}

/// Gauss–Hermite nodes and weights for a standard normal variable, by Golub and Welsch's method.
static NORMAL_QUADRATURE: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    const NODES: usize = 128;
    let entry = |i: usize, j: usize| if i.abs_diff(j) == 1 { i.max(j) as f64 } else { 0.0 };
    let eigen = DMatrix::from_fn(NODES, NODES, |i, j| entry(i, j).sqrt()).symmetric_eigen();
    let weights = eigen.eigenvectors.row(0).map(|first| first * first);
    let mut rule: Vec<_> = eigen.eigenvalues.iter().copied().zip(weights.iter().copied()).collect();
    rule.retain(|(node, _)| node.abs() < 9.0);
    rule.sort_by(|a, b| a.0.total_cmp(&b.0));
    rule
});
