//! The expected values were computed independently of this crate, or are the papers' own.

mod mac;
mod phy;
mod required;
mod table;

use crate::DegreeDistribution;

fn lambda(text: &str) -> DegreeDistribution {
    text.parse().unwrap()
}

/// The distribution of the paper's Example 1.
fn example() -> DegreeDistribution {
    lambda("0.5102x^2+0.4898x^4")
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected} ± {tolerance}");
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: crate::Result<T>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}
