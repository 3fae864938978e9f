//! `frame`, against closed forms, independent simulations and its own graph level.

use crate::common::{Row, row, rows};

/// The standard deviation of a measured loss rate.
fn deviation(row: &Row) -> f64 {
    (row["plr_high"] - row["plr_low"]) / (2.0 * 1.96)
}

fn assert_loss(row: &Row, expected: f64, its_deviation: f64) {
    let tolerance = 3.5 * libm::hypot(deviation(row), its_deviation);
    assert!(
        (row["plr"] - expected).abs() <= tolerance,
        "{} against {expected} ± {tolerance}: {row:?}",
        row["plr"]
    );
    assert!(tolerance < 0.15 * expected, "too few frames to tell");
}

#[test]
fn graph_level_has_the_finite_frame_losses_of_an_independent_simulation() {
    let rows = rows(
        "frame --scheme table --pe 0.2,0.2 --lambda 0.5102x^2+0.4898x^4 --slots 400 --users 400,520 --trials 2000",
    );
    assert_loss(&rows[0], 0.0265, 0.0003);
    assert_loss(&rows[1], 0.0319, 0.00055);
}

#[test]
fn imperfect_cancellation_in_a_long_frame_follows_density_evolution() {
    // T = 1, where a slot is first tried only after its last cancellation, as the formula assumes.
    let (load, efficiency) = (0.4, 0.9);
    let next = |p: f64, _| 1.0 - 0.8 * libm::exp(-load * 2.0 * (1.0 - efficiency + efficiency * p));
    let p = (0..1000).fold(1.0, next);
    let frame = format!("--slots 20000 --load {load} --sic-efficiency {efficiency} --trials 30");
    assert_loss(&row(&format!("frame --scheme table --pe 0.2 {frame}")), p * p, 0.0);
}

#[test]
fn slotted_aloha_on_real_samples_follows_its_closed_forms() {
    let call = "frame --lambda x --slots 20 --users 20 --snr-db 30 --trials 3000";
    let alone = libm::pow(0.95, 19.0);
    assert_loss(&row(&format!("{call} --mpr 1")), 1.0 - alone, 0.0);
    assert_loss(&row(call), 1.0 - alone - 19.0 * 0.05 * alone / 0.95, 0.0);
    assert_loss(&row(&format!("{call} --mpr 1 --activity poisson")), 1.0 - libm::exp(-1.0), 0.0);
    let binomial = row(&format!("{call} --mpr 1 --activity binomial --population 25"));
    assert_loss(&binomial, 1.0 - libm::pow(1.0 - 0.8 * 0.05, 24.0), 0.0);
}

#[test]
fn one_round_is_no_cancellation() {
    // Of two users with two replicas in three slots, each has a slot alone unless both chose alike.
    let call = "frame --mpr 1 --snr-db 30 --trials 20000 --slots 3 --users 2";
    assert_loss(&row(call), 1.0 / 3.0, 0.0);
    // In four slots, a third user's pair is covered by two others' with probability 19/36.
    let limited = row(&format!("{call} --slots 4 --users 3 --sic-rounds 1"));
    assert_loss(&limited, 19.0 / 36.0, 0.0);
    assert!(row(&format!("{call} --slots 4 --users 3"))["plr_high"] < limited["plr_low"]);
}

#[test]
fn signal_level_agrees_with_graph_level_fed_by_a_measured_table() {
    let receiver = "--front-end mod2 --estimator genie --snr-db 4.3";
    let slot = row(&format!("slot {receiver} --t 2 --trials 60000"));
    let signal = row(&format!("frame {receiver} --users 90 --trials 600"));
    let graph = |p_e: f64| {
        row(&format!("frame --scheme table --pe {p_e},{p_e} --users 90 --trials 20000"))["plr"]
    };
    let table_deviation = (graph(slot["p_e_high"]) - graph(slot["p_e_low"])) / (2.0 * 1.96);
    assert_loss(&signal, graph(slot["p_e"]), table_deviation);
    assert_eq!(signal["false_alarms"], 0.0);
}

#[test]
fn a_hundred_users_reach_five_percent_where_the_estimates_say() {
    for receiver in ["--ebn0-db 9.4", "--ebn0-db 10.5 --front-end mod2 --estimator genie"] {
        let row =
            row(&format!("frame --users 100 --n 300 --lambda 0.3x+0.7x^2 --trials 300 {receiver}"));
        assert!(row["plr_high"] < 0.05, "{row:?}");
    }
}

#[test]
fn users_with_equal_messages_are_lost() {
    // With T = 2, two users never block each other, unless they send the same of 15 messages.
    for scheme in ["--snr-db 60 --n 100 --estimator genie", "--scheme table --pe 0,0"] {
        let row = row(&format!("frame --k 4 --users 2 --slots 5 --trials 20000 {scheme}"));
        assert_loss(&row, 1.0 / 15.0, 0.0);
        assert_eq!(row["false_alarms"], 0.0);
    }
}
