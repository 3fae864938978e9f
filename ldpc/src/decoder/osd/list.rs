//! The cheapest distinct codewords so far, each as the columns in which it contradicts the channel.

use fearless_simd::{f32x16, prelude::*, u32x16};

use super::LIST_SIZE;

pub(super) struct List {
    len: usize,
    /// The cost of each codeword times [`LIST_SIZE`], plus its index. The largest is replaced next.
    keys: [u64; LIST_SIZE],
    /// For each 64 columns, those of every codeword, so that loops over the list vectorise.
    flips: Vec<[u64; LIST_SIZE]>,
    offered: Vec<u64>,
    /// Where the next codeword goes, and the cost that it must beat.
    next: usize,
    pub bar: u64,
}

impl List {
    pub fn new(words: usize) -> Self {
        let (flips, offered) = (vec![[0; LIST_SIZE]; words], vec![0; words]);
        Self { len: 0, keys: [0; LIST_SIZE], flips, offered, next: 0, bar: u64::MAX }
    }

    pub fn clear(&mut self) {
        (self.len, self.next, self.bar) = (0, 0, u64::MAX);
    }

    /// Takes a codeword that is cheap enough, and not yet listed.
    #[inline(always)]
    pub fn offer(&mut self, cost: u64, flips: impl Iterator<Item = u64>) {
        const SIZE: u64 = LIST_SIZE as u64;
        if cost >= self.bar {
            return;
        }
        self.offered.iter_mut().zip(flips).for_each(|(word, flips)| *word = flips);
        if self.has_offered() {
            return;
        }
        self.keys[self.next] = cost * SIZE + self.next as u64;
        self.flips.iter_mut().zip(&self.offered).for_each(|(all, &word)| all[self.next] = word);
        self.len = LIST_SIZE.min(self.len + 1);
        self.next = self.len;
        if self.len == LIST_SIZE {
            let worst = self.keys.iter().fold(0, |worst, &key| key.max(worst));
            (self.bar, self.next) = (worst / SIZE, (worst % SIZE) as usize);
        }
    }

    #[inline(always)]
    fn has_offered(&self) -> bool {
        // The first columns nearly always settle it, without a branch for each codeword.
        let first = self.offered[0];
        self.flips[0].iter().fold(false, |any, &word| any | (word == first))
            && (0..self.len)
                .any(|i| self.flips.iter().zip(&self.offered).all(|(all, &word)| all[i] == word))
    }

    /// For each codeword, the sum of the sizes of the `channel` LLRs that it contradicts. The
    /// codewords lie side by side, so each sum has the order of the columns.
    #[inline(always)]
    fn exact_costs<S: Simd>(&self, simd: S, channel: &[f32]) -> [f32; LIST_SIZE] {
        const LANES: usize = 16;
        let mut costs = [0.0; LIST_SIZE];
        for (part, costs) in costs.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            // From −0, so that a codeword that contradicts nothing ranks before all others.
            let mut sums = f32x16::splat(simd, -0.0);
            for (half, llrs) in channel.chunks(32).enumerate() {
                let words = &self.flips[half / 2][part * LANES..][..LANES];
                let mut flips = u32x16::from_fn(simd, |i| (words[i] >> (half % 2 * 32)) as u32);
                for llr in llrs {
                    sums = (flips & 1).simd_eq(0).select(sums, sums + llr.abs());
                    flips >>= 1;
                }
            }
            *costs = sums.to_array();
        }
        costs
    }

    /// Writes the `payload` columns of each codeword, packed, in the order of the exact costs.
    #[inline(always)]
    pub fn write_payloads<S: Simd>(
        &self,
        simd: S,
        channel: &[f32],
        payload: &[u32],
        list: &mut Vec<u64>,
    ) {
        let costs = self.exact_costs(simd, channel);
        let mut ranking: [usize; LIST_SIZE] = std::array::from_fn(|i| i);
        let ranking = &mut ranking[..self.len];
        ranking.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));

        let size = payload.len().div_ceil(64);
        list.resize(self.len * size, 0);
        for (offset, columns) in payload.chunks(64).enumerate() {
            let mut words = [0; LIST_SIZE];
            for &column in columns.iter().rev() {
                let flips = &self.flips[column as usize / 64];
                let decision = u64::from(channel[column as usize] < 0.0);
                for i in 0..LIST_SIZE {
                    words[i] = words[i] << 1 | (flips[i] >> (column % 64) & 1) ^ decision;
                }
            }
            for (rank, &i) in ranking.iter().enumerate() {
                list[rank * size + offset] = words[i];
            }
        }
    }
}
