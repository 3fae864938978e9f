//! Which unsent bits belief propagation recovers, and which parity bits can be spared.

use crate::Matrix;
use crate::error::{Error, Result};
use crate::lists::{flags, positions};
use crate::mother::Mother;

/// The longest chain of checks through which a bit that we puncture may be recovered. Each link
/// can cost an iteration, and weakens a min-sum message.
pub(super) const MAX_ROUNDS: u32 = 8;
const NEVER: u32 = u32::MAX;

/// Erasure decoding of a noiseless word: in each round, every check with one unknown bit gives it.
pub(super) struct Recovery<'a> {
    matrix: &'a Matrix,
    /// When each column is known: 0 if it is sent or shortened.
    rounds: Vec<u32>,
    /// The column that each row recovers.
    recovers: Vec<Option<u32>>,
}

impl<'a> Recovery<'a> {
    pub(super) fn new(mother: &'a Mother, sent: &[u32]) -> Self {
        let matrix = &mother.matrix;
        let mut rounds: Vec<u32> =
            mother.used_columns().iter().map(|&used| if used { NEVER } else { 0 }).collect();
        sent.iter().for_each(|&column| rounds[column as usize] = 0);
        let count = |row: usize| {
            matrix.row(row).iter().filter(|&&column| rounds[column as usize] == NEVER).count()
        };
        let mut unknown: Vec<usize> = (0..matrix.rows()).map(count).collect();
        let mut recovers = vec![None; matrix.rows()];
        let mut ready = positions(unknown.iter().map(|&count| count == 1));
        let mut round = 0;
        while !ready.is_empty() {
            round += 1;
            ready.sort_unstable();
            for row in std::mem::take(&mut ready) {
                let mut columns = matrix.row(row as usize).iter();
                let Some(&column) = columns.find(|&&column| rounds[column as usize] == NEVER)
                else {
                    continue;
                };
                rounds[column as usize] = round;
                recovers[row as usize] = Some(column);
                for &other in matrix.column(column as usize) {
                    unknown[other as usize] -= 1;
                    if unknown[other as usize] == 1 {
                        ready.push(other);
                    }
                }
            }
        }
        Self { matrix, rounds, recovers }
    }

    /// The round in which a column becomes known, if it ever does.
    pub(super) fn round(&self, column: u32) -> Option<u32> {
        Some(self.rounds[column as usize]).filter(|&round| round != NEVER)
    }

    /// Punctures a sent column if one of its rows is free to recover it, and neither it nor a column
    /// that waits for it then takes more than `limit` rounds.
    fn puncture(&mut self, column: u32, limit: u32) -> bool {
        let matrix = self.matrix;
        matrix
            .column(column as usize)
            .iter()
            .any(|&row| self.recover_by(row as usize, column, limit))
    }

    fn recover_by(&mut self, row: usize, column: u32, limit: u32) -> bool {
        if self.recovers[row].is_some() {
            return false;
        }
        let others = self.matrix.row(row).iter().map(|&other| self.rounds[other as usize]);
        let mut pending = vec![(column, others.max().unwrap_or(0).saturating_add(1))];
        let mut undo = Vec::new();
        self.recovers[row] = Some(column);
        while let Some((column, round)) = pending.pop() {
            if round <= self.rounds[column as usize] {
                continue;
            }
            // Columns that wait for each other delay each other without end, so they fail here too.
            if round > limit {
                undo.into_iter().rev().for_each(|(column, round)| self.rounds[column] = round);
                self.recovers[row] = None;
                return false;
            }
            undo.push((
                column as usize,
                std::mem::replace(&mut self.rounds[column as usize], round),
            ));
            let waiting = self
                .matrix
                .column(column as usize)
                .iter()
                .filter_map(|&row| self.recovers[row as usize]);
            pending
                .extend(waiting.filter(|&other| other != column).map(|other| (other, round + 1)));
        }
        true
    }
}

/// At most `length` of the `sent` columns. Parity columns go from the last to the first: the
/// trailing ones of weight 1, then those that are recovered in one round, in two, and so on.
pub(super) fn shrink(mother: &Mother, sent: &[u32], length: usize) -> Result<Vec<u32>> {
    let parity = mother.solver.parity();
    let candidates = sent.iter().rev().copied().filter(|&column| parity[column as usize]);
    let trailing =
        candidates.clone().take_while(|&column| mother.matrix.column(column as usize).len() == 1);
    let passes =
        (1..=MAX_ROUNDS).flat_map(|limit| candidates.clone().map(move |column| (column, limit)));

    let mut recovery = Recovery::new(mother, sent);
    let mut kept = flags(parity.len(), sent);
    let mut left = sent.len();
    for (column, limit) in trailing.map(|column| (column, MAX_ROUNDS)).chain(passes) {
        if left > length && kept[column as usize] && recovery.puncture(column, limit) {
            kept[column as usize] = false;
            left -= 1;
        }
    }
    if left > length {
        return Err(Error::Invalid(format!(
            "this code of length {} cannot be punctured to {length} bits and still be decoded; \
             use a length of at least {left}, or a code of higher rate",
            sent.len()
        )));
    }
    Ok(positions(kept))
}
