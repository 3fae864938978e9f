//! What the stream needs from a belief-propagation kernel, and the choice of one.

use super::box_plus::{BoxPlus, FineBoxPlus};
use super::forward_backward::ForwardBackward;
use super::inter_word::InterWord;
use super::intra_word::{self, IntraWord};
use super::packing::Packing;
use super::rule::{Rule, unrolls};
use super::textbook::Textbook;
use super::{Algorithm, DecoderConfig, Quantizer, graph::Graph};
use super::{min_sum::MinSum, sum_product::SumProduct};
use crate::Code;
use fearless_simd::{Fallback, prelude::*};
pub(super) use gmac_simd::lanes_of;

/// The LLRs of a word, one for each received column.
#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    Float(&'a [f32]),
    /// Quantised, for a fixed-point kernel.
    Fixed(&'a [i8]),
}

/// Layered belief propagation on one word in each of its lanes. Sets of lanes are bit masks.
pub(super) trait Kernel: Send {
    fn lanes(&self) -> usize;

    /// Keeps a word until its lane starts afresh.
    fn stage(&mut self, lane: usize, llrs: Input<'_>);

    /// Starts the `fresh` lanes from their staged words, then runs one iteration on all lanes.
    fn iterate(&mut self, graph: &Graph, fresh: u64);

    /// Decides every bit, and returns the lanes in which a check fails.
    fn decide(&mut self, graph: &Graph) -> u64;

    /// Packs the decided payloads of these lanes. `payloads` has room for that of each lane.
    fn read_payloads(&mut self, graph: &Graph, lanes: u64, payloads: &mut [u64]);

    /// Writes the a-posteriori LLR of each column in one lane.
    fn read_posteriors(&self, lane: usize, llrs: &mut [f32]);

    /// Updates sums of posteriors: clears all lanes but the `kept`, then adds to the `added`.
    fn accumulate(&self, sums: &mut [f32], kept: u64, added: u64);

    /// Where a column has its sums, one for each lane.
    fn place_of_sums(&self, column: usize) -> usize {
        column * self.lanes()
    }
}

/// The kernel for a level, or the portable one where the processor lacks it.
pub(super) fn new(code: &Code, graph: &Graph, config: &DecoderConfig) -> Box<dyn Kernel> {
    let is_allowed = config.intra_word && config.osd.is_none();
    let packing = |lanes| is_allowed.then(|| intra_word::packing(code, graph, lanes))?;
    with_packing(graph, config, &packing)
}

/// The same with the lanes inside one word if there is a `packing` for so many lanes.
pub(super) fn with_packing(
    graph: &Graph,
    config: &DecoderConfig,
    packing: &dyn Fn(usize) -> Option<Packing>,
) -> Box<dyn Kernel> {
    let choice =
        Choice { graph, config, packing, quantizer: Quantizer::of(config.algorithm, graph) };
    gmac_simd::dispatch!(config.simd, portable = Fallback::new(), |token| choice.kernel(token))
}

struct Choice<'a> {
    graph: &'a Graph,
    config: &'a DecoderConfig,
    packing: &'a dyn Fn(usize) -> Option<Packing>,
    quantizer: Quantizer,
}

impl Choice<'_> {
    fn kernel<S: Simd>(&self, simd: S) -> Box<dyn Kernel> {
        let Self { config, quantizer, .. } = *self;
        match config.algorithm {
            Algorithm::MinSum => self.fixed(simd, MinSum(BoxPlus::new(simd, quantizer))),
            Algorithm::BoxPlus => {
                self.fixed(simd, ForwardBackward(FineBoxPlus::new(simd, quantizer)))
            }
            Algorithm::OffsetMinSum => {
                self.fixed(simd, Textbook::offset(simd, config.offset_quarters))
            }
            Algorithm::NormalizedMinSum => {
                self.fixed(simd, Textbook::normalized(simd, config.factor_sixteenths))
            }
            Algorithm::SumProduct => Box::new(SumProduct::new(simd, self.graph)),
            Algorithm::Auto => unreachable!("the decoder has chosen by now"),
        }
    }

    fn fixed<S: Simd>(&self, simd: S, rule: impl Rule<S>) -> Box<dyn Kernel> {
        // Portable code has no quick way to rotate a vector.
        if const { unrolls::<S>() }
            && let Some(packing) = (self.packing)(S::i8s::LEN)
        {
            return Box::new(IntraWord::new(simd, rule, self.graph, self.quantizer, packing));
        }
        Box::new(InterWord::new(simd, rule, self.graph, self.quantizer))
    }
}

/// [`Kernel::accumulate`] for posteriors of any type, with `N` vectors for each column.
#[inline(always)]
pub(super) fn accumulate<S, V, const N: usize>(
    posteriors: &[[V; N]],
    sums: &mut [f32],
    kept: u64,
    added: u64,
) where
    S: Simd,
    V: SimdBase<S, Element: Into<f32>>,
{
    // One part at a time, since only the plain innermost loop vectorises.
    for part in 0..N {
        let first = part * V::LEN;
        let (mut keep, mut add) = ([0.0; 64], [0.0; 64]);
        for lane in 0..V::LEN {
            keep[lane] = f32::from((kept >> (first + lane) & 1) as u8);
            add[lane] = f32::from((added >> (first + lane) & 1) as u8);
        }
        for (sums, vectors) in sums.chunks_exact_mut(N * V::LEN).zip(posteriors) {
            let (sums, posterior) = (&mut sums[first..][..V::LEN], vectors[part]);
            for (lane, (sum, &llr)) in sums.iter_mut().zip(posterior.as_slice()).enumerate() {
                *sum = *sum * keep[lane] + llr.into() * add[lane];
            }
        }
    }
}
