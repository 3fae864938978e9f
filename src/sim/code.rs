//! Measures an inner code alone: random data, BPSK and Gaussian noise.

use std::ops::Range;

use fearless_simd::{Simd as Token, f32x16, mask32x16, prelude::*};
use gmac_ldpc::{DecoderConfig, Simd};
use gmac_simd::{baseline, dispatch};
use rand::Rng;

use super::estimate::ratio;
use super::replay::{Replay, Sent};
use super::stream::Streams;
use super::{Counts, Estimate, Experiment, Subject, Worker, trials_within_budget};
use crate::channel::{Channel, Samples, plugin};
use crate::phy::{Demapper, FrontEnd, InnerDecoder, LinearCode};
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
        let mut demapper = Demapper::new(self.decoder.simd, FrontEnd::Exact, 1, snr);
        Ok(CodeWorker {
            code: &self.code,
            simd: self.decoder.simd,
            channel: self.channel.clone(),
            streams: Streams::new(seed, &[snr.db().to_bits()]),
            slope: demapper.llrs(&[1.0], 1)[0],
            demapper,
            open: vec![(0, bits::zeroed(self.code.payload_bits())); decoder.lanes()],
            vacant: (0..decoder.lanes()).collect(),
            word: bits::zeroed(self.code.length()),
            samples: Samples::default(),
            fixed: vec![0; self.code.length()],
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
    /// The LLR of a sample of 1, to which all others are proportional.
    slope: f32,
    decoder: Box<dyn InnerDecoder>,
    /// By tag: the number and the payload of each trial in the decoder.
    open: Vec<(u64, Vec<u64>)>,
    vacant: Vec<usize>,
    word: Vec<u64>,
    samples: Samples,
    fixed: Vec<i8>,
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
        let add = |gain, plane: &mut [f32]| modulate(self.simd, &self.word, gain, plane);
        self.channel.begin(&mut rng, || vec![1]);
        self.channel.add_replica(&mut rng, &mut self.samples, add);
        self.channel.add_noise(&mut rng, [&mut self.samples]);
        let Some(quantizer) = self.decoder.quantizer() else {
            return self.decoder.push(tag, self.demapper.llrs(self.samples.real(), 1));
        };
        // The same products as the demapper's, without a pass that stores them.
        let (slope, samples, fixed) = (self.slope, self.samples.real(), &mut self.fixed[..]);
        self.simd.vectorize(
            #[inline(always)]
            move || {
                fixed
                    .iter_mut()
                    .zip(samples)
                    .for_each(|(llr, y)| *llr = quantizer.quantize(slope * y))
            },
        );
        self.decoder.push_fixed(tag, &self.fixed);
    }
}

/// Sets each sample to `gain` · (2b − 1), for the packed bits b of `word`.
fn modulate(simd: Simd, word: &[u64], gain: f32, samples: &mut [f32]) {
    #[inline(always)]
    fn set<S: Token>(token: S, word: &[u64], gain: f32, samples: &mut [f32]) {
        let [zero, one] = [f32x16::splat(token, -gain), f32x16::splat(token, gain)];
        for (samples, &(mut bits)) in samples.chunks_mut(64).zip(word) {
            let (vectors, rest) = samples.as_chunks_mut::<16>();
            for vector in vectors {
                mask32x16::from_bitmask(token, bits).select(one, zero).store_slice(vector);
                bits >>= 16;
            }
            for (i, sample) in rest.iter_mut().enumerate() {
                *sample = if bits as u32 & (1 << i) == 0 { -gain } else { gain };
            }
        }
    }
    dispatch!(simd, portable = baseline(), |token| token.vectorize(
        #[inline(always)]
        || set(token, word, gain, samples)
    ));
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::phy::InnerCode;

    #[test]
    fn symbols_follow_their_bits_at_every_length_and_level() {
        let word = [0x9e37_79b9_7f4a_7c15, 0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb];
        for (simd, length) in
            Simd::available().into_iter().flat_map(|simd| (0..=192).map(move |n| (simd, n)))
        {
            let mut samples = vec![7.0; length];
            modulate(simd, &word, 0.5, &mut samples);
            let symbol = |i: usize| (word[i / 64] >> (i % 64) & 1) as f32 - 0.5;
            assert!(samples.into_iter().eq((0..length).map(symbol)), "{length} with {simd}");
        }
    }

    #[test]
    fn the_decoder_gets_the_quantised_llrs_of_the_demapper() {
        let code = InnerCode::Nr.build(116, 200).unwrap();
        for snr_db in [-20.0, 2.0, 300.0] {
            let experiment = CodeExperiment::new(&code, &DecoderConfig::default(), snr_db).unwrap();
            let mut worker = experiment.code_worker(1).unwrap();
            worker.start(0, 0);
            let quantizer = worker.decoder.quantizer().unwrap();
            let llrs = worker.demapper.llrs(worker.samples.real(), 1);
            assert!(
                llrs.iter().map(|&llr| quantizer.quantize(llr)).eq(worker.fixed),
                "{snr_db} dB"
            );
        }
    }
}
