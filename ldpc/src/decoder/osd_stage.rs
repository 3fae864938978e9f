//! Ordered-statistics decoding of the words that belief propagation gives up on.
//!
//! The last posteriors of a failed word oscillate, and rank its bits no better than the channel
//! does. Their sum ranks them much better, and the sum of the first few errs in other places.

use super::graph::Graph;
use super::kernel::{Kernel, lanes_of};
use super::osd::{LIST_SIZE, Osd};
use crate::{Code, Error, Simd};

/// The iterations in the early sum. With order 2 on the NR code of 200 bits (`gmac-phy slot --mpr 1
/// --t 1 --n 200 --osd 2 --snr-db 2.5 --trials 20000`), 1, 2 and 5 leave 850, 834 and 843 errors.
/// 50, which makes the two sums one, leaves 1,073.
const EARLY_ITERATIONS: u32 = 2;

/// What a failed word's lane must remember, and the lists made from it.
pub(super) struct OsdStage {
    osd: Osd,
    /// For each lane, the channel LLR of each column.
    channel: Vec<f32>,
    /// Where each column has its sums.
    places: Vec<usize>,
    /// For each column and lane, the posteriors summed over the early and over all iterations.
    early_sums: Vec<f32>,
    all_sums: Vec<f32>,
    beliefs: Vec<f32>,
    lists: Vec<Vec<u64>>,
}

impl OsdStage {
    pub fn new(
        code: &Code,
        graph: &Graph,
        order: u32,
        simd: Simd,
        kernel: &dyn Kernel,
    ) -> Result<Self, Error> {
        let osd = Osd::new(code, graph, order, simd)?;
        let places: Vec<_> = (0..osd.columns).map(|column| kernel.place_of_sums(column)).collect();
        let lanes = kernel.lanes();
        // Whole vectors of the widest kind, if the lanes lie inside one word.
        let sums = places.iter().max().map_or(0, |last| last + lanes);
        let sums = if lanes == 1 { sums.next_multiple_of(64) } else { sums };
        Ok(Self {
            channel: vec![0.0; lanes * osd.columns],
            places,
            early_sums: vec![0.0; sums],
            all_sums: vec![0.0; sums],
            beliefs: vec![0.0; osd.columns],
            lists: (0..lanes)
                .map(|_| Vec::with_capacity(LIST_SIZE * graph.payload_words()))
                .collect(),
            osd,
        })
    }

    /// Notes the word that enters a lane.
    pub fn start(&mut self, graph: &Graph, lane: usize, llrs: &[f32]) {
        let columns = self.osd.columns;
        graph.combine(llrs, &mut self.channel[lane * columns..][..columns]);
        self.lists[lane].clear();
    }

    /// Notes the posteriors after an iteration; `iterations` has each lane's count, and `busy` the
    /// lanes that hold a word.
    pub fn observe(&mut self, kernel: &dyn Kernel, iterations: &[u32], busy: u64) {
        let beyond =
            |count| iterations.iter().rev().fold(0, |lanes, &i| lanes << 1 | u64::from(i > count));
        // The early sums of a word that is beyond them would only get zeros.
        if busy & !beyond(EARLY_ITERATIONS) != 0 {
            kernel.accumulate(&mut self.early_sums, beyond(1), !beyond(EARLY_ITERATIONS));
        }
        kernel.accumulate(&mut self.all_sums, beyond(1), u64::MAX);
    }

    /// Makes the lists of these lanes.
    pub fn search(&mut self, graph: &Graph, lanes: u64) {
        let columns = self.osd.columns;
        for lane in lanes_of(lanes) {
            let channel = &self.channel[lane * columns..][..columns];
            self.osd.start(channel);
            for sums in [&self.early_sums, &self.all_sums] {
                for (belief, place) in self.beliefs.iter_mut().zip(&self.places) {
                    *belief = sums[place + lane];
                }
                self.osd.search(&self.beliefs);
            }
            self.osd.finish(graph, &mut self.lists[lane]);
        }
    }

    pub fn list(&self, lane: usize) -> &[u64] {
        &self.lists[lane]
    }
}
