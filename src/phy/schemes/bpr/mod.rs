//! The BPR slot code: outer BPR code, CRC, a linear inner code, BPSK and pilots.
//!
//! All three codes are linear, so the XOR of the users' words is a word, and one decoder finds it.
//! With two layers, each half of the message makes such a word, and their sum is 4-PAM.

mod decoder;
mod encoder;
mod faded;
mod generator;
mod halves;
mod scheme;

pub(super) use scheme::{DEFINITION, KEYS};

use crate::Result;
use crate::channel::Snr;
use crate::error::ensure;
use crate::phy::outer_code::OuterCode;
use crate::phy::slot_code::{SlotCode, SlotDecoder, SlotEncoder};
use crate::phy::{LinearCode, SlotConfig};
use decoder::BprDecoder;
use encoder::BprEncoder;
use generator::Generator;
use halves::Halves;

struct BprCode {
    config: SlotConfig,
    /// With two layers.
    halves: Option<Halves>,
    outer: OuterCode,
    inner: LinearCode,
    /// For a short word.
    generator: Option<Generator>,
}

impl BprCode {
    fn new(config: &SlotConfig) -> Result<Self> {
        let outer = OuterCode::new(config)?;
        let inner = config.code.build_any(config.payload_bits(), config.crc, config.data_len())?;
        ensure!(
            config.mpr == 1 || inner.is_linear(),
            "the inner code is not linear, so the XOR of several codewords is none: set mpr = 1, or drop its scrambler or CRC start value"
        );
        let halves = (config.layers == 2).then(|| Halves::new(config.k, config.tag_bits));
        let generator = Generator::new(config, &outer, &inner);
        let code = Self { config: config.clone(), halves, outer, inner, generator };
        // A decoder setting that cannot work is refused now, not when the run starts.
        code.inner.decoder(&config.decoder)?;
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

    fn cost(&self) -> usize {
        self.config.n
    }

    fn has_estimator(&self) -> bool {
        true
    }

    fn concatenation(&self) -> Option<(&OuterCode, &LinearCode)> {
        Some((&self.outer, &self.inner))
    }
}
