//! The signal-to-noise ratios of a run.

use crate::Result;
use crate::analysis::{IdealCode, Model};
use crate::io::keys;
use crate::io::parse::Sweep;
use crate::io::reader::Reader;
use crate::io::table::Row;
use crate::phy::{FrontEnd, Scheme, SlotConfig, Snr};

/// One level of noise, in both of its measures.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NoiseLevel {
    pub(crate) snr_db: f64,
    pub(crate) ebn0_db: f64,
}

impl NoiseLevel {
    pub(crate) fn write(self, row: &mut Row) {
        row.push("snr_db", self.snr_db);
        row.push("ebn0_db", self.ebn0_db);
    }
}

/// The levels that the user asks for, where Eb/N0 is `offset_db` above P/σ². Without any, those
/// of `default`, a sweep of P/σ².
pub(crate) fn noise_levels(
    reader: &mut Reader,
    offset_db: f64,
    default: impl FnOnce() -> String,
) -> Result<Vec<NoiseLevel>> {
    if let Some(Sweep(values)) = reader.optional::<Sweep<f64>>(keys::EBN0_DB)? {
        return Ok(values
            .into_iter()
            .map(|ebn0_db| NoiseLevel { snr_db: ebn0_db - offset_db, ebn0_db })
            .collect());
    }
    let Sweep(values) = match reader.optional::<Sweep<f64>>(keys::SNR_DB)? {
        Some(sweep) => sweep,
        None => reader.value_or(keys::SNR_DB, default())?,
    };
    Ok(values
        .into_iter()
        .map(|snr_db| NoiseLevel { snr_db, ebn0_db: snr_db + offset_db })
        .collect())
}

/// P/σ² in dB of a single frame, if the user gives a level. It goes into every row.
pub(crate) fn noise_level(reader: &mut Reader, offset_db: f64) -> Result<Option<f64>> {
    let Some(key) = [keys::SNR_DB, keys::EBN0_DB].into_iter().find(|key| reader.is_given(key))
    else {
        return Ok(None);
    };
    let [level] = noise_levels(reader, offset_db, String::new)?[..] else {
        return Err(reader.refusal(key, "one frame has one level of noise: give one value"));
    };
    Snr::from_db(level.snr_db)?;
    reader.record(keys::SNR_DB, level.snr_db);
    reader.record(keys::EBN0_DB, level.ebn0_db);
    Ok(Some(level.snr_db))
}

/// A sweep of P/σ² over the waterfalls of a slot, for t from 1 to T.
pub(crate) fn slot_waterfall(config: &SlotConfig) -> String {
    if config.scheme == Scheme::Idma {
        return super::idma::waterfall(config);
    }
    if config.scheme == Scheme::Random {
        // The random coding bound is decibels too high at these sizes; one user's curve is close.
        return waterfall(config.k + config.crc, config.data_len(), 1, Model::Gaussian);
    }
    let model = if config.front_end == FrontEnd::Mod2 { Model::Mod2 } else { Model::Exact };
    if config.layers == 1 {
        return waterfall(config.payload_bits(), config.data_len(), config.mpr, model);
    }
    let mut ideal = IdealCode::new(model, config.k, config.mpr, config.data_len());
    (ideal.crc, ideal.layers, ideal.tag_bits) = (config.crc, config.layers, config.tag_bits);
    sweep_over(&ideal)
}

/// The same for `bits` in `length` samples: where an ideal code falls, plus what real ones lose.
pub(crate) fn waterfall(bits: usize, length: usize, mpr: usize, model: Model) -> String {
    let mut ideal = IdealCode::new(model, 1, mpr, length);
    ideal.crc = bits - mpr;
    sweep_over(&ideal)
}

fn sweep_over(ideal: &IdealCode) -> String {
    // In half decibels. A rate near 1 never gets there, and stops at 15 dB, or 22 dB in 4-PAM.
    let end = if ideal.layers == 1 { 30 } else { 44 };
    let crossing = |t: usize, level: f64| {
        let steps: Vec<i32> = (-100..end).collect();
        steps.partition_point(|&step| {
            ideal.p_e(t, f64::from(step) / 2.0).is_ok_and(|p_e| p_e > level)
        }) as i32
            - 100
    };
    let (first, last) = (crossing(1, 0.1), crossing(ideal.mpr, 1e-4) + 2);
    let step = ((last - first) / 10 + 1).max(1);
    format!("{}:{}:{}", f64::from(first) / 2.0, f64::from(step) / 2.0, f64::from(last) / 2.0)
}
