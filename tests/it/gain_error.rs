//! `--gain-error`, and the SIC efficiency that it amounts to.

use crate::common::{assert_refused, assert_reproducible, row, rows, run};
use crate::replay::assert_replays_lose_the_same;

#[test]
fn fitted_gains_cancel_cleanly_where_unit_gains_would_leave_more_than_the_noise() {
    // A gain that is off by 0.1 leaves ten times the noise of 30 dB.
    let result = row("frame --gain-error 0.1 --snr-db 30 --lambda x^3 --users 90 --trials 20");
    assert_eq!([result["lost"], result["false_alarms"], result["gamma"]], [0.0, 0.0, 1.0]);
    assert!(result["mean_rounds"] > 3.0);
}

#[test]
fn overload_is_still_caught_without_a_crc() {
    let scenario = "slot --gain-error 0.25 --k 32 --mpr 1 --n 200 --crc 0 --t 0,3 --snr-db 6";
    // With so wide a margin the decoder tries one packet, and finds the XOR of the three.
    for result in rows(&format!("{scenario} --count-margin 100 --trials 2000")) {
        assert_eq!(result["undetected"], 0.0);
    }
}

#[test]
fn gamma_carries_the_loss_over_to_the_graph_level() {
    // Short slots, since a fit costs each slot one of its n dimensions. Most of the harm is done
    // to slots of two packets.
    let slot = "--k 24 --crc 12 --n 120 --snr-db 3.5 --gain-error 0.03";
    let frame = "--lambda x^2 --slots 400 --users 440";
    let table = rows(&format!("slot {slot} --t 1,2 --trials 40000"));
    let p_e = format!("{},{}", table[0]["p_e"], table[1]["p_e"]);
    let real = row(&format!("frame {slot} {frame} --trials 200"));
    let model = |gamma: f64| {
        let graph = format!("--scheme table --pe {p_e} --sic-efficiency {gamma}");
        row(&format!("frame {graph} {frame} --trials 1000"))
    };
    let (best, worst) = (model(real["gamma_high"]), model(real["gamma_low"]));
    assert!(real["gamma_high"] < 1.0 && model(1.0)["plr_high"] < real["plr_low"], "{real:?}");
    assert!(best["plr_low"] < real["plr_high"] && real["plr_low"] < worst["plr_high"], "{real:?}");
}

#[test]
fn results_repeat_and_a_deviation_of_zero_changes_nothing() {
    let scenario = "frame --slots 12 --users 10 --snr-db 3";
    assert_reproducible(&format!("{scenario} --gain-error 0.1 --trials 40"));
    assert_replays_lose_the_same(&format!("{scenario} --gain-error 0.1"), 8);
    let plain = format!("{scenario} --trials 20 --format csv");
    assert_eq!(run(&format!("{plain} --gain-error 0")), run(&plain));
    assert_refused("frame --gain-error 3", "from 0 to 0.5");
    assert_refused("frame --scheme table --pe 0 --gain-error 0.1", "--sic-efficiency");
}
