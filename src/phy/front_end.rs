//! Front ends: from a sample of the real sum of t words to the LLR of the XOR of their lowest bits.

use gmac_ldpc::Quantizer;
use gmac_simd::Simd;

use super::InnerDecoder;
use super::alphabet::{Alphabet, ln_add};
use super::levels::Levels;
use crate::channel::Snr;
use crate::named::named_enum;

named_enum! {
    /// How a sample becomes the LLR of the XOR of the users' bits.
    pub enum FrontEnd {
        /// The paper's: reduce the sample modulo 2, which forgets how likely each sum is.
        Mod2 = "mod2",
        /// The LLR given the sample and t. For t = 1 it is the ordinary BPSK LLR.
        #[default]
        Exact = "exact",
    }
}

/// Far beyond where any decoder saturates.
const MAX_LLR: f64 = 1000.0;

impl FrontEnd {
    /// The LLR as a function of a sample of `t` packets.
    pub(crate) fn llr(self, alphabet: Alphabet, t: usize, snr: Snr) -> impl Fn(f64) -> f64 {
        let ln_patterns = alphabet.ln_patterns(t);
        let (span, deviation) = (alphabet.span(t), snr.deviation() / alphabet.unit());
        move |y| {
            let sums = match self {
                Self::Exact => 0..=span as i64,
                // The wrapped density is flat to within e^-78.
                Self::Mod2 if deviation > 8.0 => return 0.0,
                Self::Mod2 => {
                    let nearest = ((y / alphabet.unit() + span as f64) / 2.0).round() as i64;
                    let reach = (4.0 * deviation) as i64 + 2;
                    nearest - reach..=nearest + reach
                }
            };
            let ln_weight = |sum: i64| {
                let distance = y - alphabet.amplitude(sum, t);
                let prior = if self == Self::Exact { ln_patterns[sum as usize] } else { 0.0 };
                prior - distance * distance / (2.0 * snr.variance())
            };
            let ln_sum = |parity: i64| {
                let terms = sums.clone().filter(|sum| sum & 1 == parity).map(ln_weight);
                terms.reduce(ln_add).unwrap_or(f64::MIN)
            };
            (ln_sum(0) - ln_sum(1)).clamp(-MAX_LLR, MAX_LLR)
        }
    }
}

/// A front end at one SNR, with the tables that make it fast.
#[derive(Debug)]
pub(crate) struct Demapper {
    front_end: FrontEnd,
    alphabet: Alphabet,
    snr: Snr,
    simd: Simd,
    /// By t: the decoder's fixed-point LLR at each level.
    fixed: Vec<Option<Box<[u8; 256]>>>,
    /// By t: the LLR at evenly spaced magnitudes, for interpolation.
    curves: Vec<Option<Box<[f32; Self::KNOTS + 2]>>>,
    llrs: Vec<f32>,
    quantized: Vec<i8>,
}

impl Demapper {
    const KNOTS: usize = 2048;

    /// For BPSK.
    pub(crate) fn new(simd: Simd, front_end: FrontEnd, mpr: usize, snr: Snr) -> Self {
        Self {
            front_end,
            alphabet: Alphabet::BPSK,
            snr,
            simd,
            fixed: vec![None; mpr + 1],
            curves: vec![None; mpr + 1],
            llrs: Vec::new(),
            quantized: Vec::new(),
        }
    }

    pub(crate) fn with_alphabet(self, alphabet: Alphabet) -> Self {
        Self { alphabet, ..Self::new(self.simd, self.front_end, self.fixed.len() - 1, self.snr) }
    }

    /// Hands the decoder the LLRs of `samples`, which hold `t` packets and are loaded in `levels`.
    pub(crate) fn feed(
        &mut self,
        decoder: &mut dyn InnerDecoder,
        tag: usize,
        samples: &[f32],
        levels: &mut Levels,
        t: usize,
    ) {
        match self.fixed_llrs(decoder, levels, t) {
            Some(llrs) => decoder.push_fixed(tag, llrs),
            None => decoder.push(tag, self.llrs(samples, t)),
        }
    }

    /// The same for one packet, with no rounding of the samples to levels.
    pub(crate) fn feed_single(
        &mut self,
        decoder: &mut dyn InnerDecoder,
        tag: usize,
        samples: &[f32],
    ) {
        match decoder.quantizer().and_then(|quantizer| self.quantized_llrs(quantizer, samples)) {
            Some(llrs) => decoder.push_fixed(tag, llrs),
            None => decoder.push(tag, self.llrs(samples, 1)),
        }
    }

    /// [`Self::llrs`] of one packet and their quantising in one pass, if they have a slope.
    fn quantized_llrs(&mut self, quantizer: Quantizer, samples: &[f32]) -> Option<&[i8]> {
        let slope = self.slope(1)?;
        self.quantized.resize(samples.len(), 0);
        let llrs = &mut self.quantized[..];
        self.simd.vectorize(
            #[inline(always)]
            move || {
                llrs.iter_mut()
                    .zip(samples)
                    .for_each(|(llr, y)| *llr = quantizer.quantize(slope * y))
            },
        );
        Some(&self.quantized)
    }

    /// The LLR of a sample of 1, if all others are proportional to it.
    fn slope(&self, t: usize) -> Option<f32> {
        ((self.front_end, t) == (FrontEnd::Exact, 1) && self.alphabet.is_binary())
            .then(|| (-2.0 * self.alphabet.unit() / self.snr.variance()).max(-1e30) as f32)
    }

    /// The LLRs of `levels` in the decoder's fixed point, if it has one and the levels are fine enough.
    pub(crate) fn fixed_llrs<'l>(
        &mut self,
        decoder: &dyn InnerDecoder,
        levels: &'l mut Levels,
        t: usize,
    ) -> Option<&'l [i8]> {
        let quantizer = decoder.quantizer().filter(|_| levels.are_fine(self.alphabet.unit()))?;
        let table = self.fixed[t].get_or_insert_with(|| {
            let llr = self.front_end.llr(self.alphabet, t, self.snr);
            Box::new(levels.tabulate(|y| quantizer.quantize(llr(y) as f32)))
        });
        Some(levels.map(table))
    }

    /// The LLRs of samples that hold `t` packets, from 1 to T.
    pub(crate) fn llrs(&mut self, samples: &[f32], t: usize) -> &[f32] {
        let slope = self.slope(t);
        let Self { front_end, alphabet, snr, simd, llrs, .. } = self;
        llrs.resize(samples.len(), 0.0);
        if let Some(slope) = slope {
            let scaled = &mut llrs[..];
            simd.vectorize(
                #[inline(always)]
                move || scaled.iter_mut().zip(samples).for_each(|(llr, y)| *llr = slope * y),
            );
            return llrs;
        }
        // No noise sample reaches 8 σ, so only a miscounted slot runs off the end.
        let step = (alphabet.peak(t) + 1.0 + 8.0 * snr.deviation()) / Self::KNOTS as f64;
        let curve = self.curves[t].get_or_insert_with(|| {
            let llr = front_end.llr(*alphabet, t, *snr);
            Box::new(std::array::from_fn(|knot| llr(knot as f64 * step) as f32))
        });
        let scale = (1.0 / step) as f32;
        // The LLR is an odd function of the sample for odd t, and even for even t.
        let odd = (t as u32 & 1) << 31;
        for (llr, y) in llrs.iter_mut().zip(samples) {
            let position = (y.abs() * scale).min(Self::KNOTS as f32);
            let knot = position as u32 as usize;
            let value = curve[knot] + (position - knot as f32) * (curve[knot + 1] - curve[knot]);
            *llr = f32::from_bits(value.to_bits() ^ (y.to_bits() & odd));
        }
        llrs
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::phy::InnerCode;

    fn grid() -> impl Iterator<Item = f64> {
        (-40..=40).map(|i| f64::from(i) * 0.093)
    }

    #[test]
    fn exact_is_the_sum_over_all_bit_patterns() {
        let snr = Snr::from_db(3.0).unwrap();
        for t in 1..=6 {
            for y in grid() {
                let mut density = [0.0; 2];
                for pattern in 0..1u32 << t {
                    let distance = y - (2.0 * f64::from(pattern.count_ones()) - t as f64);
                    density[pattern.count_ones() as usize % 2] +=
                        libm::exp(-distance * distance / (2.0 * snr.variance()));
                }
                assert!(
                    (FrontEnd::Exact.llr(Alphabet::BPSK, t, snr)(y)
                        - libm::log(density[0] / density[1]))
                    .abs()
                        < 1e-9
                );
            }
        }
    }

    #[test]
    fn exact_under_a_second_layer_is_the_sum_over_all_symbols() {
        let snr = Snr::from_db(10.0).unwrap();
        let samples: Vec<f32> = grid().map(|y| y as f32).collect();
        let mut demapper =
            Demapper::new(Simd::best(), FrontEnd::Exact, 4, snr).with_alphabet(Alphabet::PAM4);
        for t in 1..=4 {
            for (&llr, y) in demapper.llrs(&samples, t).iter().zip(grid()) {
                let mut density = [0.0; 2];
                for pattern in 0..1u32 << (2 * t) {
                    let [a, b] = [0x55, 0xaa].map(|layer: u32| (pattern & layer).count_ones());
                    let sum = (f64::from(a + 2 * b) - 1.5 * t as f64) * 2.0 / 5f64.sqrt();
                    density[a as usize % 2] +=
                        libm::exp(-(y - sum) * (y - sum) / (2.0 * snr.variance()));
                }
                assert!((f64::from(llr) - libm::log(density[0] / density[1])).abs() < 1e-3);
            }
        }
    }

    #[test]
    fn mod2_is_the_fourier_series_of_the_wrapped_gaussian() {
        for snr in [-25.0, -10.0, 0.0, 5.0].map(|db| Snr::from_db(db).unwrap()) {
            let wrapped = |z: f64| {
                let term = |m: f64| {
                    libm::exp(-PI * PI * m * m * snr.variance() / 8.0) * libm::cos(PI * m * z)
                };
                1.0 + 2.0 * (1..40).map(|m| term(f64::from(m))).sum::<f64>()
            };
            for t in 1..=4 {
                for y in grid() {
                    let z = (y + t as f64) / 2.0;
                    assert!(
                        (FrontEnd::Mod2.llr(Alphabet::BPSK, t, snr)(y)
                            - libm::log(wrapped(z) / wrapped(z - 1.0)))
                        .abs()
                            < 1e-9
                    );
                }
            }
        }
    }

    #[test]
    fn interpolation_follows_the_formula() {
        let snr = Snr::from_db(4.0).unwrap();
        let samples: Vec<f32> = grid().map(|y| y as f32).collect();
        for front_end in [FrontEnd::Exact, FrontEnd::Mod2] {
            let mut demapper = Demapper::new(Simd::best(), front_end, 16, snr);
            for t in [1, 2, 3, 16] {
                for (&llr, y) in demapper.llrs(&samples, t).iter().zip(grid()) {
                    assert!(
                        (f64::from(llr) - front_end.llr(Alphabet::BPSK, t, snr)(y)).abs() < 1e-3
                    );
                }
            }
        }
    }

    #[test]
    fn one_pass_quantises_as_two_do() {
        let decoder = InnerCode::Nr.build(116, 200).unwrap().decoder(&Default::default()).unwrap();
        let quantizer = decoder.quantizer().unwrap();
        let samples: Vec<f32> = grid().map(|y| y as f32).collect();
        for snr in [-20.0, 2.0, 300.0].map(|db| Snr::from_db(db).unwrap()) {
            let mut demapper = Demapper::new(Simd::best(), FrontEnd::Exact, 1, snr);
            let llrs = demapper.llrs(&samples, 1).iter();
            let expected: Vec<_> = llrs.map(|&llr| quantizer.quantize(llr)).collect();
            assert_eq!(demapper.quantized_llrs(quantizer, &samples), Some(&expected[..]));
        }
    }

    #[test]
    fn without_noise_the_llr_is_finite_and_names_the_xor() {
        let snr = Snr::from_db(400.0).unwrap();
        for front_end in [FrontEnd::Exact, FrontEnd::Mod2] {
            for t in 1..=32 {
                for ones in 0..=t {
                    let llr = front_end.llr(Alphabet::BPSK, t, snr)(2.0 * ones as f64 - t as f64);
                    assert_eq!(llr, if ones % 2 == 0 { MAX_LLR } else { -MAX_LLR });
                }
            }
        }
    }
}
