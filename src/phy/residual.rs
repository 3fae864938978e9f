//! The residual check: a list is right only if noise is all that it leaves unexplained.
//!
//! A CRC cannot see overload, since the XOR of any number of words passes it.

use gmac_ldpc::Simd;

use super::slot_code::{Outcome, SlotEncoder};
use super::{Message, SlotConfig, Snr, signal};

/// What the energy that a list leaves says of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    noise: f32,
    packet: f32,
}

impl Limits {
    pub(super) fn new(snr: Snr, n: usize) -> Self {
        Self { noise: snr.noise_energy_limit(n), packet: snr.packet_energy_limit(n) }
    }

    /// Accepts a list that leaves what noise might. In short or very noisy slots one more packet
    /// might leave as little, and then the slot is not resolved.
    pub(super) fn judge(
        self,
        energy: f32,
        count: usize,
        messages: &[Message],
    ) -> Option<Outcome<'_>> {
        (energy <= self.noise).then_some(Outcome {
            count,
            messages,
            resolved: energy <= self.packet,
        })
    }
}

pub(super) struct ResidualCheck<E> {
    encoder: E,
    residual: Vec<f32>,
    limits: Limits,
    snr: Snr,
    simd: Simd,
}

impl<E: SlotEncoder> ResidualCheck<E> {
    pub(super) fn new(encoder: E, config: &SlotConfig, snr: Snr) -> Self {
        let limits = Limits::new(snr, config.n);
        Self { encoder, residual: vec![0.0; config.n], limits, snr, simd: config.simd() }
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
        messages: &'m [Message],
    ) -> Option<Outcome<'m>> {
        let energy = self.energy(samples, messages);
        self.limits.judge(energy, count, messages)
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
