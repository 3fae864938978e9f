//! The hard decisions of a kernel that has a word in each lane.

use super::graph::{Graph, with_common_degree};
use super::kernel::lanes_of;
use super::rule::unrolls;
use fearless_simd::prelude::*;

/// Fewer words, and any in portable code, are quicker to pick out bit by bit.
const MIN_TRANSPOSED_LANES: u32 = 4;

/// For each column, the lanes in which it reads as 1.
pub(super) struct Decisions(Vec<u64>);

impl Decisions {
    pub fn new(graph: &Graph) -> Self {
        Self(vec![0; graph.columns])
    }

    /// Decides each column by the `negative` lanes of its posterior, and returns the lanes in which
    /// a check fails.
    #[inline(always)]
    pub fn decide<P: Copy>(
        &mut self,
        simd: impl Simd,
        graph: &Graph,
        posteriors: &[P],
        negative: impl Fn(P) -> u64,
    ) -> u64 {
        simd.vectorize(
            #[inline(always)]
            || {
                for (decision, &posterior) in self.0.iter_mut().zip(posteriors) {
                    *decision = negative(posterior);
                }
            },
        );
        self.failing_lanes(graph)
    }

    fn failing_lanes(&self, graph: &Graph) -> u64 {
        #[inline(always)]
        fn failing(checks: &[u32], degree: usize, decisions: &[u64]) -> u64 {
            let parity =
                |check: &[u32]| check.iter().fold(0, |sum, &j| sum ^ decisions[j as usize]);
            checks.chunks_exact(degree).fold(0, |lanes, check| lanes | parity(check))
        }
        let mut lanes = 0;
        for (degree, edges) in graph.runs() {
            let checks = &graph.edges[edges];
            lanes |= with_common_degree!(
                degree,
                DEGREE => failing(checks, DEGREE, &self.0),
                _ => failing(checks, degree, &self.0)
            );
        }
        lanes
    }

    /// [`Kernel::read_payloads`](super::kernel::Kernel::read_payloads).
    pub fn read_payloads<S: Simd>(&self, simd: S, graph: &Graph, lanes: u64, payloads: &mut [u64]) {
        let size = graph.payload_words();
        simd.vectorize(
            #[inline(always)]
            || {
                for (offset, columns) in graph.payload.chunks(64).enumerate() {
                    let mut bits = [0u64; 64];
                    for (bit, &column) in bits.iter_mut().zip(columns) {
                        *bit = self.0[column as usize];
                    }
                    if !unrolls::<S>() || lanes.count_ones() < MIN_TRANSPOSED_LANES {
                        for lane in lanes_of(lanes) {
                            payloads[lane * size + offset] =
                                (0..64).fold(0, |word, i| word | (bits[i] >> lane & 1) << i);
                        }
                        continue;
                    }
                    let bytes = byte_planes(simd, &bits);
                    for lane in lanes_of(lanes) {
                        let mut word = 0;
                        for first in (0..64).step_by(S::u8s::LEN) {
                            let bytes = &bytes[lane / 8 % 8][first..][..S::u8s::LEN];
                            let bits = S::u8s::from_slice(simd, bytes) & (1 << (lane % 8));
                            word |= bits.simd_ne(0).to_bitmask() << first;
                        }
                        payloads[lane * size + offset] = word;
                    }
                }
            },
        );
    }
}

/// Byte j of word i, counted from the lowest, becomes byte i of plane j, by three rounds that part the even bytes from the odd.
#[inline(always)]
fn byte_planes<S: Simd>(simd: S, words: &[u64; 64]) -> [[u8; 64]; 8] {
    let words = words.map(u64::to_le);
    let mut planes = [[0; 64]; 8];
    for first in (0..64).step_by(S::u8s::LEN) {
        let mut tile = [S::u8s::splat(simd, 0); 8];
        for (row, words) in tile.iter_mut().zip(words[first..].chunks_exact(S::u64s::LEN)) {
            *row = S::u64s::from_slice(simd, words).bitcast();
        }
        for _ in 0..3 {
            let rows = tile;
            for i in 0..4 {
                (tile[i], tile[i + 4]) = rows[2 * i].deinterleave(rows[2 * i + 1]);
            }
        }
        for (plane, row) in planes.iter_mut().zip(tile) {
            row.store_slice(&mut plane[first..][..S::u8s::LEN]);
        }
    }
    planes
}
