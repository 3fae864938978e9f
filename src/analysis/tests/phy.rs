use super::*;
use crate::analysis::normal::Channel;
use crate::analysis::search::bisect;
use crate::analysis::*;
use crate::math::{db_to_linear, linear_to_db};

#[test]
fn capacities_and_dispersions() {
    for (snr_db, capacity, dispersion) in
        [(0.0, 0.12719, 0.32486), (3.0, 0.46018, 0.73672), (5.0, 0.71996, 0.59421)]
    {
        let channel = Channel::modulo_2(db_to_linear(snr_db));
        assert_near(channel.capacity, capacity, 1e-5);
        assert_near(channel.dispersion, dispersion, 1e-5);
    }
    for (t, capacity) in (1..).zip([0.7207, 0.6144, 0.5638, 0.5364]) {
        assert_near(Channel::exact(t, db_to_linear(3.0)).capacity, capacity, 1e-4);
    }
    // At 0 dB, 3/8 (log₂ e)². The paper's print would give 0.541.
    assert_near(Channel::gaussian(1.0).capacity, 0.5, 1e-15);
    assert_near(Channel::gaussian(1.0).dispersion, 0.780513, 1e-6);
}

#[test]
fn the_lower_layer_lies_between_its_two_limits() {
    for t in 1..=4 {
        let capacity = Channel::exact_lower_layer(t, 2.0).capacity;
        assert!(Channel::modulo_2(2.0).capacity < capacity);
        assert!(capacity < Channel::exact(t, 2.0).capacity);
    }
}

#[test]
fn normal_approximation_with_and_without_the_log_term() {
    let code = IdealCode { crc: 16, ..IdealCode::new(Model::Mod2, 100, 2, 400) };
    assert_near(code.p_e(1, 4.5).unwrap(), 6.86e-4, 1e-6);
    assert_near(IdealCode { log_term: false, ..code }.p_e(2, 4.5).unwrap(), 1.67e-3, 1e-5);
    assert_eq!((code.p_e(0, 4.5).unwrap(), code.p_e(3, 4.5).unwrap()), (0.0, 1.0));
    assert_eq!(IdealCode { n: 215, ..code }.p_e(1, 30.0).unwrap(), 1.0);
}

#[test]
fn estimator_failures() {
    let (code, snr_db) = (IdealCode::new(Model::RandomCoding, 100, 3, 200), linear_to_db(5.0));
    let energy = IdealCode { estimator: CountEstimator::Energy, ..code };
    for (t, expected, digit) in [(1, 9.62e-5, 1e-7), (2, 0.0230, 1e-4), (3, 0.1169, 1e-4)] {
        assert_near(energy.p_f(t, snr_db).unwrap(), expected, digit);
    }
    for (pilots, expected, digit) in [(1, 0.2636, 1e-4), (6, 0.00617, 1e-5), (12, 1.075e-4, 1e-7)] {
        let piloted = IdealCode { estimator: CountEstimator::Pilot, pilots, ..code };
        let miscount = piloted.p_f(2, snr_db).unwrap();
        assert_near(miscount, expected, digit);
        assert_eq!(piloted.p_e(0, snr_db).unwrap(), miscount / 2.0);
        let decoding = IdealCode { n: 200 - pilots, ..code }.p_e(3, snr_db).unwrap();
        assert_eq!(piloted.p_e(3, snr_db).unwrap(), miscount + (1.0 - miscount) * decoding);
    }
}

#[test]
fn random_coding_bound_on_the_benchmark() {
    for (users, expected) in [(25, 0.34), (100, 0.49), (250, 1.29), (300, 1.80)] {
        let code = IdealCode::new(Model::RandomCoding, 100, users, 30_000);
        let meets = |ebn0_db| code.p_m(users, ebn0_db - linear_to_db(150.0)).unwrap() < 0.05;
        assert_near(bisect(3.0, 0.0, 2e-3, meets), expected, 0.01);
    }
}

#[test]
fn every_model_gives_falling_probabilities_at_any_size() {
    let models = [
        (Model::Gaussian, 1, 1),
        (Model::Mod2, 2, 1),
        (Model::Mod2, 2, 2),
        (Model::Exact, 2, 1),
        (Model::Exact, 2, 2),
        (Model::RandomCoding, 3, 1),
    ];
    for (model, mpr, layers) in models {
        for (k, n) in [(1, 1), (2, 1_000_000), (12, 40), (100, 400), (100_000, 1_000_000)] {
            let code = IdealCode { layers, ..IdealCode::new(model, k, mpr, n) };
            let mut before = 1.0;
            for snr_db in [-200, -60, -20, -3, 0, 2, 4, 6, 10, 15, 30, 200].map(f64::from) {
                let (p_e, p_m) = (code.p_e(mpr, snr_db).unwrap(), code.p_m(mpr, snr_db).unwrap());
                assert!(0.0 < p_m && p_m <= p_e * 1.01, "{code:?} {snr_db}: {p_m} {p_e}");
                assert!(p_e <= before * 1.01 && p_e <= 1.0, "{code:?} {snr_db}: {p_e}");
                before = p_e;
            }
        }
    }
}

#[test]
fn codes_that_make_no_sense_are_refused() {
    let code = IdealCode::new(Model::Mod2, 100, 2, 400);
    assert_refused(code.at(f64::NAN), "SNR");
    assert_refused(IdealCode { model: Model::Gaussian, ..code }.at(0.0), "one user");
    assert_refused(IdealCode { pilots: 400, ..code }.at(0.0), "400 pilots");
    assert_refused(IdealCode { mpr: 0, ..code }.at(0.0), "T is 0");
    assert_refused(IdealCode { layers: 3, ..code }.at(0.0), "3 layers");
    assert_refused(IdealCode { estimator: CountEstimator::Pilot, ..code }.at(0.0), "no pilots");
}
