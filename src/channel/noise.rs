//! Gaussian noise: the Box–Muller transform on sixteen xoshiro128++ generators side by side.
//!
//! The logarithm, sine and cosine are polynomials good to 2·10⁻⁷, evaluated without fused
//! multiply-adds, so every processor draws the same bits. The radius comes from 39 random bits:
//! the tail ends at √(80 ln 2) = 7.45 σ, beyond which a Gaussian lies once in 10¹³ samples.

use gmac_simd::{Simd, precise};
use rand::Rng;

const LANES: usize = 16;

/// Draws that go through each step together. Of 4, 7, 10 and 16, this was the fastest.
const BATCH: usize = 4;

type State = [[u32; LANES]; 4];

/// What 32 samples are made from. A vector that straddles two cache lines is slow to store.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Draw {
    first: [u32; LANES],
    second: [u32; LANES],
    /// The uniform number, and then its logarithm.
    value: [f32; LANES],
}

/// A stream of Gaussian samples.
#[derive(Debug)]
pub(crate) struct Noise {
    state: State,
    simd: Simd,
}

impl Noise {
    pub(crate) fn new(simd: Simd, seeder: &mut impl Rng) -> Self {
        let mut state = [[0; LANES]; 4];
        for pair in state.as_flattened_mut().as_chunks_mut::<2>().0 {
            let bits = seeder.next_u64();
            *pair = [bits as u32, (bits >> 32) as u32];
        }
        Self { state, simd }
    }

    /// Adds noise of the given standard deviation. Samples are drawn 32 at a time, and what a
    /// call leaves over is dropped.
    pub(crate) fn add(&mut self, deviation: f32, samples: &mut [f32]) {
        let stored = &mut self.state;
        self.simd.vectorize(
            #[inline(always)]
            move || {
                let (mut state, mut draws) = (*stored, [Draw::default(); BATCH]);
                for batch in samples.chunks_mut(2 * LANES * BATCH) {
                    add_batch(&mut state, &mut draws, deviation, batch);
                }
                *stored = state;
            },
        );
    }
}

/// Works in three short loops: one long one would stall on the latency of its polynomials.
#[inline(always)]
fn add_batch(state: &mut State, draws: &mut [Draw; BATCH], deviation: f32, samples: &mut [f32]) {
    for Draw { first, second, value } in &mut draws[..samples.len().div_ceil(2 * LANES)] {
        for lane in 0..LANES {
            (first[lane], second[lane]) = (xoshiro(state, lane), xoshiro(state, lane));
            value[lane] = uniform(first[lane], second[lane]);
        }
    }
    // Unused draws too, whose values no one reads: a loop of fixed length is quicker.
    for draw in &mut *draws {
        draw.value.iter_mut().for_each(|value| *value = precise::ln(*value));
    }
    for (samples, Draw { first, second, value }) in samples.chunks_mut(2 * LANES).zip(&*draws) {
        let mut noise = [0.0; 2 * LANES];
        for lane in 0..LANES {
            let radius = deviation * radius(value[lane]);
            (noise[lane], noise[LANES + lane]) = rotate(radius, first[lane], second[lane]);
        }
        match <&mut [f32; 2 * LANES]>::try_from(&mut *samples) {
            Ok(whole) => *whole = std::array::from_fn(|i| whole[i] + noise[i]),
            Err(_) => samples.iter_mut().zip(noise).for_each(|(y, z)| *y += z),
        }
    }
}

#[inline(always)]
fn xoshiro([a, b, c, d]: &mut State, lane: usize) -> u32 {
    let output = a[lane].wrapping_add(d[lane]).rotate_left(7).wrapping_add(a[lane]);
    let shifted = b[lane] << 9;
    c[lane] ^= a[lane];
    d[lane] ^= b[lane];
    b[lane] ^= c[lane];
    a[lane] ^= d[lane];
    c[lane] ^= shifted;
    d[lane] = d[lane].rotate_left(11);
    output
}

/// A number in (0, 1], from 31 bits of the first number and 8 of the second.
#[inline(always)]
fn uniform(first: u32, second: u32) -> f32 {
    // The last place of 2¹⁵ is 1/256, so this is (byte + ½) / 256, with no rounding.
    let fraction = f32::from_bits(second & 0xff | 32768f32.to_bits()) - (32768.0 - 0.5 / 256.0);
    ((first >> 1) as i32 as f32 + fraction) / (1u32 << 31) as f32
}

/// The Box–Muller radius over √2, from the logarithm of the uniform number.
#[inline(always)]
fn radius(ln: f32) -> f32 {
    // A plain negation would give −0 where the number is 1.
    (0.0 - ln).sqrt()
}

/// Spends the other bits: 23 on an angle in the first quadrant, and 2 on the signs.
#[inline(always)]
fn rotate(radius: f32, first: u32, second: u32) -> (f32, f32) {
    const SIGN: u32 = 1 << 31;
    // With φ in [-π/4, π/4), cos φ ∓ sin φ are √2 times the cosine and sine of φ + π/4.
    let turn = f32::from_bits(second >> 8 & 0x7f_ffff | 1f32.to_bits()) - 1.5;
    let square = turn * turn;
    let sin = turn
        * polynomial(square, [std::f32::consts::FRAC_PI_2, -0.6459635, 0.07968022, -0.004602163]);
    let cos = polynomial(square, [1.0, -1.233697, 0.2535986, -0.020408256]);
    let signed = |value: f32, sign: u32| f32::from_bits((radius * value).to_bits() ^ sign);
    (signed(cos - sin, first << 31), signed(cos + sin, second & SIGN))
}

#[inline(always)]
fn polynomial<const N: usize>(x: f32, coefficients: [f32; N]) -> f32 {
    coefficients[..N - 1]
        .iter()
        .rfold(coefficients[N - 1], |sum, coefficient| sum * x + coefficient)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_distr::{Distribution, StandardNormal};
    use rand_xoshiro::{Xoshiro128PlusPlus, Xoshiro256PlusPlus};

    use super::*;
    use crate::math::q_function;

    fn gaussian_pair(first: u32, second: u32) -> (f32, f32) {
        rotate(radius(precise::ln(uniform(first, second))), first, second)
    }

    fn samples(simd: Simd, seed: u64, count: usize) -> Vec<f32> {
        let mut samples = vec![0.0; count];
        Noise::new(simd, &mut Xoshiro256PlusPlus::seed_from_u64(seed)).add(1.0, &mut samples);
        samples
    }

    #[test]
    fn a_lane_is_the_published_generator() {
        let mut state = Noise::new(Simd::Portable, &mut Xoshiro256PlusPlus::seed_from_u64(0)).state;
        let seed = state.map(|words| words[5].to_le_bytes());
        let mut reference = Xoshiro128PlusPlus::from_seed(seed.as_flattened().try_into().unwrap());
        for _ in 0..100 {
            assert_eq!(xoshiro(&mut state, 5), reference.next_u32());
        }
    }

    #[test]
    fn the_uniform_number_is_the_rounded_sum_of_its_two_parts() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for i in 0..100_000 {
            let (first, second) = (rng.next_u32() >> (i % 32), rng.next_u32());
            let low = (2 * (second & 0xff) + 1) as f32 / (1u64 << 40) as f32;
            assert_eq!(uniform(first, second), (first >> 1) as f32 / (1u32 << 31) as f32 + low);
        }
    }

    #[test]
    fn the_polynomials_follow_the_exact_transform_to_its_ends() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
        let random = (0..100_000).map(|i| (rng.next_u32() >> (i % 32), rng.next_u32()));
        for (first, second) in random.chain([(0, 0), (u32::MAX, u32::MAX), (u32::MAX, 0)]) {
            let uniform =
                (f64::from(first >> 1) + (f64::from(second & 0xff) + 0.5) / 256.0) / 2147483648.0;
            let angle =
                f64::from(second >> 8 & 0x7f_ffff) / 8388608.0 * std::f64::consts::FRAC_PI_2;
            let (x, y) = gaussian_pair(first, second);
            let (x, y) = (f64::from(x.abs()), f64::from(y.abs()));
            let square = -2.0 * libm::log(uniform);
            assert!((x * x + y * y - square).abs() < 1e-6 * (1.0 + square));
            assert!((x * libm::sin(angle) - y * libm::cos(angle)).abs() < 3e-6);
        }
        assert!((gaussian_pair(0, 0).0 - 7.4466).abs() < 1e-4);
    }

    #[test]
    fn moments_tails_and_correlations_are_gaussian() {
        const COUNT: f64 = 4e7;
        let mut moments = [0.0; 4];
        let mut tails = [[0.0; 2]; 6];
        let lags = [1, LANES, 2 * LANES];
        let mut products = [[0.0; 2]; 3];
        for seed in 0..400 {
            let block: Vec<f64> =
                samples(Simd::best(), seed, 100_032).into_iter().map(f64::from).collect();
            for (i, &z) in block[..100_000].iter().enumerate() {
                for (moment, power) in moments.iter_mut().zip([z, z * z, z * z * z, z * z * z * z])
                {
                    *moment += power / COUNT;
                }
                tails[(z.abs() as usize).min(5)][usize::from(z < 0.0)] += 1.0;
                for (sums, lag) in products.iter_mut().zip(lags) {
                    let later = block[i + lag];
                    sums[0] += z * later;
                    sums[1] += (z * z - 1.0) * (later * later - 1.0) / 2.0;
                }
            }
        }
        for (moment, (mean, variance)) in
            moments.iter().zip([(0.0, 1.0), (1.0, 2.0), (0.0, 15.0), (3.0, 96.0)])
        {
            assert!((moment - mean).abs() < 4.0 * (variance / COUNT).sqrt(), "{moments:?}");
        }
        for (i, sides) in tails.iter().enumerate() {
            let beyond = if i == 5 { 0.0 } else { q_function(i as f64 + 1.0) };
            let expected = COUNT * (q_function(i as f64) - beyond);
            assert!(
                sides.iter().all(|count| (count - expected).abs() < 4.0 * expected.sqrt()),
                "{tails:?}"
            );
        }
        assert!(
            products.as_flattened().iter().all(|sum| sum.abs() < 4.0 * COUNT.sqrt()),
            "{products:?}"
        );
    }

    #[test]
    fn it_passes_a_kolmogorov_smirnov_test_against_another_generator() {
        const COUNT: usize = 500_000;
        let theirs = StandardNormal.sample_iter(Xoshiro256PlusPlus::seed_from_u64(3)).take(COUNT);
        let mut both: Vec<(f32, i32)> = samples(Simd::best(), 4, COUNT)
            .into_iter()
            .map(|z| (z, 1))
            .chain(theirs.map(|z| (z, -1)))
            .collect();
        both.sort_by(|a, b| a.0.total_cmp(&b.0));
        let gaps = both.iter().scan(0, |gap, (_, step)| {
            *gap += step;
            Some(gap.abs())
        });
        // The critical value at a level of 0.001.
        assert!(f64::from(gaps.max().unwrap()) < 1.95 * (2.0 * COUNT as f64).sqrt());
    }

    #[test]
    fn every_level_draws_the_same_bits() {
        for simd in Simd::available() {
            for count in [1, 31, 32, 400, 100_001] {
                assert_eq!(samples(simd, 5, count), samples(Simd::Portable, 5, count));
            }
        }
    }
}
