//! Moves words of 8-bit LLRs into their SIMD lanes.

use super::aligned::AlignedBytes;
use super::kernel::{Input, lanes_of};
use super::posterior::Posterior;
use super::quantizer::Quantizer;
use fearless_simd::{i8x16, prelude::*};

/// Words transposed at once: the bytes that one shuffle can choose from on every processor.
const GROUP: usize = 16;

/// The words that wait for their lane's next iteration, each stored as it came.
pub(super) struct Staging {
    /// The word of each lane, padded to whole vectors.
    words: AlignedBytes,
    padded_length: usize,
}

impl Staging {
    pub fn new(lanes: usize, columns: usize) -> Self {
        let padded_length = columns.next_multiple_of(lanes);
        Self { words: AlignedBytes::new(padded_length * lanes), padded_length }
    }

    /// Stores a word. The columns beyond it, which are never sent, stay 0.
    pub fn store(&mut self, simd: impl Simd, lane: usize, llrs: Input<'_>, quantizer: Quantizer) {
        quantizer.convert(simd, llrs, &mut self.words[lane * self.padded_length..]);
    }

    /// Overwrites the `fresh` lanes of every column with their words. The columns are padded to a
    /// multiple of the lanes.
    #[inline(always)]
    pub fn load<S: Simd, C: Posterior<S>>(&self, simd: S, mut fresh: u64, columns: &mut [C]) {
        let words = &*self.words;
        while fresh != 0 {
            let mut starts = [0; GROUP];
            let mut place_of_lane = S::u8s::splat(simd, 0);
            let mut group = 0;
            for (place, lane) in lanes_of(fresh).take(GROUP).enumerate() {
                starts[place] = lane * self.padded_length;
                place_of_lane[lane] = place as u8;
                group |= 1 << lane;
            }
            fresh &= !group;
            let in_group = C::lanes(simd, group);
            let mut tile = [S::i8s::splat(simd, 0); GROUP];
            for (offset, columns) in (0..self.padded_length)
                .step_by(S::i8s::LEN)
                .zip(columns.chunks_exact_mut(S::i8s::LEN))
            {
                for (row, start) in tile.iter_mut().zip(starts) {
                    *row = S::i8s::from_slice(simd, &words[start + offset..][..S::i8s::LEN]);
                }
                // After four perfect shuffles, each column's 16 values lie side by side.
                tile = shuffle::<S>(shuffle::<S>(shuffle::<S>(shuffle::<S>(tile))));
                for (row, columns) in tile.iter().zip(columns.chunks_exact_mut(S::i8s::LEN / GROUP))
                {
                    for (values, column) in row.as_slice().chunks_exact(GROUP).zip(columns) {
                        let values = S::i8s::block_splat(i8x16::from_slice(simd, values));
                        let values = values.swizzle_dyn_within_blocks(place_of_lane);
                        column.overwrite(in_group, C::widened(values));
                    }
                }
            }
        }
    }
}

/// Interleaves the bytes of the first half of a tile with those of the second.
#[inline(always)]
fn shuffle<S: Simd>(tile: [S::i8s; GROUP]) -> [S::i8s; GROUP] {
    let mut shuffled = tile;
    for i in 0..GROUP / 2 {
        (shuffled[2 * i], shuffled[2 * i + 1]) = tile[i].interleave(tile[i + GROUP / 2]);
    }
    shuffled
}
