//! The fixed-point kernel with its lanes inside one word, for long quasi-cyclic codes.
//!
//! It gives the bits of [`InterWord`](super::inter_word::InterWord), but holds one word where that
//! holds 64, and so stays in the cache.

use super::gather::Gather;
use super::graph::Graph;
use super::kernel::{Input, Kernel};
use super::packing::{Packing, ROTATION_SHIFT};
use super::posterior::{Narrow, Posterior, Posteriors, Vectors};
use super::quantizer::Quantizer;
use super::rule::{Rule, Updater};
use crate::Code;
use fearless_simd::prelude::*;
use gmac_simd::Aligned;
use std::array::from_fn;

const MAX_LANES: usize = 64;

/// The packing of a code on which this kernel is the faster one.
///
/// A packing has vacant lanes, and its rotations take time. That pays only as far as the other
/// kernel outgrows the caches. The limits are where the two were level on NR, AR4JA and DVB-S2 codes,
/// with one thread, 1 MiB of second-level cache and 32 MiB of third.
pub(super) fn packing(code: &Code, graph: &Graph, lanes: usize) -> Option<Packing> {
    let message_kib = (graph.edges.len() * lanes) >> 10;
    // Narrower vectors take several instructions to rotate.
    let percent_of_full = match (lanes, message_kib) {
        (MAX_LANES, 12_000..) => 170,
        (MAX_LANES, 4_000..) | (_, 6_000..) => 125,
        (MAX_LANES, 1_000..) => 110,
        _ => return None,
    };
    Packing::new(code, graph, lanes, graph.edges.len() * percent_of_full / (100 * lanes))
}

type Rotations<S, P> = [<P as Posterior<S>>::Permutation; MAX_LANES];

pub(super) struct IntraWord<S: Simd, R: Rule<S>> {
    simd: S,
    rule: R,
    quantizer: Quantizer,
    packing: Packing,
    rotations: Box<Rotations<S, R::Posterior>>,
    /// The same for the stop test, which needs only signs.
    byte_rotations: Box<Rotations<S, Narrow<S>>>,
    /// The LLRs of the next word, or the posteriors of one that has ended.
    bytes: Aligned<i8>,
    /// The ways from those LLRs into the vectors, and from those posteriors to the payload.
    to_vectors: Gather<S>,
    to_payload: Gather<S>,
    posteriors: Vec<R::Posterior>,
    check_to_var: Vec<S::i8s>,
    /// For checks of a degree that has no loop of its own.
    scratch: Vec<R::Edge>,
}

impl<S: Simd, R: Rule<S>> IntraWord<S, R> {
    pub fn new(simd: S, rule: R, graph: &Graph, quantizer: Quantizer, packing: Packing) -> Self {
        let (zero, width) = (S::i8s::splat(simd, 0), packing.width);
        let source = |by: usize| move |lane| if lane < width { (lane + by) % width } else { lane };
        let bytes = packing.vectors * S::i8s::LEN;
        let mut columns = vec![None; bytes];
        for (column, &place) in (0..).zip(&packing.places[..graph.received]) {
            columns[place as usize] = Some(column);
        }
        let payload: Vec<_> =
            graph.payload.iter().map(|&column| Some(packing.places[column as usize])).collect();
        Self {
            simd,
            rule,
            quantizer,
            rotations: Box::new(from_fn(|by| R::Posterior::permutation(simd, source(by)))),
            byte_rotations: Box::new(from_fn(|by| Narrow::<S>::permutation(simd, source(by)))),
            bytes: Aligned::zeroed(bytes),
            to_vectors: Gather::new(simd, &columns),
            posteriors: vec![R::Posterior::widened(zero); packing.vectors.next_power_of_two()],
            check_to_var: vec![zero; packing.edges.len()],
            scratch: vec![R::blank(simd); graph.max_degree()],
            to_payload: Gather::new(simd, &payload),
            packing,
        }
    }
}

impl<S: Simd, R: Rule<S>> Kernel for IntraWord<S, R> {
    fn lanes(&self) -> usize {
        1
    }

    fn stage(&mut self, _: usize, llrs: Input<'_>) {
        self.quantizer.convert(self.simd, llrs, &mut self.bytes);
    }

    fn iterate(&mut self, _: &Graph, fresh: u64) {
        let Self { simd, rule, packing, rotations, posteriors, check_to_var, scratch, .. } = self;
        let (simd, rule, rotations, posteriors) = (*simd, *rule, &**rotations, &mut posteriors[..]);
        if fresh != 0 {
            simd.vectorize(
                #[inline(always)]
                || {
                    self.to_vectors.run(
                        simd,
                        &self.bytes,
                        #[inline(always)]
                        |vector, llrs| {
                            posteriors[vector] = R::Posterior::widened(llrs);
                        },
                    )
                },
            );
        }
        simd.vectorize(
            #[inline(always)]
            || {
                let is_old = S::mask8s::splat(simd, fresh == 0);
                for run in &packing.runs {
                    for copy in &run.copies {
                        posteriors[copy.spare] = posteriors[copy.original];
                    }
                    let active = S::mask8s::from_bitmask(simd, run.lanes).to_vector();
                    let mut updater = Updater {
                        rule,
                        posteriors: Rotating::<S, _> {
                            vectors: Vectors::new(posteriors),
                            rotations,
                        },
                        is_old,
                        largest: active.cast_unsigned() & R::MAX_MESSAGE,
                    };
                    let messages = &mut check_to_var[run.edges.clone()];
                    updater.run(
                        &packing.edges[run.edges.start..],
                        messages,
                        &mut scratch[..run.degree],
                    );
                    for copy in &run.copies {
                        let updated = posteriors[copy.spare].permuted(rotations[copy.rotation]);
                        let lanes = R::Posterior::lanes(simd, copy.lanes);
                        posteriors[copy.original].overwrite(lanes, updated);
                    }
                }
            },
        );
    }

    fn decide(&mut self, _: &Graph) -> u64 {
        let Self { simd, packing, posteriors, byte_rotations, .. } = self;
        simd.vectorize(
            #[inline(always)]
            || {
                let posteriors = Vectors::new(posteriors);
                for run in &packing.runs {
                    for step in packing.resting_steps(run) {
                        let mut parity = S::i8s::splat(*simd, 0);
                        for &edge in step {
                            parity ^= posteriors
                                .read(edge)
                                .narrowed()
                                .swizzle_dyn(byte_rotations[rotation(edge)]);
                        }
                        if parity.simd_lt(0).to_bitmask() & run.lanes != 0 {
                            return 1;
                        }
                    }
                }
                0
            },
        )
    }

    fn read_payloads(&mut self, _: &Graph, _: u64, payloads: &mut [u64]) {
        let Self { simd, posteriors, to_payload, packing, bytes, .. } = self;
        simd.vectorize(
            #[inline(always)]
            || {
                let posteriors = &posteriors[..packing.vectors];
                for (bytes, posterior) in bytes.chunks_exact_mut(S::i8s::LEN).zip(posteriors) {
                    posterior.narrowed().store_slice(bytes);
                }
                payloads.fill(0);
                to_payload.run(
                    *simd,
                    bytes,
                    #[inline(always)]
                    |vector, llrs| {
                        let first = vector * S::i8s::LEN;
                        payloads[first / 64] |= llrs.simd_lt(0).to_bitmask() << (first % 64);
                    },
                );
            },
        );
    }

    fn read_posteriors(&self, _: usize, llrs: &mut [f32]) {
        for (llr, &place) in llrs.iter_mut().zip(&self.packing.places) {
            let (vector, lane) = (place as usize / S::i8s::LEN, place as usize % S::i8s::LEN);
            *llr = self.quantizer.restore(self.posteriors[vector].lane(lane));
        }
    }

    fn accumulate(&self, sums: &mut [f32], kept: u64, added: u64) {
        let every_lane = |word: u64| (word & 1).wrapping_neg();
        self.simd.vectorize(
            #[inline(always)]
            || {
                R::Posterior::accumulate(
                    &self.posteriors,
                    sums,
                    every_lane(kept),
                    every_lane(added),
                )
            },
        );
    }

    fn place_of_sums(&self, column: usize) -> usize {
        self.packing.places[column] as usize
    }
}

#[inline(always)]
fn rotation(edge: u32) -> usize {
    (edge >> ROTATION_SHIFT) as usize % MAX_LANES
}

/// Posteriors that are rotated as they are read.
struct Rotating<'a, S: Simd, P: Posterior<S>> {
    vectors: Vectors<'a, P>,
    rotations: &'a Rotations<S, P>,
}

impl<S: Simd, P: Posterior<S>> Posteriors<P> for Rotating<'_, S, P> {
    #[inline(always)]
    fn read(&self, edge: u32) -> P {
        self.vectors.read(edge).permuted(self.rotations[rotation(edge)])
    }

    #[inline(always)]
    fn write(&mut self, edge: u32, posterior: P) {
        self.vectors.write(edge, posterior);
    }
}
