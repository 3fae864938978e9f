//! Encoding by tables of the generator matrix.

use gmac_simd::{Aligned, lanes_of};

use super::window;
use crate::Simd;
use crate::mother::Mother;

/// Up to here the tables beat substitution by far, and stay in the second or third cache level.
const MAX_TABLE_BYTES: usize = 4 << 20;
/// The most output words that one pass over the payload sums; they stay in registers.
const STRIP_WORDS: usize = 8;

/// For each four payload bits, the 16 sums of their rows of the generator. Eight bits at a time
/// would need tables eight times as large, which push the decoder out of the cache.
pub(super) struct Tables {
    /// The first `copied_bits` of the output are the payload from bit `copied_from` on.
    copied_bits: usize,
    copied_from: usize,
    payload_bytes: usize,
    strips: Vec<Strip>,
    simd: Simd,
}

/// Up to [`STRIP_WORDS`] words of the other output bits: by group of four bits, and by their value.
///
/// Amid other work the table is in the second cache level, and the time goes by the cache lines that
/// are read. So `width` is a power of two, and the entries start at a line.
struct Strip {
    width: usize,
    table: Aligned<u64>,
}

impl Tables {
    pub(super) fn new(code: &Mother, sent: &[u32]) -> Option<Self> {
        let payload = &code.payload_columns;
        let copied_from = payload.iter().position(|&column| column == sent[0]).unwrap_or(0);
        let copied_bits =
            payload[copied_from..].iter().zip(sent).take_while(|(a, b)| a == b).count();
        let computed = &sent[copied_bits..];
        let (payload_bytes, words) = (payload.len().div_ceil(8), computed.len().div_ceil(64));
        let entries = 32 * payload_bytes;
        if entries.saturating_mul(8 * words.max(1)) > MAX_TABLE_BYTES {
            return None;
        }
        let generator = generator(code, computed);
        let strip = |first: usize| {
            let used = STRIP_WORDS.min(words - first);
            let width = used.next_power_of_two();
            let mut table = Aligned::zeroed(entries * width);
            for entry in (0..entries).filter(|entry| entry % 16 != 0) {
                // An entry is the one without its lowest bit, plus that bit's row.
                let (rest, bit) =
                    (entry & (entry - 1), entry / 16 * 4 + entry.trailing_zeros() as usize);
                for word in 0..used {
                    table[entry * width + word] =
                        table[rest * width + word] ^ generator[bit * words + first + word];
                }
            }
            Strip { width, table }
        };
        let strips = (0..words).step_by(STRIP_WORDS).map(strip).collect();
        Some(Self { copied_bits, copied_from, payload_bytes, strips, simd: Simd::best() })
    }

    #[inline]
    pub(super) fn encode(&self, payload: &[u64], word: &mut [u64]) {
        let (whole, shift) = (self.copied_bits / 64, self.copied_bits % 64);
        let (copied, computed) = word.split_at_mut(whole);
        let copy = |index: usize| window(payload, self.copied_from + 64 * index);
        copied.iter_mut().enumerate().for_each(|(index, word)| *word = copy(index));
        // The bits that the next output word begins with.
        let mut carry = if shift == 0 { 0 } else { copy(whole) & !(u64::MAX << shift) };
        let (payload, mut outputs) =
            (&payload[..self.payload_bytes.div_ceil(8)], computed.iter_mut());
        for Strip { width, table } in &self.strips {
            let (table, mut sum) = (&table[..], [0; STRIP_WORDS]);
            self.simd.vectorize(
                #[inline(always)]
                || match width {
                    1 => sum_entries::<1>(table, payload, &mut sum),
                    2 => sum_entries::<2>(table, payload, &mut sum),
                    4 => sum_entries::<4>(table, payload, &mut sum),
                    _ => sum_entries::<STRIP_WORDS>(table, payload, &mut sum),
                },
            );
            for (&bits, output) in sum[..*width].iter().zip(&mut outputs) {
                (*output, carry) = (carry | bits << shift, bits >> 1 >> (63 - shift));
            }
        }
        if let Some(last) = outputs.next() {
            *last = carry;
        }
    }
}

/// The generator's `columns`, a packed row for each payload bit, then zero rows up to a multiple of 64.
fn generator(code: &Mother, columns: &[u32]) -> Vec<u64> {
    let words = columns.len().div_ceil(64);
    let mut rows = vec![0; code.payload_columns.len().next_multiple_of(64) * words];
    for (units, rows) in code.payload_columns.chunks(64).zip(rows.chunks_mut(64 * words.max(1))) {
        let mut lanes = vec![0u64; code.solver.columns()];
        units.iter().enumerate().for_each(|(lane, &column)| lanes[column as usize] = 1 << lane);
        code.solver.solve(&mut lanes);
        for (position, &column) in columns.iter().enumerate() {
            for lane in lanes_of(lanes[column as usize]) {
                rows[lane * words + position / 64] |= 1 << (position % 64);
            }
        }
    }
    rows
}

#[inline(always)]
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
    strip[..WIDTH].copy_from_slice(&sum);
}
