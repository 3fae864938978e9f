//! The joint receiver of one slot: from n samples to at most T messages.
//!
//! A round detects signatures, iterates between the elementary signal estimator (ESE) and the
//! candidates' decoders, and cancels each message that it accepts. When a round accepts none, the
//! accepted messages are re-verified and a list decoder tries each candidate alone.
//!
//! A message must pass its CRC and a threshold test on its log-odds,
//!
//! ```text
//! i(word) − (k − B) ln 2 + min(0, log-odds that its signature is in use)
//! ```
//!
//! where i is the information density, and 2^(k − B) words compete for the signature. This is the
//! threshold decoder of Polyanskiy, Poor and Verdú (2010), and it is why the CRC can be short.
//! The measurements beside the constants are explained in [the scheme's module](super).

mod list;
mod workloads;

use std::f32::consts::LN_2;

use fearless_simd::Simd;

use super::adder::SignalEstimator;
use super::candidates::{Candidates, LaneIndex};
use super::codebook::Codebook;
use super::evidence::BitLikelihoods;
use super::group::Candidate;
use super::inner::ListDecoder;
use super::lanes::LANES;
use super::tuning::Tuning;
use crate::message::WideMessage;
use crate::{Result, bits};

/// The receiver stops after this many rounds in a row without progress. With 1 a second frame fails
/// at heavy load, and 6 only takes longer.
const MAX_STALLED_ROUNDS: usize = 3;
/// A round without a new message is still progress if the variance falls to this fraction of its
/// least value so far. From 0.97 to 0.9995 the loss is the same.
const PROGRESS_VARIANCE_RATIO: f32 = 0.995;
/// The further log-odds that the final list demands if undecoded candidates make up all the
/// variance. Their soft symbols adapt to a false message, and so inflate its log-odds. The margin
/// buys fewer false alarms with loss: at heavy load, 0 gives 3 false alarms and no failed frame, 25
/// none and 1, and 50 none and 2.
const INTERFERENCE_MARGIN: f32 = 25.0;
/// The log-odds, a probability of 99.75%, from which a remaining candidate marks the slot as
/// unresolved. They are high because the likeliest of 2^B unused signatures can have positive
/// log-odds by chance. It is not critical: `gmac-phy slot --scheme idma --n 2000 --mpr 16 --t 4
/// --ebn0-db 2 --trials 500` counts the same errors with 0, 6 and 12.
const UNDECODED_USER_LOG_ODDS: f32 = 6.0;

/// The users that a slot still holds when the receiver is done.
pub(super) struct Undecoded {
    /// Whether the signature of one stands out.
    pub(super) is_detected: bool,
    pub(super) expected_users: f32,
}

pub(super) struct Receiver<'a, S: Simd> {
    book: &'a Codebook,
    tuning: Tuning,
    /// Whether iterations can move the mean of a symbol from 0.
    has_soft_symbols: bool,
    list_decoder: ListDecoder,
    mpr: usize,
    ese: SignalEstimator<S>,
    candidates: Candidates<'a, S>,
    /// Of the signature that was last demodulated.
    likelihoods: BitLikelihoods<S>,
    /// The codeword of the message that was last encoded.
    word: Vec<u64>,
    /// The messages that are cancelled, once for each copy.
    pub(super) accepted: Vec<WideMessage>,
}

impl<'a, S: Simd> Receiver<'a, S> {
    pub(super) fn new(
        simd: S,
        book: &'a Codebook,
        mpr: usize,
        noise_variance: f64,
    ) -> Result<Self> {
        let tuning = Tuning::of(&book.inner);
        Ok(Self {
            book,
            tuning,
            has_soft_symbols: book.inner.has_soft_symbols(book.chips),
            list_decoder: ListDecoder::new(&book.inner)?,
            mpr,
            ese: SignalEstimator::new(simd, book, noise_variance),
            candidates: Candidates::new(simd, book, tuning, mpr),
            likelihoods: BitLikelihoods::new(simd, book),
            word: bits::zeroed(book.inner.length()),
            accepted: Vec::new(),
        })
    }

    /// Decodes the n samples of a slot into [`Self::accepted`].
    pub(super) fn receive(&mut self, samples: &[f32]) -> Undecoded {
        self.accepted.clear();
        self.ese.load(self.book, samples);
        self.run_rounds();
        self.redecode_accepted();
        let rejected = self.verify_final_list();
        let undecoded = Undecoded {
            is_detected: rejected > 0 || self.has_candidate_above(UNDECODED_USER_LOG_ODDS),
            expected_users: self.candidates.expected_users(&self.ese) + rejected as f32,
        };
        self.candidates.clear(&mut self.ese);
        undecoded
    }

    /// Runs rounds until they stall: they bring neither more messages nor a lower variance. One
    /// such round is enough if no candidate is more likely a user than not.
    fn run_rounds(&mut self) {
        let (mut most_accepted, mut least_variance, mut stalled) = (0, f32::INFINITY, 0);
        for _ in 0..self.tuning.max_rounds {
            self.round();
            let variance = self.candidates.estimate_load(&mut self.ese);
            stalled += 1;
            if self.accepted.len() > most_accepted
                || variance < least_variance * PROGRESS_VARIANCE_RATIO
            {
                most_accepted = most_accepted.max(self.accepted.len());
                least_variance = least_variance.min(variance);
                stalled = 0;
            }
            if stalled == MAX_STALLED_ROUNDS || stalled > 0 && !self.has_candidate_above(0.0) {
                break;
            }
        }
    }

    fn has_candidate_above(&self, log_odds: f32) -> bool {
        self.candidates.iter().any(|(_, candidate)| candidate.log_odds > log_odds)
    }

    fn round(&mut self) {
        self.candidates.update(&mut self.ese);
        match self.list_decoder {
            ListDecoder::Ldpc(_) => self.ldpc_round(),
            ListDecoder::Polar(_) => self.polar_round(),
        }
    }

    fn ldpc_round(&mut self) {
        let before = self.accepted.len();
        for _ in 0..self.tuning.iterations_per_round {
            self.iterate();
        }
        if self.accepted.len() == before {
            self.reverify(self.tuning.reverify_log_odds);
            if self.accepted.len() < self.mpr {
                self.list_decode_together();
            }
        }
    }

    /// Each iteration is followed by the short list, and by the full one if that finds nothing.
    fn polar_round(&mut self) {
        self.reverify(self.tuning.reverify_log_odds);
        for _ in 0..self.tuning.iterations_per_round {
            self.iterate();
            let mut stages = 0..self.list_decoder.stages();
            if self.accepted.len() == self.mpr
                || !stages.any(|stage| self.list_decode_in_turn(stage))
            {
                break;
            }
        }
    }

    /// One turbo iteration, group by group, so that each sees the last one's cancellations.
    fn iterate(&mut self) {
        self.candidates.estimate_load(&mut self.ese);
        for group in 0..self.candidates.compact() {
            self.candidates.iterate(group, &mut self.ese);
            for lane in 0..LANES {
                self.try_hard_decisions(LaneIndex { group, lane });
            }
        }
    }

    /// Tests the hard decisions of a candidate that is at least as likely a user as not.
    fn try_hard_decisions(&mut self, index: LaneIndex) {
        let group = &self.candidates.groups[index.group];
        if let Some(Candidate { signature, log_odds: 0.0.., .. }) = group.candidates[index.lane]
            && let Some(payload) = group.decoder.hard_decisions(index.lane)
            && let Some(message) = self.book.message(signature, &payload)
        {
            self.test_and_cancel(index, message);
        }
    }

    /// The threshold test. A message that passes replaces its candidate's soft symbols by its own
    /// hard ones.
    fn test_and_cancel(&mut self, index: LaneIndex, message: WideMessage) -> bool {
        let signature = self.book.encode(&message, &mut self.word);
        let passes = self.accepted.len() < self.mpr
            && self.demodulate_candidate(index) + self.word_log_odds()
                > self.tuning.accept_log_odds;
        if passes {
            self.candidates.remove(index, &mut self.ese);
            self.add_word_to_residual(signature, -1.0);
            self.accepted.push(message);
        }
        passes
    }

    /// Repeats the threshold test on the present residual, and undoes the cancellation of the
    /// messages that fail. Returns their number.
    fn reverify(&mut self, threshold: f32) -> usize {
        let before = self.accepted.len();
        for message in std::mem::take(&mut self.accepted) {
            let (signature, log_probability) = self.demodulate_accepted(&message);
            if log_probability + self.word_log_odds() > threshold {
                self.accepted.push(message);
            } else {
                self.add_word_to_residual(signature, 1.0);
            }
        }
        before - self.accepted.len()
    }

    /// Re-verifies with a threshold that rises with 1 − σ_b² / V, the undecoded candidates' share of
    /// the mean variance V. Returns the number of messages that fail.
    fn verify_final_list(&mut self) -> usize {
        let variance = self.candidates.estimate_load(&mut self.ese);
        let undecoded_share = (1.0 - self.ese.background_variance / variance).max(0.0);
        self.reverify(self.tuning.final_log_odds + INTERFERENCE_MARGIN * undecoded_share)
    }

    /// Decodes each accepted message's chips anew, and takes the result if it is a likelier word.
    fn redecode_accepted(&mut self) {
        let (mut signatures, mut llrs) = (Vec::new(), Vec::new());
        for index in 0..self.accepted.len() {
            signatures.push(self.demodulate_accepted(&self.accepted[index].clone()).0);
            llrs.extend_from_slice(self.likelihoods.llrs());
        }
        for (index, alternative) in self.list_decode(0, &signatures, &llrs) {
            if alternative != self.accepted[index] {
                let (signature, _) = self.demodulate_accepted(&self.accepted[index].clone());
                let old_log_odds = self.word_log_odds();
                self.add_word_to_residual(signature, 1.0);
                self.book.encode(&alternative, &mut self.word);
                if self.word_log_odds() > old_log_odds {
                    self.accepted[index] = alternative;
                }
                self.book.encode(&self.accepted[index], &mut self.word);
                self.add_word_to_residual(signature, -1.0);
            }
        }
    }

    /// Demodulates a candidate's chips. Returns min(0, log-odds), which is about the logarithm of
    /// the probability that it is a user.
    fn demodulate_candidate(&mut self, index: LaneIndex) -> f32 {
        let Candidate { signature, probability, .. } = *self.candidates.get(index);
        let Self { book, ese, likelihoods, .. } = self;
        let llr = if self.has_soft_symbols {
            let symbols = self.candidates.groups[index.group].symbols(index.lane);
            likelihoods.demodulate(book, signature, symbols, ese)
        } else {
            // The same, without reading the group's buffers, which are far larger than the cache.
            likelihoods.demodulate(book, signature, std::iter::repeat([0.0, probability]), ese)
        };
        (llr + self.candidates.prior_log_odds(signature)).min(0.0)
    }

    /// Encodes an accepted message, and demodulates its chips as if it were not cancelled. Returns
    /// its signature, and what [`Self::demodulate_candidate`] does.
    fn demodulate_accepted(&mut self, message: &WideMessage) -> (usize, f32) {
        let signature = self.book.encode(message, &mut self.word);
        let symbols = self.book.signs(&self.word).map(|sign| [sign, 0.0]);
        let llr = self.likelihoods.demodulate(self.book, signature, symbols, &self.ese);
        (signature, (llr + self.candidates.prior_log_odds(signature)).min(0.0))
    }

    /// i(word) − (k − B) ln 2: the log-odds of the word last encoded against all other codewords,
    /// on the chips last demodulated.
    fn word_log_odds(&self) -> f32 {
        self.likelihoods.information_density(&self.word) - self.data_nats()
    }

    /// (k − B) ln 2.
    fn data_nats(&self) -> f32 {
        self.book.data_bits as f32 * LN_2
    }

    /// r += `gain` · x, for the word last encoded: −1 cancels it, and 1 undoes that.
    fn add_word_to_residual(&mut self, signature: usize, gain: f32) {
        let gain = gain * self.book.levels.of(signature).amplitude;
        for (chip, symbol) in self.book.symbols(signature, &self.word) {
            self.ese.moments[chip.position as usize][0] += gain * symbol;
        }
    }
}
