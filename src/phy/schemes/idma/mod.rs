//! The IDMA slot code: a sparse pattern that the message selects, an inner code and joint decoding.
//!
//! The pattern is both interleaver and preamble: the receiver finds it by the energy in its samples.
//!
//! | Module | Stage |
//! |---|---|
//! | [`codebook`] | the transmitter: k bits, of which B select L of the n samples for a codeword of C bits |
//! | [`powers`] | the power level of a signature |
//! | [`inner`] | the LDPC or polar code, and its decoders |
//! | [`adder`] | the elementary signal estimator, and the detection of signatures |
//! | [`correlator`] | the sliding sums of that detection |
//! | [`candidates`] | which signatures are being decoded |
//! | [`group`] | one turbo iteration between the estimator and sixteen decoders |
//! | [`evidence`] | bit LLRs, signature collisions and the information density |
//! | [`receiver`] | rounds, the test of a message, cancellation and list decoding |
//! | [`tuning`] | the thresholds that depend on the code |
//! | [`design`] | the sizes that suit a load |
//!
//! # Tuned constants
//!
//! A constant's comment says what changing it alone does. Unless it names another, these are the
//! runs, both of `gmac-phy frame --scheme idma`:
//!
//! - *Light load:* `--users 100 --code-len 400 --chips 400 --ebn0-db 0.7 --trials 30` loses 57 of
//!   3,000 packets. A change of fewer than about 10 means little.
//! - *Heavy load:* `--users 200 --code peg --signature-bits 17 --code-len 180 --chips 360 --ebn0-db
//!   1.7 --trials 8` is at the edge of convergence, where a frame is decoded almost whole or not at
//!   all. One of its 8 frames fails, so it shows large effects only.

mod adder;
mod candidates;
mod codebook;
mod correlator;
mod design;
mod evidence;
mod group;
mod inner;
mod lanes;
mod powers;
mod receiver;
mod scheme;
mod sizes;
#[cfg(test)]
mod tests;
mod tuning;

pub(super) use scheme::{DEFINITION, KEYS};

use crate::channel::Snr;
use crate::error::ensure;
use crate::message::WideMessage;
use crate::phy::inner_code::polar_decoder_bytes;
use crate::phy::residual::ResidualCheck;
use crate::phy::slot_code::{
    OnUnknownGains, Outcome, Slot, SlotCode, SlotDecoder, SlotEncoder, SlotQueue,
};
use crate::phy::workloads::Timer;
use crate::phy::{InnerCode, SlotConfig};
use crate::{Result, bits};
use codebook::Codebook;
use inner::{Inner, ListDecoder};
use powers::PowerLevels;
use receiver::Receiver;
use sizes::Sizes;

const MAX_MPR: usize = 2048;

pub(super) struct IdmaCode {
    config: SlotConfig,
    book: Codebook,
}

impl IdmaCode {
    pub(super) fn new(config: &SlotConfig) -> Result<Self> {
        let Sizes { signature_bits, payload, code_len, chips } = Sizes::of(config)?;
        let inner = match &config.code {
            InnerCode::Polar(polar) => {
                ensure!(
                    config.decoder.osd.is_none(),
                    "a polar decoder makes its own list: drop osd, and set list"
                );
                let code = gmac_polar::Code::new(payload, code_len, &polar.construction)?;
                Inner::polar(code, polar.list, polar.adaptive, config.simd())
            }
            code => Inner::ldpc(code.build_ldpc(payload, code_len)?, &config.decoder)?,
        };
        // A decoder setting that cannot work is refused now, not when the run starts.
        ListDecoder::new(&inner)?;
        let levels = PowerLevels::new(&config.power_levels_db, signature_bits)?;
        let data_bits = config.k - signature_bits;
        let book =
            Codebook::new(config.n, chips, signature_bits, data_bits, inner, levels, config.simd());
        Ok(Self { config: config.clone(), book })
    }

    fn decoder_with<S: fearless_simd::Simd>(
        &self,
        simd: S,
        snr: Snr,
    ) -> Result<Box<dyn SlotDecoder + '_>> {
        let Self { config, book } = self;
        let receiver = Receiver::new(simd, book, config.mpr, snr.variance())?;
        let check = ResidualCheck::new(IdmaEncoder::new(book), config, snr);
        Ok(Box::new(IdmaDecoder { receiver, check }))
    }
}

impl SlotCode for IdmaCode {
    fn ldpc(&self) -> Option<&gmac_ldpc::Code> {
        match &self.book.inner {
            Inner::Ldpc { code, .. } => Some(code),
            Inner::Polar { .. } => None,
        }
    }

    fn on_unknown_gains(&self) -> OnUnknownGains {
        OnUnknownGains::Refuse
    }

    fn receiver_bytes(&self) -> u64 {
        match (&self.book.inner, &self.config.code) {
            // The decoders of the shorter lists add at most as much again.
            (Inner::Polar { code, .. }, InnerCode::Polar(polar)) => {
                2 * polar_decoder_bytes(code, polar.list)
            }
            _ => 0,
        }
    }

    fn cost(&self) -> usize {
        self.config.n
    }

    /// Joint decoding is far slower for each sample than BPR, and the more so with more packets.
    fn cost_with(&self, packets: usize) -> usize {
        self.config.n.saturating_mul(2 * (packets + 40))
    }

    fn encoder(&self) -> Box<dyn SlotEncoder + '_> {
        Box::new(IdmaEncoder::new(&self.book))
    }

    fn decoder(&self, snr: Snr) -> Result<Box<dyn SlotDecoder + '_>> {
        gmac_simd::dispatch!(self.config.simd(), portable = gmac_simd::baseline(), |token| {
            self.decoder_with(token, snr)
        })
    }

    fn time_stages(&self, snr: Snr, slots: &[Slot], timer: &mut Timer) -> Result<()> {
        let Self { config, book } = self;
        gmac_simd::dispatch!(config.simd(), portable = gmac_simd::baseline(), |token| {
            let mut receiver = Receiver::new(token, book, config.mpr, snr.variance())?;
            receiver.time_stages(slots[0].samples.real(), timer);
        });
        Ok(())
    }
}

struct IdmaEncoder<'a> {
    book: &'a Codebook,
    word: Vec<u64>,
}

impl<'a> IdmaEncoder<'a> {
    fn new(book: &'a Codebook) -> Self {
        Self { book, word: bits::zeroed(book.inner.length()) }
    }
}

impl SlotEncoder for IdmaEncoder<'_> {
    fn add(&mut self, message: &WideMessage, gain: f32, samples: &mut [f32]) {
        let signature = self.book.encode(message, &mut self.word);
        let size = gain * self.book.amplitude() * self.book.levels.of(signature).amplitude;
        for (chip, symbol) in self.book.symbols(signature, &self.word) {
            samples[chip.position as usize] += size * symbol;
        }
    }
}

struct IdmaDecoder<'a, S: fearless_simd::Simd> {
    receiver: Receiver<'a, S>,
    check: ResidualCheck<IdmaEncoder<'a>>,
}

impl<S: fearless_simd::Simd> SlotDecoder for IdmaDecoder<'_, S> {
    fn run(&mut self, queue: &mut dyn SlotQueue) {
        while let Some(ticket) = queue.next() {
            let samples = queue.slot(ticket).samples.real();
            let undecoded = self.receiver.receive(samples);
            let messages = &mut self.receiver.accepted;
            let resolved = !undecoded.is_detected
                && self.check.energy(samples, messages) <= self.check.limit();
            let left =
                if resolved { 0 } else { (undecoded.expected_users.round() as usize).max(1) };
            let count = messages.len().saturating_add(left);
            messages.sort_unstable();
            messages.dedup();
            queue.finish(ticket, Outcome { count, messages, resolved });
        }
    }
}
