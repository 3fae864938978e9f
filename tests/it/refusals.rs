//! A wrong call exits with 2, at once, and names the cause.

use crate::common::{WIMAX, assert_refused};

#[test]
fn senseless_scenarios_are_refused_with_their_cause() {
    for (call, cause) in [
        ("slot --n 200", "rate is above 1"),
        ("slot --pilots 200", "rate is above 1"),
        ("slot --pilots 400", "no room for data"),
        ("slot --estimator pilot", "needs pilots"),
        ("slot --estimator oracle", "genie, energy, pilot, likelihood"),
        ("slot --snr-db 3 --ebn0-db 3", "both set"),
        ("slot --snr-db nan", "expected a number"),
        ("slot --snr-db 5:1:3", "never lead"),
        ("slot --t -1", "whole number"),
        ("slot --trials 0", "0 trials"),
        ("slot --trials 5 --min-errors 5", "both set"),
        ("slot --min-errors 0", "min-errors = 0"),
        ("slot --iterations 0", "iterations"),
        ("slot --code wimax", "no such file"),
        ("slot --code Cargo.toml", "Cargo.toml"),
        ("slot --format xml", "table, csv, json"),
        ("slot --out no/such/directory.csv", "does not exist"),
        (&format!("slot --code {WIMAX} --mpr 3"), "288"),
        ("frame --lambda 0.5x^2+0.3x^3", "sum"),
        ("frame --lambda x^8 --slots 5", "above the number of slots"),
        ("frame --frame-len 300", "less than one slot"),
        ("frame --users 2.5", "no whole number"),
        ("frame --load 0.001", "leaves no user"),
        ("frame --users 0", "above 0"),
        ("frame --activity binomial", "--population is needed"),
        ("frame --activity binomial --population 10", "exceeds population"),
        ("frame --population 100", "--activity binomial"),
        ("frame --sic-rounds 0", "decodes nothing"),
        ("frame --pe 0.1,0.1", "--scheme table"),
        ("frame --scheme table", "--pe"),
        ("frame --scheme table --pe 0.1,1.5", "no probability"),
        ("frame --scheme table --pe 0.1 --mpr 2", "one for each t"),
        ("code simulate --payload 500", "rate is above 1"),
    ] {
        assert_refused(call, cause);
    }
}

#[test]
fn sizes_past_the_limits_are_refused_before_any_work() {
    for (call, cause) in [
        ("slot --k 1", "2 to 128"),
        ("slot --k 129", "2 to 128"),
        ("slot --mpr 0", "T must be"),
        ("slot --mpr 18446744073709551615", "T must be"),
        ("slot --crc 33", "0 to 32"),
        ("slot --n 1e12", "1000000"),
        ("slot --t 1e9", "at most"),
        ("slot --snr-db 1e9", "out of range"),
        ("slot --snr-db 0:1e-9:1", "10000 values"),
        ("slot --snr-db 0:0.001:9", "10000 points"),
        ("slot --threads 1e6", "1024"),
        ("frame --slots 1e9", "1000000 slots"),
        ("frame --slots 1e6", "250000000 samples"),
        ("frame --users 1e9", "at most"),
        ("frame --load 1e300", "at most"),
        ("code info --n 1e15", "1000000"),
        ("code info --k 18446744073709551615", "rate is above 1"),
    ] {
        assert_refused(call, cause);
    }
}
