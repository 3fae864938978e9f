//! Slot error probabilities in theory.

use libm::erfc;

use super::normal::Channel;
use super::random_coding::RandomCode;
use crate::error::{Result, ensure};
use crate::math::{chi_squared_cdf, chi_squared_sf, db_to_linear};

pub(super) const MAX_SLOT_LEN: usize = 1_000_000;
pub(super) const MAX_SNR_DB: f64 = 200.0;
const MAX_BITS: usize = 100_000;

/// The theory that gives P_E|t.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Model {
    /// The normal approximation for one user on the Gaussian channel.
    Gaussian,
    /// The normal approximation for BPR behind the modulo-2 front end.
    Mod2,
    /// The normal approximation for BPR behind the exact front end.
    Exact,
    /// Polyanskiy's bound for a random Gaussian codebook, without its terms q_i.
    RandomCoding,
}

/// The estimators of t whose failure probability has a closed form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CountEstimator {
    /// Never fails.
    Genie,
    /// From the slot's energy, with Gaussian inputs.
    Energy,
    /// From the mean of the pilots.
    Pilot,
}

/// A slot code as good as theory allows.
///
/// ```
/// use gmac_phy::analysis::{IdealCode, Model};
///
/// let mut code = IdealCode::new(Model::Mod2, 100, 2, 400);
/// code.crc = 16;
/// assert!((code.p_e(2, 4.5)? - 6.86e-4).abs() < 1e-6);
/// # Ok::<(), gmac_phy::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct IdealCode {
    /// The theory.
    pub model: Model,
    /// Message bits.
    pub k: usize,
    /// T, the most packets that a slot can resolve.
    pub mpr: usize,
    /// Channel uses in a slot, with the pilots.
    pub n: usize,
    /// CRC bits, in each layer.
    pub crc: usize,
    /// Channel uses that carry no data.
    pub pilots: usize,
    /// 1, or 2 for BPR in two layers of 4-PAM.
    pub layers: usize,
    /// Bits that each half of a two-layer message carries to find the other.
    pub tag_bits: usize,
    /// How the receiver learns t.
    pub estimator: CountEstimator,
    /// Whether the normal approximation has its term ½ log₂ n.
    pub log_term: bool,
}

impl IdealCode {
    /// One layer with no CRC and no pilots, a known t, and the log term. Tags would have 8 bits.
    pub fn new(model: Model, k: usize, mpr: usize, n: usize) -> Self {
        let estimator = CountEstimator::Genie;
        let (crc, pilots, layers, tag_bits) = (0, 0, 1, 8);
        Self { model, k, mpr, n, crc, pilots, layers, tag_bits, estimator, log_term: true }
    }

    /// P_E|1..T at P/σ² = `snr_db`.
    pub fn at(&self, snr_db: f64) -> Result<Vec<f64>> {
        self.check(snr_db)?;
        Ok(self.errors(snr_db, Event::WrongList))
    }

    /// P_M|1..T at P/σ² = `snr_db`.
    pub fn p_m_at(&self, snr_db: f64) -> Result<Vec<f64>> {
        self.check(snr_db)?;
        Ok(self.errors(snr_db, Event::MissingMessage))
    }

    /// The probability that the list of a slot with t packets is not exactly right.
    pub fn p_e(&self, t: usize, snr_db: f64) -> Result<f64> {
        self.check(snr_db)?;
        Ok(self.error(t, db_to_linear(snr_db), Event::WrongList))
    }

    /// The probability that one given message of t is missing from the list.
    pub fn p_m(&self, t: usize, snr_db: f64) -> Result<f64> {
        self.check(snr_db)?;
        Ok(if t == 0 { 0.0 } else { self.error(t, db_to_linear(snr_db), Event::MissingMessage) })
    }

    /// The probability that the estimate of t is wrong.
    pub fn p_f(&self, t: usize, snr_db: f64) -> Result<f64> {
        self.check(snr_db)?;
        Ok(self.miscount(t, db_to_linear(snr_db)))
    }

    pub(super) fn check(&self, snr_db: f64) -> Result<()> {
        let Self { model, k, mpr, n, crc, pilots, layers, tag_bits, .. } = *self;
        ensure!(
            snr_db.abs() <= MAX_SNR_DB,
            "the SNR is {snr_db} dB: give -{MAX_SNR_DB} to {MAX_SNR_DB} dB"
        );
        ensure!((1..=MAX_BITS).contains(&k), "k is {k}: give 1 to {MAX_BITS} message bits");
        ensure!(
            crc.max(tag_bits) <= MAX_BITS,
            "a CRC of {crc} bits and a tag of {tag_bits}: give at most {MAX_BITS} of each"
        );
        ensure!(
            pilots < n && n <= MAX_SLOT_LEN,
            "n is {n}: give more channel uses than the {pilots} pilots, and at most {MAX_SLOT_LEN}"
        );
        let most = if model == Model::RandomCoding { 1024 } else { 64 };
        ensure!((1..=most).contains(&mpr), "T is {mpr}: this model covers 1 to {most}");
        ensure!(
            model != Model::Gaussian || mpr == 1,
            "T is {mpr}, but the Gaussian normal approximation is for one user: set T to 1, or \
             use the random coding bound"
        );
        ensure!(
            layers == 1 || layers == 2 && matches!(model, Model::Mod2 | Model::Exact),
            "{layers} layers: give 1, or 2 with the mod2 or exact model"
        );
        ensure!(
            self.estimator != CountEstimator::Pilot || pilots > 0,
            "the pilot estimator has no pilots: give at least 1"
        );
        Ok(())
    }

    pub(super) fn errors(&self, snr_db: f64, event: Event) -> Vec<f64> {
        let snr = db_to_linear(snr_db);
        // The modulo-2 channel is the same for every t.
        let shared = (self.model == Model::Mod2).then(|| self.decoding_error(1, snr, event));
        let error = |t| match shared {
            Some(decoding) => self.with_miscount(t, snr, decoding),
            None => self.error(t, snr, event),
        };
        (1..=self.mpr).map(error).collect()
    }

    fn error(&self, t: usize, snr: f64, event: Event) -> f64 {
        match t {
            0 => self.miscount(t, snr),
            _ if t > self.mpr => 1.0,
            _ => self.with_miscount(t, snr, self.decoding_error(t, snr, event)),
        }
    }

    fn with_miscount(&self, t: usize, snr: f64, decoding: f64) -> f64 {
        // Underflow must not turn a noisy channel into a noiseless one.
        either(self.miscount(t, snr), decoding).max(1e-100)
    }

    fn decoding_error(&self, t: usize, snr: f64, event: Event) -> f64 {
        let uses = (self.n - self.pilots) as f64;
        let bits = |payload: usize| (payload * self.mpr + self.crc) as f64;
        let binary = |channel: Channel, bits: f64| {
            if bits > uses { 1.0 } else { channel.error(bits, uses, self.log_term) }
        };
        let two_layers = |lower: Channel, upper: Channel| {
            let half = bits(self.k.div_ceil(2) + self.tag_bits);
            either(binary(lower, half), binary(upper, half))
        };
        match (self.model, self.layers) {
            (Model::Gaussian, _) => Channel::gaussian(snr).error(bits(self.k), uses, self.log_term),
            (Model::Mod2, 1) => binary(Channel::modulo_2(snr), bits(self.k)),
            (Model::Exact, 1) => binary(Channel::exact(t, snr), bits(self.k)),
            (Model::Mod2, _) => {
                two_layers(Channel::modulo_2(0.2 * snr), Channel::modulo_2(0.8 * snr))
            }
            (Model::Exact, _) => {
                two_layers(Channel::exact_lower_layer(t, 0.2 * snr), Channel::exact(t, 0.8 * snr))
            }
            (Model::RandomCoding, _) => {
                let (message_bits, codebook_bits) = (self.k as f64, (self.k + self.crc) as f64);
                let code = RandomCode { users: t, message_bits, codebook_bits, uses, snr };
                code.bound(|missing| match event {
                    Event::WrongList => 1.0,
                    Event::MissingMessage => missing as f64 / t as f64,
                })
            }
        }
    }

    fn miscount(&self, t: usize, snr: f64) -> f64 {
        let (too_many, too_few) = match self.estimator {
            CountEstimator::Genie => (0.0, 0.0),
            CountEstimator::Energy => {
                let (n, margin) = (self.n as f64, 0.5 * snr / (1.0 + t as f64 * snr));
                (chi_squared_sf(n * (1.0 + margin), n), chi_squared_cdf(n * (1.0 - margin), n))
            }
            CountEstimator::Pilot => {
                let side = 0.5 * erfc((self.pilots as f64 * snr / 8.0).sqrt());
                (side, side)
            }
        };
        if t == 0 { too_many } else { (too_many + too_few).min(1.0) }
    }
}

/// Which of P_E|t and P_M|t is meant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Event {
    WrongList,
    MissingMessage,
}

/// The probability of at least one of two independent failures.
fn either(first: f64, second: f64) -> f64 {
    first + (1.0 - first) * second
}
