//! One slot: from messages to samples, and from samples to a list of messages.
//!
//! Samples are in units of √P, so a BPSK symbol is ±1 and the noise variance is 1 / SNR.
//! A log-likelihood ratio (LLR) is ln P(bit = 0) / P(bit = 1).

mod alphabet;
pub mod blocks;
mod config;
mod crc;
mod estimator;
pub(crate) mod fading;
mod front_end;
pub(crate) mod gain_fit;
pub(crate) mod inner_code;
pub(crate) mod keys;
mod levels;
mod outer_code;
mod quick_energy;
mod residual;
pub(crate) mod schemes;
pub(crate) mod signal;
pub(crate) mod slot_code;
pub(crate) mod stages;
pub(crate) mod workloads;

use std::sync::Arc;

use gmac_bch::Multiplier;
use gmac_simd::Simd;

pub use crate::channel::{Coherence, Fading, Propagation};
pub use crate::message::Message;
pub use config::SlotConfig;
pub use estimator::Estimator;
pub use fading::Csi;
pub use front_end::FrontEnd;
pub use inner_code::{InnerCode, LinearCode, PolarConfig};
pub use schemes::Scheme;
pub(crate) use schemes::SlotCodePlugin;

pub(crate) use front_end::Demapper;
pub(crate) use inner_code::InnerDecoder;
pub(crate) use schemes::Settings;

use crate::Result;
use crate::channel::Channel;
use crate::error::ensure;
use crate::user_code::Guarded;
use slot_code::{OnUnknownGains, SlotCode};

/// The field multiplier that goes with an instruction set.
fn multiplier(simd: Simd) -> Multiplier {
    if simd == Simd::Portable { Multiplier::Portable } else { Multiplier::default() }
}

/// A slot code and its receiver, checked and built. Cloning is cheap.
#[derive(Clone)]
pub struct Phy {
    config: SlotConfig,
    code: Arc<dyn SlotCode>,
    /// The deviation of the gains from 1, as the receiver knows it.
    gain_error: f64,
}

impl Phy {
    /// Builds the codes of `config`, or says why they cannot be built.
    pub fn new(config: &SlotConfig) -> Result<Self> {
        config.check()?;
        config.check_channel()?;
        let code = config.scheme.definition().build(config)?;
        let real_plugin = config.channel.as_ref().filter(|_| !config.has_fading());
        let gain_error = real_plugin.map_or(Ok(config.gain_error), Guarded::gain_error)?;
        ensure!(
            config.csi == Csi::Estimated || code.on_unknown_gains() == OnUnknownGains::Estimate,
            "csi = {}, but this receiver estimates no gains: drop it, or use bpr or mmse under fading or unequal powers",
            config.csi
        );
        ensure!(
            gain_error == 0.0 || code.on_unknown_gains() != OnUnknownGains::Refuse,
            "the {} receiver takes every gain to be 1: leave the channel's gains at that, or use another scheme",
            config.scheme
        );
        Ok(Self { config: config.clone(), code, gain_error })
    }

    /// What it was built from.
    pub fn config(&self) -> &SlotConfig {
        &self.config
    }

    pub(crate) fn code(&self) -> &dyn SlotCode {
        &*self.code
    }

    /// Its channel at an SNR.
    pub(crate) fn channel(&self, snr_db: f64) -> Result<Channel> {
        let SlotConfig { gain_error, propagation, ref channel, .. } = self.config;
        let gaussian = Channel::gaussian(snr_db, self.config.simd())?;
        Ok(gaussian
            .with_gain_error(gain_error)
            .with_propagation(propagation)
            .with_plugin(channel.clone()))
    }

    /// The real numbers in the waveform of a packet.
    pub(crate) fn waveform_len(&self) -> usize {
        self.config.n * (1 + usize::from(self.code.is_complex()))
    }

    /// Whether the slot code or the inner code is a user's own.
    pub(crate) fn has_own_code(&self) -> bool {
        let inner = self.code.inner_code().is_some_and(LinearCode::is_plugin);
        inner || self.config.slot_code.is_some()
    }

    /// Fails if a user's plug-in has, and then nothing that was made since is of use.
    pub(crate) fn check_plugins(&self) -> Result<()> {
        self.config.slot_code.iter().try_for_each(Guarded::check)?;
        self.config.channel.iter().try_for_each(Guarded::check)?;
        self.code.inner_code().map_or(Ok(()), LinearCode::check_plugin)
    }

    /// Whether the receiver is to be told how many packets each slot holds.
    pub(crate) fn has_genie(&self) -> bool {
        self.config.estimator == Estimator::Genie
    }

    /// Fails if the receiver needs a genie, which samples alone cannot stand in for.
    pub(crate) fn check_gains_are_estimated(&self) -> Result<()> {
        ensure!(
            self.config.csi == Csi::Estimated,
            "with csi = perfect the receiver must be told the gains, and samples do not say: set csi to estimated"
        );
        Ok(())
    }
}

impl std::fmt::Debug for Phy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Phy").field(&self.config).finish()
    }
}
