//! BPR in two layers.

use gmac_phy::analysis::{IdealCode, Model};

use crate::common::{assert_refused, assert_reproducible, assert_same_rate, row, rows};

#[test]
fn every_front_end_and_estimator_resolves_up_to_t_packets_and_no_more() {
    for front_end in ["mod2", "exact"] {
        for estimator in ["genie", "energy", "pilot", "likelihood"] {
            let receiver = format!("--front-end {front_end} --estimator {estimator}");
            let call = "slot --layers 2 --k 99 --n 2000 --pilots 24 --snr-db 12 --trials 100";
            for row in rows(&format!("{call} {receiver}")) {
                let expected = if row["t"] <= 2.0 { 0.0 } else { 100.0 };
                assert_eq!((row["errors"], row["undetected"]), (expected, 0.0), "{row:?}");
            }
        }
    }
}

#[test]
fn behind_mod2_the_lower_layer_is_one_layer_at_a_fifth_of_the_power() {
    let common = "slot --front-end mod2 --estimator genie --n 240 --t 2 --min-errors 1000";
    let one = row(&format!("{common} --k 58 --snr-db 4.5"));
    let two = row(&format!("{common} --layers 2 --snr-db 11.4897"));
    assert_same_rate("mod2", (two["p_e"], two["errors"]), (one["p_e"], one["errors"]));
}

#[test]
fn behind_exact_it_lies_within_two_decibels_of_the_normal_approximation() {
    let mut ideal = IdealCode::new(Model::Exact, 100, 2, 240);
    (ideal.layers, ideal.crc) = (2, 16);
    for row in rows("slot --layers 2 --n 240 --t 1,2 --snr-db 11 --trials 4000") {
        let at = |snr_db| ideal.p_e(row["t"] as usize, snr_db).unwrap();
        assert!(at(11.0) < row["p_e_low"] && row["p_e_high"] < at(9.0), "{row:?}");
        assert_eq!(row["count_errors"], 0.0);
    }
}

#[test]
fn equal_halves_and_doubtful_pairings_lose_a_slot_but_give_no_false_list() {
    let call = "slot --layers 2 --k 7 --tag-bits 2 --mpr 3 --n 120 --snr-db 30 --trials 2000";
    for row in rows(&format!("{call} --t 1:5")) {
        assert_eq!(row["undetected"], 0.0);
        assert_eq!(row["errors"] == 0.0, row["t"] == 1.0, "{row:?}");
        assert!(row["t"] > 3.0 || row["p_e"] < 0.3, "{row:?}");
    }
}

#[test]
fn the_benchmarks_beat_ordentlich_and_polyanskiy() {
    for (users, theirs) in [(200, 17.7), (300, 23.0)] {
        let row = row(&format!(
            "frame --config examples/benchmark/two-layers-{users}.toml --trials 48 --seed 77"
        ));
        assert_eq!([row["users"], row["k"], row["layers"]], [users.into(), 100.0, 2.0]);
        assert!(row["slots"] * row["n"] <= 30000.0 && row["ebn0_db"] < theirs);
        assert!(row["plr"] < 0.05, "{row:?}");
    }
}

#[test]
fn results_are_reproducible() {
    assert_reproducible("slot --layers 2 --n 200 --snr-db 11.5 --trials 400");
    assert_reproducible("frame --layers 2 --k 31 --code bch:127,64 --osd 1 --snr-db 10 --trials 4");
}

#[test]
fn the_code_commands_describe_one_layer_and_wrong_sizes_are_refused() {
    assert_eq!(row("code info --layers 2 --k 99 --tag-bits 5")["k"], 126.0);
    assert_refused("slot --layers 3", "1 or 2");
    assert_refused("slot --layers 2 --tag-bits 0", "from 1 to 32");
    assert_refused("slot --layers 2 --n 131", "132 bits");
}
