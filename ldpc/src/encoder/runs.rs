//! Multiplies packed bits by a sparse matrix whose ones lie in diagonal runs.

use crate::Simd;
use crate::lists::Lists;

/// The words of the output that are summed together: a vector of the widest kind.
const STRIP_WORDS: usize = 8;
const STRIP_BITS: usize = 64 * STRIP_WORDS;

/// With runs any shorter on average, going bit by bit is as quick.
const MIN_MEAN_RUN: usize = 16;

pub(super) struct Runs {
    /// For each strip of the output, its pieces of the runs.
    strips: Vec<Vec<Piece>>,
    simd: Simd,
}

/// Adds the input from bit `start` on to the bits of a strip that are in `mask`. The input is
/// counted from a strip of padding before it.
struct Piece {
    start: usize,
    mask: [u64; STRIP_WORDS],
}

impl Runs {
    pub(super) fn new(rows: &Lists) -> Self {
        let mut strips: Vec<_> = (0..rows.len().div_ceil(STRIP_BITS)).map(|_| Vec::new()).collect();
        for (row, column) in starts(rows) {
            let end = (row..).find(|&other| !is_one(rows, other, column + other - row));
            let end = end.expect("the rows end");
            for (strip, pieces) in
                strips[..end.div_ceil(STRIP_BITS)].iter_mut().enumerate().skip(row / STRIP_BITS)
            {
                let mask = std::array::from_fn(|word| {
                    let first = STRIP_BITS * strip + 64 * word;
                    let below =
                        |bit: usize| ((1u128 << bit.saturating_sub(first).min(64)) - 1) as u64;
                    below(end) & !below(row)
                });
                pieces.push(Piece { start: STRIP_BITS * (strip + 1) + column - row, mask });
            }
        }
        Self { strips, simd: Simd::best() }
    }

    /// Whether the runs of these matrices are long enough to gain from.
    pub(super) fn are_long(matrices: &[Lists]) -> bool {
        let ones: usize = matrices.iter().map(Lists::total).sum();
        matrices.iter().flat_map(starts).nth(ones / MIN_MEAN_RUN).is_none()
    }

    pub(super) fn add_product(&self, input: &[u64], output: &mut [u64]) {
        let padded = [&[0; STRIP_WORDS], input, &[0; STRIP_WORDS]].concat();
        self.simd.vectorize(
            #[inline(always)]
            || {
                for (pieces, output) in self.strips.iter().zip(output.chunks_mut(STRIP_WORDS)) {
                    let mut sum = [0; STRIP_WORDS];
                    for Piece { start, mask } in pieces {
                        let (words, shift) = (&padded[start / 64..][..=STRIP_WORDS], start % 64);
                        for i in 0..STRIP_WORDS {
                            sum[i] ^=
                                (words[i] >> shift | words[i + 1] << 1 << (63 - shift)) & mask[i];
                        }
                    }
                    output.iter_mut().zip(sum).for_each(|(output, sum)| *output ^= sum);
                }
            },
        );
    }
}

/// The row and the column of the first one of each run.
fn starts(rows: &Lists) -> impl Iterator<Item = (usize, usize)> {
    let ones =
        rows.iter().enumerate().flat_map(|(row, own)| own.iter().map(move |&j| (row, j as usize)));
    ones.filter(|&(row, column)| row == 0 || column == 0 || !is_one(rows, row - 1, column - 1))
}

fn is_one(rows: &Lists, row: usize, column: usize) -> bool {
    row < rows.len() && rows.get(row).binary_search(&(column as u32)).is_ok()
}
