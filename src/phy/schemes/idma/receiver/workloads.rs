//! The stages of the first round, as work that can be timed alone.

use std::hint::black_box;

use fearless_simd::Simd;

use super::Receiver;
use crate::phy::workloads::{Stage, Timer};

impl<S: Simd> Receiver<'_, S> {
    /// Offers each to the timer, on the n samples of a slot.
    pub(in super::super) fn time_stages(&mut self, samples: &[f32], timer: &mut Timer) {
        let (n, chips) = (self.book.n, self.book.chips);
        timer(Stage { name: "detection", item: "slot", samples: n }, &mut |count| {
            (0..count).for_each(|_| self.detect_afresh(samples));
        });

        self.detect_afresh(samples);
        let (mut signatures, mut llrs) = (Vec::new(), Vec::new());
        for (index, candidate) in self.candidates.iter().collect::<Vec<_>>() {
            self.demodulate_candidate(index);
            signatures.push(candidate.signature);
            llrs.extend_from_slice(self.likelihoods.llrs());
        }
        if signatures.is_empty() {
            return;
        }
        let groups = self.candidates.compact();
        timer(Stage { name: "turbo-iteration", item: "slot", samples: n }, &mut |count| {
            for group in (0..count).flat_map(|_| 0..groups) {
                self.candidates.iterate(group, &mut self.ese);
            }
        });
        let (batch, code_len) = (signatures.len(), self.book.inner.length());
        timer(Stage { name: "list-decoding", item: "word", samples: chips }, &mut |count| {
            for words in (0..count).step_by(batch).map(|first| batch.min(count - first)) {
                black_box(self.list_decode(0, &signatures, &llrs[..words * code_len]));
            }
        });
    }

    fn detect_afresh(&mut self, samples: &[f32]) {
        self.candidates.clear(&mut self.ese);
        self.ese.load(self.book, samples);
        self.candidates.update(&mut self.ese);
    }
}
