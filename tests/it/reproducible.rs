//! A result is a function of its scenario and seed alone.

use crate::common::{WIMAX, assert_reproducible, row, rows};

#[test]
fn threads_and_simd_levels_change_no_byte() {
    for call in [
        "slot --snr-db 3.25,300 --min-errors 30 --max-trials 700",
        "slot --mpr 3 --k 37 --n 333 --pilots 5 --front-end mod2 --estimator energy --snr-db 3 --t 1,3 --trials 300",
        "slot --decoder sum-product --mpr 1 --n 900 --snr-db -5 --t 1,2 --trials 100",
        "frame --users 70 --activity poisson --lambda 0.6x^2+0.4x^3 --snr-db 3 --min-errors 10",
        "frame --scheme table --pe 0.1,0.2 --load 0.5:0.5:2",
        &format!("code simulate --code {WIMAX} --ebn0-db 1.5 --min-errors 50"),
    ] {
        assert_reproducible(call);
    }
}

#[test]
fn a_point_keeps_its_result_in_any_sweep_and_changes_with_the_seed() {
    let alone = row("slot --snr-db 3.3 --t 2");
    assert_eq!(rows("slot --snr-db 3:0.1:3.3 --t 3,2")[7].text, alone.text);
    let other = row("slot --snr-db 3.3 --t 2 --seed 1");
    assert_ne!([other["trials"], other["errors"]], [alone["trials"], alone["errors"]]);
    assert_eq!(
        row("frame --load 0.7 --slots 90 --snr-db 2").text,
        row("frame --users 63 --slots 90 --snr-db 2").text
    );
}
