//! The residual check: a list is right only if noise is all that it leaves unexplained.
//!
//! A CRC cannot see overload, since the XOR of any number of words passes it.

use gmac_simd::{Aligned, Simd};

use super::slot_code::{Outcome, SlotEncoder};
use super::{SlotConfig, signal};
use crate::channel::Snr;
use crate::math::chi_squared_isf;
use crate::message::WideMessage;

/// What the energy that a list leaves says of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    noise: f32,
    packet: f32,
}

impl Limits {
    pub(super) fn new(snr: Snr, n: usize) -> Self {
        Self { noise: noise_energy_limit(snr, n), packet: packet_energy_limit(snr, n) }
    }

    /// Accepts a list that leaves what noise might. In short or very noisy slots one more packet
    /// might leave as little, and then the slot is not resolved.
    pub(super) fn judge(
        self,
        energy: f32,
        count: usize,
        messages: &[WideMessage],
    ) -> Option<Outcome<'_>> {
        self.resolves(energy).map(|resolved| Outcome { count, messages, resolved })
    }

    /// `None` if the list is refused, and else whether the slot is resolved.
    fn resolves(self, energy: f32) -> Option<bool> {
        (energy <= self.noise).then_some(energy <= self.packet)
    }
}

/// The most energy that `n` samples may have and still pass for noise.
///
/// Noise exceeds it once in 10⁹ slots. A false BPR list leaves at least n·P more than noise.
fn noise_energy_limit(snr: Snr, n: usize) -> f32 {
    // Above about 120 dB the rounding of f32 samples is larger than the noise.
    const ROUNDING_VARIANCE: f64 = 1e-9;
    ((snr.variance() + ROUNDING_VARIANCE) * chi_squared_isf(1e-9, n as f64)
        + snr.slack() * n as f64) as f32
}

/// The energy below which `n` samples hold no packet, in all but one of 10⁶ slots that do.
fn packet_energy_limit(snr: Snr, n: usize) -> f32 {
    // Whoever grants slack checks the residual again.
    if snr.slack() > 0.0 {
        return f32::INFINITY;
    }
    // The root of a noncentral χ² is close to Gaussian, with a lighter lower tail: Q(4.76) < 10⁻⁶.
    const DEVIATIONS: f64 = 4.76;
    let (noise, n) = (snr.variance(), n as f64);
    let spread = noise * (noise + 2.0) / (2.0 * (noise + 1.0));
    let root = ((n * (noise + 1.0) - spread).sqrt() - DEVIATIONS * spread.sqrt()).max(0.0);
    (root * root) as f32
}

pub(super) struct ResidualCheck<E> {
    encoder: E,
    residual: Aligned<f32>,
    limits: Limits,
    snr: Snr,
    simd: Simd,
}

impl<E: SlotEncoder> ResidualCheck<E> {
    pub(super) fn new(encoder: E, config: &SlotConfig, snr: Snr) -> Self {
        let limits = Limits::new(snr, config.n);
        Self { encoder, residual: Aligned::zeroed(config.n), limits, snr, simd: config.simd() }
    }

    /// Whether the noise is so weak that the energy of one packet too many stands out from it.
    pub(super) fn sees_a_false_packet(&self) -> bool {
        f64::from(self.limit()) < self.residual.len() as f64 * (self.snr.variance() + 1.0)
    }

    /// The most energy that passes for noise.
    pub(super) fn limit(&self) -> f32 {
        self.limits.noise
    }

    /// The outcome of a slot that was counted as `count`, if its list is accepted.
    pub(super) fn judge<'m>(
        &mut self,
        samples: &[f32],
        count: usize,
        messages: &'m [WideMessage],
    ) -> Option<Outcome<'m>> {
        let limits = self.limits;
        let quick = self.encoder.quick_residual(samples, messages);
        let resolves = quick.and_then(|energy| energy.decide(|energy| limits.resolves(energy)));
        let resolves = resolves.unwrap_or_else(|| limits.resolves(self.energy(samples, messages)));
        resolves.map(|resolved| Outcome { count, messages, resolved })
    }

    /// The energy that the messages leave.
    pub(super) fn energy(&mut self, samples: &[f32], messages: &[WideMessage]) -> f32 {
        self.residual.copy_from_slice(samples);
        for message in messages {
            self.encoder.add(message, -1.0, &mut self.residual);
        }
        signal::energy(self.simd, &self.residual)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packet_in_noise_falls_below_its_limit_less_than_once_in_a_million() {
        for (n, db) in [(24, 7.0), (64, 0.0), (400, 4.0), (2000, -8.0)] {
            let snr = Snr::from_db(db).unwrap();
            let limit = f64::from(packet_energy_limit(snr, n)) / snr.variance();
            // A noncentral χ² is a Poisson mixture of central ones.
            let mean = n as f64 / snr.variance() / 2.0;
            let term = |j: f64| {
                libm::exp(j * libm::log(mean) - mean - libm::lgamma(j + 1.0))
                    * crate::math::chi_squared_cdf(limit, n as f64 + 2.0 * j)
            };
            let below: f64 = (0..2000).map(|j| term(j.into())).sum();
            assert!((1e-8..1e-6).contains(&below), "n = {n}: {below}");
        }
    }
}
