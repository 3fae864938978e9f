//! The BPR slot code: outer BPR code, CRC, a linear inner code, BPSK and pilots.
//!
//! All three codes are linear, so the XOR of the users' words is a word, and one decoder finds it.

mod decoder;

use gmac_bch::Bpr;

use super::crc::Crc;
use super::slot_code::{SlotCode, SlotDecoder, SlotEncoder};
use super::{InnerDecoder, LinearCode, Message, SlotConfig, Snr, bits, multiplier, signal};
use crate::Result;
use decoder::BprDecoder;

pub(super) struct BprCode {
    config: SlotConfig,
    outer: Bpr,
    crc: Crc,
    inner: LinearCode,
}

impl BprCode {
    pub(super) fn new(config: &SlotConfig) -> Result<Self> {
        let outer = Bpr::new(config.k, config.mpr)?.with_multiplier(multiplier(config.simd()));
        let crc = Crc::new(config.k * config.mpr, config.crc, config.simd());
        let inner = config.code.build(config.payload_bits(), config.data_len())?;
        let code = Self { config: config.clone(), outer, crc, inner };
        // A decoder setting that cannot work is refused now, not when the run starts.
        InnerDecoder::new(&code.inner, &config.decoder)?;
        Ok(code)
    }
}

impl SlotCode for BprCode {
    fn encoder(&self) -> Box<dyn SlotEncoder + '_> {
        Box::new(BprEncoder::new(self))
    }

    fn decoder(&self, snr: Snr) -> Result<Box<dyn SlotDecoder + '_>> {
        Ok(Box::new(BprDecoder::new(self, snr)?))
    }
}

struct BprEncoder<'a> {
    code: &'a BprCode,
    powers: Vec<u128>,
    payload: Vec<u64>,
    word: Vec<u64>,
}

impl<'a> BprEncoder<'a> {
    fn new(code: &'a BprCode) -> Self {
        Self {
            code,
            powers: vec![0; code.config.mpr],
            payload: bits::zeroed(code.inner.payload_bits()),
            word: bits::zeroed(code.inner.length()),
        }
    }
}

impl SlotEncoder for BprEncoder<'_> {
    fn add(&mut self, message: Message, gain: f32, samples: &mut [f32]) {
        let BprCode { config, outer, crc, inner } = self.code;
        outer.encode(message, &mut self.powers);
        self.payload.fill(0);
        for (i, &power) in self.powers.iter().enumerate() {
            bits::insert(&mut self.payload, i * config.k, power);
        }
        crc.append(&mut self.payload);
        inner.encode(&self.payload, &mut self.word);
        let (data, pilots) = samples.split_at_mut(inner.length());
        signal::add_bpsk(config.simd(), &self.word, gain, data);
        pilots.iter_mut().for_each(|pilot| *pilot += gain);
    }
}
