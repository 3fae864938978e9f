//! The slot code and its receiver.

use super::{code, frame, idma};
use crate::Result;
use crate::error::invalid;
use crate::io::keys;
use crate::io::reader::Reader;
use crate::phy::{Estimator, InnerCode, Phy, Scheme, SlotConfig, random};

pub(crate) fn phy(reader: &mut Reader) -> Result<Phy> {
    let mut config = match reader.named(keys::SCHEME)? {
        Scheme::Bpr => bpr(reader)?,
        Scheme::Random => random_codebook(reader)?,
        // It counts packets by decoding them, and so has no estimator.
        Scheme::Idma => return Phy::new(&idma::config(reader)?),
    };
    config.estimator = reader.named(keys::ESTIMATOR)?;
    if config.estimator == Estimator::Likelihood {
        config.count_margin = reader.parameter(keys::COUNT_MARGIN)?;
    }
    config.gain_error = reader.value(keys::GAIN_ERROR)?;
    if config.gain_error > 0.0 {
        reader.record(keys::GAIN_ERROR, config.gain_error);
    }
    Phy::new(&config)
}

/// The slot code of a frame, which with `--csa` is that of a sub-slot, and the length of a slot.
pub(crate) fn frame_phy(reader: &mut Reader) -> Result<(Phy, usize)> {
    let Some(csa) = frame::csa(reader)? else {
        let phy = phy(reader)?;
        let n = phy.config().n;
        return Ok((phy, n));
    };
    let (bits, parts) = (csa.fragment_bits()?, csa.needed);
    let code = reader.value::<String>(keys::CODE)?.trim().to_lowercase();
    // Any other code has a length of its own, which fills a sub-slot.
    let is_stated = reader.is_given(keys::N) || ["nr", "peg"].contains(&code.as_str());
    let stated: Option<usize> = is_stated.then(|| reader.value(keys::N)).transpose()?;
    let phy = reader
        .supposing(&[(keys::K, Some(bits)), (keys::N, stated.map(|n| n / parts))], phy)
        .map_err(|error| {
            invalid!("{error} (with --csa, the slot code has k = {bits} and n / {parts} samples)")
        })?;
    let n = parts * phy.config().n;
    if let Some(stated) = stated.filter(|&stated| stated != n) {
        reader.note(format!("n = {stated} is cut to {n}, to make {parts} equal sub-slots"));
    }
    for (key, size) in [(keys::K, csa.k), (keys::N, n)] {
        reader.settle(key, size.to_string());
        reader.record(key, size);
    }
    Ok((phy, n))
}

fn bpr(reader: &mut Reader) -> Result<SlotConfig> {
    let mut config = SlotConfig {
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
    Ok(config)
}

/// BPR's default sizes are far beyond this scheme, so it has its own.
fn random_codebook(reader: &mut Reader) -> Result<SlotConfig> {
    const INDEX_BITS: usize = 12;
    const N: usize = 64;
    let mpr = reader.value(keys::MPR)?;
    let crc = reader.value_or(keys::CRC, 0)?;
    let fitting_k = INDEX_BITS.min(random::max_index_bits(mpr)).saturating_sub(crc).max(2);
    let k = reader.value_or(keys::K, fitting_k)?;
    let pilots: usize = reader.value(keys::PILOTS)?;
    let n = reader.value_or(keys::N, N.saturating_add(pilots))?;
    for (key, size) in
        [(keys::K, k), (keys::MPR, mpr), (keys::CRC, crc), (keys::PILOTS, pilots), (keys::N, n)]
    {
        reader.record(key, size);
    }
    let mut config =
        SlotConfig { scheme: Scheme::Random, k, mpr, n, crc, pilots, ..SlotConfig::default() };
    if reader.is_given(keys::LAYERS) {
        config.layers = reader.value(keys::LAYERS)?;
    }
    config.codebook_seed = reader.parameter(keys::CODE_SEED)?;
    config.decoder.simd = code::simd(reader)?;
    Ok(config)
}

pub(super) fn read_layers(reader: &mut Reader, config: &mut SlotConfig) -> Result<()> {
    config.layers = reader.value(keys::LAYERS)?;
    if config.layers > 1 {
        config.tag_bits = reader.value(keys::TAG_BITS)?;
    }
    config.check_layers()
}
