//! The BPR receiver of a slot: count, decode the XOR, read the list from it, and verify the list.

use gmac_ldpc::Decoder;

use super::{BprCode, BprEncoder};
use crate::Result;
use crate::phy::estimator::Counter;
use crate::phy::levels::Levels;
use crate::phy::slot_code::{Outcome, SlotDecoder, SlotEncoder, SlotQueue};
use crate::phy::{Demapper, Message, Snr, bits, signal};

/// With at least this many CRC bits, a word is read even if the inner decoder did not converge:
/// often only parity bits are still wrong.
const TRUSTED_CRC_BITS: usize = 8;

/// A slot that is being decoded.
#[derive(Default)]
struct Attempt {
    ticket: usize,
    estimate: usize,
    /// The counts still to try. The last is the one in the inner decoder.
    candidates: Vec<usize>,
}

pub(super) struct BprDecoder<'a> {
    code: &'a BprCode,
    levels: Levels,
    counter: Counter,
    demapper: Demapper,
    inner: Decoder,
    verifier: Verifier<'a>,
    /// Indexed by the tags of the inner decoder.
    attempts: Vec<Attempt>,
    free_tags: Vec<usize>,
    failed_tags: Vec<usize>,
    /// The words that passed the CRC in one step, and their BPR syndromes back to back.
    passed_tags: Vec<usize>,
    syndromes: Vec<u128>,
}

impl<'a> BprDecoder<'a> {
    pub(super) fn new(code: &'a BprCode, snr: Snr) -> Result<Self> {
        let config = &code.config;
        let inner = Decoder::new(&code.inner, &config.decoder)?;
        Ok(Self {
            code,
            levels: Levels::new(config.simd(), config.data_len(), config.mpr, snr),
            counter: Counter::new(config, snr),
            demapper: Demapper::new(config.simd(), config.front_end, config.mpr, snr),
            verifier: Verifier {
                encoder: BprEncoder::new(code),
                residual: vec![0.0; config.n],
                limit: snr.noise_energy_limit(config.n),
            },
            attempts: (0..inner.lanes()).map(|_| Attempt::default()).collect(),
            free_tags: (0..inner.lanes()).collect(),
            failed_tags: Vec::new(),
            passed_tags: Vec::new(),
            syndromes: Vec::new(),
            inner,
        })
    }

    /// Takes slots from the queue until the lanes are full.
    fn fill_lanes(&mut self, queue: &mut dyn SlotQueue) {
        while let Some(&tag) = self.free_tags.last()
            && let Some(ticket) = queue.next()
        {
            let slot = queue.slot(ticket);
            self.levels.load(&slot.samples[..self.code.inner.length()]);
            let attempt = &mut self.attempts[tag];
            attempt.ticket = ticket;
            attempt.estimate = self.counter.count(slot, &self.levels, &mut attempt.candidates);
            self.free_tags.pop();
            self.try_next_count(tag, queue);
        }
    }

    /// Starts the inner decoder on the slot in `self.levels`, or ends it if no count is left.
    fn try_next_count(&mut self, tag: usize, queue: &mut dyn SlotQueue) {
        let Attempt { ticket, estimate, ref candidates } = self.attempts[tag];
        let samples = &queue.slot(ticket).samples;
        if let Some(&t) = candidates.last() {
            let data = &samples[..self.code.inner.length()];
            self.demapper.feed(&mut self.inner, tag, data, &mut self.levels, t);
        } else {
            let resolved = estimate == 0 && self.verifier.leaves_noise(samples, &[]);
            queue.finish(ticket, Outcome { count: estimate, messages: &[], resolved });
            self.free_tags.push(tag);
        }
    }

    /// Runs one inner iteration, and sorts the words that end by their CRC.
    fn iterate(&mut self) {
        let BprCode { config, crc, .. } = self.code;
        self.passed_tags.clear();
        self.syndromes.clear();
        for word in self.inner.step() {
            if (word.converged || config.crc >= TRUSTED_CRC_BITS) && crc.holds(word.payload) {
                self.passed_tags.push(word.tag);
                self.syndromes.extend(
                    (0..config.mpr).map(|i| bits::extract(word.payload, i * config.k, config.k)),
                );
            } else {
                self.failed_tags.push(word.tag);
            }
        }
    }

    fn read_lists(&mut self, queue: &mut dyn SlotQueue) {
        self.code.outer.decode_batch(&self.syndromes, |index, list| {
            let tag = self.passed_tags[index];
            let Attempt { ticket, estimate, ref candidates } = self.attempts[tag];
            if let Some(messages) = list
                && candidates.last() == Some(&messages.len())
                && self.verifier.leaves_noise(&queue.slot(ticket).samples, messages)
            {
                queue.finish(ticket, Outcome { count: estimate, messages, resolved: true });
                self.free_tags.push(tag);
            } else {
                self.failed_tags.push(tag);
            }
        });
    }

    fn retry_failures(&mut self, queue: &mut dyn SlotQueue) {
        while let Some(tag) = self.failed_tags.pop() {
            let attempt = &mut self.attempts[tag];
            attempt.candidates.pop();
            self.levels.load(&queue.slot(attempt.ticket).samples[..self.code.inner.length()]);
            self.try_next_count(tag, queue);
        }
    }
}

impl SlotDecoder for BprDecoder<'_> {
    fn run(&mut self, queue: &mut dyn SlotQueue) {
        self.fill_lanes(queue);
        while !self.inner.is_idle() {
            self.iterate();
            self.read_lists(queue);
            self.retry_failures(queue);
            self.fill_lanes(queue);
        }
    }
}

/// The residual check. The CRC cannot see overload, since the XOR of any number of words passes it.
struct Verifier<'a> {
    encoder: BprEncoder<'a>,
    residual: Vec<f32>,
    limit: f32,
}

impl Verifier<'_> {
    fn leaves_noise(&mut self, samples: &[f32], messages: &[Message]) -> bool {
        self.residual.copy_from_slice(samples);
        for &message in messages {
            self.encoder.add(message, -1.0, &mut self.residual);
        }
        signal::energy(self.encoder.code.config.simd(), &self.residual) <= self.limit
    }
}
