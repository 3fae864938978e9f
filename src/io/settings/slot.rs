//! The slot code and its receiver.

use super::code;
use crate::Result;
use crate::io::keys;
use crate::io::reader::Reader;
use crate::phy::{Estimator, InnerCode, Phy, SlotConfig};

pub(crate) fn phy(reader: &mut Reader) -> Result<Phy> {
    let mut config = SlotConfig {
        scheme: reader.named(keys::SCHEME)?,
        k: reader.parameter(keys::K)?,
        mpr: reader.parameter(keys::MPR)?,
        crc: reader.parameter(keys::CRC)?,
        pilots: reader.parameter(keys::PILOTS)?,
        n: SlotConfig::MAX_N,
        ..SlotConfig::default()
    };
    read_layers(reader, &mut config)?;
    if config.layers > 1 {
        reader.record(keys::LAYERS, config.layers);
        reader.record(keys::TAG_BITS, config.tag_bits);
    }
    // The slot length may follow from these sizes, so they must be sound first.
    config.check()?;
    config.code = code::inner_code(reader)?;
    config.n = code::slot_len(reader, &config.code, config.payload_bits(), config.pilots)?;
    config.decoder = code::decoder(reader, matches!(config.code, InnerCode::Bch(_)))?;
    config.front_end = reader.named(keys::FRONT_END)?;
    config.estimator = reader.named(keys::ESTIMATOR)?;
    if config.estimator == Estimator::Likelihood {
        config.count_margin = reader.parameter(keys::COUNT_MARGIN)?;
    }
    Phy::new(&config)
}

pub(super) fn read_layers(reader: &mut Reader, config: &mut SlotConfig) -> Result<()> {
    config.layers = reader.value(keys::LAYERS)?;
    if config.layers > 1 {
        config.tag_bits = reader.value(keys::TAG_BITS)?;
    }
    config.check_layers()
}
