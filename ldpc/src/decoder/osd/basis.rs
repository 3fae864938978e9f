//! The generator matrix, made systematic on the most reliable independent columns.

use crate::Code;
use crate::decoder::graph::Graph;

/// A generator matrix in slices of 64 columns, so that loops over its rows vectorise.
pub(super) struct Basis {
    pub rows: usize,
    /// The length of a slice: the rows, and zeros up to a whole block.
    stride: usize,
    generator: Vec<u64>,
    /// The generator after elimination.
    systematic: Vec<u64>,
    /// The codeword that agrees with the beliefs on the chosen columns.
    pub first_word: Vec<u64>,
    /// Sort keys: reliability above, column below.
    ranking: Vec<u64>,
    /// All ones for the rows that have a 1 in the column being eliminated.
    masks: Vec<u64>,
}

/// Rows handled at once: four of the widest vectors, as the compiler unrolls loops.
pub(super) const BLOCK: usize = 32;

impl Basis {
    pub fn new(code: &Code, graph: &Graph, columns: usize) -> Self {
        let (rows, slices) = (graph.payload.len(), columns.div_ceil(64));
        let stride = rows.next_multiple_of(BLOCK);
        let mut generator = vec![0; slices * stride];
        let mut word = vec![0; code.length().div_ceil(64)];
        for (row, own_column) in graph.payload.iter().enumerate() {
            let mut payload = vec![0; graph.payload_words()];
            payload[row / 64] = 1 << (row % 64);
            code.encode(&payload, &mut word);
            let sent =
                graph.sent.iter().enumerate().filter(|(i, _)| word[i / 64] >> (i % 64) & 1 == 1);
            for &column in sent.map(|(_, column)| column).chain([own_column]) {
                generator[column as usize / 64 * stride + row] |= 1 << (column % 64);
            }
        }
        Self {
            rows,
            stride,
            systematic: generator.clone(),
            generator,
            first_word: vec![0; slices],
            ranking: vec![0; columns],
            masks: vec![0; stride],
        }
    }

    /// For each 64 columns, that word of every row, padded with zeros to whole blocks.
    #[inline(always)]
    pub fn slices(&self) -> impl Iterator<Item = &[u64]> {
        self.systematic.chunks_exact(self.stride)
    }

    /// Gauss–Jordan elimination, taking the columns from the most reliable down.
    #[inline(always)]
    pub fn choose(&mut self, beliefs: &[f32]) {
        for ((key, belief), column) in self.ranking.iter_mut().zip(beliefs).zip(0..) {
            *key = u64::from(!belief.abs().to_bits()) << 32 | column;
        }
        self.ranking.sort_unstable();
        self.systematic.copy_from_slice(&self.generator);
        self.first_word.fill(0);
        let mut chosen = 0;
        for &key in &self.ranking {
            let column = key as u32 as usize;
            let (slice, shift) = (column / 64, column % 64);
            let words = &self.systematic[slice * self.stride..][..self.stride];
            let Some(pivot) = (chosen..self.rows).find(|&row| words[row] >> shift & 1 == 1) else {
                continue;
            };
            for (mask, word) in self.masks.iter_mut().zip(words) {
                *mask = (word >> shift & 1).wrapping_neg();
            }
            self.masks[pivot] = 0;
            // The pivot row is 0 on the columns chosen before, so adding it leaves them right.
            let flip = (self.first_word[slice] >> shift & 1) ^ u64::from(beliefs[column] < 0.0);
            for (words, first) in
                self.systematic.chunks_exact_mut(self.stride).zip(&mut self.first_word)
            {
                let pivot_word = words[pivot];
                *first ^= pivot_word & flip.wrapping_neg();
                for (word, mask) in words.iter_mut().zip(&self.masks) {
                    *word ^= mask & pivot_word;
                }
                words.swap(chosen, pivot);
            }
            chosen += 1;
            if chosen == self.rows {
                break;
            }
        }
    }
}
