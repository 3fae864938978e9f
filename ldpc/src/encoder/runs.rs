//! Multiplies packed bits by a sparse matrix whose ones lie in diagonal runs.

use crate::lists::Lists;

/// The matrix, with its runs cut into pieces.
pub(super) struct Runs {
    pieces: Vec<Piece>,
    count: usize,
}

/// The part of a run that leads from one word of the input to one of the output.
struct Piece {
    input: u32,
    output: u32,
    rotation: u32,
    /// The bits of the output word.
    mask: u64,
}

impl Runs {
    pub(super) fn new(rows: &Lists) -> Self {
        let is_one = |row: usize, column: usize| {
            row < rows.len() && rows.get(row).binary_search(&(column as u32)).is_ok()
        };
        let mut runs = Self { pieces: Vec::new(), count: 0 };
        for (row, columns) in rows.iter().enumerate() {
            for column in columns.iter().map(|&column| column as usize) {
                if row == 0 || column == 0 || !is_one(row - 1, column - 1) {
                    let length = (0..).take_while(|step| is_one(row + step, column + step)).count();
                    runs.push(row, column, length);
                }
            }
        }
        runs
    }

    fn push(&mut self, mut row: usize, mut column: usize, mut length: usize) {
        self.count += 1;
        while length > 0 {
            let bits = (64 - row % 64).min(64 - column % 64).min(length);
            self.pieces.push(Piece {
                input: (column / 64) as u32,
                output: (row / 64) as u32,
                rotation: (row.wrapping_sub(column) % 64) as u32,
                mask: u64::MAX >> (64 - bits) << (row % 64),
            });
            (row, column, length) = (row + bits, column + bits, length - bits);
        }
    }

    /// The number of runs.
    pub(super) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn ones(&self) -> usize {
        self.pieces.iter().map(|piece| piece.mask.count_ones() as usize).sum()
    }

    pub(super) fn add_product(&self, input: &[u64], output: &mut [u64]) {
        for piece in &self.pieces {
            output[piece.output as usize] ^=
                input[piece.input as usize].rotate_left(piece.rotation) & piece.mask;
        }
    }
}
