//! The convergence boundary: the threshold that no degree distribution can pass.

use super::check_margin;
use super::search::{bisect, last_true};
use super::slot_errors::SlotErrors;
use crate::error::{Result, ensure};

/// An upper bound on G*(e), and its two parts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Boundary {
    /// min(G1, G2).
    pub load: f64,
    /// The bound from the areas of the EXIT chart.
    pub g1: f64,
    /// The bound from users with one replica, who are never cancelled in time. Infinite if Λ_1 = 0.
    pub g2: f64,
}

/// The bound on the threshold of every Λ with efficiency η = 1 / d̄ and the given Λ_1.
pub fn boundary(p_e: &[f64], eta: f64, lambda1: f64, e: f64) -> Result<Boundary> {
    let errors = SlotErrors::new(p_e)?;
    check_margin(e)?;
    check_lambda1(lambda1)?;
    let level = errors.given(1) * (1.0 + e);
    ensure!(
        level < 0.5,
        "P_E|1 (1 + e) is {level:.4}, but the boundary holds only below 0.5: lower e or P_E|1 \
         (raise the SNR)"
    );
    let (reach, delivered) = reach_and_delivery(&errors, lambda1, level);
    let most = (1.0 - errors.given(1)) / delivered;
    ensure!(
        eta >= 1e-6 && eta <= most * (1.0 + 1e-12),
        "η is {eta}, but with this P_E|1 and Λ_1 the boundary holds from 1e-6 to {most:.4}: \
         give η = 1 / (mean degree)"
    );
    let beyond = errors.mpr() as f64 / delivered;
    let g1 = last_true(beyond, 256, |load| load * delivered < errors.success_area(load / eta));
    let g2 = if lambda1 > 0.0 { reach / lambda1 } else { f64::INFINITY };
    Ok(Boundary { load: g1.min(g2), g1, g2 })
}

pub(super) fn check_lambda1(lambda1: f64) -> Result<()> {
    ensure!(
        (0.0..=1.0).contains(&lambda1),
        "Λ_1 is {lambda1}, but it is the share of users with one replica: give 0 to 1"
    );
    Ok(())
}

/// The most that Λ(p) can be, given Λ_1.
fn worst_loss(lambda1: f64, p: f64) -> f64 {
    lambda1 * p + (1.0 - lambda1) * p * p
}

/// The most interference that keeps f_s within `level`, and the factor c of G1.
///
/// Where a table dips, f_s can pass the level before it comes back. The overlap of the two areas
/// then extends to that peak, so c must too if G1 is to stay a bound.
fn reach_and_delivery(errors: &SlotErrors, lambda1: f64, level: f64) -> (f64, f64) {
    let reach = errors.last_within(level);
    (reach, 1.0 - worst_loss(lambda1, errors.worst_up_to(reach).max(level)))
}

/// The least d̄ with which the boundary lies above `load` at a loss below `target`, and its Λ_1.
///
/// Λ_1 and e are chosen freely where they are `None`.
pub(super) fn least_mean_degree(
    errors: &SlotErrors,
    load: f64,
    target: f64,
    lambda1: Option<f64>,
    e: Option<f64>,
) -> Option<(f64, f64)> {
    let delivery = |lambda1: f64| {
        let root = (lambda1 * lambda1 + 4.0 * (1.0 - lambda1) * target).sqrt();
        let highest = (2.0 * target / (lambda1 + root)).min(0.5);
        let lowest = errors.given(1) * (1.0 + e.unwrap_or(0.0));
        if lowest >= highest {
            return None;
        }
        let level = if e.is_some() { lowest } else { highest };
        let (reach, delivered) = reach_and_delivery(errors, lambda1, level);
        (load * lambda1 <= reach).then_some(delivered)
    };
    // A larger Λ_1 never costs energy, so the best is the largest that meets the target.
    let lambda1 = lambda1.unwrap_or_else(|| bisect(0.0, 1.0, 1e-5, |x| delivery(x).is_some()));
    let needed = load * delivery(lambda1)?;
    let enough = |mean_degree: f64| errors.success_area(load * mean_degree) > needed;
    let (least, most) = (2.0 - lambda1, errors.overload() / load);
    let mean_degree = if enough(least) {
        least
    } else {
        enough(most).then(|| bisect(most, least, 1e-7, enough))?
    };
    Some((mean_degree, lambda1))
}
