//! The residual check: a list is right only if noise is all that it leaves unexplained.
//!
//! A CRC cannot see overload, since the XOR of any number of words passes it.

use gmac_ldpc::Simd;

use super::slot_code::SlotEncoder;
use super::{Message, SlotConfig, Snr, signal};

pub(super) struct ResidualCheck<E> {
    encoder: E,
    residual: Vec<f32>,
    limit: f32,
    snr: Snr,
    simd: Simd,
}

impl<E: SlotEncoder> ResidualCheck<E> {
    pub(super) fn new(encoder: E, config: &SlotConfig, snr: Snr) -> Self {
        let limit = snr.noise_energy_limit(config.n);
        Self { encoder, residual: vec![0.0; config.n], limit, snr, simd: config.simd() }
    }

    /// Whether the noise is so weak that the energy of one packet too many stands out from it.
    pub(super) fn sees_a_false_packet(&self) -> bool {
        f64::from(self.limit) < self.residual.len() as f64 * (self.snr.variance() + 1.0)
    }

    /// The most energy that passes for noise.
    pub(super) fn limit(&self) -> f32 {
        self.limit
    }

    pub(super) fn leaves_noise(&mut self, samples: &[f32], messages: &[Message]) -> bool {
        self.energy(samples, messages) <= self.limit
    }

    /// The energy that the messages leave.
    pub(super) fn energy(&mut self, samples: &[f32], messages: &[Message]) -> f32 {
        self.residual.copy_from_slice(samples);
        for &message in messages {
            self.encoder.add(message, -1.0, &mut self.residual);
        }
        signal::energy(self.simd, &self.residual)
    }
}
