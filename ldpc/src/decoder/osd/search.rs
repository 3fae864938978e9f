//! The search through sums of up to four basis rows.
//!
//! A codeword costs the sizes of the channel LLRs that it contradicts. Here the sizes are rounded
//! to four bits and kept as bit planes, so that a cost is four population counts per 64 columns.

use fearless_simd::{prelude::*, u8x64, u64x8};

use super::MAX_ORDER;
use super::basis::{BLOCK, Basis};
use super::list::List;
use crate::decoder::kernel::lanes_of;

const PLANES: usize = 4;
const TOP_WEIGHT: f32 = ((1 << PLANES) - 1) as f32;
/// The weight of an LLR of mean size: mid-range, so that sizes up to twice the mean are told apart.
const MEAN_WEIGHT: f32 = 7.0;
/// LLRs count as at most this in the mean, so that a few certain bits do not flatten the rest.
const LARGEST_IN_MEAN: f32 = 32.0;

pub(super) struct Search {
    hard_decisions: Vec<u64>,
    planes: Vec<[u64; PLANES]>,
    /// Where the first word, plus the rows that the outer loops have added, contradicts the channel.
    prefix: Vec<u64>,
    pub list: List,
}

impl Search {
    pub fn new(columns: usize) -> Self {
        let words = columns.div_ceil(64);
        Self {
            hard_decisions: vec![0; words],
            planes: vec![[0; PLANES]; words],
            prefix: vec![0; words],
            list: List::new(words),
        }
    }

    /// Empties the list, and weighs the columns by finite channel LLRs.
    #[inline(always)]
    pub fn start<S: Simd>(&mut self, simd: S, channel: &[f32]) {
        self.list.clear();
        let total: f32 = channel.iter().map(|llr| llr.abs().min(LARGEST_IN_MEAN)).sum();
        let nonzero = channel.iter().filter(|&&llr| llr != 0.0).count();
        let step = (total / (MEAN_WEIGHT * nonzero.max(1) as f32)).max(f32::MIN_POSITIVE);
        for ((hard, planes), llrs) in
            self.hard_decisions.iter_mut().zip(&mut self.planes).zip(channel.chunks(64))
        {
            let [mut is_negative, mut weights] = [[0; 64]; 2];
            for ((is_negative, weight), llr) in is_negative.iter_mut().zip(&mut weights).zip(llrs) {
                *is_negative = u8::from(*llr < 0.0);
                *weight = (llr.abs() / step + 0.5).min(TOP_WEIGHT) as u8;
            }
            *hard = bit_plane(simd, is_negative, 0);
            for (bit, plane) in planes.iter_mut().enumerate() {
                *plane = bit_plane(simd, weights, bit);
            }
        }
    }

    /// Offers the list the first word plus every sum of up to `order` rows.
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, basis: &Basis, order: usize) {
        for ((flips, first), hard) in
            self.prefix.iter_mut().zip(&basis.first_word).zip(&self.hard_decisions)
        {
            *flips = first ^ hard;
        }
        let first_cost =
            self.prefix.iter().zip(&self.planes).map(|(&flips, planes)| cost(flips, planes)).sum();
        self.list.offer(first_cost, self.prefix.iter().copied());
        // Depth first through the falling sequences of rows. Only the last row of each is left to
        // the inner loop, which takes all those below `end` at once.
        let mut added = [0; MAX_ORDER as usize];
        let (mut depth, mut end) = (0, basis.rows);
        let mut is_new = order > 0;
        loop {
            if is_new {
                self.try_rows(simd, basis, end);
            }
            is_new = depth + 1 < order && end > 1;
            if is_new {
                end -= 1;
                added[depth] = end;
                depth += 1;
            } else if depth > 0 {
                depth -= 1;
                end = added[depth];
            } else {
                return;
            }
            for (flips, word) in self.prefix.iter_mut().zip(basis.row(end)) {
                *flips ^= word;
            }
        }
    }

    /// Offers the prefix plus each row below `end`.
    #[inline(always)]
    fn try_rows<S: Simd>(&mut self, simd: S, basis: &Basis, end: usize) {
        for block in 0..end.div_ceil(BLOCK) {
            let mut counts = [u64x8::splat(simd, 0); PLANES];
            for ((tile, &prefix), planes) in
                basis.block(block).iter().zip(&self.prefix).zip(&self.planes)
            {
                let flips = u64x8::simd_from(simd, tile.0) ^ prefix;
                for i in 0..PLANES {
                    counts[i] += (flips & planes[i]).count_ones();
                }
            }
            let costs = counts[0] + (counts[1] << 1) + (counts[2] << 2) + (counts[3] << 3);
            for lane in lanes_of(costs.simd_lt(self.list.bar).to_bitmask()) {
                let row = block * BLOCK + lane;
                if row < end {
                    let flips = basis.row(row).zip(&self.prefix).map(|(word, flips)| word ^ flips);
                    self.list.offer(costs[lane], flips);
                }
            }
        }
    }
}

/// That bit of each byte.
#[inline(always)]
fn bit_plane<S: Simd>(simd: S, bytes: [u8; 64], bit: usize) -> u64 {
    (u8x64::simd_from(simd, bytes) & (1 << bit)).simd_eq(1 << bit).to_bitmask()
}

#[inline(always)]
fn cost(flips: u64, planes: &[u64; PLANES]) -> u64 {
    planes.iter().rev().fold(0, |sum, plane| 2 * sum + u64::from((flips & plane).count_ones()))
}
