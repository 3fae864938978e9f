//! Sixteen candidates, one in each SIMD lane, and one iteration of turbo multiuser detection.
//!
//! The iteration between the elementary signal estimator (ESE) and the users' decoders is that of
//! Li Ping et al., cited in [`adder`](super::adder). As the receiver does not know who is active,
//! each candidate also has a probability p of being a user, which scales its soft symbols.
//!
//! All buffers have the shape (L chips, 16 lanes). A candidate's symbols are in units of its own
//! amplitude a, and the equations here leave out the factors a and a² between them and the ESE.

use std::mem::{replace, take};

use fearless_simd::{mask32x16, prelude::*};

use super::adder::{ChipLikelihood, Moments, SignalEstimator, pack, unpack};
use super::codebook::Codebook;
use super::inner::{MAX_STAGES, SoftDecoder};
use super::lanes::{LANES, Lanes, inverse, logistic};

/// The largest mean of a symbol: under 1, so that a chip against it costs a finite activity LLR. It
/// must be near 1, or interference stays uncancelled: with 0.9, 7 frames fail at [heavy
/// load](super).
const MAX_SYMBOL_MEAN: f32 = 0.999;
/// The chips that are gathered or scattered at once: few enough to stay in the first-level cache.
/// From 4 to 64 the time is the same to within 2%.
const BATCH: usize = 8;

/// A signature that may be in use.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    pub(super) signature: usize,
    /// The log-odds that a user who is not yet decoded has it.
    pub(super) log_odds: f32,
    /// The same as a probability, p.
    pub(super) probability: f32,
    /// The information, in nats, that its chips had when each list last failed on them.
    pub(super) information_at_last_try: [f32; MAX_STAGES],
}

pub(super) struct Group<'a, S: Simd> {
    simd: S,
    pub(super) candidates: [Option<Candidate>; LANES],
    /// The sample of each chip.
    positions: Vec<[u32; LANES]>,
    /// The position of each lane's chips while it is idle, in the ESE's padding. They differ, as
    /// additions to one sample would wait for each other.
    idle_positions: [u32; LANES],
    /// For each chip, the lanes whose pattern has the sign g = −1.
    negative: Vec<u16>,
    /// The mean m of each symbol in the ESE, before that sign, or 0 in an idle lane. Its variance
    /// u = p − m² is not stored, as the time of an iteration goes with its memory.
    means: Vec<Lanes<S>>,
    /// a, or 1 in a lane that was never used.
    amplitudes: Lanes<S>,
    pub(super) decoder: SoftDecoder<'a, S>,
}

/// The buffers of an iteration, which all groups share.
pub(super) struct Workspace<S: Simd> {
    /// The column of the code that each chip carries.
    columns: Vec<u32>,
    /// The two parts of each [`ChipLikelihood`].
    odds: Vec<Lanes<S>>,
    llrs_of_minus_one: Vec<Lanes<S>>,
    /// The moments of a batch of chips' samples on the way in, then their changes on the way out.
    batch: Box<[[Moments; LANES]; BATCH]>,
}

impl<S: Simd> Workspace<S> {
    pub(super) fn new(simd: S, book: &Codebook) -> Self {
        let zeros = vec![Lanes::splat(simd, 0.0); book.chips];
        Self {
            columns: book.inner.columns(book.chips),
            odds: zeros.clone(),
            llrs_of_minus_one: zeros,
            batch: Box::default(),
        }
    }
}

impl<'a, S: Simd> Group<'a, S> {
    pub(super) fn new(simd: S, book: &'a Codebook) -> Self {
        let idle_positions = std::array::from_fn(|lane| (book.n + lane) as u32);
        Self {
            simd,
            candidates: [None; LANES],
            positions: vec![idle_positions; book.chips],
            idle_positions,
            negative: vec![0; book.chips],
            means: vec![Lanes::splat(simd, 0.0); book.chips],
            amplitudes: Lanes::splat(simd, 1.0),
            decoder: SoftDecoder::new(simd, &book.inner),
        }
    }

    /// Puts a candidate into an idle lane, and into the ESE with m = 0 and u = p.
    pub(super) fn insert(
        &mut self,
        lane: usize,
        candidate: Candidate,
        book: &Codebook,
        ese: &mut SignalEstimator<S>,
    ) {
        let level = book.levels.of(candidate.signature);
        let (samples, variance) = (&mut ese.moments[..], candidate.probability * level.power);
        let places = self.positions.iter_mut().zip(&mut self.negative);
        for ((positions, negative), chip) in places.zip(book.chips_of(candidate.signature)) {
            positions[lane] = chip.position;
            set_lane(negative, lane, chip.sign < 0.0);
            samples[chip.position as usize][1] += variance;
        }
        self.amplitudes[lane] = level.amplitude;
        self.decoder.reset_lane(lane);
        self.candidates[lane] = Some(candidate);
    }

    /// Makes a lane idle, and takes its means and variances out of the ESE.
    pub(super) fn remove(&mut self, lane: usize, ese: &mut SignalEstimator<S>) {
        let (amplitude, idle) = (self.amplitudes[lane], self.idle_positions[lane]);
        let (samples, probability) = (&mut ese.moments[..], self.probability(lane));
        let places = self.positions.iter_mut().zip(&self.negative);
        for ((positions, negative), means) in places.zip(&mut self.means) {
            let sample = &mut samples[replace(&mut positions[lane], idle) as usize];
            let mean = take(&mut means[lane]);
            sample[0] += mean * [amplitude, -amplitude][usize::from(negative >> lane & 1)];
            sample[1] -= (probability - mean * mean) * (amplitude * amplitude);
        }
        self.candidates[lane] = None;
    }

    /// p, or 0 for an idle lane.
    #[inline(always)]
    fn probability(&self, lane: usize) -> f32 {
        self.candidates[lane].map_or(0.0, |candidate| candidate.probability)
    }

    /// Moves a candidate of another group into an idle lane.
    pub(super) fn move_from(&mut self, lane: usize, source: &mut Self, from: usize) {
        for i in 0..self.means.len() {
            self.positions[i][lane] =
                replace(&mut source.positions[i][from], source.idle_positions[from]);
            set_lane(&mut self.negative[i], lane, source.negative[i] >> from & 1 == 1);
            self.means[i][lane] = take(&mut source.means[i][from]);
        }
        self.amplitudes[lane] = source.amplitudes[from];
        self.decoder.copy_lane(lane, &source.decoder, from);
        self.candidates[lane] = source.candidates[from].take();
    }

    /// One iteration: from the ESE through the decoders and back.
    #[inline(always)]
    pub(super) fn iterate(
        &mut self,
        ese: &mut SignalEstimator<S>,
        work: &mut Workspace<S>,
        prior_log_odds: [f32; LANES],
    ) {
        let before = Lanes::from_fn(self.simd, |lane| self.probability(lane));
        self.estimate_chips(before, ese, work);
        let log_odds = self.decode(Lanes::simd_from(self.simd, prior_log_odds), work);
        let after = self.update_candidates(log_odds);
        self.update_soft_symbols([before, after], work, &mut ese.moments);
    }

    /// The ESE proper: soft interference cancellation, which leaves out a candidate's own share.
    ///
    /// ```text
    /// LLR = 2 (g r + m) / (v − u + σ_b²)
    /// ```
    #[inline(always)]
    fn estimate_chips(
        &self,
        probability: Lanes<S>,
        ese: &SignalEstimator<S>,
        work: &mut Workspace<S>,
    ) {
        let powers = self.amplitudes * self.amplitudes;
        let (per_amplitude, per_power) = (inverse(self.amplitudes), inverse(powers));
        for (index, positions) in self.positions.chunks(BATCH).enumerate() {
            deinterleave(&ese.moments, positions, &mut *work.batch);
            for (i, moments) in (index * BATCH..).zip(&work.batch[..positions.len()]) {
                let ((residual, total), mean) = (unpack(self.simd, moments), self.means[i]);
                let others = (total - (probability - mean * mean) * powers).max(0.0);
                let chip = ChipLikelihood::new(
                    signed(residual, self.negative[i]) * per_amplitude + mean,
                    (others + ese.background_variance) * per_power,
                );
                (work.odds[i], work.llrs_of_minus_one[i]) = (chip.odds, chip.llr_of_minus_one);
            }
        }
    }

    /// Runs the decoders. Replaces the ESE's odds q of each chip by its extrinsic mean e, from
    /// their posterior odds Q, and returns each lane's log-odds of being a user:
    ///
    /// ```text
    /// e = tanh(extrinsic LLR / 2) = (Q − q) / (Q + q)
    /// log-odds = prior + Σ ln( E[p(r | x)] / p(r | 0) ),  over the chips, with x = ±1 of mean e
    /// ```
    #[inline(always)]
    fn decode(&mut self, prior_log_odds: Lanes<S>, work: &mut Workspace<S>) -> Lanes<S> {
        let posterior_odds = self.decoder.decode(&work.columns, &work.odds);
        let mut log_odds = prior_log_odds;
        let chips = work.odds.iter_mut().zip(&work.llrs_of_minus_one);
        for ((odds, &llr_of_minus_one), &column) in chips.zip(&work.columns) {
            let chip = ChipLikelihood { odds: *odds, llr_of_minus_one };
            let posterior = posterior_odds[column as usize];
            let extrinsic = (posterior - chip.odds) / (posterior + chip.odds) * MAX_SYMBOL_MEAN;
            log_odds += chip.activity_llr_given(extrinsic);
            *odds = extrinsic;
        }
        log_odds
    }

    /// Stores the log-odds, and returns p = 1 / (1 + e^−log-odds), or 0 for an idle lane.
    #[inline(always)]
    fn update_candidates(&mut self, log_odds: Lanes<S>) -> Lanes<S> {
        let mut probability = logistic(log_odds);
        for (lane, candidate) in self.candidates.iter_mut().enumerate() {
            match candidate {
                Some(candidate) => {
                    (candidate.log_odds, candidate.probability) =
                        (log_odds[lane], probability[lane])
                }
                None => probability[lane] = 0.0,
            }
        }
        probability
    }

    /// The soft mapper, for a symbol that is 0 with the probability 1 − p: m = p e and u = p − m².
    /// Adds to the samples the changes that this makes, given p before and after the decoders.
    #[inline(always)]
    fn update_soft_symbols(
        &mut self,
        [before, after]: [Lanes<S>; 2],
        work: &mut Workspace<S>,
        samples: &mut [Moments],
    ) {
        let (extrinsic, powers) = (&work.odds, self.amplitudes * self.amplitudes);
        for (index, positions) in self.positions.chunks(BATCH).enumerate() {
            for (i, changes) in (index * BATCH..).zip(&mut work.batch[..positions.len()]) {
                let mean = extrinsic[i] * after;
                let old = replace(&mut self.means[i], mean);
                let residual = signed(old - mean, self.negative[i]) * self.amplitudes;
                let variance = ((after - mean * mean) - (before - old * old)) * powers;
                pack(residual, variance, changes);
            }
            interleave(&*work.batch, positions, samples);
        }
    }

    /// The mean and the variance of each of a lane's symbols.
    pub(super) fn symbols(&self, lane: usize) -> impl Iterator<Item = Moments> {
        let probability = self.probability(lane);
        self.means.iter().map(move |means| [means[lane], probability - means[lane] * means[lane]])
    }
}

/// Gathers (r, v) from the sample of each chip.
#[inline(always)]
fn deinterleave(samples: &[Moments], positions: &[[u32; LANES]], chips: &mut [[Moments; LANES]]) {
    for (positions, gathered) in positions.iter().zip(chips) {
        for lane in 0..LANES {
            gathered[lane] = samples[positions[lane] as usize];
        }
    }
}

/// Adds each chip's changes to its sample. Lanes may share a sample, so they go one by one.
#[inline(always)]
fn interleave(changes: &[[Moments; LANES]], positions: &[[u32; LANES]], samples: &mut [Moments]) {
    for (positions, changes) in positions.iter().zip(changes) {
        for lane in 0..LANES {
            let sample = &mut samples[positions[lane] as usize];
            *sample = [sample[0] + changes[lane][0], sample[1] + changes[lane][1]];
        }
    }
}

/// g x, where g is −1 in the `negative` lanes and 1 in the others.
#[inline(always)]
fn signed<S: Simd>(x: Lanes<S>, negative: u16) -> Lanes<S> {
    mask32x16::from_bitmask(x.simd, negative.into()).select(-x, x)
}

fn set_lane(lanes: &mut u16, lane: usize, is_in: bool) {
    *lanes = *lanes & !(1 << lane) | u16::from(is_in) << lane;
}
