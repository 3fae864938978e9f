//! The generator matrix, made systematic on the most reliable independent columns.

use fearless_simd::{mask64x8, prelude::*, u64x8};

use crate::Code;
use crate::decoder::graph::Graph;

/// The rows that are handled at once.
pub(super) const BLOCK: usize = 8;

/// The same 64 columns of [`BLOCK`] rows, in one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Tile(pub [u64; BLOCK]);

pub(super) struct Basis {
    pub rows: usize,
    /// The 64-bit words of a row.
    words: usize,
    /// Of shape (blocks, words). Rows of zeros fill the last block.
    tiles: Vec<Tile>,
    /// Where the rows are put in order.
    spare: Vec<Tile>,
    /// The codeword that agrees with the beliefs on the chosen columns.
    pub first_word: Vec<u64>,
    /// Sort keys: reliability above, column below.
    ranking: Vec<u64>,
    /// The row and the column of each pivot so far.
    pivots: Vec<(usize, usize)>,
    pivot_row: Vec<u64>,
    /// For each block, the rows that are no pivot yet, and those with a 1 in the present column.
    free: Vec<u8>,
    ones: Vec<u8>,
}

impl Basis {
    pub fn new(code: &Code, graph: &Graph, columns: usize) -> Self {
        let (rows, words) = (graph.payload.len(), columns.div_ceil(64));
        let blocks = rows.div_ceil(BLOCK);
        let mut tiles = vec![Tile::default(); blocks * words];
        let mut word = vec![0; code.length().div_ceil(64)];
        for (row, own_column) in graph.payload.iter().enumerate() {
            let mut payload = vec![0; graph.payload_words()];
            payload[row / 64] = 1 << (row % 64);
            code.encode(&payload, &mut word);
            let sent =
                graph.sent.iter().enumerate().filter(|(i, _)| word[i / 64] >> (i % 64) & 1 == 1);
            for &column in sent.map(|(_, column)| column).chain([own_column]) {
                let tile = &mut tiles[row / BLOCK * words + column as usize / 64];
                tile.0[row % BLOCK] |= 1 << (column % 64);
            }
        }
        Self {
            rows,
            words,
            spare: tiles.clone(),
            tiles,
            first_word: vec![0; words],
            ranking: vec![0; columns],
            pivots: Vec::with_capacity(rows),
            pivot_row: vec![0; words],
            free: vec![0; blocks],
            ones: vec![0; blocks],
        }
    }

    /// The tiles of the rows from `index` · [`BLOCK`] on.
    #[inline(always)]
    pub fn block(&self, index: usize) -> &[Tile] {
        &self.tiles[index * self.words..][..self.words]
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> impl Iterator<Item = u64> {
        self.block(row / BLOCK).iter().map(move |tile| tile.0[row % BLOCK])
    }

    /// Gauss–Jordan elimination, taking the columns from the most reliable down.
    ///
    /// Row i ends as the one codeword that is 1 in the i-th chosen column and 0 in the others,
    /// whatever basis it starts from. So it starts from the last, which often has the same columns.
    #[inline(always)]
    pub fn choose<S: Simd>(&mut self, simd: S, beliefs: &[f32]) {
        for ((key, belief), column) in self.ranking.iter_mut().zip(beliefs).zip(0..) {
            *key = u64::from(!belief.abs().to_bits()) << 32 | column;
        }
        self.pivots.clear();
        self.free.fill(u8::MAX);
        let mut sorted = 0;
        for rank in 0..self.ranking.len() {
            if rank == sorted {
                // Few columns depend on earlier ones, so half as many again as the rows usually do.
                sorted += sort_head(&mut self.ranking[rank..], rank.max(self.rows * 3 / 2));
            }
            self.eliminate(simd, self.ranking[rank] as u32 as usize);
            if self.pivots.len() == self.rows {
                break;
            }
        }
        self.order_rows(beliefs);
    }

    /// Leaves a single 1 in a column, unless it depends on those chosen before.
    #[inline(always)]
    fn eliminate<S: Simd>(&mut self, simd: S, column: usize) {
        let Self { tiles, pivot_row, ones, free, .. } = self;
        let (tiles, pivot_row, words) = (&mut tiles[..], &mut pivot_row[..], self.words);
        for (block, ones) in ones.iter_mut().enumerate() {
            let tile = u64x8::simd_from(simd, tiles[block * words + column / 64].0);
            *ones = (tile & 1 << (column % 64)).simd_ne(0).to_bitmask() as u8;
        }
        // The last row, as its column in the old basis is the least likely to be chosen again.
        let Some(block) = (0..ones.len()).rfind(|&block| ones[block] & free[block] != 0) else {
            return;
        };
        let lane = (ones[block] & free[block]).ilog2() as usize;
        free[block] ^= 1 << lane;
        ones[block] ^= 1 << lane;
        self.pivots.push((block * BLOCK + lane, column));
        if ones.iter().all(|&ones| ones == 0) {
            return;
        }
        for (word, tile) in pivot_row.iter_mut().zip(&tiles[block * words..]) {
            *word = tile.0[lane];
        }
        for (block, &ones) in ones.iter().enumerate() {
            let ones = mask64x8::from_bitmask(simd, ones.into());
            let ones = ones.select(u64x8::splat(simd, u64::MAX), u64x8::splat(simd, 0));
            for (tile, &word) in tiles[block * words..][..words].iter_mut().zip(&*pivot_row) {
                tile.0 = (u64x8::simd_from(simd, tile.0) ^ (ones & word)).to_array();
            }
        }
    }

    /// Puts the rows in the order of their pivots, and adds up the first word.
    fn order_rows(&mut self, beliefs: &[f32]) {
        let (mut ordered, mut first_word) =
            (std::mem::take(&mut self.spare), std::mem::take(&mut self.first_word));
        first_word.fill(0);
        for (row, &(old_row, column)) in self.pivots.iter().enumerate() {
            let is_one = u64::from(beliefs[column] < 0.0).wrapping_neg();
            let tiles = &mut ordered[row / BLOCK * self.words..];
            for ((tile, first), word) in
                tiles.iter_mut().zip(&mut first_word).zip(self.row(old_row))
            {
                tile.0[row % BLOCK] = word;
                *first ^= word & is_one;
            }
        }
        (self.spare, self.first_word) = (std::mem::replace(&mut self.tiles, ordered), first_word);
    }
}

/// Brings the `count` least keys to the front, in order. Returns how many are then in order.
fn sort_head(keys: &mut [u64], count: usize) -> usize {
    // Selecting them first pays only if it leaves much unsorted.
    let head = if 2 * count < keys.len() { keys.select_nth_unstable(count).0 } else { keys };
    head.sort_unstable();
    head.len()
}
