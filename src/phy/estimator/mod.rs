//! Estimators of the number of packets in a slot.

mod likelihood;
#[cfg(test)]
mod tests;

use gmac_simd::Simd;

use super::levels::Levels;
use super::quick_energy::QuickEnergy;
use super::slot_code::Slot;
use super::{SlotConfig, signal};
use crate::channel::Snr;
use crate::named::named_enum;
use likelihood::Likelihood;

named_enum! {
    /// How the receiver finds the number of packets t in a slot.
    pub enum Estimator {
        /// It is told t: the paper's assumption.
        Genie = "genie",
        /// The t whose mean energy is nearest to that of the data samples.
        Energy = "energy",
        /// The whole number nearest to the mean of the pilot samples.
        Pilot = "pilot",
        /// The most likely t given all samples, for independent symbols of the slot code's alphabet.
        #[default]
        Likelihood = "likelihood",
    }
}

/// Levels for the data samples of a slot, wide enough to count a few packets more than a small T.
pub(crate) fn levels(config: &SlotConfig, snr: Snr) -> Levels {
    let alphabet = config.alphabet();
    let range = alphabet.peak(config.mpr.max(4)) + 1.0 + 4.0 * snr.deviation();
    Levels::new(config.simd(), config.data_len(), range, alphabet.unit())
}

/// An estimator at one SNR.
#[derive(Debug)]
pub(crate) struct Counter {
    estimator: Estimator,
    mpr: usize,
    data_len: usize,
    snr: Snr,
    simd: Simd,
    likelihood: Likelihood,
}

impl Counter {
    pub(crate) fn new(config: &SlotConfig, snr: Snr) -> Self {
        Self {
            estimator: config.estimator,
            mpr: config.mpr,
            data_len: config.data_len(),
            snr,
            simd: config.simd(),
            likelihood: Likelihood::new(config, snr),
        }
    }

    /// Estimates t, and sets `candidates` to the counts from 1 to T that are worth decoding with,
    /// the most likely last. It leaves the slot's data samples in `levels`.
    pub(crate) fn count(
        &mut self,
        slot: &Slot,
        levels: &mut Levels,
        candidates: &mut Vec<usize>,
    ) -> usize {
        let (data, pilots) = slot.samples.real().split_at(self.data_len);
        levels.load(data);
        let nearest =
            |energy| nearest_count(f64::from(energy) / data.len() as f64 - self.snr.variance());
        let by_energy = || {
            let quick = QuickEnergy::of(self.simd, data, &[]).decide(nearest);
            quick.unwrap_or_else(|| nearest(signal::energy(self.simd, data)))
        };
        let pilot_mean =
            pilots.iter().map(|&y| f64::from(y)).sum::<f64>() / pilots.len().max(1) as f64;
        candidates.clear();
        let count = match self.estimator {
            Estimator::Genie => slot.genie_count.expect("a slot made for the genie has its count"),
            Estimator::Energy => by_energy(),
            Estimator::Pilot => nearest_count(pilot_mean),
            Estimator::Likelihood => {
                return self.likelihood.count(levels, pilot_mean, by_energy(), candidates);
            }
        };
        if (1..=self.mpr).contains(&count) {
            candidates.push(count);
        }
        count
    }
}

/// The cast saturates, so anything negative counts as 0.
fn nearest_count(value: f64) -> usize {
    (value + 0.5) as u32 as usize
}
