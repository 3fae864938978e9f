//! The waveform and the receiver of a slot, on samples.

use std::sync::OnceLock;

use super::{InnerBlocks, List, OuterBlocks, check_samples, check_width, rows};
use crate::channel::{Samples, Snr, stream_apart_from_codes};
use crate::error::{ensure, invalid};
use crate::message::{self, WideMessage};
use crate::phy::estimator::{self, Counter};
use crate::phy::slot_code::{Outcome, Slot};
use crate::phy::{Demapper, Estimator, Message, Phy, SlotConfig};
use crate::{BitSlice, BitVec, Error, Result};

/// The front end builds a table for each count, in a time that grows with its square.
const MAX_COUNT: usize = 1000;

/// The stages of a slot code. A row of samples has all n of a slot. On a complex channel, a sample
/// or a gain is several numbers, as [`SlotConfig::is_complex`] says.
pub struct SlotBlocks {
    phy: Phy,
    /// The same code with the genie estimator, built when counts are first given.
    told: OnceLock<Phy>,
}

impl SlotBlocks {
    /// The stages of `phy`.
    pub fn new(phy: Phy) -> Self {
        Self { phy, told: OnceLock::new() }
    }

    /// What it was built from.
    pub fn config(&self) -> &SlotConfig {
        self.phy.config()
    }

    /// The outer code of the BPR scheme.
    pub fn outer(&self) -> Result<OuterBlocks> {
        self.check_has_xor("BPR code")?;
        OuterBlocks::new(self.config())
    }

    /// The inner code, of a scheme that decodes it word by word.
    pub fn inner(&self) -> Result<InnerBlocks> {
        let code = self.phy.code().inner_code().ok_or_else(|| self.no_stage("inner code"))?;
        code.check_built_in()?;
        InnerBlocks::new(code.clone(), self.config().decoder.clone())
    }

    /// The gains of so many packets of different users, drawn from `seed` by the slot's channel.
    pub fn draw_gains(&self, packets: usize, seed: u64) -> Result<Vec<f32>> {
        let mut channel = self.phy.channel(0.0)?;
        crate::memory::check(
            "the gains",
            (packets as u64).saturating_mul(8 + 8 * self.config().shape().planes() as u64),
        )?;
        let gains = channel.draw_singles(&mut stream_apart_from_codes(seed), packets);
        channel.check().map(|()| gains)
    }

    /// A noiseless slot for each row of `per_slot` messages. Each message has its gain.
    pub fn transmit(
        &self,
        messages: &[Message],
        gains: &[f32],
        per_slot: usize,
    ) -> Result<Vec<f32>> {
        self.transmit_wide(&message::widen(messages), gains, per_slot)
    }

    /// The same for messages of any length.
    pub fn transmit_bits(
        &self,
        messages: &[impl AsRef<BitSlice>],
        gains: &[f32],
        per_slot: usize,
    ) -> Result<Vec<f32>> {
        self.transmit_wide(&message::widen_bits(messages), gains, per_slot)
    }

    fn transmit_wide(
        &self,
        messages: &[WideMessage],
        gains: &[f32],
        per_slot: usize,
    ) -> Result<Vec<f32>> {
        let (config, shape) = (self.config(), self.config().shape());
        check_width(messages, config.k)?;
        ensure!(
            gains.len() == messages.len() * shape.planes(),
            "give one gain for each message and antenna"
        );
        ensure!(gains.iter().all(|gain| gain.abs() <= 1e6), "gains must lie within ±1e6");
        let mut samples =
            Vec::with_capacity(rows(messages, per_slot, "messages")? * shape.values());
        let mut encoder = self.phy.code().encoder();
        encoder.prepare(
            &messages.iter().filter(|message| !message.is_zero()).cloned().collect::<Vec<_>>(),
        );
        let (mut slot, mut waveform) = (Samples::default(), vec![0.0; self.phy.waveform_len()]);
        for (messages, gains) in
            messages.chunks(per_slot).zip(gains.chunks(per_slot * shape.planes()))
        {
            slot.reset(shape);
            let packets = messages.iter().zip(gains.chunks(shape.planes()));
            for (message, gain) in packets.filter(|(message, _)| !message.is_zero()) {
                if let [gain] = *gain {
                    encoder.add(message, gain, slot.real_mut());
                } else {
                    waveform.fill(0.0);
                    encoder.add(message, 1.0, &mut waveform);
                    slot.add(config.simd(), &waveform, gain);
                }
            }
            samples.extend(slot.interleaved());
        }
        self.phy.check_plugins().map(|()| samples)
    }

    /// The estimate of the number of packets in each slot.
    pub fn estimate(&self, samples: &[f32], snr_db: f64) -> Result<Vec<usize>> {
        if !self.phy.code().has_estimator() {
            return Err(self.no_stage("estimator"));
        }
        let config = self.config();
        let snr = self.check(samples, snr_db, None)?;
        let (mut levels, mut counter) = (estimator::levels(config, snr), Counter::new(config, snr));
        let mut candidates = Vec::new();
        let count =
            |row: &[f32]| counter.count(&Slot::from_real(row, None), &mut levels, &mut candidates);
        Ok(samples.chunks(config.n).map(count).collect())
    }

    /// For each slot and its count, the LLRs of the XOR of the users' codewords: n less the pilots.
    ///
    /// For `layer` 1 of two, the words of layer 0 must have been subtracted.
    pub fn llrs(
        &self,
        samples: &[f32],
        snr_db: f64,
        counts: &[usize],
        layer: usize,
    ) -> Result<Vec<f32>> {
        self.check_has_xor("front end")?;
        let config = self.config();
        let (layers, snr) = (config.layers, self.check(samples, snr_db, Some(counts))?);
        ensure!(layer < layers, "layer = {layer}: they count from 0, and the slot has {layers}");
        let most = counts.iter().copied().max().unwrap_or(0);
        let mut demapper = Demapper::new(config.simd(), config.front_end, most, snr)
            .with_alphabet(config.alphabet().above(layer));
        let mut llrs = Vec::new();
        for (row, &count) in samples.chunks(config.n).zip(counts) {
            match count {
                // The XOR of no words is surely zero.
                0 => llrs.resize(llrs.len() + config.data_len(), f32::INFINITY),
                _ => llrs.extend(demapper.llrs(&row[..config.data_len()], count)),
            }
        }
        Ok(llrs)
    }

    /// The whole receiver of each slot. `counts`, if given, stand in for its estimator.
    pub fn receive(
        &self,
        samples: &[f32],
        snr_db: f64,
        counts: Option<&[usize]>,
    ) -> Result<Vec<List>> {
        message::check_short(self.config().k, "receive_bits")?;
        self.receive_as(samples, snr_db, counts, WideMessage::low)
    }

    /// The same for messages of any length.
    pub fn receive_bits(
        &self,
        samples: &[f32],
        snr_db: f64,
        counts: Option<&[usize]>,
    ) -> Result<Vec<List<BitVec>>> {
        self.receive_as(samples, snr_db, counts, |message| message.to_bits(self.config().k))
    }

    fn receive_as<M>(
        &self,
        samples: &[f32],
        snr_db: f64,
        counts: Option<&[usize]>,
        convert: impl Fn(&WideMessage) -> M,
    ) -> Result<Vec<List<M>>> {
        let snr = self.check(samples, snr_db, counts)?;
        let phy = if counts.is_some() { self.told()? } else { &self.phy };
        phy.check_gains_are_estimated()?;
        let shape = self.config().shape();
        let slot = |(index, row)| Slot {
            samples: Samples::from_interleaved(shape, row),
            genie_count: counts.map(|counts| counts[index]),
            ..Slot::default()
        };
        let slots: Vec<Slot> = samples.chunks(shape.values()).enumerate().map(slot).collect();
        let mut lists: Vec<_> =
            slots.iter().map(|_| List::of(Outcome::unresolved(0), &convert)).collect();
        phy.decoder(snr)?
            .decode_all(&slots, |index, outcome| lists[index] = List::of(outcome, &convert));
        phy.check_plugins().map(|()| lists)
    }

    fn told(&self) -> Result<&Phy> {
        if let Some(phy) = self.told.get() {
            return Ok(phy);
        }
        let phy = Phy::new(&SlotConfig { estimator: Estimator::Genie, ..self.config().clone() })?;
        Ok(self.told.get_or_init(|| phy))
    }

    /// Unless the receiver decodes the XOR of codewords of equal power, it has no such `stage`.
    fn check_has_xor(&self, stage: &str) -> Result<()> {
        self.phy.code().concatenation().map(drop).ok_or_else(|| self.no_stage(stage))
    }

    fn no_stage(&self, stage: &str) -> Error {
        let scheme = self.config().scheme;
        let here = if self.config().has_fading() { " on this channel" } else { "" };
        invalid!(
            "the scheme {scheme} has no {stage} that works alone{here}: use transmit and receive"
        )
    }

    fn check(&self, samples: &[f32], snr_db: f64, counts: Option<&[usize]>) -> Result<Snr> {
        let slots = rows(samples, self.config().shape().values(), "samples")?;
        ensure!(
            counts.is_none() || !self.config().has_fading(),
            "under fading or unequal powers, packets are counted by their pilots: give no counts"
        );
        check_samples(samples)?;
        ensure!(
            counts.is_some() || !self.phy.has_genie(),
            "the genie estimator cannot count from samples: give the counts, or choose another"
        );
        if let Some(counts) = counts {
            let (given, most) = (counts.len(), counts.iter().copied().max().unwrap_or(0));
            ensure!(given == slots, "{slots} slots have {given} counts: give one for each");
            let limit = MAX_COUNT.max(self.config().mpr);
            ensure!(most <= limit, "a count is {most}: give at most {limit}");
        }
        Snr::from_db(snr_db)
    }
}
