//! Checkpoints, signals and shards give the result of one unbroken run.

use std::fs;

use tempfile::tempdir;

use crate::common::{assert_refused_in, run, run_in};

#[test]
fn a_finished_run_is_extended_and_other_runs_are_refused() {
    let directory = tempdir().unwrap();
    let path = directory.path();
    let call = "slot --snr-db 3,3.5 --t 2 --format csv";
    for stop in ["--trials 30", "--min-errors 20", "--min-errors 20", "--min-errors 90"] {
        assert_eq!(
            run_in(path, &format!("{call} {stop} --checkpoint c.json")),
            run(&format!("{call} {stop}"))
        );
    }
    let saved = fs::read(path.join("c.json")).unwrap();
    for (change, cause) in [
        ("--seed 1", "seed is 0 there and 1 here"),
        ("--front-end mod2", "front_end is exact there and mod2 here"),
        ("--snr-db 3", "snr_db is 3.5 there and 3 here"),
        ("--min-errors 20", "past this stop rule"),
        ("--trials 300", "past this stop rule"),
        ("--out c.json", "overwrite the checkpoint"),
    ] {
        assert_refused_in(path, &format!("{call} --checkpoint c.json {change}"), cause);
    }
    assert_eq!(fs::read(path.join("c.json")).unwrap(), saved);
    fs::write(path.join("c.json"), &saved[..saved.len() / 2]).unwrap();
    assert_refused_in(path, &format!("{call} --checkpoint c.json"), "damaged");
}

#[test]
fn a_checkpoint_of_version_1_is_resumed_without_repeating_its_trials() {
    // The stored counts are not the true ones, so they can only come from the file.
    let stored = r#"{"format":"gmac-phy checkpoint","version":1,"points":[{"point":{"command":"frame",
        "scheme":"table","mpr":"1","pe":"0","sic_efficiency":"1","k":"100","n":"400","lambda":"x^2",
        "activity":"fixed","sic_rounds":"","seed":"0","users":"1","slots":"75","load":"0.013333333333333334",
        "snr_db":"","first_trial":"0"},"min_errors":null,"counts":{"trials":5,"errors":3,"sent":5,"lost":3,
        "false_alarms":0,"count_errors":0,"undetected":0,"rounds":2,"lost_squared":3,"lost_times_sent":3,
        "sent_squared":5}}]}"#;
    let directory = tempdir().unwrap();
    let call = "frame --scheme table --pe 0 --users 1 --trials 12 --checkpoint c.json --format csv";
    fs::write(directory.path().join("c.json"), stored).unwrap();
    assert_eq!(crate::common::parse_csv(&run_in(directory.path(), call))[0]["plr"], 0.25);
    fs::write(directory.path().join("c.json"), stored.replace("\"version\":1", "\"version\":2"))
        .unwrap();
    assert_refused_in(directory.path(), call, "install a later");
}

#[cfg(unix)]
#[test]
fn a_run_that_is_stopped_by_any_signal_resumes_to_the_same_bytes() {
    use std::process::{Command, Stdio};

    use crate::common::{command, parse_csv};

    let directory = tempdir().unwrap();
    let checkpoint = directory.path().join("c.json");
    let stored_trials = || {
        let file: serde_json::Value = serde_json::from_slice(&fs::read(&checkpoint).ok()?).unwrap();
        file["points"][0]["counts"]["trials"].as_u64()
    };
    // Each signal comes twice, as from `timeout`. A slow level for the endless runs, so that the unbroken run is quick.
    let call = "slot --snr-db 2.5 --t 2 --format csv";
    for signal in ["INT", "KILL", "TERM"] {
        let before = stored_trials().unwrap_or(0);
        let mut endless = command(&format!(
            "{call} --trials 1e12 --checkpoint c.json --simd portable --threads 1"
        ));
        let child = endless
            .current_dir(&directory)
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        for _ in 0..3000 {
            if stored_trials() > Some(before) {
                break;
            }
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{signal} {0}; kill -{signal} {0}; true", child.id())])
                .status()
                .unwrap()
                .success()
        );
        let output = child.wait_with_output().unwrap();
        assert!(stored_trials() > Some(before));
        if signal != "KILL" {
            assert_eq!(output.status.code(), Some(130));
            let partial = &parse_csv(&String::from_utf8(output.stdout).unwrap())[0];
            assert_eq!(
                (&*partial.text["partial"], Some(partial["trials"] as u64)),
                ("true", stored_trials())
            );
        }
    }
    let whole = format!("{call} --trials {}", stored_trials().unwrap() + 1000);
    assert_eq!(run_in(directory.path(), &format!("{whole} --checkpoint c.json")), run(&whole));
}

#[test]
fn shards_merge_to_the_unsharded_bytes() {
    let directory = tempdir().unwrap();
    let run = |call: &str| run_in(directory.path(), call);
    for call in [
        "slot --snr-db 3,3.5 --t 1:3 --trials 1000",
        "frame --users 60,70 --activity poisson --ebn0-db 9 --trials 35",
        "frame --scheme table --pe 0.1 --trials 2",
        "code simulate --ebn0-db 1,2 --trials 700",
    ] {
        for (shard, file) in ["a.csv", "b.json", "c.csv"].iter().enumerate() {
            run(&format!("{call} --shard {shard}/3 --out {file}"));
        }
        for format in ["csv", "json", "table"] {
            assert_eq!(
                run(&format!("merge c.csv a.csv b.json --format {format}")),
                run(&format!("{call} --format {format}"))
            );
        }
    }
}

#[test]
fn merging_refuses_overlaps_gaps_and_mixtures() {
    let directory = tempdir().unwrap();
    let path = directory.path();
    for (file, rest) in [
        ("0", "--shard 0/2"),
        ("1", "--shard 1/2"),
        ("third", "--shard 1/3"),
        ("seed", "--shard 1/2 --seed 1"),
        ("long", "--shard 1/2 --trials 20"),
        ("whole", ""),
    ] {
        run_in(path, &format!("slot --snr-db 3 --t 2 --trials 10 {rest} --out {file}"));
    }
    for (files, cause) in [
        ("0 1 0", "overlap"),
        ("1", "add 0/2"),
        ("0 third", "0/2 and 1/3"),
        ("0 seed", "seed is 0 and 1"),
        ("0 long", "max_trials is 10 and 20"),
        ("whole", "no result of a run with --shard"),
    ] {
        assert_refused_in(path, &format!("merge {files}"), cause);
    }
    assert_refused_in(path, "slot --shard 0/2", "add --trials");
    assert_refused_in(path, "slot --shard 2/2 --trials 9", "count from 0");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_and_a_closed_pipe_is_none() {
    let mut call = crate::common::command("slot --snr-db 3 --trials 10");
    let full = call.stdout(fs::File::create("/dev/full").unwrap()).output().unwrap();
    assert_eq!(full.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&full.stderr).contains("No space left"));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let closed = call.stdout(writer).output().unwrap();
    assert!(closed.status.success() && closed.stderr.is_empty());
}

#[test]
fn a_shard_may_come_back_from_a_spreadsheet() {
    let directory = tempdir().unwrap();
    let run = |call: &str| run_in(directory.path(), call);
    let call = "slot --snr-db 3.25 --t 2 --trials 100 --format csv";
    run(&format!("{call} --shard 0/2 --out a.csv"));
    let other = run(&format!("{call} --shard 1/2"));
    let edited =
        other.replacen('\n', ",remarks\n", 1).replace("6.2602999566398125", "6.26029995663981");
    assert!(edited.contains(",6.26029995663981,"));
    fs::write(directory.path().join("b.csv"), format!("{},checked\n", edited.trim_end())).unwrap();
    assert_eq!(run("merge a.csv b.csv --format csv"), run(call));
}

#[test]
fn a_table_counts_no_trial_twice_and_does_not_rise_at_a_point_without_errors() {
    let directory = tempdir().unwrap();
    let table = "t,snr_db,errors,trials,seed\n1,1,10,100,0\n1,1,10,200,0\n1,1,5,100,1\n1,2,1,1000,0\n1,3,0,1000,0\n";
    fs::write(directory.path().join("pe.csv"), table).unwrap();
    let rows = crate::common::parse_csv(&run_in(
        directory.path(),
        "analyze threshold --pe-table pe.csv --format csv",
    ));
    assert_eq!(rows.iter().map(|row| row["p_e1"]).collect::<Vec<_>>(), [0.05, 0.001, 0.001]);
}
