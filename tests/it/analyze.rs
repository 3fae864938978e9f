//! `analyze`, and the tables that feed it.

use std::path::Path;

use crate::common::{Row, assert_refused, assert_refused_in, parse_csv, row, rows, run, run_in};

const L: &str = "--lambda 0.5102x^2+0.4898x^4";
const TABLE: &str = "t,snr_db,trials,errors,p_e,k,mpr,n\n\
                     1,2.5,1000,400,0.4,100,2,200\n2,2.5,1000,400,0.4,100,2,200\n\
                     1,3.5,1000,100,0.1,100,2,200\n2,3.5,1000,100,0.1,100,2,200\n";

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected} ± {tolerance}");
}

fn rows_in(directory: &Path, arguments: &str) -> Vec<Row> {
    parse_csv(&run_in(directory, &format!("{arguments} --format csv")))
}

fn with_table(content: impl AsRef<[u8]>) -> tempfile::TempDir {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("pe.csv"), content).unwrap();
    directory
}

#[test]
fn flags_reach_the_formulas() {
    for (call, column, expected, tolerance) in [
        (format!("loss {L} --pe 0.2,0.2 --load 1.4"), "plr", 0.033431, 1e-6),
        (format!("loss {L} --pe-flat 0.2 --users 75 --sic-efficiency 0.97"), "plr", 0.048995, 1e-6),
        ("loss --pe 0 --load 0.5 --sic-rounds 1".into(), "p_inf", 0.632121, 1e-6),
        ("loss --lambda x --pe 0.1,0.5 --users 3 --slots 4".into(), "plr", 4.9 / 16.0, 1e-12),
        ("loss --lambda x --pe 0 --load 1".into(), "plr", 0.632121, 1e-6),
        (format!("threshold {L} --pe-flat 0.2 --mpr 3"), "threshold", 2.1126, 1e-4),
        (format!("threshold {L} --pe 0.2,0.2 --target-plr 0.025989"), "threshold", 1.0, 1e-3),
        ("threshold --csa 5,2 --pe 0".into(), "threshold", 0.7388, 1e-4),
        ("threshold --max-degree 4 --pe 0".into(), "threshold", 0.8683, 2e-4),
        ("boundary --lambda x^3 --pe 0.2,0.2".into(), "boundary", 1.7223, 1e-4),
        ("boundary --eta 0.625 --lambda1 0.4 --pe 0.02,0.02".into(), "boundary", 0.375, 5e-4),
        ("phy --front-end mod2 --snr-db 4.5 --t 2".into(), "p_e", 6.86e-4, 1e-6),
        ("phy --model mod2 --log-term false --snr-db 4.5 --t 1".into(), "p_e", 1.67e-3, 1e-5),
        ("phy --estimator pilot --pilots 6 --snr-db 6.9897 --t 1".into(), "p_f", 0.00617, 1e-5),
    ] {
        assert_near(row(&format!("analyze {call}"))[column], expected, tolerance);
    }
}

#[test]
fn every_command_runs_without_flags_and_its_rows_can_be_repeated() {
    let directory = tempfile::tempdir().unwrap();
    for command in ["loss", "threshold", "boundary", "phy", "required"] {
        run_in(directory.path(), &format!("analyze {command} --out all.csv"));
        let all = parse_csv(&std::fs::read_to_string(directory.path().join("all.csv")).unwrap());
        assert!(all.len() >= 5, "{command}");
        let again =
            rows_in(directory.path(), &format!("analyze {command} --config all.csv --row 4"));
        assert_eq!(again.iter().map(|row| &row.text).collect::<Vec<_>>(), [&all[3].text]);
    }
    let chart = rows("analyze exit");
    assert_eq!((chart.len(), chart[30]["q"], chart[30]["f_b"]), (101, 0.3, 0.3));
    let threads = |count| run(&format!("analyze required --format csv --threads {count}"));
    assert_eq!(threads(1), threads(2));
}

#[test]
fn every_command_draws_its_curve() {
    let directory = tempfile::tempdir().unwrap();
    for (command, axis) in [
        ("loss --pe 0.2 --load 0:0.1:1", "Load"),
        ("threshold --pe-flat 0:0.1:0.3 --mpr 1,2", "Slot error probability"),
        ("boundary --pe 0.2 --eta 0.1:0.1:0.5", "Efficiency"),
        ("exit", "User-to-slot"),
        ("phy", "SNR"),
        ("required --mpr 1,2 --users 25,50", "Active users"),
    ] {
        run_in(directory.path(), &format!("analyze {command} --plot curve.svg"));
        let picture = std::fs::read_to_string(directory.path().join("curve.svg")).unwrap();
        assert!(picture.contains(axis), "{command}");
    }
}

#[test]
fn the_required_energy_just_meets_the_target() {
    let scheme = "--lambda 0.3x+0.7x^2 --users 100";
    let found = row(&format!("analyze required {scheme}"));
    let (n, ebn0_db) = (found["best_n"], found["ebn0_db"]);
    let levels = format!("{},{}", ebn0_db - 0.01, ebn0_db + 1e-9);
    let loss = rows(&format!("analyze loss {scheme} --n {n} --ebn0-db {levels}"));
    assert!(loss[0]["plr"] > 0.05 && loss[1]["plr"] < 0.05);
    assert!(
        row("analyze required --users 100 --access boundary --lambda1 best")["ebn0_db"] < ebn0_db
    );
    assert_eq!(row("analyze required --spectral-efficiency 1.1").text["ebn0_db"], "");
}

#[test]
fn a_table_from_theory_gives_what_theory_gives() {
    let directory = tempfile::tempdir().unwrap();
    let code = "--scheme random --k 50 --mpr 3 --n 300";
    run_in(directory.path(), &format!("analyze phy {code} --snr-db -3:0.05:-1 --out pe.json"));
    for lambda in ["x", "x^3"] {
        let call = format!("analyze loss --lambda {lambda} --users 70 --snr-db -1.97");
        let direct = row(&format!("{call} {code}"));
        let looked_up = &rows_in(directory.path(), &format!("{call} --pe-table pe.json"))[0];
        assert_near(looked_up["plr"] / direct["plr"], 1.0, 0.005);
        assert_eq!((looked_up["ebn0_db"], looked_up["load"]), (direct["ebn0_db"], 0.7));
    }
}

#[test]
fn a_measured_table_predicts_a_large_frame() {
    let directory = tempfile::tempdir().unwrap();
    let directory = directory.path();
    for (code, snr_db, lambda, load) in
        [("--mpr 2", 3.0, "0.3x+0.7x^2", 0.7), ("--mpr 1 --n 200", 2.5, "x^2", 0.3)]
    {
        let slots = format!("slot {code} --snr-db {snr_db} --t 1,2 --trials 20000 --out pe.csv");
        run_in(directory, &slots);
        let point = format!("--lambda {lambda} --slots 2000 --load {load} --snr-db {snr_db}");
        let measured = &rows_in(directory, &format!("frame {code} {point} --trials 60"))[0];
        let predicted =
            rows_in(directory, &format!("analyze loss --pe-table pe.csv {point}"))[0]["plr"];

        // The table's own uncertainty, carried through the analysis.
        let table = parse_csv(&std::fs::read_to_string(directory.join("pe.csv")).unwrap());
        let high = format!("{},{}", table[0]["p_e_high"], table[1]["p_e_high"]);
        let of_table = row(&format!("analyze loss --pe {high} {point}"))["plr"] - predicted;
        let of_frames = measured["plr_high"] - measured["plr"];
        let tolerance = 1.5 * libm::hypot(of_table, of_frames);
        assert!(tolerance < 0.2 * predicted, "the test is too weak: {tolerance} of {predicted}");
        assert_near(measured["plr"], predicted, tolerance);
    }
}

#[test]
fn a_table_feeds_frames_at_graph_level() {
    let directory = with_table(TABLE);
    let frame = format!("frame --scheme table {L} --users 400 --slots 400 --trials 200");
    let from_file = &rows_in(directory.path(), &format!("{frame} --pe-table pe.csv --snr-db 3"))[0];
    assert_near(from_file["plr"], 0.0265, 0.0025);
    assert_near(from_file["ebn0_db"], 3.0 + 10.0 * libm::log10(2.9796), 1e-9);
}

#[test]
fn tables_from_spreadsheets_give_the_clean_result() {
    let by_hand = "My table\r\n\r\nP_E;Note;SNR (dB);T\r\n0,1;a;3,5;2\r\n;;;\r\n0,1;b;3,5;1\r\n\
                   40%;;2,5;1\r\n0,4;;2,5;2\r\n;checked twice;;\r\n";
    let utf_16: Vec<u8> = by_hand.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [TABLE.as_bytes(), by_hand.as_bytes(), &utf_16] {
        let call = format!("analyze loss {L} --load 1 --snr-db 3 --pe-table pe.csv");
        assert_near(rows_in(with_table(content).path(), &call)[0]["plr"], 0.025989, 1e-6);
    }
}

#[test]
fn a_point_without_errors_is_not_taken_for_zero() {
    for content in ["t,snr_db,errors,trials\n1,3,0,1000\n", "t,snr_db,p_e,trials\n1,3,0,1000\n"] {
        let loss = rows_in(with_table(content).path(), "analyze loss --pe-table pe.csv --load 0");
        assert_near(loss[0]["p_inf"], 0.003682, 1e-6);
    }
}

#[test]
fn tables_that_would_mislead_are_refused() {
    for (content, flags, cause) in [
        (TABLE.to_owned(), "--snr-db 3.6", "covers 2.5 to 3.5 dB"),
        (TABLE.to_owned(), "--ebn0-db 3", "3.010 dB above the SNR"),
        (TABLE.to_owned(), "--n 400", "made with n = 200"),
        (TABLE.to_owned(), "--pe 0.1", "contradict"),
        (TABLE.to_owned(), "--pe-table-sha256 00", "other values"),
        (format!("{TABLE}1,4,10,1,0.1,100,2,300\n"), "", "mixes scenarios: n is"),
        (TABLE.replace("400,0.4", "400,0.004"), "", "400 errors in 1000 trials"),
        (TABLE.replace("\n2,", "\n3,"), "", "no t = 2"),
        (TABLE.replace("\n2,3.5", "\n,3.5"), "", "row 4: t is empty"),
        (TABLE.replace("snr_db", "ebn0_db"), "", "no column snr_db"),
        ("t,snr_db,p_e\n1,3,0\n".to_owned(), "", "number of trials"),
    ] {
        let call = format!("analyze loss --pe-table pe.csv {flags}");
        assert_refused_in(with_table(content).path(), &call, cause);
    }
}

#[test]
fn wrong_calls_are_refused_and_a_sweep_survives_points_without_an_answer() {
    for (call, cause) in [
        ("loss --pe 1.2", "from 0 to 1"),
        ("loss --pe 0.1,0.1 --mpr 3", "one for each t"),
        ("loss --load -1", "--load"),
        ("loss --n 200", "decodes at no SNR"),
        ("loss --load 0:0.001:9 --snr-db 1:0.01:5", "shorten"),
        ("threshold --pe 0.9", "no threshold"),
        ("threshold --csa 4,2 --lambda x^2 --pe 0", "contradict"),
        ("boundary --pe 0.4", "below 0.5"),
        ("phy --model gaussian --mpr 2", "one user"),
        ("required --target-plr 0", "target loss"),
        ("required --access boundary --sic-efficiency 0.9", "given Λ"),
    ] {
        assert_refused(&format!("analyze {call}"), cause);
    }
    let sweep = rows("analyze boundary --pe-flat 0.4,0.2");
    assert!(sweep[0].text["boundary"].is_empty() && sweep[1]["boundary"] > 1.0);
}
