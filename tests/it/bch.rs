//! BCH codes as the inner code.

use crate::common::{assert_refused, assert_reproducible, assert_same_rate, row, rows};

#[test]
fn hard_decisions_match_the_published_curve() {
    // From aff3ct/error_rate_references, with 1,000 errors each.
    for (ebn0_db, published, errors) in [(5, 0.0334, 1000), (6, 5.81e-4, 100)] {
        let call = "code simulate --code bch:255,207";
        let row = row(&format!("{call} --ebn0-db {ebn0_db} --min-errors {errors}"));
        assert_same_rate(call, (row["fer"], row["errors"]), (published, 1000.0));
    }
}

#[test]
fn a_shortened_or_repeated_word_fails_as_the_binomial_tail_says() {
    // 116 payload bits and 48 of parity, which correct 6 errors. Two copies are worth 3.01 dB.
    let flip = 0.5 * libm::erfc(libm::sqrt(libm::pow(10.0, 0.55) / 2.0));
    let (mut term, mut tail) = (libm::pow(1.0 - flip, 164.0), 1.0);
    for errors in (0..=6).map(f64::from) {
        tail -= term;
        term *= (164.0 - errors) / (errors + 1.0) * flip / (1.0 - flip);
    }
    for (size, n) in [("--snr-db 5.5", 164.0), ("--snr-db 2.4897 --n 328", 328.0)] {
        let row = row(&format!("slot --code bch:255,207 --mpr 1 --t 1 {size} --trials 20000"));
        assert_eq!(row["n"], n);
        assert_same_rate(size, (row["p_e"], row["errors"]), (tail, f64::INFINITY));
    }
}

#[test]
fn osd_beats_algebraic_decoding_and_frames_are_received() {
    let call = "slot --code bch:127,64 --k 24 --t 2 --snr-db 4.5 --trials 1000";
    assert!(10.0 * row(&format!("{call} --osd 2"))["p_e_high"] < row(call)["p_e_low"]);
    let frame = row("frame --code bch:255,207 --k 64 --mpr 2 --snr-db 10 --trials 20");
    assert_eq!((frame["n"], frame["lost"], frame["packets"]), (192.0, 0.0, 1000.0));
}

#[test]
fn the_code_commands_know_its_size() {
    let info = &rows("code info --code BCH:63,45")[0];
    assert_eq!([info["n"], info["k"], info["rank"]], [63.0, 45.0, 18.0]);
    assert_eq!(info.text["code"], "bch:63,45");
}

#[test]
fn results_are_reproducible() {
    assert_reproducible("slot --code bch:127,64 --k 20 --snr-db 5 --trials 500");
    assert_reproducible("code simulate --code bch:63,36 --osd 1 --ebn0-db 2 --trials 500");
}

#[test]
fn codes_that_do_not_exist_or_fit_are_refused() {
    assert_refused("code info --code bch:255,200", "199 or 207");
    assert_refused("code info --code bch:255", "expected bch:N,K");
    assert_refused("code info --code bch:65535,63935", "too large");
    assert_refused("slot --code bch:255,207", "216 bits does not fit");
    assert_refused("slot --code bch:255,207 --mpr 1 --n 160", "or set osd");
}
