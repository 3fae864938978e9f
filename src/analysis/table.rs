//! Measured slot error probabilities, and the rules for reading between their points.

use libm::{exp, log};

use super::ideal::{Event, MAX_SNR_DB};
use super::slot_errors::MAX_MPR;
use crate::error::{Result, ensure, invalid};
use crate::math::clopper_pearson;

/// SNRs this close are one point: a table that went through a spreadsheet has lost digits.
const SAME_SNR_DB: f64 = 1e-6;

/// P_E|t and P_M|t at one t and one SNR.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ErrorPoint {
    t: usize,
    snr_db: f64,
    p_e: f64,
    p_m: Option<f64>,
    /// The errors and the trials.
    counts: Option<(u64, u64)>,
}

impl ErrorPoint {
    /// A measurement. With no errors it stands for the upper end of its 95% interval, never for 0.
    pub fn counted(t: usize, snr_db: f64, errors: u64, trials: u64) -> Result<Self> {
        ensure!(
            trials > 0 && errors <= trials,
            "t = {t} at {snr_db} dB has {errors} errors in {trials} trials, which is no \
             measurement: correct or remove the point"
        );
        let p_e = match errors {
            0 => clopper_pearson(0.0, trials as f64).1,
            _ => errors as f64 / trials as f64,
        };
        Ok(Self { counts: Some((errors, trials)), ..Self::known(t, snr_db, p_e)? })
    }

    /// A probability from theory or from elsewhere. It must be above 0.
    pub fn known(t: usize, snr_db: f64, p_e: f64) -> Result<Self> {
        ensure!(
            snr_db.abs() <= MAX_SNR_DB,
            "t = {t} has an SNR of {snr_db} dB: give -{MAX_SNR_DB} to {MAX_SNR_DB} dB"
        );
        ensure!(
            p_e != 0.0,
            "P_E|{t} at {snr_db} dB is 0, but seeing no errors does not make them impossible: \
             give the number of trials too, or an upper bound"
        );
        ensure!(
            (0.0..=1.0).contains(&p_e),
            "P_E|{t} at {snr_db} dB is {p_e}: give a probability, at most 1"
        );
        Ok(Self { t, snr_db, p_e, p_m: None, counts: None })
    }

    /// Adds P_M|t. Where it is absent or 0, its upper bound P_E|t stands in.
    pub fn with_p_m(self, p_m: f64) -> Result<Self> {
        ensure!(
            (0.0..=1.0).contains(&p_m),
            "P_M|{} at {} dB is {p_m}: give a probability from 0 to 1",
            self.t,
            self.snr_db
        );
        Ok(Self { p_m: Some(p_m), ..self })
    }

    fn probability(&self, event: Event) -> f64 {
        self.p_m.filter(|&p_m| event == Event::MissingMessage && p_m > 0.0).unwrap_or(self.p_e)
    }

    /// Two measurements of one point as one.
    fn pooled(self, other: Self) -> Result<Self> {
        let Self { t, snr_db, .. } = self;
        // A repeated row is the same run, and no new evidence.
        if (self.p_e, self.counts) == (other.p_e, other.counts) {
            return Ok(self);
        }
        let (a, b) = self.counts.zip(other.counts).ok_or_else(|| {
            invalid!(
                "P_E|{t} at {snr_db} dB is given as both {} and {}: keep one",
                self.p_e,
                other.p_e
            )
        })?;
        let trials = a.1.saturating_add(b.1);
        let mean = |(p, q): (f64, f64)| (p * a.1 as f64 + q * b.1 as f64) / trials as f64;
        let p_m = self.p_m.zip(other.p_m).map(mean);
        Ok(Self { p_m, ..Self::counted(t, snr_db, a.0.saturating_add(b.0), trials)? })
    }
}

/// P_E|t and P_M|t of one slot code against P/σ², for t = 1..T.
///
/// Between points the logarithm of the probability is linear in dB. Outside them there is no
/// answer. Each t has its own SNRs, and nothing need be monotonic.
///
/// ```
/// use gmac_phy::analysis::{ErrorPoint, ErrorTable};
///
/// let points = [ErrorPoint::counted(1, 2.0, 100, 1000)?, ErrorPoint::known(1, 3.0, 0.001)?];
/// let table = ErrorTable::new(1, points)?;
/// assert!((table.at(2.5)?[0] - 0.01).abs() < 1e-12);
/// assert!(table.at(3.5).is_err());
/// # Ok::<(), gmac_phy::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ErrorTable {
    /// For each t, its points by rising SNR.
    curves: Vec<Vec<ErrorPoint>>,
}

impl ErrorTable {
    /// A table for T = `mpr`. Points with t = 0 or t > T are left out, and counts at one point add.
    pub fn new(mpr: usize, points: impl IntoIterator<Item = ErrorPoint>) -> Result<Self> {
        ensure!((1..=MAX_MPR).contains(&mpr), "T is {mpr}: a table covers 1 to {MAX_MPR}");
        let mut points: Vec<_> = points.into_iter().filter(|p| (1..=mpr).contains(&p.t)).collect();
        points.sort_by(|a, b| a.snr_db.total_cmp(&b.snr_db));
        let mut curves: Vec<Vec<ErrorPoint>> = vec![Vec::new(); mpr];
        for point in points {
            let curve = &mut curves[point.t - 1];
            match curve.last_mut() {
                Some(last) if point.snr_db - last.snr_db <= SAME_SNR_DB => {
                    *last = last.pooled(point)?;
                }
                _ => curve.push(point),
            }
        }
        for curve in &mut curves {
            // Less noise does no harm, so a point with no errors is no worse than the one before.
            for i in 1..curve.len() {
                if matches!(curve[i].counts, Some((0, _))) {
                    curve[i].p_e = curve[i].p_e.min(curve[i - 1].p_e);
                }
            }
        }
        if let Some(missing) = curves.iter().position(Vec::is_empty) {
            let t = missing + 1;
            return Err(invalid!("the table has no t = {t}: measure every t from 1 to T = {mpr}"));
        }
        let table = Self { curves };
        let (low, high) = table.snr_range();
        ensure!(
            low <= high + SAME_SNR_DB,
            "one t of the table ends at {high} dB and another starts at {low} dB: measure every t \
             over a common range"
        );
        Ok(table)
    }

    /// T.
    pub fn mpr(&self) -> usize {
        self.curves.len()
    }

    /// The lowest and highest SNR, in dB, that every t covers.
    pub fn snr_range(&self) -> (f64, f64) {
        self.curves.iter().fold((f64::MIN, f64::MAX), |(low, high), curve| {
            (low.max(curve[0].snr_db), high.min(curve[curve.len() - 1].snr_db))
        })
    }

    /// The SNRs within that range at which some t has a point, in rising order.
    pub fn snr_points(&self) -> Vec<f64> {
        let all = self.curves.iter().flatten().map(|point| point.snr_db);
        let mut points: Vec<f64> = all.filter(|&snr_db| self.covers(snr_db)).collect();
        points.sort_by(f64::total_cmp);
        points.dedup_by(|later, kept| *later - *kept <= SAME_SNR_DB);
        points
    }

    /// P_E|1..T at P/σ² = `snr_db`.
    pub fn at(&self, snr_db: f64) -> Result<Vec<f64>> {
        self.errors(snr_db, Event::WrongList)
    }

    /// P_M|1..T at P/σ² = `snr_db`.
    pub fn p_m_at(&self, snr_db: f64) -> Result<Vec<f64>> {
        self.errors(snr_db, Event::MissingMessage)
    }

    /// Whether the values at this SNR rest on a point with no errors, and so may be too high.
    pub fn is_upper_bound(&self, snr_db: f64) -> bool {
        let mut used = self.curves.iter().flat_map(|curve| neighbours(curve, snr_db));
        used.any(|point| matches!(point.counts, Some((0, _))))
    }

    fn covers(&self, snr_db: f64) -> bool {
        let (low, high) = self.snr_range();
        (low - SAME_SNR_DB..=high + SAME_SNR_DB).contains(&snr_db)
    }

    pub(super) fn errors(&self, snr_db: f64, event: Event) -> Result<Vec<f64>> {
        let (low, high) = self.snr_range();
        let short = |db: f64| (db * 1e6).round() / 1e6;
        ensure!(
            self.covers(snr_db),
            "an SNR of {} dB is outside the table, which covers {} to {} dB and is not \
             extrapolated: stay within it, or measure more points",
            short(snr_db),
            short(low),
            short(high)
        );
        let read = |curve: &Vec<ErrorPoint>| {
            let [below, above] = neighbours(curve, snr_db);
            let (from, to) = (below.probability(event), above.probability(event));
            if from == to {
                return from;
            }
            let part = (snr_db - below.snr_db) / (above.snr_db - below.snr_db);
            exp((1.0 - part) * log(from) + part * log(to))
        };
        Ok(self.curves.iter().map(read).collect())
    }
}

/// The points on both sides of an SNR, or the one at it twice.
fn neighbours(curve: &[ErrorPoint], snr_db: f64) -> [&ErrorPoint; 2] {
    let index = curve.partition_point(|point| point.snr_db < snr_db - SAME_SNR_DB);
    let index = index.min(curve.len() - 1);
    let between = index > 0 && curve[index].snr_db > snr_db + SAME_SNR_DB;
    [&curve[index - usize::from(between)], &curve[index]]
}
