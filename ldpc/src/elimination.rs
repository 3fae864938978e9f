//! Solving H x = 0 for the parity bits, after Richardson and Urbanke.
//!
//! Most rows can be ordered so that each gives one new parity bit from bits already known. The few
//! that cannot, the gap, form a small dense system for the remaining parity bits.

use std::ops::BitXor;

use crate::Matrix;
use crate::error::{Error, Result};
use crate::lists::{Lists, flags, positions};

/// The most rows that we eliminate densely, and the most bits that they may hold.
const MAX_DENSE_ROWS: usize = 8192;
const MAX_DENSE_BITS: usize = 1 << 31;

/// A matrix split into a triangular part and a gap.
pub(crate) struct Triangle {
    /// (row, column): no later pivot's row has a one in the column.
    pivots: Vec<(u32, u32)>,
    gap: Vec<u32>,
    /// The columns that may carry parity and are no pivot, last first.
    spare: Vec<u32>,
}

impl Triangle {
    pub(crate) fn of_all_columns(matrix: &Matrix) -> Self {
        Self::new(matrix, vec![true; matrix.columns()])
    }

    /// Takes as next pivot a `usable` column with the fewest rows left; its other rows join the gap.
    pub(crate) fn new(matrix: &Matrix, mut usable: Vec<bool>) -> Self {
        let mut open = flags(matrix.rows(), &matrix.distinct_rows());
        let open_rows = |column: usize, open: &[bool]| -> Vec<u32> {
            matrix.column(column).iter().copied().filter(|&row| open[row as usize]).collect()
        };
        let mut weight: Vec<usize> =
            (0..matrix.columns()).map(|column| open_rows(column, &open).len()).collect();
        // A column is filed again whenever its weight falls, and its stale entries are skipped.
        let mut by_weight = vec![Vec::new(); weight.iter().max().map_or(0, |most| most + 1)];
        for column in positions(usable.iter().copied()) {
            by_weight[weight[column as usize]].push(column);
        }
        let (mut pivots, mut gap) = (Vec::new(), Vec::new());
        let mut least = 1;
        while least < by_weight.len() {
            let Some(column) = by_weight[least].pop() else {
                least += 1;
                continue;
            };
            if weight[column as usize] != least {
                continue;
            }
            let rows = open_rows(column as usize, &open);
            usable[column as usize] = false;
            pivots.push((rows[0], column));
            gap.extend(&rows[1..]);
            for row in rows {
                open[row as usize] = false;
                for &other in matrix.row(row as usize) {
                    let left = &mut weight[other as usize];
                    *left -= 1;
                    if *left > 0 && usable[other as usize] {
                        by_weight[*left].push(other);
                        least = least.min(*left);
                    }
                }
            }
        }
        gap.extend(positions(open));
        let mut spare = positions(usable);
        spare.reverse();
        Self { pivots, gap, spare }
    }

    pub(crate) fn check_cost(&self) -> Result<()> {
        let limit = MAX_DENSE_ROWS.min(MAX_DENSE_BITS / self.spare.len().max(1));
        if self.gap.len() <= limit {
            return Ok(());
        }
        Err(Error::TooLarge(format!(
            "{} rows of the matrix need dense elimination, more than the limit of {limit}; \
             use a smaller or sparser matrix, or one with a triangular parity part",
            self.gap.len()
        )))
    }

    /// The spare columns of the gap rows once the pivot columns are eliminated, `words` words each.
    fn reduced_columns(&self, matrix: &Matrix, words: usize) -> Vec<u64> {
        let mut reduced = vec![0; self.spare.len() * words];
        for (word, rows) in self.gap.chunks(64).enumerate() {
            let mut lanes = vec![0u64; matrix.columns()];
            let add = |lanes: &mut [u64], row: u32, mask: u64| {
                matrix.row(row as usize).iter().for_each(|&column| lanes[column as usize] ^= mask);
            };
            rows.iter().enumerate().for_each(|(lane, &row)| add(&mut lanes, row, 1 << lane));
            for &(row, column) in &self.pivots {
                let mask = lanes[column as usize];
                if mask != 0 {
                    add(&mut lanes, row, mask);
                }
            }
            for (index, &column) in self.spare.iter().enumerate() {
                reduced[index * words + word] = lanes[column as usize];
            }
        }
        reduced
    }
}

/// Gauss-Jordan elimination a column at a time, which stores only the row operations.
struct Basis {
    /// Row i of the reduced matrix is the sum of the rows marked in `sums[i]`.
    sums: Vec<Vec<u64>>,
    /// The columns taken so far. The i-th is reduced to a single one, in row i.
    columns: Vec<u32>,
}

impl Basis {
    fn new(rows: usize) -> Self {
        let unit = |row: usize| {
            (0..rows.div_ceil(64)).map(|word| u64::from(word == row / 64) << (row % 64)).collect()
        };
        Self { sums: (0..rows).map(unit).collect(), columns: Vec::new() }
    }

    /// Takes `column` if it is independent of those taken. `entry` gives its bit in a sum of rows.
    fn offer(&mut self, column: u32, entry: impl Fn(&[u64]) -> bool) {
        let rank = self.columns.len();
        let Some(found) = self.sums[rank..].iter().position(|sum| entry(sum)) else { return };
        self.sums.swap(rank, rank + found);
        let pivot = self.sums[rank].clone();
        for (row, sum) in self.sums.iter_mut().enumerate() {
            if row != rank && entry(sum) {
                sum.iter_mut().zip(&pivot).for_each(|(word, other)| *word ^= other);
            }
        }
        self.columns.push(column);
    }
}

fn dot(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).fold(0, |sum, (a, b)| sum ^ (a & b)).count_ones() % 2 == 1
}

/// The value of one column: a `u8` for a single word, or a `u64` for 64 words at once.
pub(crate) trait Lanes: Copy + Default + BitXor<Output = Self> + Into<u64> {
    const COUNT: usize;
    fn one(lane: usize) -> Self;
}

impl Lanes for u8 {
    const COUNT: usize = 1;
    fn one(_: usize) -> Self {
        1
    }
}

impl Lanes for u64 {
    const COUNT: usize = 64;
    fn one(lane: usize) -> Self {
        1 << lane
    }
}

/// Computes the parity columns of a word from the others.
pub(crate) struct Solver {
    columns: usize,
    /// In order, each target is the sum of its sources.
    targets: Vec<u32>,
    sources: Lists,
    /// The first so many steps are all that the gap rows depend on.
    steps_before_gap: usize,
    gap_rows: Lists,
    dense: Basis,
}

impl Solver {
    pub(crate) fn new(matrix: &Matrix, triangle: Triangle) -> Self {
        let words = triangle.gap.len().div_ceil(64);
        let reduced = triangle.reduced_columns(matrix, words);
        let mut dense = Basis::new(triangle.gap.len());
        for (&column, bits) in triangle.spare.iter().zip(reduced.chunks_exact(words.max(1))) {
            if bits.iter().any(|&word| word != 0) {
                dense.offer(column, |sum| dot(sum, bits));
            }
        }
        dense.sums.truncate(dense.columns.len());

        let row = |row: u32| matrix.row(row as usize).iter().copied();
        let gap_rows: Lists = triangle.gap.iter().map(|&index| row(index)).collect();
        let in_gap =
            flags(matrix.columns(), &gap_rows.iter().flatten().copied().collect::<Vec<_>>());
        let steps = triangle.pivots.iter().rev();
        let targets: Vec<u32> = steps.clone().map(|&(_, column)| column).collect();
        Self {
            columns: matrix.columns(),
            steps_before_gap: targets
                .iter()
                .rposition(|&column| in_gap[column as usize])
                .map_or(0, |last| last + 1),
            targets,
            sources: steps
                .map(|&(index, target)| row(index).filter(move |&column| column != target))
                .collect(),
            gap_rows,
            dense,
        }
    }

    /// A solver whose parity columns are those independent of all columns to their right. Where
    /// finding them would cost too much, they are whichever the triangulation picks.
    pub(crate) fn systematic(matrix: &Matrix) -> Self {
        let any = Self::new(matrix, Triangle::of_all_columns(matrix));
        let (columns, rank) = (matrix.columns(), any.rank());
        let last =
            Triangle::new(matrix, (0..columns).map(|column| column >= columns - rank).collect());
        let last = last.check_cost().is_ok().then(|| Self::new(matrix, last));
        if let Some(solver) = last.filter(|solver| solver.rank() == rank) {
            return solver;
        }
        if matrix.rows() > MAX_DENSE_ROWS {
            return any;
        }
        let mut basis = Basis::new(matrix.rows());
        for column in (0..columns).rev() {
            let rows = matrix.column(column);
            let entry = |sum: &[u64]| {
                rows.iter().fold(0, |bit, &row| bit ^ (sum[row as usize / 64] >> (row % 64)))
            };
            if basis.columns.len() < rank {
                basis.offer(column as u32, |sum| entry(sum) & 1 == 1);
            }
        }
        Self::new(matrix, Triangle::new(matrix, flags(columns, &basis.columns)))
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    pub(crate) fn rank(&self) -> usize {
        self.targets.len() + self.dense.columns.len()
    }

    /// Whether each column is one that `solve` computes.
    pub(crate) fn parity(&self) -> Vec<bool> {
        flags(self.columns, &[&self.targets[..], &self.dense.columns].concat())
    }

    /// Fills in the parity columns of `word`, which must be zero on entry.
    pub(crate) fn solve<L: Lanes>(&self, word: &mut [L]) {
        if !self.dense.columns.is_empty() {
            self.substitute(word, self.steps_before_gap);
            let words = self.gap_rows.len().div_ceil(64);
            let mut syndromes = vec![0; L::COUNT * words];
            for (index, row) in self.gap_rows.iter().enumerate() {
                let bits: u64 = sum(word, row).into();
                for lane in 0..L::COUNT {
                    syndromes[lane * words + index / 64] |= (bits >> lane & 1) << (index % 64);
                }
            }
            for (&column, rows) in self.dense.columns.iter().zip(&self.dense.sums) {
                let lanes = syndromes.chunks_exact(words).enumerate();
                word[column as usize] = lanes.fold(L::default(), |bits, (lane, syndrome)| {
                    bits ^ if dot(rows, syndrome) { L::one(lane) } else { L::default() }
                });
            }
        }
        self.substitute(word, self.targets.len());
    }

    fn substitute<L: Lanes>(&self, word: &mut [L], steps: usize) {
        for (&target, sources) in self.targets[..steps].iter().zip(self.sources.iter()) {
            word[target as usize] = sum(word, sources);
        }
    }
}

fn sum<L: Lanes>(word: &[L], columns: &[u32]) -> L {
    columns.iter().fold(L::default(), |sum, &column| sum ^ word[column as usize])
}
