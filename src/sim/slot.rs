//! Measures P_E|t: t packets in one slot.

use std::ops::Range;

use super::estimate::ratio;
use super::replay::{Replay, Sent};
use super::score::score;
use super::stream::{Streams, draw_messages};
use super::{Counts, Estimate, Experiment, Worker, trials_within_budget};
use crate::Result;
use crate::error::ensure;
use crate::phy::noise::Noise;
use crate::phy::slot_code::{Outcome, Slot, SlotDecoder, SlotEncoder, SlotQueue};
use crate::phy::{Message, Phy, Scheme, Snr};

/// What was measured in slots of t packets.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SlotResult {
    /// Slots simulated.
    pub trials: u64,
    /// Slots whose list was not exactly right. An empty slot must also be seen as empty.
    pub errors: u64,
    /// P_E|t.
    pub p_e: Estimate,
    /// P_M|t: the fraction of packets that were lost.
    pub p_m: f64,
    /// Slots with a wrong estimate of t.
    pub count_errors: u64,
    /// Slots that gave a false message, or were taken as resolved with one missing.
    pub undetected: u64,
}

impl SlotResult {
    pub(crate) fn new(counts: &Counts) -> Self {
        let &Counts { trials, errors, count_errors, undetected, lost, sent, .. } = counts;
        Self {
            trials,
            errors,
            p_e: Estimate::of_errors(counts),
            p_m: ratio(lost, sent),
            count_errors,
            undetected,
        }
    }
}

pub(crate) struct SlotExperiment {
    phy: Phy,
    t: usize,
    snr: Snr,
}

impl SlotExperiment {
    const MAX_PACKETS: usize = 10_000;

    pub(crate) fn new(phy: &Phy, t: usize, snr_db: f64) -> Result<Self> {
        ensure!(
            t <= Self::MAX_PACKETS,
            "t = {t}: a slot holds at most {} packets",
            Self::MAX_PACKETS
        );
        Ok(Self { phy: phy.clone(), t, snr: Snr::from_db(snr_db)? })
    }

    pub(crate) fn transmitter(&self, seed: u64) -> SlotTransmitter<'_> {
        let streams = Streams::new(seed, &[self.snr.db().to_bits(), self.t as u64]);
        SlotTransmitter { experiment: self, streams, encoder: self.phy.code().encoder() }
    }
}

impl Experiment for SlotExperiment {
    fn block_len(&self) -> u64 {
        256
    }

    fn default_max_trials(&self) -> u64 {
        // Joint decoding is far slower for each sample, and the more so with more packets.
        let weight = if self.phy.config().scheme == Scheme::Idma { 2 * (self.t + 40) } else { 1 };
        trials_within_budget(500_000, self.phy.effort().saturating_mul(weight))
    }

    fn worker(&self, seed: u64) -> Result<Box<dyn Worker + '_>> {
        let decoder = self.phy.decoder(self.snr)?;
        Ok(Box::new(SlotWorker {
            transmitter: self.transmitter(seed),
            decoder,
            open: Vec::new(),
            vacant: Vec::new(),
        }))
    }

    fn replay(&self, seed: u64, trial: u64) -> Result<Replay> {
        let (mut sent, mut slot) = Default::default();
        self.transmitter(seed).transmit(trial, &mut sent, &mut slot);
        Ok(Replay { samples: slot.samples, sent: Sent::Messages(sent, self.phy.config().k) })
    }
}

/// The users and the channel of a slot experiment.
pub(crate) struct SlotTransmitter<'a> {
    experiment: &'a SlotExperiment,
    streams: Streams,
    encoder: Box<dyn SlotEncoder + 'a>,
}

impl SlotTransmitter<'_> {
    /// Draws the messages of a trial, and the slot that the receiver gets.
    pub(crate) fn transmit(&mut self, trial: u64, sent: &mut Vec<Message>, slot: &mut Slot) {
        let SlotExperiment { phy, t, snr } = self.experiment;
        let mut rng = self.streams.trial(trial);
        draw_messages(&mut rng, phy.config().k, *t, sent);
        slot.reset(phy.config().n, phy.has_genie().then_some(*t));
        for &message in &*sent {
            self.encoder.add(message, phy.draw_gain(&mut rng), &mut slot.samples);
        }
        Noise::new(phy.config().simd(), &mut rng).add(snr.deviation() as f32, &mut slot.samples);
    }
}

#[derive(Default)]
struct OpenTrial {
    number: u64,
    sent: Vec<Message>,
    slot: Slot,
}

struct SlotWorker<'a> {
    transmitter: SlotTransmitter<'a>,
    decoder: Box<dyn SlotDecoder + 'a>,
    /// Indexed by ticket.
    open: Vec<OpenTrial>,
    vacant: Vec<usize>,
}

impl Worker for SlotWorker<'_> {
    fn run(&mut self, trials: Range<u64>, record: &mut dyn FnMut(u64, &Counts)) {
        let Self { transmitter, decoder, open, vacant } = self;
        decoder.run(&mut Trials { transmitter, open, vacant, trials, record });
    }
}

/// Makes each slot when the decoder asks for it, and scores it when it comes back.
struct Trials<'a, 'b> {
    transmitter: &'b mut SlotTransmitter<'a>,
    open: &'b mut Vec<OpenTrial>,
    vacant: &'b mut Vec<usize>,
    trials: Range<u64>,
    record: &'b mut dyn FnMut(u64, &Counts),
}

impl SlotQueue for Trials<'_, '_> {
    fn next(&mut self) -> Option<usize> {
        let number = self.trials.next()?;
        let ticket = self.vacant.pop().unwrap_or_else(|| {
            self.open.push(OpenTrial::default());
            self.open.len() - 1
        });
        let trial = &mut self.open[ticket];
        trial.number = number;
        self.transmitter.transmit(number, &mut trial.sent, &mut trial.slot);
        Some(ticket)
    }

    fn slot(&self, ticket: usize) -> &Slot {
        &self.open[ticket].slot
    }

    fn finish(&mut self, ticket: usize, outcome: Outcome<'_>) {
        let OpenTrial { number, sent, .. } = &mut self.open[ticket];
        let score =
            score(sent, outcome.messages.len(), |message| outcome.messages.contains(message));
        let wrong = score.lost + score.false_alarms > 0;
        let counts = Counts {
            trials: 1,
            errors: u64::from(wrong || sent.is_empty() && outcome.count > 0 && !outcome.resolved),
            sent: sent.len() as u64,
            lost: score.lost,
            false_alarms: score.false_alarms,
            count_errors: u64::from(outcome.count != sent.len()),
            undetected: u64::from(wrong && outcome.resolved || score.false_alarms > 0),
            ..Counts::default()
        };
        (self.record)(*number, &counts);
        self.vacant.push(ticket);
    }
}
