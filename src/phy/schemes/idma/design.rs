//! The design that suits a load, and the changes to a design that `required` tries.
//!
//! The rules are fitted to runs of `gmac-phy frame` with k = 100 and n = 30,000, from 25 to 600
//! users. Other sizes get the design of the same number of message bits for each sample.

use super::MAX_MPR;
use super::powers::{MAX_LEVELS, MAX_RANGE_DB};
use super::scheme::{CHIPS, CODE_LEN, POWER_LEVELS_DB, SIGNATURE_BITS, TUNE_FOR};
use super::sizes::{MAX_CHIPS, Sizes, default_signature_bits};
use crate::phy::schemes::{Change, Tuner};
use crate::phy::{InnerCode, SlotConfig};

/// With 50 users at 0.1 dB, lists of 128 and 512 lose 0.040 and 0.032. The longer takes 2.5
/// times the time.
pub(super) const LIST: usize = 128;
/// Up to this many users a long code pays. Above, its weak chips hide too many signatures.
const LIGHT_LOAD: f64 = 110.0;
/// Each user beyond the first 100 widens the range of the levels by this much. A level must
/// outweigh all below it by a fixed ratio, so the range grows linearly in decibels. With 600 users,
/// 10.4 dB fails where 11.2 dB decodes.
const RANGE_DB_PER_USER: f64 = 0.023;

/// The users who would make the same load with k = 100 and n = 30,000.
pub(super) fn load(k: usize, n: usize, users: usize) -> f64 {
    users as f64 * k as f64 * 300.0 / n as f64
}

fn is_polar(config: &SlotConfig) -> bool {
    matches!(config.code, InnerCode::Polar(_))
}

pub(super) fn mpr(users: usize) -> usize {
    users.saturating_mul(2).min(MAX_MPR)
}

/// Enough for about 0.3 false alarms in 1,000 packets. The test of the log-odds does the rest.
pub(super) fn crc(is_polar: bool, load: f64) -> usize {
    match (is_polar, load) {
        (true, ..=350.0) => 14,
        (true, _) => 13,
        (false, ..=LIGHT_LOAD) => 6,
        (false, _) => 3,
    }
}

/// Gives the sizes that `config` leaves open their values for so many users.
pub(super) fn fill_sizes(config: &mut SlotConfig, users: usize) {
    let is_light = load(config.k, config.n, users) <= LIGHT_LOAD;
    let more_bits = if is_light { 1 } else { 2 };
    let bits = (default_signature_bits(config) + more_bits).min(config.k / 2);
    let payload = config.k.saturating_sub(*config.signature_bits.get_or_insert(bits)) + config.crc;
    if !config.code.has_any_length() {
        return;
    }
    let (code_len, repeats) = match (is_polar(config), is_light) {
        (true, true) => (nearest_power_of_two(5 * payload), 1),
        (true, false) => (nearest_power_of_two(5 * payload / 2), 1),
        (false, true) => (9 * payload / 2, 1),
        (false, false) => (9 * payload / 4, 2),
    };
    let room = config.chips.unwrap_or(config.n / 4).min(MAX_CHIPS);
    let code_len = *config.code_len.get_or_insert(code_len.min(room).max(payload));
    config.chips.get_or_insert(code_len.saturating_mul(repeats).min(room).max(code_len));
}

fn nearest_power_of_two(size: usize) -> usize {
    (size * 5 / 7).next_power_of_two()
}

/// Evenly spaced levels. A turbo decoder takes twice as many users of one power as a polar one.
pub(super) fn levels_db(config: &SlotConfig, users: usize) -> Vec<f64> {
    let load = load(config.k, config.n, users);
    if load <= LIGHT_LOAD {
        return Vec::new();
    }
    let (per_level, equal) = if is_polar(config) { (65.0, 100.0) } else { (130.0, 160.0) };
    let signatures = 1 << config.signature_bits.unwrap_or(0).min(16);
    let count = ((load / per_level).round() as usize).min(MAX_LEVELS).min(signatures);
    if count < 2 {
        return Vec::new();
    }
    let range_db = (RANGE_DB_PER_USER * (load - equal)).min(MAX_RANGE_DB);
    (0..count).map(|level| rounded(range_db * level as f64 / (count - 1) as f64)).collect()
}

fn rounded(db: f64) -> f64 {
    (db * 100.0).round() / 100.0
}

pub(super) const TUNER: Tuner = Tuner {
    sizes: &[SIGNATURE_BITS, CODE_LEN, CHIPS],
    others: &[POWER_LEVELS_DB],
    start: TUNE_FOR,
    moves: &[other_levels, other_lengths, other_repetitions, other_signatures],
};

fn other_levels(config: &SlotConfig) -> Vec<Change> {
    let change = |levels: Vec<f64>| {
        let texts: Vec<_> = levels.into_iter().map(|db| rounded(db).to_string()).collect();
        vec![(POWER_LEVELS_DB, texts.join(","))]
    };
    match &config.power_levels_db[..] {
        [] | [_] => vec![change(vec![0.0, 0.7])],
        levels => [0.92, 1.08].map(|by| change(levels.iter().map(|db| db * by).collect())).into(),
    }
}

fn other_lengths(config: &SlotConfig) -> Vec<Change> {
    let Ok(Sizes { code_len, chips, .. }) = Sizes::of(config) else { return Vec::new() };
    let ratios = if is_polar(config) { [(1, 2), (2, 1)] } else { [(4, 5), (5, 4)] };
    let change = |(above, below): (usize, usize)| {
        let scaled = |size: usize| (size * above / below).to_string();
        vec![(CODE_LEN, scaled(code_len)), (CHIPS, scaled(chips))]
    };
    ratios.into_iter().filter(|_| config.code.has_any_length()).map(change).collect()
}

/// Only a soft decoder gains by repeated bits.
fn other_repetitions(config: &SlotConfig) -> Vec<Change> {
    let Ok(Sizes { code_len, chips, .. }) = Sizes::of(config) else { return Vec::new() };
    let others = (1..=3).map(|times| times * code_len).filter(|&other| other != chips);
    others.filter(|_| !is_polar(config)).map(|chips| vec![(CHIPS, chips.to_string())]).collect()
}

fn other_signatures(config: &SlotConfig) -> Vec<Change> {
    let Ok(Sizes { signature_bits: bits, .. }) = Sizes::of(config) else { return Vec::new() };
    [bits - 1, bits + 1].map(|bits| vec![(SIGNATURE_BITS, bits.to_string())]).into()
}
