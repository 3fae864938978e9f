//! Scenario files, and rows that repeat themselves.

use std::fs;
use std::path::Path;

use tempfile::tempdir;

use crate::common::{WIMAX, assert_refused_in, command, parse_csv, row, run, run_in};

const CALLS: [&str; 5] = [
    "slot --code peg --code-seed 3 --pilots 8 --estimator pilot --lambda 0.5x+0.5x^3 --ebn0-db 8,9 --t 2 --min-errors 20",
    "slot --code codes/wimax.qc --snr-db 2.5,2.6 --t 2 --trials 300 --seed 18446744073709551615",
    "frame --load 0.9,1.1 --activity binomial --population 200 --sic-rounds 3 --ebn0-db 9.1 --trials 20",
    "frame --scheme table --pe 0.1,0.25 --sic-efficiency 0.9 --users 60,70",
    "code simulate --k 50 --mpr 1 --n 150 --decoder sum-product --iterations 7 --ebn0-db 1,2",
];

fn directory_with_matrix() -> tempfile::TempDir {
    let directory = tempdir().unwrap();
    fs::create_dir(directory.path().join("codes")).unwrap();
    fs::copy(
        Path::new(env!("CARGO_MANIFEST_DIR")).join(WIMAX),
        directory.path().join("codes/wimax.qc"),
    )
    .unwrap();
    directory
}

fn command_of(call: &str) -> &str {
    call.split(" --").next().unwrap()
}

#[test]
fn a_printed_scenario_repeats_its_run() {
    let directory = directory_with_matrix();
    let run = |call: &str| run_in(directory.path(), call);
    for call in CALLS {
        fs::write(directory.path().join("s.toml"), run(&format!("{call} --print-scenario")))
            .unwrap();
        assert_eq!(
            run(&format!("{} --config s.toml --format csv", command_of(call))),
            run(&format!("{call} --format csv"))
        );
    }
}

#[test]
fn a_row_repeats_itself() {
    let directory = directory_with_matrix();
    let run = |call: &str| run_in(directory.path(), call);
    for call in CALLS {
        let expected = parse_csv(&run(&format!("{call} --format csv"))).remove(1);
        for file in ["result.csv", "result.json"] {
            run(&format!("{call} --out {file}"));
            let repeated = parse_csv(&run(&format!(
                "{} --config {file} --row 2 --format csv",
                command_of(call)
            )));
            assert_eq!(repeated.len(), 1);
            assert_eq!(repeated[0].text, expected.text);
        }
    }
}

#[test]
fn a_changed_matrix_file_is_noticed_but_other_line_ends_are_not() {
    let directory = directory_with_matrix();
    let matrix = directory.path().join("codes/wimax.qc");
    run_in(directory.path(), &format!("{} --out result.csv", CALLS[1]));
    let text = fs::read_to_string(&matrix).unwrap();
    fs::write(&matrix, text.replace('\n', "\r\n")).unwrap();
    run_in(directory.path(), "slot --config result.csv --row 1");
    fs::write(&matrix, text.replacen(" 23 ", " 22 ", 1)).unwrap();
    assert_refused_in(directory.path(), "slot --config result.csv --row 1", "has the hash");
}

#[test]
fn flags_override_a_file_and_its_rival_keys() {
    let directory = directory_with_matrix();
    fs::write(
        directory.path().join("codes/s.toml"),
        "code = 'wimax.qc'\nsnr_db = [1, 2]\nmin-errors = 5\nk = 90\nusers = 9",
    )
    .unwrap();
    let rows = parse_csv(&run_in(
        directory.path(),
        "slot --config codes/s.toml --ebn0-db 20 --trials 7 --k 80 --t 1 --format csv",
    ));
    assert_eq!(rows.len(), 1);
    assert_eq!(["ebn0_db", "trials", "k", "n"].map(|name| rows[0][name]), [20.0, 7.0, 80.0, 464.0]);
}

#[test]
fn the_example_scenarios_run() {
    assert_eq!(
        row("slot --config examples/paper-receiver.toml --snr-db 9 --t 2 --trials 100")["errors"],
        0.0
    );
    assert_eq!(
        row("slot --config examples/wimax-slot.toml --snr-db 9 --t 4 --trials 100")["errors"],
        0.0
    );
    assert!(row("frame --config examples/irsa-load.toml --load 0.5 --trials 10")["plr"] < 0.01);
    assert!(run("frame --config examples/crdsa.toml --print-scenario").contains("mpr = 1\n"));
}

#[test]
fn a_key_that_changes_the_system_is_not_passed_over_in_silence() {
    let directory = tempdir().unwrap();
    fs::write(directory.path().join("s.toml"), "csa = '4,2'\nusers = 9\nactivity = 'fixed'")
        .unwrap();
    let notes = |call: &str| {
        let output = command(&format!("{call} --config s.toml --snr-db 9 --trials 1"))
            .current_dir(&directory)
            .output()
            .unwrap();
        String::from_utf8(output.stderr).unwrap()
    };
    assert_eq!(
        notes("slot"),
        "note: s.toml: csa = 4,2 is not used here; the result is without it\n"
    );
    assert_eq!(notes("frame"), "");
}

#[test]
fn no_input_is_overwritten_by_the_result() {
    let directory = directory_with_matrix();
    let path = directory.path();
    fs::write(path.join("s.toml"), "t = '1,2'\nsnr-db = 3\ntrials = 10").unwrap();
    run_in(path, "slot --config s.toml --shard 0/1 --out pe.csv");
    for call in [
        "slot --config s.toml --out ./s.toml",
        "analyze loss --pe-table pe.csv --out codes/../pe.csv",
        "merge pe.csv --out pe.csv",
        "code export --code codes/wimax.qc --out codes/wimax.qc",
    ] {
        assert_refused_in(path, call, "overwrite an input");
    }
}

#[test]
fn every_command_takes_the_flags_that_scripts_pass_to_all() {
    for call in ["code info", "analyze threshold --pe 0"] {
        assert_eq!(run(&format!("{call} --seed 1 --threads 1 --simd portable")), run(call));
    }
}
