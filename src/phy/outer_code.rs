//! The outer code: the BPR word of a field element, and a CRC over it.
//!
//! An element m of GF(2^k) becomes (m, m³, …, m^(2T−1)), a column of the parity-check matrix of the
//! BCH code that corrects T errors. The XOR of up to T such words is a syndrome, from which the
//! elements follow (Ordentlich and Polyanskiy, ISIT 2017). For T = 1 the word is m itself, which needs
//! no field and so may have any length.

use gmac_bch::Bpr;

use super::crc::Crc;
use super::{SlotConfig, multiplier};
use crate::error::ensure;
use crate::message::{SHORT_BITS, WideMessage};
use crate::{Result, bits};

pub(crate) struct OuterCode {
    /// `None` for an element too long for a field, which T = 1 allows.
    pub(super) bpr: Option<Bpr>,
    crc: Crc,
    element_bits: usize,
    mpr: usize,
}

/// Words whose lists are still to be read. Reading many at once shares the field inversions.
#[derive(Default)]
pub(super) struct Sums {
    /// T syndromes for each word, or without a field its one element.
    syndromes: Vec<u128>,
    elements: Vec<WideMessage>,
}

impl OuterCode {
    /// The code of one layer of a checked `config`.
    pub(super) fn new(config: &SlotConfig) -> Result<Self> {
        let (element_bits, mpr, simd) = (config.element_bits(), config.mpr, config.simd());
        Self::check(config)?;
        let bpr = (element_bits <= SHORT_BITS).then(|| Bpr::new(element_bits, mpr)).transpose()?;
        let bpr = bpr.map(|bpr| bpr.with_multiplier(multiplier(simd)));
        Ok(Self { bpr, crc: Crc::new(element_bits * mpr, config.crc, simd), element_bits, mpr })
    }

    pub(super) fn check(&SlotConfig { k, mpr, .. }: &SlotConfig) -> Result<()> {
        ensure!(
            mpr == 1 || k <= SHORT_BITS,
            "k = {k} with T = {mpr}: BPR finds several messages as roots in GF(2^k), which it has for k from 2 to {SHORT_BITS}; set mpr = 1, use another scheme, or cut the message with csa"
        );
        Ok(())
    }

    /// Sets `word` to that of `element`. `powers` is room for T of its powers.
    #[inline(always)]
    pub(super) fn encode(&self, element: &WideMessage, powers: &mut [u128], word: &mut [u64]) {
        if self.has_field() {
            self.raise(element, powers);
            return self.pack(powers, word);
        }
        word.fill(0);
        element.insert_into(word, 0);
        self.crc.append(word);
    }

    pub(super) fn has_field(&self) -> bool {
        self.bpr.is_some()
    }

    /// The first half of encoding in a field: sets `powers` to m, m³, ….
    #[inline(always)]
    pub(super) fn raise(&self, element: &WideMessage, powers: &mut [u128]) {
        self.bpr.as_ref().expect("it has a field").encode(element.low(), powers);
    }

    /// The second half, which is linear: sets `word` to the powers and their CRC.
    #[inline(always)]
    pub(super) fn pack(&self, powers: &[u128], word: &mut [u64]) {
        word.fill(0);
        for (i, &power) in powers.iter().enumerate() {
            bits::insert(word, i * self.element_bits, power);
        }
        self.crc.append(word);
    }

    /// Adds an XOR of words to `sums`, and returns true, if its CRC holds.
    #[inline(always)]
    pub(super) fn offer(&self, word: &[u64], sums: &mut Sums) -> bool {
        let (holds, width) = (self.crc.holds(word), self.element_bits);
        match self.bpr {
            _ if !holds => {}
            Some(_) => {
                sums.syndromes.extend((0..self.mpr).map(|i| bits::extract(word, i * width, width)))
            }
            None => sums.elements.push(WideMessage::extract(word, 0, width)),
        }
        holds
    }

    /// Empties `sums`, and hands `each` the index and the ascending list of those that have one.
    pub(super) fn read_lists(&self, sums: &mut Sums, mut each: impl FnMut(usize, &[WideMessage])) {
        let Sums { syndromes, elements } = sums;
        match &self.bpr {
            Some(bpr) => bpr.decode_batch(syndromes, |index, list| {
                if let Some(list) = list {
                    elements.clear();
                    elements.extend(list.iter().map(|&element| WideMessage::from(element)));
                    each(index, elements);
                }
            }),
            None => {
                for (index, list) in elements.chunks(1).enumerate() {
                    each(index, if list[0].is_zero() { &[] } else { list });
                }
            }
        }
        syndromes.clear();
        elements.clear();
    }
}
