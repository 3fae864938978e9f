//! `--list-failures` and `--replay`.

use std::fs;

use gmac_phy::ldpc::{Code, Decoder, DecoderConfig};
use tempfile::tempdir;

use crate::common::{assert_refused, assert_reproducible, parse_csv, row, rows, run, run_in};
use crate::samples::{messages, text_samples};

/// Asserts that `receive` loses in each of the first trials what the simulation lost there.
pub fn assert_replays_lose_the_same(scenario: &str, trials: u64) {
    let directory = tempdir().unwrap();
    let at = directory.path();
    let listed = run(&format!("{scenario} --trials {trials} --list-failures --format csv"));
    fs::write(at.join("failures.csv"), &listed).unwrap();
    let failures = parse_csv(&listed);
    assert!((1..trials as usize).contains(&failures.len()), "{scenario}: {}", failures.len());
    let command = scenario.split(' ').next().unwrap();
    for trial in 0..trials {
        let replay = format!("{command} --config failures.csv --row 1 --replay {trial}");
        let sent = messages(at, &format!("{replay} --out a.sigmf-meta"));
        let received = messages(at, "receive a.sigmf-meta");
        let lost = sent.iter().filter(|message| !received.contains(message)).count();
        let failure = failures.iter().find(|row| row["trial"] == trial as f64);
        assert_eq!(lost as f64, failure.map_or(0.0, |row| row["lost"]), "{scenario}: {trial}");
    }
}

#[test]
fn receive_loses_the_packets_that_the_simulation_lost() {
    assert_replays_lose_the_same("frame --slots 12 --users 10 --snr-db 2.5 --activity poisson", 12);
    assert_replays_lose_the_same("slot --t 2 --ebn0-db 10.5 --lambda x^3 --seed 9", 12);
}

#[test]
fn the_failures_are_those_that_the_run_counts() {
    for scenario in ["slot --t 2 --snr-db 3.5", "code simulate --ebn0-db 1.5"] {
        let scenario = format!("{scenario} --min-errors 30");
        let (result, failures) = (row(&scenario), rows(&format!("{scenario} --list-failures")));
        assert_eq!(failures.len() as f64, result["errors"]);
        assert!(failures.is_sorted_by(|a, b| a["trial"] < b["trial"]));
    }
    let scenario = "frame --scheme table --pe 0.1,0.2 --min-errors 20";
    let failures = rows(&format!("{scenario} --list-failures"));
    assert_eq!(failures.iter().map(|row| row["lost"]).sum::<f64>(), row(scenario)["lost"]);
    assert_reproducible("slot --t 1,2 --snr-db 3 --min-errors 3 --max-trials 600 --list-failures");
}

#[test]
fn a_replayed_word_decodes_to_the_same_bit_errors() {
    let scenario = "code simulate --payload 100 --n 200 --snr-db 1";
    let failure = rows(&format!("{scenario} --trials 40 --list-failures")).remove(0);
    let directory = tempdir().unwrap();
    let replay = format!("{scenario} --replay {} --out a.txt --format csv", failure["trial"]);
    let sent = parse_csv(&run_in(directory.path(), &replay)).remove(0);
    let payload = u128::from_str_radix(&sent.text["payload_sent"][2..], 16).unwrap();
    let samples = text_samples(&fs::read_to_string(directory.path().join("a.txt")).unwrap());
    let slope = (-2.0 * libm::pow(10.0, 0.1)) as f32;
    let llrs: Vec<f32> = samples.iter().map(|&y| slope * y as f32).collect();
    let code = Code::nr(100, 200).unwrap();
    let mut decoded = 0;
    Decoder::new(&code, &DecoderConfig::default())
        .unwrap()
        .decode(&llrs, |word| {
            decoded = u128::from(word.payload[1]) << 64 | u128::from(word.payload[0])
        })
        .unwrap();
    assert_eq!(f64::from((decoded ^ payload).count_ones()), failure["bit_errors"]);
}

#[test]
fn a_replay_needs_one_point_with_samples() {
    assert_refused("slot --snr-db 3 --replay 0", "each of the 5 points");
    assert_refused("frame --scheme table --pe 0.1 --replay 0", "no samples");
    assert_refused("slot --list-failures --checkpoint c", "drop it to list failures");
}
