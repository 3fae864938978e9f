//! Measures an inner code alone: random data, BPSK and Gaussian noise.

use std::ops::Range;

use gmac_ldpc::{DecoderConfig, Simd};
use rand::Rng;

use super::estimate::ratio;
use super::replay::{Replay, Sent};
use super::stream::Streams;
use super::{Counts, Estimate, Experiment, Subject, Worker, trials_within_budget};
use crate::channel::{Channel, Samples, plugin};
use crate::phy::{Demapper, FrontEnd, InnerDecoder, LinearCode, signal};
use crate::user_code::Guarded;
use crate::{Result, bits, math};

/// What was measured on a code alone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CodeResult {
    /// Words simulated.
    pub trials: u64,
    /// Words with a wrong payload bit.
    pub errors: u64,
    /// The word error rate.
    pub fer: Estimate,
    /// The error rate of the payload bits.
    pub ber: f64,
    /// Decoder iterations per word.
    pub mean_iterations: f64,
}

impl CodeResult {
    pub(crate) fn new(counts: &Counts) -> Self {
        let &Counts { trials, errors, lost, sent, rounds, .. } = counts;
        Self {
            trials,
            errors,
            fer: Estimate::of_errors(counts),
            ber: ratio(lost, sent),
            mean_iterations: ratio(rounds, trials),
        }
    }
}

pub(crate) struct CodeExperiment {
    code: LinearCode,
    decoder: DecoderConfig,
    channel: Channel,
}

/// Eb/N0 minus P/σ², in dB, for a code alone.
pub(crate) fn ebn0_offset_db(code: &LinearCode) -> f64 {
    math::ebn0_offset_db(code.payload_bits(), code.length(), 1.0)
}

impl CodeExperiment {
    pub(crate) fn new(code: &LinearCode, decoder: &DecoderConfig, snr_db: f64) -> Result<Self> {
        let channel = Channel::gaussian(snr_db, decoder.simd)?;
        Ok(Self { code: code.clone(), decoder: decoder.clone(), channel })
    }

    /// The same on a user's channel, if there is one.
    pub(crate) fn with_channel(self, plugin: Option<Guarded<dyn plugin::Channel>>) -> Self {
        Self { channel: self.channel.with_plugin(plugin), ..self }
    }

    fn code_worker(&self, seed: u64) -> Result<CodeWorker<'_>> {
        let (decoder, snr) = (self.code.decoder(&self.decoder)?, self.channel.snr());
        Ok(CodeWorker {
            code: &self.code,
            simd: self.decoder.simd,
            channel: self.channel.clone(),
            streams: Streams::new(seed, &[snr.db().to_bits()]),
            demapper: Demapper::new(self.decoder.simd, FrontEnd::Exact, 1, snr),
            open: vec![(0, bits::zeroed(self.code.payload_bits())); decoder.lanes()],
            vacant: (0..decoder.lanes()).collect(),
            word: bits::zeroed(self.code.length()),
            samples: Samples::default(),
            decoder,
        })
    }
}

impl Experiment for CodeExperiment {
    fn block_len(&self) -> u64 {
        256
    }

    fn default_max_trials(&self) -> u64 {
        trials_within_budget(1_000_000, self.code.length())
    }

    fn subject(&self) -> Subject<'_> {
        Subject::Code(&self.code, &self.decoder)
    }

    fn check(&self) -> Result<()> {
        self.code.check_plugin().and(self.channel.check())
    }

    fn worker(&self, seed: u64) -> Result<Box<dyn Worker + '_>> {
        Ok(Box::new(self.code_worker(seed)?))
    }

    fn replay(&self, seed: u64, trial: u64) -> Result<Replay> {
        let mut worker = self.code_worker(seed)?;
        worker.start(trial, 0);
        self.check()?;
        let sent = Sent::Payload(worker.open.swap_remove(0).1, self.code.payload_bits());
        Ok(Replay { samples: worker.samples.values().to_vec(), sent })
    }
}

struct CodeWorker<'a> {
    code: &'a LinearCode,
    simd: Simd,
    channel: Channel,
    streams: Streams,
    demapper: Demapper,
    decoder: Box<dyn InnerDecoder>,
    /// By tag: the number and the payload of each trial in the decoder.
    open: Vec<(u64, Vec<u64>)>,
    vacant: Vec<usize>,
    word: Vec<u64>,
    samples: Samples,
}

impl CodeWorker<'_> {
    fn start(&mut self, trial: u64, tag: usize) {
        let (number, payload) = &mut self.open[tag];
        *number = trial;
        let mut rng = self.streams.trial(trial);
        let spare_bits = 64 * payload.len() - self.code.payload_bits();
        payload.fill_with(|| rng.next_u64());
        if let Some(last) = payload.last_mut() {
            *last >>= spare_bits;
        }
        self.code.encode(payload, &mut self.word);
        let shape = self.channel.shape(self.code.length());
        if self.samples.values().len() != shape.values() {
            self.samples.reset(shape);
        }
        // There is one word, so it may replace the last trial's samples, which saves clearing them.
        let add = |gain, plane: &mut [f32]| signal::set_bpsk(self.simd, &self.word, gain, plane);
        self.channel.begin(&mut rng, || vec![1]);
        self.channel.add_replica(&mut rng, &mut self.samples, add);
        self.channel.add_noise(&mut rng, [&mut self.samples]);
        self.demapper.feed_single(&mut *self.decoder, tag, self.samples.real());
    }
}

impl Worker for CodeWorker<'_> {
    fn run(&mut self, mut trials: Range<u64>, record: &mut dyn FnMut(u64, &Counts)) {
        while !(trials.is_empty() && self.decoder.is_idle()) {
            while let Some(&tag) = self.vacant.last()
                && let Some(trial) = trials.next()
            {
                self.vacant.pop();
                self.start(trial, tag);
            }
            self.decoder.step(&mut |word| {
                let (trial, payload) = &self.open[word.tag];
                let wrong_bits: u32 =
                    payload.iter().zip(word.decision()).map(|(a, b)| (a ^ b).count_ones()).sum();
                let counts = Counts {
                    trials: 1,
                    errors: u64::from(wrong_bits > 0),
                    sent: self.code.payload_bits() as u64,
                    lost: wrong_bits.into(),
                    rounds: word.iterations.into(),
                    ..Counts::default()
                };
                record(*trial, &counts);
                self.vacant.push(word.tag);
            });
        }
    }
}
