//! Arithmetic on samples. Every sum has a fixed order, so each SIMD level gives the same bits.

use gmac_ldpc::Simd;

use crate::Result;
use crate::error::ensure;
use crate::math::{chi_squared_isf, db_to_linear, linear_to_db};

/// Above any noise that can be asked for, and low enough that energies stay finite.
pub(crate) const MAX_SAMPLE: f32 = 1e9;

/// P/σ², checked to lie where every kernel stays finite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Snr {
    db: f64,
    variance: f64,
    /// Power that a residual may have on top of the noise.
    slack: f64,
}

impl Snr {
    pub(crate) fn from_db(db: f64) -> Result<Self> {
        ensure!(
            (-100.0..=400.0).contains(&db),
            "an SNR of {db} dB is out of range: use -100 to 400 dB"
        );
        // Adding zero turns -0 into 0, which must key the same random stream.
        Ok(Self { db: db + 0.0, variance: db_to_linear(-db), slack: 0.0 })
    }

    /// With more noise, and a residual check that lets `slack` more power pass.
    pub(super) fn widened(self, variance: f64, slack: f64) -> Self {
        let variance = self.variance + variance;
        Self { db: -linear_to_db(variance), variance, slack }
    }

    pub(crate) fn db(self) -> f64 {
        self.db
    }

    /// σ², with P = 1.
    pub(crate) fn variance(self) -> f64 {
        self.variance
    }

    /// σ, with P = 1.
    pub(crate) fn deviation(self) -> f64 {
        self.variance.sqrt()
    }

    /// The most energy that `n` samples may have and still pass for noise.
    ///
    /// Noise exceeds it once in 10⁹ slots. A false BPR list leaves at least n·P more than noise.
    pub(crate) fn noise_energy_limit(self, n: usize) -> f32 {
        // Above about 120 dB the rounding of f32 samples is larger than the noise.
        const ROUNDING_VARIANCE: f64 = 1e-9;
        ((self.variance + ROUNDING_VARIANCE) * chi_squared_isf(1e-9, n as f64)
            + self.slack * n as f64) as f32
    }

    /// The energy below which `n` samples hold no packet, in all but one of 10⁶ slots that do.
    pub(crate) fn packet_energy_limit(self, n: usize) -> f32 {
        // Whoever grants slack checks the residual again.
        if self.slack > 0.0 {
            return f32::INFINITY;
        }
        // The root of a noncentral χ² is close to Gaussian, with a lighter lower tail.
        const DEVIATIONS: f64 = 4.76;
        let (noise, n) = (self.variance, n as f64);
        let spread = noise * (noise + 2.0) / (2.0 * (noise + 1.0));
        let root = ((n * (noise + 1.0) - spread).sqrt() - DEVIATIONS * spread.sqrt()).max(0.0);
        (root * root) as f32
    }
}

/// Adds `gain` · (2b − 1) to each sample, for the packed bits b of `word`.
pub(crate) fn add_bpsk(simd: Simd, word: &[u64], gain: f32, samples: &mut [f32]) {
    #[inline(always)]
    fn add(bits: u32, gain: f32, samples: &mut [f32]) {
        for (i, sample) in samples.iter_mut().enumerate() {
            *sample += if bits & (1 << i) == 0 { -gain } else { gain };
        }
    }
    simd.vectorize(
        #[inline(always)]
        move || {
            let (whole, rest) = samples.as_chunks_mut::<16>();
            let bits = |chunk: usize| (word[chunk / 4] >> (16 * (chunk % 4))) as u32;
            for (chunk, samples) in whole.iter_mut().enumerate() {
                add(bits(chunk), gain, samples);
            }
            if !rest.is_empty() {
                add(bits(whole.len()), gain, rest);
            }
        },
    );
}

/// Adds `gain` times `waveform` to the samples.
pub(crate) fn add_scaled(simd: Simd, waveform: &[f32], gain: f32, samples: &mut [f32]) {
    simd.vectorize(
        #[inline(always)]
        move || {
            samples.iter_mut().zip(waveform).for_each(|(sample, symbol)| *sample += gain * symbol)
        },
    );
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
    fn a_packet_in_noise_falls_below_its_limit_less_than_once_in_a_million() {
        for (n, db) in [(24, 7.0), (64, 0.0), (400, 4.0), (2000, -8.0)] {
            let snr = Snr::from_db(db).unwrap();
            let limit = f64::from(snr.packet_energy_limit(n)) / snr.variance();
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

    #[test]
    fn bpsk_maps_one_to_plus_at_every_length_and_level() {
        let word = [0x0123_4567_89ab_cdef, 0xdead_beef_0bad_f00d];
        for simd in Simd::available() {
            for n in 0..=128 {
                let mut samples = vec![0.0; n];
                add_bpsk(simd, &word, 2.0, &mut samples);
                for (i, &sample) in samples.iter().enumerate() {
                    assert_eq!(sample, 4.0 * (word[i / 64] >> (i % 64) & 1) as f32 - 2.0);
                }
                assert_eq!(energy(simd, &samples), 4.0 * n as f32);
            }
        }
    }
}
