//! The tests by which a receiver believes that a pilot was sent, and that a word was.

use std::f32::consts::LN_2;

use gmac_simd::{Simd, fast};

use crate::bits;
use crate::channel::baseband::sum_by;
use crate::math::chi_squared_isf;
use crate::phy::{LinearCode, signal};

/// Levels for the energy of a pilot's correlations, in units of their variance without a packet.
/// That energy is then χ², with a degree of freedom for each plane.
#[derive(Clone, Copy)]
pub(crate) struct PilotThresholds {
    /// From here a pilot is worth a try. A false one costs only time, so the level is low.
    pub(crate) candidate: f32,
    /// From here it counts as a packet. One empty slot in 1,000 has such a pilot.
    pub(crate) counted: f32,
}

impl PilotThresholds {
    pub(crate) fn new(pilots: usize, planes: usize) -> Self {
        let (share, planes) = (1.0 / pilots.max(1) as f64, planes as f64);
        // About one false candidate in a search of many pilots, and seldom any among few.
        let candidate = chi_squared_isf(share.min(0.002), planes) as f32;
        Self { candidate, counted: chi_squared_isf(1e-3 * share, planes) as f32 }
    }
}

/// The guard against false messages where a slot stays open, so that its residual proves nothing.
///
/// A word of signs s_i is believed only if its information density
///
/// ```text
/// i = Σ_i log₂(2 / (1 + exp(−α s_i L_i)))
/// ```
///
/// reaches the bits that it carries, for some scale α of the LLRs L_i. A word of random bits
/// reaches i with a probability of at most 2^−i, whatever the LLRs are. Below the threshold, which
/// is that of Feinstein's lemma, chance alone thus explains a word as well as a sender does.
pub(crate) struct WordCheck<'a> {
    simd: Simd,
    code: &'a LinearCode,
    word: Vec<u64>,
    symbols: Vec<f32>,
}

impl<'a> WordCheck<'a> {
    /// LLRs that rest on a wrong gain are off in scale, and mostly too large.
    const SCALES: [f32; 4] = [1.0, 0.5, 2.0, 0.25];
    /// A code decodes no word whose channel carries less than this share of its bits: the
    /// receivers do not try those.
    pub(crate) const HOPELESS: f32 = 0.6;

    pub(crate) fn new(simd: Simd, code: &'a LinearCode) -> Self {
        Self { simd, code, word: bits::zeroed(code.length()), symbols: vec![0.0; code.length()] }
    }

    /// Whether the LLRs bear out the codeword of `payload`, which is one of 2^`bits`.
    pub(crate) fn passes(&mut self, llrs: &[f32], payload: &[u64], bits: usize) -> bool {
        self.code.encode(payload, &mut self.word);
        signal::set_bpsk(self.simd, &self.word, 1.0, &mut self.symbols);
        // The density stays below the word's length, which a code of rate 1 would need.
        let allowance = llrs.len().saturating_sub(bits).max(1) as f32 * LN_2;
        Self::SCALES.into_iter().any(|scale| {
            let loss = sum_by(
                self.simd,
                llrs,
                &self.symbols,
                #[inline(always)]
                |llr, symbol| fast::ln(1.0 + fast::exp((scale * llr * symbol).clamp(-30.0, 30.0))),
            );
            loss <= allowance
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::channel::noise::Noise;
    use crate::phy::InnerCode;

    #[test]
    fn a_word_passes_where_the_capacity_of_its_channel_is_above_its_rate() {
        // BPSK carries 1/2 bit at P/σ² = 0.19 dB. Half a decibel is five deviations in this word.
        let (simd, code) = (Simd::best(), InnerCode::Nr.build(8000, 16_000).unwrap());
        let (payload, mut word) = (vec![0x9e37_79b9_7f4a_7c15; 125], bits::zeroed(16_000));
        code.encode(&payload, &mut word);
        for (snr_db, passes) in [(-0.4, false), (0.8, true)] {
            let (snr, mut samples) = (crate::math::db_to_linear(snr_db) as f32, vec![0.0; 16_000]);
            signal::add_bpsk(simd, &word, 1.0, &mut samples);
            Noise::new(simd, &mut Xoshiro256PlusPlus::seed_from_u64(1))
                .add(1.0 / snr.sqrt(), &mut samples);
            for overconfidence in [1.0, 4.0] {
                let llrs: Vec<_> =
                    samples.iter().map(|y| -2.0 * snr * overconfidence * y).collect();
                let mut check = WordCheck::new(simd, &code);
                assert_eq!(check.passes(&llrs, &payload, 8000), passes);
                assert!(!check.passes(&llrs, &[1; 125], 8000));
            }
        }
    }
}
