//! Which candidates the list decoder gets, and in what order.
//!
//! The measurements beside the constants are explained in [the scheme's module](super::super).

use fearless_simd::Simd;

use super::{LaneIndex, Receiver};
use crate::message::WideMessage;

/// The list decoder gets chips whose mutual information is this fraction of (k − B) ln 2. It is
/// under 1, since the density of a word scatters about that mean. At heavy load, where list
/// decoding starts the cancellation off, 1.1 fails every frame, and 0.7 gains nothing.
const LIST_INFORMATION_RATIO: f32 = 0.9;
/// The information that a candidate must gain before it is list-decoded again, which saves tries on
/// nearly the same LLRs. At heavy load, 0, 1 and 5 fail 0, 1 and 6 frames.
const LIST_RETRY_NATS: f32 = 1.0;
/// A pass that has found a polar word ends after this many failures in a row. It only saves time:
/// the candidates that it passes over have their turn later, with less interference.
const MAX_FAILURES_IN_TURN: usize = 16;
/// After the short polar list, the full one gets the candidates above these log-odds, but at least
/// this many. The others are nearly all false, and would take a quarter of the time.
const FULL_LIST_LOG_ODDS: f32 = -4.0;
const FULL_LIST_CANDIDATES: usize = 32;

impl<S: Simd> Receiver<'_, S> {
    /// Demodulates a candidate. Returns the information in its chips, if that is nearly enough for
    /// its k − B bits, and more than at the last try with the list of this stage.
    fn promise(&mut self, index: LaneIndex, stage: usize) -> Option<f32> {
        let information = self.demodulate_candidate(index) + self.likelihoods.mutual_information();
        let at_last_try = self.candidates.get(index).information_at_last_try[stage];
        let needed = (LIST_INFORMATION_RATIO * self.data_nats()).max(at_last_try + LIST_RETRY_NATS);
        (information > needed).then_some(information)
    }

    /// List-decodes all promising candidates at once, which fills the lanes of an LDPC decoder.
    pub(super) fn list_decode_together(&mut self) {
        let (mut indices, mut signatures, mut llrs) = (Vec::new(), Vec::new(), Vec::new());
        for (index, candidate) in self.candidates.iter().collect::<Vec<_>>() {
            if let Some(information) = self.promise(index, 0) {
                self.candidates.get(index).information_at_last_try[0] = information;
                indices.push(index);
                signatures.push(candidate.signature);
                llrs.extend_from_slice(self.likelihoods.llrs());
            }
        }
        for (word, message) in self.list_decode(0, &signatures, &llrs) {
            self.test_and_cancel(indices[word], message);
        }
    }

    /// List-decodes the likeliest candidate first, so that each gains by the cancellation of
    /// those before. Returns whether it has accepted a message.
    pub(super) fn list_decode_in_turn(&mut self, stage: usize) -> bool {
        let mut ranked: Vec<_> = self.candidates.iter().collect();
        ranked.sort_by(|a, b| b.1.log_odds.total_cmp(&a.1.log_odds));
        if stage > 0 {
            let likely = ranked.partition_point(|(_, one)| one.log_odds > FULL_LIST_LOG_ODDS);
            ranked.truncate(likely.max(FULL_LIST_CANDIDATES));
        }
        let mut last_success = None;
        for (turn, (index, _)) in ranked.into_iter().enumerate() {
            if self.list_decode_one(index, stage) {
                last_success = Some(turn);
            } else if last_success.is_some_and(|last| turn - last >= MAX_FAILURES_IN_TURN) {
                break;
            }
        }
        last_success.is_some()
    }

    /// Returns whether it has accepted a message.
    fn list_decode_one(&mut self, index: LaneIndex, stage: usize) -> bool {
        let Some(information) = self.promise(index, stage) else { return false };
        let candidate = self.candidates.get(index);
        candidate.information_at_last_try[stage] = information;
        let (signature, llrs) = (candidate.signature, self.likelihoods.llrs().to_vec());
        let decoded = self.list_decode(stage, &[signature], &llrs).pop();
        decoded.is_some_and(|(_, message)| self.test_and_cancel(index, message))
    }

    /// CRC-aided list decoding of `llrs`, of shape (words, C), with one signature for each word.
    /// Returns the index and the likeliest message of each word whose list has one that passes.
    pub(super) fn list_decode(
        &mut self,
        stage: usize,
        signatures: &[usize],
        llrs: &[f32],
    ) -> Vec<(usize, WideMessage)> {
        let (book, mut messages) = (self.book, Vec::new());
        self.list_decoder.decode(stage, llrs, &mut |word, payload| {
            let message = book.message(signatures[word], payload);
            message.map(|message| messages.push((word, message))).is_some()
        });
        // The order in which words end depends on the number of lanes.
        messages.sort_unstable();
        messages
    }
}
