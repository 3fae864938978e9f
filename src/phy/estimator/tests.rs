use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::channel::Shape;
use crate::channel::noise::Noise;
use crate::math::{linear_to_db, ln_binomial};

/// Hands `each` the samples and the estimate of slots with `t` uniform BPSK words.
fn estimates(
    config: &SlotConfig,
    snr: Snr,
    t: usize,
    trials: usize,
    mut each: impl FnMut(&[f32], usize),
) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(t as u64);
    let mut counter = Counter::new(config, snr);
    let mut levels = levels(config, snr);
    let mut noise = Noise::new(config.simd(), &mut rng);
    let mut slot = Slot::default();
    for _ in 0..trials {
        slot.reset(Shape::real(config.n), None);
        let (data, pilots) = slot.samples.real_mut().split_at_mut(config.data_len());
        for _ in 0..t {
            signal::add_bpsk(config.simd(), &[(); 4].map(|_| rng.next_u64()), 1.0, data);
        }
        pilots.fill(t as f32);
        noise.add(snr.deviation() as f32, slot.samples.real_mut());
        each(slot.samples.real(), counter.count(&slot, &mut levels, &mut Vec::new()));
    }
}

fn failure_rate(estimator: Estimator, pilots: usize, t: usize, trials: usize) -> f64 {
    let config = SlotConfig { n: 200, pilots, estimator, ..SlotConfig::default() };
    let mut failures = 0;
    estimates(&config, Snr::from_db(linear_to_db(5.0)).unwrap(), t, trials, |_, count| {
        failures += usize::from(count != t)
    });
    failures as f64 / trials as f64
}

#[test]
fn energy_fails_as_often_as_in_an_independent_simulation() {
    // That one had 100,000 trials too, and is rounded to three decimals.
    for (t, expected) in [(1, 0.0), (2, 0.003), (3, 0.062), (4, 0.175_f64)] {
        let rate = failure_rate(Estimator::Energy, 0, t, 100_000);
        assert!(
            (rate - expected).abs() < 5e-4 + 4.0 * (2.0 * expected / 1e5).sqrt(),
            "t = {t}: {rate}"
        );
    }
}

#[test]
fn pilots_fail_as_the_closed_form_says() {
    for (pilots, t, expected) in
        [(1, 2, 0.2636), (1, 0, 0.1318), (6, 1, 0.00617), (12, 3, 1.075e-4_f64)]
    {
        let rate = failure_rate(Estimator::Pilot, pilots, t, 400_000);
        assert!((rate - expected).abs() < 4.0 * (expected / 4e5).sqrt(), "{pilots} pilots: {rate}");
    }
}

#[test]
fn likelihood_fails_as_rarely_as_in_an_independent_simulation() {
    // That one saw 0, 0, 0 and 2 failures in 4,000 trials: these are the 95% intervals.
    for (t, interval) in [(1, 0.0..9.2e-4), (2, 0.0..9.2e-4), (3, 0.0..9.2e-4), (4, 6e-5..1.8e-3)] {
        let rate = failure_rate(Estimator::Likelihood, 0, t, 100_000);
        assert!(interval.contains(&rate), "t = {t}: {rate}");
    }
}

#[test]
fn likelihood_finds_the_maximum_of_the_unquantised_formula() {
    for (db, pilots, t) in
        [(-3.0, 0, 1), (0.0, 0, 2), (3.0, 0, 3), (3.0, 4, 4), (6.0, 0, 7), (-6.0, 0, 0)]
    {
        let snr = Snr::from_db(db).unwrap();
        let config = SlotConfig { n: 64, mpr: 8, pilots, ..SlotConfig::default() };
        let exponent = |distance: f64| -distance * distance / (2.0 * snr.variance());
        estimates(&config, snr, t, 100, |samples, count| {
            let (data, pilots) = samples.split_at(config.data_len());
            let ln_likelihood = |t: u64| {
                let weight = |y: f64, s: u64| {
                    libm::exp(ln_binomial(t, s) + exponent(y - 2.0 * s as f64 + t as f64))
                };
                let density =
                    |y: f64| (0..=t).map(|s| weight(y, s)).sum::<f64>() / (1u64 << t) as f64;
                data.iter().map(|&y| libm::log(density(y.into()))).sum::<f64>()
                    + pilots.iter().map(|&y| exponent(f64::from(y) - t as f64)).sum::<f64>()
            };
            let best = (0..16).map(ln_likelihood).fold(f64::MIN, f64::max);
            // Quantising may settle a near tie the other way.
            assert!(best - ln_likelihood(count as u64) < 0.5, "{db} dB, t = {t}: chose {count}");
        });
    }
}
