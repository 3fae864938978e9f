//! `transmit` and `receive`.

use std::fs;
use std::path::Path;

use gmac_phy::mac::{self, FrameConfig};
use gmac_phy::phy::{Phy, SlotConfig};
use tempfile::tempdir;

use crate::common::{assert_refused_in, command, parse_csv, run, run_in};

/// The sorted column of messages that a call prints.
pub fn messages(directory: &Path, arguments: &str) -> Vec<String> {
    let rows = parse_csv(&run_in(directory, &format!("{arguments} --format csv")));
    let mut messages: Vec<String> = rows.iter().map(|row| row.text["message"].clone()).collect();
    messages.sort();
    messages
}

pub fn text_samples(text: &str) -> Vec<f64> {
    text.lines().filter(|line| !line.starts_with('#')).map(|line| line.parse().unwrap()).collect()
}

#[test]
fn messages_come_back_from_every_format_with_and_without_noise() {
    let directory = tempdir().unwrap();
    let at = directory.path();
    for noise in ["", "--snr-db 7", "--ebn0-db 14"] {
        let scenario = format!("--k 64 --mpr 3 --pilots 4 --lambda x^3 --slots 20 {noise}");
        for file in ["a.npy", "a.txt", "a.sigmf-meta"] {
            let sent = messages(at, &format!("transmit {scenario} --users 30 --out {file}"));
            assert_eq!(sent.len(), 30);
            assert_eq!(messages(at, &format!("receive {file} {scenario}")), sent);
            if file.contains("sigmf") {
                assert_eq!(messages(at, "receive a.sigmf-data"), sent);
            }
        }
    }
}

#[test]
fn every_slot_code_is_received_without_noise_and_without_an_snr() {
    let directory = tempdir().unwrap();
    let at = directory.path();
    for code in [
        "--layers 2",
        "--scheme random --k 10",
        "--code bch:255,207 --k 90",
        "--gain-error 0.1",
        "--layers 2 --gain-error 0.02",
        "--csa 4,2 --code bch:255,207",
    ] {
        let sent =
            messages(at, &format!("transmit {code} --slots 12 --users 6 --out a.sigmf-meta"));
        assert_eq!(messages(at, "receive a.sigmf-meta"), sent, "{code}");
    }
}

#[test]
fn the_seed_gives_the_same_messages_at_any_snr_and_noise_of_the_stated_power() {
    let clean = text_samples(&run("transmit --seed 5"));
    let noisy = text_samples(&run("transmit --seed 5 --ebn0-db 10"));
    assert_eq!(clean.len(), 30_000);
    let power = clean.iter().zip(&noisy).map(|(x, y)| (x - y) * (x - y)).sum::<f64>() / 30_000.0;
    // σ² = n d̄ / (2 k Eb/N0), measured to √(2 / 30000) = 0.8%.
    assert!((power / 0.4 - 1.0).abs() < 0.03, "{power}");
}

#[test]
fn messages_may_be_a_list_a_file_or_an_earlier_result() {
    let directory = tempdir().unwrap();
    let at = directory.path();
    let transmit = |messages: &str| format!("transmit --slots 4 --snr-db 5 --messages {messages}");
    let expected = run_in(at, &transmit("10,0xC0FFEE"));
    fs::write(at.join("list.txt"), "\u{feff}# two\r\n10\r\n\r\nc0ffee\r\n").unwrap();
    for format in ["csv", "json"] {
        let listed = run_in(at, &format!("{} --out a.npy --format {format}", transmit("list.txt")));
        fs::write(at.join("sent"), listed).unwrap();
        assert_eq!(run_in(at, &transmit("sent")), expected);
    }
    fs::write(at.join("abc"), "1").unwrap();
    assert_refused_in(at, &transmit("abc"), "both a message and a file");
    assert_refused_in(at, &transmit("lost.txt"), "nor is there a file");
    assert_refused_in(at, &transmit("0"), "0 is no message");
    assert_refused_in(at, &transmit("1ff --k 8"), "has 9 bits, but k = 8");
}

#[test]
fn what_cannot_be_received_is_refused_or_reported() {
    let directory = tempdir().unwrap();
    let at = directory.path();
    run_in(at, "transmit --slots 10 --users 5 --snr-db 8 --out a.npy");
    for (flags, cause) in [
        ("--slots 10", "give snr-db or ebn0-db"),
        ("--snr-db 8", "4000 samples, but 75 slots of n = 400 make 30000"),
        ("--slots 10 --snr-db 8 --estimator genie", "genie"),
        ("--slots 10 --snr-db 8,9", "give one value"),
        ("--slots 10 --snr-db 8 --out ./a.npy", "would overwrite the samples"),
    ] {
        assert_refused_in(at, &format!("receive a.npy {flags}"), cause);
    }
    let mut wrong = command("receive a.npy --slots 10 --snr-db 20 --format csv");
    let output = wrong.current_dir(at).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("10 of 10 slots stay unresolved"));
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.starts_with("message,") && text.lines().count() == 1, "{text}");
}

#[test]
fn without_an_snr_a_frame_is_read_in_full_or_refused_at_every_level_of_noise() {
    let phy = Phy::new(&SlotConfig::default()).unwrap();
    let mut frame = FrameConfig::default();
    frame.slots = 8;
    let sent = [1, 2, 3, 4, 5, 6];
    for snr_db in [0, 10, 30, 38, 39, 40, 57, 58, 59, 60, 100] {
        let samples = mac::transmit(&phy, &frame, &sent, Some(snr_db.into()), 0).unwrap();
        match mac::receive(&phy, &frame, &samples, None) {
            Ok(reception) => assert!(reception.messages == sent && snr_db > 50, "{snr_db}"),
            Err(_) => assert!(snr_db < 60),
        }
    }
    for bad in [f32::NAN, f32::INFINITY, 1e30] {
        assert!(mac::receive(&phy, &frame, &[bad; 3200], Some(5.0)).is_err());
    }
}

#[test]
fn the_trace_tells_how_cancellation_frees_overloaded_slots() {
    let directory = tempdir().unwrap();
    let at = directory.path();
    let sent = messages(at, "transmit --slots 12 --users 14 --seed 2 --out a.sigmf-meta");
    let trace = parse_csv(&run_in(at, "receive a.sigmf-meta --trace --format csv"));
    let (first, later) = trace.split_at(12);
    assert_eq!(first.iter().map(|row| row["count"]).sum::<f64>(), 28.0);
    assert!(!later.is_empty());
    for row in later {
        assert!(row["round"] > 1.0);
        let before = &first[row["slot"] as usize];
        assert!(before.text["outcome"] == "overloaded" && row["count"] < before["count"]);
    }
    let revealed = trace.iter().flat_map(|row| row.text["revealed"].split_whitespace());
    let mut revealed: Vec<&str> = revealed.collect();
    revealed.sort_unstable();
    assert_eq!(revealed, sent);
}

#[test]
fn the_example_of_the_specification_holds() {
    let samples = text_samples(&run("transmit --messages 123456789abcdef0123456789"));
    let start = [1, 1, -1, 1, -1, 1, -1, 1, 1, -1, -1, 1, -1, -1, -1, 1].map(f64::from);
    for (slot, samples) in samples.chunks(400).enumerate() {
        assert_eq!(samples[..16], if [31, 25].contains(&slot) { start } else { [0.0; 16] });
    }
}
