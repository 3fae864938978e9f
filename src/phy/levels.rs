//! Samples quantised to 256 levels, so that the estimator and the front end are table look-ups.

use std::cell::OnceCell;

use gmac_simd::{Aligned, Simd};

/// Levels on each side of zero. Level j holds [j, j + 1) steps, and the outermost the rest.
pub(crate) const MAGNITUDES: usize = 128;

const CHUNK: usize = 64;

/// A 16-bit cost for each magnitude.
#[derive(Debug)]
#[repr(C, align(64))]
pub(crate) struct CostTable {
    costs: [u16; MAGNITUDES],
    /// The low and the high bytes, for look-ups by byte shuffles.
    #[cfg(target_arch = "x86_64")]
    bytes: [[u8; MAGNITUDES]; 2],
}

impl CostTable {
    pub(crate) fn from_fn(cost: impl FnMut(usize) -> u16) -> Self {
        let costs: [u16; MAGNITUDES] = std::array::from_fn(cost);
        Self {
            costs,
            #[cfg(target_arch = "x86_64")]
            bytes: [costs.map(|cost| cost as u8), costs.map(|cost| (cost >> 8) as u8)],
        }
    }
}

/// The levels of one slot.
#[derive(Debug)]
pub(crate) struct Levels {
    /// In two's complement, padded with zeros to whole chunks.
    levels: Aligned<u8>,
    mapped: Aligned<i8>,
    /// How often each magnitude occurs, once a total has needed it.
    histogram: OnceCell<[u32; MAGNITUDES]>,
    len: usize,
    step: f64,
    simd: Simd,
}

impl Levels {
    /// With this many levels in a unit, quantising costs under 0.03 dB at the SNRs where BPR works.
    const FINE: f64 = 7.0;

    /// Room for `len` samples within ±`range`, whose symbols are odd multiples of `unit`.
    pub(crate) fn new(simd: Simd, len: usize, range: f64, unit: f64) -> Self {
        let per_unit = MAGNITUDES as f64 * unit / range;
        // With a whole number, cancelling a packet moves a sample by whole levels, and so leaves
        // its quantisation error as it leaves its noise.
        let per_unit = if per_unit >= Self::FINE { per_unit.floor() } else { per_unit };
        let padded = len.next_multiple_of(CHUNK);
        Self {
            levels: Aligned::zeroed(padded),
            mapped: Aligned::zeroed(padded),
            histogram: OnceCell::new(),
            len,
            step: unit / per_unit,
            simd,
        }
    }

    /// Whether the levels can stand for the samples in the LLRs of bits of amplitude `unit`.
    pub(crate) fn are_fine(&self, unit: f64) -> bool {
        self.step <= unit / Self::FINE
    }

    /// The width of a level.
    pub(crate) fn step(&self) -> f64 {
        self.step
    }

    pub(crate) fn load(&mut self, samples: &[f32]) {
        // Adding 1.5 · 2²³ rounds to an integer and leaves it in the low bits. The bits keep the order
        // of the values, and clamping them spares the floating-point adder.
        const ROUND: f32 = 12_582_912.0;
        const ZERO: i32 = ROUND.to_bits() as i32;
        let scale = (1.0 / self.step) as f32;
        self.histogram = OnceCell::new();
        let levels = &mut self.levels[..self.len];
        self.simd.vectorize(
            #[inline(always)]
            move || {
                for (level, sample) in levels.iter_mut().zip(samples) {
                    let rounded = (sample * scale - 0.5 + ROUND).to_bits() as i32;
                    *level = rounded.clamp(ZERO - 128, ZERO + 127) as u8;
                }
            },
        );
    }

    /// A table for [`Self::map`], from a function of the sample at the centre of each level.
    pub(crate) fn tabulate(&self, value: impl Fn(f64) -> i8) -> [u8; 256] {
        std::array::from_fn(|level| value((f64::from(level as u8 as i8) + 0.5) * self.step) as u8)
    }

    /// The table's entry for each sample.
    pub(crate) fn map(&mut self, table: &[u8; 256]) -> &[i8] {
        #[cfg(target_arch = "x86_64")]
        if let Some(token) = self.simd.avx512() {
            avx512::map(token, &self.levels, table, &mut self.mapped);
            return &self.mapped[..self.len];
        }
        for (mapped, &level) in self.mapped.iter_mut().zip(&self.levels[..self.len]) {
            *mapped = table[usize::from(level)] as i8;
        }
        &self.mapped[..self.len]
    }

    /// The sum over the samples of the cost of their magnitude.
    #[inline(always)]
    pub(crate) fn total(&self, table: &CostTable) -> u64 {
        #[cfg(target_arch = "x86_64")]
        if let Some(token) = self.simd.avx512() {
            let padding = (self.levels.len() - self.len) as u64 * u64::from(table.costs[0]);
            return avx512::total(token, &self.levels, &table.bytes) - padding;
        }
        self.total_by_histogram(table)
    }

    fn total_by_histogram(&self, table: &CostTable) -> u64 {
        let histogram = self.histogram.get_or_init(|| {
            let mut counts = [0; 2 * MAGNITUDES];
            self.levels[..self.len].iter().for_each(|&level| counts[usize::from(level)] += 1);
            std::array::from_fn(|magnitude| counts[magnitude] + counts[255 - magnitude])
        });
        self.simd.vectorize(
            #[inline(always)]
            move || {
                histogram
                    .iter()
                    .zip(&table.costs)
                    .map(|(&count, &cost)| u64::from(count) * u64::from(cost))
                    .sum()
            },
        )
    }
}

#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64::*;

    use fearless_simd::{Avx512, i8x64, kernel, prelude::*, u8x64};

    use super::{CHUNK, MAGNITUDES};

    #[inline(always)]
    fn load(token: Avx512, bytes: &[u8], chunk: usize) -> __m512i {
        u8x64::from_slice(token, &bytes[CHUNK * chunk..][..CHUNK]).into()
    }

    kernel!(
        pub(super) fn map(token: Avx512, levels: &[u8], table: &[u8; 256], mapped: &mut [i8]) {
            let table = [0, 1, 2, 3].map(|chunk| load(token, table, chunk));
            for (chunk, mapped) in mapped.chunks_exact_mut(CHUNK).enumerate() {
                let levels = load(token, levels, chunk);
                let positive = _mm512_permutex2var_epi8(table[0], levels, table[1]);
                let negative = _mm512_permutex2var_epi8(table[2], levels, table[3]);
                let entries =
                    _mm512_mask_blend_epi8(_mm512_movepi8_mask(levels), positive, negative);
                i8x64::simd_from(token, entries).store_slice(mapped);
            }
        }
    );

    kernel!(
        pub(super) fn total(token: Avx512, levels: &[u8], bytes: &[[u8; MAGNITUDES]; 2]) -> u64 {
            let table = [0, 1, 2, 3].map(|chunk| load(token, bytes.as_flattened(), chunk));
            let zero = _mm512_setzero_si512();
            let (mut low, mut high) = (zero, zero);
            for levels in levels.as_chunks::<CHUNK>().0 {
                let levels = load(token, levels, 0);
                let magnitudes =
                    _mm512_min_epu8(levels, _mm512_xor_si512(levels, _mm512_set1_epi8(-1)));
                let lows = _mm512_permutex2var_epi8(table[0], magnitudes, table[1]);
                let highs = _mm512_permutex2var_epi8(table[2], magnitudes, table[3]);
                low = _mm512_add_epi64(low, _mm512_sad_epu8(lows, zero));
                high = _mm512_add_epi64(high, _mm512_sad_epu8(highs, zero));
            }
            _mm512_reduce_add_epi64(_mm512_add_epi64(low, _mm512_slli_epi64::<8>(high))) as u64
        }
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_looks_up_the_cell_that_holds_the_sample() {
        let cost = |magnitude: usize| (magnitude * 509) as u16;
        for simd in Simd::available() {
            for len in [1, 63, 64, 65, 400] {
                let mut levels = Levels::new(simd, len, 7.8, 1.0);
                let step = levels.step();
                let near = (0..).map(|i| i * 37 % 400 - 200);
                let far = [-2_000_000_000, -13_000_000, -5_000_000, 5_000_000, 2_000_000_000];
                let cells: Vec<i32> = far.into_iter().chain(near).take(len).collect();
                let samples: Vec<f32> =
                    cells.iter().map(|&cell| ((f64::from(cell) + 0.9) * step) as f32).collect();
                levels.load(&samples);
                let expected: Vec<i8> =
                    cells.iter().map(|&cell| cell.clamp(-128, 127) as i8).collect();
                let table = levels.tabulate(|y| (y / step).floor() as i8);
                assert_eq!(levels.map(&table), expected);
                let total: u64 =
                    expected.iter().map(|&cell| u64::from(cost(cell.max(!cell) as usize))).sum();
                assert_eq!(levels.total(&CostTable::from_fn(cost)), total);
            }
        }
    }
}
