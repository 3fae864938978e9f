//! The maximum-likelihood count, from the quantised samples.
//!
//! The log-likelihood zigzags with the parity of t, and has one peak within each parity. So a
//! window around the energy estimate is widened until both parities fall off at its ends.

use crate::channel::Snr;
use crate::math::q_function;
use crate::phy::SlotConfig;
use crate::phy::alphabet::Alphabet;
use crate::phy::levels::{CostTable, Levels, MAGNITUDES};

/// Beyond this count, far above any T, the energy estimate stands.
const MAX_COUNT: usize = 64;

/// Costs are in 1/2048 nat, so 16 bits reach 32 nats.
const UNITS_PER_NAT: f64 = 2048.0;

/// Less noise is modelled as this much of the alphabet's unit (14 dB for BPSK):
/// it decides as well, and keeps costs finite.
const MIN_DEVIATION: f64 = 0.2;

#[derive(Debug)]
pub(super) struct Likelihood {
    alphabet: Alphabet,
    mpr: usize,
    margin: f64,
    deviation: f64,
    /// n_p / 2σ².
    pilot_weight: f64,
    tables: Vec<Option<Box<CostTable>>>,
    /// −ln p(samples | t), for the t in the current window.
    costs: [f64; MAX_COUNT + 1],
}

impl Likelihood {
    pub(super) fn new(config: &SlotConfig, snr: Snr) -> Self {
        Self {
            alphabet: config.alphabet(),
            mpr: config.mpr,
            margin: config.count_margin,
            deviation: snr.deviation().max(MIN_DEVIATION * config.alphabet().unit()),
            pilot_weight: config.pilots as f64 / (2.0 * snr.variance().max(1e-6)),
            tables: (0..=MAX_COUNT).map(|_| None).collect(),
            costs: [0.0; MAX_COUNT + 1],
        }
    }

    pub(super) fn count(
        &mut self,
        levels: &Levels,
        pilot_mean: f64,
        guess: usize,
        candidates: &mut Vec<usize>,
    ) -> usize {
        if guess > MAX_COUNT {
            return guess;
        }
        // The search nearly always needs these, and they overlap if no decision stands between them.
        let (first, last) = (guess.saturating_sub(2), (guess + 2).min(MAX_COUNT));
        (first..last + 1).for_each(|t| self.evaluate(t, levels, pilot_mean));
        let (mut low, mut high, mut best) = (guess, guess, guess);
        loop {
            let plausible = |t: usize| {
                t == best || t <= self.mpr + 2 && self.costs[t] - self.costs[best] < self.margin
            };
            let t = if low > 0 && (plausible(low) || plausible(low + 1)) {
                low -= 1;
                low
            } else if high < MAX_COUNT && (plausible(high) || plausible(high - 1)) {
                high += 1;
                high
            } else {
                break;
            };
            if t < first || t > last {
                self.evaluate(t, levels, pilot_mean);
            }
            if self.costs[t] < self.costs[best] {
                best = t;
            }
        }
        let costs = &self.costs;
        candidates.extend(
            (low.max(1)..high.min(self.mpr) + 1)
                .filter(|&t| t == best || costs[t] - costs[best] < self.margin),
        );
        candidates.sort_unstable_by(|&a, &b| costs[b].total_cmp(&costs[a]).then(b.cmp(&a)));
        best
    }

    #[inline(always)]
    fn evaluate(&mut self, t: usize, levels: &Levels, pilot_mean: f64) {
        let table = self.tables[t]
            .get_or_insert_with(|| cost_table(self.alphabet, t, levels.step(), self.deviation));
        let pilot_error = pilot_mean - t as f64;
        // A signed integer converts in one instruction.
        self.costs[t] = levels.total(table) as i64 as f64 / UNITS_PER_NAT
            + self.pilot_weight * pilot_error * pilot_error;
    }
}

/// −ln of the probability of each level, with `t` packets.
#[cold]
fn cost_table(alphabet: Alphabet, t: usize, step: f64, deviation: f64) -> Box<CostTable> {
    let sums = alphabet.distribution(t);
    let deviation = (deviation * deviation + alphabet.spread(t)).sqrt();
    Box::new(CostTable::from_fn(|level| {
        let start = level as f64 * step;
        let end = if level + 1 == MAGNITUDES { f64::INFINITY } else { start + step };
        let given_sum = |&(mean, prior): &(f64, f64)| {
            let (from, to) = ((start - mean) / deviation, (end - mean) / deviation);
            // Subtract the small tails, which keep their digits.
            prior
                * if from > 0.0 {
                    q_function(from) - q_function(to)
                } else {
                    q_function(-to) - q_function(-from)
                }
        };
        let probability: f64 = sums.iter().map(given_sum).sum();
        (-libm::log(probability) * UNITS_PER_NAT).round() as u16
    }))
}
