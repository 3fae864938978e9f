//! What a slot does to a packet that meets a Poisson number of others.

use libm::exp;

use super::search::{bisect, last_true, scan_and_minimize};
use crate::error::{Result, ensure};

/// The largest T. Poisson terms that matter stay clear of underflow up to here.
pub(super) const MAX_MPR: usize = 256;

/// Checked error probabilities for t = 1..T. Beyond T they are 1.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct SlotErrors(Vec<f64>);

impl SlotErrors {
    pub fn new(probabilities: &[f64]) -> Result<Self> {
        ensure!(
            (1..=MAX_MPR).contains(&probabilities.len()),
            "there are {} error probabilities: give one for each t from 1 to T, with T at most \
             {MAX_MPR}",
            probabilities.len()
        );
        for (t, p) in (1..).zip(probabilities) {
            ensure!(
                (0.0..=1.0).contains(p),
                "the error probability for t = {t} is {p}: give a value from 0 to 1"
            );
        }
        Ok(Self(probabilities.to_vec()))
    }

    pub fn mpr(&self) -> usize {
        self.0.len()
    }

    /// P_E|t, for t ≥ 1.
    pub fn given(&self, t: usize) -> f64 {
        self.0.get(t - 1).copied().unwrap_or(1.0)
    }

    /// The probability of failure among Poisson(x) other packets: f_s under ideal SIC.
    ///
    /// It is a sum of positive terms, so tiny values keep their digits.
    pub fn failure(&self, x: f64) -> f64 {
        let (mut term, mut head, mut failure) = (exp(-x), 0.0, 0.0);
        for (t, p) in (1..).zip(&self.0) {
            head += term;
            failure += term * p;
            term *= x / f64::from(t);
        }
        if head < 0.99 {
            return (failure + (1.0 - head)).min(1.0);
        }
        let mut others = self.mpr() as f64;
        while term > failure * 1e-17 {
            failure += term;
            others += 1.0;
            term *= x / others;
        }
        failure.min(1.0)
    }

    /// The integral of 1 − `failure` from 0 to x: the right side of the equation for G1.
    pub fn success_area(&self, x: f64) -> f64 {
        let (mut term, mut at_least, mut area) = (exp(-x), -libm::expm1(-x), 0.0);
        for (t, p) in (1..).zip(&self.0) {
            area += (1.0 - p) * at_least;
            term *= x / f64::from(t);
            at_least -= term;
        }
        area
    }

    /// An x beyond which a slot is all but sure to be overloaded.
    pub fn overload(&self) -> f64 {
        2.0 * self.mpr() as f64 + 50.0
    }

    /// The largest x with `failure(x)` ≤ level, or 0.
    pub fn last_within(&self, level: f64) -> f64 {
        let within = |x| self.failure(x) <= level;
        if self.0.is_sorted() {
            bisect(0.0, self.overload(), 1e-14, within)
        } else {
            last_true(self.overload(), 1024, within)
        }
    }

    /// The largest `failure` from 0 to x. Only a table that dips can put it before x.
    pub fn worst_up_to(&self, x: f64) -> f64 {
        if self.0.is_sorted() {
            return self.failure(x);
        }
        -scan_and_minimize((0.0, x), 64, 1e-6, |x| -self.failure(x)).1
    }
}
