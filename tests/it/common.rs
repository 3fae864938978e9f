//! Runs the command as a user does, and reads what it prints.

use std::collections::HashMap;
use std::path::Path;
use std::process::{Command, Output};

pub const WIMAX: &str = "examples/codes/wimax-576-288.qc";

/// The command with arguments that spaces separate, to run in the project's directory.
pub fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gmac-phy"));
    command.args(arguments.split_whitespace()).current_dir(env!("CARGO_MANIFEST_DIR"));
    command
}

fn output(directory: &Path, arguments: &str) -> Output {
    command(arguments).current_dir(directory).output().unwrap()
}

/// The standard output of a call that must succeed.
pub fn run_in(directory: &Path, arguments: &str) -> String {
    let output = output(directory, arguments);
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub fn run(arguments: &str) -> String {
    run_in(Path::new(env!("CARGO_MANIFEST_DIR")), arguments)
}

/// Asserts that the call is refused as a wrong call, with a message that holds `cause`.
pub fn assert_refused_in(directory: &Path, arguments: &str, cause: &str) {
    let output = output(directory, arguments);
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{arguments}: {message}");
    assert!(message.contains(cause), "{arguments}: {message}");
    assert!(output.stdout.is_empty(), "{arguments}");
}

pub fn assert_refused(arguments: &str, cause: &str) {
    assert_refused_in(Path::new(env!("CARGO_MANIFEST_DIR")), arguments, cause);
}

/// A row of CSV. Indexing gives a cell as a number.
#[derive(Debug)]
pub struct Row {
    pub text: HashMap<String, String>,
    numbers: HashMap<String, f64>,
}

impl std::ops::Index<&str> for Row {
    type Output = f64;

    fn index(&self, name: &str) -> &f64 {
        self.numbers.get(name).unwrap_or_else(|| panic!("no number {name} in {:?}", self.text))
    }
}

pub fn parse_csv(text: &str) -> Vec<Row> {
    let row = |text: HashMap<String, String>| {
        let numbers = text
            .iter()
            .filter_map(|(name, cell)| Some((name.clone(), cell.parse().ok()?)))
            .collect();
        Row { text, numbers }
    };
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(|cells| row(cells.unwrap()))
        .collect()
}

pub fn rows(arguments: &str) -> Vec<Row> {
    parse_csv(&run(&format!("{arguments} --format csv")))
}

/// The only row of a call.
pub fn row(arguments: &str) -> Row {
    let mut rows = rows(arguments);
    assert_eq!(rows.len(), 1, "{arguments}");
    rows.remove(0)
}

/// Asserts that two rates, each measured from so many errors, are within 3.5 standard deviations.
pub fn assert_same_rate(
    what: &str,
    (ours, our_errors): (f64, f64),
    (theirs, their_errors): (f64, f64),
) {
    let deviation = ((1.0 - ours) / our_errors + (1.0 - theirs) / their_errors).sqrt();
    assert!(libm::log(ours / theirs).abs() <= 3.5 * deviation, "{what}: {ours} against {theirs}");
}

/// Asserts that the CSV is the same for 1 and 2 threads and at every SIMD level.
pub fn assert_reproducible(arguments: &str) {
    let expected = run(&format!("{arguments} --format csv --threads 1"));
    for simd in gmac_phy::ldpc::Simd::available() {
        assert_eq!(
            run(&format!("{arguments} --format csv --threads 2 --simd {simd}")),
            expected,
            "{arguments} at {simd}"
        );
    }
}
