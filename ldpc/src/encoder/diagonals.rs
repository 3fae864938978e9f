//! Encoding of long quasi-cyclic codes, a vector of bits at a time.
//!
//! A circulant is two diagonal runs of ones, and multiplying by a run is a shifted XOR. The core,
//! the parity bits that have several checks, is multiplied by its inverse if that has few runs too,
//! as in 5G NR, and is otherwise solved bit by bit.

use gmac_simd::lanes_of;

use super::runs::Runs;
use super::substitute;
use crate::Matrix;
use crate::elimination::{Solver, Triangle};
use crate::lists::positions;
use crate::mother::Mother;

/// Inverting takes a time that grows as the square of the rows. This is twice the most of 5G NR.
const MAX_INVERTED_ROWS: usize = 3072;
/// The most ones in a mean row of the inverse, which bounds its memory at 400 kB.
const MAX_INVERSE_WEIGHT: usize = 32;

pub(super) struct Diagonals {
    /// What the payload adds to each row of the core.
    payload_to_sums: Runs,
    core: Core,
    payload_to_word: Runs,
    core_to_word: Runs,
}

/// Gives the core's bits from the sums of its rows.
struct Core {
    /// The bits are its first columns, and the sums its others.
    solver: Solver,
    bits: Vec<u32>,
    sums: Vec<u32>,
    inverse: Option<Runs>,
}

#[derive(Clone, Copy)]
enum Role {
    Shortened,
    Payload(u32),
    Core(u32),
    /// A parity bit with a single check, whose other bits are payload, core or shortened.
    Leaf,
}

impl Diagonals {
    /// `None` if the matrix has too little structure to gain from this.
    pub(super) fn new(code: &Mother, sent: &[u32]) -> Option<Self> {
        let matrix = &code.matrix;
        let mut roles = vec![Role::Shortened; matrix.columns()];
        (0..)
            .zip(&code.payload_columns)
            .for_each(|(bit, &column)| roles[column as usize] = Role::Payload(bit));
        let mut in_core = vec![true; matrix.rows()];
        let mut core_bits = 0;
        for column in positions(code.solver.parity()) {
            roles[column as usize] = if let [row] = *matrix.column(column as usize) {
                in_core[row as usize] = false;
                Role::Leaf
            } else {
                core_bits += 1;
                Role::Core(core_bits - 1)
            };
        }
        let payload_part = |columns: &[u32]| -> Vec<u32> {
            let roles = columns.iter().map(|&column| roles[column as usize]);
            roles
                .filter_map(|role| if let Role::Payload(bit) = role { Some(bit) } else { None })
                .collect()
        };
        let core_part = |columns: &[u32]| -> Vec<u32> {
            let roles = columns.iter().map(|&column| roles[column as usize]);
            roles
                .filter_map(|role| if let Role::Core(bit) = role { Some(bit) } else { None })
                .collect()
        };
        let core_rows = positions(in_core);
        let rows = core_rows.iter().map(|&row| matrix.row(row as usize));
        let terms = sent.iter().map(|column| match roles[*column as usize] {
            Role::Leaf => matrix.row(matrix.column(*column as usize)[0] as usize),
            _ => std::slice::from_ref(column),
        });
        let parts = [
            rows.clone().map(payload_part).collect(),
            terms.clone().map(payload_part).collect(),
            terms.map(core_part).collect(),
        ];
        if !Runs::are_long(&parts) {
            return None;
        }

        let columns = core_bits + core_rows.len() as u32;
        let equations =
            rows.zip(core_bits..).map(|(row, sum)| core_part(row).into_iter().chain([sum]));
        let equations = Matrix::new(columns as usize, equations.collect());
        let triangle =
            Triangle::new(&equations, (0..columns).map(|column| column < core_bits).collect());
        triangle.check_cost().ok()?;
        let core = Core::new(Solver::new(&equations, triangle), core_bits);
        let [payload_to_sums, payload_to_word, core_to_word] = parts.each_ref().map(Runs::new);
        Some(Self { payload_to_sums, core, payload_to_word, core_to_word })
    }

    #[cfg(test)]
    pub(super) fn inverts_core(&self) -> bool {
        self.core.inverse.is_some()
    }

    pub(super) fn encode(&self, payload: &[u64], word: &mut [u64]) {
        let Core { solver, bits, sums: sum_columns, inverse } = &self.core;
        let mut sums = vec![0; sum_columns.len().div_ceil(64)];
        let mut core = vec![0; bits.len().div_ceil(64)];
        self.payload_to_sums.add_product(payload, &mut sums);
        match inverse {
            Some(inverse) => inverse.add_product(&sums, &mut core),
            None => substitute(solver, sum_columns, bits, &sums, &mut core),
        }
        word.fill(0);
        self.payload_to_word.add_product(payload, word);
        self.core_to_word.add_product(&core, word);
    }
}

impl Core {
    fn new(solver: Solver, bits: u32) -> Self {
        let sums = (bits..solver.columns() as u32).collect();
        let core = Self { solver, bits: (0..bits).collect(), sums, inverse: None };
        Self { inverse: core.sparse_inverse(), ..core }
    }

    /// The solver only adds bits, so it is the matrix whose columns are what it makes of each sum alone.
    fn sparse_inverse(&self) -> Option<Runs> {
        if self.sums.len() > MAX_INVERTED_ROWS {
            return None;
        }
        let (mut rows, mut ones) = (vec![Vec::new(); self.bits.len()], 0);
        for (first, units) in (0..).step_by(64).zip(self.sums.chunks(64)) {
            let mut lanes = vec![0u64; self.solver.columns()];
            units.iter().enumerate().for_each(|(lane, &column)| lanes[column as usize] = 1 << lane);
            self.solver.solve(&mut lanes);
            for (row, lanes) in rows.iter_mut().zip(lanes) {
                ones += lanes.count_ones() as usize;
                row.extend(lanes_of(lanes).map(|lane| first + lane as u32));
            }
            if ones > MAX_INVERSE_WEIGHT * self.bits.len() {
                return None;
            }
        }
        let inverse = [rows.into_iter().collect()];
        Runs::are_long(&inverse).then(|| Runs::new(&inverse[0]))
    }
}
