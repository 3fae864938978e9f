//! Progressive edge growth (Hu, Eleftheriou and Arnold): each new edge of a column goes to the
//! lightest of the checks that are farthest from it, and so closes the longest cycle it can.
//!
//! The parity columns are a staircase closed by one column of weight 3, as in IEEE 802.16e. That
//! gives full rank, and no cycle among the columns of weight 2.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Matrix;
use crate::error::{Result, check_limit};

const MAX_LENGTH: usize = 1 << 17;
/// A search stops once it has reached this many checks, which keeps long codes quick to build.
const SEARCH_CHECKS: usize = 1024;

pub(super) fn matrix(payload: usize, length: usize, seed: u64) -> Result<Matrix> {
    check_limit(length, MAX_LENGTH, "bits in a PEG code")?;
    let checks = length - payload;
    let mut graph = Growth::new(length, checks, seed);
    for step in 1..checks {
        graph.connect(payload + step, step - 1);
        graph.connect(payload + step, step);
    }
    match checks {
        0 => {}
        1 | 2 => graph.connect(payload, 0),
        _ => {
            [0, checks / 2, checks - 1].into_iter().for_each(|check| graph.connect(payload, check))
        }
    }
    // Light columns need long cycles most, so they choose first.
    for (column, weight) in payload_weights(payload, checks).enumerate() {
        for _ in 0..weight {
            let check = graph.farthest_check(column);
            graph.connect(column, check);
        }
    }
    Ok(Matrix::new(length, graph.by_row.into_iter().collect()))
}

/// The weight of each payload column, ascending. A few heavy columns start the decoder off; at high
/// rates there is little room for them, and the light ones need weight 4 to keep the floor low.
fn payload_weights(payload: usize, checks: usize) -> impl Iterator<Item = usize> {
    let length = payload + checks;
    let light = if 10 * payload >= 7 * length && checks >= 32 { 4 } else { 3 };
    let light_columns = |heavy: usize| payload - (3 * length / (2 * heavy)).min(payload / 2);
    // Two columns that share a pair of checks make a 4-cycle, so most pairs must stay unused.
    let pairs = |weight: usize| weight as u64 * weight.saturating_sub(1) as u64 / 2;
    let fits = |&heavy: &usize| {
        let split = light_columns(heavy);
        3 * (split as u64 * pairs(light) + (payload - split) as u64 * pairs(heavy)) <= pairs(checks)
    };
    let heaviest = if length < 1000 { 7 } else { 12 };
    let heavy = (light..=heaviest).rev().find(fits).unwrap_or(light);
    let split = light_columns(heavy);
    (0..payload).map(move |column| if column < split { light } else { heavy }.min(checks))
}

struct Growth {
    by_row: Vec<Vec<u32>>,
    by_column: Vec<Vec<u32>>,
    /// The least weight of a row, and how many rows have it.
    lightest: (usize, usize),
    /// The number of the last search that reached each check, and the checks that it reached.
    reached: Vec<u32>,
    queue: Vec<u32>,
    search: u32,
    random: Xoshiro256PlusPlus,
}

impl Growth {
    fn new(columns: usize, checks: usize, seed: u64) -> Self {
        Self {
            by_row: vec![Vec::new(); checks],
            by_column: vec![Vec::new(); columns],
            lightest: (0, checks),
            reached: vec![0; checks],
            queue: Vec::new(),
            search: 0,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
        }
    }

    fn connect(&mut self, column: usize, check: usize) {
        self.lightest.1 -= usize::from(self.by_row[check].len() == self.lightest.0);
        self.by_row[check].push(column as u32);
        self.by_column[column].push(check as u32);
        if self.lightest.1 == 0 {
            let weight = self.lightest.0 + 1;
            self.lightest = (weight, self.by_row.iter().filter(|row| row.len() == weight).count());
        }
    }

    /// Marks the checks near `column`, level by level, leaving at least one unmarked.
    fn mark_near(&mut self, column: usize) {
        self.search += 1;
        self.queue.clone_from(&self.by_column[column]);
        self.queue.iter().for_each(|&check| self.reached[check as usize] = self.search);
        let mut level = 0..self.queue.len();
        while !level.is_empty() {
            for index in level.clone() {
                for &via in &self.by_row[self.queue[index] as usize] {
                    for &check in &self.by_column[via as usize] {
                        if std::mem::replace(&mut self.reached[check as usize], self.search)
                            != self.search
                        {
                            self.queue.push(check);
                        }
                    }
                    if self.queue.len() == self.reached.len() {
                        self.queue[level.end..]
                            .iter()
                            .for_each(|&check| self.reached[check as usize] = 0);
                        return;
                    }
                }
                if self.queue.len() >= SEARCH_CHECKS && self.reached.len() > 2 * SEARCH_CHECKS {
                    return;
                }
            }
            level = level.end..self.queue.len();
        }
    }

    fn farthest_check(&mut self, column: usize) -> usize {
        self.mark_near(column);
        let checks = self.by_row.len();
        let start = (self.random.next_u64() % checks as u64) as usize;
        let mut best = (usize::MAX, start);
        for check in (start..checks).chain(0..start) {
            let weight = self.by_row[check].len();
            if weight < best.0 && self.reached[check] != self.search {
                best = (weight, check);
                if weight == self.lightest.0 {
                    break;
                }
            }
        }
        best.1
    }
}
