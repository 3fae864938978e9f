//! Moves words of 8-bit LLRs into their SIMD lanes.

use super::kernel::{Input, lanes_of};
use super::posterior::Posterior;
use super::quantizer::Quantizer;
use fearless_simd::{i8x16, prelude::*};
use gmac_simd::Aligned;

/// Words transposed at once: the bytes that one shuffle can choose from on every processor.
const GROUP: usize = 16;

type Tile<S> = [<S as Simd>::i8s; GROUP];

/// The words that wait for their lane's next iteration, each stored as it came.
pub(super) struct Staging {
    /// The word of each lane, padded to whole vectors.
    words: Aligned<i8>,
    padded_length: usize,
}

impl Staging {
    pub fn new(lanes: usize, columns: usize) -> Self {
        let padded_length = columns.next_multiple_of(lanes);
        Self { words: Aligned::zeroed(padded_length * lanes), padded_length }
    }

    /// Stores a word. The columns beyond it, which are never sent, stay 0.
    pub fn store(&mut self, simd: impl Simd, lane: usize, llrs: Input<'_>, quantizer: Quantizer) {
        quantizer.convert(simd, llrs, &mut self.words[lane * self.padded_length..]);
    }

    /// Overwrites the `fresh` lanes of every column with their words. The columns are padded to a
    /// multiple of the lanes.
    #[inline(always)]
    pub fn load<S: Simd, C: Posterior<S>>(&self, simd: S, fresh: u64, columns: &mut [C]) {
        let columns = &mut columns[..self.padded_length];
        if S::i8s::LEN > GROUP && fresh.count_ones() as usize > GROUP {
            self.load_many(simd, fresh, columns);
        } else if fresh != 0 {
            self.load_few(simd, fresh, columns);
        }
    }

    /// Transposes the fresh words alone, and then spreads each column over their lanes.
    #[inline(always)]
    fn load_few<S: Simd, C: Posterior<S>>(&self, simd: S, fresh: u64, columns: &mut [C]) {
        let (mut lanes, mut place_of_lane) = ([0; GROUP], S::u8s::splat(simd, 0));
        for (place, lane) in lanes_of(fresh).enumerate() {
            (lanes[place], place_of_lane[lane]) = (lane, place as u8);
        }
        let (fresh, mut tile) = (C::lanes(simd, fresh), [S::i8s::splat(simd, 0); GROUP]);
        for (index, columns) in columns.chunks_exact_mut(S::i8s::LEN).enumerate() {
            self.transpose(simd, &lanes, index, &mut tile);
            for (row, columns) in tile.iter().zip(columns.chunks_exact_mut(S::i8s::LEN / GROUP)) {
                for (values, column) in row.as_slice().chunks_exact(GROUP).zip(columns) {
                    let values = S::i8s::block_splat(i8x16::from_slice(simd, values));
                    let values = values.swizzle_dyn_within_blocks(place_of_lane);
                    column.overwrite(fresh, C::widened(values));
                }
            }
        }
    }

    /// Transposes the words of all lanes: every second or fourth in a tile, whose rows then interleave.
    #[inline(always)]
    fn load_many<S: Simd, C: Posterior<S>>(&self, simd: S, fresh: u64, columns: &mut [C]) {
        let (count, fresh) = (S::i8s::LEN / GROUP, C::lanes(simd, fresh));
        let mut tiles = [[S::i8s::splat(simd, 0); GROUP]; 4];
        for (index, columns) in columns.chunks_exact_mut(S::i8s::LEN).enumerate() {
            for (first, tile) in tiles[..count].iter_mut().enumerate() {
                self.transpose(simd, &std::array::from_fn(|i| first + i * count), index, tile);
            }
            for (row, columns) in (0..GROUP).zip(columns.chunks_exact_mut(count)) {
                let [a, b, c, d] = [tiles[0][row], tiles[1][row], tiles[2][row], tiles[3][row]];
                let values: &[S::i8s] = match count {
                    4 => &shuffle::<S, 4>(shuffle::<S, 4>([a, b, c, d])),
                    _ => &shuffle::<S, 2>([a, b]),
                };
                for (column, &values) in columns.iter_mut().zip(values) {
                    column.overwrite(fresh, C::widened(values));
                }
            }
        }
    }

    /// Fills a tile with the vectors at `index` of the words in `lanes`. After four perfect shuffles,
    /// each column's 16 values lie side by side.
    #[inline(always)]
    fn transpose<S: Simd>(
        &self,
        simd: S,
        lanes: &[usize; GROUP],
        index: usize,
        tile: &mut Tile<S>,
    ) {
        let words = &self.words[index * S::i8s::LEN..];
        for (row, lane) in tile.iter_mut().zip(lanes) {
            *row = S::i8s::from_slice(simd, &words[lane * self.padded_length..][..S::i8s::LEN]);
        }
        *tile = shuffle::<S, _>(shuffle::<S, _>(shuffle::<S, _>(shuffle::<S, _>(*tile))));
    }
}

/// Interleaves the bytes of the first half of some vectors with those of the second.
#[inline(always)]
fn shuffle<S: Simd, const N: usize>(vectors: [S::i8s; N]) -> [S::i8s; N] {
    let mut shuffled = vectors;
    for i in 0..N / 2 {
        (shuffled[2 * i], shuffled[2 * i + 1]) = vectors[i].interleave(vectors[i + N / 2]);
    }
    shuffled
}
