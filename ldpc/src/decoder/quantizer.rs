//! The fixed-point format of the min-sum decoder.

use super::graph::{Graph, limit};

/// The largest channel value, which leaves the checks room to overturn it.
const CHANNEL_LIMIT: i8 = 48;

/// Turns LLRs into the bytes that [`Decoder::push_fixed`](super::Decoder::push_fixed) takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantizer {
    /// Steps in an LLR of 1.
    steps: f32,
}

impl Quantizer {
    /// For low rates, whose LLRs are small.
    pub(super) const FINE: Self = Self { steps: 4.0 };
    /// For the others, which need large LLRs to get out of trapping sets.
    pub(super) const WIDE: Self = Self { steps: 3.0 };

    pub(super) fn for_graph(graph: &Graph) -> Self {
        if 5 * graph.payload.len() < 2 * graph.received { Self::FINE } else { Self::WIDE }
    }

    /// The nearest step, saturating. It is odd-symmetric, never −128, and 0 for NaN.
    #[inline(always)]
    pub fn quantize(self, llr: f32) -> i8 {
        // Adding 1.5 · 2^23 rounds to an integer, which then stands in the low bits.
        const ROUNDER: f32 = 12_582_912.0;
        (limit(llr * self.steps, f32::from(CHANNEL_LIMIT)) + ROUNDER).to_bits() as i8
    }

    #[inline(always)]
    pub(super) fn saturate(value: i8) -> i8 {
        value.clamp(-CHANNEL_LIMIT, CHANNEL_LIMIT)
    }

    pub(super) fn restore(self, value: i8) -> f32 {
        f32::from(value) / self.steps
    }
}
