//! Encoding of codes in the form of DVB-S2, on packed bits.
//!
//! Parity bit r is p_r = p_(r−1) + s_r, where s_r is the sum of the payload bits in row r. Block row
//! by block row, the sums are shifted XORs. A transposition then puts them in the order of the rows.

use super::runs::Runs;
use crate::code::Lifting;
use crate::mother::Mother;

pub(super) struct Accumulator {
    /// Z, and the number q of block rows.
    size: usize,
    blocks: usize,
    /// The sums of each block row are padded to whole words.
    payload_to_sums: Runs,
    payload_to_word: Runs,
    parity_to_word: Runs,
}

impl Accumulator {
    /// `None` if the matrix has another form.
    pub(super) fn new(code: &Mother, sent: &[u32]) -> Option<Self> {
        let (matrix, payload) = (&code.matrix, code.payload_columns.len() as u32);
        let first_parity = matrix.columns().checked_sub(matrix.rows())? as u32;
        let accumulates = |row: u32| {
            let parity =
                matrix.row(row as usize).iter().filter_map(|j| j.checked_sub(first_parity));
            parity.eq(row.saturating_sub(1)..=row)
        };
        if !(code.payload_columns.iter().copied().eq(0..payload)
            && code.solver.parity()[first_parity as usize..].iter().all(|&is_parity| is_parity)
            && (0..matrix.rows() as u32).all(accumulates))
        {
            return None;
        }
        let size = Lifting::of(matrix).filter(|lifting| lifting.is_interleaved())?.size;
        let (blocks, padded) = (matrix.rows() / size, size.next_multiple_of(64));
        let terms = |sum: usize| {
            let (block, offset) = (sum / padded, sum % padded);
            let row = if offset < size { matrix.row(offset * blocks + block) } else { &[] };
            row.iter().copied().filter(|&column| column < payload)
        };
        Some(Self {
            size,
            blocks,
            payload_to_sums: Runs::new(&(0..blocks * padded).map(terms).collect()),
            payload_to_word: Runs::new(&sent.iter().map(|&j| (j < payload).then_some(j)).collect()),
            parity_to_word: Runs::new(&sent.iter().map(|j| j.checked_sub(first_parity)).collect()),
        })
    }

    pub(super) fn encode(&self, payload: &[u64], word: &mut [u64]) {
        let (Self { size, blocks, .. }, width) = (self, self.size.div_ceil(64));
        let mut sums = vec![0; blocks.next_multiple_of(64) * width];
        self.payload_to_sums.add_product(payload, &mut sums);

        let mut parity = vec![0u64; size * blocks / 64 + 2];
        for (first_block, sums) in (0..).step_by(64).zip(sums.chunks_exact(64 * width)) {
            for column in 0..width {
                let tile = transposed(std::array::from_fn(|block| sums[block * width + column]));
                for (offset, bits) in (64 * column..*size).zip(tile) {
                    let row = offset * blocks + first_block;
                    parity[row / 64] |= bits << (row % 64);
                    parity[row / 64 + 1] |= bits >> 1 >> (63 - row % 64);
                }
            }
        }
        // All ones if the last parity bit so far is 1.
        let mut carry = 0;
        for bits in &mut parity {
            *bits = (0..6).fold(*bits, |bits, level| bits ^ bits << (1 << level)) ^ carry;
            carry = (*bits >> 63).wrapping_neg();
        }
        word.fill(0);
        self.payload_to_word.add_product(payload, word);
        self.parity_to_word.add_product(&parity, word);
    }
}

/// Bit j of word i becomes bit i of word j: the two off-diagonal quarters of ever smaller squares
/// change places.
fn transposed(mut tile: [u64; 64]) -> [u64; 64] {
    let mut mask = u64::MAX;
    for half in [32, 16, 8, 4, 2, 1] {
        mask ^= mask << half;
        for square in tile.chunks_exact_mut(2 * half) {
            let (upper, lower) = square.split_at_mut(half);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let difference = (*upper >> half ^ *lower) & mask;
                *upper ^= difference << half;
                *lower ^= difference;
            }
        }
    }
    tile
}
