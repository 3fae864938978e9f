//! The IDMA slot code, whose defaults are its own: one slot as long as the frame.

use super::code;
use crate::Result;
use crate::io::keys;
use crate::io::reader::Reader;
use crate::mac::FrameConfig;
use crate::phy::idma::{MAX_MPR, Sizes};
use crate::phy::{Scheme, SlotConfig};

const CRC_BITS: usize = 6;
const OSD_ORDER: &str = "2";
/// The default T is one packet for this many samples, more than get through at k = 100.
const SAMPLES_PER_PACKET: usize = 60;

pub(super) fn config(reader: &mut Reader) -> Result<SlotConfig> {
    let k = reader.parameter(keys::K)?;
    let whole_frame = default_slot_len(reader)?;
    let n: usize = reader.value_or(keys::N, whole_frame)?;
    let mpr = reader.value_or(keys::MPR, (n / SAMPLES_PER_PACKET).clamp(2, MAX_MPR))?;
    let crc = reader.value_or(keys::CRC, CRC_BITS)?;
    for (key, size) in [(keys::MPR, mpr), (keys::CRC, crc), (keys::N, n)] {
        reader.record(key, size);
    }
    let mut config = SlotConfig { scheme: Scheme::Idma, k, mpr, n, crc, ..SlotConfig::default() };
    config.gain_error = reader.optional(keys::GAIN_ERROR)?.unwrap_or(0.0);
    config.check()?;
    config.code = code::inner_code(reader)?;
    config.signature_bits = reader.optional(keys::SIGNATURE_BITS)?;
    config.code_len = reader.optional(keys::CODE_LEN)?;
    config.chips = reader.optional(keys::CHIPS)?;
    let Sizes { signature_bits, code_len, chips, .. } = Sizes::of(&config)?;
    for (key, size) in
        [(keys::SIGNATURE_BITS, signature_bits), (keys::CODE_LEN, code_len), (keys::CHIPS, chips)]
    {
        reader.settle(key, size.to_string());
        reader.record(key, size);
    }
    config.decoder = code::propagation(reader)?;
    config.decoder.osd = code::osd_or(reader, OSD_ORDER)?;
    config.decoder.simd = code::simd(reader)?;
    Ok(config)
}

/// The frame's length, shared among the slots if their number is given.
fn default_slot_len(reader: &mut Reader) -> Result<usize> {
    if reader.is_given(keys::FRAME_LEN) {
        return Ok(reader.value::<usize>(keys::FRAME_LEN)?.min(SlotConfig::MAX_N));
    }
    let slots: usize = reader.optional(keys::SLOTS)?.unwrap_or(1);
    Ok((FrameConfig::DEFAULT_LEN / slots.max(1)).max(1))
}

/// A sweep of P/σ² in whole decibels, from an Eb/N0 near 0 dB.
pub(super) fn waterfall(config: &SlotConfig) -> String {
    let first = -config.ebn0_offset_db(1.0).round() as i32;
    format!("{first}:1:{}", first + 6)
}
