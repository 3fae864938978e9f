//! Closed forms for slotted ALOHA with T-fold reception.

use libm::{exp, log, log1p};

use super::check_load;
use super::slot_errors::SlotErrors;
use crate::error::{Result, ensure};
use crate::math::ln_binomial;

/// The packet loss of slotted ALOHA under Poisson traffic, from P_M|1..T.
pub fn aloha_loss(p_m: &[f64], load: f64) -> Result<f64> {
    check_load(load)?;
    Ok(SlotErrors::new(p_m)?.failure(load))
}

/// The packet loss of slotted ALOHA with exactly `users` users in `slots` slots, from P_M|1..T.
pub fn finite_aloha_loss(p_m: &[f64], users: u64, slots: u64) -> Result<f64> {
    ensure!(users > 0 && slots > 0, "{users} users in {slots} slots: give at least one of each");
    Ok(binomial_loss(&SlotErrors::new(p_m)?, users, slots))
}

pub(super) fn binomial_loss(errors: &SlotErrors, users: u64, slots: u64) -> f64 {
    if slots == 1 {
        return errors.given(usize::try_from(users).unwrap_or(usize::MAX));
    }
    let (others, share) = (users - 1, 1.0 / slots as f64);
    let (mut within_reach, mut loss) = (0.0, 0.0);
    for met in 0..users.min(errors.mpr() as u64) {
        let chance = exp(ln_binomial(others, met)
            + met as f64 * log(share)
            + (others - met) as f64 * log1p(-share));
        within_reach += chance;
        loss += chance * errors.given(met as usize + 1);
    }
    let overloaded = if users > errors.mpr() as u64 { 1.0 - within_reach } else { 0.0 };
    (loss + overloaded.max(0.0)).min(1.0)
}
