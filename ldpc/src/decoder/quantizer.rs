//! The fixed-point formats of the decoders.

use super::Algorithm;
use super::graph::{Graph, limit};
use super::kernel::Input;
use fearless_simd::prelude::*;

/// Turns LLRs into the bytes that [`Decoder::push_fixed`](super::Decoder::push_fixed) takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantizer {
    /// Steps in an LLR of 1.
    steps: f32,
    /// The largest channel value: at most three quarters of the largest message, so that one check
    /// can overturn it.
    largest: i8,
}

impl Quantizer {
    /// For min-sum at low rates, whose LLRs are small.
    pub(super) const FINE: Self = Self { steps: 4.0, largest: 48 };
    /// For min-sum at the others, which need large LLRs to get out of trapping sets.
    pub(super) const WIDE: Self = Self { steps: 3.0, largest: 48 };
    /// For box-plus up to rate 4/5. On NR 3840 in 19200 at −0.4 dB, where sum-product fails 18 of
    /// 400 words, 3, 4, 6, 8, 10 and 12 steps fail 155, 73, 43, 23, 79 and 59. The last two round
    /// the table worse.
    pub(super) const BOX_PLUS: Self = Self { steps: 8.0, largest: 96 };

    /// For box-plus above it, where the smaller range causes an error floor. On NR 1056 in 1188 at
    /// 5 dB, where sum-product fails 7 of 500,000 words, 5, 6 and 8 steps fail 8, 16 and 21.
    pub(super) const WIDE_BOX_PLUS: Self = Self { steps: 5.0, largest: 96 };

    /// For offset and normalised min-sum: 6 bits. Steps of 1/8 leave too little range: on WiMAX at
    /// 2 dB they fail 1,468 words where these fail 1,316.
    pub(super) const TEXTBOOK: Self = Self { steps: 4.0, largest: 31 };

    /// The format of a fixed-point algorithm on this graph.
    pub(super) fn of(algorithm: Algorithm, graph: &Graph) -> Self {
        let (payload, received) = (graph.payload.len(), graph.received);
        match algorithm {
            Algorithm::OffsetMinSum | Algorithm::NormalizedMinSum => Self::TEXTBOOK,
            Algorithm::BoxPlus if 5 * payload > 4 * received => Self::WIDE_BOX_PLUS,
            Algorithm::BoxPlus => Self::BOX_PLUS,
            _ if 5 * payload < 2 * received => Self::FINE,
            _ => Self::WIDE,
        }
    }

    /// The nearest step, saturating. It is odd-symmetric, never −128, and 0 for NaN.
    #[inline(always)]
    pub fn quantize(self, llr: f32) -> i8 {
        // Adding 1.5 · 2^23 rounds to an integer, which then stands in the low bits.
        const ROUNDER: f32 = 12_582_912.0;
        (limit(llr * self.steps, f32::from(self.largest)) + ROUNDER).to_bits() as i8
    }

    /// Writes a word in this format to the start of `values`.
    pub(super) fn convert<S: Simd>(self, simd: S, llrs: Input<'_>, values: &mut [i8]) {
        let largest = self.largest;
        simd.vectorize(
            #[inline(always)]
            || match llrs {
                Input::Float(llrs) => map::<S, _>(llrs, values, |llr| self.quantize(llr)),
                Input::Fixed(llrs) => {
                    map::<S, _>(llrs, values, |llr| llr.max(-largest).min(largest))
                }
            },
        );
    }

    pub(super) fn restore(self, value: impl Into<f32>) -> f32 {
        value.into() / self.steps
    }
}

/// Converts whole vectors only, of which the last overlaps the one before, unless there is none.
#[inline(always)]
fn map<S: Simd, T: Copy>(llrs: &[T], values: &mut [i8], convert: impl Fn(T) -> i8) {
    let Some(last) = llrs.len().checked_sub(S::i8s::LEN) else {
        return values.iter_mut().zip(llrs).for_each(|(value, &llr)| *value = convert(llr));
    };
    for start in (0..llrs.len()).step_by(S::i8s::LEN) {
        let (start, mut vector) = (start.min(last), [0; 64]);
        for (value, &llr) in vector.iter_mut().zip(&llrs[start..][..S::i8s::LEN]) {
            *value = convert(llr);
        }
        values[start..][..S::i8s::LEN].copy_from_slice(&vector[..S::i8s::LEN]);
    }
}
