//! The bit-packed encoder: tables of the generator for short codes, sparse substitution for long ones.

mod accumulator;
mod diagonals;
mod runs;
mod tables;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::elimination::Solver;
use crate::mother::Mother;
use accumulator::Accumulator;
use diagonals::Diagonals;
use tables::Tables;

pub(crate) struct Encoder {
    method: Method,
    /// The bits after which the word repeats.
    period: usize,
    length: usize,
}

enum Method {
    Tables(Tables),
    Diagonals(Box<Diagonals>),
    Accumulator(Box<Accumulator>),
    Sparse { code: Arc<Mother>, sent: Vec<u32> },
}

impl Encoder {
    /// An encoder that sends the columns `sent` over and over, for `length` bits.
    pub(crate) fn new(code: &Arc<Mother>, sent: &[u32], length: usize) -> Self {
        let method = if let Some(tables) = Tables::new(code, sent) {
            Method::Tables(tables)
        } else if let Some(accumulator) = Accumulator::new(code, sent) {
            Method::Accumulator(Box::new(accumulator))
        } else if let Some(diagonals) = Diagonals::new(code, sent) {
            Method::Diagonals(Box::new(diagonals))
        } else {
            Method::Sparse { code: Arc::clone(code), sent: sent.to_vec() }
        };
        Self { method, period: sent.len(), length }
    }

    #[inline]
    pub(crate) fn encode(&self, payload: &[u64], word: &mut [u64]) {
        let once = &mut word[..self.period.div_ceil(64)];
        match &self.method {
            Method::Tables(tables) => tables.encode(payload, once),
            Method::Diagonals(diagonals) => diagonals.encode(payload, once),
            Method::Accumulator(accumulator) => accumulator.encode(payload, once),
            Method::Sparse { code, sent } => {
                substitute(&code.solver, &code.payload_columns, sent, payload, once)
            }
        }
        if self.length > self.period {
            repeat(word, self.period, self.length);
        }
    }
}

/// Puts `input` in the columns `given`, solves, and packs the columns `wanted` into `output`.
fn substitute(solver: &Solver, given: &[u32], wanted: &[u32], input: &[u64], output: &mut [u64]) {
    let mut bits = vec![0u8; solver.columns()];
    for (columns, packed) in given.chunks(64).zip(input) {
        columns
            .iter()
            .enumerate()
            .for_each(|(bit, &column)| bits[column as usize] = (packed >> bit & 1) as u8);
    }
    solver.solve(&mut bits);
    for (columns, packed) in wanted.chunks(64).zip(output) {
        *packed = columns
            .iter()
            .rev()
            .fold(0, |packed, &column| packed << 1 | u64::from(bits[column as usize]));
    }
}

/// The 64 bits from bit `first` on, with zeros past the end.
#[inline]
fn window(bits: &[u64], first: usize) -> u64 {
    let next = bits.get(first / 64 + 1).copied().unwrap_or(0);
    ((u128::from(next) << 64 | u128::from(bits[first / 64])) >> (first % 64)) as u64
}

/// Continues the first `period` bits of `word` periodically, to `length` bits.
fn repeat(word: &mut [u64], period: usize, length: usize) {
    word[period.div_ceil(64)..].fill(0);
    let (mut filled, mut distance) = (period, period);
    while filled < length {
        let count = distance.min(64 - filled % 64).min(length - filled);
        word[filled / 64] |=
            (window(word, filled - distance) & u64::MAX >> (64 - count)) << (filled % 64);
        filled += count;
        if filled >= 2 * distance {
            distance *= 2;
        }
    }
}
