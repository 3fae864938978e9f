use super::*;
use crate::analysis::*;

fn least(access: Access, traffic: Traffic, target: f64, code: IdealCode) -> Option<Required> {
    Requirement::new(access, traffic, target).over_slot_lengths(&code).unwrap()
}

fn benchmark(users: u64) -> Traffic {
    Traffic::Users { users, frame_len: 30_000 }
}

fn code(model: Model, mpr: usize) -> IdealCode {
    IdealCode::new(model, 100, mpr, 400)
}

/// The paper has 7 to 8 dB for every T > 1. `docs/paper.md` sets out where we differ.
#[test]
fn option_1_on_the_boundary_at_one_bit_per_channel_use() {
    let ebn0_db = |lambda1, mpr| {
        let (access, traffic) = (Access::Boundary { lambda1 }, Traffic::SpectralEfficiency(1.0));
        least(access, traffic, 0.005, code(Model::RandomCoding, mpr)).unwrap().ebn0_db
    };
    let [two, three, four] = [2, 3, 4].map(|mpr| ebn0_db(Some(0.0), mpr));
    assert!((7.0..8.0).contains(&two) && four < three && three < two, "{two} {three} {four}");
    assert!((four - 0.5..four).contains(&ebn0_db(None, 4)));
}

#[test]
fn one_layer_bpr_ends_near_nine_tenths_of_a_bit_and_two_layers_go_on() {
    let reaches = |bits, layers| {
        let code = IdealCode { crc: 16, layers, ..code(Model::Mod2, 2) };
        let access = Access::Boundary { lambda1: Some(0.0) };
        least(access, Traffic::SpectralEfficiency(bits), 0.005, code).is_some()
    };
    // The rate limit is G k / (kT + r) with G < T / (1 − ε), which is 0.93.
    assert!(reaches(0.9, 1) && !reaches(0.94, 1) && reaches(1.2, 2));
}

#[test]
fn two_layers_with_aloha_give_ordentlich_and_polyanskiys_figure_for_200_users() {
    let ebn0_db = |mpr| {
        let code = IdealCode { layers: 2, log_term: false, ..code(Model::Mod2, mpr) };
        least(Access::Aloha, benchmark(200), 0.05, code).map_or(99.0, |point| point.ebn0_db)
    };
    assert_near((4..=9).map(ebn0_db).fold(99.0, f64::min), 17.7, 0.15);
}

#[test]
fn no_slot_length_beats_the_search() {
    for (access, code, users) in [
        (Access::Irsa(example()), code(Model::Mod2, 2), 100),
        (Access::Irsa(lambda("0.3x+0.7x^2")), code(Model::Gaussian, 1), 25),
        (Access::Aloha, code(Model::Mod2, 3), 50),
        (Access::Boundary { lambda1: Some(0.0) }, code(Model::Gaussian, 1), 150),
    ] {
        let requirement = Requirement::new(access, benchmark(users), 0.05);
        let best = requirement.over_slot_lengths(&code).unwrap().unwrap();
        let each =
            (100..1000).filter_map(|n| requirement.for_code(&IdealCode { n, ..code }).unwrap());
        assert_near(best.ebn0_db, each.map(|point| point.ebn0_db).fold(99.0, f64::min), 2e-3);
    }
}

#[test]
fn the_answer_just_meets_the_target() {
    let code = code(Model::Exact, 2);
    let [bound, best, given] = [
        Access::Boundary { lambda1: None },
        Access::BestIrsa { max_degree: 4 },
        Access::Irsa(lambda("0.3x+0.7x^2")),
    ]
    .map(|access| least(access, benchmark(100), 0.05, code).unwrap());
    assert!(bound.ebn0_db < best.ebn0_db && best.ebn0_db < given.ebn0_db);
    for point in [best, given] {
        let lambda = point.lambda.unwrap();
        let loss = |snr_db| {
            let p_e = IdealCode { n: point.n, ..code }.at(snr_db).unwrap();
            DensityEvolution::new(&lambda, &p_e).unwrap().loss(point.load).unwrap().plr
        };
        assert!(loss(point.snr_db) < 0.05 && loss(point.snr_db - 0.002) > 0.05);
        let ratio = point.n as f64 * lambda.mean() / 200.0;
        assert_near(point.ebn0_db - point.snr_db, 10.0 * libm::log10(ratio), 1e-12);
    }
}

#[test]
fn a_table_of_a_model_gives_the_models_answer() {
    let code = code(Model::Exact, 2);
    let table = |tenths: std::ops::Range<i32>| {
        let points = tenths.map(|i| f64::from(i) / 10.0).flat_map(|snr_db| {
            [1, 2].map(|t| ErrorPoint::known(t, snr_db, code.p_e(t, snr_db).unwrap()).unwrap())
        });
        ErrorTable::new(2, points).unwrap()
    };
    for access in [
        Access::Irsa(example()),
        Access::Aloha,
        Access::Boundary { lambda1: None },
        Access::BestIrsa { max_degree: 3 },
    ] {
        let requirement = Requirement::new(access, benchmark(25), 0.05);
        let measured = |tenths| requirement.for_table(&table(tenths), 100, 400).unwrap();
        let (whole, model) = (measured(0..60).unwrap(), requirement.for_code(&code).unwrap());
        assert_near(whole.ebn0_db, model.unwrap().ebn0_db, 0.02);
        assert!(!whole.at_table_edge && measured(55..60).unwrap().at_table_edge);
        assert_eq!(measured(-20..-10), None);
    }
}
