//! The paper's option 1: a random codebook that all users share, and the decoder that finds the
//! set of codewords whose sum is nearest to the samples.

mod codebook;
mod scheme;
mod search;

pub(super) use scheme::{DEFINITION, KEYS};

use crate::Result;
use crate::channel::Snr;
use crate::math::ln_binomial;
use crate::message::WideMessage;
use crate::phy::crc::Crc;
use crate::phy::estimator::{self, Counter};
use crate::phy::levels::Levels;
use crate::phy::residual::ResidualCheck;
use crate::phy::slot_code::{Outcome, Slot, SlotCode, SlotDecoder, SlotEncoder, SlotQueue};
use crate::phy::{Estimator, SlotConfig};
use codebook::Codebook;
use search::Search;

/// The codeword of a message has the index (message − 1) · 2^r + CRC.
struct RandomCode {
    config: SlotConfig,
    crc: Crc,
    codebook: Codebook,
}

impl RandomCode {
    fn new(config: &SlotConfig) -> Self {
        let SlotConfig { k, crc, .. } = *config;
        let (words, len) = (((1 << k) - 1) << crc, config.data_len());
        Self {
            config: config.clone(),
            crc: Crc::new(k, crc, config.simd()),
            codebook: Codebook::new(words, len, config.codebook_seed, config.simd()),
        }
    }

    fn index(&self, message: u128) -> usize {
        let SlotConfig { k, crc, .. } = self.config;
        let mut payload = [message as u64];
        self.crc.append(&mut payload);
        (message as usize - 1) << crc | (payload[0] >> k) as usize
    }

    /// The message of a codeword whose CRC holds.
    fn message(&self, index: usize) -> Option<WideMessage> {
        let message = (index >> self.config.crc) as u128 + 1;
        (self.index(message) == index).then(|| message.into())
    }
}

impl SlotCode for RandomCode {
    fn encoder(&self) -> Box<dyn SlotEncoder + '_> {
        Box::new(Messages(self))
    }

    fn decoder(&self, snr: Snr) -> Result<Box<dyn SlotDecoder + '_>> {
        let config = &self.config;
        Ok(Box::new(RandomDecoder {
            code: self,
            snr,
            levels: estimator::levels(config, snr),
            counter: Counter::new(config, snr),
            search: Search::new(&self.codebook, config.mpr),
            residual: ResidualCheck::new(Codewords(self), config, snr),
            counts: Vec::new(),
            trial: Vec::new(),
            best: Vec::new(),
        }))
    }

    fn codebook_seed(&self) -> Option<u64> {
        Some(self.config.codebook_seed)
    }

    fn has_estimator(&self) -> bool {
        true
    }

    fn cost(&self) -> usize {
        // This many products with the codebook take as long as BPR spends on a sample.
        const PRODUCTS: usize = 16;
        // The same for pairs of words, of which the search visits a small part.
        const PAIRS: usize = 128;
        let words = self.codebook.words();
        let pairs = if self.config.mpr > 1 { words * words / PAIRS } else { 0 };
        (words * self.config.n / PRODUCTS + pairs).max(self.config.n)
    }
}

/// Sends the codeword of a message.
struct Messages<'a>(&'a RandomCode);

/// Sends the codeword with an index, whether or not its CRC holds.
struct Codewords<'a>(&'a RandomCode);

impl SlotEncoder for Messages<'_> {
    fn add(&mut self, message: &WideMessage, gain: f32, samples: &mut [f32]) {
        Codewords(self.0).add(&(self.0.index(message.low()) as u128).into(), gain, samples);
    }
}

impl SlotEncoder for Codewords<'_> {
    fn add(&mut self, index: &WideMessage, gain: f32, samples: &mut [f32]) {
        let symbols = self.0.codebook.word(index.low() as usize).chain(std::iter::repeat(1.0));
        samples.iter_mut().zip(symbols).for_each(|(sample, symbol)| *sample += gain * symbol);
    }
}

struct RandomDecoder<'a> {
    code: &'a RandomCode,
    snr: Snr,
    levels: Levels,
    counter: Counter,
    search: Search<'a>,
    residual: ResidualCheck<Codewords<'a>>,
    counts: Vec<usize>,
    /// Sets of indices: the nearest of one size, and the best of all sizes.
    trial: Vec<WideMessage>,
    best: Vec<WideMessage>,
}

impl RandomDecoder<'_> {
    /// Leaves in `self.best` the likeliest set that passes the residual check, among those of the
    /// sizes in `self.counts`. All sizes are equally likely beforehand, and so are a size's sets.
    fn choose_set(&mut self, slot: &Slot) -> bool {
        if self.counts.iter().any(|&t| t > 0) {
            self.search.load(&slot.samples.real()[..self.code.config.data_len()]);
        }
        let limit = f64::from(self.residual.limit());
        let mut least = f64::INFINITY;
        for &t in self.counts.iter().rev() {
            let ln_sets = ln_binomial(self.code.codebook.words() as u64, t as u64);
            let penalty = 2.0 * self.snr.variance() * ln_sets;
            let radius = limit.min(least - penalty);
            let Some(set) = self.search.nearest(t, radius) else { continue };
            self.trial.clear();
            self.trial.extend(set.iter().map(|&index| WideMessage::from(index as u128)));
            let energy = f64::from(self.residual.energy(slot.samples.real(), &self.trial));
            if energy <= radius {
                least = energy + penalty;
                std::mem::swap(&mut self.best, &mut self.trial);
            }
        }
        least.is_finite()
    }
}

impl SlotDecoder for RandomDecoder<'_> {
    fn run(&mut self, queue: &mut dyn SlotQueue) {
        let mut messages = Vec::new();
        while let Some(ticket) = queue.next() {
            let slot = queue.slot(ticket);
            let count = self.counter.count(slot, &mut self.levels, &mut self.counts);
            let SlotConfig { estimator, count_margin, .. } = self.code.config;
            // The counter's margin leaves out 0, which here is a set like any other.
            if count == 0 || estimator == Estimator::Likelihood && count_margin > 0.0 {
                self.counts.push(0);
            }
            if !self.choose_set(slot) {
                queue.finish(ticket, Outcome::unresolved(count));
                continue;
            }
            messages.clear();
            messages.extend(self.best.iter().filter_map(|i| self.code.message(i.low() as usize)));
            messages.sort_unstable();
            let resolved = messages.len() == self.best.len();
            queue.finish(ticket, Outcome { count, messages: &messages, resolved });
        }
    }
}
