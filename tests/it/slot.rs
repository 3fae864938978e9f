//! `slot` and `code`, against rates that were computed or published independently.

use crate::common::{WIMAX, assert_same_rate, row, rows};

#[test]
fn sum_product_has_the_error_rates_of_an_independent_simulation() {
    let wimax = format!("--code {WIMAX} --k 68 --mpr 4 --n 576");
    // The reference had 1,000 errors at each point.
    for (code, front_end, t, snr_db, expected) in [
        (&*wimax, "mod2", 1, 4.0, 0.192),
        (&wimax, "mod2", 4, 4.0, 0.192),
        (&wimax, "mod2", 2, 4.25, 0.0446),
        (&wimax, "exact", 1, 1.5, 0.121),
        (&wimax, "exact", 2, 3.0, 0.0769),
        (&wimax, "exact", 3, 3.5, 0.0600),
        (&wimax, "exact", 4, 3.5, 0.182),
        ("--n 400", "mod2", 2, 4.5, 0.0484),
        ("--n 400", "exact", 1, 2.0, 0.0949),
        ("--n 400", "exact", 2, 3.5, 0.0355),
        ("--mpr 1 --n 200", "exact", 1, 3.25, 0.0201),
    ] {
        let call = format!(
            "slot {code} --front-end {front_end} --t {t} --snr-db {snr_db} --estimator genie --decoder sum-product --min-errors 600"
        );
        let row = row(&call);
        assert_same_rate(&call, (row["p_e"], row["errors"]), (expected, 1000.0));
    }
}

#[test]
fn codes_alone_follow_the_curves_that_aff3ct_publishes() {
    // Those have 100 errors at each point.
    for (code, iterations, ebn0_db, expected) in [
        (WIMAX, 100, 1.5, 0.105),
        (WIMAX, 100, 2.0, 0.0116),
        ("examples/codes/ccsds-128-64.alist", 50, 3.0, 0.0496),
        ("examples/codes/ccsds-128-64.alist", 50, 4.0, 1.52e-3),
    ] {
        let call = format!(
            "code simulate --code {code} --decoder sum-product --iterations {iterations} --ebn0-db {ebn0_db} --min-errors 200"
        );
        let row = row(&call);
        assert_same_rate(&call, (row["fer"], row["errors"]), (expected, 100.0));
    }
}

#[test]
fn min_sum_given_0_15_db_more_beats_sum_product_near_one_error_in_100() {
    let wimax = format!("--code {WIMAX} --k 68 --mpr 4");
    for (code, front_end, t, snr_db) in [
        (&*wimax, "mod2", 2, 4.45),
        (&wimax, "exact", 2, 3.3),
        ("", "mod2", 2, 4.7),
        ("", "exact", 1, 2.55),
        ("", "exact", 2, 3.7),
    ] {
        let call = format!(
            "slot {code} --front-end {front_end} --t {t} --estimator genie --min-errors 200"
        );
        let reference = row(&format!("{call} --decoder sum-product --snr-db {snr_db}"));
        let default = row(&format!("{call} --snr-db {}", snr_db + 0.15));
        assert!((0.005..0.02).contains(&reference["p_e"]), "{reference:?}");
        assert!(
            default["p_e"] < reference["p_e"],
            "{call}: {} against {}",
            default["p_e"],
            reference["p_e"]
        );
    }
}

#[test]
fn overloaded_slots_give_no_false_list() {
    // With T + 2 packets the XOR decodes and passes the CRC; the short slots are miscounted often.
    for scenario in [
        "--mpr 1 --k 8 --crc 8 --n 32 --t 2:4 --snr-db 7",
        "--mpr 1 --k 16 --crc 8 --n 64 --t 2:4 --snr-db 7,300",
        "--mpr 2 --k 12 --crc 8 --n 64 --t 3:5 --snr-db 6,300",
        "--mpr 8 --k 16 --n 200 --t 9:11 --snr-db 8",
    ] {
        for estimator in ["energy", "likelihood"] {
            let rows = rows(&format!("slot {scenario} --estimator {estimator} --trials 30000"));
            assert!(rows.iter().any(|row| row["count_errors"] > 100.0));
            assert!(
                rows.iter().all(|row| row["undetected"] == 0.0 && row["p_e"] == 1.0),
                "{rows:?}"
            );
        }
    }
}

#[test]
fn a_packet_decoded_through_another_does_not_close_its_slot() {
    // At rate 1/17 one of two packets decodes, and the other is too weak to stand out from the noise.
    let row = row("slot --mpr 1 --n 2000 --t 2 --snr-db -8 --trials 2000");
    assert!(row["p_m"] < 0.95, "{row:?}");
    assert_eq!(row["undetected"], 0.0);
}

#[test]
fn behind_mod2_the_error_rate_does_not_depend_on_t() {
    let rows =
        rows("slot --front-end mod2 --estimator genie --t 1,2 --snr-db 4.25 --trials 150000");
    let [one, two] = [0, 1].map(|i| (rows[i]["p_e"], rows[i]["errors"]));
    assert_same_rate("mod2", one, two);
}

#[test]
fn the_residual_check_passes_right_lists() {
    // Rounding in the samples overtakes the noise near 140 dB.
    for row in rows("slot --t 0,2 --snr-db 8,20,120,140,160 --trials 40000") {
        assert_eq!(row["errors"], 0.0, "{row:?}");
    }
}

#[test]
fn without_noise_there_are_no_errors_at_any_size() {
    let sizes = [
        (40, 1, 0, 80),
        (40, 2, 8, 100),
        (64, 3, 11, 333),
        (100, 1, 16, 3000),
        (100, 2, 16, 216),
        (100, 2, 16, 230),
        (127, 4, 24, 700),
        (128, 8, 32, 1300),
        (100, 16, 16, 2000),
        (50, 32, 16, 2400),
    ];
    for (k, mpr, crc, n) in sizes {
        for receiver in ["", "--decoder sum-product --front-end mod2 --estimator genie"] {
            let t = format!("0,1,{},{mpr}", mpr / 2);
            for row in rows(&format!(
                "slot --k {k} --mpr {mpr} --crc {crc} --n {n} --t {t} --snr-db 60,300 --trials 64 {receiver}"
            )) {
                assert_eq!([row["errors"], row["p_e"], row["p_m"]], [0.0; 3], "{row:?}");
            }
        }
    }
    let with_pilots =
        row("slot --code peg --pilots 3 --estimator pilot --t 2 --snr-db 300 --trials 1000");
    assert_eq!(with_pilots["errors"], 0.0);
}

#[test]
fn equal_messages_cancel_and_are_lost() {
    let row = row("slot --k 4 --mpr 3 --n 200 --t 3 --snr-db 60 --estimator genie --trials 20000");
    let any_equal = 1.0 - (14.0 / 15.0) * (13.0 / 15.0);
    assert_same_rate("equal messages", (row["p_e"], row["errors"]), (any_equal, f64::INFINITY));
    assert_eq!(row["undetected"], 0.0);
}

#[test]
fn a_miscount_is_an_error_unless_the_next_count_is_tried() {
    let call = "slot --k 32 --mpr 12 --n 500 --t 12 --snr-db 60 --trials 500";
    let (single, several) = (row(&format!("{call} --count-margin 0")), row(call));
    assert!(single["count_errors"] > 20.0);
    assert_eq!(
        [single["errors"], several["count_errors"], several["errors"]],
        [single["count_errors"], single["count_errors"], 0.0]
    );
}

#[test]
fn eb_n0_counts_pilots_and_replicas_but_no_overhead_bits() {
    let row = row("slot --n 500 --pilots 20 --lambda x^4 --snr-db -3 --t 0 --trials 1");
    assert!((row["ebn0_db"] - 7.0).abs() < 1e-12);
}

#[test]
fn a_matrix_is_shortened_to_a_smaller_payload() {
    let whole = row(&format!("code info --code {WIMAX}"));
    assert_eq!(
        ["n", "k", "checks", "rank", "girth"].map(|name| whole[name]),
        [576.0, 288.0, 288.0, 288.0, 6.0]
    );
    let slot = row(&format!("slot --code {WIMAX} --pilots 6 --t 2 --snr-db 9 --trials 1000"));
    assert_eq!([slot["n"], slot["errors"]], [576.0 - 72.0 + 6.0, 0.0]);
}
