//! The CRC and a short inner code as one generator matrix G, from powers of an element to a word.
//!
//! The word is the XOR of the rows of G at the ones of (m, m³, …). It is summed a few bits at a
//! time from tables, in half the time that the two codes take one after the other.

use fearless_simd::{Simd as _, prelude::*, u64x8};
use gmac_simd::{Simd, baseline, dispatch};

use crate::bits;
use crate::phy::outer_code::OuterCode;
use crate::phy::signal::ShortWord;
use crate::phy::{LinearCode, SlotConfig};

/// A word in one cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Row(ShortWord);

/// The bits of a look-up. With 4 or 6, `frame` with the default code takes up to 2% longer.
const GROUP: usize = 5;
/// The look-ups in each turn of the loop.
const STEP: usize = 4;

pub(super) struct Generator {
    /// For each group of bits of each power: all sums of its rows.
    tables: Vec<[Row; 1 << GROUP]>,
    groups: usize,
    simd: Simd,
}

impl Generator {
    /// `None` if the word is long, or if the codes are not known to be linear.
    pub(super) fn new(config: &SlotConfig, outer: &OuterCode, inner: &LinearCode) -> Option<Self> {
        let words = inner.length().div_ceil(64);
        if words > Row::default().0.len()
            || !outer.has_field()
            || inner.is_plugin()
            || !inner.is_linear()
        {
            return None;
        }
        let groups = config.element_bits().div_ceil(GROUP).next_multiple_of(STEP);
        let mut tables = vec![[Row::default(); 1 << GROUP]; config.mpr * groups];
        let mut payload = bits::zeroed(inner.payload_bits());
        for (power, tables) in tables.chunks_mut(groups).enumerate() {
            for bit in 0..config.element_bits() {
                let (mut powers, mut row) = (vec![0; config.mpr], Row::default());
                powers[power] = 1 << bit;
                outer.pack(&powers, &mut payload);
                inner.encode(&payload, &mut row.0[..words]);
                // The sums with this bit are those without it, plus its row.
                let (without, with) = tables[bit / GROUP].split_at_mut(1 << (bit % GROUP));
                for (with, without) in with.iter_mut().zip(without) {
                    with.0 = std::array::from_fn(|i| without.0[i] ^ row.0[i]);
                }
            }
        }
        Some(Self { tables, groups, simd: config.simd() })
    }

    pub(super) fn encode(&self, powers: &[u128], word: &mut ShortWord) {
        dispatch!(self.simd, portable = baseline(), |token| token.vectorize(
            #[inline(always)]
            move || {
                let (mut sum, mut tables) = (u64x8::splat(token, 0), &self.tables[..]);
                for &(mut bits) in powers {
                    let own;
                    (own, tables) = tables.split_at(self.groups);
                    for tables in own.as_chunks::<STEP>().0 {
                        for (i, table) in tables.iter().enumerate() {
                            let row = &table[(bits as usize >> (GROUP * i)) % (1 << GROUP)];
                            sum ^= u64x8::from_slice(token, &row.0);
                        }
                        bits >>= GROUP * STEP;
                    }
                }
                sum.store_slice(word);
            }
        ));
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::super::BprCode;
    use super::*;
    use crate::message::WideMessage;
    use crate::phy::{InnerCode, PolarConfig};

    #[test]
    fn it_gives_the_word_of_the_two_codes_in_turn() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        let polar = InnerCode::Polar(PolarConfig::default());
        for (k, mpr, crc, n, code) in [
            (100, 2, 16, 400, InnerCode::Nr),
            (128, 3, 32, 512, InnerCode::Nr),
            (9, 16, 0, 300, InnerCode::Peg { seed: 1 }),
            (33, 1, 11, 63, polar),
        ] {
            for simd in Simd::available() {
                let mut config = SlotConfig { k, mpr, crc, n, ..SlotConfig::default() };
                (config.code, config.decoder.simd) = (code.clone(), simd);
                let BprCode { outer, inner, generator, .. } = BprCode::new(&config).unwrap();
                let (mut powers, mut payload) = (vec![0; mpr], bits::zeroed(k * mpr + crc));
                for _ in 0..50 {
                    let (mut word, mut expected) = (ShortWord::default(), ShortWord::default());
                    outer.encode(&WideMessage::draw(&mut rng, k), &mut powers, &mut payload);
                    inner.encode(&payload, &mut expected[..n.div_ceil(64)]);
                    generator.as_ref().unwrap().encode(&powers, &mut word);
                    assert_eq!(word, expected);
                }
            }
        }
    }
}
