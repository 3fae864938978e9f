//! Neither a hang-up, an interruption nor a lack of memory costs a result.

use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use gmac_phy::io::job::{Job, Monitor, Progress};
use tempfile::tempdir;

use crate::common::run_in;

/// Stops the run after its first trials, and keeps the notes.
struct Impatient(Vec<String>);

impl Monitor for Impatient {
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        if progress.trials > 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn note(&mut self, note: &str) {
        self.0.push(note.to_owned());
    }
}

fn names(directory: &Path) -> String {
    let entries = fs::read_dir(directory).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names.join(" ")
}

#[test]
fn an_interrupted_job_replaces_only_a_partial_table() {
    let directory = tempdir().unwrap();
    let file = |name| directory.path().join(name).to_str().unwrap().to_owned();
    let read = |name| fs::read_to_string(file(name)).unwrap();
    let interrupt = |settings: &[(&str, &str)]| {
        let (mut job, mut monitor) = (Job::new("slot").unwrap(), Impatient(Vec::new()));
        for (key, text) in [("snr-db", "2"), ("t", "2"), ("trials", "1e12")].iter().chain(settings)
        {
            job.set(key, text).unwrap();
        }
        job.run(&mut monitor).unwrap();
        monitor.0
    };
    for _ in 0..2 {
        assert_eq!(interrupt(&[("out", &file("a.csv"))]), [""; 0]);
        assert!(names(directory.path()) == "a.csv" && read("a.csv").contains(",partial"));
    }
    run_in(directory.path(), "slot --snr-db 2 --t 2 --trials 50 --out a.csv --plot a.svg");
    let finished = [read("a.csv"), read("a.svg")];
    assert!(!finished[0].contains("partial"));
    for picture in ["a.partial.svg", "a.partial-2.svg"] {
        let notes = interrupt(&[("out", &file("a.csv")), ("plot", &file("a.svg"))]);
        assert!(notes[0].ends_with("a.partial.csv") && notes[1].ends_with(picture), "{notes:?}");
        assert!(read("a.partial.csv").contains(",partial") && read(picture).contains("partial"));
        assert_eq!([read("a.csv"), read("a.svg")], finished);
    }
}

#[cfg(unix)]
mod unix {
    use std::process::{Command, Stdio};

    use super::*;

    /// The command, from a shell that has run `setup`.
    fn after(setup: &str, arguments: &str, directory: &Path) -> Command {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{setup}; exec \"$0\" {arguments}")]);
        shell.arg(env!("CARGO_BIN_EXE_gmac-phy")).current_dir(directory);
        shell.stdout(Stdio::piped()).stderr(Stdio::piped());
        shell
    }

    #[test]
    fn ignored_signals_stay_ignored_and_another_keeps_the_finished_file() {
        let directory = tempdir().unwrap();
        let path = directory.path();
        let call = "slot --snr-db 9 --t 1 --threads 1 --out a.csv";
        run_in(path, &format!("{call} --trials 5"));
        let finished = fs::read(path.join("a.csv")).unwrap();
        let endless = format!("{call} --trials 1e12 --checkpoint c.json");
        let mut child = after("trap '' HUP INT", &endless, path).spawn().unwrap();
        let (id, mut saved) = (child.id(), String::new());
        let mut wait_for_more_trials = || loop {
            assert_eq!(child.try_wait().unwrap(), None, "the run has ended");
            let text = fs::read_to_string(path.join("c.json")).unwrap_or_default();
            if text != saved && !text.contains("\"trials\":0") {
                break saved = text;
            }
            std::thread::sleep(std::time::Duration::from_millis(20));
        };
        let send = |signal| {
            let kill = Command::new("sh").args(["-c", &format!("kill -{signal} {id}")]).status();
            assert!(kill.unwrap().success());
        };
        wait_for_more_trials();
        send("HUP");
        send("INT");
        // A run that stops saves once more, and may have been saving already.
        (0..3).for_each(|_| wait_for_more_trials());
        send("TERM");
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(130));
        assert!(String::from_utf8_lossy(&output.stderr).contains("result is in a.partial.csv"));
        assert_eq!(fs::read(path.join("a.csv")).unwrap(), finished);
        assert_eq!(names(path), "a.csv a.partial.csv c.json");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn short_memory_gives_the_same_rows_on_fewer_threads_or_a_refusal() {
        let directory = tempdir().unwrap();
        let under = |limit: &str, call: &str| {
            let output =
                after(&format!("ulimit {limit}"), call, directory.path()).output().unwrap();
            let text = |bytes| String::from_utf8(bytes).unwrap();
            (output.status.code(), text(output.stdout), text(output.stderr))
        };
        // A frame takes 180 MB.
        let frame = "--slots 100000 --users 1000 --snr-db 4";
        let call = format!("frame {frame} --trials 2 --threads 4 --format csv");
        let rows = run_in(directory.path(), &call);
        for limit in ["-v 400000", "-d 300000"] {
            let (status, out, note) = under(limit, &call);
            assert_eq!((status, &out), (Some(0), &rows), "{note}");
            assert!(note.contains("1 of 4 threads") && note.contains(&limit[..2]), "{note}");
        }
        for call in [
            &call,
            &format!("{call} --list-failures"),
            &format!("frame {frame} --replay 0 --out a.npy"),
            &format!("transmit {frame} --out a.npy"),
            "transmit --slots 20000 --users 9 --snr-db 4",
            "transmit --slots 10 --users 100000 --out a.npy",
            "frame --scheme table --pe 0 --slots 1e6 --users 1e6 --trials 1",
        ] {
            let (status, _, error) = under("-v 160000", call);
            assert!(status == Some(2) && error.contains("not enough memory"), "{call}: {error}");
        }
        // It takes 135 MiB, of which the samples are under a quarter.
        let short_slots = "frame --n 16 --k 4 --mpr 1 --crc 0 --code peg --slots 500000 --users 10";
        let (status, _, error) =
            under("-d 125000", &format!("{short_slots} --trials 1 --snr-db 9"));
        assert!(status == Some(2) && error.contains("not enough memory"), "{error}");
    }
}
