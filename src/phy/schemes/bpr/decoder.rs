//! The BPR receiver of a slot: count, decode the XOR, read the list from it, and verify the list.
//!
//! With two layers, the lower one's list is subtracted, and the slot goes round again for the upper.

use super::{BprCode, BprEncoder};
use crate::Result;
use crate::channel::Snr;
use crate::message::WideMessage;
use crate::phy::estimator::{self, Counter};
use crate::phy::levels::Levels;
use crate::phy::outer_code::Sums;
use crate::phy::residual::ResidualCheck;
use crate::phy::slot_code::{Outcome, SlotDecoder, SlotQueue};
use crate::phy::{Demapper, InnerDecoder};

/// With at least this many CRC bits, a word is read even if the inner decoder did not converge:
/// often only parity bits are still wrong.
const TRUSTED_CRC_BITS: usize = 8;

/// Where the CRC alone judges an OSD list, the list is cut so that a false word passes in about
/// one of 2^this slots, even if every slot fails.
const FALSE_LIST_BITS: usize = 14;

/// What became of the word that left the inner decoder.
#[derive(Clone, Copy, Default, PartialEq)]
enum Verdict {
    #[default]
    Failed,
    /// The lower of two layers gave a list.
    Halfway,
    Accepted,
}

/// A slot that is being decoded.
#[derive(Default)]
struct Attempt {
    ticket: usize,
    estimate: usize,
    /// The counts still to try. The last is the one in the inner decoder.
    candidates: Vec<usize>,
    /// The list of the lower layer, while the upper is in the inner decoder.
    lower: Vec<WideMessage>,
    verdict: Verdict,
}

pub(super) struct BprDecoder<'a> {
    code: &'a BprCode,
    levels: Levels,
    counter: Counter,
    /// One for each layer.
    demappers: Vec<Demapper>,
    inner: Box<dyn InnerDecoder>,
    residual: ResidualCheck<BprEncoder<'a>>,
    /// The most OSD candidates that are read for a word.
    list_len: usize,
    /// Indexed by the tags of the inner decoder.
    attempts: Vec<Attempt>,
    free_tags: Vec<usize>,
    ended_tags: Vec<usize>,
    /// The payloads that passed the CRC in one step, each with its tag.
    passed_tags: Vec<usize>,
    sums: Sums,
    /// With two layers: what subtracts the lower, the samples that this leaves, and the paired list.
    encoder: BprEncoder<'a>,
    upper_samples: Vec<f32>,
    paired: Vec<WideMessage>,
}

impl<'a> BprDecoder<'a> {
    pub(super) fn new(code: &'a BprCode, snr: Snr) -> Result<Self> {
        let config = &code.config;
        let inner = code.inner.decoder(&config.decoder)?;
        let residual = ResidualCheck::new(BprEncoder::new(code), config, snr);
        // At T = 1 a false candidate is a waveform about as near to the samples as the true one.
        // At higher T it reads as unrelated messages, whose waveforms are far from them.
        // The list of a polar decoder, or of a user's own, is as long as the user wants it.
        let list_len =
            if config.mpr > 1 && residual.sees_a_false_packet() || code.inner.has_chosen_list() {
                usize::MAX
            } else {
                1 << config.crc.saturating_sub(FALSE_LIST_BITS)
            };
        let demapper = |layer| {
            Demapper::new(config.simd(), config.front_end, config.mpr, snr)
                .with_alphabet(config.alphabet().above(layer))
        };
        Ok(Self {
            code,
            levels: estimator::levels(config, snr),
            counter: Counter::new(config, snr),
            demappers: (0..config.layers).map(demapper).collect(),
            residual,
            list_len,
            attempts: (0..inner.lanes()).map(|_| Attempt::default()).collect(),
            free_tags: (0..inner.lanes()).collect(),
            ended_tags: Vec::new(),
            passed_tags: Vec::new(),
            sums: Sums::default(),
            encoder: BprEncoder::new(code),
            upper_samples: Vec::new(),
            paired: Vec::new(),
            inner,
        })
    }

    /// Takes slots from the queue until the lanes are full.
    fn fill_lanes(&mut self, queue: &mut dyn SlotQueue) {
        while let Some(&tag) = self.free_tags.last()
            && let Some(ticket) = queue.next()
        {
            let slot = queue.slot(ticket);
            let attempt = &mut self.attempts[tag];
            attempt.ticket = ticket;
            attempt.estimate = self.counter.count(slot, &mut self.levels, &mut attempt.candidates);
            self.free_tags.pop();
            self.try_next_count(tag, queue);
        }
    }

    /// Starts the inner decoder on the slot in `self.levels`, or ends it if no count is left.
    fn try_next_count(&mut self, tag: usize, queue: &mut dyn SlotQueue) {
        let Attempt { ticket, estimate, ref candidates, .. } = self.attempts[tag];
        let samples = queue.slot(ticket).samples.real();
        if let Some(&t) = candidates.last() {
            let data = &samples[..self.code.config.data_len()];
            self.demappers[0].feed(&mut *self.inner, tag, data, &mut self.levels, t);
        } else {
            let empty = if estimate == 0 { self.residual.judge(samples, 0, &[]) } else { None };
            queue.finish(ticket, empty.unwrap_or(Outcome::unresolved(estimate)));
            self.free_tags.push(tag);
        }
    }

    /// Subtracts the lower layer's words, and starts the inner decoder on what is left.
    fn try_upper_layer(&mut self, tag: usize, queue: &dyn SlotQueue) {
        let Attempt { ticket, ref lower, .. } = self.attempts[tag];
        let data = &mut self.upper_samples;
        data.clear();
        data.extend_from_slice(&queue.slot(ticket).samples.real()[..self.code.config.data_len()]);
        for element in lower {
            self.encoder.add_layer(0, element, -1.0, data);
        }
        self.levels.load(data);
        self.demappers[1].feed(&mut *self.inner, tag, data, &mut self.levels, lower.len());
    }

    /// Runs one inner iteration, and keeps the payloads that pass the CRC, likeliest first.
    fn iterate(&mut self) {
        let BprCode { config, outer, .. } = self.code;
        self.passed_tags.clear();
        self.inner.step(&mut |word| {
            self.ended_tags.push(word.tag);
            let mut offer = |payload: &[u64]| {
                if outer.offer(payload, &mut self.sums) {
                    self.passed_tags.push(word.tag);
                }
            };
            if word.converged || config.crc >= TRUSTED_CRC_BITS {
                offer(word.payload);
            }
            if !word.candidates.is_empty() {
                word.candidates.chunks(word.payload.len()).take(self.list_len).for_each(offer);
            }
        });
    }

    /// Accepts the first payload of each slot that reads as a list which explains the samples.
    fn read_lists(&mut self, queue: &mut dyn SlotQueue) {
        self.code.outer.read_lists(&mut self.sums, |index, list| {
            let attempt = &mut self.attempts[self.passed_tags[index]];
            if attempt.verdict != Verdict::Failed || attempt.candidates.last() != Some(&list.len())
            {
                return;
            }
            let messages = match self.code.halves {
                None => list,
                Some(_) if attempt.lower.is_empty() => {
                    attempt.lower.extend_from_slice(list);
                    attempt.verdict = Verdict::Halfway;
                    return;
                }
                Some(halves) if halves.pair(&attempt.lower, list, &mut self.paired) => &self.paired,
                Some(_) => return,
            };
            // The slots of a message's hash pick from a long list as more CRC bits would. Lists of
            // OSD go without, since stored results were counted so.
            if self.code.inner.has_chosen_list()
                && !messages.iter().all(|message| queue.may_hold(attempt.ticket, message))
            {
                return;
            }
            let samples = queue.slot(attempt.ticket).samples.real();
            if let Some(outcome) = self.residual.judge(samples, attempt.estimate, messages) {
                queue.finish(attempt.ticket, outcome);
                attempt.verdict = Verdict::Accepted;
            }
        });
    }

    fn follow_verdicts(&mut self, queue: &mut dyn SlotQueue) {
        while let Some(tag) = self.ended_tags.pop() {
            let attempt = &mut self.attempts[tag];
            match std::mem::take(&mut attempt.verdict) {
                Verdict::Accepted => {
                    attempt.lower.clear();
                    self.free_tags.push(tag);
                }
                Verdict::Halfway => self.try_upper_layer(tag, queue),
                Verdict::Failed => {
                    attempt.lower.clear();
                    attempt.candidates.pop();
                    if !attempt.candidates.is_empty() {
                        let samples = queue.slot(attempt.ticket).samples.real();
                        self.levels.load(&samples[..self.code.config.data_len()]);
                    }
                    self.try_next_count(tag, queue);
                }
            }
        }
    }
}

impl SlotDecoder for BprDecoder<'_> {
    fn run(&mut self, queue: &mut dyn SlotQueue) {
        self.fill_lanes(queue);
        while !self.inner.is_idle() {
            self.iterate();
            self.read_lists(queue);
            self.follow_verdicts(queue);
            self.fill_lanes(queue);
        }
    }
}
