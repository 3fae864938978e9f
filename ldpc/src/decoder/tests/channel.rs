//! Channels for the tests: t users' BPSK symbols add up, and the decoder looks for their XOR.

use super::*;
use std::sync::LazyLock;

#[derive(Clone, Copy, Debug)]
pub(super) enum FrontEnd {
    /// The sample is reduced modulo 2.
    Mod2,
    /// The exact LLR for this many users; plain BPSK for one.
    Exact(u32),
}

const POOL_BITS: u32 = 18;
/// LLRs are tabulated for samples within ±`RANGE`, at this many points to the unit.
const RANGE: f32 = 16.0;
const RESOLUTION: f32 = 128.0;

/// Gaussian samples by Box and Muller, scaled to unit variance.
static NOISE: LazyLock<Vec<f32>> = LazyLock::new(|| {
    let mut random = Random::new(1);
    let mut uniform = || (random.below(1 << 30) as f64 + 0.5) / f64::from(1 << 30);
    let mut gaussian =
        |_| (-2.0 * libm::log(uniform())).sqrt() * libm::cos(std::f64::consts::TAU * uniform());
    let half: Vec<f64> = (0..1 << (POOL_BITS - 1)).map(&mut gaussian).collect();
    let deviation = (half.iter().map(|x| x * x).sum::<f64>() / half.len() as f64).sqrt();
    half.iter().flat_map(|&x| [x, -x].map(|x| (x / deviation) as f32)).collect()
});

pub(super) struct Channel {
    users: u32,
    deviation: f32,
    llrs: Vec<f32>,
}

impl Channel {
    /// `snr_db` is each user's P / σ², which at rate 1/2 is also Eb/N0.
    pub fn new(front_end: FrontEnd, snr_db: f64) -> Self {
        let variance = libm::pow(10.0, -snr_db / 10.0);
        // The noiseless sums, by their number of ones; each as often as ways lead to it.
        let (users, levels): (u32, Vec<i32>) = match front_end {
            FrontEnd::Mod2 => (1, (-20..=20).collect()),
            FrontEnd::Exact(users) => {
                (users, (0..1u32 << users).map(|bits| bits.count_ones() as i32).collect())
            }
        };
        let llr = |point: u32| {
            let sample = f64::from((point as f32 + 0.5) / RESOLUTION - RANGE);
            let mut densities = [0.0; 2];
            for &ones in &levels {
                let distance = sample - f64::from(2 * ones - users as i32);
                densities[(ones & 1) as usize] +=
                    libm::exp(-distance * distance / (2.0 * variance));
            }
            libm::log(densities[0] / densities[1]) as f32
        };
        let llrs = (0..(2.0 * RANGE * RESOLUTION) as u32).map(llr).collect();
        Self { users, deviation: variance.sqrt() as f32, llrs }
    }

    /// Appends the LLRs of a payload's word, sent as the XOR of the users' random bits.
    pub fn send(&self, code: &Code, payload: &[u64], random: &mut Random, llrs: &mut Vec<f32>) {
        let (word, noise) = (encoded(code, payload), &NOISE[..]);
        llrs.extend(random.words(64 * code.length()).into_iter().enumerate().map(|(i, draw)| {
            let others = (draw & ((1 << (self.users - 1)) - 1)).count_ones();
            let ones = others + (others + u32::from(bit(&word, i))) % 2;
            let sample = (2 * ones) as f32 - self.users as f32
                + self.deviation * noise[(draw >> (64 - POOL_BITS)) as usize];
            self.llrs[((sample + RANGE) * RESOLUTION) as usize]
        }));
    }

    /// How many of `words` random words do not come out as they went in.
    pub fn errors(&self, code: &Code, config: &DecoderConfig, words: usize) -> usize {
        const BATCH: usize = 1000;
        let (mut decoder, mut random) = (Decoder::new(code, config).unwrap(), Random::new(2));
        let (mut errors, mut llrs) = (0, Vec::new());
        for _ in 0..words / BATCH {
            let payloads: Vec<_> = (0..BATCH).map(|_| payload(code, &mut random)).collect();
            llrs.clear();
            payloads.iter().for_each(|payload| self.send(code, payload, &mut random, &mut llrs));
            decoder
                .decode(&llrs, |word| errors += usize::from(word.payload != payloads[word.tag]))
                .unwrap();
        }
        errors
    }
}
