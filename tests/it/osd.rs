//! List decoding of the inner code.

use crate::common::{assert_refused, assert_reproducible, row, rows};

#[test]
fn order_two_gains_three_tenths_of_a_decibel_over_sum_product() {
    let slot = "slot --mpr 1 --n 200 --t 1";
    let plain = row(&format!("{slot} --decoder sum-product --snr-db 3.36 --trials 20000"));
    let listed = row(&format!("{slot} --osd 2 --snr-db 3.06 --trials 20000"));
    assert!(plain["p_e"] > 0.01 && listed["p_e_high"] < 0.01, "{plain:?} {listed:?}");
    assert_eq!(listed["undetected"], 0.0);
}

#[test]
fn the_residual_check_alone_keeps_false_lists_out_of_miscounted_slots() {
    let call = "slot --k 32 --n 200 --crc 0 --pilots 1 --estimator pilot --osd 2 --snr-db 3";
    for row in rows(&format!("{call} --t 1:4 --trials 3000")) {
        assert!(row["count_errors"] > 500.0);
        assert_eq!(row["undetected"], 0.0, "{row:?}");
    }
}

#[test]
fn frames_and_codes_alone_gain_too() {
    for (call, rate) in [
        ("frame --mpr 1 --n 200 --users 20 --snr-db 2.5 --trials 50", "plr"),
        ("code simulate --payload 64 --n 128 --ebn0-db 2.5 --trials 2000", "fer"),
    ] {
        let (plain, listed) = (row(call), row(&format!("{call} --osd 2")));
        assert!(listed[&format!("{rate}_high")] < plain[&format!("{rate}_low")], "{call}");
        assert_eq!((listed["osd"], plain.text.get("osd")), (2.0, None));
    }
}

#[test]
fn results_are_reproducible() {
    assert_reproducible("slot --k 40 --n 180 --osd 1 --snr-db 2.5 --t 1,2 --trials 300");
}

#[test]
fn orders_that_cannot_run_are_refused() {
    assert_refused("slot --osd 5", "or less");
    assert_refused("slot --osd many", "from 0 to 4, or off");
}
