use super::*;

#[track_caller]
fn assert_relative(value: f64, expected: f64, tolerance: f64) {
    assert!((value / expected - 1.0).abs() <= tolerance, "{value} is not {expected}");
}

#[test]
fn elementary_values() {
    assert_eq!(db_to_linear(20.0), 100.0);
    assert_relative(linear_to_db(2.0), 3.010299956639812, 1e-15);
    assert_relative(q_function(1.959963984540054), 0.025, 1e-14);
    assert_eq!((power(3.0, 5), power(0.0, 0)), (243.0, 1.0));
    assert_relative(ln_binomial(52, 5), log(2_598_960.0), 1e-14);
    assert_relative(ln_binomial(10_000_000_000_000, 2), log(5e12 * (1e13 - 1.0)), 1e-14);
    assert_eq!((ln_binomial(7, 7), ln_binomial(3, 4)), (0.0, f64::NEG_INFINITY));
}

#[test]
fn chi_squared_matches_closed_forms() {
    for x in [0.01, 1.0, 2.9, 10.0, 60.0, 900.0] {
        assert_relative(chi_squared_sf(x, 1.0), 2.0 * q_function(x.sqrt()), 1e-11);
        assert_relative(chi_squared_sf(x, 4.0), exp(-x / 2.0) * (1.0 + x / 2.0), 1e-11);
    }
    assert_relative(chi_squared_cdf(1e-20, 2.0), 5e-21, 1e-12);
}

#[test]
fn chi_squared_quantiles_invert_the_tail() {
    for dof in [1.0, 2.0, 7.5, 400.0, 1e5, 1e7] {
        for p in [0.999, 0.5, 1e-3, 1e-12] {
            assert_relative(chi_squared_sf(chi_squared_isf(p, dof), dof), p, 1e-9);
        }
    }
    // Wilson and Hilferty's cube root is all but exact at this size.
    let cube_root = 1.0 - 2.0 / 9e7 + 6.0 * (2.0_f64 / 9e7).sqrt();
    assert_relative(chi_squared_isf(q_function(6.0), 1e7), 1e7 * power(cube_root, 3), 1e-9);
}

#[test]
fn interval_ends_leave_the_stated_binomial_tails() {
    let at_most = |k: u64, n: u64, p: f64| -> f64 {
        (0..=k)
            .map(|i| exp(ln_binomial(n, i) + i as f64 * log(p) + (n - i) as f64 * log1p(-p)))
            .sum()
    };
    for (k, n) in [(1, 2), (5, 20), (99, 100), (100, 10_000_000), (3, 10_000_000_000_000)] {
        let (low, high) = clopper_pearson(k as f64, n as f64);
        assert_relative(at_most(k - 1, n, low), 0.975, 1e-10);
        assert_relative(at_most(k, n, high), 0.025, 1e-9);
    }
}

#[test]
fn interval_at_the_extremes() {
    assert_eq!(clopper_pearson(0.0, 0.0), (0.0, 1.0));
    for n in [0.3, 1.0, 12.5, 1e13] {
        let (none, all) = (clopper_pearson(0.0, n), clopper_pearson(n, n));
        assert_eq!((none.0, all.1), (0.0, 1.0));
        assert_relative(none.1, -libm::expm1(log(0.025) / n), 1e-10);
        assert_relative(all.0, exp(log(0.025) / n), 1e-10);
    }
    let (low, high) = clopper_pearson(5e12, 1e13);
    let half_width = 1.959963984540054 * (0.25_f64 / 1e13).sqrt();
    assert_relative(0.5 - low, half_width, 1e-5);
    assert_relative(high - 0.5, half_width, 1e-5);
}

#[test]
fn fractional_counts_lie_between_whole_ones() {
    for errors in [0.001, 0.5, 7.3, 49.9] {
        let [below, between, above] =
            [f64::floor(errors), errors, f64::ceil(errors)].map(|k| clopper_pearson(k, 50.0));
        assert!(below.0 <= between.0 && between.0 < above.0, "{errors}");
        assert!(below.1 < between.1 && between.1 <= above.1, "{errors}");
    }
}
