//! The bit-packed encoder: tables of the generator for short codes, sparse substitution for long ones.

use std::sync::Arc;

use crate::elimination::Solver;

/// Up to here the tables beat substitution by far, and stay in the second or third cache level.
const MAX_TABLE_BYTES: usize = 4 << 20;
/// The most output words that one pass over the payload sums; they stay in registers.
const STRIP_WORDS: usize = 8;

/// How a word of a mother code is made from a payload. Its other free columns are zero.
pub(crate) struct Systematic {
    pub(crate) solver: Solver,
    pub(crate) payload_columns: Vec<u32>,
}

pub(crate) struct Encoder {
    method: Method,
    /// The bits after which the word repeats.
    period: usize,
    length: usize,
}

enum Method {
    Tables(Tables),
    Sparse { code: Arc<Systematic>, sent: Vec<u32> },
}

impl Encoder {
    /// An encoder that sends the columns `sent` over and over, for `length` bits.
    pub(crate) fn new(code: &Arc<Systematic>, sent: &[u32], length: usize) -> Self {
        let method = match Tables::new(code, sent) {
            Some(tables) => Method::Tables(tables),
            None => Method::Sparse { code: Arc::clone(code), sent: sent.to_vec() },
        };
        Self { method, period: sent.len(), length }
    }

    #[inline]
    pub(crate) fn encode(&self, payload: &[u64], word: &mut [u64]) {
        let once = &mut word[..self.period.div_ceil(64)];
        match &self.method {
            Method::Tables(tables) => tables.encode(payload, once),
            Method::Sparse { code, sent } => substitute(code, sent, payload, once),
        }
        if self.length > self.period {
            repeat(word, self.period, self.length);
        }
    }
}

/// For each four payload bits, the 16 sums of their rows of the generator. Eight bits at a time
/// would need tables eight times as large, which push the decoder out of the cache.
struct Tables {
    /// The first `copied_words` of the output are the payload from bit `copied_from` on.
    copied_words: usize,
    copied_from: usize,
    payload_bytes: usize,
    /// For each strip of the other output words: by group of four bits, by their value, the strip.
    strips: Vec<Vec<u64>>,
}

impl Tables {
    fn new(code: &Systematic, sent: &[u32]) -> Option<Self> {
        let payload = &code.payload_columns;
        let copied_from = payload.iter().position(|&column| column == sent[0]).unwrap_or(0);
        let copied_words =
            payload[copied_from..].iter().zip(sent).take_while(|(a, b)| a == b).count() / 64;
        let computed = &sent[64 * copied_words..];
        let (payload_bytes, words) = (payload.len().div_ceil(8), computed.len().div_ceil(64));
        let entries = 32 * payload_bytes;
        if entries.saturating_mul(8 * words.max(1)) > MAX_TABLE_BYTES {
            return None;
        }
        let generator = generator(code, computed);
        let strip = |first: usize| {
            let width = STRIP_WORDS.min(words - first);
            let mut table = vec![0; entries * width];
            for entry in (0..entries).filter(|entry| entry % 16 != 0) {
                // An entry is the one without its lowest bit, plus that bit's row.
                let (rest, bit) =
                    (entry & (entry - 1), entry / 16 * 4 + entry.trailing_zeros() as usize);
                for word in 0..width {
                    table[entry * width + word] =
                        table[rest * width + word] ^ generator[bit * words + first + word];
                }
            }
            table
        };
        let strips = (0..words).step_by(STRIP_WORDS).map(strip).collect();
        Some(Self { copied_words, copied_from, payload_bytes, strips })
    }

    #[inline]
    fn encode(&self, payload: &[u64], word: &mut [u64]) {
        let (copied, computed) = word.split_at_mut(self.copied_words);
        for (index, word) in copied.iter_mut().enumerate() {
            *word = window(payload, self.copied_from + 64 * index);
        }
        let payload = &payload[..self.payload_bytes.div_ceil(8)];
        for (strip, table) in computed.chunks_mut(STRIP_WORDS).zip(&self.strips) {
            match strip.len() {
                1 => sum_entries::<1>(table, payload, strip),
                2 => sum_entries::<2>(table, payload, strip),
                3 => sum_entries::<3>(table, payload, strip),
                4 => sum_entries::<4>(table, payload, strip),
                5 => sum_entries::<5>(table, payload, strip),
                6 => sum_entries::<6>(table, payload, strip),
                7 => sum_entries::<7>(table, payload, strip),
                _ => sum_entries::<STRIP_WORDS>(table, payload, strip),
            }
        }
    }
}

/// The generator's `columns`, a packed row for each payload bit, then zero rows up to a multiple of 64.
fn generator(code: &Systematic, columns: &[u32]) -> Vec<u64> {
    let words = columns.len().div_ceil(64);
    let mut rows = vec![0; code.payload_columns.len().next_multiple_of(64) * words];
    for (units, rows) in code.payload_columns.chunks(64).zip(rows.chunks_mut(64 * words.max(1))) {
        let mut lanes = vec![0u64; code.solver.columns()];
        units.iter().enumerate().for_each(|(lane, &column)| lanes[column as usize] = 1 << lane);
        code.solver.solve(&mut lanes);
        for (position, &column) in columns.iter().enumerate() {
            let mut ones = lanes[column as usize];
            while ones != 0 {
                rows[ones.trailing_zeros() as usize * words + position / 64] |=
                    1 << (position % 64);
                ones &= ones - 1;
            }
        }
    }
    rows
}

fn sum_entries<const WIDTH: usize>(table: &[u64], payload: &[u64], strip: &mut [u64]) {
    let by_byte = table.as_chunks::<WIDTH>().0.as_chunks::<32>().0;
    let mut sum = [0; WIDTH];
    for (tables, &(mut bits)) in by_byte.chunks(8).zip(payload) {
        for table in tables {
            let (low, high) = (&table[bits as usize & 15], &table[16 + (bits as usize >> 4 & 15)]);
            for word in 0..WIDTH {
                sum[word] ^= low[word] ^ high[word];
            }
            bits >>= 8;
        }
    }
    strip.copy_from_slice(&sum);
}

fn substitute(code: &Systematic, sent: &[u32], payload: &[u64], word: &mut [u64]) {
    let mut bits = vec![0u8; code.solver.columns()];
    for (columns, packed) in code.payload_columns.chunks(64).zip(payload) {
        columns
            .iter()
            .enumerate()
            .for_each(|(bit, &column)| bits[column as usize] = (packed >> bit & 1) as u8);
    }
    code.solver.solve(&mut bits);
    for (columns, packed) in sent.chunks(64).zip(word) {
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
